/* Problems at the limits. Their speed is for the benchmarks to judge. */
#include "plan/board/board.h"
#include "support/plan_scene.h"
#include "support/suite.h"

static size_t count_verdicts(const struct scene *scene, enum plan_verdict verdict)
{
    size_t count = 0;
    for (size_t i = 0; i < scene->problem.task_count; i++)
        count += scene->placements[i].verdict == verdict;
    return count;
}

START_TEST(a_problem_with_no_task_or_no_node_has_an_answer)
{
    g_autoptr(scene_t) scene = scene_create(2);
    scene->problem.policy = (enum plan_policy)_i;
    scene_solve(scene);
    scene_task(scene, 1, MINUTE);
    scene_task(scene, 1, MINUTE)->deadline = HOUR;
    scene_solve(scene);
    ck_assert_uint_eq(count_verdicts(scene, PLAN_NO_NODE), 2);
}
END_TEST

START_TEST(what_would_end_after_the_year_9999_has_no_room)
{
    enum {
        TASKS = 200000
    };
    const int64_t vast = (int64_t)1 << 56;
    g_autoptr(scene_t) scene = scene_create(TASKS);
    scene->problem.now = 20000 * DAY;
    scene->problem.doubt = 1;
    scene_node(scene, vast)->speed = 1;
    scene_node(scene, vast);
    for (int i = 0; i < TASKS; i++)
        scene_task(scene, vast, 3660 * DAY)->deadline = i % 2 ? NEVER : PLAN_LAST_INSTANT;
    scene_solve(scene);
    size_t fit = (size_t)((PLAN_LAST_INSTANT - scene->problem.now) / (3660 * DAY));
    ck_assert_uint_eq(count_verdicts(scene, PLAN_PLACED), fit);
    ck_assert_uint_eq(count_verdicts(scene, PLAN_NO_ROOM), TASKS - fit);
}
END_TEST

enum {
    NODES = 2000,
    CAPACITY = 1 << 20
};

enum awkward {
    SHAPES,
    ELIGIBILITY,
    PRIORITIES,
    ONE_NODE,
    SCATTERED,
    HARD_DEADLINES,
    SOFT_DEADLINES,
    SHUT,
    AWKWARD_KINDS
};

static const uint64_t *some_nodes(struct scene *scene, GRand *rand, int count)
{
    uint64_t bits[NODES / 64 + 1] = {0};
    for (int i = 0; i < count; i++) {
        int32_t node = g_rand_int_range(rand, 1, NODES);
        bits[node / 64] |= (uint64_t)1 << node % 64;
    }
    return scene_keep(scene, bits, sizeof bits);
}

static void add_awkward_tasks(struct scene *scene, enum awkward kind, size_t count)
{
    static const struct span brief[] = {{0, HOUR}, {DAY, DAY + HOUR}};
    g_autoptr(GRand) rand = g_rand_new_with_seed(kind);
    const uint64_t *one_node = some_nodes(scene, rand, 1);
    for (size_t i = 0; i < count; i++) {
        int64_t demand = g_rand_int_range(rand, CAPACITY / 16, CAPACITY);
        struct plan_task *task = scene_task(scene, demand, g_rand_int_range(rand, 1, 3600) * SECOND);
        if (kind == ELIGIBILITY)
            task->eligible = some_nodes(scene, rand, 3);
        if (kind == PRIORITIES)
            task->priority = -(int32_t)i;
        if (kind == ONE_NODE || kind == SCATTERED)
            task->eligible = one_node;
        if (kind == SCATTERED)
            task->earliest = g_rand_int_range(rand, 0, (int32_t)count) * 10 * MINUTE;
        if (kind == HARD_DEADLINES || kind == SOFT_DEADLINES)
            task->deadline = HOUR;
        task->hard = kind == HARD_DEADLINES;
        task->open = kind == SHUT ? brief : NULL;
        task->open_count = kind == SHUT ? G_N_ELEMENTS(brief) : 0;
    }
}

START_TEST(many_awkward_tasks_leave_anothers_promise_alone)
{
    const size_t count = 10000;
    g_autoptr(scene_t) scene = scene_create(count + 1);
    for (int i = 0; i < NODES; i++)
        scene_node(scene, CAPACITY);
    scene_task(scene, CAPACITY, HOUR)->deadline = HOUR;
    scene_solve(scene);
    scene_promise(scene);
    add_awkward_tasks(scene, (enum awkward)_i, count);
    for (int pass = 0; pass < 2; pass++) {
        scene_solve(scene);
        ck_assert_int_eq(scene->placements[0].finish, HOUR);
        scene_promise(scene);
    }
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("plan extremes");
    TCase *cases = tcase_create("extremes");
    tcase_add_loop_test(cases, a_problem_with_no_task_or_no_node_has_an_answer, 0, POLICY_COUNT);
    tcase_add_test(cases, what_would_end_after_the_year_9999_has_no_room);
    tcase_add_loop_test(cases, many_awkward_tasks_leave_anothers_promise_alone, 0, AWKWARD_KINDS);
    suite_add_tcase(suite, cases);
    return suite;
}

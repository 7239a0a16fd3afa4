/* When a task is said to wait for other tenants. */
#include "plan/causes.h"
#include "support/plan_scene.h"
#include "support/suite.h"

static const uint64_t only[] = {1, 2};

/* Two nodes of 4. The first tenant has used so much that the second always has the first turn. */
static struct scene *two_tenants(void)
{
    static const struct plan_tenant tenants[] = {{1, (double)DAY, NULL}, {1, 0, NULL}};
    struct scene *scene = scene_create(16);
    scene_node(scene, 4);
    scene_node(scene, 4);
    scene->problem.tenants = tenants;
    scene->problem.tenant_count = G_N_ELEMENTS(tenants);
    scene->problem.contested = true;
    return scene;
}

static void add_rivals(struct scene *scene, int count, int32_t node, int64_t demand, msec duration)
{
    for (int i = 0; i < count; i++) {
        struct plan_task *rival = scene_task(scene, demand, duration);
        rival->tenant = 1;
        rival->eligible = &only[node];
        rival->arrival = -HOUR;
    }
}

static enum plan_cause cause_of(struct scene *scene, int32_t task)
{
    uint8_t causes[16];
    scene_solve(scene);
    causes_find(&scene->problem, scene->placements, causes);
    return causes[task];
}

/* The task needs the whole of the first node, half of which is taken for an hour. */
static const struct {
    int32_t node;
    msec duration;
    enum plan_cause cause;
} rivals[] = {
    {1, 2 * HOUR, CAUSE_NONE},    /* on a node that it cannot use */
    {0, 10 * MINUTE, CAUSE_NONE}, /* gone before it could start anyway */
    {0, 2 * HOUR, CAUSE_SHARE},
};

START_TEST(a_task_takes_turns_only_with_one_that_is_in_its_way)
{
    g_autoptr(scene_t) scene = two_tenants();
    scene_load(scene, 0, 2, HOUR);
    scene_task(scene, 4, MINUTE)->eligible = &only[0];
    add_rivals(scene, 2, rivals[_i].node, 1, rivals[_i].duration);
    ck_assert_int_eq(cause_of(scene, 0), rivals[_i].cause);
    ck_assert_int_ge(scene->placements[0].start, HOUR);
}
END_TEST

START_TEST(so_does_a_gang)
{
    g_autoptr(scene_t) scene = two_tenants();
    scene_load(scene, 0, 2, HOUR);
    for (int i = 0; i < 2; i++)
        scene_task(scene, 4, MINUTE)->group = 0;
    scene->groups[scene->problem.group_count++] = (struct plan_group){(const int32_t[]){0, 1}, 2, .gang = true};
    add_rivals(scene, 2, 1, 1, _i ? 2 * HOUR : 10 * MINUTE);
    ck_assert_int_eq(cause_of(scene, 1), _i ? CAUSE_SHARE : CAUSE_NONE);
}
END_TEST

/* Whether it is placed or refused, and although its predecessor does wait for its turn. */
START_TEST(a_task_that_its_predecessor_holds_up_takes_no_turns)
{
    g_autoptr(scene_t) scene = two_tenants();
    struct plan_job *first = scene_job(scene, 1, 1, 4, 3 * HOUR), *second = scene_job(scene, 1, 1, 4, MINUTE);
    scene_after(scene, second, first);
    scene->tasks[0].eligible = &only[0];
    scene->tasks[1].hard = true;
    scene->tasks[1].deadline = _i ? 2 * HOUR : NEVER;
    add_rivals(scene, 2, 0, 4, MINUTE);
    ck_assert_int_eq(cause_of(scene, 1), CAUSE_NONE);
    ck_assert_int_eq(scene->placements[1].verdict, _i ? PLAN_TOO_LATE : PLAN_PLACED);
    ck_assert_int_eq(cause_of(scene, 0), CAUSE_SHARE);
}
END_TEST

START_TEST(a_task_that_loses_its_deadline_to_a_turn_is_told_so)
{
    g_autoptr(scene_t) scene = two_tenants();
    struct plan_task *task = scene_task(scene, 4, MINUTE);
    task->eligible = &only[0];
    task->deadline = 2 * MINUTE;
    task->hard = true;
    add_rivals(scene, 1, 0, 4, 2 * MINUTE);
    scene->tasks[1].deadline = 2 * MINUTE;
    scene->tasks[1].owed = true;
    ck_assert_int_eq(cause_of(scene, 0), CAUSE_SHARE);
    ck_assert_int_eq(scene->placements[0].verdict, PLAN_TOO_LATE);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("causes");
    TCase *cases = tcase_create("all");
    tcase_add_loop_test(cases, a_task_takes_turns_only_with_one_that_is_in_its_way, 0, G_N_ELEMENTS(rivals));
    tcase_add_loop_test(cases, so_does_a_gang, 0, 2);
    tcase_add_loop_test(cases, a_task_that_its_predecessor_holds_up_takes_no_turns, 0, 2);
    tcase_add_test(cases, a_task_that_loses_its_deadline_to_a_turn_is_told_so);
    suite_add_tcase(suite, cases);
    return suite;
}

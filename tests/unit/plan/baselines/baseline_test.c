/* The paper's policy and those that it is compared with. */
#include "plan/baselines/bga.h"
#include "support/grid_scene.h"
#include "support/suite.h"

#define ROOM 4000

/* Nodes of one stream, and tasks of these durations, which a 0 ends. */
static struct scene *batch(int policy, size_t nodes, const msec *durations)
{
    struct scene *scene = scene_create(ROOM);
    scene->problem.policy = (enum plan_policy)policy;
    for (size_t i = 0; i < nodes; i++)
        scene_stream_node(scene, 1);
    for (; durations && *durations; durations++)
        scene_task(scene, 1, *durations);
    return scene;
}

static size_t tasks_on(const struct scene *scene, int32_t node)
{
    size_t count = 0;
    for (size_t i = 0; i < scene->problem.task_count; i++)
        count += scene->placements[i].node == node;
    return count;
}

static const struct {
    enum plan_policy policy;
    int32_t nodes[5];
    msec starts[5];
} worked[] = {
    {POLICY_FIFO, {0, 1, 0, 1, 0}, {0, 0, 8, 1, 10}},
    {POLICY_BLBA, {0, 1, 1, 0, 1}, {0, 0, 1, 8, 3}},
    {POLICY_ILBA, {0, 1, 1, 1, 1}, {0, 0, 1, 3, 6}},
    {POLICY_PAPER, {1, 0, 0, 1, 0}, {0, 11, 9, 8, 0}},
};

START_TEST(each_policy_follows_its_own_rule)
{
    g_autoptr(scene_t) scene = batch((int)worked[_i].policy, 2, (msec[]){8, 1, 2, 3, 9, 0});
    scene_solve(scene);
    for (size_t i = 0; i < scene->problem.task_count; i++)
        assert_placed(scene, i, worked[_i].nodes[i], worked[_i].starts[i]);
}
END_TEST

START_TEST(astpu_is_not_optimal)
{
    g_autoptr(scene_t) scene = batch(POLICY_PAPER, 2, (msec[]){3, 3, 2, 2, 2, 0});
    scene_solve(scene);
    ck_assert_int_eq(scene_makespan(scene), 7);
    scene->problem.policy = POLICY_BGA;
    scene_solve(scene);
    ck_assert_int_eq(scene_makespan(scene), 6);
}
END_TEST

START_TEST(a_node_with_more_streams_gets_more_tasks)
{
    g_autoptr(scene_t) scene = batch(_i, 1, NULL);
    scene_stream_node(scene, 3);
    while (scene->problem.task_count < ROOM)
        scene_task(scene, 1, 10);
    scene_solve(scene);
    ck_assert_double_eq_tol((double)tasks_on(scene, 0) / ROOM, 0.25, _i == POLICY_RANDOM ? 0.03 : 0.001);
}
END_TEST

START_TEST(a_newcomer_moves_no_promised_task_unless_its_priority_is_higher)
{
    g_autoptr(scene_t) scene = batch(_i, 3, (msec[]){5, 9, 2, 7, 7, 1, 8, 3, 0});
    size_t count = scene->problem.task_count;
    scene_solve(scene);
    scene_promise(scene);
    struct plan_task *newcomer = scene_task(scene, 1, 50);
    scene->problem.seed++;
    scene_solve(scene);
    for (size_t i = 0; i < count; i++)
        assert_placed(scene, i, scene->tasks[i].promised_node, scene->tasks[i].promised_start);

    newcomer->priority = 1;
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[count].start, 0);
}
END_TEST

START_TEST(a_task_that_has_waited_for_max_wait_goes_before_a_longer_one)
{
    g_autoptr(scene_t) scene = batch(_i, 1, (msec[]){1, 50, 0});
    scene->problem.now = scene->problem.max_wait = scene->tasks[1].arrival = 100;
    scene_solve(scene);
    assert_placed(scene, 0, 0, 100);
}
END_TEST

START_TEST(a_task_is_refused_only_if_no_node_is_in_time)
{
    g_autoptr(scene_t) scene = batch(_i, 8, (msec[]){10, 10, 0});
    for (int32_t node = 0; node < 7; node++)
        scene_load(scene, node, 1, 100);
    for (size_t i = 0; i < 2; i++) {
        scene->tasks[i].deadline = 15;
        scene->tasks[i].hard = true;
    }
    scene_solve(scene);
    assert_placed(scene, 0, 7, 0);
    ck_assert_int_eq(scene->placements[1].verdict, PLAN_TOO_LATE);
}
END_TEST

START_TEST(tasks_that_arrive_one_by_one_are_not_all_sent_to_one_node)
{
    g_autoptr(scene_t) scene = batch(_i, 4, (msec[]){1000, 0});
    unsigned used = 0;
    for (; scene->problem.now < 40; scene->problem.now++) {
        scene_solve(scene);
        used |= 1U << scene->placements[0].node;
        scene_load(scene, scene->placements[0].node, 1, scene->placements[0].finish)->is_task = true;
    }
    ck_assert_uint_eq(used, 0xF);
}
END_TEST

static guint digest_with_seed(struct scene *scene, uint64_t seed)
{
    scene->problem.seed = seed;
    scene_solve(scene);
    guint digest = 0;
    for (size_t i = 0; i < scene->problem.task_count; i++)
        digest = digest * 31 + (guint)scene->placements[i].node;
    return digest;
}

START_TEST(the_seed_decides_the_random_policy)
{
    g_autoptr(scene_t) scene = batch(POLICY_RANDOM, 10, (msec[]){1, 2, 3, 4, 5, 6, 7, 8, 0});
    guint first = digest_with_seed(scene, 1);
    ck_assert_uint_ne(digest_with_seed(scene, 2), first);
    ck_assert_uint_eq(digest_with_seed(scene, 1), first);
}
END_TEST

/* Task 0 costs 4 and runs only on node 0; the others cost 1 anywhere. */
static double cost_with_one_pinned(G_GNUC_UNUSED const void *context, size_t task, int32_t node)
{
    if (task > 0)
        return 1;
    return node == 0 ? 4 : BGA_UNFIT;
}

START_TEST(evolution_balances_a_bad_start_and_uses_no_unfit_node)
{
    int32_t nodes[11] = {0};
    const double loads[] = {0, BGA_UNFIT, 0, 2, 0};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    bga_evolve(&(struct bga_problem){G_N_ELEMENTS(nodes), G_N_ELEMENTS(loads), loads, cost_with_one_pinned, NULL},
               random, nodes);
    int counts[G_N_ELEMENTS(loads)] = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(nodes); i++)
        counts[nodes[i]]++;
    ck_assert_int_eq(nodes[0], 0);
    ck_assert_mem_eq(counts, ((int[]){1, 0, 4, 2, 4}), sizeof counts);
}
END_TEST

/* Two grids of one row, each idle from 10 or 15 until 100, and a node with nothing on it. */
START_TEST(a_task_enters_the_smallest_grid_that_accepts_it)
{
    g_autoptr(scene_t) scene = batch(POLICY_PAPER, 3, NULL);
    for (msec start = 5; start >= 0; start -= 5) {
        scene_member(scene, start, 50, 10);
        scene_member(scene, 100, 200, 10);
        scene_group(scene, scene->problem.task_count - 2);
    }
    scene_task(scene, 1, 60)->earliest = 5;
    scene_task(scene, 1, 50)->earliest = 5;
    scene_task(scene, 1, 30)->earliest = 5;
    scene_task(scene, 1, 5)->deadline = 5;
    scene_solve_groups(scene);
    int32_t smallest = scene->placements[2].node;
    assert_placed(scene, 4, smallest, 10);
    assert_placed(scene, 5, scene->placements[0].node, 15);
    assert_placed(scene, 6, smallest, 70);
    ck_assert_int_eq(scene->placements[7].start, 0);
}
END_TEST

/* The rows end at 10 and 50, and a third stream is free. */
static const struct {
    msec duration;
    bool joins_shortest_row;
} after_rows[] = {{40, true}, {50, true}, {51, false}};

START_TEST(a_task_follows_the_shortest_row_if_that_evens_the_rows)
{
    g_autoptr(scene_t) scene = batch(POLICY_PAPER, 3, NULL);
    scene_member(scene, 0, 20, 10);
    scene_member(scene, 0, 50, 50);
    scene_group(scene, 0);
    scene_task(scene, 1, after_rows[_i].duration);
    scene_solve_groups(scene);
    ck_assert_int_eq(scene->placements[2].start, after_rows[_i].joins_shortest_row ? 10 : 0);
}
END_TEST

START_TEST(a_task_opens_a_new_row_if_it_would_raise_the_variance)
{
    g_autoptr(scene_t) scene = batch(POLICY_PAPER, 3, NULL);
    scene_member(scene, 0, 50, 40);
    scene_member(scene, 0, 60, 50);
    scene_group(scene, 0);
    scene_task(scene, 1, 21);
    scene_task(scene, 1, 19);
    scene_solve_groups(scene);
    assert_placed(scene, 2, 3 - scene->placements[0].node - scene->placements[1].node, 0);
    assert_placed(scene, 3, scene->placements[0].node, 40);
}
END_TEST

Suite *test_suite(void)
{
    const TTest *const under_every_baseline[] = {
        a_node_with_more_streams_gets_more_tasks,
        a_newcomer_moves_no_promised_task_unless_its_priority_is_higher,
        a_task_that_has_waited_for_max_wait_goes_before_a_longer_one,
        a_task_is_refused_only_if_no_node_is_in_time,
        tasks_that_arrive_one_by_one_are_not_all_sent_to_one_node,
    };
    Suite *suite = suite_create("baseline");
    TCase *cases = tcase_create("baseline");
    tcase_add_loop_test(cases, each_policy_follows_its_own_rule, 0, G_N_ELEMENTS(worked));
    tcase_add_test(cases, astpu_is_not_optimal);
    for (size_t i = 0; i < G_N_ELEMENTS(under_every_baseline); i++)
        tcase_add_loop_test(cases, under_every_baseline[i], POLICY_PAPER, POLICY_COUNT);
    tcase_add_test(cases, the_seed_decides_the_random_policy);
    tcase_add_test(cases, evolution_balances_a_bad_start_and_uses_no_unfit_node);
    tcase_add_test(cases, a_task_enters_the_smallest_grid_that_accepts_it);
    tcase_add_loop_test(cases, a_task_follows_the_shortest_row_if_that_evens_the_rows, 0, G_N_ELEMENTS(after_rows));
    tcase_add_test(cases, a_task_opens_a_new_row_if_it_would_raise_the_variance);
    suite_add_tcase(suite, cases);
    return suite;
}

/* GTBA's placing of groups. Each test runs under every policy, which `_i` names. */
#include "plan/grid/group.h"
#include "support/grid_scene.h"
#include "support/suite.h"

#define LARGEST_GROUP 1000

static struct scene *cluster(int policy, size_t nodes, int32_t streams)
{
    struct scene *scene = scene_create(2 * LARGEST_GROUP);
    scene->problem.policy = (enum plan_policy)policy;
    for (size_t i = 0; i < nodes; i++)
        scene_stream_node(scene, streams);
    return scene;
}

static void solve_as_one_group(struct scene *scene)
{
    scene_group(scene, 0);
    scene_solve_groups(scene);
}

#define assert_starts(scene, ...)                                                                                      \
    check_starts(scene, (msec[]){__VA_ARGS__}, sizeof((msec[]){__VA_ARGS__}) / sizeof(msec))

static void check_starts(const struct scene *scene, const msec *starts, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        ck_assert_int_eq(scene->placements[i].verdict, PLAN_PLACED);
        ck_assert_int_eq(scene->placements[i].start, starts[i]);
    }
}

static void assert_verdicts(const struct scene *scene, enum plan_verdict first, enum plan_verdict rest)
{
    for (size_t i = 0; i < scene->problem.task_count; i++)
        ck_assert_int_eq(scene->placements[i].verdict, i == 0 ? first : rest);
}

static void only_on(struct scene *scene, struct plan_task *task, uint64_t nodes)
{
    task->eligible = scene_keep(scene, &nodes, sizeof nodes);
}

static void add_three_stages(struct scene *scene)
{
    scene_member(scene, 0, 100, 20);
    scene_member(scene, 100, 200, 50);
    scene_member(scene, 100, 200, 30);
    scene_member(scene, 200, 300, 10);
}

START_TEST(a_grid_moves_as_a_whole_by_the_least_shift)
{
    g_autoptr(scene_t) scene = cluster(_i, 1, 2);
    add_three_stages(scene);
    solve_as_one_group(scene);
    assert_starts(scene, 0, 100, 100, 200);

    scene->problem.now = 7;
    scene_solve_groups(scene);
    assert_starts(scene, 7, 107, 107, 207);

    scene_load(scene, 0, 1, 125);
    scene_solve_groups(scene);
    assert_starts(scene, 25, 125, 125, 225);
}
END_TEST

START_TEST(stages_shift_separately_if_that_meets_a_deadline)
{
    for (int hard = 0; hard <= 1; hard++) {
        g_autoptr(scene_t) scene = cluster(_i, 1, 2);
        scene->problem.now = 70;
        add_three_stages(scene);
        scene->tasks[1].hard = hard;
        solve_as_one_group(scene);
        assert_starts(scene, 70, 100, 100, 200);
    }
}
END_TEST

START_TEST(a_predecessor_that_outlasts_its_window_delays_what_follows)
{
    g_autoptr(scene_t) scene = cluster(_i, 2, 2);
    scene_member(scene, 0, 10, 25)->hard = false;
    scene_member(scene, 10, 100, 5);
    scene_member(scene, 20, 100, 5);
    solve_as_one_group(scene);
    assert_starts(scene, 0, 25, 35);
}
END_TEST

START_TEST(equal_windows_wait_for_one_node_with_room_for_all)
{
    g_autoptr(scene_t) scene = cluster(_i, 3, 2);
    scene_stream_node(scene, 3);
    scene_load(scene, 3, 1, 40);
    for (msec duration = 10; duration <= 30; duration += 10)
        scene_member(scene, 0, NEVER, duration);
    solve_as_one_group(scene);
    for (size_t i = 0; i < 3; i++)
        assert_placed(scene, i, 3, 40);
}
END_TEST

START_TEST(a_short_member_holds_its_stream_only_while_it_runs)
{
    g_autoptr(scene_t) scene = cluster(_i, 1, 2);
    struct plan_task *urgent = scene_task(scene, 1, 100);
    urgent->earliest = 10;
    urgent->priority = 1;
    scene_member(scene, 0, NEVER, 10);
    scene_member(scene, 0, NEVER, 50);
    scene_group(scene, 1);
    scene_solve_groups(scene);
    assert_starts(scene, 10, 0, 0);
}
END_TEST

START_TEST(a_row_stays_on_its_node_and_rows_spread)
{
    g_autoptr(scene_t) scene = cluster(_i, 4, 4);
    scene_member(scene, 0, 10, 10);
    scene_member(scene, 0, 20, 10);
    scene_member(scene, 20, 30, 10);
    scene_member(scene, 20, 40, 10);
    solve_as_one_group(scene);
    ck_assert_int_ne(scene->placements[0].node, scene->placements[1].node);
    assert_placed(scene, 2, scene->placements[0].node, 20);
    assert_placed(scene, 3, scene->placements[1].node, 20);
}
END_TEST

START_TEST(a_member_leaves_the_only_node_that_a_parallel_one_can_use)
{
    g_autoptr(scene_t) scene = cluster(_i, 2, 1);
    scene_member(scene, 0, 100, 50);
    only_on(scene, scene_member(scene, 10, 100, 50), 1);
    solve_as_one_group(scene);
    assert_placed(scene, 0, 1, 0);
    assert_placed(scene, 1, 0, 10);
}
END_TEST

START_TEST(small_members_are_packed_to_leave_whole_nodes_for_large_ones)
{
    g_autoptr(scene_t) scene = cluster(_i, 30, 2);
    for (msec i = 0; i < 40; i++)
        scene_member(scene, i, 1000, 100);
    for (msec i = 0; i < 20; i++)
        scene_member(scene, 50 + i / 2, 1000, 100);
    solve_as_one_group(scene);
    ck_assert_int_eq(scene->placements[0].verdict, PLAN_PLACED);
    ck_assert_int_eq(scene->placements[0].start, 0);
}
END_TEST

START_TEST(a_class_larger_than_every_node_is_incompatible)
{
    g_autoptr(scene_t) scene = cluster(_i, 5, 2);
    for (int i = 0; i < 3; i++)
        scene_member(scene, 0, NEVER, 10);
    solve_as_one_group(scene);
    assert_verdicts(scene, PLAN_INCOMPATIBLE, PLAN_INCOMPATIBLE);
}
END_TEST

START_TEST(more_rows_than_streams_are_incompatible)
{
    for (int32_t declared = 0; declared <= 1; declared++) {
        g_autoptr(scene_t) scene = cluster(_i, 2, 1);
        scene->nodes[0].streams = scene->nodes[1].streams = declared;
        for (msec i = 0; i < 3; i++)
            scene_member(scene, i, NEVER, 10);
        solve_as_one_group(scene);
        assert_verdicts(scene, PLAN_INCOMPATIBLE, PLAN_INCOMPATIBLE);
    }
}
END_TEST

START_TEST(the_member_that_is_the_cause_has_the_verdict)
{
    g_autoptr(scene_t) scene = cluster(_i, 1, 2);
    add_three_stages(scene);
    only_on(scene, &scene->tasks[0], 0);
    solve_as_one_group(scene);
    assert_verdicts(scene, PLAN_NO_NODE, PLAN_WITH_GROUP);
}
END_TEST

START_TEST(a_class_that_waits_too_long_says_when_it_could_end)
{
    g_autoptr(scene_t) scene = cluster(_i, 1, 2);
    scene_load(scene, 0, 1, 60);
    scene_member(scene, 0, 100, 50);
    scene_member(scene, 0, 100, 10);
    solve_as_one_group(scene);
    assert_verdicts(scene, PLAN_TOO_LATE, PLAN_WITH_GROUP);
    ck_assert_int_eq(scene->placements[0].finish, 110);
}
END_TEST

START_TEST(a_class_with_no_start_says_why)
{
    g_autoptr(scene_t) scene = cluster(_i, 1, 2);
    struct plan_load *load = scene_load(scene, 0, 1, NEVER);
    scene_member(scene, 0, NEVER, 50);
    scene_member(scene, 0, NEVER, 50);
    solve_as_one_group(scene);
    assert_verdicts(scene, PLAN_NO_ROOM, PLAN_NO_ROOM);

    load->until = 60;
    scene->nodes[0].available_until = 100;
    scene_solve_groups(scene);
    assert_verdicts(scene, PLAN_NODES_EXPIRE, PLAN_NODES_EXPIRE);

    scene->nodes[0].available_until = NEVER;
    scene->tasks[0].open = &(struct span){0, 100};
    scene->tasks[0].open_count = 1;
    scene_solve_groups(scene);
    assert_verdicts(scene, PLAN_NO_WINDOW, PLAN_NO_WINDOW);
}
END_TEST

START_TEST(a_started_group_goes_first_and_a_held_member_delays_no_earlier_one)
{
    g_autoptr(scene_t) scene = cluster(_i, 1, 2);
    scene_task(scene, 2, 500)->priority = 9;
    scene_member(scene, 0, 200, 100);
    scene_member(scene, 10, 200, 10)->earliest = 60;
    scene_group(scene, 1)->started = true;
    scene_solve_groups(scene);
    assert_starts(scene, 100, 0, 60);
}
END_TEST

START_TEST(other_tasks_fill_the_forced_idle)
{
    g_autoptr(scene_t) scene = cluster(_i, 1, 1);
    scene_task(scene, 1, 80);
    scene_member(scene, 0, 20, 20);
    scene_member(scene, 100, 110, 10);
    scene_group(scene, 1);
    scene_solve_groups(scene);
    assert_starts(scene, 20, 0, 100);
}
END_TEST

START_TEST(a_group_keeps_the_node_that_it_was_promised)
{
    g_autoptr(scene_t) scene = cluster(_i, 3, 2);
    scene_member(scene, 50, NEVER, 10);
    scene_member(scene, 50, NEVER, 10);
    for (size_t i = 0; i < 2; i++) {
        scene->tasks[i].promised_node = 2;
        scene->tasks[i].promised_start = scene->tasks[i].first_promised_start = 50;
    }
    solve_as_one_group(scene);
    assert_placed(scene, 0, 2, 50);
}
END_TEST

/* Windows of every relation, on the random problems' nodes and beside their tasks. */
static void add_random_group(struct scene *scene, GRand *random)
{
    size_t first = scene->problem.task_count;
    for (int32_t left = g_rand_int_range(random, 2, 8); left > 0; left--) {
        struct plan_task model = scene->tasks[g_rand_int_range(random, 0, (int32_t)first)];
        msec start = scene->problem.now + g_rand_int_range(random, -1, 6) * 30 * SECOND;
        msec end = g_rand_int_range(random, 0, 8) ? start + g_rand_int_range(random, 1, 5) * 30 * SECOND : NEVER;
        struct plan_task *task = scene_member(scene, start, end, model.duration);
        task->demand = model.demand;
        task->eligible = g_rand_int_range(random, 0, 4) ? NULL : model.eligible;
        task->hard = g_rand_int_range(random, 0, 4) == 0;
    }
    scene_group(scene, first)->started = g_rand_int_range(random, 0, 5) == 0;
}

START_TEST(random_grids_keep_their_relations)
{
    size_t groups = 0;
    size_t placed = 0;
    for (uint32_t seed = 0; seed < 400; seed++) {
        g_autoptr(scene_t) scene = scene_random(seed, true);
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        scene->problem.policy = (enum plan_policy)_i;
        for (int i = 0; i < 3 && scene->problem.task_count > 0; i++)
            add_random_group(scene, random);
        scene_solve_groups(scene);
        scene_promise(scene);
        scene->problem.now += 5 * SECOND;
        for (size_t i = 0; i < scene->problem.load_count; i++)
            scene->loads[i].until = MAX(scene->loads[i].until, scene->problem.now + 1);
        scene_solve_groups(scene);
        for (size_t i = 0; i < scene->problem.group_count; i++, groups++)
            placed += scene->placements[scene->groups[i].members[0]].node != PLAN_NONE;
    }
    ck_assert_uint_gt(placed, groups / 5);
}
END_TEST

/* Member i starts at i plus the shift, on a node of its own: it takes the i-th node to come free. */
START_TEST(the_shift_is_the_least_that_any_assignment_allows)
{
    g_autoptr(GRand) random = g_rand_new_with_seed((guint32)_i);
    for (int round = 0; round < 30; round++) {
        size_t count = (size_t)g_rand_int_range(random, 2, 12);
        g_autoptr(scene_t) scene = cluster(_i, count, 1);
        msec free_at = 0;
        msec least = 0;
        for (size_t i = 0; i < count; i++) {
            free_at += g_rand_int_range(random, 1, 20);
            scene_load(scene, (int32_t)(count - 1 - i), 1, free_at);
            msec start = 10 * (msec)i;
            scene_member(scene, start, NEVER, 1000);
            least = MAX(least, free_at - start);
        }
        solve_as_one_group(scene);
        ck_assert_int_eq(scene->placements[0].start, least);
    }
}
END_TEST

static const struct {
    msec gap, length; /* between two windows' starts, and of each */
    size_t nodes;
    int32_t streams;
    bool placed;
} large_groups[] = {
    {0, DAY, 50, LARGEST_GROUP, true}, /* one class */
    {0, DAY, 1000, 110, false},        /* too large for any node */
    {HOUR, HOUR, 1000, 1, true},       /* one row */
    {1, DAY, 1000, 1, true},           /* a row each, and every stream is needed */
    {1, DAY, 999, 1, false},           /* one stream short */
    {1, 70 * MINUTE, 1000, 1, false},  /* the last stream comes free too late */
};

START_TEST(the_work_for_the_largest_groups_is_bounded)
{
    g_autoptr(scene_t) scene = cluster(POLICY_PAPER, large_groups[_i].nodes, large_groups[_i].streams);
    for (int32_t node = 0; (size_t)node < large_groups[_i].nodes; node++) {
        scene->nodes[node].streams = 0;
        scene_load(scene, node, 1, (node + 1) * SECOND);
    }
    for (msec i = 0; i < LARGEST_GROUP; i++)
        scene_member(scene, i * large_groups[_i].gap, i * large_groups[_i].gap + large_groups[_i].length,
                     59 * MINUTE + i);
    solve_as_one_group(scene);

    struct board *board = board_create(&scene->problem, scene->placements);
    ck_assert_int_eq(group_place(board, NULL, 0), large_groups[_i].placed);
    ck_assert_uint_lt(board->work, 100000000);
    board_destroy(board);
}
END_TEST

Suite *test_suite(void)
{
    const TTest *const under_every_policy[] = {
        a_grid_moves_as_a_whole_by_the_least_shift,
        stages_shift_separately_if_that_meets_a_deadline,
        a_predecessor_that_outlasts_its_window_delays_what_follows,
        equal_windows_wait_for_one_node_with_room_for_all,
        a_short_member_holds_its_stream_only_while_it_runs,
        a_row_stays_on_its_node_and_rows_spread,
        a_member_leaves_the_only_node_that_a_parallel_one_can_use,
        small_members_are_packed_to_leave_whole_nodes_for_large_ones,
        a_class_larger_than_every_node_is_incompatible,
        more_rows_than_streams_are_incompatible,
        the_member_that_is_the_cause_has_the_verdict,
        a_class_that_waits_too_long_says_when_it_could_end,
        a_class_with_no_start_says_why,
        a_started_group_goes_first_and_a_held_member_delays_no_earlier_one,
        other_tasks_fill_the_forced_idle,
        a_group_keeps_the_node_that_it_was_promised,
        random_grids_keep_their_relations,
        the_shift_is_the_least_that_any_assignment_allows,
    };
    Suite *suite = suite_create("group");
    TCase *cases = tcase_create("group");
    for (size_t i = 0; i < G_N_ELEMENTS(under_every_policy); i++)
        tcase_add_loop_test(cases, under_every_policy[i], 0, POLICY_COUNT);
    tcase_add_loop_test(cases, the_work_for_the_largest_groups_is_bounded, 0, G_N_ELEMENTS(large_groups));
    suite_add_tcase(suite, cases);
    return suite;
}

/* Holding and releasing: who is due, and what happens when reality differs from the plan. */
#include "state/decide.h"
#include "state/extender.h"
#include "support/rig.h"
#include "support/suite.h"

static struct rig *one_node(void)
{
    struct rig *rig = rig_create(&edge_cluster);
    rig_node(rig, "n1 cpu=1");
    return rig;
}

START_TEST(a_task_is_held_until_its_earliest_start_to_the_millisecond)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "a gated duration=1m earliest-start=100s");
    rig_at(rig, 0);
    ck_assert_int_eq(decide_release(rig->state, rig->now), EPOCH + 100 * SECOND);
    rig_at(rig, 99.999);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_at(rig, 100);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
}
END_TEST

START_TEST(a_batch_is_planned_when_arrivals_pause_or_have_gone_on_too_long)
{
    g_autoptr(rig_t) rig = one_node();
    ck_assert_int_eq(decide_pass_due(rig->state), NEVER);
    rig_pod(rig, "a gated duration=1m");
    ck_assert_int_eq(decide_pass_due(rig->state), EPOCH + 200);
    rig->now += 150;
    rig_pod(rig, "b gated duration=1m");
    ck_assert_int_eq(decide_pass_due(rig->state), EPOCH + 350);
    rig->now += 800;
    rig_pod(rig, "c gated duration=1m");
    ck_assert_int_eq(decide_pass_due(rig->state), EPOCH + SECOND);
}
END_TEST

START_TEST(a_window_that_fits_exactly_survives_the_moment_that_a_start_takes)
{
    const char *pod = "a duration=1m earliest-start=10s deadline=70s";
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, pod);
    rig_at(rig, 0);
    rig_at(rig, 10.02);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
    rig_at(rig, 10.2);
    ck_assert_str_eq(rig_filter(rig, pod, "n1"), "n1");
    rig_at(rig, 12);
    ck_assert(!rig_bind(rig, "a", "n1", BIND_DONE));
    assert_contains(rig->why.text, "window");
}
END_TEST

START_TEST(the_next_task_goes_when_one_ends_early)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "a node=n1 started=@0 duration=100s");
    rig_pod(rig, "b gated duration=1m");
    rig_at(rig, 0);
    ck_assert_double_eq(rig_start(rig, "b"), 100);
    rig_at(rig, 30);
    rig_pod(rig, "a node=n1 duration=100s phase=Succeeded");
    rig_at(rig, 30);
    ck_assert_str_eq(rig_releases(rig), "b@n1");
}
END_TEST

START_TEST(an_overrunning_task_keeps_its_room_until_it_really_ends)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "a node=n1 started=@0 duration=100s");
    rig_pod(rig, "b gated duration=1m");
    for (int second = 0; second <= 400; second += 50)
        rig_at(rig, second);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert(rig_task(rig, "a")->overrunning);
    ck_assert_double_gt(rig_start(rig, "b"), 400);
    state_remove_pod(rig->state, "a", rig->now);
    rig_at(rig, 400);
    ck_assert_str_eq(rig_releases(rig), "b@n1");
}
END_TEST

static const struct {
    const char *pod, *state;
    double start;
} neighbours[] = {
    {"x node=n1 started=@0 scheduler=default-scheduler", "unplaceable", 0},
    {"x node=n1 started=@0 active=500", "planned", 500},
    {"x node=n1 started=@0 deleted=@30", "planned", 30},
    {"x node=n1 started=@-20 duration=1m scheduler=default-scheduler", "planned", 40},
    {"x node=n1 created=@-30 planned-node=n1 planned-start=@-10 planned-finish=@80", "planned", 80},
    {"x node=n1 started=@0 planned-node=n2 planned-start=@-10 planned-finish=@80", "planned", 600},
    {"x node=n1 started=@0 phase=Failed", "released", 0},
    {"x gate=other duration=1m planned-node=n1 planned-start=@0 planned-finish=@80", "released", 0},
};

START_TEST(every_bound_unfinished_pod_counts_until_its_known_end)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, neighbours[_i].pod);
    rig_pod(rig, "b gated duration=1m");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_state(rig, "b"), neighbours[_i].state);
    if (rig_task(rig, "b")->node)
        ck_assert_double_eq(rig_start(rig, "b"), neighbours[_i].start);
}
END_TEST

static const struct {
    const char *pod, *state, *reason;
} unplaced[] = {
    {"a duration=2h deadline=1h", "refused",
     "gtba.io/deadline 2030-01-01T01:00:00Z: it takes 2h, which is more than its window has left"},
    {"a duration=30m deadline=1h recurring-window=02:00-03:00", "refused",
     "(02:00-03:00 UTC) does not open until 2030-01-01T02:00:00Z"},
    {"a deadline=1h recurring-window=02:00-03:00", "refused", "with no gtba.io/duration, it is guessed to take 10m"},
    {"a deadline=@-1", "refused", "which has passed"},
    {"a duration=soon", "invalid", "gtba.io/duration"},
    {"a duration=1m cpu=2", "unplaceable", "large enough for it (cpu 2000m)"},
    {"a duration=1m gpu=1", "unplaceable", "nvidia.com/gpu 1"},
    {"a duration=1m zone=west", "unplaceable", "selector"},
    {"a duration=9h recurring-window=22:00-06:00", "unplaceable", "gtba.io/recurring-window"},
    {"a duration=1m gate=example.com/quota", "waiting", "example.com/quota"},
    {"a duration=1m earliest-start=2099-01-01T00:00:00Z", "waiting", "horizon"},
};

START_TEST(a_task_with_no_place_says_why_and_harms_no_other)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, unplaced[_i].pod);
    rig_pod(rig, "b gated duration=1m");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_state(rig, "a"), unplaced[_i].state);
    assert_contains(rig_task(rig, "a")->reason, unplaced[_i].reason);
    ck_assert_str_eq(rig_releases(rig), "b@n1");
    ck_assert_str_eq(rig_filter(rig, unplaced[_i].pod, "n1"), "");
    assert_contains(rig->why.text, unplaced[_i].reason);
}
END_TEST

static const char *const runs_anyway[] = {
    "a gated duration=2h deadline=1h deadline-policy=soft",
    "a gated deadline=@-1 deadline-policy=soft",
    "a gated deadline=1m",
    "a gated deadline=1m active=3600",
    "a gated recurring-window=00:00-00:05",
    "a gated duration=1m scheduler=another",
};

START_TEST(neither_a_soft_deadline_nor_a_guess_refuses_a_task)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, runs_anyway[_i]);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
}
END_TEST

START_TEST(a_gated_pod_that_is_no_task_is_let_go_until_the_write_succeeds)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "plain gated cpu=8");
    struct release release;
    ck_assert(outbox_take_release(rig->state, NULL, &release));
    outbox_release_done(rig->state, &release, false, rig->now);
    ck_assert_str_eq(rig_releases(rig), "plain@any");
    ck_assert_str_eq(rig_releases(rig), "");
}
END_TEST

START_TEST(the_gate_of_a_task_that_no_node_can_take_is_lifted_once_its_window_opens)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "a gated gpu=1 duration=1m earliest-start=20s");
    rig_pod(rig, "hopeless gated gpu=1 duration=2h deadline=1h");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_at(rig, 20);
    ck_assert_str_eq(rig_releases(rig), "a@any");
    ck_assert_str_eq(rig_filter(rig, "a version=2 gpu=1 duration=1m earliest-start=20s", "n1"), "");
    rig_node(rig, "added gpu=1");
    rig_at(rig, 21);
    ck_assert_str_eq(rig_releases(rig), "a@added");
}
END_TEST

START_TEST(another_schedulers_pod_is_left_alone_until_it_is_offered)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "a duration=1m scheduler=another");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_state(rig, "a"), "absent");
    ck_assert_str_eq(rig_filter(rig, "a duration=1m scheduler=another", "n1"), "n1");
}
END_TEST

START_TEST(correcting_an_annotation_frees_the_pod)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "a gated duration=soon");
    rig_at(rig, 0);
    rig_pod(rig, "a gated duration=1m");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
}
END_TEST

START_TEST(tasks_leave_a_node_that_goes_or_is_cordoned)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "a gated duration=1m");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
    rig_node(rig, "n2 cpu=1");
    state_remove_node(rig->state, "n1", rig->now);
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "a@n2");
    rig_node(rig, "n2 cpu=1 cordoned");
    rig_node(rig, "n3 cpu=1 speed=fast");
    rig_at(rig, 2);
    assert_contains(rig_task(rig, "a")->reason, "node n3 takes no tasks");
}
END_TEST

START_TEST(a_released_pod_that_is_not_bound_loses_its_room_and_is_tried_again_later)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "a duration=1m priority=9");
    rig_pod(rig, "b gated duration=5s");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
    rig_at(rig, 10);
    ck_assert_str_eq(rig_releases(rig), "b@n1");
    assert_contains(rig_task(rig, "a")->reason, "did not bind it");
    state_remove_pod(rig->state, "b", rig->now);
    rig_at(rig, 19.9);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_at(rig, 20);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
}
END_TEST

START_TEST(a_release_does_not_lapse_while_the_scheduler_works_through_a_backlog)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n1 cpu=2");
    rig_pod(rig, "a duration=1m earliest-start=2s");
    rig_pod(rig, "b duration=1m");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "b@n1");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
    rig_at(rig, 9);
    ck_assert_str_eq(rig_filter(rig, "a duration=1m earliest-start=2s", "n1"), "n1");
    rig_at(rig, 18);
    ck_assert_str_eq(rig_state(rig, "b"), "released");
    rig_at(rig, 19);
    ck_assert_str_eq(rig_state(rig, "b"), "waiting");
}
END_TEST

START_TEST(nothing_is_released_passed_or_bound_while_stale_or_not_leading)
{
    static const char *const causes[] = {"the watch is silent", "not the leader"};
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "a duration=1m");
    rig_at(rig, 0);
    for (size_t i = 0; i < G_N_ELEMENTS(causes); i++) {
        state_set_stale(rig->state, i == 0 ? causes[0] : NULL, rig->now);
        state_set_leading(rig->state, i == 0, rig->now);
        rig_at(rig, 1);
        ck_assert_str_eq(rig_releases(rig), "");
        ck_assert_str_eq(rig_filter(rig, "a duration=1m", "n1"), "");
        assert_contains(rig->why.text, causes[i]);
        ck_assert(!rig_bind(rig, "a", "n1", BIND_DONE));
        ck_assert_str_eq(rig_filter(rig, "plain", "n1"), "n1");
    }
    state_set_leading(rig->state, true, rig->now);
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
}
END_TEST

START_TEST(a_list_removes_what_it_does_not_show)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "gone node=n1");
    rig_pod(rig, "a gated duration=1m");
    state_list_begin(rig->state, STATE_PODS);
    rig_pod(rig, "a gated duration=1m");
    state_list_end(rig->state, STATE_PODS, rig->now);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
    state_list_begin(rig->state, STATE_NODES);
    state_list_end(rig->state, STATE_NODES, rig->now);
    rig_at(rig, 1);
    assert_contains(rig_task(rig, "a")->reason, "there are no nodes");
}
END_TEST

START_TEST(timeouts_do_not_grow_when_the_clock_steps_back)
{
    g_autoptr(rig_t) rig = one_node();
    rig_at(rig, 5000);
    rig_pod(rig, "a duration=1m");
    rig_at(rig, 5000);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
    rig_at(rig, 1000);
    rig_at(rig, 1010);
    ck_assert_str_eq(rig_state(rig, "a"), "waiting");
}
END_TEST

START_TEST(one_namespace_cannot_crowd_another_out_of_a_pass)
{
    struct state_config config = state_defaults(&edge_cluster);
    config.max_tasks = 4;
    g_autoptr(rig_t) rig = rig_create_with(&config);
    rig_node(rig, "n1 cpu=1");
    for (int i = 0; i < 9; i++) {
        g_autofree char *words = g_strdup_printf("flood-%d namespace=noisy duration=1m earliest-start=1h", i);
        rig_pod(rig, words);
    }
    rig_pod(rig, "quiet gated duration=1m");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "quiet@n1");
    ck_assert_str_eq(rig_state(rig, "flood-2"), "planned");
    assert_contains(rig_task(rig, "flood-3")->reason, "more tasks waiting");
}
END_TEST

START_TEST(a_task_whose_deadline_passes_keeps_the_reason_why_it_had_no_place)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "a duration=1m deadline=1h cpu=2");
    rig_at(rig, 0);
    rig_at(rig, 4000);
    ck_assert_str_eq(rig_state(rig, "a"), "refused");
    assert_contains(rig_task(rig, "a")->reason,
                    "passed while it had no place: no node that it may use is large enough");
}
END_TEST

START_TEST(a_task_beyond_the_openings_that_are_planned_only_waits)
{
    g_autoptr(rig_t) rig = one_node();
    for (int i = 0; i < 410; i++) {
        g_autofree char *words = g_strdup_printf("task-%d duration=1h recurring-window=01:00-02:00", i);
        rig_pod(rig, words);
    }
    rig_at(rig, 0);
    assert_contains(rig_task(rig, "task-409")->reason, "other tasks take every opening");
    ck_assert_uint_eq(rig->view->summary.by_state[TASK_WAITING], 10);
}
END_TEST

START_TEST(a_pod_without_a_gate_is_woken_only_if_it_has_been_tried)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n1 cpu=3");
    rig_pod(rig, "untried duration=1m earliest-start=10s");
    rig_pod(rig, "before-a-restart unschedulable duration=1m earliest-start=10s");
    rig_pod(rig, "refused duration=1m earliest-start=10s");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_filter(rig, "refused duration=1m earliest-start=10s", "n1"), "");
    rig_at(rig, 10);
    for (int i = 0; i < 3; i++) {
        struct release release;
        ck_assert(outbox_take_release(rig->state, NULL, &release));
        ck_assert_msg(release.wake == (g_strcmp0(release.pod->name, "untried") != 0), "%s", release.pod->name);
        outbox_release_done(rig->state, &release, true, rig->now);
    }
}
END_TEST

START_TEST(a_task_that_loses_its_place_keeps_its_gate_for_a_minute)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "x node=n1 started=@0 duration=1h");
    rig_pod(rig, "a gated duration=1m");
    rig_at(rig, 0);
    rig_node(rig, "n1 cpu=1 cordoned");
    rig_at(rig, 10);
    rig_node(rig, "n1 cpu=1");
    rig_at(rig, 20);
    rig_node(rig, "n1 cpu=1 cordoned");
    rig_at(rig, 30);
    rig_at(rig, 89);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_at(rig, 90);
    ck_assert_str_eq(rig_releases(rig), "a@any");
}
END_TEST

START_TEST(a_gate_that_alone_guards_a_deadline_is_not_lifted_to_ask_for_room)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "hard gated gpu=1 duration=1m deadline=1h scheduler=default-scheduler");
    rig_pod(rig, "free gated gpu=1 duration=1m scheduler=default-scheduler");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "free@any");
}
END_TEST

START_TEST(a_task_that_is_refused_free_room_yields_it_soon_and_ranks_last_until_it_is_offered_a_node)
{
    g_autoptr(rig_t) rig = one_node();
    rig_pod(rig, "broken gated priority=9 duration=1h");
    rig_pod(rig, "first gated duration=1m deadline=5m");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "broken@n1");
    rig_pod(rig, "broken unschedulable priority=9 duration=1h");
    rig_at(rig, 3);
    ck_assert_str_eq(rig_releases(rig), "first@n1");
    ck_assert(rig_bind(rig, "first", "n1", BIND_DONE));
    rig_pod(rig, "second gated duration=1m deadline=5m");
    rig_at(rig, 20);
    ck_assert_double_eq(rig_start(rig, "second"), 63);
    ck_assert_double_eq(rig_start(rig, "broken"), 123);
    rig_filter(rig, "broken unschedulable priority=9 duration=1h", "n1");
    rig_at(rig, 21);
    ck_assert_double_eq(rig_start(rig, "broken"), 63);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, a_task_is_held_until_its_earliest_start_to_the_millisecond);
    tcase_add_test(tests, a_batch_is_planned_when_arrivals_pause_or_have_gone_on_too_long);
    tcase_add_test(tests, a_window_that_fits_exactly_survives_the_moment_that_a_start_takes);
    tcase_add_test(tests, the_next_task_goes_when_one_ends_early);
    tcase_add_test(tests, an_overrunning_task_keeps_its_room_until_it_really_ends);
    tcase_add_loop_test(tests, every_bound_unfinished_pod_counts_until_its_known_end, 0, G_N_ELEMENTS(neighbours));
    tcase_add_loop_test(tests, a_task_with_no_place_says_why_and_harms_no_other, 0, G_N_ELEMENTS(unplaced));
    tcase_add_loop_test(tests, neither_a_soft_deadline_nor_a_guess_refuses_a_task, 0, G_N_ELEMENTS(runs_anyway));
    tcase_add_test(tests, a_gated_pod_that_is_no_task_is_let_go_until_the_write_succeeds);
    tcase_add_test(tests, the_gate_of_a_task_that_no_node_can_take_is_lifted_once_its_window_opens);
    tcase_add_test(tests, another_schedulers_pod_is_left_alone_until_it_is_offered);
    tcase_add_test(tests, correcting_an_annotation_frees_the_pod);
    tcase_add_test(tests, tasks_leave_a_node_that_goes_or_is_cordoned);
    tcase_add_test(tests, a_released_pod_that_is_not_bound_loses_its_room_and_is_tried_again_later);
    tcase_add_test(tests, a_release_does_not_lapse_while_the_scheduler_works_through_a_backlog);
    tcase_add_test(tests, nothing_is_released_passed_or_bound_while_stale_or_not_leading);
    tcase_add_test(tests, a_list_removes_what_it_does_not_show);
    tcase_add_test(tests, timeouts_do_not_grow_when_the_clock_steps_back);
    tcase_add_test(tests, one_namespace_cannot_crowd_another_out_of_a_pass);
    tcase_add_test(tests, a_task_whose_deadline_passes_keeps_the_reason_why_it_had_no_place);
    tcase_add_test(tests, a_task_beyond_the_openings_that_are_planned_only_waits);
    tcase_add_test(tests, a_pod_without_a_gate_is_woken_only_if_it_has_been_tried);
    tcase_add_test(tests, a_task_that_loses_its_place_keeps_its_gate_for_a_minute);
    tcase_add_test(tests, a_gate_that_alone_guards_a_deadline_is_not_lifted_to_ask_for_room);
    tcase_add_test(tests, a_task_that_is_refused_free_room_yields_it_soon_and_ranks_last_until_it_is_offered_a_node);
    Suite *suite = suite_create("release");
    suite_add_tcase(suite, tests);
    return suite;
}

/* Filter, prioritize, bind and preempt, as the state answers them. */
#include "state/extender.h"
#include "support/rig.h"
#include "support/suite.h"

#define ALL "n1 n2 n3"

static struct rig *three_nodes(const struct edge *edge)
{
    struct rig *rig = rig_create(edge);
    rig_node(rig, "n1 cpu=2");
    rig_node(rig, "n2 cpu=2");
    rig_node(rig, "n3 cpu=2 speed=2");
    return rig;
}

START_TEST(a_plain_pod_passes_everywhere_is_not_ranked_and_takes_room_once_bound)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    ck_assert_str_eq(rig_filter(rig, "plain cpu=2", "n1 n3 unknown"), "n1 n3 unknown");
    ck_assert_str_eq(rig_scores(rig, "plain cpu=2", ALL), "0 0 0");
    ck_assert(rig_may_preempt(rig, "plain cpu=2"));
    ck_assert(rig_bind(rig, "plain", "n3", BIND_DONE));
    ck_assert_str_eq(rig_filter(rig, "a duration=1m", "n3"), "");
}
END_TEST

START_TEST(a_lone_task_passes_at_once_on_one_node_but_a_batch_waits_for_its_plan)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    ck_assert_str_eq(rig_filter(rig, "a duration=1m", ALL), "n3");
    rig_pod(rig, "b duration=1m");
    ck_assert_str_eq(rig_filter(rig, "c duration=10s", ALL), "");
    rig_at(rig, 0.2);
    assert_contains(rig_releases(rig), "c@");
}
END_TEST

START_TEST(standalone_passes_every_node_where_the_task_can_start_and_end_in_time)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_standalone);
    ck_assert_str_eq(rig_filter(rig, "a duration=10m", ALL " named-only"), ALL " named-only");
    ck_assert_str_eq(rig_filter(rig, "b duration=10m deadline=6m", ALL), "n3");
    rig_node(rig, "n1 cpu=2 available-until=@300");
    ck_assert_str_eq(rig_filter(rig, "c duration=10m", "n1 n2"), "n2");
}
END_TEST

static const struct edge *const edges[] = {&edge_cluster, &edge_standalone};

START_TEST(backfill_passes_only_if_it_delays_nothing_planned)
{
    g_autoptr(rig_t) rig = rig_create(edges[_i]);
    rig_node(rig, "n1 cpu=2");
    rig_pod(rig, "wide gated cpu=2 duration=1m earliest-start=100s deadline=165s");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_filter(rig, "long duration=200s", "n1"), "");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_filter(rig, "short duration=100s", "n1"), "n1");
}
END_TEST

START_TEST(room_that_is_freed_early_goes_by_the_new_plan_and_not_to_the_first_pod_retried)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n1 cpu=1");
    rig_pod(rig, "x node=n1 started=@0 duration=1h");
    rig_pod(rig, "first duration=1m priority=5");
    rig_pod(rig, "second duration=1m");
    rig_at(rig, 0);
    state_remove_pod(rig->state, "x", rig->now);
    ck_assert_str_eq(rig_filter(rig, "second duration=1m", "n1"), "");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "first@n1");
}
END_TEST

START_TEST(scores_put_the_planned_node_first_then_the_earliest_finish_then_the_least_load)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    rig_node(rig, "busy cpu=2");
    rig_node(rig, "tiny cpu=100m");
    rig_pod(rig, "x node=n1");
    rig_pod(rig, "y node=busy cpu=2 started=@0 duration=1h");
    ck_assert_str_eq(rig_scores(rig, "a duration=1m", ALL " busy tiny unknown"), "8 9 10 7 0 0");
    ck_assert_str_eq(rig_filter(rig, "a duration=1m", "n1"), "n1");
    ck_assert_str_eq(rig_scores(rig, "a duration=1m", ALL), "10 8 9");
}
END_TEST

START_TEST(a_task_follows_the_candidates_when_its_planned_node_is_not_offered)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    rig_pod(rig, "x node=n1 cpu=2 started=@0 duration=5s");
    rig_pod(rig, "a duration=1m");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "a@n3");
    ck_assert_str_eq(rig_filter(rig, "a duration=1m", "n1"), "");
    rig_at(rig, 0.1);
    ck_assert_str_eq(rig_task(rig, "a")->node->name, "n1");
    ck_assert_str_eq(rig_filter(rig, "a duration=1m", "n1 n2"), "n2");
}
END_TEST

START_TEST(a_stale_nomination_is_not_taken_for_the_whole_list)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    rig_pod(rig, "x node=n1 cpu=2");
    rig_pod(rig, "a duration=1m");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_filter(rig, "a duration=1m nominated=n1", "n1"), "");
    ck_assert_str_eq(rig_state(rig, "a"), "released");
    ck_assert_str_eq(rig_filter(rig, "a duration=1m nominated=n1", "n2 n3"), "n3");
}
END_TEST

START_TEST(the_newer_of_the_request_and_the_watch_is_believed)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    rig_pod(rig, "a version=5 duration=1m earliest-start=1h");
    ck_assert_str_eq(rig_filter(rig, "a version=4 duration=1m", ALL), "");
    ck_assert_str_eq(rig_filter(rig, "a version=7 duration=1m", ALL), "n3");
    rig_pod(rig, "a version=6 duration=1m earliest-start=2h");
    ck_assert(rig_bind(rig, "a", "n3", BIND_DONE));
}
END_TEST

START_TEST(bind_checks_again)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    ck_assert(!rig_bind(rig, "stranger", "n1", BIND_DONE));
    assert_contains(rig->why.text, "not known");
    rig_pod(rig, "early duration=1m earliest-start=1h");
    rig_at(rig, 0);
    ck_assert(!rig_bind(rig, "early", "n1", BIND_DONE));
    assert_contains(rig->why.text, "window");
    ck_assert_str_eq(rig_filter(rig, "a duration=1m", "n1"), "n1");
    rig_pod(rig, "intruder node=n1 cpu=2");
    ck_assert(!rig_bind(rig, "a", "n1", BIND_DONE));
    assert_contains(rig->why.text, "no room");
}
END_TEST

START_TEST(binding_twice_is_harmless_and_binding_elsewhere_is_refused)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    rig_filter(rig, "a duration=1m", "n1");
    ck_assert(rig_bind(rig, "a", "n1", BIND_DONE));
    ck_assert(rig_bind(rig, "a", "n1", BIND_FAILED));
    ck_assert(!rig_bind(rig, "a", "n2", BIND_DONE));
    assert_contains(rig->why.text, "already bound to n1");
    ck_assert_str_eq(rig_state(rig, "a"), "running");
}
END_TEST

START_TEST(an_unanswered_bind_keeps_its_room_until_the_watch_has_had_time_to_tell)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    rig_pod(rig, "a cpu=2 duration=1h");
    rig_filter(rig, "a cpu=2 duration=1h", "n1");
    ck_assert(rig_bind(rig, "a", "n1", BIND_UNKNOWN));
    rig_at(rig, 500); /* a step of the clock counts as one wait */
    rig_at(rig, 510);
    ck_assert_str_eq(rig_filter(rig, "a cpu=2 duration=1h", ALL), "n1");
    ck_assert_str_eq(rig_filter(rig, "b duration=1m", "n1"), "");
    state_remove_pod(rig->state, "b", rig->now);
    rig_at(rig, 520);
    ck_assert_str_eq(rig_releases(rig), "a@n3");
}
END_TEST

START_TEST(a_pod_whose_binds_keep_failing_gives_its_room_up)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    static const char *const after[] = {"released", "released", "waiting"};
    for (size_t i = 0; i < G_N_ELEMENTS(after); i++) {
        ck_assert_str_eq(rig_filter(rig, "a duration=1m", "n1"), "n1");
        ck_assert(rig_bind(rig, "a", "n1", BIND_FAILED));
        ck_assert_str_eq(rig_state(rig, "a"), after[i]);
    }
}
END_TEST

START_TEST(a_pod_that_the_watch_never_shows_is_forgotten)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_cluster);
    rig_filter(rig, "ghost duration=1m earliest-start=1h", ALL);
    rig_at(rig, 40);
    rig_at(rig, 80);
    rig_at(rig, 119);
    ck_assert_str_eq(rig_state(rig, "ghost"), "planned");
    rig_at(rig, 120);
    ck_assert_str_eq(rig_state(rig, "ghost"), "absent");
}
END_TEST

START_TEST(standalone_a_task_that_was_only_asked_about_keeps_no_other_out)
{
    g_autoptr(rig_t) rig = rig_create(&edge_standalone);
    rig_node(rig, "n1 cpu=1");
    ck_assert_str_eq(rig_filter(rig, "a duration=1m", "n1"), "n1");
    ck_assert_str_eq(rig_scores(rig, "b duration=1m", "n1"), "10");
    ck_assert_str_eq(rig_filter(rig, "c duration=1m", "n1"), "n1");
    ck_assert_double_eq(rig_start(rig, "a") + rig_start(rig, "b") + rig_start(rig, "c"), 0 + 60 + 120);
    rig_at(rig, 30);
    ck_assert_str_eq(rig_state(rig, "a"), "waiting");
    ck_assert(rig_bind(rig, "b", "n1", BIND_DONE));
    ck_assert(!rig_bind(rig, "a", "n1", BIND_DONE));
}
END_TEST

START_TEST(standalone_tasks_end_by_the_clock)
{
    g_autoptr(rig_t) rig = three_nodes(&edge_standalone);
    rig_filter(rig, "a cpu=2 duration=1m deadline=90s", "n1");
    ck_assert(rig_bind(rig, "a", "n1", BIND_DONE));
    rig_at(rig, 59);
    ck_assert_str_eq(rig_filter(rig, "b cpu=2 duration=1m", "n1"), "");
    rig_at(rig, 100);
    ck_assert_str_eq(rig_filter(rig, "b cpu=2 duration=1m", "n1"), "n1");
    struct state_stats stats;
    state_stats(rig->state, rig->now, &stats);
    ck_assert_uint_eq(stats.missed_deadlines, 0);
    ck_assert_str_eq(rig_state(rig, "a"), "absent");
}
END_TEST

static const struct {
    const char *running, *pod;
    bool may;
} preemptions[] = {
    {"x node=n1", "a priority=9 duration=1m", true},
    {"x node=n1 started=@0 duration=1h", "a priority=9 duration=1m", false},
    {"x node=n1", "a priority=9 duration=1m earliest-start=1h", false},
    {"x node=n1", "a priority=9 duration=1m recurring-window=22:00-23:00", false},
    {"x node=n1", "a priority=9 duration=2h deadline=1h", false},
    {"x node=n1", "a priority=9 duration=soon", false},
    {"x node=n1", "a priority=9 duration=1m group=g group-size=2", false},
};

START_TEST(a_task_evicts_only_if_its_window_is_open_and_waiting_would_not_help)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n1 cpu=1");
    rig_pod(rig, preemptions[_i].running);
    ck_assert_int_eq(rig_may_preempt(rig, preemptions[_i].pod), preemptions[_i].may);
    rig_at(rig, 1);
    ck_assert_int_eq(rig_may_preempt(rig, preemptions[_i].pod), preemptions[_i].may);
}
END_TEST

static const struct {
    const char *node, *other; /* beside the victim */
    bool helps;
} evictions[] = {
    {"n1 cpu=2", "other node=n1 duration=1h", true},
    {"n1 cpu=2 streams=1", "other node=n1 duration=1h", false},
    {"n1 cpu=2 streams=1", "other node=n1 duration=1h deleted=@30", true},
    {"n1 cpu=2 available-until=@600", "other node=n1", false},
    {"n1 cpu=2 speed=0.5", "other node=n1", false},
    {"n1 cpu=2 speed=garbled", "other node=n1", false},
    {"n2 cpu=2", "other node=n2", false},
};

START_TEST(a_task_evicts_only_where_it_could_then_start)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, evictions[_i].node);
    rig_pod(rig, "victim node=n1");
    rig_pod(rig, evictions[_i].other);
    const struct pod *pod = pod_from("a priority=9 duration=1h deadline=90m", rig->now);
    state_put_pod(rig->state, pod, rig->now);
    ck_assert_int_eq(extender_eviction_helps(rig->state, pod, "n1", (const char *[]){"victim"}, 1, rig->now),
                     evictions[_i].helps);
    pod_unref(pod);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, a_plain_pod_passes_everywhere_is_not_ranked_and_takes_room_once_bound);
    tcase_add_test(tests, a_lone_task_passes_at_once_on_one_node_but_a_batch_waits_for_its_plan);
    tcase_add_test(tests, standalone_passes_every_node_where_the_task_can_start_and_end_in_time);
    tcase_add_loop_test(tests, backfill_passes_only_if_it_delays_nothing_planned, 0, G_N_ELEMENTS(edges));
    tcase_add_test(tests, room_that_is_freed_early_goes_by_the_new_plan_and_not_to_the_first_pod_retried);
    tcase_add_test(tests, scores_put_the_planned_node_first_then_the_earliest_finish_then_the_least_load);
    tcase_add_test(tests, a_task_follows_the_candidates_when_its_planned_node_is_not_offered);
    tcase_add_test(tests, a_stale_nomination_is_not_taken_for_the_whole_list);
    tcase_add_test(tests, the_newer_of_the_request_and_the_watch_is_believed);
    tcase_add_test(tests, bind_checks_again);
    tcase_add_test(tests, binding_twice_is_harmless_and_binding_elsewhere_is_refused);
    tcase_add_test(tests, an_unanswered_bind_keeps_its_room_until_the_watch_has_had_time_to_tell);
    tcase_add_test(tests, a_pod_whose_binds_keep_failing_gives_its_room_up);
    tcase_add_test(tests, a_pod_that_the_watch_never_shows_is_forgotten);
    tcase_add_test(tests, standalone_a_task_that_was_only_asked_about_keeps_no_other_out);
    tcase_add_test(tests, standalone_tasks_end_by_the_clock);
    tcase_add_loop_test(tests, a_task_evicts_only_if_its_window_is_open_and_waiting_would_not_help, 0,
                        G_N_ELEMENTS(preemptions));
    tcase_add_loop_test(tests, a_task_evicts_only_where_it_could_then_start, 0, G_N_ELEMENTS(evictions));
    Suite *suite = suite_create("extender");
    suite_add_tcase(suite, tests);
    return suite;
}

/* Groups as the live state runs them: whole or not at all, in order, and through failures. */
#include "state/extender.h"
#include "support/rig.h"
#include "support/suite.h"

#define FIRST        "group=g group-size=2 duration=10s deadline=100s"
#define SECOND_STAGE "group=g group-size=2 duration=10s earliest-start=100s deadline=1h"
#define PAIR         "group=g group-size=2 duration=10s deadline=1h"
#define BOUND        " node=n1 planned-node=n1 planned-start=@0 planned-finish=@10 group-origin=@0"

static struct rig *with_pods(const char *first, const char *second)
{
    struct rig *rig = rig_create(&edge_cluster);
    rig_node(rig, "n1 cpu=2");
    rig_pod(rig, first);
    if (second)
        rig_pod(rig, second);
    rig_at(rig, 0);
    return rig;
}

static struct rig *first_stage_running(void)
{
    struct rig *rig = with_pods("a " FIRST, "b " SECOND_STAGE);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
    ck_assert(rig_bind(rig, "a", "n1", BIND_DONE));
    rig_pod(rig, "a " FIRST BOUND);
    return rig;
}

START_TEST(an_incomplete_group_says_how_many_it_lacks_and_reserves_nothing)
{
    g_autoptr(rig_t) rig = with_pods("a cpu=2 group=g group-size=3 duration=1m", "other cpu=2 duration=1m");
    assert_contains(rig_task(rig, "a")->reason, "has 1 of its 3 members and lacks 2");
    ck_assert_str_eq(rig_releases(rig), "other@n1");
}
END_TEST

START_TEST(offsets_count_from_the_newest_member)
{
    g_autoptr(rig_t) rig = with_pods("a " FIRST, NULL);
    rig_at(rig, 500);
    ck_assert_str_eq(rig_state(rig, "a"), "waiting");
    rig_pod(rig, "b created=@500 " SECOND_STAGE);
    rig_at(rig, 500);
    ck_assert_int_eq(rig_task(rig, "a")->deadline, EPOCH + 600 * SECOND);
    ck_assert_double_eq(rig_start(rig, "b"), 600);
}
END_TEST

static const struct {
    const char *first, *second, *reason;
} spoilers[] = {
    {"a " PAIR, "b group=g group-size=3 duration=1m", "disagree"},
    {"a " PAIR, "b namespace=elsewhere " PAIR, "lacks 1"},
    {"a " PAIR, "b gate=quota " PAIR, "another member"},
    {"a " FIRST, "b cpu=3 " SECOND_STAGE, "another member"},
    {"a " PAIR, "b cpu=2 " PAIR, "incompatible"},
};

START_TEST(a_group_runs_whole_or_not_at_all)
{
    g_autoptr(rig_t) rig = with_pods(spoilers[_i].first, spoilers[_i].second);
    ck_assert_str_eq(rig_releases(rig), "");
    assert_contains(rig_task(rig, "a")->reason, spoilers[_i].reason);
}
END_TEST

START_TEST(equal_windows_are_released_together_only_when_all_fit)
{
    g_autoptr(rig_t) rig = with_pods("x node=n1 started=@0 duration=20s", NULL);
    rig_pod(rig, "a " PAIR);
    rig_pod(rig, "b " PAIR);
    rig_at(rig, 0);
    rig_at(rig, 20);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_filter(rig, "a " PAIR, "n1"), "");
    state_remove_pod(rig->state, "x", rig->now);
    rig_at(rig, 20.5);
    ck_assert_str_eq(rig_releases(rig), "a@n1 b@n1");
}
END_TEST

START_TEST(a_successor_waits_until_its_predecessor_has_really_succeeded)
{
    g_autoptr(rig_t) rig = first_stage_running();
    for (int second = 10; second <= 300; second += 10)
        rig_at(rig, second);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_filter(rig, "b " SECOND_STAGE, "n1"), "");
    assert_contains(rig->why.text, "predecessors");
    ck_assert(!rig_bind(rig, "b", "n1", BIND_DONE));
    rig_pod(rig, "a phase=Succeeded " FIRST BOUND);
    rig_at(rig, 301);
    ck_assert_str_eq(rig_releases(rig), "b@n1");
}
END_TEST

START_TEST(a_failed_member_holds_the_rest_until_it_is_replaced)
{
    g_autoptr(rig_t) rig = first_stage_running();
    rig_pod(rig, "a phase=Failed " FIRST BOUND);
    rig_at(rig, 200);
    assert_contains(rig_task(rig, "b")->reason, "lacks 1");
    rig_pod(rig, "a2 created=@200 " FIRST);
    rig_at(rig, 200);
    ck_assert_str_eq(rig_releases(rig), "a2@n1");
    ck_assert_double_eq(rig_start(rig, "b"), 300);
}
END_TEST

START_TEST(a_member_that_succeeded_counts_after_it_is_deleted)
{
    g_autoptr(rig_t) rig = first_stage_running();
    rig_pod(rig, "a phase=Succeeded " FIRST BOUND);
    state_remove_pod(rig->state, "a", rig->now);
    rig_at(rig, 50);
    rig_at(rig, 100);
    ck_assert_str_eq(rig_releases(rig), "b@n1");
}
END_TEST

START_TEST(after_a_restart_a_replacement_joins_the_round_and_keeps_its_origin)
{
    g_autoptr(rig_t) rig = with_pods("a phase=Succeeded " FIRST BOUND, "b2 created=@40 " SECOND_STAGE);
    ck_assert_double_eq(rig_start(rig, "b2"), 100);
}
END_TEST

START_TEST(a_member_counts_only_once_the_watch_has_shown_it)
{
    g_autoptr(rig_t) rig = with_pods("a " PAIR, NULL);
    ck_assert_str_eq(rig_filter(rig, "b " PAIR, "n1"), "");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_pod(rig, "b " PAIR);
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "a@n1 b@n1");
}
END_TEST

START_TEST(a_name_used_again_begins_a_new_round)
{
    g_autoptr(rig_t) rig = with_pods("a phase=Succeeded " FIRST BOUND, "b phase=Succeeded " SECOND_STAGE BOUND);
    rig_at(rig, 1000);
    rig_pod(rig, "d created=@1000 " SECOND_STAGE);
    rig_at(rig, 1000);
    assert_contains(rig_task(rig, "d")->reason, "lacks 1");
    rig_pod(rig, "c created=@1000 " FIRST);
    rig_at(rig, 1000);
    ck_assert_str_eq(rig_releases(rig), "c@n1");
    ck_assert_double_eq(rig_start(rig, "d"), 1100);
}
END_TEST

START_TEST(when_a_bind_fails_halfway_the_member_keeps_its_room_and_then_its_peers_node)
{
    g_autoptr(rig_t) rig = with_pods("a " PAIR, "b " PAIR);
    ck_assert_str_eq(rig_releases(rig), "a@n1 b@n1");
    ck_assert(rig_bind(rig, "a", "n1", BIND_DONE));
    ck_assert(rig_bind(rig, "b", "n1", BIND_FAILED));
    rig_pod(rig, "other gated duration=1m");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "");

    rig_node(rig, "n2 cpu=1 speed=10");
    state_remove_pod(rig->state, "other", rig->now);
    state_set_stale(rig->state, "a break", rig->now);
    state_set_stale(rig->state, NULL, rig->now);
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "b@n1");
}
END_TEST

START_TEST(a_release_is_taken_back_if_a_member_is_deleted_before_any_is_bound)
{
    g_autoptr(rig_t) rig = with_pods("a " PAIR, "b " PAIR);
    state_remove_pod(rig->state, "b", rig->now);
    ck_assert_str_eq(rig_filter(rig, "a " PAIR, "n1"), "");
    assert_contains(rig->why.text, "lacks 1");
}
END_TEST

START_TEST(a_round_that_was_left_short_takes_no_member_of_a_later_one)
{
    g_autoptr(rig_t) rig = with_pods("a phase=Succeeded " PAIR BOUND, NULL);
    rig_pod(rig, "c created=@1000 " PAIR);
    rig_pod(rig, "d created=@1000 " PAIR);
    rig_at(rig, 1000);
    ck_assert_str_eq(rig_releases(rig), "c@n1 d@n1");
    ck_assert(rig_bind(rig, "c", "n1", BIND_DONE));
    ck_assert(rig_bind(rig, "d", "n1", BIND_DONE));
    ck_assert_int_eq(rig_task(rig, "d")->deadline, rig_task(rig, "c")->deadline);
    ck_assert_int_eq(rig_task(rig, "d")->deadline, EPOCH + 1000 * SECOND + HOUR);
}
END_TEST

START_TEST(a_cron_jobs_next_run_replaces_no_member_of_the_last)
{
    g_autoptr(rig_t) rig = with_pods("a job=nightly-31557600 phase=Succeeded " PAIR BOUND, NULL);
    rig_pod(rig, "c job=nightly-31559040 created=@1000 " PAIR);
    rig_at(rig, 1000);
    assert_contains(rig_task(rig, "c")->reason, "lacks 1");
}
END_TEST

START_TEST(a_replacement_runs_elsewhere_if_its_peers_node_is_cordoned)
{
    g_autoptr(rig_t) rig = with_pods("a started=@0 " PAIR BOUND, NULL);
    rig_node(rig, "n1 cpu=2 cordoned");
    rig_node(rig, "n2 cpu=2");
    rig_pod(rig, "again created=@5 " PAIR);
    rig_at(rig, 5);
    ck_assert_str_eq(rig_releases(rig), "again@n2");
}
END_TEST

START_TEST(a_member_that_its_peers_node_refuses_three_times_moves_at_once)
{
    g_autoptr(rig_t) rig = with_pods("a started=@0 " PAIR BOUND, "b " PAIR);
    rig_node(rig, "n2 cpu=2");
    for (int second = 1; second <= 3; second++) {
        ck_assert_str_eq(rig_releases(rig), "b@n1");
        ck_assert_str_eq(rig_filter(rig, "b " PAIR, "n2"), "");
        rig_at(rig, second);
    }
    ck_assert_str_eq(rig_releases(rig), "b@n2");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, an_incomplete_group_says_how_many_it_lacks_and_reserves_nothing);
    tcase_add_test(tests, offsets_count_from_the_newest_member);
    tcase_add_loop_test(tests, a_group_runs_whole_or_not_at_all, 0, G_N_ELEMENTS(spoilers));
    tcase_add_test(tests, equal_windows_are_released_together_only_when_all_fit);
    tcase_add_test(tests, a_successor_waits_until_its_predecessor_has_really_succeeded);
    tcase_add_test(tests, a_failed_member_holds_the_rest_until_it_is_replaced);
    tcase_add_test(tests, a_member_that_succeeded_counts_after_it_is_deleted);
    tcase_add_test(tests, after_a_restart_a_replacement_joins_the_round_and_keeps_its_origin);
    tcase_add_test(tests, a_member_counts_only_once_the_watch_has_shown_it);
    tcase_add_test(tests, a_name_used_again_begins_a_new_round);
    tcase_add_test(tests, when_a_bind_fails_halfway_the_member_keeps_its_room_and_then_its_peers_node);
    tcase_add_test(tests, a_release_is_taken_back_if_a_member_is_deleted_before_any_is_bound);
    tcase_add_test(tests, a_round_that_was_left_short_takes_no_member_of_a_later_one);
    tcase_add_test(tests, a_cron_jobs_next_run_replaces_no_member_of_the_last);
    tcase_add_test(tests, a_replacement_runs_elsewhere_if_its_peers_node_is_cordoned);
    tcase_add_test(tests, a_member_that_its_peers_node_refuses_three_times_moves_at_once);
    Suite *suite = suite_create("live group");
    suite_add_tcase(suite, tests);
    return suite;
}

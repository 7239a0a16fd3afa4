/* A task's slot is longer than its run. */
#include "state/extender.h"
#include "support/rig.h"
#include "support/suite.h"

static struct rig *slow_node(double start, double stop)
{
    struct state_config config = state_defaults(&edge_cluster);
    config.start_overhead = (msec)(start * SECOND);
    config.stop_overhead = (msec)(stop * SECOND);
    struct rig *rig = rig_create_with(&config);
    rig_node(rig, "n1 cpu=1");
    return rig;
}

G_GNUC_PRINTF(3, 4) static void show(struct rig *rig, double at, const char *format, ...)
{
    FORMATTED(words);
    rig_at(rig, at);
    rig_pod(rig, words);
    rig_at(rig, at);
}

/* Binds a task of 10 s at `at`, and plays its kubelet, whose clock is `skew` ahead. Returns when its room is free. */
static double run(struct rig *rig, const char *words, const char *node, double at, double start, double stop, int skew)
{
    g_autofree char *name = g_strndup(words, strcspn(words, " "));
    show(rig, at, "%s duration=10s", words);
    ck_assert_msg(rig_bind(rig, name, node, BIND_DONE), "%s", rig->why.text);
    int ran = (int)(at + start) + skew;
    show(rig, at + start + 0.3, "%s duration=10s node=%s phase=Running ran=@%d", words, node, ran);
    show(rig, at + start + 10 + stop, "%s duration=10s node=%s phase=Succeeded ran=@%d finished=@%d", words, node, ran,
         ran + 10);
    return at + start + 10 + stop;
}

START_TEST(a_plan_has_room_for_starting_and_stopping_and_shows_the_exit)
{
    g_autoptr(rig_t) rig = slow_node(1, 2);
    rig_pod(rig, "a gated duration=10s priority=1");
    rig_pod(rig, "b gated duration=10s deadline=24s");
    rig_pod(rig, "c gated duration=10s deadline=36s priority=-1");
    rig_at(rig, 0);
    ck_assert_double_eq(rig_start(rig, "b"), 13);
    ck_assert_int_eq(rig_task(rig, "b")->finish, EPOCH + 24 * SECOND);
    ck_assert(!rig_task(rig, "b")->late);
    assert_contains(rig_task(rig, "c")->reason, "would end at 2030-01-01T00:00:37Z (a pod takes about 1s to start)");
}
END_TEST

static const char *const exact_fits[] = {
    "a gated duration=1m deadline=1m",
    "a gated duration=1m deadline=62s",
    "a gated duration=1m recurring-window=00:00-00:01",
    "a gated recurring-window=00:00-00:01",
};

START_TEST(overhead_alone_rules_no_task_out)
{
    g_autoptr(rig_t) rig = slow_node(5, 2);
    rig_pod(rig, exact_fits[_i]);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "a@n1");
    ck_assert(rig_bind(rig, "a", "n1", BIND_DONE));
    ck_assert_int_eq(rig_task(rig, "a")->late, _i < 2);
}
END_TEST

START_TEST(overheads_are_measured_whatever_the_nodes_clock_says)
{
    static const int skews[] = {0, 40, -40};
    g_autoptr(rig_t) rig = slow_node(2, 2);
    double now = 100;
    for (int i = 0; i < 10; i++) {
        g_autofree char *name = g_strdup_printf("past-%d", i);
        now = run(rig, name, "n1", now, 1.2, 3.4, skews[_i]);
    }
    rig_notices(rig);
    rig_pod(rig, "a gated duration=10s priority=1");
    show(rig, now, "b gated duration=10s");
    ck_assert_double_eq_tol(rig_start(rig, "b") - now, 14.6, 0.3);
}
END_TEST

START_TEST(a_pull_is_expected_only_of_those_images_on_a_node_that_lacks_them)
{
    g_autoptr(rig_t) rig = slow_node(1, 0);
    double now = run(rig, "first image=large", "n1", 0, 61, 0, 0);
    rig_node(rig, "n2 cpu=1 zone=new");
    rig_node(rig, "n3 cpu=1 zone=other");
    rig_pod(rig, "warm gated duration=10s image=large");
    rig_pod(rig, "small gated duration=10s image=small zone=other");
    show(rig, now, "cold gated duration=10s image=large zone=new");
    ck_assert_str_eq(rig_releases(rig), "cold@n2 small@n3 warm@n1");
    ck_assert_int_eq((rig_task(rig, "warm")->finish - rig->now) / SECOND, 11);
    ck_assert_int_eq((rig_task(rig, "small")->finish - rig->now) / SECOND, 11);
    ck_assert_int_eq((rig_task(rig, "cold")->finish - rig->now) / SECOND, 71);
}
END_TEST

START_TEST(a_node_that_is_slow_to_start_pods_is_known_as_such)
{
    g_autoptr(rig_t) rig = slow_node(1, 0);
    rig_node(rig, "n1 cpu=1 zone=quick");
    rig_node(rig, "n2 cpu=1 zone=slow");
    double now = 0;
    for (int i = 0; i < 12; i++) {
        g_autofree char *words = g_strdup_printf("past-%d zone=%s", i, i % 2 ? "slow" : "quick");
        now = run(rig, words, i % 2 ? "n2" : "n1", now, i % 2 ? 9 : 1, 0, 0);
    }
    rig_pod(rig, "a gated duration=10s zone=quick");
    show(rig, now, "b gated duration=10s zone=slow");
    ck_assert_int_eq((rig_task(rig, "a")->finish - rig->now) / SECOND, 11);
    ck_assert_int_eq((rig_task(rig, "b")->finish - rig->now) / SECOND, 19);
}
END_TEST

START_TEST(a_task_that_exits_in_time_is_neither_overrunning_nor_late)
{
    g_autoptr(rig_t) rig = slow_node(1, 2);
    run(rig, "a deadline=11.5s", "n1", 0, 1, 3.5, 0);
    ck_assert_str_eq(rig_notices(rig), "");
    struct state_stats stats;
    state_stats(rig->state, rig->now, &stats);
    ck_assert_uint_eq(stats.missed_deadlines, 0);
}
END_TEST

START_TEST(an_exit_after_the_deadline_is_reported_even_if_the_pods_end_is_the_first_news_of_it)
{
    g_autoptr(rig_t) rig = slow_node(1, 2);
    run(rig, "a deadline=11.5s", "n1", 0, 2, 1, 0);
    ck_assert_str_eq(rig_notices(rig), "a:missed");
}
END_TEST

START_TEST(a_slow_start_is_no_overrun_and_is_not_learned_as_run_time)
{
    g_autoptr(rig_t) rig = slow_node(1, 0);
    show(rig, 0, "a image=x duration=10s");
    ck_assert(rig_bind(rig, "a", "n1", BIND_DONE));
    for (int second = 1; second < 100; second += 7)
        show(rig, second, "a image=x duration=10s node=n1 started=@0 pulling");
    ck_assert(!rig_task(rig, "a")->overrunning);
    ck_assert_int_gt(rig_task(rig, "a")->finish, rig->now);
    ck_assert_str_eq(rig_notices(rig), "");
    show(rig, 111, "a image=x duration=10s node=n1 started=@0 phase=Succeeded ran=@100 finished=@110");
    show(rig, 112, "b image=x gated deadline=1h");
    ck_assert_int_eq(rig_task(rig, "b")->duration, 10 * SECOND);
}
END_TEST

START_TEST(a_deadline_with_less_to_spare_than_overheads_vary_is_not_promised)
{
    struct state_config config = state_defaults(&edge_cluster);
    config.start_overhead = config.stop_overhead = 2 * SECOND;
    g_autoptr(rig_t) rig = rig_create_with(&config);
    rig_node(rig, "n");
    rig_pod(rig, "first duration=1m node=n phase=Running started=@0");
    rig_pod(rig, _i ? "next gated duration=1m deadline=@140" : "next gated duration=1m deadline=@128");
    rig_at(rig, 1);
    struct notice notice;
    ck_assert(outbox_take_notice(rig->state, NULL, rig->now, &notice));
    ck_assert_int_eq(notice.event, EVENT_PLANNED);
    ck_assert_int_eq(strstr(notice.message, "too little to promise") == NULL, _i);
    outbox_notice_done(rig->state, &notice, true);
}
END_TEST

START_TEST(a_pod_that_is_slow_to_be_deleted_is_not_overrunning)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n");
    rig_pod(rig, "a duration=1h node=n phase=Running started=@0 deleted=@2");
    rig_at(rig, 1);
    rig_at(rig, 30);
    ck_assert_str_eq(rig_notices(rig), "");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, a_plan_has_room_for_starting_and_stopping_and_shows_the_exit);
    tcase_add_loop_test(tests, overhead_alone_rules_no_task_out, 0, G_N_ELEMENTS(exact_fits));
    tcase_add_loop_test(tests, overheads_are_measured_whatever_the_nodes_clock_says, 0, 3);
    tcase_add_test(tests, a_pull_is_expected_only_of_those_images_on_a_node_that_lacks_them);
    tcase_add_test(tests, a_node_that_is_slow_to_start_pods_is_known_as_such);
    tcase_add_test(tests, a_task_that_exits_in_time_is_neither_overrunning_nor_late);
    tcase_add_test(tests, an_exit_after_the_deadline_is_reported_even_if_the_pods_end_is_the_first_news_of_it);
    tcase_add_test(tests, a_slow_start_is_no_overrun_and_is_not_learned_as_run_time);
    tcase_add_loop_test(tests, a_deadline_with_less_to_spare_than_overheads_vary_is_not_promised, 0, 2);
    tcase_add_test(tests, a_pod_that_is_slow_to_be_deleted_is_not_overrunning);
    Suite *suite = suite_create("overheads");
    suite_add_tcase(suite, tests);
    return suite;
}

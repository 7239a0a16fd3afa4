/* Whole Jobs, their order and CronJobs' runs, as a cluster's watches show them. */
#include "state/decide.h"
#include "state/extender.h"
#include "support/job_rig.h"
#include "support/suite.h"

static const struct {
    const char *job;
    size_t expected;
    double finish;
} shapes[] = {
    {"work duration=10m completions=20 parallelism=2", 19, 6000},
    {"work duration=10m completions=20 parallelism=2 succeeded=16", 3, 1200},
    {"work duration=10m completions=3 parallelism=8", 2, 600},
    {"work duration=10m parallelism=3", 2, 600},
    {"work duration=10m completions=1 failed=2", 0, 600},
};

START_TEST(later_pods_are_planned_but_never_released)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, shapes[_i].job);
    rig_pod(rig, "work-a" OF("work"));
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "work-a@n");
    ck_assert_uint_eq(rig_whole(rig, "work")->pods.expected, shapes[_i].expected);
    ck_assert_double_eq_tol(rig_job_finish(rig, "work"), shapes[_i].finish, 30);
    rig_at(rig, 5);
    ck_assert_str_eq(rig_releases(rig), "");
}
END_TEST

START_TEST(a_pod_that_is_seen_before_its_job_waits_for_it)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_pod(rig, "work-a" OF("work"));
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job(rig, "work duration=1m earliest-start=1h");
    rig_at(rig, 2);
    ck_assert_double_eq(rig_start(rig, "work-a"), 3600);
    rig_job(rig, "work duration=1m earliest-start=2h");
    rig_at(rig, 3);
    ck_assert_double_eq(rig_start(rig, "work-a"), 7200);
}
END_TEST

START_TEST(a_job_that_will_be_late_is_told_before_its_first_pod_starts)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, "work duration=10m completions=10 deadline=1h deadline-policy=soft");
    rig_pod(rig, "work-a" OF("work"));
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_job_notices(rig), "work:at-risk");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "work-a@n");
}
END_TEST

START_TEST(room_is_kept_for_a_coming_run_and_given_back_if_it_does_not_come)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "nightly schedule=0_1_*_*_* duration=30m deadline=35m");
    rig_pod(rig, "filler gated duration=2h");
    rig_at(rig, 1);
    ck_assert(rig_whole(rig, "nightly-31557660")->expected);
    ck_assert_double_ge(rig_start(rig, "filler"), 5400);
    rig_at(rig, 3601);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_at(rig, 3620);
    ck_assert_str_eq(rig_releases(rig), "filler@n");
}
END_TEST

START_TEST(room_is_given_back_if_a_jobs_next_pod_does_not_come)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "work duration=10m deadline=15m completions=1");
    rig_pod(rig, "filler gated duration=2h");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job_notices(rig);
    rig_at(rig, 17);
    ck_assert_str_eq(rig_releases(rig), "filler@n");
    ck_assert_str_eq(rig_job_notices(rig), "work:stalled");
}
END_TEST

START_TEST(a_success_frees_successors_and_outlives_the_job)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, "first duration=10m completions=1");
    rig_pod(rig, "first-a node=n inherit=true job=first phase=Running started=@0");
    rig_job(rig, "second duration=10m completions=1 after=first,pod/seed");
    rig_pod(rig, "second-a" OF("second"));
    rig_pod(rig, "seed node=n duration=1h phase=Running started=@0");
    rig_at(rig, 1);
    ck_assert_double_eq_tol(rig_job_finish(rig, "second"), 4200, 10);

    rig_job(rig, "first duration=10m completions=1 succeeded=1 condition=Complete");
    state_remove_job(rig->state, STATE_JOBS, "default", "first", rig->now);
    rig_at(rig, 2);
    assert_contains(rig_job_notices(rig), "second:met");
    ck_assert_str_eq(rig_releases(rig), "");
    rig_pod(rig, "seed node=n duration=1h phase=Succeeded started=@0 finished=@2");
    rig_at(rig, 3);
    ck_assert_str_eq(rig_releases(rig), "second-a@n");
}
END_TEST

START_TEST(a_noted_success_counts_only_on_the_job_that_it_was_noted_for)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, _i ? "second uid=copy duration=1m after=first after-met=second_job/first"
                    : "second duration=1m after=first after-met=second_job/first");
    rig_pod(rig, "second-a" OF("second"));
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), _i ? "" : "second-a@n");
}
END_TEST

START_TEST(a_job_is_not_failed_while_a_pod_of_it_runs)
{
    const char *job = "work duration=1m completions=2 parallelism=2 deadline=3m deadline-policy=fail";
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, job);
    rig_pod(rig, "work-a node=n inherit=true job=work phase=Running started=@0");
    rig_pod(rig, "work-b" OF("work"));
    rig_at(rig, 1);
    rig_at(rig, 200);
    ck_assert_str_eq(rig_job_notices(rig), "work:refused");
    rig_pod(rig, "work-a node=n inherit=true job=work phase=Succeeded started=@0 finished=@200");
    rig_at(rig, 201);
    ck_assert_str_eq(rig_job_notices(rig), "work:failed");
}
END_TEST

START_TEST(without_the_permission_a_pod_is_told_that_its_jobs_annotations_do_nothing)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    state_deny_jobs(rig->state, true);
    rig_pod(rig, "work-a" OF("work"));
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "work-a@n");
    ck_assert_str_eq(rig_notices(rig), "work-a:bypassed");
}
END_TEST

START_TEST(a_job_whose_pods_name_their_node_is_told_so)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "work duration=1m node=n");
    assert_contains(rig_whole(rig, "work")->reason, "nodeName");
}
END_TEST

START_TEST(a_plan_that_takes_two_passes_releases_nothing)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "gang duration=1m gang=true completions=2");
    rig_pod(rig, "gang-a" OF("gang"));
    decide_plan(rig->state, rig->now);
    ck_assert_str_eq(rig_state(rig, "gang-a"), "planned");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, later_pods_are_planned_but_never_released, 0, G_N_ELEMENTS(shapes));
    tcase_add_test(tests, a_pod_that_is_seen_before_its_job_waits_for_it);
    tcase_add_test(tests, a_job_that_will_be_late_is_told_before_its_first_pod_starts);
    tcase_add_test(tests, room_is_kept_for_a_coming_run_and_given_back_if_it_does_not_come);
    tcase_add_test(tests, room_is_given_back_if_a_jobs_next_pod_does_not_come);
    tcase_add_test(tests, a_success_frees_successors_and_outlives_the_job);
    tcase_add_loop_test(tests, a_noted_success_counts_only_on_the_job_that_it_was_noted_for, 0, 2);
    tcase_add_test(tests, a_job_is_not_failed_while_a_pod_of_it_runs);
    tcase_add_test(tests, without_the_permission_a_pod_is_told_that_its_jobs_annotations_do_nothing);
    tcase_add_test(tests, a_job_whose_pods_name_their_node_is_told_so);
    tcase_add_test(tests, a_plan_that_takes_two_passes_releases_nothing);
    Suite *suite = suite_create("watched jobs");
    suite_add_tcase(suite, tests);
    return suite;
}

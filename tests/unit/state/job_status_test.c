/* A Job's status and spec, and not its pods, say how far it has come and what is to come. */
#include "state/extender.h"
#include "support/job_rig.h"
#include "support/suite.h"

static const char *const stopped[] = {
    "condition=Failed", "condition=FailureTarget", "condition=SuccessCriteriaMet", "suspended", "deleted=@2",
    "uid=another"};

START_TEST(no_pod_of_a_refused_job_starts_once_the_job_has_stopped)
{
    const char *job = "work duration=10m completions=4 deadline=15m";
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, job);
    rig_pod(rig, "work-a job-uid=work" OF("work"));
    rig_at(rig, 1);
    ck_assert_str_eq(rig_state(rig, "work-a"), "refused");
    if (_i < (int)G_N_ELEMENTS(stopped)) {
        g_autofree char *words = g_strconcat("work duration=10m completions=1 deadline=15m ", stopped[_i], NULL);
        rig_job(rig, words);
    } else {
        rig_delete_job(rig, "work");
    }
    rig_at(rig, 3);
    rig_at(rig, 5);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_filter(rig, "work-a inherit=true job=work job-uid=work", "n"), "");
}
END_TEST

START_TEST(a_release_is_taken_back_when_the_job_is_deleted)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "work duration=10m");
    rig_pod(rig, "work-a" OF("work"));
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "work-a@n");
    rig_delete_job(rig, "work");
    ck_assert(!rig_bind(rig, "work-a", "n", BIND_DONE));
}
END_TEST

START_TEST(a_pod_runs_once_it_is_orphaned_or_jobs_cannot_be_watched)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "work duration=10m");
    rig_pod(rig, "work-a" OF("work"));
    rig_delete_job(rig, "work");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "");
    if (_i == 0)
        rig_pod(rig, "work-a gated inherit=true");
    else
        state_deny_jobs(rig->state, true);
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "work-a@n");
}
END_TEST

/* Its Job may have come and gone unseen, and the garbage collector has yet to delete it. */
START_TEST(the_wait_for_a_pods_job_begins_again_after_an_outage)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_pod(rig, "work-a" OF("work"));
    state_set_stale(rig->state, "a watch is silent", rig->now);
    rig_at(rig, 60);
    state_set_stale(rig->state, NULL, rig->now);
    rig_at(rig, 61);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_at(rig, 91);
    ck_assert_str_eq(rig_releases(rig), "work-a@n");
}
END_TEST

START_TEST(one_success_is_enough_under_a_success_policy)
{
    g_autoptr(rig_t) rig = rig_with_node(_i == 0 ? "n cpu=2" : "n cpu=1");
    rig_job(rig, "lottery duration=1m deadline=90s completions=50 parallelism=2 enough=1");
    rig_pod(rig, "lottery-a" OF("lottery"));
    rig_pod(rig, "lottery-b" OF("lottery"));
    rig_at(rig, 1);
    rig_at(rig, 3);
    ck_assert_str_eq(rig_releases(rig), _i == 0 ? "lottery-a@n lottery-b@n" : "lottery-a@n");
    ck_assert_uint_eq(rig_whole(rig, "lottery")->pods.expected, 0);
}
END_TEST

static const struct {
    const char *job, *end;
    size_t expected;
} ends[] = {
    {"", "phase=Succeeded", 2},
    {"", "phase=Failed", 3},
    {"", "phase=Succeeded deleted=@30", 3},
    {"replaces=Failed", "phase=Succeeded deleted=@30", 2},
};

START_TEST(a_pod_that_has_ended_is_expected_again_unless_its_job_will_count_it)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    g_autofree char *job = g_strconcat("work duration=1m completions=3 ", ends[_i].job, NULL);
    g_autofree char *end = g_strconcat("work-a" RUNS_OF("work") " ", ends[_i].end, NULL);
    rig_job(rig, job);
    rig_pod(rig, "work-a" RUNS_OF("work"));
    rig_at(rig, 1);
    rig_pod(rig, end);
    rig_at(rig, 2);
    ck_assert_uint_eq(rig_whole(rig, "work")->pods.expected, ends[_i].expected);
    rig_at(rig, 20);
    ck_assert_uint_eq(rig_whole(rig, "work")->pods.expected, 3); /* the status has the last word */
}
END_TEST

START_TEST(a_success_counts_once_whichever_watch_shows_it_first)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "work duration=1m completions=3");
    rig_pod(rig, "work-a" RUNS_OF("work"));
    for (int step = 0; step < 2; step++) {
        if (step == _i)
            rig_job(rig, "work duration=1m completions=3 succeeded=1");
        else
            rig_pod(rig, "work-a" RUNS_OF("work") " phase=Succeeded");
        rig_at(rig, 1 + step);
        ck_assert_uint_eq(rig_whole(rig, "work")->pods.expected, 2);
        ck_assert_uint_eq(rig_whole(rig, "work")->pods.succeeded, 1);
    }
}
END_TEST

START_TEST(room_is_kept_through_the_backoff_of_failures_that_the_status_leaves_out)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "work duration=10m deadline=20m completions=1");
    for (int i = 0; i < 3; i++) {
        g_autofree char *pod = g_strdup_printf("work-%d" RUNS_OF("work"), i);
        g_autofree char *failed = g_strconcat(pod, " phase=Failed", NULL);
        rig_pod(rig, pod);
        rig_pod(rig, failed);
    }
    rig_pod(rig, "filler gated duration=2h");
    rig_at(rig, 1);
    rig_at(rig, 45);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_at(rig, 60);
    ck_assert_str_eq(rig_releases(rig), "filler@n");
}
END_TEST

START_TEST(the_pods_to_come_follow_a_template_that_was_edited_while_suspended)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=4");
    rig_job(rig, "work duration=1m completions=3 cpu=8");
    rig_pod(rig, "work-a cpu=8" OF("work"));
    rig_at(rig, 1);
    rig_job(rig, "work duration=1m completions=3 cpu=8 suspended");
    rig_job(rig, "work duration=1m completions=3 cpu=2 suspended");
    state_remove_pod(rig->state, "work-a", rig->now);
    rig_job(rig, "work duration=1m completions=3 cpu=2");
    rig_pod(rig, "work-b cpu=2" OF("work"));
    rig_at(rig, 2);
    ck_assert_double_eq_tol(rig_job_finish(rig, "work"), 180, 10);
}
END_TEST

#define LEDGER "ledger schedule=0_*_*_*_* duration=10m deadline=15m last=@0 "

/* Admission has added to the pod of the first run what its template did not ask for. */
START_TEST(a_coming_run_is_like_the_last_until_the_template_is_edited)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=4");
    rig_job(rig, LEDGER "cpu=1");
    rig_job(rig, "ledger-31557600 cron=ledger cpu=1");
    rig_pod(rig, "run cpu=2" OF("ledger-31557600"));
    rig_at(rig, 1);
    state_remove_pod(rig->state, "run", rig->now);
    rig_job(rig, "ledger-31557600 cron=ledger cpu=1 condition=Complete");
    rig_job(rig, _i == 0 ? LEDGER "cpu=1" : LEDGER "cpu=4");
    rig_at(rig, 2);
    ck_assert_int_eq(rig_task(rig, "ledger-31557660-0")->pod->requests.amounts[RESOURCE_CPU], _i == 0 ? 2000 : 4000);
}
END_TEST

START_TEST(a_run_that_was_made_by_hand_blocks_no_other_and_is_not_failed_for_that)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=4");
    rig_job(rig, "hourly schedule=0_*_*_*_* duration=10m concurrency=Forbid last=@0");
    rig_job(rig, "by-hand cron=hourly duration=3h");
    rig_pod(rig, "by-hand-a" RUNS_OF("by-hand"));
    rig_job(rig, "refused cron=hourly duration=3h deadline=1h");
    rig_pod(rig, "refused-a" OF("refused"));
    rig_at(rig, 1);
    rig_at(rig, 2);
    ck_assert_double_eq_tol(rig_job_finish(rig, "hourly-31557660"), 4200, 5);
    rig_job_notices(rig);
    rig_at(rig, 3595);
    ck_assert_ptr_null(strstr(rig_job_notices(rig), "failed"));
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, no_pod_of_a_refused_job_starts_once_the_job_has_stopped, 0, G_N_ELEMENTS(stopped) + 1);
    tcase_add_test(tests, a_release_is_taken_back_when_the_job_is_deleted);
    tcase_add_loop_test(tests, a_pod_runs_once_it_is_orphaned_or_jobs_cannot_be_watched, 0, 2);
    tcase_add_test(tests, the_wait_for_a_pods_job_begins_again_after_an_outage);
    tcase_add_loop_test(tests, one_success_is_enough_under_a_success_policy, 0, 2);
    tcase_add_loop_test(tests, a_pod_that_has_ended_is_expected_again_unless_its_job_will_count_it, 0,
                        G_N_ELEMENTS(ends));
    tcase_add_loop_test(tests, a_success_counts_once_whichever_watch_shows_it_first, 0, 2);
    tcase_add_test(tests, room_is_kept_through_the_backoff_of_failures_that_the_status_leaves_out);
    tcase_add_test(tests, the_pods_to_come_follow_a_template_that_was_edited_while_suspended);
    tcase_add_loop_test(tests, a_coming_run_is_like_the_last_until_the_template_is_edited, 0, 2);
    tcase_add_test(tests, a_run_that_was_made_by_hand_blocks_no_other_and_is_not_failed_for_that);
    Suite *suite = suite_create("job status");
    suite_add_tcase(suite, tests);
    return suite;
}

/* What meets an entry of gtba.io/after, and what does not. */
#include "support/job_rig.h"
#include "support/suite.h"

#define COMPLETE " succeeded=1 condition=Complete"

static void submit_successor(struct rig *rig, const char *more)
{
    g_autofree char *job = g_strconcat("next duration=1m ", more, NULL);
    rig_job(rig, job);
    rig_pod(rig, "next-a" OF("next"));
}

static void delete_successor(struct rig *rig)
{
    state_remove_pod(rig->state, "next-a", rig->now);
    rig_delete_job(rig, "next");
}

START_TEST(only_its_condition_makes_a_job_a_success)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, "first duration=1m completions=1");
    rig_pod(rig, "first-a" RUNS_OF("first"));
    submit_successor(rig, "after=first");
    rig_pod(rig, _i == 0 ? "first-a" RUNS_OF("first") " phase=Succeeded deleted=@30"
                         : "first-a" RUNS_OF("first") " phase=Succeeded");
    rig_at(rig, 1);
    rig_at(rig, 5);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job(rig, "first duration=1m completions=1" COMPLETE);
    rig_at(rig, 6);
    ck_assert_str_eq(rig_releases(rig), "next-a@n");
}
END_TEST

static const struct {
    double submitted;
    const char *after, *released;
} delays[] = {{10, "after=hook", "next-a@n"},
              {10, "after=pod/seed", "next-a@n"},
              {3500, "after=hook", "next-a@n"},
              {3700, "after=hook", ""},
              {3700, "after=pod/seed", ""}};

START_TEST(a_success_outlasts_its_object_by_an_hour)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "hook duration=1m" COMPLETE);
    rig_delete_job(rig, "hook");
    rig_pod(rig, "seed node=n phase=Succeeded");
    state_remove_pod(rig->state, "seed", rig->now);
    rig_at(rig, delays[_i].submitted);
    submit_successor(rig, delays[_i].after);
    rig_at(rig, delays[_i].submitted + 1);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_at(rig, delays[_i].submitted + 6);
    ck_assert_str_eq(rig_releases(rig), delays[_i].released);
}
END_TEST

static const char *const second_tries[] = {"first uid=again duration=1m",
                                           "first uid=again duration=1m condition=Failed"};

START_TEST(a_later_job_of_that_name_voids_the_success)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, "first duration=1m" COMPLETE);
    rig_delete_job(rig, "first");
    submit_successor(rig, "after=first");
    rig_at(rig, 1);
    rig_job(rig, second_tries[_i / 2]);
    if (_i % 2)
        rig_delete_job(rig, "first");
    rig_at(rig, 10);
    ck_assert_str_eq(rig_releases(rig), "");
}
END_TEST

START_TEST(a_pipeline_that_is_submitted_again_waits_for_its_new_first_stage)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "first duration=1m finished=@1" COMPLETE);
    submit_successor(rig, "after=first finished=@2" COMPLETE);
    rig_delete_job(rig, "first");
    delete_successor(rig);
    rig_at(rig, 10);
    submit_successor(rig, "after=first uid=again");
    rig_at(rig, 11);
    rig_at(rig, 60);
    ck_assert_str_eq(rig_releases(rig), "");

    rig_job(rig, "first uid=again duration=1m finished=@60" COMPLETE);
    rig_at(rig, 61);
    ck_assert_str_eq(rig_releases(rig), "next-a@n");
}
END_TEST

START_TEST(the_predecessor_that_ends_last_is_named)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, "a-quick duration=20m");
    rig_job(rig, "b-slow duration=10m completions=3");
    rig_job(rig, "c-quick duration=1m");
    submit_successor(rig, "after=a-quick,b-slow,c-quick");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_filter(rig, "next-a" OF("next"), "n"), "");
    assert_contains(rig->why.text, "job/b-slow");
}
END_TEST

START_TEST(a_predecessor_is_the_first_cause_only_if_it_decides_the_start)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=2");
    rig_pod(rig, "long node=n phase=Running started=@0 duration=5h");
    rig_job(rig, "first duration=10m");
    rig_pod(rig, "first-a" RUNS_OF("first"));
    rig_pod(rig, _i == 0 ? "next gated duration=1m after=first cpu=1" : "next gated duration=1m after=first cpu=2");
    rig_at(rig, 1);
    struct notice notice;
    ck_assert(outbox_take_notice(rig->state, NULL, rig->now, &notice));
    ck_assert_int_eq(notice.code, _i == 0 ? REASON_PREDECESSOR_PENDING : REASON_RESOURCES);
    assert_contains(notice.message, "job/first");
    outbox_notice_done(rig->state, &notice, true);
}
END_TEST

START_TEST(a_refusal_names_the_predecessor)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, "first duration=3h");
    submit_successor(rig, "after=first deadline=2h");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_state(rig, "next-a"), "refused");
    assert_contains(rig_task(rig, "next-a")->reason, "job/first");
}
END_TEST

/* The runs of these hourly CronJobs at 00:00, 01:00 and 02:00 end in 31557600, 31557660 and 31557720. */
#define FETCH  "fetch schedule=0_*_*_*_* duration=1m "
#define DIGEST "digest schedule=0_*_*_*_* duration=1m concurrency=Forbid "

static const struct {
    const char *earlier, *awaited, *status, *released;
} pruned[] = {
    /* The run before ended late, and the awaited one failed or was never seen. */
    {"finished=@3610" COMPLETE, "condition=Failed", "last-success=@3610", ""},
    {"finished=@3610" COMPLETE, NULL, "last-success=@3610", ""},
    /* The status has yet to show that the awaited one has ended. */
    {NULL, NULL, "last-success=@3610 running=fetch-31557660", ""},
    /* It succeeded, whether or not that was seen. */
    {"finished=@60" COMPLETE, "finished=@3610" COMPLETE, "last-success=@3610", "next-a@n"},
    {"finished=@60" COMPLETE, NULL, "last-success=@3610", "next-a@n"},
};

static void show_and_prune(struct rig *rig, const char *run, const char *status)
{
    g_autofree char *words = g_strconcat(run, " cron=fetch ", status, NULL);
    if (status)
        rig_job(rig, words);
    rig_delete_job(rig, run);
}

START_TEST(a_cronjobs_last_success_counts_only_if_it_was_the_awaited_runs)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    g_autofree char *cron = g_strconcat(FETCH "last=@3600 ", pruned[_i].status, NULL);
    rig_at(rig, 3620);
    show_and_prune(rig, "fetch-31557600", pruned[_i].earlier);
    show_and_prune(rig, "fetch-31557660", pruned[_i].awaited);
    rig_job(rig, cron);
    submit_successor(rig, "after=cronjob/fetch created=@3620");
    rig_at(rig, 3621);
    ck_assert_str_eq(rig_releases(rig), pruned[_i].released);
    if (*pruned[_i].released)
        return;
    rig_at(rig, 9000); /* nor once the deleted runs are forgotten */
    ck_assert_str_eq(rig_releases(rig), "");
}
END_TEST

/* The awaited firing may have been skipped, and the success be that of an earlier run. */
START_TEST(a_cronjobs_last_success_is_no_proof_once_a_later_run_has_been_made)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_at(rig, 7300);
    rig_job(rig, _i == 0 ? FETCH "last=@7200 last-success=@7100"
                         : FETCH "last=@7200 last-success=@7100 running=fetch-31557720");
    submit_successor(rig, "after=cronjob/fetch created=@3620");
    rig_at(rig, 7301);
    ck_assert_str_eq(rig_releases(rig), "");
}
END_TEST

START_TEST(a_firing_that_was_skipped_is_no_run_to_wait_for)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, FETCH "concurrency=Forbid last=@0 running=fetch-31557600");
    rig_job(rig, "fetch-31557600 cron=fetch");
    rig_at(rig, 3620);
    submit_successor(rig, "after=cronjob/fetch created=@3620");
    rig_at(rig, 7300);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job(rig, "fetch-31557600 cron=fetch finished=@7300" COMPLETE);
    rig_job(rig, FETCH "concurrency=Forbid last=@7200 last-success=@7300 running=fetch-31557720");
    rig_at(rig, 7301);
    ck_assert_str_eq(rig_releases(rig), "next-a@n");
}
END_TEST

static const struct {
    const char *fetch, *run, *after;
    bool is_failed;
} forbidden[] = {
    {FETCH "last=@0", "fetch-31557600 cron=fetch condition=Failed", "cronjob/fetch", true},
    {FETCH "last=@0", NULL, "cronjob/fetch", true},
    {"fetch schedule=30_*_*_*_* duration=1m", NULL, "cronjob/fetch", true},
    {FETCH "last=@0 running=fetch-31557600", "fetch-31557600 cron=fetch", "cronjob/fetch", false},
    /* The next run would wait for the same. */
    {FETCH "last=@0", "setup duration=1m condition=Failed", "setup", false},
};

START_TEST(a_run_that_waits_in_vain_makes_way_for_the_next)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    g_autofree char *digest = g_strconcat(DIGEST "last=@0 running=digest-31557600 after=", forbidden[_i].after, NULL);
    rig_job(rig, forbidden[_i].fetch);
    if (forbidden[_i].run)
        rig_job(rig, forbidden[_i].run);
    rig_job(rig, digest);
    rig_job(rig, "digest-31557600 cron=digest");
    rig_pod(rig, "digest-a" OF("digest-31557600"));
    rig_at(rig, 1);
    rig_at(rig, 3580);
    ck_assert_ptr_null(strstr(rig_job_notices(rig), "digest-31557600:failed"));
    rig_at(rig, 3591);
    ck_assert_int_eq(strstr(rig_job_notices(rig), "digest-31557600:failed") != NULL, forbidden[_i].is_failed);
    ck_assert_str_eq(rig_releases(rig), "");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, only_its_condition_makes_a_job_a_success, 0, 2);
    tcase_add_loop_test(tests, a_success_outlasts_its_object_by_an_hour, 0, G_N_ELEMENTS(delays));
    tcase_add_loop_test(tests, a_later_job_of_that_name_voids_the_success, 0, 2 * G_N_ELEMENTS(second_tries));
    tcase_add_test(tests, a_pipeline_that_is_submitted_again_waits_for_its_new_first_stage);
    tcase_add_test(tests, the_predecessor_that_ends_last_is_named);
    tcase_add_test(tests, a_refusal_names_the_predecessor);
    tcase_add_loop_test(tests, a_predecessor_is_the_first_cause_only_if_it_decides_the_start, 0, 2);
    tcase_add_loop_test(tests, a_cronjobs_last_success_counts_only_if_it_was_the_awaited_runs, 0, G_N_ELEMENTS(pruned));
    tcase_add_loop_test(tests, a_cronjobs_last_success_is_no_proof_once_a_later_run_has_been_made, 0, 2);
    tcase_add_test(tests, a_firing_that_was_skipped_is_no_run_to_wait_for);
    tcase_add_loop_test(tests, a_run_that_waits_in_vain_makes_way_for_the_next, 0, G_N_ELEMENTS(forbidden));
    Suite *suite = suite_create("after");
    suite_add_tcase(suite, tests);
    return suite;
}

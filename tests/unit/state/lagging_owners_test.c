/* The watches of pods, Jobs and CronJobs are not in step, and no pod may start on the strength of that. */
#include "state/decide.h"
#include "state/parts/records.h"
#include "support/job_rig.h"
#include "support/suite.h"

#define EVERY_MINUTE " schedule=*_*_*_*_*"
#define RUN          "tick-31557601" /* at 60 s */
#define POD_OF_RUN   "run-a created=@60 job-uid=" RUN OF(RUN)

START_TEST(a_pod_that_is_ahead_of_its_run_does_not_start_in_the_place_that_was_kept_for_it)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "tick created=@1 duration=10s earliest-start=20s deadline=50s" EVERY_MINUTE);
    cadence_set_cost(rig->state, 1); /* so that the first in a queue moves up without a pass */
    rig_at(rig, 58);
    rig_at(rig, 59);
    rig->now = EPOCH + 60 * SECOND;
    rig_pod(rig, POD_OF_RUN);
    decide_release(rig->state, rig->now);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job(rig, RUN " created=@60 cron=tick");
    rig_at(rig, 61);
    ck_assert_double_eq(rig_start(rig, "run-a"), 80);
}
END_TEST

START_TEST(a_run_that_is_ahead_of_its_cronjob_waits_for_its_annotations)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_at(rig, 60);
    rig_job(rig, RUN " created=@60 cron=tick");
    rig_pod(rig, POD_OF_RUN);
    rig_at(rig, 61);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job(rig, "tick last=@60 duration=10s earliest-start=20s" EVERY_MINUTE);
    rig_at(rig, 62);
    ck_assert_double_eq(rig_start(rig, "run-a"), 80);
}
END_TEST

/* The run has annotations of its own the second time. */
START_TEST(deleting_a_cronjob_starts_no_pod_of_its_run_until_that_is_orphaned)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "tick last=@60 duration=10s earliest-start=1h" EVERY_MINUTE);
    rig_at(rig, 60);
    rig_job(rig, _i ? RUN " created=@60 cron=tick duration=5s" : RUN " created=@60 cron=tick");
    rig_pod(rig, POD_OF_RUN);
    rig_at(rig, 200);
    state_remove_job(rig->state, STATE_CRONJOBS, "default", "tick", rig->now);
    rig_pod(rig, POD_OF_RUN " version=2");
    rig_at(rig, 201);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job(rig, _i ? RUN " created=@60 duration=5s" : RUN " created=@60");
    rig_at(rig, 202);
    ck_assert_str_eq(rig_releases(rig), "run-a@n");
}
END_TEST

START_TEST(a_run_does_not_go_by_a_success_that_was_superseded_before_it_came)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "prepare duration=10s condition=Complete");
    rig_job(rig, "tick created=@1 duration=10s after=prepare" EVERY_MINUTE);
    rig_at(rig, 10);
    rig_delete_job(rig, "prepare");
    rig_job(rig, "prepare uid=again duration=10s suspended");
    rig_at(rig, 60);
    rig_job(rig, RUN " created=@60 cron=tick");
    rig_pod(rig, POD_OF_RUN);
    rig_at(rig, 62);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job(rig, "prepare uid=again duration=10s condition=Complete");
    rig_at(rig, 63);
    ck_assert_str_eq(rig_releases(rig), "run-a@n");
}
END_TEST

START_TEST(a_pod_awaits_the_run_before_its_creation_however_late_it_is_seen)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_at(rig, 130);
    rig_job(rig, "tick last=@120 duration=10s" EVERY_MINUTE);
    rig_job(rig, RUN " created=@60 cron=tick suspended");
    rig_job(rig, "tick-31557602 created=@120 cron=tick condition=Complete");
    rig_pod(rig, "report created=@70 gated duration=10s after=cronjob/tick");
    rig_at(rig, 131);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job(rig, RUN " created=@60 cron=tick condition=Complete");
    rig_at(rig, 132);
    ck_assert_str_eq(rig_releases(rig), "report@n");
}
END_TEST

START_TEST(a_job_that_cannot_be_on_time_stays_refused_while_its_controller_is_late)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=2");
    rig_job(rig, "work duration=10m completions=8 parallelism=2 deadline=30m");
    rig_pod(rig, "work-a job-uid=work" OF("work"));
    rig_at(rig, 1);
    rig_at(rig, 20);
    rig_at(rig, 23);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_state(rig, "work-a"), "refused");
}
END_TEST

START_TEST(a_pod_that_is_shown_after_its_job_was_deleted_does_not_start_until_it_is_orphaned)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "work duration=10s");
    rig_delete_job(rig, "work");
    rig_pod(rig, "work-a gated duration=10s job=work job-uid=work");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_pod(rig, "work-a gated duration=10s");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "work-a@n");
}
END_TEST

START_TEST(a_pod_does_not_go_by_what_its_namesake_had_waited_for)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "prepare duration=10s condition=Complete");
    rig_pod(rig, "report uid=first gated earliest-start=1h after=prepare");
    rig_at(rig, 1);
    rig_job(rig, "prepare uid=again duration=10s suspended");
    ck_assert_str_eq(rig_filter(rig, "report uid=second duration=10s after=prepare", "n"), "");
    state_remove_pod(rig->state, "first", rig->now);
    rig_pod(rig, "report uid=second duration=10s after=prepare");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_filter(rig, "report uid=second duration=10s after=prepare", "n"), "");
    rig_job(rig, "prepare uid=again duration=10s condition=Complete");
    rig_at(rig, 3);
    ck_assert_str_eq(rig_filter(rig, "report uid=second duration=10s after=prepare", "n"), "n");
}
END_TEST

/* The first time the run is seen to be deleted. The second time it is only missing from a list, and may have succeeded.
 */
START_TEST(the_success_of_some_run_stands_in_only_for_one_whose_deletion_was_not_seen)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_at(rig, 70);
    rig_job(rig, "tick last=@60 duration=10s" EVERY_MINUTE);
    rig_job(rig, RUN " created=@60 cron=tick suspended");
    rig_pod(rig, "report created=@70 gated duration=10s after=cronjob/tick");
    rig_at(rig, 80);
    if (_i == 0) {
        rig_delete_job(rig, RUN);
    } else {
        state_list_begin(rig->state, STATE_JOBS);
        state_list_end(rig->state, STATE_JOBS, rig->now);
    }
    rig_job(rig, "tick last=@60 last-success=@79 duration=10s" EVERY_MINUTE);
    rig_at(rig, 81);
    ck_assert_str_eq(rig_releases(rig), _i == 0 ? "" : "report@n");
}
END_TEST

/* The first time it turns out to be the manual run's. */
START_TEST(a_success_in_a_cronjobs_status_waits_for_the_watch_to_show_whose_it_is)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_at(rig, 70);
    rig_job(rig, "by-hand created=@65 cron=tick");
    rig_job(rig, "tick last=@60 last-success=@70 duration=10s" EVERY_MINUTE);
    rig_pod(rig, "report created=@70 gated duration=10s after=cronjob/tick");
    rig_at(rig, 71);
    ck_assert_str_eq(rig_releases(rig), "");
    if (_i == 0)
        rig_job(rig, "by-hand created=@65 cron=tick condition=Complete finished=@70");
    rig_at(rig, 86);
    ck_assert_str_eq(rig_releases(rig), _i == 0 ? "" : "report@n");
}
END_TEST

START_TEST(a_pod_inherits_nothing_from_an_earlier_job_of_the_same_name)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    rig_job(rig, "work duration=10s deadline=20s");
    rig_at(rig, 60);
    rig_pod(rig, "work-a created=@60 job-uid=again" OF("work"));
    rig_at(rig, 61);
    ck_assert_int_eq(rig_task(rig, "work-a")->deadline, NEVER);
}
END_TEST

/* It comes to filter the first time. The second time it is a newcomer, for which a slow planner is not waited. */
START_TEST(a_new_pod_of_a_refused_job_does_not_start_ahead_of_the_next_pass)
{
    g_autoptr(rig_t) rig = rig_with_node("n");
    cadence_set_cost(rig->state, _i);
    rig_job(rig, "work duration=10m completions=4 deadline=30m");
    rig_at(rig, 1);
    rig_at(rig, 2);
    if (_i == 0) {
        ck_assert_str_eq(rig_filter(rig, "work-a inherit=true job=work job-uid=work", "n"), "");
    } else {
        rig_pod(rig, "work-a job-uid=work" OF("work"));
        decide_release(rig->state, rig->now + SECOND);
    }
    rig_at(rig, 4);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_state(rig, "work-a"), "refused");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, a_pod_that_is_ahead_of_its_run_does_not_start_in_the_place_that_was_kept_for_it);
    tcase_add_test(tests, a_run_that_is_ahead_of_its_cronjob_waits_for_its_annotations);
    tcase_add_loop_test(tests, deleting_a_cronjob_starts_no_pod_of_its_run_until_that_is_orphaned, 0, 2);
    tcase_add_test(tests, a_run_does_not_go_by_a_success_that_was_superseded_before_it_came);
    tcase_add_test(tests, a_pod_awaits_the_run_before_its_creation_however_late_it_is_seen);
    tcase_add_test(tests, a_job_that_cannot_be_on_time_stays_refused_while_its_controller_is_late);
    tcase_add_test(tests, a_pod_that_is_shown_after_its_job_was_deleted_does_not_start_until_it_is_orphaned);
    tcase_add_test(tests, a_pod_does_not_go_by_what_its_namesake_had_waited_for);
    tcase_add_loop_test(tests, the_success_of_some_run_stands_in_only_for_one_whose_deletion_was_not_seen, 0, 2);
    tcase_add_loop_test(tests, a_new_pod_of_a_refused_job_does_not_start_ahead_of_the_next_pass, 0, 2);
    tcase_add_loop_test(tests, a_success_in_a_cronjobs_status_waits_for_the_watch_to_show_whose_it_is, 0, 2);
    tcase_add_test(tests, a_pod_inherits_nothing_from_an_earlier_job_of_the_same_name);
    Suite *suite = suite_create("lagging owners");
    suite_add_tcase(suite, tests);
    return suite;
}

/* Gangs whose members a Job's controller creates. */
#include "support/job_rig.h"
#include "support/suite.h"

#define RING "ring duration=10m gang=true "

/* A member that gtba bound with the first round of its group. */
#define MEMBER(name, job) name RUNS_OF(job) " planned-node=n planned-start=@0 group-origin=@0"
#define NEW(name, job)    name OF(job) " created=@10"

static struct rig *with_running_ring(const char *job)
{
    struct rig *rig = rig_with_node("n cpu=8");
    rig_job(rig, job);
    rig_pod(rig, MEMBER("ring-0", "ring"));
    rig_pod(rig, MEMBER("ring-1", "ring"));
    rig_at(rig, 10);
    return rig;
}

#define TWO RING "completions=2 parallelism=2 "

static const struct {
    const char *first, *second, *job;
    bool stays_short;
} turns[] = {
    {MEMBER("ring-0", "ring") " deleted=@40", NULL, TWO "failed=1", false},
    {MEMBER("ring-0", "ring") " deleted=@40 phase=Succeeded", NULL, TWO "failed=1", false},
    {MEMBER("ring-0", "ring") " phase=Failed", MEMBER("ring-1", "ring") " phase=Failed",
     TWO "failed=3 failed-indexes=0", true},
    {MEMBER("ring-0", "ring") " phase=Succeeded", NULL, RING "completions=3 parallelism=3 succeeded=1", false},
};

START_TEST(the_pod_that_the_controller_creates_next_runs)
{
    g_autoptr(rig_t) rig = with_running_ring(TWO);
    rig_pod(rig, turns[_i].first);
    if (turns[_i].second)
        rig_pod(rig, turns[_i].second);
    rig_job(rig, turns[_i].job);
    rig_job_notices(rig);
    rig_pod(rig, NEW("ring-2", "ring"));
    rig_at(rig, 11);
    ck_assert_str_eq(rig_releases(rig), "ring-2@n");
    ck_assert_int_eq(strstr(rig_job_notices(rig), "ring:short") != NULL, turns[_i].stays_short);
}
END_TEST

START_TEST(replacements_wait_for_each_other)
{
    g_autoptr(rig_t) rig = with_running_ring(TWO);
    rig_pod(rig, MEMBER("ring-0", "ring") " phase=Failed");
    rig_pod(rig, MEMBER("ring-1", "ring") " phase=Failed");
    rig_pod(rig, NEW("ring-2", "ring"));
    rig_at(rig, 11);
    rig_at(rig, 3000); /* a timeout proves nothing */
    ck_assert_str_eq(rig_releases(rig), "");
    rig_pod(rig, NEW("ring-3", "ring"));
    rig_at(rig, 3001);
    ck_assert_str_eq(rig_releases(rig), "ring-2@n ring-3@n");
}
END_TEST

/* The controller creates pods in batches, so a pass can come between two. */
START_TEST(a_resumed_gang_starts_whole_though_a_member_had_succeeded)
{
    g_autoptr(rig_t) rig = with_running_ring(RING "completions=4 parallelism=2");
    rig_pod(rig, MEMBER("ring-0", "ring") " phase=Succeeded");
    rig_job(rig, RING "completions=4 parallelism=2 succeeded=1 suspended");
    rig_pod(rig, MEMBER("ring-1", "ring") " deleted=@40 phase=Failed");
    rig_job(rig, RING "completions=4 parallelism=2 succeeded=1");
    rig_pod(rig, NEW("ring-2", "ring"));
    rig_at(rig, 11);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_pod(rig, NEW("ring-3", "ring"));
    rig_at(rig, 12);
    ck_assert_str_eq(rig_releases(rig), "ring-2@n ring-3@n");
}
END_TEST

START_TEST(a_gang_that_is_scaled_while_suspended_starts_whole_at_its_new_size)
{
    g_autoptr(rig_t) rig = with_running_ring(RING "completions=9 parallelism=2");
    rig_pod(rig, MEMBER("ring-0", "ring") " phase=Succeeded");
    rig_job(rig, RING "completions=9 parallelism=2 succeeded=1 suspended");
    rig_pod(rig, MEMBER("ring-1", "ring") " deleted=@40 phase=Failed");
    rig_job(rig, RING "completions=9 parallelism=3 succeeded=1");
    rig_pod(rig, NEW("ring-2", "ring"));
    rig_pod(rig, NEW("ring-3", "ring"));
    rig_pod(rig, NEW("ring-4", "ring"));
    rig_at(rig, 11);
    ck_assert_str_eq(rig_releases(rig), "ring-2@n ring-3@n ring-4@n");
}
END_TEST

/* In the second case the Job's status is ahead of the pods' watch. */
START_TEST(a_later_wave_is_planned_as_a_gang_and_starts_once_it_exists)
{
    g_autoptr(rig_t) rig = with_running_ring(RING "completions=4 parallelism=2");
    rig_pod(rig, MEMBER("ring-0", "ring") " phase=Succeeded");
    rig_job(rig,
            _i == 0 ? RING "completions=4 parallelism=2 succeeded=1" : RING "completions=4 parallelism=2 succeeded=2");
    rig_pod(rig, NEW("ring-2", "ring"));
    rig_at(rig, 11);
    rig_at(rig, 13);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_double_eq_tol(rig_start(rig, "ring-2"), 600, 5);
    ck_assert_double_eq_tol(rig_job_finish(rig, "ring"), 1200, 5);

    rig_pod(rig, MEMBER("ring-1", "ring") " phase=Succeeded");
    rig_pod(rig, NEW("ring-3", "ring"));
    rig_at(rig, 14);
    ck_assert_str_eq(rig_releases(rig), "ring-2@n ring-3@n");
}
END_TEST

/* One pod at a time fits beside the service, so planned pod by pod the later wave would not wait for it. */
START_TEST(the_waves_of_a_coming_run_wait_for_room_for_all_their_members)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=2");
    rig_pod(rig, "service node=n phase=Running started=@0 duration=2h");
    rig_job(rig, RING "schedule=0_1_*_*_* completions=4 parallelism=2");
    rig_at(rig, 1);
    ck_assert_double_eq_tol(rig_job_finish(rig, "ring-31557660"), 7200 + 1200, 10);
}
END_TEST

START_TEST(a_gang_that_is_after_a_job_has_a_start_and_waits_for_its_success)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, "first duration=5m");
    rig_pod(rig, "first-a" RUNS_OF("first"));
    rig_job(rig, TWO "after=first");
    rig_pod(rig, "ring-0" OF("ring"));
    rig_pod(rig, "ring-1" OF("ring"));
    rig_at(rig, 1);
    ck_assert_double_eq_tol(rig_start(rig, "ring-0"), 300, 5);
    rig_pod(rig, "first-a" RUNS_OF("first") " phase=Succeeded");
    rig_at(rig, 310);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job(rig, "first duration=5m succeeded=1 condition=Complete");
    rig_at(rig, 311);
    ck_assert_str_eq(rig_releases(rig), "ring-0@n ring-1@n");
}
END_TEST

#define SHARED "duration=10m gang=true group=both group-size=2 "

START_TEST(a_gang_that_is_larger_than_its_job_waits_for_another_to_be_submitted)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, "left " SHARED);
    rig_pod(rig, "left-0" OF("left"));
    rig_at(rig, 1);
    rig_at(rig, 3000);
    ck_assert_str_eq(rig_releases(rig), "");
    rig_job(rig, "right " SHARED);
    rig_pod(rig, "right-0" OF("right"));
    rig_at(rig, 3001);
    ck_assert_str_eq(rig_releases(rig), "left-0@n right-0@n");
}
END_TEST

static const struct {
    const char *right, *released;
} peers[] = {{"failed=1", ""}, {"failed=1 suspended", ""}, {"failed=1 condition=Failed", "left-1@n"}};

START_TEST(a_retry_waits_for_the_other_job_of_its_gang_unless_that_has_ended)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    g_autofree char *right = g_strconcat("right " SHARED, peers[_i].right, NULL);
    rig_job(rig, "left " SHARED "failed=1");
    rig_job(rig, right);
    rig_pod(rig, "left-1" OF("left"));
    rig_at(rig, 1);
    rig_at(rig, 3);
    ck_assert_str_eq(rig_releases(rig), peers[_i].released);
}
END_TEST

START_TEST(a_group_that_a_job_no_longer_has_the_slots_for_runs_short)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, "wide " SHARED "completions=6 parallelism=1 succeeded=2");
    rig_pod(rig, "wide-2" OF("wide"));
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "wide-2@n");
}
END_TEST

START_TEST(a_later_stage_of_a_grid_does_not_run_without_the_one_that_failed)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=8");
    rig_job(rig, "extract duration=1m group=etl group-size=2 deadline=1h failed=1 condition=Failed");
    rig_job(rig, "load duration=1m group=etl group-size=2 earliest-start=1h deadline=9h failed=1");
    rig_pod(rig, "load-0" OF("load"));
    rig_at(rig, 1);
    rig_at(rig, 4000);
    ck_assert_str_eq(rig_releases(rig), "");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, the_pod_that_the_controller_creates_next_runs, 0, G_N_ELEMENTS(turns));
    tcase_add_test(tests, replacements_wait_for_each_other);
    tcase_add_test(tests, a_gang_that_is_scaled_while_suspended_starts_whole_at_its_new_size);
    tcase_add_test(tests, a_resumed_gang_starts_whole_though_a_member_had_succeeded);
    tcase_add_loop_test(tests, a_later_wave_is_planned_as_a_gang_and_starts_once_it_exists, 0, 2);
    tcase_add_test(tests, the_waves_of_a_coming_run_wait_for_room_for_all_their_members);
    tcase_add_test(tests, a_gang_that_is_after_a_job_has_a_start_and_waits_for_its_success);
    tcase_add_test(tests, a_gang_that_is_larger_than_its_job_waits_for_another_to_be_submitted);
    tcase_add_loop_test(tests, a_retry_waits_for_the_other_job_of_its_gang_unless_that_has_ended, 0,
                        G_N_ELEMENTS(peers));
    tcase_add_test(tests, a_group_that_a_job_no_longer_has_the_slots_for_runs_short);
    tcase_add_test(tests, a_later_stage_of_a_grid_does_not_run_without_the_one_that_failed);
    Suite *suite = suite_create("job gangs");
    suite_add_tcase(suite, tests);
    return suite;
}

/* The room that was kept for a CronJob's run stays kept while the run comes into being. */
#include "support/job_rig.h"
#include "support/suite.h"

#define CRON "tick created=@1 duration=2s deadline=15s concurrency=Forbid schedule=*_*_*_*_*"
#define RUN  "tick-31557601" /* at 60 s */

/* In which order the watches show the Job, its pod and the CronJob's new status. A dot is a pass. */
static const char *const orders[] = {"jcp.",  "j.cp.",  "jc.p.", "j.c.p.", "jp.c.", "j.p.c.",
                                     "c.jp.", "c.j.p.", "p.jc.", "p.j.c.", "cp.j.", "c.p.j."};

START_TEST(a_task_that_waits_for_a_run_does_not_take_its_room_as_it_comes)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=1");
    rig_job(rig, CRON);
    rig_at(rig, 20);
    rig_at(rig, 25);
    rig_pod(rig, "filler created=@25 gated duration=65s");
    rig_at(rig, 26);
    rig_at(rig, 59);
    double now = 60.1;
    rig->now = EPOCH + 60100;
    for (const char *event = orders[_i]; *event; event++) {
        if (*event == 'j')
            rig_job(rig, RUN " created=@60 cron=tick");
        else if (*event == 'p')
            rig_pod(rig, "run-a created=@60 job-uid=" RUN OF(RUN));
        else if (*event == 'c')
            rig_job(rig, CRON " last=@60 running=" RUN);
        else
            rig_at(rig, now += 0.3);
    }
    rig_at(rig, now + 0.5);
    ck_assert_str_eq(rig_releases(rig), "run-a@n");
}
END_TEST

/* Its members are created in different seconds, with or without a pass between them. */
START_TEST(nor_that_of_a_run_that_is_a_gang)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=2");
    rig_job(rig, CRON " gang=true completions=2 parallelism=2");
    rig_at(rig, 20);
    rig_at(rig, 25);
    rig_pod(rig, "filler created=@25 gated duration=65s");
    rig_at(rig, 26);
    rig_at(rig, 59);
    rig->now = EPOCH + 60500;
    rig_job(rig, RUN " created=@60 cron=tick completions=2 parallelism=2");
    rig_pod(rig, "run-a created=@60" OF(RUN));
    if (_i == 1)
        rig_at(rig, 60.8);
    rig->now = EPOCH + 61 * SECOND;
    rig_pod(rig, "run-b created=@61" OF(RUN));
    rig_at(rig, 61.3);
    rig_at(rig, 62);
    ck_assert_str_eq(rig_releases(rig), "run-a@n run-b@n");
}
END_TEST

START_TEST(the_room_is_given_back_if_a_run_that_the_status_shows_is_never_seen)
{
    g_autoptr(rig_t) rig = rig_with_node("n cpu=1");
    rig_job(rig, "tick created=@1 duration=2s deadline=5m schedule=1_*_*_*_*");
    rig_at(rig, 59);
    rig->now = EPOCH + 60 * SECOND;
    rig_job(rig, "tick created=@1 duration=2s deadline=5m schedule=1_*_*_*_* last=@60 running=" RUN);
    rig_at(rig, 75);
    ck_assert_str_ne(rig_state(rig, RUN "-0"), "absent");
    rig_at(rig, 76);
    ck_assert_str_eq(rig_state(rig, RUN "-0"), "absent");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_task_that_waits_for_a_run_does_not_take_its_room_as_it_comes, 0, G_N_ELEMENTS(orders));
    tcase_add_loop_test(tests, nor_that_of_a_run_that_is_a_gang, 0, 2);
    tcase_add_test(tests, the_room_is_given_back_if_a_run_that_the_status_shows_is_never_seen);
    Suite *suite = suite_create("coming run");
    suite_add_tcase(suite, tests);
    return suite;
}

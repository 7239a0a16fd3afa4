/* Learned durations in memory. */
#include "state/parts/learned.h"
#include "support/rig.h"
#include "support/suite.h"

#include <string.h>

#define RAN_100S " deadline=1d node=fast phase=Succeeded started=@-200 finished=@-100"

static const struct {
    const char *ran, *next;
    enum duration_source source;
    msec duration;
} estimates[] = {
    {"a job=report-31557600" RAN_100S, "b job=report-31559040 deadline=1d", DURATION_LEARNED, 200 * SECOND},
    {"a job=once" RAN_100S, "b job=once deadline=1d active=5000", DURATION_LEARNED, 200 * SECOND},
    {"a job=once image=tool" RAN_100S, "b job=again image=tool deadline=1d", DURATION_LEARNED, 200 * SECOND},
    {"a job=once" RAN_100S, "b job=once duration=7s", DURATION_ANNOTATION, 7 * SECOND},
    {"a job=once image=tool" RAN_100S, "b job=other image=other deadline=1d active=90", DURATION_ACTIVE_DEADLINE,
     90 * SECOND},
    {"a job=once namespace=other" RAN_100S, "b job=once deadline=1d", DURATION_DEFAULT, 10 * MINUTE},
    {"a job=once" RAN_100S " phase=Failed", "b job=once deadline=1d", DURATION_DEFAULT, 10 * MINUTE},
};

START_TEST(a_duration_comes_from_the_annotation_then_earlier_runs_at_speed_one_then_the_defaults)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "fast speed=2");
    rig_pod(rig, estimates[_i].next);
    rig_pod(rig, estimates[_i].ran);
    rig_at(rig, 0);
    ck_assert_int_eq(rig_task(rig, "b")->duration_source, estimates[_i].source);
    ck_assert_int_eq(rig_task(rig, "b")->duration, estimates[_i].duration);
}
END_TEST

static void add(struct learned *learned, const char *job, int run, msec length)
{
    g_autofree char *words = g_strdup_printf("pod-%d job=%s duration=3100d", run, job);
    const struct pod *pod = pod_from(words, EPOCH);
    ((struct pod *)pod)->template = 0;
    learned_add(learned, pod, length, EPOCH + run * SECOND);
    pod_unref(pod);
}

static msec estimate(const struct learned *learned, const char *job)
{
    g_autofree char *words = g_strdup_printf("next job=%s deadline=1d", job);
    const struct pod *pod = pod_from(words, EPOCH);
    msec length = learned_estimate(learned, pod);
    pod_unref(pod);
    return length;
}

START_TEST(the_estimate_follows_recent_runs_and_ignores_one_freak)
{
    struct learned *learned = learned_create();
    for (int run = 0; run < 20; run++)
        add(learned, "job", run, run < 12 ? HOUR : run == 17 ? DAY : MINUTE);
    ck_assert_int_eq(estimate(learned, "job"), MINUTE);
    uint64_t revision = learned_revision(learned);
    add(learned, "job", 19, MINUTE);
    add(learned, "job", 3, HOUR);
    ck_assert_uint_eq(learned_revision(learned), revision);
    learned_destroy(learned);
}
END_TEST

/* Each ends a run in turn, day after day. Returns how many were known just before their run on the last day. */
static int known_in_a_daily_cycle(struct learned *learned, const char *kind, int count)
{
    int known = 0;
    for (int day = 0; day < 3; day++) {
        known = 0;
        for (int i = 0; i < count; i++) {
            g_autofree char *owner = g_strdup_printf("%s/work-%d", kind, i), *uid = g_strdup_printf("%d-%d", day, i);
            struct pod pod = {.uid = uid, .namespace = (char *)"team", .owner = owner, .template = (uint64_t)i + 1};
            msec now = EPOCH + day * DAY + i * DAY / count;
            known += learned_estimate(learned, &pod) == MINUTE + i;
            learned_add(learned, &pod, MINUTE + i, now);
            learned_trim(learned, now);
            if (learned_size(learned) > LEARNED_MOST)
                ck_abort_msg("%zu keys are kept", learned_size(learned));
        }
    }
    return known;
}

static const struct {
    const char *kind;
    int count, known_least;
} cycles[] = {
    {"CronJob", 1550, 1550},
    {"CronJob", 10000, 10000},
    {"CronJob", LEARNED_MOST / 2 + 1000, LEARNED_MOST / 2 + 1000}, /* templates go first */
    {"CronJob", LEARNED_MOST * 5 / 4, LEARNED_MOST * 85 / 100},
    {"Airflow/daily", LEARNED_MOST / 2 + 1000, LEARNED_MOST * 3 / 8},
};

START_TEST(daily_work_is_all_learned_up_to_the_limit_and_much_of_it_beyond)
{
    struct learned *learned = learned_create();
    ck_assert_int_ge(known_in_a_daily_cycle(learned, cycles[_i].kind, cycles[_i].count), cycles[_i].known_least);
    learned_destroy(learned);
}
END_TEST

START_TEST(a_flood_of_jobs_spares_a_monthly_cron_job_and_the_job_that_runs_now)
{
    struct learned *learned = learned_create();
    add(learned, "monthly-31557600", 0, HOUR);
    for (int i = 0; i < 2 * LEARNED_MOST; i++) {
        g_autofree char *owner = g_strdup_printf("Job/once-%d", i);
        struct pod pod = {.uid = owner, .namespace = (char *)"default", .owner = owner};
        msec now = EPOCH + 20 * DAY + i * SECOND;
        learned_add(learned, &pod, MINUTE, now);
        learned_trim(learned, now);
        if (learned_estimate(learned, &pod) != MINUTE)
            ck_abort_msg("%s is forgotten at once", owner);
    }
    ck_assert_uint_le(learned_size(learned), LEARNED_MOST);
    ck_assert_int_eq(estimate(learned, "monthly-31600800"), HOUR);
    learned_destroy(learned);
}
END_TEST

START_TEST(a_copy_is_not_changed_by_what_the_original_learns)
{
    struct learned *learned = learned_create(), *copy = learned_create();
    add(learned, "job", 0, MINUTE);
    learned_merge(copy, learned);
    add(learned, "job", 1, HOUR);
    ck_assert_int_eq(estimate(learned, "job"), HOUR);
    learned_destroy(learned);
    ck_assert_int_eq(estimate(copy, "job"), MINUTE);
    learned_destroy(copy);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_duration_comes_from_the_annotation_then_earlier_runs_at_speed_one_then_the_defaults, 0,
                        G_N_ELEMENTS(estimates));
    tcase_add_test(tests, the_estimate_follows_recent_runs_and_ignores_one_freak);
    tcase_add_loop_test(tests, daily_work_is_all_learned_up_to_the_limit_and_much_of_it_beyond, 0,
                        G_N_ELEMENTS(cycles));
    tcase_add_test(tests, a_flood_of_jobs_spares_a_monthly_cron_job_and_the_job_that_runs_now);
    tcase_add_test(tests, a_copy_is_not_changed_by_what_the_original_learns);
    Suite *suite = suite_create("learned");
    suite_add_tcase(suite, tests);
    return suite;
}

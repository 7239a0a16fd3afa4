/* The formats of what is stored, what is chosen when not all fits, and what a damaged file costs. */
#include "state/parts/records.h"
#include "state/storage/storage.h"
#include "support/rig.h"
#include "support/suite.h"

#define CONFIG_MAP_BYTES (1 << 20)

static char *saved_durations(struct rig *rig)
{
    return storage_save_durations(rig->state, &(uint64_t){0}, EPOCH);
}

static struct storage_stats stats_of(struct rig *rig)
{
    struct state_stats stats;
    state_stats(rig->state, EPOCH, &stats);
    return stats.storage;
}

#define DURATIONS(runs) "{\"runs\":{" runs "},\"version\":1}"
#define REPORT          "\"default/CronJob/report\":[[2166136261,1893456000,90000]]"

/* Every later release must read these. */
static const char *const format_1[] = {
    DURATIONS(REPORT),
    DURATIONS("\"a/Job/b\":[[1,2,3],[4,5,6,7,255]],\"a/declared\":[[4,5,6,7,255]],\"a/template/"
              "0123456789abcdef\":[[4294967295,5,6]]"),
};

START_TEST(format_1_is_read_whole_merged_and_written_back)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    ck_assert_int_eq(storage_load_durations(rig->state, format_1[_i], EPOCH, NULL), READ_WHOLE);
    ck_assert_int_eq(storage_load_durations(rig->state, format_1[_i], EPOCH, NULL), READ_WHOLE);
    g_autofree char *saved = saved_durations(rig);
    ck_assert_str_eq(saved, format_1[_i]);
}
END_TEST

START_TEST(the_key_of_a_template_is_the_same_in_every_release)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    struct pod pod = {.uid = (char *)"a", .namespace = (char *)"team", .template = 0x0123456789ABCDEF};
    learned_add(rig->state->terms.learned, &pod, SECOND, EPOCH);
    g_autofree char *saved = saved_durations(rig);
    assert_contains(saved, "\"team/template/0123456789abcdef\":[[3826002220,1893456000,1000]]");
}
END_TEST

#define WITH_RUN(run) DURATIONS("\"default/CronJob/report\":[" run ",[2166136261,1893456000,90000]]")

static const struct {
    const char *saved;
    enum reading reading;
    const char *error;
    bool keeps_report;
} durations[] = {
    {"\xEF\xBB\xBF" DURATIONS(REPORT), READ_WHOLE, "", true},
    {DURATIONS("\"default/CronJob/report\":[[2166136261,1.893456e9,90000.0]]"), READ_WHOLE, "", true},
    {"{\"runs\":{" REPORT "}}", READ_WHOLE, "", true},
    {WITH_RUN("[1,2,3.5]"), READ_DAMAGED, "run 1 of \"default/CronJob/report\"", true},
    {WITH_RUN("[1,2,3,4.5,6]"), READ_DAMAGED, "run 1", true},
    {WITH_RUN("[1,2,-3]"), READ_DAMAGED, "run 1", true},
    {WITH_RUN("[1,2,99999999999999999999999]"), READ_DAMAGED, "run 1", true},
    {WITH_RUN("[1,2,\"3\"]"), READ_DAMAGED, "run 1", true},
    {WITH_RUN("[1,2]"), READ_DAMAGED, "run 1", true},
    {WITH_RUN("null"), READ_DAMAGED, "run 1", true},
    {DURATIONS("\"b\":7," REPORT), READ_DAMAGED, "\"b\"", true},
    {DURATIONS("\"b\\\"\":[[1,2,3]]," REPORT), READ_DAMAGED, "plain key", true},
    {"", READ_DAMAGED, "not JSON", false},
    {"{\"version\": 1, \"runs\": {", READ_DAMAGED, "not JSON", false},
    {"{\"version\":1}", READ_DAMAGED, "no \"runs\"", false},
    {"{\"version\":2,\"runs\":{" REPORT "}}", READ_FOREIGN, "version is not 1", false},
    {"{\"version\":\"v2\",\"runs\":{" REPORT "}}", READ_FOREIGN, "version is not 1", false},
    {"{\"version\": 10, \"runs\": {", READ_FOREIGN, "version is not 1", false},
};

START_TEST(a_bad_entry_of_the_durations_is_named_and_costs_that_entry_alone)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    struct error error = {0};
    ck_assert_int_eq(storage_load_durations(rig->state, durations[_i].saved, EPOCH, &error), durations[_i].reading);
    assert_contains(error.text, durations[_i].error);
    g_autofree char *saved = saved_durations(rig);
    ck_assert_pstr_eq(saved, durations[_i].keeps_report ? DURATIONS(REPORT) : NULL);
}
END_TEST

#define USE(at, since, more) "{\"at\":" at ",\"since\":" since ",\"used\":{" more "\"team\":1749.5},\"version\":1}"
#define SOUND_USE            USE("1893456000", "1893452400", "")

static const struct {
    const char *saved;
    enum reading reading;
    const char *error, *kept;
} uses[] = {
    {SOUND_USE, READ_WHOLE, "", SOUND_USE}, /* Every later release must read this one. */
    {USE("1893456000", "1893452400", "\"a\":-1,"), READ_DAMAGED, "\"a\"", SOUND_USE},
    {USE("1893456000", "1893452400", "\"a\":null,"), READ_DAMAGED, "\"a\"", SOUND_USE},
    {USE("\"noon\"", "1893452400", ""), READ_DAMAGED, "\"at\"", SOUND_USE},
    {USE("1893456000", "0.5", ""), READ_DAMAGED, "\"since\"", USE("1893456000", "1", "")},
    {"", READ_DAMAGED, "not JSON", NULL},
    {"{\"at\":1,\"since\":1,\"used\":[],\"version\":1}", READ_DAMAGED, "no \"used\" object", NULL},
    {"{\"at\":1,\"since\":1,\"used\":{\"a\":1},\"version\":2}", READ_FOREIGN, "version is not 1", NULL},
};

START_TEST(a_bad_entry_of_the_use_is_named_and_costs_that_entry_alone)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    struct error error = {0};
    ck_assert_int_eq(storage_load_use(rig->state, uses[_i].saved, EPOCH, &error), uses[_i].reading);
    assert_contains(error.text, uses[_i].error);
    g_autofree char *saved = storage_save_use(rig->state, &(uint64_t){0}, EPOCH);
    ck_assert_pstr_eq(saved, uses[_i].kept);
}
END_TEST

/* The last run is a freak. */
static void learn_eight_days(struct rig *rig, struct pod *pod, msec length)
{
    for (int day = 0; day < RUNS_KEPT; day++) {
        g_autofree char *uid = g_strdup_printf("%d-%s", day, pod->owner);
        pod->uid = uid;
        learned_add(rig->state->terms.learned, pod, day == RUNS_KEPT - 1 ? 10 * length : length + day,
                    EPOCH - (RUNS_KEPT - day) * DAY);
    }
    pod->uid = NULL;
}

START_TEST(each_of_ten_thousand_cron_jobs_has_the_same_estimate_after_a_restart)
{
    enum {
        COUNT = 10000
    };
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    g_autoptr(rig_t) next = rig_create(&edge_cluster);
    for (int i = 0; i < COUNT; i++) {
        g_autofree char *owner = g_strdup_printf("CronJob/nightly-report-%d", i);
        learn_eight_days(rig,
                         &(struct pod){.namespace = (char *)"analytics", .owner = owner, .template = (uint64_t)i + 1},
                         HOUR + i * SECOND);
    }
    g_autofree char *saved = saved_durations(rig);
    ck_assert_int_eq(storage_load_durations(next->state, saved, EPOCH, NULL), READ_WHOLE);
    int same = 0;
    for (int i = 0; i < COUNT; i++) {
        g_autofree char *owner = g_strdup_printf("CronJob/nightly-report-%d", i);
        struct pod pod = {.namespace = (char *)"analytics", .owner = owner};
        same += learned_estimate(next->state->terms.learned, &pod) == HOUR + i * SECOND + 5;
    }
    ck_assert_int_eq(same, COUNT);
    size_t stored = 0;
    for (const char *run = saved; (run = strstr(run + 1, ",189"));)
        stored++;
    ck_assert_uint_eq(stats_of(rig).omitted_runs, (size_t)2 * COUNT * RUNS_KEPT - stored);
}
END_TEST

START_TEST(the_longest_entries_fit_a_config_map_and_the_rest_are_counted)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    ck_assert_int_eq(storage_load_durations(rig->state, DURATIONS(REPORT), EPOCH, NULL), READ_WHOLE);
    g_free(saved_durations(rig));
    ck_assert_uint_eq(stats_of(rig).omitted_runs, 0);
    g_autofree char *padding = g_strnfill(200, 'x');
    shares_restore_since(rig->state, EPOCH - DAY);
    for (int i = 0; i < 2000; i++) {
        g_autofree char *namespace = g_strdup_printf("%04d%.59s", i, padding),
                        *owner = g_strconcat("Job/", padding, NULL);
        learn_eight_days(rig, &(struct pod){.namespace = namespace, .owner = owner, .duration = 3100 * DAY}, 300 * DAY);
        shares_restore(rig->state, namespace, 1.23456e-7, EPOCH, EPOCH);
    }
    g_autofree char *runs = saved_durations(rig), *use = storage_save_use(rig->state, &(uint64_t){0}, EPOCH);
    ck_assert_uint_lt(strlen(runs), 900000);
    ck_assert_uint_gt(strlen(runs), 899000);
    ck_assert_uint_lt(strlen(runs) + strlen(use), CONFIG_MAP_BYTES);
    ck_assert(strstr(runs, REPORT));
    ck_assert_uint_gt(stats_of(rig).omitted_runs, 0);
    ck_assert_uint_eq(stats_of(rig).omitted_namespaces, 1000);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, format_1_is_read_whole_merged_and_written_back, 0, G_N_ELEMENTS(format_1));
    tcase_add_test(tests, the_key_of_a_template_is_the_same_in_every_release);
    tcase_add_loop_test(tests, a_bad_entry_of_the_durations_is_named_and_costs_that_entry_alone, 0,
                        G_N_ELEMENTS(durations));
    tcase_add_loop_test(tests, a_bad_entry_of_the_use_is_named_and_costs_that_entry_alone, 0, G_N_ELEMENTS(uses));
    tcase_add_test(tests, each_of_ten_thousand_cron_jobs_has_the_same_estimate_after_a_restart);
    tcase_add_test(tests, the_longest_entries_fit_a_config_map_and_the_rest_are_counted);
    Suite *suite = suite_create("storage");
    suite_add_tcase(suite, tests);
    return suite;
}

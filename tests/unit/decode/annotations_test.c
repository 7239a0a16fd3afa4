#include "decode/annotations.h"
#include "decode/decode.h"
#include "support/objects.h"
#include "support/suite.h"

static const struct pod *annotated(const char *annotations)
{
    return yaml_pod("{metadata: {name: p, annotations: {%s}}}", annotations);
}

START_TEST(every_key_of_a_pod_is_read)
{
    const struct pod *pod = annotated("gtba.io/earliest-start: ' +1h 30m', gtba.io/deadline: 2030-01-02 01:00:00+01:00,"
                                      "gtba.io/duration: 90, gtba.io/simulated-duration: PT2M,"
                                      "gtba.io/deadline-policy: 'Soft ', gtba.io/recurring-window: 22:00-06:00,"
                                      "gtba.io/group: 007, gtba.io/group-size: 1000, other.io/x: y");
    ck_assert_pstr_eq(pod->problem, NULL);
    ck_assert(pod->is_task && pod->soft);
    ck_assert(pod->earliest.kind == MOMENT_OFFSET && pod->earliest.value == 90 * MINUTE);
    ck_assert(pod->deadline.kind == MOMENT_INSTANT && pod->deadline.value == YEAR_2030 + DAY);
    ck_assert_int_eq(pod->duration, 90 * SECOND);
    ck_assert_int_eq(pod->simulated_duration, 2 * MINUTE);
    ck_assert_str_eq(calendar_text(pod->calendar), "22:00-06:00 UTC");
    ck_assert_str_eq(pod->group, "007");
    ck_assert_int_eq(pod->group_size, 1000);
    ck_assert_int_eq(pod->requests.amounts[RESOURCE_STREAMS], 1);
    pod_unref(pod);
}
END_TEST

static const struct {
    const char *text;
    msec offset;
    bool doubted;
} offsets[] = {
    {"01:30:00", 90 * MINUTE, true}, {"+01:30:00", 90 * MINUTE, false}, {"6:00:00", 6 * HOUR, true},
    {"24:00:00", DAY, false},        {"2-12:00", 60 * HOUR, false},     {"+0-06:00:00", 6 * HOUR, false},
    {" 2200", 2200 * SECOND, true},  {"+2200", 2200 * SECOND, false},   {"3600", HOUR, false},
    {"1080", 18 * MINUTE, false},    {"900", 15 * MINUTE, false},       {"12000", 200 * MINUTE, false},
    {"2200s", 2200 * SECOND, false},
};

START_TEST(an_offset_is_any_duration_and_is_doubted_if_it_looks_like_a_time_of_day)
{
    g_autofree char *keys = g_strdup_printf("gtba.io/deadline: '%s'", offsets[_i].text);
    const struct pod *pod = annotated(keys);
    ck_assert_pstr_eq(pod->problem, NULL);
    ck_assert(pod->deadline.kind == MOMENT_OFFSET && pod->deadline.value == offsets[_i].offset);
    pod_unref(pod);
    json_auto_t *annotations = yaml_value("{%s}", keys);
    struct error doubt;
    ck_assert(annotations_doubt(annotations, &doubt) == offsets[_i].doubted);
}
END_TEST

START_TEST(a_pod_without_our_annotations_is_no_task)
{
    const struct pod *pod = annotated("example.com/gtba.io: x, gtba.iox/deadline: y");
    ck_assert(!pod->is_task && !pod->problem);
    ck_assert_int_eq(pod->requests.amounts[RESOURCE_STREAMS], 0);
    pod_unref(pod);
}
END_TEST

START_TEST(what_gtba_wrote_is_read_back_and_is_never_a_problem)
{
    const struct pod *pod =
        annotated("gtba.io/planned-node: n1, gtba.io/planned-start: 2030-01-01T00:00:00Z,"
                  "gtba.io/planned-finish: garbled, gtba.io/stream: 0, gtba.io/state: planned,"
                  "gtba.io/reason: why, gtba.io/released: x, gtba.io/group-origin: 2030-01-02T00:00Z");
    ck_assert(pod->is_task && !pod->problem);
    ck_assert_str_eq(pod->written.node, "n1");
    ck_assert_str_eq(pod->written.state, "planned");
    ck_assert_int_eq(pod->written.start, YEAR_2030);
    ck_assert_int_eq(pod->written.finish, 0);
    ck_assert_int_eq(pod->written.group_origin, YEAR_2030 + DAY);
    ck_assert_int_eq(pod->written_stream, 0);
    pod_unref(pod);
}
END_TEST

START_TEST(equal_dependencies_are_one_list_however_they_are_spelt)
{
    const struct pod *a = annotated("gtba.io/after: 'extract, pod/seed, cronjob/ingest'");
    const struct pod *b = annotated("gtba.io/after: \"CronJob/ingest,job.batch/extract\\npod/seed, job/extract,\"");
    ck_assert_ptr_eq(a->after, b->after);
    ck_assert_str_eq(dependencies_text(a->after), "job/extract,pod/seed,cronjob/ingest");
    ck_assert(dependencies_contain(a->after, (struct dependency){AFTER_POD, "seed"}));
    ck_assert(!dependencies_contain(a->after, (struct dependency){AFTER_JOB, "seed"}));
    pod_unref(a);
    pod_unref(b);
}
END_TEST

START_TEST(dependencies_have_a_limit)
{
    g_autoptr(GString) text = g_string_new("j");
    for (int i = 1; i < DEPENDENCIES_MAX; i++)
        g_string_append_printf(text, ",j%d", i);
    const struct dependencies *most = dependencies_parse(text->str, NULL);
    ck_assert_uint_eq(most->count, DEPENDENCIES_MAX);
    ck_assert_ptr_null(dependencies_parse(g_string_append(text, ",more")->str, NULL));
    dependencies_unref(most);
}
END_TEST

static const struct {
    const char *written, *met;
} notes[] = {{"u-1 a, pod/b", "job/a,pod/b"}, {"u-12 a", ""}, {"u a", ""}, {"u-1", ""}, {"u-1 ?", ""}};

START_TEST(what_was_met_counts_only_on_the_object_that_it_was_written_on)
{
    const struct pod *pod =
        yaml_pod("{metadata: {name: p, uid: u-1, annotations: {gtba.io/after-met: '%s'}}}", notes[_i].written);
    ck_assert_pstr_eq(pod->problem, NULL);
    ck_assert_str_eq(dependencies_text(pod->written.met), notes[_i].met);
    pod_unref(pod);
}
END_TEST

struct fault {
    const char *keys;
    const char *named, *advice;
};

static const struct fault pod_faults[] = {
    {"gtba.io/deadline: tomorrow", "gtba.io/deadline: \"tomorrow\"", "like 2030-01-01T22:00:00Z, 10m"},
    {"gtba.io/deadline: 2030-01-01T00:00:00", "\"2030-01-01T00:00:00\" has no time zone", "like 2030"},
    {"gtba.io/deadline: 20300101", "gtba.io/deadline: \"20300101\"", "like 2030"},
    {"gtba.io/deadline: 1893456000", "gtba.io/deadline: \"1893456000\"", "like 2030"},
    {"gtba.io/earliest-start: '0600'", "gtba.io/earliest-start: \"0600\"", "like 2030"},
    {"gtba.io/deadline: ", "gtba.io/deadline: \"\"", "like 2030"},
    {"gtba.io/earliest-start: -5m", "gtba.io/earliest-start: \"-5m\"", "+1h30m"},
    {"gtba.io/duration: 0s", "gtba.io/duration: \"0s\"", "like 90s"},
    {"gtba.io/simulated-duration: 0", "gtba.io/simulated-duration: \"0\"", "like 90s"},
    {"gtba.io/duration: \"5m\\0x\"", "gtba.io/duration", "NUL"},
    {"gtba.io/duration: [5m]", "gtba.io/duration", "single value"},
    {"gtba.io/deadline-policy: firm", "gtba.io/deadline-policy: \"firm\"", "hard, soft or fail"},
    {"gtba.io/after: ' , '", "gtba.io/after: \",\" is not a list of 1 to 100", "like extract, pod/seed"},
    {"gtba.io/after: team/extract", "gtba.io/after: \"team/extract\"", "of the same namespace"},
    {"gtba.io/after: a b", "gtba.io/after: \"a b\" is not a name", "like extract, pod/seed"},
    {"gtba.io/after: pod/", "gtba.io/after: \"\" is not a name", "like extract, pod/seed"},
    {"gtba.io/after: Extract", "gtba.io/after: \"Extract\" is not a name", "like extract, pod/seed"},
    {"gtba.io/recurring-window: nights", "gtba.io/recurring-window: \"nights\"", "like 22:00-06:00"},
    {"gtba.io/earliest-start: 1h, gtba.io/deadline: 60m", "gtba.io/deadline: \"1h\" is not after", "pod's creation"},
    {"gtba.io/earliest-start: 2030-01-02T00:00Z, gtba.io/deadline: 2030-01-01T00:00Z", "is not after", "later"},
    {"gtba.io/group: etl", "gtba.io/group: \"etl\"", "gtba.io/group-size"},
    {"gtba.io/group-size: 3", "gtba.io/group-size: \"3\"", "needs gtba.io/group "},
    {"gtba.io/group: ' ', gtba.io/group-size: 3", "gtba.io/group: \"\"", "like nightly-etl"},
    {"gtba.io/group: etl, gtba.io/group-size: 1001", "gtba.io/group-size: \"1001\"", "1 to 1000"},
    {"gtba.io/group: etl, gtba.io/group-size: 0", "gtba.io/group-size: \"0\"", "1 to 1000"},
    {"gtba.io/speed: 2", "gtba.io/speed", "belongs on a node"},
    {"gtba.io/dealine: 1h", "gtba.io/dealine", "mean gtba.io/deadline?"},
    {"gtba.io/earliestStart: 1h", "gtba.io/earliestStart", "mean gtba.io/earliest-start?"},
    {"gtba.io/start: 1h", "gtba.io/start", "mean gtba.io/earliest-start?"},
    {"gtba.io/window: 1h", "gtba.io/window", "mean gtba.io/recurring-window?"},
    {"gtba.io/policy: soft", "gtba.io/policy", "mean gtba.io/deadline-policy?"},
    {"gtba.io/group_size: 1", "gtba.io/group_size", "mean gtba.io/group-size?"},
    {"GTBA.io/Duration: 1h", "GTBA.io/Duration", "mean gtba.io/duration?"},
};

START_TEST(a_fault_on_a_pod_names_the_key_the_value_and_a_right_form)
{
    const struct pod *pod = annotated(pod_faults[_i].keys);
    ck_assert(pod->is_task && !pod->group && pod->group_size == 0);
    assert_contains(pod->problem, pod_faults[_i].named);
    assert_contains(pod->problem, pod_faults[_i].advice);

    json_auto_t *annotations = yaml_value("{%s}", pod_faults[_i].keys);
    struct error error;
    ck_assert(decode_is_task(annotations));
    ck_assert(!decode_check_annotations(annotations, &error));
    ck_assert_str_eq(error.text, pod->problem);
    pod_unref(pod);
}
END_TEST

START_TEST(an_offset_and_an_instant_are_not_compared)
{
    json_auto_t *annotations = yaml_value("{gtba.io/earliest-start: 2030-01-01T00:00:00Z, gtba.io/deadline: 1h}");
    ck_assert(decode_check_annotations(annotations, NULL));
}
END_TEST

START_TEST(a_node_has_its_keys_as_labels_or_annotations_and_the_annotation_wins)
{
    const struct node *node =
        yaml_node("{metadata: {name: n, annotations: {gtba.io/speed: 0.6667},"
                  "labels: {gtba.io/speed: fast, gtba.io/streams: 4, gtba.io/available-until: 1893456000}}}");
    ck_assert_pstr_eq(node->problem, NULL);
    ck_assert_int_eq(node->speed, 667);
    ck_assert_int_eq(node_streams(node), 4);
    ck_assert_int_eq(node->available_until, YEAR_2030);
    node_unref(node);
}
END_TEST

static const struct fault node_faults[] = {
    {"gtba.io/speed: 0", "gtba.io/speed: \"0\"", "0.001 to 1000"},
    {"gtba.io/speed: 1001", "gtba.io/speed: \"1001\"", "0.001 to 1000"},
    {"gtba.io/speed: '1,5'", "gtba.io/speed: \"1,5\"", "like 2 or 0.5"},
    {"gtba.io/streams: 0", "gtba.io/streams: \"0\"", "whole number"},
    {"gtba.io/streams: 2.5", "gtba.io/streams: \"2.5\"", "whole number"},
    {"gtba.io/available-until: 3600", "gtba.io/available-until: \"3600\"", "like 1893456000"},
    {"gtba.io/available-until: 1893456000000", "\"1893456000000\"", "Unix seconds"},
    {"gtba.io/available-until: 2030-01-01", "gtba.io/available-until: \"2030-01-01\"", "like 2030-01-01T"},
    {"gtba.io/sped: 2", "gtba.io/sped", "mean gtba.io/speed?"},
    {"gtba.io/stream: 2", "gtba.io/stream ", "mean gtba.io/streams?"},
    {"gtba.io/deadline: 1h", "gtba.io/deadline", "belongs on a pod"},
};

START_TEST(a_fault_on_a_node_names_the_key_the_value_and_a_right_form)
{
    static const char *const maps[] = {"annotations", "labels"};
    for (size_t i = 0; i < G_N_ELEMENTS(maps); i++) {
        const struct node *node = yaml_node("{metadata: {name: n, %s: {%s}}}", maps[i], node_faults[_i].keys);
        assert_contains(node->problem, node_faults[_i].named);
        assert_contains(node->problem, node_faults[_i].advice);
        node_unref(node);
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("annotations");
    tcase_add_test(cases, every_key_of_a_pod_is_read);
    tcase_add_loop_test(cases, an_offset_is_any_duration_and_is_doubted_if_it_looks_like_a_time_of_day, 0,
                        G_N_ELEMENTS(offsets));
    tcase_add_test(cases, a_pod_without_our_annotations_is_no_task);
    tcase_add_test(cases, what_gtba_wrote_is_read_back_and_is_never_a_problem);
    tcase_add_loop_test(cases, a_fault_on_a_pod_names_the_key_the_value_and_a_right_form, 0, G_N_ELEMENTS(pod_faults));
    tcase_add_test(cases, equal_dependencies_are_one_list_however_they_are_spelt);
    tcase_add_test(cases, dependencies_have_a_limit);
    tcase_add_loop_test(cases, what_was_met_counts_only_on_the_object_that_it_was_written_on, 0, G_N_ELEMENTS(notes));
    tcase_add_test(cases, an_offset_and_an_instant_are_not_compared);
    tcase_add_test(cases, a_node_has_its_keys_as_labels_or_annotations_and_the_annotation_wins);
    tcase_add_loop_test(cases, a_fault_on_a_node_names_the_key_the_value_and_a_right_form, 0,
                        G_N_ELEMENTS(node_faults));
    Suite *suite = suite_create("annotations");
    suite_add_tcase(suite, cases);
    return suite;
}

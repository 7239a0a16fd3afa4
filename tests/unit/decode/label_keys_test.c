/* Who merges matchLabelKeys and mismatchLabelKeys into a selector, and when. */
#include "decode/decode.h"
#include "support/objects.h"
#include "support/suite.h"

#define STORED   "resourceVersion: '7', "
#define RUN(op)  "labelSelector: {matchExpressions: [{key: run, operator: " op ", values: [old]}]}"
#define ANY_RUN  "labelSelector: {matchExpressions: [{key: run, operator: Exists}]}"
#define MATCH    ", matchLabelKeys: [run]"
#define MISMATCH ", mismatchLabelKeys: [run]"
#define REPELS(by)                                                                                                     \
    "affinity: {podAntiAffinity: {requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: zone, " by "}]}}"
#define SPREADS(by) "topologySpreadConstraints: [{topologyKey: zone, maxSkew: 1, " by "}]"

static bool selects(const struct pod *pod, const char *labels)
{
    return ties_select(pod->ties, 0, "default", "\n", labels);
}

/* Each pod now has the label run=new. */
static const struct {
    const char *metadata, *spec;
    bool old, new;
} pods[] = {
    {STORED, REPELS(RUN("In") MATCH), true, false},   {STORED, REPELS(RUN("NotIn") MISMATCH), false, true},
    {STORED, REPELS(ANY_RUN MATCH), true, true}, /* it had no such label when it was created */
    {"", REPELS(ANY_RUN MATCH), false, true},         {"", REPELS(ANY_RUN MISMATCH), true, false},
    {STORED, SPREADS(ANY_RUN MATCH), false, true},    /* as stored before Kubernetes 1.34 */
    {STORED, SPREADS(RUN("In") MATCH), false, false}, /* and since */
};

START_TEST(a_stored_pods_affinity_is_merged_already_and_its_spread_never_is)
{
    const struct pod *pod =
        yaml_pod("{metadata: {%sname: p, labels: {run: new}}, spec: {%s}}", pods[_i].metadata, pods[_i].spec);
    ck_assert_int_eq(selects(pod, "\nrun=old\n"), pods[_i].old);
    ck_assert_int_eq(selects(pod, "\nrun=new\n"), pods[_i].new);
    pod_unref(pod);
}
END_TEST

START_TEST(a_stored_jobs_template_has_yet_to_be_merged)
{
    json_auto_t *object =
        yaml_value("{metadata: {" STORED "name: j}, spec: {template: {metadata: {labels: {run: new}}, "
                   "spec: {" REPELS(ANY_RUN MATCH) "}}}}");
    const struct job *job = decode_job(object, false, true, YEAR_2030, NULL);
    ck_assert(!selects(job->template, "\nrun=old\n"));
    ck_assert(selects(job->template, "\nrun=new\n"));
    job_unref(job);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_stored_pods_affinity_is_merged_already_and_its_spread_never_is, 0, G_N_ELEMENTS(pods));
    tcase_add_test(tests, a_stored_jobs_template_has_yet_to_be_merged);
    Suite *suite = suite_create("label keys");
    suite_add_tcase(suite, tests);
    return suite;
}

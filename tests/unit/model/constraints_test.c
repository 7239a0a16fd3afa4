#include "support/objects.h"
#include "support/suite.h"

#include <pthread.h>

#define TERMS(terms)                                                                                                   \
    "affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms: [" terms "]}}}"
#define LABEL(key, relation, values)                                                                                   \
    "{matchExpressions: [{key: " key ", operator: " relation ", values: [" values "]}]}"
#define NAME(relation, name) "{matchFields: [{key: metadata.name, operator: " relation ", values: [" name "]}]}"
#define TAINTED              "taints: [{key: gpu, value: 5, effect: NoSchedule}]"

static const struct pod *pod_with(const char *spec)
{
    return yaml_pod("{metadata: {name: p}, spec: {%s}}", spec);
}

static const struct {
    const char *pod, *node;
    bool admitted;
} cases_of_admission[] = {
    {"", "", true},
    {"nodeSelector: {zone: a, cores: 8}", "", true},
    {"nodeSelector: {zone: a, cores: 9}", "", false},
    {"nodeSelector: {disk: ''}", "", false},
    {TERMS(LABEL("zone", "In", "b, a")), "", true},
    {TERMS(LABEL("disk", "In", "a")), "", false},
    {TERMS(LABEL("zone", "NotIn", "a")), "", false},
    {TERMS(LABEL("disk", "NotIn", "a")), "", true},
    {TERMS(LABEL("disk", "NotIn", "")), "", false},
    {TERMS(LABEL("zone", "Exists", "")), "", true},
    {TERMS(LABEL("zone", "DoesNotExist", "")), "", false},
    {TERMS(LABEL("cores", "Gt", "7")), "", true},
    {TERMS(LABEL("cores", "Gt", "8")), "", false},
    {TERMS(LABEL("cores", "Lt", "10")), "", true},
    {TERMS(LABEL("zone", "Lt", "10")), "", false},
    {TERMS(NAME("In", "n")), "", true},
    {TERMS(NAME("NotIn", "n")), "", false},
    {TERMS(NAME("In", "m") "," NAME("In", "n") "," NAME("In", "o")), "", true},
    {TERMS("{matchExpressions: [{key: disk, operator: Exists}, {key: zone, operator: Exists}]}"), "", false},
    {"nodeSelector: {zone: b}, " TERMS(NAME("In", "n")), "", false},
    {"nodeSelector: {zone: a}, " TERMS(NAME("In", "m")), "", false},
    {TERMS(""), "", false},
    {TERMS("{}"), "", false},
    {TERMS("{}," NAME("In", "n")), "", true},
    {"affinity: {nodeAffinity: {preferredDuringSchedulingIgnoredDuringExecution: []}}", "", true},
    {"", TAINTED, false},
    {"", "taints: [{key: gpu, effect: NoExecute}]", false},
    {"", "taints: [{key: gpu, effect: PreferNoSchedule}]", true},
    {"tolerations: [{key: gpu, value: 5}]", TAINTED, true},
    {"tolerations: [{key: gpu}]", TAINTED, false},
    {"tolerations: [{key: gpu, operator: Exists, effect: NoExecute}]", TAINTED, false},
    {"tolerations: [{key: tpu, operator: Exists}]", TAINTED, false},
    {"tolerations: [{operator: Exists}]", TAINTED, true},
    {"tolerations: [{key: gpu, operator: Gt, value: 4}]", TAINTED, true},
    {"tolerations: [{key: gpu, operator: Lt, value: 4}]", TAINTED, false},
    {"", "unschedulable: true", false},
    {"tolerations: [{key: node.kubernetes.io/unschedulable, operator: Exists}]", "unschedulable: true", true},
    {"tolerations: [{key: gpu, operator: Exists}]", "unschedulable: yes, " TAINTED, false},
};

START_TEST(selectors_affinity_and_taints_admit_what_kube_scheduler_does)
{
    const struct pod *pod = pod_with(cases_of_admission[_i].pod);
    const struct node *node =
        yaml_node("{metadata: {name: n, labels: {zone: a, cores: 8}}, spec: {%s}}", cases_of_admission[_i].node);
    ck_assert_int_eq(constraints_admit(pod->constraints, node), cases_of_admission[_i].admitted);
    pod_unref(pod);
    node_unref(node);
}
END_TEST

static const struct {
    const char *one, *other;
    bool equal;
} pairs[] = {
    {"nodeSelector: {a: x, b: y}", "nodeSelector: {b: y, a: x}", true},
    {"nodeSelector: {}, tolerations: []", "", true},
    {"nodeSelector: {a: x}, nodeName: bound", "", true},
    {TERMS(LABEL("a", "In", "x, y")), TERMS(LABEL("a", "In", "'x,y'")), false},
    {TERMS(LABEL("a", "Exists", "") "," LABEL("b", "Exists", "")),
     TERMS("{matchExpressions: [{key: a, operator: Exists}, {key: b, operator: Exists}]}"), false},
    {"tolerations: [{key: a, effect: NoExecute}]", "tolerations: [{key: a, value: NoExecute}]", false},
};

START_TEST(pods_share_their_constraints_just_when_they_are_equal)
{
    const struct pod *one = pod_with(pairs[_i].one);
    const struct pod *other = pod_with(pairs[_i].other);
    ck_assert_int_eq(one->constraints == other->constraints, pairs[_i].equal);
    ck_assert_int_eq(g_str_equal(constraints_key(one->constraints), constraints_key(other->constraints)),
                     pairs[_i].equal);
    pod_unref(one);
    pod_unref(other);
}
END_TEST

/* Returns `node` if every copy admitted it. */
static void *share_and_release(void *node)
{
    const char *values[] = {"a"};
    struct constraint in_zone = {.key = "zone", .values = values, .value_count = 1};
    bool admitted = true;
    for (int i = 0; i < 20000; i++) {
        const struct constraints *constraints = constraints_share(&in_zone, 1);
        admitted = admitted && constraints_admit(constraints, node);
        constraints_unref(constraints);
    }
    return admitted ? node : NULL;
}

START_TEST(threads_share_and_release_the_same_constraints_at_once)
{
    const struct node *node = yaml_node("{metadata: {name: n, labels: {zone: a}}}");
    pthread_t threads[4];
    for (size_t i = 0; i < G_N_ELEMENTS(threads); i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, share_and_release, (void *)node), 0);
    for (size_t i = 0; i < G_N_ELEMENTS(threads); i++) {
        void *result;
        pthread_join(threads[i], &result);
        ck_assert_ptr_eq(result, node);
    }
    node_unref(node);
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("constraints");
    tcase_add_loop_test(cases, selectors_affinity_and_taints_admit_what_kube_scheduler_does, 0,
                        G_N_ELEMENTS(cases_of_admission));
    tcase_add_loop_test(cases, pods_share_their_constraints_just_when_they_are_equal, 0, G_N_ELEMENTS(pairs));
    tcase_add_test(cases, threads_share_and_release_the_same_constraints_at_once);
    Suite *suite = suite_create("constraints");
    suite_add_tcase(suite, cases);
    return suite;
}

/* Reading the plan changes nothing, and answers by the planner's rules. */
#include "decode/decode.h"
#include "state/inquiry.h"
#include "state/parts/records.h"
#include "support/objects.h"
#include "support/rig.h"
#include "support/suite.h"

static void read_all(struct rig *rig)
{
    struct state_stats stats;
    state_stats(rig->state, rig->now, &stats);
    view_destroy(state_view(rig->state, rig->now));
}

static char *explain(struct rig *rig, const char *namespace, const char *name)
{
    struct explanation *explanation = inquiry_explain(rig->state, namespace, name, rig->now, NULL);
    ck_assert_ptr_nonnull(explanation);
    GString *text = g_string_new(explanation->message);
    for (size_t i = 0; i < explanation->behind_count; i++)
        g_string_append_printf(text, " [%s]", explanation->behind[i]->pod->name);
    explanation_destroy(explanation);
    return g_string_free(text, false);
}

/* Namespace b has never run anything, so nothing but its share is known of it. */
START_TEST(a_share_outlasts_a_read_and_the_beginning_of_a_pass)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n");
    rig_pod(rig, "running duration=1h node=n started=@0");
    rig_pod(rig, "first namespace=a duration=1h gated");
    rig_pod(rig, "second namespace=b duration=1h gated");
    rig_pod(rig, "third namespace=b duration=1h gated");
    rig_at(rig, 1);
    if (_i == 0)
        read_all(rig);
    else
        shares_review(rig->state, rig->now);
    g_autofree char *text = explain(rig, "b", "third");
    assert_contains(text, "a share of 33%");
}
END_TEST

START_TEST(a_read_leaves_a_changed_group_to_the_decision_loop)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n cpu=2");
    rig_pod(rig, "member duration=1h gated group=g group-size=2");
    read_all(rig);
    ck_assert_uint_eq(rig->state->groups.unsettled.length, 1);
}
END_TEST

#define SHUNS(selector)                                                                                                \
    "affinity: {podAntiAffinity: {requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: "                     \
    "zone, labelSelector: {}, namespaceSelector: " selector "}]}}"

static const struct {
    const char *running, *waiting; /* parts of their specs */
    bool is_named;
} neighbours[] = {
    {"priority: 0", SHUNS("{matchLabels: {team: red}}"), true},
    {"priority: 0", SHUNS("{matchLabels: {kubernetes.io/metadata.name: other}}"), true},
    {SHUNS("{matchLabels: {kubernetes.io/metadata.name: default}}"), "priority: 0", true},
    {"priority: 0", SHUNS("{matchExpressions: [{key: team, operator: DoesNotExist}]}"), false},
};

static void put_task(struct rig *rig, const char *namespace, const char *name, const char *node, const char *spec)
{
    const struct pod *pod = yaml_pod(
        "{metadata: {name: %s, uid: %s, namespace: %s, annotations: {gtba.io/duration: 10m}}, spec: "
        "{schedulerName: gtba-scheduler, nodeName: '%s', containers: [{resources: {requests: {cpu: 1}}}], %s}}",
        name, name, namespace, node, spec);
    state_put_pod(rig->state, pod, rig->now);
    pod_unref(pod);
}

/* Where the neighbour is not selected, the task waits for another pod, and must name that one alone. */
START_TEST(an_anti_affinity_selects_namespaces_by_their_labels)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n cpu=8 zone=z");
    json_auto_t *object = yaml_value("{metadata: {name: other, labels: {team: red}}}");
    const struct supply *namespace = decode_supply(SUPPLY_NAMESPACE, object, NULL);
    state_put_supply(rig->state, namespace, rig->now);
    supply_unref(namespace);
    put_task(rig, "other", "neighbour", "n", neighbours[_i].running);
    if (!neighbours[_i].is_named)
        rig_pod(rig, "long namespace=unlabelled duration=1h node=n started=@0");
    put_task(rig, "default", "task", "", neighbours[_i].waiting);
    rig_at(rig, 1);
    ck_assert_double_ge(rig_start(rig, "task"), 600);
    g_autofree char *text = explain(rig, "default", "task");
    ck_assert_msg(g_str_has_suffix(text, neighbours[_i].is_named ? " [neighbour]" : " [long]"), "%s", text);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_share_outlasts_a_read_and_the_beginning_of_a_pass, 0, 2);
    tcase_add_test(tests, a_read_leaves_a_changed_group_to_the_decision_loop);
    tcase_add_loop_test(tests, an_anti_affinity_selects_namespaces_by_their_labels, 0, G_N_ELEMENTS(neighbours));
    Suite *suite = suite_create("reading");
    suite_add_tcase(suite, tests);
    return suite;
}

/* A toleration that runs out is an end of that node for that task. */
#include "state/extender.h"
#include "support/cluster_objects.h"
#include "support/suite.h"

#define EVICTS(key)        "{key: " key ", effect: NoExecute}"
#define FOR(key, seconds)  "{key: " key ", operator: Exists, effect: NoExecute, tolerationSeconds: " #seconds "}"
#define FOR_EVER(key)      "{key: " key ", operator: Exists}"
#define ONE_TAINT          "taints: [" EVICTS("x") "]"
#define TWO_TAINTS         "taints: [" EVICTS("x") ", " EVICTS("y") "]"
#define TOLERATES(entries) "tolerations: [" entries "]"
#define TEN_MINUTES        "gtba.io/duration: 10m"

static const struct {
    const char *node, *taints, *tolerations;
    bool stays; /* for ten minutes */
} stays[] = {
    {"a", ONE_TAINT, FOR("x", 60), false},
    {"a", ONE_TAINT, FOR("x", 600), false},
    {"a", ONE_TAINT, FOR("x", 660), true},
    {"a", ONE_TAINT, FOR("x", -1), false},
    {"a", ONE_TAINT, FOR("x", 9223372036854775807), true},
    {"a", ONE_TAINT, FOR("x", 60) ", " FOR_EVER("x"), false},
    {"a", ONE_TAINT, FOR_EVER("x") ", " FOR("x", 60), true},
    {"a", ONE_TAINT, FOR("node.kubernetes.io/not-ready", 300) ", " FOR_EVER("x"), true},
    {"a", TWO_TAINTS, FOR_EVER("x") ", " FOR("y", 60), false},
    {"a", TWO_TAINTS, FOR("x", 60) ", " FOR("y", 3600), false},
    {"a", "taints: [{key: x, effect: NoSchedule}]", "{operator: Exists, tolerationSeconds: 60}", true},
    {"a, annotations: {gtba.io/speed: '0.5'}", ONE_TAINT, FOR("x", 900), false},
    {"a, annotations: {gtba.io/speed: '4'}", ONE_TAINT, FOR("x", 300), true},
};

START_TEST(a_task_takes_only_a_node_that_lets_it_stay_to_its_end)
{
    g_autoptr(rig_t) rig = rig_create_listed();
    g_autofree char *spec = g_strdup_printf("tolerations: [%s]", stays[_i].tolerations);
    rig_yaml_node(rig, stays[_i].node, stays[_i].taints);
    rig_node(rig, "z cpu=1");
    rig_pod(rig, "busy cpu=1 node=z active=3600");
    rig_yaml_task(rig, "task", TEN_MINUTES, spec);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_task(rig, "task")->node->name, stays[_i].stays ? "a" : "z");
}
END_TEST

START_TEST(tasks_with_equal_tolerations_differ_by_their_durations_in_every_pass)
{
    g_autoptr(rig_t) rig = rig_create_listed();
    const char *spec = TOLERATES(FOR("x", 300) ", " FOR("y", 900));
    rig_yaml_node(rig, "a", ONE_TAINT);
    rig_yaml_node(rig, "b", "taints: [" EVICTS("y") "]");
    rig_pod(rig, "filler cpu=3 node=b");
    for (int pass = 0; pass < 2; pass++) {
        rig_yaml_task(rig, "long", "gtba.io/duration: 1h", spec);
        rig_yaml_task(rig, pass ? "middling-again" : "middling", TEN_MINUTES, spec);
        rig_yaml_task(rig, pass ? "short-again" : "short", "gtba.io/duration: 1m", spec);
        rig_at(rig, pass);
    }
    ck_assert_str_eq(rig_releases(rig), "long@any middling@b short-again@a short@a");
    ck_assert_str_eq(rig_task(rig, "middling-again")->node->name, "b");
    ck_assert_str_eq(rig_state(rig, "long"), "unplaceable");
    assert_contains(
        rig_task(rig, "long")->reason,
        "1 has the taint x, which it tolerates for only 5m, 1 has the taint y, which it tolerates for only 15m");
    rig_yaml_task(rig, "large", TEN_MINUTES, "overhead: {cpu: 8}, " TOLERATES(FOR("x", 300) ", " FOR("y", 900)));
    rig_at(rig, 2);
    assert_contains(rig_task(rig, "large")->reason, "for only 5m, 1 has too little cpu");
}
END_TEST

START_TEST(a_release_is_taken_back_when_its_node_is_tainted)
{
    g_autoptr(rig_t) rig = rig_create_listed();
    rig_yaml_node(rig, "a", "");
    rig_yaml_task(rig, "task", TEN_MINUTES, TOLERATES(FOR("x", 60)));
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "task@a");
    rig_yaml_node(rig, "a", ONE_TAINT);
    ck_assert(!rig_bind(rig, "task", "a", BIND_DONE));
}
END_TEST

START_TEST(a_guessed_duration_only_prefers_another_node)
{
    g_autoptr(rig_t) rig = rig_create_listed();
    rig_yaml_node(rig, "a", ONE_TAINT);
    if (_i)
        rig_node(rig, "z cpu=1");
    rig_yaml_task(rig, "task", "gtba.io/earliest-start: 0s", TOLERATES(FOR("x", 5)));
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), _i ? "task@z" : "task@a");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_task_takes_only_a_node_that_lets_it_stay_to_its_end, 0, G_N_ELEMENTS(stays));
    tcase_add_test(tests, tasks_with_equal_tolerations_differ_by_their_durations_in_every_pass);
    tcase_add_test(tests, a_release_is_taken_back_when_its_node_is_tainted);
    tcase_add_loop_test(tests, a_guessed_duration_only_prefers_another_node, 0, 2);
    Suite *suite = suite_create("tolerations");
    suite_add_tcase(suite, tests);
    return suite;
}

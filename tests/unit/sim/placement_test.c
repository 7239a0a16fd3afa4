/* Host ports, pod affinity, spread, preferences and gangs, from manifests through a whole simulation. */
#include "sim/simulate.h"
#include "support/rig.h"
#include "support/suite.h"

#define REQUIRED  "requiredDuringSchedulingIgnoredDuringExecution"
#define PREFERRED "preferredDuringSchedulingIgnoredDuringExecution"

#define NODE(name, zone, spec)                                                                                         \
    "---\n{kind: Node, metadata: {name: " name ", labels: {zone: " zone "}}, spec: {" spec "},"                        \
    " status: {allocatable: {cpu: 4}}}\n"
#define NODES            NODE("a", "east", "") NODE("b", "east", "") NODE("c", "west", "")
#define MAIN(cpu, extra) "containers: [{resources: {requests: {cpu: " cpu "}}, " extra "}]"
#define JOB(name, count, notes, spec)                                                                                  \
    "---\n{kind: Job, metadata: {name: " name ", annotations: {gtba.io/duration: 1m, " notes "}},"                     \
    " spec: {completions: " count ", parallelism: " count ", template: {metadata: {labels: {app: " name "}},"          \
    " spec: {" spec "}}}}\n"
#define BOUND(name, node, spec)                                                                                        \
    "---\n{kind: Pod, metadata: {name: " name ", labels: {app: " name "}}, spec: {nodeName: " node ", " spec "}}\n"
#define TERM(app, key)   "{topologyKey: " key ", labelSelector: {matchLabels: {app: " app "}}}"
#define AVOIDS(app, key) "affinity: {podAntiAffinity: {" REQUIRED ": [" TERM(app, key) "]}}, "
#define JOINS(app, key)  "affinity: {podAffinity: {" REQUIRED ": [" TERM(app, key) "]}}, "
#define SPREADS(how)                                                                                                   \
    "topologySpreadConstraints: [{topologyKey: zone, labelSelector: {matchLabels: {app: x}}, " how "}], "
#define PORT(address) MAIN("1", "ports: [{hostPort: 80, hostIP: '" address "'}]")
#define PREFERS_WEST                                                                                                   \
    "affinity: {nodeAffinity: {" PREFERRED ": [{weight: 1, preference: {matchExpressions:"                             \
    " [{key: zone, operator: In, values: [west]}]}}]}}, "
#define IN_PAIR(name)                                                                                                  \
    "---\n{kind: Pod, metadata: {name: " name                                                                          \
    ", annotations: {gtba.io/duration: 1m}}, spec: {schedulingGroup: {podGroupName: pair}, " SMALL "}}\n"
#define PAIR                                                                                                           \
    "---\n{apiVersion: scheduling.k8s.io/v1beta1, kind: PodGroup, metadata: {name: pair}, spec: {schedulingPolicy: "   \
    "{gang: {minCount: 2}}}}\n"
#define SMALL MAIN("1", "")
#define WHOLE MAIN("4", "")

static const struct {
    const char *text;
    const char *starts; /* of x's pods, as zone and minute, sorted */
    const char *reason;
} cases[] = {
    {NODES JOB("x", "4", "", PORT("")), "east0 east0 east1 west0", NULL},
    {NODE("a", "east", "") BOUND("web", "a", PORT("10.0.0.1")) JOB("x", "1", "", PORT("10.0.0.2")), "east0", NULL},
    {NODE("a", "east", "") BOUND("web", "a", PORT("10.0.0.1")) JOB("x", "1", "", PORT("")), "", "its host port TCP/80"},
    {NODES JOB("x", "4", "", AVOIDS("x", "zone") SMALL), "east0 east1 west0 west1", NULL},
    {NODES BOUND("web", "a", AVOIDS("x", "zone") SMALL) JOB("x", "2", "", SMALL), "west0 west0", NULL},
    {NODES BOUND("web", "c", SMALL) JOB("x", "4", "", JOINS("web", "zone") SMALL), "west0 west0 west0 west1", NULL},
    {NODES JOB("x", "1", "", JOINS("web", "zone") SMALL), "", "its pod affinity by zone"},
    {NODES JOB("x", "1", "", JOINS("y", "zone") SMALL)
         JOB("y", "1", "gtba.io/earliest-start: 5m", "nodeSelector: {zone: west}, " SMALL),
     "west5", NULL},
    {NODES JOB("x", "2", "", JOINS("x", "zone") WHOLE), "east0 east0", NULL},
    {NODES JOB("x", "4", "", SPREADS("maxSkew: 1") SMALL), "east0 east0 west0 west0", NULL},
    {NODES JOB("x", "4", "", SPREADS("maxSkew: 1, minDomains: 3") SMALL), "east0 east1 west0 west1", NULL},
    {NODES JOB("x", "4", "", SPREADS("whenUnsatisfiable: ScheduleAnyway") SMALL), "east0 east0 west0 west0", NULL},
    {NODES JOB("x", "5", "", PREFERS_WEST SMALL), "east0 west0 west0 west0 west0", NULL},
    {NODES JOB("y", "2", "", WHOLE) JOB("x", "1", "", PREFERS_WEST WHOLE), "west0", NULL},
    {NODE("a", "east", "taints: [{key: k, effect: PreferNoSchedule}]") NODE("c", "west", "") JOB("x", "5", "", SMALL),
     "east0 west0 west0 west0 west0", NULL},
    {NODES JOB("x", "3", "gtba.io/gang: 'true'", WHOLE), "east0 east0 west0", NULL},
    {NODES JOB("y", "1", "gtba.io/deadline: 1m", SMALL) JOB("x", "3", "gtba.io/gang: 'true'", WHOLE),
     "east1 east1 west1", NULL},
    {NODES JOB("x", "2", "gtba.io/gang: zone", WHOLE), "east0 east0", NULL},
    {NODES JOB("x", "3", "gtba.io/gang: zone", WHOLE), "", "one value of the label zone"},
    {NODES JOB("x", "4", "gtba.io/gang: 'true'", AVOIDS("x", "kubernetes.io/hostname") SMALL), "", "all 4 members"},
    {NODES BOUND("web", "a", WHOLE) JOB("x", "1", "", JOINS("db", "zone") SMALL), "", "1 has too little cpu"},
    {NODES JOB("x", "2", "gtba.io/group: g, gtba.io/group-size: '2'", JOINS("x", "zone") WHOLE), "",
     "cannot see affinity and spread"},
    {NODES PAIR IN_PAIR("x1"), "", "lacks 1"},
    {NODES PAIR IN_PAIR("x1") IN_PAIR("x2") IN_PAIR("x3"), "east0 east0 east0", NULL},
    {NODES JOB("x", "2", "gtba.io/gang: 'yes'", SMALL), "", "neither true nor a node label's key"},
    {NODES JOB("x", "2", "gtba.io/group: g, gtba.io/group-size: '2'", PORT("")), "", "set gtba.io/gang"},
};

static int by_text(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

START_TEST(pods_run_where_and_when_they_may)
{
    struct error error;
    struct manifest *manifest = manifest_create();
    ck_assert_msg(manifest_read_text(manifest, "text", cases[_i].text, strlen(cases[_i].text), EPOCH, &error) &&
                      manifest_finish(manifest, EPOCH, &error),
                  "%s", error.text);
    struct state_config config = state_defaults(&edge_offline);
    struct view *view = simulate_run(manifest, &config, EPOCH, NULL, NULL);
    g_autoptr(GPtrArray) starts = g_ptr_array_new_with_free_func(g_free);
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++) {
        if (*task->pod->name == 'x' && task->node)
            g_ptr_array_add(starts, g_strdup_printf("%s%g", node_label(task->node, "zone"),
                                                    (double)(task->start - EPOCH) / MINUTE));
        else if (*task->pod->name == 'x')
            assert_contains(task->reason, cases[_i].reason ? cases[_i].reason : "a place");
    }
    g_ptr_array_sort(starts, by_text);
    g_ptr_array_add(starts, NULL);
    g_autofree char *text = g_strjoinv(" ", (char **)starts->pdata);
    ck_assert_str_eq(text, cases[_i].starts);
    ck_assert_uint_gt(view->task_count, 0);
    view_destroy(view);
    manifest_destroy(manifest);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, pods_run_where_and_when_they_may, 0, G_N_ELEMENTS(cases));
    Suite *suite = suite_create("placement");
    suite_add_tcase(suite, tests);
    return suite;
}

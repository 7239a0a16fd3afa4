#include "decode/decode.h"
#include "decode/resources.h"
#include "support/objects.h"
#include "support/suite.h"
#include "syntax/yaml.h"

#define TASK         "annotations: {gtba.io/duration: 1m}"
#define ASKS(list)   "resources: {requests: {" list "}}"
#define CPU(amount)  "{name: c, " ASKS("cpu: " #amount) "}"
#define SIDE(amount) "{restartPolicy: Always, " ASKS("cpu: " #amount) "}"
#define INFEASIBLE   "conditions: [{type: PodResizePending, reason: Infeasible}]"

static bool keep(void *kept, json_t *value, struct error *error G_GNUC_UNUSED)
{
    *(json_t **)kept = json_incref(value);
    return true;
}

/* What a list or a watch would hand over, so that each test also shows that the shape has what is read. */
static json_t *pruned(const char *yaml)
{
    json_auto_t *whole = yaml_value("%s", yaml);
    g_autofree char *text = json_dumps(whole, 0);
    json_t *kept = NULL;
    ck_assert(
        yaml_read_text(text, strlen(text), decode_object_shape, (struct stream_handler){NULL, keep, &kept}, NULL));
    return kept;
}

static const struct pod *watched_pod(const char *metadata, const char *spec, const char *status)
{
    g_autofree char *yaml =
        g_strdup_printf("{metadata: {name: p, %s}, spec: {%s}, status: {%s}}", metadata, spec, status);
    json_auto_t *object = pruned(yaml);
    struct error error = {0};
    const struct pod *pod = decode_pod(object, YEAR_2030, &error);
    ck_assert_msg(pod, "%s", error.text);
    return pod;
}

START_TEST(a_bare_pod_gets_defaults)
{
    const struct pod *pod = watched_pod("creationTimestamp: null", "nodeName: ''", "");
    ck_assert_str_eq(pod->uid, "default/p");
    ck_assert_str_eq(pod->namespace, "default");
    ck_assert_int_eq(pod->created, YEAR_2030);
    ck_assert(!pod->node && !pod->scheduler && !pod->constraints && !pod->gated && pod->phase == POD_ACTIVE);
    ck_assert_int_eq(pod->requests.amounts[RESOURCE_PODS], 1);
    pod_unref(pod);
}
END_TEST

START_TEST(a_waiting_pod_is_read_with_field_names_in_any_letter_case)
{
    const struct pod *pod = watched_pod(
        "Namespace: team, UID: u-1, resourceversion: '18446744073709551615', creationTimestamp: 2030-01-02T00:00:00Z,"
        "deletionTimestamp: 2030-01-03T00:00:00Z",
        "SchedulerName: s, priority: -5, activeDeadlineSeconds: 60, nodeSelector: {a: b},"
        "schedulingGates: [{name: first}, {name: gtba.io/window}, {name: last}]",
        "nominatedNodeName: n2, conditions: [{type: PodScheduled, status: 'False', lastTransitionTime: "
        "2030-01-02T00:00Z}]");
    ck_assert_str_eq(pod->namespace, "team");
    ck_assert_str_eq(pod->uid, "u-1");
    ck_assert_uint_eq(pod->version, UINT64_MAX);
    ck_assert_int_eq(pod->created, YEAR_2030 + DAY);
    ck_assert_int_eq(pod->deleted, YEAR_2030 + 2 * DAY);
    ck_assert_str_eq(pod->scheduler, "s");
    ck_assert_int_eq(pod->priority, -5);
    ck_assert_int_eq(pod->active_deadline, MINUTE);
    ck_assert(pod->gated && pod->constraints && pod->started == 0);
    ck_assert_str_eq(pod->other_gate, "first");
    ck_assert_str_eq(pod->nominated_node, "n2");
    pod_unref(pod);
}
END_TEST

#define SCHEDULED      "conditions: [{type: PodScheduled, status: 'True', lastTransitionTime: 2030-01-01T01:00:00Z}], "
#define ENDED_AT(hour) "{state: {terminated: {finishedAt: 2030-01-01T0" #hour ":00:00Z}}}"

static const struct {
    const char *status;
    enum pod_phase phase;
    msec started, finished;
} lives[] = {
    {SCHEDULED "phase: Pending", POD_ACTIVE, YEAR_2030 + HOUR, 0},
    {SCHEDULED "phase: Running, startTime: 2030-01-01T02:00:00Z, containerStatuses: [" ENDED_AT(3) ", {}]", POD_ACTIVE,
     YEAR_2030 + 2 * HOUR, 0},
    {"phase: Succeeded, containerStatuses: [" ENDED_AT(4) "," ENDED_AT(3) "]", POD_SUCCEEDED, 0, YEAR_2030 + 4 * HOUR},
    {"phase: Failed, initContainerStatuses: [" ENDED_AT(3) "]", POD_FAILED, 0, YEAR_2030 + 3 * HOUR},
};

START_TEST(a_pod_says_when_it_started_and_ended)
{
    const struct pod *pod = watched_pod("", "nodeName: n", lives[_i].status);
    ck_assert_str_eq(pod->node, "n");
    ck_assert_int_eq(pod->phase, lives[_i].phase);
    ck_assert_int_eq(pod->started, lives[_i].started);
    ck_assert_int_eq(pod->finished, lives[_i].finished);
    pod_unref(pod);
}
END_TEST

static const struct {
    const char *spec, *status, *resource;
    int64_t amount;
} requests[] = {
    {"containers: [" CPU(0.1) "," CPU(250m) "]", "", "cpu", 350},
    {"containers: [" CPU(100u) "," CPU(100u) "]", "", "cpu", 2},
    {"containers: [{" ASKS("memory: 400m") "}, {" ASKS("memory: 400m") "}]", "", "memory", 1},
    {"containers: [{" ASKS("memory: 7Ei") "}, {" ASKS("memory: 7Ei") "}]", "", "memory", RESOURCE_MAX},
    {"containers: [" CPU(1e30) "]", "", "cpu", RESOURCE_MAX},
    {"containers: [{" ASKS("ephemeral-storage: 1Ki") "}]", "", "ephemeral-storage", 1024},
    {"containers: [{resources: {limits: {nvidia.com/gpu: 2}}}]", "", "nvidia.com/gpu", 2},
    {"containers: [{resources: {requests: {cpu: 0}, limits: {cpu: 2}}}]", "", "cpu", 0},
    {"containers: [" CPU(1) "], initContainers: [" CPU(3) "," CPU(2) "]", "", "cpu", 3000},
    {"containers: [" CPU(3) "], initContainers: [" SIDE(1) "," CPU(2) "]", "", "cpu", 4000},
    {"containers: [" CPU(1) "], initContainers: [" SIDE(1) "," CPU(5) "," SIDE(2) "]", "", "cpu", 6000},
    {"containers: [" CPU(1) "], overhead: {cpu: 250m}", "", "cpu", 1250},
    {"containers: [" CPU(1) "], " ASKS("cpu: 4") ", overhead: {cpu: 1}", "", "cpu", 5000},
    {"containers: [" CPU(1) "], " ASKS("memory: 4"), "", "cpu", 1000},
    {"containers: [" CPU(1) "], resources: {limits: {cpu: 4}}", "", "cpu", 1000},
    {"containers: [{}], resources: {limits: {cpu: 4}}", "", "cpu", 4000},
    {"containers: [" CPU(1) "]", "containerStatuses: [{name: c, allocatedResources: {cpu: 2}}]", "cpu", 2000},
    {"containers: [" CPU(1) "]", "containerStatuses: [" CPU(3) "]", "cpu", 3000},
    {"containers: [" CPU(9) "]", "containerStatuses: [" CPU(3) "]", "cpu", 9000},
    {"containers: [" CPU(9) "]", "containerStatuses: [" CPU(3) "], " INFEASIBLE, "cpu", 3000},
    {"containers: [" CPU(1) "]", "allocatedResources: {cpu: 2}, " ASKS("cpu: 3"), "cpu", 3000},
    {"containers: [{}], " ASKS("cpu: 9"), ASKS("cpu: 3") ", " INFEASIBLE, "cpu", 3000},
};

START_TEST(requests_are_what_kube_scheduler_computes)
{
    const struct pod *pod = watched_pod("", requests[_i].spec, requests[_i].status);
    ck_assert_int_eq(resources_get(&pod->requests, requests[_i].resource), requests[_i].amount);
    pod_unref(pod);
}
END_TEST

START_TEST(numbers_in_json_serve_as_quantities)
{
    json_auto_t *object = json_loads("{\"metadata\": {\"name\": \"p\"}, \"spec\": {\"overhead\": "
                                     "{\"cpu\": 1.1, \"memory\": 1e21, \"a/b\": 3}}}",
                                     0, NULL);
    const struct pod *pod = decode_pod(object, 0, NULL);
    ck_assert_int_eq(pod->requests.amounts[RESOURCE_CPU], 1100);
    ck_assert_int_eq(pod->requests.amounts[RESOURCE_MEMORY], RESOURCE_MAX);
    ck_assert_int_eq(resources_get(&pod->requests, "a/b"), 3);
    pod_unref(pod);
}
END_TEST

START_TEST(a_task_with_too_many_kinds_of_resource_has_a_problem_and_keeps_its_cpu)
{
    g_autoptr(GString) spec = g_string_new("overhead: {");
    for (int i = 0; i < 1000; i++)
        g_string_append_printf(spec, "example.com/r%d: 1, ", i);
    const struct pod *pod = watched_pod(TASK, g_string_append(spec, "cpu: 2}")->str, "");
    assert_contains(pod->problem, "more than 32 kinds");
    ck_assert_int_eq(pod->requests.amounts[RESOURCE_CPU], 2000);
    ck_assert_uint_lt(pod->requests.extended_count, POD_RESOURCES_MAX);
    pod_unref(pod);
}
END_TEST

START_TEST(a_task_with_too_many_constraints_has_a_problem_and_a_plain_pod_has_none)
{
    g_autoptr(GString) spec = g_string_new("tolerations: [");
    for (int i = 0; i <= 1000; i++)
        g_string_append_printf(spec, "{key: k%d}, ", i);
    g_string_append(spec, "]");
    const struct pod *task = watched_pod(TASK, spec->str, "");
    const struct pod *plain = watched_pod("", spec->str, "");
    assert_contains(task->problem, "more than 1000 entries");
    ck_assert_ptr_null(plain->problem);
    pod_unref(task);
    pod_unref(plain);
}
END_TEST

static const struct {
    const char *reference, *owner;
} owners[] = {
    {"kind: Job, name: report-31557600", "CronJob/report"},
    {"kind: Job, name: report", "Job/report"},
    {"kind: Job, name: report-12", "Job/report-12"},
    {"kind: Job, name: report-20300101", "Job/report-20300101"},
    {"kind: Job, name: report-1893456000", "Job/report-1893456000"},
    {"kind: ReplicaSet, name: web-31557600", NULL},
};

START_TEST(the_owner_is_the_cron_job_when_the_job_is_named_as_its_run)
{
    g_autofree char *metadata = g_strdup_printf(TASK ", ownerReferences: [{%s}]", owners[_i].reference);
    const struct pod *pod = watched_pod(metadata, "", "");
    ck_assert_pstr_eq(pod->owner, owners[_i].owner);
    pod_unref(pod);
}
END_TEST

static uint64_t template_of(const char *spec)
{
    const struct pod *pod = watched_pod(TASK, spec, "");
    uint64_t template = pod->template;
    pod_unref(pod);
    return template;
}

#define ARGO(workflow, node)                                                                                           \
    "labels: {workflows.argoproj.io/workflow: " workflow "}, annotations: {gtba.io/deadline: 1h, "                     \
    "workflows.argoproj.io/node-name: '" workflow node "'}"
#define LABELLED(labels) "labels: {" labels "}, " TASK
#define TEN              "0123456789"

static const struct {
    const char *metadata, *owner;
} steps[] = {
    {ARGO("etl-x7k2p", "[1].load(0:(a).b)(2)"), "Argo/etl/load"},
    {ARGO("etl-1893456000", ".outer[0].load"), "Argo/etl/outer.load"},
    {ARGO("say-hello-bcdfg", ""), "Argo/say-hello/"},
    {ARGO("train-large", ".a"), "Argo/train-large/a"},
    {ARGO("train-70b-2", ".a"), "Argo/train-70b/a"},
    {ARGO("w", "." TEN TEN TEN TEN TEN TEN TEN TEN), "Argo/w/" TEN TEN TEN TEN TEN "012345-1634b6fad0d5f7e8"},
    {LABELLED("tekton.dev/pipeline: ci-v2, tekton.dev/pipelineRun: r-1, tekton.dev/pipelineTask: t"), "Tekton/ci-v2/t"},
    {LABELLED("tekton.dev/pipeline: r-1, tekton.dev/pipelineRun: r-1, tekton.dev/pipelineTask: t"), "Tekton/r/t"},
    {LABELLED("tekton.dev/task: lint, tekton.dev/taskRun: r-1"), "Tekton/lint/"},
    {LABELLED("dag_id: daily, task_id: load_all"), "Airflow/daily/load_all"},
    {LABELLED("jobset.sigs.k8s.io/jobset-name: sweep-2030-01-01, jobset.sigs.k8s.io/replicatedjob-name: worker"),
     "JobSet/sweep/worker"},
    {LABELLED("task_id: alone"), NULL},
};

START_TEST(a_workflows_pod_is_owned_by_its_step_and_its_timeout_is_no_duration)
{
    const struct pod *pod = watched_pod(steps[_i].metadata, "activeDeadlineSeconds: 3600", "");
    ck_assert_pstr_eq(pod->owner, steps[_i].owner);
    ck_assert_int_eq(pod->active_deadline, steps[_i].owner ? 0 : HOUR);
    pod_unref(pod);
}
END_TEST

START_TEST(a_task_knows_its_job)
{
    const struct pod *pod = watched_pod(TASK ", ownerReferences: [{kind: Job, name: j, uid: u}]", "", "");
    ck_assert_str_eq(pod->job, "j");
    ck_assert_str_eq(pod->job_uid, "u");
    pod_unref(pod);
}
END_TEST

START_TEST(the_template_digest_never_changes_and_tells_commands_apart)
{
    /* printf 'Isetup\0Mbusybox\0csleep\0a10\0' | sha256sum */
    ck_assert_uint_eq(template_of("initContainers: [{image: setup}], nodeName: any,"
                                  "containers: [{name: any, image: busybox, command: [sleep], args: [10]}]"),
                      0x1a8c7af51d7c9ee6U);
    ck_assert_uint_ne(template_of("containers: [{image: i, args: [a, b]}]"),
                      template_of("containers: [{image: i, args: [ab]}]"));
    ck_assert_uint_eq(template_of("containers: [{name: no-image}]"), 0);
}
END_TEST

static const struct {
    const char *object, *cause;
} misshapen_pods[] = {
    {"[]", "must be a map"},
    {"{metadata: {}}", "metadata.name is missing"},
    {"{metadata: {name: [p]}}", "name must be a string"},
    {"{metadata: {name: \"p\\0q\"}}", "name holds a NUL"},
    {"{metadata: {name: p, annotations: [a]}}", "annotations must be a map"},
    {"{metadata: {name: p, creationTimestamp: 2030-01-01}}", "creationTimestamp: \"2030-01-01\""},
    {"{metadata: {name: p}, spec: {containers: {name: c}}}", "containers must be a list"},
    {"{metadata: {name: p}, spec: {containers: [c]}}", "containers[0] must be a map"},
    {"{metadata: {name: p}, spec: {priority: 2147483648}}", "priority: \"2147483648\" is not a whole number"},
    {"{metadata: {name: p}, spec: {containers: [" CPU(two) "]}}", "cpu: \"two\" is not a quantity"},
    {"{metadata: {name: p, resourceVersion: 1}, spec: {containers: [" CPU(two) "]}}", "not a quantity"},
    {"{metadata: {name: p}, spec: {containers: [" CPU(-1) "]}}", "cpu: \"-1\" is negative"},
    {"{metadata: {name: p}, spec: {overhead: {gpu: 1}}}", "\"gpu\" is not a resource"},
    {"{metadata: {name: p}, spec: {tolerations: [{operator: exists}]}}", "\"exists\" is not one of Equal, Exists"},
};

START_TEST(what_is_no_pod_is_refused_with_the_key_at_fault)
{
    json_auto_t *object = yaml_value("%s", misshapen_pods[_i].object);
    struct error error;
    ck_assert_ptr_null(decode_pod(object, 0, &error));
    assert_contains(error.text, misshapen_pods[_i].cause);
}
END_TEST

START_TEST(nothing_that_an_api_server_may_store_is_refused)
{
    const struct pod *pod =
        watched_pod("resourceVersion: 1",
                    "overhead: {future: 1}, tolerations: [{operator: Future}],"
                    "activeDeadlineSeconds: 2147483647, schedulerName: \"gtba-scheduler\\0\"",
                    "startTime: 0001-01-01T00:00:00Z, allocatedResources: {cpu: -1}, " ASKS("cpu: 1"));
    ck_assert_int_eq(pod->started, 0);
    ck_assert_str_ne(pod->scheduler, "gtba-scheduler");
    ck_assert_int_eq(pod->requests.amounts[RESOURCE_CPU], 1000);
    ck_assert_uint_eq(pod->requests.extended_count, 0);
    pod_unref(pod);
}
END_TEST

static const struct {
    const char *status;
    bool ready, size_unknown;
    int64_t cpu, pods, gpus;
} nodes[] = {
    {"", true, true, RESOURCE_MAX, RESOURCE_MAX, 0},
    {"capacity: {cpu: 4}", true, false, 4000, 110, 0},
    {"capacity: {cpu: 4, pods: 9}, allocatable: {cpu: 3900m, pods: 0, attachable-volumes-aws-ebs: 25, nvidia.com/gpu: "
     "8}",
     true, false, 3900, 0, 8},
    {"allocatable: {cpu: 1}, conditions: [{type: DiskPressure, status: False}, {type: Ready, status: True}]", true,
     false, 1000, 110, 0},
    {"allocatable: {cpu: 1}, conditions: [{type: Ready, status: Unknown}]", false, false, 1000, 110, 0},
};

START_TEST(a_node_has_its_size_and_readiness_also_when_written_by_hand)
{
    g_autofree char *yaml = g_strdup_printf("{metadata: {name: n}, status: {%s}}", nodes[_i].status);
    json_auto_t *object = pruned(yaml);
    const struct node *node = decode_node(object, NULL);
    ck_assert_int_eq(node->ready, nodes[_i].ready);
    ck_assert_int_eq(node->size_unknown, nodes[_i].size_unknown);
    ck_assert_int_eq(node->allocatable.amounts[RESOURCE_CPU], nodes[_i].cpu);
    ck_assert_int_eq(node->allocatable.amounts[RESOURCE_PODS], nodes[_i].pods);
    ck_assert_int_eq(resources_get(&node->allocatable, "nvidia.com/gpu"), nodes[_i].gpus);
    ck_assert_int_eq(node_streams(node), 0);
    node_unref(node);
}
END_TEST

START_TEST(a_taint_with_no_known_effect_is_refused)
{
    json_auto_t *object = pruned("{metadata: {name: n}, spec: {taints: [{key: a, effect: noschedule}]}}");
    struct error error;
    ck_assert_ptr_null(decode_node(object, &error));
    assert_contains(error.text, "\"noschedule\" is not one of NoSchedule");
}
END_TEST

Suite *test_suite(void)
{
    TCase *cases = tcase_create("decode");
    tcase_add_test(cases, a_bare_pod_gets_defaults);
    tcase_add_test(cases, a_waiting_pod_is_read_with_field_names_in_any_letter_case);
    tcase_add_loop_test(cases, a_pod_says_when_it_started_and_ended, 0, G_N_ELEMENTS(lives));
    tcase_add_loop_test(cases, requests_are_what_kube_scheduler_computes, 0, G_N_ELEMENTS(requests));
    tcase_add_test(cases, numbers_in_json_serve_as_quantities);
    tcase_add_test(cases, a_task_with_too_many_kinds_of_resource_has_a_problem_and_keeps_its_cpu);
    tcase_add_test(cases, a_task_with_too_many_constraints_has_a_problem_and_a_plain_pod_has_none);
    tcase_add_loop_test(cases, the_owner_is_the_cron_job_when_the_job_is_named_as_its_run, 0, G_N_ELEMENTS(owners));
    tcase_add_loop_test(cases, a_workflows_pod_is_owned_by_its_step_and_its_timeout_is_no_duration, 0,
                        G_N_ELEMENTS(steps));
    tcase_add_test(cases, a_task_knows_its_job);
    tcase_add_test(cases, the_template_digest_never_changes_and_tells_commands_apart);
    tcase_add_loop_test(cases, what_is_no_pod_is_refused_with_the_key_at_fault, 0, G_N_ELEMENTS(misshapen_pods));
    tcase_add_test(cases, nothing_that_an_api_server_may_store_is_refused);
    tcase_add_loop_test(cases, a_node_has_its_size_and_readiness_also_when_written_by_hand, 0, G_N_ELEMENTS(nodes));
    tcase_add_test(cases, a_taint_with_no_known_effect_is_refused);
    Suite *suite = suite_create("decode");
    suite_add_tcase(suite, cases);
    return suite;
}

/* Volumes, devices and pod groups, from their objects to the plan. */
#include "state/parts/records.h"
#include "support/cluster_objects.h"
#include "support/objects.h"
#include "support/suite.h"

#define ZONE_IS(zone)  "{nodeSelectorTerms: [{matchExpressions: [{key: zone, operator: In, values: [" zone "]}]}]}"
#define NODE_IS(node)  "{nodeSelectorTerms: [{matchFields: [{key: metadata.name, operator: In, values: [" node "]}]}]}"
#define BOUND_TO(name) "spec: {accessModes: [ReadWriteOnce], volumeName: " name "}, status: {phase: Bound}"
#define WAITS          "volumeBindingMode: WaitForFirstConsumer, "
#define IN_ZONE_B      "allowedTopologies: [{matchLabelExpressions: [{key: zone, values: [b]}]}]"
#define USES_DATA      "volumes: [{name: v, persistentVolumeClaim: {claimName: data}}]"
#define OWN_GPU        "resourceClaims: [{name: gpu, resourceClaimTemplateName: one}]"
#define SHARED_GPU     "resourceClaims: [{name: gpu, resourceClaimName: shared}]"
#define PLAIN_GPU      "overhead: {example.com/gpu: 1}"
#define ASKS(more)     "devices: {requests: [{name: r, exactly: {deviceClassName: gpu" more "}}]}"
#define GPUS           "deviceclass.resource.kubernetes.io/gpu"
#define GIVEN_ON_B                                                                                                     \
    "status: {reservedFor: [{resource: pods, uid: first}], allocation: {nodeSelector: " NODE_IS(                       \
        "b") ", devices: {results: [{request: r, driver: d, pool: b, device: g0}]}}}"

static struct rig *rig;

static void set_up(void)
{
    rig = rig_create_listed();
    rig_node(rig, "a cpu=4 zone=a");
    rig_node(rig, "b cpu=4 zone=b");
}

static void tear_down(void)
{
    rig_destroy(rig);
}

static void put(enum supply_kind kind, const char *name, const char *members)
{
    rig_yaml_supply(rig, kind, name, members);
}

static void put_pod(const char *name, const char *annotations, const char *spec)
{
    const struct pod *pod = yaml_pod("{metadata: {name: %s, uid: %s, annotations: {%s}}, spec: {containers: [{}], %s}}",
                                     name, name, annotations, spec);
    state_put_pod(rig->state, pod, rig->now);
    pod_unref(pod);
}

static void put_task(const char *name, const char *annotations, const char *spec)
{
    g_autofree char *all = g_strconcat("gtba.io/duration: 1m, ", annotations, NULL);
    g_autofree char *gated = g_strconcat("schedulingGates: [{name: gtba.io/window}], ", spec, NULL);
    put_pod(name, all, gated);
}

static void put_slice(const char *node, const char *devices)
{
    g_autofree char *spec =
        g_strdup_printf("spec: {driver: d, nodeName: %s, pool: {name: %s}, devices: [%s]}", node, node, devices);
    put(SUPPLY_SLICE, node, spec);
}

static void put_one_gpu_on_b(void)
{
    put(SUPPLY_DEVICE_CLASS, "gpu", "spec: {extendedResourceName: example.com/gpu}");
    put(SUPPLY_DEVICE_TEMPLATE, "one", "spec: {spec: {" ASKS("") "}}");
    put_slice("b", "{name: g0}");
}

static const struct pod *pod_of(const char *uid)
{
    return ((const struct pod_record *)g_hash_table_lookup(rig->state->facts.pods, uid))->pod;
}

static const struct node *node_of(const char *name)
{
    return ((const struct node_record *)g_hash_table_lookup(rig->state->facts.nodes, name))->node;
}

static const struct {
    const char *claim_name, *claim, *spec;
} ways_to_b[] = {
    {"data", BOUND_TO("pinned"), USES_DATA},
    {"data", "spec: {storageClassName: zonal}", USES_DATA},
    {"data", "spec: {}", USES_DATA},
    {"data, annotations: {volume.kubernetes.io/selected-node: b}", "spec: {storageClassName: any}", USES_DATA},
    {"task-v", BOUND_TO("pinned"), "volumes: [{name: v, ephemeral: {volumeClaimTemplate: {spec: {}}}}]"},
};

START_TEST(a_volume_narrows_the_nodes)
{
    put(SUPPLY_VOLUME, "pinned", "spec: {nodeAffinity: {required: " ZONE_IS("b") "}}");
    put(SUPPLY_STORAGE_CLASS, "zonal, annotations: {storageclass.kubernetes.io/is-default-class: 'true'}",
        WAITS IN_ZONE_B);
    put(SUPPLY_STORAGE_CLASS, "any", WAITS "provisioner: p");
    put(SUPPLY_VOLUME_CLAIM, ways_to_b[_i].claim_name, ways_to_b[_i].claim);
    put_task("task", "", ways_to_b[_i].spec);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "task@b");
    ck_assert_ptr_null(pod_of("task")->resolved->unseen);
    ck_assert(!node_admits(node_of("a"), pod_of("task")->constraints));
}
END_TEST

static const struct {
    const char *labels;
    bool admitted;
} zoned_nodes[] = {
    {"", true},
    {"failure-domain.beta.kubernetes.io/zone: w", true},
    {"topology.kubernetes.io/zone: x", true},
    {"topology.kubernetes.io/zone: z", false},
    {"topology.kubernetes.io/region: r", false},
    {"failure-domain.beta.kubernetes.io/zone: z, topology.kubernetes.io/zone: x", false},
};

START_TEST(a_volumes_zone_labels_count_as_in_kube_scheduler)
{
    put(SUPPLY_VOLUME, "old, labels: {failure-domain.beta.kubernetes.io/zone: x__w}", "spec: {}");
    put(SUPPLY_VOLUME_CLAIM, "data", BOUND_TO("old"));
    put_task("task", "", USES_DATA);
    const struct node *node =
        yaml_node("{metadata: {name: c, labels: {%s}}, status: {allocatable: {cpu: 1}}}", zoned_nodes[_i].labels);
    ck_assert_int_eq(node_admits(node, pod_of("task")->constraints), zoned_nodes[_i].admitted);
    node_unref(node);
}
END_TEST

static const struct {
    const char *name, *claim, *reason;
} lacks[] = {
    {"other", "spec: {}", "its volume claim data does not exist"},
    {"data", "spec: {storageClassName: ''}", "its volume claim data is not bound"},
    {"data", "spec: {storageClassName: immediate}", "its volume claim data is not bound"},
    {"data", "spec: {volumeName: disk}", "its volume claim data is not bound"},
    {"data", "spec: {volumeName: disk}, status: {phase: Lost}", "its volume claim data has lost its volume"},
    {"data, deletionTimestamp: '2030-01-01T00:00:00Z'", BOUND_TO("disk"), "its volume claim data is being deleted"},
};

START_TEST(a_claim_that_is_not_ready_holds_its_task_and_its_group_and_no_room)
{
    put(SUPPLY_STORAGE_CLASS, "immediate", "provisioner: p");
    put(SUPPLY_VOLUME, "disk", "spec: {}");
    put(SUPPLY_VOLUME_CLAIM, lacks[_i].name, lacks[_i].claim);
    rig_pod(rig, "needy gated duration=1m cpu=2 claim=data group=g group-size=2 deadline=1h");
    rig_pod(rig, "peer gated duration=1m cpu=2 group=g group-size=2 deadline=1h");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_state(rig, "needy"), "waiting");
    assert_contains(rig_task(rig, "needy")->reason, lacks[_i].reason);
    ck_assert_ptr_null(rig_task(rig, "peer")->node);
    put(SUPPLY_VOLUME_CLAIM, "data", BOUND_TO("disk"));
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "needy@a peer@a");
}
END_TEST

START_TEST(claims_that_cannot_be_watched_hold_nothing)
{
    put_task("task", "", USES_DATA);
    state_forget_supplies(rig->state, SUPPLY_VOLUME_CLAIM, rig->now);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "task@a");
    ck_assert_str_eq(pod_of("task")->resolved->unseen, "volume claim data");
}
END_TEST

START_TEST(a_volume_that_kube_scheduler_will_choose_is_unseen)
{
    put(SUPPLY_STORAGE_CLASS, "local", WAITS "provisioner: kubernetes.io/no-provisioner");
    put(SUPPLY_VOLUME_CLAIM, "data", "spec: {storageClassName: local}");
    put_task("task", "", USES_DATA);
    ck_assert_str_eq(pod_of("task")->resolved->unseen, "which volume its claim data will get");
}
END_TEST

START_TEST(a_change_touches_only_its_own_pods_and_a_list_removes_what_it_lacks)
{
    put(SUPPLY_VOLUME_CLAIM, "data", BOUND_TO("disk"));
    put_task("task", "", USES_DATA);
    rig_pod(rig, "other gated duration=1m claim=elsewhere");
    const struct pod *other = pod_ref(pod_of("other"));
    put(SUPPLY_VOLUME, "disk", "spec: {nodeAffinity: {required: " ZONE_IS("b") "}}");
    ck_assert_str_eq(pod_of("task")->resolved->narrowed_by, "volume claim data");
    state_list_begin(rig->state, STATE_SUPPLIES + SUPPLY_VOLUME_CLAIM);
    state_list_end(rig->state, STATE_SUPPLIES + SUPPLY_VOLUME_CLAIM, rig->now);
    assert_contains(pod_of("task")->resolved->lacks, "does not exist");
    ck_assert_ptr_eq(pod_of("other"), other);
    pod_unref(other);
    state_remove_pod(rig->state, "task", rig->now);
    state_remove_pod(rig->state, "other", rig->now);
    ck_assert_uint_eq(g_hash_table_size(rig->state->catalogue.shelves[SUPPLY_VOLUME_CLAIM]), 0);
}
END_TEST

START_TEST(a_jobs_later_pods_are_planned_by_their_volume_too)
{
    rig_job(rig, "job completions=3 parallelism=3 duration=1m cpu=4 claim=data");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_state(rig, "job-2"), "waiting");
    put(SUPPLY_VOLUME, "disk", "spec: {nodeAffinity: {required: " ZONE_IS("b") "}}");
    put(SUPPLY_VOLUME_CLAIM, "data", BOUND_TO("disk"));
    rig_at(rig, 1);
    ck_assert_str_eq(rig_task(rig, "job-0")->node->name, "b");
    ck_assert_double_ge(rig_start(rig, "job-2"), 120);
}
END_TEST

START_TEST(binding_its_volume_does_not_take_a_release_back)
{
    const char *task = "task duration=1m claim=data";
    put(SUPPLY_STORAGE_CLASS, "any", WAITS "provisioner: p");
    put(SUPPLY_VOLUME_CLAIM, "data", "spec: {storageClassName: any}");
    rig_pod(rig, task);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_filter(rig, task, "a b"), "a");
    put(SUPPLY_VOLUME_CLAIM, "data, annotations: {volume.kubernetes.io/selected-node: a}",
        "spec: {storageClassName: any}");
    put(SUPPLY_VOLUME_CLAIM, "data", BOUND_TO("made"));
    put(SUPPLY_VOLUME, "made", "spec: {nodeAffinity: {required: " ZONE_IS("a") "}}");
    ck_assert_str_eq(rig_state(rig, "task"), "released");
    put(SUPPLY_VOLUME, "made", "spec: {nodeAffinity: {required: " ZONE_IS("b") "}}");
    ck_assert_str_eq(rig_state(rig, "task"), "waiting");
}
END_TEST

static const struct {
    const char *mode, *affinity;
    size_t uses;
    bool one_pod;
} accesses[] = {
    {"ReadWriteOncePod", NODE_IS("a"), 1, true},
    {"ReadWriteOnce", ZONE_IS("a"), 1, false},
    {"ReadWriteOnce", NODE_IS("a"), 0, false},
    {"ReadWriteOnce, ReadOnlyMany", ZONE_IS("a"), 0, false},
};

START_TEST(any_schedulers_pod_has_its_sole_uses)
{
    g_autofree char *spec = g_strdup_printf("spec: {accessModes: [%s], volumeName: disk, nodeAffinity: {required: %s}}",
                                            accesses[_i].mode, accesses[_i].affinity);
    put_pod("plain", "", "nodeName: a, " USES_DATA);
    put(SUPPLY_VOLUME_CLAIM, "data", spec);
    put(SUPPLY_VOLUME, "disk", spec);
    const struct sole_uses *sole = pod_of("plain")->resolved->sole;
    ck_assert_uint_eq(sole ? sole->count : 0, accesses[_i].uses);
    ck_assert(!sole ||
              (sole->list[0].one_pod == accesses[_i].one_pod && same_text(sole->list[0].what, "volume claim data")));
}
END_TEST

static const char *const ways_to_a_gpu[] = {OWN_GPU, PLAIN_GPU, "overhead: {" GPUS ": 1}"};

START_TEST(devices_are_one_stock_and_go_by_deadline)
{
    put_one_gpu_on_b();
    g_autofree char *bound = g_strconcat("nodeName: b, activeDeadlineSeconds: 30, ", ways_to_a_gpu[_i], NULL);
    put_pod("plain", "", bound);
    put_task("bulk", "", PLAIN_GPU);
    put_task("urgent", "gtba.io/deadline: 2m", OWN_GPU);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_task(rig, "urgent")->node->name, "b");
    ck_assert_double_ge(rig_start(rig, "urgent"), 30);
    ck_assert_double_ge(rig_start(rig, "bulk"), rig_start(rig, "urgent") + 60);
    ck_assert_ptr_null(pod_of("urgent")->resolved->unseen);
}
END_TEST

#define CEL(expression) "spec: {selectors: [{cel: {expression: \"" expression "\"}}]}"
#define TWO_KINDS       "{name: g0, attributes: {type: {string: gpu}, other.io/cores: {int: 8}}}, {name: g1}"

static const struct {
    const char *class, *devices;
    int64_t count;
    bool exact;
} stocks[] = {
    {CEL("device.driver == 'd'"), TWO_KINDS, 2, true},
    {CEL("device.driver == 'e'"), TWO_KINDS, 0, true},
    {CEL("device.driver=='d' && device.attributes['d'].type == 'gpu'"), TWO_KINDS, 1, true},
    {CEL("device.attributes['other.io']['cores'] == 8"), TWO_KINDS, 1, true},
    {CEL("device.driver == 'e' && true || true"), TWO_KINDS, 2, false},
    {CEL("device.attributes['other.io'].cores > 9"), TWO_KINDS, 2, false},
    {"spec: {}", "{name: g0, taints: [{effect: NoSchedule}]}, {name: g1, taints: [{effect: None}]}", 1, true},
    {"spec: {}", "{name: g0, consumesCounters: [{}]}", 1, false},
    {"spec: {}", "{name: g0, allowMultipleAllocations: true}", RESOURCE_MAX, false},
};

START_TEST(a_node_offers_no_fewer_devices_than_it_has)
{
    put_one_gpu_on_b();
    put_task("task", "", OWN_GPU);
    put(SUPPLY_DEVICE_CLASS, "gpu", stocks[_i].class);
    put_slice("b", stocks[_i].devices);
    ck_assert_int_eq(resources_get(&node_of("b")->allocatable, GPUS), stocks[_i].count);
    ck_assert_int_eq(resources_get(&node_of("a")->allocatable, GPUS), 0);
    ck_assert_int_eq(!pod_of("task")->resolved->unseen, stocks[_i].exact);
}
END_TEST

START_TEST(only_a_pools_newest_generation_counts_and_only_whole)
{
    const char *newer = "spec: {driver: d, nodeName: b, pool: {name: b, generation: 1, resourceSliceCount: 2}, "
                        "devices: [{name: g}]}";
    put_one_gpu_on_b();
    put(SUPPLY_SLICE, "first", newer);
    ck_assert_int_eq(resources_get(&node_of("b")->allocatable, GPUS), 0);
    put(SUPPLY_SLICE, "second", newer);
    ck_assert_int_eq(resources_get(&node_of("b")->allocatable, GPUS), 2);
    rig_node(rig, "b cpu=8");
    ck_assert_int_eq(resources_get(&node_of("b")->allocatable, GPUS), 2);
    state_remove_supply(rig->state, SUPPLY_DEVICE_CLASS, "gpu", rig->now);
    ck_assert_uint_eq(node_of("b")->allocatable.extended_count, 0);
}
END_TEST

START_TEST(what_cannot_be_counted_is_no_reason_to_refuse)
{
    put_one_gpu_on_b();
    if (_i == 0)
        put(SUPPLY_SLICE, "b", "spec: {driver: d, allNodes: true, pool: {name: net}, devices: [{name: g0}]}");
    else if (_i == 1)
        state_forget_supplies(rig->state, SUPPLY_SLICE, rig->now);
    else if (_i == 2)
        put(SUPPLY_DEVICE_TEMPLATE, "one", "spec: {spec: {devices: {requests: [{name: r, firstAvailable: [{}]}]}}}");
    else
        put(SUPPLY_DEVICE_TEMPLATE, "one", "spec: {spec: {" ASKS(", adminAccess: true") "}}");
    put_task("one", "gtba.io/deadline: 90s", OWN_GPU);
    put_task("two", "gtba.io/deadline: 90s", OWN_GPU);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_state(rig, "one"), "released");
    ck_assert_str_eq(rig_state(rig, "two"), "released");
    ck_assert_ptr_nonnull(pod_of("two")->resolved->unseen);
}
END_TEST

START_TEST(a_shared_claim_is_counted_once_and_pins_its_pods)
{
    put_one_gpu_on_b();
    put(SUPPLY_DEVICE_CLAIM, "shared", "spec: {" ASKS("") "}");
    put_task("gone", "", SHARED_GPU);
    put_task("second", "", SHARED_GPU);
    ck_assert(!pod_of("second")->resolved->sole->list[0].one_pod);
    ck_assert_int_eq(resources_get(&pod_of("second")->requests, GPUS), 0);
    ck_assert(!node_admits(node_of("a"), pod_of("second")->constraints));
    state_remove_pod(rig->state, "gone", rig->now);
    rig_at(rig, 0);
    ck_assert_int_eq(resources_get(&pod_of("second")->requests, GPUS), 1);

    put_pod("first", "", "nodeName: b, " SHARED_GPU);
    put(SUPPLY_DEVICE_CLAIM, "shared", "spec: {" ASKS("") "}, " GIVEN_ON_B);
    put_task("rival", "", OWN_GPU);
    rig_at(rig, 1);
    ck_assert_str_eq(rig_task(rig, "second")->node->name, "b");
    ck_assert_str_eq(rig_state(rig, "second"), "released");
    ck_assert_ptr_null(pod_of("second")->resolved->sole);
    assert_contains(rig_task(rig, "rival")->reason, "2 have too little " GPUS);
}
END_TEST

START_TEST(a_device_that_is_tainted_in_use_is_not_taken_twice)
{
    put_one_gpu_on_b();
    put(SUPPLY_DEVICE_CLAIM, "shared", "spec: {" ASKS("") "}, " GIVEN_ON_B);
    put_pod("first", "", "nodeName: b, " SHARED_GPU);
    put_slice("b", "{name: g0, taints: [{effect: NoSchedule}]}, {name: g1}");
    put_task("task", "", OWN_GPU);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "task@b");
}
END_TEST

START_TEST(a_pod_group_with_a_gang_policy_is_a_group)
{
    const char *member = "schedulingGroup: {podGroupName: train}";
    put_task("task", "", member);
    put_task("own", "gtba.io/group: mine, gtba.io/group-size: 3", member);
    ck_assert_str_eq(pod_of("task")->resolved->lacks, "its pod group train does not exist");
    put(SUPPLY_POD_GROUP, "train", "spec: {schedulingPolicy: {gang: {minCount: 2}}}");
    ck_assert_str_eq(pod_of("task")->group, "podgroup/train");
    ck_assert_str_eq(pod_of("task")->gang, "true");
    ck_assert_str_eq(pod_of("own")->group, "mine");
    rig_at(rig, 0);
    assert_contains(rig_task(rig, "task")->reason, "has 1 of its 2 members");
    put(SUPPLY_POD_GROUP, "train", "spec: {schedulingPolicy: {basic: {}}}");
    ck_assert_ptr_null(pod_of("task")->group);
}
END_TEST

START_TEST(only_a_change_of_a_namespaces_labels_is_news)
{
    ck_assert_ptr_null(catalogue_find(rig->state, SUPPLY_NAMESPACE, "team"));
    put(SUPPLY_NAMESPACE, "team, labels: {tier: gold}", "spec: {}");
    put(SUPPLY_NAMESPACE, "team, labels: {tier: gold}", "status: {}");
    ck_assert_uint_eq(rig->state->catalogue.namespace_revision, 1);
    const struct namespace_labels *labels = &catalogue_find(rig->state, SUPPLY_NAMESPACE, "team")->labels;
    ck_assert(labels->count == 2 && same_text(labels->list[0].value, "team") && same_text(labels->list[1].key, "tier"));
}
END_TEST

START_TEST(a_task_with_no_place_counts_the_nodes_by_cause)
{
    static const char *const nodes[] = {
        "name: c}, spec: {taints: [{key: gpu, value: only, effect: NoSchedule}]",
        "name: d}, spec: {taints: [{key: gpu, value: only, effect: NoExecute}]",
        "name: e}, status: {conditions: [{type: Ready, status: 'False'}]",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(nodes); i++) {
        const struct node *node = yaml_node("{metadata: {%s}}", nodes[i]);
        state_put_node(rig->state, node, rig->now);
        node_unref(node);
    }
    put(SUPPLY_VOLUME, "disk", "spec: {nodeAffinity: {required: " ZONE_IS("b") "}}");
    put(SUPPLY_VOLUME_CLAIM, "data", BOUND_TO("disk"));
    rig_pod(rig, "torn gated duration=1m claim=data zone=a");
    rig_pod(rig, "large gated duration=1m cpu=5");
    rig_pod(rig, "plain cpu=3 node=b");
    rig_pod(rig, "shut-out gated duration=1m cpu=2 claim=data");
    put_task("picky", "",
             "affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: " ZONE_IS("c") "}}");
    rig_at(rig, 0);
    assert_contains(rig_task(rig, "torn")->reason,
                    "0/5 nodes can take it: 1 has no Ready status, 1 has no access to its volume claim data, 1 has no "
                    "match for its selector zone=a, 2 have the taint gpu=only");
    assert_contains(rig_task(rig, "large")->reason, "2 have the taint gpu=only, 2 have too little cpu");
    assert_contains(rig_task(rig, "shut-out")->reason, "2 have the taint gpu=only, 1 has too little cpu");
    assert_contains(rig_task(rig, "picky")->reason, "2 have no match for its node affinity on zone");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_loop_test(tests, a_volume_narrows_the_nodes, 0, G_N_ELEMENTS(ways_to_b));
    tcase_add_loop_test(tests, a_volumes_zone_labels_count_as_in_kube_scheduler, 0, G_N_ELEMENTS(zoned_nodes));
    tcase_add_loop_test(tests, a_claim_that_is_not_ready_holds_its_task_and_its_group_and_no_room, 0,
                        G_N_ELEMENTS(lacks));
    tcase_add_test(tests, claims_that_cannot_be_watched_hold_nothing);
    tcase_add_test(tests, a_volume_that_kube_scheduler_will_choose_is_unseen);
    tcase_add_test(tests, a_change_touches_only_its_own_pods_and_a_list_removes_what_it_lacks);
    tcase_add_test(tests, a_jobs_later_pods_are_planned_by_their_volume_too);
    tcase_add_test(tests, binding_its_volume_does_not_take_a_release_back);
    tcase_add_loop_test(tests, any_schedulers_pod_has_its_sole_uses, 0, G_N_ELEMENTS(accesses));
    tcase_add_loop_test(tests, devices_are_one_stock_and_go_by_deadline, 0, G_N_ELEMENTS(ways_to_a_gpu));
    tcase_add_loop_test(tests, a_node_offers_no_fewer_devices_than_it_has, 0, G_N_ELEMENTS(stocks));
    tcase_add_test(tests, only_a_pools_newest_generation_counts_and_only_whole);
    tcase_add_loop_test(tests, what_cannot_be_counted_is_no_reason_to_refuse, 0, 4);
    tcase_add_test(tests, a_shared_claim_is_counted_once_and_pins_its_pods);
    tcase_add_test(tests, a_device_that_is_tainted_in_use_is_not_taken_twice);
    tcase_add_test(tests, a_pod_group_with_a_gang_policy_is_a_group);
    tcase_add_test(tests, only_a_change_of_a_namespaces_labels_is_news);
    tcase_add_test(tests, a_task_with_no_place_counts_the_nodes_by_cause);
    Suite *suite = suite_create("claims");
    suite_add_tcase(suite, tests);
    return suite;
}

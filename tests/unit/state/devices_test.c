/* Pools over several nodes, network devices, and the claims that pods share. */
#include "state/parts/records.h"
#include "state/state.h"
#include "support/cluster_objects.h"
#include "support/objects.h"
#include "support/suite.h"

#define CARDS         "deviceclass.resource.kubernetes.io/card"
#define ASKS          "devices: {requests: [{name: r, exactly: {deviceClassName: card}}]}"
#define OWN           "resourceClaims: [{name: r, resourceClaimTemplateName: own}]"
#define SHARED        "resourceClaims: [{name: r, resourceClaimName: shared}]"
#define MINUTE_LONG   "gtba.io/duration: 1m"
#define SELECTS(term) "nodeSelector: {nodeSelectorTerms: [{" term "}]}"
#define RACK(racks)   SELECTS("matchExpressions: [{key: rack, operator: In, values: [" racks "]}]")
#define ON_A          SELECTS("matchFields: [{key: metadata.name, operator: In, values: [a]}]")
#define GIVEN(where)                                                                                                   \
    "spec: {" ASKS "}, status: {allocation: {devices: {results: [{driver: d, pool: p, device: x}]}, " where "}}"

static struct rig *rig;

static void set_up(void)
{
    rig = rig_create_listed();
    rig_yaml_node(rig, "a, labels: {rack: one}", "");
    rig_yaml_node(rig, "b, labels: {rack: two}", "");
    rig_yaml_node(rig, "c, labels: {rack: two}", "");
    rig_yaml_supply(rig, SUPPLY_DEVICE_CLASS, "card", "spec: {}");
    rig_yaml_supply(rig, SUPPLY_DEVICE_TEMPLATE, "own", "spec: {spec: {" ASKS "}}");
    rig_yaml_supply(rig, SUPPLY_DEVICE_CLAIM, "shared", "spec: {" ASKS "}");
}

static void tear_down(void)
{
    rig_destroy(rig);
}

static void put_slice(const char *name, int generation, int of, const char *members)
{
    g_autofree char *spec = g_strdup_printf(
        "spec: {driver: d, pool: {name: p, generation: %d, resourceSliceCount: %d}, %s}", generation, of, members);
    rig_yaml_supply(rig, SUPPLY_SLICE, name, spec);
}

/* Of nodes a, b and c, with * for no limit. */
static const char *offers(void)
{
    static char digits[4];
    for (char name[] = "a"; name[0] <= 'c'; name[0]++) {
        const struct node_record *host = g_hash_table_lookup(rig->state->facts.nodes, name);
        int64_t count = resources_get(&host->node->allocatable, CARDS);
        digits[name[0] - 'a'] = (char)(count == RESOURCE_MAX ? '*' : '0' + count);
    }
    return digits;
}

static void put_holder(void)
{
    const struct pod *pod = yaml_pod("{metadata: {name: holder}, spec: {nodeName: a, containers: [{}], " SHARED "}}");
    state_put_pod(rig->state, pod, rig->now);
    pod_unref(pod);
}

/* Each takes most of a node. */
static void put_gang(void)
{
    for (char name[] = "m"; name[0] <= 'n'; name[0]++)
        rig_yaml_task(rig, name, MINUTE_LONG ", gtba.io/group: g, gtba.io/group-size: 2, gtba.io/gang: 'true'",
                      "overhead: {cpu: 2}, " SHARED);
    rig_at(rig, 0);
}

START_TEST(a_pool_is_whole_once_every_nodes_slice_is_there)
{
    put_slice("a", 1, 2, "nodeName: a, devices: [{name: x}]");
    ck_assert_str_eq(offers(), "000");
    put_slice("b", 1, 2, "nodeName: b, devices: [{name: y}, {name: z}]");
    ck_assert_str_eq(offers(), "120");
    put_slice("c", 1, 2, "nodeName: c, devices: [{name: one-too-many}]");
    ck_assert_str_eq(offers(), "000");
    state_remove_supply(rig->state, SUPPLY_SLICE, "b", rig->now);
    ck_assert_str_eq(offers(), "101");
}
END_TEST

START_TEST(a_new_generation_on_one_node_outdates_the_others_slices)
{
    put_slice("a", 1, 2, "nodeName: a, devices: [{name: x}]");
    put_slice("b", 1, 2, "nodeName: b, devices: [{name: y}]");
    put_slice("b", 2, 2, "nodeName: b, devices: [{name: y}]");
    ck_assert_str_eq(offers(), "000");
    put_slice("c", 2, 2, "nodeName: c, devices: [{name: z}]");
    ck_assert_str_eq(offers(), "011");
    put_slice("a", 1, 1, "nodeName: a, devices: [{name: x}]"); /* whole by itself, so no newer one is looked for */
    ck_assert_str_eq(offers(), "111");
}
END_TEST

static const struct {
    const char *slice, *offers;
} reaches[] = {
    {"allNodes: true, devices: [{name: x}]", "***"},
    {"allNodes: true, devices: [{name: x, taints: [{effect: NoSchedule}]}]", "000"},
    {RACK("two") ", devices: [{name: x}]", "0**"},
    {"perDeviceNodeSelection: true, devices: [{name: x, nodeName: a}, {name: y, nodeName: c}, {name: z, nodeName: c}]",
     "102"},
    {"perDeviceNodeSelection: true, devices: [{name: x, " RACK("one") "}, {name: y, nodeName: b}]", "*10"},
};

START_TEST(a_device_is_offered_by_the_nodes_that_reach_it)
{
    put_slice("s", 1, 1, reaches[_i].slice);
    ck_assert_str_eq(offers(), reaches[_i].offers);
    state_remove_supply(rig->state, SUPPLY_SLICE, "s", rig->now);
    ck_assert_str_eq(offers(), "000");
}
END_TEST

static const struct {
    const char *slice, *claim, *releases;
} sharings[] = {
    {"allNodes: true, devices: [{name: x}]", NULL, "m@a n@b"},
    {"allNodes: true, devices: [{name: x, bindsToNode: true}]", NULL, ""},
    {"nodeName: a, devices: [{name: x}]", NULL, ""},
    {RACK("two") ", devices: [{name: x}]", NULL, "m@b n@c"},
    {RACK("one, two") ", devices: [{name: x}]", NULL, "m@a n@b"},
    {"perDeviceNodeSelection: true, devices: [{name: x, " RACK("one") "}, {name: y, " RACK("two") "}]", NULL,
     "m@b n@c"},
    {"allNodes: true, devices: [{name: x}]", GIVEN(""), "m@a n@b"},
    {"nodeName: elsewhere, devices: []", GIVEN(RACK("two")), "m@b n@c"},
    {"allNodes: true, devices: [{name: x}]", "spec: {devices: {requests: [{name: r, firstAvailable: [{}]}]}}",
     "m@a n@b"},
    {"nodeName: a, devices: [{name: x}]", "spec: {devices: {requests: [{name: r, firstAvailable: [{}]}]}}", ""},
};

START_TEST(a_gang_shares_a_claim_on_the_nodes_that_one_device_reaches)
{
    put_slice("s", 1, 1, sharings[_i].slice);
    if (sharings[_i].claim)
        rig_yaml_supply(rig, SUPPLY_DEVICE_CLAIM, "shared", sharings[_i].claim);
    put_gang();
    ck_assert_str_eq(rig_releases(rig), sharings[_i].releases);
}
END_TEST

START_TEST(a_gang_that_shares_a_nodes_device_takes_a_node_that_holds_it_all)
{
    rig_node(rig, "c cpu=8");
    put_slice("s", 1, 1, "perDeviceNodeSelection: true, devices: [{name: x, nodeName: a}, {name: y, nodeName: c}]");
    put_gang();
    ck_assert_str_eq(rig_releases(rig), "m@c n@c");
}
END_TEST

START_TEST(the_allocation_of_a_shared_claim_takes_no_members_release_back)
{
    put_slice("s", 1, 1, "allNodes: true, devices: [{name: x}]");
    put_gang();
    ck_assert_str_eq(rig_releases(rig), "m@a n@b");
    rig_yaml_supply(rig, SUPPLY_DEVICE_CLAIM, "shared", GIVEN(""));
    ck_assert_str_eq(rig_state(rig, "m"), "released");
    ck_assert_str_eq(rig_state(rig, "n"), "released");
}
END_TEST

START_TEST(a_device_in_use_is_charged_only_while_its_node_offers_it)
{
    rig_yaml_supply(rig, SUPPLY_DEVICE_CLAIM, "shared", GIVEN(ON_A));
    put_holder();
    put_slice("s", 1, 1, "nodeName: a, devices: [{name: x}]");
    rig_yaml_task(rig, "task", MINUTE_LONG, OWN);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_state(rig, "task"), "unplaceable");
    put_slice("s", 2, 1, "nodeName: a, devices: [{name: y}]");
    rig_at(rig, 1);
    ck_assert_str_eq(rig_state(rig, "task"), "released");
}
END_TEST

START_TEST(a_device_in_use_is_gone_from_every_class_that_selects_it)
{
    put_slice("s", 1, 1, "nodeName: a, devices: [{name: x}]");
    rig_yaml_supply(rig, SUPPLY_DEVICE_CLAIM, "shared", GIVEN(ON_A));
    put_holder();
    rig_yaml_supply(rig, SUPPLY_DEVICE_CLASS, "other", "spec: {}");
    rig_yaml_task(rig, "task", MINUTE_LONG, "overhead: {deviceclass.resource.kubernetes.io/other: 1}");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_state(rig, "task"), "unplaceable");
}
END_TEST

START_TEST(a_claim_that_no_pod_uses_keeps_its_device)
{
    put_slice("s", 1, 1, "nodeName: a, devices: [{name: x}, {name: y}]");
    rig_yaml_supply(rig, SUPPLY_DEVICE_CLAIM, "shared", GIVEN(ON_A));
    ck_assert_str_eq(offers(), "100");
    rig_yaml_task(rig, "user", MINUTE_LONG, SHARED);
    rig_yaml_task(rig, "other", MINUTE_LONG, OWN);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), "other@a user@a");
    state_remove_pod(rig->state, "user", rig->now);
    rig_yaml_task(rig, "third", MINUTE_LONG, OWN);
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(offers(), "100");
    rig_yaml_supply(rig, SUPPLY_DEVICE_CLAIM, "shared", "spec: {" ASKS "}");
    ck_assert_str_eq(offers(), "200");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_pool_is_whole_once_every_nodes_slice_is_there);
    tcase_add_test(tests, a_new_generation_on_one_node_outdates_the_others_slices);
    tcase_add_loop_test(tests, a_device_is_offered_by_the_nodes_that_reach_it, 0, G_N_ELEMENTS(reaches));
    tcase_add_loop_test(tests, a_gang_shares_a_claim_on_the_nodes_that_one_device_reaches, 0, G_N_ELEMENTS(sharings));
    tcase_add_test(tests, a_gang_that_shares_a_nodes_device_takes_a_node_that_holds_it_all);
    tcase_add_test(tests, the_allocation_of_a_shared_claim_takes_no_members_release_back);
    tcase_add_test(tests, a_device_in_use_is_charged_only_while_its_node_offers_it);
    tcase_add_test(tests, a_device_in_use_is_gone_from_every_class_that_selects_it);
    tcase_add_test(tests, a_claim_that_no_pod_uses_keeps_its_device);
    Suite *suite = suite_create("devices");
    suite_add_tcase(suite, tests);
    return suite;
}

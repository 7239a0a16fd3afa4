#include "support/cluster_objects.h"

#include "decode/decode.h"
#include "state/state.h"
#include "support/objects.h"
#include "support/suite.h"

struct rig *rig_create_listed(void)
{
    struct rig *rig = rig_create(&edge_cluster);
    for (enum state_objects objects = STATE_SUPPLIES; objects < STATE_KINDS; objects++) {
        state_list_begin(rig->state, objects);
        state_list_end(rig->state, objects, EPOCH);
    }
    return rig;
}

void rig_yaml_supply(struct rig *rig, enum supply_kind kind, const char *name, const char *members)
{
    static int version;
    json_auto_t *object = yaml_value("{metadata: {resourceVersion: '%d', name: %s}, %s}", ++version, name, members);
    struct error error;
    const struct supply *supply = decode_supply(kind, object, &error);
    ck_assert_msg(supply, "%s", error.text);
    state_put_supply(rig->state, supply, rig->now);
    supply_unref(supply);
}

void rig_yaml_node(struct rig *rig, const char *name, const char *spec)
{
    const struct node *node =
        yaml_node("{metadata: {name: %s}, spec: {%s}, status: {allocatable: {cpu: 4}}}", name, spec);
    state_put_node(rig->state, node, rig->now);
    node_unref(node);
}

void rig_yaml_task(struct rig *rig, const char *name, const char *annotations, const char *spec)
{
    const struct pod *pod =
        yaml_pod("{metadata: {name: %s, uid: %s, annotations: {%s}}, spec: {schedulerName: gtba-scheduler, "
                 "schedulingGates: [{name: gtba.io/window}], "
                 "containers: [{resources: {requests: {cpu: 1}}}], %s}}",
                 name, name, annotations, spec);
    state_put_pod(rig->state, pod, rig->now);
    pod_unref(pod);
}

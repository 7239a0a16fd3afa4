/* The parts of Kubernetes objects that gtba reads. Most of a real pod or node is not among them: managed fields,
 * environment, most volumes, probes, other programs' annotations and a node's images. */
#include "decode/decode.h"
#include "model/names.h"

#define MEMBERS(...) ((const struct shape[]){__VA_ARGS__, {0}})

static const struct shape annotations[] = {
    /* ours, and those with a mistyped prefix */
    {"gtba*", NULL},
    {"gbta*", NULL},
    {"gtab*", NULL},
    {STATUS_PREFIX "*", NULL},
    /* Pod and Job */
    {KEY_SCHEDULED, NULL},
    {KEY_ARGO_NODE, NULL},
    /* Volumes */
    {KEY_SELECTED_NODE, NULL},
    {KEY_BIND_COMPLETED, NULL},
    {KEY_OLD_CLASS, NULL},
    {KEY_DEFAULT_CLASS, NULL},
    /* Node */
    {KEY_KEPT, NULL},
    {KEY_NO_SCALE_DOWN, NULL},
    {KEY_DO_NOT_DISRUPT, NULL},
    {KEY_GKE_TERMINATION, NULL},
    {0},
};

static const struct shape metadata[] = {
    {"name", NULL},
    {"generateName", NULL},
    {"namespace", NULL},
    {"uid", NULL},
    {"resourceVersion", NULL},
    {"creationTimestamp", NULL},
    {"deletionTimestamp", NULL},
    {"labels", NULL},
    {"annotations", annotations},
    {"ownerReferences", MEMBERS({"kind", NULL}, {"name", NULL}, {"uid", NULL})},
    {"continue", NULL},
    {0},
};

static const struct shape resources[] = {{"requests", NULL}, {"limits", NULL}, {0}};

static const struct shape container[] = {
    {"name", NULL},
    {"image", NULL},
    {"command", NULL},
    {"args", NULL},
    {"restartPolicy", NULL},
    {"resources", resources},
    {"ports", MEMBERS({"hostPort", NULL}, {"hostIP", NULL}, {"protocol", NULL}, {"containerPort", NULL})},
    {0},
};

static const struct shape spec[] = {
    /* Pod */
    {"containers", container},
    {"initContainers", container},
    {"resources", resources},
    {"overhead", NULL},
    {"nodeName", NULL},
    {"schedulerName", NULL},
    {"schedulingGates", NULL},
    {"priority", NULL},
    {"priorityClassName", NULL},
    {"activeDeadlineSeconds", NULL},
    {"volumes", MEMBERS({"name", NULL}, {"persistentVolumeClaim", NULL}, {"ephemeral", NULL})},
    {"resourceClaims", NULL},
    {"schedulingGroup", NULL},
    {"nodeSelector", NULL},
    {"affinity", NULL},
    {"topologySpreadConstraints", NULL},
    {"hostNetwork", NULL},
    {"tolerations",
     MEMBERS({"key", NULL}, {"operator", NULL}, {"value", NULL}, {"effect", NULL}, {"tolerationSeconds", NULL})},
    /* Node */
    {"taints", NULL},
    {"unschedulable", NULL},
    /* Job and CronJob */
    {"template", decode_object_shape},
    {"jobTemplate", decode_object_shape},
    {"completions", NULL},
    {"parallelism", NULL},
    {"successPolicy", NULL},
    {"podFailurePolicy", MEMBERS({"rules", MEMBERS({"action", NULL})})},
    {"podReplacementPolicy", NULL},
    {"suspend", NULL},
    {"managedBy", NULL},
    {"schedule", NULL},
    {"timeZone", NULL},
    {"concurrencyPolicy", NULL},
    {"startingDeadlineSeconds", NULL},
    /* Volumes, devices and PodGroup */
    {"accessModes", NULL},
    {"nodeAffinity", NULL},
    {"volumeName", NULL},
    {"storageClassName", NULL},
    {"selectors", NULL},
    {"extendedResourceName", NULL},
    {"driver", NULL},
    {"pool", NULL},
    {"perDeviceNodeSelection", NULL},
    {"devices", NULL},
    {"spec", MEMBERS({"devices", NULL})},
    {"schedulingPolicy", NULL},
    /* NodeClaim */
    {"expireAfter", NULL},
    /* JobSet */
    {"replicatedJobs",
     MEMBERS({"name", NULL}, {"replicas", NULL}, {"dependsOn", NULL}, {"template", decode_object_shape})},
    {0},
};

static const struct shape container_status[] = {
    {"name", NULL},
    {"restartCount", NULL},
    {"allocatedResources", NULL},
    {"resources", MEMBERS({"requests", NULL})},
    {"state", MEMBERS({"running", NULL}, {"terminated", MEMBERS({"startedAt", NULL}, {"finishedAt", NULL})})},
    {0},
};

static const struct shape status[] = {
    {"conditions", MEMBERS({"type", NULL}, {"status", NULL}, {"reason", NULL}, {"lastTransitionTime", NULL})},
    /* Pod */
    {"phase", NULL},
    {"startTime", NULL},
    {"nominatedNodeName", NULL},
    {"resourceClaimStatuses", NULL},
    {"containerStatuses", container_status},
    {"initContainerStatuses", container_status},
    {"allocatedResources", NULL},
    {"resources", MEMBERS({"requests", NULL})},
    /* Node */
    {"allocatable", NULL},
    {"capacity", NULL},
    /* Job */
    {"succeeded", NULL},
    {"failed", NULL},
    {"active", NULL},
    {"failedIndexes", NULL},
    {"uncountedTerminatedPods", NULL},
    {"completionTime", NULL},
    /* ResourceClaim */
    {"allocation", MEMBERS({"devices", MEMBERS({"results", NULL})}, {"nodeSelector", NULL})},
    {"reservedFor", NULL},
    /* NodeClaim */
    {"nodeName", NULL},
    /* CronJob */
    {"lastScheduleTime", NULL},
    {"lastSuccessfulTime", NULL},
    {0},
};

const struct shape decode_object_shape[] = {
    {"apiVersion", NULL},
    {"kind", NULL},
    {"metadata", metadata},
    {"spec", spec},
    {"status", status},
    /* PriorityClass */
    {"value", NULL},
    {"globalDefault", NULL},
    /* StorageClass */
    {"provisioner", NULL},
    {"volumeBindingMode", NULL},
    {"allowedTopologies", NULL},
    /* lists, watch events and Status */
    {"items", decode_object_shape},
    {"type", NULL},
    {"object", decode_object_shape},
    {"code", NULL},
    {"reason", NULL},
    {"message", NULL},
    {0},
};

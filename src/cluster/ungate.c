/* `gtba ungate`: lifts gtba's gate from every pod, so that uninstalling strands none. */
#include "base/log.h"
#include "client/list.h"
#include "cluster/cluster.h"
#include "cluster/patch.h"
#include "decode/decode.h"
#include "model/names.h"

#include <stdio.h>

#define TRIES_MAX 5

static void keep_if_ours(void *pods, const json_t *item)
{
    const struct pod *pod = decode_pod(item, clock_now(), NULL);
    if (pod && !pod->node && pod->phase == POD_ACTIVE && (pod->gated || pod->is_task))
        g_ptr_array_add(pods, (struct pod *)pod);
    else
        pod_unref(pod);
}

static bool lift(struct client *client, const struct pod *pod, struct reply *reply)
{
    unsigned failures = 0;
    while (!patch_lift_gate(client, pod, reply)) {
        if (!reply_is_transient(reply) || failures + 1 == TRIES_MAX)
            return false;
        client_back_off(client, &failures, reply->retry_after);
    }
    return true;
}

/* Goes on past a pod that is refused, and stops when the server is out of reach. */
static bool lift_all(struct client *client, const GPtrArray *pods, bool dry_run, struct error *error)
{
    const char *verb = dry_run ? "would lift" : "lifted";
    AUTO_REPLY reply = {0};
    unsigned lifted = 0;
    unsigned refused = 0;
    for (unsigned i = 0; i < pods->len; i++) {
        const struct pod *pod = pods->pdata[i];
        if (!pod->gated)
            continue;
        if (dry_run || lift(client, pod, &reply)) {
            printf("%s the gate of %s/%s\n", verb, pod->namespace, pod->name);
            lifted++;
        } else if (reply.status == STATUS_NONE) {
            return error_set(error, "cannot lift the gate of %s/%s: %s", pod->namespace, pod->name, reply.error.text);
        } else if (!patch_missed_pod(&reply)) {
            log_write(LOG_ERROR, "cannot lift the gate of %s/%s: %s", pod->namespace, pod->name, reply.error.text);
            refused++;
        }
    }
    printf("%s %u gate%s\n", verb, lifted, lifted == 1 ? "" : "s");
    return !refused || error_set(error, "%u of the gates could not be lifted", refused);
}

static int compare_schedulers(const void *a, const void *b)
{
    return g_strcmp0((*(const struct pod *const *)a)->scheduler, (*(const struct pod *const *)b)->scheduler);
}

/* A pod's schedulerName cannot be changed, so lifting its gate is not always enough. */
static void report_waiting(GPtrArray *pods)
{
    g_ptr_array_sort(pods, compare_schedulers);
    for (unsigned first = 0, end = 0; first < pods->len; first = end) {
        const char *scheduler = ((const struct pod *)pods->pdata[first])->scheduler;
        while (end < pods->len && compare_schedulers(&pods->pdata[first], &pods->pdata[end]) == 0)
            end++;
        bool one = end - first == 1;
        if (scheduler && !g_str_equal(scheduler, DEFAULT_SCHEDULER))
            printf("%u %s for the scheduler %s: keep it running until %s bound, or delete and create %s again\n",
                   end - first, one ? "pod still waits" : "pods still wait", scheduler, one ? "the pod is" : "they are",
                   one ? "the pod" : "them");
    }
}

bool cluster_ungate_all(const char *kubeconfig, bool dry_run, struct error *error)
{
    struct client *client = client_open(kubeconfig, error);
    if (!client)
        return false;
    g_autoptr(GPtrArray) pods = g_ptr_array_new_with_free_func((GDestroyNotify)pod_unref);
    AUTO_REPLY reply = {0};
    uint64_t version = 0;
    bool done =
        list_all(client, &(struct listing){CORE_API "/pods", "spec.nodeName=", keep_if_ours, pods, decode_object_shape},
                 &version, &reply);
    if (done) {
        done = lift_all(client, pods, dry_run, error);
        report_waiting(pods);
    } else {
        error_set(error, "cannot list pods: %s", reply.error.text);
    }
    client_destroy(client);
    return done;
}

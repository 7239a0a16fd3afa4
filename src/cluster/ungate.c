/* `gtba ungate`: takes gtba's gates, requests and marks away, so that uninstalling strands no pod and keeps no node. */
#include "base/log.h"
#include "client/list.h"
#include "cluster/cluster.h"
#include "cluster/patch.h"
#include "cluster/write.h"
#include "decode/decode.h"
#include "model/names.h"

#include <stdio.h>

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
    while (!patch_lift_gate(client, pod, false, reply))
        if (!write_retry(client, reply, &failures))
            return false;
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
        } else if (write_judge(&reply) != WRITE_MOOT) {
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

static void keep_if_marked(void *nodes, const json_t *item)
{
    const struct node *node = decode_node(item, NULL);
    if (node && node->marks.noted)
        g_ptr_array_add(nodes, (struct node *)node);
    else
        node_unref(node);
}

/* What one sweep over the cluster has left. */
struct sweep {
    struct client *client;
    bool dry_run;
    struct reply reply;
    struct reply setback; /* its last conflict or fault, with no body */
    struct error failure;
};

static void report(struct sweep *sweep, bool done, const char *what, const char *name)
{
    if (done) {
        printf("%s %s %s\n", sweep->dry_run ? "would remove" : "removed", what, name);
    } else if (write_judge(&sweep->reply) != WRITE_MOOT) {
        if (write_judge(&sweep->reply) != WRITE_REFUSED)
            sweep->setback = (struct reply){sweep->reply.status, .retry_after = sweep->reply.retry_after};
        error_set(&sweep->failure, "cannot remove %s %s: %s", what, name, sweep->reply.error.text);
    }
}

static void withdraw_requests(struct sweep *sweep, const GPtrArray *pods)
{
    for (unsigned i = 0; i < pods->len; i++) {
        const struct pod *pod = pods->pdata[i];
        g_autofree char *name = pod_full_name(pod);
        if (pod_asks_for_node(pod))
            report(sweep, sweep->dry_run || patch_ask_for_node(sweep->client, pod, false, &sweep->reply),
                   "the request for a node of", name);
    }
}

/* One who may only lift gates has never needed to see the nodes. */
static void unmark_nodes(struct sweep *sweep)
{
    g_autoptr(GPtrArray) nodes = g_ptr_array_new_with_free_func((GDestroyNotify)node_unref);
    struct listing listing = {CORE_API "/nodes", NULL, keep_if_marked, nodes, decode_object_shape};
    uint64_t version = 0;
    bool listed = list_all(sweep->client, &listing, &version, &sweep->reply);
    if (!listed && sweep->reply.status == STATUS_FORBIDDEN)
        log_write(LOG_WARN, "cannot look for gtba's marks on nodes: %s", sweep->reply.error.text);
    else if (!listed)
        error_set(&sweep->failure, "cannot list nodes: %s", sweep->reply.error.text);
    for (unsigned i = 0; i < nodes->len; i++) {
        const struct node *node = nodes->pdata[i];
        report(sweep, sweep->dry_run || patch_keep_node(sweep->client, node->name, node->marks, false, &sweep->reply),
               "gtba's marks from node", node->name);
    }
}

/* Each write names the version that it is for, so after a conflict all is listed again. False if pods cannot be. */
static bool take_back_signals(struct sweep *sweep, GPtrArray *pods)
{
    struct listing listing = {CORE_API "/pods", "spec.nodeName=", keep_if_ours, pods, decode_object_shape};
    unsigned failures = 0;
    do {
        uint64_t version = 0;
        sweep->setback = (struct reply){.status = STATUS_OK};
        *sweep->failure.text = '\0';
        g_ptr_array_set_size(pods, 0);
        if (!list_all(sweep->client, &listing, &version, &sweep->reply))
            return error_set(&sweep->failure, "cannot list pods: %s", sweep->reply.error.text);
        withdraw_requests(sweep, pods);
        unmark_nodes(sweep);
    } while (write_retry(sweep->client, &sweep->setback, &failures));
    return true;
}

bool cluster_ungate_all(const struct ungating *ungating, struct error *error)
{
    struct sweep sweep = {client_open(ungating->kubeconfig, error), .dry_run = ungating->dry_run};
    if (!sweep.client)
        return false;
    g_autoptr(GPtrArray) pods = g_ptr_array_new_with_free_func((GDestroyNotify)pod_unref);
    bool lifted = true;
    if (take_back_signals(&sweep, pods) && !ungating->keep_gates) {
        lifted = lift_all(sweep.client, pods, ungating->dry_run, error);
        report_waiting(pods);
    }
    reply_clear(&sweep.reply);
    client_destroy(sweep.client);
    return lifted && (!*sweep.failure.text || error_set(error, "%s", sweep.failure.text));
}

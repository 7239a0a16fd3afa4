/* The extender's four verbs. Replies repeat names and nodes as the request wrote them, with no tree in between. */
#include "base/log.h"
#include "http/handler.h"
#include "http/wire.h"

/* Standalone, whole nodes in a request are how the state learns of them. One that is malformed keeps all out. */
static bool learn_nodes(const struct request *request, const struct wire_args *args, struct error *error)
{
    if (request->service->cluster || !args->has_nodes)
        return true;
    const struct node **nodes = g_try_new(const struct node *, args->count + 1);
    if (!nodes)
        return error_set(error, "there is not enough memory for %zu nodes", args->count);
    size_t read = 0;
    while (read < args->count && (nodes[read] = wire_read_node(args->candidates[read].node, error)))
        read++;
    for (size_t i = 0; i < read; i++) {
        if (read == args->count)
            state_put_node(request->service->state, nodes[i], request->now);
        node_unref(nodes[i]);
    }
    g_free(nodes);
    return read == args->count || error_wrap(error, "node %zu of the request", read + 1);
}

static void answer_args(const struct request *request, struct reply *reply,
                        void (*answer)(const struct request *, const struct wire_args *, struct buffer *))
{
    struct wire_args args;
    struct error error;
    if (wire_read_args(request->body, request->now, &args, &error) && learn_nodes(request, &args, &error))
        answer(request, &args, &reply->body);
    else
        reply_error(reply, MHD_HTTP_BAD_REQUEST, "%s", error.text);
    wire_args_clear(&args);
}

static void add_passed(struct buffer *out, const struct wire_args *args, const bool *passed, bool whole)
{
    for (size_t i = 0; i < args->count; i++) {
        if (passed[i]) {
            buffer_add_slice(out, whole ? args->candidates[i].node : args->candidates[i].quoted_name);
            buffer_add_text(out, ",");
        }
    }
}

static void add_refused(struct buffer *out, const struct wire_args *args, const bool *passed, const char *why)
{
    struct buffer message = {0};
    buffer_add_text(&message, ":");
    buffer_add_json(&message, why);
    buffer_add_text(&message, ",");
    size_t size = KIB;
    for (size_t i = 0; i < args->count; i++)
        size += passed[i] ? 0 : args->candidates[i].quoted_name.length + message.length;
    buffer_room(out, size);
    for (size_t i = 0; i < args->count; i++) {
        if (!passed[i]) {
            buffer_add_slice(out, args->candidates[i].quoted_name);
            buffer_add_slice(out, buffer_slice(&message));
        }
    }
    out->failed |= message.failed;
    buffer_clear(&message);
}

static void answer_filter(const struct request *request, const struct wire_args *args, struct buffer *out)
{
    g_autofree bool *passed = g_try_new0(bool, args->count + 1);
    if (!passed) {
        out->failed = true;
        return;
    }
    struct error why = {""};
    size_t count =
        extender_filter(request->service->state, args->pod, args->names, args->count, request->now, passed, &why);
    log_write(LOG_DEBUG, "filter %s/%s: %zu of %zu nodes pass%s%s", args->pod->namespace, args->pod->name, count,
              args->count, *why.text ? ": " : "", why.text);

    if (count == args->count)
        buffer_reserve(out, request->body.length + KIB);
    if (args->has_nodes) {
        buffer_add_text(out, "{\"Nodes\":{\"metadata\":{},\"items\":[");
        add_passed(out, args, passed, true);
        buffer_close(out, "]}");
    } else {
        buffer_add_text(out, "{\"Nodes\":null");
    }
    if (args->has_names) {
        buffer_add_text(out, ",\"NodeNames\":[");
        add_passed(out, args, passed, false);
        buffer_close(out, "]");
    } else {
        buffer_add_text(out, ",\"NodeNames\":null");
    }
    buffer_add_text(out, ",\"FailedNodes\":{},\"FailedAndUnresolvableNodes\":{");
    /* kube-scheduler shows the reasons only when no node passes, and decoding thousands would slow every pod. */
    if (count < args->count && (count == 0 || !request->service->cluster))
        add_refused(out, args, passed, why.text);
    buffer_close(out, "},\"Error\":\"\"}\n");
}

void handle_filter(const struct request *request, struct reply *reply)
{
    answer_args(request, reply, answer_filter);
}

static void answer_prioritize(const struct request *request, const struct wire_args *args, struct buffer *out)
{
    g_autofree int *scores = g_try_new0(int, args->count + 1);
    if (!scores) {
        out->failed = true;
        return;
    }
    extender_prioritize(request->service->state, args->pod, args->names, args->count, request->now, scores);

    size_t size = sizeof "[]\n";
    for (size_t i = 0; i < args->count; i++)
        size += args->candidates[i].quoted_name.length + sizeof "{\"Host\":,\"Score\":10}";
    buffer_reserve(out, size);
    buffer_add_text(out, "[");
    for (size_t i = 0; i < args->count; i++) {
        buffer_add_text(out, "{\"Host\":");
        buffer_add_slice(out, args->candidates[i].quoted_name);
        buffer_add_text(out, ",\"Score\":");
        if (scores[i] >= 10)
            buffer_add_text(out, "1");
        buffer_add(out, &"0123456789"[scores[i] % 10], 1);
        buffer_add_text(out, "},");
    }
    buffer_close(out, "]\n");
}

void handle_prioritize(const struct request *request, struct reply *reply)
{
    answer_args(request, reply, answer_prioritize);
}

#define WAVE_PATIENCE (4 * SECOND) /* kube-scheduler waits five for an extender by default */

static bool bind_pod(const struct service *service, const struct bind_request *binding, msec now, struct error *why)
{
    struct bind_ticket ticket;
    if (service->cluster && !extender_bind_gather(service->state, binding, now, WAVE_PATIENCE, why))
        return false;
    if (!extender_bind_begin(service->state, binding, service->cluster ? clock_now() : now, &ticket, why))
        return false;
    enum bind_outcome outcome = service->cluster ? cluster_bind(service->cluster, &ticket, why) : BIND_DONE;
    extender_bind_end(service->state, &ticket, outcome, clock_now());
    return outcome == BIND_DONE;
}

void handle_bind(const struct request *request, struct reply *reply)
{
    struct wire_binding wire;
    struct error why;
    if (!wire_read_binding(request->body, &wire, &why)) {
        reply_error(reply, MHD_HTTP_BAD_REQUEST, "%s", why.text);
        return;
    }
    struct bind_request binding = {.namespace = wire.namespace, .name = wire.name, .node = wire.node, .uid = wire.uid};
    if (bind_pod(request->service, &binding, request->now, &why)) {
        buffer_add_text(&reply->body, "{\"Error\":\"\"}\n");
        return;
    }
    log_write(LOG_INFO, "%s/%s was not bound to %s: %s", wire.namespace, wire.name, wire.node, why.text);
    reply_error(reply, MHD_HTTP_OK, "%s", why.text); /* of any other status, kube-scheduler shows only the number */
}

static void add_useful_victims(const struct request *request, const struct wire_preemption *preemption,
                               struct buffer *out)
{
    for (guint i = 0; i < preemption->evictions->len; i++) {
        const struct eviction *eviction = &g_array_index(preemption->evictions, struct eviction, i);
        if (extender_eviction_helps(request->service->state, preemption->pod, eviction->node,
                                    (const char *const *)eviction->uids->pdata, eviction->uids->len, request->now)) {
            buffer_add(out, preemption->victims.data + eviction->offset, eviction->length);
            buffer_add_text(out, ",");
        }
    }
}

void handle_preempt(const struct request *request, struct reply *reply)
{
    struct wire_preemption preemption;
    struct error error;
    if (wire_read_preemption(request->body, request->now, &preemption, &error)) {
        buffer_add_text(&reply->body, "{\"NodeNameToMetaVictims\":{");
        if (extender_may_preempt(request->service->state, preemption.pod, request->now))
            add_useful_victims(request, &preemption, &reply->body);
        buffer_close(&reply->body, "}}\n");
    } else {
        reply_error(reply, MHD_HTTP_BAD_REQUEST, "%s", error.text);
    }
    wire_preemption_clear(&preemption);
}

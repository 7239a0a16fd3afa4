#include "cluster/binding.h"

#include "base/timetext.h"
#include "cluster/write.h"
#include "model/names.h"
#include "state/outbox.h"

#define RETRY_SPAN (3 * SECOND) /* kube-scheduler waits five for an extender by default */

static json_t *placement(const struct bind_ticket *ticket)
{
    g_autofree char *stream = g_strdup_printf("%d", ticket->stream);
    struct diagnosis out = {.text = g_string_new(NULL)};
    DIAGNOSE(&out, REASON_STARTED);
    DIAGNOSE(&out, REMARK_ON_NODE, .name = ticket->node);
    g_autofree char *reason = g_string_free(out.text, false);
    /* A Binding cannot remove an annotation, so it empties the note that a prediction may have left. */
    return json_pack("{s:s, s:s, s:s, s:s, s:s, s:s, s:s, s:s*, s:s*}", KEY_PLANNED_NODE, ticket->node,
                     KEY_PLANNED_START, time_format(ticket->start).text, KEY_PLANNED_FINISH,
                     time_format(ticket->finish).text, KEY_STREAM, stream, KEY_STATE, task_state_name(TASK_RUNNING),
                     KEY_REASON, reason, KEY_REASON_CODE, reason_code_name(out.cause.code), KEY_NOTE,
                     ticket->pod->written.state ? "" : NULL, KEY_GROUP_ORIGIN,
                     ticket->group_origin ? time_format(ticket->group_origin).text : NULL);
}

static json_t *make_binding(const struct bind_ticket *ticket)
{
    const struct pod *pod = ticket->pod;
    return json_pack("{s:s, s:s, s:{s:s, s:s, s:s*, s:o*}, s:{s:s, s:s}}", "apiVersion", "v1", "kind", "Binding",
                     "metadata", "namespace", pod->namespace, "name", pod->name, "uid",
                     strchr(pod->uid, '/') ? NULL : pod->uid, "annotations", pod->is_task ? placement(ticket) : NULL,
                     "target", "kind", "Node", "name", ticket->node);
}

enum finding {
    FOUND_NOTHING, /* the pod could not be read */
    FOUND_UNBOUND,
    FOUND_BOUND,
    FOUND_LOST, /* gone, replaced or bound elsewhere */
};

static enum finding read_pod(struct client *client, const struct bind_ticket *ticket)
{
    const struct pod *pod = ticket->pod;
    g_autofree char *path = client_path(CORE_API, pod->namespace, "pods", pod->name, NULL);
    AUTO_REPLY reply = {0};
    if (!client_call(client, &(struct call){.path = path}, &reply))
        return reply.status == STATUS_NOT_FOUND ? FOUND_LOST : FOUND_NOTHING;
    const char *uid = object_text(reply.body, "metadata", "uid");
    const char *node = object_text(reply.body, "spec", "nodeName");
    if (!uid)
        return FOUND_NOTHING;
    if (!strchr(pod->uid, '/') && strcmp(uid, pod->uid) != 0)
        return FOUND_LOST;
    if (!node)
        return FOUND_UNBOUND;
    return strcmp(node, ticket->node) == 0 ? FOUND_BOUND : FOUND_LOST;
}

static bool post(struct client *client, const struct bind_ticket *ticket, struct reply *reply)
{
    g_autofree char *path = client_path(CORE_API, ticket->pod->namespace, "pods", ticket->pod->name, "binding");
    json_auto_t *binding = make_binding(ticket);
    return client_call(client, &(struct call){.verb = VERB_CREATE, .path = path, .body = binding}, reply);
}

enum bind_outcome binding_post(struct client *client, struct state *state, struct bind_ticket *ticket,
                               struct error *error)
{
    const struct pod *pod = ticket->pod;
    AUTO_REPLY reply = {0};
    struct error objection = {""};
    double began = clock_elapsed();
    unsigned failures = 0;
    bool in_doubt = false; /* one of our requests may have landed, or may yet */
    do {
        if (post(client, ticket, &reply))
            return BIND_DONE;
        /* libcurl sends again when a kept connection dies, so a Binding can conflict with its own success. */
        bool conflict = reply.status == STATUS_CONFLICT;
        in_doubt |= reply.sent && (reply.status == STATUS_NONE || reply.status >= STATUS_SERVER_ERROR) &&
                    !write_concerns_owner(&reply);
        enum finding finding = conflict || in_doubt ? read_pod(client, ticket) : FOUND_UNBOUND;
        if (finding == FOUND_BOUND)
            return BIND_DONE;
        if (finding == FOUND_LOST || conflict) {
            in_doubt = finding == FOUND_NOTHING;
            break;
        }
    } while ((clock_elapsed() - began) * SECOND + (double)reply.retry_after < RETRY_SPAN &&
             write_retry(client, &reply, &failures) && extender_bind_renew(state, ticket, clock_now(), &objection));
    if (pod->is_task && write_concerns_owner(&reply)) {
        outbox_note_failure(state, pod, "bind", reply.error.text);
        outbox_tell_refusal(state, pod, NULL, "bind", reply.error.text);
    }
    error_set(error, "cannot bind %s/%s to %s: %s%s%s", pod->namespace, pod->name, ticket->node, reply.error.text,
              *objection.text ? "; " : "", objection.text);
    return in_doubt ? BIND_UNKNOWN : BIND_FAILED;
}

/* Binding: assume the pod's room, then confirm or forget it by the API server's answer. */
#include "base/log.h"
#include "state/dispatch.h"
#include "state/extender.h"
#include "state/observe.h"
#include "state/status/describe.h"

#define PATIENCES_MOST 6

static struct pod_record *find_pod(struct state *state, const struct bind_request *request)
{
    bool has_uid = request->uid && *request->uid;
    struct pod_record *record = has_uid ? g_hash_table_lookup(state->facts.pods, request->uid) : NULL;
    if (record)
        return pod_has_name(record->pod, request->namespace, request->name) ? record : NULL;
    g_autofree char *stand_in = g_strconcat(request->namespace, "/", request->name, NULL);
    record = g_hash_table_lookup(state->facts.pods, stand_in);
    return record || has_uid ? record : workload_find_pod(state, request->namespace, request->name);
}

static bool check_task(struct state *state, struct pod_record *record, struct node_record *node, msec now,
                       struct error *why)
{
    if (!dispatch_may_start(state, record, now, why))
        return false;
    if (!node || !node->node)
        return error_set(why, "gtba: the node is not known");
    if (record->membership && is_waiting(record))
        dispatch_group(state, record, now);
    bool holds_room = is_released(record) && record->place.node == node;
    if ((holds_room || !record->membership) && room_can_start(record, node, now) && room_fits_bound(record, node))
        return true;

    const char *cause = "it has no room for the task now, or the task would delay one that is planned there";
    if (!place_admits(record, node))
        cause = "it is not ready, or the task's selector, affinity or tolerations rule it out";
    else if (!predecessors_let_start(record))
        cause = "the task waits for other work";
    else if (!room_in_time(record, node, now))
        cause = "the task would not stay inside its window";
    else if (record->membership && !holds_room)
        cause = "the task's group is not due there";
    if (holds_room)
        handover_wait(state, record, now);
    g_autofree char *message = record->place.node ? describe_message(state, record, now) : NULL;
    return error_set(why, "gtba: not bound to %s: %s%s%s", node->name, cause, message ? "; " : "",
                     message ? message : "");
}

/* Of a task that holds its room for a Binding which has not been seen to land. */
static bool may_bind_again(struct state *state, const struct pod_record *record, msec now, struct error *why)
{
    const struct node_record *node = record->place.node;
    if (!dispatch_may_start(state, record, now, why))
        return false;
    if (node->node && !room_in_time(record, node, now))
        return error_set(why, "gtba: not bound: the task would not stay inside its window");
    if (node->node && !room_fits_bound(record, node))
        return error_set(why, "gtba: not bound: another pod has taken its room on %s", node->name);
    return true;
}

static bool may_bind(struct state *state, struct pod_record *record, const char *name, msec now, struct error *why)
{
    if (record->handover.state == HANDOVER_DONE)
        return error_set(why, "gtba: the pod has finished");
    if (record->handover.state == HANDOVER_UNANSWERED && record->pod->is_task &&
        !may_bind_again(state, record, now, why))
        return false;
    if (record->handover.state >= HANDOVER_BINDING) /* asking twice is harmless */
        return strcmp(record->place.node->name, name) == 0 ||
               error_set(why, "gtba: the pod is already bound to %s", record->place.node->name);
    return !record->pod->is_task || check_task(state, record, g_hash_table_lookup(state->facts.nodes, name), now, why);
}

bool extender_bind_gather(struct state *state, const struct bind_request *request, msec now, msec patience,
                          struct error *why)
{
    LOCKED(state);
    struct pod_record *record = find_pod(state, request);
    if (record && record->membership && is_waiting(record) && dispatch_may_start(state, record, now, NULL))
        dispatch_group(state, record, now);
    double began = clock_elapsed(), last_news = began, seconds = (double)patience / SECOND;
    for (size_t missing = 0, before = SIZE_MAX; record && record->membership && is_released(record); before = missing) {
        const struct pod_record *absent = groups_reach_bind(state, record, &missing);
        if (!absent)
            break;
        double elapsed = clock_elapsed();
        last_news = missing < before ? elapsed : last_news;
        msec left = (msec)((MIN(last_news + seconds, began + PATIENCES_MOST * seconds) - elapsed) * SECOND);
        if (left <= 0 || state->sync.stopping)
            return error_set(why,
                             "gtba: group %.253s starts together, and kube-scheduler has yet to find a node for %zu of "
                             "its members, such as %.253s",
                             record->pod->group, missing, absent->pod->name);
        sync_wait(&state->sync, &state->sync.waves, left);
        record = find_pod(state, request);
        if (record && is_waiting(record))
            return error_set(why, "gtba: another member of its group has lost its place, so all are planned again");
    }
    return true;
}

bool extender_bind_begin(struct state *state, const struct bind_request *request, msec now, struct bind_ticket *ticket,
                         struct error *why)
{
    LOCKED(state);
    dispatch_run(state, now);
    struct pod_record *record = find_pod(state, request);
    if (!record)
        error_set(why, "gtba: pod %.300s/%.300s is not known, or has another UID: send it to /filter first",
                  request->namespace, request->name);
    if (!record || !may_bind(state, record, request->node, now, why)) {
        state->stats.failed_binds++;
        return false;
    }
    if (record->handover.state < HANDOVER_BINDING)
        groups_note_bind(record);
    facts_requested(record, now);
    handover_bind(state, record, node_record_obtain(state, request->node), now);
    *ticket = (struct bind_ticket){.pod = pod_ref(record->pod),
                                   .node = request->node,
                                   .stream = record->place.stream,
                                   .start = record->place.start,
                                   .finish = place_exit(record),
                                   .group_origin = record->membership ? record->terms.origin : 0};
    return true;
}

bool extender_bind_renew(struct state *state, struct bind_ticket *ticket, msec now, struct error *why)
{
    LOCKED(state);
    if (!ticket->pod->is_task)
        return true;
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, ticket->pod->uid);
    if (!record || record->handover.state < HANDOVER_BINDING || record->handover.state == HANDOVER_DONE)
        return error_set(why, "gtba: the pod has ended, or has lost its place");
    if (record->handover.state == HANDOVER_BOUND) /* the answer will say where */
        return true;
    if (!may_bind_again(state, record, now, why))
        return false;
    place_occupy(state, record, record->place.node, now, now);
    handover_arm(state, record, now);
    ticket->start = record->place.start;
    ticket->finish = place_exit(record);
    return true;
}

void extender_bind_end(struct state *state, struct bind_ticket *ticket, enum bind_outcome outcome, msec now)
{
    LOCKED(state);
    const struct pod *pod = g_steal_pointer(&ticket->pod);
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, pod->uid);
    state->stats.binds += outcome == BIND_DONE;
    state->stats.failed_binds += outcome != BIND_DONE;
    if (outcome == BIND_DONE && pod->is_task)
        log_write(LOG_INFO, "%s/%s is bound to %s", pod->namespace, pod->name, ticket->node);
    if (record && outcome == BIND_DONE && record->place.first_promise) {
        histogram_observe(&state->stats.prediction_errors,
                          (double)ABS(ticket->start - record->place.first_promise) / SECOND);
        place_forget_promise(record);
    }
    if (record)
        handover_answered(state, record, outcome, now);
    pod_unref(pod);
}

#include "state/outbox.h"

#include "state/parts/records.h"
#include "state/status/status.h"

bool outbox_take_release(struct state *state, msec patience, struct release *release)
{
    LOCKED(state);
    if (!state->handover.writes.head || !facts_are_actionable(state))
        sync_wait(&state->sync, &state->sync.outbox, patience);
    struct pod_record *record = facts_are_actionable(state) ? g_queue_peek_head(&state->handover.writes) : NULL;
    if (!record)
        return false;
    enum route route = shortcut_route(state, record);
    if (route == ROUTE_LATER) {
        sync_wait(&state->sync, &state->sync.outbox, patience);
        return false;
    }
    handover_take_write(state, record, route == ROUTE_DIRECT);
    /* A pod that kube-scheduler has yet to try is in its queue, and comes to /filter with no write. */
    bool tried = record->pod->turned_down || record->facts.requested_at || record->handover.misses > 0;
    *release =
        (struct release){pod_ref(record->pod),       is_released(record) ? node_ref(record->place.node->node) : NULL,
                         record->handover.withdraws, !record->pod->gated && tried,
                         route == ROUTE_DIRECT,      0};
    return true;
}

void outbox_release_done(struct state *state, struct release *release, bool written, msec now)
{
    LOCKED(state);
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, release->pod->uid);
    if (release->direct)
        shortcut_done(state,
                      release->bound_at ? &(struct scheduled){release->pod, release->node, release->bound_at} : NULL);
    bool awaited = record && is_released(record) && record->handover.state != HANDOVER_OFFERED;
    if (awaited)
        handover_sent(state, record, now);
    if (!written &&
        (awaited || (record && record->handover.state == HANDOVER_IDLE && record->pod->gated && !record->pod->is_task)))
        handover_queue_write(state, record, now);
    if (!written && release->withdraws)
        cadence_replan(state); /* the next pass asks again */
    pod_unref(release->pod);
    node_unref(release->node);
    *release = (struct release){0};
}

bool outbox_take_scheduled(struct state *state, struct scheduled *scheduled)
{
    LOCKED(state);
    return shortcut_take_scheduled(state, scheduled);
}

bool outbox_take_notice(struct state *state, msec patience, msec now, struct notice *notice)
{
    LOCKED(state);
    if (!status_is_pending(state))
        sync_wait(&state->sync, &state->sync.outbox, patience);
    return status_take_task(state, MAX(now, state->cadence.last_tick), notice); /* time passed while waiting */
}

bool outbox_take_job_notice(struct state *state, msec now, struct notice *notice)
{
    LOCKED(state);
    return status_take_work(state, now, notice);
}

void outbox_notice_done(struct state *state, struct notice *notice, bool written)
{
    LOCKED(state);
    status_done(state, notice, written);
}

static void placeholder_clear(void *data)
{
    struct placeholder *placeholder = data;
    g_free(placeholder->node);
    pod_unref(placeholder->task);
    pod_unref(placeholder->rival);
}

GArray *outbox_placeholders(struct state *state, msec patience, uint64_t *revision)
{
    LOCKED(state);
    if (*revision == state->rivals.revision)
        sync_wait(&state->sync, &state->sync.turns, patience);
    if (*revision == state->rivals.revision)
        return NULL;
    *revision = state->rivals.revision;
    GArray *wanted = g_array_new(false, false, sizeof(struct placeholder));
    g_array_set_clear_func(wanted, placeholder_clear);
    for (const GList *entry = state->rivals.turns.head; entry; entry = entry->next) {
        const struct turn *turn = entry->data;
        if (turn->wanted)
            g_array_append_vals(wanted,
                                (&(struct placeholder){turn->serial, g_strdup(turn->node->name), pod_ref(turn->task),
                                                       pod_ref(turn->rival)}),
                                1);
    }
    return wanted;
}

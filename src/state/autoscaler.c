#include "state/autoscaler.h"

#include "state/parts/records.h"

static GPtrArray *pod_array_create(void)
{
    return g_ptr_array_new_with_free_func((GDestroyNotify)pod_unref);
}

static void add_pod(GPtrArray *pods, const struct pod_record *record)
{
    g_ptr_array_add(pods, (void *)pod_ref(record->pod));
}

GPtrArray *autoscaler_request_changes(struct state *state, msec now)
{
    LOCKED(state);
    g_autoptr(GPtrArray) records = g_ptr_array_new();
    scaling_find_changes(state, records, now);
    GPtrArray *pods = pod_array_create();
    for (guint i = 0; i < records->len && facts_are_actionable(state); i++)
        add_pod(pods, record_at(records, i));
    return pods;
}

static void mark_change_clear(void *change)
{
    node_unref(((struct mark_change *)change)->node);
}

GArray *autoscaler_mark_changes(struct state *state, msec now)
{
    LOCKED(state);
    GArray *changes = g_array_new(false, false, sizeof(struct mark_change));
    g_array_set_clear_func(changes, mark_change_clear);
    if (!facts_are_actionable(state))
        return changes;
    bool planned = state->stats.passes > 0 || state->place.waiting.length == 0;
    const GPtrArray *nodes = facts_ordered_nodes(state);
    for (guint i = 0; i < nodes->len; i++) {
        struct node_record *host = nodes->pdata[i];
        struct mark_change change = {host->node, host->scaling.marks, scaling_keeps(state, host, now)};
        if (change.keep ? change.marks.present != ALL_MARKS : change.marks.noted && planned) {
            node_ref(change.node);
            g_array_append_val(changes, change);
        }
    }
    return changes;
}

GPtrArray *autoscaler_asking_pods(struct state *state, msec now)
{
    LOCKED(state);
    GPtrArray *pods = pod_array_create();
    for (guint i = 0; i < state->scaling.asking->len; i++) {
        const struct need *need = state->scaling.asking->pdata[i];
        const struct pod_record *record = g_hash_table_lookup(state->facts.pods, need->pod->uid);
        if (record && scaling_need(state, record, now))
            add_pod(pods, record);
    }
    return pods;
}

GPtrArray *autoscaler_pending_pods(struct state *state, msec now, msec *next)
{
    LOCKED(state);
    GPtrArray *pods = pod_array_create();
    for (const GList *entry = state->place.waiting.head; entry; entry = entry->next) {
        const struct pod_record *record = entry->data;
        if (groups_hold(state, record, now) != HOLD_NONE || !predecessors_let_start(record))
            continue;
        msec opens = MAX(now, record->terms.earliest);
        struct span open =
            record->pod->calendar ? calendar_next(record->pod->calendar, opens) : (struct span){0, NEVER};
        opens = MAX(opens, open.start);
        *next = MIN(*next, opens > now ? opens : open.end);
        if (room_in_time(record, NULL, now))
            add_pod(pods, record);
    }
    return pods;
}

static void node_use_clear(void *data)
{
    struct node_use *use = data;
    node_unref(use->node);
    resources_clear(&use->used);
}

GArray *autoscaler_node_uses(struct state *state, msec now)
{
    LOCKED(state);
    const GPtrArray *nodes = facts_ordered_nodes(state);
    GArray *uses = g_array_sized_new(false, false, sizeof(struct node_use), nodes->len);
    g_array_set_clear_func(uses, node_use_clear);
    for (guint i = 0; i < nodes->len; i++) {
        struct node_record *host = nodes->pdata[i];
        const struct room_sums *sums = room_sums(host);
        struct node_use use = {node_ref(host->node), .repels = sums->repels, .kept = scaling_keeps(state, host, now)};
        resources_add(&use.used, &sums->used);
        g_array_append_val(uses, use);
    }
    return uses;
}

#include "state/parts/records.h"

#define LEAD_LEAST (10 * SECOND) /* beyond the boot time */
#define BOOT_MOST  (15 * MINUTE) /* a node that takes longer, and twice the flag, was held back by its pool's limit */

void scaling_init(struct state *state)
{
    state->scaling = (struct scaling){.asking = g_ptr_array_new(),
                                      .marked = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                                      .boot = state->config.scale_up.boot};
}

void scaling_clear(struct state *state)
{
    g_clear_pointer(&state->scaling.needs, g_hash_table_unref);
    g_ptr_array_unref(state->scaling.asking);
    g_hash_table_unref(state->scaling.marked);
}

void scaling_copy(struct state *copy, const struct state *state)
{
    copy->scaling.boot = state->scaling.boot;
    copy->scaling.answered_at = state->scaling.answered_at;
    scaling_adopt(copy, (struct needs){state->scaling.needs ? g_hash_table_ref(state->scaling.needs) : NULL, NEVER});
}

void scaling_see_pod(struct state *state, const struct pod_record *record)
{
    if (pod_asks_for_node(record->pod))
        g_hash_table_add(state->scaling.marked, g_strdup(record->pod->uid));
}

/* Nothing ties a node to a request, so it is put down to the oldest that it suits, and those that stand then teach no
 * more. A slow boot is believed at once, and a quick one by half: the node may have been another's. */
static void learn_boot(struct state *state, const struct node_record *host, const struct node *news, msec now)
{
    struct scaling *own = &state->scaling;
    for (guint i = 0; i < own->asking->len; i++) {
        const struct need *need = own->asking->pdata[i];
        if (need->asks_since > host->scaling.first_seen || !node_suits(news, need->pod) ||
            node_suits(host->node, need->pod))
            continue;
        msec took = now - need->asks_since;
        if (need->asks_since >= own->answered_at && need->stage != NEED_HIDDEN && !state->facts.stale && took >= 0 &&
            took <= MAX(BOOT_MOST, 2 * state->config.scale_up.boot))
            own->boot = MAX(took, (own->boot + took) / 2);
        own->answered_at = now;
        return;
    }
}

void scaling_see_node(struct state *state, struct node_record *host, const struct node *news, msec now)
{
    host->scaling.marks = news ? news->marks : (struct marks){0};
    if (!host->node)
        host->scaling.first_seen = now;
    if (news)
        learn_boot(state, host, news, now);
}

static msec lead_time(const struct state *state)
{
    return state->scaling.boot + MAX(state->scaling.boot / 2, LEAD_LEAST);
}

struct market scaling_market(const struct state *state)
{
    return (struct market){state->scaling.boot, lead_time(state), state->config.scale_up.patience,
                           state->scaling.answered_at, .before = state->scaling.needs};
}

static const struct need *find(const struct state *state, const struct pod *pod)
{
    return state->scaling.needs ? g_hash_table_lookup(state->scaling.needs, pod->uid) : NULL;
}

static int compare_ages(const void *left, const void *right)
{
    const struct need *a = *(const struct need *const *)left, *b = *(const struct need *const *)right;
    if (a->asks_since != b->asks_since)
        return a->asks_since < b->asks_since ? -1 : 1;
    return strcmp(a->pod->uid, b->pod->uid);
}

static void list_asking(struct state *state, GHashTable *needs)
{
    FOR_EACH (struct need *need, needs) {
        if (!need->asks_since)
            continue;
        const struct need *before = find(state, need->pod);
        state->scaling.requests_made += !before || !before->asks_since;
        g_ptr_array_add(state->scaling.asking, need);
    }
    g_ptr_array_sort(state->scaling.asking, compare_ages);
}

void scaling_adopt(struct state *state, struct needs needs)
{
    g_ptr_array_set_size(state->scaling.asking, 0);
    if (needs.by_uid)
        list_asking(state, needs.by_uid);
    g_clear_pointer(&state->scaling.needs, g_hash_table_unref);
    state->scaling.needs = needs.by_uid;
    cadence_replan_at(state, needs.review_at);
}

/* No pass follows the last task's going, so what the last one found counts only for those that still wait. */
static void count_needs(const struct state *state, struct scaling_stats *stats)
{
    FOR_EACH (const struct need *need, state->scaling.needs) {
        const struct pod_record *record = g_hash_table_lookup(state->facts.pods, need->pod->uid);
        if (!record || !is_waiting(record))
            continue;
        stats->tasks += need->stage != NEED_NONE;
        stats->requests += need->asks_since != 0;
        stats->overdue += need->asks_since && need->stage >= NEED_OVERDUE;
    }
}

struct scaling_stats scaling_count(const struct state *state)
{
    struct scaling_stats stats = {.requests_made = state->scaling.requests_made, .boot = state->scaling.boot};
    if (state->scaling.needs)
        count_needs(state, &stats);
    FOR_EACH (const struct node_record *node, state->facts.nodes)
        stats.kept_nodes += node->scaling.marks.noted;
    return stats;
}

const struct need *scaling_need(const struct state *state, const struct pod_record *record, msec now)
{
    const struct need *need = is_waiting(record) ? find(state, record->pod) : NULL;
    return need && groups_hold(state, record, now) == HOLD_NONE ? need : NULL;
}

bool scaling_awaits_node(const struct state *state, const struct pod_record *record, msec now)
{
    const struct need *need = scaling_need(state, record, now);
    if (!need || need->stage == NEED_NONE)
        return false;
    if (need->stage >= NEED_OVERDUE) /* one may come yet, so it is not refused */
        return record->place.verdict == PLAN_TOO_LATE;
    return !record->place.node || (need->in_time && record->place.finish > terms_slot_deadline(record));
}

void scaling_find_changes(struct state *state, GPtrArray *records, msec now)
{
    GHashTableIter each;
    void *uid = NULL;
    for (g_hash_table_iter_init(&each, state->scaling.marked); g_hash_table_iter_next(&each, &uid, NULL);) {
        struct pod_record *record = g_hash_table_lookup(state->facts.pods, uid);
        const struct need *need = record ? scaling_need(state, record, now) : NULL;
        if (!record || !pod_asks_for_node(record->pod))
            g_hash_table_iter_remove(&each);
        else if (is_waiting(record) && !(need && need->asks_since) && state->stats.passes > 0)
            g_ptr_array_add(records, record);
    }
    for (guint i = 0; i < state->scaling.asking->len; i++) {
        const struct need *need = state->scaling.asking->pdata[i];
        struct pod_record *record = g_hash_table_lookup(state->facts.pods, need->pod->uid);
        if (record && record->pod->gated && !pod_asks_for_node(record->pod) && scaling_need(state, record, now))
            g_ptr_array_add(records, record);
    }
}

/* A task that runs there would not be on time if it began again. A CronJob's coming run that is planned there
 * could not ask for another node until it is too late. */
static bool is_relied_on(const struct state *state, const struct node_record *node)
{
    for (guint i = 0; i < node->place.occupants->len; i++) {
        const struct pod_record *record = record_at(node->place.occupants, i);
        const struct pod *pod = record->pod;
        if (pod->is_task && (record->terms.deadline != NEVER || pod->calendar || pod->group))
            return true;
    }
    for (guint i = 0; i < node->place.queue->len; i++) {
        const struct pod_record *record = record_at(node->place.queue, i);
        if (record->workload.expected && record->workload.of->coming &&
            record->terms.deadline - record->place.finish < lead_time(state))
            return true;
    }
    return false;
}

/* A start that is further off leaves time to ask for another node. */
bool scaling_keeps(const struct state *state, struct node_record *node, msec now)
{
    if (!state->config.scale_up.on)
        return false;
    if (node->scaling.revision != node->place.revision)
        node->scaling.relied_on = is_relied_on(state, node);
    node->scaling.revision = node->place.revision;
    return node->scaling.relied_on ||
           (node->place.queue->len > 0 && record_at(node->place.queue, 0)->place.start <= now + 2 * lead_time(state));
}

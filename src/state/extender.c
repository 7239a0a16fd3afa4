/* Filter, prioritize and preempt. Binding is in bind.c. */
#include "state/extender.h"

#include "base/log.h"
#include "state/decide.h"
#include "state/dispatch.h"
#include "state/observe.h"
#include "state/status/describe.h"

#define SCORE_BEST 10

struct offer {
    const struct pod *pod;
    const char *const *names;
    size_t count;
    struct node_record **nodes; /* NULL, or one for each name, itself NULL if the node is unknown */
    uint64_t node_revision;
};

static void offer_clear(struct offer *offer)
{
    g_free(offer->nodes);
}

static void look_up_nodes(struct state *state, struct offer *offer, msec now)
{
    if (offer->nodes && offer->node_revision == state->facts.node_revision)
        return;
    offer->nodes = g_renew(struct node_record *, offer->nodes, offer->count + 1);
    facts_find_nodes(state, offer->names, offer->count, offer->nodes);
    const char *made = NULL;
    for (size_t i = 0; i < offer->count && state->config.edge->makes_nodes; i++) {
        if (offer->nodes[i] || g_hash_table_size(state->facts.nodes) >= state->config.edge->max_nodes)
            continue;
        struct node *node = node_create(offer->names[i]);
        node->size_unknown = true;
        offer->nodes[i] = node_record_obtain(state, node->name);
        observe_node(state, offer->nodes[i], node, now);
        node_unref(node);
        made = offer->names[i];
    }
    if (made)
        log_write(LOG_INFO, "a request names new nodes, such as %s: with no size known, they hold everything", made);
    offer->node_revision = state->facts.node_revision;
}

/* Returns whether to plan before answering. */
static bool take_in(struct state *state, struct offer *offer, msec now)
{
    LOCKED(state);
    const struct edge *edge = state->config.edge;
    if (edge->makes_nodes)
        look_up_nodes(state, offer, now);
    struct pod_record *record = observe_pod(state, offer->pod, true, now);
    edge->answered(state, record, true, now);
    return record && is_waiting(record) && state->place.waiting.length <= edge->planned_inline;
}

static void receive(struct state *state, struct offer *offer, msec now)
{
    if (take_in(state, offer, now))
        decide_plan(state, now);
}

static size_t index_of(const struct offer *offer, const struct node_record *node)
{
    size_t index = node ? 0 : offer->count;
    while (index < offer->count && strcmp(offer->names[index], node->name) != 0)
        index++;
    return index;
}

/* A caller who gets every candidate that qualifies is given no room by that, so no plan need be waited for. */
static bool may_take(struct state *state, const struct pod_record *record, const struct node_record *node, msec now)
{
    return state->config.edge->passes_all || dispatch_plan_allows(state, record, node, now);
}

/* The candidate where it would end first, of those where it can start now, which are marked in `passed` if given. */
static size_t best_candidate(struct state *state, const struct pod_record *record, struct offer *offer, bool *passed,
                             msec now)
{
    look_up_nodes(state, offer, now);
    size_t best = offer->count;
    struct node_rank best_rank = {.finish = NEVER};
    for (size_t i = 0; i < offer->count; i++) {
        struct node_rank rank = room_rank_among(record, offer->nodes, offer->count, i, now);
        if (passed)
            passed[i] = rank.now;
        if (rank.now && node_rank_compare(rank, best_rank) < 0 && may_take(state, record, offer->nodes[i], now)) {
            best = i;
            best_rank = rank;
        }
    }
    return best;
}

/* A task for which a pass has found no place waits for a later one to find it one, unless kube-scheduler knows better
 * which pods keep it out. */
static bool awaits_place(struct state *state, struct pod_record *record, struct offer *offer, msec now)
{
    if (record->place.verdict == PLAN_PLACED || handover_offer_is_believed(state, record, now))
        return false;
    look_up_nodes(state, offer, now);
    for (size_t i = 0; i < offer->count && record->place.verdict == PLAN_KEPT_OUT; i++)
        if (offer->nodes[i] && room_can_start(record, offer->nodes[i], now))
            handover_doubt_offer(state, record, now);
    return true;
}

/* The one candidate that the task is to take, or `count`. */
static size_t choose(struct state *state, struct pod_record *record, struct offer *offer, bool *passed, msec now)
{
    bool all = state->config.edge->passes_all;
    if (record->membership && is_waiting(record) && !dispatch_group(state, record, now))
        return offer->count;
    bool needs_plan = record->place.fresh.queue ? record->pod->ties || record->pod->resolved->sole
                                                : record->place.node && record->place.bonded;
    if (needs_plan && is_waiting(record) && (!record->place.node || record->place.unconfirmed))
        return offer->count;
    size_t own = index_of(offer, record->place.node);
    if (own < offer->count &&
        !(room_can_start(record, record->place.node, now) && may_take(state, record, record->place.node, now)))
        own = offer->count;
    if (record->membership || record->handover.state >= HANDOVER_BINDING ||
        (own < offer->count && (!all || needs_plan)))
        return own;
    if (!all && record->place.fresh.queue && state->place.fresh.length > 1)
        return offer->count; /* a batch is arriving, and is planned as one */
    if (!all && awaits_place(state, record, offer, now))
        return offer->count;
    size_t best = best_candidate(state, record, offer, all ? passed : NULL, now);
    return own < offer->count ? own : best;
}

/* Whatever the state believes to be in the way there, kube-scheduler has seen room. */
static bool offer_would_serve(const struct state *state, const struct pod_record *record, const struct offer *offer,
                              msec now)
{
    for (size_t i = 0; i < offer->count; i++) {
        const struct node_record *node = g_hash_table_lookup(state->facts.nodes, offer->names[i]);
        if (!node || !node->node ||
            (node_suits(node->node, record->pod) && room_in_time_as_declared(record, node, now)))
            return true;
    }
    return false;
}

static size_t filter_task(struct state *state, struct offer *offer, bool *passed, msec now, struct error *why)
{
    LOCKED(state);
    dispatch_run(state, now);
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, offer->pod->uid);
    if (record)
        handover_tried(state, record);
    /* kube-scheduler has yet to hear of it, and would take a refusal for a failure. Binding again is harmless. */
    size_t own = record && record->handover.direct && record->handover.state >= HANDOVER_BINDING
                     ? index_of(offer, record->place.node)
                     : offer->count;
    if (own < offer->count) {
        passed[own] = true;
        return 1;
    }
    bool may_start = dispatch_may_start(state, record, now, why) && record;
    size_t chosen = may_start ? choose(state, record, offer, passed, now) : offer->count;
    state->config.edge->answered(state, record, chosen < offer->count, now);
    bool put_off = chosen == offer->count && state->config.edge->has_watch &&
                   (!may_start || !room_in_time(record, NULL, now) || offer_would_serve(state, record, offer, now));
    handover_put_off(state, put_off ? offer->pod : NULL, now);
    if (!may_start && record && is_released(record)) /* kube-scheduler no longer waits for its volume */
        handover_wait(state, record, now);
    if (!may_start)
        return 0;
    size_t count = 0;
    if (chosen < offer->count) {
        passed[chosen] = true;
        handover_passed(state, record, g_hash_table_lookup(state->facts.nodes, offer->names[chosen]), now);
        for (size_t i = 0; i < offer->count; i++)
            count += passed[i];
    }
    if (count > 0) {
        error_set(why, "gtba: the plan does not let it start here now");
        shortcut_detain(state, record, now);
        return count;
    }
    bool was_released = is_released(record);
    bool own_offered = index_of(offer, record->place.node) < offer->count;
    /* A nominated node is offered alone at first, and the whole list comes next. */
    if (own_offered || offer->count != 1 || g_strcmp0(offer->names[0], offer->pod->nominated_node) != 0)
        handover_refused(state, record, offer->names, offer->count, own_offered, now);
    g_autofree char *message = describe_refusal(state, record, now);
    error_set(why, "gtba: %s",
              was_released ? "the task cannot start now on any node offered, and is planned again" : message);
    return 0;
}

size_t extender_filter(struct state *state, const struct pod *pod, const char *const *candidates, size_t count,
                       msec now, bool *passed, struct error *why)
{
    struct offer offer __attribute__((cleanup(offer_clear))) = {pod, candidates, count, NULL, 0};
    receive(state, &offer, now);
    for (size_t i = 0; i < count; i++)
        passed[i] = !pod->is_task;
    return pod->is_task ? filter_task(state, &offer, passed, now, why) : count;
}

/* Keeps the best few different ranks, the best first. */
static void keep_best(struct node_rank *best, size_t *count, struct node_rank rank)
{
    size_t at = *count;
    while (at > 0 && node_rank_compare(rank, best[at - 1]) < 0)
        at--;
    if (at == SCORE_BEST - 1 || (at > 0 && node_rank_compare(rank, best[at - 1]) == 0))
        return;
    *count = MIN(*count + 1, SCORE_BEST - 1);
    memmove(best + at + 1, best + at, (*count - 1 - at) * sizeof *best);
    best[at] = rank;
}

static void score_task(struct state *state, struct offer *offer, int *scores, msec now)
{
    LOCKED(state);
    dispatch_run(state, now);
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, offer->pod->uid);
    if (!record || record->pod->problem)
        return;
    look_up_nodes(state, offer, now);
    g_autofree struct node_rank *ranks = g_new(struct node_rank, offer->count + 1);
    size_t top = offer->count, planned = offer->count;
    for (size_t i = 0; i < offer->count; i++) {
        ranks[i] = room_rank_among(record, offer->nodes, offer->count, i, now);
        planned = record->place.node && offer->nodes[i] == record->place.node ? i : planned;
        if (ranks[i].finish != NEVER && (top == offer->count || node_rank_compare(ranks[i], ranks[top]) < 0))
            top = i;
    }
    state->config.edge->answered(state, record, top < offer->count && ranks[top].now, now);
    top = planned < offer->count ? planned : top;

    struct node_rank best[SCORE_BEST - 1];
    size_t best_count = 0;
    for (size_t i = 0; i < offer->count; i++)
        if (i != top && ranks[i].finish != NEVER)
            keep_best(best, &best_count, ranks[i]);
    for (size_t i = 0; i < offer->count; i++) {
        for (size_t place = best_count; place-- > 0 && node_rank_compare(ranks[i], best[place]) <= 0;)
            scores[i] = SCORE_BEST - 1 - (int)place;
        scores[i] = i == top ? SCORE_BEST : scores[i];
    }
}

void extender_prioritize(struct state *state, const struct pod *pod, const char *const *candidates, size_t count,
                         msec now, int *scores)
{
    struct offer offer __attribute__((cleanup(offer_clear))) = {pod, candidates, count, NULL, 0};
    receive(state, &offer, now);
    for (size_t i = 0; i < count; i++)
        scores[i] = 0; /* a plain pod is left to kube-scheduler's own plugins */
    if (pod->is_task)
        score_task(state, &offer, scores, now);
}

/* Of a released task: kube-scheduler has no room for it where we have, for a reason of its own such as an
 * anti-affinity. Not if its view may be a moment behind ours, or holds a nomination that is about to be cleared. */
static bool is_kept_out(const struct state *state, const struct pod_record *record, msec now)
{
    const struct node_record *node = record->place.node;
    if (record->handover.state == HANDOVER_OFFERED || !room_fits_bound(record, node) ||
        now < node->rivals.freed_at + VIEWS_AGREE_AFTER)
        return false;
    FOR_EACH (const struct pod_record *other, state->facts.pods)
        if (other != record && !other->pod->node && same_text(other->pod->nominated_node, node->name))
            return false;
    return true;
}

/* The watch will soon tell whether that pod is there at all. */
static bool has_unanswered_bind(const struct node_record *node)
{
    for (size_t i = 0; i < node->place.occupants->len; i++)
        if (record_at(node->place.occupants, i)->handover.state == HANDOVER_UNANSWERED)
            return true;
    return false;
}

/* Any empty result of filter makes kube-scheduler preempt, "not yet" included. So a task may evict only if its window
 * is open, and no amount of waiting would give it room. Its turn may have come since that answer. */
static bool task_may_preempt(struct state *state, const struct pod *pod, msec now)
{
    LOCKED(state);
    dispatch_run(state, now);
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, pod->uid);
    state->config.edge->answered(state, record, record && record->place.node && record->place.start <= now, now);
    bool put_off = handover_was_put_off(state, pod, now);
    handover_put_off(state, NULL, now);
    if (put_off || !record || record->membership || !dispatch_may_start(state, record, now, NULL))
        return false;
    if (!is_waiting(record))
        return is_released(record) && is_kept_out(state, record, now);
    if (!room_in_time(record, NULL, now))
        return false;
    /* In the first case there is no other view than the caller's. */
    if (record->handover.state == HANDOVER_TENTATIVE || record->place.verdict == PLAN_KEPT_OUT)
        return true;
    const GPtrArray *nodes = facts_ordered_nodes(state);
    for (size_t i = 0; i < nodes->len; i++) {
        struct node_record *node = g_ptr_array_index(nodes, i);
        bool may_have_room =
            room_rank(record, node, now).finish != NEVER || (has_unanswered_bind(node) && place_admits(record, node));
        if (may_have_room && room_in_time_as_declared(record, node, now))
            return false;
    }
    return true;
}

bool extender_may_preempt(struct state *state, const struct pod *pod, msec now)
{
    struct offer offer __attribute__((cleanup(offer_clear))) = {pod, NULL, 0, NULL, 0};
    receive(state, &offer, now);
    return !pod->is_task || task_may_preempt(state, pod, now);
}

bool extender_eviction_helps(struct state *state, const struct pod *pod, const char *node, const char *const *victims,
                             size_t count, msec now)
{
    LOCKED(state);
    const struct pod_record *record = g_hash_table_lookup(state->facts.pods, pod->uid);
    const struct node_record *place = g_hash_table_lookup(state->facts.nodes, node);
    if (!pod->is_task || !record || !place || !place->node)
        return !pod->is_task || state->config.edge->makes_nodes;
    g_autoptr(GHashTable) leaving = g_hash_table_new(NULL, NULL);
    for (size_t i = 0; i < count; i++)
        g_hash_table_add(leaving, g_hash_table_lookup(state->facts.pods, victims[i]));
    return place_admits(record, place) && room_in_time(record, place, now) && room_fits_without(record, place, leaving);
}

/* Filter, prioritize and preempt. Binding is in bind.c. */
#include "state/extender.h"

#include "base/log.h"
#include "state/candidates.h"
#include "state/decide.h"
#include "state/describe.h"
#include "state/dispatch.h"
#include "state/groups.h"
#include "state/room.h"

#include <string.h>

/* Standalone, a few tasks are planned before the answer, so that a sequence of requests always gives the same. */
#define PLANNED_INLINE_MOST 256

#define OFFERS_KEPT 64
#define SCORE_BEST  10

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
    if (offer->nodes && offer->node_revision == state->node_revision)
        return;
    offer->nodes = g_renew(struct node_record *, offer->nodes, offer->count + 1);
    candidates_find(state, offer->names, offer->count, offer->nodes);
    const char *made = NULL;
    for (size_t i = 0; i < offer->count && state->config.kind == STATE_STANDALONE; i++) {
        if (offer->nodes[i] || g_hash_table_size(state->nodes) >= STANDALONE_NODES_MAX)
            continue;
        struct node *node = node_create(offer->names[i]);
        node->size_unknown = true;
        offer->nodes[i] = node_record_obtain(state, node->name);
        node_record_set(state, offer->nodes[i], node, now);
        node_unref(node);
        made = offer->names[i];
    }
    if (made)
        log_write(LOG_INFO, "a request names new nodes, such as %s: with no size known, they hold everything", made);
    offer->node_revision = state->node_revision;
}

/* Standalone, the caller may be a person who never binds. So a task that could start stays in the plan for a while
 * but holds no room and keeps no other out, and the first to be bound wins. One that has to wait keeps its place. */
static void set_tentative(struct state *state, struct pod_record *record, bool tentative, msec now)
{
    if (state->config.kind != STATE_STANDALONE || !record || record->stage != STAGE_WAITING || record->membership)
        return;
    record->since = tentative ? now : 0;
    record_set_alarm(state, record, now);
    if (record->node && record->tentative != tentative)
        room_changed(record->node);
    record->tentative = tentative;
}

/* Returns whether to plan before answering. */
static bool take_in(struct state *state, struct offer *offer, msec now)
{
    LOCKED(state);
    bool standalone = state->config.kind == STATE_STANDALONE;
    if (standalone)
        look_up_nodes(state, offer, now);
    struct pod_record *record = record_observe(state, offer->pod, true, now);
    set_tentative(state, record, true, now);
    return standalone && record && record->stage == STAGE_WAITING && state->waiting.length <= PLANNED_INLINE_MOST;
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

/* The candidate where it would end first, of those where it can start now, which are marked in `passed` if given. */
static size_t best_candidate(struct state *state, const struct pod_record *record, struct offer *offer, bool *passed,
                             msec now)
{
    look_up_nodes(state, offer, now);
    size_t best = offer->count;
    struct node_rank best_rank = {.finish = NEVER};
    for (size_t i = 0; i < offer->count; i++) {
        struct node_rank rank = candidates_rank(record, offer->nodes, offer->count, i, now);
        if (passed)
            passed[i] = rank.now;
        if (rank.now && node_rank_compare(rank, best_rank) < 0) {
            best = i;
            best_rank = rank;
        }
    }
    return best;
}

/* When a task ends early, kube-scheduler retries every ungated pod before a new plan is made. Against the old plan, the
 * first of them to fit the gap would take it from whichever task the new plan puts there. */
static bool awaits_new_plan(const struct state *state, const struct pod_record *record)
{
    return state->config.kind == STATE_CLUSTER && record->stage == STAGE_WAITING && record->node &&
           (state->dirty || state->passing) && !state->planner_slow;
}

/* The one candidate that the task is to take, or `count`. */
static size_t choose(struct state *state, struct pod_record *record, struct offer *offer, bool *passed, msec now)
{
    bool standalone = state->config.kind == STATE_STANDALONE;
    if (awaits_new_plan(state, record) ||
        (record->membership && record->stage == STAGE_WAITING && !dispatch_group(state, record, now)))
        return offer->count;
    size_t own = index_of(offer, record->node);
    if (own < offer->count && !room_can_start(record, record->node, now))
        own = offer->count;
    if (record->membership || record->stage == STAGE_BINDING || (own < offer->count && !standalone))
        return own;
    if (!standalone && record->fresh.queue && state->fresh.length > 1)
        return offer->count; /* a batch is arriving, and is planned as one */
    size_t best = best_candidate(state, record, offer, standalone ? passed : NULL, now);
    return own < offer->count ? own : best;
}

static void hold_room(struct state *state, struct pod_record *record, struct node_record *node, msec now)
{
    if (record->stage == STAGE_BINDING || record->tentative)
        return;
    if (record->stage == STAGE_RELEASED && !record->was_offered && record->since)
        state->scheduler_progress = (struct span){MAX(record->since, state->scheduler_progress.start), now};
    msec since = record->stage == STAGE_RELEASED && record->was_offered ? record->since : now;
    dispatch_release(state, record, node, now);
    link_move(&record->release, NULL); /* kube-scheduler has it already */
    record->was_offered = true;
    record->since = since;
    record_set_alarm(state, record, now);
}

/* kube-scheduler sees what the planner cannot. Once it has turned a planned node down, the task is planned on nodes
 * that it does offer: at first briefly, since its cache may only have been a moment behind ours. */
static void learn_from_offer(struct state *state, struct pod_record *record, const struct offer *offer, msec now)
{
    static const msec trusted_for[MISSES_FORGIVEN + 1] = {0, 2 * SECOND, 10 * SECOND};
    if (offer->count == 1 && g_strcmp0(offer->names[0], offer->pod->nominated_node) == 0 &&
        index_of(offer, record->node) != 0)
        return; /* not the whole list, which comes next */
    if (record->stage == STAGE_RELEASED && index_of(offer, record->node) < offer->count)
        record_wait(state, record, now);
    else if (record->stage == STAGE_RELEASED)
        dispatch_miss(state, record, false, now);
    if (record->stage != STAGE_WAITING || record->misses == 0 || offer->count == 0)
        return;

    g_strfreev(record->offered);
    record->offered = g_new0(char *, MIN(offer->count, OFFERS_KEPT) + 1);
    for (size_t i = 0; i < MIN(offer->count, OFFERS_KEPT); i++)
        record->offered[i] = g_strdup(offer->names[i]);
    record->offered_until = record->misses > MISSES_FORGIVEN ? NEVER : now + trusted_for[record->misses];
    /* The first miss that is not forgiven frees a member from its peers' node, so it has something new to try. */
    if (record->misses <= MISSES_FORGIVEN + (record->membership ? 1 : 0))
        record->retry_at = 0;
    groups_unsettle(state, record);
    record_set_alarm(state, record, now);
    state_mark_dirty(state);
}

static size_t filter_task(struct state *state, struct offer *offer, bool *passed, msec now, struct error *why)
{
    LOCKED(state);
    dispatch_run(state, now);
    struct pod_record *record = g_hash_table_lookup(state->pods, offer->pod->uid);
    if (record && record->demoted_until) {
        record->demoted_until = 0;
        state_mark_dirty(state);
    }
    bool may_start = dispatch_may_start(state, record, now, why) && record;
    size_t chosen = may_start ? choose(state, record, offer, passed, now) : offer->count;
    set_tentative(state, record, chosen < offer->count, now);
    if (!may_start)
        return 0;
    size_t count = 0;
    if (chosen < offer->count) {
        passed[chosen] = true;
        hold_room(state, record, g_hash_table_lookup(state->nodes, offer->names[chosen]), now);
        for (size_t i = 0; i < offer->count; i++)
            count += passed[i];
    }
    if (count > 0) {
        error_set(why, "gtba: the plan does not let it start here now");
        return count;
    }
    bool was_released = record->stage == STAGE_RELEASED;
    learn_from_offer(state, record, offer, now);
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
    struct pod_record *record = g_hash_table_lookup(state->pods, offer->pod->uid);
    if (!record || record->pod->problem)
        return;
    look_up_nodes(state, offer, now);
    g_autofree struct node_rank *ranks = g_new(struct node_rank, offer->count + 1);
    size_t top = offer->count, planned = offer->count;
    for (size_t i = 0; i < offer->count; i++) {
        ranks[i] = candidates_rank(record, offer->nodes, offer->count, i, now);
        planned = record->node && offer->nodes[i] == record->node ? i : planned;
        if (ranks[i].finish != NEVER && (top == offer->count || node_rank_compare(ranks[i], ranks[top]) < 0))
            top = i;
    }
    set_tentative(state, record, top < offer->count && ranks[top].now, now);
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

/* A task may evict when its turn has come, or when its window is open and no amount of waiting would give it room. */
static bool task_may_preempt(struct state *state, const struct pod *pod, msec now)
{
    LOCKED(state);
    dispatch_run(state, now);
    struct pod_record *record = g_hash_table_lookup(state->pods, pod->uid);
    set_tentative(state, record, record && record->node && record->start <= now, now);
    if (!record || !dispatch_may_start(state, record, now, NULL))
        return false;
    if (record->stage != STAGE_WAITING)
        return true;
    if (record->membership || !room_window_open(record, SPEED_ONE, NEVER, now))
        return false;
    if (record->node)
        return record->start <= now;
    const GPtrArray *nodes = state_ordered_nodes(state);
    for (size_t i = 0; i < nodes->len; i++) {
        struct node_rank rank = dispatch_rank(record, g_ptr_array_index(nodes, i), now);
        if (rank.finish != NEVER && !rank.now)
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
    const struct pod_record *record = g_hash_table_lookup(state->pods, pod->uid);
    const struct node_record *place = g_hash_table_lookup(state->nodes, node);
    if (!pod->is_task || !record || !place || !place->node)
        return !pod->is_task || state->config.kind == STATE_STANDALONE;
    g_autoptr(GHashTable) leaving = g_hash_table_new(NULL, NULL);
    for (size_t i = 0; i < count; i++)
        g_hash_table_add(leaving, g_hash_table_lookup(state->pods, victims[i]));
    return room_admits(record, place) && room_in_time(record, place, now) && room_fits_without(record, place, leaving);
}

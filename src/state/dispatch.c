#include "state/dispatch.h"

#include "state/alarm.h"
#include "state/observe.h"
#include "state/status/describe.h"
#include "state/status/status.h"

#define LONE_TASKS_MOST 16

static bool is_within_limit(const struct state *state, const struct pod_record *record)
{
    return shares_allow(state, record->pod->namespace, &record->pod->requests);
}

bool dispatch_may_start(struct state *state, const struct pod_record *record, msec now, struct error *why)
{
    if (state->facts.stale)
        return error_set(why, "gtba: tasks are held while its view of the cluster is stale: %s", state->facts.stale);
    if (!state->facts.leading)
        return error_set(why, "gtba: this replica is not the leader yet");
    if (!record)
        return error_set(why, "gtba: the pod has ended, or too many pods are waiting");
    if (record->handover.state == HANDOVER_IDLE || record->handover.state == HANDOVER_DONE)
        return error_set(why, "gtba: the pod has ended, or is being changed or deleted");
    if (record->handover.state == HANDOVER_BOUND)
        return error_set(why, "gtba: the pod is already bound to %s", record->place.node->name);
    enum hold hold = is_waiting(record) ? groups_hold(state, record, now) : HOLD_NONE;
    bool free = hold == HOLD_NONE || hold == HOLD_PAUSED;
    if (free && is_waiting(record) && !is_within_limit(state, record))
        return error_set(why, "gtba: its namespace's " KEY_MAX_RUNNING " has no room for it now");
    if (free)
        return true;
    g_autofree char *message = describe_message(state, record, now);
    return error_set(why, "gtba: %s", message);
}

bool dispatch_plan_allows(struct state *state, const struct pod_record *record, const struct node_record *node,
                          msec now)
{
    bool own = record->place.node == node;
    if (own && record->place.occupies)
        return true;
    bool averse = failures_keep_off(state, record, node, now);
    if (own && record->place.start <= now) {
        bool outdated = averse || room_lateness_harms(state, record, now);
        if (outdated)
            cadence_replan(state);
        return !outdated;
    }
    if (averse || state->cadence.phase == PASS_COMMITTING)
        return false;
    bool judged = own || record->place.node || record->place.verdict != PLAN_PLACED;
    if (!judged && record->workload.of && workload_is_refusable(record->workload.of))
        return false; /* only a pass can tell whether the rest of its Job would be on time */
    bool alone = state->place.waiting.length == is_waiting(record) && state->workload.annotated == 0;
    return alone || (cadence_has_planned(state, node->place.room_pass) &&
                     (own || cadence_has_planned(state, state->cadence.claims_pass)));
}

static void free_resources(void *resources)
{
    resources_clear(resources);
    g_free(resources);
}

/* Asks for the pass that a task which is due still needs. */
static bool is_confirmed(struct state *state, const struct pod_record *record, msec now)
{
    if (record->place.unconfirmed && record->place.start <= now)
        cadence_replan(state);
    return !record->place.unconfirmed;
}

static bool wave_fits(struct state *state, const GPtrArray *wave, msec now)
{
    g_autoptr(GHashTable) taken_on = g_hash_table_new_full(NULL, NULL, NULL, free_resources);
    struct resources all __attribute__((cleanup(resources_clear))) = {0};
    for (size_t i = 0; i < wave->len; i++) {
        const struct pod_record *member = g_ptr_array_index(wave, i);
        resources_add(&all, &member->pod->requests);
        if (!is_confirmed(state, member, now) || !shares_allow(state, member->pod->namespace, &all) ||
            !room_can_start(member, member->place.node, now) ||
            !dispatch_plan_allows(state, member, member->place.node, now))
            return false;
        struct resources *taken = g_hash_table_lookup(taken_on, member->place.node);
        if (!taken) {
            taken = g_new0(struct resources, 1);
            resources_add(taken, &room_sums(member->place.node)->used);
            g_hash_table_insert(taken_on, member->place.node, taken);
        }
        if (!node_holds(member->place.node->node, &member->pod->requests, taken))
            return false;
        resources_add(taken, &member->pod->requests);
    }
    return true;
}

bool dispatch_group(struct state *state, struct pod_record *member, msec now)
{
    if (!member->place.node || member->place.start > now || member->membership->after_predecessor ||
        !predecessors_let_start(member))
        return false;
    const GPtrArray *members = group_members(member->membership->group);
    g_autoptr(GPtrArray) wave = g_ptr_array_new();
    for (size_t i = 0; i < members->len; i++) {
        struct pod_record *other = g_ptr_array_index(members, i);
        if (!is_waiting(other) || other->membership->round != member->membership->round)
            continue;
        if (!other->place.node && (!member->membership->round_started || groups_hold(state, other, now) == HOLD_NONE))
            return false;
        if (!other->place.node || other->membership->after_predecessor)
            continue;
        if (other->place.start < member->place.start)
            return false;
        if (other->place.start == member->place.start)
            g_ptr_array_add(wave, other);
    }
    if (!wave_fits(state, wave, now))
        return false;
    groups_note_wave(state, wave);
    for (size_t i = 0; i < wave->len; i++) {
        struct pod_record *other = g_ptr_array_index(wave, i);
        handover_release(state, other, other->place.node, now);
    }
    cadence_replan(state); /* the rest must follow from when these really start */
    return true;
}

static bool try_release(struct state *state, struct pod_record *record, msec now)
{
    if (!state->config.edge->may_release(record))
        return false;
    if (record->workload.of && !job_status_lets_start(record->workload.of, now)) {
        cadence_replan_at(state, record->workload.of->status.quiet_until);
        return false;
    }
    if (record->membership)
        return dispatch_group(state, record, now);
    if (!is_confirmed(state, record, now) || !is_within_limit(state, record) ||
        !room_can_start(record, record->place.node, now) ||
        !dispatch_plan_allows(state, record, record->place.node, now))
        return false;
    handover_release(state, record, record->place.node, now);
    return true;
}

static void follow_queue(struct state *state, struct node_record *node, msec now)
{
    if (now < node->rivals.quiet_at)
        timer_set(state->place.starts, &node->place.next_start, node->rivals.quiet_at);
    msec blocked_until = NEVER; /* what was planned to follow a task that cannot go must not overtake it */
    for (size_t i = 0; i < node->place.queue->len;) {
        struct pod_record *record = g_ptr_array_index(node->place.queue, i);
        bool due = record->place.start <= now;
        if (record->place.start >= blocked_until)
            return;
        if ((due || (i == 0 && cadence_is_leisurely(state))) && try_release(state, record, now))
            continue;
        if (!due) {
            timer_set(state->place.starts, &node->place.next_start,
                      now < node->rivals.quiet_at ? MIN(record->place.start, node->rivals.quiet_at)
                                                  : record->place.start);
            return;
        }
        i++;
        if (!predecessors_let_start(record)) { /* what it waits for is a little late */
            cadence_replan_at(state, state->config.edge->has_watch ? now + SECOND : NEVER);
            continue;
        }
        if (!place_admits(record, node) || !room_in_time(record, node, now))
            cadence_replan(state);
        blocked_until = MIN(blocked_until, record->place.finish);
    }
}

/* Where a task that no pass has seen can start now, or NULL. */
static struct node_record *node_for_newcomer(struct state *state, const struct pod_record *record, msec now)
{
    if (record->membership || record->pod->ties || record->pod->resolved->sole || record->handover.misses > 0 ||
        !is_within_limit(state, record) || !state->config.edge->may_release(record) || record->workload.expected)
        return NULL;
    const GPtrArray *nodes = facts_ordered_nodes(state);
    struct node_record *best = NULL;
    struct node_rank best_rank = {.finish = NEVER};
    for (size_t i = 0; i < nodes->len; i++) {
        struct node_record *node = g_ptr_array_index(nodes, i);
        struct node_rank rank = room_rank(record, node, now);
        if (rank.now && node_rank_compare(rank, best_rank) < 0 && dispatch_plan_allows(state, record, node, now)) {
            best = node;
            best_rank = rank;
        }
    }
    return best;
}

/* A few newcomers that can start now do not wait for a slow planner. */
static void release_lone_tasks(struct state *state, msec now)
{
    for (struct pod_record *record; (record = g_queue_peek_head(&state->place.fresh));) {
        link_move(&record->place.fresh, NULL);
        if (groups_hold(state, record, now) != HOLD_NONE)
            continue;
        struct node_record *node = node_for_newcomer(state, record, now);
        if (node) {
            handover_release(state, record, node, now);
        } else if (record->terms.deadline != NEVER) {
            cadence_replan(state);
            cadence_claim(state);
        }
    }
}

msec dispatch_run(struct state *state, msec now)
{
    alarm_ring_all(state, now);
    groups_settle(state, now);
    rivals_review(state, now);

    for (struct node_record *node; (node = timers_take(state->place.starts, now));)
        place_touch(state, node);
    bool active = facts_are_actionable(state);
    msec batch_ends = state->cadence.last_arrival + state->config.batch_window;
    bool lone = active && state->cadence.slow && state->cadence.phase != PASS_COMMITTING &&
                state->place.fresh.length > 0 && state->place.fresh.length <= LONE_TASKS_MOST;
    if (lone && now >= batch_ends)
        release_lone_tasks(state, now);
    for (struct node_record *node; (node = g_queue_peek_head(&state->place.touched));) {
        link_move(&node->place.touched, NULL);
        if (active && node->node) {
            follow_queue(state, node, now);
        } else if (!node->node && node->place.occupants->len == 0 && !state->config.edge->replays) {
            g_hash_table_remove(state->facts.nodes, node->name);
            node_record_destroy(state, node);
        }
        groups_settle(state, now);
    }
    msec alarm = timers_next(state->handover.alarms), start = timers_next(state->place.starts);
    return MIN(MIN(alarm, start), lone && now < batch_ends ? batch_ends : NEVER);
}

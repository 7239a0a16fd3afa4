#include "state/state.h"

#include "base/timetext.h"
#include "state/observe.h"
#include "state/pass/snapshot.h"

struct state_config state_defaults(const struct edge *edge)
{
    return (struct state_config){
        .edge = edge,
        .scheduler = SCHEDULER_NAME,
        .policy = POLICY_GTBA,
        .seed = 1,
        .default_duration = 10 * MINUTE,
        .batch_window = edge->replays ? 0 : 200,
        .max_wait = DAY,
        .horizon = DURATION_MAX,
        .release_timeout = 10 * SECOND,
        .max_tasks = 200000,
    };
}

struct state *state_create(const struct state_config *config)
{
    struct state *state = g_new(struct state, 1);
    *state =
        (struct state){*config,
                       .sync = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, 0, PTHREAD_COND_INITIALIZER,
                                PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER, false, 0},
                       .overheads.by_images = g_hash_table_new_full(NULL, NULL, NULL, g_free),
                       .terms.learned = learned_create(),
                       .place.starts = g_sequence_new(NULL),
                       .handover.alarms = g_sequence_new(NULL),
                       .rivals.pending = g_hash_table_new(NULL, NULL),
                       .rivals.daemons = g_hash_table_new(NULL, NULL),
                       .eligibility = eligibility_create()};
    facts_init(state);
    groups_init(state);
    return state;
}

void state_destroy(struct state *state)
{
    if (!state)
        return;
    g_hash_table_unref(state->groups.by_name);
    FOR_EACH (struct pod_record *record, state->facts.pods)
        record_destroy(record);
    FOR_EACH (struct node_record *record, state->facts.nodes)
        node_record_destroy(state, record);
    for (struct notice *notice; (notice = g_queue_pop_head(&state->notices.posted)); g_free(notice))
        notice_clear(notice);
    g_sequence_free(state->handover.alarms);
    g_sequence_free(state->place.starts);
    g_hash_table_unref(state->overheads.by_images);
    g_hash_table_unref(state->rivals.pending);
    g_hash_table_unref(state->rivals.daemons);
    learned_destroy(state->terms.learned);
    eligibility_destroy(state->eligibility);
    facts_clear(state);
    g_free(state);
}

void state_put_node(struct state *state, const struct node *node, msec now)
{
    LOCKED(state);
    if (g_hash_table_size(state->facts.nodes) < state->config.edge->max_nodes ||
        g_hash_table_contains(state->facts.nodes, node->name))
        observe_node(state, node_record_obtain(state, node->name), node, now);
}

void state_remove_node(struct state *state, const char *name, msec now)
{
    LOCKED(state);
    struct node_record *record = g_hash_table_lookup(state->facts.nodes, name);
    if (record)
        observe_node(state, record, NULL, now);
}

void state_put_pod(struct state *state, const struct pod *pod, msec now)
{
    LOCKED(state);
    observe_pod(state, pod, false, now);
}

void state_remove_pod(struct state *state, const char *uid, msec now)
{
    LOCKED(state);
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, uid);
    if (record)
        observe_removal(state, record, now);
}

void state_list_begin(struct state *state, enum state_objects objects)
{
    LOCKED(state);
    facts_begin_listing(state, objects);
}

void state_list_end(struct state *state, enum state_objects objects, msec now)
{
    LOCKED(state);
    g_autoptr(GList) records = g_hash_table_get_values(objects == STATE_PODS ? state->facts.pods : state->facts.nodes);
    for (const GList *entry = records; entry; entry = entry->next) {
        if (objects == STATE_PODS &&
            ((struct pod_record *)entry->data)->facts.listing != state->facts.listings[objects])
            observe_removal(state, entry->data, now);
        else if (objects == STATE_NODES &&
                 ((struct node_record *)entry->data)->facts.listing != state->facts.listings[objects])
            observe_node(state, entry->data, NULL, now);
    }
}

/* What was released is taken back when the state stops being active, and is released afresh when it is again.
 * kube-scheduler does not give up a wait for a volume, so nor do we. */
static void change_activity(struct state *state, bool was_active, msec now)
{
    if (was_active == facts_are_actionable(state))
        return;
    FOR_EACH (struct pod_record *record, state->facts.pods)
        if (is_released(record) && !(record->handover.stage == STAGE_OFFERED && record->pod->has_claims))
            handover_wait(state, record, now);
    const GPtrArray *nodes = facts_ordered_nodes(state);
    for (size_t i = 0; i < nodes->len; i++)
        place_touch(state, nodes->pdata[i]);
    cadence_replan(state);
    pthread_cond_broadcast(&state->sync.changed);
    pthread_cond_broadcast(&state->sync.outbox);
}

void state_set_stale(struct state *state, const char *why, msec now)
{
    LOCKED(state);
    bool was_active = facts_are_actionable(state);
    facts_set_standing(state, why, state->facts.leading);
    if (!why) { /* only now can their notes be read */
        groups_unsettle_all(state);
        groups_settle(state, now);
    }
    pthread_cond_broadcast(&state->sync.replan);
    change_activity(state, was_active, now);
}

void state_set_leading(struct state *state, bool leading, msec now)
{
    LOCKED(state);
    bool was_active = facts_are_actionable(state);
    facts_set_standing(state, state->facts.stale, leading);
    change_activity(state, was_active, now);
}

#include "state/state.h"

#include "base/timetext.h"
#include "state/expect.h"
#include "state/pass/snapshot.h"
#include "state/status/status.h"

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
        .fair_share = true,
        .share_half_life = 12 * HOUR,
        .max_tasks = 200000,
        .max_expected = SIZE_MAX,
        .scale_up = {.boot = 2 * MINUTE, .patience = 10 * MINUTE},
    };
}

struct state *state_create(const struct state_config *config)
{
    struct state *state = g_new(struct state, 1);
    *state = (struct state){*config,
                            .sync = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER, 0, PTHREAD_COND_INITIALIZER,
                                     PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER, PTHREAD_COND_INITIALIZER,
                                     PTHREAD_COND_INITIALIZER, false, 0},
                            .overheads.by_images = g_hash_table_new_full(NULL, NULL, NULL, g_free),
                            .terms.learned = learned_create(),
                            .place.starts = g_sequence_new(NULL),
                            .handover.alarms = g_sequence_new(NULL),
                            .rivals.pending = g_hash_table_new(NULL, NULL),
                            .rivals.daemons = g_hash_table_new(NULL, NULL),
                            .eligibility = eligibility_create()};
    facts_init(state);
    catalogue_init(state);
    shares_init(state);
    outcomes_init(state);
    workload_init(state);
    groups_init(state);
    scaling_init(state);
    status_init(state);
    return state;
}

void state_destroy(struct state *state)
{
    if (!state)
        return;
    g_hash_table_unref(state->groups.by_name);
    workload_clear(state);
    outcomes_clear(state);
    catalogue_clear(state);
    census_clear(state);
    shortcut_clear(state);
    failures_clear(&state->failures);
    scaling_clear(state);
    FOR_EACH (struct pod_record *record, state->facts.pods)
        record_destroy(record);
    FOR_EACH (struct node_record *record, state->facts.nodes)
        node_record_destroy(state, record);
    g_sequence_free(state->handover.alarms);
    handover_clear(state);
    g_sequence_free(state->place.starts);
    g_hash_table_unref(state->overheads.by_images);
    status_clear(state);
    g_hash_table_unref(state->rivals.pending);
    g_hash_table_unref(state->rivals.daemons);
    g_hash_table_unref(state->shares.teams);
    resources_clear(&state->shares.capacity);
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
    g_hash_table_remove(state->status.ended_pods, uid);
    outcomes_see_pod_deleted(state, uid, now);
    if (state->predecessors.waiting.head)
        cadence_replan(state);
}

static bool has_deadline(const struct pod *terms)
{
    return terms && terms->deadline.kind != MOMENT_UNSET;
}

void state_put_job(struct state *state, const struct job *job, msec now)
{
    LOCKED(state);
    expect_job(state, job, now);
    if (has_deadline(job->template) || has_deadline(job->terms) || has_deadline(job->run_terms))
        cadence_claim(state);
}

void state_remove_job(struct state *state, enum state_objects kind, const char *namespace, const char *name, msec now)
{
    LOCKED(state);
    struct workload *workload = workload_find(state, namespace, kind == STATE_JOBS ? AFTER_JOB : AFTER_CRONJOB, name);
    if (workload && workload->job && !workload->coming)
        expect_no_job(state, workload, now);
}

void state_deny_jobs(struct state *state, bool denied)
{
    LOCKED(state);
    workload_set_denied(state, denied);
}

void state_put_supply(struct state *state, const struct supply *supply, msec now)
{
    LOCKED(state);
    catalogue_put(state, supply);
    observe_catalogue(state, now);
}

void state_remove_supply(struct state *state, enum supply_kind kind, const char *key, msec now)
{
    LOCKED(state);
    catalogue_remove(state, kind, key);
    observe_catalogue(state, now);
}

void state_forget_supplies(struct state *state, enum supply_kind kind, msec now)
{
    LOCKED(state);
    catalogue_begin_listing(state, kind);
    catalogue_end_listing(state, kind, false);
    observe_catalogue(state, now);
}

void state_list_begin(struct state *state, enum state_objects objects)
{
    LOCKED(state);
    if (objects >= STATE_SUPPLIES)
        catalogue_begin_listing(state, objects - STATE_SUPPLIES);
    else
        facts_begin_listing(state, objects);
}

static void remove_unlisted_jobs(struct state *state, enum state_objects kind, msec now)
{
    g_autoptr(GPtrArray) unlisted = g_ptr_array_new();
    FOR_EACH (struct workload *workload, state->workload.by_key)
        if (workload->job && !workload->coming && workload->job->is_cron == (kind == STATE_CRONJOBS) &&
            workload->listing != state->facts.listings[kind])
            g_ptr_array_add(unlisted, workload);
    for (size_t i = 0; i < unlisted->len; i++)
        expect_no_job(state, unlisted->pdata[i], now);
}

void state_list_end(struct state *state, enum state_objects objects, msec now)
{
    LOCKED(state);
    if (objects >= STATE_SUPPLIES) {
        catalogue_end_listing(state, objects - STATE_SUPPLIES, true);
        observe_catalogue(state, now);
        return;
    }
    if (objects >= STATE_JOBS) {
        remove_unlisted_jobs(state, objects, now);
        return;
    }
    g_autoptr(GList) records = g_hash_table_get_values(objects == STATE_PODS ? state->facts.pods : state->facts.nodes);
    for (const GList *entry = records; entry; entry = entry->next) {
        struct pod_record *pod = objects == STATE_PODS ? entry->data : NULL;
        struct node_record *node = pod ? NULL : entry->data;
        if (pod && !pod->workload.expected && pod->facts.listing != state->facts.listings[objects])
            observe_removal(state, pod, now);
        else if (node && node->facts.listing != state->facts.listings[objects])
            observe_node(state, node, NULL, now);
    }
    if (objects == STATE_PODS)
        outcomes_end_pod_listing(state, now);
}

/* What was released is taken back when the state stops being active, and is released afresh when it is again.
 * kube-scheduler does not give up a wait for a volume, so nor do we. */
static void change_activity(struct state *state, bool was_active, msec now)
{
    if (was_active == facts_are_actionable(state))
        return;
    FOR_EACH (struct pod_record *record, state->facts.pods)
        if (is_released(record) && !(record->handover.state == HANDOVER_OFFERED && record->pod->claims))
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
    if (state->facts.stale && !why)
        facts_become_current(state, now);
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

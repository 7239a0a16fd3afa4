#include "state/parts/records.h"

#define BACKLOG          16   /* releases that wait to be written */
#define DETAINED_MOST    2.0  /* seconds, like the next. kube-scheduler waits five for an extender by default */
#define OTHERS_WAIT_MOST 0.25 /* for a pod that must go the usual way */
#define SHUTTING_MOST    2.0  /* for the last Bindings to be answered, and to be seen */
#define NEWS_TAKES       0.03 /* for kube-scheduler's watch to show what ours has */
#define STALLED_AFTER    1.0  /* kube-scheduler is not waited for any longer */
#define LOOK_EVERY       5    /* milliseconds */
#define REPELLERS_MOST   1000 /* different rules of anti-affinity that a pod is checked against */
#define UNANNOUNCED_MOST 20000

struct owed_event {
    struct link link;
    struct scheduled scheduled;
};

static bool may_be_repelled(const struct state *state, const struct pod *pod)
{
    if (state->facts.unread_ties > 0 || g_hash_table_size(state->facts.repellers) > REPELLERS_MOST)
        return true;
    FOR_EACH (const void *count G_GNUC_UNUSED, state->facts.repellers) {
        const struct ties *ties = each.key;
        for (const struct tie *tie = ties->list; tie < ties->list + ties->count; tie++)
            if (tie->kind == TIE_AVOIDS && !tie->port && constraints_match(tie->selector, pod->labels))
                return true;
    }
    return false;
}

/* A device class can stand behind any extended resource. */
static bool may_need_devices(const struct state *state, const struct pod *pod)
{
    return pod->requests.extended_count > 0 &&
           (!state->catalogue.complete[SUPPLY_DEVICE_CLASS] || g_hash_table_size(state->catalogue.tallies) > 0);
}

/* As far as the state can tell. The writer then looks at the whole pod. */
static bool is_simple(const struct state *state, const struct pod_record *record)
{
    const struct pod *pod = record->pod;
    return record->handover.state == HANDOVER_RELEASED && record->handover.misses == 0 && pod->is_task && pod->gated &&
           !pod->other_gate && state->config.edge->claims(state, pod) && !record->membership && !pod->pod_group &&
           !pod->ties && !pod->claims && !pod->resolved->unseen && !pod->nominated_node &&
           !record->place.node->node->size_unknown && !may_need_devices(state, pod) && !may_be_repelled(state, pod);
}

static bool can_be_detained(const struct state *state, const struct pod_record *record, msec now)
{
    const msec longest = (msec)(DETAINED_MOST + SHUTTING_MOST + 1) * SECOND;
    return !record->membership && state->config.release_timeout > longest &&
           room_in_time(record, record->place.node, now + longest);
}

static bool has_backlog(const struct state *state)
{
    return fair_queue_backlog(&state->handover.writes, 1, NULL) > 0;
}

static bool is_backed_up(const struct state *state)
{
    void *first = NULL;
    if (!state->config.direct_bind || fair_queue_backlog(&state->handover.writes, BACKLOG, &first) < BACKLOG)
        return false;
    return is_simple(state, first) && can_be_detained(state, first, state->cadence.last_tick);
}

enum route shortcut_route(struct state *state, const struct pod_record *record)
{
    struct shortcut *own = &state->shortcut;
    double elapsed = clock_elapsed();
    if (own->phase != SHORTCUT_SHUT && !is_simple(state, record)) {
        own->shuts_at = MIN(own->shuts_at, elapsed + OTHERS_WAIT_MOST);
        return ROUTE_USUAL;
    }
    if (own->phase != SHORTCUT_SHUT) {
        own->under_way += own->phase == SHORTCUT_OPEN;
        return own->phase == SHORTCUT_OPEN ? ROUTE_DIRECT : ROUTE_LATER;
    }
    if (state->handover.sent.length == 0)
        own->stirred_at = elapsed;
    else if (elapsed < own->stirred_at + STALLED_AFTER && is_backed_up(state))
        return ROUTE_LATER;
    return ROUTE_USUAL;
}

void shortcut_owe_event(struct state *state, const struct scheduled *scheduled)
{
    struct owed_event *owed = g_new(struct owed_event, 1);
    *owed = (struct owed_event){.link.entry.data = owed, .scheduled = *scheduled};
    pod_ref(scheduled->pod);
    node_ref(scheduled->node);
    fair_queue_push(&state->shortcut.unannounced, scheduled->pod->namespace, &owed->link);
    state->shortcut.events_owed++;
}

void shortcut_done(struct state *state, uint64_t detention, const struct scheduled *bound)
{
    struct shortcut *own = &state->shortcut;
    own->under_way -= detention == own->detention;
    if (!bound)
        return;
    shortcut_owe_event(state, bound);
    pod_unref(own->last_bound);
    own->last_bound = pod_ref(bound->pod);
    state->stats.direct_binds++;
}

static bool has_seen_all(struct state *state)
{
    const struct pod *last = state->shortcut.last_bound;
    const struct pod_record *record = last ? g_hash_table_lookup(state->facts.pods, last->uid) : NULL;
    return state->shortcut.under_way == 0 && (!record || record->pod->node);
}

static bool wait_a_little(struct state *state, double until)
{
    sync_wait(&state->sync, &state->sync.waves, LOOK_EVERY);
    return clock_elapsed() < until && !state->sync.stopping;
}

void shortcut_detain(struct state *state, const struct pod_record *record, msec now)
{
    struct shortcut *own = &state->shortcut;
    own->stirred_at = clock_elapsed();
    if (own->phase != SHORTCUT_SHUT || state->handover.sent.length > 0 || !is_backed_up(state))
        return;
    if (record->handover.state != HANDOVER_OFFERED || !can_be_detained(state, record, now)) {
        pthread_cond_broadcast(&state->sync.outbox); /* the next may have the time */
        return;
    }
    own->phase = SHORTCUT_OPEN;
    own->shuts_at = own->stirred_at + DETAINED_MOST;
    pthread_cond_broadcast(&state->sync.outbox);
    while (has_backlog(state) && facts_are_actionable(state) && wait_a_little(state, own->shuts_at))
        continue;
    own->phase = SHORTCUT_SHUTTING;
    double limit = clock_elapsed() + SHUTTING_MOST;
    while (!has_seen_all(state) && wait_a_little(state, limit))
        continue;
    limit = clock_elapsed() + NEWS_TAKES;
    while (wait_a_little(state, limit))
        continue;
    own->phase = SHORTCUT_SHUT;
    own->detention++;
    own->under_way = 0;
    own->stirred_at = clock_elapsed();
    pthread_cond_broadcast(&state->sync.outbox);
}

bool shortcut_take_scheduled(struct state *state, struct taker taker, struct scheduled *scheduled)
{
    struct shortcut *own = &state->shortcut;
    bool idle = own->phase == SHORTCUT_SHUT && !has_backlog(state);
    g_autofree struct owed_event *owed =
        idle || own->events_owed > UNANNOUNCED_MOST ? fair_queue_pop(&own->unannounced, taker) : NULL;
    if (!owed)
        return false;
    own->events_owed--;
    *scheduled = owed->scheduled;
    return true;
}

static void destroy_owed_event(void *data)
{
    struct owed_event *owed = data;
    pod_unref(owed->scheduled.pod);
    node_unref(owed->scheduled.node);
    g_free(owed);
}

void shortcut_clear(struct state *state)
{
    fair_queue_clear(&state->shortcut.unannounced, destroy_owed_event);
    pod_unref(state->shortcut.last_bound);
}

#include "state/outbox.h"

#include "state/parts/records.h"
#include "state/status/status.h"

#define EVENT_TRIES 3 /* like kube-scheduler, gtba gives a Scheduled Event up */

static struct taker taker_of(const struct pull *pull)
{
    return pull ? pull->taker : (struct taker){0};
}

/* Returns false, for one who has found nothing to take. */
static bool wait_for_more(struct state *state, const struct pull *pull)
{
    sync_wait(&state->sync, &state->sync.outbox, pull ? pull->patience : 0);
    return false;
}

/* A release that was held up may have become too late, and under another scheduler nothing would stop it later. */
static struct pod_record *next_release(struct state *state, const struct pull *pull, bool *slow)
{
    for (struct flow *flow; (flow = fair_queue_next(&state->handover.writes, taker_of(pull)));) {
        struct pod_record *record = g_queue_peek_head(&flow->items);
        bool held_up = record->handover.state == HANDOVER_SENT || (flow->slow && is_released(record));
        *slow = flow->slow;
        if (!pull || !held_up || room_in_time(record, record->place.node, pull->now))
            return record;
        handover_wait(state, record, pull->now);
    }
    return NULL;
}

bool outbox_take_release(struct state *state, const struct pull *pull, struct release *release)
{
    LOCKED(state);
    bool slow = false;
    handover_forget_slow_writes(state, taker_of(pull));
    struct pod_record *record = facts_are_actionable(state) ? next_release(state, pull, &slow) : NULL;
    enum route route = !record ? ROUTE_LATER : slow ? ROUTE_USUAL : shortcut_route(state, record);
    if (route == ROUTE_LATER)
        return wait_for_more(state, pull);
    handover_take_write(state, record, route == ROUTE_DIRECT);
    /* A pod that kube-scheduler has yet to try is in its queue, and comes to /filter with no write. */
    bool tried = record->pod->turned_down || record->facts.requested_at || record->handover.misses > 0;
    *release = (struct release){.pod = pod_ref(record->pod),
                                .node = is_released(record) ? node_ref(record->place.node->node) : NULL,
                                .withdraws = record->handover.withdraws,
                                .wake = !record->pod->gated && tried,
                                .direct = route == ROUTE_DIRECT,
                                .detention = state->shortcut.detention};
    return true;
}

bool outbox_may_bind(struct state *state, const struct release *release)
{
    LOCKED(state);
    return release->detention == state->shortcut.detention;
}

/* Those behind it would fare no better, and meanwhile keep their room from other namespaces. */
static void give_up_queued_releases(struct state *state, const struct pod_record *failed, msec now)
{
    const struct flow *flow = fair_queue_find(&state->handover.writes, failed->pod->namespace);
    g_autoptr(GList) queued = flow ? g_list_copy(flow->items.head) : NULL;
    for (const GList *entry = queued; entry; entry = entry->next) {
        if (!is_released(entry->data))
            continue;
        handover_note_failure(entry->data, setback_of(failed)->refusal);
        handover_write_refused(state, entry->data, now);
    }
}

void outbox_release_done(struct state *state, struct release *release, bool settled, msec now)
{
    LOCKED(state);
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, release->pod->uid);
    if (release->direct)
        shortcut_done(state, release->detention,
                      release->bound_at ? &(struct scheduled){release->pod, release->node, release->bound_at, 0}
                                        : NULL);
    bool awaited = record && is_released(record) && record->handover.state != HANDOVER_OFFERED;
    bool stray = record && record->handover.state == HANDOVER_IDLE && record->pod->gated && !record->pod->is_task;
    bool stalled = release->stalled_for >= state->config.release_timeout;
    if (awaited)
        handover_sent(state, record, now);
    if (record && stalled && !release->refused)
        give_up_queued_releases(state, record, now);
    if ((awaited || stray) && (release->refused || stalled))
        handover_write_refused(state, record, now);
    else if ((awaited || stray) && !settled)
        handover_queue_write(state, record, now);
    else if (awaited)
        handover_note_failure(record, NULL);
    if (!settled && release->withdraws)
        cadence_replan(state); /* the next pass asks again */
    pod_unref(release->pod);
    node_unref(release->node);
    *release = (struct release){0};
}

static char *word_failure(const struct pod *pod, const struct job *job, const char *doing, const char *answer)
{
    return g_strdup_printf("gtba cannot %s %s/%s: %s", doing, job ? "job" : "pod", job ? job->name : pod->name, answer);
}

void outbox_note_failure(struct state *state, const struct pod *pod, const char *doing, const char *answer)
{
    g_autofree char *words = word_failure(pod, NULL, doing, answer);
    LOCKED(state);
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, pod->uid);
    if (record)
        handover_note_failure(record, words);
}

void outbox_tell_refusal(struct state *state, const struct pod *pod, const struct job *job, const char *doing,
                         const char *answer)
{
    g_autofree char *words = word_failure(pod, job, doing, answer);
    LOCKED(state);
    status_post_refusal(state, pod, job, words);
}

bool outbox_take_scheduled(struct state *state, const struct pull *pull, struct scheduled *scheduled)
{
    LOCKED(state);
    return shortcut_take_scheduled(state, taker_of(pull), scheduled) || wait_for_more(state, pull);
}

void outbox_scheduled_done(struct state *state, struct scheduled *scheduled, bool settled)
{
    LOCKED(state);
    if (!settled && ++scheduled->failures < EVENT_TRIES)
        shortcut_owe_event(state, scheduled);
    pod_unref(scheduled->pod);
    node_unref(scheduled->node);
}

bool outbox_take_notice(struct state *state, const struct pull *pull, msec now, struct notice *notice)
{
    LOCKED(state);
    return status_take_task(state, taker_of(pull), MAX(now, state->cadence.last_tick), notice) ||
           wait_for_more(state, pull);
}

bool outbox_take_job_notice(struct state *state, const struct pull *pull, msec now, struct notice *notice)
{
    LOCKED(state);
    return status_take_work(state, taker_of(pull), now, notice);
}

void outbox_notice_done(struct state *state, struct notice *notice, bool settled)
{
    LOCKED(state);
    status_done(state, notice, settled);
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

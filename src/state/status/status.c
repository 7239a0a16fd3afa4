#include "state/status/status.h"

#define POSTED_MOST 1000
#define ENDED_MOST  5000

void status_init(struct state *state)
{
    state->status.ended_pods = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)pod_unref);
}

static void destroy_posted(void *notice)
{
    notice_clear(notice);
    g_free(notice);
}

void status_clear(struct state *state)
{
    g_queue_clear_full(&state->status.posted, destroy_posted);
    g_hash_table_unref(state->status.ended_pods);
}

static void enqueue(struct state *state, struct news_queues *queues, struct link *pending, enum urgency urgency)
{
    if (urgency == NEWS_URGENT || (urgency == NEWS_ROUTINE && !pending->queue)) {
        link_move(pending, urgency == NEWS_URGENT ? &queues->urgent : &queues->routine);
        pthread_cond_broadcast(&state->sync.outbox);
    }
}

static void *first_of(const struct state *state, const struct news_queues *queues)
{
    const GList *first = queues->urgent.head    ? queues->urgent.head
                         : queues->routine.head ? queues->routine.head
                                                : queues->ended.head;
    return first && facts_are_actionable(state) ? first->data : NULL;
}

void status_review_task(struct state *state, struct pod_record *record, msec now)
{
    record->status.pending.entry.data = record;
    enqueue(state, &state->status.pods, &record->status.pending, pod_status_review(state, record, now));
}

static void review_work(struct state *state, struct workload *workload, msec now)
{
    enqueue(state, &state->status.jobs, &workload->status.pending, job_status_review(state, workload, now));
}

void status_review_work(struct state *state, msec now)
{
    for (const GList *entry = state->workload.active.head; entry; entry = entry->next)
        review_work(state, entry->data, now);
    pthread_cond_broadcast(&state->sync.outbox); /* what was queued before may have become actionable */
}

void status_see_job(struct state *state, struct workload *workload)
{
    if (job_status_has_untold_end(state, workload)) {
        link_move(&workload->status.pending, &state->status.jobs.ended);
        pthread_cond_broadcast(&state->sync.outbox);
    }
}

void status_see_end(struct state *state, const struct pod *pod)
{
    GHashTable *ended = state->status.ended_pods;
    g_hash_table_remove(ended, pod->uid);
    if (!state->config.edge->has_watch || task_state_named(pod->written.state) != TASK_RUNNING || pod->deleted ||
        g_hash_table_size(ended) == ENDED_MOST)
        return;
    g_hash_table_insert(ended, pod->uid, (void *)pod_ref(pod));
    pthread_cond_broadcast(&state->sync.outbox);
}

void status_post(struct state *state, const struct pod *pod, enum notice_event event, char *message)
{
    struct notice notice = {.pod = pod_ref(pod), .source = NOTICE_POSTED, .event = event, .message = message};
    g_queue_push_tail(&state->status.posted, g_memdup2(&notice, sizeof notice));
    if (state->status.posted.length > POSTED_MOST)
        destroy_posted(g_queue_pop_head(&state->status.posted));
    pthread_cond_broadcast(&state->sync.outbox);
}

bool status_is_pending(const struct state *state)
{
    const struct statuses *status = &state->status;
    return first_of(state, &status->pods) || first_of(state, &status->jobs) ||
           (facts_are_actionable(state) && (status->posted.head || g_hash_table_size(status->ended_pods) > 0));
}

/* What is posted goes after the urgent and before the routine. */
bool status_take_task(struct state *state, msec now, struct notice *notice)
{
    struct statuses *status = &state->status;
    if (!facts_are_actionable(state))
        return false;
    for (struct pod_record *record;
         (status->pods.urgent.head || !status->posted.head) && (record = first_of(state, &status->pods));) {
        link_move(&record->status.pending, NULL);
        if (pod_status_take(state, record, now, notice)) {
            status_review_task(state, record, now); /* there may be more */
            return true;
        }
    }
    g_autofree struct notice *posted = g_queue_pop_head(&status->posted);
    if (posted) {
        *notice = *posted;
        return true;
    }
    FOR_EACH (const struct pod *pod, status->ended_pods) {
        *notice = (struct notice){.pod = pod, .annotate = true, .state = TASK_FINISHED};
        g_hash_table_iter_steal(&each.at);
        return true;
    }
    return false;
}

bool status_take_work(struct state *state, msec now, struct notice *notice)
{
    for (struct workload *workload; (workload = first_of(state, &state->status.jobs));) {
        bool more = false;
        link_move(&workload->status.pending, NULL);
        if (job_status_take(state, workload, now, notice, &more)) {
            if (more)
                review_work(state, workload, now);
            return true;
        }
    }
    return false;
}

/* Never in the urgent queue, which one bad object would then own. */
static void repeat(struct state *state, struct notice *notice)
{
    const struct job *job = notice->job;
    struct pod_record *record = job ? NULL : g_hash_table_lookup(state->facts.pods, notice->pod->uid);
    if (notice->source == NOTICE_OF_WORK) {
        struct workload *workload = job      ? workload_find(state, job->namespace, AFTER_JOB, job->name)
                                    : record ? record->workload.of
                                             : NULL;
        if (workload) {
            job_status_repeat(workload, notice);
            link_move(&workload->status.pending, &state->status.jobs.routine);
        }
    } else if (notice->source == NOTICE_POSTED) {
        status_post(state, notice->pod, notice->event, g_steal_pointer(&notice->message));
    } else if (notice->state == TASK_FINISHED) {
        status_see_end(state, notice->pod);
    } else if (record && record->handover.state != HANDOVER_DONE) {
        pod_status_repeat(record, notice);
        record->status.pending.entry.data = record;
        link_move(&record->status.pending, &state->status.pods.routine);
    }
}

void status_done(struct state *state, struct notice *notice, bool written)
{
    if (!written)
        repeat(state, notice);
    notice_clear(notice);
}

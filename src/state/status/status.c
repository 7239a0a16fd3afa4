#include "state/status/status.h"

#define POSTED_MOST 1000
#define ENDED_MOST  5000

/* A notice that was made at once, since there is no record to make it from later. */
struct ready_notice {
    struct link link;
    struct notice notice;
};

static void destroy_ready(void *data)
{
    struct ready_notice *ready = data;
    link_move(&ready->link, NULL);
    notice_clear(&ready->notice);
    g_free(ready);
}

void status_init(struct state *state)
{
    state->status.ended_pods = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, destroy_ready);
}

static void clear_queues(struct news_queues *queues)
{
    fair_queue_clear(&queues->urgent, NULL);
    fair_queue_clear(&queues->routine, NULL);
    fair_queue_clear(&queues->ended, NULL);
}

void status_clear(struct state *state)
{
    fair_queue_clear(&state->status.posted, destroy_ready);
    g_hash_table_unref(state->status.ended_pods);
    clear_queues(&state->status.pods);
    clear_queues(&state->status.jobs);
}

static void push(struct state *state, struct fair_queue *queue, const char *namespace, struct link *link)
{
    fair_queue_push(queue, namespace, link);
    pthread_cond_broadcast(&state->sync.outbox);
}

static struct ready_notice *push_ready(struct state *state, struct fair_queue *queue, struct notice notice)
{
    struct ready_notice *ready = g_new(struct ready_notice, 1);
    *ready = (struct ready_notice){.link.entry.data = ready, .notice = notice};
    push(state, queue, notice_namespace(&notice), &ready->link);
    return ready;
}

static void enqueue(struct state *state, struct news_queues *queues, const char *namespace, struct link *pending,
                    enum urgency urgency)
{
    if (urgency == NEWS_URGENT || (urgency == NEWS_ROUTINE && !pending->queue))
        push(state, urgency == NEWS_URGENT ? &queues->urgent : &queues->routine, namespace, pending);
}

void status_review_task(struct state *state, struct pod_record *record, msec now)
{
    record->status.pending.entry.data = record;
    enqueue(state, &state->status.pods, record->pod->namespace, &record->status.pending,
            pod_status_review(state, record, now));
}

static void review_work(struct state *state, struct workload *workload, msec now)
{
    enqueue(state, &state->status.jobs, workload->namespace, &workload->status.pending,
            job_status_review(state, workload, now));
}

void status_review_work(struct state *state, msec now)
{
    for (const GList *entry = state->workload.active.head; entry; entry = entry->next)
        review_work(state, entry->data, now);
    pthread_cond_broadcast(&state->sync.outbox); /* what was queued before may have become actionable */
}

void status_see_job(struct state *state, struct workload *workload)
{
    if (job_status_has_untold_end(state, workload))
        push(state, &state->status.jobs.ended, workload->namespace, &workload->status.pending);
}

void status_see_end(struct state *state, const struct pod *pod)
{
    GHashTable *ended = state->status.ended_pods;
    g_hash_table_remove(ended, pod->uid);
    if (!state->config.edge->has_watch || task_state_named(pod->written.state) != TASK_RUNNING || pod->deleted ||
        g_hash_table_size(ended) == ENDED_MOST)
        return;
    struct notice notice = {.pod = pod_ref(pod), .annotate = true, .state = TASK_FINISHED};
    g_hash_table_insert(ended, pod->uid, push_ready(state, &state->status.pods.ended, notice));
}

/* When there are too many, its own namespace's oldest makes way. */
static void post(struct state *state, struct notice notice)
{
    struct statuses *status = &state->status;
    const struct flow *flow = fair_queue_find(&status->posted, notice_namespace(&notice));
    if (status->posted_count >= POSTED_MOST && flow && flow->items.head)
        destroy_ready(flow->items.head->data);
    else
        status->posted_count++;
    notice.source = NOTICE_POSTED;
    push_ready(state, &status->posted, notice);
}

void status_post(struct state *state, const struct pod *pod, enum notice_event event, char *message)
{
    post(state, (struct notice){.pod = pod_ref(pod), .event = event, .message = message});
}

void status_post_refusal(struct state *state, const struct pod *pod, const struct job *job, const char *words)
{
    g_autoptr(GString) nameless = g_string_new(words); /* which is the same for all of a Job's pods */
    g_string_replace(nameless, job ? job->name : pod->name, "", 0);
    bool owned = !job && pod->job && pod->job_uid;
    for (int for_owner = 0; for_owner <= owned; for_owner++)
        post(state, (struct notice){.job = job ? job_ref(job) : NULL,
                                    .pod = job ? NULL : pod_ref(pod),
                                    .for_owner = for_owner,
                                    .event = EVENT_WRITE_REFUSED,
                                    .code = REASON_WRITE_REFUSED,
                                    .cause = g_str_hash(nameless->str),
                                    .message = g_strdup(words)});
}

static bool take_news(struct state *state, struct fair_queue *queue, struct taker taker, msec now,
                      struct notice *notice)
{
    for (struct pod_record *record; (record = fair_queue_pop(queue, taker));) {
        if (pod_status_take(state, record, now, notice)) {
            status_review_task(state, record, now); /* there may be more */
            return true;
        }
    }
    return false;
}

static bool take_ready(struct fair_queue *queue, struct taker taker, struct notice *notice)
{
    g_autofree struct ready_notice *ready = fair_queue_pop(queue, taker);
    if (ready)
        *notice = ready->notice;
    return ready;
}

bool status_take_task(struct state *state, struct taker taker, msec now, struct notice *notice)
{
    struct statuses *status = &state->status;
    if (!facts_are_actionable(state))
        return false;
    if (take_news(state, &status->pods.urgent, taker, now, notice))
        return true;
    if (take_ready(&status->posted, taker, notice)) {
        status->posted_count--;
        return true;
    }
    if (take_news(state, &status->pods.routine, taker, now, notice))
        return true;
    if (!take_ready(&status->pods.ended, taker, notice))
        return false;
    g_hash_table_steal(status->ended_pods, notice->pod->uid);
    return true;
}

static struct workload *pop_work(struct news_queues *queues, struct taker taker)
{
    struct workload *workload = fair_queue_pop(&queues->urgent, taker);
    if (!workload)
        workload = fair_queue_pop(&queues->routine, taker);
    return workload ? workload : fair_queue_pop(&queues->ended, taker);
}

bool status_take_work(struct state *state, struct taker taker, msec now, struct notice *notice)
{
    for (struct workload *workload; facts_are_actionable(state) && (workload = pop_work(&state->status.jobs, taker));) {
        bool more = false;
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
            push(state, &state->status.jobs.routine, workload->namespace, &workload->status.pending);
        }
    } else if (notice->source == NOTICE_POSTED) {
        post(state, *notice);
        *notice = (struct notice){0};
    } else if (notice->state == TASK_FINISHED) {
        status_see_end(state, notice->pod);
    } else if (record && record->handover.state != HANDOVER_DONE) {
        pod_status_repeat(record, notice);
        record->status.pending.entry.data = record;
        push(state, &state->status.pods.routine, record->pod->namespace, &record->status.pending);
    }
}

void status_done(struct state *state, struct notice *notice, bool written)
{
    if (!written)
        repeat(state, notice);
    notice_clear(notice);
}

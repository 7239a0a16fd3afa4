#include "state/parts/describe.h"

/* A change of prediction is material when it is more than this, and more than a tenth of the wait that is left. */
#define START_CHANGE_LEAST (5 * SECOND)
#define POSTED_MOST        1000
#define ENDED_MOST         5000
#define NODE_CHANGE_EVERY  (30 * SECOND) /* and likewise a change in what a planned task waits for */
#define ABOUT_TO_START     (2 * SECOND)  /* then the Binding says it all */
#define OVERRUN_LEAST      (2 * SECOND)  /* and a tenth of its length */

void notice_adopt_written(struct pod_record *record)
{
    const struct written *written = &record->pod->written;
    enum task_state state = task_state_named(written->state);
    if (state == TASK_STATES)
        return;
    record->notices.anything = true;
    record->notices.state = state;
    record->notices.start = written->start;
    record->notices.length = written->finish - written->start;
    record->notices.node = written->node ? g_str_hash(written->node) : 0;
    record->notices.late = written->finish > record->terms.deadline;
}

static bool is_well_over(const struct pod_record *record, msec now)
{
    return now - record->place.finish >=
           MAX(OVERRUN_LEAST + record->overheads.stop, (record->place.finish - record->place.start) / 10);
}

enum notice_event notice_event_of(enum task_state state, bool late)
{
    switch (state) {
    case TASK_PLANNED:
    case TASK_RUNNING:
        return late ? EVENT_AT_RISK : EVENT_PLANNED;
    case TASK_REFUSED:
        return EVENT_REFUSED;
    case TASK_UNPLACEABLE:
        return EVENT_UNPLACEABLE;
    case TASK_INVALID:
        return EVENT_INVALID;
    default:
        return EVENT_WAITING;
    }
}

static bool prediction_moved(const struct reported *last, const struct view_task *task, msec now)
{
    return last->start < task->earliest - SECOND ||
           ABS(task->finish - task->start - last->length) > MAX(START_CHANGE_LEAST, last->length / 10) ||
           ABS(task->start - last->start) > MAX(START_CHANGE_LEAST, (MIN(task->start, last->start) - now) / 10) ||
           ((last->node != g_str_hash(task->node->name) || (last->code && last->code != task->reason_code)) &&
            now - last->at >= NODE_CHANGE_EVERY);
}

static bool same(struct group_progress a, struct group_progress b)
{
    return a.origin == b.origin && a.succeeded == b.succeeded && a.deleted == b.deleted;
}

static struct group_progress unreported_progress(const struct pod_record *record)
{
    struct group_progress none = {0}, progress = record->membership ? record->membership->progress : none;
    return same(progress, record->notices.progress) || same(progress, record->pod->written.progress) ? none : progress;
}

/* Notes when the wait will need a person. A moment between two passes does not interrupt it. */
static void follow_cause(struct pod_record *record, const struct notice *notice, msec now)
{
    struct reported *last = &record->notices;
    msec patience = reason_patience(notice->task.reason_code);
    bool is_new = notice->cause != last->seen_cause || last->action_due - now > patience; /* or the clock went back */
    last->seen_code = notice->task.reason_code;
    if (!is_new || (notice->cause == 0 && !notice->task.node))
        return;
    last->seen_cause = notice->cause;
    last->action_due = patience == NEVER ? 0 : now + patience;
    last->warned = false;
}

static struct notice look_at(struct state *state, struct pod_record *record, msec now)
{
    struct notice notice = {.task = describe_task(state, record, now), .progress = unreported_progress(record)};
    if (is_waiting(record)) {
        struct diagnosis out = {0};
        notice.cause = describe_reason(&out, state, record, &notice.task, now);
        notice.task.reason_code = out.cause.code;
        follow_cause(record, &notice, now);
    }
    return notice;
}

void notice_follow_cause(struct state *state, struct pod_record *record, msec now)
{
    if (record->pod->is_task && !record->work.expected)
        look_at(state, record, now);
}

/* A Job is told for its pods, and a task that cannot run has had a Warning already. */
static bool needs_warning(const struct state *state, const struct pod_record *record, const struct notice *notice,
                          msec now)
{
    return action_due(record) <= now && !record->notices.warned && notice->cause == record->notices.seen_cause &&
           notice->task.state == TASK_WAITING && !(record->work.of && describe_shows(state, record->work.of));
}

/* Fills in what there is to tell, but for the message, and returns whether that is anything. */
static bool compose(struct state *state, struct pod_record *record, msec now, struct notice *notice)
{
    const struct reported *last = &record->notices;
    *notice = look_at(state, record, now);
    const struct view_task *task = &notice->task;
    if (is_waiting(record)) {
        uint32_t cause = notice->cause;
        notice->task.late |= task->node && describe_is_cut_short(record, task);
        bool silent = task->node ? task->start - now < ABOUT_TO_START && !task->late : cause == 0;
        bool changed = !last->anything || last->outdated || last->state != task->state || last->cause != cause ||
                       (task->node && last->late != task->late);
        notice->annotate = !silent && (changed || (task->node && prediction_moved(last, task, now)));
        notice->event = !silent && changed ? notice_event_of(task->state, task->late) : EVENT_NONE;
    }
    if (notice->event != EVENT_NONE || record->handover.stage == STAGE_IDLE || record->handover.stage == STAGE_DONE)
        return notice->annotate;
    if (record->terms.missed && !last->missed)
        notice->event = EVENT_MISSED;
    else if (task->overrunning && is_well_over(record, now) && !last->overrunning)
        notice->event = EVENT_OVERRUNNING;
    else if (record->handover.stage == STAGE_BOUND && task->late && !last->late && !record->terms.missed)
        notice->event = EVENT_AT_RISK;
    else if (needs_warning(state, record, notice, now))
        notice->event = EVENT_ACTION_REQUIRED;
    return notice->annotate || notice->event != EVENT_NONE || notice->progress.succeeded > 0;
}

void notice_consider(struct state *state, struct pod_record *record, msec now)
{
    struct notice notice;
    if (!record->pod->is_task || record->work.expected || !compose(state, record, now, &notice))
        return;
    bool routine = (notice.event == EVENT_NONE || notice.event == EVENT_PLANNED || notice.event == EVENT_WAITING) &&
                   notice.progress.succeeded == 0;
    if (!routine || !record->notices.pending.queue) {
        record->notices.pending.entry.data = record;
        link_move(&record->notices.pending, routine ? &state->notices.routine : &state->notices.urgent);
        pthread_cond_broadcast(&state->sync.outbox);
    }
}

static void remember(struct pod_record *record, const struct notice *notice, msec now)
{
    struct reported *last = &record->notices;
    const struct view_task *task = &notice->task;
    last->missed = last->missed || notice->event == EVENT_MISSED;
    last->overrunning = last->overrunning || notice->event == EVENT_OVERRUNNING;
    last->warned = last->warned || notice->event == EVENT_ACTION_REQUIRED;
    last->late = notice->annotate ? task->late : last->late || notice->event == EVENT_AT_RISK;
    if (notice->progress.succeeded > 0)
        last->progress = notice->progress;
    if (!notice->annotate)
        return;
    last->anything = true;
    last->outdated = false;
    last->length = task->finish - task->start;
    last->state = task->state;
    last->cause = notice->cause;
    last->code = task->reason_code;
    last->node = task->node ? g_str_hash(task->node->name) : 0;
    last->start = task->start;
    last->at = now;
}

void notice_outdate(struct pod_record *record)
{
    record->notices.outdated = true;
}

void notice_clear(struct notice *notice)
{
    pod_unref(notice->task.pod);
    node_unref(notice->task.node);
    g_free(notice->message);
    *notice = (struct notice){0};
}

static struct notice pop_posted(struct state *state)
{
    g_autofree struct notice *notice = g_queue_pop_head(&state->notices.posted);
    return *notice;
}

void notice_post(struct state *state, const struct pod *pod, enum notice_event event, char *message)
{
    struct notice notice = {.task.pod = pod_ref(pod), .event = event, .posted = true, .message = message};
    g_queue_push_tail(&state->notices.posted, g_memdup2(&notice, sizeof notice));
    if (state->notices.posted.length > POSTED_MOST) {
        notice = pop_posted(state);
        notice_clear(&notice);
    }
    pthread_cond_broadcast(&state->sync.outbox);
}

void notice_see_end(struct state *state, const struct pod *pod)
{
    GHashTable *ended = state->notices.ended;
    g_hash_table_remove(ended, pod->uid);
    if (!state->config.edge->has_watch || !same_text(pod->written.state, task_state_name(TASK_RUNNING)) ||
        pod->deleted || g_hash_table_size(ended) == ENDED_MOST)
        return;
    g_hash_table_insert(ended, pod->uid, (void *)pod_ref(pod));
    pthread_cond_broadcast(&state->sync.outbox);
}

static bool take_ended(struct state *state, struct notice *notice)
{
    if (!facts_are_actionable(state))
        return false;
    FOR_EACH (const struct pod *pod, state->notices.ended) {
        *notice = (struct notice){.task = {.pod = pod, .state = TASK_FINISHED}, .annotate = true};
        g_hash_table_iter_steal(&each.at);
        return true;
    }
    return false;
}

bool notice_is_pending(const struct state *state)
{
    return facts_are_actionable(state) &&
           (state->notices.urgent.head || state->notices.routine.head || state->notices.posted.head);
}

bool notice_take(struct state *state, msec now, struct notice *notice)
{
    while (notice_is_pending(state)) {
        struct notices *queues = &state->notices;
        if (queues->posted.head && !queues->urgent.head) {
            *notice = pop_posted(state);
            return true;
        }
        struct pod_record *record = g_queue_peek_head(queues->urgent.head ? &queues->urgent : &queues->routine);
        link_move(&record->notices.pending, NULL);
        if (!compose(state, record, now, notice))
            continue;
        struct diagnosis out = {.text = g_string_new(NULL)};
        describe_reason(&out, state, record, &notice->task, now);
        notice->note = diagnosis_note(&out);
        notice->message = g_string_free(out.text, false);
        pod_ref(notice->task.pod);
        if (notice->task.node)
            node_ref(notice->task.node);
        remember(record, notice, now);
        notice_consider(state, record, now); /* there may be more */
        return true;
    }
    return take_ended(state, notice);
}

void notice_repeat(struct state *state, struct pod_record *record, const struct notice *unwritten)
{
    struct reported *last = &record->notices;
    last->anything = last->anything && !unwritten->annotate;
    last->missed = last->missed && unwritten->event != EVENT_MISSED;
    last->overrunning = last->overrunning && unwritten->event != EVENT_OVERRUNNING;
    last->warned = last->warned && unwritten->event != EVENT_ACTION_REQUIRED;
    last->progress = unwritten->progress.succeeded > 0 ? (struct group_progress){0} : last->progress;
    link_move(&last->pending, &state->notices.routine); /* not the urgent queue, which one bad pod would then own */
}

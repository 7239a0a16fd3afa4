#include "state/status/pod_status.h"

#include "state/status/describe.h"

/* A change of prediction is material when it is more than this, and more than a tenth of the wait that is left. */
#define START_CHANGE_LEAST (5 * SECOND)
#define NODE_CHANGE_EVERY  (30 * SECOND) /* and likewise a change in what a planned task waits for */
#define ABOUT_TO_START     (2 * SECOND)  /* then the Binding says it all */
#define OVERRUN_LEAST      (2 * SECOND)  /* and a tenth of its length */

void pod_status_adopt(struct pod_record *record)
{
    const struct written *written = &record->pod->written;
    enum task_state state = task_state_named(written->state);
    if (state == TASK_STATES)
        return;
    record->status.anything = true;
    record->status.state = state;
    record->status.start = written->start;
    record->status.length = written->finish - written->start;
    record->status.node = written->node ? g_str_hash(written->node) : 0;
    record->status.late = written->finish > record->terms.deadline;
}

static bool is_well_over(const struct pod_record *record, msec now)
{
    return now - record->place.finish >=
           MAX(OVERRUN_LEAST + record->overheads.stop, (record->place.finish - record->place.start) / 10);
}

static bool prediction_moved(const struct pod_status *last, const struct view_task *task, enum reason_code code,
                             msec now)
{
    return last->start < task->earliest - SECOND ||
           ABS(task->finish - task->start - last->length) > MAX(START_CHANGE_LEAST, last->length / 10) ||
           ABS(task->start - last->start) > MAX(START_CHANGE_LEAST, (MIN(task->start, last->start) - now) / 10) ||
           ((last->node != g_str_hash(task->node->name) || (last->code && last->code != code)) &&
            now - last->at >= NODE_CHANGE_EVERY);
}

static bool same(struct group_progress a, struct group_progress b)
{
    return a.origin == b.origin && a.succeeded == b.succeeded && a.deleted == b.deleted;
}

static struct group_progress unreported_progress(const struct pod_record *record)
{
    struct group_progress none = {0}, progress = record->membership ? record->membership->progress : none;
    return same(progress, record->status.progress) || same(progress, record->pod->written.progress) ? none : progress;
}

/* Notes when the wait will need a person. A moment between two passes does not interrupt it. */
static void follow_cause(struct pod_record *record, const struct notice *notice, msec now)
{
    struct pod_status *last = &record->status;
    msec patience = reason_patience(notice->code);
    bool is_new = notice->cause != last->seen_cause || last->action_due - now > patience; /* or the clock went back */
    last->seen_code = notice->code;
    if (!is_new || (notice->cause == 0 && !notice->start))
        return;
    last->seen_cause = notice->cause;
    last->action_due = patience == NEVER ? 0 : now + patience;
    last->warned = false;
}

/* A Job is told for its pods, and a task that cannot run has had a Warning already. */
static bool needs_warning(const struct state *state, const struct pod_record *record, const struct notice *notice,
                          msec now)
{
    return action_due(record) <= now && !record->status.warned && notice->cause == record->status.seen_cause &&
           notice->state == TASK_WAITING && !(record->workload.of && describe_shows(state, record->workload.of));
}

static void compose_prediction(struct state *state, struct pod_record *record, const struct view_task *task,
                               struct notice *notice, msec now)
{
    const struct pod_status *last = &record->status;
    struct diagnosis out = {0};
    notice->cause = describe_reason(&out, state, record, task, now);
    notice->code = out.cause.code;
    notice->late |= task->node && describe_is_cut_short(record, task);
    follow_cause(record, notice, now);
    bool silent = task->node ? task->start - now < ABOUT_TO_START && !notice->late : notice->cause == 0;
    bool changed = !last->anything || last->outdated || last->state != task->state || last->cause != notice->cause ||
                   (task->node && last->late != notice->late);
    notice->annotate = !silent && (changed || (task->node && prediction_moved(last, task, notice->code, now)));
    notice->event = !silent && changed ? notice_event_of(task->state, notice->late) : EVENT_NONE;
}

/* What there is to tell, but for the references and the message. */
static struct notice compose(struct state *state, struct pod_record *record, const struct view_task *task, msec now)
{
    const struct pod_status *last = &record->status;
    struct notice notice = {.state = task->state, .start = task->start, .finish = task->finish, .late = task->late};
    if (record->handover.state == HANDOVER_IDLE || record->handover.state == HANDOVER_DONE)
        return notice;
    notice.progress = unreported_progress(record);
    if (is_waiting(record))
        compose_prediction(state, record, task, &notice, now);
    if (notice.event != EVENT_NONE)
        return notice;
    if (record->terms.missed && !last->missed)
        notice.event = EVENT_MISSED;
    else if (task->overrunning && is_well_over(record, now) && !last->overrunning)
        notice.event = EVENT_OVERRUNNING;
    else if (record->handover.state == HANDOVER_BOUND && task->late && !last->late && !record->terms.missed)
        notice.event = EVENT_AT_RISK;
    else if (needs_warning(state, record, &notice, now))
        notice.event = EVENT_ACTION_REQUIRED;
    return notice;
}

enum urgency pod_status_review(struct state *state, struct pod_record *record, msec now)
{
    if (!record->pod->is_task || record->workload.expected)
        return NO_NEWS;
    struct view_task task = describe_task(state, record, now);
    struct notice notice = compose(state, record, &task, now);
    return notice_urgency(&notice);
}

static void remember(struct pod_record *record, const struct notice *notice, msec now)
{
    struct pod_status *last = &record->status;
    last->missed = last->missed || notice->event == EVENT_MISSED;
    last->overrunning = last->overrunning || notice->event == EVENT_OVERRUNNING;
    last->warned = last->warned || notice->event == EVENT_ACTION_REQUIRED;
    last->late = notice->annotate ? notice->late : last->late || notice->event == EVENT_AT_RISK;
    if (notice->progress.succeeded > 0)
        last->progress = notice->progress;
    if (!notice->annotate)
        return;
    last->anything = true;
    last->outdated = false;
    last->length = notice->finish - notice->start;
    last->state = notice->state;
    last->cause = notice->cause;
    last->code = notice->code;
    last->node = notice->node ? g_str_hash(notice->node->name) : 0;
    last->start = notice->start;
    last->at = now;
}

void pod_status_outdate(struct pod_record *record)
{
    record->status.outdated = true;
}

bool pod_status_take(struct state *state, struct pod_record *record, msec now, struct notice *notice)
{
    struct view_task task = describe_task(state, record, now);
    *notice = compose(state, record, &task, now);
    if (notice_urgency(notice) == NO_NEWS)
        return false;
    struct diagnosis out = {.text = g_string_new(NULL)};
    describe_reason(&out, state, record, &task, now);
    notice_set_message(notice, &out);
    notice->pod = pod_ref(task.pod);
    notice->node = task.node ? node_ref(task.node) : NULL;
    remember(record, notice, now);
    return true;
}

void pod_status_repeat(struct pod_record *record, const struct notice *unwritten)
{
    struct pod_status *last = &record->status;
    last->anything = last->anything && !unwritten->annotate;
    last->missed = last->missed && unwritten->event != EVENT_MISSED;
    last->overrunning = last->overrunning && unwritten->event != EVENT_OVERRUNNING;
    last->warned = last->warned && unwritten->event != EVENT_ACTION_REQUIRED;
    last->progress = unwritten->progress.succeeded > 0 ? (struct group_progress){0} : last->progress;
}

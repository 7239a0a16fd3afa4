#include "state/status/job_status.h"

#include "state/status/describe.h"
#include "state/status/doomed.h"

#define FINISH_CHANGE_LEAST (5 * SECOND) /* and a tenth of the time that is left */
#define TELLING_TAKES       SECOND

static size_t count_held(const struct state *state, const char *namespace)
{
    size_t held = 0;
    for (const GList *entry = state->place.waiting.head; entry; entry = entry->next) {
        const struct pod_record *record = entry->data;
        held += !record->workload.expected && strcmp(record->pod->namespace, namespace) == 0;
    }
    return held;
}

static enum notice_event event_of(const struct workload *workload, const struct view_job *job)
{
    if (!workload->template && !workload->job->suspended && !workload->job->managed_by)
        return EVENT_BYPASSED;
    bool cut_short = job->reason_code == REASON_ACTIVE_DEADLINE || job->reason_code == REASON_REPLACED_BY_NEXT_RUN;
    bool goes_on = job->finish && job->reason_code != REASON_SUSPENDED;
    return notice_event_of(goes_on || task_cannot_run(job->state) ? job->state : TASK_WAITING, job->late || cut_short);
}

static void compose_prediction(const struct workload *workload, const struct view_job *job,
                               const struct job_cause *cause, struct notice *notice, msec now)
{
    const struct job_status *last = &workload->status;
    bool news = !last->anything || last->late != job->late || last->cause != cause->identity ||
                !same_text(last->detail, cause->detail);
    bool same_state = last->state == job->state, starts = job->state == TASK_RUNNING && last->state == TASK_PLANNED;
    notice->state = job->state;
    notice->start = job->start;
    notice->finish = job->finish;
    notice->late = job->late;
    notice->cause = cause->identity;
    notice->annotate =
        news || !same_state ||
        ABS(job->finish - last->finish) > MAX(FINISH_CHANGE_LEAST, (MIN(job->finish, last->finish) - now) / 10);
    if (!workload->stalled && (news || (!same_state && !starts)))
        notice->event = event_of(workload, job);
    else if (cause->action_due <= now && last->warned_of != cause->identity && !task_cannot_run(job->state))
        notice->event = EVENT_ACTION_REQUIRED;
    if (notice_urgency(notice) == NO_NEWS)
        return;
    struct diagnosis out = {.text = g_string_new(NULL)};
    enum reason_code code = describe_job_status(&out, job, now);
    notice_set_message(notice, &out);
    notice->code = code;
}

/* An old Job that we have neither followed nor written on is left alone. */
bool job_status_has_untold_end(const struct state *state, const struct workload *workload)
{
    const struct job_status *last = &workload->status;
    const struct job *job = workload->job;
    enum task_state written = task_state_named(job->written.state);
    return state->config.edge->has_watch && job->phase != POD_ACTIVE && !job->is_cron && written != TASK_FINISHED &&
           last->state != TASK_FINISHED && (last->followed || last->anything || written != TASK_STATES);
}

/* One that we failed, or that failed while it was refused, keeps that reason. */
static void compose_end(const struct workload *workload, struct notice *notice)
{
    const struct job *job = workload->job;
    enum task_state before = workload->status.anything ? workload->status.state : task_state_named(job->written.state);
    notice->state = TASK_FINISHED;
    notice->annotate = true;
    if (job->phase == POD_FAILED && (before == TASK_REFUSED || workload->status.failed))
        return;
    notice->code = job->phase == POD_FAILED ? REASON_FAILED : REASON_SUCCEEDED;
    notice->message = reason_text(&(struct reason){.code = notice->code});
}

static void compose_failure(struct state *state, const struct pod_record *doomed, struct notice *notice, msec now)
{
    struct diagnosis out = {.text = g_string_new(NULL)};
    struct view_task task = describe_task(state, doomed, now);
    DIAGNOSE(&out, task.state == TASK_WAITING && doomed->workload.of->predecessors.missed_run
                       ? REASON_FAILED_BY_PREDECESSOR
                       : REASON_FAILED_BY_DEADLINE);
    DIAGNOSE(&out, doomed->pod->fails && out.cause.code == REASON_FAILED_BY_DEADLINE ? REMARK_BY_POLICY
                                                                                     : REMARK_FOR_NEXT_RUN);
    describe_reason(&out, state, doomed, &task, now);
    notice->event = EVENT_FAILED;
    notice->annotate = notice->cause != 0; /* it is a Job whose prediction is settled */
    g_free(notice->message);
    notice_set_message(notice, &out);
}

/* Its members may have been bound by the time that this is told. */
static void note_short_group(struct workload *workload)
{
    struct job_status *last = &workload->status;
    for (size_t i = 0; workload->job && i < workload->pods->len; i++) {
        const struct pod_record *record = record_at(workload->pods, i);
        const struct membership *membership = record->membership;
        if (membership && membership->stays_short && membership->expected == 0 && record->place.node &&
            record->handover.state < HANDOVER_BOUND && membership->round != last->short_round) {
            last->short_round = membership->round;
            g_free(last->untold);
            last->untold = reason_text(&(struct reason){.code = REMARK_GANG_SHORT,
                                                        .name = record->pod->group,
                                                        .count = membership->present,
                                                        .total = record->pod->group_size});
        }
    }
}

static void adopt_written(struct workload *workload)
{
    const struct job_written *written = &workload->job->written;
    if (workload->status.anything || written->finish < workload->job->created)
        return;
    enum task_state state = task_state_named(written->state);
    if (state == TASK_STATES)
        return;
    workload->status.anything = true;
    workload->status.state = state;
    workload->status.finish = written->finish;
    workload->status.late = written->finish > workload->deadline;
}

/* Fills in what there is to tell, which may be nothing. The caller clears it either way. */
static void compose(struct state *state, struct workload *workload, msec now, struct notice *notice,
                    struct job_cause *cause)
{
    const struct job_status *last = &workload->status;
    *notice = (struct notice){.job = workload->job ? job_ref(workload->job) : NULL, .source = NOTICE_OF_WORK};
    if (workload->coming || workload->deleted ||
        (workload->job ? workload->job->deleted != 0 : workload->pods->len == 0))
        return;
    if (last->untold) {
        notice->event = EVENT_GANG_INCOMPLETE;
        notice->message = g_strdup(last->untold);
        return;
    }
    if (workload->job && job_status_has_untold_end(state, workload)) {
        compose_end(workload, notice);
        return;
    }
    const struct pod_record *doomed = last->failed ? NULL : doomed_find(state, workload, now);
    if (workload->job && describe_shows(state, workload) && workload->job->phase == POD_ACTIVE) {
        adopt_written(workload);
        workload->status.followed = true;
        struct view_job job = describe_job(state, workload, cause, now);
        if (cause->settled && job.state != TASK_FINISHED)
            compose_prediction(workload, &job, cause, notice, now);
        view_job_clear(&job);
    } else if (workload->job) {
        notice->plain = true;
    } else {
        notice->pod = pod_ref((doomed ? doomed : record_at(workload->pods, 0))->pod);
    }
    const struct dependencies *written = workload->job ? workload->job->written.met : notice->pod->written.met;
    if (workload->predecessors.met != last->met && workload->predecessors.met != written)
        notice->met = dependencies_ref(workload->predecessors.met);
    if (workload->stalled && !last->stalled) {
        notice->held = count_held(state, workload->namespace);
        notice->event = notice->held > 0 || !notice->plain ? EVENT_STALLED : EVENT_NONE;
    }
    if (doomed)
        compose_failure(state, doomed, notice, now);
}

enum urgency job_status_review(struct state *state, struct workload *workload, msec now)
{
    struct job_status *last = &workload->status;
    struct notice notice;
    last->stalled = last->stalled && workload->stalled;
    if (state->config.edge->has_watch)
        note_short_group(workload);
    compose(state, workload, now, &notice, &(struct job_cause){0});
    if (notice.event == EVENT_AT_RISK && !last->quiet_until && !workload_has_started(workload) &&
        state->config.edge->has_watch)
        last->quiet_until = now + TELLING_TAKES;
    enum urgency urgency = notice_urgency(&notice);
    notice_clear(&notice);
    return urgency;
}

void job_status_begin_anew(struct workload *workload)
{
    dependencies_unref(workload->status.met);
    g_free(workload->status.detail);
    g_free(workload->status.untold);
    workload->status = (struct job_status){.pending = workload->status.pending};
}

bool job_status_lets_start(const struct workload *workload, msec now)
{
    return now >= workload->status.quiet_until || now < workload->status.quiet_until - TELLING_TAKES;
}

static void remember(struct workload *workload, const struct notice *notice, const struct job_cause *cause)
{
    struct job_status *last = &workload->status;
    if (notice->event == EVENT_GANG_INCOMPLETE) {
        g_clear_pointer(&last->untold, g_free);
        return;
    }
    last->stalled = workload->stalled;
    last->failed = last->failed || (notice->event == EVENT_FAILED && workload->job);
    if (notice->event == EVENT_ACTION_REQUIRED || (notice->annotate && cause->identity != last->warned_of))
        last->warned_of = notice->event == EVENT_ACTION_REQUIRED ? cause->identity : 0;
    if (notice->met) {
        dependencies_unref(last->met);
        last->met = dependencies_ref(notice->met);
    }
    if (!notice->annotate)
        return;
    last->anything = true;
    last->state = notice->state;
    last->late = notice->late;
    last->cause = cause->identity;
    g_free(last->detail);
    last->detail = g_strdup(cause->detail);
    last->finish = notice->finish;
}

bool job_status_take(struct state *state, struct workload *workload, msec now, struct notice *notice, bool *more)
{
    struct job_cause cause = {.action_due = NEVER};
    compose(state, workload, now, notice, &cause);
    if (notice_urgency(notice) == NO_NEWS) {
        notice_clear(notice);
        return false;
    }
    remember(workload, notice, &cause);
    *more = (cause.action_due <= now && notice->event == EVENT_WAITING) || notice->event == EVENT_GANG_INCOMPLETE;
    return true;
}

void job_status_repeat(struct workload *workload, const struct notice *unwritten)
{
    bool keeps_reason = unwritten->annotate && !unwritten->message;
    job_status_begin_anew(workload);
    workload->status.anything = true; /* so that what stands on the Job is not taken for ours */
    workload->status.state = keeps_reason ? TASK_REFUSED : TASK_STATES;
    if (unwritten->event == EVENT_GANG_INCOMPLETE)
        workload->status.untold = g_strdup(unwritten->message);
}

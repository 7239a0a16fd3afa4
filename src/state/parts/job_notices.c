#include "base/timetext.h"
#include "state/parts/describe.h"

#define FINISH_CHANGE_LEAST (5 * SECOND)  /* and a tenth of the time that is left */
#define BEFORE_NEXT_RUN     (10 * SECOND) /* for a run that would block it to be gone */
#define TELLING_TAKES       SECOND
#define START_GRACE         SECOND

static int32_t fastest_speed(struct state *state)
{
    const GPtrArray *nodes = facts_ordered_nodes(state);
    int32_t fastest = SPEED_ONE; /* such a node may yet come */
    for (size_t i = 0; i < nodes->len; i++)
        fastest = MAX(fastest, ((struct node_record *)nodes->pdata[i])->node->speed);
    return fastest;
}

/* From when the pod could not be on time even with the cluster to itself. A plan's refusal may yet be taken back. */
static msec hopeless_from(struct state *state, const struct pod_record *record)
{
    struct work_stage stage =
        record->pod->deadline.kind == MOMENT_INSTANT ? work_stage(record->work.of) : stage_of_pods(1);
    msec run = terms_are_hard(record) ? plan_run_time(record->terms.duration, fastest_speed(state)) : 0;
    return record->terms.deadline + START_GRACE - MIN(stage_length(&stage, run), DURATION_MAX);
}

/* From when a run that is held for good is failed, since its CronJob would make no other while it is active. */
static msec blocks_from(const struct state *state, const struct work *work)
{
    msec firing = work_forbidden_firing(state, work);
    return firing == NEVER ? NEVER : firing - BEFORE_NEXT_RUN;
}

/* The pod for which the work is to be failed now, or NULL. Failing a Job would stop its running pods. */
static const struct pod_record *find_doomed(struct state *state, const struct work *work, msec now)
{
    const struct pod_record *refused = NULL, *stranded = NULL;
    if (work->job && (work->job->phase != POD_ACTIVE || work->job->managed_by))
        return NULL;
    for (size_t i = 0; i < work->pods->len; i++) {
        const struct pod_record *record = record_at(work->pods, i);
        if (record->place.occupies && work->job)
            return NULL;
        if (!is_waiting(record) || record->place.node || work_is_stopped(record))
            continue;
        if (!record->pod->soft && record->terms.deadline < (refused ? refused->terms.deadline : NEVER))
            refused = record;
        if (record->pod->after && work->order.missed_run)
            stranded = record;
    }
    msec late_from =
        refused ? MAX(hopeless_from(state, refused), refused->pod->fails ? 0 : blocks_from(state, work)) : NEVER;
    msec in_vain_from = stranded ? blocks_from(state, work) : NEVER;
    cadence_replan_at(state, MIN(late_from > now ? late_from : NEVER, in_vain_from > now ? in_vain_from : NEVER));
    if (late_from <= now && describe_task(state, refused, now).late)
        return refused;
    return in_vain_from <= now ? stranded : NULL;
}

static size_t count_held(const struct state *state, const char *namespace)
{
    size_t held = 0;
    for (const GList *entry = state->place.waiting.head; entry; entry = entry->next) {
        const struct pod_record *record = entry->data;
        held += !record->work.expected && strcmp(record->pod->namespace, namespace) == 0;
    }
    return held;
}

static enum notice_event event_of(const struct work *work, const struct view_job *job)
{
    if (!work->model && !work->job->suspended && !work->job->managed_by)
        return EVENT_BYPASSED;
    bool cut_short = job->reason_code == REASON_ACTIVE_DEADLINE || job->reason_code == REASON_REPLACED_BY_NEXT_RUN;
    bool goes_on = job->finish && job->reason_code != REASON_SUSPENDED;
    return notice_event_of(goes_on || task_cannot_run(job->state) ? job->state : TASK_WAITING, job->late || cut_short);
}

static void compose_prediction(const struct work *work, const struct job_cause *cause, struct job_notice *notice,
                               msec now)
{
    const struct work_reported *last = &work->job_notices;
    const struct view_job *job = &notice->job;
    bool news = !last->anything || last->late != job->late || last->cause != cause->identity ||
                !same_text(last->detail, cause->detail);
    bool same_state = last->state == job->state, starts = job->state == TASK_RUNNING && last->state == TASK_PLANNED;
    notice->cause = cause->identity;
    notice->annotate =
        news || !same_state ||
        ABS(job->finish - last->finish) > MAX(FINISH_CHANGE_LEAST, (MIN(job->finish, last->finish) - now) / 10);
    if (!work->stalled && (news || (!same_state && !starts)))
        notice->event = event_of(work, job);
    else if (cause->action_due <= now && last->warned_of != cause->identity && !task_cannot_run(job->state))
        notice->event = EVENT_ACTION_REQUIRED;
}

/* An old Job that we have neither followed nor written on is left alone. */
static bool has_untold_end(const struct work *work)
{
    const struct work_reported *last = &work->job_notices;
    const struct job *job = work->job;
    enum task_state written = task_state_named(job->written.state);
    return job->phase != POD_ACTIVE && !job->is_cron && written != TASK_FINISHED && last->state != TASK_FINISHED &&
           (last->followed || last->anything || written != TASK_STATES);
}

/* One that failed while it was refused keeps that reason. */
static void compose_end(const struct work *work, struct job_notice *notice)
{
    const struct job *job = work->job;
    enum task_state before =
        work->job_notices.anything ? work->job_notices.state : task_state_named(job->written.state);
    notice->job = (struct view_job){.job = job_ref(job), .state = TASK_FINISHED};
    notice->annotate = true;
    if (job->phase == POD_FAILED && before == TASK_REFUSED)
        return;
    notice->code = job->phase == POD_FAILED ? REASON_FAILED : REASON_SUCCEEDED;
    notice->message = reason_text(&(struct reason){.code = notice->code});
}

static void compose_failure(struct state *state, const struct pod_record *doomed, struct job_notice *notice, msec now)
{
    struct diagnosis out = {.text = g_string_new(NULL)};
    struct view_task task = describe_task(state, doomed, now);
    DIAGNOSE(&out, task.state == TASK_WAITING && doomed->work.of->order.missed_run ? REASON_FAILED_BY_PREDECESSOR
                                                                                   : REASON_FAILED_BY_DEADLINE);
    DIAGNOSE(&out, doomed->pod->fails && out.cause.code == REASON_FAILED_BY_DEADLINE ? REMARK_BY_POLICY
                                                                                     : REMARK_FOR_NEXT_RUN);
    describe_reason(&out, state, doomed, &task, now);
    notice->event = EVENT_FAILED;
    notice->code = out.cause.code;
    notice->message = g_string_free(out.text, false);
}

/* Its members may have been bound by the time that this is told. */
static void note_short_group(struct work *work)
{
    struct work_reported *last = &work->job_notices;
    for (size_t i = 0; work->job && i < work->pods->len; i++) {
        const struct pod_record *record = record_at(work->pods, i);
        const struct membership *membership = record->membership;
        if (membership && membership->stays_short && membership->expected == 0 && record->place.node &&
            record->handover.stage < STAGE_BOUND && membership->round != last->short_round) {
            last->short_round = membership->round;
            g_free(last->untold);
            last->untold = reason_text(&(struct reason){.code = REMARK_GANG_SHORT,
                                                        .name = record->pod->group,
                                                        .count = membership->present,
                                                        .total = record->pod->group_size});
        }
    }
}

static void adopt_written(struct work *work)
{
    const struct job_written *written = &work->job->written;
    if (work->job_notices.anything || written->finish < work->job->created)
        return;
    enum task_state state = task_state_named(written->state);
    if (state == TASK_STATES)
        return;
    work->job_notices.anything = true;
    work->job_notices.state = state;
    work->job_notices.finish = written->finish;
    work->job_notices.late = written->finish > work->deadline;
}

/* Fills in what there is to tell, and returns whether that is anything. The caller clears it either way. */
static bool compose(struct state *state, struct work *work, msec now, struct job_notice *notice,
                    struct job_cause *cause)
{
    const struct work_reported *last = &work->job_notices;
    *notice = (struct job_notice){0};
    if (work->coming || work->deleted || (work->job ? work->job->deleted != 0 : work->pods->len == 0))
        return false;
    if (last->untold) {
        *notice = (struct job_notice){
            .job.job = job_ref(work->job), .event = EVENT_GANG_INCOMPLETE, .message = g_strdup(last->untold)};
        return true;
    }
    if (work->job && state->config.edge->has_watch && has_untold_end(work)) {
        compose_end(work, notice);
        return true;
    }
    const struct pod_record *doomed = last->failed ? NULL : find_doomed(state, work, now);
    if (work->job && describe_shows(state, work) && work->job->phase == POD_ACTIVE) {
        adopt_written(work);
        work->job_notices.followed = true;
        notice->job = describe_job(state, work, cause, now);
        if (cause->settled && notice->job.state != TASK_FINISHED)
            compose_prediction(work, cause, notice, now);
    } else if (work->job) {
        notice->job.job = job_ref(work->job);
        notice->plain = true;
    } else {
        notice->pod = pod_ref((doomed ? doomed : record_at(work->pods, 0))->pod);
    }
    const struct dependencies *written = work->job ? work->job->written.met : notice->pod->written.met;
    if (work->order.met != last->met && work->order.met != written)
        notice->met = dependencies_ref(work->order.met);
    if (work->stalled && !last->stalled) {
        notice->held = count_held(state, work->namespace);
        notice->event = notice->held > 0 || !notice->plain ? EVENT_STALLED : EVENT_NONE;
    }
    if (doomed)
        compose_failure(state, doomed, notice, now);
    return notice->annotate || notice->event != EVENT_NONE || notice->met;
}

static void clear(struct job_notice *notice)
{
    view_job_clear(&notice->job);
    pod_unref(notice->pod);
    dependencies_unref(notice->met);
    g_free(notice->message);
    *notice = (struct job_notice){0};
}

static void review(struct state *state, struct work *work, msec now)
{
    struct work_reported *last = &work->job_notices;
    struct job_notice notice;
    last->stalled = last->stalled && work->stalled;
    if (state->config.edge->has_watch)
        note_short_group(work);
    bool any = compose(state, work, now, &notice, &(struct job_cause){0});
    bool urgent = notice.met || notice.event > EVENT_WAITING;
    if (notice.event == EVENT_AT_RISK && !last->quiet_until && !work_has_started(work) && state->config.edge->has_watch)
        last->quiet_until = now + TELLING_TAKES;
    if (any && (urgent || !last->pending.queue))
        link_move(&last->pending, urgent ? &state->job_notices.urgent : &state->job_notices.routine);
    clear(&notice);
}

void job_notices_review(struct state *state, msec now)
{
    for (const GList *entry = state->work.active.head; entry; entry = entry->next)
        review(state, entry->data, now);
    pthread_cond_broadcast(&state->sync.outbox);
}

void job_notices_see_job(struct state *state, struct work *work)
{
    if (state->config.edge->has_watch && has_untold_end(work)) {
        link_move(&work->job_notices.pending, &state->job_notices.ended);
        pthread_cond_broadcast(&state->sync.outbox);
    }
}

void job_notices_begin_anew(struct work *work)
{
    dependencies_unref(work->job_notices.met);
    g_free(work->job_notices.detail);
    g_free(work->job_notices.untold);
    work->job_notices = (struct work_reported){.pending = work->job_notices.pending};
}

bool job_notices_let_start(const struct work *work, msec now)
{
    return now >= work->job_notices.quiet_until || now < work->job_notices.quiet_until - TELLING_TAKES;
}

static void remember(struct work *work, const struct job_notice *notice, const struct job_cause *cause)
{
    struct work_reported *last = &work->job_notices;
    if (notice->event == EVENT_GANG_INCOMPLETE) {
        g_clear_pointer(&last->untold, g_free);
        return;
    }
    last->stalled = work->stalled;
    last->failed = last->failed || (notice->event == EVENT_FAILED && work->job);
    if (notice->event == EVENT_ACTION_REQUIRED || (notice->annotate && cause->identity != last->warned_of))
        last->warned_of = notice->event == EVENT_ACTION_REQUIRED ? cause->identity : 0;
    if (notice->met) {
        dependencies_unref(last->met);
        last->met = dependencies_ref(notice->met);
    }
    if (!notice->annotate)
        return;
    last->anything = true;
    last->state = notice->job.state;
    last->late = notice->job.late;
    last->cause = cause->identity;
    g_free(last->detail);
    last->detail = g_strdup(cause->detail);
    last->finish = notice->job.finish;
}

bool job_notices_are_pending(const struct state *state)
{
    const struct job_notices *queues = &state->job_notices;
    return facts_are_actionable(state) && (queues->urgent.head || queues->routine.head || queues->ended.head);
}

static void add_message(struct job_notice *notice, msec now)
{
    struct diagnosis out = {.text = g_string_new(NULL)};
    notice->code = describe_job_status(&out, &notice->job, now);
    notice->note = diagnosis_note(&out);
    notice->message = g_string_free(out.text, false);
}

bool job_notice_take(struct state *state, msec now, struct job_notice *notice)
{
    struct job_notices *queues = &state->job_notices;
    while (job_notices_are_pending(state)) {
        struct work *work = g_queue_peek_head(queues->urgent.head    ? &queues->urgent
                                              : queues->routine.head ? &queues->routine
                                                                     : &queues->ended);
        struct job_cause cause = {.action_due = NEVER};
        link_move(&work->job_notices.pending, NULL);
        if (compose(state, work, now, notice, &cause)) {
            if (!notice->message && notice->job.state != TASK_FINISHED)
                add_message(notice, now);
            remember(work, notice, &cause);
            if ((cause.action_due <= now && notice->event == EVENT_WAITING) ||
                notice->event == EVENT_GANG_INCOMPLETE) /* there is more to tell */
                review(state, work, now);
            return true;
        }
        clear(notice);
    }
    return false;
}

void job_notice_done(struct state *state, struct job_notice *notice, bool written)
{
    const struct job *job = notice->job.job;
    const struct pod_record *record = job ? NULL : g_hash_table_lookup(state->facts.pods, notice->pod->uid);
    struct work *work = job ? work_find(state, job->namespace, AFTER_JOB, job->name) : record ? record->work.of : NULL;
    if (work && !written) {
        bool keeps_refusal = notice->annotate && !notice->message;
        job_notices_begin_anew(work);
        work->job_notices.anything = true; /* so that what stands on the Job is not taken for ours */
        work->job_notices.state = keeps_refusal ? TASK_REFUSED : TASK_STATES;
        link_move(&work->job_notices.pending, &state->job_notices.routine);
    }
    clear(notice);
}

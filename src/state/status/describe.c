#include "state/status/describe.h"

#include <math.h>

static enum task_state state_of(const struct pod_record *record, enum hold hold)
{
    if (record->handover.state >= HANDOVER_RELEASED && record->handover.state < HANDOVER_BOUND)
        return TASK_RELEASED;
    if (record->handover.state >= HANDOVER_BOUND)
        return record->handover.state == HANDOVER_BOUND ? TASK_RUNNING : TASK_FINISHED;
    if (hold == HOLD_INVALID)
        return TASK_INVALID;
    if (hold != HOLD_NONE)
        return hold == HOLD_EXPIRED ? TASK_REFUSED : TASK_WAITING;
    if (record->place.node)
        return TASK_PLANNED;
    if (record->place.verdict == PLAN_PLACED || record->place.verdict == PLAN_WINDOWS_FULL ||
        record->place.verdict == PLAN_AFTER_UNPLACED || record->place.crowded_out)
        return TASK_WAITING;
    return record->place.verdict == PLAN_TOO_LATE ? TASK_REFUSED : TASK_UNPLACEABLE;
}

static msec expected_exit(const struct pod_record *record)
{
    const struct place *place = &record->place;
    bool by_likely =
        place->occupies && (place->until < place->finish || terms_likely(record) != record->terms.duration);
    return by_likely ? MAX(place->until - record->overheads.stop, place->start) : place_exit(record);
}

struct view_task describe_task(const struct state *state, const struct pod_record *record, msec now)
{
    struct view_task task = {
        .pod = record->pod,
        .state = state_of(record, groups_hold(state, record, now)),
        .stream = is_waiting(record) ? -1 : record->place.stream,
        .earliest = record->terms.earliest,
        .deadline = record->terms.deadline,
        .duration = record->terms.duration,
        .duration_source = record->terms.source,
        .expected = record->workload.expected,
        .likely =
            record->pod->duration && record->terms.estimate != record->terms.duration ? record->terms.estimate : 0,
    };
    if (scaling_awaits_node(state, record, now))
        task.state = TASK_WAITING;
    if (task.state >= TASK_PLANNED && task.state <= TASK_FINISHED && record->place.node) {
        task.node = record->place.node->node;
        task.start = record->place.start;
        /* News of an exit is late by the time that a pod takes to stop, and a slow start is no overrun. */
        task.overrunning = task.state == TASK_RUNNING && record->place.until > record->place.finish &&
                           now >= record->place.finish + record->overheads.stop && !record->pod->starting &&
                           !record->pod->finished && !record->pod->deleted;
        task.finish = task.overrunning ? record->place.until : expected_exit(record);
        task.lent = task.state == TASK_PLANNED && record->place.lent;
    }
    bool stopped = task_is_stopped(task.state);
    task.late = task.deadline != NEVER && (task.node ? task.finish > task.deadline : stopped || now > task.deadline);
    return task;
}

bool describe_is_cut_short(const struct pod_record *record, const struct view_task *task)
{
    msec limit = record->workload.of ? workload_stage(record->workload.of).time_limit : NEVER;
    bool guessed = record->terms.source > DURATION_LEARNED;
    return (task->node ? (guessed ? task->start + 1 : task->finish) : task->earliest + 1) > limit;
}

static msec whole_seconds(msec duration)
{
    return MAX(duration / SECOND, 1) * SECOND;
}

static enum reason_code course_of(enum task_state state)
{
    bool started = state == TASK_RUNNING || state == TASK_FINISHED;
    return started ? REASON_STARTED : state == TASK_RELEASED ? REASON_RELEASED : REASON_PLANNED;
}

static void add_lateness(struct diagnosis *out, msec deadline, msec now)
{
    DIAGNOSE(out, now > deadline ? REMARK_HAS_MISSED : REMARK_WILL_MISS, .time = deadline);
}

static bool has_predecessor(const struct pod_record *record)
{
    return record->pod->after && record->workload.of && record->workload.of->predecessors.waits;
}

static void add_predecessor(struct diagnosis *out, const struct pod_record *record)
{
    const struct reason *why = &record->workload.of->predecessors.why;
    diagnosis_add(out, why->code ? why : &(struct reason){.code = REASON_AFTER});
}

static void add_length(struct diagnosis *out, const struct pod_record *record)
{
    DIAGNOSE(out, record->pod->duration ? REMARK_DECLARED : REMARK_GUESSED, .duration = record->terms.duration);
}

/* Returns whether its namespace's share or limit is a cause. */
static bool add_sharing(struct diagnosis *out, const struct state *state, const struct pod_record *record, msec now)
{
    const char *namespace = record->pod->namespace;
    const char *limit = record->place.cause == CAUSE_LIMIT ? shares_tenancy(state, namespace)->limit_text : NULL;
    const struct team *team = record->place.cause == CAUSE_SHARE ? shares_team(state, namespace) : NULL;
    if (limit)
        DIAGNOSE(out, REASON_NAMESPACE_LIMIT, .detail = limit);
    if (team)
        DIAGNOSE(out, REASON_FAIR_SHARE, .total = lrint(100 * team->share),
                 .count = lrint(100 * shares_recent_use(state, team, now)));
    return limit || team;
}

static void add_too_late(struct diagnosis *out, const struct state *state, const struct pod_record *record, msec now)
{
    const struct calendar *calendar = record->pod->calendar;
    const struct terms *terms = &record->terms;
    msec ready = MAX(now, terms->earliest), opens = calendar ? calendar_next(calendar, ready).start : ready;
    bool of_many =
        record->pod->whole_job_deadline && record->workload.of && workload_stage(record->workload.of).remaining > 1;
    DIAGNOSE(out, REASON_DEADLINE_UNREACHABLE, .time = terms->deadline);
    add_length(out, record);
    if (opens > ready && opens + terms->duration > terms->deadline)
        DIAGNOSE(out, REMARK_WINDOW_OPENS_LATE, .detail = calendar_text(calendar), .time = opens);
    else if (ready + terms->duration > terms->deadline)
        DIAGNOSE(out, REMARK_WINDOW_LEFT);
    else if (place_exit(record) > terms->deadline && record->place.finish < NEVER)
        DIAGNOSE(out, of_many ? REMARK_JOB_WOULD_END : REMARK_WOULD_END, .time = place_exit(record));
    if (record->overheads.start >= SECOND)
        DIAGNOSE(out, REMARK_START_OVERHEAD, .duration = whole_seconds(record->overheads.start));
    if (has_predecessor(record))
        add_predecessor(out, record);
    add_sharing(out, state, record, now);
    DIAGNOSE(out, REMARK_SOFT_POLICY);
}

static void add_conflict(struct diagnosis *out, const struct pod *pod)
{
    g_autoptr(GString) constraints = g_string_new(NULL);
    ties_say(constraints, pod->ties);
    DIAGNOSE(out, REASON_POD_CONFLICT);
    if (constraints->len > 0)
        DIAGNOSE(out, REMARK_BY_CONSTRAINTS, .detail = constraints->str);
    if (pod->resolved->sole)
        DIAGNOSE(out, REMARK_BY_CLAIM, .name = pod->resolved->sole->list[0].what);
    DIAGNOSE(out, REMARK_BY_ANTI_AFFINITY);
}

static void add_verdict(struct diagnosis *out, struct state *state, const struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    const struct node_record *faulty = state->facts.faulty_node;
    const char *window = pod->calendar ? calendar_text(pod->calendar) : "";
    const char *limit = shares_tenancy(state, pod->namespace)->limit_text;
    switch (record->place.verdict) {
    case PLAN_PLACED:
        DIAGNOSE(out, REASON_NOT_PLANNED_YET);
        break;
    case PLAN_NO_NODE:
        DIAGNOSE(out, facts_ordered_nodes(state)->len == 0 ? REASON_NO_NODES : REASON_NO_MATCHING_NODE);
        census_add(out, state, pod, false);
        if (faulty)
            DIAGNOSE(out, REMARK_FAULTY_NODE, .name = faulty->name, .detail = faulty->node->problem);
        break;
    case PLAN_TOO_BIG:
        DIAGNOSE(out, REASON_TOO_LARGE, .requests = &pod->requests);
        census_add(out, state, pod, false);
        break;
    case PLAN_NO_ROOM:
        DIAGNOSE(out, REASON_NO_ROOM, .requests = &pod->requests);
        census_add(out, state, pod, true);
        break;
    case PLAN_KEPT_OUT:
        add_conflict(out, pod);
        census_add(out, state, pod, true);
        break;
    case PLAN_TOO_LATE:
        add_too_late(out, state, record, now);
        break;
    case PLAN_NO_WINDOW:
        add_length(out, record);
        DIAGNOSE(out, REASON_WINDOW_TOO_SHORT, .detail = window);
        DIAGNOSE(out, pod->group ? REMARK_WITH_GROUP : REASON_NONE);
        break;
    case PLAN_WINDOWS_FULL:
        DIAGNOSE(out, REASON_WINDOWS_FULL, .detail = window);
        break;
    case PLAN_NODES_EXPIRE:
        add_length(out, record);
        DIAGNOSE(out, REASON_NODES_EXPIRE);
        break;
    case PLAN_INCOMPATIBLE:
        DIAGNOSE(out,
                 !pod->gang                     ? REASON_GROUP_DOES_NOT_FIT
                 : same_text(pod->gang, "true") ? REASON_GANG_DOES_NOT_FIT
                                                : REASON_GANG_DOES_NOT_FIT_DOMAIN,
                 .name = pod->group, .detail = pod->gang, .total = pod->group_size);
        DIAGNOSE(out, limit ? REMARK_MAYBE_LIMIT : REASON_NONE, .detail = limit);
        break;
    case PLAN_OVER_LIMIT: /* the limit may have gone since that pass */
        DIAGNOSE(out, limit ? REASON_OVER_NAMESPACE_LIMIT : REASON_NOT_PLANNED_YET, .detail = limit,
                 .requests = &pod->requests);
        break;
    case PLAN_AFTER_UNPLACED:
        if (has_predecessor(record))
            add_predecessor(out, record);
        DIAGNOSE(out, has_predecessor(record) ? REMARK_PREDECESSOR_UNPLACED : REASON_EARLIER_POD);
        break;
    case PLAN_WITH_GROUP:
        DIAGNOSE(out, REASON_GROUP_MEMBER_UNPLACED, .name = pod->group);
        break;
    }
}

static void add_expiry(struct diagnosis *out, struct state *state, const struct pod_record *record, msec now)
{
    msec deadline = record->terms.deadline;
    if (record->place.verdict == PLAN_PLACED || record->place.verdict == PLAN_TOO_LATE) {
        DIAGNOSE(out, deadline <= now ? REASON_DEADLINE_PASSED : REASON_DEADLINE_BEFORE_START, .time = deadline);
        DIAGNOSE(out, REMARK_SOFT_POLICY);
    } else { /* the last verdict is what to mend, and a soft deadline would not */
        DIAGNOSE(out, REASON_DEADLINE_PASSED_UNPLACED, .time = deadline);
        add_verdict(out, state, record, now);
    }
    if (has_predecessor(record) && record->place.verdict != PLAN_AFTER_UNPLACED)
        add_predecessor(out, record);
    if (record->pod->resolved->lacks)
        DIAGNOSE(out, REMARK_TEXT, .detail = record->pod->resolved->lacks);
}

static void add_hold(struct diagnosis *out, struct state *state, const struct pod_record *record, enum hold hold,
                     msec now)
{
    const struct pod *pod = record->pod;
    const struct membership *membership = record->membership;
    switch (hold) {
    case HOLD_NONE:
        break;
    case HOLD_INVALID:
        DIAGNOSE(out, REASON_INVALID_ANNOTATION, .detail = pod->problem);
        break;
    case HOLD_OTHER_GATE:
        DIAGNOSE(out, REASON_OTHER_GATE, .name = pod->other_gate);
        break;
    case HOLD_LACKS:
        DIAGNOSE(out, REASON_CLAIM_NOT_READY, .detail = pod->resolved->lacks);
        break;
    case HOLD_PAUSED:
        DIAGNOSE(out, setback_of(record)->refusal ? REASON_WRITE_REFUSED : REASON_NOT_BOUND,
                 .detail = setback_of(record)->refusal);
        if (setback_of(record)->resume_at != NEVER)
            DIAGNOSE(out, REMARK_PLANNED_AGAIN, .time = setback_of(record)->resume_at);
        if (pod->scheduler && !state->config.edge->claims(state, pod))
            DIAGNOSE(out, REMARK_OTHER_SCHEDULER, .name = pod->scheduler, .detail = state->config.scheduler);
        break;
    case HOLD_HORIZON:
        DIAGNOSE(out, REASON_BEYOND_HORIZON, .time = record->terms.earliest);
        break;
    case HOLD_EXPIRED:
        add_expiry(out, state, record, now);
        break;
    case HOLD_JOB_UNSEEN:
        DIAGNOSE(out, REASON_JOB_NOT_SEEN);
        break;
    case HOLD_JOB_STOPPED:
        DIAGNOSE(out, REASON_JOB_STOPPED);
        break;
    case HOLD_AFTER:
        add_predecessor(out, record);
        break;
    case HOLD_EARLIER_POD:
        DIAGNOSE(out, REASON_EARLIER_POD);
        break;
    case HOLD_GROUP_INCOMPLETE:
        DIAGNOSE(out, REASON_GROUP_INCOMPLETE, .name = pod->group, .count = membership ? membership->present : 1,
                 .total = pod->group_size);
        DIAGNOSE(out, membership && membership->round_started ? REMARK_MEMBER_LOST : REMARK_MEMBER_INVALID);
        break;
    case HOLD_GROUP_SIZES:
        DIAGNOSE(out, REASON_GROUP_MISMATCH, .name = pod->group);
        break;
    case HOLD_GROUP_MEMBER:
        DIAGNOSE(out, REASON_GROUP_MEMBER_HELD, .name = pod->group);
        break;
    }
}

/* Of the nodes that it could use but for their failures, the one that it may use again soonest. */
static void add_avoided_node(struct diagnosis *out, const struct state *state, const struct pod_record *record,
                             msec now)
{
    struct reason soonest = {.time = NEVER};
    FOR_EACH (const void *failures G_GNUC_UNUSED, state->failures.by_node) {
        const struct node_record *node = g_hash_table_lookup(state->facts.nodes, each.key);
        msec until = failures_aversion(&state->failures, record->pod, each.key, now).suspect_until;
        if (until > record->terms.earliest && until < soonest.time && node && node->node &&
            node != record->place.node && node_suits(node->node, record->pod))
            soonest = (struct reason){.code = REMARK_AVOIDS_NODE, .name = node->name, .time = until};
    }
    diagnosis_add(out, &soonest);
}

/* Its window decides only if it starts as that opens, and its predecessor only if it starts as that ends. Otherwise
 * they are told after what does. */
static void add_wait(struct diagnosis *out, const struct state *state, const struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    msec start = record->place.start, opening = pod->calendar ? calendar_next(pod->calendar, start).start : 0;
    struct reason window = {.code = REASON_EARLIEST_START, .time = record->terms.earliest};
    if (opening > window.time)
        window =
            (struct reason){.code = REASON_RECURRING_WINDOW, .detail = calendar_text(pod->calendar), .time = opening};
    bool is_shut = start > now && window.time > now, decides = is_shut && start <= window.time + DRIFT_TOLERATED;
    bool follows = has_predecessor(record) && !record->workload.of->predecessors.ends_early;
    if (decides)
        diagnosis_add(out, &window);
    if (record->membership && record->membership->after_predecessor)
        DIAGNOSE(out, REASON_GROUP_ORDER, .name = pod->group);
    else if (follows)
        add_predecessor(out, record);
    else if (!decides && record->workload.expected)
        DIAGNOSE(out, REASON_POD_NOT_CREATED);
    else if (!decides && record->membership && record->membership->expected > 0)
        DIAGNOSE(out, REASON_GROUP_MEMBERS_EXPECTED, .name = pod->group, .count = record->membership->expected);
    else if (!decides && start > now && !add_sharing(out, state, record, now))
        DIAGNOSE(out, REASON_RESOURCES);
    if (has_predecessor(record) && !follows)
        add_predecessor(out, record);
    if (!decides && start > now && out->text && state->failures.by_node)
        add_avoided_node(out, state, record, now);
    if (is_shut && !decides)
        diagnosis_add(out, &window);
}

/* No two pods take the same time to start and stop, and the differences add up along a queue. */
static bool is_too_tight_to_promise(const struct pod_record *record, const struct view_task *task, msec now)
{
    double waves = (double)(task->start - MAX(now, task->earliest)) / (double)(record->place.finish - task->start);
    double doubt = ((double)record->overheads.start + record->overheads.stop) / 2 * (1 + sqrt(MAX(waves, 0)));
    return task->state == TASK_PLANNED && !task->late && waves > 0 && (double)(task->deadline - task->finish) < doubt;
}

static void add_place(struct diagnosis *out, const struct state *state, const struct pod_record *record,
                      const struct view_task *task, msec now)
{
    DIAGNOSE(out, course_of(task->state));
    DIAGNOSE(out, REMARK_ON_NODE, .name = task->node->name);
    DIAGNOSE(out, REMARK_TIMES, .time = task->start, .until = expected_exit(record));
    if (task->state == TASK_PLANNED)
        add_wait(out, state, record, now);
    if (task->likely)
        DIAGNOSE(out, REMARK_LIKELY, .duration = task->duration, .each = whole_seconds(task->likely));
    if (task->lent)
        DIAGNOSE(out, REMARK_BORROWED);
    if (record->handover.state == HANDOVER_OFFERED && record->pod->claims)
        DIAGNOSE(out, REMARK_CLAIMS_BINDING);
    if (is_too_tight_to_promise(record, task, now))
        DIAGNOSE(out, REMARK_TIGHT, .duration = task->deadline - task->finish);
    if (task->overrunning)
        DIAGNOSE(out, REMARK_OVERRUNNING);
    if (task->finish > task->deadline)
        add_lateness(out, task->deadline, now);
}

static void add_wait_for_node(struct diagnosis *out, struct state *state, const struct pod_record *record, msec now)
{
    DIAGNOSE(out, REASON_WAITING_FOR_NODE);
    if (record->place.node || record->place.verdict == PLAN_TOO_LATE)
        DIAGNOSE(out, REMARK_LATE_ON_PRESENT_NODES, .time = record->terms.deadline);
    else
        add_verdict(out, state, record, now);
}

static void add_node_request(struct diagnosis *out, const struct state *state, const struct pod_record *record,
                             const struct need *need)
{
    static const enum reason_code stages[] = {[NEED_NONE] = REMARK_ASKS_FOR_OTHERS,
                                              [NEED_LATER] = REMARK_ASKS_BY,
                                              [NEED_ASKED] = REMARK_ASKED,
                                              [NEED_OVERDUE] = REMARK_ASKED_IN_VAIN,
                                              [NEED_HIDDEN] = REMARK_ASKED_UNHEARD};
    DIAGNOSE(out,
             need->stage == NEED_LATER && record->workload.expected ? REMARK_ASKS_WHEN_NEEDED : stages[need->stage],
             .time = need->ask_by / SECOND * SECOND, .duration = whole_seconds(state->scaling.boot));
}

uint32_t describe_reason(struct diagnosis *out, struct state *state, const struct pod_record *record,
                         const struct view_task *task, msec now)
{
    const struct place *place = &record->place;
    const struct need *need = scaling_need(state, record, now);
    enum hold hold = is_waiting(record) ? groups_hold(state, record, now) : HOLD_NONE;
    if (hold != HOLD_NONE)
        add_hold(out, state, record, hold, now);
    else if (task->node)
        add_place(out, state, record, task, now);
    else if (scaling_awaits_node(state, record, now))
        add_wait_for_node(out, state, record, now);
    else if (place->node)
        DIAGNOSE(out, REASON_NODE_UNKNOWN, .name = place->node->name);
    else if (place->crowded_out)
        DIAGNOSE(out, REASON_TOO_MANY_TASKS);
    else if (place->verdict == PLAN_PLACED && task->earliest > now)
        DIAGNOSE(out, REASON_EARLIEST_START, .time = task->earliest);
    else
        add_verdict(out, state, record, now);
    if (need)
        add_node_request(out, state, record, need);
    if (groups_is_left_behind(record))
        DIAGNOSE(out, REMARK_LEFT_BEHIND, .name = record->pod->group);
    if (hold == HOLD_NONE && record->pod->resolved->unseen)
        DIAGNOSE(out, REMARK_UNSEEN, .detail = record->pod->resolved->unseen);
    if (describe_is_cut_short(record, task))
        DIAGNOSE(out, REMARK_CUT_SHORT, .time = workload_stage(record->workload.of).time_limit);
    bool is_news = hold != HOLD_NONE ? hold != HOLD_JOB_UNSEEN && hold != HOLD_JOB_STOPPED
                                     : place->crowded_out || place->verdict != PLAN_PLACED;
    return (is_news ? reason_identity(&out->cause) : 0) + (need ? (need->stage + 1) * REASON_CODES : 0);
}

char *describe_message(struct state *state, const struct pod_record *record, msec now)
{
    struct diagnosis out = {.text = g_string_new(NULL)};
    struct view_task task = describe_task(state, record, now);
    describe_reason(&out, state, record, &task, now);
    return g_string_free(out.text, false);
}

char *describe_refusal(struct state *state, const struct pod_record *record, msec now)
{
    if (!record->place.node || !is_waiting(record) || record->membership || record->place.start <= now ||
        !predecessors_let_start(record))
        return describe_message(state, record, now);
    if (record->terms.earliest > now)
        return reason_text(&(struct reason){.code = REASON_EARLIEST_START, .time = record->terms.earliest});
    struct diagnosis out = {.text = g_string_new(NULL)};
    DIAGNOSE(&out, REASON_PLANNED);
    DIAGNOSE(&out, REMARK_STARTS_AT, .time = record->place.start);
    DIAGNOSE(&out, record->pod->calendar ? REMARK_IN_WINDOW : REASON_NONE);
    return g_string_free(out.text, false);
}

/* What a Job's pods come to. */
struct tally {
    struct view_job *job;
    const struct pod_record *stuck; /* of those with no place: the gravest, and then the first to need a person */
    struct view_task stuck_task;
    bool cut_short;
};

static bool is_graver(const struct pod_record *record, enum task_state state, const struct tally *tally)
{
    if (!tally->stuck || state != tally->stuck_task.state)
        return !tally->stuck || state > tally->stuck_task.state;
    return action_due(record) < action_due(tally->stuck);
}

static void count(struct tally *tally, const struct state *state, const struct pod_record *record, msec now)
{
    struct view_job *job = tally->job;
    struct view_task task = describe_task(state, record, now);
    *(task.expected ? &job->pods.expected : task.state == TASK_RUNNING ? &job->pods.running : &job->pods.waiting) += 1;
    job->late |= task.late;
    tally->cut_short |= describe_is_cut_short(record, &task);
    if (task.node) {
        job->start = job->start ? MIN(job->start, task.start) : task.start;
        job->finish = MAX(job->finish, task.finish);
    } else if (record->handover.state != HANDOVER_IDLE && !workload_is_stopped(record) &&
               is_graver(record, task.state, tally)) {
        tally->stuck = record;
        tally->stuck_task = task;
    }
}

/* Of a Job whose pods all have a place. */
static struct reason job_reason(const struct state *state, const struct workload *workload, const struct tally *tally)
{
    const struct job *job = workload->job;
    const struct workload *cron = workload_cron(state, workload);
    if (job->problem)
        return (struct reason){.code = REASON_INVALID_ANNOTATION, .detail = job->problem};
    if (job->phase != POD_ACTIVE)
        return (struct reason){.code = job->phase == POD_FAILED ? REASON_FAILED : REASON_NONE};
    if (job->deleted || job->suspended)
        return (struct reason){.code = job->deleted ? REASON_DELETING : REASON_SUSPENDED};
    if (job->template && job->template->node)
        return (struct reason){.code = REASON_NODE_NAME_SET};
    if (!workload->template)
        return (struct reason){.code = job->managed_by ? REASON_MANAGED_ELSEWHERE : REASON_NOT_ADMITTED};
    if (workload->stalled)
        return (struct reason){.code = REASON_CONTROLLER_STALLED};
    if (workload->unexpected > 0)
        return (struct reason){.code = REASON_TOO_MANY_PODS, .total = EXPECTED_A_JOB_MOST};
    if (tally->cut_short)
        return (struct reason){.code = REASON_ACTIVE_DEADLINE, .time = workload_stage(workload).time_limit};
    msec next = cron && cron->job->concurrency == CONCURRENCY_REPLACE && cron->job->schedule && job->scheduled
                    ? schedule_next(cron->job->schedule, job->scheduled)
                    : NEVER;
    return (struct reason){.code = next < tally->job->finish ? REASON_REPLACED_BY_NEXT_RUN : REASON_NONE, .time = next};
}

static struct job_cause find_job_cause(struct state *state, const struct workload *workload, const struct tally *tally,
                                       msec now)
{
    struct diagnosis out = {.text = g_string_new(NULL)};
    struct job_cause cause = {.settled = true, .action_due = NEVER};
    if (tally->stuck) {
        cause.identity = describe_reason(&out, state, tally->stuck, &tally->stuck_task, now);
        cause.settled = cause.identity != 0;
        cause.action_due = action_due(tally->stuck);
    } else {
        struct reason own = job_reason(state, workload, tally);
        diagnosis_add(&out, &own);
        cause.identity = reason_identity(&own);
    }
    cause.detail = out.cause.detail;
    tally->job->reason_code = out.cause.code;
    tally->job->reason = g_string_free(out.text, out.cause.code == REASON_NONE);
    return cause;
}

static msec shared_deadline(const struct workload *workload)
{
    const struct pod *pod = workload->template        ? workload->template
                            : workload->pods->len > 0 ? record_at(workload->pods, 0)->pod
                                                      : NULL;
    if (!pod)
        return workload->deadline;
    return pod->deadline.kind == MOMENT_INSTANT ? pod->deadline.value : NEVER;
}

bool describe_shows(const struct state *state, const struct workload *workload)
{
    const struct job *job = workload->job;
    return job && !job->is_cron && !workload->deleted &&
           (job->annotated || (job->template && job->template->is_task)) &&
           (job->phase == POD_ACTIVE || (state->config.edge->replays && workload->named > 0));
}

struct view_job describe_job(struct state *state, const struct workload *workload, struct job_cause *cause, msec now)
{
    struct view_job job = {.job = job_ref(workload->job),
                           .expected = workload->coming,
                           .start = workload->ran.start,
                           .finish = workload->ran.end,
                           .deadline = shared_deadline(workload),
                           .after = dependencies_ref(workload->predecessors.after),
                           .pods = {.succeeded = workload_stage(workload).succeeded, .expected = workload->unexpected}};
    struct tally tally = {.job = &job};
    for (size_t i = 0; i < workload->pods->len; i++)
        count(&tally, state, record_at(workload->pods, i), now);
    for (size_t i = 0; i < workload->expected->len; i++)
        count(&tally, state, record_at(workload->expected, i), now);
    bool ended = workload_stage(workload).outcome != POD_ACTIVE;
    job.state = ended                    ? (workload->job->phase == POD_FAILED ? TASK_REFUSED : TASK_FINISHED)
                : workload->job->problem ? TASK_INVALID
                : tally.stuck && task_cannot_run(tally.stuck_task.state) ? tally.stuck_task.state
                : job.pods.running > 0 || job.pods.succeeded > 0         ? TASK_RUNNING
                : tally.stuck || !job.start                              ? TASK_WAITING
                                                                         : TASK_PLANNED;
    struct job_cause found = find_job_cause(state, workload, &tally, now);
    if (tally.stuck || workload->unexpected > 0 || job.state == TASK_REFUSED || (!workload->template && !ended))
        job.finish = 0;
    job.late |= job.deadline != NEVER && (job.state == TASK_REFUSED || (job.finish ? job.finish : now) > job.deadline);
    if (cause)
        *cause = found;
    return job;
}

static void add_job_times(struct diagnosis *out, const struct view_job *job)
{
    DIAGNOSE(out, course_of(job->state));
    DIAGNOSE(out, REMARK_TIMES, .time = job->start, .until = job->finish);
}

enum reason_code describe_job_status(struct diagnosis *out, const struct view_job *job, msec now)
{
    if (job->finish)
        add_job_times(out, job);
    if (job->finish > job->deadline)
        add_lateness(out, job->deadline, now);
    else if (job->finish && job->late)
        DIAGNOSE(out, REMARK_POD_WILL_MISS);
    if (job->reason)
        DIAGNOSE(out, REMARK_TEXT, .detail = job->reason);
    return job->reason ? job->reason_code : out->cause.code;
}

static msec rounded_up(msec duration)
{
    return (duration + SECOND - 1) / SECOND * SECOND;
}

static void add_slack(struct diagnosis *out, const struct view_job *job)
{
    enum reason_code code = job->finish > job->deadline ? REMARK_AFTER_DEADLINE : REMARK_BEFORE_DEADLINE;
    if (job->deadline != NEVER)
        DIAGNOSE(out, job->finish == job->deadline ? REMARK_AT_DEADLINE : code, .time = job->deadline,
                 .duration = rounded_up(ABS(job->finish - job->deadline)));
}

/* What the pods that have yet to start would need with the cluster to themselves, and the time that they have. */
struct remainder {
    size_t pods, width; /* no pods if it cannot be told */
    msec each, all, window;
};

static struct remainder remainder_of(const struct view_job *job, const struct view_task *task, msec now)
{
    struct remainder left = {.pods = job->pods.waiting + job->pods.expected};
    if (job->deadline == NEVER || left.pods == 0 || !task || (!task->node && task->state != TASK_REFUSED))
        return (struct remainder){0};
    struct stage stage = {.parallelism = MAX(job->job->parallelism, 1), .required = left.pods};
    left.width = MIN((size_t)stage.parallelism, left.pods);
    left.each = task->state == TASK_PLANNED ? task->finish - task->start : task->duration;
    left.all = stage_length(&stage, left.each);
    left.window = MAX(job->deadline - MAX(now, task->earliest), 0);
    return left;
}

bool describe_outlasts_window(const struct view_job *job, const struct view_task *task, msec now)
{
    struct remainder left = remainder_of(job, task, now);
    return left.all > left.window;
}

static void add_why_late(struct diagnosis *out, const struct view_job *job, struct remainder left,
                         const struct view_job *before)
{
    if (job->deadline == NEVER)
        DIAGNOSE(out, REMARK_LATE_BY_POD);
    if (left.pods == 0)
        return;
    DIAGNOSE(out, left.pods == left.width ? REMARK_ONE_WAVE : REMARK_WAVES, .duration = rounded_up(left.all),
             .each = rounded_up(left.each), .total = (int64_t)left.pods, .count = (int64_t)left.width);
    if (left.all > left.window)
        DIAGNOSE(out, REMARK_JOB_WINDOW_LEFT, .duration = rounded_up(left.window));
    else if (before && before->finish + left.all > job->deadline)
        DIAGNOSE(out, REMARK_PREDECESSOR_ENDS, .name = before->job->name, .time = before->finish);
    else
        DIAGNOSE(out, REMARK_IN_TIME_ALONE);
}

enum reason_code describe_job_course(struct diagnosis *out, const struct view_job *job, const struct view_task *task,
                                     const struct view_job *before, msec now)
{
    if (job->expected)
        DIAGNOSE(out, REMARK_COMING_RUN, .name = job->job->cron, .time = job->job->scheduled);
    if (job->finish) {
        add_job_times(out, job);
        add_slack(out, job);
    } else {
        DIAGNOSE(out, REMARK_NO_FINISH);
    }
    if (job->reason)
        DIAGNOSE(out, job->finish ? REMARK_BUT : REMARK_BECAUSE, .detail = job->reason);
    if (job->late)
        add_why_late(out, job, remainder_of(job, task, now), before);
    return job->reason ? job->reason_code : out->cause.code;
}

void describe_job_end(struct diagnosis *out, const struct view_job *job)
{
    DIAGNOSE(out, job->finish ? REMARK_JOB_ENDS : REMARK_JOB_NO_FINISH, .name = job->job->name, .time = job->finish);
    if (job->finish)
        add_slack(out, job);
}

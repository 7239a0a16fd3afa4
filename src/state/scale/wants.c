#include "state/scale/wants.h"

#include "base/timetext.h"

/* A start is wished for sooner than it must be by these parts of the task's slot and of the time that it can spare. */
#define SLOT_MARGIN  4
#define SPARE_MARGIN 4

/* What a task's job, and the jobs before and after, make of it. */
struct bounds {
    msec ready;
    msec due;      /* its deadline, or sooner for the sake of later tasks that are late */
    bool dated;    /* it has a deadline, or a task that waits for it has */
    bool hopeless; /* it will never run, however many nodes come */
};

struct survey {
    const struct snapshot *snapshot;
    const struct plan_problem *problem;
    const struct plan_placement *placements;
    const struct market *market;
    struct bounds *bounds;
};

msec market_asked_since(const struct market *market, const struct pod *pod)
{
    const struct need *need = market->before ? g_hash_table_lookup(market->before, pod->uid) : NULL;
    return need && !need->covers ? need->asks_since : 0;
}

static msec slot_of(const struct plan_task *task)
{
    return plan_slot_length(task, SPEED_ONE, 0, false);
}

static bool is_late(const struct survey *survey, int32_t task)
{
    const struct plan_placement *placement = &survey->placements[task];
    return survey->bounds[task].due != NEVER &&
           (placement->node == PLAN_NONE || placement->finish > survey->bounds[task].due);
}

/* The starts in the first opening of its recurring window that has one from `from` on. They begin at NEVER if none has.
 */
static struct span open_starts(const struct plan_task *task, msec from)
{
    for (size_t i = 0; i < task->open_count; i++)
        if (MAX(from, task->open[i].start) + slot_of(task) <= task->open[i].end)
            return (struct span){task->open[i].start, task->open[i].end - slot_of(task)};
    return (struct span){task->open ? NEVER : 0, NEVER};
}

static void settle_ready(const struct survey *survey, int32_t index, msec ready)
{
    const struct plan_task *task = &survey->problem->tasks[index];
    struct bounds *own = &survey->bounds[index];
    own->ready = MAX(own->ready, ready);
    own->hopeless |= task->hard && survey->placements[index].node == PLAN_NONE &&
                     MAX(own->ready, survey->problem->now) + slot_of(task) > task->deadline;
}

static msec soonest_end(const struct survey *survey, int32_t task)
{
    const struct plan_task *facts = &survey->problem->tasks[task];
    msec ready = MAX(survey->bounds[task].ready, survey->problem->now), opens = open_starts(facts, ready).start;
    return MIN(MAX(ready, opens) + slot_of(facts), TIME_MAX);
}

/* `before` is of the jobs that it is after, with their end as `ready`; the result is the same of this one. */
static struct bounds push_job(const struct survey *survey, size_t index, struct bounds before)
{
    const struct plan_job *job = &survey->problem->jobs[index];
    struct bounds end = before;
    msec first_free = NEVER, lag = survey->problem->lag;
    for (size_t i = 0; i < job->busy_count; i++) {
        msec ends = MIN(job->busy[i], TIME_MAX);
        first_free = MIN(first_free, ends);
        end.ready = MAX(end.ready, ends);
    }
    size_t width = (size_t)job->parallelism;
    bool begun = job->busy_count > 0;
    for (size_t i = 0; i < job->member_count; i++) {
        int32_t task = job->members[i];
        msec turn = i >= width                     ? soonest_end(survey, job->members[i - width])
                    : i + job->busy_count >= width ? first_free
                                                   : 0;
        survey->bounds[task].hopeless |= before.hopeless;
        settle_ready(survey, task, MAX(turn, before.ready) + lag);
        end.ready = MAX(end.ready, soonest_end(survey, task));
        end.hopeless |= survey->bounds[task].hopeless;
        begun |= survey->placements[task].node != PLAN_NONE;
    }
    for (size_t i = 0; i < job->member_count && end.hopeless && !begun; i++) /* it is refused whole */
        survey->bounds[job->members[i]].hopeless = true;
    return end;
}

static void push_readiness(const struct survey *survey)
{
    const struct plan_problem *problem = survey->problem;
    g_autofree struct bounds *ends = g_new0(struct bounds, problem->job_count + 1);
    for (size_t index = 0; index < problem->job_count; index++) {
        const struct plan_job *job = &problem->jobs[index];
        struct bounds before = {0};
        for (size_t i = 0; i < job->after_count; i++) {
            before.ready = MAX(before.ready, ends[job->after[i]].ready);
            before.hopeless |= ends[job->after[i]].hopeless;
        }
        ends[index] = push_job(survey, index, before);
    }
}

static void tighten(struct bounds *bounds, struct bounds by)
{
    bounds->due = MIN(bounds->due, by.due);
    bounds->dated |= by.dated;
}

/* What the task demands of those that it waits for. One that is on time as planned demands nothing more. */
static struct bounds demand_of(const struct survey *survey, int32_t task)
{
    const struct bounds *own = &survey->bounds[task];
    msec start = MAX(own->due - slot_of(&survey->problem->tasks[task]), 0);
    return (struct bounds){.due = is_late(survey, task) && !own->hopeless ? start - survey->problem->lag : NEVER,
                           .dated = own->dated && !own->hopeless};
}

/* `end` is what the jobs after it demand. Returns what it demands of the jobs before it. */
static struct bounds pull_job(const struct survey *survey, const struct plan_job *job, struct bounds end)
{
    struct bounds start = end;
    for (size_t i = job->member_count, width = (size_t)job->parallelism; i-- > 0;) {
        tighten(&survey->bounds[job->members[i]], end);
        if (i + width < job->member_count)
            tighten(&survey->bounds[job->members[i]], demand_of(survey, job->members[i + width]));
        tighten(&start, demand_of(survey, job->members[i]));
    }
    return start;
}

static void pull_deadlines(const struct survey *survey)
{
    const struct plan_problem *problem = survey->problem;
    g_autofree struct bounds *ends = g_new0(struct bounds, problem->job_count + 1);
    for (size_t index = 0; index < problem->job_count; index++)
        ends[index].due = NEVER;
    for (size_t index = problem->job_count; index-- > 0;) {
        const struct plan_job *job = &problem->jobs[index];
        struct bounds start = pull_job(survey, job, ends[index]);
        for (size_t i = 0; i < job->after_count; i++)
            tighten(&ends[job->after[i]], start);
    }
}

static struct want find_want(const struct survey *survey, int32_t index)
{
    const struct plan_task *task = &survey->problem->tasks[index];
    const struct plan_placement *placement = &survey->placements[index];
    const struct pod *pod = survey->snapshot->sources[index].pod;
    const struct bounds *own = &survey->bounds[index];
    const struct market *market = survey->market;
    msec now = survey->problem->now;
    bool asks = market_asked_since(market, pod) != 0;
    struct span open = open_starts(task, MAX(own->ready, asks ? now : now + market->boot / 2));
    struct want want = {MAX(own->ready, open.start), NEVER, NEVER, open.end, slot_of(task), false, false};
    if (own->hopeless || open.start == NEVER || (own->dated ? !is_late(survey, index) : task->expected))
        return want;

    msec patient = want.ready + market->patience, latest = own->dated ? own->due - want.slot : patient;
    msec soon = MAX(want.ready, now + market->lead), start = placement->node == PLAN_NONE ? NEVER : placement->start;
    want.in_time = own->dated && latest >= MAX(want.ready, asks ? now : now + market->boot / 2);
    want.strict = task->hard && task->deadline != NEVER && own->due == task->deadline;
    if (!want.in_time && !want.strict) { /* the sooner the better, if a node would come sooner than its turn */
        if (start <= MAX(latest, asks ? MAX(want.ready, now) : soon) || (!pod->soft && soon >= task->deadline))
            return want;
        latest = MAX(latest, soon);
    }
    want.latest = want.wish = MIN(latest, open.end);
    if (own->dated || want.latest < latest)
        want.wish -= want.slot / SLOT_MARGIN + MAX(want.latest - want.ready, 0) / SPARE_MARGIN;
    if (!pod->duration) /* a guess is no ground for waiting long */
        want.wish = MIN(want.wish, patient);
    want.wish = MAX(want.wish, want.ready);
    return want;
}

/* A job's members are alike, so room that comes before the turn of a late one serves an earlier one, and saves it too.
 */
static void share_turns(const struct survey *survey, const struct plan_job *job, struct want *wants)
{
    for (size_t i = 1; i < job->member_count; i++) {
        struct want *want = &wants[job->members[i]];
        msec ready = MAX(wants[job->members[0]].ready, survey->problem->tasks[job->members[i]].earliest);
        want->ready = MIN(want->ready, ready);
    }
}

/* A group runs whole or not at all, so all of it wants room when the first does. */
static void join_group(const struct survey *survey, const struct plan_group *group, struct want *wants)
{
    struct want all = {.ready = NEVER, .latest = NEVER, .wish = NEVER, .shuts = NEVER, .in_time = true};
    bool hopeless = false;
    for (size_t i = 0; i < group->member_count; i++) {
        const struct want *own = &wants[group->members[i]];
        hopeless |= survey->bounds[group->members[i]].hopeless;
        all.strict = own->latest < all.latest ? own->strict : all.strict;
        all.in_time &= own->in_time || own->latest == NEVER;
        all.ready = MIN(all.ready, own->ready);
        all.latest = MIN(all.latest, own->latest);
        all.wish = MIN(all.wish, own->wish);
        all.shuts = MIN(all.shuts, own->shuts);
        all.slot = MAX(all.slot, own->slot);
    }
    all.latest = hopeless ? NEVER : all.latest;
    for (size_t i = 0; i < group->member_count; i++)
        wants[group->members[i]] = all;
}

struct want *wants_find(const struct snapshot *snapshot, const struct plan_placement *placements,
                        const struct market *market)
{
    const struct plan_problem *problem = &snapshot->problem;
    g_autofree struct bounds *bounds = g_new0(struct bounds, problem->task_count + 1);
    struct survey survey = {snapshot, problem, placements, market, bounds};
    for (int32_t i = 0; (size_t)i < problem->task_count; i++) {
        const struct plan_task *task = &problem->tasks[i];
        bounds[i] = (struct bounds){.due = task->deadline, .dated = task->deadline != NEVER};
        settle_ready(&survey, i, task->earliest);
    }
    push_readiness(&survey);
    pull_deadlines(&survey);
    struct want *wants = g_new0(struct want, problem->task_count + 1);
    for (int32_t i = 0; (size_t)i < problem->task_count; i++)
        wants[i] = find_want(&survey, i);
    for (size_t i = 0; i < problem->job_count; i++)
        share_turns(&survey, &problem->jobs[i], wants);
    for (size_t i = 0; i < problem->group_count; i++)
        join_group(&survey, &problem->groups[i], wants);
    return wants;
}

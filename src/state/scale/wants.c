#include "state/scale/wants.h"

#include "plan/board/precedence.h"
#include "plan/critical_path.h"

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

/* The problem as it would be on new nodes alone, for the critical path. */
static struct plan_problem on_new_nodes(const struct plan_problem *problem, struct plan_task *tasks)
{
    static const int64_t nothing[PLAN_MAX_DIMS];
    static const struct plan_node node = {.capacity = nothing, .speed = SPEED_ONE, .available_until = NEVER};
    for (size_t i = 0; i < problem->task_count; i++) {
        tasks[i] = problem->tasks[i];
        tasks[i].warm = NULL;
        tasks[i].promised_node = PLAN_NONE;
    }
    return (struct plan_problem){.now = problem->now,
                                 .dims = problem->dims,
                                 .nodes = &node,
                                 .node_count = 1,
                                 .tasks = tasks,
                                 .task_count = problem->task_count,
                                 .groups = problem->groups,
                                 .group_count = problem->group_count,
                                 .jobs = problem->jobs,
                                 .job_count = problem->job_count,
                                 .lag = problem->lag};
}

static void set_ready(const struct survey *survey, int32_t index, msec ready)
{
    const struct plan_task *task = &survey->problem->tasks[index];
    msec from = MAX(ready, survey->problem->now);
    survey->bounds[index].ready = ready;
    survey->bounds[index].hopeless =
        task->hard && survey->placements[index].node == PLAN_NONE && from + slot_of(task) > task->deadline;
}

/* What is after a task that never runs is hopeless, and so is the rest of a job that has not begun, which is refused
 * whole. */
static void spread_hopelessness(const struct survey *survey)
{
    const struct plan_problem *problem = survey->problem;
    g_autofree bool *never_ends = g_new0(bool, problem->job_count + 1);
    for (size_t index = 0; index < problem->job_count; index++) {
        const struct plan_job *job = &problem->jobs[index];
        bool never_opens = false, refused = false, begun = job->busy_count > 0;
        for (size_t i = 0; i < job->after_count; i++)
            never_opens |= never_ends[job->after[i]];
        for (const int32_t *task = job->members; task != job->members + job->member_count; task++) {
            const struct bounds *own = &survey->bounds[*task];
            refused |= own->hopeless;
            never_ends[index] |= open_starts(&problem->tasks[*task], MAX(own->ready, problem->now)).start == NEVER;
            begun |= survey->placements[*task].node != PLAN_NONE;
        }
        never_ends[index] |= never_opens || refused;
        for (size_t i = 0; i < job->member_count; i++)
            survey->bounds[job->members[i]].hopeless |= never_opens || (refused && !begun);
    }
}

/* A task that is on time as planned demands no haste of those that it waits for. */
static void pull_deadlines(const struct survey *survey, const struct plan_problem *problem)
{
    g_autofree struct plan_placement *placements = g_new(struct plan_placement, problem->task_count);
    g_autofree msec *late = g_new0(msec, problem->task_count);
    g_autofree msec *dated = g_new0(msec, problem->task_count);
    for (int32_t i = 0; (size_t)i < problem->task_count; i++) {
        const struct bounds *own = &survey->bounds[i];
        dated[i] = own->dated && !own->hopeless ? own->due - slot_of(&problem->tasks[i]) : NEVER;
        late[i] = is_late(survey, i) ? dated[i] : NEVER;
    }
    struct board *board = board_create(problem, placements);
    struct precedence *precedence = precedence_create(board);
    precedence_pull(precedence, late);
    precedence_pull(precedence, dated);
    for (int32_t i = 0; (size_t)i < problem->task_count; i++) {
        struct bounds *own = &survey->bounds[i];
        if (!precedence_binds(precedence, i))
            continue;
        own->dated |= dated[i] != NEVER;
        own->due = late[i] == NEVER ? own->due : MIN(own->due, late[i] + slot_of(&problem->tasks[i]));
    }
    precedence_destroy(precedence);
    board_destroy(board);
}

static void follow_jobs(const struct survey *survey)
{
    g_autofree struct plan_task *tasks = g_new(struct plan_task, survey->problem->task_count);
    struct plan_problem problem = on_new_nodes(survey->problem, tasks);
    g_autofree struct outlook *outlooks = critical_path_outlooks(&problem);
    for (int32_t i = 0; (size_t)i < problem.task_count; i++)
        set_ready(survey, i, outlooks[i].task.earliest);
    spread_hopelessness(survey);
    pull_deadlines(survey, &problem);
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
        set_ready(&survey, i, task->earliest);
    }
    if (problem->job_count > 0 && problem->task_count > 0)
        follow_jobs(&survey);
    struct want *wants = g_new0(struct want, problem->task_count + 1);
    for (int32_t i = 0; (size_t)i < problem->task_count; i++)
        wants[i] = find_want(&survey, i);
    for (size_t i = 0; i < problem->job_count; i++)
        share_turns(&survey, &problem->jobs[i], wants);
    for (size_t i = 0; i < problem->group_count; i++)
        join_group(&survey, &problem->groups[i], wants);
    return wants;
}

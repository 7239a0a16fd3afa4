#include "plan/critical_path.h"

#include "plan/board/precedence.h"
#include "plan/search/score.h"

#include <glib.h>

/* A step that waits for itself has no first start, and is left as it is. */
static void start_step(struct board *board, struct precedence *precedence, const struct step *step,
                       struct outlook *outlooks)
{
    const struct plan_problem *problem = board->problem;
    const int32_t *end = step->tasks + step->count, group = problem->tasks[step->tasks[0]].group;
    msec last = -NEVER;
    for (const int32_t *task = step->tasks; task < end; task++)
        last = MAX(last, MAX(problem->tasks[*task].earliest, precedence_ready(precedence, *task)));
    if (last >= NEVER)
        return;
    bool together = group == PLAN_NONE || problem->groups[group].gang;
    for (const int32_t *task = step->tasks; task < end; task++)
        outlooks[*task].task.earliest =
            together ? last : MAX(problem->tasks[*task].earliest, precedence_ready(precedence, *task));
    for (const int32_t *task = step->tasks; task < end; task++) {
        msec finish = board_soonest_open_finish(board, *task, outlooks[*task].task.earliest);
        precedence_note_end(precedence, *task, MIN(finish, PLAN_LAST_INSTANT));
    }
}

/* The forward pass: members all end as soon as they could if room were no object. */
static void derive_earliest(struct board *board, struct precedence *precedence, struct outlook *outlooks)
{
    size_t count;
    const struct step *steps = precedence_steps(precedence, &count);
    precedence_begin_empty(precedence);
    for (size_t i = 0; i < count; i++)
        if (steps[i].count > 0 && precedence_binds(precedence, steps[i].tasks[0]))
            start_step(board, precedence, &steps[i], outlooks);
}

/* A deadline that cannot be met hurries nothing, but what leads to it still keeps its room. */
static msec latest_start(const struct board *board, const struct plan_task *task, msec slot)
{
    if (task->deadline == NEVER)
        return NEVER;
    bool feasible = MAX(task->earliest, board->problem->now) + slot <= task->deadline;
    return (feasible ? task->deadline : PLAN_LAST_INSTANT) - slot;
}

static void derive_deadlines(struct board *board, struct precedence *precedence, struct outlook *outlooks)
{
    size_t count = board->problem->task_count;
    g_autofree msec *starts = g_new(msec, count);
    g_autofree msec *promised_starts = g_new(msec, count);
    g_autofree msec *owed_starts = g_new(msec, count);
    for (int32_t i = 0; (size_t)i < count; i++) {
        starts[i] = latest_start(board, &outlooks[i].task, board_least_slot(board, i));
        owed_starts[i] = outlooks[i].task.owed ? starts[i] : NEVER;
        promised_starts[i] = is_promised_deadline(&outlooks[i].task) ? starts[i] : NEVER;
    }
    precedence_pull(precedence, starts);
    precedence_pull(precedence, owed_starts);
    precedence_pull(precedence, promised_starts);
    for (int32_t i = 0; (size_t)i < count; i++) {
        struct plan_task *task = &outlooks[i].task;
        if (task->deadline != NEVER || starts[i] == NEVER || !precedence_binds(precedence, i))
            continue;
        task->deadline = starts[i] + board_least_slot(board, i);
        task->hard = false;
        task->owed = owed_starts[i] != NEVER;
        task->promised_on_time = task->promised_node != PLAN_NONE && promised_starts[i] != NEVER &&
                                 task->promised_start + board_slot(board, i, task->promised_node) <= task->deadline;
    }
}

/* `priorities` has one for each job. */
static void raise_step(const struct precedence *precedence, const struct step *step, int32_t *priorities,
                       struct outlook *outlooks)
{
    int32_t highest = INT32_MIN;
    for (int32_t i = 0; i < step->count; i++) {
        int32_t job = precedence_job(precedence, step->tasks[i]);
        highest = MAX(highest, job == PLAN_NONE ? outlooks[step->tasks[i]].task.priority : priorities[job]);
    }
    for (int32_t i = 0; i < step->count; i++) {
        outlooks[step->tasks[i]].task.priority = highest;
        if (precedence_job(precedence, step->tasks[i]) != PLAN_NONE)
            priorities[precedence_job(precedence, step->tasks[i])] = highest;
    }
}

static void derive_priorities(const struct plan_problem *problem, const struct precedence *precedence,
                              struct outlook *outlooks)
{
    g_autofree int32_t *priorities = g_new0(int32_t, problem->job_count + 1);
    for (size_t index = 0; index < problem->job_count; index++) {
        const struct plan_job *job = &problem->jobs[index];
        priorities[index] = INT32_MIN;
        for (size_t i = 0; i < job->member_count; i++)
            priorities[index] = MAX(priorities[index], outlooks[job->members[i]].task.priority);
    }
    size_t count;
    const struct step *steps = precedence_steps(precedence, &count);
    while (count-- > 0) {
        int32_t job = steps[count].job;
        raise_step(precedence, &steps[count], priorities, outlooks);
        for (size_t i = 0; job != PLAN_NONE && i < problem->jobs[job].after_count; i++)
            priorities[problem->jobs[job].after[i]] = MAX(priorities[problem->jobs[job].after[i]], priorities[job]);
    }
}

/* A group is deferred only if all of its members would be. */
static void defer_the_undated(const struct plan_problem *problem, struct outlook *outlooks)
{
    for (struct outlook *outlook = outlooks; outlook < outlooks + problem->task_count; outlook++)
        outlook->deferred = problem->policy == POLICY_GTBA && outlook->task.expected && outlook->task.deadline == NEVER;
    for (const struct plan_group *group = problem->groups; group != problem->groups + problem->group_count; group++) {
        bool all = true;
        for (size_t i = 0; i < group->member_count; i++)
            all &= outlooks[group->members[i]].deferred;
        for (size_t i = 0; i < group->member_count; i++)
            outlooks[group->members[i]].deferred = all;
    }
}

/* Returns whether it deferred a group, which may have members in jobs that it had passed. */
static bool defer_what_follows(const struct plan_problem *problem, struct outlook *outlooks)
{
    struct upstream {
        bool has_tasks, has_deferred; /* the job, or any before it */
    };
    g_autofree struct upstream *jobs = g_new0(struct upstream, problem->job_count);
    bool again = false;
    for (size_t index = 0; index < problem->job_count; index++) {
        const struct plan_job *job = &problem->jobs[index];
        struct upstream *upstream = &jobs[index];
        for (size_t i = 0; i < job->after_count; i++) {
            upstream->has_tasks |= jobs[job->after[i]].has_tasks;
            upstream->has_deferred |= jobs[job->after[i]].has_deferred;
        }
        for (size_t i = 0; i < job->member_count; i++) {
            struct outlook *outlook = &outlooks[job->members[i]];
            outlook->waits = upstream->has_tasks || (i > 0 && i + job->busy_count >= (size_t)job->parallelism);
            if (!outlook->deferred && outlook->waits && (upstream->has_deferred || problem->policy != POLICY_GTBA)) {
                const int32_t *tasks;
                for (size_t j = plan_placed_with(problem, &job->members[i], &tasks); j-- > 0;)
                    outlooks[tasks[j]].deferred = true;
                again |= outlook->task.group != PLAN_NONE;
            }
            upstream->has_deferred |= outlook->deferred;
        }
        upstream->has_tasks |= job->member_count > 0;
    }
    return again;
}

struct outlook *critical_path_outlooks(const struct plan_problem *problem)
{
    struct outlook *outlooks = g_new0(struct outlook, problem->task_count);
    for (size_t i = 0; i < problem->task_count; i++)
        outlooks[i].task = problem->tasks[i];
    g_autofree struct plan_placement *placements = g_new(struct plan_placement, problem->task_count);
    struct board *board = board_create(problem, placements);
    struct precedence *precedence = precedence_create(board);
    derive_earliest(board, precedence, outlooks);
    derive_deadlines(board, precedence, outlooks);
    defer_the_undated(problem, outlooks);
    while (defer_what_follows(problem, outlooks))
        continue;
    derive_priorities(problem, precedence, outlooks);
    precedence_destroy(precedence);
    board_destroy(board);
    return outlooks;
}

#include "plan/jobs.h"

#include "plan/critical_path.h"
#include "plan/search/fair.h"
#include "plan/search/promises.h"

/* The problem with its tasks as their outlooks have them, and the deferred ones last. */
struct split {
    struct plan_problem whole, first;
    int32_t *numbers;  /* one a task: its index here */
    GPtrArray *blocks; /* all that the two problems point to and the given one does not */
};

static void *allocate(struct split *split, size_t count, size_t size)
{
    void *block = g_malloc0_n(count + 1, size);
    g_ptr_array_add(split->blocks, block);
    return block;
}

static void split_tasks(struct split *split, const struct outlook *outlooks)
{
    size_t count = split->whole.task_count, first_count = 0;
    for (size_t i = 0; i < count; i++)
        first_count += !outlooks[i].deferred;
    struct plan_task *tasks = allocate(split, count, sizeof *tasks);
    split->numbers = allocate(split, count, sizeof *split->numbers);
    for (size_t i = 0, early = 0, late = first_count; i < count; i++) {
        split->numbers[i] = (int32_t)(outlooks[i].deferred ? late++ : early++);
        tasks[split->numbers[i]] = outlooks[i].task;
    }
    split->whole.tasks = split->first.tasks = tasks;
    split->first.task_count = first_count;
}

/* Leaves out the tasks whose index here is `limit` or more. */
static const int32_t *renumber(struct split *split, const int32_t *tasks, size_t *count, size_t limit)
{
    int32_t *numbers = allocate(split, *count, sizeof *numbers);
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++)
        if ((size_t)split->numbers[tasks[i]] < limit)
            numbers[kept++] = split->numbers[tasks[i]];
    *count = kept;
    return numbers;
}

static const struct plan_group *renumber_groups(struct split *split, const struct plan_problem *problem, size_t limit)
{
    struct plan_group *groups = allocate(split, problem->group_count, sizeof *groups);
    for (size_t i = 0; i < problem->group_count; i++) {
        groups[i] = problem->groups[i];
        groups[i].members = renumber(split, groups[i].members, &groups[i].member_count, limit);
    }
    return groups;
}

/* In the first part a job has members only if one of them waits, or is waited for. The rest are plain tasks there. */
static void split_jobs(struct split *split, const struct outlook *outlooks)
{
    size_t count = split->whole.job_count;
    struct plan_job *whole = allocate(split, count, sizeof *whole), *first = allocate(split, count, sizeof *first);
    g_autofree bool *binds = g_new0(bool, count);
    split->first.job_count = 0;
    for (size_t index = count; index-- > 0;) {
        const struct plan_job *job = &split->whole.jobs[index];
        for (size_t i = 0; i < job->member_count; i++)
            binds[index] |= outlooks[job->members[i]].waits && !outlooks[job->members[i]].deferred;
        for (size_t i = 0; i < job->after_count; i++)
            binds[job->after[i]] |= binds[index];
        if (binds[index])
            split->first.job_count = MAX(split->first.job_count, index + 1);
        whole[index] = first[index] = *job;
        whole[index].members = renumber(split, job->members, &whole[index].member_count, split->whole.task_count);
        first[index].members =
            renumber(split, job->members, &first[index].member_count, binds[index] ? split->first.task_count : 0);
    }
    split->whole.jobs = whole;
    split->first.jobs = first;
}

static void place_the_deferred(const struct split *split, const struct plan_placement *first,
                               struct plan_placement *placements)
{
    const struct plan_problem *problem = &split->whole;
    struct search search;
    search_init(&search, problem, placements);
    board_restore(search.board, first, split->first.task_count);
    size_t count = problem->task_count - split->first.task_count;
    g_autofree struct turn *turns = g_new(struct turn, count);
    for (size_t i = 0, task = split->first.task_count; i < count; i++, task++)
        turns[i] = (struct turn){-(msec)problem->tasks[task].priority, (int32_t)task, PLAN_NONE};
    sort_turns(turns, count);
    g_autofree int32_t *tier = g_new(int32_t, count);
    for (size_t begin = 0, size = 0; begin < count; begin += size) {
        for (size = 0; begin + size < count && turns[begin + size].key == turns[begin].key; size++)
            tier[size] = turns[begin + size].task;
        rebuild_plan(&search, tier, size);
        settle(&search, tier, size);
        deal_fairly(&search, tier, size);
    }
    search_clear(&search);
}

static bool needs_splitting(const struct plan_problem *problem)
{
    for (size_t i = 0; i < problem->task_count; i++)
        if (problem->job_count > 0 || problem->tasks[i].expected)
            return true;
    return false;
}

void jobs_solve(const struct plan_problem *problem, struct plan_placement *placements, policy_solver *solve)
{
    if (!needs_splitting(problem)) {
        solve(problem, placements);
        return;
    }
    g_autoptr(GPtrArray) blocks = g_ptr_array_new_with_free_func(g_free);
    struct split split = {.whole = *problem, .first = *problem, .blocks = blocks};
    struct outlook *outlooks = critical_path_outlooks(problem);
    split_tasks(&split, outlooks);
    split.whole.groups = renumber_groups(&split, problem, problem->task_count);
    split.first.groups = renumber_groups(&split, problem, split.first.task_count);
    split_jobs(&split, outlooks);
    g_free(outlooks);

    struct plan_placement *answer = allocate(&split, problem->task_count, sizeof *answer);
    if (split.first.task_count < problem->task_count) {
        solve(&split.first, placements);
        place_the_deferred(&split, placements, answer);
    } else {
        solve(&split.first, answer);
    }
    for (size_t i = 0; i < problem->task_count; i++)
        placements[i] = answer[split.numbers[i]];
}

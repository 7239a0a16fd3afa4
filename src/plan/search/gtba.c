#include "plan/search/gtba.h"

#include "plan/search/fair.h"
#include "plan/search/promises.h"
#include "plan/search/tier.h"

/* A member of a group stands as high as any other member does, but never above a task that the group waits for. */
struct standing {
    int64_t rank; /* its priority, or more than any if its group has started */
    bool overdue, holds_room;
};

static struct standing own_standing(const struct plan_problem *problem, const struct plan_task *task)
{
    bool holds_room = task->recurs ? task->promised_run && task->deadline != NEVER : is_promised_deadline(task);
    return (struct standing){task->priority, is_overdue(problem, task), holds_room};
}

static struct standing *find_standings(struct search *search)
{
    const struct plan_problem *problem = search->board->problem;
    precedence_begin_empty(search->precedence);
    struct standing *standings = g_new(struct standing, problem->task_count);
    for (size_t i = 0; i < problem->task_count; i++)
        standings[i] = own_standing(problem, &problem->tasks[i]);
    for (const struct plan_group *group = problem->groups; group != problem->groups + problem->group_count; group++) {
        struct standing shared = {.rank = INT32_MIN};
        for (size_t i = 0; i < group->member_count; i++) {
            const struct standing *own = &standings[group->members[i]];
            shared.rank = MAX(shared.rank, own->rank);
            shared.overdue |= own->overdue;
            shared.holds_room |= own->holds_room;
        }
        bool waits = precedence_holds_back(search->precedence, group);
        shared.overdue &= !waits;
        shared.rank += group->started && !waits ? (int64_t)1 << 32 : 0;
        for (size_t i = 0; i < group->member_count; i++)
            standings[group->members[i]] = shared;
    }
    return standings;
}

/* Tasks that were promised a deadline hold their room while the overdue ones are planned. That starves nobody, since a
 * new deadline is promised only in the room that overdue tasks leave. */
static void plan_rank(struct search *search, const struct standing *standings, const int32_t *tasks, size_t count)
{
    g_autofree int32_t *tier = g_new(int32_t, count);
    size_t overdue = 0;
    for (size_t i = 0; i < count; i++)
        if (standings[tasks[i]].overdue)
            tier[overdue++] = tasks[i];
    if (overdue > 0) {
        size_t size = overdue;
        for (size_t i = 0; i < count; i++)
            if (!standings[tasks[i]].overdue && standings[tasks[i]].holds_room)
                tier[size++] = tasks[i];
        plan_tier(search, tier, overdue, size);
        while (size > overdue)
            board_unplace(search->board, tier[--size]);
    }
    if (overdue == count)
        return;
    size_t size = overdue;
    for (size_t i = 0; i < count; i++)
        if (!standings[tasks[i]].overdue)
            tier[size++] = tasks[i];
    plan_tier(search, tier + overdue, count - overdue, count - overdue);
    /* An overdue task that gets a place only now may be what others wait for. */
    settle(search, tier, overdue > 0 && search->board->problem->job_count > 0 ? count : overdue);
}

static int32_t *sort_by_rank(const struct plan_problem *problem, const struct standing *standings)
{
    g_autofree struct turn *turns = g_new(struct turn, problem->task_count);
    for (size_t i = 0; i < problem->task_count; i++)
        turns[i] = (struct turn){-standings[i].rank, (int32_t)i, PLAN_NONE};
    sort_turns(turns, problem->task_count);
    int32_t *tasks = g_new(int32_t, problem->task_count);
    for (size_t i = 0; i < problem->task_count; i++)
        tasks[i] = turns[i].task;
    return tasks;
}

void gtba_solve(const struct plan_problem *problem, struct plan_placement *placements)
{
    if (problem->task_count == 0)
        return;
    struct search search;
    search_init(&search, problem, placements);
    g_autofree struct standing *standings = find_standings(&search);
    g_autofree int32_t *tasks = sort_by_rank(problem, standings);
    for (size_t first = 0, end = 0; first < problem->task_count; first = end) {
        int64_t rank = standings[tasks[first]].rank;
        while (end < problem->task_count && standings[tasks[end]].rank == rank)
            end++;
        plan_rank(&search, standings, &tasks[first], end - first);
        deal_fairly(&search, &tasks[first], end - first);
    }
    search_clear(&search);
}

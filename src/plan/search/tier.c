#include "plan/search/tier.h"

#include "plan/search/chains.h"
#include "plan/search/promises.h"
#include "plan/search/shorten.h"
#include "plan/search/windows.h"

/* Whether it is overdue and keeps its place, since it has waited longer than one that became ready at `latest`, and has
 * no deadline left to move for. A group goes by its first member. A grid may wait for others although that is ready. */
static bool keeps_seniority(const struct search *search, int32_t task, msec latest)
{
    const struct board *board = search->board;
    const struct plan_problem *problem = board->problem;
    const int32_t *members;
    plan_placed_with(problem, &task, &members);
    const struct plan_task *first = &problem->tasks[members[0]];
    if (first->group != PLAN_NONE && !problem->groups[first->group].gang && search_is_chained(search, task))
        return false;
    return is_overdue(problem, first) && ready_since(first) < latest && first->promised_node != PLAN_NONE &&
           board->placements[task].node != PLAN_NONE &&
           (first->deadline == NEVER || board_soonest_finish(board, members[0]) > first->deadline);
}

static size_t list_movable(const struct search *search, const int32_t *tasks, size_t count, int32_t *movable)
{
    msec latest = -NEVER;
    for (size_t i = 0; i < count; i++)
        latest = MAX(latest, ready_since(&search->board->problem->tasks[tasks[i]]));
    size_t found = 0;
    for (size_t i = 0; i < count; i++)
        if (!keeps_seniority(search, tasks[i], latest))
            movable[found++] = tasks[i];
    return found;
}

void plan_tier(struct search *search, const int32_t *tasks, size_t own, size_t count)
{
    rebuild_plan(search, tasks, count);
    g_autofree int32_t *movable = g_new(int32_t, own);
    size_t found = list_movable(search, tasks, own, movable);
    meet_windows(search, movable, found);
    hasten_chains(search, movable, found);
    shorten(search, movable, lead_with_the_pressing(search, movable, found));
    settle(search, tasks, own);
}

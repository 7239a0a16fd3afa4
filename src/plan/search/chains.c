#include "plan/search/chains.h"

#include "plan/search/effort.h"
#include "plan/search/orders.h"
#include "plan/search/promises.h"

/* Of what the board shows, without the makespan and the wait. */
static struct score score_of_members(const struct search *search, const int32_t *tasks, size_t count)
{
    const struct board *board = search->board;
    struct score score = {.makespan = NEVER};
    for (size_t i = 0; i < count; i++)
        if (search_is_chained(search, tasks[i]))
            score_add(&score, board->problem, tasks[i], &board->placements[tasks[i]], 0);
    return score;
}

void hasten_chains(struct search *search, const int32_t *tasks, size_t count)
{
    const struct plan_problem *problem = search->board->problem;
    struct score old = score_of_members(search, tasks, count);
    if (old.lateness == 0 && old.exposure == 0)
        return;
    g_autofree int32_t *movable = g_new(int32_t, count);
    size_t found = 0;
    bool has_new_member = false;
    for (size_t i = 0; i < count; i++) {
        const struct plan_task *task = &problem->tasks[tasks[i]];
        bool chained = search_is_chained(search, tasks[i]);
        has_new_member |= chained && task->promised_node == PLAN_NONE;
        if (chained || (task->group == PLAN_NONE && !has_lapsed(problem, task, 0)))
            movable[found++] = tasks[i];
    }
    if (!has_new_member && !effort_for(problem, movable, found).afresh)
        return;
    struct draft before, draft;
    draft_open(&before, search, movable, found, 0);
    draft_open(&draft, search, movable, found, NEVER);
    order_by_windows(&draft, 1, &(struct score){0}, 0);
    draft_close(&draft);
    struct score hastened = score_of_members(search, tasks, count);
    draft_conclude(&before, score_is_real_gain(&hastened, &old, search->caution));
}

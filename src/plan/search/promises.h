/* Keeping to the plan in force: where every pass of the default policy begins, and how it ends. */
#pragma once

#include "plan/search/draft.h"

/* Places tasks that are off the board. Those with a promise keep their order, and single ones their nodes, as early as
 * they now can. The rest take the room that is left: least slack first, then by ASTPU. */
void rebuild_plan(struct search *search, const int32_t *tasks, size_t count);

/* Moves single tasks to wherever they end sooner, moving nothing else, and gives each task or group that has no place
 * one, or a verdict. */
void settle(struct search *search, const int32_t *tasks, size_t count);

/* Whether the start that the task was first promised is more than `grace` ago. */
static inline bool has_lapsed(const struct plan_problem *problem, const struct plan_task *task, msec grace)
{
    return task->promised_node != PLAN_NONE && task->first_promised_start + grace < problem->now;
}

static inline bool is_overdue(const struct plan_problem *problem, const struct plan_task *task)
{
    return problem->now - ready_since(task) >= problem->max_wait || task->kept_off;
}

/* Whether it has given way to the deadlines of others for long enough. */
static inline bool is_out_of_patience(const struct plan_problem *problem, const struct plan_task *task)
{
    return has_lapsed(problem, task, MINUTE) || is_overdue(problem, task);
}

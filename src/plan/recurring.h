/* Room is kept for a run of work that recurs, and after that run for the next. A task that fits in no gap between them
 * would wait for ever beside idle room. So one that only runs keep from starting is *kept off*, and gives way to no run
 * that has not been promised its deadline yet. That is at most one run of each series. */
#pragma once

#include "plan/board/problem.h"

/* Before plan_solve(). `tasks` are the problem's, with `kept_off` as the last call left it. Sets it anew, and gives a
 * coming run that might be in the way of such a task no higher a priority than it has. */
void recurring_find_kept_off(const struct plan_problem *problem, struct plan_task *tasks);

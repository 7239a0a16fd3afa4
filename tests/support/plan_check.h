/* Checks an answer against the guarantees of plan.h, sharing no code with the planner. */
#pragma once

#include "plan/plan.h"

/* NULL if all hold, and no single task is refused for a reason that is plainly false. Else the first fault, for the
 * caller to g_free(). */
char *plan_fault(const struct plan_problem *problem, const struct plan_placement *placements);

/* How long the task would hold its room on the node. */
msec plan_slot(const struct plan_problem *problem, const struct plan_task *task, size_t node);

/* Whether the task could run on the node from `start`, all others staying where they are. Its deadline is ignored. */
bool plan_could_run(const struct plan_problem *problem, const struct plan_placement *placements, size_t task,
                    int32_t node, msec start);

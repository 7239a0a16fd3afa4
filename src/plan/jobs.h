/* A problem that has jobs or expected tasks is planned in two parts. The policy plans the first as if the rest did not
 * exist. The deferred tasks (see critical_path.h) then take the room that is left, so they neither delay nor move
 * another. */
#pragma once

#include "plan/board/problem.h"

typedef void policy_solver(const struct plan_problem *problem, struct plan_placement *placements);

/* plan_solve() by way of `solve`, which sees a job only under POLICY_GTBA. */
void jobs_solve(const struct plan_problem *problem, struct plan_placement *placements, policy_solver *solve);

/* The planner: a problem in, one placement per task out. It is pure: it knows only integers, reads no clock, keeps
 * nothing between calls, and gives the same answer to the same problem. Its search is bounded by work done.
 *
 * Under every policy, no node is ever over its capacity nor any tenant over its limit, and
 * a placed task starts at or after `now` and `earliest`,
 * on an eligible node, wholly inside one of its open spans, and ends by the node's `available_until`. A hard task
 * ends by its deadline or is not placed. A group is placed whole or not at all. All this is said of a task's slot,
 * which includes its overheads. No job has more tasks running than its parallelism, or starts one before the jobs
 * that it is after have ended, in a group or not. A gang starts together. Bonds that shun or gather always hold; those
 * that join or spread held when the task was placed, and review.h mends them. */
#pragma once

#include "plan/board/problem.h"

/* Fills `placements`, which has room for `task_count`. */
void plan_solve(const struct plan_problem *problem, struct plan_placement *placements);

const char *plan_policy_name(enum plan_policy policy);

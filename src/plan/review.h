/* The last look at any policy's answer. It first mends the starts that depend on pods which have since been moved, and
 * then moves tasks to the nodes that they prefer, wherever that makes nothing later. */
#pragma once

#include "plan/board/problem.h"

void review_plan(const struct plan_problem *problem, struct plan_placement *placements);

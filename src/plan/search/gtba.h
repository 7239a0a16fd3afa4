/* The default policy. Started groups go first, then each priority from the highest down, around what is placed.
 * Within a priority the tasks that have waited for `max_wait` go first. For each such tier (tier.c):
 *
 *     rebuild_plan   the plan in force as it now falls out, newcomers in its gaps    promises.h
 *     meet_windows   fewer tasks late                                                windows.h
 *     hasten_chains  slack for the members of jobs                                   chains.h
 *     shorten        makespan, then slack, then wait                                 shorten.h
 *     settle         every task as early as it goes                                  promises.h
 *
 * Then the priority's tenants take turns (fair.h).
 *
 * Tasks of 3, 3, 2, 2 and 2 minutes on two streams: ASTPU gives {3,2,2} and {3,2}, which end at 7. Trading a 3 for a
 * 2 gives {2,2,2} and {3,3}, which end at 6; that is the lower bound, so the search for a shorter plan stops. */
#pragma once

#include "plan/board/problem.h"

/* plan_solve() for POLICY_GTBA. */
void gtba_solve(const struct plan_problem *problem, struct plan_placement *placements);

/* The jobs and groups of a problem in a topological order. A group may tie jobs together, so their own order is none.
 */
#pragma once

#include "plan/board/problem.h"

#include <glib.h>

/* Where a task stands in its job. `job` is PLAN_NONE if it is in none. */
struct seat {
    int32_t job, position;
};

/* Either a job opens, since all before it have ended, or some tasks take their turn: a group, or a member of a job. */
struct step {
    const int32_t *tasks;
    int32_t count; /* 0 if a job opens */
    int32_t job;   /* the one that opens, or PLAN_NONE */
};

/* Of struct step: every job, every group and every other member of a job, once. Each comes after what it waits for.
 * Those that wait for themselves, or for one that does, come last. `successors` has an array of jobs for each job. */
GArray *steps_in_order(const struct plan_problem *problem, const struct seat *seats, GArray *const *successors);

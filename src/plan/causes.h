/* Which tasks of a finished plan wait for their tenant's sake. */
#pragma once

#include "plan/board/problem.h"

enum plan_cause {
    CAUSE_NONE,
    CAUSE_SHARE, /* it would start sooner but for planned tasks of other tenants, of the same priority */
    CAUSE_LIMIT, /* just before its start, or now if it is refused, its tenant's limit has no room for it */
};

/* Fills in one enum plan_cause for each task. */
void causes_find(const struct plan_problem *problem, const struct plan_placement *placements, uint8_t *causes);

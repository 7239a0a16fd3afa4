/* The default policy for one tier: tasks and groups that have an equal claim to the room left on the board. */
#pragma once

#include "plan/search/search.h"

/* The tasks are off the board, and include all members of any group that has one among them. The first `own` are the
 * tier's. The rest are placed as they were promised, only to hold their room. */
void plan_tier(struct search *search, const int32_t *tasks, size_t own, size_t count);

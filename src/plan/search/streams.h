/* The paper's own setting, solved better than by ASTPU: when tasks are alike in size, a node is a number of streams,
 * and the makespan depends only on which stream each task is in.
 *
 * Two streams at a time trade the subset of their tasks that evens them out best. When no such trade helps, the search
 * aims one unit below the best makespan and wanders through trades that add nothing to the excess over that aim,
 * gathering spare time in few streams until a task fits it. Each stream then runs its shortest task first. */
#pragma once

#include "plan/search/draft.h"

/* Offers the draft that plan. Returns false, having done little, if its tasks are not alike enough for streams. */
bool balance_streams(struct draft *draft, uint64_t work_limit);

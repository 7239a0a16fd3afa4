/* Local search: the tasks of one to three nodes are planned again in a changed order, over and over, and each plan that
 * is no worse is kept. A step costs the same however large the cluster is. Members of jobs stay where they are, and
 * a draft that has any is polished only for its windows. */
#pragma once

#include "plan/search/draft.h"

enum aim {
    AIM_WINDOWS,  /* tasks that miss their deadline or its margin, though they need not */
    AIM_MAKESPAN, /* the task that ends last */
    AIM_WAIT,     /* any task */
};

/* Goes on until `work_limit`, or until no task is left to aim at. No makespan is below `least_makespan`. */
void polish(struct draft *draft, enum aim aim, msec least_makespan, uint64_t work_limit);

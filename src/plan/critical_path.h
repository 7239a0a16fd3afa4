/* The critical path method: what follows for each task from the jobs and groups alone, before anything is placed. */
#pragma once

#include "plan/board/problem.h"

struct outlook {
    /* The task as the policy is to see it. It is not ready until those before it could have ended, and has the highest
     * priority of its job, its group and those after. With no deadline of its own, it has a soft one that leaves them
     * time. */
    struct plan_task task;
    bool waits;    /* for another task of the problem */
    bool deferred; /* planned last, in the room that is left. Then so are its group and all after it */
};

/* One a task, for the caller to g_free(). The default policy defers the expected tasks that have no deadline even so.
 * The others, which know nothing of jobs, defer every task that waits. */
struct outlook *critical_path_outlooks(const struct plan_problem *problem);

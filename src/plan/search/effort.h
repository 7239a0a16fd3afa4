/* How much the default policy may spend on improving a plan. Work is counted in timeline steps, a few hundred thousand
 * to the millisecond, so that the same problem gets the same plan on any machine. */
#pragma once

#include "plan/board/problem.h"

struct effort {
    size_t newcomers;
    uint64_t work;
    bool afresh; /* planning all the tasks anew is worth it, even if that takes more than `work` */
};

/* For some of a problem's tasks. However they are split up, the parts together get no more than the whole would. */
struct effort effort_for(const struct plan_problem *problem, const int32_t *tasks, size_t count);

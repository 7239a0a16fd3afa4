#include "plan/search/effort.h"

#include <glib.h>

enum {
    WORK_A_PAIR = 1000, /* of a newcomer and any task */
    LEAST_WORK_ON_NEWCOMERS = 500000,
    MOST_WORK_ON_NEWCOMERS = 40000000,
    WORK_A_TASK = 2000,
    MOST_WORK_ON_TASKS = 1000000,
    FEW_TASKS = 500,
    MANY_NEWCOMERS = 8, /* one task in so many */
};

struct effort effort_for(const struct plan_problem *problem, const int32_t *tasks, size_t count)
{
    uint64_t newcomers = 0, part = count, all = problem->task_count;
    for (size_t i = 0; i < count; i++)
        newcomers += problem->tasks[tasks[i]].promised_node == PLAN_NONE;
    uint64_t least = newcomers > 0 ? LEAST_WORK_ON_NEWCOMERS * part / all : 0;
    return (struct effort){
        .newcomers = newcomers,
        .work = CLAMP(WORK_A_PAIR * newcomers * part, least, MOST_WORK_ON_NEWCOMERS * part / all) +
                MIN(WORK_A_TASK * part, MOST_WORK_ON_TASKS * part / all),
        .afresh = all <= FEW_TASKS || newcomers * MANY_NEWCOMERS >= part,
    };
}

/* What the default policy knows of a whole problem, and shares between its steps. */
#pragma once

#include "plan/board/precedence.h"

#include <glib.h>

struct search {
    struct board *board;
    struct precedence *precedence;
    GRand *rand;
    size_t newcomers;             /* tasks with no promise */
    double supply[PLAN_MAX_DIMS]; /* the cluster's capacity, each node's times its speed */
    double *shares;               /* one a task: the largest part of any supply that it takes */
    bool *had_turn;               /* one a group: in the list that is being planned */
    bool *movable;                /* one a task; all false between calls of polish() */

    /* 0 while durations can be trusted, rising to 1 with the problem's doubt. A planned makespan then means little:
     * the real one is set by whichever long task starts late and does take long. So the plan holds less to its makespan
     * and its promises, and the wait of a long task counts for more. */
    double caution;
    double *weights; /* one a task: what its wait counts for */

    /* How much longer than it need be a plan may take: 0 for a closed batch, and more the longer its work has kept
     * arriving. What arrives next will fill the gaps at its end. */
    msec influx;
    double openness; /* from 0 to 1: the influx, as a part of itself and the time that the work takes */
};

/* The problem has at least one task. */
void search_init(struct search *search, const struct plan_problem *problem, struct plan_placement *placements);
void search_clear(struct search *search);

double search_share_of(const struct search *search, const int64_t *demand);

/* A member of a job, or of a group that has one. */
static inline bool search_is_chained(const struct search *search, int32_t task)
{
    return precedence_binds(search->precedence, task);
}

/* A member of a job or a group. It is moved only by a list that has all of its tier's members of jobs, and all of its
 * group, never by a local search. */
static inline bool search_is_tied(const struct search *search, int32_t task)
{
    return search_is_chained(search, task) || search->board->problem->tasks[task].group != PLAN_NONE;
}

/* Whether its deadline comes before twice the time that the plan takes. */
static inline bool is_pressing(const struct board *board, int32_t task)
{
    return board->problem->tasks[task].deadline < 2 * board->last_finish - board->problem->now;
}

/* A number drawn by lot, from 0 up to but not including `count`, or 1. */
static inline size_t search_below(struct search *search, size_t count)
{
    return (size_t)g_rand_int_range(search->rand, 0, (int32_t)count);
}

static inline double search_fraction(struct search *search)
{
    return g_rand_double(search->rand);
}

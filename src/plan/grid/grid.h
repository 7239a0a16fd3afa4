/* The grid of all tasks, built from one group's windows by the task ordering procedure (TOP, steps A.2 to A.11).
 * Tasks in one row are serial, parallel tasks are in different rows, and no grid of these tasks has fewer rows.
 *
 *     window      0    10   20   30   40
 *     row 0       [ a  ][ b  ]....[ d  ]       a < d, and a meets b and c
 *     row 1       ......[ c  ]..........       b = c: one class
 *
 * The dots are forced idle. Step A.12, which fills it with other tasks, is in fill.h. */
#pragma once

#include "plan/board/problem.h"

struct grid_cell {
    int32_t task;
    msec duration;
    struct span window;
    size_t row;
    const struct grid_cell *follows; /* the cell before it in its row, or NULL */
};

/* Cells with equal windows, the longest first: a class of R.6. */
struct grid_class {
    const struct grid_cell *cells;
    size_t cell_count;
    size_t predecessors; /* its serial predecessors are this many from the front of `by_deadline` */
    bool opens_column;   /* no class before it starts with it (R.4) */
    bool opens_stage;    /* every class before it precedes it and all that follow */
};

struct grid {
    struct grid_cell *cells; /* by window */
    const struct grid_cell **by_deadline;
    size_t cell_count;
    struct grid_class *classes; /* by window */
    size_t class_count;
    size_t row_count;
};

/* The group has at least one member. */
struct grid *grid_create(const struct plan_problem *problem, const struct plan_group *group);
void grid_destroy(struct grid *grid);

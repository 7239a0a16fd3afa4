#include "plan/grid/fit.h"

#include <glib.h>

/* `sum` is within `room` before and, if it returns true, after: so nothing overflows. */
static bool add_demand(int64_t *sum, const int64_t *demand, const int64_t *room, size_t dims)
{
    for (size_t dim = 0; dim < dims; dim++) {
        if (demand[dim] > room[dim] - sum[dim])
            return false;
        sum[dim] += demand[dim];
    }
    return true;
}

bool class_suits(struct board *board, const struct grid_class *class, int32_t node, const int64_t *room)
{
    const struct plan_problem *problem = board->problem;
    int64_t sum[PLAN_MAX_DIMS] = {0};
    for (size_t i = 0; i < class->cell_count; i++) {
        int32_t task = class->cells[i].task;
        board->work++;
        if (!board_eligible(board, task, node) || !add_demand(sum, problem->tasks[task].demand, room, problem->dims))
            return false;
    }
    return true;
}

/* Members that start together take room in the shape of a staircase: for as long as one runs, so do all the longer
 * ones. This moves `start` past whatever is in the way of each step in turn. */
static msec clear_each_step(struct board *board, const struct grid_class *class, int32_t node, msec start, msec last)
{
    const struct plan_problem *problem = board->problem;
    int64_t sum[PLAN_MAX_DIMS] = {0};
    for (size_t i = 0; i < class->cell_count && start <= last; i++) {
        const struct grid_cell *cell = &class->cells[i];
        const struct plan_task *task = &problem->tasks[cell->task];
        board->work++;
        add_demand(sum, task->demand, problem->nodes[node].capacity, problem->dims);
        if (i + 1 == class->cell_count || cell[1].duration != cell->duration)
            start =
                timeline_earliest(&board->timelines[node], sum, board_run_time(board, cell->task, node), start, last);
        if (task->open && start <= last)
            start = board_earliest(board, cell->task, node, start);
    }
    return start;
}

msec class_earliest(struct board *board, const struct grid_class *class, int32_t node, msec first, msec last)
{
    const struct plan_node *facts = &board->problem->nodes[node];
    if (!class_suits(board, class, node, facts->capacity))
        return NEVER;
    msec longest = board_run_time(board, class->cells[0].task, node);
    last = MIN(last, MIN(facts->available_until, PLAN_LAST_INSTANT) - longest);
    while (first <= last) {
        msec cleared = clear_each_step(board, class, node, first, last);
        if (cleared == first)
            return first;
        first = cleared;
    }
    return NEVER;
}

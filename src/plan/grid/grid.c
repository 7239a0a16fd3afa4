#include "plan/grid/grid.h"

#include "plan/grid/relation.h"

#include <glib.h>
#include <stdlib.h>

static int compare(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

static int compare_windows(const void *left, const void *right)
{
    const struct grid_cell *a = left;
    const struct grid_cell *b = right;
    if (a->window.start != b->window.start)
        return compare(a->window.start, b->window.start);
    if (a->window.end != b->window.end)
        return compare(a->window.end, b->window.end);
    return a->duration != b->duration ? compare(b->duration, a->duration) : compare(a->task, b->task);
}

/* The least start of a window that this one precedes. */
static msec succeeded_from(struct span window)
{
    return MAX(window.end, window.start + 1);
}

static int compare_deadlines(const void *left, const void *right)
{
    const struct grid_cell *a = *(const struct grid_cell *const *)left;
    const struct grid_cell *b = *(const struct grid_cell *const *)right;
    int order = compare(succeeded_from(a->window), succeeded_from(b->window));
    return order != 0 ? order : compare(a->task, b->task);
}

/* A.3 and A.4. */
static void find_classes(struct grid *grid)
{
    size_t predecessors = 0;
    for (size_t i = 0; i < grid->cell_count; i++) {
        const struct grid_cell *cell = &grid->cells[i];
        enum relation to_previous = i > 0 ? relation_between(cell[-1].window, cell->window) : RELATION_NONE;
        if (to_previous == RELATION_EQUAL) {
            grid->classes[grid->class_count - 1].cell_count++;
            continue;
        }
        while (relation_precedes(grid->by_deadline[predecessors]->window, cell->window))
            predecessors++;
        grid->classes[grid->class_count++] = (struct grid_class){
            .cells = cell,
            .cell_count = 1,
            .predecessors = predecessors,
            .opens_column = to_previous != RELATION_SAME_START,
            .opens_stage = predecessors == i,
        };
    }
}

/* A.5 to A.11. Rows come free in the order of their deadlines, so the row with the least deadline is that of the first
 * cell which nothing follows yet. If that cell is parallel to the new one, so is the last of every row. */
static void fill_rows(struct grid *grid)
{
    size_t followed = 0;
    for (struct grid_cell *cell = grid->cells; cell < grid->cells + grid->cell_count; cell++) {
        if (relation_precedes(grid->by_deadline[followed]->window, cell->window))
            cell->follows = grid->by_deadline[followed++];
        cell->row = cell->follows ? cell->follows->row : grid->row_count++;
    }
}

struct grid *grid_create(const struct plan_problem *problem, const struct plan_group *group)
{
    struct grid *grid = g_new0(struct grid, 1);
    grid->cell_count = group->member_count;
    grid->cells = g_new(struct grid_cell, grid->cell_count);
    grid->by_deadline = g_new(const struct grid_cell *, grid->cell_count);
    grid->classes = g_new0(struct grid_class, grid->cell_count);
    for (size_t i = 0; i < grid->cell_count; i++) {
        const struct plan_task *task = &problem->tasks[group->members[i]];
        grid->cells[i] =
            (struct grid_cell){.task = group->members[i], .duration = task->duration, .window = task->window};
        grid->by_deadline[i] = &grid->cells[i];
    }
    /* A.2 and A.7: in this order the next cell is always a minimal one of those that remain. */
    qsort(grid->cells, grid->cell_count, sizeof *grid->cells, compare_windows);
    qsort(grid->by_deadline, grid->cell_count, sizeof *grid->by_deadline, compare_deadlines);
    find_classes(grid);
    fill_rows(grid);
    return grid;
}

void grid_destroy(struct grid *grid)
{
    if (!grid)
        return;
    g_free(grid->cells);
    g_free(grid->by_deadline);
    g_free(grid->classes);
    g_free(grid);
}

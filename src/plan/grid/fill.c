#include "plan/grid/fill.h"

#include "plan/grid/grid.h"

#include <glib.h>

#define LOOKS_A_PLAN  100000000 /* at a grid, a row or a stretch of idle; shared between the tasks */
#define LOOKS_A_PROBE 16

/* A stretch of one row: forced idle, or for a row's end, all the time after it. */
struct idle {
    int32_t node;
    struct span span;
};

struct placed_grid {
    struct span span;
    GArray *idles; /* within the span */
    struct idle *row_ends;
    size_t row_count;
};

struct grid_fill {
    struct board *board;
    GSequence *grids; /* the smallest first */
    int64_t looks_left;
};

static void placed_grid_destroy(void *data)
{
    struct placed_grid *grid = data;
    g_array_unref(grid->idles);
    g_free(grid->row_ends);
    g_free(grid);
}

struct grid_fill *grid_fill_create(struct board *board)
{
    struct grid_fill *fill = g_new(struct grid_fill, 1);
    *fill = (struct grid_fill){.board = board, .grids = g_sequence_new(placed_grid_destroy)};
    return fill;
}

void grid_fill_destroy(struct grid_fill *fill)
{
    if (!fill)
        return;
    g_sequence_free(fill->grids);
    g_free(fill);
}

static int compare_grids(const void *left, const void *right, G_GNUC_UNUSED void *context)
{
    const struct placed_grid *a = left;
    const struct placed_grid *b = right;
    return (a->span.start > b->span.start) - (a->span.start < b->span.start);
}

static void add_idle(struct placed_grid *grid, int32_t node, msec start, msec end)
{
    struct idle idle = {node, {start, end}};
    if (start < end)
        g_array_append_val(grid->idles, idle);
}

void grid_fill_add(struct grid_fill *fill, int32_t group)
{
    const struct board *board = fill->board;
    struct grid *grid = grid_create(board->problem, &board->problem->groups[group]);
    struct placed_grid *placed = g_new(struct placed_grid, 1);
    *placed = (struct placed_grid){
        .span.start = board->placements[grid->cells[0].task].start,
        .idles = g_array_new(FALSE, FALSE, sizeof(struct idle)),
        .row_ends = g_new(struct idle, grid->row_count),
        .row_count = grid->row_count,
    };
    for (const struct grid_cell *cell = grid->cells; cell < grid->cells + grid->cell_count; cell++) {
        const struct plan_placement *place = &board->placements[cell->task];
        msec since = cell->follows ? board->placements[cell->follows->task].finish : placed->span.start;
        add_idle(placed, place->node, since, place->start);
        placed->row_ends[cell->row] = (struct idle){place->node, {place->finish, NEVER}};
        placed->span.end = MAX(placed->span.end, place->finish);
    }
    g_sequence_insert_sorted(fill->grids, placed, compare_grids, NULL);
    grid_destroy(grid);
}

static bool run_in(struct grid_fill *fill, int32_t task, struct idle idle, msec end_by, struct plan_placement *run)
{
    msec length = board_slot(fill->board, task, idle.node);
    end_by = MIN(end_by, idle.span.end);
    fill->looks_left--;
    if (idle.span.start + length > end_by)
        return false;
    fill->looks_left -= LOOKS_A_PROBE;
    msec start = board_earliest(fill->board, task, idle.node, idle.span.start);
    *run = (struct plan_placement){PLAN_PLACED, idle.node, start, start + length};
    return start != NEVER && run->finish <= end_by;
}

static bool replace_idle(struct grid_fill *fill, struct placed_grid *grid, int32_t task, msec end_by,
                         struct plan_placement *run)
{
    for (guint i = 0; i < grid->idles->len && fill->looks_left > 0; i++) {
        struct idle idle = g_array_index(grid->idles, struct idle, i);
        if (!run_in(fill, task, idle, end_by, run))
            continue;
        g_array_index(grid->idles, struct idle, i).span.start = run->finish;
        add_idle(grid, idle.node, idle.span.start, run->start);
        return true;
    }
    return false;
}

/* Making one of n rows longer by d changes n times their variance by d * (d * (1 - 1/n) - 2 * (mean - row)). */
static bool follow_shortest_row(struct grid_fill *fill, struct placed_grid *grid, int32_t task, msec end_by,
                                struct plan_placement *run)
{
    double rows = (double)grid->row_count;
    double total = 0;
    struct idle *shortest = grid->row_ends;
    for (struct idle *end = grid->row_ends; end < grid->row_ends + grid->row_count; end++, fill->looks_left--) {
        total += (double)(end->span.start - grid->span.start);
        shortest = end->span.start < shortest->span.start ? end : shortest;
    }
    if (!run_in(fill, task, *shortest, end_by, run))
        return false;
    double below_mean = total / rows - (double)(shortest->span.start - grid->span.start);
    if ((double)(run->finish - shortest->span.start) * (1 - 1 / rows) >= 2 * below_mean)
        return false;
    add_idle(grid, shortest->node, shortest->span.start, run->start);
    shortest->span.start = run->finish;
    grid->span.end = MAX(grid->span.end, run->finish);
    return true;
}

struct plan_placement grid_fill_choose(struct grid_fill *fill, int32_t task, struct plan_placement alone)
{
    const struct plan_problem *problem = fill->board->problem;
    msec end_by = MAX(problem->tasks[task].deadline - problem->margin, alone.finish);
    fill->looks_left = LOOKS_A_PLAN / (int64_t)problem->task_count;
    GSequenceIter *at = g_sequence_get_begin_iter(fill->grids);
    for (; !g_sequence_iter_is_end(at) && fill->looks_left > 0; at = g_sequence_iter_next(at), fill->looks_left--) {
        struct placed_grid *grid = g_sequence_get(at);
        if (grid->span.start > alone.start)
            break;
        struct plan_placement run;
        if (alone.finish <= grid->span.end &&
            (replace_idle(fill, grid, task, end_by, &run) || follow_shortest_row(fill, grid, task, end_by, &run)))
            return run;
    }
    return alone;
}

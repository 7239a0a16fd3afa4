#include "plan/grid/layout.h"

#include <glib.h>

#define COMPARED_A_GRID   4096 /* nodes with room, shared between its classes */
#define COMPARED_AT_LEAST 16

struct layout *layout_create(struct board *board, const struct grid *grid)
{
    struct layout *layout = g_new(struct layout, 1);
    *layout = (struct layout){
        .board = board,
        .grid = grid,
        .ready = g_new(msec, grid->cell_count),
        .due = g_new(msec, grid->cell_count),
        .listed = g_new(int32_t, board->problem->node_count),
        .nodes = g_new0(struct layout_node, board->problem->node_count),
        .passed_end = g_new(msec, grid->cell_count + 1),
    };
    layout->passed_end[0] = -NEVER;
    return layout;
}

void layout_destroy(struct layout *layout)
{
    g_free(layout->ready);
    g_free(layout->due);
    g_free(layout->listed);
    g_free(layout->nodes);
    g_free(layout->passed_end);
    g_free(layout);
}

static int32_t speed_of(const struct layout *layout, int32_t node)
{
    return layout->board->problem->nodes[node].speed;
}

void layout_list(struct layout *layout, int32_t node)
{
    if (node == PLAN_NONE || layout->nodes[node].listed)
        return;
    layout->nodes[node].listed = true;
    layout->listed[layout->listed_count++] = node;
    layout->top_speed = MAX(layout->top_speed, speed_of(layout, node));
}

msec layout_predecessors_end(const struct layout *layout)
{
    return layout->passed_end[layout->passed];
}

static const struct plan_placement *place_of(const struct layout *layout, const struct grid_cell *cell)
{
    return &layout->board->placements[cell->task];
}

/* A member gives up its stream to the classes that it precedes. */
static void look_to_class(struct layout *layout, size_t index)
{
    const struct grid *grid = layout->grid;
    if (index == grid->class_count)
        return;
    while (layout->passed > grid->classes[index].predecessors)
        layout->nodes[place_of(layout, grid->by_deadline[--layout->passed])->node].rows++;
    for (; layout->passed < grid->classes[index].predecessors; layout->passed++) {
        const struct plan_placement *place = place_of(layout, grid->by_deadline[layout->passed]);
        layout->nodes[place->node].rows--;
        layout->passed_end[layout->passed + 1] = MAX(layout->passed_end[layout->passed], place->finish);
    }
}

static msec earliest_on(struct layout *layout, const struct grid_class *class, int32_t node, msec first, msec last)
{
    int32_t streams = layout->board->problem->nodes[node].streams;
    if (streams > 0 && (size_t)layout->nodes[node].rows + class->cell_count > (size_t)streams)
        return NEVER;
    const msec *due = &layout->due[class->cells - layout->grid->cells];
    for (size_t i = 0; i < class->cell_count; i++, layout->board->work++)
        if (due[i] != NEVER)
            last = MIN(last, due[i] - board_slot(layout->board, class->cells[i].task, node));
    return class_earliest(layout->board, class, node, first, last);
}

static bool has_room(struct layout *layout, const struct grid_class *class, int32_t node, msec start)
{
    return node != PLAN_NONE && earliest_on(layout, class, node, start, start) == start;
}

/* Lower is better: kept for this class, kept for none, kept for another. */
static int claim_on(const struct layout *layout, const struct grid_class *class, int32_t node)
{
    const struct grid_class *kept_for = layout->nodes[node].kept_for;
    if (!kept_for)
        return 0;
    return kept_for == class ? -1 : 1;
}

static bool is_better(const struct layout *layout, const struct grid_class *class, int32_t node, int32_t than)
{
    if (claim_on(layout, class, node) != claim_on(layout, class, than))
        return claim_on(layout, class, node) < claim_on(layout, class, than);
    int32_t task = class->cells[0].task;
    if (board_slot(layout->board, task, node) != board_slot(layout->board, task, than))
        return board_slot(layout->board, task, node) < board_slot(layout->board, task, than);
    if (layout->packing)
        return layout->nodes[node].rows > layout->nodes[than].rows;
    return layout->board->busy[node] < layout->board->busy[than];
}

static int32_t best_node(struct layout *layout, const struct grid_class *class, msec start)
{
    size_t wanted = MIN(layout->board->reach, MAX(COMPARED_A_GRID / layout->grid->class_count, COMPARED_AT_LEAST));
    size_t origin = layout->cursor;
    int32_t best = PLAN_NONE;
    for (size_t step = 0; step < layout->listed_count && wanted > 0; step++) {
        size_t position = (origin + step) % layout->listed_count;
        int32_t node = layout->listed[position];
        if (!has_room(layout, class, node, start))
            continue;
        if (!layout->packing || best == PLAN_NONE)
            layout->cursor = position;
        if (best == PLAN_NONE || is_better(layout, class, node, best))
            best = node;
        wanted--;
    }
    return best;
}

/* A node that is not ASTPU's choice will do if nothing is faster, or the class ends inside its window there. */
static bool will_do(struct layout *layout, const struct grid_class *class, int32_t node, msec start, bool may_be_slow)
{
    if (layout->packing || !has_room(layout, class, node, start))
        return false;
    struct span window = class->cells[0].window;
    return speed_of(layout, node) == layout->top_speed ||
           (may_be_slow && board_slot(layout->board, class->cells[0].task, node) <= window.end - window.start);
}

static int32_t choose_node(struct layout *layout, const struct grid_class *class, msec start)
{
    const struct grid_cell *cell = &class->cells[0];
    int32_t promised = layout->board->problem->tasks[cell->task].promised_node;
    if (will_do(layout, class, promised, start, true))
        return promised;
    int32_t of_row = cell->follows ? place_of(layout, cell->follows)->node : PLAN_NONE;
    return will_do(layout, class, of_row, start, false) ? of_row : best_node(layout, class, start);
}

bool layout_put(struct layout *layout, msec start)
{
    const struct grid_class *class = &layout->grid->classes[layout->classes_on];
    int32_t node = choose_node(layout, class, start);
    if (node == PLAN_NONE)
        return false;
    for (size_t i = 0; i < class->cell_count; i++)
        board_place(layout->board, class->cells[i].task, node, start);
    layout->nodes[node].rows += (int32_t) class->cell_count;
    look_to_class(layout, ++layout->classes_on);
    return true;
}

void layout_rewind(struct layout *layout, size_t count)
{
    while (layout->classes_on > count) {
        look_to_class(layout, --layout->classes_on);
        const struct grid_class *class = &layout->grid->classes[layout->classes_on];
        layout->nodes[place_of(layout, &class->cells[0])->node].rows -= (int32_t) class->cell_count;
        for (size_t i = 0; i < class->cell_count; i++)
            board_unplace(layout->board, class->cells[i].task);
    }
}

msec layout_soonest(struct layout *layout, const struct grid_class *class, msec first, int32_t *node)
{
    msec soonest = NEVER;
    for (size_t i = 0; i < layout->listed_count; i++) {
        msec start = earliest_on(layout, class, layout->listed[i], first, soonest);
        if (start < soonest || (start != NEVER && !layout->nodes[layout->listed[i]].kept_for)) {
            soonest = start;
            *node = layout->listed[i];
        }
    }
    return soonest;
}

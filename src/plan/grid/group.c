#include "plan/grid/group.h"

#include "plan/grid/gang.h"
#include "plan/grid/shift.h"

#include <glib.h>

#define WORK_OF_ALL_GROUPS 20000000 /* a group's share of it is its share of the tasks */

/* The parts of a grid that are shifted separately. */
enum parts {
    PARTS_WHOLE,
    PARTS_STAGES,
    PARTS_COLUMNS,
};

enum deadlines {
    DEADLINES_FEASIBLE, /* the hard ones, and each soft one that its task could meet alone */
    DEADLINES_HARD,
    DEADLINES_NONE,
};

struct placer {
    struct board *board;
    const struct plan_group *group;
    struct grid *grid;
    struct layout *layout;
    bool *late_alone; /* one a cell */
    uint64_t work_limit;
    struct shift_failure failure;
};

static const struct plan_task *task_of(const struct placer *placer, size_t cell)
{
    return &placer->board->problem->tasks[placer->grid->cells[cell].task];
}

static void refuse_cells(struct placer *placer, const struct grid_cell *cells, size_t count, enum plan_verdict verdict)
{
    for (size_t i = 0; i < count; i++)
        board_refuse(placer->board, cells[i].task, verdict, 0);
}

static void refuse_all(struct placer *placer, enum plan_verdict verdict)
{
    refuse_cells(placer, placer->grid->cells, placer->grid->cell_count, verdict);
}

/* Also lists the node that each member would take alone, and the one that it was promised. */
static bool members_fit_alone(struct placer *placer)
{
    bool all_fit = true;
    for (size_t i = 0; i < placer->grid->cell_count; i++) {
        int32_t task = placer->grid->cells[i].task;
        struct plan_placement best = board_best(placer->board, task, placer->layout->ready[i]);
        if (best.node == PLAN_NONE) {
            board_refuse(placer->board, task, best.verdict, best.finish);
            all_fit = false;
        } else {
            board_refuse(placer->board, task, PLAN_WITH_GROUP, 0);
        }
        placer->late_alone[i] = best.finish > task_of(placer, i)->deadline;
        layout_list(placer->layout, task_of(placer, i)->promised_node);
        layout_list(placer->layout, best.node);
    }
    return all_fit;
}

/* The paper's test that the grid has no more rows than NT. A node that declares no streams sets no such limit. */
static bool has_streams_for_rows(const struct placer *placer)
{
    const struct plan_problem *problem = placer->board->problem;
    size_t streams = 0;
    for (size_t node = 0; node < problem->node_count && streams < placer->grid->row_count; node++)
        streams += problem->nodes[node].streams > 0 ? (size_t)problem->nodes[node].streams : placer->grid->row_count;
    return streams >= placer->grid->row_count;
}

/* Lists as many nodes for each class as the board would compare for a task. Fails if a class has none (Remark 2). */
static bool list_nodes_for_classes(struct placer *placer)
{
    struct board *board = placer->board;
    size_t node_count = board->problem->node_count;
    size_t node = (size_t)placer->layout->listed[0];
    for (size_t i = 0; i < placer->grid->class_count; i++) {
        size_t found = 0;
        for (size_t step = 0; step < node_count && found < board->reach; step++, node = (node + 1) % node_count) {
            if (!class_suits(board, &placer->grid->classes[i], (int32_t)node, board->problem->nodes[node].capacity))
                continue;
            layout_list(placer->layout, (int32_t)node);
            found++;
        }
        if (found == 0)
            return false;
    }
    return true;
}

/* Returns whether that is any change. */
static bool list_all_nodes(struct placer *placer)
{
    const struct plan_problem *problem = placer->board->problem;
    if (placer->board->reach >= problem->node_count || placer->layout->listed_count == problem->node_count)
        return false;
    for (size_t node = 0; node < problem->node_count; node++)
        layout_list(placer->layout, (int32_t)node);
    return true;
}

/* Returns how many bind. */
static size_t bind_deadlines(struct placer *placer, enum deadlines deadlines)
{
    size_t count = 0;
    for (size_t i = 0; i < placer->grid->cell_count; i++) {
        const struct plan_task *task = task_of(placer, i);
        bool binds =
            task->hard ? deadlines != DEADLINES_NONE : deadlines == DEADLINES_FEASIBLE && !placer->late_alone[i];
        placer->layout->due[i] = binds ? task->deadline : NEVER;
        count += placer->layout->due[i] != NEVER;
    }
    return count;
}

static size_t end_of_part(const struct grid *grid, size_t first, enum parts parts)
{
    size_t end = first + 1;
    while (end < grid->class_count && !(parts == PARTS_STAGES && grid->classes[end].opens_stage) &&
           !(parts == PARTS_COLUMNS && grid->classes[end].opens_column))
        end++;
    return end;
}

static bool place_parts(struct placer *placer, enum parts parts)
{
    struct layout *layout = placer->layout;
    while (layout->classes_on < placer->grid->class_count) {
        size_t end = end_of_part(placer->grid, layout->classes_on, parts);
        if (!shift_onto_board(layout, end, placer->work_limit, &placer->failure)) {
            layout_rewind(layout, 0);
            return false;
        }
    }
    return true;
}

static enum parts loosest_parts(const struct placer *placer)
{
    return placer->group->started ? PARTS_COLUMNS : PARTS_STAGES;
}

static bool place_in_shape(struct placer *placer)
{
    bool has_stages = end_of_part(placer->grid, 0, PARTS_STAGES) < placer->grid->class_count;
    if (!placer->group->started && has_stages && place_parts(placer, PARTS_WHOLE))
        return true;
    return place_parts(placer, loosest_parts(placer));
}

/* With the grid on the board: refuses the group if a hard member is late. */
static bool keep_if_in_time(struct placer *placer)
{
    const struct grid *grid = placer->grid;
    g_autofree msec *late_finish = g_new0(msec, grid->cell_count);
    bool in_time = true;
    for (size_t i = 0; i < grid->cell_count; i++) {
        msec finish = placer->board->placements[grid->cells[i].task].finish;
        if (task_of(placer, i)->hard && finish > task_of(placer, i)->deadline) {
            late_finish[i] = finish;
            in_time = false;
        }
    }
    for (size_t i = 0; i < grid->cell_count && !in_time; i++)
        board_refuse(placer->board, grid->cells[i].task, late_finish[i] ? PLAN_TOO_LATE : PLAN_WITH_GROUP,
                     late_finish[i]);
    return in_time;
}

/* Why a class that some node is large enough for has no start at all. */
static enum plan_verdict why_class_has_no_start(struct placer *placer, const struct grid_class *class)
{
    struct board *board = placer->board;
    enum plan_verdict verdict = PLAN_NO_ROOM;
    for (size_t i = 0; i < placer->layout->listed_count; i++) {
        int32_t node = placer->layout->listed[i];
        if (class_suits(board, class, node, timeline_free_at(&board->timelines[node], NEVER - 1)))
            verdict = PLAN_NODES_EXPIRE;
    }
    for (size_t i = 0; i < class->cell_count && verdict != PLAN_NO_ROOM; i++)
        if (board->problem->tasks[class->cells[i].task].open)
            verdict = PLAN_NO_WINDOW;
    return verdict;
}

static void refuse_for_failure(struct placer *placer)
{
    const struct grid_class *class = placer->failure.class;
    refuse_all(placer, placer->failure.crowded ? PLAN_INCOMPATIBLE : PLAN_WITH_GROUP);
    if (!placer->failure.crowded)
        refuse_cells(placer, class->cells, class->cell_count, why_class_has_no_start(placer, class));
}

static bool place(struct placer *placer)
{
    if (!members_fit_alone(placer))
        return false;
    if (!has_streams_for_rows(placer) || !list_nodes_for_classes(placer)) {
        refuse_all(placer, PLAN_INCOMPATIBLE);
        return false;
    }
    size_t feasible = bind_deadlines(placer, DEADLINES_FEASIBLE);
    if (place_in_shape(placer) || (list_all_nodes(placer) && place_in_shape(placer)))
        return true;
    size_t hard = bind_deadlines(placer, DEADLINES_HARD);
    if (hard < feasible && place_in_shape(placer))
        return true;
    bind_deadlines(placer, DEADLINES_NONE);
    if (hard > 0 && place_parts(placer, loosest_parts(placer)))
        return keep_if_in_time(placer);
    refuse_for_failure(placer);
    return false;
}

static msec ready_time(const struct plan_problem *problem, const struct precedence *precedence, int32_t task)
{
    msec own = MAX(problem->now, problem->tasks[task].earliest);
    return precedence ? MAX(own, precedence_ready(precedence, task)) : own;
}

static void refuse_for_waiting(struct board *board, const struct precedence *precedence, const struct plan_group *group)
{
    for (const int32_t *task = group->members; task < group->members + group->member_count; task++) {
        if (precedence_ready(precedence, *task) == NEVER)
            precedence_refuse(precedence, *task);
        else
            board_refuse(board, *task, PLAN_WITH_GROUP, 0);
    }
}

bool group_place(struct board *board, const struct precedence *precedence, int32_t group)
{
    const struct plan_problem *problem = board->problem;
    struct placer placer = {.board = board, .group = &problem->groups[group]};
    size_t member_count = placer.group->member_count;
    if (member_count == 0)
        return true;
    if (precedence && precedence_holds_back(precedence, placer.group)) {
        refuse_for_waiting(board, precedence, placer.group);
        return false;
    }
    if (placer.group->gang) {
        msec ready = -NEVER;
        for (size_t i = 0; i < member_count; i++)
            ready = MAX(ready, ready_time(problem, precedence, placer.group->members[i]));
        return gang_place(board, placer.group, ready);
    }
    placer.grid = grid_create(problem, placer.group);
    placer.layout = layout_create(board, placer.grid);
    for (size_t i = 0; i < member_count; i++)
        placer.layout->ready[i] = ready_time(problem, precedence, placer.grid->cells[i].task);
    placer.late_alone = g_new0(bool, member_count);
    placer.work_limit = board->work + (uint64_t)WORK_OF_ALL_GROUPS * member_count / problem->task_count;
    bool placed = place(&placer);
    g_free(placer.late_alone);
    layout_destroy(placer.layout);
    grid_destroy(placer.grid);
    return placed;
}

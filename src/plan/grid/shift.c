/* One try puts the classes on in order until one has no room. If it would have none even alone, the shift jumps to
 * where it would. If the grid's own members crowd it out, the same shift is tried again with them packed tightly and a
 * node kept for it, and only then does the shift move on to when more room appears. */
#include "plan/grid/shift.h"

#include <glib.h>

#define REPACKINGS_MAX  6
#define EXACT_TRIES_MIN 8 /* whatever the work done */
#define EXACT_TRIES_MAX 1024
#define STRIDE_GROWTH   3
#define QUIET_FUTURE    (PLAN_LAST_INSTANT / 2) /* all that will end has ended by then */

struct search {
    struct layout *layout;
    size_t first, end;
    struct shift_failure *failure;
    msec wanted; /* the start that the failing class could not have */
};

static msec window_start(const struct grid_class *class)
{
    return class->cells[0].window.start;
}

static const struct grid_cell *end_of_cells(const struct search *search)
{
    const struct grid_class *last = &search->layout->grid->classes[search->end - 1];
    return last->cells + last->cell_count;
}

/* Within a stage, a part is shifted no less than the one before it. */
static msec least_shift(const struct search *search)
{
    const struct board *board = search->layout->board;
    const struct grid_class *class = &search->layout->grid->classes[search->first];
    msec shift = MAX(MAX(board->problem->now, layout_predecessors_end(search->layout)) - window_start(class), 0);
    if (!class->opens_stage)
        shift = MAX(shift, board->placements[class[-1].cells[0].task].start - window_start(&class[-1]));
    for (const struct grid_cell *cell = class->cells; cell < end_of_cells(search); cell++)
        shift = MAX(shift, search->layout->ready[cell - search->layout->grid->cells] - cell->window.start);
    return shift;
}

/* On failure it leaves on what it put on. */
static bool put_classes(struct search *search, msec shift)
{
    struct layout *layout = search->layout;
    while (layout->classes_on < search->end) {
        const struct grid_class *class = &layout->grid->classes[layout->classes_on];
        search->wanted = MAX(window_start(class) + shift, layout_predecessors_end(layout));
        shift = search->wanted - window_start(class);
        if (!layout_put(layout, search->wanted)) {
            search->failure->class = class;
            return false;
        }
    }
    return true;
}

/* Returns 0 if the classes are on; else takes them off and returns by how much to move on, NEVER if nothing is known
 * to help. */
static msec try_shift(struct search *search, msec shift, int repackings)
{
    struct layout *layout = search->layout;
    struct shift_failure *failure = search->failure;
    int32_t kept[REPACKINGS_MAX + 1];
    int kept_count = 0;
    msec advance = NEVER;
    failure->crowded = false;
    do {
        if (put_classes(search, shift)) {
            advance = 0;
            break;
        }
        int32_t node = PLAN_NONE;
        msec beside = layout_soonest(layout, failure->class, search->wanted, &node);
        bool was_alone = layout->classes_on == search->first;
        layout_rewind(layout, search->first);
        msec alone = was_alone ? beside : layout_soonest(layout, failure->class, search->wanted, &node);
        msec next = alone > search->wanted ? alone : beside;
        if (next != NEVER)
            advance = MIN(advance, next - search->wanted);
        if (alone > search->wanted)
            break;
        failure->crowded = layout->packing = true;
        layout->nodes[node].kept_for = failure->class;
        kept[kept_count++] = node;
    } while (kept_count <= repackings);
    layout->packing = false;
    while (kept_count > 0)
        layout->nodes[kept[--kept_count]].kept_for = NULL;
    return advance;
}

/* Without deadlines, open spans and expiring nodes, a grid that does not fit in the quiet future fits at no time. */
static bool never_fits(struct search *search)
{
    struct layout *layout = search->layout;
    const struct plan_problem *problem = layout->board->problem;
    const struct grid_class *class = &layout->grid->classes[search->first];
    for (size_t i = 0; i < layout->listed_count; i++)
        if (problem->nodes[layout->listed[i]].available_until != NEVER)
            return false;
    for (const struct grid_cell *cell = class->cells; cell < end_of_cells(search); cell++)
        if (problem->tasks[cell->task].open || layout->due[cell - layout->grid->cells] != NEVER ||
            cell->window.start >= QUIET_FUTURE)
            return false;
    msec shift = MAX(QUIET_FUTURE - window_start(class), least_shift(search));
    bool fits = try_shift(search, shift, REPACKINGS_MAX) == 0;
    layout_rewind(layout, search->first);
    return !fits;
}

bool shift_onto_board(struct layout *layout, size_t end, uint64_t work_limit, struct shift_failure *failure)
{
    struct search search = {.layout = layout, .first = layout->classes_on, .end = end, .failure = failure};
    struct shift_failure crowding = {0};
    msec stride = 1;
    msec shift = least_shift(&search);
    for (size_t tries = 0;; tries++) {
        bool exact = tries < EXACT_TRIES_MIN || (tries < EXACT_TRIES_MAX && layout->board->work < work_limit);
        msec advance = try_shift(&search, shift, exact ? REPACKINGS_MAX : 1);
        if (advance == 0)
            return true;
        if (advance == NEVER && !failure->crowded)
            break;
        if (failure->crowded && !crowding.class) {
            crowding = *failure;
            if (never_fits(&search))
                break;
        }
        if (advance == NEVER || !exact) {
            stride = MAX(stride * STRIDE_GROWTH, SECOND);
            advance = advance == NEVER ? stride : MAX(advance, stride);
        }
        shift += advance;
    }
    if (crowding.class)
        *failure = crowding;
    return false;
}

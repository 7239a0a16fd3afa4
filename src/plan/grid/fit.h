/* Where one class of a grid can run: all its members at once, on one node (Remark 2). Deadlines are the caller's. */
#pragma once

#include "plan/board/board.h"
#include "plan/grid/grid.h"

/* Every member is eligible for the node, and together they ask for no more than `room`. */
bool class_suits(struct board *board, const struct grid_class *class, int32_t node, const int64_t *room);

/* Its first start on the node from `first` to `last`, or NEVER. `first` is no sooner than `now`, nor than any member's
 * `earliest`. */
msec class_earliest(struct board *board, const struct grid_class *class, int32_t node, msec first, msec last);

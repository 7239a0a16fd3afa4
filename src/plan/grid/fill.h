/* Step A.12 and the first rule of GTBA: a task of no group enters the smallest placed grid that accepts it. */
#pragma once

#include "plan/board/board.h"

struct grid_fill;

struct grid_fill *grid_fill_create(struct board *board);
void grid_fill_destroy(struct grid_fill *fill);

/* The group is on the board, and stays there. */
void grid_fill_add(struct grid_fill *fill, int32_t group);

/* `alone` is where ASTPU would put the task. A grid accepts it if the grid's span holds that run, and the smallest is
 * the one that starts first. There the task replaces forced idle, or else follows the shortest row if that lowers the
 * variance of the rows' ends; but never so that it becomes late. Otherwise it opens a new row, and `alone` is returned.
 * The caller must place the task as returned. */
struct plan_placement grid_fill_choose(struct grid_fill *fill, int32_t task, struct plan_placement alone);

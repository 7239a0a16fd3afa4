/* The search for the least shift at which a part of a grid fits in its shape: every class starts at its window's start
 * plus the shift. Only a predecessor that runs past its successor's start stretches the shape, from there on. */
#pragma once

#include "plan/grid/layout.h"

struct shift_failure {
    const struct grid_class *class;
    bool crowded; /* it has room alone, but not beside the classes before it */
};

/* Puts on the classes from the next up to `end`, which opens a column, or none of them. Past `work_limit` on the
 * board's counter the search takes ever longer strides, and the shift that it finds may not be the least. */
bool shift_onto_board(struct layout *layout, size_t end, uint64_t work_limit, struct shift_failure *failure);

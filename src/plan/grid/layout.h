/* A grid on its way onto the board: which nodes it may use, which classes are on, and which node each class takes.
 * Classes go on in their order and come off in reverse. */
#pragma once

#include "plan/grid/fit.h"

struct layout_node {
    bool listed;
    int32_t rows;                      /* members on it that are parallel to the next class: each needs a stream */
    const struct grid_class *kept_for; /* other classes come here only if they must */
};

struct layout {
    struct board *board;
    const struct grid *grid;
    msec *ready, *due; /* one a cell: its first start and its last end. The caller's to set */

    int32_t *listed; /* the nodes that it may use */
    size_t listed_count;
    size_t cursor; /* in `listed`, where the next look for a node begins */
    int32_t top_speed;
    struct layout_node *nodes; /* one for each of the problem's */
    bool packing;              /* fill one node after another, where spreading left no room for a large class */

    size_t classes_on;
    size_t passed;    /* the next class's predecessors */
    msec *passed_end; /* for each number of those, when the last of them ends */
};

struct layout *layout_create(struct board *board, const struct grid *grid);
void layout_destroy(struct layout *layout); /* leaves on the board what is on it */

void layout_list(struct layout *layout, int32_t node);

/* When the last serial predecessor of the next class ends; -NEVER if it has none. */
msec layout_predecessors_end(const struct layout *layout);

/* Puts the next class on at exactly `start`, if any listed node has room. It goes to the node that it was promised, or
 * else stays with its row, or else takes ASTPU's choice: the fastest node, and then the least busy. */
bool layout_put(struct layout *layout, msec start);

/* Takes classes off until `count` are left. */
void layout_rewind(struct layout *layout, size_t count);

/* The first start from `first` on that any listed node has for a class beside those that are on, or NEVER.
 * Of equal nodes, `node` gets one that is kept for no class. */
msec layout_soonest(struct layout *layout, const struct grid_class *class, msec first, int32_t *node);

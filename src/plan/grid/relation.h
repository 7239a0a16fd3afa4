/* The paper's relations R.1 to R.8 between two time windows [a, b]. They bind only within a group. A window with no
 * deadline ends at NEVER. */
#pragma once

#include "base/clock.h"

#include <stdbool.h>

enum relation {
    RELATION_BEFORE,     /* R.1  b1 < a2 */
    RELATION_MEETS,      /* R.2  b1 = a2 */
    RELATION_DURING,     /* R.3  a1 > a2 and b1 < b2 */
    RELATION_SAME_START, /* R.4  a1 = a2 and b1 < b2 */
    RELATION_SAME_END,   /* R.5  a1 < a2 and b1 = b2 */
    RELATION_EQUAL,      /* R.6  a1 = a2 and b1 = b2 */
    RELATION_OVERLAPS,   /* R.7  a1 < a2 < b1 < b2 */
    RELATION_NONE,       /* R.8  none of these, in this direction */
};

/* The class of `first` that holds `second`. Of two different windows, one way round gives RELATION_NONE and the other
 * does not. A window that ends at or before its start precedes only those that start later. */
enum relation relation_between(struct span first, struct span second);

/* `first` is a serial predecessor of `second` (R.1 or R.2), so that one stream can hold both. A strict order. */
bool relation_precedes(struct span first, struct span second);
/* They are in one class of R.6: they start together, on one node. */
bool relation_equal(struct span first, struct span second);

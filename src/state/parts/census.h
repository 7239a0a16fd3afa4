/* Why no node can take a task: the nodes, counted by cause. The counts are kept until the next pass or change of a
 * node, so that a task like an earlier one costs a few look-ups. */
#pragma once

#include "state/parts/config.h"

struct census {
    GHashTable *by_constraints; /* their key to what was counted; may be NULL */
    uint64_t node_revision, passes;
    size_t work; /* spent on those */
};

void census_clear(struct state *state);

/* Adds the counts as remarks, or nothing if that would take too long to work out.
 * With `taken`, what pods with no known end hold is not there to be had. */
void census_add(struct diagnosis *out, struct state *state, const struct pod *pod, bool taken);

/* Recent failures in a pass: each task dislikes the nodes on which its Job has failed, and is kept off those that are
 * suspect to it unless that leaves it no place. */
#pragma once

#include "state/pass/snapshot.h"

/* Does snapshot_solve(), with no lock held. Returns when the first node that it has kept a task off is to be tried
 * again, or NEVER. */
msec suspects_solve(struct snapshot *snapshot, const struct failures *failures, struct plan_placement *placements);

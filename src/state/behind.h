/* What a task waits behind: the work that it must follow, and the tasks that hold something that it needs at a time
 * when it could otherwise run. A task that merely ends earlier on the same node is neither. */
#pragma once

#include "state/inquiry.h"

/* Sets `behind` for an explanation that has its `task` and its `waits_for`. It takes the lock itself. */
void behind_find(struct state *state, struct explanation *explanation);

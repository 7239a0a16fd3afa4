/* GTBA for one group: TOP builds its grid, and the grid goes onto the board whole or not at all.
 *
 * Members start at their window's start plus one common shift, the least that the search finds room for. If that
 * misses a deadline which a shift for each serial stage would meet, each stage gets its own. Once some members have
 * started, the rest start as soon as they can, with no gap between two of one stage shorter than in the grid.
 *
 * Whatever the shift, equal windows start together on one node, windows that open together start together, a serial
 * successor starts after its predecessors end, and a node holds no more parallel members than it declares streams. */
#pragma once

#include "plan/board/precedence.h"

/* `group` is an index into the problem's groups, and its members are off the board. Returns whether they are now on.
 * If not, those that are the cause have its verdict and the rest have PLAN_WITH_GROUP. It changes only the board.
 * No member starts sooner than `precedence` allows, which may be NULL if the problem has no jobs. */
bool group_place(struct board *board, const struct precedence *precedence, int32_t group);

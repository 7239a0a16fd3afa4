/* A gang goes onto the board whole or not at all, at the first instant at which the search finds room for all of it. */
#pragma once

#include "plan/board/board.h"

/* As group_place(), with no member starting before `ready`. */
bool gang_place(struct board *board, const struct plan_group *gang, msec ready);

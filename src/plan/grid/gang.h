/* A gang goes onto the board whole or not at all, at the first instant at which the search finds room for all of it. */
#pragma once

#include "plan/board/board.h"

/* As group_place(). */
bool gang_place(struct board *board, const struct plan_group *gang);

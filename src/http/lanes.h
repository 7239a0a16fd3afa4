/* Bounds how many requests of a kind are worked on at once, and so the memory that their trees and views take. Each
 * kind has a lane of its own, so that no flood of one delays another. */
#pragma once

#include <stdbool.h>

enum lane {
    LANE_OPEN, /* unbounded: what is cheap, or only waits */
    LANE_VERBS,
    LANE_ADMISSION,
    LANE_VIEWS,
    LANE_WHAT_IF,
    LANE_COUNT,
};

struct lanes;

struct lanes *lanes_create(void);
void lanes_destroy(struct lanes *lanes);

bool lanes_enter(struct lanes *lanes, enum lane lane, int patience_seconds); /* after true, leave */
void lanes_leave(struct lanes *lanes, enum lane lane);

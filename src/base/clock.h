/* Time is whole milliseconds: since the Unix epoch for an instant, plain for a duration. */
#pragma once

#include <stdint.h>

typedef int64_t msec;

#define SECOND ((msec)1000)
#define MINUTE (60 * SECOND)
#define HOUR   (60 * MINUTE)
#define DAY    (24 * HOUR)

/* Later than any real instant, yet small enough that sums of a few never overflow. */
#define NEVER ((msec)1 << 60)

/* From `start` up to, but not including, `end`. */
struct span {
    msec start, end;
};

msec clock_now(void);       /* the wall clock */
double clock_elapsed(void); /* seconds on a clock that never steps, for measuring */

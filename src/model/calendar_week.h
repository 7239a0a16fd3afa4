/* The text of a recurring window, read into the minutes of a week and a time zone. Private to calendar.c. */
#pragma once

#include "base/error.h"

enum {
    DAY_MINUTES = 24 * 60,
    WEEK_MINUTES = 7 * DAY_MINUTES,
};

struct week {
    bool open[WEEK_MINUTES]; /* from Monday 00:00 */
    GTimeZone *zone;
    char *text; /* the canonical spelling */
};

/* `week` must be zeroed. After true, the caller owns its zone and text. */
bool week_parse(const char *text, struct week *week, struct error *error);

/* A recurring window, such as `Mon-Fri 22:00-06:00 Europe/Berlin`. Immutable, and safe to read from any thread. */
#pragma once

#include "base/clock.h"
#include "base/error.h"

struct calendar;

/* `[DAYS] [HH:MM-HH:MM,...][; ...] [ZONE]`. It is open whenever the zone's clocks show a time inside it, so on the
 * nights that they change an opening is longer or shorter. Equal texts share one calendar, which each must destroy. */
struct calendar *calendar_parse(const char *text, struct error *error);
void calendar_destroy(struct calendar *calendar);

/* A canonical spelling, which lives as long as the calendar. */
const char *calendar_text(const struct calendar *calendar);

/* The first opening that ends after `from`; it may have begun already. Openings that touch are one, and a window
 * that never shuts ends at NEVER. */
struct span calendar_next(const struct calendar *calendar, msec from);

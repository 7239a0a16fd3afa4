/* IANA time zones, from the system's tzdata or $TZDIR. */
#pragma once

#include "base/error.h"

/* The zone of that name in any letter case, and in `spelling` its proper name; the caller owns both. Else NULL. */
GTimeZone *zone_find(const char *name, char **spelling, struct error *error);

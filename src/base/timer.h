/* Timers that live inside their owners, ordered in a GSequence. Those set for one instant ring in the order set. */
#pragma once

#include "base/clock.h"

#include <glib.h>
#include <stdbool.h>

/* Zeroed but for `owner`, it is not set. */
struct timer {
    void *owner;
    msec at;
    GSequenceIter *entry;
};

/* Returns whether that made it the first. Setting it for NEVER cancels it, and `timers` may then be NULL. */
bool timer_set(GSequence *timers, struct timer *timer, msec at);

msec timers_next(GSequence *timers);            /* NEVER if none is set */
void *timers_take(GSequence *timers, msec now); /* cancels one that is due and returns its owner; else NULL */

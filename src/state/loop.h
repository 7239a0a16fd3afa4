/* Runs the decision loop on the wall clock: one thread releases what is due, and another plans, so that neither a
 * release nor a request ever waits for a pass. */
#pragma once

#include "state/state.h"

struct loop;

struct loop *loop_start(struct state *state, struct error *error);
void loop_stop(struct loop *loop); /* after the pass under way */

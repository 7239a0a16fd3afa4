/* What the mere passing of time does to a pod: deadlines pass, tasks overrun, and holds and reservations lapse. */
#pragma once

#include "state/parts/records.h"

/* Deals with every record whose time has come, and with a clock that has gone back. */
void alarm_ring_all(struct state *state, msec now);

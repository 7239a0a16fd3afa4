/* A member that succeeded counts even after it is deleted, and a restart must not forget it. So one unfinished member
 * of each round carries a note of how many have succeeded: one write for each success, however many wait. */
#pragma once

#include "state/parts/records.h"

/* Counts a round's members, and gives the note to the one that is likely to last longest. */
void progress_note(struct state *state, const GPtrArray *round, msec origin, msec now);

/* Adds a stand-in for the members that the notes tell of and no record does. Every pod must be known by now. */
void progress_recall(struct state *state, GPtrArray *members);

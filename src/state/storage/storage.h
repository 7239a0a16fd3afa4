/* What outlives a restart, as two JSON files that together fit a ConfigMap. Each function takes the lock itself. */
#pragma once

#include "state/state.h"

/* The error says why, unless it is read whole. */
enum reading {
    READ_WHOLE,
    READ_DAMAGED, /* whatever was sound has been merged, and the file is best replaced */
    READ_FOREIGN, /* its version is not ours, so nothing has changed, and it must be left alone */
};

/* Each returns NULL if nothing is new since `*revision` (0 at first), which is then updated. Free it with g_free(). */
char *storage_save_durations(struct state *state, uint64_t *revision, msec now);
char *storage_save_use(struct state *state, uint64_t *revision, msec now);

/* Each merges what was saved into what is known. */
enum reading storage_load_durations(struct state *state, const char *saved, msec now, struct error *error);
enum reading storage_load_use(struct state *state, const char *saved, msec now, struct error *error);

void storage_note_save(struct state *state, bool succeeded); /* for the metrics */

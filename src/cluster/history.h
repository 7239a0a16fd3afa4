/* Keeps learned durations and namespaces' use in a ConfigMap. What is saved has always been merged with what was there,
 * and a file in a later release's format is never overwritten. Safe from any thread. */
#pragma once

#include "client/client.h"
#include "state/state.h"

struct history;

struct history *history_create(struct client *client, struct state *state, const char *namespace, const char *name);
void history_destroy(struct history *history);

/* Each logs its failure, and is worth calling again later. */
void history_load(struct history *history);
void history_load_once(struct history *history); /* unless it has been loaded */
void history_save(struct history *history);      /* whatever it lacks; also once the client is stopped */

/* Keeps the placeholder pods of one namespace equal to those that the state wants. They are owned by gtba's own pod, if
 * that is in the same namespace, so that none outlives it. */
#pragma once

#include "client/client.h"
#include "state/state.h"

#include <stdatomic.h>

struct placeholders {
    struct client *client;
    struct state *state;
    const char *namespace;
    const char *identity; /* the name of gtba's own pod */
    const atomic_bool *leading;
};

/* Runs one until its client is stopped, and then deletes them all. */
void *placeholders_run(void *context);

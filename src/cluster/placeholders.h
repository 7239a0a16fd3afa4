/* Keeps the placeholder pods of one namespace equal to those that the state wants. They are owned by gtba's own pod, if
 * that is in the same namespace, so that none outlives it. */
#pragma once

#include "cluster/workqueue.h"

#include <stdatomic.h>

struct placeholders {
    struct client *client;
    struct state *state;
    const char *namespace;
    const char *identity; /* the name of gtba's own pod */
    const atomic_bool *leading;
};

struct keeper;

struct keeper *placeholders_create(const struct placeholders *config);
void placeholders_destroy(struct keeper *keeper); /* once the client is stopped. It deletes them all */
struct work_source placeholders_source(struct keeper *keeper);

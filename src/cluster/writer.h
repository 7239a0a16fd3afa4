/* Empties the state's outbox into the cluster. After a passing fault a write goes back to the outbox and the writer
 * backs off. One that the server has judged, as an admission rule may, is dropped: no pod holds up the others. */
#pragma once

#include "cluster/mirror.h"

struct writer {
    struct client *client;
    struct state *state;
    struct mirror *mirror;
    const char *identity;
    double notice_rate; /* above 0 for writer_run_notices() */
    size_t nominate_from;
};

/* Each runs a writer until its client is stopped. Several threads may write releases, and one notices. */
void *writer_run_releases(void *context);
void *writer_run_notices(void *context);

/* Empties the state's outbox into the cluster. */
#pragma once

#include "cluster/mirror.h"
#include "cluster/workqueue.h"

struct writer {
    struct client *client;
    struct state *state;
    struct mirror *mirror;
    const char *identity;
    double notice_rate; /* above 0 for writer_notices() */
    size_t nominate_from;

    double next_notice_at; /* of clock_elapsed() */
    bool job_is_next;
};

struct work_source writer_releases(struct writer *writer);
struct work_source writer_scheduled_events(struct writer *writer); /* for the pods that gtba has bound itself */
struct work_source writer_notices(struct writer *writer);

/* What a route's handler sees and makes. Handlers know nothing of sockets, and many run at once. */
#pragma once

#include "cluster/cluster.h"
#include "http/buffer.h"

#include <microhttpd.h>

#define TYPE_JSON "application/json"
#define TYPE_TEXT "text/plain; charset=utf-8"

/* Shared by all listeners. */
/* What /mutate does to pods, beyond giving a task the gate and the scheduler's name. */
struct admission_config {
    GPtrArray *all_pods_in; /* of namespaces whose plain pods get the scheduler's name too */
    bool dedicated_nodes;   /* tasks select and tolerate DEDICATED_KEY */
};

struct service {
    struct state *state;
    struct cluster *cluster; /* NULL when standalone */
    const char *scheduler;
    struct traffic *traffic;
    struct lanes *lanes;
    struct admission_config admission;
};

struct request {
    const struct service *service;
    const char *path;
    const char *rest;   /* what follows the route's own path */
    const char *format; /* ?format=, or NULL */
    struct slice body;
    msec now;
};

/* A handler gets an empty one, with status 200 and of TYPE_JSON. */
struct reply {
    unsigned status;
    const char *type;
    struct buffer body;
    char allow[32]; /* the Allow header of a 405 */
};

typedef void handler(const struct request *request, struct reply *reply);

/* Makes the reply {"Error": "..."}, in place of what it held. */
void reply_error(struct reply *reply, unsigned status, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* verbs.c */
handler handle_filter, handle_prioritize, handle_bind, handle_preempt;
/* questions.c */
handler handle_health, handle_readiness, handle_plan, handle_what_if, handle_explain;
/* admission.c */
handler handle_mutate;
/* metrics.c */
handler handle_metrics;
/* page.c */
handler handle_page;

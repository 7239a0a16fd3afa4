/* The HTTP listeners. Each connection has a thread, so a slow bind never stalls a filter. */
#pragma once

#include "cluster/cluster.h"
#include "http/handler.h"

struct server;

struct listener_config {
    const char *address;                /* HOST:PORT, or NULL for no such listener. Port 0 picks one, and logs it */
    const char *cert, *key, *client_ca; /* PEM files, or NULL; read again when they change */
};

/* The strings must outlive the server. */
struct server_config {
    struct listener_config extender; /* every route */
    struct listener_config status;   /* health and metrics */
    struct listener_config webhook;  /* /mutate */
    bool expose_plan;                /* the status listener also shows the plan, read-only */
    const char *scheduler;           /* the name that /mutate sets */
    struct admission_config admission;
};

/* `cluster` is NULL when standalone. */
struct server *server_start(const struct server_config *config, struct state *state, struct cluster *cluster,
                            struct error *error);
void server_stop(struct server *server); /* lets requests under way end, and frees it */

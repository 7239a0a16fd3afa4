/* Which listener serves what, and to whom. */
#pragma once

#include "http/handler.h"
#include "http/lanes.h"

/* A listener serves a set of these. */
enum route_group {
    ROUTES_STATUS = 1 << 0,  /* health and metrics */
    ROUTES_PLAN = 1 << 1,    /* they show the names of pods */
    ROUTES_CONTROL = 1 << 2, /* the verbs and what-ifs */
    ROUTES_WEBHOOK = 1 << 3,
};

struct route {
    const char *method;
    const char *path; /* a final * stands for the rest */
    const char *name; /* in metrics */
    handler *handle;
    enum route_group group;
    enum lane lane;
    size_t body_max;
};

/* A request's first line, and the headers that decide whether it is served. */
struct request_head {
    const char *method, *path;
    const char *host, *origin; /* NULL if absent */
};

/* NULL, with the refusal in `reply`, if a listener with these groups does not serve it. A listener is `local` if only
 * its being on loopback protects it. */
const struct route *route_find(const struct request_head *head, unsigned groups, bool local, struct reply *reply);
void route_serve(const struct route *route, struct request *request, struct reply *reply);

const char *route_name(const struct route *route); /* also of NULL */
void routes_declare(struct traffic *traffic);

/* Counts and times of the requests answered, for /metrics. Safe from any thread. */
#pragma once

#include "base/histogram.h"

#include <glib.h>

#define STATUS_CLASSES 6 /* 404 is of class 4 */

struct route_traffic {
    const char *route;
    struct histogram seconds;
    uint64_t by_class[STATUS_CLASSES];
};

struct traffic;

struct traffic *traffic_create(void);
void traffic_destroy(struct traffic *traffic);

/* `route` must outlive the traffic, and be one of a fixed few. A route that is declared shows before its first use. */
void traffic_declare(struct traffic *traffic, const char *route);
void traffic_record(struct traffic *traffic, const char *route, unsigned status, double seconds);
GArray *traffic_copy(struct traffic *traffic); /* of struct route_traffic */

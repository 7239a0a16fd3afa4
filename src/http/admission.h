/* What /mutate does to pods, beyond giving a task the gate and the scheduler's name. */
#pragma once

#include "http/handler.h"

/* The label, with the value "true", and the taint of a node that is kept for tasks. */
#define DEDICATED_KEY "node.gtba.io/dedicated"

struct admission_config {
    GPtrArray *all_pods_in; /* of namespaces whose plain pods get the scheduler's name too */
    bool dedicated_nodes;   /* tasks select and tolerate DEDICATED_KEY */
};

/* handle_mutate() must be given a request whose service is the first member of one of these. */
struct admitting_service {
    struct service common;
    struct admission_config admission;
};

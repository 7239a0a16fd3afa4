/* A snapshot's nodes divided into domains. Each is worked out once a pass, and lives as long as the snapshot. */
#pragma once

#include "state/pass/snapshot.h"

struct topologies;

struct topologies *topologies_create(struct snapshot *snapshot);
void topologies_destroy(struct topologies *topologies);

const struct plan_topology *topology_of_nodes(struct topologies *topologies);   /* each is its own domain */
const struct plan_topology *topology_of_cluster(struct topologies *topologies); /* one for all */
const struct plan_topology *topology_by_label(struct topologies *topologies, const char *key);

/* Of only those nodes that count for a tie of the pod's that spreads. */
const struct plan_topology *topology_to_spread(struct topologies *topologies, const struct pod *pod,
                                               const struct tie *tie);

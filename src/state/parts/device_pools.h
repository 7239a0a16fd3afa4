/* ResourceSlices by pool and by node, to tell which devices kube-scheduler would allocate from. The slices are
 * borrowed. */
#pragma once

#include "model/supply.h"

struct device_pools {
    GHashTable *pools;   /* by "DRIVER/POOL" */
    GHashTable *by_node; /* the slices that name a node */
    GPtrArray *others;
};

void device_pools_init(struct device_pools *pools);
void device_pools_clear(struct device_pools *pools);

/* Either may be NULL. Adds to `changed` both, and the other slices whose pool has become whole or ceased to be. */
void device_pools_replace(struct device_pools *pools, const struct device_slice *old, const struct device_slice *fresh,
                          GPtrArray *changed);

/* The devices that a pod on that node could be given, if they were free. Free the array. */
GPtrArray *device_pools_offer(const struct device_pools *pools, const struct node *node);

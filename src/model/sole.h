/* The claims of a pod that only one pod, or only one node or domain, can use at a time. Immutable and shared by
 * reference. */
#pragma once

#include "base/intern.h"

struct sole_use {
    const char *key;   /* unique in the cluster */
    const char *what;  /* like "volume claim data" */
    bool one_pod;      /* else one node, */
    const char *label; /* or, unless this is NULL, the nodes that have one value of this label */
};

struct sole_uses {
    struct interned shared;
    size_t count;
    struct sole_use list[];
};

/* One reference to a copy of `list`; NULL if it is empty. Equal lists give the same pointer. */
const struct sole_uses *sole_uses_share(const struct sole_use *list, size_t count);
void sole_uses_unref(const struct sole_uses *uses);

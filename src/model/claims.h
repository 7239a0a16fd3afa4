/* The volumes and devices that a pod's spec claims. Immutable and shared by reference. */
#pragma once

#include "base/intern.h"

#define CLAIMS_MAX 256 /* of one pod; any more are left to kube-scheduler */

enum claim_kind {
    CLAIM_VOLUME,    /* `name` is a PersistentVolumeClaim's */
    CLAIM_EPHEMERAL, /* `name` is the volume's, and `source` its storage class: NULL for the default one */
    CLAIM_DEVICES,   /* `name` is a ResourceClaim's */
    CLAIM_TEMPLATE,  /* `source` is a ResourceClaimTemplate, and `name` the claim made from it: NULL until there is one
                      */
};

struct claim {
    enum claim_kind kind;
    const char *name, *source;
};

struct claims {
    struct interned shared;
    size_t count;
    struct claim list[];
};

/* One reference to a copy of `list`; NULL if it is empty. Equal lists give the same pointer. */
const struct claims *claims_share(const struct claim *list, size_t count);
void claims_unref(const struct claims *claims);

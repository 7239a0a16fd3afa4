/* The requests of k8s.io/kube-scheduler/extender/v1, read from a buffer. As in Go, keys match in any letter case,
 * unknown ones are passed over, and the last of two counts. Clear what was read, whether or not that succeeded. */
#pragma once

#include "http/bounds.h"
#include "http/buffer.h"
#include "model/pod.h"

/* Its slices point into the body. */
struct candidate {
    struct slice quoted_name;
    struct slice node;  /* all that came of it */
    size_t name_offset; /* in the name store */
};

/* ExtenderArgs, of filter and prioritize. */
struct wire_args {
    const struct pod *pod;
    bool has_nodes, has_names; /* the forms that the reply must have */
    size_t count;
    struct candidate *candidates;
    const char **names;
    char *name_store;
};

bool wire_read_args(struct slice body, msec now, struct wire_args *args, struct error *error);
const struct node *wire_read_node(struct slice text, struct error *error); /* of a candidate; one reference */
void wire_args_clear(struct wire_args *args);

/* The victims on one node. */
struct eviction {
    char node[NAME_LENGTH_MAX + 1];
    GPtrArray *uids;
    size_t offset, length; /* of its member of `victims` */
};

/* ExtenderPreemptionArgs. */
struct wire_preemption {
    const struct pod *pod;
    struct buffer victims; /* the JSON of NodeNameToMetaVictims, whichever form came */
    GArray *evictions;
};

bool wire_read_preemption(struct slice body, msec now, struct wire_preemption *preemption, struct error *error);
void wire_preemption_clear(struct wire_preemption *preemption);

/* ExtenderBindingArgs. The namespace is "default" if none came, and the UID may be empty. */
struct wire_binding {
    char namespace[NAME_LENGTH_MAX + 1], name[NAME_LENGTH_MAX + 1];
    char uid[NAME_LENGTH_MAX + 1], node[NAME_LENGTH_MAX + 1];
};

bool wire_read_binding(struct slice body, struct wire_binding *binding, struct error *error);

/* The volumes, devices, namespaces, pod groups and node claims that are known, and which pods depend on each. A change
 * here only marks pods and nodes as outdated: state/resolve works out what it means for them. */
#pragma once

#include "state/parts/config.h"
#include "state/parts/device_pools.h"

/* One name. It outlives its object, or comes before it, for as long as pods look for it. */
struct shelf {
    const struct supply *supply; /* may be NULL */
    GQueue users;                /* pod records, oldest first */
    uint32_t listing;
    enum supply_kind kind;
    bool begun; /* of a pod group: one of its pods has been released */
    char key[];
};

struct shelf_use {
    GList entry; /* in the shelf's `users` */
    struct shelf *shelf;
};

struct pod_catalogue {
    struct shelf_use **uses; /* ends with NULL; may be NULL */
};

/* Of a class's devices in all slices, whatever their generation. */
struct class_tally {
    const struct device_class *class;
    long networked;    /* which are not one node's */
    long divided;      /* shareable, or partitions */
    GHashTable *spans; /* how many have each device_span() */
};

struct catalogue {
    GHashTable *shelves[SUPPLY_KINDS]; /* by key */
    bool complete[SUPPLY_KINDS];       /* a watch has listed them, so one that is not here does not exist */
    uint32_t listings[SUPPLY_KINDS];
    size_t tenancies;            /* the namespaces that have one */
    uint64_t namespace_revision; /* grows when any namespace's labels change */

    GHashTable *tallies; /* a device class's name to its class_tally */
    struct device_pools pools;
    GHashTable *allocations; /* a multimap from a node's name to the shelves of the claims that are allocated there */
    GHashTable *claims_by_node; /* to the supply of its node claim */

    GHashTable *outdated_pods;  /* a set of records */
    GHashTable *outdated_nodes; /* a set of names */
    bool all_outdated, all_pods_outdated;
};

void catalogue_init(struct state *state);
void catalogue_clear(struct state *state); /* before the pod records are freed */
void catalogue_copy(struct state *copy, const struct state *state);

void catalogue_put(struct state *state, const struct supply *supply);
void catalogue_remove(struct state *state, enum supply_kind kind, const char *key);
void catalogue_begin_listing(struct state *state, enum supply_kind kind);
void catalogue_end_listing(struct state *state, enum supply_kind kind, bool complete); /* removes what was not put */

const struct supply *catalogue_find(const struct state *state, enum supply_kind kind, const char *key); /* or NULL */
char *catalogue_namespace_labels(const struct state *state, const char *name); /* as in ties.h; free them */

/* What a pod was resolved from, or would have been. */
struct lookup {
    enum supply_kind kind;
    char *key;
};

/* From now on the record is outdated by changes to these, and to no others. */
void catalogue_subscribe(struct state *state, struct pod_record *record, const struct lookup *list, size_t count);
void catalogue_copy_uses(struct state *copy, struct pod_record *record, const struct pod_record *original);
void catalogue_forget_pod(struct state *state, struct pod_record *record);
const struct pod_record *catalogue_first_user(const struct state *state, enum supply_kind kind, const char *key);

/* Notes that the task is released. Returns the records of all the tasks of its pod group, or NULL if it has none. */
const GList *catalogue_begin_pod_group(const struct pod_record *record);
bool catalogue_pod_group_has_begun(const struct pod_record *record);

/* Adds to these the names of the nodes and the UIDs of the pods that are outdated, which then no longer are. */
void catalogue_take_outdated(struct state *state, GPtrArray *nodes, GPtrArray *pods);

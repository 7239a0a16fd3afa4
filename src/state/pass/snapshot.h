/* The state as a planning problem. A snapshot owns all that the problem points to. */
#pragma once

#include "state/parts/records.h"

/* Which nodes each set of constraints admits, kept from pass to pass. It is guarded by `planning`. */
struct eligibility;

struct eligibility *eligibility_create(void);
void eligibility_destroy(struct eligibility *eligibility);

/* Ties a task of the problem to its record. */
struct snapshot_source {
    const struct pod *pod;
    uint64_t revision, round;
};

/* A task as it is copied under the lock. */
struct snapshot_entry {
    struct plan_task task;
    struct snapshot_source source;
    uint64_t sequence;
    msec likely;    /* see terms_likely() */
    int32_t chain;  /* in `chains`, or PLAN_NONE */
    int32_t leeway; /* see struct terms */
    bool round_started;
    int32_t beside; /* the node of a member of its gang that has started, or PLAN_NONE */
    GArray *only;   /* the indices of the only nodes that it may take, or NULL */
};

struct snapshot_load {
    struct plan_load load;
    const struct pod *pod; /* NULL for the sum of a node's endless pods */
    struct resources *sum; /* which is this */
};

struct snapshot_resident {
    const struct pod *pod;
    int32_t node;
    msec until;
};

struct snapshot {
    struct plan_problem problem;
    const struct node **nodes;
    GHashTable *node_numbers; /* by name */
    msec *node_overheads;
    struct snapshot_source *sources; /* one for each task */
    GArray *crowded_out;             /* snapshot_source: the tasks that were left for a later pass */

    GArray *chains;            /* struct chain: see chains.c */
    GHashTable *chain_numbers; /* by the key of the work */

    GArray *tenants;            /* struct tenant: see tenants.c */
    GHashTable *tenant_numbers; /* by namespace */
    struct resources capacity;  /* of the cluster */
    double weights;             /* of all tenants */
    bool fair;
    uint8_t *causes;    /* one for each task, once it is solved: enum plan_cause */
    msec trusted_until; /* see trust.c */

    GArray *entries, *loads, *residents; /* from taking to building, like the next */
    GHashTable *namespaces;              /* the labels of each, as in ties.h */
    bool tied;                           /* some task cares about other pods */
    bool has_later_runs;                 /* with a deadline, and beyond the next of their CronJob */
    uint64_t node_revision;
    int32_t top_priority;
    int32_t streams_dim; /* which of the problem's dimensions counts streams, or PLAN_NONE */
    size_t max_tasks;
    GPtrArray *owned;   /* plain allocations */
    GHashTable *shared; /* GBytes: equal demands and equal sets of nodes */
};

/* Copies references only, and gives way meanwhile: what changes then is dropped by the commit. */
struct snapshot *snapshot_take(struct state *state, const GPtrArray *workloads /* from predecessors_review() */,
                               msec now);

/* With no lock held: puts the entries in order of arrival, and leaves out those past their namespace's share. */
void snapshot_select(struct snapshot *snapshot);

/* With `planning` held, and not the lock: fills `problem` and `sources`. */
void snapshot_build(struct snapshot *snapshot, struct eligibility *eligibility);

/* For the two above. */
void eligibility_build(struct snapshot *snapshot, struct eligibility *eligibility);
void chains_take(struct state *state, struct snapshot *snapshot, const GPtrArray *workloads);
int32_t chains_find(const struct snapshot *snapshot,
                    const struct workload *workload); /* PLAN_NONE if it has no chain */
bool chains_room_would_save(const struct workload *workload,
                            msec now); /* it is on time if each wave has room at once */
void chains_build(struct snapshot *snapshot);
bool chains_is_awaited(const struct snapshot *snapshot, int32_t chain); /* which may be PLAN_NONE */
void tenants_begin(struct state *state, struct snapshot *snapshot);
void tenants_take_task(const struct state *state, struct snapshot *snapshot, const struct pod_record *record,
                       struct plan_task *task);
void tenants_take_load(const struct state *state, struct snapshot *snapshot, const struct pod *pod,
                       struct plan_load *load);
void tenants_build(struct snapshot *snapshot, const char *const *dimensions);
void tenants_commit(struct state *state, const struct snapshot *snapshot);
void trust_take_task(struct snapshot *snapshot, const struct pod_record *record, struct plan_task *task);
void trust_apply(struct snapshot *snapshot);       /* once all tasks are taken */
void trust_send_scouts(struct snapshot *snapshot); /* once they are selected */
msec trust_load_until(const struct snapshot *snapshot, const struct pod_record *occupant);
struct topologies;
void bonds_take_namespace(const struct state *state, struct snapshot *snapshot, const struct pod *pod);
void bonds_take_residents(const struct state *state, struct snapshot *snapshot, struct node_record *node, msec now);
void bonds_build(struct snapshot *snapshot, struct topologies *topologies);

/* Indices are the snapshot's alone. It finds them by name, since records come and go while it gives way. This one is
 * PLAN_NONE for a node that is not in it, and for NULL. */
int32_t snapshot_node_index(const struct snapshot *snapshot, const struct node_record *node);

/* Zeroed memory, and the one copy of some bytes, that last as long as the snapshot. */
void *snapshot_allocate(struct snapshot *snapshot, size_t count, size_t size);
const void *snapshot_share(struct snapshot *snapshot, const void *data, size_t size);

/* Runs the planner, with no lock held. A Job that has not started, and cannot end by its hard deadline, is refused
 * whole. */
void snapshot_solve(struct snapshot *snapshot, struct plan_placement *placements);

/* Puts the planner's answer in force, a group or a node at a time, giving way in between. A task that has changed
 * since the snapshot is left as it is, and so is the rest of its group. Returns whether it revised a guess. */
bool snapshot_commit(struct state *state, const struct snapshot *snapshot, const struct plan_placement *placements);

void snapshot_destroy(struct snapshot *snapshot);

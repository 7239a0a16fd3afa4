/* A task's slot is longer than its run. This part measures by how much:
 *
 *     bind      first container starts            last one exits     the pod has succeeded
 *      |-- start (+ pull) (+ node) --|---- run ----|------ stop ------|
 *
 * `start`, `pull` and `stop` are kept for each set of images, and what is left of the start for each node. `pull` is
 * paid on a node that has not been seen to run those images. Kubernetes gives containers' times in whole seconds and by
 * the node's clock, so they only narrow down what our own clock saw. */
#pragma once

#include "state/parts/config.h"

/* Of the last few samples. Zeroed, it has none. */
struct fading {
    float mean, deviation;
    uint8_t count;
};

struct task_overheads {
    int32_t start, pull, stop; /* ms, as expected; fixed once it is bound */
    msec ran_from;             /* by our clock; 0 until it is seen running */
};

struct node_overheads {
    int32_t extra; /* ms that a start takes here, beyond what its images take */
    struct fading excess;
    GArray *pulled; /* struct pulled, the newest last; may be NULL */
};

struct pulled {
    uint32_t images;
    msec since;
};

struct overheads {
    struct fading start, stop; /* over all images */
    GHashTable *by_images;
};

void overheads_copy(struct state *copy, struct state *state); /* after its nodes */
void overheads_expect(const struct state *state, struct pod_record *record);
void overheads_waive_pull(struct pod_record *record);
void overheads_carry_over(struct pod_record *record, const struct pod_record *original, msec step_back);

/* From a bind on that node to the containers' start. */
msec overheads_lead(const struct pod_record *record, const struct node_record *node);

/* For a task that was bound to `node` at `bound_at`: its pod has changed, and it has succeeded. The second returns how
 * long it ran, which is `expected` as far as the times allow. */
void overheads_see_start(struct state *state, struct pod_record *record, struct node_record *node, msec bound_at,
                         bool live, msec now);
msec overheads_see_end(struct state *state, const struct pod_record *record, const struct pod *ended, msec expected,
                       msec now);

/* gtba.io/after: which work waits for which. A dependency that has been seen to succeed stays met, whatever becomes of
 * its object. */
#pragma once

#include "state/parts/work.h"

#define JOB_PATIENCE (30 * SECOND) /* for the watch to show the Job that a pod inherits from */

struct orders {
    GQueue waiting; /* work with a dependency that is not met */
};

/* After a change to the work's Job, or to one of its pods if that is not NULL. */
void order_update(struct state *state, struct work *work, const struct pod *pod, msec now);
void order_begin_anew(struct work *work); /* another Job has its name */
void order_copy(struct work *work, const struct work *original);

/* Something in the namespace has succeeded. */
void order_see_success(struct state *state, const char *namespace, msec now);

/* Finds what each work waits for. Returns all that is active, each after what it waits for. */
GPtrArray *order_review(struct state *state, msec now);

/* After a pass: of the predecessors that have a predicted end, `why` names the one that ends last. */
void order_name_last(struct state *state, msec now);

/* Whether the pod exists, with all of its group, is wanted by its Job, and waits for no other work. */
bool order_lets_start(const struct pod_record *record);
enum hold order_hold(const struct state *state, const struct pod_record *record, msec now); /* its own included */

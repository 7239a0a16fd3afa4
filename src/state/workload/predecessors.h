/* gtba.io/after: which workload waits for which. A dependency that has been seen to succeed stays met, whatever becomes
 * of its object. */
#pragma once

#include "state/workload/workload.h"

#define JOB_PATIENCE (30 * SECOND) /* for the watch to show the Job that a pod inherits from */

struct successors {
    GQueue waiting; /* workloads with a dependency that is not met */
};

/* After a change to the workload's Job, or to one of its pods if that is not NULL. */
void predecessors_update(struct state *state, struct workload *workload, const struct pod *pod, msec now);
void predecessors_begin_anew(
    struct workload *workload); /* another Job has its name, or the run that was expected has come */
void predecessors_copy(struct workload *workload, const struct workload *original);

/* Something in the namespace has succeeded. */
void predecessors_see_success(struct state *state, const char *namespace, msec now);

/* Finds what each workload waits for. Returns all that are active, each after what it waits for. */
GPtrArray *predecessors_review(struct state *state, msec now);

/* After a pass: of the predecessors that have a predicted end, `why` names the one that ends last. */
void predecessors_name_last(struct state *state, msec now);

/* Until when pods that inherit wait for the watch to show their Job or its CronJob; 0 if neither is lacking. The run of
 * a CronJob that has been deleted waits likewise, to be deleted in turn or to be orphaned. */
msec predecessors_await_owner_until(const struct state *state, const struct workload *workload);

/* Whether the pod exists, with all of its group, is wanted by its Job, and waits for no other work. */
bool predecessors_let_start(const struct pod_record *record);
enum hold predecessors_hold(const struct state *state, const struct pod_record *record,
                            msec now); /* its own included */

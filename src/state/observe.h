/* Brings the records in line with what a watch, a file or a request says. Hold the lock. */
#pragma once

#include "state/parts/records.h"

struct node_record *node_record_obtain(struct state *state, const char *name);
void node_record_destroy(struct state *state, struct node_record *record);
void observe_node(struct state *state, struct node_record *host, const struct node *node /* or NULL */, msec now);

/* Returns the record, or NULL if none is kept. */
struct pod_record *observe_pod(struct state *state, const struct pod *pod, bool from_request, msec now);
void observe_inheritance(struct state *state, struct pod_record *record, msec now); /* its Job has changed */
void observe_catalogue(struct state *state, msec now); /* resolves again what it has outdated */
void observe_expected(struct state *state, struct workload *workload, const struct pod *pod, msec now);
/* Removes an expected pod, and gives its place to `record` if that can have it. */
void observe_succession(struct state *state, struct pod_record *record, struct pod_record *expected, msec now);
/* A pod of a workload succeeds one that was expected, unless it is held until its run's Job is seen. */
void observe_arrival(struct state *state, struct pod_record *record, msec now);
void observe_success(struct state *state, struct pod_record *record, msec now); /* may remove the record */
void observe_removal(struct state *state, struct pod_record *record, msec now);

/* Learns from a pod that has succeeded. `record` may be NULL. */
void observe_run(struct state *state, const struct pod *pod, const struct pod_record *record, msec now);

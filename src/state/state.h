/* Pods and nodes as known now, and the plan in force. Every function here and in the headers beside it that take a
 * state is safe from any thread: one lock guards it all, and is never held while planning or doing I/O.
 * Nothing here reads a clock, so the live server and the simulator drive the same code. */
#pragma once

#include "state/parts/config.h"

extern const struct edge edge_cluster;    /* a watch is the truth, and kube-scheduler binds */
extern const struct edge edge_standalone; /* requests add nodes, nothing is written, and tasks end by the clock */
extern const struct edge edge_offline;    /* `plan` and `simulate`: every annotated pod is ours */

struct state_config state_defaults(const struct edge *edge);
struct state *state_create(const struct state_config *config);
void state_destroy(struct state *state);

/* What a watch or a file says. The state takes references of its own. */
void state_put_node(struct state *state, const struct node *node, msec now);
void state_remove_node(struct state *state, const char *name, msec now);
void state_put_pod(struct state *state, const struct pod *pod, msec now);
void state_remove_pod(struct state *state, const char *uid, msec now);
void state_put_job(struct state *state, const struct job *job, msec now); /* or a CronJob; best before its pods */
void state_remove_job(struct state *state, enum state_objects kind, const char *namespace, const char *name, msec now);
void state_deny_jobs(struct state *state, bool denied); /* they cannot be watched, for lack of a permission */
void state_put_supply(struct state *state, const struct supply *supply, msec now); /* best before its pods */
void state_remove_supply(struct state *state, enum supply_kind kind, const char *key, msec now);
/* Only after a full list does one that is not there hold its pods, and only until this says that none can be seen. */
void state_forget_supplies(struct state *state, enum supply_kind kind, msec now);

/* Around a full list: what was not put in between is removed at the end. A list that fails is just begun again. */
void state_list_begin(struct state *state, enum state_objects objects);
void state_list_end(struct state *state, enum state_objects objects, msec now);

/* While stale (`why` is not NULL) or not leading, no task is released, passed or bound. A cluster's state begins
 * stale and leading. One that does not lead still plans, and has nothing to write. */
void state_set_stale(struct state *state, const char *why, msec now);
void state_set_leading(struct state *state, bool leading, msec now);

struct view *state_view(struct state *state, msec now);

void state_stats(struct state *state, msec now, struct state_stats *stats);

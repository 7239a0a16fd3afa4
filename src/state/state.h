/* Pods and nodes as known now, and the plan in force. Every function here and in the headers beside it that take a
 * state is safe from any thread: one lock guards it all, and is never held while planning or doing I/O.
 * Nothing here reads a clock, so the live server and the simulator drive the same code. */
#ifndef GTBA_STATE_STATE_H
#define GTBA_STATE_STATE_H

#include "base/histogram.h"
#include "model/view.h"
#include "plan/plan.h"

struct state;

enum state_kind {
    STATE_CLUSTER,    /* a watch is the truth */
    STATE_STANDALONE, /* requests add nodes, nothing is written, and tasks end by the clock */
    STATE_OFFLINE,    /* `plan` and `simulate`: every annotated pod is ours, and starting takes no time */
};

struct state_config {
    enum state_kind kind;
    const char *scheduler; /* must outlive the state */
    enum plan_policy policy;
    uint64_t seed;
    msec default_duration;
    msec batch_window;    /* arrivals closer together than this are planned as one batch */
    msec max_wait;        /* see plan_problem */
    msec horizon;         /* a task whose window opens later than this reserves nothing yet */
    msec release_timeout; /* a released pod that is not bound by then loses its room */
    size_t max_tasks;     /* waiting tasks planned in one pass, shared fairly between namespaces */
};

struct state_config state_defaults(enum state_kind kind);
struct state *state_create(const struct state_config *config);
void state_destroy(struct state *state);

/* What a watch or a file says. The state takes references of its own. */
void state_put_node(struct state *state, const struct node *node, msec now);
void state_remove_node(struct state *state, const char *name, msec now);
void state_put_pod(struct state *state, const struct pod *pod, msec now);
void state_remove_pod(struct state *state, const char *uid, msec now);

enum state_objects {
    STATE_PODS,
    STATE_NODES,
};

/* Around a full list: what was not put in between is removed at the end. A list that fails is just begun again. */
void state_list_begin(struct state *state, enum state_objects objects);
void state_list_end(struct state *state, enum state_objects objects, msec now);

/* While stale (`why` is not NULL) or not leading, no task is released, passed or bound. A cluster's state begins
 * stale and leading. One that does not lead still plans, and has nothing to write. */
void state_set_stale(struct state *state, const char *why, msec now);
void state_set_leading(struct state *state, bool leading, msec now);

struct view *state_view(struct state *state, msec now);

struct state_stats {
    bool stale, leading;
    size_t nodes, pods;
    struct view_summary summary;
    uint64_t passes, releases, expired_releases, binds, failed_binds;
    uint64_t missed_deadlines;          /* tasks whose deadline passed before they ended, each counted once */
    struct histogram planning_seconds;  /* one pass of the planner */
    struct histogram prediction_errors; /* between a task's first planned start and its real one */
    size_t learned_durations;
};

void state_stats(struct state *state, msec now, struct state_stats *stats);

#endif

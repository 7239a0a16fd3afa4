/* What an autoscaler is to be told: which pods ask for a node, and which nodes are to be kept; and how long a node
 * takes to come. Each pass works the needs out afresh (state/scale), and what stands in the cluster is then made to
 * match. So a request that is no longer needed goes, whoever made it. */
#pragma once

#include "state/parts/config.h"

/* Of a task for which the present nodes are not enough, or whose pod is lent to another's request. */
struct need {
    const struct pod *pod;
    enum need_stage {
        NEED_NONE,
        NEED_LATER,   /* it is too soon to ask */
        NEED_ASKED,   /* by its own pod, or by one like it that will share the room */
        NEED_OVERDUE, /* and no node has come */
        NEED_HIDDEN,  /* but that pod fits room that is free now, so an autoscaler sees no want */
    } stage;
    bool in_time; /* for its deadline, if the node comes when it should */
    bool covers;  /* its pod asks only to take up free room, so that another's does not fit */
    msec ask_by;
    msec asks_since; /* its pod asks for a node; else 0 */
};

/* A pass's findings. The table never changes, so it is shared by reference. */
struct needs {
    GHashTable *by_uid; /* NULL if there are none */
    msec review_at;     /* time alone changes them then */
};

#define NO_NEEDS ((struct needs){NULL, NEVER})

/* What a pass is to go by. It is good until the pass ends. */
struct market {
    msec boot;
    msec lead; /* a node is asked for this long before it is needed */
    msec patience;
    msec answered_at;   /* when a node last came for a request */
    GHashTable *before; /* the last pass's needs; may be NULL */
};

struct node_scaling {
    struct marks marks;
    msec first_seen;
    uint32_t revision; /* of its place, when `relied_on` was worked out */
    bool relied_on;    /* whatever the time */
};

struct scaling {
    GHashTable *needs;  /* as in struct needs */
    GPtrArray *asking;  /* those whose pods ask, the oldest first */
    GHashTable *marked; /* the UIDs of gated pods that have been seen to ask */
    msec boot, answered_at;
    uint64_t requests_made;
};

void scaling_init(struct state *state);
void scaling_clear(struct state *state);
void scaling_copy(struct state *copy, const struct state *state);

void scaling_see_pod(struct state *state, const struct pod_record *record);
void scaling_see_node(struct state *state, struct node_record *host, const struct node *news, msec now); /* first */

struct market scaling_market(const struct state *state);
void scaling_adopt(struct state *state, struct needs needs); /* takes the table */
struct scaling_stats scaling_count(const struct state *state);

const struct need *scaling_need(const struct state *state, const struct pod_record *record, msec now); /* or NULL */

/* Is its outlook that of a node to come, rather than what the plan for the present ones says? */
bool scaling_awaits_node(const struct state *state, const struct pod_record *record, msec now);

/* Adds the records of the gated pods that ask and should not, and then of those that should and do not. */
void scaling_find_changes(struct state *state, GPtrArray *records, msec now);

/* Would a promise be in danger if the node went now? */
bool scaling_keeps(const struct state *state, struct node_record *node, msec now);

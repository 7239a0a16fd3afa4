/* Pending pods of other schedulers. One pod's end wakes their scheduler and ours alike, and if both bind to its room
 * the kubelet fails one of the two. Theirs is the quicker, so freed room that a rival fits is left to it for a moment.
 *
 * That alone would give rivals all the room. So once one has taken room on a node for which a task waits, the next
 * turn there is the task's. A scheduler counts the nominations of its own pods only, gated ones included: a
 * placeholder, which is such a pod and never runs, keeps the rivals off the room and hides nothing from ours. */
#pragma once

#include "state/parts/place.h"

/* A node's next free room is a task's. */
struct turn {
    struct node_record *node;
    const struct pod *task;  /* the size of the placeholder */
    const struct pod *rival; /* its scheduler and priority class */
    uint64_t serial;
    bool wanted; /* a rival waits, so it needs a placeholder */
    bool placed; /* the watch has shown one */
    msec since, idle_since;
};

struct node_rivals {
    msec quiet_at;           /* until then `demand` may be on its way to the node */
    struct turn *turn;       /* may be NULL */
    msec freed_at;           /* when a pod last left */
    struct resources demand; /* of the rivals that fit its free room */
};

struct rivals {
    GHashTable *pending; /* pod records */
    GHashTable *daemons; /* those of DaemonSets' pods */
    GQueue turns;
    uint64_t revision; /* of those that are wanted */
    msec reviewed_at;
};

/* A pod's record has come or changed, from `before` if that is not NULL; or is about to go. */
void rivals_see_pod(struct state *state, struct pod_record *record, const struct pod *before, msec now);
void rivals_forget_pod(struct state *state, struct pod_record *record, msec now);

void rivals_see_node_join(struct state *state, struct node_record *node, msec now);
void rivals_end_node(struct state *state, struct node_record *node);
void rivals_shift(struct node_record *node, msec step); /* the clock has gone back */
void rivals_review(struct state *state, msec now);      /* ends the turns that are used or useless */

bool is_placeholder(const struct pod *pod);

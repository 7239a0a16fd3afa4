/* Whether one more task can start on a node now. These checks are
 * made against what really runs, so a plan that is out of date can delay a task but never overfill a node. */
#pragma once

#include "state/parts/place.h"

/* Sums over a node's pods, worked out when asked for. */
struct room_sums {
    uint32_t revision;        /* of the node's place */
    uint32_t nominees;        /* pending pods for which the node is nominated */
    bool repels;              /* an occupant has ties that do */
    struct resources used;    /* by the occupants */
    struct resources endless; /* by those with no known end, nominees apart */
    msec busy_until;          /* the last known or planned end */
    double load;              /* all that it runs or has queued, as a share of its scarcest resource */

    struct resources peak; /* the most that is ever taken from now until any end in `peak_ends` */
    struct span peak_ends;
    msec first_start; /* of its queue, or 0 until the peak is worked out: what ends by then delays nothing */
};

void room_end_node(struct node_record *node);
const struct room_sums *room_sums(struct node_record *node);

/* Started at `now`, would it stay inside its windows and the node's? `node` may be NULL, for any. */
bool room_in_time(const struct pod_record *record, const struct node_record *node, msec now);
/* Likewise, but by the node's speed and expiry alone. That its starts have been slow is no ground for an eviction. */
bool room_in_time_as_declared(const struct pod_record *record, const struct node_record *node, msec now);

/* Does it fit beside the bound pods, leaving out room that is only held for released ones? */
bool room_fits_bound(const struct pod_record *record, const struct node_record *node);

/* Would it fit if a set of records, and the pods that are being deleted, were gone? */
bool room_fits_without(const struct pod_record *record, const struct node_record *node, GHashTable *leaving);

/* Of a task that is past its planned start: would starting now cost one that follows it there its deadline? */
bool room_lateness_harms(const struct state *state, const struct pod_record *record, msec now);

/* Can it start there now, in time, and delay nothing planned? */
bool room_can_start(const struct pod_record *record, struct node_record *node, msec now);

/* ASTPU's order of nodes for one task: the earliest finish, then the fewest soft taints, then the least load. */
struct node_rank {
    msec finish;        /* NEVER if the node cannot take it */
    size_t soft_taints; /* that it does not tolerate */
    double load;
    bool now; /* it can start there now */
};

struct node_rank room_rank(const struct pod_record *record, struct node_record *node, msec now);
/* Likewise of nodes[index], for a caller that goes through all of them in order. */
struct node_rank room_rank_among(const struct pod_record *record, struct node_record *const *nodes, size_t count,
                                 size_t index, msec now);

static inline int node_rank_compare(struct node_rank a, struct node_rank b)
{
    if (a.finish != b.finish)
        return a.finish < b.finish ? -1 : 1;
    if (a.soft_taints != b.soft_taints)
        return a.soft_taints < b.soft_taints ? -1 : 1;
    return (a.load > b.load) - (a.load < b.load);
}

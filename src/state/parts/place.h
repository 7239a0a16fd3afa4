/* The plan in force: who holds room on each node, and who is promised it. A waiting task that has a place is in its
 * node's queue. From its release on, a pod occupies its node. */
#pragma once

#include "base/link.h"
#include "base/timer.h"
#include "plan/causes.h"
#include "state/parts/config.h"

/* A task that loses its place keeps its gate this long, since a cordon or a node's restart may soon be over. */
#define GATE_PATIENCE MINUTE

#define DRIFT_TOLERATED SECOND /* a start or an end this close to the plan's is as planned */

struct place {
    struct node_record *node; /* where it is queued or what it occupies; else NULL */
    msec start,
        finish; /* of its slot, planned or real; for a refused task, `finish` is the soonest that it could end */
    msec until; /* an occupant's room is expected back then: `finish`, unless it is likely to end sooner or overruns */
    int32_t stream;
    bool occupies;
    /* Only the planner knows whether its bonds and limit hold, and what was planned around them. So such a task starts
     * on its planned node, and only once a pass has found that it can start at once. */
    bool bonded, unconfirmed;
    bool crowded_out;          /* left out by `max_tasks` */
    bool assured;              /* it was planned on time, and its deadline is owed */
    bool kept_off;             /* see plan/recurring.h */
    bool lent;                 /* it is planned on time, but on more than its namespace's share */
    uint8_t cause;             /* enum plan_cause */
    enum plan_verdict verdict; /* PLAN_PLACED also before any pass has judged it */
    msec first_promise;
    msec lost_at;      /* when a pass first found no node for it, after one had; else 0 */
    uint64_t revision; /* unique, and new whenever a pass under way can no longer place it */
    struct link waiting, fresh;
};

struct node_place {
    uint32_t revision; /* new whenever one of its pods changes */
    GPtrArray *occupants;
    GPtrArray *queue; /* by planned start */
    struct link touched;
    struct timer next_start; /* when its queue next needs following, unless it is touched first */
    uint64_t room_pass;      /* the first pass that knows of all the room on it */
};

struct plan_in_force {
    GQueue waiting;    /* every task that waits */
    GList *cursor;     /* see place_next_waiting() */
    GQueue fresh;      /* those that no pass has seen since they came or lost their place */
    GQueue touched;    /* nodes whose queue may be able to move */
    GSequence *starts; /* of node records */
};

void place_begin_node(struct node_record *node);
void place_end_node(struct node_record *node);
void place_changed(struct node_record *node);                    /* after a change to it or one of its pods */
void place_touch(struct state *state, struct node_record *node); /* its queue needs following */
/* Room may have appeared on it that no plan foresaw. Until one has shared that out, only tasks that are due start. */
void place_open(struct state *state, struct node_record *node);

/* Voids what passes have made of it, or are making. */
void place_reset(struct state *state, struct pod_record *record, bool waits);
void place_forget_promise(struct pod_record *record);
void place_leave(struct state *state, struct pod_record *record,
                 msec now); /* its queue or its node, whichever it is in */

/* Puts a pass's answer in force; `node` may be NULL. If it returns true, sort the node's queue. */
bool place_assign(struct state *state, struct pod_record *record, struct node_record *node,
                  struct plan_placement placement, bool bonded, msec now);
void place_explain(struct pod_record *record, bool assured, bool lent, bool kept_off, enum plan_cause cause);
void place_leave_out(struct state *state, struct pod_record *record, bool crowded_out);
void place_sort_queue(struct state *state, struct node_record *node);

/* Returns whether it is new there. */
bool place_occupy(struct state *state, struct pod_record *record, struct node_record *node, msec start, msec now);
void place_extend(const struct state *state, struct pod_record *record, msec now); /* an occupant is past its `until` */
void place_finish(struct pod_record *record, struct node_record *shown_on, msec now);
void place_copy(struct pod_record *record, const struct pod_record *original, struct node_record *node);

/* Goes through the waiting tasks, from the first if `restart`. They may change between two calls. */
struct pod_record *place_next_waiting(struct state *state, bool restart);

msec place_known_end(const struct pod_record *record, msec now); /* with no place, its soonest */
void place_inherit(struct state *state, struct pod_record *record,
                   struct pod_record *from);            /* takes its promise over */
msec place_exit(const struct pod_record *record);       /* when its containers end, as against its slot */
bool place_lacks_node(const struct pod_record *record); /* waiting would never give it one */
bool place_lacks_room(const struct pod_record *record); /* but evicting other pods might */
bool place_admits(const struct pod_record *record, const struct node_record *node); /* may it use the node at all? */

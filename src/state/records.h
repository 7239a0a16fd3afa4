/* The inside of the state, for the files of this folder alone. Every function declared in the private headers
 * (this one and those that include it) expects, unless it says otherwise, the lock to be held.
 *
 * A task's stages:
 *
 *                its turn comes               /bind                   the Binding is accepted
 *     WAITING  ----------------->  RELEASED  ------->  BINDING  ------------------------------>  BOUND  --->  DONE
 *        ^                            |                   |
 *        +----------------------------+-------------------+
 *          not bound in time, its node gone, the view stale, the bind refused
 *
 * A plain pod that is pending is IDLE, and goes from there to BINDING. The watch may move any pod straight to BOUND.
 * A waiting task that has a place is in its node's queue. From RELEASED to BOUND a pod occupies its node. */
#ifndef GTBA_STATE_RECORDS_H
#define GTBA_STATE_RECORDS_H

#include "base/timer.h"
#include "model/names.h"
#include "state/learned.h"
#include "state/state.h"

#include <pthread.h>
#include <stdatomic.h>

/* A start or an end this close to the plan's is no reason to plan again. */
#define DRIFT_TOLERATED SECOND

/* A task that loses its place keeps its gate this long, since a cordon or a node's restart may soon be over. */
#define GATE_PATIENCE MINUTE

/* With no cluster, requests alone make nodes, so their number needs a limit. */
#define STANDALONE_NODES_MAX 20000

enum stage {
    STAGE_IDLE,
    STAGE_WAITING,
    STAGE_RELEASED,
    STAGE_BINDING,
    STAGE_BOUND,
    STAGE_DONE, /* succeeded; kept only for its group, or for a simulation's report */
};

/* Why a waiting task is left out of planning. */
enum hold {
    HOLD_NONE,
    HOLD_INVALID,
    HOLD_OTHER_GATE,
    HOLD_UNBOUND, /* it was released, and kube-scheduler did not bind it */
    HOLD_HORIZON,
    HOLD_EXPIRED, /* a hard deadline has passed, or comes before the window opens */
    HOLD_GROUP_INCOMPLETE,
    HOLD_GROUP_SIZES,
    HOLD_GROUP_MEMBER,
};

/* A record's place in at most one queue. */
struct link {
    GList entry;
    GQueue *queue;
};

/* Sums over a node's pods, worked out when asked for. */
struct room_sums {
    bool valid;
    struct resources used;    /* by the occupants */
    struct resources endless; /* by those with no known end */
    msec busy_until;          /* the last known or planned end */
    double load;              /* all that it runs or has queued, as a share of its scarcest resource */

    struct resources peak; /* the most that is ever taken from now until any end in `peak_ends` */
    struct span peak_ends;
    msec first_start; /* of its queue, or 0 until the peak is worked out: what ends by then delays nothing */
};

/* It outlives its node for as long as pods occupy it. */
struct node_record {
    const struct node *node; /* NULL if the node is not known */
    struct room_sums sums;
    GPtrArray *occupants;
    GPtrArray *queue; /* by planned start */
    struct link touched;
    struct timer next_start; /* when its queue next needs following, unless it is touched first */
    uint32_t listing;
    int32_t index; /* in the last snapshot; PLAN_NONE if it has come since */
    char name[];
};

/* What was last written about a task. */
struct told {
    bool anything;
    bool outdated; /* the pod has been edited since */
    bool late, missed, overrunning;
    enum task_state state;
    uint32_t cause; /* see describe_cause() */
    uint32_t node;  /* a hash of its name */
    msec start, length, at;
};

struct pod_record {
    const struct pod *pod;
    struct node_record *node; /* where it is queued or what it occupies; else NULL */
    enum stage stage;
    int32_t stream;
    msec start, finish; /* planned or real; for a refused task, `finish` is the soonest that it could end */
    msec until;         /* an occupant's room is expected back then: `finish`, or later if it overruns */

    /* A task's terms, resolved. */
    msec origin, arrival, earliest, deadline, duration;
    enum duration_source duration_source;
    msec estimate;     /* what was learned of it when its terms were resolved; else 0 */
    uint64_t revision; /* unique, and new whenever a pass under way can no longer place it */
    uint64_t sequence; /* orders pods that arrived in the same second */
    struct membership *membership;

    /* What the last pass made of it. */
    enum plan_verdict verdict; /* PLAN_PLACED also before any pass has judged it */
    bool crowded_out;          /* left out by `max_tasks` */
    uint8_t halvings;          /* of a guessed duration that fitted nowhere */
    msec first_promise;

    /* Its dealings with kube-scheduler. */
    bool ours;
    bool watched;      /* the watch or a file has shown it, not only a request */
    bool from_request; /* `pod` came in a request, and may be ahead of the watch */
    bool was_offered;  /* kube-scheduler has sent it to /filter since its release */
    bool turned_down;  /* since its release, kube-scheduler has tried it for the first time, in vain */
    bool tentative;    /* standalone: it waits, and was told that it could start */
    bool bind_unknown;
    uint8_t unwatched_waits, unanswered_waits;
    int32_t binds; /* under way */
    int32_t misses;
    msec due;   /* the planned start that it was released for */
    msec since; /* when its release was written, it became tentative, its bind went unanswered, or it lost its place;
                   else 0 */
    msec requested_at;  /* the last request that named it */
    msec demoted_until; /* kube-scheduler refused it free room, so until then, or an offer, it ranks below all */
    msec retry_at;      /* HOLD_UNBOUND lasts until then */
    char **offered;     /* after a miss, nodes that kube-scheduler is known to accept for it */
    msec offered_until;

    bool missed;
    struct told told;
    uint32_t listing;
    struct timer alarm;
    struct link waiting, fresh, release, notice;
};

struct state {
    struct state_config config;

    pthread_mutex_t planning; /* one pass at a time; taken before `lock` */
    struct eligibility *eligibility;

    atomic_int contenders;  /* threads that wait for `lock` */
    pthread_mutex_t lock;   /* guards all below */
    pthread_cond_t changed; /* there may be something to release */
    pthread_cond_t replan;  /* there may be a pass to make */
    pthread_cond_t outbox;
    bool stopping;

    GHashTable *nodes;  /* name to node_record */
    GHashTable *pods;   /* UID to pod_record */
    GHashTable *groups; /* "namespace/name" to group */
    struct learned *learned;
    double duration_error, duration_scale; /* fading sums, whose ratio is the planner's `doubt` */
    size_t durations_judged;               /* how many tasks went into them */
    uint64_t learned_revision;             /* as of the last snapshot */
    uint64_t node_revision, counter;
    GPtrArray *ordered_nodes; /* see state_ordered_nodes() */
    uint64_t ordered_revision;
    GHashTable *nodes_by_digest; /* see candidates_find(); good for `digests_revision` only */
    uint64_t digests_revision;
    const struct node_record *faulty_node; /* the first of those with a malformed annotation */
    uint32_t listings[2];
    size_t unwatched;

    GQueue waiting;          /* every WAITING task */
    GList *next_to_copy;     /* of those, while a snapshot is being taken */
    GQueue fresh;            /* those that no pass has seen since they came or lost their place */
    GQueue touched;          /* nodes whose queue may be able to move */
    GQueue unsettled_groups; /* groups whose members changed */
    GQueue releases, urgent_notices, notices;
    GSequence *alarms; /* of pod records */
    GSequence *starts; /* of node records */

    char *stale;
    bool leading;
    bool dirty;        /* reality differs from the plan */
    bool passing;      /* a pass is under way */
    bool committing;   /* the queues are part the old plan and part the new */
    unsigned steps;    /* since a pass last gave way */
    bool planner_slow; /* a pass takes long enough that tasks should not wait for it */
    msec batch_began, last_arrival, last_pass, last_tick;
    struct span
        scheduler_progress; /* of the released pods that kube-scheduler offered: the last release, the last offer */
    struct state_stats stats;
};

static inline struct state *state_lock(struct state *state)
{
    state->contenders++;
    pthread_mutex_lock(&state->lock);
    state->contenders--;
    return state;
}

static inline void state_unlock(struct state **state)
{
    pthread_mutex_unlock(&(*state)->lock);
}

/* Holds the lock to the end of the block. */
#define LOCKED(of) struct state *locked G_GNUC_UNUSED __attribute__((cleanup(state_unlock))) = state_lock(of)

void link_move(struct link *link, GQueue *queue); /* to the tail of `queue`, unless it is there; NULL for none */

/* Waits on one of the state's conditions for at most `patience` of real time. */
void state_wait(struct state *state, pthread_cond_t *condition, msec patience);

/* For a pass, at each step of a long walk: now and then lets those in who wait for the lock. Anything may change. */
void state_give_way(struct state *state);

void state_mark_dirty(struct state *state);
bool state_is_active(const struct state *state);
msec pass_due(const struct state *state); /* see decide_pass_due() */

const GPtrArray *state_ordered_nodes(struct state *state); /* the records of the known nodes, by name */
struct node_record *node_record_obtain(struct state *state, const char *name);
void node_record_set(struct state *state, struct node_record *record, const struct node *node, msec now);
void node_record_destroy(void *data);

struct pod_record *record_create(struct state *state, const struct pod *pod, msec now);
void record_destroy(struct pod_record *record);

/* Takes in what a watch or a request says. Returns the record, or NULL if none is kept. */
struct pod_record *record_observe(struct state *state, const struct pod *pod, bool from_request, msec now);
void record_remove(struct state *state, struct pod_record *record);
void record_succeed(struct state *state, struct pod_record *record, msec now); /* may remove it */

/* Learns from a pod that has succeeded. `record` is NULL if it was never seen running. */
void record_learn(struct state *state, const struct pod *pod, const struct pod_record *record, msec now);

/* Stage changes. */
void record_wait(struct state *state, struct pod_record *record, msec now); /* to WAITING, or IDLE, with no place */
void record_occupy(struct state *state, struct pod_record *record, enum stage stage, struct node_record *node,
                   msec start, msec now);

void record_resolve_terms(struct state *state, struct pod_record *record, msec now);
/* A guess must not be what strands a task. Halves one that got this verdict, if that can help, and says so. */
bool record_cut_guess(struct state *state, struct pod_record *record, enum plan_verdict verdict, msec now);
void record_set_until(struct pod_record *record, msec now);
void record_set_alarm(struct state *state, struct pod_record *record, msec now);

enum hold record_hold(const struct state *state, const struct pod_record *record, msec now);
bool record_occupies(const struct pod_record *record);
bool record_is_hard(const struct pod_record *record); /* its duration alone can refuse it */

/* Queues a notice if what was last written about the task is materially out of date. */
void notice_consider(struct state *state, struct pod_record *record, msec now);
void notice_adopt_written(struct pod_record *record);

#endif

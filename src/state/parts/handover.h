/* A task's dealings with kube-scheduler, as one state machine. Each function below is an event.
 *
 *             its turn              written          /filter passes         /bind            accepted
 *     WAITING --------> RELEASED ----------> SENT ----------------> OFFERED -----> BINDING ---------> BOUND --> DONE
 *      ^  | ^              |                  | '--> TURNED_DOWN ---^  |  ^          |  |               ^
 *      |  | |              |                  |           |            |  '- failed -'  v               |
 *      |  | '--------------+------------------+-----------+------------+----------- UNANSWERED ---------'
 *      |  v                 a miss, its node gone, the view stale, the bind refused            the watch tells
 *     PAUSED
 *
 * A miss is a release that led to no bind: after one that lapsed or was refused, or several, the task is PAUSED for a
 * while. Filter may take any task that waits straight to OFFERED, and the watch any pod to BOUND or DONE. A plain pod
 * that is pending is IDLE, and goes from there to BINDING; while a node is nominated for it, it occupies that node. */
#pragma once

#include "base/fair_queue.h"
#include "state/parts/place.h"
#include "state/parts/terms.h"

#define VIEWS_AGREE_AFTER (2 * SECOND) /* what kube-scheduler's watch shows, ours does within this, and the reverse */

/* After this many misses a task is only tried again after a pause, so that it cannot keep others' room. */
#define MISSES_FORGIVEN 2

enum handover_state {
    HANDOVER_IDLE,
    HANDOVER_WAITING,
    HANDOVER_PAUSED,      /* out of the plan until `resume_at` */
    HANDOVER_TENTATIVE,   /* told that it could start, by one who may never bind: it keeps no other out */
    HANDOVER_RELEASED,    /* it holds room from here on */
    HANDOVER_SENT,        /* kube-scheduler can see that */
    HANDOVER_TURNED_DOWN, /* kube-scheduler has tried it in vain */
    HANDOVER_OFFERED,     /* it has passed /filter */
    HANDOVER_BINDING,
    HANDOVER_UNANSWERED, /* a Binding may or may not have landed */
    HANDOVER_BOUND,
    HANDOVER_DONE, /* succeeded; kept only for its group, or for a simulation's report */
};

enum bind_outcome {
    BIND_DONE,
    BIND_FAILED,  /* certainly not bound */
    BIND_UNKNOWN, /* no answer: its room is kept until the watch tells */
};

/* Why a waiting task is left out of planning. */
enum hold {
    HOLD_NONE,
    HOLD_INVALID,
    HOLD_OTHER_GATE,
    HOLD_PAUSED,
    HOLD_HORIZON,
    HOLD_EXPIRED,     /* a hard deadline has passed, or comes before the window opens */
    HOLD_JOB_UNSEEN,  /* it inherits from a Job that the watch has yet to show */
    HOLD_JOB_STOPPED, /* its Job has ended, or is suspended or deleted */
    HOLD_AFTER,
    HOLD_EARLIER_POD, /* it is expected, and its Job is stuck */
    HOLD_LACKS,       /* a claim, or the like */
    HOLD_GROUP_INCOMPLETE,
    HOLD_GROUP_SIZES,
    HOLD_GROUP_MEMBER,
};

struct setback {
    msec resume_at;
    msec demoted_until; /* kube-scheduler refused it free room, so until then, or an offer, it ranks below all */
    char **offered;     /* after a miss, nodes that kube-scheduler is known to accept for it */
    msec offered_until;
    msec believed_from; /* see handover_offer_is_believed() */
    char *refusal;      /* why its last release or Binding could not be written; NULL if it could */
};

struct handover {
    enum handover_state state;
    int32_t misses;
    int32_t binds;           /* under way */
    bool withdraws;          /* the write that is queued only clears its nomination */
    bool direct;             /* gtba set out to bind it without kube-scheduler */
    uint8_t waits;           /* for the watch to answer a Binding */
    msec since;              /* the state's timeout counts from here */
    msec due;                /* the planned start that it was released for */
    struct setback *setback; /* NULL until it has had one */
    struct timer alarm;
    struct link write;
};

struct handovers {
    struct fair_queue writes;  /* gates to lift, and pods to wake */
    GQueue sent;               /* the released that were taken from there, and have yet to reach /filter */
    GSequence *alarms;         /* of pod records */
    struct span progress;      /* of the released pods that kube-scheduler offered: the last release, the last offer */
    const struct pod *put_off; /* as the last /filter request had it, if the answer was only "not yet"; else NULL */
    msec put_off_at;
};

enum hold handover_hold(const struct state *state, const struct pod_record *record, msec now); /* its group's apart */
bool handover_has_stale_nomination(const struct state *state, const struct pod_record *record, msec now);

void handover_wait(struct state *state, struct pod_record *record, msec now); /* or idle, and with no place */
void handover_resume(struct pod_record *record, bool forgive);                /* ends a pause */
void handover_suppose(struct state *state, struct pod_record *record, bool could_start, msec now);
void handover_release(struct state *state, struct pod_record *record, struct node_record *node, msec now);
void handover_queue_write(struct state *state, struct pod_record *record, msec now);
void handover_take_write(struct state *state, struct pod_record *record, bool direct);
bool handover_awaits_write(const struct state *state, const struct pod_record *record);
void handover_forget_slow_writes(struct state *state, struct taker taker); /* takes them out of `sent` */
void handover_note_failure(struct pod_record *record, const char *words);  /* NULL after a success */
void handover_write_refused(struct state *state, struct pod_record *record, msec now);
void handover_sent(struct state *state, struct pod_record *record, msec now);
void handover_see_status(struct state *state, struct pod_record *record, const struct pod *news, msec now);

/* /filter: it has come, and then has passed on `node`, or on none of `names`, which may hold its planned node. */
void handover_tried(struct state *state, struct pod_record *record);
void handover_passed(struct state *state, struct pod_record *record, struct node_record *node, msec now);
void handover_refused(struct state *state, struct pod_record *record, const char *const *names, size_t count,
                      bool own_offered, msec now);
void handover_forget_offer(struct pod_record *record);

/* kube-scheduler offers a free node to a task that the plan has other pods keeping out. They may just have left, and
 * then the next plan is to say who follows them. So the offer is doubted until the watch has had time to tell. If it
 * tells nothing, the task is woken, and offers are believed for as long as a release lasts. */
void handover_doubt_offer(struct state *state, struct pod_record *record, msec now);
bool handover_offer_is_believed(const struct state *state, const struct pod_record *record, msec now);

/* kube-scheduler tries one pod at a time, and follows a refusal with /preempt for the same version of that pod. */
void handover_put_off(struct state *state, const struct pod *pod, msec now); /* NULL after any other answer */
bool handover_was_put_off(const struct state *state, const struct pod *pod, msec now);

void handover_bind(struct state *state, struct pod_record *record, struct node_record *node, msec now);
void handover_answered(struct state *state, struct pod_record *record, enum bind_outcome outcome, msec now);
void handover_bound(struct state *state, struct pod_record *record, struct node_record *node, msec start, msec now);
void handover_end(struct state *state, struct pod_record *record, bool succeeded, msec now);

/* When its state times out, and what happens then. `has_room`: it fits beside the bound pods of its node. */
msec handover_lapse(const struct state *state, const struct pod_record *record);
void handover_lapsed(struct state *state, struct pod_record *record, bool has_room, msec now);

/* Sets the record's alarm for the first of that, of these two, and of all else that time alone changes. */
void handover_arm(struct state *state, struct pod_record *record, msec now);
msec handover_deadline_passes(const struct pod_record *record);
msec handover_room_lapses(const struct state *state, const struct pod_record *record);

void handover_clear(struct state *state);
void handover_shift(struct state *state, struct pod_record *record, msec step); /* the clock has gone back */
void handover_copy(struct state *state, struct pod_record *record, const struct pod_record *original, msec now);

/* What each task's owner has been told, and who has news coming. */
#pragma once

#include "base/link.h"
#include "state/parts/config.h"

enum notice_event {
    EVENT_NONE,
    EVENT_PLANNED,
    EVENT_WAITING,
    EVENT_AT_RISK,     /* planned to end after its deadline */
    EVENT_REFUSED,     /* not started, since it cannot meet its hard deadline */
    EVENT_MISSED,      /* its deadline has passed */
    EVENT_OVERRUNNING, /* running past its expected end */
    EVENT_UNPLACEABLE,
    EVENT_INVALID,
    EVENT_BYPASSED,        /* another scheduler has it */
    EVENT_STALLED,         /* a Job's pods are not being created */
    EVENT_FAILED,          /* by gtba, since it can no longer be on time */
    EVENT_ACTION_REQUIRED, /* its wait will not end without a person */
    EVENT_GANG_INCOMPLETE, /* a Job's group starts without members that will never come */
};

struct notice {
    struct view_task task; /* `stream` and `reason` are not set, but `reason_code` is */
    bool annotate;         /* write the prediction, or its absence, on the pod; never for one that runs */
    enum notice_event event;
    struct group_progress progress; /* to write on the pod, unless none has `succeeded` */
    bool posted;                    /* by notice_post() */
    char *message;                  /* for the Event and for gtba.io/reason */
    const char *note;               /* the part of it that follows its times; may be NULL */
    uint32_t cause;                 /* see describe_reason() */
};

/* What was last written about a task. */
struct reported {
    bool anything : 1;
    bool outdated : 1; /* the pod has been edited since */
    bool late : 1, missed : 1, overrunning : 1;
    bool warned : 1; /* that `seen_cause` needs a person */
    enum task_state state : 8;
    enum reason_code code : 8;      /* REASON_NONE if another wrote it */
    enum reason_code seen_code : 8; /* its latest, written or not */
    uint32_t cause;                 /* see describe_reason() */
    uint32_t node;                  /* a hash of its name */
    uint32_t seen_cause;            /* likewise its latest */
    msec action_due;                /* when that will have lasted long enough to need a person; 0 if it never does */
    msec start, length, at;
    struct group_progress progress;
    struct link pending;
};

struct notices {
    GQueue urgent, routine;
    GQueue posted;     /* struct notice */
    GHashTable *ended; /* by UID, the pods that have ended and still say that they run */
};

/* Queues a notice if what was last written about the task is materially out of date. */
void notice_consider(struct state *state, struct pod_record *record, msec now);
void notice_follow_cause(struct state *state, struct pod_record *record, msec now); /* the same, where none is told */
enum notice_event notice_event_of(enum task_state state, bool late);
void notice_adopt_written(struct pod_record *record);
void notice_outdate(struct pod_record *record);

/* An Event that needs no record, for a pod that has ended or is not ours. It takes the message. */
void notice_post(struct state *state, const struct pod *pod, enum notice_event event, char *message);
/* Of a pod that has ended. Its notice has the state TASK_FINISHED, and waits for all others. */
void notice_see_end(struct state *state, const struct pod *pod);
void notice_clear(struct notice *notice);

bool notice_is_pending(const struct state *state);
bool notice_take(struct state *state, msec now, struct notice *notice);
void notice_repeat(struct state *state, struct pod_record *record, const struct notice *unwritten);

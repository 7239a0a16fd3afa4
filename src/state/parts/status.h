/* What each pod's and each Job's owner has been told, and who has news coming. Only state/status writes these. */
#pragma once

#include "base/fair_queue.h"
#include "state/parts/config.h"

/* What was last written about a task. */
struct pod_status {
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

/* What was last written about a Job. */
struct job_status {
    bool anything, late, stalled, failed;
    enum task_state state;
    bool followed;      /* it has been in the plan, so its end is to be told */
    uint32_t cause;     /* see struct job_cause, as for `detail` */
    uint32_t warned_of; /* the cause of which it was last told to act */
    char *detail;
    msec finish;
    uint64_t short_round; /* the last of its group that started short of members */
    char *untold;         /* the Event that says so, until it is taken */
    msec quiet_until;     /* see job_status_lets_start() */
    const struct dependencies *met;
    struct link pending;
};

struct news_queues {
    struct fair_queue urgent, routine, ended; /* each waits for those before it */
};

struct statuses {
    struct news_queues pods, jobs; /* of pod records, and of work. But `pods.ended` has notices */
    struct fair_queue posted;      /* notices */
    size_t posted_count;
    GHashTable *ended_pods; /* those of `pods.ended` by UID: pods that have no record, and still say that they run */
};

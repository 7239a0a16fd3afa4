/* One update of the status of a pod or a Job. */
#pragma once

#include "model/view.h"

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
    EVENT_FAILED,          /* by gtba, which the writer must first do */
    EVENT_ACTION_REQUIRED, /* its wait will not end without a person */
    EVENT_GANG_INCOMPLETE, /* a Job's group starts without members that will never come */
    EVENT_WRITE_REFUSED,   /* by the API server */
};

/* It holds references, and owns its message. */
struct notice {
    const struct job *job; /* one or the other */
    const struct pod *pod;
    enum notice_source {
        NOTICE_OF_TASK,
        NOTICE_OF_WORK, /* a Job, or a pod that has none as a whole */
        NOTICE_POSTED,  /* by status_post() */
    } source;
    bool for_owner; /* its Event goes on the Job that owns the pod */

    bool annotate; /* write the state and the reason, and unless it is finished the prediction or its absence */
    enum task_state state;
    const struct node *node; /* of a pod that has a place */
    msec start, finish;      /* 0 if not known */
    bool late;

    enum notice_event event;
    char *message;         /* for the Event and for gtba.io/reason; NULL to leave that as it is */
    const char *note;      /* the part of it that follows its times; may be NULL */
    enum reason_code code; /* of the message */
    uint32_t cause;        /* see describe_reason() */

    struct group_progress progress; /* to write on the pod, unless none has `succeeded` */
    const struct dependencies *met; /* to write, unless it is NULL */
    size_t held;                    /* for EVENT_STALLED: tasks that wait in its namespace, and count against a quota */
    bool plain;                     /* and it is not gtba's, so that only a quota makes it our doing */
};

enum urgency {
    NO_NEWS,
    NEWS_ROUTINE,
    NEWS_URGENT,
};

const char *notice_namespace(const struct notice *notice);
enum urgency notice_urgency(const struct notice *notice);
enum notice_event notice_event_of(enum task_state state, bool late);
void notice_set_message(struct notice *notice, struct diagnosis *diagnosis); /* takes its text */
void notice_clear(struct notice *notice);

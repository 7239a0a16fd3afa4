/* What each Job's owner has been told, which dependencies are on record as met, and which work is to be failed. */
#pragma once

#include "state/parts/notices.h"
#include "state/parts/work.h"

struct job_notices {
    GQueue urgent, routine, ended; /* work; each waits for those before it */
};

struct job_notice {
    struct view_job job;            /* its `job` is NULL if this is about a pod that has none */
    const struct pod *pod;          /* then this is not */
    bool annotate;                  /* write the prediction, or its absence */
    enum notice_event event;        /* EVENT_FAILED: fail it */
    const struct dependencies *met; /* to write, unless it is NULL */
    size_t held;                    /* for EVENT_STALLED: tasks that wait in its namespace, and count against a quota */
    bool plain;                     /* and it is not gtba's, so that only a quota makes it our doing */
    char *message;                  /* NULL to leave the reason of a Job that has ended as it is */
    const char *note;               /* as in struct notice, like `cause` */
    enum reason_code code;          /* of the message */
    uint32_t cause;
};

void job_notices_review(struct state *state, msec now);           /* after a pass */
void job_notices_see_job(struct state *state, struct work *work); /* after a change to its Job */
bool job_notices_are_pending(const struct state *state);
void job_notices_begin_anew(struct work *work);

/* A Job that will be late is told so before its first pod starts. */
bool job_notices_let_start(const struct work *work, msec now);

bool job_notice_take(struct state *state, msec now, struct job_notice *notice);
void job_notice_done(struct state *state, struct job_notice *notice, bool written); /* clears it */

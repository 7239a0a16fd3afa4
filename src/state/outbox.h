/* What the state wants written to the cluster. Writers pull: releases as fast as they can, notices at their own
 * rate. A notice is made when it is pulled, so one that waits is never out of date and a pod has at most one.
 * Namespaces take turns. */
#pragma once

#include "base/fair_queue.h"
#include "state/parts/shortcut.h"
#include "state/state.h"
#include "state/status/notice.h"

struct release {
    const struct pod *pod;   /* lift its gate if it has one */
    const struct node *node; /* where it is to run; NULL if only its gate is to go */
    bool withdraws;          /* only its nomination is to be cleared */
    bool wake;               /* it has no gate, and kube-scheduler may have put it aside */
    bool direct;             /* it may be bound at once, if the whole pod is simple */
    uint64_t detention;      /* see shortcut.h */

    /* For the writer to set. */
    msec bound_at;    /* if it bound the pod itself */
    bool refused;     /* by the API server */
    msec stalled_for; /* if admission stopped it: how long no release of its namespace has gone promptly */
};

/* How a writer asks for work. NULL stands for one that takes any, and does not wait. */
struct pull {
    msec patience; /* how long to wait, in real time, before saying that there is none */
    struct taker taker;
    msec now;
};

/* After true, hand it back with the matching _done(). One that is handed back as not `settled` comes again if it is
 * still right, so pause before pulling again. */
bool outbox_take_release(struct state *state, const struct pull *pull, struct release *release);
void outbox_release_done(struct state *state, struct release *release, bool settled, msec now);
bool outbox_take_scheduled(struct state *state, const struct pull *pull, struct scheduled *scheduled);
void outbox_scheduled_done(struct state *state, struct scheduled *scheduled, bool settled);
bool outbox_take_notice(struct state *state, const struct pull *pull, msec now, struct notice *notice);
bool outbox_take_job_notice(struct state *state, const struct pull *pull, msec now,
                            struct notice *notice); /* it does not wait */
void outbox_notice_done(struct state *state, struct notice *notice, bool settled);

/* Of a direct release whose gate has been lifted: is kube-scheduler still being kept waiting? */
bool outbox_may_bind(struct state *state, const struct release *release);

/* In these two, `doing` follows "cannot", and `answer` is why. The first keeps it as the task's reason, in case that
 * has to give its room up. The second warns the owner of the Job, or else of the pod and of any Job that owns it. */
void outbox_note_failure(struct state *state, const struct pod *pod, const char *doing, const char *answer);
void outbox_tell_refusal(struct state *state, const struct pod *pod, const struct job *job, const char *doing,
                         const char *answer);

/* A pod that keeps other schedulers off a node's next free room: see rivals.h. */
struct placeholder {
    uint64_t serial;
    char *node;
    const struct pod *task;  /* whose requests it has */
    const struct pod *rival; /* whose scheduler and priority class it has */
};

/* All that should exist now, if they have changed since `*revision` or do so within `patience`; else NULL. */
GArray *outbox_placeholders(struct state *state, msec patience, uint64_t *revision);

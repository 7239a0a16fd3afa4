/* What the state wants written to the cluster. Writers pull: releases as fast as they can, notices at their own
 * rate. A notice is made when it is pulled, so one that waits is never out of date and a pod has at most one. */
#pragma once

#include "state/parts/shortcut.h"
#include "state/state.h"
#include "state/status/notice.h"

struct release {
    const struct pod *pod;   /* lift its gate if it has one */
    const struct node *node; /* where it is to run; NULL if only its gate is to go */
    bool withdraws;          /* only its nomination is to be cleared */
    bool wake;               /* it has no gate, and kube-scheduler may have put it aside */
    bool direct;             /* it may be bound at once, if the whole pod is simple */
    msec bound_at;           /* for the writer to set if it then did */
};

/* Each waits up to `patience` of real time for one to come. After true, hand it back with the matching _done().
 * One that is handed back as not `written` comes again if it still matters, so pause before pulling again. */
bool outbox_take_release(struct state *state, msec patience, struct release *release);
void outbox_release_done(struct state *state, struct release *release, bool written, msec now);
bool outbox_take_scheduled(struct state *state,
                           struct scheduled *scheduled); /* it does not wait, and is not handed back */
bool outbox_take_notice(struct state *state, msec patience, msec now, struct notice *notice);
bool outbox_take_job_notice(struct state *state, msec now, struct notice *notice); /* it does not wait */
void outbox_notice_done(struct state *state, struct notice *notice, bool written);

/* A pod that keeps other schedulers off a node's next free room: see rivals.h. */
struct placeholder {
    uint64_t serial;
    char *node;
    const struct pod *task;  /* whose requests it has */
    const struct pod *rival; /* whose scheduler and priority class it has */
};

/* All that should exist now, if they have changed since `*revision` or do so within `patience`; else NULL. */
GArray *outbox_placeholders(struct state *state, msec patience, uint64_t *revision);

/* Binding a burst without kube-scheduler, whose cycle takes one pod at a time.
 *
 * A pod whose gate is lifted is in kube-scheduler's queue until it is bound. If that took it up meanwhile, it would
 * fail, and say so on the pod. So pods are bound directly only while kube-scheduler is kept waiting for the answer to a
 * filter request, which is for a pod that goes the usual way. When releases back up, none but that one is written until
 * it comes. A namespace whose writes are slow is left out of all this. All times here are of clock_elapsed(). */
#pragma once

#include "base/fair_queue.h"
#include "state/parts/config.h"

enum route {
    ROUTE_USUAL,
    ROUTE_DIRECT,
    ROUTE_LATER, /* kube-scheduler is about to be kept waiting, or to be let go */
};

/* A pod that was bound directly, and has yet to get the Event that kube-scheduler would have given it. */
struct scheduled {
    const struct pod *pod;
    const struct node *node;
    msec at;
    unsigned failures;
};

struct shortcut {
    enum {
        SHORTCUT_SHUT,
        SHORTCUT_OPEN,
        SHORTCUT_SHUTTING,
    } phase;
    double shuts_at;
    double stirred_at;  /* the last filter request, or release that found kube-scheduler with none to work on */
    uint64_t detention; /* how many times kube-scheduler has been let go */
    size_t under_way;   /* direct releases of this detention */
    const struct pod *last_bound;
    struct fair_queue unannounced;
    size_t events_owed;
};

/* For the first release that is to be written. Unless it is ROUTE_LATER, the caller writes it. */
enum route shortcut_route(struct state *state, const struct pod_record *record);
void shortcut_done(struct state *state, uint64_t detention,
                   const struct scheduled *bound); /* NULL if it was not bound */

/* The task has passed filter. Keeps kube-scheduler waiting if that is of use, and gives the lock up meanwhile. */
void shortcut_detain(struct state *state, const struct pod_record *record, msec now);

/* Releases come first, unless very many Events are owed. The caller gets the references. */
bool shortcut_take_scheduled(struct state *state, struct taker taker, struct scheduled *scheduled);
void shortcut_owe_event(struct state *state, const struct scheduled *scheduled);
void shortcut_clear(struct state *state);

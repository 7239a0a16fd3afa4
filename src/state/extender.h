/* The extender's verbs, free of any wire format. The pod is the one in the request; candidates are node names. */
#pragma once

#include "state/parts/handover.h"
#include "state/state.h"

/* Sets `passed` for each candidate, and returns how many passed. If any did not, `why` has one message for all. */
size_t extender_filter(struct state *state, const struct pod *pod, const char *const *candidates, size_t count,
                       msec now, bool *passed, struct error *why);

/* Sets `scores` from 0 to 10. */
void extender_prioritize(struct state *state, const struct pod *pod, const char *const *candidates, size_t count,
                         msec now, int *scores);

/* May kube-scheduler evict other pods for this one? */
bool extender_may_preempt(struct state *state, const struct pod *pod, msec now);

/* If so, could it start on this node once these pods, given by UID, are gone? kube-scheduler judges resources, but not
 * streams, speed or expiry. */
bool extender_eviction_helps(struct state *state, const struct pod *pod, const char *node, const char *const *victims,
                             size_t count, msec now);

struct bind_request {
    const char *namespace, *name, *node;
    const char *uid; /* NULL or empty: the pod of that name */
};

/* What rides on the Binding. */
struct bind_ticket {
    const struct pod *pod; /* a plain pod gets no annotations */
    const char *node;      /* the request's */
    int32_t stream;
    msec start, finish;
    msec group_origin; /* 0 outside a group */
};

/* For a member of a group, before the next: waits until all that start with it have come this far, for as long as
 * another comes every `patience` of real time. After false, refuse the bind: it keeps its room, and counts as having
 * come. */
bool extender_bind_gather(struct state *state, const struct bind_request *request, msec now, msec patience,
                          struct error *why);

/* Checks again and takes the room. After true, post the Binding with no lock held, then end the bind. */
bool extender_bind_begin(struct state *state, const struct bind_request *request, msec now, struct bind_ticket *ticket,
                         struct error *why);
/* Before a Binding is posted again: may the pod still start, this much later? If so, the ticket gets its new times. */
bool extender_bind_renew(struct state *state, struct bind_ticket *ticket, msec now, struct error *why);
void extender_bind_end(struct state *state, struct bind_ticket *ticket, enum bind_outcome outcome, msec now);

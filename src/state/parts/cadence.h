/* When to plan. */
#pragma once

#include "state/parts/config.h"

enum pass_phase {
    PASS_NONE,
    PASS_PLANNING,
    PASS_COMMITTING, /* the queues are part the old plan and part the new */
};

struct cadence {
    enum pass_phase phase;
    bool dirty;      /* reality differs from the plan */
    bool slow;       /* a pass takes long enough that tasks should not wait for it */
    msec wanted_at;  /* time alone will call for a pass then; 0 if not */
    msec rest;       /* a long queue is planned again no sooner than this after a task ends as planned ... */
    msec short_rest; /* ... or earlier or later than that. Meanwhile each node's queue moves up by itself */
    msec batch_began, last_arrival, last_pass, last_tick;
    msec cost;                /* of the last pass */
    uint64_t begun, in_force; /* passes are numbered from 1 */
    uint64_t claims_pass;     /* the first that knows of all the work with a deadline */
};

void cadence_replan(struct state *state);
void cadence_replan_at(struct state *state, msec at);     /* a pass forgets it, and must ask again */
void cadence_drift(struct state *state, bool as_planned); /* a running task has ended, or is taking longer */
void cadence_set_rests(struct state *state, msec rest, msec short_rest);
bool cadence_is_leisurely(const struct state *state); /* no pass is about to follow each change */

/* The first calls for a pass that knows of all that has happened so far, and returns its number for the second. */
uint64_t cadence_await(struct state *state);
bool cadence_has_planned(const struct state *state, uint64_t pass);
/* Work with a deadline has come or changed. If that calls for a pass, no newcomer is to start before it. */
void cadence_claim(struct state *state);

void cadence_arrival(struct state *state, msec now);
void cadence_enter(struct state *state, enum pass_phase phase, msec now);
void cadence_caught_up(struct state *state);                /* the pass under way knows of all changes so far */
void cadence_set_cost(struct state *state, double seconds); /* of the last pass */
msec cadence_tick(struct state *state, msec now);           /* how far the clock has stepped back, or 0 */
msec cadence_due(const struct state *state);                /* see decide_pass_due() */

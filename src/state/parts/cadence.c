#include "state/parts/records.h"

#define BATCH_WINDOWS_MOST 5            /* a batch that keeps arriving is planned anyway after this many */
#define SLOW_PASS          0.1          /* seconds */
#define CLOCK_STEP         (2 * SECOND) /* less than this is only threads reading the clock in another order */

static bool has_subject(const struct state *state)
{
    return state->place.waiting.length > 0 || state->workload.annotated > 0;
}

void cadence_replan(struct state *state)
{
    state->cadence.dirty = true;
    if (has_subject(state))
        pthread_cond_signal(&state->sync.replan);
}

void cadence_replan_at(struct state *state, msec at)
{
    if (at == NEVER || (state->cadence.wanted_at && state->cadence.wanted_at <= at))
        return;
    state->cadence.wanted_at = at;
    pthread_cond_signal(&state->sync.replan);
}

void cadence_drift(struct state *state, bool as_planned)
{
    msec rest = as_planned ? state->cadence.rest : state->cadence.short_rest;
    if (rest > 0)
        cadence_replan_at(state, state->cadence.last_pass + rest);
    else
        cadence_replan(state);
}

void cadence_set_rests(struct state *state, msec rest, msec short_rest)
{
    state->cadence.rest = rest;
    state->cadence.short_rest = short_rest;
}

bool cadence_is_leisurely(const struct state *state)
{
    return state->cadence.slow || state->cadence.short_rest > 0;
}

uint64_t cadence_await(struct state *state)
{
    cadence_replan(state);
    return state->cadence.begun + 1;
}

bool cadence_has_planned(const struct state *state, uint64_t pass)
{
    return pass <= state->cadence.in_force;
}

void cadence_claim(struct state *state)
{
    if (state->cadence.dirty)
        state->cadence.claims_pass = cadence_await(state);
}

void cadence_arrival(struct state *state, msec now)
{
    state->cadence.batch_began = state->cadence.batch_began ? state->cadence.batch_began : now;
    state->cadence.last_arrival = now;
    pthread_cond_broadcast(&state->sync.changed);
}

void cadence_enter(struct state *state, enum pass_phase phase, msec now)
{
    state->cadence.phase = phase;
    if (phase == PASS_NONE)
        state->cadence.in_force = state->cadence.begun;
    if (phase != PASS_PLANNING)
        return;
    state->cadence.batch_began = state->cadence.wanted_at = 0;
    state->cadence.last_pass = now;
}

void cadence_caught_up(struct state *state)
{
    state->cadence.dirty = false;
    state->cadence.begun++;
}

void cadence_set_cost(struct state *state, double seconds)
{
    state->cadence.slow = seconds > SLOW_PASS;
    state->cadence.cost = (msec)(seconds * SECOND);
}

msec cadence_tick(struct state *state, msec now)
{
    struct cadence *cadence = &state->cadence;
    msec step = now < cadence->last_tick - CLOCK_STEP ? cadence->last_tick - now : 0;
    if (step)
        cadence->batch_began = cadence->last_arrival = cadence->last_pass = cadence->last_tick = 0;
    cadence->last_tick = MAX(cadence->last_tick, now);
    return step;
}

msec cadence_due(const struct state *state)
{
    const struct cadence *cadence = &state->cadence;
    msec window = state->config.batch_window;
    if (state->facts.stale)
        return NEVER;
    if (cadence->batch_began)
        return MIN(cadence->last_arrival + window, cadence->batch_began + BATCH_WINDOWS_MOST * window);
    if (!has_subject(state))
        return NEVER;
    return cadence->dirty
               ? 0
               : MIN(cadence->last_pass + state->config.edge->refresh, cadence->wanted_at ? cadence->wanted_at : NEVER);
}

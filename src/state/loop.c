#include "state/loop.h"

#include "state/decide.h"
#include "state/dispatch.h"

#define LOOK_AT_CLOCK   SECOND /* at least this often, since it may step */
#define REST_PER_SECOND 1.0    /* of planning, which so takes at most half of one core */

struct loop {
    struct state *state;
    pthread_t threads[2];
    size_t thread_count;
};

static void *release_forever(void *data)
{
    struct state *state = data;
    LOCKED(state);
    while (!state->sync.stopping) {
        msec next = dispatch_run(state, clock_now());
        msec now = clock_now();
        sync_wait(&state->sync, &state->sync.changed, CLAMP(next - now, 1, LOOK_AT_CLOCK));
    }
    return NULL;
}

/* False when it is time to stop. */
static bool await_pass(struct state *state, double rested, double last_cost)
{
    LOCKED(state);
    cadence_set_cost(state, last_cost);
    while (!state->sync.stopping) {
        msec rest = (msec)((rested - clock_elapsed()) * SECOND);
        msec due = cadence_due(state) - clock_now();
        if (MAX(due, rest) <= 0)
            return true;
        sync_wait(&state->sync, &state->sync.replan, MIN(MAX(due, rest), LOOK_AT_CLOCK));
    }
    return false;
}

static void *plan_forever(void *data)
{
    struct state *state = data;
    double cost = 0;
    while (await_pass(state, clock_elapsed() + cost * REST_PER_SECOND, cost)) {
        double began = clock_elapsed();
        decide_pass(state, clock_now());
        cost = clock_elapsed() - began;
    }
    return NULL;
}

struct loop *loop_start(struct state *state, struct error *error)
{
    void *(*const bodies[])(void *) = {release_forever, plan_forever};
    struct loop *loop = g_new0(struct loop, 1);
    loop->state = state;
    for (; loop->thread_count < G_N_ELEMENTS(bodies); loop->thread_count++) {
        int failure = pthread_create(&loop->threads[loop->thread_count], NULL, bodies[loop->thread_count], state);
        if (failure) {
            error_set(error, "cannot start a thread: %s", g_strerror(failure));
            loop_stop(loop);
            return NULL;
        }
    }
    return loop;
}

static void ask_to_stop(struct state *state)
{
    LOCKED(state);
    sync_stop(&state->sync);
}

void loop_stop(struct loop *loop)
{
    if (!loop)
        return;
    ask_to_stop(loop->state);
    for (size_t i = 0; i < loop->thread_count; i++)
        pthread_join(loop->threads[i], NULL);
    g_free(loop);
}

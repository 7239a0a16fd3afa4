#include "sim/simulate.h"

#include "sim/controllers.h"
#include "state/decide.h"
#include "state/extender.h"
#include "state/outbox.h"
#include "state/view.h"

/* A task that no node of a pool can take asks for one at each opening of its recurring window, for ever. So a run ends
 * after both this many steps and this long in which no pod has come, started or ended. */
#define FRUITLESS_STEPS 5000
#define FRUITLESS_TIME  (8 * DAY)

struct event {
    msec at;
    size_t order;
    const struct pod *pod;
    bool ends; /* else it arrives */
};

struct simulation {
    struct state *state;
    const struct state_config *config;
    struct controllers *controllers;
    GSequence *events;
    struct pool *pool; /* may be NULL */
    size_t event_count, ended, total;
};

static struct state *create_cluster(const struct manifest *manifest, const struct state_config *config, msec now)
{
    struct state *state = state_create(config);
    for (size_t i = 0; i < manifest->supplies->len; i++)
        state_put_supply(state, g_ptr_array_index(manifest->supplies, i), now);
    for (size_t i = 0; i < manifest->nodes->len; i++)
        state_put_node(state, g_ptr_array_index(manifest->nodes, i), now);
    return state;
}

struct state *simulate_one_pass(const struct manifest *manifest, const struct state_config *config, msec now)
{
    struct state *state = create_cluster(manifest, config, now);
    for (size_t i = 0; i < manifest->jobs->len; i++)
        state_put_job(state, g_ptr_array_index(manifest->jobs, i), now);
    for (size_t i = 0; i < manifest->pods->len; i++)
        state_put_pod(state, g_ptr_array_index(manifest->pods, i), now);
    decide_plan(state, now);
    return state;
}

static void put_if_claiming(struct state *state, const struct pod *pod, msec now)
{
    if (pod && pod->is_task && !pod->node && pod_needs_supplies(pod))
        state_put_pod(state, pod, now);
}

struct view *simulate_claims(const struct manifest *manifest, msec now)
{
    struct state_config config = state_defaults(&edge_offline);
    struct state *state = create_cluster(manifest, &config, now);
    for (size_t i = 0; i < manifest->pods->len; i++)
        put_if_claiming(state, g_ptr_array_index(manifest->pods, i), now);
    for (size_t i = 0; i < manifest->jobs->len; i++) {
        const struct job *job = g_ptr_array_index(manifest->jobs, i);
        put_if_claiming(state, job->is_cron ? job->template : NULL, now);
    }
    struct view *view = state_view(state, now);
    state_destroy(state);
    return view;
}

msec simulate_beginning(const struct manifest *manifest, msec fallback)
{
    msec first_arrival = NEVER, last_start = 0;
    for (size_t i = 0; i < manifest->pods->len; i++) {
        const struct pod *pod = g_ptr_array_index(manifest->pods, i);
        if (pod->node)
            last_start = MAX(last_start, pod->started);
        else if (pod->is_task && pod->phase == POD_ACTIVE)
            first_arrival = MIN(first_arrival, pod->created);
    }
    return first_arrival == NEVER ? fallback : MAX(first_arrival, last_start);
}

static int compare_events(const void *left, const void *right, void *unused G_GNUC_UNUSED)
{
    const struct event *a = left, *b = right;
    if (a->at != b->at)
        return a->at < b->at ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

static void schedule(struct simulation *simulation, const struct pod *pod, msec at, bool ends)
{
    struct event *event = g_new(struct event, 1);
    *event = (struct event){at, simulation->event_count++, pod_ref(pod), ends};
    g_sequence_insert_sorted(simulation->events, event, compare_events, NULL);
}

static void event_destroy(void *event)
{
    pod_unref(((struct event *)event)->pod);
    g_free(event);
}

static void schedule_end(struct simulation *simulation, const struct pod *pod, const struct node *node,
                         struct span expected, msec now)
{
    msec end = expected.end;
    if (pod->simulated_duration)
        end = expected.start + simulation->config->start_overhead + plan_run_time(pod->simulated_duration, node->speed);
    schedule(simulation, pod, MAX(end + simulation->config->stop_overhead, now), true);
}

/* Plays the events up to `now`, and returns the time of the next. A pod that ends at its Job's limit is in time. */
static msec play(struct simulation *simulation, msec now)
{
    msec next = NEVER;
    while (!g_sequence_is_empty(simulation->events) && next == NEVER) {
        GSequenceIter *first = g_sequence_get_begin_iter(simulation->events);
        const struct event *event = g_sequence_get(first);
        if (event->at > now) {
            next = event->at;
            continue;
        }
        if (event->ends) {
            simulation->ended += decide_task_ended(simulation->state, event->pod->uid, now);
            controllers_see_success(simulation->controllers, event->pod, now);
        } else {
            controllers_put_pod(simulation->controllers, event->pod, now);
        }
        g_sequence_remove(first);
    }
    msec controllers_due = controllers_run(simulation->controllers, now);
    return MIN(next, controllers_due);
}

/* Does what kube-scheduler does with a released pod. */
static void bind_pod(struct simulation *simulation, const struct pod *pod, const struct node *node, msec now)
{
    const char *name = node->name;
    struct bind_request request = {pod->namespace, pod->name, name, pod->uid};
    struct bind_ticket ticket;
    bool passed = false;
    if (extender_filter(simulation->state, pod, &name, 1, now, &passed, NULL) > 0 &&
        extender_bind_begin(simulation->state, &request, now, &ticket, NULL)) {
        schedule_end(simulation, pod, node, (struct span){ticket.start, ticket.finish}, now);
        extender_bind_end(simulation->state, &ticket, BIND_DONE, now);
    }
}

static void load_pods(struct simulation *simulation, const struct manifest *manifest, msec start)
{
    controllers_run(simulation->controllers, start);
    for (size_t i = 0; i < manifest->pods->len; i++) {
        const struct pod *pod = g_ptr_array_index(manifest->pods, i);
        simulation->total += pod->is_task && pod->phase == POD_ACTIVE;
        if (pod->node || pod->created <= start)
            controllers_put_pod(simulation->controllers, pod, start);
        else
            schedule(simulation, pod, pod->created, false);
    }
    struct view *view = state_view(simulation->state, start);
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++) {
        if (task->state == TASK_RUNNING && task->node)
            schedule_end(simulation, task->pod, task->node, (struct span){task->start, task->finish}, start);
        else if (task->state == TASK_RUNNING)
            schedule(simulation, task->pod, start, true);
    }
    view_destroy(view);
}

/* Returns when the next step is due. */
static msec step(struct simulation *simulation, msec now)
{
    struct state *state = simulation->state;
    if (simulation->pool)
        pool_deliver(simulation->pool, now);
    do {
        play(simulation, now);
        decide_release(state, now);
        if (decide_pass_due(state) <= now)
            decide_plan(state, now);
    } while (controllers_take_notices(simulation->controllers, now));
    decide_release(state, now);
    struct release release;
    while (outbox_take_release(state, NULL, &release)) {
        if (release.node)
            bind_pod(simulation, release.pod, release.node, now);
        outbox_release_done(state, &release, true, now);
    }
    msec next = play(simulation, now);
    if (simulation->pool) {
        msec review_due = pool_review(simulation->pool, now), boot_due = pool_deliver(simulation->pool, now);
        next = MIN(next, MIN(review_due, boot_due));
    }
    msec release_due = decide_release(state, now);
    msec pass_due = decide_pass_due(state);
    next = MIN(next, MIN(release_due, pass_due));
    return MAX(next, now + 1);
}

/* Its coming runs are those that are played past `until`. NULL if there is no CronJob. */
static struct view *plan_of_runs(const struct manifest *manifest, const struct state_config *config, msec start)
{
    bool any = false;
    for (size_t i = 0; i < manifest->jobs->len; i++)
        any = any || ((const struct job *)manifest->jobs->pdata[i])->is_cron;
    struct state *state = any ? simulate_one_pass(manifest, config, start) : NULL;
    struct view *view = any ? state_view(state, start) : NULL;
    state_destroy(state);
    return view;
}

/* Returns when it ended. */
static msec play_out(struct simulation *simulation, msec now, simulate_progress *progress, void *context)
{
    size_t fruitless = 0, news = 0;
    msec news_at = now;
    for (msec next; (next = step(simulation, now)) < NEVER; now = next) {
        size_t ended = simulation->ended + controllers_stopped(simulation->controllers);
        size_t total = simulation->total + controllers_created(simulation->controllers);
        if (progress)
            progress(ended, total, context);
        bool quiet = news == ended + total + simulation->event_count && g_sequence_is_empty(simulation->events);
        news = ended + total + simulation->event_count;
        news_at = quiet ? news_at : now;
        fruitless = quiet ? fruitless + 1 : 0;
        if (simulation->pool && fruitless > FRUITLESS_STEPS && now - news_at > FRUITLESS_TIME)
            break;
    }
    return now;
}

/* `usage` is filled if `pool` is not NULL. */
static struct view *run(const struct manifest *manifest, const struct state_config *config,
                        const struct pool_config *pool, struct pool_usage *usage, msec start,
                        simulate_progress *progress, void *context)
{
    struct state_config live = *config;
    live.until = 0; /* a server looks one run ahead */
    struct state *state = create_cluster(manifest, &live, start);
    struct view *plan = plan_of_runs(manifest, config, start);
    struct controllers *controllers = controllers_create(state, manifest, plan, (struct span){start, config->until});
    view_destroy(plan);
    struct simulation simulation = {state, config, controllers, .events = g_sequence_new(event_destroy)};
    simulation.pool = pool ? pool_create(state, pool, config->scale_up.on, manifest->nodes, start) : NULL;
    load_pods(&simulation, manifest, start);
    msec now = play_out(&simulation, start, progress, context);
    if (pool)
        *usage = pool_close(simulation.pool, now);

    struct view *view = state_view(state, now);
    controllers_complete(controllers, view);
    view->now = start;
    view_arrange(view);
    if (pool) {
        usage->missed_deadlines = view->summary.missed_deadlines;
        usage->unfinished = view->task_count - view->summary.by_state[TASK_FINISHED];
        usage->mean_wait = view->summary.mean_wait;
    }
    g_sequence_free(simulation.events);
    pool_destroy(simulation.pool);
    controllers_destroy(controllers);
    state_destroy(state);
    return view;
}

struct view *simulate_run(const struct manifest *manifest, const struct state_config *config, msec start,
                          simulate_progress *progress, void *context)
{
    return run(manifest, config, NULL, NULL, start, progress, context);
}

static bool has_grid(const struct manifest *manifest)
{
    bool any = false;
    for (size_t i = 0; i < manifest->pods->len; i++)
        any = any || pod_is_in_grid(manifest->pods->pdata[i]);
    for (size_t i = 0; i < manifest->jobs->len; i++) {
        const struct job *job = manifest->jobs->pdata[i];
        any = any || pod_is_in_grid(job->template) || pod_is_in_grid(job->terms) || pod_is_in_grid(job->run_terms);
    }
    return any;
}

struct view *simulate_pool(const struct manifest *manifest, const struct state_config *config,
                           const struct pool_config *pool, msec start, simulate_progress *progress, void *context)
{
    struct view_pool *both = g_new0(struct view_pool, 1);
    struct view *view = run(manifest, config, pool, &both->scaled_up, start, progress, context);
    struct state_config plain = *config;
    plain.scale_up.on = false;
    /* kube-scheduler keeps no room for what is to come. But a grid is planned whole or not at all. */
    plain.horizon = has_grid(manifest) ? config->horizon : 0;
    view_destroy(run(manifest, &plain, pool, &both->every_pending, start, progress, context));

    /* The least nodes stay, so both pay for them until the same time. */
    msec end = MAX(both->scaled_up.end, both->every_pending.end);
    both->scaled_up.node_hours += (double)pool->least * (double)(end - both->scaled_up.end) / HOUR;
    both->every_pending.node_hours += (double)pool->least * (double)(end - both->every_pending.end) / HOUR;
    both->lower_bound = pool_lower_bound(pool, manifest->nodes, view, end - start);
    view->pool = both;
    return view;
}

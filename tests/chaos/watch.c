/* The way from the truth to gtba: late, with repeats, and sometimes not at all until the next list. Each kind of object
 * has a watch of its own, so one may be far behind another. */
#include "chaos/world.h"
#include "decode/decode.h"

struct event {
    msec arrives;
    int index;
    union {
        struct true_node node;
        struct true_pod pod;
        struct true_job job;
        struct true_cronjob cron;
    };
};

static const enum state_objects objects_of[KINDS] = {STATE_PODS, STATE_JOBS, STATE_CRONJOBS, STATE_NODES};
static const char *const plurals[KINDS] = {"pods", "Jobs", "CronJobs", "nodes"};

static void send(struct world *world, enum true_kind kind, struct event event)
{
    struct stream *stream = &world->streams[kind];
    if (stream->silent_until)
        return;
    const struct event *last = g_queue_peek_tail(&stream->events);
    event.arrives =
        world->clock + (world_chance(world, kind == KIND_POD ? 0.05 : 0.15) ? world_draw(world, 0, 4000) : 0);
    event.arrives = last ? MAX(event.arrives, last->arrives) : event.arrives;
    do
        g_queue_push_tail(&stream->events, g_memdup2(&event, sizeof event));
    while (world_chance(world, 0.1));
}

void watch_pod_changed(struct world *world, struct true_pod *pod)
{
    pod->meta.version++;
    send(world, KIND_POD, (struct event){.pod = *pod});
    if (pod->job != NONE)
        job_controller_wake(world, &world->jobs[pod->job], SECOND);
}

void watch_job_changed(struct world *world, struct true_job *job)
{
    job->meta.version++;
    send(world, KIND_JOB, (struct event){.index = (int)(job - world->jobs), .job = *job});
}

void watch_cronjob_changed(struct world *world, struct true_cronjob *cron)
{
    cron->meta.version++;
    send(world, KIND_CRONJOB, (struct event){.index = (int)(cron - world->cronjobs), .cron = *cron});
}

void watch_node_changed(struct world *world, int node)
{
    send(world, KIND_NODE, (struct event){.node = world->nodes[node]});
}

/* Here and below, a deletion carries the object's last state. */
static void show_pod(struct world *world, const struct true_pod *truth)
{
    if (!truth->meta.deleted || truth->phase != POD_ACTIVE) {
        const struct pod *pod = pod_as_seen(world, truth);
        state_put_pod(world->state, pod, world_wall(world));
        pod_unref(pod);
    }
    if (truth->meta.deleted)
        state_remove_pod(world->state, truth->meta.uid, world_wall(world));
    coverage_note_if(truth->job != NONE && !world->jobs[truth->job].shown.ever, SEEN_pod_ahead_of_its_job);
}

/* Takes the object. */
static void show_batch_object(struct world *world, enum true_kind kind, const struct true_metadata *meta,
                              json_t *object)
{
    struct error error = {0};
    const struct job *job = decode_job(object, kind == KIND_CRONJOB, false, world_wall(world), &error);
    world_require(world, job, meta, "cannot be decoded: %s", error.text);
    state_put_job(world->state, job, world_wall(world));
    if (meta->deleted)
        state_remove_job(world->state, objects_of[kind], namespace_name(meta->namespace), meta->name,
                         world_wall(world));
    job_unref(job);
    json_decref(object);
}

static void show_job(struct world *world, struct true_job *job, const struct true_job *then)
{
    bool stopped = then->meta.deleted || then->meta.deletion || then->status.failure_target || then->spec.suspended;
    world_log(&job->meta, "is shown in version %d%s", then->meta.version, then->meta.deleted ? ", deleted" : "");
    show_batch_object(world, KIND_JOB, &then->meta, job_object(world, then));
    job->shown = (struct shown){true, stopped, then->status.success_criteria_met, then->meta.deleted, then->terms};
    for (struct true_job *older = world->jobs; older < job; older++)
        if (!older->superseded && is_named(&older->meta, job->meta.namespace, job->meta.name))
            older->superseded = world->clock;
}

static void show_cronjob(struct world *world, struct true_cronjob *cron, const struct true_cronjob *then)
{
    show_batch_object(world, KIND_CRONJOB, &then->meta, cronjob_object(world, then));
    cron->shown = (struct shown){.ever = true, .stopped = then->meta.deleted, .terms = then->terms};
}

static void show_node(struct world *world, const struct true_node *truth)
{
    if (!truth->present) {
        state_remove_node(world->state, truth->name, world_wall(world));
        return;
    }
    g_autofree char *words = truth->streams
                                 ? g_strdup_printf("%s cpu=%dm streams=%d", truth->name, truth->cpu, truth->streams)
                                 : g_strdup_printf("%s cpu=%dm", truth->name, truth->cpu);
    const struct node *node = node_from(words);
    state_put_node(world->state, node, world_wall(world));
    node_unref(node);
}

static void show_all(struct world *world, enum true_kind kind)
{
    for (int i = 0; kind == KIND_NODE && i < world->node_count; i++)
        if (world->nodes[i].present)
            show_node(world, &world->nodes[i]);
    EACH_POD (pod, world)
        if (kind == KIND_POD && !pod->meta.deleted)
            show_pod(world, pod);
    EACH_JOB (job, world)
        if (kind == KIND_JOB && !job->meta.deleted)
            show_job(world, job, job);
        else if (kind == KIND_JOB)
            job->shown.stopped = job->shown.ever;
    EACH_CRONJOB (cron, world)
        if (kind == KIND_CRONJOB && !cron->meta.deleted)
            show_cronjob(world, cron, cron);
        else if (kind == KIND_CRONJOB)
            cron->shown.stopped = cron->shown.ever;
}

static void tell_health(struct world *world)
{
    bool stale = false;
    for (const struct stream *stream = world->streams; stream < world->streams + KINDS; stream++)
        stale = stale || (stream->silent_until && world->clock >= stream->noticed_at);
    if (stale != world->stale)
        state_set_stale(world->state, stale ? "a watch is silent" : NULL, world_wall(world));
    world->stale = stale;
}

static void list(struct world *world, enum true_kind kind)
{
    world_log(NULL, "%s are listed", plurals[kind]);
    state_list_begin(world->state, objects_of[kind]);
    show_all(world, kind);
    state_list_end(world->state, objects_of[kind], world_wall(world));
    world->streams[kind].silent_until = 0;
}

static void show_namespace(struct world *world, int namespace, const char *annotation)
{
    g_autofree char *words = g_strconcat(namespace_name(namespace), " ", annotation, NULL);
    const struct supply *supply = namespace_from(words);
    state_put_supply(world->state, supply, world_wall(world));
    supply_unref(supply);
}

void watches_start(struct world *world)
{
    g_autofree char *limit = g_strdup_printf("max-running=cpu=%dm", NAMESPACE_LIMIT);
    show_namespace(world, NAMESPACE_FAVOURED, "share=3");
    show_namespace(world, NAMESPACE_LIMITED, limit);
    for (int kind = KINDS - 1; kind >= 0; kind--)
        list(world, (enum true_kind)kind);
    world->stale = true;
    tell_health(world);
}

void watches_stop(struct world *world)
{
    for (struct stream *stream = world->streams; stream < world->streams + KINDS; stream++)
        g_queue_clear_full(&stream->events, g_free);
    EACH_JOB (job, world)
        job->shown = (struct shown){.terms = job->terms};
    EACH_CRONJOB (cron, world)
        cron->shown = (struct shown){.terms = cron->terms};
}

bool watches_are_current(const struct world *world)
{
    for (const struct stream *stream = world->streams; stream < world->streams + KINDS; stream++)
        if (stream->silent_until || stream->events.head)
            return false;
    return true;
}

/* News of a task that merely waits says nothing of the room on any node. */
bool watches_show_all_room(const struct world *world)
{
    const struct stream *pods = &world->streams[KIND_POD], *nodes = &world->streams[KIND_NODE];
    for (const GList *entry = pods->events.head; entry; entry = entry->next) {
        const struct true_pod *pod = &((const struct event *)entry->data)->pod;
        if (!pod->spec.task || !pod_is_pending(pod) || pod->nominated != NONE)
            return false;
    }
    return !pods->silent_until && !nodes->silent_until && !nodes->events.head;
}

static void deliver(struct world *world, enum true_kind kind, const struct event *event)
{
    if (kind == KIND_NODE)
        show_node(world, &event->node);
    else if (kind == KIND_POD)
        show_pod(world, &event->pod);
    else if (kind == KIND_JOB)
        show_job(world, &world->jobs[event->index], &event->job);
    else
        show_cronjob(world, &world->cronjobs[event->index], &event->cron);
}

static void fall_silent(struct world *world, enum true_kind kind)
{
    struct stream *stream = &world->streams[kind];
    if (stream->silent_until)
        return;
    world_log(NULL, "the watch of %s falls silent", plurals[kind]);
    g_queue_clear_full(&stream->events, g_free);
    stream->noticed_at = world->clock + world_seconds(world, 0, 10);
    stream->silent_until = stream->noticed_at + world_seconds(world, 0, world_chance(world, 0.5) ? 200 : 10);
    coverage_note_if(kind == KIND_POD, SEEN_pod_watch_silent);
    coverage_note_if(kind == KIND_JOB, SEEN_job_watch_silent);
}

void watches_run(struct world *world)
{
    bool outage = world_chance(world, 0.001);
    for (enum true_kind kind = 0; kind < KINDS; kind++)
        if (outage || world_chance(world, kind <= KIND_JOB ? 0.001 : 0.0003))
            fall_silent(world, kind);
    tell_health(world);
    int first = world_chance(world, 0.5) ? KIND_POD : KIND_JOB;
    for (int i = 0; i < KINDS; i++) {
        enum true_kind kind = (enum true_kind)((first + i) % KINDS);
        struct stream *stream = &world->streams[kind];
        if (stream->silent_until && world->clock >= stream->silent_until)
            list(world, kind);
        for (const struct event *next; (next = g_queue_peek_head(&stream->events)) && next->arrives <= world->clock;) {
            g_autofree struct event *event = g_queue_pop_head(&stream->events);
            deliver(world, kind, event);
        }
    }
    tell_health(world);
}

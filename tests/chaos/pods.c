/* A pod's life, at the hands of the API server, its kubelet and the collector of pods. */
#include "chaos/world.h"

#include <stdio.h>

#define SLOW_START (20 * SECOND)

struct true_pod *pod_submit(struct world *world, const struct true_pod *draft)
{
    g_assert(world->pod_count < PODS_MOST);
    struct true_pod *pod = &world->pods[world->pod_count];
    *pod = (struct true_pod){.meta = {.namespace = draft->meta.namespace, .created = world_stamp(world)},
                             .spec = draft->spec,
                             .node = NONE,
                             .nominated = NONE,
                             .assumed = NONE,
                             .job = draft->tracked ? draft->job : NONE,
                             .index = draft->tracked ? draft->index : NONE,
                             .tracked = draft->tracked,
                             .exit_code = draft->tracked ? draft->exit_code : EXIT_ZERO,
                             .index_failures = draft->index_failures,
                             .index_ignored_failures = draft->index_ignored_failures};
    snprintf(pod->meta.uid, sizeof pod->meta.uid, "p%d", world->pod_count);
    snprintf(pod->meta.name, sizeof pod->meta.name, "pod-%d", world->pod_count++);
    if (draft->meta.name[0])
        g_strlcpy(pod->meta.name, draft->meta.name, sizeof pod->meta.name);
    pod->born = world->clock;
    pod->starts_in = world_chance(world, 0.1) ? SLOW_START : world_seconds(world, 0, 2);
    pod->stops_in = world_seconds(world, 0, 2);
    if (pod->job == NONE)
        world_log_object(&pod->meta, "is created", pod_object(world, pod));
    else
        world_log(&pod->meta, "is created for %s, index %d", world->jobs[pod->job].meta.name, pod->index);
    watch_pod_changed(world, pod);
    return pod;
}

void pod_bind(struct world *world, struct true_pod *pod, int node)
{
    world_log(&pod->meta, "is bound to n%d", node);
    pod->node = node;
    pod->started = world_wall(world);
    pod->runs_at = world->clock + pod->starts_in;
    pod->ends = pod->runs_at + pod->spec.runs + pod->stops_in;
    pod->nominated = NONE;
    watch_pod_changed(world, pod);
}

/* The API server keeps a deleted pod while it runs, and while it has a finalizer. */
static void publish(struct world *world, struct true_pod *pod)
{
    if (pod->meta.deletion && !pod->tracked && !pod_runs(pod)) {
        world_log(&pod->meta, "is gone");
        pod->meta.deleted = true;
    }
    watch_pod_changed(world, pod);
}

void pod_end(struct world *world, struct true_pod *pod, enum exit_code code)
{
    world_log(&pod->meta, "exits with %d", code);
    coverage_note_if(pod->disrupted && code == EXIT_ZERO, SEEN_evicted_pod_exits_zero);
    pod->exit_code = code;
    pod->exited = pod->ran_from ? MAX(world_stamp(world) - pod->stops_in, pod->ran_from) : 0;
    pod->phase = code == EXIT_ZERO ? POD_SUCCEEDED : POD_FAILED;
    publish(world, pod);
    scheduler_room_freed(world);
}

/* It may catch the signal and exit with 0, and its kubelet may be out of reach for a while. */
static void begin_to_stop(struct world *world, struct true_pod *pod)
{
    bool stuck = world_chance(world, 0.15);
    coverage_note_if(stuck, SEEN_pod_stuck_terminating);
    msec stopped = world->clock + (stuck ? GRACE_PERIOD + world_seconds(world, 1, 120) : world_seconds(world, 0, 30));
    if (stuck || stopped < pod->ends) {
        pod->ends = stopped;
        pod->exit_code = pod->ran_from && world_chance(world, 0.5) ? EXIT_ZERO : EXIT_RETRY;
    }
}

void pod_delete(struct world *world, struct true_pod *pod)
{
    if (pod->meta.deletion || pod->meta.deleted)
        return;
    world_log(&pod->meta, "is deleted");
    pod->meta.deletion = world_stamp(world) + (pod_runs(pod) ? GRACE_PERIOD : 0);
    if (pod_runs(pod))
        begin_to_stop(world, pod);
    else
        pod->ends = world->clock + world_seconds(world, 0, 20); /* the collector of pods fails one with no node */
    publish(world, pod);
    scheduler_room_freed(world);
}

void pod_untrack(struct world *world, struct true_pod *pod)
{
    pod->tracked = false;
    publish(world, pod);
}

void kubelets_run(struct world *world)
{
    EACH_POD (pod, world) {
        if (pod->meta.deleted || pod->phase != POD_ACTIVE || pod_is_pending(pod))
            continue;
        if (pod_runs(pod) && !pod->ran_from && pod->runs_at <= world->clock) {
            pod->ran_from = world_stamp(world);
            watch_pod_changed(world, pod);
        }
        if (pod->ends <= world->clock)
            pod_end(world, pod, pod_runs(pod) ? pod->exit_code : EXIT_RETRY);
    }
}

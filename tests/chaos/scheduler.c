/* kube-scheduler, and gtba's own writes. Unlike the real one it never retries a pod on a timer, so a wake-up that
 * gtba forgets strands the pod, and shows. */
#include "chaos/world.h"
#include "support/suite.h"

#include <string.h>

struct bind {
    struct true_pod *pod;
    int node;
    struct bind_ticket ticket;
    msec answered;
};

static struct true_pod *truth_of(struct world *world, const struct pod *pod)
{
    return &world->pods[g_ascii_strtoll(pod->uid, NULL, 10)];
}

static void annotate(struct world *world, struct true_pod *pod)
{
    if (!pod_is_pending(pod))
        return;
    if (!pod->lacked_room)
        pod->tried_at = MIN(pod->tried_at, world->clock);
    watch_pod_changed(world, pod);
}

static void write_outbox(struct world *world)
{
    struct release release;
    for (int turns = 0; turns < PODS_MOST && outbox_take_release(world->state, 0, &release); turns++) {
        ck_assert_msg(!world->stale, "seed %u: a release while the view is stale", world->seed);
        struct true_pod *pod = truth_of(world, release.pod);
        bool answered = !world_chance(world, 0.1);
        if (release.withdraws && answered && pod->nominated >= 0) {
            pod->nominated = -1;
            watch_pod_changed(world, pod);
            scheduler_room_freed(world);
        } else if (!release.withdraws && (release.pod->gated || release.wake) &&
                   (answered || world_chance(world, 0.5))) {
            pod->gated = false;
            annotate(world, pod);
        }
        outbox_release_done(world->state, &release, answered, world_wall(world));
    }
    struct notice notice;
    for (int turns = 0; turns < 2 && outbox_take_notice(world->state, 0, world_wall(world), &notice); turns++) {
        struct true_pod *pod = truth_of(world, notice.pod);
        if (notice.annotate && world_chance(world, 0.5))
            annotate(world, pod);
        if (notice.progress.succeeded > 0 && !pod->deleted) {
            pod->progress = notice.progress;
            watch_pod_changed(world, pod);
        }
        outbox_notice_done(world->state, &notice, !world_chance(world, 0.1));
    }
}

void scheduler_room_freed(struct world *world)
{
    for (int i = 0; i < world->pod_count; i++)
        if (world->pods[i].lacked_room)
            world->pods[i].tried_at = world->clock;
}

static void begin_bind(struct world *world, struct true_pod *pod, int node)
{
    struct bind bind = {
        .pod = pod, .node = node, .answered = world->clock + (world_chance(world, 0.2) ? 3 * SECOND : 0)};
    struct bind_request request = {"default", pod->name, world->nodes[node].name, pod->uid};
    if (!extender_bind_gather(world->state, &request, world_wall(world), 0, NULL) ||
        !extender_bind_begin(world->state, &request, world_wall(world), &bind.ticket, NULL)) {
        pod->tried_at = world->clock + SECOND;
        return;
    }
    if (pod->task) {
        ck_assert_msg(!world->stale, "seed %u: a bind while the view is stale", world->seed);
        observe_start(world, pod);
        observe_nominations(world, pod, node);
    }
    pod->assumed = node;
    g_queue_push_tail(&world->binds, g_memdup2(&bind, sizeof bind));
}

static void turn_down(struct world *world, struct true_pod *pod)
{
    preemption_try(world, pod);
    if (pod->turned_down)
        return;
    pod->turned_down = true;
    watch_pod_changed(world, pod);
}

static void try_pod(struct world *world, struct true_pod *pod)
{
    const char *names[NODES_MOST];
    int nodes[NODES_MOST];
    size_t count = 0;
    for (int i = 0; i < world->node_count; i++) {
        if (world->nodes[i].present && i != pod->shunned && !pod->hopeless &&
            (world->careless || node_has_room(world, i, pod, true))) {
            names[count] = world->nodes[i].name;
            nodes[count++] = i;
        }
    }
    pod->tried_at = NEVER;
    pod->lacked_room = count == 0;
    if (count == 0) {
        turn_down(world, pod);
        return;
    }
    bool passed[NODES_MOST];
    const struct pod *seen = pod_as_seen(world, pod);
    size_t passes = extender_filter(world->state, seen, names, count, world_wall(world), passed, NULL);
    pod_unref(seen);
    ck_assert_msg(pod->task || passes == count, "seed %u: plain pod %s was held", world->seed, pod->uid);
    size_t chosen = 0;
    while (chosen < count && !passed[chosen])
        chosen++;
    if (chosen == count) {
        turn_down(world, pod);
        return;
    }
    if (pod->volume_takes) {
        pod->assumed = pod->nominated = nodes[chosen];
        pod->prebound_at = world->clock + pod->volume_takes;
        watch_pod_changed(world, pod);
        return;
    }
    planner_cut_in(world);
    begin_bind(world, pod, nodes[chosen]);
    if (pod->assumed >= 0 && world_chance(world, 0.05))
        begin_bind(world, pod, nodes[chosen]);
}

static enum bind_outcome apply(struct world *world, const struct bind *bind)
{
    struct true_pod *pod = bind->pod;
    if (!pod->deleted && pod->node == bind->node)
        return BIND_DONE;
    bool answered = !world_chance(world, 0.1);
    if (!pod_is_pending(pod) || !world->nodes[bind->node].present || world_chance(world, 0.15))
        return answered ? BIND_FAILED : BIND_UNKNOWN;
    observe_room(world, pod, bind->node);
    pod->group_origin = bind->ticket.group_origin;
    world_bind(world, pod, bind->node);
    world->bound++;
    return answered ? BIND_DONE : BIND_UNKNOWN;
}

static void end_bind(struct world *world, struct bind *bind)
{
    extender_bind_end(world->state, &bind->ticket, apply(world, bind), world_wall(world));
    bind->pod->tried_at = world->clock + SECOND;
    if (!world->binds.head || ((struct bind *)world->binds.head->data)->pod != bind->pod)
        bind->pod->assumed = -1;
    scheduler_room_freed(world);
    g_free(bind);
}

void scheduler_drop_binds(struct world *world)
{
    while (world->binds.head)
        end_bind(world, g_queue_pop_head(&world->binds));
}

static void end_prebind(struct world *world, struct true_pod *pod)
{
    int node = pod->assumed;
    pod->assumed = -1;
    pod->prebound_at = 0;
    begin_bind(world, pod, node);
    if (pod->assumed >= 0)
        return;
    pod->nominated = -1;
    pod->volume_takes = 0; /* it is there now */
    watch_pod_changed(world, pod);
    scheduler_room_freed(world);
}

void scheduler_run(struct world *world)
{
    write_outbox(world);
    preemption_run(world);
    for (struct true_pod *pod = world->pods; pod < world->pods + world->pod_count; pod++)
        if (pod_is_pending(pod) && pod->prebound_at && pod->prebound_at <= world->clock)
            end_prebind(world, pod);
        else if (pod_is_pending(pod) && !pod->foreign && !pod->gated && pod->assumed < 0 &&
                 pod->tried_at <= world->clock)
            try_pod(world, pod);
    for (const struct bind *next; (next = g_queue_peek_head(&world->binds)) && next->answered <= world->clock;)
        end_bind(world, g_queue_pop_head(&world->binds));
}

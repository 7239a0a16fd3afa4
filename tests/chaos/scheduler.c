/* kube-scheduler. Unlike the real one it never retries a pod on a timer, so a wake-up that gtba forgets strands the
 * pod, and shows. */
#include "chaos/world.h"
#include "cluster/binding.h"

struct bind {
    struct true_pod *pod;
    struct bind_ticket ticket;
    msec answered;
};

void scheduler_room_freed(struct world *world)
{
    EACH_POD (pod, world)
        if (pod->lacked_room)
            pod->tried_at = world->clock;
}

static void begin_bind(struct world *world, struct true_pod *pod, int node)
{
    struct bind bind = {.pod = pod, .answered = world->clock + (world_chance(world, 0.2) ? 3 * SECOND : 0)};
    struct bind_request request = {namespace_name(pod->meta.namespace), pod->meta.name, world->nodes[node].name,
                                   pod->meta.uid};
    struct error why = {0};
    if (!extender_bind_gather(world->state, &request, world_wall(world), 0, &why) ||
        !extender_bind_begin(world->state, &request, world_wall(world), &bind.ticket, &why)) {
        world_log(&pod->meta, "may not be bound to n%d: %s", node, why.text);
        pod->tried_at = world->clock + SECOND;
        return;
    }
    world_log(&pod->meta, "is being bound to n%d", node);
    if (pod->spec.task && pod_is_pending(pod) && pod->assumed == NONE)
        observe_start(world, pod, node);
    pod->assumed = node;
    g_queue_push_tail(&world->binds, g_memdup2(&bind, sizeof bind));
}

static void turn_down(struct world *world, struct true_pod *pod)
{
    if (!pod_is_pending(pod))
        return;
    preemption_try(world, pod);
    if (pod->turned_down)
        return;
    pod->turned_down = true;
    watch_pod_changed(world, pod);
}

/* The first of the nodes that passes, or NONE. */
static int filter(struct world *world, const struct true_pod *pod, const int *nodes, size_t count)
{
    const char *names[NODES_MOST];
    for (size_t i = 0; i < count; i++)
        names[i] = world->nodes[nodes[i]].name;
    bool passed[NODES_MOST];
    struct error why = {0};
    const struct pod *seen = pod_as_seen(world, pod);
    world->filtering = true;
    size_t passes = extender_filter(world->state, seen, names, count, world_wall(world), passed, &why);
    world->filtering = false;
    pod_unref(seen);
    world_require(world, pod->spec.task || passes == count, &pod->meta, "is held, though it is plain");
    for (size_t i = 0; i < count; i++)
        if (passed[i])
            return nodes[i];
    world_log(&pod->meta, "passes on no node: %s", why.text);
    return NONE;
}

static void try_pod(struct world *world, struct true_pod *pod)
{
    int nodes[NODES_MOST];
    size_t count = 0;
    for (int i = 0; i < world->node_count; i++)
        if (world->nodes[i].present && i != pod->spec.shunned && !pod->spec.hopeless &&
            (world->careless || node_has_room(world, i, pod, true)))
            nodes[count++] = i;
    pod->tried_at = NEVER;
    pod->lacked_room = count == 0;
    int node = count ? filter(world, pod, nodes, count) : NONE;
    if (node == NONE) {
        turn_down(world, pod);
        return;
    }
    if (pod->spec.volume_takes) {
        world_log(&pod->meta, "waits for its volume on n%d", node);
        coverage_note(SEEN_volume_awaited);
        pod->assumed = pod->nominated = node;
        pod->prebound_at = world->clock + pod->spec.volume_takes;
        watch_pod_changed(world, pod);
        return;
    }
    planner_cut_in(world);
    begin_bind(world, pod, node);
    if (pod->assumed != NONE && world_chance(world, 0.05))
        begin_bind(world, pod, node);
}

static void end_bind(struct world *world, struct bind *bind)
{
    struct error why;
    enum bind_outcome outcome = binding_post(NULL, world->state, &bind->ticket, &why);
    if (outcome != BIND_DONE)
        world_log(&bind->pod->meta, "has a bind that %s", outcome == BIND_FAILED ? "failed" : "went unanswered");
    coverage_note_if(outcome == BIND_UNKNOWN, SEEN_unanswered_bind);
    extender_bind_end(world->state, &bind->ticket, outcome, world_wall(world));
    bind->pod->tried_at = world->clock + SECOND;
    if (!world->binds.head || ((struct bind *)world->binds.head->data)->pod != bind->pod)
        bind->pod->assumed = NONE;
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
    pod->assumed = NONE;
    pod->prebound_at = 0;
    begin_bind(world, pod, node);
    if (pod->assumed != NONE)
        return;
    pod->nominated = NONE;
    pod->spec.volume_takes = 0; /* it is there now */
    watch_pod_changed(world, pod);
    scheduler_room_freed(world);
}

void scheduler_run(struct world *world)
{
    preemption_run(world);
    EACH_POD (pod, world) {
        if (!pod_is_pending(pod))
            continue;
        if (pod->prebound_at && pod->prebound_at <= world->clock)
            end_prebind(world, pod);
        else if (!pod->spec.foreign && !pod->spec.gated && pod->assumed == NONE && pod->tried_at <= world->clock)
            try_pod(world, pod);
    }
    for (const struct bind *next; (next = g_queue_peek_head(&world->binds)) && next->answered <= world->clock;)
        end_bind(world, g_queue_pop_head(&world->binds));
}

/* kube-scheduler's preemption, which follows any empty result of filter, and the default scheduler's nominees. */
#include "chaos/world.h"

/* Nobody would replace a member of a group of plain pods. */
static bool is_victim(const struct true_pod *other, const struct true_pod *pod, int node)
{
    return pod_runs(other) && other->node == node && other->spec.priority < pod->spec.priority &&
           !other->spec.terms.group;
}

/* Returns how many there are, or 0 if their going would not make room. */
static size_t find_victims(struct world *world, const struct true_pod *pod, int node, struct true_pod **victims)
{
    size_t count = 0;
    EACH_POD (other, world) {
        if (is_victim(other, pod, node) && !node_has_room(world, node, pod, true)) {
            victims[count++] = other;
            other->meta.deleted = true;
        }
    }
    bool helps = node_has_room(world, node, pod, true);
    for (size_t i = 0; i < count; i++)
        victims[i]->meta.deleted = false;
    return helps ? count : 0;
}

static bool awaits_victims(const struct world *world, const struct true_pod *pod)
{
    EACH_POD (other, world)
        if (pod_runs(other) && other->meta.deletion && other->disrupted && other->node == pod->nominated)
            return true;
    return false;
}

static void evict(struct world *world, struct true_pod *pod, int node, struct true_pod **victims, size_t count)
{
    world_log(&pod->meta, "evicts %zu pods from n%d", count, node);
    observe_eviction(world, pod);
    for (size_t i = 0; i < count; i++) {
        victims[i]->disrupted = true;
        pod_delete(world, victims[i]);
    }
    pod->nominated = node;
    pod->lacked_room = true;
    watch_pod_changed(world, pod);
    coverage_note(SEEN_preemption);
}

void preemption_try(struct world *world, struct true_pod *pod)
{
    if (!pod->spec.task || pod->spec.priority == 0 || pod->spec.hopeless || awaits_victims(world, pod))
        return;
    planner_cut_in(world);
    const struct pod *seen = pod_as_seen(world, pod);
    bool may = extender_may_preempt(world->state, seen, world_wall(world));
    for (int node = 0; may && node < world->node_count; node++) {
        struct true_pod *victims[PODS_MOST];
        const char *uids[PODS_MOST];
        bool offered = world->nodes[node].present && node != pod->spec.shunned;
        size_t count = offered ? find_victims(world, pod, node, victims) : 0;
        for (size_t i = 0; i < count; i++)
            uids[i] = victims[i]->meta.uid;
        if (count &&
            extender_eviction_helps(world->state, seen, world->nodes[node].name, uids, count, world_wall(world))) {
            evict(world, pod, node, victims, count);
            break;
        }
    }
    pod_unref(seen);
}

void preemption_run(struct world *world)
{
    EACH_POD (pod, world)
        if (pod->spec.foreign && pod_is_pending(pod) && pod->tried_at <= world->clock)
            pod_delete(world, pod);
}

#include "chaos/world.h"

#include "base/timetext.h"

msec world_wall(const struct world *world)
{
    return world->clock + world->skew;
}

bool world_chance(struct world *world, double probability)
{
    return world->faulty && g_rand_double(world->dice) < probability;
}

int world_draw(struct world *world, int least, int most)
{
    return g_rand_int_range(world->dice, least, most + 1);
}

bool pod_runs(const struct true_pod *pod)
{
    return !pod->deleted && pod->phase == POD_ACTIVE && pod->node >= 0;
}

bool pod_is_pending(const struct true_pod *pod)
{
    return !pod->deleted && pod->phase == POD_ACTIVE && pod->node < 0;
}

static void add_time(GString *words, const char *key, msec instant)
{
    if (instant)
        g_string_append_printf(words, " %s=@%.3f", key, (double)(instant - EPOCH) / SECOND);
}

const struct pod *pod_as_seen(const struct world *world, const struct true_pod *pod)
{
    static const char *const phases[] = {"Running", "Succeeded", "Failed"};
    g_autoptr(GString) words = g_string_new(NULL);
    g_string_printf(words, "%s uid=%s cpu=%d priority=%d version=%d phase=%s %s", pod->name, pod->uid, pod->cpu,
                    pod->priority, pod->version, phases[pod->phase], pod->gated ? "gated" : "");
    g_string_append(words, pod->turned_down ? " unschedulable" : "");
    add_time(words, "created", pod->created);
    add_time(words, "started", pod->started);
    add_time(words, "ran", pod->ran_from / SECOND * SECOND);
    add_time(words, "finished", pod->exited / SECOND * SECOND);
    add_time(words, "deleted", pod->evicted_until ? pod->evicted_until + world->skew : 0);
    g_string_append(words, pod->foreign ? " scheduler=default-scheduler" : pod->volume_takes ? " claim=data" : "");
    if (pod->nominated >= 0)
        g_string_append_printf(words, " nominated=%s", world->nodes[pod->nominated].name);
    if (pod->node >= 0)
        g_string_append_printf(words, " node=%s", world->nodes[pod->node].name);
    if (!pod->task)
        return pod_from(words->str, world_wall(world));

    g_string_append(words, pod->soft ? " deadline-policy=soft" : " deadline-policy=hard");
    add_time(words, "earliest-start", pod->earliest);
    add_time(words, "deadline", pod->deadline);
    add_time(words, "planned-start", pod->started);
    add_time(words, "group-origin", pod->group_origin);
    if (pod->node >= 0)
        g_string_append_printf(words, " planned-node=%s", world->nodes[pod->node].name);
    if (pod->duration)
        g_string_append_printf(words, " duration=%d", (int)(pod->duration / SECOND));
    if (pod->group)
        g_string_append_printf(words, " group=g%d group-size=%d", pod->group, pod->group_size);
    if (pod->progress.succeeded)
        g_string_append_printf(
            words,
            " group-progress={\"succeeded\":%d,\"deleted\":%d,\"origin\":\"%s\",\"group\":\"g%d\",\"uid\":\"%s\"}",
            pod->progress.succeeded, pod->progress.deleted, time_format(pod->progress.origin).text, pod->group,
            pod->uid);
    return pod_from(words->str, world_wall(world));
}

bool node_has_room(const struct world *world, int node, const struct true_pod *pod, bool with_assumed)
{
    int cpu = pod->cpu;
    for (const struct true_pod *other = world->pods; other < world->pods + world->pod_count; other++)
        if (other != pod && ((pod_runs(other) && other->node == node) ||
                             (with_assumed && pod_is_pending(other) &&
                              (other->assumed == node || (other->nominated == node && other->foreign == pod->foreign &&
                                                          other->priority >= pod->priority)))))
            cpu += other->cpu;
    return cpu <= world->nodes[node].cpu;
}

void world_bind(struct world *world, struct true_pod *pod, int node)
{
    pod->node = node;
    pod->started = world_wall(world);
    pod->ends = world->clock + pod->starts_in + pod->runs + pod->stops_in;
    pod->nominated = -1;
    watch_pod_changed(world, pod);
}

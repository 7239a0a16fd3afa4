/* What people do to pods and nodes. */
#include "chaos/world.h"

#include <stdio.h>

#define PODS_ORDERED_MOST 90 /* the rest are for replacements, retries and the final probes */

void users_create_nodes(struct world *world)
{
    world->node_count = world_draw(world, 2, NODES_MOST);
    for (int i = 0; i < world->node_count; i++) {
        struct true_node *node = &world->nodes[i];
        *node = (struct true_node){.cpu = world_draw(world, 4, 6) * CORE, .present = true};
        node->streams = world_chance(world, 0.3) ? 2 : 0;
        snprintf(node->name, sizeof node->name, "n%d", i % NODES_MOST);
    }
}

bool users_may_order(const struct world *world)
{
    return world->pods_ordered < PODS_ORDERED_MOST;
}

static struct true_pod *submit(struct world *world, int namespace, struct true_template spec)
{
    world->pods_ordered++;
    return pod_submit(world, &(struct true_pod){.meta.namespace = namespace, .spec = spec});
}

static int draw_namespace(struct world *world)
{
    return world_draw(world, 0, world->namespace_count - 1);
}

struct true_template users_draw_template(struct world *world)
{
    struct true_template spec = {
        .task = true, .terms.any = true, .cpu = world_draw(world, 1, 4) * CORE, .shunned = NONE};
    spec.gated = world_chance(world, 0.6);
    spec.terms.policy = world_chance(world, 0.5) ? POLICY_SOFT : world_chance(world, 0.3) ? POLICY_FAIL : POLICY_HARD;
    spec.priority = world_chance(world, 0.2);
    spec.runs = world_seconds(world, 1, 40);
    spec.terms.duration = world_chance(world, 0.7) ? spec.runs : world_seconds(world, 0, 60);
    return spec;
}

/* Mostly something recent. A Job may be one that is yet to come, or never does. */
static bool draw_dependency(struct world *world, int namespace, struct true_dependency *after)
{
    const struct true_metadata *found = NULL;
    after->kind = !world->has_jobs || world_chance(world, 0.2) ? KIND_POD
                  : world_chance(world, 0.3)                   ? KIND_CRONJOB
                                                               : KIND_JOB;
    if (after->kind == KIND_JOB) {
        int number = world->job_names[namespace] + world_draw(world, -3, 1);
        snprintf(after->name, sizeof after->name, "job-%d", MAX(number, 0));
        return true;
    }
    EACH_POD (pod, world)
        if (after->kind == KIND_POD && pod->meta.namespace == namespace && pod->job == NONE && !pod->spec.terms.group &&
            (!found || world_chance(world, 0.5)))
            found = &pod->meta;
    EACH_CRONJOB (cron, world)
        if (after->kind == KIND_CRONJOB && cron->meta.namespace == namespace && (!found || world_chance(world, 0.5)))
            found = &cron->meta;
    if (found)
        g_strlcpy(after->name, found->name, sizeof after->name);
    return found;
}

void users_draw_after(struct world *world, int namespace, struct true_terms *terms)
{
    terms->after_count = 0;
    do
        terms->after_count += draw_dependency(world, namespace, &terms->after[terms->after_count]);
    while (terms->after_count < AFTER_MOST && world_chance(world, 0.2));
}

static void submit_task(struct world *world)
{
    struct true_template spec = users_draw_template(world);
    int namespace = draw_namespace(world);
    msec now = world_wall(world);
    if (world_chance(world, 0.4))
        spec.terms.earliest = now + world_seconds(world, -20, 100);
    if (world_chance(world, 0.5))
        spec.terms.deadline = MAX(now, spec.terms.earliest) + world_seconds(world, 5, 400);
    if (world_chance(world, 0.15))
        spec.shunned = world_draw(world, 0, world->node_count - 1);
    if (world_chance(world, world->has_jobs ? 0.25 : 0.05))
        users_draw_after(world, namespace, &spec.terms);
    spec.volume_takes = world_chance(world, 0.1) ? world_seconds(world, 1, 40) : 0;
    spec.hopeless = world_chance(world, 0.04);
    submit(world, namespace, spec);
}

/* Stages in series, of which one may be a pair with equal windows; or a gang. Now and then a member never comes. */
static void submit_group(struct world *world)
{
    int size = world_draw(world, 2, 4), paired = world_draw(world, 0, size), namespace = draw_namespace(world);
    struct true_terms shared = {.any = true, .policy = POLICY_SOFT, .group = ++world->group_count, .group_size = size};
    shared.gang = world_chance(world, 0.4);
    if (world_chance(world, 0.3))
        users_draw_after(world, namespace, &shared);
    for (int i = world_chance(world, 0.05); i < size; i++) {
        struct true_template spec = users_draw_template(world);
        shared.duration = spec.terms.duration;
        spec.terms = shared;
        spec.cpu = world_draw(world, 1, 2) * CORE;
        if (!shared.gang) {
            spec.terms.earliest = world_wall(world) + (i - (i > paired)) * MINUTE;
            spec.terms.deadline = spec.terms.earliest + MINUTE;
        }
        submit(world, namespace, spec);
    }
}

static void submit_plain(struct world *world)
{
    struct true_template spec = {.cpu = world_draw(world, 1, 3) * CORE, .shunned = NONE};
    spec.runs = world_seconds(world, 5, 90);
    spec.gated = world_chance(world, 0.2);
    struct true_pod *pod = submit(world, draw_namespace(world), spec);
    int node = world_draw(world, 0, world->node_count - 1);
    if (!spec.gated && world_chance(world, 0.6) && world->nodes[node].present && node_has_room(world, node, pod, true))
        pod_bind(world, pod, node); /* the default scheduler, taking planned room */
}

/* They leave each node too little for a large task, which can then start only by evicting one. */
void users_start_services(struct world *world)
{
    for (int node = 0; node < world->node_count; node++) {
        struct true_template spec = {.cpu = world->nodes[node].cpu - 2 * CORE, .shunned = NONE};
        spec.runs = world_seconds(world, 100, 300);
        pod_bind(world, submit(world, NAMESPACE_DEFAULT, spec), node);
    }
}

/* It waits on its nomination for a while, as for a victim that is slow to stop. */
static void submit_nominee(struct world *world)
{
    struct true_template spec = {
        .cpu = world_draw(world, 1, 3) * CORE, .priority = 1, .foreign = true, .shunned = NONE};
    struct true_pod *pod = submit(world, NAMESPACE_DEFAULT, spec);
    pod->nominated = world_draw(world, 0, world->node_count - 1);
    pod->tried_at = world->clock + world_seconds(world, 5, 30);
    watch_pod_changed(world, pod);
}

/* With no grace. A member is always replaced; another pod sometimes is, and one that was deleted under its name. */
static void end_badly(struct world *world, struct true_pod *pod, bool deleted)
{
    if (deleted) {
        world_log(&pod->meta, "is deleted by force");
        pod->meta.deleted = true;
        watch_pod_changed(world, pod);
        scheduler_room_freed(world);
    } else {
        pod_end(world, pod, EXIT_RETRY);
    }
    struct true_pod replacement = *pod;
    if (!deleted)
        replacement.meta.name[0] = '\0';
    if (pod->spec.terms.group || (!pod->spec.foreign && !pod->orphaned && world_chance(world, 0.5)))
        pod_submit(world, &replacement);
}

static void disrupt(struct world *world, struct true_pod *pod)
{
    if (pod->job == NONE) {
        end_badly(world, pod, !pod_runs(pod) || world_chance(world, 0.5));
        return;
    }
    pod->disrupted = pod_runs(pod) && world_chance(world, 0.8); /* an eviction, or else a plain deletion */
    pod_delete(world, pod);
}

static void toggle_node(struct world *world)
{
    int node = world_draw(world, 0, world->node_count - 1);
    world->nodes[node].present = !world->nodes[node].present;
    world_log(NULL, "n%d %s", node, world->nodes[node].present ? "is back" : "is lost");
    coverage_note_if(!world->nodes[node].present, SEEN_node_lost);
    watch_node_changed(world, node);
    scheduler_room_freed(world);
    EACH_POD (pod, world) {
        if (world->nodes[node].present || !pod_runs(pod) || pod->node != node)
            continue;
        if (pod->job == NONE) {
            end_badly(world, pod, true);
            continue;
        }
        pod->disrupted = true;
        pod_end(world, pod, EXIT_RETRY);
        pod_delete(world, pod);
    }
}

void users_act(struct world *world)
{
    if (!world->faulty)
        return;
    while (users_may_order(world) && world_chance(world, world->has_jobs ? 0.015 : 0.08))
        submit_task(world);
    if (users_may_order(world) && world_chance(world, world->has_jobs ? 0.003 : 0.008))
        submit_group(world);
    if (users_may_order(world) && !world->careless && world_chance(world, world->has_jobs ? 0.007 : 0.015))
        submit_plain(world);
    if (users_may_order(world) && !world->careless && world_chance(world, 0.005))
        submit_nominee(world);
    if (world_chance(world, world->has_jobs ? 0.002 : 0.005))
        toggle_node(world);
    struct true_pod *pod = &world->pods[world_draw(world, 0, MAX(world->pod_count - 1, 0))];
    if (world->pod_count > 0 && !pod->meta.deleted && !pod->meta.deletion && pod->phase == POD_ACTIVE &&
        world_chance(world, pod->job == NONE ? 0.03 : 0.06))
        disrupt(world, pod);
}

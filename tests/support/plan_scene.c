#include "support/plan_scene.h"

#include "support/plan_check.h"

#include <check.h>

struct scene *scene_create(size_t room)
{
    struct scene *scene = g_new(struct scene, 1);
    *scene = (struct scene){
        .nodes = g_new0(struct plan_node, room),
        .loads = g_new0(struct plan_load, room),
        .tasks = g_new0(struct plan_task, room),
        .groups = g_new0(struct plan_group, room),
        .jobs = g_new0(struct plan_job, room),
        .placements = g_new0(struct plan_placement, room),
        .room = room,
        .blocks = g_ptr_array_new_with_free_func(g_free),
    };
    scene->problem = (struct plan_problem){.max_wait = NEVER, .dims = 1};
    scene->problem.nodes = scene->nodes;
    scene->problem.loads = scene->loads;
    scene->problem.tasks = scene->tasks;
    scene->problem.groups = scene->groups;
    scene->problem.jobs = scene->jobs;
    return scene;
}

void scene_destroy(struct scene *scene)
{
    g_ptr_array_unref(scene->blocks);
    g_free(scene->placements);
    g_free(scene->jobs);
    g_free(scene->groups);
    g_free(scene->tasks);
    g_free(scene->loads);
    g_free(scene->nodes);
    g_free(scene);
}

void *scene_keep(struct scene *scene, const void *data, size_t size)
{
    void *copy = g_memdup2(data, size);
    g_ptr_array_add(scene->blocks, copy);
    return copy;
}

static const int64_t *amounts(struct scene *scene, int64_t first)
{
    const int64_t all[PLAN_MAX_DIMS] = {first};
    return scene_keep(scene, all, sizeof all);
}

struct plan_node *scene_node(struct scene *scene, int64_t capacity)
{
    g_assert(scene->problem.node_count < scene->room);
    struct plan_node *node = &scene->nodes[scene->problem.node_count++];
    *node = (struct plan_node){.capacity = amounts(scene, capacity), .speed = SPEED_ONE, .available_until = NEVER};
    return node;
}

struct plan_load *scene_load(struct scene *scene, int32_t node, int64_t demand, msec until)
{
    g_assert(scene->problem.load_count < scene->room);
    struct plan_load *load = &scene->loads[scene->problem.load_count++];
    *load = (struct plan_load){.node = node, .demand = amounts(scene, demand), .until = until};
    return load;
}

struct plan_task *scene_task(struct scene *scene, int64_t demand, msec duration)
{
    g_assert(scene->problem.task_count < scene->room);
    struct plan_task *task = &scene->tasks[scene->problem.task_count++];
    *task = (struct plan_task){
        .demand = amounts(scene, demand),
        .duration = duration,
        .deadline = NEVER,
        .arrival = scene->problem.now,
        .group = PLAN_NONE,
        .promised_node = PLAN_NONE,
    };
    return task;
}

struct plan_job *scene_job(struct scene *scene, size_t count, int32_t parallelism, int64_t demand, msec duration)
{
    g_assert(scene->problem.job_count < scene->room);
    int32_t *members = g_new(int32_t, count);
    g_ptr_array_add(scene->blocks, members);
    for (size_t i = 0; i < count; i++) {
        members[i] = (int32_t)scene->problem.task_count;
        scene_task(scene, demand, duration)->expected = i >= (size_t)parallelism;
    }
    struct plan_job *job = &scene->jobs[scene->problem.job_count++];
    *job = (struct plan_job){.members = members, .member_count = count, .parallelism = parallelism};
    return job;
}

void scene_after(struct scene *scene, struct plan_job *job, const struct plan_job *before)
{
    int32_t *after = g_new(int32_t, job->after_count + 1);
    g_ptr_array_add(scene->blocks, after);
    for (size_t i = 0; i < job->after_count; i++)
        after[i] = job->after[i];
    after[job->after_count++] = (int32_t)(before - scene->jobs);
    job->after = after;
}

void scene_solve(struct scene *scene)
{
    plan_solve(&scene->problem, scene->placements);
    g_autofree char *fault = plan_fault(&scene->problem, scene->placements);
    ck_assert_msg(!fault, "policy %s, seed %llu: %s", plan_policy_name(scene->problem.policy),
                  (unsigned long long)scene->problem.seed, fault);
}

void scene_promise(struct scene *scene)
{
    for (size_t i = 0; i < scene->problem.task_count; i++) {
        struct plan_task *task = &scene->tasks[i];
        const struct plan_placement *place = &scene->placements[i];
        if (task->promised_node == PLAN_NONE)
            task->first_promised_start = place->start;
        task->promised_node = place->node;
        task->promised_start = place->start;
        task->promised_on_time = place->node != PLAN_NONE && place->finish <= task->deadline;
    }
}

msec scene_makespan(const struct scene *scene)
{
    msec last = scene->problem.now;
    for (size_t i = 0; i < scene->problem.task_count; i++)
        if (scene->placements[i].node != PLAN_NONE)
            last = MAX(last, scene->placements[i].finish);
    return last;
}

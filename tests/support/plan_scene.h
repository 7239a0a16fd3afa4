/* Planning problems for tests: built line by line, or drawn from a seed. */
#pragma once

#include "plan/plan.h"

#include <glib.h>

/* A problem with room to grow, the memory that it points to, and its answer. */
struct scene {
    struct plan_problem problem;
    struct plan_node *nodes;
    struct plan_load *loads;
    struct plan_task *tasks;
    struct plan_group *groups;
    struct plan_job *jobs;
    struct plan_placement *placements;
    size_t room;
    GPtrArray *blocks;
};

/* One dimension, `now` 0, no margin and no max_wait. `room` bounds each of nodes, loads, tasks, groups and jobs. */
struct scene *scene_create(size_t room);
void scene_destroy(struct scene *scene);
typedef struct scene scene_t; /* for g_autoptr */
G_DEFINE_AUTOPTR_CLEANUP_FUNC(scene_t, scene_destroy)

/* A copy that lives as long as the scene. */
void *scene_keep(struct scene *scene, const void *data, size_t size);

/* Each sets the first dimension, leaves the others 0, and returns what it added for the caller to adjust. */
struct plan_node *scene_node(struct scene *scene, int64_t capacity);
struct plan_load *scene_load(struct scene *scene, int32_t node, int64_t demand, msec until);
struct plan_task *scene_task(struct scene *scene, int64_t demand, msec duration);

/* A job of `count` new tasks. Those past its parallelism are expected. */
struct plan_job *scene_job(struct scene *scene, size_t count, int32_t parallelism, int64_t demand, msec duration);

/* Puts a job after an earlier one. */
void scene_after(struct scene *scene, struct plan_job *job, const struct plan_job *before);

/* A few nodes and tasks with everything that plan.h allows: speeds, overheads, streams, expiry, loads past capacity,
 * eligibility, open spans, windows, priorities, stale promises and, if asked, groups. */
struct scene *scene_random(uint32_t seed, bool with_groups);

/* Makes some tasks expected and some groups gangs, and deals some tasks to jobs with busy tasks and edges. */
void scene_draw_jobs(struct scene *scene);

/* Solves it, and fails the test unless plan_fault() finds nothing. */
void scene_solve(struct scene *scene);

/* Makes the answer the plan in force. */
void scene_promise(struct scene *scene);

msec scene_makespan(const struct scene *scene); /* the last finish */

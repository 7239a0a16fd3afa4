/* Groups in planning problems, and a check of their relations that shares no code with the planner. */
#pragma once

#include "support/plan_scene.h"

/* A node that declares its streams, which are the first dimension. */
struct plan_node *scene_stream_node(struct scene *scene, int32_t streams);

/* A task of one stream, whose window is also its earliest start and its hard deadline. */
struct plan_task *scene_member(struct scene *scene, msec start, msec end, msec duration);

/* Makes a group of the tasks from `first` on. */
struct plan_group *scene_group(struct scene *scene, size_t first);

/* scene_solve(), and then fails the test if a placed group breaks a relation or loses its shape. */
void scene_solve_groups(struct scene *scene);

/* Fails the test unless the task is placed so. */
void assert_placed(const struct scene *scene, size_t task, int32_t node, msec start);

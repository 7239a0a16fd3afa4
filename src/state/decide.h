/* The decision loop's two steps. The live server runs each on a thread of its own with the wall clock (loop.h);
 * the simulator calls them in turn with a fake one. */
#pragma once

#include "state/state.h"

/* Releases what is due. Returns when it next has to run if nothing else changes, or NEVER. */
msec decide_release(struct state *state, msec now);

/* When the next pass is wanted: NEVER if the plan is up to date, and later than now while a batch is arriving. */
msec decide_pass_due(struct state *state);

/* Plans all waiting tasks: a snapshot under the lock, the planner outside it, then one commit that drops whatever
 * changed meanwhile. Returns whether it revised a guess, which calls for another: a duration that fitted nowhere, or
 * the end of a group that other work follows. */
bool decide_pass(struct state *state, msec now);

/* For one who looks only once: passes until no guess is revised. */
void decide_plan(struct state *state, msec now);

/* For the simulator: a task has succeeded. False if it is not bound, having been stopped. */
bool decide_task_ended(struct state *state, const char *uid, msec now);

/* For the simulator: appends a struct view_task, with a reference to its pod and no reason, for each pod of the Job,
 * expected ones too; or, if that is NULL, for the pod. */
void decide_copy_tasks(struct state *state, const struct job *job, const struct pod *pod, GArray *tasks, msec now);

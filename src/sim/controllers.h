/* Does what the Job and CronJob controllers do, and what a cluster's edge does with a notice to fail work. */
#pragma once

#include "manifest/manifest.h"
#include "state/state.h"

struct controllers;

/* For the manifest's Jobs and CronJobs, each of which comes at its creation. A CronJob fires all through `span`, and
 * later only for the coming runs of `plan`, which may be NULL. */
struct controllers *controllers_create(struct state *state, const struct manifest *manifest, const struct view *plan,
                                       struct span span);
void controllers_destroy(struct controllers *controllers);

/* Does what is due, and returns when more is, or NEVER. */
msec controllers_run(struct controllers *controllers, msec now);

/* A pod of the manifest is created, unless its Job has failed already. */
void controllers_put_pod(struct controllers *controllers, const struct pod *pod, msec now);
void controllers_see_success(struct controllers *controllers, const struct pod *pod, msec now);

/* Fails what the state wants failed, and returns whether that was anything. */
bool controllers_take_notices(struct controllers *controllers, msec now);

/* Tasks that have been created here, and that have been stopped. */
size_t controllers_created(const struct controllers *controllers);
size_t controllers_stopped(const struct controllers *controllers);

/* Adds to the last view what the state has forgotten: the tasks that were stopped, why, and how each Job's went. */
void controllers_complete(struct controllers *controllers, struct view *view);

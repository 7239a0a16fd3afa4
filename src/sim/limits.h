/* How far ahead Jobs and CronJobs are followed. Each check fails with an error that names the object and the limit. */
#pragma once

#include "manifest/manifest.h"
#include "state/state.h"

/* Whether Kubernetes creates its pods or runs, and those are tasks: nobody here would bind any others. */
bool job_makes_tasks(const struct job *job);

/* The runs of each CronJob, from `start` to `config->until`. */
bool limits_check_runs(const struct manifest *manifest, const struct state_config *config, msec start,
                       struct error *error);

/* The pods that do not exist yet, of each Job and of all. */
bool limits_check_pods(const struct manifest *manifest, const struct state_config *config, msec start,
                       struct error *error);

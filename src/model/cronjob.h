/* What a CronJob's controller does: when it makes runs, and what they are. A firing is a time of the schedule. A
 * CronJob that is created at a firing has that run, so that a plan includes the instant that it begins at. */
#pragma once

#include "model/job.h"

/* For these two, the CronJob must have a schedule. */
msec cronjob_first_firing(const struct job *cron, msec from); /* at or after it, of those yet to be made; or NEVER */
msec cronjob_last_firing(const struct job *cron, msec by);    /* 0 if it has none by then */

/* The name of the Job that the controller creates for that firing, which the caller frees, and a reference to it. */
char *cronjob_run_name(const struct job *cron, msec scheduled);
const struct job *cronjob_run(const struct job *cron, msec scheduled);

/* Whether the CronJob's status lists a Job as active. */
bool cronjob_lists_run(const struct job *cron, const char *name);

/* Whether its concurrencyPolicy applies to a Job that it owns: the status lists that, or has yet to tell of its firing.
 * It never applies to one that was made with `kubectl create job --from`. */
bool cronjob_counts_run(const struct job *cron, const struct job *job);

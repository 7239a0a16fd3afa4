/* Jobs and CronJobs as they come and go, and the pods and runs that are expected of them. Hold the lock. */
#pragma once

#include "state/observe.h"

void expect_job(struct state *state, const struct job *job, msec now);
void expect_no_job(struct state *state, struct workload *workload,
                   msec now); /* it was deleted; may free the workload */

/* Before a pass: makes the coming runs and the expected pods match what is known. */
void expect_review(struct state *state, msec now);

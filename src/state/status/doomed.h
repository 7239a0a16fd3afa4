/* Which work gtba is to fail: by its deadline policy, or so that its CronJob's next run can start. */
#pragma once

#include "state/parts/records.h"

/* The pod for which the work is to be failed now, or NULL. Failing a Job would stop its running pods. */
const struct pod_record *doomed_find(struct state *state, const struct workload *workload, msec now);

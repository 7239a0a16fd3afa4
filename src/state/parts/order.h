/* gtba.io/after: which work waits for which. A dependency that has been seen to succeed stays met, whatever becomes of
 * its object. One that succeeded and was deleted before its successor existed does not count, or a pipeline that is
 * submitted again would take its last run's word for it. */
#pragma once

#include "state/parts/work.h"

#define JOB_PATIENCE (30 * SECOND) /* for the watch to show the Job that a pod inherits from */

struct orders {
    GQueue waiting; /* work with a dependency that is not met */
};

/* After a change to the work's Job, or to one of its pods if that is not NULL. */
void order_update(struct state *state, struct work *work, const struct pod *pod);
void order_begin_anew(struct work *work); /* another Job has its name */
void order_copy(struct work *work, const struct work *original);

/* The time of the run that `cronjob/NAME` means for this work; 0 if there is none. The CronJob has a schedule. */
msec order_awaited_firing(const struct work *successor, const struct job *cron);

/* Something in the namespace has succeeded. */
void order_see_success(struct state *state, const char *namespace);

/* Finds what each work waits for. Returns all that is active, each after what it waits for. */
GPtrArray *order_review(struct state *state, msec now);

bool order_lets_start(const struct pod_record *record);
enum hold order_hold(const struct state *state, const struct pod_record *record, msec now); /* its own included */

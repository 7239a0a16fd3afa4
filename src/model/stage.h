/* A stage is a set of like pods, some of which may not exist yet. It says how far they have come and what is left, by
 * the word of their controller. Each kind of workload has one pure function that derives its stage from its objects.
 * A CronJob's coming run is the Job that cronjob_run() makes. */
#pragma once

#include "model/cronjob.h"
#include "model/job.h"

/* What the pods themselves show, which can be ahead of their Job's status or behind it. */
struct pods_seen {
    size_t active;      /* they have not ended, and are not being deleted */
    size_t terminating; /* they are being deleted */
    int32_t uncounted;  /* successes that the status has yet to count; negative if it counts pods that seem active */
    int32_t failures;   /* since the last success, with those that a podFailurePolicy ignores */
};

struct stage {
    enum pod_phase outcome;
    bool stopped;        /* its pods are about to be deleted, so none may start */
    int32_t parallelism; /* at least 1 */
    size_t succeeded;
    size_t remaining; /* pods that are still to run, with those that exist, if none fails */
    size_t required;  /* as many of those as must succeed; fewer only under a successPolicy */
    size_t width;     /* as many of those as exist at once while its controller keeps up */
    size_t to_come;   /* as many of those as are expected, and do not exist yet */
    size_t uncreated; /* pods that its controller may still create if none fails; never fewer than `to_come` */
    size_t missing;   /* pods that its controller should be creating now */
    msec backoff;     /* how long its controller may wait before it creates one */
    msec time_limit;  /* when its activeDeadlineSeconds end it, or NEVER */
};

/* For a pod of no Job, and for the pods of a Job that is not known. */
struct stage stage_of_pods(size_t count);

struct stage stage_of_job(const struct job *job, struct pods_seen seen);

/* Likewise, by its status alone. */
struct stage stage_of_status(const struct job *job);

/* How many times its pods must fill its slots before it has succeeded, and how long that takes if each takes `each`. */
size_t stage_waves(const struct stage *stage);
msec stage_length(const struct stage *stage, msec each);

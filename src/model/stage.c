#include "model/stage.h"

/* The Job controller's wait after a failure, which doubles with each further one. */
#define BACKOFF_FIRST     (10 * SECOND)
#define BACKOFF_MOST      (10 * MINUTE)
#define BACKOFF_DOUBLINGS 6

static size_t less(int64_t count, int64_t by)
{
    return (size_t)MAX(count - by, 0);
}

struct stage stage_of_pods(size_t count)
{
    return (struct stage){.parallelism = (int32_t)MAX(count, 1),
                          .remaining = count,
                          .required = count,
                          .width = count,
                          .time_limit = NEVER};
}

/* A work queue gets no new pod after its first success, and ends with those that it has. */
static size_t count_remaining(const struct job *job, int64_t succeeded, int64_t active)
{
    if (job->phase != POD_ACTIVE)
        return 0;
    if (job->completions >= 0)
        return less(job->completions, succeeded + job->failed_indexes);
    return (size_t)(succeeded > 0 ? active : MAX(job->parallelism, 1));
}

/* The controller knows nothing of durations, so it fills all the slots of the wave that meets the policy. */
static void apply_success_policy(struct stage *stage, const struct job *job)
{
    stage->required = MIN(stage->remaining, MAX(less(job->enough, (int64_t)stage->succeeded), 1));
    stage->remaining = MIN(stage->remaining, stage_waves(stage) * (size_t)stage->parallelism);
}

struct stage stage_of_job(const struct job *job, struct pods_seen seen)
{
    int64_t succeeded = (int64_t)job->succeeded + MAX(seen.uncounted, 0);
    int64_t active = MAX((int64_t)seen.active + MIN(seen.uncounted, 0), 0);
    int32_t failures = MAX(job->failed, seen.failures);
    bool ends = job->phase != POD_ACTIVE || job->suspended;
    struct stage stage = {
        .outcome = job->phase,
        .stopped = job->deleted || (ends && !job->managed_by),
        .parallelism = MAX(job->parallelism, 1),
        .succeeded = (size_t)succeeded,
        .remaining = count_remaining(job, succeeded, active),
        .backoff = failures > 0 ? MIN(BACKOFF_FIRST << MIN(failures - 1, BACKOFF_DOUBLINGS), BACKOFF_MOST) : 0,
        .time_limit = job->active_deadline && !job->suspended
                          ? (job->started ? job->started : job->created) + job->active_deadline
                          : NEVER,
    };
    stage.required = stage.remaining;
    if (job->enough)
        apply_success_policy(&stage, job);
    bool drains = job->completions < 0 && succeeded > 0;
    stage.width = drains ? stage.remaining : MIN(stage.remaining, (size_t)job->parallelism);
    if (job->deleted)
        return stage;

    /* A success that the controller has not counted may yet turn out to be none. */
    stage.uncreated = less((int64_t)count_remaining(job, job->succeeded, active), active);
    if (job->suspended || job->managed_by || job->parallelism == 0)
        return stage;
    stage.to_come = less((int64_t)stage.remaining, active);
    int64_t taken = active + (job->awaits_termination ? (int64_t)seen.terminating : 0);
    stage.missing = less((int64_t)stage.width, taken);
    return stage;
}

struct stage stage_of_status(const struct job *job)
{
    return stage_of_job(job, (struct pods_seen){.active = (size_t)job->active});
}

size_t stage_waves(const struct stage *stage)
{
    return (stage->required + (size_t)stage->parallelism - 1) / (size_t)stage->parallelism;
}

msec stage_length(const struct stage *stage, msec each)
{
    return (msec)MIN((double)each * (double)stage_waves(stage), (double)NEVER / 4);
}

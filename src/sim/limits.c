#include "sim/limits.h"

#include "base/timetext.h"
#include "model/cronjob.h"
#include "model/stage.h"

bool job_makes_tasks(const struct job *job)
{
    return job->template && job->template->is_task && job->phase == POD_ACTIVE && !job->suspended && !job->deleted &&
           !job->managed_by;
}

/* Up to one past the limit, whose time is then left in `last`. */
static size_t count_runs(const struct job *cron, msec start, msec until, msec *last)
{
    size_t count = 0;
    msec at = cron->schedule ? cronjob_first_firing(cron, start) : NEVER;
    for (; at != NEVER && count <= RUNS_A_CRONJOB_MOST && (count == 0 || at <= until); count++) {
        *last = at;
        at = schedule_next(cron->schedule, at);
    }
    return count;
}

bool limits_check_runs(const struct manifest *manifest, const struct state_config *config, msec start,
                       struct error *error)
{
    for (size_t i = 0; i < manifest->jobs->len; i++) {
        const struct job *job = manifest->jobs->pdata[i];
        msec last = 0;
        if (job->is_cron && job_makes_tasks(job) && count_runs(job, start, config->until, &last) > RUNS_A_CRONJOB_MOST)
            return error_set(error, "--until: CronJob %s/%s would run more than %d times; give a time before %s",
                             job->namespace, job->name, RUNS_A_CRONJOB_MOST, time_format(last).text);
    }
    return true;
}

bool limits_check_pods(const struct manifest *manifest, const struct state_config *config, msec start,
                       struct error *error)
{
    size_t total = 0;
    for (size_t i = 0; i < manifest->jobs->len; i++) {
        const struct job *job = manifest->jobs->pdata[i];
        if (!job_makes_tasks(job) || job->parallelism == 0)
            continue;
        msec last = 0;
        struct stage stage = stage_of_status(job);
        size_t pods = stage.remaining - (job->is_cron ? 0 : stage.width);
        if (pods > EXPECTED_A_JOB_MOST)
            return error_set(error, "%s %s/%s has %zu pods to come, and at most %d of one Job are planned",
                             job->is_cron ? "CronJob" : "Job", job->namespace, job->name, pods, EXPECTED_A_JOB_MOST);
        total += pods * (job->is_cron ? count_runs(job, start, config->until, &last) : 1);
    }
    return total <= config->max_tasks ||
           error_set(error, "the Jobs and CronJobs have %zu pods to come, which is more than --max-tasks, %zu", total,
                     config->max_tasks);
}

/* Kubernetes' CronJob controller, as in its syncCronJob() and cleanupFinishedJobs(), for schedules of every N minutes.
 */
#include "chaos/world.h"

#include <stdio.h>

struct true_job *cronjob_instantiate(struct world *world, const struct true_cronjob *cron, msec scheduled)
{
    struct true_job draft = {.meta.namespace = cron->meta.namespace,
                             .terms = cron->run_terms,
                             .spec = cron->spec,
                             .cronjob = (int)(cron - world->cronjobs),
                             .scheduled = scheduled,
                             .made_up_for = cron->was_suspended};
    if (scheduled)
        snprintf(draft.meta.name, sizeof draft.meta.name, "%.20s-%d", cron->meta.name, (int)(scheduled / MINUTE));
    else
        snprintf(draft.meta.name, sizeof draft.meta.name, "by-hand-%d", world->job_count);
    return job_submit(world, &draft);
}

static bool is_child(const struct world *world, const struct true_job *job, const struct true_cronjob *cron)
{
    return job->cronjob == cron - world->cronjobs && !job->meta.deleted;
}

/* A run that was made by hand is never active, but it does count as a success, and against the limits. */
static bool update_status(struct world *world, struct true_cronjob *cron)
{
    struct index_list active = {0};
    msec last_succeeded = cron->last_succeeded;
    EACH_JOB (job, world) {
        if (!is_child(world, job, cron))
            continue;
        if (!job->status.finished && list_has(&cron->active, (int)(job - world->jobs)))
            list_add(&active, (int)(job - world->jobs));
        if (job->status.success_criteria_met)
            last_succeeded = MAX(last_succeeded, job->status.finished);
    }
    bool changed = active.count != cron->active.count || last_succeeded != cron->last_succeeded;
    cron->active = active;
    cron->last_succeeded = last_succeeded;
    return changed;
}

static void prune(struct world *world, const struct true_cronjob *cron, bool successes, int kept)
{
    for (int i = world->job_count - 1; i >= 0; i--) {
        struct true_job *job = &world->jobs[i];
        if (is_child(world, job, cron) && job->status.finished && !job->status.failure_target == successes &&
            kept-- <= 0) {
            coverage_note(SEEN_run_pruned);
            job_delete(world, job, PROPAGATE_BACKGROUND);
        }
    }
}

/* The latest firing that it has not dealt with, or 0. */
static msec firing_due(const struct world *world, const struct true_cronjob *cron)
{
    msec now = world_wall(world), firing = now / cron->period * cron->period;
    bool too_late = cron->starting_deadline && firing + cron->starting_deadline <= now;
    return firing > (cron->last_scheduled ? cron->last_scheduled : cron->meta.created) && !too_late ? firing : 0;
}

static bool fire(struct world *world, struct true_cronjob *cron)
{
    msec firing = cron->suspended ? 0 : firing_due(world, cron);
    if (!firing)
        return false;
    if (cron->active.count > 0) {
        coverage_note(cron->concurrency == TRUE_ALLOW    ? SEEN_runs_overlap
                      : cron->concurrency == TRUE_FORBID ? SEEN_run_forbidden
                                                         : SEEN_run_replaced);
        if (cron->concurrency == TRUE_FORBID)
            return false;
    }
    for (; cron->concurrency == TRUE_REPLACE && cron->active.count > 0; cron->active.count--)
        job_delete(world, &world->jobs[cron->active.items[cron->active.count - 1]], PROPAGATE_BACKGROUND);
    list_add(&cron->active, (int)(cronjob_instantiate(world, cron, firing) - world->jobs));
    cron->last_scheduled = firing;
    cron->runs_left--;
    cron->was_suspended = false;
    return true;
}

void cronjob_controller_run(struct world *world)
{
    EACH_CRONJOB (cron, world) {
        if (cron->meta.deleted || cron->sync_at > world->clock)
            continue;
        cron->sync_at = world->clock + (world_chance(world, 0.01) ? world_seconds(world, 2, 25) : SECOND);
        bool changed = update_status(world, cron);
        prune(world, cron, true, cron->successes_kept);
        prune(world, cron, false, cron->failures_kept);
        if (fire(world, cron) || changed)
            watch_cronjob_changed(world, cron);
    }
}

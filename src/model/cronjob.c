#include "model/cronjob.h"

#include <inttypes.h>

static msec origin_of(const struct job *cron)
{
    return cron->last_scheduled ? cron->last_scheduled : cron->created;
}

/* Of `@every`, whose firings alone move with the time that is asked about; else 0. */
static msec period_of(const struct job *cron)
{
    msec origin = origin_of(cron), next = schedule_next(cron->schedule, origin);
    return schedule_next(cron->schedule, origin + SECOND) - next == SECOND ? next - origin / SECOND * SECOND : 0;
}

msec cronjob_first_firing(const struct job *cron, msec from)
{
    msec period = period_of(cron), origin = origin_of(cron);
    if (!period)
        return schedule_next(cron->schedule, MAX(origin - !cron->last_scheduled, from - 1));
    msec next = schedule_next(cron->schedule, origin);
    return next + (MAX(from - next, 0) + period - 1) / period * period;
}

msec cronjob_last_firing(const struct job *cron, msec by)
{
    by = cron->suspended ? MIN(by, cron->last_scheduled) : by;
    if (cron->last_scheduled == by)
        return by;
    msec period = period_of(cron), last = cron->last_scheduled < by ? cron->last_scheduled : 0;
    if (period) {
        msec at = by - ((by - origin_of(cron) / SECOND * SECOND) % period + period) % period;
        return at > cron->created ? at : last;
    }
    /* A schedule cannot be read backwards. */
    msec first = last ? last : cron->created - 1, back = MINUTE;
    while (by - back > first && schedule_next(cron->schedule, by - back) > by)
        back *= 2;
    for (msec at = MAX(by - back, first); (at = schedule_next(cron->schedule, at)) <= by;)
        last = at;
    return last;
}

char *cronjob_run_name(const struct job *cron, msec scheduled)
{
    return g_strdup_printf("%s-%" PRId64, cron->name, scheduled / MINUTE);
}

static const struct pod *template_of_run(const struct pod *template, const struct job *run)
{
    struct pod *pod = pod_copy(template);
    pod->created = run->created;
    if (pod->is_task) {
        pod->job = pod_keep_text(pod, g_strdup(run->name));
        pod->job_uid = pod_keep_text(pod, g_strdup(run->uid));
        pod->run = (int32_t)MIN(run->scheduled / MINUTE, INT32_MAX);
    }
    return pod;
}

const struct job *cronjob_run(const struct job *cron, msec scheduled)
{
    struct job *run = job_create();
    *run = (struct job){
        .namespace = g_strdup(cron->namespace),
        .name = cronjob_run_name(cron, scheduled),
        .created = scheduled,
        .suspended = cron->suspends_runs,
        .problem = g_strdup(cron->run_terms ? cron->run_terms->problem : NULL),
        .parallelism = cron->parallelism,
        .completions = cron->completions,
        .enough = cron->enough,
        .awaits_termination = cron->awaits_termination,
        .active_deadline = cron->active_deadline,
        .managed_by = g_strdup(cron->managed_by),
        .priority_class = g_strdup(cron->priority_class),
        .annotated = cron->run_terms != NULL,
        .terms = cron->run_terms ? pod_ref(cron->run_terms) : NULL,
        .cron = g_strdup(cron->name),
        .scheduled = scheduled,
    };
    run->uid = job_uid_for(run->namespace, run->name, false);
    run->template = cron->template ? template_of_run(cron->template, run) : NULL;
    return run;
}

bool cronjob_lists_run(const struct job *cron, const char *name)
{
    return cron->active_runs && g_strv_contains((const char *const *)cron->active_runs, name);
}

bool cronjob_counts_run(const struct job *cron, const struct job *job)
{
    return cronjob_lists_run(cron, job->name) || job->scheduled > cron->last_scheduled;
}

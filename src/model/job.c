#include "model/job.h"

#include <inttypes.h>

#define STRINGS(job)                                                                                                   \
    {                                                                                                                  \
        &(job)->uid, &(job)->namespace, &(job)->name, &(job)->problem, &(job)->managed_by, &(job)->priority_class,     \
            &(job)->cron, &(job)->written.state, &(job)->written.reason                                                \
    }

/* The CronJob controller ends a Job's name with its time in minutes since 1970, and has since 2021. A date, such as
 * 20300101, is below this range. */
enum {
    CRON_MINUTES_MIN = 26000000,
    CRON_MINUTES_DIGITS = 8,
};

struct job *job_create(void)
{
    return g_atomic_rc_box_new0(struct job);
}

static const struct pod *share(const struct pod *pod)
{
    return pod ? pod_ref(pod) : NULL;
}

struct job *job_copy(const struct job *job)
{
    struct job *copy = job_create();
    *copy = *job;
    char **strings[] = STRINGS(copy);
    for (size_t i = 0; i < G_N_ELEMENTS(strings); i++)
        *strings[i] = g_strdup(*strings[i]);
    copy->template = share(job->template);
    copy->terms = share(job->terms);
    copy->run_terms = share(job->run_terms);
    copy->written.met = dependencies_ref(job->written.met);
    copy->schedule = schedule_ref(job->schedule);
    return copy;
}

const struct job *job_ref(const struct job *job)
{
    return g_atomic_rc_box_acquire((struct job *)job);
}

static void clear(void *data)
{
    struct job *job = data;
    char **strings[] = STRINGS(job);
    for (size_t i = 0; i < G_N_ELEMENTS(strings); i++)
        g_free(*strings[i]);
    pod_unref(job->template);
    pod_unref(job->terms);
    pod_unref(job->run_terms);
    dependencies_unref(job->written.met);
    schedule_destroy(job->schedule);
}

void job_unref(const struct job *job)
{
    if (job)
        g_atomic_rc_box_release_full((struct job *)job, clear);
}

char *job_uid_for(const char *namespace, const char *name, bool is_cron)
{
    return g_strconcat(namespace, is_cron ? "/CronJob/" : "/Job/", name, NULL);
}

msec job_name_scheduled(const char *name, size_t *cron_length)
{
    const char *dash = strrchr(name, '-');
    gint64 minute = 0;
    if (!dash || dash == name || strlen(dash + 1) != CRON_MINUTES_DIGITS ||
        !g_ascii_string_to_signed(dash + 1, 10, CRON_MINUTES_MIN, INT32_MAX, &minute, NULL))
        return 0;
    *cron_length = (size_t)(dash - name);
    return minute * MINUTE;
}

size_t job_pods_left(const struct job *job)
{
    if (job->phase != POD_ACTIVE)
        return 0;
    if (job->completions >= 0)
        return (size_t)MAX((int64_t)job->completions - job->succeeded - job->failed_indexes, 0);
    /* A work queue gets no new pod after its first success, and ends with those that it has. */
    return (size_t)(job->succeeded > 0 ? job->active : MAX(job->parallelism, 1));
}

int32_t job_width(const struct job *job)
{
    size_t left = job_pods_left(job);
    bool drains = job->completions < 0 && job->succeeded > 0;
    return (int32_t)(drains ? left : MIN(left, (size_t)job->parallelism));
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

const struct job *job_run_of(const struct job *cron, msec scheduled)
{
    struct job *run = job_create();
    *run = (struct job){
        .namespace = g_strdup(cron->namespace),
        .name = g_strdup_printf("%s-%" PRId64, cron->name, scheduled / MINUTE),
        .created = scheduled,
        .suspended = cron->suspends_runs,
        .problem = g_strdup(cron->run_terms ? cron->run_terms->problem : NULL),
        .parallelism = cron->parallelism,
        .completions = cron->completions,
        .active_deadline = cron->active_deadline,
        .managed_by = g_strdup(cron->managed_by),
        .priority_class = g_strdup(cron->priority_class),
        .annotated = cron->run_terms != NULL,
        .terms = share(cron->run_terms),
        .cron = g_strdup(cron->name),
        .scheduled = scheduled,
    };
    run->uid = job_uid_for(run->namespace, run->name, false);
    run->template = cron->template ? template_of_run(cron->template, run) : NULL;
    return run;
}

const struct pod *job_pod_of(const struct job *job, size_t index, msec created)
{
    struct pod *pod = pod_copy(job->template);
    pod->uid = pod_keep_text(pod, g_strdup_printf("%s/%s-%zu", job->namespace, job->name, index));
    pod->name = pod->uid + strlen(job->namespace) + strlen("/");
    pod->created = created;
    return pod;
}

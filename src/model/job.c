#include "model/job.h"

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
    copy->active_runs = g_strdupv(job->active_runs);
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
    g_strfreev(job->active_runs);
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

/* A file may leave a UID out. The one that is made up for it has a slash, and stands for any. */
bool job_owns(const struct job *job, const struct pod *pod)
{
    return strcmp(pod->job_uid, job->uid) == 0 || strchr(pod->job_uid, '/') || strchr(job->uid, '/');
}

const struct pod *job_pod_of(const struct job *job, size_t index, msec created)
{
    struct pod *pod = pod_copy(job->template);
    pod->uid = pod_keep_text(pod, g_strdup_printf("%s/%s-%zu", job->namespace, job->name, index));
    pod->name = pod->uid + strlen(job->namespace) + strlen("/");
    pod->created = created;
    return pod;
}

#include "manifest/job.h"

#include "base/lex.h"
#include "decode/decode.h"
#include "manifest/doubts.h"
#include "manifest/priority.h"
#include "model/cronjob.h"
#include "model/stage.h"

static const char *kind_of(const struct job *job)
{
    return job->is_cron ? "CronJob" : "Job";
}

static const json_t *under(const json_t *object, const char *part, const char *member)
{
    return decode_field(decode_field(object, part), member);
}

bool manifest_add_job(struct manifest *manifest, const json_t *object, bool is_cron, const char *source, msec now,
                      struct error *error)
{
    if (manifest->jobs->len >= MANIFEST_JOBS_MAX)
        return error_set(error, "there are more than %d Jobs and CronJobs", MANIFEST_JOBS_MAX);
    /* Whether it is to be planned may depend on a CronJob that is yet to be read. */
    const struct job *job = decode_job(object, is_cron, true, now, error);
    if (!job)
        return false;
    const json_t *inner = is_cron ? under(object, "spec", "jobTemplate") : object;
    const json_t *template = under(inner, "spec", "template");
    g_autofree char *title = manifest_title_in(kind_of(job), job->namespace, job->name);
    struct job_note note = {
        .where = g_strconcat(source, ": ", title, NULL),
        .plain = !job->annotated && !decode_is_task(under(template, "metadata", "annotations")),
        .has_uid = under(object, "metadata", "uid") != NULL,
        .ranked = under(template, "spec", "priority") != NULL,
    };
    g_ptr_array_add(manifest->jobs, (struct job *)job);
    g_array_append_val(manifest->notes->jobs, note);

    if (is_cron)
        json_object_set_new_nocheck(manifest->notes->crons, title, json_integer(manifest->jobs->len - 1));
    g_autofree char *uid = note.has_uid ? g_strconcat("uid ", job->uid, NULL) : NULL;
    if (!manifest_claim(manifest, title, source, error))
        return false;
    return !uid || manifest_claim(manifest, uid, source, error) || error_wrap(error, "metadata.uid");
}

static const struct job *cron_of(const struct manifest *manifest, const struct job *job)
{
    g_autofree char *title = job->cron ? manifest_title_in("CronJob", job->namespace, job->cron) : NULL;
    const json_t *index = title ? json_object_get(manifest->notes->crons, title) : NULL;
    return index ? manifest->jobs->pdata[json_integer_value(index)] : NULL;
}

static bool is_taken(const struct manifest *manifest, const struct pod *pod)
{
    g_autofree char *title = manifest_title_in("Pod", pod->namespace, pod->name);
    return json_object_get(manifest->notes->sources, title) != NULL;
}

/* Its pods inherit once for all, which spares each a second copy. No file's Job is edited afterwards. */
static const struct job *with_inheritance(const struct manifest *manifest, const struct job *job)
{
    const struct pod *heir = job_pod_inherit(job->template, job, cron_of(manifest, job));
    struct pod *template = pod_copy(heir);
    template->original = NULL;
    pod_unref(heir);
    struct job *copy = job_copy(job);
    pod_unref(copy->template);
    copy->template = template;
    return copy;
}

/* JOB-0, JOB-1 and so on, past any name that a pod has already. */
static bool add_pods(struct manifest *manifest, const struct job *job, struct error *error)
{
    g_autofree char *title = manifest_title_in("Job", job->namespace, job->name);
    size_t count = json_object_get(manifest->notes->owners, title) ? 0 : stage_of_status(job).width;
    if (count > manifest->max_pods - MIN(manifest->pods->len, manifest->max_pods))
        return error_set(error, "with its %zu, there are more than %zu pods", count, manifest->max_pods);
    job = with_inheritance(manifest, job);
    for (size_t index = 0, end = manifest->pods->len + count; manifest->pods->len < end; index++) {
        const struct pod *pod = job_pod_of(job, index, job->created);
        if (is_taken(manifest, pod))
            pod_unref(pod);
        else
            g_ptr_array_add(manifest->pods, (struct pod *)pod);
    }
    job_unref(job);
    return true;
}

/* Its first pod stands for all. Any run of a CronJob will do. */
static void doubt_plan(struct manifest *manifest, const struct job *job, const char *where, msec now)
{
    msec next = job->schedule ? schedule_next(job->schedule, now) : now;
    if (next == NEVER) {
        manifest_warn(manifest, "%s: its schedule never fires", where);
        return;
    }
    const struct job *run = job->is_cron ? cronjob_run(job, next) : job_ref(job);
    const struct pod *first = job_pod_of(run, 0, run->created);
    const struct pod *pod = job_pod_inherit(first, run, job->is_cron ? job : cron_of(manifest, job));
    manifest_doubt_task(manifest, pod, true, where, now);
    manifest_doubt_job(manifest, run, pod, where);
    pod_unref(pod);
    pod_unref(first);
    job_unref(run);
}

/* Takes back what decoding it with `all` gave it. */
static void make_plain(struct job *job)
{
    struct pod *template = pod_copy(job->template);
    template->is_task = template->inherits = false;
    template->problem = NULL;
    template->requests.amounts[RESOURCE_STREAMS] = 0;
    pod_unref(job->template);
    job->template = template;
}

/* A Job as it was applied has no UID, but its pods from the cluster name one. */
static void adopt_uid(const struct manifest *manifest, struct job *job)
{
    g_autofree char *title = manifest_title_in(kind_of(job), job->namespace, job->name);
    const char *uid = json_string_value(json_object_get(manifest->notes->owners, title));
    if (!uid || *uid == '\0')
        return;
    g_free(job->uid);
    job->uid = g_strdup(uid);
    struct pod *template = pod_copy(job->template);
    template->job_uid = pod_keep_text(template, g_strdup(uid));
    pod_unref(job->template);
    job->template = template;
}

/* Returns whether its controller creates anything in this cluster. */
static bool is_live(struct manifest *manifest, const struct job *job, const char *where)
{
    if (job->phase != POD_ACTIVE || job->deleted)
        return false;
    if (job->managed_by) {
        manifest_warn(manifest, "%s: it is managed by %s, so it has no pods here", where, quote(job->managed_by).text);
        return false;
    }
    if (job->suspended || job->suspends_runs) {
        manifest_warn(manifest, "%s: it is suspended, so it has no pods", where);
        return false;
    }
    return true;
}

bool manifest_expand_job(struct manifest *manifest, size_t index, msec now, struct error *error)
{
    /* Nothing shares the Job or its template yet. */
    struct job *job = manifest->jobs->pdata[index];
    const struct job_note *note = &g_array_index(manifest->notes->jobs, struct job_note, index);
    if (!note->has_uid)
        adopt_uid(manifest, job);
    const struct job *cron = cron_of(manifest, job);
    bool plain = note->plain && !manifest->all_jobs && !(cron && cron->terms);
    if (manifest->all_jobs)
        job->suspended = job->suspends_runs = false;
    if (plain)
        make_plain(job);
    struct pod *template = (struct pod *)job->template;
    bool live = is_live(manifest, job, note->where);
    if (!note->ranked && job->phase == POD_ACTIVE)
        template->priority = manifest_priority(manifest, job->priority_class ? job->priority_class : "");

    const char *problem = job_problem(job);
    bool has_waiting_pods =
        live && !job->is_cron && stage_of_status(job).width > 0 && !template->node; /* whose rows tell it */
    if (live && plain)
        manifest_warn(manifest, "%s: it has no gtba.io/ annotation, so its pods are no tasks", note->where);
    else if (problem && !plain && !has_waiting_pods && job->phase == POD_ACTIVE)
        manifest_warn(manifest, "%s: %s", note->where, problem);
    else if (live)
        doubt_plan(manifest, job, note->where, now);
    if (live && !job->is_cron && !add_pods(manifest, job, error))
        return error_wrap(error, "%s", note->where);
    if (plain)
        g_clear_pointer(&job->template, pod_unref);
    return true;
}

/* Jobs and CronJobs to pods. A Job gives the pods that its controller would create now, which are all that a live gtba
 * would see. The rest are created only as those end: a simulation has them too, and a plan warns that it lacks them. */
#include "manifest/notes.h"

#include "base/lex.h"
#include "decode/annotations.h"
#include "decode/decode.h"
#include "decode/fields.h"

#include <inttypes.h>

static bool is_finished(const json_t *job)
{
    const json_t *status = decode_field(job, "status");
    return field_is(field_condition(status, "Complete"), "status", "True") ||
           field_is(field_condition(status, "Failed"), "status", "True");
}

bool manifest_add_job(struct manifest *manifest, const json_t *object, bool is_cron, const char *source,
                      struct error *error)
{
    struct reader reader = reader_begin(object, error);
    const json_t *metadata = field_map(&reader, object, "metadata");
    g_autofree char *title = manifest_title(is_cron ? "CronJob" : "Job", metadata, field_name(&reader, metadata));
    if (reader.failed || !manifest_claim(manifest, title, source, error))
        return false;
    char *packed = manifest_pack(manifest, object, error);
    if (!packed)
        return false;
    const char *parent = decode_owner_name(metadata, "CronJob");
    g_autofree char *parent_title = parent ? manifest_title("CronJob", metadata, parent) : NULL;
    if (parent_title && !is_finished(object))
        json_object_set_nocheck(manifest->notes->owners, parent_title, json_true());
    struct job job = {packed, is_cron, g_strdup(source)};
    g_array_append_val(manifest->notes->jobs, job);
    return true;
}

/* A Job, or one run of a CronJob. */
struct run {
    const char *name;
    const json_t *metadata; /* of the object that was read */
    const json_t *template;
    json_t *annotations;   /* of the template */
    const char *misplaced; /* a gtba.io/ key that will not reach the pods */
    bool suspended;
    int64_t now_count, later_count;
    msec limit; /* activeDeadlineSeconds; 0 if it has none */
};

static const char *key_under(const json_t *object, const char *map)
{
    return annotations_first_key(decode_field(decode_field(object, "metadata"), map));
}

static void count_pods(struct reader *reader, const json_t *spec, const json_t *status, struct run *run)
{
    int64_t parallelism = field_integer(reader, spec, "parallelism", 0, INT32_MAX, 1);
    int64_t succeeded = field_integer(reader, status, "succeeded", 0, INT32_MAX, 0);
    /* With no completions, the first success ends the Job. */
    int64_t completions = field_integer(reader, spec, "completions", 0, INT32_MAX, succeeded > 0 ? 0 : parallelism);
    int64_t left = MAX(completions - succeeded, 0);
    run->now_count = MIN(parallelism, left);
    run->later_count = left - run->now_count;
}

static void read_run(struct reader *reader, const struct job *job, const json_t *object, struct run *run)
{
    const json_t *own_spec = field_map(reader, object, "spec");
    const json_t *inner = job->is_cron ? field_map(reader, own_spec, "jobTemplate") : object;
    const json_t *spec = field_map(reader, inner, "spec");
    const json_t *status = field_map(reader, inner, "status");
    run->template = field_map(reader, spec, "template");
    if (!run->template)
        reader_fail(reader, "%s is missing", job->is_cron ? "spec.jobTemplate.spec.template" : "spec.template");
    run->annotations = field_map(reader, field_map(reader, run->template, "metadata"), "annotations");
    run->suspended = field_flag(reader, own_spec, "suspend") || field_flag(reader, spec, "suspend");
    run->limit = field_active_deadline(reader, spec);
    count_pods(reader, spec, status, run);
    const char *keys[] = {key_under(object, "annotations"), key_under(inner, "annotations"),
                          key_under(object, "labels"), key_under(run->template, "labels")};
    for (size_t i = 0; i < G_N_ELEMENTS(keys) && !run->misplaced; i++)
        run->misplaced = keys[i];
}

/* JOB-0, JOB-1 and so on, past any that a pod has already. */
static json_t *free_name(const struct manifest *manifest, const struct run *run, size_t *index)
{
    for (;;) {
        g_autofree char *name = g_strdup_printf("%s-%zu", run->name, (*index)++);
        g_autofree char *title = manifest_title("Pod", run->metadata, name);
        if (!json_object_get(manifest->notes->sources, title))
            return json_string(name);
    }
}

static bool add_pods(struct manifest *manifest, const struct job *job, const struct run *run, msec now,
                     struct error *error)
{
    int64_t count = run->now_count + run->later_count;
    if ((size_t)count > manifest->max_pods - MIN(manifest->pods->len, manifest->max_pods))
        return error_set(error, "with its %" PRId64 ", there are more than %zu pods", count, manifest->max_pods);
    json_t *created = job->is_cron ? NULL : decode_field(run->metadata, "creationTimestamp");
    json_auto_t *metadata =
        json_pack("{sO?sO?sO?s[{ssss}]}", "namespace", decode_field(run->metadata, "namespace"), "creationTimestamp",
                  created, "annotations", run->annotations, "ownerReferences", "kind", "Job", "name", run->name);
    json_auto_t *pod = json_pack("{sOsO?}", "metadata", metadata, "spec", decode_field(run->template, "spec"));
    if (!manifest_charge(manifest, pod, (size_t)count, error))
        return false;
    size_t index = 0;
    for (int64_t i = 0; i < count; i++) {
        json_object_set_new(metadata, "name", free_name(manifest, run, &index));
        if (!manifest_add_pod(manifest, pod, job->source, now, error))
            return false;
        /* Nothing shares the pod yet. */
        ((struct pod *)manifest->pods->pdata[manifest->pods->len - 1])->follows = i >= run->now_count;
    }
    return true;
}

static void warn_of_gaps(struct manifest *manifest, const struct job *job, const struct run *run, const char *where)
{
    if (!decode_is_task(run->annotations)) {
        if (!run->misplaced)
            manifest_warn(manifest, "%s: its pod template has no gtba.io/ annotation, so its pods are no tasks", where);
        return;
    }
    if (job->is_cron)
        manifest_warn(manifest, "%s: one run is planned, as if it were created now; its schedule is not read", where);
    if (run->later_count > 0 && !manifest->whole_jobs)
        manifest_warn(manifest,
                      "%s: the plan lacks %" PRId64 " of its %" PRId64
                      " pods, which are created only as others end; `gtba simulate` runs them all",
                      where, run->later_count, run->now_count + run->later_count);
}

bool manifest_expand_job(struct manifest *manifest, const struct job *job, msec now, struct error *error)
{
    json_auto_t *object = manifest_unpack(job->packed);
    struct reader reader = reader_begin(object, error);
    struct run run = {.metadata = decode_field(object, "metadata")};
    const char *name = field_name(&reader, run.metadata);
    g_autofree char *title = manifest_title(job->is_cron ? "CronJob" : "Job", run.metadata, name);
    g_autofree char *where = g_strconcat(job->source, ": ", title, NULL);
    /* As the CronJob controller would name it, so that its pods have the right owner. */
    g_autofree char *run_name = job->is_cron ? g_strdup_printf("%s-%" PRId64, name, now / MINUTE) : g_strdup(name);
    run.name = run_name;
    read_run(&reader, job, object, &run);
    if (reader.failed)
        return error_wrap(error, "%s", where);

    if (run.misplaced)
        manifest_warn(manifest, "%s: %s has no effect where it is; move it to %s.template.metadata.annotations", where,
                      quote(run.misplaced).text, job->is_cron ? "spec.jobTemplate.spec" : "spec");
    bool has_pods = json_object_get(manifest->notes->owners, title) != NULL;
    if (is_finished(object) || (has_pods && (job->is_cron || run.suspended)))
        return true;
    if (run.suspended) {
        manifest_warn(manifest, "%s: it is suspended, so it has no pods", where);
        return true;
    }
    warn_of_gaps(manifest, job, &run, where);
    run.now_count = has_pods ? 0 : run.now_count;
    run.later_count = manifest->whole_jobs && decode_is_task(run.annotations) ? run.later_count : 0;
    if (!add_pods(manifest, job, &run, now, error))
        return error_wrap(error, "%s", where);
    if (run.limit && run.now_count > 0)
        manifest_doubt_job(manifest, run.limit, manifest->pods->pdata[manifest->pods->len - 1], where);
    return true;
}

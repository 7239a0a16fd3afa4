/* The truth as JSON, with every field that the API server would send and that bears on gtba. */
#include "base/timetext.h"
#include "chaos/world.h"
#include "decode/decode.h"

/* A NULL value leaves the key out. */
static void set(json_t *object, const char *key, json_t *value)
{
    if (value)
        json_object_set_new_nocheck(object, key, value);
}

static json_t *time_or_null(msec instant)
{
    return instant ? json_string_nocheck(time_format(instant).text) : NULL;
}

static json_t *number_unless(int64_t number, int64_t left_out)
{
    return number == left_out ? NULL : json_integer(number);
}

static json_t *moment(msec value)
{
    return value == 0 || value > DAY ? time_or_null(value) : json_sprintf("+%ds", (int)(value / SECOND));
}

static json_t *annotations_of(const struct true_terms *terms)
{
    static const char *const policies[] = {"hard", "soft", "fail"}, *const kinds[] = {"pod", "job", "cronjob"};
    json_t *annotations = json_object();
    if (!terms->any)
        return annotations;
    set(annotations, "gtba.io/deadline-policy", json_string(policies[terms->policy]));
    set(annotations, "gtba.io/earliest-start", moment(terms->earliest));
    set(annotations, "gtba.io/deadline", moment(terms->deadline));
    set(annotations, "gtba.io/duration", terms->duration ? json_sprintf("%d", (int)(terms->duration / SECOND)) : NULL);
    set(annotations, "gtba.io/gang", terms->gang ? json_string("true") : NULL);
    set(annotations, "gtba.io/group", terms->group ? json_sprintf("g%d", terms->group) : NULL);
    set(annotations, "gtba.io/group-size", terms->group ? json_sprintf("%d", terms->group_size) : NULL);
    g_autoptr(GString) after = g_string_new(NULL);
    for (int i = 0; i < terms->after_count; i++)
        g_string_append_printf(after, "%s%s/%s", i ? ", " : "", kinds[terms->after[i].kind], terms->after[i].name);
    set(annotations, "gtba.io/after", after->len ? json_string(after->str) : NULL);
    return annotations;
}

/* Admission marks the template of a Job or CronJob that alone is annotated. */
static json_t *template_annotations(const struct true_template *template)
{
    json_t *annotations = annotations_of(&template->terms);
    set(annotations, "gtba.io/inherit", template->task && !template->terms.any ? json_string("true") : NULL);
    return annotations;
}

/* Takes the annotations. */
static json_t *metadata_of(const struct true_metadata *meta, json_t *annotations)
{
    json_object_update(annotations, meta->written);
    return json_pack("{ss ss ss so so so* so}", "name", meta->name, "namespace", namespace_name(meta->namespace), "uid",
                     meta->uid, "resourceVersion", json_sprintf("%d", meta->version), "creationTimestamp",
                     time_or_null(meta->created), "deletionTimestamp", time_or_null(meta->deletion), "annotations",
                     annotations);
}

static json_t *owned_by(const char *kind, const struct true_metadata *owner)
{
    return json_pack("[{ss ss ss ss sb}]", "apiVersion", "batch/v1", "kind", kind, "name", owner->name, "uid",
                     owner->uid, "controller", 1);
}

static json_t *pod_spec(const struct true_template *template, bool ours)
{
    json_t *spec = json_pack("{s[{ss s{s{so}}}] ss ss si}", "containers", "name", "main", "resources", "requests",
                             "cpu", json_sprintf("%dm", template->cpu), "restartPolicy", "Never", "schedulerName",
                             ours ? "gtba-scheduler" : "default-scheduler", "priority", template->priority);
    if (template->volume_takes)
        set(spec, "volumes", json_pack("[{s{ss}}]", "persistentVolumeClaim", "claimName", "data"));
    return spec;
}

static void add_condition(json_t *conditions, const char *type, msec since)
{
    if (since)
        json_array_append_new(conditions, json_pack("{ss ss so}", "type", type, "status", "True", "lastTransitionTime",
                                                    time_or_null(since)));
}

static json_t *pod_status(const struct world *world, const struct true_pod *pod)
{
    static const char *const phases[] = {"Running", "Succeeded", "Failed"};
    json_t *conditions = json_array();
    if (pod->turned_down && pod->node == NONE)
        json_array_append_new(conditions, json_pack("{ss ss}", "type", "PodScheduled", "status", "False"));
    add_condition(conditions, "DisruptionTarget", pod->disrupted ? pod->started : 0);
    json_t *status = json_pack("{ss so so* ss*}", "phase",
                               pod->phase == POD_ACTIVE && !pod->ran_from ? "Pending" : phases[pod->phase],
                               "conditions", conditions, "startTime", time_or_null(pod->started), "nominatedNodeName",
                               pod->nominated == NONE ? NULL : world->nodes[pod->nominated].name);
    json_t *state = pod->exited ? json_pack("{s{so* so si}}", "terminated", "startedAt", time_or_null(pod->ran_from),
                                            "finishedAt", time_or_null(pod->exited), "exitCode", pod->exit_code)
                    : pod->ran_from ? json_pack("{s{so}}", "running", "startedAt", time_or_null(pod->ran_from))
                                    : NULL;
    if (state)
        set(status, "containerStatuses", json_pack("[{ss so}]", "name", "main", "state", state));
    return status;
}

static void mark_as_of_job(json_t *metadata, const struct true_pod *pod, const struct true_job *job)
{
    json_t *annotations = json_object_get(metadata, "annotations");
    json_t *labels = json_pack("{ss ss}", "batch.kubernetes.io/job-name", job->meta.name,
                               "batch.kubernetes.io/controller-uid", job->meta.uid);
    set(metadata, "labels", labels);
    set(metadata, "ownerReferences", owned_by("Job", &job->meta));
    set(metadata, "finalizers", pod->tracked ? json_pack("[s]", "batch.kubernetes.io/job-tracking") : NULL);
    if (pod->index == NONE)
        return;
    set(labels, "batch.kubernetes.io/job-completion-index", json_sprintf("%d", pod->index));
    set(annotations, "batch.kubernetes.io/job-completion-index", json_sprintf("%d", pod->index));
    if (job->spec.backoff_limit_per_index != NONE)
        set(annotations, "batch.kubernetes.io/job-index-failure-count", json_sprintf("%d", pod->index_failures));
}

json_t *pod_object(const struct world *world, const struct true_pod *pod)
{
    json_t *metadata = metadata_of(&pod->meta, template_annotations(&pod->spec));
    if (pod->job != NONE)
        mark_as_of_job(metadata, pod, &world->jobs[pod->job]);
    json_t *spec = pod_spec(&pod->spec, !pod->spec.foreign);
    set(spec, "schedulingGates", pod->spec.gated ? json_pack("[{ss}]", "name", "gtba.io/window") : NULL);
    set(spec, "nodeName", pod->node == NONE ? NULL : json_string(world->nodes[pod->node].name));
    return json_pack("{so so so}", "metadata", metadata, "spec", spec, "status", pod_status(world, pod));
}

const struct pod *pod_as_seen(const struct world *world, const struct true_pod *pod)
{
    json_auto_t *object = pod_object(world, pod);
    struct error error = {0};
    const struct pod *seen = decode_pod(object, world_wall(world), &error);
    world_require(world, seen, &pod->meta, "cannot be decoded: %s", error.text);
    return seen;
}

static json_t *failure_policy(const struct true_job_spec *spec)
{
    json_t *rules = json_pack("[{ss s[{ss ss}]} {ss s{ss s[i]}}]", "action", "Ignore", "onPodConditions", "type",
                              "DisruptionTarget", "status", "True", "action", "FailJob", "onExitCodes", "operator",
                              "In", "values", EXIT_FAIL_JOB);
    if (spec->backoff_limit_per_index != NONE)
        json_array_append_new(rules, json_pack("{ss s{ss s[i]}}", "action", "FailIndex", "onExitCodes", "operator",
                                               "In", "values", EXIT_FAIL_INDEX));
    return json_pack("{so}", "rules", rules);
}

static json_t *success_policy(const struct true_job_spec *spec)
{
    if (spec->success_index != NONE)
        return json_pack("{s[{so}]}", "rules", "succeededIndexes", json_sprintf("%d", spec->success_index));
    return spec->success_count == NONE ? NULL : json_pack("{s[{si}]}", "rules", "succeededCount", spec->success_count);
}

static json_t *job_spec(const struct true_job_spec *spec)
{
    /* Admission gives a pod both the gate and the scheduler. Without it, the template names the scheduler. */
    json_t *object = json_pack(
        "{s{s{so} so} si si sb ss ss}", "template", "metadata", "annotations", template_annotations(&spec->template),
        "spec", pod_spec(&spec->template, !spec->template.gated), "parallelism", spec->parallelism, "backoffLimit",
        spec->backoff_limit, "suspend", spec->suspended, "completionMode", spec->indexed ? "Indexed" : "NonIndexed",
        "podReplacementPolicy", spec->replaces_only_failed ? "Failed" : "TerminatingOrFailed");
    set(object, "completions", number_unless(spec->completions, NONE));
    set(object, "backoffLimitPerIndex", number_unless(spec->backoff_limit_per_index, NONE));
    set(object, "maxFailedIndexes", number_unless(spec->max_failed_indexes, NONE));
    set(object, "activeDeadlineSeconds", number_unless(spec->active_deadline / SECOND, 0));
    set(object, "ttlSecondsAfterFinished", spec->ttl == NONE ? NULL : json_integer(spec->ttl / SECOND));
    set(object, "podFailurePolicy", spec->failure_policy ? failure_policy(spec) : NULL);
    set(object, "successPolicy", success_policy(spec));
    return object;
}

/* Such as `0,1,3-5`. */
static json_t *index_text(guint32 indexes)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (int first = 0, last = 0; (first = g_bit_nth_lsf(indexes, last - 1)) >= 0; last++) {
        for (last = first; indexes >> (last + 1) & 1;)
            last++;
        g_string_append_printf(text, "%s%d", text->len ? "," : "", first);
        if (last > first)
            g_string_append_printf(text, "%c%d", last == first + 1 ? ',' : '-', last);
    }
    return json_string(text->str);
}

static json_t *uids_of(const struct world *world, const struct index_list *list)
{
    json_t *uids = list->count ? json_array() : NULL;
    for (int i = 0; i < list->count; i++)
        json_array_append_new(uids, json_string(world->pods[list->items[i]].meta.uid));
    return uids;
}

static json_t *job_status(const struct world *world, const struct true_job *job)
{
    const struct true_job_status *status = &job->status;
    json_t *conditions = json_array();
    add_condition(conditions, "Suspended", status->suspended);
    add_condition(conditions, "SuccessCriteriaMet", status->success_criteria_met);
    add_condition(conditions, "FailureTarget", status->failure_target);
    add_condition(conditions, status->failure_target ? "Failed" : "Complete", status->finished);
    json_t *object = json_pack("{so si s{so* so*}}", "conditions", conditions, "terminating", status->terminating,
                               "uncountedTerminatedPods", "succeeded", uids_of(world, &status->uncounted_succeeded),
                               "failed", uids_of(world, &status->uncounted_failed));
    set(object, "active", number_unless(status->active, 0));
    set(object, "succeeded", number_unless(status->succeeded, 0));
    set(object, "failed", number_unless(status->failed, 0));
    set(object, "startTime", time_or_null(status->started));
    set(object, "completionTime", time_or_null(status->failure_target ? 0 : status->finished));
    set(object, "completedIndexes", status->completed_indexes ? index_text(status->completed_indexes) : NULL);
    set(object, "failedIndexes", job->spec.backoff_limit_per_index == NONE ? NULL : index_text(status->failed_indexes));
    return object;
}

json_t *job_object(const struct world *world, const struct true_job *job)
{
    json_t *annotations = annotations_of(&job->terms), *metadata = metadata_of(&job->meta, annotations);
    set(annotations, "batch.kubernetes.io/cronjob-scheduled-timestamp", time_or_null(job->scheduled));
    if (job->cronjob != NONE) {
        set(metadata, "ownerReferences", owned_by("CronJob", &world->cronjobs[job->cronjob].meta));
        set(annotations, "cronjob.kubernetes.io/instantiate", job->scheduled ? NULL : json_string("manual"));
    }
    if (job->meta.deletion)
        set(metadata, "finalizers",
            json_pack("[s]", job->propagation == PROPAGATE_ORPHAN ? "orphan" : "foregroundDeletion"));
    return json_pack("{so so so}", "metadata", metadata, "spec", job_spec(&job->spec), "status",
                     job_status(world, job));
}

json_t *cronjob_object(const struct world *world, const struct true_cronjob *cron)
{
    static const char *const policies[] = {"Allow", "Forbid", "Replace"};
    json_t *spec = json_pack(
        "{so ss sb si si s{s{so} so}}", "schedule", json_sprintf("*/%d * * * *", (int)(cron->period / MINUTE)),
        "concurrencyPolicy", policies[cron->concurrency], "suspend", cron->suspended, "successfulJobsHistoryLimit",
        cron->successes_kept, "failedJobsHistoryLimit", cron->failures_kept, "jobTemplate", "metadata", "annotations",
        annotations_of(&cron->run_terms), "spec", job_spec(&cron->spec));
    set(spec, "startingDeadlineSeconds", number_unless(cron->starting_deadline / SECOND, 0));
    json_t *active = cron->active.count ? json_array() : NULL;
    for (int i = 0; i < cron->active.count; i++) {
        const struct true_metadata *run = &world->jobs[cron->active.items[i]].meta;
        json_array_append_new(active,
                              json_pack("{ss ss ss ss ss}", "apiVersion", "batch/v1", "kind", "Job", "namespace",
                                        namespace_name(run->namespace), "name", run->name, "uid", run->uid));
    }
    return json_pack("{so so s{so* so* so*}}", "metadata", metadata_of(&cron->meta, annotations_of(&cron->terms)),
                     "spec", spec, "status", "active", active, "lastScheduleTime", time_or_null(cron->last_scheduled),
                     "lastSuccessfulTime", time_or_null(cron->last_succeeded));
}

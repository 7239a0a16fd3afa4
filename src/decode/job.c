/* A Job or CronJob object to a struct job. Whatever is read here must be in decode_object_shape too. */
#include "decode/decode.h"

#include "base/lex.h"
#include "base/timetext.h"
#include "decode/annotations.h"
#include "decode/fields.h"
#include "model/names.h"

static void read_metadata(struct reader *reader, const json_t *metadata, msec now, struct job *job)
{
    job->version = field_version(reader, metadata);
    job->name = g_strdup(field_name(reader, metadata));
    job->namespace = g_strdup(field_namespace(reader, metadata));
    job->uid = field_copy(reader, metadata, "uid");
    if (!job->uid)
        job->uid = job_uid_for(job->namespace, job->name, job->is_cron);
    msec created = field_time(reader, metadata, "creationTimestamp");
    job->created = created ? created : now;
    job->deleted = field_time(reader, metadata, "deletionTimestamp");
}

/* Takes the next range off a list of indexes such as `1,3-5`. A malformed one is empty. */
static bool take_range(const char **text, int64_t *first, int64_t *count)
{
    if (!g_ascii_isdigit(**text))
        return false;
    char *rest = NULL;
    guint64 from = g_ascii_strtoull(*text, &rest, 10);
    guint64 to = *rest == '-' ? g_ascii_strtoull(rest + 1, &rest, 10) : from;
    bool valid = from <= to && to < INT32_MAX;
    *first = valid ? (int64_t)from : 0;
    *count = valid ? (int64_t)(to - from + 1) : 0;
    *text = rest + (*rest == ',');
    return true;
}

static int32_t count_indexes(const char *text)
{
    int64_t sum = 0;
    for (int64_t first = 0, count = 0; take_range(&text, &first, &count);)
        sum += count;
    return (int32_t)MIN(sum, INT32_MAX);
}

/* How many of a Job's first indexes hold `wanted` of those in the list, or all of them if that is 0. */
static int32_t reach_indexes(const char *text, int64_t wanted)
{
    int64_t reach = 0, left = wanted > 0 ? wanted : INT64_MAX;
    for (int64_t first = 0, count = 0; left > 0 && take_range(&text, &first, &count); left -= count)
        reach = MAX(reach, first + MIN(count, left));
    return (int32_t)reach;
}

/* The controller creates indexes in ascending order, and any one rule ends the Job. */
static void read_success_policy(struct reader *reader, const json_t *policy, struct job *job)
{
    const json_t *rules = field_list(reader, policy, "rules");
    for (size_t i = 0; i < json_array_size(rules); i++) {
        const json_t *rule = json_array_get(rules, i);
        struct scalar room = {0};
        const char *indexes = scalar_read(reader, decode_field(rule, "succeededIndexes"), "succeededIndexes", &room);
        int32_t count = (int32_t)field_integer(reader, rule, "succeededCount", 0, INT32_MAX, 0);
        int32_t enough = *indexes ? reach_indexes(indexes, count) : count;
        if (enough > 0 && (job->enough == 0 || enough < job->enough))
            job->enough = enough;
    }
}

static void read_spec(struct reader *reader, const json_t *spec, struct job *job)
{
    job->parallelism = (int32_t)field_integer(reader, spec, "parallelism", 0, INT32_MAX, 1);
    job->completions =
        (int32_t)field_integer(reader, spec, "completions", 0, INT32_MAX, decode_field(spec, "parallelism") ? -1 : 1);
    read_success_policy(reader, field_map(reader, spec, "successPolicy"), job);
    job->awaits_termination =
        decode_field(spec, "podFailurePolicy") || field_is(spec, "podReplacementPolicy", "Failed");
    job->active_deadline = field_active_deadline(reader, spec);
    if (!field_is(spec, "managedBy", "kubernetes.io/job-controller"))
        job->managed_by = field_copy(reader, spec, "managedBy");
}

static void read_run(const json_t *metadata, struct job *job)
{
    const char *cron = decode_owner_name(metadata, "CronJob");
    job->cron = cron && *cron && strlen(cron) <= NAME_BYTES_MAX ? g_strdup(cron) : NULL;
    const char *noted = json_string_value(json_object_get(decode_field(metadata, "annotations"), KEY_SCHEDULED));
    if (noted && time_parse(noted, &job->scheduled, NULL))
        return;
    size_t length = 0;
    msec named = job_name_scheduled(job->name, &length);
    bool is_run = job->cron && length == strlen(job->cron) && g_str_has_prefix(job->name, job->cron);
    job->scheduled = is_run ? named : 0;
}

/* The controller lists a pod that has ended before it counts it. */
static int32_t count_ended(struct reader *reader, const json_t *status, const char *how)
{
    size_t listed = json_array_size(field_list(reader, field_map(reader, status, "uncountedTerminatedPods"), how));
    int64_t count = field_integer(reader, status, how, 0, INT32_MAX, 0) + (int64_t)listed;
    return (int32_t)MIN(count, INT32_MAX);
}

static void read_status(struct reader *reader, const json_t *status, struct job *job)
{
    /* The last two are set once the outcome is certain, while pods may still be stopping. */
    static const struct {
        const char *type;
        enum pod_phase phase;
    } ends[] = {{"Complete", POD_SUCCEEDED},
                {"Failed", POD_FAILED},
                {"SuccessCriteriaMet", POD_SUCCEEDED},
                {"FailureTarget", POD_FAILED}};
    job->succeeded = count_ended(reader, status, "succeeded");
    job->failed = count_ended(reader, status, "failed");
    job->active = (int32_t)field_integer(reader, status, "active", 0, INT32_MAX, 0);
    job->failed_indexes =
        count_indexes(scalar_read(reader, decode_field(status, "failedIndexes"), "failedIndexes", &(struct scalar){0}));
    job->started = field_time(reader, status, "startTime");
    for (size_t i = 0; i < G_N_ELEMENTS(ends) && job->phase == POD_ACTIVE; i++) {
        const json_t *condition = field_condition(status, ends[i].type);
        if (!field_is(condition, "status", "True"))
            continue;
        job->phase = ends[i].phase;
        msec completed = field_time(reader, status, "completionTime");
        job->finished = completed ? completed : field_time(reader, condition, "lastTransitionTime");
    }
}

static void read_active_runs(struct reader *reader, const json_t *status, struct job *job)
{
    const json_t *runs = field_list(reader, status, "active");
    job->active_runs = g_new0(char *, json_array_size(runs) + 1);
    for (size_t i = 0; i < json_array_size(runs); i++)
        job->active_runs[i] = g_strdup(field_text(reader, json_array_get(runs, i), "name"));
}

static void read_cron(struct reader *reader, const json_t *spec, const json_t *status, struct job *job)
{
    const char *policy = field_text(reader, spec, "concurrencyPolicy");
    if (strcmp(policy, "Forbid") == 0)
        job->concurrency = CONCURRENCY_FORBID;
    else if (strcmp(policy, "Replace") == 0)
        job->concurrency = CONCURRENCY_REPLACE;
    else if (*policy && strcmp(policy, "Allow") != 0 && !reader->stored)
        reader_fail(reader, "concurrencyPolicy: %s is not one of Allow, Forbid and Replace", quote(policy).text);
    int64_t seconds = field_integer(reader, spec, "startingDeadlineSeconds", 0, INT64_MAX, INT64_MAX);
    job->starting_deadline = seconds > DURATION_MAX / SECOND ? NEVER : seconds * SECOND;
    read_active_runs(reader, status, job);
    job->last_scheduled = field_time(reader, status, "lastScheduleTime");
    job->last_succeeded = field_time(reader, status, "lastSuccessfulTime");

    const char *text = field_text(reader, spec, "schedule");
    struct error fault;
    job->schedule = schedule_parse(text, field_text(reader, spec, "timeZone"), &fault);
    if (!job->schedule)
        job->problem = *text ? g_strconcat("spec.schedule: ", fault.text, NULL) : g_strdup("spec.schedule is missing");
}

static const json_t *annotations_of(struct reader *reader, const json_t *object)
{
    return field_map(reader, field_map(reader, object, "metadata"), "annotations");
}

static void read_terms(struct reader *reader, const json_t *object, const json_t *job_template, struct job *job)
{
    job->terms = annotations_read_terms(annotations_of(reader, object));
    job->run_terms = annotations_read_terms(annotations_of(reader, job_template));
    job->annotated = job->terms || job->run_terms;
    if (!job->problem && job->terms)
        job->problem = g_strdup(job->terms->problem);
    if (!job->problem && job->run_terms && job->run_terms->problem)
        job->problem = g_strconcat("jobTemplate: ", job->run_terms->problem, NULL);
}

/* The pod that the controller would make of it, under the Job's own name. A CronJob's belongs to no run yet. */
static const struct pod *decode_template(struct reader *reader, const json_t *template, const struct job *job,
                                         bool inherits)
{
    json_t *own = field_map(reader, template, "metadata");
    json_t *given = field_map(reader, own, "annotations");
    json_auto_t *annotations = given ? json_copy(given) : json_object();
    if (inherits)
        json_object_set_new(annotations, KEY_INHERIT, json_string("true"));
    json_auto_t *labels =
        job->is_cron ? json_object()
                     : json_pack("{ssssssss}", "job-name", job->name, "batch.kubernetes.io/job-name", job->name,
                                 "controller-uid", job->uid, "batch.kubernetes.io/controller-uid", job->uid);
    json_object_update(labels, field_map(reader, own, "labels"));
    json_auto_t *object =
        json_pack("{s{ss ss ss* sO sO* s[{ssssss}]} sO*}", "metadata", "name", job->name, "namespace", job->namespace,
                  "resourceVersion", reader->stored ? "0" : NULL, "annotations", annotations, "labels", labels,
                  "ownerReferences", "kind", job->is_cron ? "CronJob" : "Job", "name", job->name, "uid", job->uid,
                  "spec", decode_field(template, "spec"));
    struct error fault;
    const struct pod *pod = decode_pod(object, job->created, &fault);
    if (!pod)
        reader_fail(reader, "%s", fault.text);
    if (!pod || !job->is_cron || !pod->is_task || pod->owner)
        return pod;
    struct pod *owned = pod_copy(pod);
    owned->owner = pod_keep_text(owned, g_strconcat("CronJob/", job->name, NULL));
    pod_unref(pod);
    return owned;
}

static void read_template(struct reader *reader, const json_t *spec, bool all, struct job *job)
{
    const json_t *template = field_map(reader, spec, "template");
    if (!template)
        reader_fail(reader, "%s is missing", job->is_cron ? "spec.jobTemplate.spec.template" : "spec.template");
    bool is_task = decode_is_task(annotations_of(reader, template));
    if (reader->failed || !(all || is_task || job->annotated))
        return;
    job->priority_class = field_copy(reader, field_map(reader, template, "spec"), "priorityClassName");
    /* What an API server has stored has been through admission already. */
    job->template = decode_template(reader, template, job, job->annotated ? all || !reader->stored : !is_task);
}

const struct job *decode_job(const json_t *object, bool is_cron, bool all, msec now, struct error *error)
{
    struct reader reader = reader_begin(object, error);
    const json_t *metadata = field_map(&reader, object, "metadata");
    const json_t *spec = field_map(&reader, object, "spec");
    const json_t *status = field_map(&reader, object, "status");
    const json_t *job_template = is_cron ? field_map(&reader, spec, "jobTemplate") : NULL;
    const json_t *job_spec = is_cron ? field_map(&reader, job_template, "spec") : spec;

    struct job *job = job_create();
    job->is_cron = is_cron;
    read_metadata(&reader, metadata, now, job);
    job->suspended = field_flag(&reader, spec, "suspend");
    read_spec(&reader, job_spec, job);
    if (is_cron) {
        job->suspends_runs = field_flag(&reader, job_spec, "suspend");
        read_cron(&reader, spec, status, job);
    } else {
        read_run(metadata, job);
        read_status(&reader, status, job);
        annotations_read_job_written(annotations_of(&reader, object), job);
    }
    read_terms(&reader, object, job_template, job);
    read_template(&reader, job_spec, all, job);
    if (!reader.failed)
        return job;
    job_unref(job);
    return NULL;
}

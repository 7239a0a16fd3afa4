/* Words to Kubernetes objects, which then go through the real decoder. */
#include "base/timetext.h"
#include "decode/decode.h"
#include "support/rig.h"
#include "support/suite.h"

#include <string.h>

static GHashTable *read_words(const char *words)
{
    GHashTable *fields = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    g_auto(GStrv) list = g_strsplit(words, " ", -1);
    g_hash_table_insert(fields, g_strdup("name"), g_strdup(list[0]));
    for (char **word = list + 1; *word; word++) {
        char *value = strchr(*word, '=');
        if (value)
            *value++ = '\0';
        msec instant = value && *value == '@' ? EPOCH + (msec)(g_ascii_strtod(value + 1, NULL) * SECOND) : 0;
        char *text = g_strdup(instant ? time_format(instant).text : value ? value : "");
        if (**word)
            g_hash_table_insert(fields, g_strdup(*word), g_strdelimit(text, "_", ' '));
        else
            g_free(text);
    }
    return fields;
}

/* Removes the field, and returns it as JSON, or NULL. */
static json_t *take(GHashTable *fields, const char *key)
{
    const char *value = g_hash_table_lookup(fields, key);
    json_t *text = value ? json_string(value) : NULL;
    g_hash_table_remove(fields, key);
    return text;
}

static json_t *take_or(GHashTable *fields, const char *key, const char *otherwise)
{
    json_t *text = take(fields, key);
    return text ? text : json_string(otherwise);
}

static json_t *take_number(GHashTable *fields, const char *key)
{
    json_auto_t *text = take(fields, key);
    return text ? json_integer(g_ascii_strtoll(json_string_value(text), NULL, 10)) : NULL;
}

static json_t *take_resources(GHashTable *fields)
{
    json_t *cpu = take_or(fields, "cpu", "1");
    return json_pack("{so so*}", "cpu", cpu, "nvidia.com/gpu", take(fields, "gpu"));
}

static json_t *take_zone(GHashTable *fields)
{
    return json_pack("{so*}", "zone", take(fields, "zone"));
}

static json_t *remaining_as_annotations(GHashTable *fields)
{
    json_t *annotations = json_object();
    GHashTableIter each;
    void *key = NULL, *value = NULL;
    for (g_hash_table_iter_init(&each, fields); g_hash_table_iter_next(&each, &key, &value);) {
        g_autofree char *name = g_strconcat("gtba.io/", key, NULL);
        json_object_set_new(annotations, name, json_string(value));
    }
    return annotations;
}

static json_t *take_spec(GHashTable *fields)
{
    json_t *gates = json_array(), *other = take(fields, "gate");
    if (g_hash_table_remove(fields, "gated"))
        json_array_append_new(gates, json_pack("{ss}", "name", "gtba.io/window"));
    if (other)
        json_array_append_new(gates, json_pack("{so}", "name", other));
    json_t *container = json_pack("{ss so* s{so}}", "name", "main", "image", take(fields, "image"), "resources",
                                  "requests", take_resources(fields));
    json_t *port = take_number(fields, "port");
    if (port)
        json_object_set_new(container, "ports", json_pack("[{so}]", "hostPort", port));
    json_t *volumes = json_pack("[{s{so}}]", "persistentVolumeClaim", "claimName", take(fields, "claim"));
    return json_pack("{so* s[o] so so so so* so* so*}", "volumes", volumes, "containers", container, "schedulingGates",
                     gates, "schedulerName", take_or(fields, "scheduler", "gtba-scheduler"), "nodeSelector",
                     take_zone(fields), "nodeName", take(fields, "node"), "priority", take_number(fields, "priority"),
                     "activeDeadlineSeconds", take_number(fields, "active"));
}

static json_t *take_status(GHashTable *fields)
{
    json_t *finished = take(fields, "finished"), *ran = take(fields, "ran");
    json_t *state = finished ? json_pack("{s{so so*}}", "terminated", "finishedAt", finished, "startedAt", ran)
                    : ran    ? json_pack("{s{so}}", "running", "startedAt", ran)
                    : g_hash_table_remove(fields, "pulling") ? json_pack("{s{}}", "waiting")
                                                             : NULL;
    json_t *containers = state ? json_pack("[{ss so}]", "name", "main", "state", state) : NULL;
    json_t *conditions = g_hash_table_remove(fields, "unschedulable")
                             ? json_pack("[{ss ss}]", "type", "PodScheduled", "status", "False")
                             : NULL;
    return json_pack("{so* so so* so* so*}", "conditions", conditions, "phase", take_or(fields, "phase", "Pending"),
                     "startTime", take(fields, "started"), "nominatedNodeName", take(fields, "nominated"),
                     "containerStatuses", containers);
}

const struct pod *pod_from(const char *words, msec now)
{
    g_autoptr(GHashTable) fields = read_words(words);
    json_t *spec = take_spec(fields), *status = take_status(fields), *job = take(fields, "job");
    json_t *owners = job ? json_pack("[{ss ss so so* sb}]", "apiVersion", "batch/v1", "kind",
                                     g_hash_table_remove(fields, "daemon") ? "DaemonSet" : "Job", "name", job, "uid",
                                     take(fields, "job-uid"), "controller", 1)
                         : NULL;
    json_t *uid = take_or(fields, "uid", g_hash_table_lookup(fields, "name"));
    json_t *metadata = json_pack("{so so so* so* so so* so*}", "name", take(fields, "name"), "uid", uid, "namespace",
                                 take(fields, "namespace"), "resourceVersion", take(fields, "version"),
                                 "creationTimestamp", take_or(fields, "created", time_format(EPOCH).text),
                                 "deletionTimestamp", take(fields, "deleted"), "ownerReferences", owners);
    json_object_set_new(metadata, "annotations", remaining_as_annotations(fields));
    json_auto_t *object = json_pack("{so so so}", "metadata", metadata, "spec", spec, "status", status);
    struct error error;
    const struct pod *pod = decode_pod(object, now, &error);
    if (!pod)
        ck_abort_msg("%s: %s", words, error.text);
    return pod;
}

static json_t *take_job_status(GHashTable *fields)
{
    json_t *conditions = json_pack("[{so ss}]", "type", take(fields, "condition"), "status", "True");
    json_t *runs = json_pack("[{so}]", "name", take(fields, "running"));
    return json_pack("{so* so* so* so* so* so* so* so*}", "conditions", conditions, "succeeded",
                     take_number(fields, "succeeded"), "failed", take_number(fields, "failed"), "failedIndexes",
                     take(fields, "failed-indexes"), "completionTime", take(fields, "finished"), "active", runs,
                     "lastScheduleTime", take(fields, "last"), "lastSuccessfulTime", take(fields, "last-success"));
}

const struct job *job_from(const char *words, msec now)
{
    g_autoptr(GHashTable) fields = read_words(words);
    json_t *schedule = take(fields, "schedule"), *status = take_job_status(fields);
    json_t *owners = json_pack("[{ss ss so sb}]", "apiVersion", "batch/v1", "kind", "CronJob", "name",
                               take(fields, "cron"), "controller", 1);
    json_t *active = take_number(fields, "active");
    json_t *spec =
        json_pack("{so* so* so* s{s{s{ss}} so}}", "completions", take_number(fields, "completions"), "parallelism",
                  take_number(fields, "parallelism"), "activeDeadlineSeconds", active, "template", "metadata",
                  "annotations", "gtba.io/inherit", "true", "spec", take_spec(fields));
    json_t *rule = json_pack("{s[{so}]}", "rules", "succeededCount", take_number(fields, "enough"));
    if (rule)
        json_object_set_new(spec, "successPolicy", rule);
    json_object_set_new(spec, "podReplacementPolicy", take_or(fields, "replaces", "TerminatingOrFailed"));
    json_object_set_new(spec, "managedBy", take_or(fields, "managed-by", "kubernetes.io/job-controller"));
    if (schedule)
        spec = json_pack("{so so* s{so}}", "schedule", schedule, "concurrencyPolicy", take(fields, "concurrency"),
                         "jobTemplate", "spec", spec);
    json_object_set_new(spec, "suspend", json_boolean(g_hash_table_remove(fields, "suspended")));
    json_t *uid = take_or(fields, "uid", g_hash_table_lookup(fields, "name"));
    json_t *metadata = json_pack("{so so so* so so*}", "name", take(fields, "name"), "uid", uid, "deletionTimestamp",
                                 take(fields, "deleted"), "creationTimestamp",
                                 take_or(fields, "created", time_format(EPOCH).text), "ownerReferences", owners);
    json_object_set_new(metadata, "annotations", remaining_as_annotations(fields));
    json_auto_t *object = json_pack("{so so so}", "metadata", metadata, "spec", spec, "status", status);
    struct error error;
    const struct job *job = decode_job(object, schedule != NULL, false, now, &error);
    if (!job)
        ck_abort_msg("%s: %s", words, error.text);
    return job;
}

const struct node *node_from(const char *words)
{
    g_autoptr(GHashTable) fields = read_words(words);
    json_t *allocatable = take_resources(fields);
    json_t *metadata = json_pack("{so so}", "name", take(fields, "name"), "labels", take_zone(fields));
    bool cordoned = g_hash_table_remove(fields, "cordoned");
    json_object_set_new(metadata, "annotations", remaining_as_annotations(fields));
    json_auto_t *object = json_pack("{so s{sb} s{so}}", "metadata", metadata, "spec", "unschedulable", cordoned,
                                    "status", "allocatable", allocatable);
    struct error error;
    const struct node *node = decode_node(object, &error);
    if (!node)
        ck_abort_msg("%s: %s", words, error.text);
    return node;
}

const struct supply *namespace_from(const char *words)
{
    g_autoptr(GHashTable) fields = read_words(words);
    json_t *name = take(fields, "name");
    json_auto_t *object =
        json_pack("{s{so so}}", "metadata", "name", name, "annotations", remaining_as_annotations(fields));
    return decode_supply(SUPPLY_NAMESPACE, object, NULL);
}

/* Learned durations are stored under a pod's owner, so how one is named must never change. */
#include "decode/owner.h"

#include "decode/decode.h"
#include "decode/fields.h"
#include "model/names.h"

enum {
    STEP_BYTES_MAX = 80, /* as much of an owner as is stored */
    DIGEST_DIGITS = 16,
    GENERATED_LETTERS = 5, /* that generateName adds */
};

static const json_t *find_owner(const json_t *metadata, const char *kind)
{
    const json_t *owners = decode_field(metadata, "ownerReferences");
    for (size_t i = 0; i < json_array_size(owners); i++)
        if (field_is(json_array_get(owners, i), "kind", kind))
            return json_array_get(owners, i);
    return NULL;
}

const char *decode_owner_name(const json_t *metadata, const char *kind)
{
    return json_string_value(decode_field(find_owner(metadata, kind), "name"));
}

static const char *as_name(const json_t *value)
{
    const char *text = json_string_value(value);
    return text && *text && strlen(text) <= NAME_BYTES_MAX ? text : NULL;
}

static const char *label(const json_t *labels, const char *key)
{
    return as_name(json_object_get(labels, key));
}

/* As generateName makes one, without vowels, or a longer mix of letters and digits. `large` and `70b` are not. */
static bool is_generated(const char *word)
{
    size_t length = strlen(word);
    return (length == GENERATED_LETTERS && !strpbrk(word, "aeiouy")) ||
           (length >= GENERATED_LETTERS && strpbrk(word, G_CSET_DIGITS));
}

/* What the runs of a workflow have in common: its name without a generated ending, a time or a serial number. */
static char *family_of(const char *run)
{
    char *name = g_strdup(run);
    char *dash = strrchr(name, '-');
    if (dash && dash > name && is_generated(dash + 1))
        *dash = '\0';
    while ((dash = strrchr(name, '-')) && dash > name && dash[1 + strspn(dash + 1, G_CSET_DIGITS)] == '\0')
        *dash = '\0';
    return name;
}

/* `etl-x7k2p[1].load(0:eu)(2)` is step `load`: the brackets hold a position, an item of a loop and a retry. */
static char *argo_step(const json_t *labels, const json_t *annotations)
{
    const char *workflow = label(labels, "workflows.argoproj.io/workflow");
    const char *node = json_string_value(json_object_get(annotations, KEY_ARGO_NODE));
    if (!workflow || !node)
        return NULL;
    g_autofree char *family = family_of(workflow);
    g_autoptr(GString) step = g_string_new(NULL);
    size_t depth = 0;
    for (const char *at = node + (g_str_has_prefix(node, workflow) ? strlen(workflow) : 0); *at; at++) {
        if (*at == '(' || *at == '[')
            depth++;
        else if (depth > 0)
            depth -= *at == ')' || *at == ']';
        else if (*at != '.' || step->len > 0)
            g_string_append_c(step, *at);
    }
    return g_strconcat("Argo/", family, "/", step->str, NULL);
}

/* A pipeline or task that is written into its run is labelled with the run's name. */
static char *tekton_name(const json_t *labels, const char *key, const char *run_key)
{
    const char *name = label(labels, key), *run = label(labels, run_key);
    return run && (!name || strcmp(name, run) == 0) ? family_of(run) : g_strdup(name);
}

static char *tekton_step(const json_t *labels)
{
    const char *step = label(labels, "tekton.dev/pipelineTask");
    g_autofree char *whole = step ? tekton_name(labels, "tekton.dev/pipeline", "tekton.dev/pipelineRun")
                                  : tekton_name(labels, "tekton.dev/task", "tekton.dev/taskRun");
    return whole ? g_strconcat("Tekton/", whole, "/", step, NULL) : NULL;
}

static char *airflow_step(const json_t *labels)
{
    const char *dag = label(labels, "dag_id"), *task = label(labels, "task_id");
    return dag && task ? g_strconcat("Airflow/", dag, "/", task, NULL) : NULL;
}

static char *jobset_step(const json_t *labels)
{
    const char *set = label(labels, LABEL_JOBSET), *step = label(labels, LABEL_REPLICATED_JOB);
    g_autofree char *family = set && step ? family_of(set) : NULL;
    return family ? g_strconcat("JobSet/", family, "/", step, NULL) : NULL;
}

/* "ENGINE/WORKFLOW/STEP", or NULL. A long one ends in a digest, since it is the end that tells steps apart. */
static char *step_of(const json_t *metadata)
{
    const json_t *labels = decode_field(metadata, "labels");
    char *step = jobset_step(labels);
    step = step ? step : argo_step(labels, decode_field(metadata, "annotations"));
    step = step ? step : tekton_step(labels);
    step = step ? step : airflow_step(labels);
    if (!step || strlen(step) <= STEP_BYTES_MAX)
        return step;
    g_autofree char *whole = step;
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_SHA256, whole, -1);
    const char *cut = g_utf8_find_prev_char(whole, whole + STEP_BYTES_MAX - DIGEST_DIGITS);
    return g_strdup_printf("%.*s-%.*s", (int)(cut - whole), whole, DIGEST_DIGITS, digest);
}

void owner_read(const json_t *metadata, struct pod *pod)
{
    pod->owner = step_of(metadata);
    pod->is_step = pod->owner != NULL;
    const json_t *reference = find_owner(metadata, "Job");
    const char *job = as_name(decode_field(reference, "name")), *uid = as_name(decode_field(reference, "uid"));
    if (!job)
        return;
    pod->job = g_strdup(job);
    pod->job_uid = uid ? g_strdup(uid) : job_uid_for(pod->namespace, job, false);
    size_t length = 0;
    pod->run = (int32_t)(job_name_scheduled(job, &length) / MINUTE);
    if (!pod->owner)
        pod->owner = pod->run ? g_strdup_printf("CronJob/%.*s", (int)length, job) : g_strconcat("Job/", job, NULL);
}

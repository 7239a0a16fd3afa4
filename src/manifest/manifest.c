/* What a manifest holds, and the rules between its objects: unique names, limits and priorities. */
#include "manifest/manifest.h"

#include "base/lex.h"
#include "decode/decode.h"
#include "decode/fields.h"
#include "manifest/notes.h"

#define PACKED         (JSON_COMPACT | JSON_ENCODE_ANY)
#define KEPT_BYTES_MAX ((size_t)256 << 20)

enum {
    WARNINGS_MAX = 100,
    CLUSTER_CRITICAL = 2000000000,
    NODE_CRITICAL = 2000001000,
};

static void clear_job_note(void *note)
{
    g_free(((struct job_note *)note)->where);
}

struct manifest *manifest_create(void)
{
    struct manifest_notes *notes = g_new(struct manifest_notes, 1);
    *notes = (struct manifest_notes){
        .sources = json_object(),
        .owners = json_object(),
        .crons = json_object(),
        .priorities =
            json_pack("{sisi}", "system-cluster-critical", CLUSTER_CRITICAL, "system-node-critical", NODE_CRITICAL),
        .unranked = json_object(),
        .jobs = g_array_new(false, false, sizeof(struct job_note)),
        .jobsets = g_ptr_array_new_with_free_func(g_free),
    };
    g_array_set_clear_func(notes->jobs, clear_job_note);
    struct manifest *manifest = g_new(struct manifest, 1);
    *manifest = (struct manifest){
        .nodes = g_ptr_array_new_with_free_func((GDestroyNotify)node_unref),
        .pods = g_ptr_array_new_with_free_func((GDestroyNotify)pod_unref),
        .jobs = g_ptr_array_new_with_free_func((GDestroyNotify)job_unref),
        .supplies = g_ptr_array_new_with_free_func((GDestroyNotify)supply_unref),
        .warnings = g_ptr_array_new_with_free_func(g_free),
        .max_pods = MANIFEST_PODS_MAX,
        .notes = notes,
    };
    return manifest;
}

void manifest_destroy(struct manifest *manifest)
{
    if (!manifest)
        return;
    json_decref(manifest->notes->sources);
    json_decref(manifest->notes->owners);
    json_decref(manifest->notes->priorities);
    json_decref(manifest->notes->unranked);
    json_decref(manifest->notes->crons);
    g_array_unref(manifest->notes->jobs);
    g_ptr_array_unref(manifest->notes->jobsets);
    g_free(manifest->notes);
    g_ptr_array_unref(manifest->nodes);
    g_ptr_array_unref(manifest->pods);
    g_ptr_array_unref(manifest->jobs);
    g_ptr_array_unref(manifest->supplies);
    g_ptr_array_unref(manifest->warnings);
    g_free(manifest);
}

void manifest_warn(struct manifest *manifest, const char *format, ...)
{
    if (manifest->warnings->len == WARNINGS_MAX)
        g_ptr_array_add(manifest->warnings, g_strdup("further warnings are left out"));
    if (manifest->warnings->len > WARNINGS_MAX)
        return;
    FORMATTED(text);
    g_ptr_array_add(manifest->warnings, g_utf8_make_valid(text, -1));
}

char *manifest_title_in(const char *kind, const char *namespace, const char *name)
{
    return g_strconcat(kind, " ", namespace, "/", name, NULL);
}

char *manifest_title(const char *kind, const json_t *metadata, const char *name)
{
    const char *namespace = json_string_value(decode_field(metadata, "namespace"));
    return manifest_title_in(kind, namespace && *namespace ? namespace : "default", name);
}

bool manifest_claim(struct manifest *manifest, const char *title, const char *source, struct error *error)
{
    const json_t *first = json_object_get(manifest->notes->sources, title);
    if (first)
        return error_set(error, "it was read before, from %s; remove or change one of the two",
                         json_string_value(first));
    json_object_set_new_nocheck(manifest->notes->sources, title, json_string_nocheck(source));
    return true;
}

bool manifest_charge(struct manifest *manifest, const json_t *value, size_t copies, struct error *error)
{
    size_t bytes = json_dumpb(value, NULL, 0, PACKED);
    if (copies > 0 && bytes > (KEPT_BYTES_MAX - manifest->notes->kept_bytes) / copies)
        return error_set(error, "the JobSets, their Jobs and the items without a kind come to more than %zu MiB",
                         KEPT_BYTES_MAX >> 20);
    manifest->notes->kept_bytes += bytes * copies;
    return true;
}

char *manifest_pack(struct manifest *manifest, const json_t *value, struct error *error)
{
    char *packed = NULL;
    if (manifest_charge(manifest, value, 1, error) && !(packed = json_dumps(value, PACKED)))
        error_set(error, "out of memory");
    return packed;
}

json_t *manifest_unpack(const char *packed)
{
    return json_loads(packed, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
}

/* An API server sets spec.priority from the class, so only a pod that none has seen lacks it. */
static bool await_priority(struct manifest *manifest, const json_t *spec, struct error *error)
{
    struct reader reader = {.error = error};
    const char *class = field_text(&reader, spec, "priorityClassName");
    if (decode_field(spec, "priority"))
        return !reader.failed;
    json_t *unranked = manifest->notes->unranked;
    if (!json_object_get(unranked, class))
        json_object_set_new_nocheck(unranked, class, json_array());
    json_array_append_new(json_object_get(unranked, class), json_integer(manifest->pods->len - 1));
    return !reader.failed;
}

static void note_job_of(struct manifest *manifest, const json_t *metadata, const struct pod *pod)
{
    const char *job = decode_owner_name(metadata, "Job");
    g_autofree char *title = job ? manifest_title("Job", metadata, job) : NULL;
    if (title)
        json_object_set_new_nocheck(manifest->notes->owners, title, json_string(pod->job_uid ? pod->job_uid : ""));
}

bool manifest_add_pod(struct manifest *manifest, const json_t *object, const char *source, msec now,
                      struct error *error)
{
    if (manifest->pods->len >= manifest->max_pods)
        return error_set(error, "there are more than %zu pods", manifest->max_pods);
    const struct pod *pod = decode_pod(object, now, error);
    if (!pod)
        return false;
    g_ptr_array_add(manifest->pods, (struct pod *)pod);

    const json_t *metadata = decode_field(object, "metadata");
    g_autofree char *title = manifest_title("Pod", metadata, pod->name);
    g_autofree char *uid = decode_field(metadata, "uid") ? g_strconcat("uid ", pod->uid, NULL) : NULL;
    g_autofree char *where = g_strconcat(source, ": ", title, NULL);
    manifest_doubt_prefix(manifest, object, where);
    manifest_doubt_task(manifest, pod, where);
    note_job_of(manifest, metadata, pod);
    if (!manifest_claim(manifest, title, source, error))
        return false;
    if (uid && !manifest_claim(manifest, uid, source, error))
        return error_wrap(error, "metadata.uid");
    return await_priority(manifest, decode_field(object, "spec"), error);
}

int32_t manifest_priority(struct manifest *manifest, const char *class)
{
    const json_t *value = json_object_get(manifest->notes->priorities, class);
    if (!value && *class) {
        manifest_warn(manifest, "PriorityClass %s is in none of the files, so its pods have priority 0",
                      quote(class).text);
        json_object_set_new_nocheck(manifest->notes->priorities, class, json_integer(0));
    }
    return (int32_t)json_integer_value(value);
}

static void resolve_priorities(struct manifest *manifest)
{
    const char *class;
    json_t *indexes;
    json_object_foreach (manifest->notes->unranked, class, indexes) {
        int32_t priority = manifest_priority(manifest, class);
        for (size_t i = 0; i < json_array_size(indexes); i++) {
            /* Nothing shares the pods yet. */
            struct pod *pod = manifest->pods->pdata[json_integer_value(json_array_get(indexes, i))];
            pod->priority = priority;
        }
    }
    json_object_clear(manifest->notes->unranked);
}

bool manifest_finish(struct manifest *manifest, msec now, struct error *error)
{
    GPtrArray *sets = manifest->notes->jobsets;
    for (size_t i = 0; i < sets->len; i += 2)
        if (!manifest_expand_jobset(manifest, sets->pdata[i], sets->pdata[i + 1], now, error))
            return false;
    for (size_t i = 0; i < manifest->notes->jobs->len; i++)
        if (!manifest_expand_job(manifest, i, now, error))
            return false;
    g_ptr_array_set_size(sets, 0);
    g_array_set_size(manifest->notes->jobs, 0);
    resolve_priorities(manifest);
    json_object_clear(manifest->notes->sources);
    return true;
}

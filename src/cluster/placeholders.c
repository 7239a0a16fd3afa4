#include "cluster/placeholders.h"

#include "cluster/patch.h"
#include "model/names.h"

#include <inttypes.h>

#define LAST_PATIENCE (2 * SECOND)
#define LABEL         "app.kubernetes.io/component"
#define COMPONENT     "gtba-placeholder"

struct keeper {
    const struct placeholders *config;
    json_t *own_pod;   /* NULL if there is none */
    GHashTable *made;  /* names, to whether each is known to be whole */
    int64_t run;       /* makes the names unique */
    bool swept;        /* of those that an earlier leader left */
    uint64_t revision; /* of what the state last wanted */
};

#define UNKNOWN_REVISION UINT64_MAX

/* Returns whether the failure may pass. The last deletions, after the stop, belong to no queue. */
static bool complain(struct work *work, const char *doing, const char *name)
{
    return work->queue ? work_failed(work, (struct purpose){doing, .name = name}) : reply_is_transient(&work->reply);
}

static json_t *make_resources(const struct resources *amounts)
{
    json_t *requests = json_pack("{so}", "cpu", json_sprintf("%" PRId64 "m", amounts->amounts[RESOURCE_CPU]));
    json_t *limits = json_object();
    for (enum resource_kind kind = RESOURCE_MEMORY; kind <= RESOURCE_STORAGE; kind++)
        json_object_set_new(requests, resource_kind_name(kind), json_sprintf("%" PRId64, amounts->amounts[kind]));
    for (size_t i = 0; i < amounts->extended_count; i++) /* a request defaults to its limit */
        json_object_set_new(limits, amounts->extended[i].name, json_sprintf("%" PRId64, amounts->extended[i].amount));
    return json_pack("{so so}", "requests", requests, "limits", limits);
}

/* It meets the restricted Pod Security level. Its image is never pulled, but an admission rule may judge it. */
static json_t *make_pod(const struct keeper *keeper, const struct placeholder *wanted, const char *name)
{
    const json_t *containers = json_object_get(json_object_get(keeper->own_pod, "spec"), "containers");
    const char *image = json_string_value(json_object_get(json_array_get(containers, 0), "image"));
    json_t *owners = json_pack("[{ss ss ss ss}]", "apiVersion", "v1", "kind", "Pod", "name", keeper->config->identity,
                               "uid", object_text(keeper->own_pod, "metadata", "uid"));
    json_t *security = json_pack("{sb sb s{s[s]} s{ss}}", "runAsNonRoot", true, "allowPrivilegeEscalation", false,
                                 "capabilities", "drop", "ALL", "seccompProfile", "type", "RuntimeDefault");
    json_t *container = json_pack("{ss ss so so}", "name", "placeholder", "image", image ? image : "gtba", "resources",
                                  make_resources(&wanted->task->requests), "securityContext", security);
    return json_pack("{ss ss s{ss s{ss} so*} s{s[o] s[{ss}] ss* ss* sb}}", "apiVersion", "v1", "kind", "Pod",
                     "metadata", "name", name, "labels", LABEL, COMPONENT, "ownerReferences", owners, "spec",
                     "containers", container, "schedulingGates", "name", PLACEHOLDER_GATE, "schedulerName",
                     wanted->rival->scheduler, "priorityClassName", wanted->rival->priority_class,
                     "automountServiceAccountToken", false);
}

/* Each of these returns false after a passing fault. */
static bool create(struct keeper *keeper, const struct placeholder *wanted, char *name, struct work *work)
{
    const struct placeholders *config = keeper->config;
    g_autofree char *path = client_path(CORE_API, config->namespace, "pods", NULL, NULL);
    json_auto_t *body = make_pod(keeper, wanted, name);
    struct reply *reply = &work->reply;
    bool done = client_call(config->client, &(struct call){.verb = VERB_CREATE, .path = path, .body = body}, reply);
    if (done) {
        g_autofree char *uid = g_strdup(object_text(reply->body, "metadata", "uid"));
        struct pod pod = {.uid = uid, .namespace = (char *)config->namespace, .name = name};
        done = uid && patch_nominate(config->client, &pod, wanted->node, reply);
    }
    bool again = !done && complain(work, "keep freed room from other schedulers with the placeholder", name);
    g_hash_table_insert(keeper->made, name, GINT_TO_POINTER(!again));
    return !again;
}

static bool delete_pod(struct keeper *keeper, const char *name, struct work *work)
{
    g_autofree char *path = client_path(CORE_API, keeper->config->namespace, "pods", name, NULL);
    bool last = !work->queue;
    struct call call = {.verb = VERB_DELETE, .path = path, .patience = last ? LAST_PATIENCE : 0, .despite_stop = last};
    return client_call(keeper->config->client, &call, &work->reply) || !complain(work, "delete the placeholder", name);
}

static bool sweep(struct keeper *keeper, struct work *work)
{
    const struct placeholders *config = keeper->config;
    g_autofree char *pods = client_path(CORE_API, config->namespace, "pods", NULL, NULL);
    g_autofree char *path = g_strconcat(pods, "?labelSelector=" LABEL "%3D" COMPONENT, NULL);
    struct reply *reply = &work->reply;
    if (!client_call(config->client, &(struct call){.path = path}, reply))
        return !complain(work, "list the placeholders", COMPONENT "-*");
    const json_t *items = json_object_get(reply->body, "items");
    for (size_t i = 0; i < json_array_size(items); i++) {
        const char *name = object_text(json_array_get(items, i), "metadata", "name");
        if (name)
            g_hash_table_insert(keeper->made, g_strdup(name), NULL);
    }
    g_autofree char *own = client_path(CORE_API, config->namespace, "pods", config->identity, NULL);
    if (!keeper->own_pod && client_call(config->client, &(struct call){.path = own}, reply))
        keeper->own_pod = json_incref(reply->body);
    return true;
}

static char *name_of(const struct keeper *keeper, const struct placeholder *wanted)
{
    return g_strdup_printf(COMPONENT "-%" PRIx64 "-%" PRIu64, keeper->run, wanted->serial);
}

/* `wanted` may be NULL, for none. */
static bool reconcile(struct keeper *keeper, const GArray *wanted, struct work *work)
{
    g_autoptr(GHashTable) names = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; wanted && i < wanted->len; i++)
        g_hash_table_add(names, name_of(keeper, &g_array_index(wanted, struct placeholder, i)));
    GHashTableIter each;
    void *name = NULL, *whole = NULL;
    for (g_hash_table_iter_init(&each, keeper->made); g_hash_table_iter_next(&each, &name, &whole);) {
        if (whole && g_hash_table_contains(names, name))
            continue;
        if (!delete_pod(keeper, name, work))
            return false;
        g_hash_table_iter_remove(&each);
    }
    for (guint i = 0; wanted && i < wanted->len; i++) {
        const struct placeholder *placeholder = &g_array_index(wanted, struct placeholder, i);
        g_autofree char *its_name = name_of(keeper, placeholder);
        if (!g_hash_table_contains(keeper->made, its_name) &&
            !create(keeper, placeholder, g_steal_pointer(&its_name), work))
            return false;
    }
    return true;
}

/* The keeper is the work's alone while that is under way. */
static bool take(void *context, const struct pull *pull, struct work *work)
{
    struct keeper *keeper = context;
    const struct placeholders *config = keeper->config;
    if (pull->taker.ask(pull->taker.context, config->namespace).busy) {
        client_pause(config->client, pull->patience);
        return false;
    }
    bool leading = *config->leading;
    keeper->swept = keeper->swept && leading;
    if (leading && !keeper->swept)
        keeper->revision = UNKNOWN_REVISION;
    work->namespace = config->namespace;
    work->other = outbox_placeholders(config->state, pull->patience, &keeper->revision);
    return work->other;
}

static bool perform(void *context, struct work *work)
{
    struct keeper *keeper = context;
    g_autoptr(GArray) wanted = work->other;
    bool leading = *keeper->config->leading;
    keeper->swept = leading && (keeper->swept || sweep(keeper, work));
    bool settled = keeper->swept == leading && reconcile(keeper, wanted, work);
    if (!settled)
        keeper->revision = UNKNOWN_REVISION;
    return settled;
}

struct work_source placeholders_source(struct keeper *keeper)
{
    return (struct work_source){1, true, take, perform, keeper};
}

struct keeper *placeholders_create(const struct placeholders *config)
{
    struct keeper keeper = {config, .made = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                            .run = g_get_real_time()};
    return g_memdup2(&keeper, sizeof keeper);
}

void placeholders_destroy(struct keeper *keeper)
{
    struct work last = {0};
    reconcile(keeper, NULL, &last);
    reply_clear(&last.reply);
    g_hash_table_unref(keeper->made);
    json_decref(keeper->own_pod);
    g_free(keeper);
}

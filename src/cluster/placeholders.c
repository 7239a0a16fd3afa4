#include "cluster/placeholders.h"

#include "base/log.h"
#include "cluster/patch.h"
#include "model/names.h"
#include "state/outbox.h"

#include <inttypes.h>

#define PULL_PATIENCE 200 /* ms; a stop is seen this soon */
#define LAST_PATIENCE (2 * SECOND)
#define LABEL         "app.kubernetes.io/component"
#define COMPONENT     "gtba-placeholder"

struct keeper {
    const struct placeholders *config;
    json_t *own_pod;  /* NULL if there is none */
    GHashTable *made; /* names, to whether each is known to be whole */
    int64_t run;      /* makes the names unique */
    bool swept;       /* of those that an earlier leader left */
    struct error complaint;
    msec retry_after; /* of the last failure */
};

/* Returns whether the failure is worth trying again. */
static bool complain(struct keeper *keeper, const char *doing, const struct reply *reply)
{
    if (strcmp(reply->error.text, keeper->complaint.text) != 0)
        log_write(LOG_WARN, "cannot %s placeholders in %s, so other schedulers' pods may take all freed room: %s",
                  doing, keeper->config->namespace, reply->error.text);
    keeper->complaint = reply->error;
    keeper->retry_after = reply->retry_after;
    return reply_is_transient(reply);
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
static bool create(struct keeper *keeper, const struct placeholder *wanted, char *name)
{
    const struct placeholders *config = keeper->config;
    g_autofree char *path = client_path(CORE_API, config->namespace, "pods", NULL, NULL);
    json_auto_t *body = make_pod(keeper, wanted, name);
    AUTO_REPLY reply = {0};
    bool done = client_call(config->client, &(struct call){.verb = VERB_CREATE, .path = path, .body = body}, &reply);
    if (done) {
        g_autofree char *uid = g_strdup(object_text(reply.body, "metadata", "uid"));
        struct pod pod = {.uid = uid, .namespace = (char *)config->namespace, .name = name};
        done = uid && patch_nominate(config->client, &pod, wanted->node, &reply);
    }
    bool again = !done && complain(keeper, "create", &reply);
    g_hash_table_insert(keeper->made, name, GINT_TO_POINTER(!again));
    return !again;
}

static bool delete_pod(struct keeper *keeper, const char *name)
{
    g_autofree char *path = client_path(CORE_API, keeper->config->namespace, "pods", name, NULL);
    struct call call = {.verb = VERB_DELETE, .path = path, .patience = LAST_PATIENCE, .despite_stop = true};
    AUTO_REPLY reply = {0};
    return client_call(keeper->config->client, &call, &reply) || reply.status == STATUS_NOT_FOUND ||
           !complain(keeper, "delete", &reply);
}

static bool sweep(struct keeper *keeper)
{
    const struct placeholders *config = keeper->config;
    g_autofree char *pods = client_path(CORE_API, config->namespace, "pods", NULL, NULL);
    g_autofree char *path = g_strconcat(pods, "?labelSelector=" LABEL "%3D" COMPONENT, NULL);
    AUTO_REPLY reply = {0};
    if (!client_call(config->client, &(struct call){.path = path}, &reply))
        return !complain(keeper, "list", &reply);
    const json_t *items = json_object_get(reply.body, "items");
    for (size_t i = 0; i < json_array_size(items); i++) {
        const char *name = object_text(json_array_get(items, i), "metadata", "name");
        if (name)
            g_hash_table_insert(keeper->made, g_strdup(name), NULL);
    }
    g_autofree char *own = client_path(CORE_API, config->namespace, "pods", config->identity, NULL);
    if (!keeper->own_pod && client_call(config->client, &(struct call){.path = own}, &reply))
        keeper->own_pod = json_incref(reply.body);
    return true;
}

static char *name_of(const struct keeper *keeper, const struct placeholder *wanted)
{
    return g_strdup_printf(COMPONENT "-%" PRIx64 "-%" PRIu64, keeper->run, wanted->serial);
}

/* `wanted` may be NULL, for none. */
static bool reconcile(struct keeper *keeper, const GArray *wanted)
{
    g_autoptr(GHashTable) names = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; wanted && i < wanted->len; i++)
        g_hash_table_add(names, name_of(keeper, &g_array_index(wanted, struct placeholder, i)));
    GHashTableIter each;
    void *name = NULL, *whole = NULL;
    for (g_hash_table_iter_init(&each, keeper->made); g_hash_table_iter_next(&each, &name, &whole);) {
        if (whole && g_hash_table_contains(names, name))
            continue;
        if (!delete_pod(keeper, name))
            return false;
        g_hash_table_iter_remove(&each);
    }
    for (guint i = 0; wanted && i < wanted->len; i++) {
        const struct placeholder *placeholder = &g_array_index(wanted, struct placeholder, i);
        g_autofree char *its_name = name_of(keeper, placeholder);
        if (!g_hash_table_contains(keeper->made, its_name) && !create(keeper, placeholder, g_steal_pointer(&its_name)))
            return false;
    }
    return true;
}

void *placeholders_run(void *context)
{
    const struct placeholders *config = context;
    g_autoptr(GHashTable) made = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    struct keeper keeper = {config, .made = made, .run = g_get_real_time()};
    uint64_t revision = 0;
    unsigned failures = 0;
    while (client_pause(config->client, 0)) {
        bool leading = *config->leading, sweeps = leading && !keeper.swept;
        keeper.swept = leading && (keeper.swept || sweep(&keeper));
        revision = sweeps || failures ? UINT64_MAX : revision;
        g_autoptr(GArray) wanted = outbox_placeholders(config->state, PULL_PATIENCE, &revision);
        if (keeper.swept == leading && (!wanted || reconcile(&keeper, wanted)))
            failures = 0;
        else
            client_back_off(config->client, &failures, keeper.retry_after);
    }
    reconcile(&keeper, NULL);
    json_decref(keeper.own_pod);
    return NULL;
}

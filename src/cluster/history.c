#include "cluster/history.h"

#include "base/log.h"
#include "state/storage/storage.h"

#define PATIENCE (3 * SECOND) /* a new leader and a stop wait for this */

/* The keys of the ConfigMap's data. */
static const struct file {
    const char *key, *holds;
    char *(*save)(struct state *state, uint64_t *revision, msec now);
    enum reading (*load)(struct state *state, const char *saved, msec now, struct error *error);
} files[] = {
    {"durations.json", "learned durations", storage_save_durations, storage_load_durations},
    {"use.json", "namespaces' use", storage_save_use, storage_load_use},
};

#define FILES G_N_ELEMENTS(files)

struct history {
    struct client *client;
    struct state *state;
    char *namespace, *name, *path;

    pthread_mutex_t lock; /* held during requests; taken before the state's */
    bool loaded;
    char *version;             /* of the ConfigMap as we last knew it; NULL if there was none */
    uint64_t revisions[FILES]; /* of what it is known to hold */
    bool foreign[FILES];       /* it holds a format that this release does not know */
    struct error complaint;
};

struct history *history_create(struct client *client, struct state *state, const char *namespace, const char *name)
{
    struct history *history = g_new0(struct history, 1);
    history->client = client;
    history->state = state;
    history->namespace = g_strdup(namespace);
    history->name = g_strdup(name);
    history->path = client_path(CORE_API, namespace, "configmaps", name, NULL);
    pthread_mutex_init(&history->lock, NULL);
    return history;
}

void history_destroy(struct history *history)
{
    if (!history)
        return;
    pthread_mutex_destroy(&history->lock);
    g_free(history->namespace);
    g_free(history->name);
    g_free(history->path);
    g_free(history->version);
    g_free(history);
}

static void complain(struct history *history, const char *doing, const struct error *why)
{
    if (strcmp(why->text, history->complaint.text) != 0)
        log_write(LOG_WARN, "cannot %s learned durations in ConfigMap %s/%s: %s", doing, history->namespace,
                  history->name, why->text);
    history->complaint = *why;
}

static void remember_version(struct history *history, const json_t *object)
{
    g_free(history->version);
    history->version = g_strdup(object_text(object, "metadata", "resourceVersion"));
}

static void merge(struct history *history, const json_t *object)
{
    for (size_t i = 0; i < FILES; i++) {
        const char *saved = object_text(object, "data", files[i].key);
        struct error why;
        enum reading reading = saved ? files[i].load(history->state, saved, clock_now(), &why) : READ_WHOLE;
        history->foreign[i] = reading == READ_FOREIGN;
        history->revisions[i] = 0; /* whoever changed it may have dropped what we had saved */
        if (reading != READ_WHOLE)
            log_write(LOG_WARN, "cannot read %s in ConfigMap %s/%s: %s", files[i].holds, history->namespace,
                      history->name, why.text);
    }
    remember_version(history, object);
}

static bool load(struct history *history, bool despite_stop)
{
    AUTO_REPLY reply = {0};
    struct call call = {.path = history->path, .patience = PATIENCE, .despite_stop = despite_stop};
    bool found = client_call(history->client, &call, &reply);
    history->loaded = found || reply.status == STATUS_NOT_FOUND;
    if (!history->loaded)
        complain(history, "read", &reply.error);
    else if (!found || !same_text(history->version, object_text(reply.body, "metadata", "resourceVersion")))
        merge(history, found ? reply.body : NULL);
    return history->loaded;
}

void history_load(struct history *history)
{
    GUARDED(history->lock);
    load(history, false);
}

void history_load_once(struct history *history)
{
    GUARDED(history->lock);
    if (!history->loaded)
        load(history, false);
}

/* A patch leaves Helm's labels alone, and its resourceVersion makes it fail if another has written since we read. */
static bool store(struct history *history, json_t *data, bool despite_stop, struct reply *reply)
{
    g_autofree char *collection = client_path(CORE_API, history->namespace, "configmaps", NULL, NULL);
    json_auto_t *body = json_pack("{s:s, s:s, s:{s:s, s:s*}, s:O}", "apiVersion", "v1", "kind", "ConfigMap", "metadata",
                                  "name", history->name, "resourceVersion", history->version, "data", data);
    struct call call = {.verb = history->version ? VERB_MERGE : VERB_CREATE,
                        .path = history->version ? history->path : collection,
                        .body = body,
                        .patience = PATIENCE,
                        .despite_stop = despite_stop};
    return client_call(history->client, &call, reply);
}

/* Reads first, since nothing else would show that the ConfigMap has been replaced. */
static bool save(struct history *history, bool despite_stop, struct reply *reply)
{
    if (!load(history, despite_stop))
        return false;
    uint64_t revisions[FILES];
    bool foreign = false;
    json_auto_t *data = json_object();
    for (size_t i = 0; i < FILES; i++) {
        revisions[i] = history->revisions[i];
        foreign |= history->foreign[i];
        g_autofree char *text = history->foreign[i] ? NULL : files[i].save(history->state, &revisions[i], clock_now());
        if (text)
            json_object_set_new(data, files[i].key, json_string(text));
    }
    if (json_object_size(data) > 0) {
        if (!store(history, data, despite_stop, reply)) {
            if (reply->status != STATUS_CONFLICT)
                complain(history, "save", &reply->error);
            return false;
        }
        memcpy(history->revisions, revisions, sizeof revisions);
        remember_version(history, reply->body);
    }
    *history->complaint.text = '\0';
    return !foreign;
}

void history_save(struct history *history)
{
    bool stopped = !client_pause(history->client, 0);
    GUARDED(history->lock);
    AUTO_REPLY first = {0};
    AUTO_REPLY second = {0};
    bool saved = save(history, stopped, &first) || (first.status == STATUS_CONFLICT && save(history, stopped, &second));
    storage_note_save(history->state, saved);
}

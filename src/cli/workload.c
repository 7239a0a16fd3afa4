#include "cli/workload.h"

#include "client/list.h"
#include "client/watch.h"
#include "decode/decode.h"
#include "model/names.h"

#define LOOK_EVERY (SECOND / 2)
#define LOOKS_MOST 20 /* with no change, for what the clock alone changes */

/* One list and watch. A pod's deadline may be its Job's, so everything is read whatever the selector, and a second feed
 * of each kind tells only which objects that selects. */
struct feed {
    struct workload *workload;
    enum dependency_kind kind;
    char *path;           /* NULL if it is not in use */
    GHashTable *objects;  /* struct queue_object by queue_key() */
    GHashTable *incoming; /* the same, of a list that is under way; else NULL */
    struct watch *watch;
    pthread_t thread;
};

struct workload {
    struct client *client;
    struct feed all[QUEUE_KINDS], selected[QUEUE_KINDS];
    bool has_selector, watching;

    pthread_mutex_t lock; /* for the tables, and the rest */
    bool changed, troubled;
    struct error refusal;
};

struct option_spec selector_option(const char **selector)
{
    return (struct option_spec){"selector", 'l',        OPTION_TEXT,
                                selector,   "SELECTOR", "only what has these labels, such as team=data,env!=test"};
}

static void destroy_object(void *value)
{
    struct queue_object *object = value;
    pod_unref(object->pod);
    job_unref(object->job);
    g_free(object->reason);
    g_free(object->note);
    g_free(object);
}

static GHashTable *create_table(void)
{
    return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, destroy_object);
}

static struct queue_object *decode(enum dependency_kind kind, const json_t *json)
{
    struct error unused; /* what an API server sends is always read */
    struct queue_object object = {0};
    const json_t *annotations = decode_field(decode_field(json, "metadata"), "annotations");
    if (kind == AFTER_POD)
        object.pod = decode_pod(json, clock_now(), &unused);
    else
        object.job = decode_job(json, kind == AFTER_CRONJOB, false, clock_now(), &unused);
    if (!object.pod && !object.job)
        return NULL;
    object.reason = g_strdup(json_string_value(json_object_get(annotations, KEY_REASON)));
    object.note = g_strdup(json_string_value(json_object_get(annotations, KEY_NOTE)));
    object.code = reason_code_named(json_string_value(json_object_get(annotations, KEY_REASON_CODE)));
    return g_memdup2(&object, sizeof object);
}

static void on_change(void *context, enum change change, const json_t *json)
{
    struct feed *feed = context;
    struct queue_object *object = decode(feed->kind, json);
    if (!object)
        return;
    char *key = object->pod ? queue_key(object->pod->namespace, feed->kind, object->pod->name)
                            : queue_key(object->job->namespace, feed->kind, object->job->name);
    GUARDED(feed->workload->lock);
    GHashTable *table = feed->incoming ? feed->incoming : feed->objects;
    g_hash_table_replace(table, key, object);
    if (change == CHANGE_DELETED)
        g_hash_table_remove(table, key);
    feed->workload->changed |= !feed->incoming;
}

static void on_item(void *context, const json_t *item)
{
    on_change(context, CHANGE_ADDED, item);
}

static void on_list_begin(void *context)
{
    struct feed *feed = context;
    g_clear_pointer(&feed->incoming, g_hash_table_unref);
    feed->incoming = create_table();
}

static void on_list_end(void *context)
{
    struct feed *feed = context;
    GUARDED(feed->workload->lock);
    g_hash_table_unref(feed->objects);
    feed->objects = g_steal_pointer(&feed->incoming);
    feed->workload->changed = true;
}

/* An outage hits every feed, so the pods' speaks for all. */
static void on_health(void *context, const char *trouble)
{
    const struct feed *feed = context;
    struct workload *workload = feed->workload;
    if (feed != &workload->all[AFTER_POD] || workload->troubled == (trouble != NULL))
        return;
    workload->troubled = trouble != NULL;
    if (trouble)
        complain(EXIT_SUCCESS, "warning: %s; trying again", trouble);
    else
        complain(EXIT_SUCCESS, "the cluster answers again");
}

static void on_denied(void *context, const char *why)
{
    const struct feed *feed = context;
    GUARDED(feed->workload->lock);
    error_set(&feed->workload->refusal, "%s", why);
}

static char *path_of(const struct access *access, enum dependency_kind kind, const char *selector)
{
    const char *api = kind == AFTER_POD ? CORE_API : BATCH_API;
    g_autofree char *resource = g_strconcat(dependency_kind_name(kind), "s", NULL);
    g_autofree char *path = access->all_namespaces ? g_strjoin("/", api, resource, NULL)
                                                   : client_path(api, access_namespace(access), resource, NULL, NULL);
    g_autofree char *escaped = selector ? g_uri_escape_string(selector, NULL, false) : NULL;
    return g_strconcat(path, escaped ? "?labelSelector=" : NULL, escaped, NULL);
}

static bool read_feed(struct feed *feed, const struct access *access, const char *selector, struct reply *reply)
{
    feed->path = path_of(access, feed->kind, selector);
    struct listing listing = {feed->path, NULL, on_item, feed, decode_object_shape};
    if (list_all(access->client, &listing, &(uint64_t){0}, reply))
        return true;
    g_clear_pointer(&feed->path, g_free);
    return false;
}

static bool read_kind(struct workload *workload, enum dependency_kind kind, const struct access *access,
                      const char *selector, struct reply *reply)
{
    if (read_feed(&workload->all[kind], access, NULL, reply))
        return !selector || read_feed(&workload->selected[kind], access, selector, reply);
    if (kind == AFTER_POD || reply->status != STATUS_FORBIDDEN)
        return false;
    complain(EXIT_SUCCESS, "warning: you may not list %ss, so they and their deadlines are left out",
             dependency_kind_name(kind));
    return true;
}

struct workload *workload_read(const struct access *access, const char *selector, int *status, struct error *error)
{
    static const enum dependency_kind order[] = {AFTER_POD, AFTER_JOB, AFTER_CRONJOB};
    *status = EXIT_USAGE;
    if (selector && strlen(selector) > SELECTOR_BYTES_MAX) {
        error_set(error, "--selector: it is longer than %d bytes", SELECTOR_BYTES_MAX);
        return NULL;
    }
    g_autoptr(workload_t) workload = g_new0(struct workload, 1);
    workload->client = access->client;
    workload->has_selector = selector != NULL;
    pthread_mutex_init(&workload->lock, NULL);
    for (enum dependency_kind kind = 0; kind < QUEUE_KINDS; kind++) {
        workload->all[kind] = (struct feed){workload, kind, .objects = create_table()};
        workload->selected[kind] = (struct feed){workload, kind, .objects = create_table()};
    }
    AUTO_REPLY reply = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(order); i++) {
        if (!read_kind(workload, order[i], access, selector, &reply)) {
            *status = reply.status == STATUS_BAD_REQUEST ? EXIT_USAGE : EXIT_FAILURE;
            access_blame(&reply, error);
            return NULL;
        }
    }
    *status = EXIT_SUCCESS;
    return g_steal_pointer(&workload);
}

static void clear_feed(struct feed *feed)
{
    if (feed->watch)
        pthread_join(feed->thread, NULL);
    watch_destroy(feed->watch);
    g_clear_pointer(&feed->incoming, g_hash_table_unref);
    g_hash_table_unref(feed->objects);
    g_free(feed->path);
}

void workload_destroy(struct workload *workload)
{
    if (workload->watching)
        client_stop(workload->client);
    for (size_t i = 0; i < QUEUE_KINDS; i++) {
        clear_feed(&workload->all[i]);
        clear_feed(&workload->selected[i]);
    }
    pthread_mutex_destroy(&workload->lock);
    g_free(workload);
}

struct queue *workload_queue(struct workload *workload, msec now)
{
    GHashTable *objects[QUEUE_KINDS];
    GUARDED(workload->lock);
    for (size_t i = 0; i < QUEUE_KINDS; i++)
        objects[i] = workload->all[i].objects;
    workload->changed = false;
    return queue_create(objects, now);
}

bool workload_selects(struct workload *workload, const struct queue_row *row)
{
    g_autofree char *key = queue_key(row->namespace, row->kind, row->name);
    GUARDED(workload->lock);
    return !workload->has_selector || g_hash_table_contains(workload->selected[row->kind].objects, key);
}

static void *run_watch(void *watch)
{
    watch_run(watch);
    return NULL;
}

static bool begin_watch(struct feed *feed, struct error *error)
{
    if (!feed->path)
        return true;
    struct watch_handler handler = {.list_begin = on_list_begin,
                                    .change = on_change,
                                    .list_end = on_list_end,
                                    .health = on_health,
                                    .context = feed,
                                    .shape = decode_object_shape,
                                    .denied = on_denied};
    feed->watch = watch_create(feed->workload->client, feed->path, handler);
    int failure = pthread_create(&feed->thread, NULL, run_watch, feed->watch);
    if (failure)
        g_clear_pointer(&feed->watch, watch_destroy);
    return !failure || error_set(error, "cannot start a thread: %s", g_strerror(failure));
}

bool workload_await(struct workload *workload, struct error *error)
{
    bool begins = !workload->watching;
    workload->watching = true;
    for (size_t i = 0; begins && i < QUEUE_KINDS; i++)
        if (!begin_watch(&workload->all[i], error) || !begin_watch(&workload->selected[i], error))
            return false;
    for (int looks = 0; looks < LOOKS_MOST; looks++) {
        client_pause(workload->client, LOOK_EVERY);
        GUARDED(workload->lock);
        if (*workload->refusal.text)
            return error_set(error, "cannot watch: %s", workload->refusal.text);
        if (workload->changed)
            break;
    }
    return true;
}

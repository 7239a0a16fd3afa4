/* Starts and stops the threads of the link: one for each watch and each kind of write, the Lease and the history. */
#include "cluster/cluster.h"

#include "client/lease.h"
#include "cluster/binding.h"
#include "cluster/placeholders.h"
#include "cluster/signals.h"
#include "cluster/writer.h"

#define QUEUES_MOST          5
#define THREADS_MOST         (STATE_KINDS + QUEUES_MOST + 2)
#define LAST_BINDS_TAKE      (5 * SECOND) /* kube-scheduler waits no longer by default */
#define SAVE_PERIOD          (30 * SECOND)
#define UNAUTHORIZED_SECONDS 30

struct cluster {
    struct client *client;
    struct state *state;
    struct mirror *mirror;
    struct history *history; /* NULL if none is kept */
    struct writer writer;
    struct placeholders placeholders;
    struct keeper *keeper; /* NULL if there are no placeholders */
    struct signals *signals;
    struct workqueue *queues[QUEUES_MOST];
    size_t queue_count;
    char **lease; /* its namespace and name; NULL if we always lead */
    atomic_bool leading;
    pthread_t threads[THREADS_MOST];
    size_t thread_count;
    atomic_bool has_led; /* since the last save */
};

static void *run_watch(void *watch)
{
    watch_run(watch);
    return NULL;
}

static void on_leadership(void *context, bool leading)
{
    struct cluster *cluster = context;
    if (leading && cluster->history)
        history_load(cluster->history);
    cluster->has_led = cluster->has_led || cluster->leading;
    cluster->leading = leading;
    state_set_leading(cluster->state, leading, clock_now());
}

static void *run_lease(void *context)
{
    struct cluster *cluster = context;
    lease_follow(cluster->client, cluster->lease[0], cluster->lease[1], cluster->writer.identity, on_leadership,
                 cluster);
    return NULL;
}

/* The last save follows the stop, by when the Lease has usually gone. */
static void *run_history(void *context)
{
    struct cluster *cluster = context;
    for (bool going = true; going;) {
        going = client_pause(cluster->client, SAVE_PERIOD);
        if (atomic_exchange(&cluster->has_led, cluster->leading) || cluster->leading)
            history_save(cluster->history);
    }
    return NULL;
}

static bool spawn(struct cluster *cluster, void *(*run)(void *), void *argument, struct error *error)
{
    int failure = pthread_create(&cluster->threads[cluster->thread_count], NULL, run, argument);
    cluster->thread_count += !failure;
    return !failure || error_set(error, "cannot start a thread: %s", g_strerror(failure));
}

static bool spawn_queue(struct cluster *cluster, struct work_source source, struct error *error)
{
    struct workqueue *queue = workqueue_create(cluster->client, cluster->state, source);
    cluster->queues[cluster->queue_count++] = queue;
    return spawn(cluster, workqueue_run, queue, error);
}

static bool spawn_all(struct cluster *cluster, struct error *error)
{
    struct writer *writer = &cluster->writer;
    for (enum state_objects objects = 0; objects < STATE_KINDS; objects++)
        if (!spawn(cluster, run_watch, mirror_watch(cluster->mirror, objects), error))
            return false;
    return spawn_queue(cluster, writer_releases(writer), error) &&
           spawn_queue(cluster, writer_scheduled_events(writer), error) &&
           (writer->notice_rate <= 0 || spawn_queue(cluster, writer_notices(writer), error)) &&
           (!cluster->keeper || spawn_queue(cluster, placeholders_source(cluster->keeper), error)) &&
           spawn_queue(cluster, signals_source(cluster->signals), error) &&
           (!cluster->lease || spawn(cluster, run_lease, cluster, error)) &&
           (!cluster->history || spawn(cluster, run_history, cluster, error));
}

/* Leaves `*parts` NULL if the text is. */
static bool split_reference(const char *what, const char *text, char ***parts, struct error *error)
{
    if (!text)
        return true;
    if (!g_regex_match_simple("^[a-z0-9][-a-z0-9]*/[a-z0-9][-.a-z0-9]*\\z", text, 0, 0))
        return error_set(error, "the %s \"%s\" is not NAMESPACE/NAME, such as gtba-system/gtba", what, text);
    *parts = g_strsplit(text, "/", 2);
    return true;
}

struct cluster *cluster_start(const struct cluster_config *config, struct state *state, struct error *error)
{
    g_auto(GStrv) lease = NULL;
    g_auto(GStrv) history = NULL;
    if (!split_reference("Lease", config->lease, &lease, error) ||
        !split_reference("history ConfigMap", config->history, &history, error))
        return NULL;
    struct client *client = client_open(config->kubeconfig, error);
    if (!client)
        return NULL;

    struct cluster *cluster = g_new0(struct cluster, 1);
    cluster->client = client;
    cluster->state = state;
    cluster->leading = !lease;
    cluster->lease = g_steal_pointer(&lease);
    cluster->history = history ? history_create(client, state, history[0], history[1]) : NULL;
    cluster->mirror = mirror_create(client, state, cluster->history);
    cluster->writer = (struct writer){.client = client,
                                      .state = state,
                                      .mirror = cluster->mirror,
                                      .identity = config->identity ? config->identity : g_get_host_name(),
                                      .notice_rate = config->notice_rate,
                                      .nominate_from = config->nominate_from};
    cluster->placeholders =
        (struct placeholders){client, state, config->placeholders, cluster->writer.identity, &cluster->leading};
    cluster->keeper = config->placeholders ? placeholders_create(&cluster->placeholders) : NULL;
    cluster->signals = signals_create(client, state);
    state_set_leading(state, cluster->leading, clock_now());
    if (!spawn_all(cluster, error))
        g_clear_pointer(&cluster, cluster_stop);
    return cluster;
}

void cluster_begin_stop(struct cluster *cluster)
{
    if (cluster)
        client_stop_after(cluster->client, LAST_BINDS_TAKE);
}

void cluster_stop(struct cluster *cluster)
{
    if (!cluster)
        return;
    client_stop(cluster->client);
    for (size_t i = 0; i < cluster->thread_count; i++)
        pthread_join(cluster->threads[i], NULL);
    for (size_t i = 0; i < cluster->queue_count; i++)
        workqueue_destroy(cluster->queues[i]);
    g_clear_pointer(&cluster->keeper, placeholders_destroy);
    signals_destroy(cluster->signals);
    mirror_destroy(cluster->mirror);
    history_destroy(cluster->history);
    client_destroy(cluster->client);
    g_strfreev(cluster->lease);
    g_free(cluster);
}

enum bind_outcome cluster_bind(struct cluster *cluster, struct bind_ticket *ticket, struct error *error)
{
    return binding_post(cluster->client, cluster->state, ticket, error);
}

bool cluster_healthy(struct cluster *cluster, struct error *why)
{
    double seconds = client_stats(cluster->client).unauthorized_seconds;
    return seconds < UNAUTHORIZED_SECONDS ||
           error_set(why, "the API server has refused our credentials (401) for %.0f s", seconds);
}

bool cluster_ready(struct cluster *cluster, struct error *why)
{
    return mirror_ready(cluster->mirror, why);
}

void cluster_stats(struct cluster *cluster, struct cluster_stats *stats)
{
    struct client_stats client = client_stats(cluster->client);
    for (enum state_objects objects = 0; objects < STATE_KINDS; objects++) {
        stats->resources[objects] = mirror_kind_name(objects);
        stats->watches[objects] = watch_stats(mirror_watch(cluster->mirror, objects));
    }
    stats->writes = client.writes;
    stats->failed_writes = client.failed_writes;
}

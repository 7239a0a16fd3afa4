#include "client/client.h"

#include "base/log.h"
#include "client/transfer.h"

#include <curl/curl.h>
#include <errno.h>
#include <poll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define IDLE_CONNECTIONS_MAX 64
#define FIRST_BACKOFF_MS     100
#define DOUBLINGS_MAX        5 /* 3.2 s: pods wait while we do, and a handful of threads is no burden */

struct client {
    struct kubeconfig *config;
    struct credentials *credentials;
    int stop_fd; /* a timer, which is readable once stopped */

    pthread_mutex_t lock; /* for the rest; never held during I/O */
    GQueue idle;          /* struct connection, the last used first */
    struct client_stats stats;
    double first_unauthorized; /* 0 after a success */
};

struct client *client_create(struct kubeconfig *config, struct error *error)
{
    curl_global_init(CURL_GLOBAL_DEFAULT);
    struct client *client = g_new0(struct client, 1);
    client->config = config;
    pthread_mutex_init(&client->lock, NULL);
    client->stop_fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
    if (client->stop_fd < 0)
        error_set(error, "cannot make a timer: %s", g_strerror(errno));
    else
        client->credentials = credentials_create(config, client->stop_fd, clock_now(), error);
    if (!client->credentials)
        g_clear_pointer(&client, client_destroy);
    else if (config->insecure)
        log_write(LOG_WARN, "insecure-skip-tls-verify is set: anyone on the way can pose as the API server");
    return client;
}

struct client *client_open(const char *path, struct error *error)
{
    struct kubeconfig *config =
        path ? kubeconfig_read(path, error) : kubeconfig_in_cluster(SERVICE_ACCOUNT_FOLDER, error);
    return config ? client_create(config, error) : NULL;
}

static void close_idle(struct client *client)
{
    pthread_mutex_lock(&client->lock);
    GQueue idle = client->idle;
    g_queue_init(&client->idle);
    pthread_mutex_unlock(&client->lock);
    while (idle.length)
        connection_destroy(g_queue_pop_head(&idle));
}

void client_destroy(struct client *client)
{
    if (!client)
        return;
    close_idle(client);
    credentials_destroy(client->credentials);
    kubeconfig_destroy(client->config);
    if (client->stop_fd >= 0)
        close(client->stop_fd);
    pthread_mutex_destroy(&client->lock);
    g_free(client);
    curl_global_cleanup();
}

void reply_clear(struct reply *reply)
{
    json_decref(reply->body);
    *reply = (struct reply){0};
}

bool reply_is_transient(const struct reply *reply)
{
    return reply->status == STATUS_NONE || reply->status == STATUS_UNAUTHORIZED ||
           reply->status == STATUS_REQUEST_TIMEOUT || reply->status == STATUS_TOO_MANY_REQUESTS ||
           reply->status >= STATUS_SERVER_ERROR;
}

static struct connection *take_connection(struct client *client)
{
    pthread_mutex_lock(&client->lock);
    struct connection *connection = g_queue_pop_head(&client->idle);
    pthread_mutex_unlock(&client->lock);
    return connection ? connection : connection_create(client->config, client->stop_fd);
}

static void return_connection(struct client *client, struct connection *connection)
{
    pthread_mutex_lock(&client->lock);
    g_queue_push_head(&client->idle, connection);
    struct connection *spare = client->idle.length > IDLE_CONNECTIONS_MAX ? g_queue_pop_tail(&client->idle) : NULL;
    pthread_mutex_unlock(&client->lock);
    if (spare)
        connection_destroy(spare);
}

static bool try_once(struct client *client, const struct call *call, struct reply *reply, bool *worth_repeating)
{
    reply_clear(reply);
    const struct secrets *secrets = credentials_get(client->credentials, clock_now());
    struct connection *connection = take_connection(client);
    bool succeeded = connection_transfer(connection, secrets, call, reply);
    return_connection(client, connection);
    *worth_repeating =
        reply->status == STATUS_UNAUTHORIZED && credentials_refused(client->credentials, secrets, clock_now());
    secrets_unref(secrets);
    /* What cut one connection has likely cut the rest, and each would take its time to show it. */
    if (reply->status == STATUS_NONE)
        close_idle(client);
    return succeeded;
}

static void record(struct client *client, const struct call *call, const struct reply *reply, bool succeeded)
{
    GUARDED(client->lock);
    if (call->verb != VERB_GET) {
        client->stats.writes++;
        client->stats.failed_writes += !succeeded;
    }
    if (succeeded) {
        client->first_unauthorized = client->stats.unauthorized_seconds = 0;
    } else if (reply->status == STATUS_UNAUTHORIZED) {
        if (client->first_unauthorized == 0)
            client->first_unauthorized = clock_elapsed();
        client->stats.unauthorized_seconds = clock_elapsed() - client->first_unauthorized;
    }
}

bool client_call(struct client *client, const struct call *call, struct reply *reply)
{
    if (!call->despite_stop && !client_pause(client, 0)) {
        reply_clear(reply);
        return error_set(&reply->error, "gtba is stopping");
    }
    bool worth_repeating = false;
    bool succeeded = try_once(client, call, reply, &worth_repeating);
    if (worth_repeating)
        succeeded = try_once(client, call, reply, &worth_repeating);
    record(client, call, reply, succeeded);
    return succeeded;
}

void client_stop_after(struct client *client, msec delay)
{
    struct itimerspec when = {.it_value = {delay / SECOND, delay % SECOND * 1000000 + 1}}; /* 0 would disarm it */
    if (client_pause(client, 0))
        timerfd_settime(client->stop_fd, 0, &when, NULL);
}

void client_stop(struct client *client)
{
    client_stop_after(client, 0);
    while (client_pause(client, SECOND))
        continue;
}

bool client_pause(struct client *client, msec duration)
{
    struct pollfd stop = {.fd = client->stop_fd, .events = POLLIN};
    return poll(&stop, 1, (int)CLAMP(duration, 0, DAY)) <= 0;
}

bool client_back_off(struct client *client, unsigned *failures, msec retry_after)
{
    int32_t longest = FIRST_BACKOFF_MS << MIN(*failures, DOUBLINGS_MAX);
    ++*failures;
    g_autoptr(GRand) random = g_rand_new_with_seed((guint32)g_get_monotonic_time());
    return client_pause(client, MAX(retry_after, longest / 2) + g_rand_int_range(random, 0, longest / 2));
}

struct client_stats client_stats(struct client *client)
{
    GUARDED(client->lock);
    return client->stats;
}

char *client_path(const char *api, const char *namespace, const char *resource, const char *name,
                  const char *subresource)
{
    GString *path = g_string_new(api);
    const char *parts[] = {"namespaces", namespace, resource, name, subresource};
    for (size_t i = 0; i < G_N_ELEMENTS(parts) && parts[i]; i++)
        g_string_append_uri_escaped(g_string_append_c(path, '/'), parts[i], NULL, false);
    return g_string_free(path, false);
}

char client_query_mark(const char *path)
{
    return strchr(path, '?') ? '&' : '?';
}

const char *object_text(const json_t *object, const char *part, const char *key)
{
    return json_string_value(json_object_get(json_object_get(object, part), key));
}

#include "http/server.h"

#include "base/log.h"
#include "http/address.h"
#include "http/bounds.h"
#include "http/exchange.h"
#include "http/traffic.h"

#include <gnutls/abstract.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#define LISTENERS_MAX     3
#define SPARE_CONNECTIONS 256        /* for those that are being refused or closed */
#define CONNECTION_MEMORY (64 * KIB) /* for the headers, and a body's pieces */
#define THREAD_STACK      (1 * MIB)
#define TLS_PRIORITIES    "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"
#define SWEEP_PERIOD_MS   1000
#define DRAIN_PERIOD_MS   5
#define DRAIN_SECONDS     20 /* within Kubernetes' default grace period */

struct listener {
    const char *name;
    struct bound_socket bound;
    struct site site;
    struct MHD_Daemon *daemon;
};

struct server {
    struct service service;
    struct listener listeners[LISTENERS_MAX];
    size_t listener_count;
    pthread_t sweeper;
    int stop_sweeping; /* an eventfd; -1 while there is no sweeper */
};

G_GNUC_PRINTF(2, 0) static void log_library(G_GNUC_UNUSED void *closure, const char *format, va_list arguments)
{
    g_autofree char *message = g_strdup_vprintf(format, arguments);
    log_write(LOG_DEBUG, "libmicrohttpd: %s", g_strchomp(message));
}

/* libmicrohttpd starts only with a certificate or a callback for one, but tls_secure() gives each session its own. */
static int no_certificate(G_GNUC_UNUSED gnutls_session_t session, G_GNUC_UNUSED const gnutls_datum_t *authorities,
                          G_GNUC_UNUSED int authority_count, G_GNUC_UNUSED const gnutls_pk_algorithm_t *algorithms,
                          G_GNUC_UNUSED int algorithm_count, G_GNUC_UNUSED gnutls_pcert_st **chain,
                          G_GNUC_UNUSED unsigned *chain_length, G_GNUC_UNUSED gnutls_privkey_t *key)
{
    return -1;
}

static struct MHD_Daemon *start_daemon(struct site *site, int socket, unsigned connections)
{
    unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC | MHD_USE_ERROR_LOG;
    // clang-format off
    return MHD_start_daemon(site->tls ? flags | MHD_USE_TLS : flags, 0, NULL, NULL, exchange_on_data, site,
        MHD_OPTION_EXTERNAL_LOGGER, log_library, NULL,
        MHD_OPTION_LISTEN_SOCKET, socket,
        MHD_OPTION_CONNECTION_LIMIT, connections + SPARE_CONNECTIONS,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, CONNECTION_MEMORY,
        MHD_OPTION_THREAD_STACK_SIZE, THREAD_STACK,
        MHD_OPTION_NOTIFY_CONNECTION, exchange_on_connection, site,
        MHD_OPTION_URI_LOG_CALLBACK, exchange_on_first_line, site,
        MHD_OPTION_NOTIFY_COMPLETED, exchange_on_end, site,
        site->tls ? MHD_OPTION_HTTPS_PRIORITIES : MHD_OPTION_END, TLS_PRIORITIES,
        MHD_OPTION_HTTPS_CERT_CALLBACK, no_certificate,
        MHD_OPTION_END);
    // clang-format on
}

/* What it leaves half made, server_stop() frees. */
static bool add_listener(struct server *server, const char *name, const struct listener_config *config, unsigned groups,
                         struct error *error)
{
    if (!config->address)
        return true;
    struct listener *listener = &server->listeners[server->listener_count];
    if (!address_listen(config->address, &listener->bound, error))
        return error_wrap(error, "the %s listener", name);
    server->listener_count++;
    listener->name = name;

    struct site *site = &listener->site;
    bool secure = config->cert || config->key || config->client_ca;
    unsigned connections = groups & ROUTES_CONTROL ? EXTENDER_CONNECTIONS_MAX : OTHER_CONNECTIONS_MAX;
    site->service = &server->service;
    site->groups = groups;
    site->local = listener->bound.loopback && !secure;
    site->clients = clients_create(connections, !secure);
    site->tls = secure ? tls_create(config, error) : NULL;
    if (secure && !site->tls)
        return error_wrap(error, "the %s listener", name);
    if ((groups & ROUTES_CONTROL) && !listener->bound.loopback && !config->client_ca)
        log_write(LOG_WARN, "whoever can reach %s can bind pods: keep it on loopback, or require client certificates",
                  listener->bound.address);
    listener->daemon = start_daemon(site, listener->bound.socket, connections);
    return listener->daemon || error_set(error, "the %s listener: libmicrohttpd did not start", name);
}

/* Returns how many requests are under way. */
static size_t sweep(struct server *server)
{
    size_t busy = 0;
    for (size_t i = 0; i < server->listener_count; i++)
        busy += clients_sweep(server->listeners[i].site.clients, clock_elapsed());
    return busy;
}

static void *keep_sweeping(void *argument)
{
    struct server *server = argument;
    struct pollfd stop = {.fd = server->stop_sweeping, .events = POLLIN};
    while (poll(&stop, 1, SWEEP_PERIOD_MS) <= 0)
        sweep(server);
    return NULL;
}

static bool start_sweeper(struct server *server, struct error *error)
{
    server->stop_sweeping = eventfd(0, EFD_CLOEXEC);
    if (server->stop_sweeping >= 0 && pthread_create(&server->sweeper, NULL, keep_sweeping, server) != 0) {
        close(server->stop_sweeping);
        server->stop_sweeping = -1;
    }
    return server->stop_sweeping >= 0 || error_set(error, "cannot start a thread");
}

/* The usual soft limit of 1,024 is below the limit on connections. */
static void raise_descriptor_limit(void)
{
    const rlim_t wanted = 4 * EXTENDER_CONNECTIONS_MAX;
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < wanted) {
        limit.rlim_cur = MIN(wanted, limit.rlim_max);
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

struct server *server_start(const struct server_config *config, struct state *state, struct cluster *cluster,
                            struct error *error)
{
    struct server *server = g_new0(struct server, 1);
    server->service =
        (struct service){state, cluster, config->scheduler, traffic_create(), lanes_create(), config->admission};
    server->stop_sweeping = -1;
    routes_declare(server->service.traffic);
    raise_descriptor_limit();

    unsigned all = ROUTES_STATUS | ROUTES_PLAN | ROUTES_CONTROL | ROUTES_WEBHOOK;
    unsigned status = config->expose_plan ? ROUTES_STATUS | ROUTES_PLAN : ROUTES_STATUS;
    if (!add_listener(server, "extender", &config->extender, all, error) ||
        !add_listener(server, "status", &config->status, status, error) ||
        !add_listener(server, "webhook", &config->webhook, ROUTES_WEBHOOK, error) || !start_sweeper(server, error)) {
        server_stop(server);
        return NULL;
    }
    for (size_t i = 0; i < server->listener_count; i++) {
        const struct listener *listener = &server->listeners[i];
        log_write(LOG_INFO, "listening on %s://%s (%s)", listener->site.tls ? "https" : "http", listener->bound.address,
                  listener->name);
    }
    return server;
}

static void drain(struct server *server)
{
    for (size_t i = 0; i < server->listener_count; i++) {
        struct listener *listener = &server->listeners[i];
        atomic_store(&listener->site.stopping, true);
        if (listener->daemon)
            MHD_quiesce_daemon(listener->daemon);
        shutdown(listener->bound.socket, SHUT_RDWR); /* new clients are refused, not left in the backlog */
    }
    double until = clock_elapsed() + DRAIN_SECONDS;
    while (sweep(server) > 0 && clock_elapsed() < until)
        poll(NULL, 0, DRAIN_PERIOD_MS);
}

void server_stop(struct server *server)
{
    if (!server)
        return;
    if (server->stop_sweeping >= 0) {
        eventfd_write(server->stop_sweeping, 1);
        pthread_join(server->sweeper, NULL);
        close(server->stop_sweeping);
    }
    drain(server);
    for (size_t i = 0; i < server->listener_count; i++) {
        struct listener *listener = &server->listeners[i];
        if (listener->daemon)
            MHD_stop_daemon(listener->daemon);
        close(listener->bound.socket);
        clients_destroy(listener->site.clients);
        tls_destroy(listener->site.tls);
    }
    lanes_destroy(server->service.lanes);
    traffic_destroy(server->service.traffic);
    g_free(server);
}

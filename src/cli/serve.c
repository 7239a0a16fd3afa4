#include "base/log.h"
#include "cli/commands.h"
#include "cli/planning.h"
#include "cli/remote.h"
#include "cli/scaling.h"
#include "http/address.h"
#include "http/server.h"
#include "model/names.h"
#include "sim/simulate.h"
#include "state/loop.h"

#include <malloc.h>
#include <signal.h>

#define MIB (1024 * 1024)

struct serving {
    struct planning *planning;
    struct server_config server;
    struct cluster_config cluster;
    struct scaling_flags scaling;
    bool standalone;
    const char *log_level, *log_format;
};

static bool parse_flags(struct serving *serving, int argc, char **argv, int *status)
{
    struct server_config *server = &serving->server;
    struct cluster_config *cluster = &serving->cluster;
    struct state_config *config = &serving->planning->config;
    const struct option_spec options[] = {
        {"listen", 0, OPTION_TEXT, &server->extender.address, "HOST:PORT",
         "for every route (default " DEFAULT_ADDRESS ")"},
        {"kubeconfig", 0, OPTION_TEXT, &cluster->kubeconfig, "FILE",
         "how to reach the cluster (default: the pod's service account)"},
        {"standalone", 0, OPTION_FLAG, &serving->standalone, NULL, "use no cluster: nodes come from requests and -f"},
        {"tls-cert", 0, OPTION_TEXT, &server->extender.cert, "FILE", "serve --listen over TLS"},
        {"tls-key", 0, OPTION_TEXT, &server->extender.key, "FILE", "the key of --tls-cert"},
        {"tls-client-ca", 0, OPTION_TEXT, &server->extender.client_ca, "FILE",
         "admit only clients whose certificate this CA signed"},
        {"status-listen", 0, OPTION_TEXT, &server->status.address, "HOST:PORT",
         "a second listener, for health and metrics only"},
        {"expose-plan", 0, OPTION_FLAG, &server->expose_plan, NULL,
         "also show the plan, with every task's name, on --status-listen"},
        {"webhook-listen", 0, OPTION_TEXT, &server->webhook.address, "HOST:PORT",
         "a listener for the admission webhook"},
        {"webhook-cert", 0, OPTION_TEXT, &server->webhook.cert, "FILE", "its certificate, read again when it changes"},
        {"webhook-key", 0, OPTION_TEXT, &server->webhook.key, "FILE", "the key of --webhook-cert"},
        {"all-pods-in", 0, OPTION_LIST, &server->admission.all_pods_in, "NAMESPACE",
         "the webhook sends its plain pods to --scheduler-name too; may be repeated"},
        {"dedicated-nodes", 0, OPTION_FLAG, &server->admission.dedicated_nodes, NULL,
         "the webhook makes tasks select and tolerate " DEDICATED_KEY},
        {"scheduler-name", 0, OPTION_TEXT, &config->scheduler, "NAME",
         "the scheduler that calls this extender (default gtba-scheduler)"},
        {"lease", 0, OPTION_TEXT, &cluster->lease, "NAMESPACE/NAME",
         "act only while this host's kube-scheduler holds that Lease"},
        {"identity", 0, OPTION_TEXT, &cluster->identity, "HOSTNAME",
         "the host name in that Lease (default: this host's)"},
        {"history", 0, OPTION_TEXT, &cluster->history, "NAMESPACE/NAME",
         "keep learned durations and namespaces' use in that ConfigMap"},
        {"placeholders", 0, OPTION_TEXT, &cluster->placeholders, "NAMESPACE",
         "take turns with other schedulers, by pods there that never run"},
        {"scale-up", 0, OPTION_FLAG, &config->scale_up.on, NULL, "ask an autoscaler for nodes when work needs them"},
        boot_time_option(&serving->scaling),
        patience_option(&serving->scaling),
        {"notice-rate", 0, OPTION_RATE, &cluster->notice_rate, "N",
         "predictions and Events written a second; 0 for none (default 20)"},
        {"direct-bind", 0, OPTION_FLAG, &config->direct_bind, NULL,
         "in a burst, bind simple pods without kube-scheduler, which must have only its default plugins"},
        {"nominate-from", 0, OPTION_COUNT, &cluster->nominate_from, "NODES",
         "from this many nodes, nominate a released pod's node (default 1000)"},
        {"batch-window", 0, OPTION_DURATION, &config->batch_window, "DURATION",
         "arrivals closer than this are planned as one batch (default 200ms)"},
        {"release-timeout", 0, OPTION_DURATION, &config->release_timeout, "DURATION",
         "a released pod not bound by then loses its room (default 10s)"},
        {"log-level", 0, OPTION_TEXT, &serving->log_level, "LEVEL", "debug, info (default), warn or error"},
        {"log-format", 0, OPTION_TEXT, &serving->log_format, "FORMAT", "text (default) or json"},
        {0},
    };
    const struct command_spec command = {
        "serve",
        "[--listen HOST:PORT] [--kubeconfig FILE | --standalone [-f FILE]...] [OPTION]...",
        "Serves the kube-scheduler extender, the plan and its timeline, until SIGTERM or SIGINT.",
        "  gtba serve --standalone -f nodes.yaml\n"
        "  gtba serve --kubeconfig ~/.kube/config",
        options,
        serving->planning->options,
        NULL};
    return options_parse(&command, argc, argv, status);
}

static bool check_flags(struct serving *serving, struct error *error)
{
    static const char *const levels[] = {"debug", "info", "warn", "error", NULL};
    static const char *const formats[] = {"text", "json", NULL};
    const struct cluster_config *cluster = &serving->cluster;
    struct planning *planning = serving->planning;
    size_t level = 0, format = 0;
    planning->config.edge = serving->standalone ? &edge_standalone : &edge_cluster;
    if (!choose_value("--log-level", serving->log_level, levels, &level, error) ||
        !choose_value("--log-format", serving->log_format, formats, &format, error) ||
        !planning_configure(planning, planning->policy, error) ||
        !scaling_configure(&serving->scaling, "--scale-up", &planning->config.scale_up, error))
        return false;
    if (serving->standalone && planning->config.scale_up.on)
        return error_set(error, "--scale-up needs a cluster; to try it without one, use gtba simulate --pool");
    if (serving->standalone && (cluster->kubeconfig || cluster->lease || cluster->history))
        return error_set(error, "--standalone uses no cluster, so it takes no --kubeconfig, --lease or --history");
    if (serving->standalone && planning->config.direct_bind)
        return error_set(error, "--direct-bind needs a cluster, so leave out --standalone");
    if (!serving->standalone && planning->files->len > 0)
        return error_set(error, "-f needs --standalone: against a cluster, nodes and pods come from its API server");
    if (serving->server.expose_plan && !serving->server.status.address)
        return error_set(error, "--expose-plan needs --status-listen");
    const char *addresses[] = {serving->server.extender.address, serving->server.status.address,
                               serving->server.webhook.address};
    for (size_t i = 0; i < G_N_ELEMENTS(addresses); i++)
        if (addresses[i] && !address_check(addresses[i], error))
            return false;
    const GPtrArray *namespaces = serving->server.admission.all_pods_in;
    for (unsigned i = 0; i < namespaces->len; i++)
        if (!g_regex_match_simple("^[a-z0-9-]{1,63}$", namespaces->pdata[i], 0, 0))
            return error_set(error, "--all-pods-in takes the name of one namespace, not \"%.100s\"",
                             (const char *)namespaces->pdata[i]);
    if (planning->config.release_timeout == 0)
        return error_set(error, "--release-timeout must be more than zero");
    log_configure((enum log_level)level, format == 1);
    serving->server.scheduler = planning->config.scheduler;
    return true;
}

/* With a thread for each connection, an arena for each thread would multiply what is kept after a burst. Buffers of
 * a request's size stay in the heap, so that their pages are not faulted in anew each time. */
static void tune_allocator(void)
{
#ifdef __GLIBC__
    mallopt(M_ARENA_MAX, 2);
    mallopt(M_MMAP_THRESHOLD, 2 * MIB);
    mallopt(M_TRIM_THRESHOLD, 8 * MIB);
#endif
}

static int run(struct serving *serving, struct state *state)
{
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGTERM);
    sigaddset(&stops, SIGINT);
    pthread_sigmask(SIG_BLOCK, &stops, NULL); /* before any thread, so that all inherit it */
    log_start_writer();

    struct error error;
    struct cluster *cluster = serving->standalone ? NULL : cluster_start(&serving->cluster, state, &error);
    if (!serving->standalone && !cluster)
        return complain(EXIT_USAGE, "%s", error.text);
    struct loop *loop = loop_start(state, &error);
    struct server *server = loop ? server_start(&serving->server, state, cluster, &error) : NULL;
    int status = server ? EXIT_SUCCESS : complain(EXIT_FAILURE, "%s", error.text);
    if (server) {
        int received = 0;
        sigwait(&stops, &received);
        log_write(LOG_INFO, "stopping on %s", received == SIGTERM ? "SIGTERM" : "SIGINT");
        cluster_begin_stop(cluster);
        server_stop(server);
    }
    if (cluster)
        cluster_stop(cluster);
    loop_stop(loop);
    return status;
}

int serve_command(int argc, char **argv)
{
    AUTO_PLANNING planning;
    planning_init(&planning, &edge_cluster);
    g_autoptr(GPtrArray) namespaces = g_ptr_array_new();
    struct serving serving = {.planning = &planning,
                              .server.admission.all_pods_in = namespaces,
                              .server.extender.address = DEFAULT_ADDRESS,
                              .cluster = {.notice_rate = 20, .nominate_from = 1000},
                              .scaling = NO_SCALING_FLAGS,
                              .log_level = "info",
                              .log_format = "text"};
    int status = EXIT_SUCCESS;
    struct error error;
    if (!parse_flags(&serving, argc, argv, &status))
        return status;
    if (!check_flags(&serving, &error))
        return complain_of_usage("serve", "%s", error.text);
    tune_allocator();
    msec now = clock_now() / SECOND * SECOND;
    if (!planning_read(&planning, now, &error))
        return complain(EXIT_USAGE, "%s", error.text);

    log_write(LOG_INFO, "gtba " GTBA_VERSION ", policy %s%s", plan_policy_name(planning.config.policy),
              serving.standalone ? ", standalone: binds are only recorded in memory" : "");
    struct state *state = serving.standalone ? simulate_one_pass(planning.manifest, &planning.config, now)
                                             : state_create(&planning.config);
    g_clear_pointer(&planning.manifest, manifest_destroy);
    status = run(&serving, state);
    state_destroy(state);
    return status;
}

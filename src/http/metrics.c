/* /metrics in Prometheus' text format. No label takes a user's text, so the number of series is fixed. */
#include "http/handler.h"
#include "http/traffic.h"

#include <inttypes.h>

static void family(GString *out, const char *name, const char *type, const char *help)
{
    g_string_append_printf(out, "# HELP gtba_%s %s\n# TYPE gtba_%s %s\n", name, help, name, type);
}

static void gauge(GString *out, const char *name, double value, const char *help)
{
    family(out, name, "gauge", help);
    g_string_append_printf(out, "gtba_%s %.15g\n", name, value);
}

static void counter(GString *out, const char *name, uint64_t value, const char *help)
{
    family(out, name, "counter", help);
    g_string_append_printf(out, "gtba_%s %" PRIu64 "\n", name, value);
}

/* `label` is like route="filter", or empty. */
static void histogram_series(GString *out, const char *name, const char *label, const struct histogram *histogram)
{
    const char *comma = *label ? "," : "", *open = *label ? "{" : "", *close = *label ? "}" : "";
    for (int i = 0; i < HISTOGRAM_BUCKETS; i++)
        g_string_append_printf(out, "gtba_%s_bucket{%s%sle=\"%g\"} %" PRIu64 "\n", name, label, comma,
                               histogram_bounds[i], histogram->buckets[i]);
    g_string_append_printf(out, "gtba_%s_bucket{%s%sle=\"+Inf\"} %" PRIu64 "\n", name, label, comma, histogram->count);
    g_string_append_printf(out, "gtba_%s_sum%s%s%s %.15g\n", name, open, label, close, histogram->sum);
    g_string_append_printf(out, "gtba_%s_count%s%s%s %" PRIu64 "\n", name, open, label, close, histogram->count);
}

static void histogram(GString *out, const char *name, const struct histogram *values, const char *help)
{
    family(out, name, "histogram", help);
    histogram_series(out, name, "", values);
}

static double seconds(msec duration)
{
    return (double)duration / SECOND;
}

static void add_plan(GString *out, const struct state_stats *stats)
{
    family(out, "tasks", "gauge", "Tasks, by state.");
    for (int state = 0; state < TASK_STATES; state++) {
        if (state != TASK_FINISHED)
            g_string_append_printf(out, "gtba_tasks{state=\"%s\"} %zu\n", task_state_name((enum task_state)state),
                                   stats->summary.by_state[state]);
    }
    family(out, "waiting_tasks", "gauge", "Tasks that have yet to be released, by the code of their reason.");
    for (enum reason_code code = REASON_NONE + 1; code < REASON_WAITS; code++)
        g_string_append_printf(out, "gtba_waiting_tasks{reason=\"%s\"} %zu\n", reason_code_name(code),
                               stats->waiting[code]);
    family(out, "tasks_needing_action", "gauge", "Tasks whose wait will not end until a person acts, by that code.");
    for (enum reason_code code = REASON_NONE + 1; code < REASON_WAITS; code++) {
        if (reason_remedy(code))
            g_string_append_printf(out, "gtba_tasks_needing_action{reason=\"%s\"} %zu\n", reason_code_name(code),
                                   stats->needing_action[code]);
    }
    gauge(out, "expected_tasks", (double)stats->summary.expected, "Pods that are planned before they exist.");
    gauge(out, "late_tasks", (double)stats->summary.missed_deadlines,
          "Tasks that the plan cannot end by their deadline.");
    counter(out, "missed_deadlines_total", stats->missed_deadlines, "Tasks whose deadline passed before they ended.");
    gauge(out, "makespan_seconds", seconds(stats->summary.makespan), "Time from now to the last planned finish.");
    gauge(out, "tcd_seconds", seconds(stats->summary.tcd),
          "Time between the first and the last stream running out of tasks.");
    gauge(out, "mean_wait_seconds", seconds(stats->summary.mean_wait), "Mean time from arrival to start in the plan.");
    histogram(out, "planning_duration_seconds", &stats->planning_seconds, "Time taken by one pass of the planner.");
    histogram(out, "start_prediction_error_seconds", &stats->prediction_errors,
              "Distance between a task's first planned start and its real one.");
}

static void add_state(GString *out, const struct state_stats *stats)
{
    gauge(out, "leader", stats->leading, "1 if this replica releases and binds pods.");
    gauge(out, "stale", stats->stale, "1 while the view of the cluster may be out of date, and nothing is released.");
    gauge(out, "nodes", (double)stats->nodes, "Nodes known.");
    gauge(out, "pods", (double)stats->pods, "Pods known, tasks or not.");
    gauge(out, "learned_durations", (double)stats->learned_durations, "Kinds of task with a learned duration.");
    counter(out, "releases_total", stats->releases, "Pods released to kube-scheduler.");
    counter(out, "expired_releases_total", stats->expired_releases, "Released pods that were not bound in time.");
    counter(out, "bypassed_tasks_total", stats->bypassed_tasks, "Annotated pods that another scheduler took.");
    counter(out, "binds_total", stats->binds, "Pods bound.");
    counter(out, "direct_binds_total", stats->direct_binds, "Pods bound without kube-scheduler, in a burst.");
    counter(out, "failed_binds_total", stats->failed_binds, "Binds that failed.");
}

static void add_scaling(GString *out, const struct scaling_stats *stats)
{
    gauge(out, "tasks_awaiting_nodes", (double)stats->tasks, "Tasks that need a new node, asked for yet or not.");
    gauge(out, "asking_pods", (double)stats->requests, "Pods that ask an autoscaler for a node.");
    gauge(out, "unanswered_pods", (double)stats->overdue, "Pods that ask for a node, and for which none is coming.");
    counter(out, "node_requests_total", stats->requests_made, "Times that a pod began to ask for a node.");
    gauge(out, "kept_nodes", (double)stats->kept_nodes, "Nodes that gtba has marked to keep them from being removed.");
    gauge(out, "node_boot_seconds", seconds(stats->boot), "Expected time from asking for a node until it takes pods.");
}

static void add_storage(GString *out, const struct storage_stats *stats)
{
    gauge(out, "history_save_failing", stats->failing, "1 if the last attempt to save the history failed.");
    gauge(out, "history_omitted_runs", (double)stats->omitted_runs, "Learned runs that did not fit the ConfigMap.");
    gauge(out, "history_omitted_namespaces", (double)stats->omitted_namespaces,
          "Namespaces whose recent use did not fit the ConfigMap.");
}

static void add_cluster(GString *out, struct cluster *cluster)
{
    static const char *const families[][3] = {
        {"watch_healthy", "gauge", "1 while the watch is up."},
        {"watch_events_total", "counter", "Watch events received."},
        {"watch_lists_total", "counter", "Full lists made."},
        {"watch_failures_total", "counter", "Lists and watches that failed."},
    };
    struct cluster_stats stats;
    cluster_stats(cluster, &stats);
    for (size_t i = 0; i < G_N_ELEMENTS(families); i++) {
        family(out, families[i][0], families[i][1], families[i][2]);
        for (size_t kind = 0; kind < STATE_KINDS; kind++) {
            const struct watch_stats *watch = &stats.watches[kind];
            const uint64_t values[] = {watch->healthy, watch->events, watch->lists, watch->failures};
            g_string_append_printf(out, "gtba_%s{resource=\"%s\"} %" PRIu64 "\n", families[i][0], stats.resources[kind],
                                   values[i]);
        }
    }
    counter(out, "api_writes_total", stats.writes, "Writes to the API server.");
    counter(out, "api_failed_writes_total", stats.failed_writes, "Writes to the API server that failed.");
}

static void add_traffic(GString *out, struct traffic *traffic)
{
    static const int classes[] = {2, 4, 5};
    g_autoptr(GArray) routes = traffic_copy(traffic);
    family(out, "http_requests_total", "counter", "Requests answered, by route and class of status.");
    for (guint i = 0; i < routes->len; i++) {
        const struct route_traffic *entry = &g_array_index(routes, struct route_traffic, i);
        for (size_t j = 0; j < G_N_ELEMENTS(classes); j++)
            g_string_append_printf(out, "gtba_http_requests_total{route=\"%s\",code=\"%dxx\"} %" PRIu64 "\n",
                                   entry->route, classes[j], entry->by_class[classes[j]]);
    }
    family(out, "http_request_duration_seconds", "histogram", "Time from a request's headers to its reply, by route.");
    for (guint i = 0; i < routes->len; i++) {
        const struct route_traffic *entry = &g_array_index(routes, struct route_traffic, i);
        g_autofree char *label = g_strdup_printf("route=\"%s\"", entry->route);
        histogram_series(out, "http_request_duration_seconds", label, &entry->seconds);
    }
}

void handle_metrics(const struct request *request, struct reply *reply)
{
    struct state_stats stats;
    state_stats(request->service->state, request->now, &stats);
    GString *out = g_string_new(NULL);
    family(out, "build_info", "gauge", "1, labelled with the version.");
    g_string_append(out, "gtba_build_info{version=\"" GTBA_VERSION "\"} 1\n");
    add_plan(out, &stats);
    add_state(out, &stats);
    add_scaling(out, &stats.scaling);
    if (request->service->cluster) {
        add_cluster(out, request->service->cluster);
        add_storage(out, &stats.storage);
    }
    add_traffic(out, request->service->traffic);
    reply->type = "text/plain; version=0.0.4; charset=utf-8";
    buffer_adopt(&reply->body, out);
}

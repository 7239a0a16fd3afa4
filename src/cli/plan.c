/* `gtba plan` and `gtba simulate`. */
#include "base/timetext.h"
#include "cli/commands.h"
#include "cli/planning.h"
#include "cli/remote.h"
#include "report/report.h"
#include "sim/limits.h"
#include "sim/simulate.h"
#include "syntax/yaml.h"

#include <stdio.h>
#include <unistd.h>

#define PROGRESS_EVERY 0.25 /* seconds */
#define NOW_UNSET      (-1)

enum output {
    OUTPUT_TABLE,
    OUTPUT_JSON,
    OUTPUT_SVG,
};

static const char *const output_names[] = {"table", "json", "svg", NULL};

static int print_view(const struct view *view, size_t output)
{
    static void (*const reports[])(GString *, const struct view *) = {report_table, report_json, report_svg};
    g_autoptr(GString) out = g_string_new(NULL);
    reports[output](out, view);
    return print_result(out);
}

static bool check_flags(const struct planning *planning, const char *format, size_t *output, struct error *error)
{
    if (planning->files->len == 0)
        return error_set(error, "name the nodes and pods with -f FILE");
    return choose_value("--output", format, output_names, output, error);
}

static struct option_spec until_option(struct moment *until)
{
    return (struct option_spec){
        "until", 0,      OPTION_MOMENT,
        until,   "TIME", "run CronJobs up to this time, or for an offset such as 7d (default: once each)"};
}

static struct option_spec all_jobs_option(struct planning *planning)
{
    return (struct option_spec){"all-jobs",          0,    OPTION_FLAG,
                                &planning->all_jobs, NULL, "plan unannotated and suspended Jobs and CronJobs too"};
}

/* Once the files are read. */
static bool set_until(struct planning *planning, struct moment until, msec start, struct error *error)
{
    planning->config.until = moment_resolve(until, start, 0);
    if (until.kind != MOMENT_UNSET && planning->config.until < start)
        return error_set(error, "--until: %s is before the beginning, %s", time_format(planning->config.until).text,
                         time_format(start).text);
    return limits_check_runs(planning->manifest, &planning->config, start, error);
}

/* Files may differ in format and encoding, so each goes as plain JSON. */
static bool append_documents(GString *body, const char *path, struct error *error)
{
    g_autofree char *text = NULL;
    g_autoptr(GError) failure = NULL;
    size_t length = 0;
    if (!g_file_get_contents(strcmp(path, "-") == 0 ? "/dev/stdin" : path, &text, &length, &failure))
        return error_set(error, "%s", failure->message);
    json_auto_t *documents = yaml_read_documents(text, length, error);
    if (!documents)
        return error_wrap(error, "%s", path);
    for (size_t i = 0; i < json_array_size(documents); i++) {
        g_autofree char *document = json_dumps(json_array_get(documents, i), JSON_COMPACT | JSON_ENCODE_ANY);
        g_string_append_printf(body, "%s\n", document);
    }
    return true;
}

static int ask_what_if(const char *server, const struct planning *planning, size_t output)
{
    g_autoptr(GString) body = g_string_new(NULL);
    struct error error;
    g_autoptr(GPtrArray) files = planning_paths(planning, &error);
    if (!files)
        return complain(EXIT_USAGE, "%s", error.text);
    for (size_t i = 0; i < files->len; i++)
        if (!append_documents(body, g_ptr_array_index(files, i), &error))
            return complain(EXIT_USAGE, "%s", error.text);
    g_autofree char *path = g_strconcat("/plan?format=", output_names[output], NULL);
    return remote_ask(server, path, files->len > 0 ? body : NULL);
}

int plan_command(int argc, char **argv)
{
    AUTO_PLANNING planning;
    planning_init(&planning, &edge_offline);
    msec now = NOW_UNSET;
    struct moment until = {0};
    const char *format = output_names[OUTPUT_TABLE], *server = NULL;
    const struct option_spec options[] = {
        {"now", 0, OPTION_TIME, &now, "TIME", "plan as of this RFC 3339 time (default: the clock)"},
        until_option(&until),
        all_jobs_option(&planning),
        {"output", 'o', OPTION_TEXT, &format, "FORMAT", "table (default), json or svg"},
        {"server", 0, OPTION_TEXT, &server, "URL",
         "ask a running gtba what submitting the files would do; with none, for its plan"},
        {0},
    };
    const struct command_spec command = {
        "plan",
        "-f FILE... [OPTION]...",
        "Plans the waiting tasks in the files once, and prints where and when each would run. It changes nothing.",
        "  gtba plan -f nodes.yaml -f jobs.yaml\n"
        "  kubectl get nodes,pods -A -o json | gtba plan -f - -o svg > plan.svg\n"
        "  gtba plan --server " DEFAULT_ADDRESS " -f job.yaml",
        options,
        planning.options,
        NULL};
    int status = EXIT_SUCCESS;
    if (!options_parse(&command, argc, argv, &status))
        return status;

    struct error error;
    size_t output = 0;
    if (server && (now != NOW_UNSET || planning.policy != plan_policy_name(POLICY_GTBA)))
        return complain_of_usage("plan", "a server plans with its own clock and policy: leave out --now and --policy");
    if (server && (until.kind != MOMENT_UNSET || planning.all_jobs))
        return complain_of_usage("plan", "--until and --all-jobs are for files alone: leave out --server");
    if (server && choose_value("--output", format, output_names, &output, &error))
        return ask_what_if(server, &planning, output);
    if (server || !check_flags(&planning, format, &output, &error) ||
        !planning_configure(&planning, planning.policy, &error))
        return complain_of_usage("plan", "%s", error.text);
    now = now == NOW_UNSET ? clock_now() / SECOND * SECOND : now;
    if (!planning_read(&planning, now, &error) || !set_until(&planning, until, now, &error))
        return complain(EXIT_USAGE, "%s", error.text);
    if (!limits_check_pods(planning.manifest, &planning.config, now, &error))
        complain(EXIT_SUCCESS, "warning: %s, so some are left out", error.text);

    struct state *state = simulate_one_pass(planning.manifest, &planning.config, now);
    struct view *view = state_view(state, now);
    state_destroy(state);
    status = print_view(view, output);
    view_destroy(view);
    return status;
}

struct progress {
    const char *policy;
    double shown_at;
    bool shown;
};

static void show_progress(size_t ended, size_t total, void *context)
{
    struct progress *progress = context;
    if (clock_elapsed() - progress->shown_at < PROGRESS_EVERY)
        return;
    *progress = (struct progress){progress->policy, clock_elapsed(), true};
    fprintf(stderr, "\r\033[Ksimulating %s: %zu of %zu tasks have ended", progress->policy, ended, total);
}

static struct view *simulate_with_progress(const struct planning *planning, msec start)
{
    struct progress progress = {plan_policy_name(planning->config.policy), clock_elapsed(), false};
    struct view *view = simulate_run(planning->manifest, &planning->config, start,
                                     isatty(STDERR_FILENO) ? show_progress : NULL, &progress);
    if (progress.shown)
        fputs("\r\033[K", stderr);
    return view;
}

/* Returns how many there are, or 0 after an error. */
static size_t choose_policies(struct planning *planning, enum plan_policy *policies, struct error *error)
{
    bool all = g_ascii_strcasecmp(planning->policy, "all") == 0;
    g_auto(GStrv) names = g_strsplit(planning->policy, ",", POLICY_COUNT);
    size_t count = all ? POLICY_COUNT : g_strv_length(names);
    for (size_t i = 0; i < count; i++) {
        if (!planning_configure(planning, all ? plan_policy_name((enum plan_policy)i) : g_strstrip(names[i]), error))
            return 0;
        policies[i] = planning->config.policy;
    }
    return count;
}

static int simulate_each(struct planning *planning, const enum plan_policy *policies, size_t count, msec start,
                         size_t output)
{
    struct view *views[POLICY_COUNT] = {0};
    for (size_t i = 0; i < count; i++) {
        planning->config.policy = policies[i];
        views[i] = simulate_with_progress(planning, start);
    }
    g_autoptr(GString) out = g_string_new(NULL);
    if (count > 1)
        (output == OUTPUT_JSON ? report_comparison_json
                               : report_comparison_table)(out, (const struct view *const *)views, count);
    int status = count > 1 ? print_result(out) : print_view(views[0], output);
    for (size_t i = 0; i < count; i++)
        view_destroy(views[i]);
    return status;
}

int simulate_command(int argc, char **argv)
{
    AUTO_PLANNING planning;
    planning_init(&planning, &edge_offline);
    msec start = NOW_UNSET;
    struct moment until = {0};
    const char *format = output_names[OUTPUT_TABLE];
    const struct option_spec options[] = {
        {"now", 0, OPTION_TIME, &start, "TIME", "begin at this RFC 3339 time (default: the first task's creation)"},
        until_option(&until),
        all_jobs_option(&planning),
        {"output", 'o', OPTION_TEXT, &format, "FORMAT", "table (default), json or svg"},
        {0},
    };
    const struct command_spec command = {
        "simulate",
        "-f FILE... [OPTION]...",
        "Runs the live decision loop on a fake clock. Pods arrive at their creationTimestamp and run for their\n"
        "gtba.io/simulated-duration, which the planner cannot see. Jobs and CronJobs do as under their controllers.\n"
        "Give --policy a list, or `all`, to compare policies.",
        "  gtba simulate -f nodes.yaml -f jobs.yaml\n"
        "  gtba simulate -f nodes.yaml -f manifests/ --all-jobs --until 7d\n"
        "  gtba simulate -f nodes.yaml -f jobs.yaml --policy all",
        options,
        planning.options,
        NULL};
    int status = EXIT_SUCCESS;
    if (!options_parse(&command, argc, argv, &status))
        return status;

    struct error error;
    size_t output = 0;
    enum plan_policy policies[POLICY_COUNT];
    size_t count = check_flags(&planning, format, &output, &error) ? choose_policies(&planning, policies, &error) : 0;
    if (count == 0)
        return complain_of_usage("simulate", "%s", error.text);
    if (count > 1 && output == OUTPUT_SVG)
        return complain_of_usage("simulate", "a chart shows one policy: name one, or use -o table or -o json");
    msec now = start == NOW_UNSET ? clock_now() / SECOND * SECOND : start;
    if (!planning_read(&planning, now, &error))
        return complain(EXIT_USAGE, "%s", error.text);
    start = start == NOW_UNSET ? simulate_beginning(planning.manifest, now) : start;
    if (!set_until(&planning, until, start, &error) ||
        !limits_check_pods(planning.manifest, &planning.config, start, &error))
        return complain(EXIT_USAGE, "%s", error.text);
    return simulate_each(&planning, policies, count, start, output);
}

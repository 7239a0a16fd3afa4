#include "cli/commands.h"
#include "cli/planning.h"
#include "cli/remote.h"
#include "report/report.h"
#include "sim/simulate.h"

static const char *const formats[] = {"text", "json", NULL};

static int ask_server(const char *server, const char *namespace, const char *name, size_t format)
{
    g_autofree char *escaped_namespace = g_uri_escape_string(namespace, NULL, false);
    g_autofree char *escaped_name = g_uri_escape_string(name, "/", false);
    g_autofree char *path =
        g_strdup_printf("/explain/%s/%s?format=%s", escaped_namespace, escaped_name, formats[format]);
    return remote_ask(server ? server : DEFAULT_ADDRESS, path, NULL);
}

static int explain_files(struct planning *planning, const char *namespace, const char *name, size_t format, msec now)
{
    struct error error;
    if (!planning_read(planning, now, &error))
        return complain(EXIT_USAGE, "%s", error.text);
    struct state *state = simulate_one_pass(planning->manifest, &planning->config, now);
    struct explanation *explanation = inquiry_explain(state, namespace, name, now, &error);
    state_destroy(state);
    if (!explanation)
        return complain(EXIT_USAGE, "%s", error.text);
    g_autoptr(GString) out = g_string_new(NULL);
    (format == 0 ? report_explanation_text : report_explanation_json)(out, explanation);
    explanation_destroy(explanation);
    return print_result(out);
}

int explain_command(int argc, char **argv)
{
    AUTO_PLANNING planning;
    planning_init(&planning, &edge_offline);
    const char *subject = NULL, *server = NULL, *format_name = formats[0];
    msec now = clock_now() / SECOND * SECOND;
    const struct option_spec options[] = {
        {"server", 0, OPTION_TEXT, &server, "URL", "the running gtba to ask (default " DEFAULT_ADDRESS ")"},
        {"output", 'o', OPTION_TEXT, &format_name, "FORMAT", "text (default) or json"},
        {"now", 0, OPTION_TIME, &now, "TIME", "with -f, plan as of this RFC 3339 time (default: the clock)"},
        {"all-jobs", 0, OPTION_FLAG, &planning.all_jobs, NULL,
         "with -f, plan unannotated and suspended Jobs and CronJobs too"},
        {0},
    };
    const struct command_spec command = {
        "explain",
        "[NAMESPACE/][job/|cronjob/]NAME [--server URL | -f FILE...] [OPTION]...",
        "Says why a task or a Job waits, behind what, and until when. A bare name is a pod, else a Job, else a "
        "CronJob,\n"
        "which means its next run. It asks a running server, or with -f plans the files.",
        "  gtba explain default/report\n"
        "  gtba explain data/cronjob/ingest\n"
        "  gtba explain default/report -f nodes.yaml -f jobs.yaml",
        options,
        planning.options,
        &subject};
    int status = EXIT_SUCCESS;
    if (!options_parse(&command, argc, argv, &status))
        return status;

    g_auto(GStrv) parts = g_strsplit(subject ? subject : "", "/", 2);
    guint count = g_strv_length(parts);
    const char *namespace = count == 2 ? parts[0] : "default";
    if (count == 0 || !inquiry_check_name(namespace, parts[count - 1]))
        return complain_of_usage("explain", "name it as NAMESPACE/POD, NAMESPACE/job/NAME or NAMESPACE/cronjob/NAME");
    if (server && planning.files->len > 0)
        return complain_of_usage("explain", "give --server or -f, not both");
    if (planning.all_jobs && planning.files->len == 0)
        return complain_of_usage("explain", "--all-jobs is for files alone: name them with -f");
    struct error error;
    size_t format = 0;
    if (!choose_value("--output", format_name, formats, &format, &error) ||
        !planning_configure(&planning, planning.policy, &error))
        return complain_of_usage("explain", "%s", error.text);
    if (planning.files->len == 0)
        return ask_server(server, namespace, parts[count - 1], format);
    return explain_files(&planning, namespace, parts[count - 1], format, now);
}

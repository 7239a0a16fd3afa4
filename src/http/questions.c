/* The routes that only answer: health, the plan, why a pod or a Job waits, and what-ifs. */
#include "http/bounds.h"
#include "http/handler.h"
#include "manifest/manifest.h"
#include "report/report.h"

enum format {
    FORMAT_JSON,
    FORMAT_TEXT,
    FORMAT_SVG,
};

static void answer_probe(const struct request *request, struct reply *reply,
                         bool (*probe)(struct cluster *, struct error *))
{
    struct error why;
    if (request->service->cluster && !probe(request->service->cluster, &why)) {
        reply_error(reply, MHD_HTTP_SERVICE_UNAVAILABLE, "%s", why.text);
        return;
    }
    reply->type = TYPE_TEXT;
    buffer_add_text(&reply->body, "ok\n");
}

void handle_health(const struct request *request, struct reply *reply)
{
    answer_probe(request, reply, cluster_healthy);
}

void handle_readiness(const struct request *request, struct reply *reply)
{
    answer_probe(request, reply, cluster_ready);
}

/* `names` has one for each format from the first on, and ends with NULL. */
static bool choose_format(const struct request *request, struct reply *reply, const char *const *names,
                          enum format *format)
{
    static const char *const types[] = {TYPE_JSON, TYPE_TEXT, "image/svg+xml"};
    for (size_t i = 0; i < G_N_ELEMENTS(types) && names[i]; i++) {
        if (!request->format || g_ascii_strcasecmp(request->format, names[i]) == 0) {
            *format = (enum format)i;
            reply->type = types[i];
            return true;
        }
    }
    g_autofree char *known = g_strjoinv(", ", (char **)names);
    reply_error(reply, MHD_HTTP_BAD_REQUEST, "format \"%.40s\" is not one of: %s", request->format, known);
    return false;
}

static const char *const plan_formats[] = {"json", "table", "svg", NULL};

void handle_plan(const struct request *request, struct reply *reply)
{
    enum format format;
    if (!choose_format(request, reply, plan_formats, &format))
        return;
    struct view *view = state_view(request->service->state, request->now);
    GString *out = g_string_new(NULL);
    (format == FORMAT_JSON ? report_json : format == FORMAT_TEXT ? report_table : report_svg)(out, view);
    view_destroy(view);
    buffer_adopt(&reply->body, out);
}

static bool read_submission(struct manifest *manifest, const struct request *request, struct error *error)
{
    if (!manifest_read_text(manifest, "the request", request->body.text, request->body.length, request->now, error) ||
        !manifest_finish(manifest, request->now, error))
        return false;
    if (manifest->pods->len > 0 || manifest->nodes->len > 0 || manifest->jobs->len > 0 || manifest->supplies->len > 0)
        return true;
    error_set(error, "%s", manifest->warnings->len > 0 ? (char *)manifest->warnings->pdata[0] : "send JSON or YAML");
    return error_wrap(error, "the request has no Pod, Job or Node");
}

void handle_what_if(const struct request *request, struct reply *reply)
{
    enum format format;
    if (!choose_format(request, reply, plan_formats, &format))
        return;
    struct manifest *manifest = manifest_create();
    manifest->max_pods = WHAT_IF_PODS_MAX;
    struct error error;
    if (!read_submission(manifest, request, &error)) {
        reply_error(reply, MHD_HTTP_BAD_REQUEST, "%s", error.text);
        manifest_destroy(manifest);
        return;
    }
    struct submission submission = {(const struct pod *const *)manifest->pods->pdata,
                                    manifest->pods->len,
                                    (const struct node *const *)manifest->nodes->pdata,
                                    manifest->nodes->len,
                                    (const struct job *const *)manifest->jobs->pdata,
                                    manifest->jobs->len,
                                    WHAT_IF_PODS_MAX - MIN(manifest->pods->len, WHAT_IF_PODS_MAX),
                                    (const struct supply *const *)manifest->supplies->pdata,
                                    manifest->supplies->len};
    struct what_if *what_if = inquiry_what_if(request->service->state, &submission, request->now);
    report_unseen(manifest->warnings, what_if->submitted, what_if->submitted_count);
    what_if->warnings = manifest->warnings;
    GString *out = g_string_new(NULL);
    if (format == FORMAT_JSON)
        report_what_if_json(out, what_if);
    else if (format == FORMAT_TEXT)
        report_what_if_table(out, what_if);
    else
        report_svg(out, what_if->view);
    what_if_destroy(what_if);
    manifest_destroy(manifest);
    buffer_adopt(&reply->body, out);
}

void handle_explain(const struct request *request, struct reply *reply)
{
    static const char *const formats[] = {"json", "text", NULL};
    enum format format;
    if (!choose_format(request, reply, formats, &format))
        return;
    g_auto(GStrv) parts = g_strsplit(request->rest, "/", 2);
    if (g_strv_length(parts) != 2 || !inquiry_check_name(parts[0], parts[1])) {
        reply_error(reply, MHD_HTTP_BAD_REQUEST,
                    "ask for /explain/NAMESPACE/POD, /explain/NAMESPACE/job/NAME or /explain/NAMESPACE/cronjob/NAME");
        return;
    }
    struct error error;
    struct explanation *explanation =
        inquiry_explain(request->service->state, parts[0], parts[1], request->now, &error);
    if (!explanation) {
        reply_error(reply, MHD_HTTP_NOT_FOUND, "%s", error.text);
        return;
    }
    GString *out = g_string_new(NULL);
    (format == FORMAT_JSON ? report_explanation_json : report_explanation_text)(out, explanation);
    explanation_destroy(explanation);
    buffer_adopt(&reply->body, out);
}

/* The reports for programs. They are written straight to the text, one task a line: a tree for 100,000 tasks would
 * cost more than planning them. Each member_* function writes a comma first, so an object begins by hand. */
#include "report/report.h"

#include "base/text.h"
#include "base/timetext.h"
#include "report/quantities.h"

#include <inttypes.h>
#include <math.h>

static GString *member(GString *out, const char *key)
{
    g_string_append(out, ",\"");
    g_string_append(out, key);
    return g_string_append(out, "\":");
}

static void member_text(GString *out, const char *key, const char *text)
{
    if (text)
        text_append_json(member(out, key), text);
}

static void member_time(GString *out, const char *key, msec instant)
{
    if (instant != NEVER)
        member_text(out, key, time_format(instant).text);
}

static void member_flag(GString *out, const char *key, bool flag)
{
    g_string_append(member(out, key), flag ? "true" : "false");
}

static void member_integer(GString *out, const char *key, int64_t value)
{
    char digits[24];
    g_snprintf(digits, sizeof digits, "%" PRId64, value);
    g_string_append(member(out, key), digits);
}

/* Milliseconds as seconds, or a speed: exact, and with no trailing zeros. */
static void append_thousandths(GString *out, int64_t value)
{
    char digits[32];
    int length = g_snprintf(digits, sizeof digits, "%s%" PRId64 ".%03" PRId64, value < 0 ? "-" : "", ABS(value) / 1000,
                            ABS(value) % 1000);
    while (digits[length - 1] == '0')
        length--;
    g_string_append_len(out, digits, digits[length - 1] == '.' ? length - 1 : length);
}

static void next_element(GString *out, size_t index)
{
    g_string_append(out, index > 0 ? ",\n" : "\n");
}

/* Of a CronJob, the run that counts is the latest that was scheduled by `runs_by`. */
static void member_after(GString *out, const struct dependencies *after, msec runs_by)
{
    g_auto(GStrv) entries = g_strsplit(dependencies_text(after), ",", -1);
    g_string_append_c(member(out, "after"), '[');
    for (size_t i = 0; entries[i]; i++)
        text_append_json(g_string_append(out, i > 0 ? "," : ""), entries[i]);
    g_string_append_c(out, ']');
    if (after && after->list[after->count - 1].kind == AFTER_CRONJOB)
        member_time(out, "afterRunsBy", runs_by);
}

static void append_task(GString *out, const struct view_task *task)
{
    text_append_json(g_string_append(out, "{\"namespace\":"), task->pod->namespace);
    member_text(out, "name", task->pod->name);
    member_text(out, "state", task_state_name(task->state));
    if (task->node) {
        member_text(out, "node", task->node->name);
        member_integer(out, "stream", task->stream);
        member_time(out, "start", task->start);
        member_time(out, "finish", task->finish);
    }
    member_text(out, "reason", task->reason);
    member_text(out, "reasonCode", reason_code_name(task->reason_code));
    member_text(out, "unseen", task->pod->resolved->unseen);
    member_time(out, "earliestStart", task->earliest);
    member_time(out, "deadline", task->deadline);
    append_thousandths(member(out, "durationSeconds"), task->duration);
    if (task->likely)
        append_thousandths(member(out, "likelySeconds"), task->likely);
    member_text(out, "durationSource", duration_source_name(task->duration_source));
    member_integer(out, "priority", task->pod->priority);
    member_text(out, "group", task->pod->group);
    member_text(out, "job", task->pod->job);
    if (task->pod->after && !task->pod->job)
        member_after(out, task->pod->after, task->pod->created);
    quantities_member(out, "requests", &task->pod->requests, RESOURCE_PODS);
    member_flag(out, "late", task->late);
    member_flag(out, "overrunning", task->overrunning);
    if (task->lent)
        member_flag(out, "lent", true);
    if (task->expected)
        member_flag(out, "expected", true);
    g_string_append_c(out, '}');
}

static void append_job(GString *out, const struct view_job *job, msec finish_without)
{
    text_append_json(g_string_append(out, "{\"namespace\":"), job->job->namespace);
    member_text(out, "name", job->job->name);
    member_text(out, "cronJob", job->job->cron);
    member_text(out, "state", task_state_name(job->state));
    member_time(out, "start", job->start ? job->start : NEVER);
    member_time(out, "finish", job->finish ? job->finish : NEVER);
    member_time(out, "finishWithout", finish_without ? finish_without : NEVER);
    member_time(out, "deadline", job->deadline);
    member_flag(out, "late", job->late);
    member_text(out, "reason", job->reason);
    member_text(out, "reasonCode", reason_code_name(job->reason_code));
    member_flag(out, "expected", job->expected);
    member_after(out, job->after, job->job->scheduled ? job->job->scheduled : job->job->created);
    g_string_append_printf(out, ",\"pods\":{\"succeeded\":%zu,\"running\":%zu,\"waiting\":%zu,\"expected\":%zu}}",
                           job->pods.succeeded, job->pods.running, job->pods.waiting, job->pods.expected);
}

static void member_tasks(GString *out, const char *key, const struct view_task *const *tasks, size_t count)
{
    g_string_append_c(member(out, key), '[');
    for (size_t i = 0; i < count; i++) {
        next_element(out, i);
        append_task(out, tasks[i]);
    }
    g_string_append_c(out, ']');
}

static void member_jobs(GString *out, const char *key, const struct job_list *list)
{
    g_string_append_c(member(out, key), '[');
    for (size_t i = 0; i < list->count; i++) {
        next_element(out, i);
        append_job(out, list->entries[i].job, list->entries[i].finish_without);
    }
    g_string_append_c(out, ']');
}

static void append_node(GString *out, const struct node *node)
{
    text_append_json(g_string_append(out, "{\"name\":"), node->name);
    if (node_streams(node) > 0)
        member_integer(out, "streams", node_streams(node));
    append_thousandths(member(out, "speed"), node->speed);
    member_time(out, "availableUntil", node->available_until);
    quantities_member(out, "allocatable", &node->allocatable, RESOURCE_STREAMS);
    g_string_append_c(out, '}');
}

static void append_namespace(GString *out, const struct view_namespace *namespace)
{
    const struct tenancy *tenancy = namespace->tenancy;
    text_append_json(g_string_append(out, "{\"name\":"), namespace->name);
    append_thousandths(member(out, "weight"), llround(tenancy->weight * 1000));
    append_thousandths(member(out, "share"), llround(namespace->share * 1000));
    append_thousandths(member(out, "use"), llround(namespace->use * 1000));
    struct resources running = {0};
    for (size_t i = 0; i < tenancy->limit_count; i++)
        resources_set(&running, tenancy->limits[i].name, resources_get(&namespace->running, tenancy->limits[i].name));
    quantities_member(out, "running", &running, RESOURCE_STREAMS);
    resources_clear(&running);
    quantities_list(out, "limit", tenancy->limits, tenancy->limit_count);
    member_text(out, "problem", tenancy->problem);
    g_string_append_c(out, '}');
}

static void member_summary(GString *out, const struct view_summary *summary)
{
    append_thousandths(g_string_append(member(out, "summary"), "{\"makespanSeconds\":"), summary->makespan);
    append_thousandths(member(out, "tcdSeconds"), summary->tcd);
    member_integer(out, "missedDeadlines", (int64_t)summary->missed_deadlines);
    append_thousandths(member(out, "meanWaitSeconds"), summary->mean_wait);
    if (summary->starts > 0)
        append_thousandths(member(out, "meanStartErrorSeconds"), summary->start_error);
    member(out, "tasks");
    for (enum task_state state = 0; state < TASK_STATES; state++)
        g_string_append_printf(out, "%c\"%s\":%zu", state == 0 ? '{' : ',', task_state_name(state),
                               summary->by_state[state]);
    g_string_append_c(out, '}');
    member_integer(out, "expectedTasks", (int64_t)summary->expected);
    member_integer(out, "lateJobs", (int64_t)summary->late_jobs);
    g_string_append_c(out, '}');
}

static void member_usage(GString *out, const char *key, const struct pool_usage *usage)
{
    append_thousandths(g_string_append(member(out, key), "{\"nodeHours\":"), llround(usage->node_hours * 1000));
    member_integer(out, "nodesAdded", (int64_t)usage->added);
    member_integer(out, "peakNodes", (int64_t)usage->peak);
    member_integer(out, "missedDeadlines", (int64_t)usage->missed_deadlines);
    append_thousandths(member(out, "meanWaitSeconds"), usage->mean_wait);
    member_integer(out, "unfinishedTasks", (int64_t)usage->unfinished);
    g_string_append_c(out, '}');
}

static void member_pool(GString *out, const struct view_pool *pool)
{
    if (!pool)
        return;
    append_thousandths(g_string_append(member(out, "pool"), "{\"lowerBoundNodeHours\":"),
                       llround(pool->lower_bound * 1000));
    member_usage(out, "scaleUp", &pool->scaled_up);
    member_usage(out, "everyPendingPod", &pool->every_pending);
    g_string_append_c(out, '}');
}

static void member_plan_tasks(GString *out, const char *key, const struct view *view, bool expected, size_t most)
{
    g_string_append_c(member(out, key), '[');
    for (size_t i = 0, listed = 0; i < view->task_count && listed < most; i++) {
        if (view->tasks[i].expected == expected) {
            next_element(out, listed++);
            append_task(out, &view->tasks[i]);
        }
    }
    g_string_append_c(out, ']');
}

static void begin_report(GString *out, const struct view *view)
{
    text_append_json(g_string_append(out, "{\"now\":"), time_format(view->now).text);
    member_text(out, "stale", view->stale);
}

static void begin_plan(GString *out, const struct view *view)
{
    begin_report(out, view);
    member_text(out, "policy", view->policy);
    member_summary(out, &view->summary);
    member_pool(out, view->pool);
    g_string_append_c(member(out, "nodes"), '[');
    for (size_t i = 0; i < view->node_count; i++) {
        next_element(out, i);
        append_node(out, view->nodes[i]);
    }
    g_string_append(out, "],\"namespaces\":[");
    for (size_t i = 0; i < view->namespace_count; i++) {
        next_element(out, i);
        append_namespace(out, &view->namespaces[i]);
    }
    g_string_append(out, "],\"jobs\":[");
    for (size_t i = 0; i < view->job_count; i++) {
        next_element(out, i);
        append_job(out, &view->jobs[i], 0);
    }
    g_string_append_c(out, ']');
    member_plan_tasks(out, "tasks", view, false, SIZE_MAX);
    member_plan_tasks(out, "expectedTasks", view, true, REPORT_EXPECTED_MOST);
}

void report_json(GString *out, const struct view *view)
{
    begin_plan(out, view);
    g_string_append(out, "}\n");
}

void report_explanation_json(GString *out, const struct explanation *explanation)
{
    begin_report(out, explanation->view);
    if (explanation->task)
        append_task(member(out, "task"), explanation->task);
    if (explanation->job) {
        append_job(member(out, "job"), explanation->job, 0);
        member_jobs(out, "waitsFor", &explanation->waits_for);
    }
    member_text(out, "message", explanation->message);
    member_text(out, "reasonCode", reason_code_name(explanation->reason_code));
    member_tasks(out, "behind", explanation->behind, explanation->behind_count);
    g_string_append(out, "}\n");
}

void report_what_if_json(GString *out, const struct what_if *what_if)
{
    begin_plan(out, what_if->view);
    member_tasks(out, "submitted", what_if->submitted, what_if->submitted_count);
    member_tasks(out, "becomeLate", what_if->become_late, what_if->become_late_count);
    member_jobs(out, "submittedJobs", &what_if->submitted_jobs);
    member_jobs(out, "becomeLateJobs", &what_if->become_late_jobs);
    member_jobs(out, "delayedJobs", &what_if->delayed_jobs);
    g_string_append(out, ",\"warnings\":[");
    for (size_t i = 0; what_if->warnings && i < what_if->warnings->len; i++) {
        next_element(out, i);
        text_append_json(out, g_ptr_array_index(what_if->warnings, i));
    }
    g_string_append(out, "]}\n");
}

void report_comparison_json(GString *out, const struct view *const *views, size_t count)
{
    g_string_append(out, "{\"policies\":[");
    for (size_t i = 0; i < count; i++) {
        next_element(out, i);
        text_append_json(g_string_append(out, "{\"policy\":"), views[i]->policy);
        member_summary(out, &views[i]->summary);
        member_pool(out, views[i]->pool);
        g_string_append_c(out, '}');
    }
    g_string_append(out, "]}\n");
}

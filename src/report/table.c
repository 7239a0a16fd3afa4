/* The reports for terminals. */
#include "report/report.h"

#include "base/text.h"
#include "report/captions.h"
#include "report/columns.h"

#define TASK_HEADINGS   "TASK|STATE|NODE|STREAM|START|FINISH|DEADLINE|NOTE"
#define JOB_HEADINGS    "JOB|STATE|PODS|START|FINISH|DEADLINE|NOTE"
#define POLICY_HEADINGS "POLICY|MISSED DEADLINES|MAKESPAN|MEAN WAIT|TCD|FINISHED|NOT FINISHED"
#define SHARE_HEADINGS  "NAMESPACE|WEIGHT|SHARE|RECENT USE|LIMIT|NOTE"
#define NOTHING         "-"
#define EXPECTED_ROWS   10

static void add_time(struct columns *columns, msec instant, bool present)
{
    columns_add(columns, present ? time_format(instant).text : NOTHING);
}

static void add_task(struct columns *columns, const struct view_task *task)
{
    g_autofree char *name = pod_full_name(task->pod);
    g_autofree char *notes = caption_notes(task);
    columns_add(columns, name);
    columns_add(columns, task->expected && task->node ? "expected" : task_state_name(task->state));
    columns_add(columns, task->node ? task->node->name : NOTHING);
    columns_add_printf(columns, task->node ? "%d" : NOTHING, task->stream);
    add_time(columns, task->start, task->node);
    add_time(columns, task->finish, task->node);
    add_time(columns, task->deadline, task->deadline != NEVER);
    columns_add(columns, notes);
}

static void append_tasks(GString *out, const struct view_task *const *tasks, size_t count)
{
    struct columns *columns = columns_create(TASK_HEADINGS);
    for (size_t i = 0; i < count; i++)
        add_task(columns, tasks[i]);
    columns_finish(columns, out);
}

static void add_job(struct columns *columns, const struct view_job *job, msec finish_without)
{
    g_autofree char *pods = caption_pods(job);
    g_autofree char *notes = caption_job_notes(job, finish_without);
    columns_add_printf(columns, "%s/%s", job->job->namespace, job->job->name);
    columns_add(columns, task_state_name(job->state));
    columns_add(columns, pods);
    add_time(columns, job->start, job->start != 0);
    add_time(columns, job->finish, job->finish != 0);
    add_time(columns, job->deadline, job->deadline != NEVER);
    columns_add(columns, notes);
}

static void append_jobs(GString *out, const char *title, const struct job_list *list)
{
    if (list->count == 0)
        return;
    struct columns *columns = columns_create(JOB_HEADINGS);
    for (size_t i = 0; i < list->count; i++)
        add_job(columns, list->entries[i].job, list->entries[i].finish_without);
    columns_finish(columns, g_string_append(out, title));
}

static void append_staleness(GString *out, const struct view *view)
{
    if (!view->stale)
        return;
    g_string_append(out, "This may be out of date: ");
    text_append_terminal(out, view->stale);
    g_string_append_c(out, '\n');
}

static void append_summary(GString *out, const struct view *view)
{
    g_autofree char *counts = caption_counts(view);
    g_autofree char *summary = caption_summary(view);
    g_autofree char *jobs = caption_job_counts(view);
    if (view->job_count > 0)
        g_string_append_printf(out, "%s.\n", jobs);
    g_string_append_printf(out, "Policy %s at %s. %s.\n%s.\n", view->policy, time_format(view->now).text, counts,
                           summary);
    append_staleness(out, view);
}

static void append_plan_tasks(GString *out, const struct view *view, bool expected, size_t count, size_t most)
{
    if (count == 0)
        return;
    struct columns *columns = columns_create(expected ? "EXPECTED " TASK_HEADINGS : TASK_HEADINGS);
    for (size_t i = 0, rows = 0; i < view->task_count && rows < most; i++) {
        if (view->tasks[i].expected == expected) {
            add_task(columns, &view->tasks[i]);
            rows++;
        }
    }
    columns_finish(columns, out);
    if (count > most)
        g_string_append_printf(out, "and %zu more, which their Jobs count\n", count - most);
    g_string_append_c(out, '\n');
}

/* A namespace that is alone, and says nothing of itself, needs no table. */
static void append_namespaces(GString *out, const struct view *view)
{
    const struct tenancy *first = view->namespace_count > 0 ? view->namespaces[0].tenancy : NULL;
    if (!first || (view->namespace_count == 1 && first->weight == 1 && !first->limit_text && !first->problem))
        return;
    struct columns *columns = columns_create(SHARE_HEADINGS);
    for (const struct view_namespace *each = view->namespaces; each < view->namespaces + view->namespace_count;
         each++) {
        columns_add(columns, each->name);
        columns_add_printf(columns, "%.10g", each->tenancy->weight);
        columns_add_printf(columns, "%.0f%%", 100 * each->share);
        columns_add_printf(columns, "%.0f%%", 100 * each->use);
        columns_add(columns, each->tenancy->limit_text ? each->tenancy->limit_text : NOTHING);
        columns_add(columns, each->tenancy->problem ? each->tenancy->problem : "");
    }
    columns_finish(columns, out);
    g_string_append_c(out, '\n');
}

void report_table(GString *out, const struct view *view)
{
    append_plan_tasks(out, view, false, view->task_count - view->summary.expected, SIZE_MAX);
    append_plan_tasks(out, view, true, view->summary.expected, EXPECTED_ROWS);
    if (view->job_count > 0) {
        struct columns *columns = columns_create(JOB_HEADINGS);
        for (size_t i = 0; i < view->job_count; i++)
            add_job(columns, &view->jobs[i], 0);
        columns_finish(columns, out);
        g_string_append_c(out, '\n');
    }
    append_namespaces(out, view);
    append_summary(out, view);
    g_autofree char *advice = caption_advice(view);
    if (advice)
        g_string_append_printf(out, "%s\n", advice);
}

void report_explanation_text(GString *out, const struct explanation *explanation)
{
    if (explanation->of_job)
        append_jobs(out, "", &(struct job_list){&(struct job_entry){explanation->job, 0}, 1});
    else
        append_tasks(out, &explanation->task, 1);
    if (explanation->job || explanation->task->node) { /* else its row has said it */
        text_append_terminal(g_string_append_c(out, '\n'), explanation->message);
        g_string_append_c(out, '\n');
    }
    append_jobs(out, "\nIt starts after:\n", &explanation->waits_for);
    if (explanation->behind_count > 0) {
        g_string_append(out, !explanation->task->node ? "\nThe room in its window goes to:\n"
                             : explanation->of_job    ? "\nIts next pod waits behind:\n"
                                                      : "\nIt waits behind:\n");
        append_tasks(out, explanation->behind, explanation->behind_count);
    }
    append_staleness(out, explanation->view);
}

void report_what_if_table(GString *out, const struct what_if *what_if)
{
    g_string_append(out, what_if->submitted_count + what_if->submitted_jobs.count > 0
                             ? "If submitted now:\n"
                             : "None of the submitted pods is a task.\n");
    if (what_if->submitted_count > 0)
        append_tasks(out, what_if->submitted, what_if->submitted_count);
    append_jobs(out, what_if->submitted_count > 0 ? "\n" : "", &what_if->submitted_jobs);
    if (what_if->become_late_count > 0) {
        g_string_append(out, "\nThese would become late:\n");
        append_tasks(out, what_if->become_late, what_if->become_late_count);
    } else if (what_if->become_late_jobs.count == 0) {
        g_string_append(out, "\nNo other task would become late.\n");
    }
    append_jobs(out, "\nThese Jobs would become late:\n", &what_if->become_late_jobs);
    append_jobs(out, "\nThese Jobs would be delayed:\n", &what_if->delayed_jobs);
    g_string_append_c(out, '\n');
    append_summary(out, what_if->view);
    for (size_t i = 0; what_if->warnings && i < what_if->warnings->len; i++) {
        text_append_terminal(g_string_append(out, "Warning: "), g_ptr_array_index(what_if->warnings, i));
        g_string_append_c(out, '\n');
    }
}

void report_comparison_table(GString *out, const struct view *const *views, size_t count)
{
    bool has_jobs = views[0]->job_count > 0;
    struct columns *columns = columns_create(has_jobs ? POLICY_HEADINGS "|LATE JOBS" : POLICY_HEADINGS);
    for (size_t i = 0; i < count; i++) {
        const struct view_summary *summary = &views[i]->summary;
        columns_add(columns, views[i]->policy);
        columns_add_printf(columns, "%zu", summary->missed_deadlines);
        columns_add(columns, caption_duration(summary->makespan).text);
        columns_add(columns, caption_duration(summary->mean_wait).text);
        columns_add(columns, caption_duration(summary->tcd).text);
        columns_add_printf(columns, "%zu", summary->by_state[TASK_FINISHED]);
        columns_add_printf(columns, "%zu", views[i]->task_count - summary->by_state[TASK_FINISHED]);
        if (has_jobs)
            columns_add_printf(columns, "%zu", summary->late_jobs);
    }
    columns_finish(columns, out);
}

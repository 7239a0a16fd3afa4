/* The reports for terminals. */
#include "report/report.h"

#include "base/text.h"
#include "report/columns.h"
#include "report/phrases.h"

#define TASK_HEADINGS "TASK|STATE|NODE|STREAM|START|FINISH|DEADLINE|NOTE"
#define NOTHING       "-"

static void add_time(struct columns *columns, msec instant, bool present)
{
    columns_add(columns, present ? time_format(instant).text : NOTHING);
}

static void add_task(struct columns *columns, const struct view_task *task)
{
    g_autofree char *name = pod_full_name(task->pod);
    g_autofree char *notes = phrase_notes(task);
    columns_add(columns, name);
    columns_add(columns, task_state_name(task->state));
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
    g_autofree char *counts = phrase_counts(view);
    g_autofree char *summary = phrase_summary(view);
    g_string_append_printf(out, "Policy %s at %s. %s.\n%s.\n", view->policy, time_format(view->now).text, counts,
                           summary);
    append_staleness(out, view);
}

void report_table(GString *out, const struct view *view)
{
    if (view->task_count > 0) {
        struct columns *columns = columns_create(TASK_HEADINGS);
        for (size_t i = 0; i < view->task_count; i++)
            add_task(columns, &view->tasks[i]);
        columns_finish(columns, out);
        g_string_append_c(out, '\n');
    }
    append_summary(out, view);
    if (view->task_count == 0)
        g_string_append(out, "A pod is a task only if it has a gtba.io/ annotation, such as gtba.io/duration.\n");
}

void report_explanation_text(GString *out, const struct explanation *explanation)
{
    append_tasks(out, &explanation->task, 1);
    if (explanation->task->node) { /* else its row has said it */
        text_append_terminal(g_string_append_c(out, '\n'), explanation->message);
        g_string_append_c(out, '\n');
    }
    if (explanation->behind_count > 0) {
        g_string_append(out, explanation->task->node ? "\nIt waits behind:\n" : "\nThe room in its window goes to:\n");
        append_tasks(out, explanation->behind, explanation->behind_count);
    }
    append_staleness(out, explanation->view);
}

void report_what_if_table(GString *out, const struct what_if *what_if)
{
    if (what_if->submitted_count > 0) {
        g_string_append(out, "If submitted now:\n");
        append_tasks(out, what_if->submitted, what_if->submitted_count);
    } else {
        g_string_append(out, "None of the submitted pods is a task.\n");
    }
    if (what_if->become_late_count > 0) {
        g_string_append(out, "\nThese would become late:\n");
        append_tasks(out, what_if->become_late, what_if->become_late_count);
    } else {
        g_string_append(out, "\nNo other task would become late.\n");
    }
    g_string_append_c(out, '\n');
    append_summary(out, what_if->view);
    for (size_t i = 0; what_if->warnings && i < what_if->warnings->len; i++) {
        text_append_terminal(g_string_append(out, "Warning: "), g_ptr_array_index(what_if->warnings, i));
        g_string_append_c(out, '\n');
    }
}

void report_comparison_table(GString *out, const struct view *const *views, size_t count)
{
    struct columns *columns = columns_create("POLICY|MISSED DEADLINES|MAKESPAN|MEAN WAIT|TCD|FINISHED|NOT FINISHED");
    for (size_t i = 0; i < count; i++) {
        const struct view_summary *summary = &views[i]->summary;
        columns_add(columns, views[i]->policy);
        columns_add_printf(columns, "%zu", summary->missed_deadlines);
        columns_add(columns, phrase_duration(summary->makespan).text);
        columns_add(columns, phrase_duration(summary->mean_wait).text);
        columns_add(columns, phrase_duration(summary->tcd).text);
        columns_add_printf(columns, "%zu", summary->by_state[TASK_FINISHED]);
        columns_add_printf(columns, "%zu", views[i]->task_count - summary->by_state[TASK_FINISHED]);
    }
    columns_finish(columns, out);
}

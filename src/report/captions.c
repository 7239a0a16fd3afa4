#include "report/captions.h"

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

static msec rounded(msec duration)
{
    return duration < MINUTE ? duration : (duration + SECOND / 2) / SECOND * SECOND;
}

struct time_text caption_duration(msec duration)
{
    return duration_format(rounded(duration));
}

static struct diagnosis begin_notes(bool late, msec finish, msec deadline)
{
    struct diagnosis notes = {.text = g_string_new(NULL)};
    if (late)
        DIAGNOSE(&notes, finish > deadline ? REMARK_LATE_BY : REMARK_LATE, .duration = rounded(finish - deadline));
    return notes;
}

char *caption_notes(const struct view_task *task)
{
    if (!task->node)
        return g_strdup(task->reason);
    struct diagnosis notes = begin_notes(task->late, task->finish, task->deadline);
    if (task->overrunning)
        DIAGNOSE(&notes, REMARK_OVERRUNS);
    if (task->likely && task->state != TASK_FINISHED)
        DIAGNOSE(&notes, REMARK_LIKELY_OF, .each = rounded(task->likely), .duration = rounded(task->duration));
    if (task->lent)
        DIAGNOSE(&notes, REMARK_LENT);
    if (task->pod->group)
        DIAGNOSE(&notes, REMARK_GROUP, .name = task->pod->group);
    if (task->duration_source != DURATION_ANNOTATION)
        DIAGNOSE(&notes, REMARK_DURATION_SOURCE, .name = duration_source_name(task->duration_source));
    return g_string_free(notes.text, FALSE);
}

char *caption_job_notes(const struct view_job *job, msec finish_without)
{
    struct diagnosis notes = begin_notes(job->late, job->finish, job->deadline);
    if (finish_without && job->finish > finish_without)
        DIAGNOSE(&notes, REMARK_DELAYED_BY, .duration = rounded(job->finish - finish_without));
    if (job->expected)
        DIAGNOSE(&notes, REMARK_COMING);
    if (job->reason)
        DIAGNOSE(&notes, REMARK_TEXT, .detail = job->reason);
    else if (job->after)
        DIAGNOSE(&notes, REMARK_AFTER, .detail = dependencies_text(job->after));
    return g_string_free(notes.text, FALSE);
}

char *caption_pods(const struct view_job *job)
{
    const size_t counts[] = {job->pods.succeeded, job->pods.running, job->pods.waiting, job->pods.expected};
    static const char *const names[] = {"succeeded", "running", "waiting", "expected"};
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(counts); i++)
        if (counts[i] > 0)
            g_string_append_printf(text, "%s%zu %s", text->len > 0 ? ", " : "", counts[i], names[i]);
    return g_string_free(text->len > 0 ? text : g_string_append(text, "none"), FALSE);
}

char *caption_job_counts(const struct view *view)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%zu Job%s, %zu late", view->job_count, plural(view->job_count), view->summary.late_jobs);
    if (view->summary.expected > 0)
        g_string_append_printf(text, ", with %zu expected task%s", view->summary.expected,
                               plural(view->summary.expected));
    return g_string_free(text, FALSE);
}

char *caption_advice(const struct view *view)
{
    size_t count = view->plain_jobs + view->suspended_jobs;
    if (count == 0)
        return NULL;
    GString *text = g_string_new(NULL);
    g_string_printf(text, "Add --all-jobs to plan %zu more Job%s or CronJob%s: ", count, plural(count), plural(count));
    if (view->plain_jobs > 0)
        g_string_append_printf(text, "%zu with no gtba.io/ annotation%s", view->plain_jobs,
                               view->suspended_jobs > 0 ? ", " : "");
    if (view->suspended_jobs > 0)
        g_string_append_printf(text, "%zu suspended", view->suspended_jobs);
    return g_string_free(g_string_append_c(text, '.'), FALSE);
}

char *caption_counts(const struct view *view)
{
    GString *text = g_string_new(NULL);
    size_t count = view->task_count - view->summary.expected;
    g_string_printf(text, "%zu task%s", count, plural(count));
    const char *separator = ": ";
    for (enum task_state state = 0; state < TASK_STATES; state++) {
        if (view->summary.by_state[state] == 0)
            continue;
        g_string_append_printf(text, "%s%zu %s", separator, view->summary.by_state[state], task_state_name(state));
        separator = ", ";
    }
    return g_string_free(text, FALSE);
}

char *caption_summary(const struct view *view)
{
    const struct view_summary *summary = &view->summary;
    return g_strdup_printf("Makespan %s, mean wait %s, TCD %s, %zu missed deadline%s",
                           caption_duration(summary->makespan).text, caption_duration(summary->mean_wait).text,
                           caption_duration(summary->tcd).text, summary->missed_deadlines,
                           plural(summary->missed_deadlines));
}

#include "report/phrases.h"

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

struct time_text phrase_duration(msec duration)
{
    return duration_format(duration < MINUTE ? duration : (duration + SECOND / 2) / SECOND * SECOND);
}

static GString *next_note(GString *notes)
{
    return notes->len > 0 ? g_string_append(notes, "; ") : notes;
}

char *phrase_notes(const struct view_task *task)
{
    if (!task->node)
        return g_strdup(task->reason);
    GString *notes = g_string_new(NULL);
    if (task->late && task->finish > task->deadline)
        g_string_append_printf(notes, "late by %s", phrase_duration(task->finish - task->deadline).text);
    else if (task->late)
        g_string_append(notes, "late");
    if (task->overrunning)
        g_string_append(next_note(notes), "overrunning");
    if (task->pod->group)
        g_string_append_printf(next_note(notes), "group %s", task->pod->group);
    if (task->duration_source != DURATION_ANNOTATION)
        g_string_append_printf(next_note(notes), "duration: %s", duration_source_name(task->duration_source));
    return g_string_free(notes, FALSE);
}

char *phrase_counts(const struct view *view)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%zu task%s", view->task_count, plural(view->task_count));
    const char *separator = ": ";
    for (enum task_state state = 0; state < TASK_STATES; state++) {
        if (view->summary.by_state[state] == 0)
            continue;
        g_string_append_printf(text, "%s%zu %s", separator, view->summary.by_state[state], task_state_name(state));
        separator = ", ";
    }
    return g_string_free(text, FALSE);
}

char *phrase_summary(const struct view *view)
{
    const struct view_summary *summary = &view->summary;
    return g_strdup_printf("Makespan %s, mean wait %s, TCD %s, %zu missed deadline%s",
                           phrase_duration(summary->makespan).text, phrase_duration(summary->mean_wait).text,
                           phrase_duration(summary->tcd).text, summary->missed_deadlines,
                           plural(summary->missed_deadlines));
}

#include "model/view.h"

const char *task_state_name(enum task_state state)
{
    static const char *const names[TASK_STATES] = {"waiting",  "planned", "released",    "running",
                                                   "finished", "refused", "unplaceable", "invalid"};
    return names[state];
}

enum task_state task_state_named(const char *name)
{
    enum task_state state = 0;
    while (state < TASK_STATES && !same_text(name, task_state_name(state)))
        state++;
    return state;
}

const char *duration_source_name(enum duration_source source)
{
    static const char *const names[] = {"annotation", "learned", "activeDeadlineSeconds", "default"};
    return names[source];
}

void view_job_clear(struct view_job *job)
{
    job_unref(job->job);
    dependencies_unref(job->after);
    g_free(job->reason);
}

void view_destroy(struct view *view)
{
    if (!view)
        return;
    for (size_t i = 0; i < view->task_count; i++) {
        pod_unref(view->tasks[i].pod);
        g_free(view->tasks[i].reason);
    }
    for (size_t i = 0; i < view->node_count; i++)
        node_unref(view->nodes[i]);
    for (size_t i = 0; i < view->job_count; i++)
        view_job_clear(&view->jobs[i]);
    g_free(view->jobs);
    g_free(view->tasks);
    g_free(view->nodes);
    g_free(view->stale);
    g_free(view->pool);
    for (size_t i = 0; i < view->namespace_count; i++) {
        g_free(view->namespaces[i].name);
        tenancy_destroy(view->namespaces[i].tenancy);
        resources_clear(&view->namespaces[i].running);
    }
    g_free(view->namespaces);
    g_free(view);
}

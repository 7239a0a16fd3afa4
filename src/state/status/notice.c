#include "state/status/notice.h"

const char *notice_namespace(const struct notice *notice)
{
    return notice->job ? notice->job->namespace : notice->pod->namespace;
}

enum urgency notice_urgency(const struct notice *notice)
{
    if (notice->event > EVENT_WAITING || notice->met || notice->progress.succeeded > 0)
        return NEWS_URGENT;
    return notice->annotate || notice->event != EVENT_NONE ? NEWS_ROUTINE : NO_NEWS;
}

enum notice_event notice_event_of(enum task_state state, bool late)
{
    switch (state) {
    case TASK_PLANNED:
    case TASK_RUNNING:
        return late ? EVENT_AT_RISK : EVENT_PLANNED;
    case TASK_REFUSED:
        return EVENT_REFUSED;
    case TASK_UNPLACEABLE:
        return EVENT_UNPLACEABLE;
    case TASK_INVALID:
        return EVENT_INVALID;
    default:
        return EVENT_WAITING;
    }
}

void notice_set_message(struct notice *notice, struct diagnosis *diagnosis)
{
    notice->code = diagnosis->cause.code;
    notice->note = diagnosis_note(diagnosis);
    notice->message = g_string_free(g_steal_pointer(&diagnosis->text), false);
}

void notice_clear(struct notice *notice)
{
    job_unref(notice->job);
    pod_unref(notice->pod);
    node_unref(notice->node);
    dependencies_unref(notice->met);
    g_free(notice->message);
    *notice = (struct notice){0};
}

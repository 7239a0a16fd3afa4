#include "support/rig.h"

#include "state/decide.h"
#include "state/extender.h"
#include "support/suite.h"

#include <string.h>

#define CANDIDATES_MOST 16

struct rig *rig_create_with(const struct state_config *config)
{
    struct rig *rig = g_new0(struct rig, 1);
    *rig = (struct rig){.state = state_create(config), .now = EPOCH, .texts = g_string_chunk_new(256)};
    state_set_stale(rig->state, NULL, EPOCH);
    return rig;
}

struct rig *rig_create(const struct edge *edge)
{
    struct state_config config = state_defaults(edge);
    return rig_create_with(&config);
}

void rig_destroy(struct rig *rig)
{
    view_destroy(rig->view);
    state_destroy(rig->state);
    g_string_chunk_free(rig->texts);
    g_free(rig);
}

void rig_node(struct rig *rig, const char *words)
{
    const struct node *node = node_from(words);
    state_put_node(rig->state, node, rig->now);
    node_unref(node);
}

void rig_pod(struct rig *rig, const char *words)
{
    const struct pod *pod = pod_from(words, rig->now);
    state_put_pod(rig->state, pod, rig->now);
    pod_unref(pod);
}

void rig_job(struct rig *rig, const char *words)
{
    const struct job *job = job_from(words, rig->now);
    state_put_job(rig->state, job, rig->now);
    job_unref(job);
}

void rig_at(struct rig *rig, double seconds)
{
    rig->now = EPOCH + (msec)(seconds * SECOND + 0.5);
    decide_release(rig->state, rig->now);
    if (decide_pass_due(rig->state) <= rig->now + SECOND)
        decide_pass(rig->state, rig->now);
    decide_release(rig->state, rig->now);
}

static int compare_words(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

/* Frees `words`. */
static const char *join(struct rig *rig, GPtrArray *words, bool sorted)
{
    if (sorted)
        g_ptr_array_sort(words, compare_words);
    g_ptr_array_add(words, NULL);
    g_auto(GStrv) list = (char **)g_ptr_array_free(words, false);
    g_autofree char *text = g_strjoinv(" ", list);
    return g_string_chunk_insert(rig->texts, text);
}

const char *rig_releases(struct rig *rig)
{
    GPtrArray *words = g_ptr_array_new();
    struct release release;
    while (outbox_take_release(rig->state, NULL, &release)) {
        g_ptr_array_add(words, g_strconcat(release.pod->name, "@",
                                           release.withdraws ? "nowhere"
                                           : release.node    ? release.node->name
                                                             : "any",
                                           NULL));
        outbox_release_done(rig->state, &release, true, rig->now);
    }
    return join(rig, words, true);
}

static const char *const events[] = {"moved",   "planned",     "waiting",         "at-risk", "refused",
                                     "missed",  "overrunning", "unplaceable",     "invalid", "bypassed",
                                     "stalled", "failed",      "action-required", "short"};

const char *rig_notices(struct rig *rig)
{
    GPtrArray *words = g_ptr_array_new();
    struct notice notice;
    while (outbox_take_notice(rig->state, NULL, rig->now, &notice)) {
        const char *name = notice.pod->name;
        if (notice.annotate || notice.event != EVENT_NONE)
            g_ptr_array_add(words, g_strconcat(name, ":", events[notice.event], NULL));
        if (notice.progress.succeeded > 0)
            g_ptr_array_add(words, g_strdup_printf("%s:succeeded=%d,deleted=%d", name, notice.progress.succeeded,
                                                   notice.progress.deleted));
        outbox_notice_done(rig->state, &notice, true);
    }
    return join(rig, words, true);
}

const char *rig_job_notices(struct rig *rig)
{
    GPtrArray *words = g_ptr_array_new();
    struct notice notice;
    while (outbox_take_job_notice(rig->state, NULL, rig->now, &notice)) {
        const char *name = notice.job ? notice.job->name : notice.pod->name;
        if (notice.annotate || notice.event != EVENT_NONE)
            g_ptr_array_add(words, g_strconcat(name, ":", events[notice.event], NULL));
        if (notice.met)
            g_ptr_array_add(words, g_strconcat(name, ":met", NULL));
        outbox_notice_done(rig->state, &notice, true);
    }
    return join(rig, words, true);
}

static const char *ask(struct rig *rig, const char *words, const char *candidates, bool filter)
{
    const struct pod *pod = pod_from(words, rig->now);
    g_auto(GStrv) names = g_strsplit(candidates, " ", CANDIDATES_MOST);
    size_t count = g_strv_length(names), passes = 0;
    bool passed[CANDIDATES_MOST] = {0};
    int scores[CANDIDATES_MOST] = {0};
    if (filter)
        passes = extender_filter(rig->state, pod, (const char *const *)names, count, rig->now, passed, &rig->why);
    else
        extender_prioritize(rig->state, pod, (const char *const *)names, count, rig->now, scores);
    pod_unref(pod);
    GPtrArray *answer = g_ptr_array_new();
    for (size_t i = 0; i < count; i++)
        if (!filter || passed[i])
            g_ptr_array_add(answer, filter ? g_strdup(names[i]) : g_strdup_printf("%d", scores[i]));
    ck_assert_uint_eq(answer->len, filter ? passes : count);
    return join(rig, answer, false);
}

const char *rig_filter(struct rig *rig, const char *pod, const char *candidates)
{
    return ask(rig, pod, candidates, true);
}

const char *rig_scores(struct rig *rig, const char *pod, const char *candidates)
{
    return ask(rig, pod, candidates, false);
}

bool rig_may_preempt(struct rig *rig, const char *words)
{
    const struct pod *pod = pod_from(words, rig->now);
    bool may = extender_may_preempt(rig->state, pod, rig->now);
    pod_unref(pod);
    return may;
}

bool rig_bind(struct rig *rig, const char *name, const char *node, int outcome)
{
    struct bind_request request = {"default", name, node, name};
    struct bind_ticket ticket;
    if (!extender_bind_begin(rig->state, &request, rig->now, &ticket, &rig->why))
        return false;
    extender_bind_end(rig->state, &ticket, (enum bind_outcome)outcome, rig->now);
    return true;
}

static const struct view_task *find(struct rig *rig, const char *name)
{
    view_destroy(rig->view);
    rig->view = state_view(rig->state, rig->now);
    for (size_t i = 0; i < rig->view->task_count; i++)
        if (strcmp(rig->view->tasks[i].pod->name, name) == 0)
            return &rig->view->tasks[i];
    return NULL;
}

const struct view_task *rig_task(struct rig *rig, const char *name)
{
    const struct view_task *task = find(rig, name);
    ck_assert_msg(task, "%s is not in the plan", name);
    return task;
}

const struct view_job *rig_whole(struct rig *rig, const char *job)
{
    find(rig, job);
    const struct view_job *found = NULL;
    for (size_t i = 0; i < rig->view->job_count; i++)
        if (strcmp(rig->view->jobs[i].job->name, job) == 0)
            found = &rig->view->jobs[i];
    ck_assert_msg(found, "job %s is not in the plan", job);
    return found;
}

const char *rig_state(struct rig *rig, const char *name)
{
    const struct view_task *task = find(rig, name);
    return task ? task_state_name(task->state) : "absent";
}

double rig_start(struct rig *rig, const char *name)
{
    const struct view_task *task = rig_task(rig, name);
    ck_assert_msg(task->node, "%s has no place: %s", name, task->reason);
    return (double)(task->start - EPOCH) / SECOND;
}

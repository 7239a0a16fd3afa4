/* Finds what a name means, and explains that. */
#include "state/inquiry.h"

#include "base/spelling.h"
#include "state/behind.h"
#include "state/status/describe.h"
#include "state/view.h"

/* Of a CronJob, `after` means the latest run that is scheduled no later. */
static const struct view_job *find_predecessor(const struct view *view, const struct job *successor,
                                               struct dependency dependency)
{
    const struct view_job *found = NULL;
    msec by = successor->scheduled ? successor->scheduled : successor->created;
    for (const struct view_job *each = view->jobs; each < view->jobs + view->job_count; each++) {
        const struct job *job = each->job;
        if (job == successor || strcmp(job->namespace, successor->namespace) != 0)
            continue;
        if (dependency.kind == AFTER_JOB && strcmp(job->name, dependency.name) == 0)
            return each;
        if (dependency.kind == AFTER_CRONJOB && same_text(job->cron, dependency.name) && job->scheduled &&
            job->scheduled <= by && (!found || job->scheduled > found->job->scheduled))
            found = each;
    }
    return found;
}

static void find_predecessors(struct explanation *explanation)
{
    const struct dependencies *after = explanation->job->after;
    struct job_list *list = &explanation->waits_for;
    list->entries = after ? g_new0(struct job_entry, after->count) : NULL;
    for (size_t i = 0; after && i < after->count; i++) {
        const struct view_job *job = find_predecessor(explanation->view, explanation->job->job, after->list[i]);
        if (job && job->state != TASK_FINISHED)
            list->entries[list->count++].job = job;
    }
}

/* Its name is the caller's. */
struct subject {
    const char *namespace, *name;
    bool may_be[AFTER_CRONJOB + 1];
};

static bool read_subject(const char *namespace, const char *name, struct subject *subject)
{
    const char *slash = strchr(name, '/');
    *subject = (struct subject){namespace, slash ? slash + 1 : name, {!slash, !slash, !slash}};
    const struct dependencies *named = slash && !strchr(name, ',') ? dependencies_parse(name, NULL) : NULL;
    if (named)
        subject->may_be[named->list[0].kind] = true;
    dependencies_unref(named);
    return *namespace && *name && (named || !slash);
}

bool inquiry_check_name(const char *namespace, const char *name)
{
    struct subject unused;
    return read_subject(namespace, name, &unused);
}

/* One that exists goes before an expected one of the same name. */
static const struct view_task *find_task(const struct view *view, const char *namespace, const char *name)
{
    const struct view_task *found = NULL;
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++)
        if (pod_has_name(task->pod, namespace, name) && (!found || found->expected))
            found = task;
    return found;
}

static const struct view_job *find_job(const struct view *view, const char *namespace, const char *name)
{
    for (const struct view_job *job = view->jobs; job < view->jobs + view->job_count; job++)
        if (strcmp(job->job->name, name) == 0 && strcmp(job->job->namespace, namespace) == 0)
            return job;
    return NULL;
}

/* The next to come, or else the last that came. */
static const struct view_job *find_run(const struct view *view, const char *namespace, const char *cron)
{
    const struct view_job *next = NULL, *last = NULL;
    for (const struct view_job *run = view->jobs; run < view->jobs + view->job_count; run++) {
        if (!same_text(run->job->cron, cron) || strcmp(run->job->namespace, namespace) != 0)
            continue;
        if (run->expected && (!next || run->job->scheduled < next->job->scheduled))
            next = run;
        if (!run->expected && (!last || run->job->created > last->job->created))
            last = run;
    }
    return next ? next : last;
}

/* Lower tells more of its Job: why that has no finish, else when it goes on. */
static int64_t rank_of(const struct view_task *task)
{
    if (!task->node)
        return -2 * (int64_t)task->state - !task->expected;
    return task->state == TASK_PLANNED ? task->start : NEVER;
}

static const struct view_task *find_telling_task(const struct view *view, const struct job *job)
{
    const struct view_task *found = NULL;
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++) {
        if (!same_text(task->pod->job, job->name) || strcmp(task->pod->namespace, job->namespace) != 0)
            continue;
        if (!found || rank_of(task) < rank_of(found) ||
            (rank_of(task) == rank_of(found) && strverscmp(task->pod->name, found->pod->name) < 0))
            found = task;
    }
    return found;
}

static bool find_subject(struct explanation *explanation, const struct subject *subject)
{
    const struct view *view = explanation->view;
    const struct view_task *task =
        subject->may_be[AFTER_POD] ? find_task(view, subject->namespace, subject->name) : NULL;
    const struct view_job *job = task && task->pod->job ? find_job(view, subject->namespace, task->pod->job) : NULL;
    if (!task && subject->may_be[AFTER_JOB])
        job = find_job(view, subject->namespace, subject->name);
    if (!task && !job && subject->may_be[AFTER_CRONJOB])
        job = find_run(view, subject->namespace, subject->name);
    explanation->of_job = job && !task;
    explanation->job = job;
    explanation->task = explanation->of_job ? find_telling_task(view, job->job) : task;
    return task || job;
}

/* The same name in another namespace, else one like it in this. */
static char *suggest(const struct view *view, const struct subject *subject)
{
    struct spelling spelling = {.typed = subject->name};
    const char *kind = NULL;
    for (size_t i = 0; i < view->job_count + view->task_count; i++) {
        const struct job *job = i < view->job_count ? view->jobs[i].job : NULL;
        const struct pod *pod = job ? NULL : view->tasks[i - view->job_count].pod;
        const char *namespace = job ? job->namespace : pod->namespace;
        const char *name = !job ? pod->name : job->cron ? job->cron : job->name;
        const char *its_kind = !job ? "pod/" : job->cron ? "cronjob/" : "job/";
        if (strcmp(namespace, subject->namespace) == 0)
            kind = spelling_offer(&spelling, name) ? its_kind : kind;
        else if (strcmp(name, subject->name) == 0)
            return g_strdup_printf("; did you mean %s/%s%s?", namespace, its_kind, name);
    }
    g_autofree char *prefix = g_strconcat(subject->namespace, "/", kind, NULL);
    return spelling_hint(&spelling, prefix);
}

static struct reason why_unplanned(const struct job *job)
{
    if (job->phase != POD_ACTIVE)
        return (struct reason){.code = job->phase == POD_FAILED ? REASON_FAILED : REASON_SUCCEEDED};
    if (!job->template)
        return (struct reason){.code = REASON_NOT_ANNOTATED};
    if (job->problem)
        return (struct reason){.code = REASON_INVALID_ANNOTATION, .detail = job->problem};
    if (job->suspended)
        return (struct reason){.code = REASON_SUSPENDED};
    return (struct reason){.code = job->template->is_task ? REASON_NO_RUN_DUE : REASON_NOT_ADMITTED};
}

/* Returns whether the name is unknown. */
static bool say_not_found(const struct state *state, const struct subject *subject, struct error *error)
{
    static const char *const kinds[] = {[AFTER_JOB] = "Job", [AFTER_CRONJOB] = "CronJob"};
    const char *namespace = subject->namespace, *name = subject->name;
    for (enum dependency_kind kind = 0; kind < G_N_ELEMENTS(kinds); kind++) {
        const struct workload *workload =
            kinds[kind] && subject->may_be[kind] ? workload_find(state, namespace, kind, name) : NULL;
        if (workload && workload->job && !workload->deleted) {
            struct reason reason = why_unplanned(workload->job);
            g_autofree char *why = reason_text(&reason);
            error_set(error, "%s %s/%s is not in the plan: %s", kinds[kind], namespace, name, why);
            return false;
        }
    }
    if (subject->may_be[AFTER_POD])
        error_set(error,
                  "%.200s/%.300s is not a task that waits or runs: it is unknown, has ended, has no " KEY_PREFIX
                  " annotation or names another scheduler",
                  namespace, name);
    else
        error_set(error, "there is no %s %.200s/%s%s", kinds[subject->may_be[AFTER_JOB] ? AFTER_JOB : AFTER_CRONJOB],
                  namespace, name, state->workload.denied ? " that gtba has the permission to watch" : "");
    return true;
}

/* What is found out under the lock. */
struct findings {
    bool is_planned, is_unknown;
};

/* Leaves the view to be arranged, which needs no lock. */
static struct findings collect(struct state *state, struct explanation *explanation, struct subject *subject, msec now,
                               struct error *error)
{
    g_autofree char *whole = g_strconcat(subject->namespace, "/", subject->name, NULL);
    LOCKED(state);
    explanation->view = view_collect(state, now);
    struct subject in_default;
    bool is_bare = subject->may_be[AFTER_POD] && subject->may_be[AFTER_JOB];
    if (!find_subject(explanation, subject) && is_bare && read_subject("default", whole, &in_default)) {
        in_default.name = subject->name;
        *subject = in_default;
    }
    if (!find_subject(explanation, subject))
        return (struct findings){.is_unknown = say_not_found(state, subject, error)};
    if (explanation->task) {
        struct diagnosis out = {.text = g_string_new(NULL)};
        const struct pod_record *record = g_hash_table_lookup(state->facts.pods, explanation->task->pod->uid);
        struct view_task task = describe_task(state, record, now);
        describe_reason(&out, state, record, &task, now);
        explanation->reason_code = out.cause.code;
        explanation->message = g_string_free(out.text, false);
    }
    return (struct findings){.is_planned = true};
}

static const struct view_job *last_predecessor(const struct job_list *list)
{
    const struct view_job *last = NULL;
    for (size_t i = 0; i < list->count; i++)
        if (list->entries[i].job->finish > (last ? last->finish : 0))
            last = list->entries[i].job;
    return last;
}

static void add_job_to_message(struct explanation *explanation, msec now)
{
    const struct view_task *task = explanation->task;
    g_autofree char *of_task = explanation->message;
    struct diagnosis out = {.text = g_string_new(NULL)};
    if (explanation->of_job) {
        explanation->reason_code =
            describe_job_course(&out, explanation->job, task, last_predecessor(&explanation->waits_for), now);
        if (task && task->state == TASK_PLANNED && !task->expected)
            DIAGNOSE(&out, REMARK_NEXT_POD, .detail = of_task);
    } else {
        DIAGNOSE(&out, task->expected ? REMARK_NOT_CREATED : REASON_NONE);
        DIAGNOSE(&out, REMARK_TEXT, .detail = of_task);
        describe_job_end(&out, explanation->job);
    }
    explanation->message = g_string_free(out.text, false);
}

struct explanation *inquiry_explain(struct state *state, const char *namespace, const char *name, msec now,
                                    struct error *error)
{
    struct explanation *explanation = g_new0(struct explanation, 1);
    struct subject subject;
    struct error why;
    read_subject(namespace, name, &subject);
    struct findings findings = collect(state, explanation, &subject, now, &why);
    view_arrange(explanation->view);
    if (!findings.is_planned) {
        g_autofree char *hint = findings.is_unknown ? suggest(explanation->view, &subject) : g_strdup("");
        error_set(error, "%s%s", why.text, hint);
        explanation_destroy(explanation);
        return NULL;
    }
    find_subject(explanation, &subject);
    if (explanation->job)
        find_predecessors(explanation);
    const struct view_task *task = explanation->task;
    if (task && (task->node || !explanation->job || !describe_outlasts_window(explanation->job, task, now)))
        behind_find(state, explanation);
    if (explanation->job)
        add_job_to_message(explanation, now);
    return explanation;
}

void explanation_destroy(struct explanation *explanation)
{
    if (!explanation)
        return;
    view_destroy(explanation->view);
    g_free(explanation->message);
    g_free(explanation->behind);
    g_free(explanation->waits_for.entries);
    g_free(explanation);
}

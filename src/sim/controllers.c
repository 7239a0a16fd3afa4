#include "sim/controllers.h"

#include "base/timer.h"
#include "base/timetext.h"
#include "model/cronjob.h"
#include "model/stage.h"
#include "sim/limits.h"
#include "state/decide.h"
#include "state/outbox.h"

/* A Job or a CronJob. */
struct object {
    const struct job *job; /* with its status so far */
    bool exists;
    struct timer timer; /* its creation; then a Job's activeDeadlineSeconds, or a CronJob's next firing */

    GHashTable *pods; /* a Job's that have not ended, by UID */
    size_t next_index;
    struct object *cron;
    char *failure;

    GQueue runs;  /* a CronJob's that are active */
    GQueue later; /* its coming runs past the span, as const struct job, in order */
    msec firing;  /* the next, or NEVER */
    msec due;     /* a past one that it has yet to make a run for; else 0 */
};

struct controllers {
    struct state *state;
    struct span span;
    GHashTable *objects; /* by job_uid_for() */
    GHashTable *names;   /* of the manifest's pods */
    GSequence *timers;
    GArray *stopped; /* struct view_task */
    size_t created, stopped_pods;
};

static void object_destroy(void *data)
{
    struct object *object = data;
    job_unref(object->job);
    g_hash_table_unref(object->pods);
    g_queue_clear(&object->runs);
    g_queue_clear_full(&object->later, (GDestroyNotify)job_unref);
    g_free(object->failure);
    g_free(object);
}

static struct object *find(const struct controllers *controllers, const char *namespace, const char *name, bool is_cron)
{
    g_autofree char *key = name ? job_uid_for(namespace, name, is_cron) : NULL;
    return key ? g_hash_table_lookup(controllers->objects, key) : NULL;
}

static struct object *add_object(struct controllers *controllers, const struct job *job)
{
    struct object *object = g_new(struct object, 1);
    *object = (struct object){.job = job_ref(job),
                              .timer.owner = object,
                              .pods = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, (GDestroyNotify)pod_unref)};
    g_hash_table_insert(controllers->objects, job_uid_for(job->namespace, job->name, job->is_cron), object);
    return object;
}

/* For its status to be changed, and then put. */
static struct job *edit(struct object *object)
{
    struct job *job = job_copy(object->job);
    job_unref(object->job);
    object->job = job;
    return job;
}

static void list_runs(struct object *cron)
{
    struct job *job = edit(cron);
    g_strfreev(job->active_runs);
    job->active_runs = g_new0(char *, cron->runs.length + 1);
    char **name = job->active_runs;
    for (const GList *entry = cron->runs.head; entry; entry = entry->next)
        *name++ = g_strdup(((struct object *)entry->data)->job->name);
}

static void create_pod(struct controllers *controllers, struct object *object, msec now)
{
    const struct pod *pod = NULL;
    do {
        pod_unref(pod);
        pod = job_pod_of(object->job, object->next_index++, now);
    } while (g_hash_table_contains(controllers->names, pod->uid));
    g_hash_table_insert(object->pods, pod->uid, (void *)pod);
    controllers->created++;
    state_put_pod(controllers->state, pod, now);
}

/* Its CronJob hears of it in the same instant. */
static void end_job(struct controllers *controllers, struct object *object, enum pod_phase phase, msec now)
{
    struct job *job = edit(object);
    job->phase = phase;
    job->finished = now;
    job->active = 0;
    timer_set(controllers->timers, &object->timer, NEVER);
    state_put_job(controllers->state, job, now);
    struct object *cron = object->cron;
    if (!cron)
        return;
    g_queue_remove(&cron->runs, object);
    list_runs(cron);
    if (phase == POD_SUCCEEDED)
        edit(cron)->last_succeeded = now;
    if (cron->exists)
        timer_set(controllers->timers, &cron->timer, now);
}

/* Keeps the tasks as they stand, since the state forgets a pod that fails. */
static void keep_stopped(struct controllers *controllers, const struct job *job, const struct pod *pod, const char *why,
                         msec now)
{
    guint first = controllers->stopped->len;
    decide_copy_tasks(controllers->state, job, pod, controllers->stopped, now);
    for (guint i = first; i < controllers->stopped->len; i++) {
        struct view_task *task = &g_array_index(controllers->stopped, struct view_task, i);
        bool ran = task->state == TASK_RUNNING;
        task->state = ran ? TASK_FINISHED : TASK_REFUSED;
        task->node = ran && task->node ? node_ref(task->node) : NULL; /* a pool may remove it */
        task->finish = now;
        task->overrunning = false;
        task->late = task->deadline != NEVER;
        task->reason = g_strdup(why);
        task->reason_code = REASON_FAILED_BY_DEADLINE;
        controllers->stopped_pods += !task->expected;
    }
}

static void fail_pod(struct controllers *controllers, const struct pod *pod, msec now)
{
    struct pod *failed = pod_copy(pod->original ? pod->original : pod);
    failed->phase = POD_FAILED;
    state_put_pod(controllers->state, failed, now);
    pod_unref(failed);
}

static void delete_pods(struct controllers *controllers, struct object *object, msec now)
{
    FOR_EACH (const struct pod *pod, object->pods)
        fail_pod(controllers, pod, now);
    g_hash_table_remove_all(object->pods);
}

/* It takes `why`. */
static void fail_job(struct controllers *controllers, struct object *object, char *why, msec now)
{
    object->failure = why;
    keep_stopped(controllers, object->job, NULL, why, now);
    end_job(controllers, object, POD_FAILED, now);
    delete_pods(controllers, object, now);
}

/* Its other pods are deleted. Those that ran are shown, and are not late for being cut short. */
static void meet_success_policy(struct controllers *controllers, struct object *object, msec now)
{
    guint first = controllers->stopped->len;
    g_autofree char *why = reason_text(&(struct reason){.code = REASON_NOT_NEEDED});
    keep_stopped(controllers, object->job, NULL, why, now);
    for (guint i = first; i < controllers->stopped->len; i++) {
        struct view_task *task = &g_array_index(controllers->stopped, struct view_task, i);
        task->state = TASK_FINISHED;
        task->reason_code = REASON_NOT_NEEDED;
        task->late = now > task->deadline;
    }
    end_job(controllers, object, POD_SUCCEEDED, now);
    delete_pods(controllers, object, now);
}

static void sync_job(struct controllers *controllers, struct object *object, msec now)
{
    struct job *job = edit(object);
    job->active = (int32_t)g_hash_table_size(object->pods);
    struct stage stage = stage_of_status(job);
    if (job->enough && job->succeeded >= job->enough) {
        meet_success_policy(controllers, object, now);
        return;
    }
    if (stage.remaining == 0 && job->active == 0) {
        end_job(controllers, object, job->failed_indexes > 0 ? POD_FAILED : POD_SUCCEEDED, now);
        return;
    }
    job->active = MAX(job->active, (int32_t)stage.width);
    state_put_job(controllers->state, job, now);
    while ((int32_t)g_hash_table_size(object->pods) < job->active)
        create_pod(controllers, object, now);
}

static void begin_job(struct controllers *controllers, struct object *object, msec now)
{
    const struct job *job = object->job;
    object->exists = true;
    timer_set(controllers->timers, &object->timer, NEVER);
    if (!job_makes_tasks(job)) {
        state_put_job(controllers->state, job, now);
        return;
    }
    if (job->active_deadline)
        timer_set(controllers->timers, &object->timer,
                  (job->started ? job->started : job->created) + job->active_deadline);
    sync_job(controllers, object, now);
}

static void create_run(struct controllers *controllers, struct object *cron, msec now)
{
    const struct job *made = cronjob_run(cron->job, cron->due);
    struct object *run = find(controllers, made->namespace, made->name, false) ? NULL : add_object(controllers, made);
    job_unref(made);
    edit(cron)->last_scheduled = cron->due;
    cron->due = 0;
    if (!run)
        return;
    while (cron->job->concurrency == CONCURRENCY_REPLACE && cron->runs.head)
        fail_job(controllers, cron->runs.head->data,
                 g_strdup_printf("its CronJob's next run replaced it at %s", time_format(now).text), now);
    edit(run)->created = now;
    run->cron = cron;
    g_queue_push_tail(&cron->runs, run);
    list_runs(cron);
    begin_job(controllers, run, now);
}

/* The first that is played, from the schedule's `next` on. */
static msec played_firing(const struct controllers *controllers, const struct object *cron, msec next)
{
    if (next <= controllers->span.end)
        return next;
    for (const GList *entry = cron->later.head; entry; entry = entry->next)
        if (((const struct job *)entry->data)->scheduled >= next)
            return ((const struct job *)entry->data)->scheduled;
    return NEVER;
}

/* Under Forbid, a run that is due waits for the active one, until the next is due or its starting deadline passes. */
static void sync_cron(struct controllers *controllers, struct object *cron, msec now)
{
    const struct schedule *schedule = cron->job->schedule;
    if (cron->firing <= now) {
        cron->due = cron->firing;
        cron->firing = played_firing(controllers, cron, schedule_next(schedule, cron->due));
        /* Or the state would keep room for a next run for ever. */
        edit(cron)->deleted = cron->firing == schedule_next(schedule, cron->due) ? 0 : now;
    }
    if (cron->due && (now - cron->due > cron->job->starting_deadline || schedule_next(schedule, cron->due) <= now))
        cron->due = 0;
    if (cron->due && !(cron->job->concurrency == CONCURRENCY_FORBID && cron->runs.head))
        create_run(controllers, cron, now);
    timer_set(controllers->timers, &cron->timer, cron->firing);
    state_put_job(controllers->state, cron->job, now);
}

static void begin_cron(struct controllers *controllers, struct object *cron, msec now)
{
    const struct job *job = cron->job;
    cron->exists = job->schedule && job_makes_tasks(job);
    if (cron->exists) {
        cron->firing = played_firing(controllers, cron, cronjob_first_firing(job, now));
        if (cron->firing == NEVER)
            edit(cron)->deleted = now;
        timer_set(controllers->timers, &cron->timer, cron->firing);
    }
    state_put_job(controllers->state, cron->job, now);
}

msec controllers_run(struct controllers *controllers, msec now)
{
    for (struct object *object; (object = timers_take(controllers->timers, now));) {
        if (object->job->is_cron)
            (object->exists ? sync_cron : begin_cron)(controllers, object, now);
        else if (!object->exists)
            begin_job(controllers, object, now);
        else
            fail_job(controllers, object,
                     g_strdup_printf("its Job's activeDeadlineSeconds failed it at %s", time_format(now).text), now);
    }
    return timers_next(controllers->timers);
}

static struct object *job_of(const struct controllers *controllers, const struct pod *pod)
{
    struct object *object = find(controllers, pod->namespace, pod->job, false);
    return object && (!pod->job_uid || strcmp(pod->job_uid, object->job->uid) == 0) ? object : NULL;
}

void controllers_put_pod(struct controllers *controllers, const struct pod *pod, msec now)
{
    struct object *object = job_of(controllers, pod);
    if (object && !object->exists)
        begin_job(controllers, object, now);
    if (!object || !object->failure)
        state_put_pod(controllers->state, pod, now);
}

void controllers_see_success(struct controllers *controllers, const struct pod *pod, msec now)
{
    struct object *object = job_of(controllers, pod);
    if (!object || !g_hash_table_remove(object->pods, pod->uid) || !job_makes_tasks(object->job))
        return;
    struct job *job = edit(object);
    job->succeeded += job->succeeded < INT32_MAX;
    sync_job(controllers, object, now);
}

bool controllers_take_notices(struct controllers *controllers, msec now)
{
    bool any = false;
    for (struct notice notice; outbox_take_job_notice(controllers->state, NULL, now, &notice);) {
        const struct job *job = notice.job;
        struct object *object = job ? find(controllers, job->namespace, job->name, false) : NULL;
        bool fails = notice.event == EVENT_FAILED;
        if (fails && object) {
            fail_job(controllers, object, g_strdup(notice.message), now);
        } else if (fails && notice.pod) {
            keep_stopped(controllers, NULL, notice.pod, notice.message, now);
            fail_pod(controllers, notice.pod, now);
        }
        any = any || fails;
        outbox_notice_done(controllers->state, &notice, true);
    }
    return any;
}

size_t controllers_created(const struct controllers *controllers)
{
    return controllers->created;
}

size_t controllers_stopped(const struct controllers *controllers)
{
    return controllers->stopped_pods;
}

static void add_jobs(struct controllers *controllers, const struct manifest *manifest)
{
    for (int is_cron = true; is_cron >= false; is_cron--) {
        for (size_t i = 0; i < manifest->jobs->len; i++) {
            const struct job *job = manifest->jobs->pdata[i];
            if (job->is_cron != is_cron)
                continue;
            struct object *object = add_object(controllers, job);
            timer_set(controllers->timers, &object->timer, MAX(job->created, controllers->span.start));
            object->next_index = (size_t)job->succeeded;
            struct object *cron = job->phase == POD_ACTIVE ? find(controllers, job->namespace, job->cron, true) : NULL;
            object->cron = cron && cronjob_counts_run(cron->job, job) ? cron : NULL;
            if (object->cron)
                g_queue_push_tail(&cron->runs, object);
        }
    }
}

static void add_pods(struct controllers *controllers, const struct manifest *manifest)
{
    for (size_t i = 0; i < manifest->pods->len && manifest->jobs->len > 0; i++) {
        const struct pod *pod = manifest->pods->pdata[i];
        struct object *object = job_of(controllers, pod);
        g_hash_table_add(controllers->names, pod_full_name(pod));
        if (object && pod->phase == POD_ACTIVE && !pod->deleted) {
            g_hash_table_insert(object->pods, pod->uid, (void *)pod_ref(pod));
            object->next_index++;
        }
    }
}

static int compare_scheduled(const void *left, const void *right, void *unused G_GNUC_UNUSED)
{
    const struct job *a = left, *b = right;
    return (a->scheduled > b->scheduled) - (a->scheduled < b->scheduled);
}

struct controllers *controllers_create(struct state *state, const struct manifest *manifest, const struct view *plan,
                                       struct span span)
{
    struct controllers *controllers = g_new(struct controllers, 1);
    *controllers = (struct controllers){state,
                                        span,
                                        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, object_destroy),
                                        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                                        g_sequence_new(NULL),
                                        .stopped = g_array_new(false, false, sizeof(struct view_task))};
    add_jobs(controllers, manifest);
    add_pods(controllers, manifest);
    for (size_t i = 0; plan && i < plan->job_count; i++) {
        const struct job *run = plan->jobs[i].job;
        if (plan->jobs[i].expected && run->scheduled > span.end)
            g_queue_insert_sorted(&find(controllers, run->namespace, run->cron, true)->later, (void *)job_ref(run),
                                  compare_scheduled, NULL);
    }
    return controllers;
}

static int compare_name_with_node(const void *name, const void *node)
{
    return strcmp(name, (*(const struct node *const *)node)->name);
}

/* Swaps a reference to a node for the view's own of that name. */
static const struct node *shown_node(const struct view *view, const struct node *node)
{
    const struct node *const *shown =
        node ? bsearch(node->name, view->nodes, view->node_count, sizeof(const struct node *), compare_name_with_node)
             : NULL;
    node_unref(node);
    return shown ? *shown : NULL;
}

void controllers_complete(struct controllers *controllers, struct view *view)
{
    GArray *stopped = controllers->stopped;
    view->tasks = g_renew(struct view_task, view->tasks, view->task_count + stopped->len + 1);
    for (guint i = 0; i < stopped->len; i++) {
        struct view_task *task = &view->tasks[view->task_count++];
        *task = g_array_index(stopped, struct view_task, i);
        task->node = shown_node(view, task->node);
    }
    g_array_set_size(stopped, 0);

    g_autoptr(GHashTable) shown = g_hash_table_new(NULL, NULL);
    for (struct view_job *job = view->jobs; job < view->jobs + view->job_count; job++) {
        const struct object *object = find(controllers, job->job->namespace, job->job->name, false);
        if (object)
            g_hash_table_insert(shown, (void *)object, job);
        if (object && object->failure) {
            g_free(job->reason);
            job->reason = g_strdup(object->failure);
            job->reason_code = REASON_FAILED_BY_DEADLINE;
        }
    }
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++) {
        struct view_job *job = g_hash_table_lookup(shown, job_of(controllers, task->pod));
        if (job && task->node)
            job->start = job->start ? MIN(job->start, task->start) : task->start;
        if (job)
            job->late |= task->late;
    }
}

void controllers_destroy(struct controllers *controllers)
{
    g_sequence_free(controllers->timers);
    g_hash_table_unref(controllers->objects);
    g_hash_table_unref(controllers->names);
    g_array_unref(controllers->stopped);
    g_free(controllers);
}

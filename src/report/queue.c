#include "report/queue.h"

#include "model/cronjob.h"
#include "model/stage.h"

#define CLOCKS_DIFFER MINUTE /* between gtba, the API server and this machine */

struct making {
    struct queue *queue;
    GHashTable *const *objects;
    GHashTable *origins; /* "NAMESPACE/pod/GROUP" to the newest member that has not ended */
    GHashTable *pods;    /* a Job's key to a GPtrArray of the rows of its pods */
};

char *queue_key(const char *namespace, enum dependency_kind kind, const char *name)
{
    return g_strjoin("/", namespace, dependency_kind_name(kind), name, NULL);
}

static void *look_up(GHashTable *table, const char *namespace, enum dependency_kind kind, const char *name)
{
    g_autofree char *key = name ? queue_key(namespace, kind, name) : NULL;
    return key ? g_hash_table_lookup(table, key) : NULL;
}

const struct queue_row *queue_find(const struct queue *queue, const char *namespace, enum dependency_kind kind,
                                   const char *name)
{
    return look_up(queue->index, namespace, kind, name);
}

/* Slack alone is no news: it shrinks with every second of an overrun. */
bool queue_is_news(const struct queue_row *row, const struct queue_row *old)
{
    return !old || !same_text(row->uid, old->uid) || !same_text(row->state, old->state) ||
           row->pods.succeeded != old->pods.succeeded || row->start / SECOND != old->start / SECOND ||
           row->finish / SECOND != old->finish / SECOND || row->deadline != old->deadline || row->late != old->late ||
           !same_text(row->note, old->note);
}

static const struct job *find_job(const struct making *making, const char *namespace, enum dependency_kind kind,
                                  const char *name)
{
    const struct queue_object *object = look_up(making->objects[kind], namespace, kind, name);
    return object ? object->job : NULL;
}

/* Not a later one of the same name. */
static const struct job *job_of(const struct making *making, const struct pod *pod)
{
    const struct job *job = find_job(making, pod->namespace, AFTER_JOB, pod->job);
    return job && same_text(job->uid, pod->job_uid) ? job : NULL;
}

static const struct pod *inherit(const struct making *making, const struct pod *pod, const struct job *job)
{
    return job ? job_pod_inherit(pod, job, find_job(making, job->namespace, AFTER_CRONJOB, job->cron)) : pod_ref(pod);
}

static struct queue_row *add_row(struct making *making, const char *namespace, enum dependency_kind kind,
                                 const char *name, const char *uid)
{
    struct queue_row *row = g_new(struct queue_row, 1);
    *row =
        (struct queue_row){kind, g_strdup(namespace), g_strdup(name), g_strdup(uid), .deadline = NEVER, .slack = NEVER};
    g_ptr_array_add(making->queue->rows, row);
    g_hash_table_insert(making->queue->index, queue_key(namespace, kind, name), row);
    return row;
}

static enum task_state state_of(const struct queue_row *row)
{
    return task_state_named(row->state);
}

/* TASK_STATES if there is none, or only what came with a copy of another object. */
static enum task_state trusted_state(const char *written, msec time, msec created)
{
    return time && time < created - CLOCKS_DIFFER ? TASK_STATES : task_state_named(written);
}

static void tell(struct queue_row *row, const char *state, enum reason_code code, const char *reason, const char *note)
{
    row->state = state;
    row->code = reason ? code : REASON_NONE;
    row->reason = g_strdup(reason ? reason : "");
    row->note = g_strdup(note ? note : "");
}

static void tell_reason(struct queue_row *row, const char *state, struct reason reason, bool is_notable)
{
    g_autofree char *text = reason_text(&reason);
    tell(row, state, reason.code, text, is_notable ? text : NULL);
}

static void tell_invalid(struct queue_row *row, const char *problem)
{
    tell(row, task_state_name(TASK_INVALID), REASON_INVALID_ANNOTATION, problem, problem);
}

/* A release that writes no code writes no note either. */
static void tell_written(struct queue_row *row, const char *state, const struct queue_object *object)
{
    const char *reason = object->job ? object->job->written.reason : object->reason;
    tell(row, state, object->code, reason, row->finish && object->code != REASON_UNKNOWN ? object->note : reason);
}

static void extend(char **text, struct reason more)
{
    struct diagnosis out = {.text = g_string_new(*text)};
    diagnosis_add(&out, &more);
    g_free(*text);
    *text = g_string_free(out.text, false);
}

static void add_remark(struct queue_row *row, struct reason remark)
{
    if (!row->code)
        row->code = reason_code_name(remark.code) ? remark.code
                    : row->pods.running > 0       ? REASON_STARTED
                                                  : REASON_PLANNED;
    extend(&row->reason, remark);
    extend(&row->note, remark);
}

/* What fails after a refusal keeps the reason of that. */
static void tell_end(struct queue_row *row, enum pod_phase phase, const struct queue_object *object)
{
    const char *reason = object->job ? object->job->written.reason : object->reason;
    enum task_state state = task_state_named(object->job ? object->job->written.state : object->pod->written.state);
    bool refused = state == TASK_REFUSED || (object->job && state == TASK_FINISHED && object->code != REASON_FAILED);
    row->ended = true;
    tell_reason(row, phase == POD_SUCCEEDED ? "succeeded" : "failed",
                (struct reason){.code = phase == POD_SUCCEEDED ? REASON_SUCCEEDED : REASON_FAILED}, false);
    if (phase == POD_FAILED && reason && refused)
        add_remark(row, (struct reason){.code = REMARK_TEXT, .detail = reason});
}

static void judge_deadline(struct queue_row *row, msec now)
{
    if (row->deadline == NEVER)
        return;
    if (row->finish)
        row->slack = row->deadline - (row->ended ? row->finish : MAX(row->finish, now));
    bool stopped = task_is_stopped(state_of(row));
    row->late |= row->finish ? row->slack < 0 : !row->ended && (stopped || now > row->deadline);
}

static void tell_bound(struct queue_row *row, const struct pod *pod, msec now)
{
    bool has_placement = pod_has_placement(pod);
    row->start = pod->started ? pod->started : has_placement ? pod->written.start : 0;
    row->finish = has_placement ? pod->written.finish : 0;
    tell_reason(row, task_state_name(TASK_RUNNING), (struct reason){.code = REMARK_RUNS_ON, .name = pod->node}, false);
    row->code = REASON_STARTED;
    if (row->finish && now - row->finish > MAX(CLOCKS_DIFFER, (row->finish - row->start) / 10))
        add_remark(row, (struct reason){.code = REMARK_OVERDUE});
}

static void tell_unbound(struct queue_row *row, const struct pod *pod, const struct queue_object *object, msec now)
{
    enum task_state state = trusted_state(pod->written.state, pod->written.start, pod->created);
    if (pod->problem) {
        tell_invalid(row, pod->problem);
    } else if (!pod->is_task) {
        tell(row, task_state_name(TASK_WAITING), REASON_NONE, NULL, NULL);
    } else if (state == TASK_STATES || state == TASK_RUNNING || state == TASK_FINISHED) {
        tell_reason(row, task_state_name(TASK_WAITING), (struct reason){.code = REASON_NOT_REPORTED}, true);
        if (pod->scheduler)
            add_remark(row, (struct reason){.code = REMARK_SCHEDULER, .name = pod->scheduler});
    } else {
        row->node = g_strdup(pod->written.node);
        row->start = pod->written.start;
        row->finish = pod->written.finish;
        tell_written(row, task_state_name(state), object);
        if (row->start && now - row->start > CLOCKS_DIFFER)
            add_remark(row, (struct reason){.code = REMARK_START_OVERDUE});
    }
}

static msec origin_of(const struct making *making, const struct pod *pod)
{
    const struct pod *newest = look_up(making->origins, pod->namespace, AFTER_POD, pod->group);
    return pod->written.group_origin && pod->node ? pod->written.group_origin : newest ? newest->created : pod->created;
}

static void add_pod(struct making *making, const struct queue_object *object)
{
    const struct job *job = job_of(making, object->pod);
    const struct pod *pod = inherit(making, object->pod, job);
    struct queue_row *row = add_row(making, pod->namespace, AFTER_POD, pod->name, pod->uid);
    row->is_planned = pod->is_task;
    row->node = g_strdup(pod->node);
    row->after = dependencies_ref(pod->after);
    row->deadline = pod->problem ? NEVER : moment_resolve(pod->deadline, origin_of(making, pod), NEVER);
    if (pod->phase != POD_ACTIVE) {
        row->start = pod->started;
        row->finish = pod->finished;
        tell_end(row, pod->phase, object);
    } else if (pod->node) {
        tell_bound(row, pod, making->queue->now);
    } else {
        tell_unbound(row, pod, object, making->queue->now);
    }
    if (pod->deleted && !row->ended)
        add_remark(row, (struct reason){.code = REASON_DELETING});
    if (!pod->is_task)
        add_remark(row, (struct reason){.code = REASON_NOT_ANNOTATED});
    judge_deadline(row, making->queue->now);
    if (job) {
        row->owner = g_strdup(job->name);
        if (!look_up(making->pods, job->namespace, AFTER_JOB, job->name))
            g_hash_table_insert(making->pods, queue_key(job->namespace, AFTER_JOB, job->name), g_ptr_array_new());
        g_ptr_array_add(look_up(making->pods, job->namespace, AFTER_JOB, job->name), row);
    }
    pod_unref(pod);
}

/* What a Job's pods that exist come to. */
struct tally {
    struct pod_counts counts;
    msec start, finish;
    const struct queue_row *next; /* of those that wait: one that cannot run, else one with no start, else the first */
    const struct queue_row *tightest; /* of those with a deadline that have not ended, else of all with one */
    const struct queue_row *unusual;  /* one that runs, and has a note */
};

static msec rank_of(const struct queue_row *pod)
{
    return task_cannot_run(state_of(pod)) ? -1 : pod->start;
}

static bool is_tighter(const struct queue_row *pod, const struct queue_row *other)
{
    if (!other || pod->ended != other->ended)
        return !other || other->ended;
    return pod->late != other->late ? pod->late : pod->slack < other->slack;
}

static struct tally count_pods(const GPtrArray *pods)
{
    struct tally tally = {0};
    for (size_t i = 0; pods && i < pods->len; i++) {
        const struct queue_row *pod = pods->pdata[i];
        bool runs = state_of(pod) == TASK_RUNNING, waits = !runs && !pod->ended;
        tally.counts.succeeded += strcmp(pod->state, "succeeded") == 0;
        tally.counts.running += runs;
        tally.counts.waiting += waits;
        tally.start = pod->start && (!tally.start || pod->start < tally.start) ? pod->start : tally.start;
        tally.finish = MAX(tally.finish, pod->finish);
        if (waits && (!tally.next || rank_of(pod) < rank_of(tally.next)))
            tally.next = pod;
        if (runs && *pod->note)
            tally.unusual = pod;
        if (pod->deadline != NEVER && is_tighter(pod, tally.tightest))
            tally.tightest = pod;
    }
    return tally;
}

/* Sets what all of the Job's pods have in common. */
static void take_terms(const struct making *making, struct queue_row *row, const struct job *job)
{
    const struct pod *pod = job->template ? inherit(making, job->template, job) : NULL;
    row->after = pod ? dependencies_ref(pod->after) : NULL;
    row->deadline = pod && pod->deadline.kind == MOMENT_INSTANT && !pod->problem ? pod->deadline.value : NEVER;
    pod_unref(pod);
}

static void tell_of_next_pod(struct queue_row *row, const struct queue_row *next)
{
    if (!next->start)
        return;
    row->code = row->code ? row->code : next->code ? next->code : REASON_PLANNED;
    extend(&row->reason, (struct reason){.code = REMARK_NEXT_POD, .detail = next->reason});
    if (row->pods.running > 0 || *row->note)
        return;
    if (row->pods.succeeded > 0)
        extend(&row->note, (struct reason){.code = REMARK_NEXT_POD_STARTS, .time = next->start});
    if (*next->note)
        extend(&row->note, (struct reason){.code = REMARK_TEXT, .detail = next->note});
}

/* gtba calls a Job running from its first pod's start to its last one's end. Here it is so only while a pod runs. */
static void tell_active(struct queue_row *row, const struct queue_object *object, const struct tally *tally)
{
    const struct job *job = object->job;
    enum task_state state = trusted_state(job->written.state, job->written.finish, job->created);
    const struct queue_row *next = tally->next;
    if (state == TASK_STATES) {
        row->start = tally->start;
        row->finish = row->pods.expected == 0 && (!next || next->start) ? tally->finish : 0;
    } else {
        row->start = job->written.start;
        row->finish = job->written.finish;
    }
    const char *name = task_state_name(row->finish || (next && next->start) ? TASK_PLANNED : TASK_WAITING);
    if (task_cannot_run(state))
        name = task_state_name(state);
    else if (next && task_cannot_run(state_of(next)))
        name = next->state;
    else if (row->pods.running > 0 || (!row->is_planned && job->active > 0))
        name = task_state_name(TASK_RUNNING);
    if (state != TASK_STATES)
        tell_written(row, name, object);
    else if (next && !next->start)
        tell(row, name, next->code, next->reason, next->reason);
    else
        tell_reason(row, name,
                    (struct reason){.code = row->is_planned && !tally->start ? REASON_NOT_REPORTED : REASON_NONE},
                    true);
    if (next)
        tell_of_next_pod(row, next);
    if (tally->unusual)
        add_remark(
            row, (struct reason){.code = REMARK_OF_POD, .name = tally->unusual->name, .detail = tally->unusual->note});
}

static bool is_annotated(const struct job *job)
{
    return job->annotated || (job->template && job->template->is_task);
}

static void add_job(struct making *making, const struct queue_object *object)
{
    const struct job *job = object->job;
    const GPtrArray *pods = look_up(making->pods, job->namespace, AFTER_JOB, job->name);
    struct tally tally = count_pods(pods);
    struct queue_row *row = add_row(making, job->namespace, AFTER_JOB, job->name, job->uid);
    row->owner = find_job(making, job->namespace, AFTER_CRONJOB, job->cron) ? g_strdup(job->cron) : NULL;
    row->is_planned = pods || is_annotated(job);
    row->completions = job->completions;
    row->pods = tally.counts;
    row->pods.succeeded = MAX(tally.counts.succeeded, (size_t)job->succeeded);
    size_t counted = tally.counts.running + tally.counts.waiting + row->pods.succeeded - (size_t)job->succeeded;
    size_t remaining = stage_of_status(job).remaining;
    row->pods.expected = remaining - MIN(remaining, counted);
    take_terms(making, row, job);

    if (job->phase != POD_ACTIVE) {
        row->start = tally.start ? tally.start : row->is_planned ? 0 : job->started;
        row->finish = job->finished;
        tell_end(row, job->phase, object);
    } else if (job_problem(job)) {
        tell_invalid(row, job_problem(job));
    } else if (job->suspended) {
        tell_reason(row, "suspended", (struct reason){.code = REASON_SUSPENDED}, true);
    } else {
        tell_active(row, object, &tally);
    }
    if (!row->is_planned)
        add_remark(row, (struct reason){.code = REASON_NOT_ANNOTATED});
    judge_deadline(row, making->queue->now);
    if (row->deadline == NEVER && tally.tightest) {
        row->deadline = tally.tightest->deadline;
        row->slack = tally.tightest->slack;
        row->late = tally.tightest->late;
        if (job->completions != 1)
            add_remark(row, (struct reason){.code = REMARK_TIGHTEST});
    }
}

static void add_cron(struct making *making, const struct job *cron)
{
    struct queue_row *row = add_row(making, cron->namespace, AFTER_CRONJOB, cron->name, cron->uid);
    row->is_planned = is_annotated(cron);
    msec now = making->queue->now, last = MAX(cron->last_scheduled, cron->created);
    msec due = cron->schedule ? schedule_next(cron->schedule, last) : NEVER;
    due = due < now ? schedule_next(cron->schedule, now) : due;
    if (job_problem(cron)) {
        tell_invalid(row, job_problem(cron));
    } else if (cron->suspended) {
        tell_reason(row, "suspended", (struct reason){.code = REASON_SUSPENDED}, true);
    } else if (due == NEVER) {
        tell_reason(row, task_state_name(TASK_WAITING), (struct reason){.code = REASON_NO_RUN_DUE}, true);
    } else {
        const struct job *run = cronjob_run(cron, due);
        take_terms(making, row, run);
        job_unref(run);
        tell_reason(row, "scheduled", (struct reason){.code = REASON_NEXT_RUN_DUE, .time = due}, true);
    }
    if (!row->is_planned)
        add_remark(row, (struct reason){.code = REASON_NOT_ANNOTATED});
}

static void note_origin(struct making *making, const struct pod *own)
{
    const struct pod *pod = inherit(making, own, job_of(making, own));
    const struct pod *newest = look_up(making->origins, pod->namespace, AFTER_POD, pod->group);
    if (pod->group && pod->phase == POD_ACTIVE && (!newest || own->created > newest->created))
        g_hash_table_insert(making->origins, queue_key(pod->namespace, AFTER_POD, pod->group), (void *)own);
    pod_unref(pod);
}

static int compare_rows(const void *left, const void *right)
{
    const struct queue_row *a = *(const struct queue_row *const *)left, *b = *(const struct queue_row *const *)right;
    if (a->start != b->start)
        return (a->start ? a->start : NEVER) < (b->start ? b->start : NEVER) ? -1 : 1;
    int order = a->kind != b->kind ? (int)a->kind - (int)b->kind : strcmp(a->namespace, b->namespace);
    return order ? order : strverscmp(a->name, b->name);
}

static void destroy_row(void *value)
{
    struct queue_row *row = value;
    char *const texts[] = {row->namespace, row->name, row->uid, row->owner, row->node, row->reason, row->note};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        g_free(texts[i]);
    dependencies_unref(row->after);
    g_free(row);
}

struct queue *queue_create(GHashTable *const objects[QUEUE_KINDS], msec now)
{
    struct queue *queue = g_new(struct queue, 1);
    *queue = (struct queue){now, g_ptr_array_new_with_free_func(destroy_row),
                            g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    g_autoptr(GHashTable) origins = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) pods =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_ptr_array_unref);
    struct making making = {queue, objects, origins, pods};
    FOR_EACH (const struct queue_object *object, objects[AFTER_POD])
        note_origin(&making, object->pod);
    FOR_EACH (const struct queue_object *object, objects[AFTER_POD])
        add_pod(&making, object);
    FOR_EACH (const struct queue_object *object, objects[AFTER_JOB])
        add_job(&making, object);
    FOR_EACH (const struct queue_object *object, objects[AFTER_CRONJOB])
        add_cron(&making, object->job);
    g_ptr_array_sort(queue->rows, compare_rows);
    return queue;
}

void queue_destroy(struct queue *queue)
{
    g_hash_table_unref(queue->index);
    g_ptr_array_unref(queue->rows);
    g_free(queue);
}

#include "state/parts/records.h"

#define POD_PATIENCE  (15 * SECOND) /* for a controller to create a pod that is due */
#define BACKOFF_FIRST (10 * SECOND) /* the Job controller's, after a failure; it doubles */
#define BACKOFF_MOST  (10 * MINUTE)

static guint hash_name(const void *record)
{
    const struct pod *pod = ((const struct pod_record *)record)->pod;
    return g_str_hash(pod->name) * 31 + g_str_hash(pod->namespace);
}

static gboolean same_name(const void *a, const void *b)
{
    const struct pod *pod = ((const struct pod_record *)b)->pod;
    return pod_has_name(((const struct pod_record *)a)->pod, pod->namespace, pod->name);
}

static void work_destroy(void *data)
{
    struct work *work = data;
    struct link *links[] = {&work->active, &work->order.waiting, &work->job_notices.pending};
    for (size_t i = 0; i < G_N_ELEMENTS(links); i++)
        link_move(links[i], NULL);
    dependencies_unref(work->order.after);
    dependencies_unref(work->order.met);
    dependencies_unref(work->job_notices.met);
    g_free(work->job_notices.detail);
    g_clear_pointer(&work->order.before, g_ptr_array_unref);
    g_clear_pointer(&work->successes, g_hash_table_unref);
    g_ptr_array_unref(work->pods);
    g_ptr_array_unref(work->expected);
    pod_unref(work->sample);
    pod_unref(work->model);
    job_unref(work->job);
    g_free(work->namespace);
    g_free(work->key);
    g_free(work);
}

static void ended_destroy(void *data)
{
    g_free(((struct ended_pod *)data)->uid);
    g_free(((struct ended_pod *)data)->name);
    g_free(data);
}

void work_init(struct state *state)
{
    state->work = (struct works){
        .by_key = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, work_destroy),
        .by_name = g_hash_table_new(hash_name, same_name),
        .ended = g_hash_table_new(g_str_hash, g_str_equal),
        .ended_by_uid = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, ended_destroy),
    };
}

void work_clear(struct state *state)
{
    g_hash_table_unref(state->work.by_key);
    g_hash_table_unref(state->work.by_name);
    g_hash_table_unref(state->work.ended);
    g_hash_table_unref(state->work.ended_by_uid);
}

void work_set_denied(struct state *state, bool denied)
{
    state->work.denied = denied;
    cadence_replan(state);
}

static char *key_of(const char *namespace, enum dependency_kind kind, const char *name)
{
    return g_strconcat(namespace, kind == AFTER_POD ? "/Pod/" : kind == AFTER_JOB ? "/Job/" : "/CronJob/", name, NULL);
}

struct work *work_find(const struct state *state, const char *namespace, enum dependency_kind kind, const char *name)
{
    g_autofree char *key = key_of(namespace, kind, name);
    return g_hash_table_lookup(state->work.by_key, key);
}

struct work *work_obtain(struct state *state, const char *namespace, enum dependency_kind kind, const char *name,
                         msec now)
{
    struct work *work = work_find(state, namespace, kind, name);
    if (work)
        return work;
    work = g_new(struct work, 1);
    *work = (struct work){key_of(namespace, kind, name),
                          g_strdup(namespace),
                          .is_pod = kind == AFTER_POD,
                          .pods = g_ptr_array_new(),
                          .expected = g_ptr_array_new(),
                          .earlier = -1,
                          .deadline = NEVER,
                          .first_seen = now,
                          .active.entry.data = work,
                          .order.waiting.entry.data = work,
                          .job_notices.pending.entry.data = work};
    g_hash_table_insert(state->work.by_key, work->key, work);
    return work;
}

struct work *work_cron(const struct state *state, const struct work *work)
{
    struct work *cron =
        work->job && work->job->cron ? work_find(state, work->namespace, AFTER_CRONJOB, work->job->cron) : NULL;
    return cron && cron->job ? cron : NULL;
}

struct pod_record *work_find_pod(const struct state *state, const char *namespace, const char *name)
{
    struct pod pod = {.namespace = (char *)namespace, .name = (char *)name};
    return g_hash_table_lookup(state->work.by_name, &(struct pod_record){.pod = &pod});
}

/* Puts it in the right list, or frees it if nothing is left of it. */
static void file(struct state *state, struct work *work)
{
    const struct job *job = work->deleted ? NULL : work->job;
    bool has_pods = work->pods->len > 0 || work->expected->len > 0;
    if (job && job->is_cron)
        link_move(&work->active, &state->work.crons);
    else
        link_move(&work->active, has_pods || (job && job->phase == POD_ACTIVE) ? &state->work.active : NULL);
    if (!job && !has_pods)
        g_hash_table_remove(state->work.by_key, work->key);
}

void work_set_job(struct state *state, struct work *work, const struct job *job, bool coming)
{
    if (work->job && !work->coming && strcmp(work->job->uid, job->uid) != 0) { /* another of the same name */
        g_clear_pointer(&work->successes, g_hash_table_unref);
        pod_unref(g_steal_pointer(&work->sample));
        work->ran = (struct span){0, 0};
        work->earlier = -1;
        work->missing_since = 0;
        work->foreign = false;
    }
    state->work.annotated -= work->job && !work->deleted && work->job->template;
    state->work.annotated += job->template != NULL;
    job_ref(job);
    job_unref(work->job);
    work->job = job;
    work->coming = coming;
    work->deleted = false;
    work->listing = state->facts.listings[job->is_cron ? STATE_CRONJOBS : STATE_JOBS];
    file(state, work);
}

void work_drop_job(struct state *state, struct work *work)
{
    state->work.annotated -= !work->deleted && work->job->template;
    work->deleted = true;
    pod_unref(g_steal_pointer(&work->model));
    file(state, work);
}

void work_copy_progress(struct work *work, const struct work *original)
{
    work->earlier = (int32_t)work_succeeded(original);
    work->sample = original->sample ? pod_ref(original->sample) : NULL;
    work->foreign = original->foreign;
    work->ran = original->ran;
    work->missing_since = original->missing_since;
}

static bool is_planned(const struct state *state, const struct work *work)
{
    const struct job *job = work->job;
    const struct pod *template = job ? job->template : NULL;
    return template && template->is_task && !work->deleted && !work->foreign && !job->deleted && !job->suspended &&
           !job->managed_by && job->phase == POD_ACTIVE && !template->node &&
           (!template->scheduler || same_text(template->scheduler, DEFAULT_SCHEDULER) ||
            state->config.edge->claims(state, template));
}

static const struct pod *make_model(const struct state *state, const struct work *work)
{
    const struct work *cron = work_cron(state, work);
    const struct pod *sample = work->sample ? work->sample : cron ? cron->sample : NULL;
    const struct pod *inherited = job_pod_inherit(work->job->template, work->job, cron ? cron->job : NULL);
    struct pod *model = pod_copy(inherited);
    pod_unref(inherited);
    if (sample) {
        pod_keep_pod(model, sample);
        model->priority = sample->priority;
        model->requests = sample->requests;
        model->constraints = sample->constraints;
        model->ties = sample->ties;
        model->labels = sample->labels;
    }
    /* Later waves are predicted one pod at a time, and a gate of another's may be long gone by then. */
    model->group = model->gang = model->other_gate = NULL;
    model->group_size = 0;
    model->created = work->job->created;
    return model;
}

bool work_remodel(struct state *state, struct work *work)
{
    const struct pod *model = is_planned(state, work) ? make_model(state, work) : NULL, *old = work->model;
    bool changed = model && old ? !pod_same_timing(model, old) || !pod_same_needs(model, old) : model != old;
    work->model = model;
    work->unsampled = false;
    if (model)
        work->deadline = model->deadline.kind == MOMENT_INSTANT ? model->deadline.value : NEVER;
    pod_unref(old);
    return changed;
}

const struct pod *work_inherit(const struct state *state, const struct pod *pod)
{
    const struct work *work = pod->job ? work_find(state, pod->namespace, AFTER_JOB, pod->job) : NULL;
    if (!work || !work->job || work->coming)
        return pod_ref(pod);
    const struct work *cron = work_cron(state, work);
    return job_pod_inherit(pod, work->job, cron ? cron->job : NULL);
}

static void take_sample(struct work *work, const struct pod *pod)
{
    pod = pod_ref(pod->original ? pod->original : pod);
    pod_unref(work->sample);
    work->sample = pod;
    work->unsampled = true;
}

struct work *work_adopt(struct state *state, struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    struct work *work =
        work_obtain(state, pod->namespace, pod->job ? AFTER_JOB : AFTER_POD, pod->job ? pod->job : pod->name, now);
    record->work.of = work;
    record->work.slot = work->pods->len;
    g_ptr_array_add(work->pods, record);
    work->named++;
    work->missing_since = 0;
    if (!pod->node && !work->sample) {
        struct work *cron = work_cron(state, work);
        work->foreign = !pod->gated && !state->config.edge->claims(state, pod);
        take_sample(work, pod);
        if (cron)
            take_sample(cron, pod);
    }
    file(state, work);
    return work;
}

struct work *work_join(struct state *state, struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    if (!record->work.listed)
        g_hash_table_add(state->work.by_name, record);
    record->work.listed = true;
    if (record->work.of || !pod->is_task || (!pod->job && !pod->after && !pod->fails))
        return NULL;
    return work_adopt(state, record, now);
}

void work_expect(struct state *state, struct work *work, struct pod_record *record)
{
    record->work = (struct work_membership){.of = work, .expected = true};
    g_ptr_array_add(work->expected, record);
    state->work.expected++;
}

void work_leave(struct state *state, struct pod_record *record)
{
    struct work *work = record->work.of;
    if (record->work.listed && g_hash_table_lookup(state->work.by_name, record) == record)
        g_hash_table_remove(state->work.by_name, record);
    if (work && record->work.expected) {
        remove_near_an_end(work->expected, record);
        state->work.expected--;
    } else if (work) {
        record_at(work->pods, work->pods->len - 1)->work.slot = record->work.slot;
        g_ptr_array_remove_index_fast(work->pods, record->work.slot);
    }
    record->work = (struct work_membership){0};
    if (work)
        file(state, work);
}

static void keep_ended(struct state *state, struct ended_pod ended)
{
    struct ended_pod *kept = g_memdup2(&ended, sizeof ended);
    work_forget_ended(state, kept->uid);
    g_hash_table_insert(state->work.ended_by_uid, kept->uid, kept);
    g_hash_table_replace(state->work.ended, kept->name, kept);
}

void work_copy_ended(struct state *copy, const struct state *state)
{
    FOR_EACH (const struct ended_pod *ended, state->work.ended)
        keep_ended(copy, (struct ended_pod){g_strdup(ended->uid), g_strdup(ended->name), ended->phase, 0});
    copy->work.denied = state->work.denied;
}

void work_see_end(struct state *state, const struct pod *pod, enum pod_phase phase, struct span ran)
{
    keep_ended(state,
               (struct ended_pod){g_strdup(pod->uid), pod_full_name(pod), phase, state->facts.listings[STATE_PODS]});
    struct work *work =
        pod->job && phase == POD_SUCCEEDED ? work_find(state, pod->namespace, AFTER_JOB, pod->job) : NULL;
    if (!work || (work->job && pod->job_uid && strcmp(pod->job_uid, work->job->uid) != 0))
        return;
    if (!work->successes)
        work->successes = g_hash_table_new(NULL, NULL);
    g_hash_table_add(work->successes, GUINT_TO_POINTER(g_str_hash(pod->uid) ^ (guint)pod->created));
    if (ran.start)
        work->ran =
            (struct span){work->ran.start ? MIN(work->ran.start, ran.start) : ran.start, MAX(work->ran.end, ran.end)};
}

void work_forget_ended(struct state *state, const char *uid)
{
    g_autoptr(GList) unlisted = uid ? NULL : g_hash_table_get_values(state->work.ended_by_uid);
    for (const GList *entry = unlisted; entry; entry = entry->next)
        if (((struct ended_pod *)entry->data)->listing != state->facts.listings[STATE_PODS])
            work_forget_ended(state, ((struct ended_pod *)entry->data)->uid);
    struct ended_pod *ended = uid ? g_hash_table_lookup(state->work.ended_by_uid, uid) : NULL;
    if (ended && g_hash_table_lookup(state->work.ended, ended->name) == ended)
        g_hash_table_remove(state->work.ended, ended->name);
    if (ended)
        g_hash_table_remove(state->work.ended_by_uid, uid);
}

static int32_t seen_to_succeed(const struct work *work)
{
    return work->successes ? (int32_t)g_hash_table_size(work->successes) : 0;
}

size_t work_succeeded(const struct work *work)
{
    return (size_t)MAX(work->job ? work->job->succeeded : 0, MAX(work->earlier, 0) + seen_to_succeed(work));
}

size_t work_pods_left(const struct work *work)
{
    if (!work->job)
        return work->pods->len;
    struct job counted = *work->job;
    counted.succeeded = (int32_t)work_succeeded(work);
    counted.active = (int32_t)work->pods->len;
    return job_pods_left(&counted);
}

bool work_has_succeeded(const struct work *work)
{
    const struct job *job = work->job;
    return job &&
           (job->phase == POD_SUCCEEDED || (job->completions > 0 && work_succeeded(work) >= (size_t)job->completions));
}

bool work_has_started(const struct work *work)
{
    bool started = work_succeeded(work) > 0;
    for (size_t i = 0; !started && i < work->pods->len; i++)
        started = record_at(work->pods, i)->place.occupies;
    return started;
}

msec work_limit(const struct work *work)
{
    const struct job *job = work->job;
    return job && job->active_deadline && !job->suspended
               ? (job->started ? job->started : job->created) + job->active_deadline
               : NEVER;
}

bool work_is_last_wave(const struct pod_record *record)
{
    const struct work *work = record->work.of;
    return work && work->job && work->job->parallelism >= record->pod->group_size &&
           work->job->completions > record->pod->group_size && work_pods_left(work) <= work->pods->len;
}

void work_review(struct state *state, struct work *work, size_t unexpected, msec floor, msec now)
{
    const struct job *job = work->job;
    if (work->earlier < 0)
        work->earlier = MAX(job->succeeded - seen_to_succeed(work), 0);
    /* We have no record of a plain Job's pods. */
    size_t there = MAX(work->pods->len, work->model ? 0 : (size_t)job->active);
    bool owed = !work->coming && !work->deleted && !job->suspended && !job->managed_by && !job->deleted &&
                job->created <= now && there < MIN(work_pods_left(work), (size_t)job->parallelism);
    work->missing_since = !owed ? 0 : work->missing_since && work->missing_since <= now ? work->missing_since : now;
    msec backoff = job->failed > 0 ? MIN(BACKOFF_FIRST << MIN(job->failed - 1, 6), BACKOFF_MOST) : 0;
    msec overdue = work->missing_since + backoff + POD_PATIENCE;
    work->stalled = owed && now >= overdue;
    work->unexpected = unexpected;
    work->not_before = MAX(MAX(floor, job->created), work->stalled ? now + MIN(now - work->missing_since, HOUR) : now) +
                       state->config.edge->lag;
    if (owed && !work->stalled)
        cadence_replan_at(state, overdue);
}

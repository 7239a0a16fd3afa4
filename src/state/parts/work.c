#include "model/cronjob.h"
#include "state/parts/records.h"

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

/* The sample keeps references of its own. */
static void set_sample(struct work *work, struct sample sample)
{
    if (sample.pod)
        sample = (struct sample){pod_ref(sample.pod), pod_ref(sample.template)};
    pod_unref(work->sample.pod);
    pod_unref(work->sample.template);
    work->sample = sample;
    work->unsampled = true;
}

static void work_destroy(void *data)
{
    struct work *work = data;
    struct link *links[] = {&work->active, &work->order.waiting, &work->status.pending};
    for (size_t i = 0; i < G_N_ELEMENTS(links); i++)
        link_move(links[i], NULL);
    dependencies_unref(work->order.after);
    dependencies_unref(work->order.met);
    dependencies_unref(work->status.met);
    g_free(work->status.detail);
    g_free(work->status.untold);
    g_clear_pointer(&work->order.before, g_ptr_array_unref);
    g_ptr_array_unref(work->pods);
    g_ptr_array_unref(work->expected);
    set_sample(work, (struct sample){0});
    pod_unref(work->model);
    job_unref(work->job);
    g_free(work->namespace);
    g_free(work->key);
    g_free(work);
}

void work_init(struct state *state)
{
    state->work = (struct works){
        .by_key = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, work_destroy),
        .by_name = g_hash_table_new(hash_name, same_name),
    };
}

void work_clear(struct state *state)
{
    g_hash_table_unref(state->work.by_key);
    g_hash_table_unref(state->work.by_name);
}

void work_set_denied(struct state *state, bool denied)
{
    state->work.denied = denied;
    FOR_EACH (struct work *work, state->work.by_key)
        work->hidden |= denied && work->deleted;
    cadence_replan(state);
}

struct work *work_find(const struct state *state, const char *namespace, enum dependency_kind kind, const char *name)
{
    g_autofree char *key = object_key(namespace, kind, name);
    return g_hash_table_lookup(state->work.by_key, key);
}

struct work *work_obtain(struct state *state, const char *namespace, enum dependency_kind kind, const char *name,
                         msec now)
{
    struct work *work = work_find(state, namespace, kind, name);
    if (work)
        return work;
    work = g_new(struct work, 1);
    *work = (struct work){object_key(namespace, kind, name),
                          g_strdup(namespace),
                          .is_pod = kind == AFTER_POD,
                          .pods = g_ptr_array_new(),
                          .expected = g_ptr_array_new(),
                          .uncontrolled = !state->config.edge->has_watch && !state->config.edge->replays,
                          .deadline = NEVER,
                          .first_seen = now,
                          .active.entry.data = work,
                          .order.waiting.entry.data = work,
                          .status.pending.entry.data = work};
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

static void set_role(struct work *work, struct pod_record *record, enum pod_role role)
{
    work->seen.active += (size_t)(role == ROLE_ACTIVE) - (size_t)(record->work.role == ROLE_ACTIVE);
    work->seen.terminating += (size_t)(role == ROLE_TERMINATING) - (size_t)(record->work.role == ROLE_TERMINATING);
    record->work.role = role;
}

static bool owns(const struct work *work, const struct pod *pod)
{
    return !work->job || job_owns(work->job, pod);
}

/* Which of two templates a pod was made from shows only in what they ask of a node. */
static bool asks_the_same(const struct pod *a, const struct pod *b)
{
    return a && b && resources_equal(&a->requests, &b->requests) && a->ties == b->ties &&
           same_text(a->priority_class, b->priority_class) &&
           same_text(constraints_key(a->constraints), constraints_key(b->constraints));
}

/* The template of a suspended Job can be edited, so a pod that is seen meanwhile tells nothing. */
static void take_sample(struct state *state, struct work *work, const struct pod_record *record)
{
    const struct pod *pod = record->pod;
    if (work->sample.pod || pod->node || record->work.role != ROLE_ACTIVE || !work->job || work->coming ||
        work->job->suspended || !work->job->template)
        return;
    struct sample sample = {pod->original ? pod->original : pod, work->job->template};
    struct work *cron = work_cron(state, work);
    work->foreign = !pod->gated && !state->config.edge->claims(state, pod);
    set_sample(work, sample);
    if (cron && asks_the_same(cron->job->template, sample.template))
        set_sample(cron, sample);
}

static void count_pod(struct state *state, struct work *work, struct pod_record *record)
{
    const struct pod *pod = record->pod;
    enum pod_role role = !owns(work, pod) ? ROLE_NONE : pod->deleted ? ROLE_TERMINATING : ROLE_ACTIVE;
    set_role(work, record, role);
    take_sample(state, work, record);
}

static void add_uncounted(struct work *work, int64_t change, msec now)
{
    work->seen.uncounted = (int32_t)CLAMP(work->seen.uncounted + change, -(int64_t)work->pods->len, INT32_MAX);
    work->counted_at = now;
}

/* Another object has the name of one that was deleted. */
static void begin_anew(struct work *work, msec now)
{
    set_sample(work, (struct sample){0});
    work->seen.uncounted = work->seen.failures = 0;
    work->ran = work->skipped = (struct span){0, 0};
    work->missing_since = 0;
    work->first_seen = now;
    work->foreign = false;
}

/* What the step from one version of an object to the next tells, which neither does alone. */
static void follow_status(struct state *state, struct work *work, const struct job *old, const struct job *job,
                          msec now)
{
    if (job->succeeded > old->succeeded)
        add_uncounted(work, (int64_t)old->succeeded - job->succeeded, now);
    if (job->last_scheduled != old->last_scheduled && !state->facts.stale)
        work->skipped = (struct span){old->last_scheduled, job->last_scheduled};
    if (work->sample.pod && !(old->template && job->template && pod_same_needs(old->template, job->template) &&
                              asks_the_same(old->template, job->template)))
        set_sample(work, (struct sample){0});
}

void work_set_job(struct state *state, struct work *work, const struct job *job, bool coming, msec now)
{
    const struct job *old = work->coming ? NULL : work->job;
    bool same = old && strcmp(old->uid, job->uid) == 0;
    if (old && !same && !work->deleted)
        outcomes_see_job_deleted(state, old, now);
    if (same)
        follow_status(state, work, old, job, now);
    else if (old)
        begin_anew(work, now);
    else
        work->seen.uncounted = 0;
    outcomes_see_job(state, job);
    state->work.annotated -= work->job && !work->deleted && work->job->template;
    state->work.annotated += job->template != NULL;
    job_ref(job);
    job_unref(work->job);
    work->job = job;
    work->coming = coming;
    work->deleted = work->hidden = false;
    work->listing = state->facts.listings[job->is_cron ? STATE_CRONJOBS : STATE_JOBS];
    for (size_t i = 0; !same && i < work->pods->len; i++)
        count_pod(state, work, record_at(work->pods, i));
    file(state, work);
}

void work_drop_job(struct state *state, struct work *work, msec now)
{
    if (!work->deleted && !work->coming)
        outcomes_see_job_deleted(state, work->job, now);
    state->work.annotated -= !work->deleted && work->job->template;
    work->deleted = true;
    pod_unref(g_steal_pointer(&work->model));
    file(state, work);
}

void work_copy_progress(struct work *work, const struct work *original)
{
    set_sample(work, original->sample);
    work->seen.uncounted = original->seen.uncounted;
    work->seen.failures = original->seen.failures;
    work->counted_at = original->counted_at;
    work->foreign = original->foreign;
    work->ran = original->ran;
    work->skipped = original->skipped;
    work->first_seen = original->first_seen;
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
    const struct pod *sample = work->sample.pod;
    if (!sample && cron && asks_the_same(cron->sample.template, work->job->template))
        sample = cron->sample.pod;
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
    model->other_gate = NULL; /* it may be long gone when a later pod comes */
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

struct work *work_adopt(struct state *state, struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    struct work *work =
        work_obtain(state, pod->namespace, pod->job ? AFTER_JOB : AFTER_POD, pod->job ? pod->job : pod->name, now);
    if (work->coming && work->pods->len == 0) /* the run has come, and the watch has yet to show its Job */
        work->first_seen = now;
    record->work.of = work;
    record->work.slot = work->pods->len;
    g_ptr_array_add(work->pods, record);
    work->named++;
    work->missing_since = 0;
    count_pod(state, work, record);
    file(state, work);
    return work;
}

static void leave_workload(struct state *state, struct pod_record *record)
{
    struct work *work = record->work.of;
    if (record->work.expected) {
        remove_near_an_end(work->expected, record);
        state->work.expected--;
    } else {
        bool failed = record->work.role != ROLE_NONE && !(work->job && work->job->suspended);
        work->seen.failures += failed && work->seen.failures < INT32_MAX;
        set_role(work, record, ROLE_NONE);
        record_at(work->pods, work->pods->len - 1)->work.slot = record->work.slot;
        g_ptr_array_remove_index_fast(work->pods, record->work.slot);
    }
    record->work.of = NULL;
    file(state, work);
}

struct work *work_join(struct state *state, struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    if (!record->work.listed)
        g_hash_table_add(state->work.by_name, record);
    record->work.listed = true;
    if (record->work.of && pod->is_task &&
        record->work.of->is_pod != !pod->job) { /* it has been orphaned, or adopted */
        leave_workload(state, record);
        cadence_replan(state);
    }
    if (record->work.of)
        count_pod(state, record->work.of, record);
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
    if (record->work.listed && g_hash_table_lookup(state->work.by_name, record) == record)
        g_hash_table_remove(state->work.by_name, record);
    if (record->work.of)
        leave_workload(state, record);
    record->work = (struct work_membership){0};
}

bool work_awaits_termination(const struct state *state, const struct pod *pod)
{
    const struct work *work = pod->job ? work_find(state, pod->namespace, AFTER_JOB, pod->job) : NULL;
    return !pod->job || (work && work->job && work->job->awaits_termination);
}

void work_see_success(struct state *state, const struct pod *pod, struct pod_record *record, struct span ran, msec now)
{
    struct work *work = pod->job ? work_find(state, pod->namespace, AFTER_JOB, pod->job) : NULL;
    if (!work || !owns(work, pod))
        return;
    if (record && record->work.role != ROLE_NONE) {
        add_uncounted(work, 1, now);
        work->seen.failures = 0;
        set_role(work, record, ROLE_NONE);
    }
    if (ran.start)
        work->ran =
            (struct span){work->ran.start ? MIN(work->ran.start, ran.start) : ran.start, MAX(work->ran.end, ran.end)};
}

struct work_stage work_stage(const struct work *work)
{
    const struct job *job = work->job;
    if (!job)
        return stage_of_pods(work->pods->len);
    /* We have no record of a plain Job's pods. */
    struct work_stage stage = work->model || work->named > 0 ? stage_of_job(job, work->seen) : stage_of_status(job);
    if (work->uncontrolled && stage.outcome == POD_ACTIVE && stage.succeeded > 0 && stage.remaining == 0)
        stage.outcome = POD_SUCCEEDED;
    if (work->deleted) {
        stage.stopped = true;
        stage.to_come = stage.uncreated = stage.missing = 0;
    }
    return stage;
}

bool work_has_started(const struct work *work)
{
    bool started = work_stage(work).succeeded > 0;
    for (size_t i = 0; !started && i < work->pods->len; i++)
        started = record_at(work->pods, i)->place.occupies && record_at(work->pods, i)->work.role == ROLE_ACTIVE;
    return started;
}

bool work_takes_slot(const struct pod_record *record)
{
    const struct job *job = record->work.of->job;
    return record->work.role == ROLE_ACTIVE ||
           (record->work.role == ROLE_TERMINATING && (!job || job->awaits_termination));
}

bool work_is_stopped(const struct pod_record *record)
{
    const struct work *work = record->work.of;
    /* If it is of another Job of that name, then either that has been deleted or the watch is about to show it. */
    return work && work->job && !work->coming && !record->work.expected && !work->hidden &&
           (record->work.role == ROLE_NONE || work_stage(work).stopped);
}

msec work_planned_end(const struct work *work, msec now)
{
    msec end = 0;
    const GPtrArray *lists[] = {work->pods, work->expected};
    for (size_t list = 0; list < G_N_ELEMENTS(lists); list++)
        for (size_t i = 0; i < lists[list]->len; i++)
            if (record_at(lists[list], i)->place.node || record_at(lists[list], i)->place.fresh.queue)
                end = MAX(end, place_known_end(record_at(lists[list], i), now));
    return end;
}

msec work_forbidden_firing(const struct state *state, const struct work *work)
{
    const struct work *owner = work_cron(state, work);
    const struct job *cron = owner ? owner->job : NULL, *job = work->job;
    if (!cron || cron->concurrency != CONCURRENCY_FORBID || !cron->schedule || cron->suspended ||
        job->phase != POD_ACTIVE || work->deleted || !cronjob_counts_run(cron, job))
        return NEVER;
    return schedule_next(cron->schedule, job->scheduled ? job->scheduled : job->created);
}

/* Two watches are never far apart for long, so a difference that lasts is a pod that one of them did not show. */
void work_trust_status(struct state *state, struct work *work, msec now)
{
    if (work->seen.uncounted == 0 || work->uncontrolled)
        return;
    if (ABS(now - work->counted_at) >= POD_PATIENCE)
        work->seen.uncounted = 0;
    else
        cadence_replan_at(state, work->counted_at + POD_PATIENCE);
}

void work_review(struct state *state, struct work *work, size_t unexpected, msec floor, msec now)
{
    struct work_stage stage = work_stage(work);
    bool owed = stage.missing > 0 && !work->coming && work->job->created <= now;
    work->missing_since = !owed ? 0 : work->missing_since && work->missing_since <= now ? work->missing_since : now;
    msec overdue = work->missing_since + stage.backoff + POD_PATIENCE;
    work->stalled = owed && now >= overdue;
    work->unexpected = unexpected;
    work->not_before =
        MAX(MAX(floor, work->job->created), work->stalled ? now + MIN(now - work->missing_since, HOUR) : now) +
        state->config.edge->lag;
    if (owed && !work->stalled)
        cadence_replan_at(state, overdue);
}

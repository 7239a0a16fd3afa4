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
static void set_sample(struct workload *workload, struct sample sample)
{
    if (sample.pod)
        sample = (struct sample){pod_ref(sample.pod), pod_ref(sample.template)};
    pod_unref(workload->sample.pod);
    pod_unref(workload->sample.template);
    workload->sample = sample;
    workload->unsampled = true;
}

static void workload_destroy(void *data)
{
    struct workload *workload = data;
    struct link *links[] = {&workload->active, &workload->predecessors.waiting, &workload->status.pending};
    for (size_t i = 0; i < G_N_ELEMENTS(links); i++)
        link_move(links[i], NULL);
    dependencies_unref(workload->predecessors.after);
    dependencies_unref(workload->predecessors.met);
    dependencies_unref(workload->status.met);
    g_free(workload->status.detail);
    g_free(workload->status.untold);
    g_clear_pointer(&workload->predecessors.before, g_ptr_array_unref);
    g_ptr_array_unref(workload->pods);
    g_ptr_array_unref(workload->expected);
    set_sample(workload, (struct sample){0});
    pod_unref(workload->template);
    job_unref(workload->job);
    g_free(workload->namespace);
    g_free(workload->key);
    g_free(workload);
}

void workload_init(struct state *state)
{
    state->workload = (struct workloads){
        .by_key = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, workload_destroy),
        .by_name = g_hash_table_new(hash_name, same_name),
    };
}

void workload_clear(struct state *state)
{
    g_hash_table_unref(state->workload.by_key);
    g_hash_table_unref(state->workload.by_name);
}

void workload_set_denied(struct state *state, bool denied)
{
    state->workload.denied = denied;
    FOR_EACH (struct workload *workload, state->workload.by_key)
        workload->hidden |= denied && workload->deleted;
    cadence_replan(state);
}

struct workload *workload_find(const struct state *state, const char *namespace, enum dependency_kind kind,
                               const char *name)
{
    g_autofree char *key = object_key(namespace, kind, name);
    return g_hash_table_lookup(state->workload.by_key, key);
}

struct workload *workload_obtain(struct state *state, const char *namespace, enum dependency_kind kind,
                                 const char *name, msec now)
{
    struct workload *workload = workload_find(state, namespace, kind, name);
    if (workload)
        return workload;
    workload = g_new(struct workload, 1);
    *workload = (struct workload){object_key(namespace, kind, name),
                                  g_strdup(namespace),
                                  .is_pod = kind == AFTER_POD,
                                  .pods = g_ptr_array_new(),
                                  .expected = g_ptr_array_new(),
                                  .uncontrolled = !state->config.edge->has_watch && !state->config.edge->replays,
                                  .deadline = NEVER,
                                  .first_seen = now,
                                  .active.entry.data = workload,
                                  .predecessors.waiting.entry.data = workload,
                                  .status.pending.entry.data = workload};
    g_hash_table_insert(state->workload.by_key, workload->key, workload);
    return workload;
}

struct workload *workload_cron(const struct state *state, const struct workload *workload)
{
    struct workload *cron = workload->job && workload->job->cron
                                ? workload_find(state, workload->namespace, AFTER_CRONJOB, workload->job->cron)
                                : NULL;
    return cron && cron->job ? cron : NULL;
}

bool workload_is_run_of(const struct workload *workload, const struct workload *cron)
{
    return workload->job && same_text(workload->job->cron, cron->job->name) &&
           strcmp(workload->namespace, cron->namespace) == 0;
}

struct pod_record *workload_find_pod(const struct state *state, const char *namespace, const char *name)
{
    struct pod pod = {.namespace = (char *)namespace, .name = (char *)name};
    return g_hash_table_lookup(state->workload.by_name, &(struct pod_record){.pod = &pod});
}

/* Puts it in the right list, or frees it if nothing is left of it. */
static void file(struct state *state, struct workload *workload)
{
    const struct job *job = workload->deleted ? NULL : workload->job;
    bool has_pods = workload->pods->len > 0 || workload->expected->len > 0;
    if (job && job->is_cron)
        link_move(&workload->active, &state->workload.crons);
    else
        link_move(&workload->active, has_pods || (job && job->phase == POD_ACTIVE) ? &state->workload.active : NULL);
    if (!job && !has_pods)
        g_hash_table_remove(state->workload.by_key, workload->key);
}

static void set_role(struct workload *workload, struct pod_record *record, enum pod_role role)
{
    workload->seen.active += (size_t)(role == ROLE_ACTIVE) - (size_t)(record->workload.role == ROLE_ACTIVE);
    workload->seen.terminating +=
        (size_t)(role == ROLE_TERMINATING) - (size_t)(record->workload.role == ROLE_TERMINATING);
    record->workload.role = role;
}

static bool owns(const struct workload *workload, const struct pod *pod)
{
    return !workload->job || job_owns(workload->job, pod);
}

/* Which of two templates a pod was made from shows only in what they ask of a node. */
static bool asks_the_same(const struct pod *a, const struct pod *b)
{
    return a && b && resources_equal(&a->requests, &b->requests) && a->ties == b->ties &&
           same_text(a->priority_class, b->priority_class) &&
           same_text(constraints_key(a->constraints), constraints_key(b->constraints));
}

/* The template of a suspended Job can be edited, so a pod that is seen meanwhile tells nothing. */
static void take_sample(struct state *state, struct workload *workload, const struct pod_record *record)
{
    const struct pod *pod = record->pod;
    if (workload->sample.pod || pod->node || record->workload.role != ROLE_ACTIVE || !workload->job ||
        workload->coming || workload->job->suspended || !workload->job->template)
        return;
    struct sample sample = {pod->original ? pod->original : pod, workload->job->template};
    struct workload *cron = workload_cron(state, workload);
    workload->foreign = !pod->gated && !state->config.edge->claims(state, pod);
    set_sample(workload, sample);
    if (cron && asks_the_same(cron->job->template, sample.template))
        set_sample(cron, sample);
}

static void count_pod(struct state *state, struct workload *workload, struct pod_record *record)
{
    const struct pod *pod = record->pod;
    bool abandoned = !workload->job && pod->job && !state->workload.denied && outcomes_job_is_deleted(state, pod);
    enum pod_role role = abandoned || !owns(workload, pod) ? ROLE_NONE : pod->deleted ? ROLE_TERMINATING : ROLE_ACTIVE;
    set_role(workload, record, role);
    take_sample(state, workload, record);
}

static void add_uncounted(struct workload *workload, int64_t change, msec now)
{
    workload->seen.uncounted =
        (int32_t)CLAMP(workload->seen.uncounted + change, -(int64_t)workload->pods->len, INT32_MAX);
    workload->counted_at = now;
}

/* Another object has the name of one that was deleted. */
static void begin_anew(struct workload *workload, msec now)
{
    set_sample(workload, (struct sample){0});
    workload->seen.uncounted = workload->seen.failures = 0;
    workload->ran = workload->skipped = (struct span){0, 0};
    workload->missing_since = 0;
    workload->first_seen = now;
    workload->foreign = false;
}

/* What the step from one version of an object to the next tells, which neither does alone. */
static void follow_status(struct state *state, struct workload *workload, const struct job *old, const struct job *job,
                          msec now)
{
    if (job->succeeded > old->succeeded)
        add_uncounted(workload, (int64_t)old->succeeded - job->succeeded, now);
    if (job->last_scheduled != old->last_scheduled && !state->facts.stale)
        workload->skipped = (struct span){old->last_scheduled, job->last_scheduled};
    if (workload->sample.pod && !(old->template && job->template && pod_same_needs(old->template, job->template) &&
                                  asks_the_same(old->template, job->template)))
        set_sample(workload, (struct sample){0});
}

void workload_set_job(struct state *state, struct workload *workload, const struct job *job, bool coming, msec now)
{
    const struct job *old = workload->coming ? NULL : workload->job;
    bool same = old && strcmp(old->uid, job->uid) == 0;
    if (old && !same && !workload->deleted)
        outcomes_see_job_deleted(state, old, false, now);
    if (same)
        follow_status(state, workload, old, job, now);
    else if (old)
        begin_anew(workload, now);
    else
        workload->seen.uncounted = 0;
    outcomes_see_job(state, job);
    state->workload.annotated -= workload->job && !workload->deleted && workload->job->template;
    state->workload.annotated += job->template != NULL;
    job_ref(job);
    job_unref(workload->job);
    workload->job = job;
    workload->coming = coming;
    workload->unreviewed |= !same;
    workload->deleted = workload->hidden = false;
    workload->listing = state->facts.listings[job->is_cron ? STATE_CRONJOBS : STATE_JOBS];
    for (size_t i = 0; !same && i < workload->pods->len; i++)
        count_pod(state, workload, record_at(workload->pods, i));
    file(state, workload);
}

void workload_drop_job(struct state *state, struct workload *workload, msec now)
{
    for (const GList *entry = state->workload.active.head; workload->job->is_cron && entry; entry = entry->next)
        if (workload_is_run_of(entry->data, workload))
            ((struct workload *)entry->data)->cron_deleted = now;
    if (!workload->deleted && !workload->coming)
        outcomes_see_job_deleted(state, workload->job, workload->listing == state->facts.listings[STATE_JOBS], now);
    state->workload.annotated -= !workload->deleted && workload->job->template;
    workload->deleted = true;
    pod_unref(g_steal_pointer(&workload->template));
    file(state, workload);
}

void workload_copy_progress(struct workload *workload, const struct workload *original)
{
    set_sample(workload, original->sample);
    workload->seen.uncounted = original->seen.uncounted;
    workload->seen.failures = original->seen.failures;
    workload->counted_at = original->counted_at;
    workload->foreign = original->foreign;
    workload->ran = original->ran;
    workload->skipped = original->skipped;
    workload->first_seen = original->first_seen;
    workload->cron_deleted = original->cron_deleted;
    workload->missing_since = original->missing_since;
}

static bool is_planned(const struct state *state, const struct workload *workload)
{
    const struct job *job = workload->job;
    const struct pod *template = job ? job->template : NULL;
    return template && template->is_task && !workload->deleted && !workload->foreign && !job->deleted &&
           !job->suspended && !job->managed_by && job->phase == POD_ACTIVE && !template->node &&
           (!template->scheduler || same_text(template->scheduler, DEFAULT_SCHEDULER) ||
            state->config.edge->claims(state, template));
}

static const struct pod *make_model(const struct state *state, const struct workload *workload)
{
    const struct workload *cron = workload_cron(state, workload);
    const struct pod *sample = workload->sample.pod;
    if (!sample && cron && asks_the_same(cron->sample.template, workload->job->template))
        sample = cron->sample.pod;
    const struct pod *inherited = job_pod_inherit(workload->job->template, workload->job, cron ? cron->job : NULL);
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
    model->created = workload->job->created;
    return model;
}

bool workload_renew_template(struct state *state, struct workload *workload)
{
    const struct pod *model = is_planned(state, workload) ? make_model(state, workload) : NULL,
                     *old = workload->template;
    bool changed = model && old ? !pod_same_timing(model, old) || !pod_same_needs(model, old) : model != old;
    workload->template = model;
    workload->unsampled = false;
    workload->unreviewed |= changed && workload->template && !workload->coming;
    if (model)
        workload->deadline = model->deadline.kind == MOMENT_INSTANT ? model->deadline.value : NEVER;
    pod_unref(old);
    return changed;
}

const struct pod *workload_inherit(const struct state *state, const struct pod *pod)
{
    const struct workload *workload = pod->job ? workload_find(state, pod->namespace, AFTER_JOB, pod->job) : NULL;
    if (!workload || !workload->job || workload->coming || !owns(workload, pod))
        return pod_ref(pod);
    const struct workload *cron = workload_cron(state, workload);
    return job_pod_inherit(pod, workload->job, cron ? cron->job : NULL);
}

struct workload *workload_adopt(struct state *state, struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    struct workload *workload =
        workload_obtain(state, pod->namespace, pod->job ? AFTER_JOB : AFTER_POD, pod->job ? pod->job : pod->uid, now);
    if (workload->coming && workload->pods->len == 0) /* the run has come, and the watch has yet to show its Job */
        workload->first_seen = now;
    record->workload.of = workload;
    record->workload.slot = workload->pods->len;
    g_ptr_array_add(workload->pods, record);
    workload->named++;
    workload->missing_since = 0;
    count_pod(state, workload, record);
    file(state, workload);
    return workload;
}

static void leave_workload(struct state *state, struct pod_record *record)
{
    struct workload *workload = record->workload.of;
    if (record->workload.expected) {
        remove_near_an_end(workload->expected, record);
        state->workload.expected--;
    } else {
        bool failed = record->workload.role != ROLE_NONE && !(workload->job && workload->job->suspended);
        workload->seen.failures += failed && workload->seen.failures < INT32_MAX;
        set_role(workload, record, ROLE_NONE);
        record_at(workload->pods, workload->pods->len - 1)->workload.slot = record->workload.slot;
        g_ptr_array_remove_index_fast(workload->pods, record->workload.slot);
    }
    record->workload.of = NULL;
    file(state, workload);
}

struct workload *workload_join(struct state *state, struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    if (!record->workload.listed)
        g_hash_table_add(state->workload.by_name, record);
    record->workload.listed = true;
    if (record->workload.of && pod->is_task &&
        record->workload.of->is_pod != !pod->job) { /* it has been orphaned, or adopted */
        leave_workload(state, record);
        cadence_replan(state);
    }
    if (record->workload.of)
        count_pod(state, record->workload.of, record);
    if (record->workload.of || !pod->is_task || (!pod->job && !pod->after && !pod->fails))
        return NULL;
    return workload_adopt(state, record, now);
}

void workload_expect(struct state *state, struct workload *workload, struct pod_record *record)
{
    record->workload = (struct workload_membership){.of = workload, .expected = true};
    g_ptr_array_add(workload->expected, record);
    state->workload.expected++;
}

void workload_leave(struct state *state, struct pod_record *record)
{
    if (record->workload.listed && g_hash_table_lookup(state->workload.by_name, record) == record)
        g_hash_table_remove(state->workload.by_name, record);
    if (record->workload.of)
        leave_workload(state, record);
    record->workload = (struct workload_membership){0};
}

bool workload_awaits_termination(const struct state *state, const struct pod *pod)
{
    const struct workload *workload = pod->job ? workload_find(state, pod->namespace, AFTER_JOB, pod->job) : NULL;
    return !pod->job || (workload && workload->job && workload->job->awaits_termination);
}

void workload_see_success(struct state *state, const struct pod *pod, struct pod_record *record, struct span ran,
                          msec now)
{
    struct workload *workload = pod->job ? workload_find(state, pod->namespace, AFTER_JOB, pod->job) : NULL;
    if (!workload || !owns(workload, pod))
        return;
    if (record && record->workload.role != ROLE_NONE) {
        add_uncounted(workload, 1, now);
        workload->seen.failures = 0;
        set_role(workload, record, ROLE_NONE);
    }
    if (ran.start)
        workload->ran = (struct span){workload->ran.start ? MIN(workload->ran.start, ran.start) : ran.start,
                                      MAX(workload->ran.end, ran.end)};
}

struct stage workload_stage(const struct workload *workload)
{
    const struct job *job = workload->job;
    if (!job)
        return stage_of_pods(workload->pods->len);
    /* We have no record of a plain Job's pods. */
    struct stage stage =
        workload->template || workload->named > 0 ? stage_of_job(job, workload->seen) : stage_of_status(job);
    if (workload->uncontrolled && stage.outcome == POD_ACTIVE && stage.succeeded > 0 && stage.remaining == 0)
        stage.outcome = POD_SUCCEEDED;
    if (workload->deleted) {
        stage.stopped = true;
        stage.to_come = stage.uncreated = stage.missing = 0;
    }
    return stage;
}

bool workload_has_started(const struct workload *workload)
{
    bool started = workload_stage(workload).succeeded > 0;
    for (size_t i = 0; !started && i < workload->pods->len; i++)
        started =
            record_at(workload->pods, i)->place.occupies && record_at(workload->pods, i)->workload.role == ROLE_ACTIVE;
    return started;
}

bool workload_is_refusable(const struct workload *workload)
{
    const struct pod *template = workload->template;
    if (!template || !template->whole_job_deadline || template->soft)
        return false;
    struct stage stage = workload_stage(workload);
    return stage.remaining > 1 && stage.required == stage.remaining && !workload_has_started(workload);
}

bool workload_takes_slot(const struct pod_record *record)
{
    const struct job *job = record->workload.of->job;
    return record->workload.role == ROLE_ACTIVE ||
           (record->workload.role == ROLE_TERMINATING && (!job || job->awaits_termination));
}

bool workload_is_stopped(const struct pod_record *record)
{
    const struct workload *workload = record->workload.of;
    /* If it is of another Job of that name, then either that has been deleted or the watch is about to show it. */
    return workload && !workload->coming && !record->workload.expected && !workload->hidden &&
           (record->workload.role == ROLE_NONE || workload_stage(workload).stopped);
}

msec workload_planned_end(const struct workload *workload, msec now)
{
    msec end = 0;
    const GPtrArray *lists[] = {workload->pods, workload->expected};
    for (size_t list = 0; list < G_N_ELEMENTS(lists); list++)
        for (size_t i = 0; i < lists[list]->len; i++)
            if (record_at(lists[list], i)->place.node || record_at(lists[list], i)->place.fresh.queue)
                end = MAX(end, place_known_end(record_at(lists[list], i), now));
    return end;
}

msec workload_forbidden_firing(const struct state *state, const struct workload *workload)
{
    const struct workload *owner = workload_cron(state, workload);
    const struct job *cron = owner ? owner->job : NULL, *job = workload->job;
    if (!cron || cron->concurrency != CONCURRENCY_FORBID || !cron->schedule || cron->suspended ||
        job->phase != POD_ACTIVE || workload->deleted || !cronjob_counts_run(cron, job))
        return NEVER;
    return schedule_next(cron->schedule, job->scheduled ? job->scheduled : job->created);
}

/* Two watches are never far apart for long, so a difference that lasts is a pod that one of them did not show. */
void workload_trust_status(struct state *state, struct workload *workload, msec now)
{
    if (workload->seen.uncounted == 0 || workload->uncontrolled)
        return;
    if (ABS(now - workload->counted_at) >= POD_PATIENCE)
        workload->seen.uncounted = 0;
    else
        cadence_replan_at(state, workload->counted_at + POD_PATIENCE);
}

void workload_review(struct state *state, struct workload *workload, size_t unexpected, msec floor, msec now)
{
    struct stage stage = workload_stage(workload);
    bool owed = stage.missing > 0 && !workload->coming && workload->job->created <= now;
    workload->missing_since = !owed                                                       ? 0
                              : workload->missing_since && workload->missing_since <= now ? workload->missing_since
                                                                                          : now;
    msec overdue = workload->missing_since + stage.backoff + POD_PATIENCE;
    workload->stalled = owed && now >= overdue;
    workload->unexpected = unexpected;
    workload->unreviewed = false;
    workload->not_before = MAX(MAX(floor, workload->job->created),
                               workload->stalled ? now + MIN(now - workload->missing_since, HOUR) : now) +
                           state->config.edge->lag;
    if (owed && !workload->stalled)
        cadence_replan_at(state, overdue);
}

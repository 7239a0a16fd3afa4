#include "state/expect.h"

#include "model/cronjob.h"
#include "state/status/status.h"
#include "state/workload/after.h"

#define RUN_PATIENCE (15 * SECOND) /* for the CronJob controller to create a run */
#define RENEWED_MOST 1000          /* expected pods that keep their places when a run's template changes */

static void expect_fewer(struct state *state, struct workload *workload, size_t count, msec now)
{
    for (size_t left = workload->expected->len; left > count; left--)
        observe_removal(state, record_at(workload->expected, left - 1), now);
}

/* It will be at `position` among the expected pods. */
static void expect_one(struct state *state, struct workload *workload, size_t position, msec now)
{
    size_t index = MAX(workload->named, workload_stage(workload).succeeded + workload->pods->len) + position;
    struct pod *pod = pod_copy(workload->template);
    pod->uid = pod_keep_text(pod, g_strdup_printf("expected %" G_GUINT64_FORMAT " %s-%zu", facts_next_serial(state),
                                                  workload->job->name, index));
    pod->name = strchr(pod->uid + strlen("expected "), ' ') + 1;
    /* A deadline that counts from a pod's creation binds nothing before that is known. */
    if (pod->deadline.kind == MOMENT_OFFSET && !(workload->coming && position < (size_t)workload->job->parallelism))
        pod->deadline.kind = MOMENT_UNSET;
    observe_expected(state, workload, pod, now);
    pod_unref(pod);
}

/* A run's template gains labels when its Job is created, and tolerations with its first pod. The room that was promised
 * to it must outlast that, since a task that has waited for it gives way to no run that lacks a promise. */
static void renew_expected(struct state *state, struct workload *workload, msec now)
{
    const struct pod *template = workload->template;
    bool keeps_places = template && workload->job->cron && !template->group && workload->expected->len > 0 &&
                        pod_same_timing(template, record_at(workload->expected, 0)->pod);
    expect_fewer(state, workload, keeps_places ? RENEWED_MOST : 0, now);
    for (size_t i = 0, count = keeps_places ? workload->expected->len : 0; i < count; i++) {
        expect_one(state, workload, i, now);
        observe_succession(state, record_at(workload->expected, count), record_at(workload->expected, 0), now);
    }
}

static void remodel(struct state *state, struct workload *workload, msec now)
{
    if (workload_renew_template(state, workload)) {
        renew_expected(state, workload, now);
        cadence_replan(state);
    }
    predecessors_update(state, workload, NULL, now);
}

static void inherit_again(struct state *state, struct workload *workload, msec now)
{
    g_autoptr(GPtrArray) pods = g_ptr_array_copy(workload->pods, NULL, NULL);
    for (size_t i = 0; i < pods->len; i++)
        observe_inheritance(state, record_at(pods, i), now);
    remodel(state, workload, now);
}

static bool same_terms(const struct pod *a, const struct pod *b)
{
    return a && b ? pod_same_timing(a, b) && a->has_policy == b->has_policy : a == b;
}

static bool same_runs_active(const struct job *a, const struct job *b)
{
    return !a->active_runs || !b->active_runs
               ? a->active_runs == b->active_runs
               : g_strv_equal((const char *const *)a->active_runs, (const char *const *)b->active_runs);
}

/* What gtba writes on a Job comes back as a change too. */
static bool same_course(const struct job *a, const struct job *b)
{
    return a->phase == b->phase && a->suspended == b->suspended && a->parallelism == b->parallelism &&
           a->completions == b->completions && a->succeeded == b->succeeded && a->failed == b->failed &&
           a->failed_indexes == b->failed_indexes && a->deleted == b->deleted && a->schedule == b->schedule &&
           a->concurrency == b->concurrency && a->last_scheduled == b->last_scheduled && same_runs_active(a, b) &&
           (a->template || a->active == b->active);
}

static void drop_coming_runs(struct state *state, const struct workload *cron, msec now)
{
    for (GList *entry = state->workload.active.head, *next; entry; entry = next) {
        struct workload *run = entry->data;
        next = entry->next;
        if (run->coming && workload_is_run_of(run, cron))
            expect_no_job(state, run, now);
    }
}

static void follow_cron(struct state *state, struct workload *cron, const struct job *old, bool edited, msec now)
{
    const struct job *job = cron->job;
    bool same_runs = old && old->schedule == job->schedule && old->suspended == job->suspended &&
                     old->parallelism == job->parallelism && old->completions == job->completions &&
                     old->enough == job->enough && old->active_deadline == job->active_deadline &&
                     old->suspends_runs == job->suspends_runs && same_terms(old->run_terms, job->run_terms) &&
                     same_terms(old->template, job->template) &&
                     (!job->template ||
                      (pod_same_needs(old->template, job->template) && old->template->claims == job->template->claims));
    if (old && !same_runs)
        drop_coming_runs(state, cron, now);
    g_autoptr(GList) active = edited && (old || job->terms) ? g_list_copy(state->workload.active.head) : NULL;
    for (const GList *entry = active; entry; entry = entry->next)
        if (workload_is_run_of(entry->data, cron))
            inherit_again(state, entry->data, now);
    if (!same_runs)
        cadence_replan(state);
}

/* Until its controller deletes them they are pending pods like any other, and kube-scheduler would bind them. */
static void withdraw_stopped_pods(struct state *state, const struct workload *workload, msec now)
{
    bool lacks_owner = now < predecessors_await_owner_until(state, workload);
    for (size_t i = 0; i < workload->pods->len; i++) {
        struct pod_record *record = record_at(workload->pods, i);
        if ((is_released(record) || (is_waiting(record) && record->place.node)) &&
            (workload_is_stopped(record) || (lacks_owner && record->pod->inherits)))
            handover_wait(state, record, now);
    }
}

void expect_job(struct state *state, const struct job *job, msec now)
{
    struct workload *workload =
        workload_obtain(state, job->namespace, job->is_cron ? AFTER_CRONJOB : AFTER_JOB, job->name, now);
    const struct job *old = workload->job && !workload->coming ? job_ref(workload->job) : NULL;
    bool another = old && strcmp(old->uid, job->uid) != 0;
    bool edited = !old || another || !same_terms(old->terms, job->terms) ||
                  old->active_deadline != job->active_deadline || old->parallelism != job->parallelism ||
                  old->completions != job->completions;
    bool was_coming = workload->coming;
    if (another || was_coming)
        predecessors_begin_anew(workload);
    if (another)
        job_status_begin_anew(workload);
    workload_set_job(state, workload, job, false, now);
    if (job->is_cron)
        follow_cron(state, workload, old, edited, now);
    else if (edited)
        inherit_again(state, workload, now);
    else
        remodel(state, workload, now);
    for (size_t i = 0; was_coming && i < workload->pods->len; i++)
        if (workload->expected->len > workload_stage(workload).to_come)
            observe_arrival(state, record_at(workload->pods, i), now);
    status_see_job(state, workload);
    if (!job->is_cron && (another || workload_stage(workload).stopped))
        withdraw_stopped_pods(state, workload, now);
    /* A plain Job matters only to work that waits, and to a quota that held pods fill. */
    bool matters = job->template || state->place.waiting.length > 0;
    if (matters && (edited || !same_course(old, job)))
        cadence_replan(state);
    if (job->phase == POD_SUCCEEDED || (job->is_cron && job->last_succeeded))
        predecessors_see_success(state, job->namespace, now);
    job_unref(old);
}

void expect_no_job(struct state *state, struct workload *workload, msec now)
{
    bool is_cron = workload->job->is_cron;
    if (is_cron)
        drop_coming_runs(state, workload, now);
    expect_fewer(state, workload, 0, now);
    bool has_pods = workload->pods->len > 0; /* or else it is freed */
    workload_drop_job(state, workload, now);
    if (has_pods)
        withdraw_stopped_pods(state, workload, now);
    for (const GList *entry = state->workload.active.head; is_cron && entry; entry = entry->next)
        if (((struct workload *)entry->data)->cron_deleted == now)
            withdraw_stopped_pods(state, entry->data, now);
    cadence_replan(state);
}

/* With the cluster to itself. */
static msec nominal_length(const struct workload *run)
{
    struct stage stage = workload_stage(run);
    const GPtrArray *records = run->expected->len > 0 ? run->expected : run->pods;
    return records->len > 0 ? stage_length(&stage, record_at(records, 0)->terms.duration) : 0;
}

/* A pod's own earliest start counts from its creation, so each wave waits it out again. */
static void space_waves(struct state *state, const struct workload *workload, msec now)
{
    size_t width = (size_t)workload_stage(workload).parallelism;
    for (size_t i = 0; workload->template->earliest.kind == MOMENT_OFFSET && i < workload->expected->len; i++) {
        struct pod_record *record = record_at(workload->expected, i);
        size_t wave = (workload->seen.active + i) / width;
        double each = (double)(workload->template->earliest.value + record->terms.duration);
        terms_resolve(state, record,
                      MAX(now, workload->job->created) + (msec)MIN((double)wave * each, (double)NEVER / 4), now);
    }
}

/* These cannot be planned yet, so expected pods keep their room. */
static size_t count_pods_ahead_of_job(const struct state *state, const struct workload *run, msec now)
{
    size_t count = 0;
    for (size_t i = 0; run->coming && i < run->pods->len; i++)
        count += record_at(run->pods, i)->workload.role == ROLE_ACTIVE &&
                 predecessors_hold(state, record_at(run->pods, i), now) == HOLD_JOB_UNSEEN;
    return count;
}

static void review_job(struct state *state, struct workload *workload, msec floor, msec now)
{
    if (workload->unsampled)
        remodel(state, workload, now);
    workload_trust_status(state, workload, now);
    size_t to_come =
        workload->template ? workload_stage(workload).to_come + count_pods_ahead_of_job(state, workload, now) : 0;
    size_t others = state->workload.expected - workload->expected->len,
           most = MIN(state->config.max_tasks, state->config.max_expected);
    size_t count = MIN(to_come, MIN(EXPECTED_A_JOB_MOST, most - MIN(most, others)));
    workload_review(state, workload, to_come - count, floor, now);
    while (workload->expected->len < count)
        expect_one(state, workload, workload->expected->len, now);
    if (workload->template)
        space_waves(state, workload, now);
    expect_fewer(state, workload, count, now); /* last, since it may free the workload */
}

/* The first run that has yet to be created. */
static msec first_firing(const struct state *state, const struct job *cron, msec now)
{
    return cronjob_first_firing(cron, now - (state->config.edge->has_watch ? RUN_PATIENCE : 0));
}

static bool makes_runs(const struct job *cron)
{
    return cron->schedule && !cron->suspended && !cron->deleted && cron->template && cron->template->is_task;
}

/* NULL if its controller has created it already. */
static struct workload *expect_run(struct state *state, const struct job *cron, msec firing, msec now)
{
    g_autofree char *name = cronjob_run_name(cron, firing);
    struct workload *run = workload_obtain(state, cron->namespace, AFTER_JOB, name, now);
    if (run->job && !run->coming)
        return NULL;
    if (!run->job || run->deleted) {
        const struct job *job = cronjob_run(cron, firing);
        workload_set_job(state, run, job, true, now);
        job_unref(job);
        remodel(state, run, now);
    }
    return run;
}

/* The coming run that the CronJob's status already shows, while the watch has yet to show its Job. Or NULL. */
static struct workload *find_announced_run(const struct state *state, const struct job *cron, msec now)
{
    if (now > cron->last_scheduled + RUN_PATIENCE)
        return NULL;
    g_autofree char *name = cronjob_run_name(cron, cron->last_scheduled);
    struct workload *run = workload_find(state, cron->namespace, AFTER_JOB, name);
    return run && run->coming && !run->deleted && cronjob_lists_run(cron, name) ? run : NULL;
}

/* Under Forbid, a run that is due while another is active is created when that ends, unless a later one is due too. */
static void review_cron(struct state *state, const struct workload *owner, msec busy_until, GHashTable *wanted,
                        msec now)
{
    const struct job *cron = owner->job;
    if (!makes_runs(cron))
        return;
    struct workload *announced = find_announced_run(state, cron, now);
    if (announced) {
        cadence_replan_at(state, cron->last_scheduled + RUN_PATIENCE + 1);
        g_hash_table_add(wanted, announced);
        review_job(state, announced, cron->last_scheduled, now);
    }
    size_t runs = 0;
    msec firing = first_firing(state, cron, now), next = 0;
    for (int i = 0; i < RUNS_A_CRONJOB_MOST && firing != NEVER && (runs == 0 || firing <= state->config.until);
         i++, firing = next) {
        next = schedule_next(cron->schedule, firing);
        msec start = cron->concurrency == CONCURRENCY_FORBID ? MAX(firing, busy_until) : firing;
        bool skipped = next <= start || start - firing > cron->starting_deadline;
        struct workload *run = skipped ? NULL : expect_run(state, cron, firing, now);
        if (!run)
            continue;
        if (runs++ == 0 && state->config.edge->has_watch)
            cadence_replan_at(state, firing + RUN_PATIENCE + 1);
        g_hash_table_add(wanted, run);
        review_job(state, run, start, now);
        busy_until = start + nominal_length(run);
    }
}

/* A daily run that is after an hourly one waits for a run that is not the next. That one may wait in turn. */
static void expect_awaited_runs(struct state *state, GHashTable *wanted, msec now)
{
    g_autoptr(GPtrArray) waiting = g_ptr_array_new();
    for (const GList *entry = state->predecessors.waiting.head; entry; entry = entry->next)
        if (!((struct workload *)entry->data)->coming || g_hash_table_contains(wanted, entry->data))
            g_ptr_array_add(waiting, entry->data);
    for (size_t i = 0, most = waiting->len + RUNS_A_CRONJOB_MOST; i < MIN(waiting->len, most); i++) {
        const struct workload *workload = waiting->pdata[i];
        for (size_t j = 0; workload->predecessors.after && j < workload->predecessors.after->count; j++) {
            struct dependency dependency = workload->predecessors.after->list[j];
            const struct workload *owner =
                dependency.kind == AFTER_CRONJOB
                    ? workload_find(state, workload->namespace, AFTER_CRONJOB, dependency.name)
                    : NULL;
            msec firing = owner && makes_runs(owner->job) ? after_awaited_firing(workload, owner) : 0;
            bool beyond = firing && firing > state->config.until && firing > first_firing(state, owner->job, now);
            struct workload *run = beyond ? expect_run(state, owner->job, firing, now) : NULL;
            if (run && g_hash_table_add(wanted, run)) {
                review_job(state, run, firing, now);
                g_ptr_array_add(waiting, run);
            }
        }
    }
}

/* A run that has no place adds nothing to its CronJob's time in `busy`, since it is failed before the next is due. */
static void note_blocking_run(const struct state *state, const struct workload *run, GHashTable *busy, msec now)
{
    if (run->coming || workload_forbidden_firing(state, run) == NEVER)
        return;
    struct workload *cron = workload_cron(state, run);
    const msec *before = g_hash_table_lookup(busy, cron);
    msec end = workload_planned_end(run, now);
    if (!before || end > *before)
        g_hash_table_insert(busy, cron, g_memdup2(&end, sizeof end));
}

void expect_review(struct state *state, msec now)
{
    g_autoptr(GHashTable) busy = g_hash_table_new_full(NULL, NULL, NULL, g_free); /* a CronJob to when its runs end */
    for (GList *entry = state->workload.active.head, *next; entry; entry = next) {
        struct workload *workload = entry->data;
        next = entry->next;
        note_blocking_run(state, workload, busy, now);
        msec owner_due = workload->pods->len > 0 ? predecessors_await_owner_until(state, workload) : 0;
        if (now < owner_due)
            cadence_replan_at(state, owner_due);
        if (workload->job && !workload->coming)
            review_job(state, workload, 0, now);
    }
    g_autoptr(GHashTable) wanted = g_hash_table_new(NULL, NULL);
    for (const GList *entry = state->workload.crons.head; entry; entry = entry->next) {
        const msec *until = g_hash_table_lookup(busy, entry->data);
        review_cron(state, entry->data, until ? *until : 0, wanted, now);
    }
    expect_awaited_runs(state, wanted, now);
    for (GList *entry = state->workload.active.head, *next; entry; entry = next) {
        struct workload *workload = entry->data;
        next = entry->next;
        if (workload->coming && !workload->deleted && !g_hash_table_contains(wanted, workload))
            expect_no_job(state, workload, now);
    }
}

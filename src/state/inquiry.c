/* The what-if: a copy of the state is planned without the submission, and then with it. */
#include "state/inquiry.h"

#include "state/decide.h"
#include "state/expect.h"
#include "state/view.h"

/* The copy is the caller's alone, so it needs no lock. */
static void copy_record(struct state *copy, const struct pod_record *original, msec now)
{
    if (original->workload.expected || (original->handover.state == HANDOVER_IDLE && !original->place.occupies))
        return;
    struct pod_record *record =
        facts_add_pod(copy, original->pod, original->facts.from_request, original->facts.sequence);
    facts_claim(record);
    facts_watched(copy, record);
    catalogue_copy_uses(copy, record, original);
    overheads_carry_over(record, original, 0);
    terms_begin(copy, record, original, now);
    place_copy(record, original, original->place.node ? node_record_obtain(copy, original->place.node->name) : NULL);
    handover_copy(copy, record, original, now);
    if (original->handover.state != HANDOVER_DONE && workload_join(copy, record, now))
        predecessors_update(copy, record->workload.of, record->pod, now);
    if (record->workload.of && original->workload.of && !record->workload.of->job)
        predecessors_copy(record->workload.of, original->workload.of);
    groups_join(copy, record, original);
    if (record->membership && original->membership && original->membership->deleted)
        observe_removal(copy, record, now);
}

static struct state *copy_state(struct state *state, msec now)
{
    LOCKED(state);
    struct state *copy = state_create(&state->config);
    facts_set_standing(copy, state->facts.stale, false); /* so it releases nothing */
    terms_copy_experience(copy, state);
    scaling_copy(copy, state);
    shares_copy(copy, state);
    copy->failures = failures_copy(&state->failures);
    catalogue_copy(copy, state);
    observe_catalogue(copy, now); /* while there is nothing to resolve again */
    const GPtrArray *nodes = facts_ordered_nodes(state);
    for (size_t i = 0; i < nodes->len; i++) {
        const struct node_record *node = g_ptr_array_index(nodes, i);
        facts_set_node(copy, node_record_obtain(copy, node->name), node->node);
    }
    overheads_copy(copy, state);
    outcomes_copy(copy, state);
    workload_set_denied(copy, state->workload.denied);
    FOR_EACH (const struct workload *original, state->workload.by_key) {
        const struct job *job = original->coming || original->deleted ? NULL : original->job;
        struct workload *workload =
            job ? workload_obtain(copy, job->namespace, job->is_cron ? AFTER_CRONJOB : AFTER_JOB, job->name, now)
                : NULL;
        if (workload) {
            predecessors_copy(workload, original);
            workload_set_job(copy, workload, job, false, now);
            workload_copy_progress(workload, original);
            expect_job(copy, job, now);
        }
    }
    FOR_EACH (struct pod_record *record, state->facts.pods)
        copy_record(copy, record, now);
    FOR_EACH (const struct group *group, state->groups.by_name) {
        const GPtrArray *members = group_members(group);
        for (size_t i = 0; i < members->len; i++)
            if (record_at(members, i)->membership->deleted)
                copy_record(copy, members->pdata[i], now);
    }
    return copy;
}

/* Keys are "namespace/name", and those of job_uid_for(). */
struct comparison {
    GHashTable *submitted;
    GHashTable *on_time;  /* tasks, and Jobs, without the submission */
    GHashTable *finishes; /* of Jobs likewise: msec */
};

static char *key_of(const struct job *job)
{
    return job_uid_for(job->namespace, job->name, job->is_cron);
}

static void note_job(struct comparison *comparison, const struct view_job *job)
{
    if (!job->late)
        g_hash_table_add(comparison->on_time, key_of(job->job));
    if (job->finish)
        g_hash_table_insert(comparison->finishes, key_of(job->job), g_memdup2(&job->finish, sizeof job->finish));
}

/* Plans the copy as it is, and then removes the pods that submitted ones stand in for. */
static void plan_without(struct state *copy, struct comparison *comparison, msec now)
{
    decide_plan(copy, now);
    struct view *view = view_collect(copy, now);
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++) {
        if (task->expected)
            continue;
        const struct pod *pod = task->pod;
        g_autofree char *name = pod_full_name(pod);
        g_autofree char *job = pod->job ? job_uid_for(pod->namespace, pod->job, false) : NULL;
        if (g_hash_table_contains(comparison->submitted, name) ||
            (job && g_hash_table_contains(comparison->submitted, job)))
            state_remove_pod(copy, pod->uid, now);
        else if (task->deadline != NEVER && !task->late)
            g_hash_table_add(comparison->on_time, g_steal_pointer(&name));
    }
    for (size_t i = 0; i < view->job_count; i++)
        note_job(comparison, &view->jobs[i]);
    view_destroy(view);
}

/* It is ours, whatever scheduler it names: admission would see to that. */
static void submit_pod(struct state *copy, const struct pod *pod, msec now)
{
    struct pod *admitted = pod_copy(pod);
    if (pod->is_task)
        admitted->scheduler = pod_keep_text(admitted, g_strdup(copy->config.scheduler));
    state_remove_pod(copy, pod->uid, now);
    state_put_pod(copy, admitted, now);
    observe_pod(copy, admitted, true, now);
    pod_unref(admitted);
}

static void submit_supplies(struct state *copy, const struct submission *submission, msec now)
{
    for (size_t i = 0; i < submission->supply_count; i++) {
        const struct supply *supply = submission->supplies[i];
        bool is_claim = supply->kind == SUPPLY_VOLUME_CLAIM || supply->kind == SUPPLY_DEVICE_CLAIM;
        if (!is_claim || !catalogue_find(copy, supply->kind, supply->key))
            catalogue_put(copy, supply);
    }
    observe_catalogue(copy, now);
}

static void submit(struct state *copy, const struct submission *submission, msec now)
{
    submit_supplies(copy, submission, now);
    for (size_t i = 0; i < submission->node_count; i++)
        state_put_node(copy, submission->nodes[i], now);
    for (size_t i = 0; i < submission->job_count && !copy->workload.denied; i++) {
        const struct job *job = submission->jobs[i];
        state_remove_job(copy, job->is_cron ? STATE_CRONJOBS : STATE_JOBS, job->namespace, job->name, now);
        state_put_job(copy, job, now);
    }
    for (size_t i = 0; i < submission->pod_count; i++)
        submit_pod(copy, submission->pods[i], now);
}

static void compare_tasks(struct what_if *what_if, const struct comparison *comparison)
{
    const struct view *view = what_if->view;
    what_if->submitted = g_new(const struct view_task *, view->task_count + 1);
    what_if->become_late = g_new(const struct view_task *, view->task_count + 1);
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++) {
        g_autofree char *name = task->expected ? NULL : pod_full_name(task->pod);
        if (name && g_hash_table_contains(comparison->submitted, name))
            what_if->submitted[what_if->submitted_count++] = task;
        else if (name && task->late && g_hash_table_contains(comparison->on_time, name))
            what_if->become_late[what_if->become_late_count++] = task;
    }
}

static void compare_jobs(struct what_if *what_if, const struct comparison *comparison)
{
    const struct view *view = what_if->view;
    struct job_list *lists[] = {&what_if->submitted_jobs, &what_if->become_late_jobs, &what_if->delayed_jobs};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++)
        lists[i]->entries = g_new(struct job_entry, view->job_count + 1);
    for (const struct view_job *job = view->jobs; job < view->jobs + view->job_count; job++) {
        g_autofree char *key = key_of(job->job);
        g_autofree char *cron = job->expected ? job_uid_for(job->job->namespace, job->job->cron, true) : NULL;
        const msec *before = g_hash_table_lookup(comparison->finishes, key);
        struct job_list *list = NULL;
        if (g_hash_table_contains(comparison->submitted, cron ? cron : key))
            list = &what_if->submitted_jobs;
        else if (job->late && g_hash_table_contains(comparison->on_time, key))
            list = &what_if->become_late_jobs;
        else if (before && (!job->finish || job->finish >= *before + SECOND))
            list = &what_if->delayed_jobs;
        if (list)
            list->entries[list->count++] = (struct job_entry){job, before ? *before : 0};
    }
}

struct what_if *inquiry_what_if(struct state *state, const struct submission *submission, msec now)
{
    g_autoptr(GHashTable) submitted = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) on_time = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GHashTable) finishes = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    struct comparison comparison = {submitted, on_time, finishes};
    for (size_t i = 0; i < submission->pod_count; i++)
        g_hash_table_add(submitted, pod_full_name(submission->pods[i]));
    for (size_t i = 0; i < submission->job_count; i++)
        g_hash_table_add(submitted, key_of(submission->jobs[i]));
    struct state *copy = copy_state(state, now);
    plan_without(copy, &comparison, now);
    copy->config.max_expected = copy->workload.expected + submission->max_expected;
    submit(copy, submission, now);
    decide_plan(copy, now);

    struct what_if *what_if = g_new0(struct what_if, 1);
    what_if->view = state_view(copy, now);
    state_destroy(copy);
    compare_tasks(what_if, &comparison);
    compare_jobs(what_if, &comparison);
    return what_if;
}

void what_if_destroy(struct what_if *what_if)
{
    if (!what_if)
        return;
    view_destroy(what_if->view);
    g_free(what_if->submitted);
    g_free(what_if->become_late);
    g_free(what_if->submitted_jobs.entries);
    g_free(what_if->become_late_jobs.entries);
    g_free(what_if->delayed_jobs.entries);
    g_free(what_if);
}

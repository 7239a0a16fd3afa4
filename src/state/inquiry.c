#include "state/inquiry.h"

#include "state/decide.h"
#include "state/expect.h"
#include "state/parts/describe.h"
#include "state/view.h"

#define BEHIND_MOST 10

static int compare_last_to_end(const void *left, const void *right)
{
    const struct view_task *a = *(const struct view_task *const *)left, *b = *(const struct view_task *const *)right;
    return (a->finish < b->finish) - (a->finish > b->finish);
}

/* For a task with no place: whether the other runs where and when it could have. */
static bool takes_its_room(const struct view_task *other, const struct view_task *task, msec now)
{
    static const struct resources nothing;
    msec ready = MAX(now, task->earliest);
    return task->state == TASK_REFUSED && ready + task->duration <= task->deadline && other->start < task->deadline &&
           other->finish > ready && node_admits(other->node, task->pod->constraints) &&
           node_holds(other->node, &task->pod->requests, &nothing);
}

static bool stands_before(const struct view_task *other, const struct view_task *task, msec now)
{
    if (other == task || !other->node)
        return false;
    if (task->state != TASK_PLANNED)
        return takes_its_room(other, task, now);
    if (other->finish > task->start)
        return false;
    bool same_group = task->pod->group && g_strcmp0(other->pod->group, task->pod->group) == 0 &&
                      strcmp(other->pod->namespace, task->pod->namespace) == 0;
    return (same_group && other->deadline <= task->earliest) ||
           (other->node == task->node && other->finish > MAX(now, task->earliest));
}

static void find_behind(struct explanation *explanation)
{
    const struct view *view = explanation->view;
    GPtrArray *behind = g_ptr_array_new();
    for (size_t i = 0; i < view->task_count; i++)
        if (stands_before(&view->tasks[i], explanation->task, view->now))
            g_ptr_array_add(behind, &view->tasks[i]);
    g_ptr_array_sort(behind, compare_last_to_end);
    explanation->behind_count = MIN(behind->len, BEHIND_MOST);
    explanation->behind = (const struct view_task **)g_ptr_array_free(behind, false);
}

static struct explanation *collect_explanation(struct state *state, const char *namespace, const char *name, msec now)
{
    LOCKED(state);
    struct explanation *explanation = g_new0(struct explanation, 1);
    explanation->view = view_collect(state, true, now);
    for (size_t i = 0; i < explanation->view->task_count && !explanation->message; i++) {
        const struct pod *pod = explanation->view->tasks[i].pod;
        if (pod_has_name(pod, namespace, name))
            explanation->message = describe_message(state, g_hash_table_lookup(state->facts.pods, pod->uid), now);
    }
    return explanation;
}

/* People name the Job. */
static void suggest_pod(const struct view *view, const char *namespace, const char *name, struct error *error)
{
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++) {
        const struct pod *pod = task->pod;
        if (strcmp(pod->namespace, namespace) == 0 && g_str_has_prefix(pod->name, name) &&
            pod->name[strlen(name)] == '-') {
            error_set(error, "%s/%s is not a task that waits or runs; did you mean the pod %s?", namespace, name,
                      pod->name);
            return;
        }
    }
}

struct explanation *inquiry_explain(struct state *state, const char *namespace, const char *name, msec now,
                                    struct error *error)
{
    struct explanation *explanation = collect_explanation(state, namespace, name, now);
    struct view *view = explanation->view;
    view_arrange(view);
    for (size_t i = 0; i < view->task_count && !explanation->task; i++)
        if (pod_has_name(view->tasks[i].pod, namespace, name))
            explanation->task = &view->tasks[i];
    if (!explanation->task) {
        error_set(error,
                  "%.200s/%.300s is not a task that waits or runs: it is unknown, has ended, has no " KEY_PREFIX
                  " annotation or names another scheduler",
                  namespace, name);
        suggest_pod(view, namespace, name, error);
        explanation_destroy(explanation);
        return NULL;
    }
    find_behind(explanation);
    return explanation;
}

void explanation_destroy(struct explanation *explanation)
{
    if (!explanation)
        return;
    view_destroy(explanation->view);
    g_free(explanation->message);
    g_free(explanation->behind);
    g_free(explanation);
}

/* The copy is the caller's alone, so it needs no lock. */
static void copy_record(struct state *copy, const struct pod_record *original, msec now)
{
    if (original->work.expected || (original->handover.stage == STAGE_IDLE && !original->place.occupies))
        return;
    struct pod_record *record =
        facts_add_pod(copy, original->pod, original->facts.from_request, original->facts.sequence);
    facts_claim(record);
    facts_watched(copy, record);
    overheads_carry_over(record, original, 0);
    terms_begin(copy, record, original, now);
    place_copy(record, original, original->place.node ? node_record_obtain(copy, original->place.node->name) : NULL);
    handover_copy(copy, record, original, now);
    if (original->handover.stage != STAGE_DONE && work_join(copy, record, now))
        order_update(copy, record->work.of, record->pod);
    if (record->work.of && original->work.of && !record->work.of->job)
        order_copy(record->work.of, original->work.of);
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
    const GPtrArray *nodes = facts_ordered_nodes(state);
    for (size_t i = 0; i < nodes->len; i++) {
        const struct node_record *node = g_ptr_array_index(nodes, i);
        facts_set_node(copy, node_record_obtain(copy, node->name), node->node);
    }
    overheads_copy(copy, state);
    work_copy_ended(copy, state);
    FOR_EACH (const struct work *original, state->work.by_key) {
        const struct job *job = original->coming || original->deleted ? NULL : original->job;
        struct work *work =
            job ? work_obtain(copy, job->namespace, job->is_cron ? AFTER_CRONJOB : AFTER_JOB, job->name, now) : NULL;
        if (work) {
            work_copy_progress(work, original);
            order_copy(work, original);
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

/* Plans the copy as it is. Returns the names of the tasks that are on time, and removes those that are `replaced`. */
static GHashTable *plan_without(struct state *copy, GHashTable *replaced, msec now)
{
    GHashTable *on_time = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    decide_plan(copy, now);
    struct view *view = view_collect(copy, false, now);
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++) {
        g_autofree char *name = pod_full_name(task->pod);
        if (g_hash_table_contains(replaced, name))
            state_remove_pod(copy, task->pod->uid, now);
        else if (task->deadline != NEVER && !task->late)
            g_hash_table_add(on_time, g_steal_pointer(&name));
    }
    view_destroy(view);
    return on_time;
}

static void submit(struct state *copy, const struct pod *pod, msec now)
{
    state_remove_pod(copy, pod->uid, now);
    state_put_pod(copy, pod, now);
    observe_pod(copy, pod, true, now); /* ours, whatever scheduler it names: admission would see to that */
}

struct what_if *inquiry_what_if(struct state *state, const struct pod *const *pods, size_t pod_count,
                                const struct node *const *nodes, size_t node_count, msec now)
{
    g_autoptr(GHashTable) names = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (size_t i = 0; i < pod_count; i++)
        g_hash_table_add(names, pod_full_name(pods[i]));
    struct state *copy = copy_state(state, now);
    g_autoptr(GHashTable) on_time = plan_without(copy, names, now);
    for (size_t i = 0; i < node_count; i++)
        state_put_node(copy, nodes[i], now);
    for (size_t i = 0; i < pod_count; i++)
        submit(copy, pods[i], now);
    decide_plan(copy, now);

    struct what_if *what_if = g_new0(struct what_if, 1);
    struct view *view = what_if->view = state_view(copy, now);
    state_destroy(copy);
    what_if->submitted = g_new(const struct view_task *, view->task_count + 1);
    what_if->become_late = g_new(const struct view_task *, view->task_count + 1);
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++) {
        g_autofree char *name = pod_full_name(task->pod);
        if (g_hash_table_contains(names, name))
            what_if->submitted[what_if->submitted_count++] = task;
        else if (task->late && g_hash_table_contains(on_time, name))
            what_if->become_late[what_if->become_late_count++] = task;
    }
    return what_if;
}

void what_if_destroy(struct what_if *what_if)
{
    if (!what_if)
        return;
    view_destroy(what_if->view);
    g_free(what_if->submitted);
    g_free(what_if->become_late);
    g_free(what_if);
}

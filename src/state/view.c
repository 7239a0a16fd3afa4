#include "state/view.h"

#include "state/status/describe.h"

#define USE_WORTH_SHOWING 0.0005

static bool is_shown(const struct pod_record *record)
{
    return record->pod->is_task && record->handover.state != HANDOVER_IDLE &&
           (record->handover.state != HANDOVER_DONE || record->place.node);
}

static void count_passed_over(struct view *view, const struct workload *workload)
{
    const struct job *job = workload->job;
    if (!job || workload->coming || workload->deleted || job->phase != POD_ACTIVE || job->deleted || job->managed_by)
        return;
    if (job->suspended || job->suspends_runs)
        view->suspended_jobs++;
    else if (!job->template)
        view->plain_jobs++;
}

static void collect_namespaces(const struct state *state, struct view *view, GHashTable *with_tasks)
{
    g_autoptr(GHashTable) names = g_hash_table_new(g_str_hash, g_str_equal);
    double weights = 0;
    FOR_EACH (char *name, with_tasks) {
        weights += shares_tenancy(state, name)->weight;
        g_hash_table_add(names, name);
    }
    FOR_EACH (const struct team *team, state->shares.teams)
        if (shares_recent_use(state, team, view->now) >= USE_WORTH_SHOWING)
            g_hash_table_add(names, each.key);
    view->namespaces = g_new0(struct view_namespace, g_hash_table_size(names) + 1);
    FOR_EACH (const char *name, names) {
        const struct team *team = shares_team(state, name);
        struct view_namespace *entry = &view->namespaces[view->namespace_count++];
        *entry = (struct view_namespace){g_strdup(name), tenancy_copy(shares_tenancy(state, name)),
                                         .use = shares_recent_use(state, team, view->now)};
        entry->share = g_hash_table_contains(with_tasks, name) ? entry->tenancy->weight / weights : 0;
        resources_add(&entry->running, &team->running);
    }
    qsort(view->namespaces, view->namespace_count, sizeof *view->namespaces, compare_texts);
}

struct view *view_collect(struct state *state, msec now)
{
    const GPtrArray *nodes = facts_ordered_nodes(state);
    struct view *view = g_new0(struct view, 1);
    view->now = now;
    view->policy = plan_policy_name(state->config.policy);
    view->stale = g_strdup(state->facts.stale);
    const struct histogram *errors = &state->stats.prediction_errors;
    view->summary.starts = errors->count;
    view->summary.start_error = errors->count > 0 ? (msec)(errors->sum / (double)errors->count * SECOND) : 0;
    view->nodes = g_new(const struct node *, nodes->len);
    for (; view->node_count < nodes->len; view->node_count++)
        view->nodes[view->node_count] = node_ref(((struct node_record *)nodes->pdata[view->node_count])->node);

    g_autoptr(GHashTable) with_tasks = g_hash_table_new(g_str_hash, g_str_equal);
    view->tasks = g_new(struct view_task, g_hash_table_size(state->facts.pods) + 1);
    FOR_EACH (struct pod_record *record, state->facts.pods) {
        if (!is_shown(record))
            continue;
        struct view_task task = describe_task(state, record, now);
        pod_ref(task.pod);
        if (!task.node) {
            struct diagnosis out = {.text = g_string_new(NULL)};
            describe_reason(&out, state, record, &task, now);
            task.reason_code = out.cause.code;
            task.reason = g_string_free(out.text, false);
        }
        if (task.expected) /* a coming run's window opens no sooner than it is created */
            task.earliest = MAX(task.earliest, record->workload.of->job->created);
        view->tasks[view->task_count++] = task;
        g_hash_table_add(with_tasks, task.pod->namespace);
    }
    collect_namespaces(state, view, with_tasks);
    view->jobs = g_new(struct view_job, g_hash_table_size(state->workload.by_key) + 1);
    FOR_EACH (const struct workload *workload, state->workload.by_key) {
        if (describe_shows(state, workload))
            view->jobs[view->job_count++] = describe_job(state, workload, NULL, now);
        if (state->config.edge->replays)
            count_passed_over(view, workload);
    }
    return view;
}

static int compare_jobs(const void *left, const void *right)
{
    const struct view_job *a = left, *b = right;
    if (a->start != b->start)
        return (a->start ? a->start : NEVER) < (b->start ? b->start : NEVER) ? -1 : 1;
    int order = strcmp(a->job->namespace, b->job->namespace);
    return order ? order : strcmp(a->job->name, b->job->name);
}

static int compare_tasks(const void *left, const void *right)
{
    const struct view_task *a = left, *b = right;
    if (!a->node != !b->node)
        return a->node ? -1 : 1;
    if (a->node && a->start != b->start)
        return a->start < b->start ? -1 : 1;
    if (a->expected != b->expected)
        return a->expected ? 1 : -1;
    int order = strcmp(a->pod->namespace, b->pod->namespace);
    return order ? order : (a->expected ? strverscmp : strcmp)(a->pod->name, b->pod->name);
}

void view_arrange(struct view *view)
{
    qsort(view->tasks, view->task_count, sizeof *view->tasks, compare_tasks);
    qsort(view->jobs, view->job_count, sizeof *view->jobs, compare_jobs);
    view_summarise(view);
}

static struct view *collect(struct state *state, msec now)
{
    LOCKED(state);
    return view_collect(state, now);
}

struct view *state_view(struct state *state, msec now)
{
    struct view *view = collect(state, now);
    view_arrange(view);
    return view;
}

static void add_shown(const struct state *state, GArray *tasks, const GPtrArray *records, msec now)
{
    for (size_t i = 0; i < records->len; i++) {
        if (is_shown(record_at(records, i))) {
            struct view_task task = describe_task(state, record_at(records, i), now);
            g_array_append_val(tasks, task);
        }
    }
}

/* Node by node, since a whole view of a large cluster would take a tenth of all the memory. */
static struct view_summary summarise(struct state *state, msec now)
{
    struct summary_tally tally = {.first = NEVER};
    g_autoptr(GArray) tasks = g_array_new(false, false, sizeof(struct view_task));
    const GPtrArray *nodes = facts_ordered_nodes(state);
    for (size_t i = 0; i < nodes->len; i++) {
        struct node_record *node = nodes->pdata[i];
        add_shown(state, g_array_set_size(tasks, 0), node->place.occupants, now);
        add_shown(state, tasks, node->place.queue, now);
        g_array_sort(tasks, compare_tasks);
        summary_add(&tally, &(struct view){.now = now,
                                           .nodes = &node->node,
                                           .node_count = 1,
                                           .tasks = (struct view_task *)(void *)tasks->data,
                                           .task_count = tasks->len});
    }
    FOR_EACH (const struct pod_record *record, state->facts.pods) {
        if (is_shown(record) && (!record->place.node || !record->place.node->node)) {
            struct view_task task = describe_task(state, record, now);
            summary_add(&tally, &(struct view){.now = now, .tasks = &task, .task_count = 1});
        }
    }
    return summary_sum_up(&tally, now);
}

/* As of the last pass, which spares working every reason out again under the lock. */
static void count_waiting(const struct state *state, struct state_stats *stats, msec now)
{
    for (const GList *entry = state->place.waiting.head; entry; entry = entry->next) {
        const struct pod_record *record = entry->data;
        enum reason_code code = record->status.seen_code ? record->status.seen_code : REASON_NOT_PLANNED_YET;
        stats->waiting[code] += !record->workload.expected;
        stats->needing_action[code] += action_due(record) <= now;
    }
}

void state_stats(struct state *state, msec now, struct state_stats *stats)
{
    LOCKED(state);
    *stats = state->stats;
    stats->stale = state->facts.stale;
    stats->leading = state->facts.leading;
    stats->nodes = facts_ordered_nodes(state)->len;
    stats->pods = g_hash_table_size(state->facts.pods) - state->workload.expected;
    stats->learned_durations = learned_size(state->terms.learned);
    stats->scaling = scaling_count(state);
    stats->summary = summarise(state, now);
    count_waiting(state, stats, now);
}

/* Putting a new plan in force. */
#include "state/pass/snapshot.h"

#define LONG_QUEUE         256
#define PASSES_A_MEAN_WAIT 100
#define SORTS_A_QUEUE      8

struct commit {
    struct state *state;
    const struct snapshot *snapshot;
    const struct plan_placement *placements;
    GHashTable *unsorted;                 /* nodes whose queue is out of order, until the next pause */
    size_t members_placed, longest_queue; /* since that pause, and among their nodes */
    bool guess_revised;
};

static struct pod_record *unchanged_record(struct state *state, const struct snapshot_source *source)
{
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, source->pod->uid);
    return record && record->place.revision == source->revision ? record : NULL;
}

static struct node_record *planned_node(const struct commit *commit, int32_t task)
{
    int32_t index = commit->placements[task].node;
    struct node_record *node =
        index == PLAN_NONE ? NULL
                           : g_hash_table_lookup(commit->state->facts.nodes, commit->snapshot->nodes[index]->name);
    return node && node->node ? node : NULL;
}

/* Its later pods were not yet expected, or were left out for the hold of a member that may since have been freed. */
static bool was_planned_in_part(const struct state *state, const struct workload *workload)
{
    return workload->unreviewed ||
           (workload->predecessors.stuck && state->groups.holds_changed && workload_is_refusable(workload));
}

/* NULL if the task has changed or its node has gone, which calls for another pass. */
static struct pod_record *record_to_place(const struct commit *commit, int32_t task)
{
    bool node_gone = commit->placements[task].node != PLAN_NONE && !planned_node(commit, task);
    struct pod_record *record = node_gone ? NULL : unchanged_record(commit->state, &commit->snapshot->sources[task]);
    if (record && record->workload.of && was_planned_in_part(commit->state, record->workload.of))
        record = NULL; /* without the rest of its Job, it may have seemed to have time */
    if (!record)
        cadence_replan(commit->state);
    return record;
}

static void place(struct commit *commit, int32_t task)
{
    struct state *state = commit->state;
    struct pod_record *record = record_to_place(commit, task);
    if (!record)
        return;
    msec now = commit->snapshot->problem.now;
    struct plan_placement placement = commit->placements[task];
    struct node_record *node = planned_node(commit, task);
    /* A guessed duration refuses no pod, but one that cannot even start by its hard deadline is refused. */
    if (node && !record->pod->soft && placement.start >= record->terms.deadline && !record->membership) {
        placement.verdict = PLAN_TOO_LATE;
        node = NULL;
    }
    if (terms_cut_guess(state, record, placement.verdict, now)) {
        commit->guess_revised = true;
        placement.verdict = PLAN_PLACED; /* not judged yet */
    }
    /* Whether runs keep a task off is told from its promise, so a first one may count on giving way to all of them. */
    commit->guess_revised |=
        commit->snapshot->has_later_runs && node && !record->place.first_promise && !record->workload.expected;
    const struct plan_task *facts = &commit->snapshot->problem.tasks[task];
    bool bonded = bonds_bind(facts->bonds) || plan_limit_of(&commit->snapshot->problem, facts);
    if (place_assign(state, record, node, placement, bonded, now))
        g_hash_table_add(commit->unsorted, node);
    bool on_time = commit->snapshot->fair && node && facts->deadline != NEVER &&
                   placement.finish <= MIN(facts->deadline, terms_slot_deadline(record));
    place_explain(record, on_time && facts->owed, on_time && !facts->owed && placement.start > now, facts->kept_off,
                  commit->snapshot->causes[task]);
    if (!node && setback_of(record)->offered) { /* what kube-scheduler offered last is too little to go on */
        handover_forget_offer(record);
        cadence_replan(state);
    }
    link_move(&record->handover.write, NULL);
    state->config.edge->planned(state, record, now);
    if (place_lacks_node(record))
        handover_arm(state, record, now);
    facts_publish(record);
    state->config.edge->tell(state, record, now);
}

static void pause_commit(struct commit *commit, size_t tasks_placed)
{
    FOR_EACH (struct node_record *node, commit->unsorted)
        place_sort_queue(commit->state, node);
    g_hash_table_remove_all(commit->unsorted);
    commit->members_placed = commit->longest_queue = 0;
    sync_give_way(&commit->state->sync, tasks_placed + 1);
}

/* A pause sorts the queues, so the many waves of a long Job get few. */
static void place_group(struct commit *commit, const struct plan_group *group)
{
    for (size_t i = 0; i < group->member_count; i++)
        if (!record_to_place(commit, group->members[i]))
            return;
    for (size_t i = 0; i < group->member_count; i++) {
        place(commit, group->members[i]);
        const struct node_record *node = planned_node(commit, group->members[i]);
        commit->longest_queue = MAX(commit->longest_queue, node ? node->place.queue->len : 0);
    }
    commit->members_placed += group->member_count;
    if (commit->members_placed * SORTS_A_QUEUE >= commit->longest_queue)
        pause_commit(commit, commit->members_placed);
}

static void place_singles(struct commit *commit)
{
    const struct plan_problem *problem = &commit->snapshot->problem;
    g_autofree int32_t *first = g_new0(int32_t, problem->node_count + 1);
    g_autofree int32_t *next = g_new0(int32_t, problem->task_count + 1); /* on the same node */
    for (size_t node = 0; node < problem->node_count; node++)
        first[node] = PLAN_NONE;
    for (int32_t task = (int32_t)problem->task_count - 1; task >= 0; task--) {
        int32_t node = commit->placements[task].node;
        if (node != PLAN_NONE && problem->tasks[task].group == PLAN_NONE) {
            next[task] = first[node];
            first[node] = task;
        }
    }
    for (size_t node = 0; node < problem->node_count; node++) {
        size_t count = 0;
        for (int32_t task = first[node]; task != PLAN_NONE; task = next[task], count++)
            place(commit, task);
        pause_commit(commit, count);
    }
    for (int32_t task = 0; task < (int32_t)problem->task_count; task++) {
        if (commit->placements[task].node == PLAN_NONE && problem->tasks[task].group == PLAN_NONE) {
            place(commit, task);
            pause_commit(commit, 0);
        }
    }
}

/* A pass costs as much as the queue is long, so a long queue gets one for every few ends and not for each. */
static void set_rests(struct state *state, const struct snapshot *snapshot, const struct plan_placement *placements)
{
    const struct plan_problem *problem = &snapshot->problem;
    double waits = 0;
    size_t queued = 0;
    for (size_t i = 0; i < problem->task_count; i++) {
        const struct plan_task *task = &problem->tasks[i];
        if (placements[i].node != PLAN_NONE && !task->open &&
            (task->earliest <= problem->now || task->deadline != NEVER) && !task->expected) {
            waits += (double)(placements[i].start - problem->now);
            queued++;
        }
    }
    bool is_long = problem->policy == POLICY_GTBA && queued > LONG_QUEUE && !state->config.scale_up.on;
    msec rest = is_long ? (msec)(waits / (double)queued / PASSES_A_MEAN_WAIT) : 0;
    cadence_set_rests(state, rest, MIN(rest, (snapshot->trusted_until - problem->now) / 4));
}

bool snapshot_commit(struct state *state, const struct snapshot *snapshot, const struct plan_placement *placements)
{
    g_autoptr(GHashTable) unsorted = g_hash_table_new(NULL, NULL);
    struct commit commit = {state, snapshot, placements, .unsorted = unsorted};
    cadence_enter(state, PASS_COMMITTING, snapshot->problem.now);
    tenants_commit(state, snapshot);
    set_rests(state, snapshot, placements);
    for (size_t i = 0; i < snapshot->crowded_out->len; i++, sync_give_way(&state->sync, 1)) {
        struct pod_record *record =
            unchanged_record(state, &g_array_index(snapshot->crowded_out, struct snapshot_source, i));
        if (record) {
            place_leave_out(state, record, true);
            state->config.edge->tell(state, record, snapshot->problem.now);
        }
    }
    for (size_t i = 0; i < snapshot->problem.group_count; i++)
        place_group(&commit, &snapshot->problem.groups[i]);
    pause_commit(&commit, commit.members_placed);
    place_singles(&commit);
    cadence_enter(state, PASS_NONE, snapshot->problem.now);
    pthread_cond_broadcast(&state->sync.changed);
    return commit.guess_revised;
}

/* Taking a snapshot, and choosing which tasks a pass plans. */
#include "state/pass/snapshot.h"

/* One namespace's different constraints may cost a pass this many matches against nodes. */
#define MATCHES_PER_NAMESPACE 25000000

static void add_only(struct snapshot_entry *entry, int32_t node)
{
    if (!entry->only)
        entry->only = g_array_new(false, false, sizeof(int32_t));
    if (node != PLAN_NONE)
        g_array_append_val(entry->only, node);
}

static bool recurs(const struct pod_record *record)
{
    return record->workload.of && record->workload.of->job && record->workload.of->job->cron;
}

/* Whether its CronJob has an earlier run to come, which only a plan that looks further ahead than a server's has. */
static bool is_later_run(const struct state *state, const struct workload *workload, msec now)
{
    const struct workload *cron = workload->coming && state->config.until > now ? workload_cron(state, workload) : NULL;
    return cron && cron->job->schedule && workload->job->scheduled > schedule_next(cron->job->schedule, now);
}

static void take_run(const struct state *state, struct snapshot *snapshot, const struct pod_record *record,
                     struct plan_task *task)
{
    bool is_later = is_later_run(state, record->workload.of, snapshot->problem.now);
    task->recurs = true;
    task->promised_run = task->promised_on_time && !is_later;
    snapshot->has_later_runs |= is_later && task->deadline != NEVER;
}

static void take_work(struct snapshot_entry *entry, const struct pod_record *record, msec now)
{
    const struct workload *workload = record->workload.of;
    struct plan_task *task = &entry->task;
    if (!workload)
        return;
    task->expected = record->workload.expected;
    task->earliest = MAX(task->earliest, MAX(record->pod->after ? workload->predecessors.floor : 0,
                                             task->expected ? workload->not_before : 0));
    /* A Job that outlasts its activeDeadlineSeconds fails, which is worse than late. */
    if (task->deadline == NEVER && record->terms.source <= DURATION_LEARNED &&
        workload_stage(workload).time_limit != NEVER) {
        task->deadline = workload_stage(workload).time_limit;
        task->hard = false;
        task->promised_on_time = record->place.node && record->place.finish <= task->deadline;
    }
    /* No room is kept for a pod that is overdue, but a Job that could never be on time is still refused for it. */
    if (task->expected && workload->stalled && (!task->hard || chains_room_would_save(workload, now)))
        task->deadline = NEVER;
}

/* A PodGroup's member that needs no other is planned as a single task, for which the planner finds better places. */
static bool starts_by_itself(const struct pod_record *member)
{
    return !pod_unresolved(member->pod)->group && member->membership->present == 1 &&
           !member->membership->round_started;
}

static void take_task(struct state *state, struct snapshot *snapshot, struct pod_record *record, msec now)
{
    /* Off line, a pod may not have been created yet. */
    msec exists = state->config.edge->replays ? record->terms.origin : 0;
    struct snapshot_entry entry = {
        .task = {.duration = record->terms.duration,
                 .earliest = MAX(record->terms.earliest, exists),
                 .overhead = (msec)record->overheads.start + record->overheads.stop,
                 .pull = record->overheads.pull,
                 .deadline = terms_slot_deadline(record),
                 .arrival = record->terms.arrival,
                 .priority = setback_of(record)->demoted_until > now ? INT32_MIN : record->pod->priority,
                 .hard = terms_are_hard(record),
                 .kept_off = record->place.kept_off,
                 .heft = record->terms.heft,
                 .group = PLAN_NONE,
                 .promised_node = snapshot_node_index(snapshot, record->place.node),
                 .promised_start = record->place.node ? record->place.start : 0,
                 .first_promised_start = record->place.first_promise,
                 .promised_on_time = record->place.node && record->place.finish <= terms_slot_deadline(record)},
        .source = {pod_ref(record->pod), record->place.revision, 0},
        .sequence = record->facts.sequence,
        .likely = terms_likely(record),
        .chain = chains_find(snapshot, record->workload.of),
        .beside = PLAN_NONE,
        .leeway = record->terms.leeway,
    };
    if (setback_of(record)->offered && setback_of(record)->offered_until <= now)
        handover_forget_offer(record);
    take_work(&entry, record, now);
    if (recurs(record))
        take_run(state, snapshot, record, &entry.task);
    const struct membership *membership = record->membership;
    if (membership) {
        entry.source.round = starts_by_itself(record) ? 0 : membership->round;
        entry.task.window = membership->window;
        entry.round_started = membership->round_started;
        entry.task.earliest = MAX(entry.task.earliest, membership->floor);
        entry.beside = snapshot_node_index(snapshot, membership->pinned);
    }
    /* A member that is kept off its peers' node runs elsewhere rather than never. */
    if (membership && membership->pinned && !record->pod->gang && place_admits(record, membership->pinned) &&
        !(setback_of(record)->offered && record->handover.misses > MISSES_FORGIVEN))
        add_only(&entry, entry.beside);
    else
        for (char **name = setback_of(record)->offered; name && *name; name++)
            add_only(&entry, snapshot_node_index(snapshot, g_hash_table_lookup(state->facts.nodes, *name)));
    trust_take_task(snapshot, record, &entry.task);
    tenants_take_task(state, snapshot, record, &entry.task);
    snapshot->tied |= record->pod->ties || record->pod->resolved->sole;
    bonds_take_namespace(state, snapshot, record->pod);
    snapshot->top_priority = MAX(snapshot->top_priority, entry.task.priority);
    g_array_append_val(snapshot->entries, entry);
}

static void take_tasks(struct state *state, struct snapshot *snapshot, msec now)
{
    bool learned_more = terms_take_news(state);
    for (struct pod_record *record = place_next_waiting(state, true); record;
         sync_give_way(&state->sync, 1), record = place_next_waiting(state, false)) {
        terms_refresh(state, record, learned_more, now);
        if (groups_hold(state, record, now) == HOLD_NONE) {
            take_task(state, snapshot, record, now);
            continue;
        }
        place_leave_out(state, record, false);
        state->config.edge->planned(state, record, now);
        handover_arm(state, record, now);
        state->config.edge->tell(state, record, now);
    }
}

/* Tells the tasks whose images take time to pull which nodes have them. */
static void take_warm_nodes(struct state *state, struct snapshot *snapshot)
{
    g_autoptr(GHashTable) sets = g_hash_table_new(NULL, NULL);
    for (size_t i = 0; i < snapshot->entries->len; i++) {
        struct snapshot_entry *entry = &g_array_index(snapshot->entries, struct snapshot_entry, i);
        void *images = GUINT_TO_POINTER(entry->source.pod->images);
        if (entry->task.pull == 0 || (entry->task.warm = g_hash_table_lookup(sets, images)))
            continue;
        uint64_t *set = g_new0(uint64_t, snapshot->problem.node_count / 64 + 1);
        g_ptr_array_add(snapshot->owned, set);
        g_hash_table_insert(sets, images, set);
        entry->task.warm = set;
    }
    if (g_hash_table_size(sets) == 0)
        return;
    for (size_t index = 0; index < snapshot->problem.node_count; index++) {
        const struct node_record *node = g_hash_table_lookup(state->facts.nodes, snapshot->nodes[index]->name);
        const GArray *pulled = node ? node->overheads.pulled : NULL;
        for (guint i = 0; pulled && i < pulled->len; i++) {
            uint64_t *set = g_hash_table_lookup(sets, GUINT_TO_POINTER(g_array_index(pulled, struct pulled, i).images));
            if (set)
                set[index / 64] |= (uint64_t)1 << (index % 64);
        }
    }
}

static void take_loads(const struct state *state, struct snapshot *snapshot, struct node_record *node)
{
    const struct room_sums *sums = room_sums(node);
    int32_t index = snapshot_node_index(snapshot, node);
    if (sums->endless.amounts[RESOURCE_PODS] > 0) {
        struct snapshot_load endless = {.load = {.node = index, .until = NEVER},
                                        .sum = snapshot_allocate(snapshot, 1, sizeof *endless.sum)};
        resources_add(endless.sum, &sums->endless);
        g_array_append_val(snapshot->loads, endless);
    }
    for (size_t i = 0; (sums->busy_until > 0 || sums->nominees > 0) && i < node->place.occupants->len; i++) {
        const struct pod_record *occupant = g_ptr_array_index(node->place.occupants, i);
        /* A nomination that some task outranks is left to the check before each release. */
        if (occupant->handover.state == HANDOVER_IDLE ? occupant->pod->priority < snapshot->top_priority
                                                      : occupant->place.until == NEVER)
            continue;
        struct snapshot_load load = {
            .load = {.node = index,
                     .until = trust_load_until(snapshot, occupant),
                     .is_task = occupant->pod->is_task,
                     .recurs = recurs(occupant),
                     .arrival = occupant->terms.arrival},
            .pod = pod_ref(occupant->pod),
        };
        if (load.load.is_task)
            tenants_take_load(state, snapshot, occupant->pod, &load.load);
        g_array_append_val(snapshot->loads, load);
    }
}

struct snapshot *snapshot_take(struct state *state, const GPtrArray *workloads, msec now)
{
    const struct state_config *config = &state->config;
    struct snapshot *snapshot = g_new0(struct snapshot, 1);
    snapshot->problem = (struct plan_problem){.policy = config->policy,
                                              .seed = config->seed,
                                              .now = now,
                                              .margin = config->edge->margin,
                                              .max_wait = config->max_wait,
                                              .consolidate = config->scale_up.on,
                                              .doubt = terms_doubt(state),
                                              .doubt_scale = terms_doubt_scale(state)};
    snapshot->entries = g_array_sized_new(false, false, sizeof(struct snapshot_entry), state->place.waiting.length);
    snapshot->loads = g_array_new(false, false, sizeof(struct snapshot_load));
    snapshot->residents = g_array_new(false, false, sizeof(struct snapshot_resident));
    snapshot->namespaces = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    snapshot->crowded_out = g_array_new(false, false, sizeof(struct snapshot_source));
    snapshot->owned = g_ptr_array_new_with_free_func(g_free);
    snapshot->shared = g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL);
    snapshot->node_revision = state->facts.node_revision;
    snapshot->top_priority = INT32_MIN;
    snapshot->trusted_until = NEVER;
    snapshot->max_tasks = config->max_tasks;

    const GPtrArray *nodes = facts_ordered_nodes(state);
    snapshot->problem.node_count = nodes->len;
    snapshot->nodes = g_new(const struct node *, nodes->len);
    snapshot->node_numbers = g_hash_table_new(g_str_hash, g_str_equal);
    snapshot->node_overheads = g_new(msec, nodes->len + 1);
    g_ptr_array_add(snapshot->owned, snapshot->node_overheads);
    for (size_t i = 0; i < nodes->len; i++) {
        const struct node_record *node = g_ptr_array_index(nodes, i);
        snapshot->nodes[i] = node_ref(node->node);
        snapshot->node_overheads[i] = node->overheads.extra;
        g_hash_table_insert(snapshot->node_numbers, snapshot->nodes[i]->name, GSIZE_TO_POINTER(i));
    }
    chains_take(state, snapshot, workloads);
    tenants_begin(state, snapshot);
    take_tasks(state, snapshot, now);
    trust_apply(snapshot);
    take_warm_nodes(state, snapshot);
    /* Last, so that a task that is released meanwhile counts twice rather than not at all. */
    for (size_t i = 0; i < snapshot->problem.node_count && snapshot->entries->len > 0;
         i++, sync_give_way(&state->sync, 1)) {
        struct node_record *node = g_hash_table_lookup(state->facts.nodes, snapshot->nodes[i]->name);
        if (node && node->node) {
            take_loads(state, snapshot, node);
            bonds_take_residents(state, snapshot, node, now);
        }
    }
    return snapshot;
}

struct tenant {
    size_t waiting, selected, walks;
    GHashTable *constraints;
};

static void tenant_destroy(void *data)
{
    g_hash_table_unref(((struct tenant *)data)->constraints);
    g_free(data);
}

/* The most tasks a namespace that keeps the sum within `total`. */
static size_t fair_share(GHashTable *tenants, size_t total)
{
    size_t low = 1, high = total;
    while (low < high) {
        size_t share = high - (high - low) / 2, sum = 0;
        FOR_EACH (const struct tenant *tenant, tenants)
            sum += MIN(tenant->waiting, share);
        if (sum <= total)
            low = share;
        else
            high = share - 1;
    }
    return low;
}

/* How many more walks over the nodes the pod's constraints and ties would take. */
static size_t count_walks(const struct tenant *tenant, const struct pod *pod)
{
    bool new_ties = pod->ties && !g_hash_table_contains(tenant->constraints, pod->ties->shared.key);
    return !g_hash_table_contains(tenant->constraints, constraints_key(pod->constraints)) +
           (new_ties ? pod->ties->count : 0);
}

static bool has_share_left(const struct snapshot *snapshot, struct tenant *tenant, const struct pod *pod, size_t share)
{
    return tenant->selected < share &&
           (count_walks(tenant, pod) == 0 || tenant->walks * snapshot->problem.node_count < MATCHES_PER_NAMESPACE);
}

static void share_out(struct snapshot *snapshot)
{
    GArray *entries = snapshot->entries;
    g_autoptr(GHashTable) tenants = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, tenant_destroy);
    for (size_t i = 0; i < entries->len; i++) {
        char *namespace = g_array_index(entries, struct snapshot_entry, i).source.pod->namespace;
        struct tenant *tenant = g_hash_table_lookup(tenants, namespace);
        if (!tenant) {
            tenant = g_new0(struct tenant, 1);
            tenant->constraints = g_hash_table_new(g_str_hash, g_str_equal);
            g_hash_table_insert(tenants, namespace, tenant);
        }
        tenant->waiting++;
    }
    size_t share = fair_share(tenants, snapshot->max_tasks);
    g_autoptr(GHashTable) rounds = g_hash_table_new(NULL, NULL); /* a round's first member decides for all */
    guint kept = 0;
    for (size_t i = 0; i < entries->len; i++) {
        struct snapshot_entry entry = g_array_index(entries, struct snapshot_entry, i);
        struct tenant *tenant = g_hash_table_lookup(tenants, entry.source.pod->namespace);
        void *round = GSIZE_TO_POINTER(entry.source.round), *selected = NULL;
        if (!round || !g_hash_table_lookup_extended(rounds, round, NULL, &selected))
            selected = has_share_left(snapshot, tenant, entry.source.pod, share) ? tenant : NULL;
        g_hash_table_insert(rounds, round, selected);
        if (selected) {
            tenant->selected++;
            tenant->walks += count_walks(tenant, entry.source.pod);
            g_hash_table_add(tenant->constraints, (char *)constraints_key(entry.source.pod->constraints));
            if (entry.source.pod->ties)
                g_hash_table_add(tenant->constraints, entry.source.pod->ties->shared.key);
            g_array_index(entries, struct snapshot_entry, kept++) = entry;
        } else {
            g_array_append_val(snapshot->crowded_out, entry.source);
            g_clear_pointer(&entry.only, g_array_unref);
        }
    }
    g_array_set_size(entries, kept);
}

static int compare_arrivals(const void *left, const void *right)
{
    const struct snapshot_entry *a = left, *b = right;
    if (a->task.arrival != b->task.arrival)
        return a->task.arrival < b->task.arrival ? -1 : 1;
    return (a->sequence > b->sequence) - (a->sequence < b->sequence);
}

void snapshot_select(struct snapshot *snapshot)
{
    size_t count = snapshot->entries->len;
    g_array_sort(snapshot->entries, compare_arrivals);
    if (count > snapshot->max_tasks ||
        count * (snapshot->tied ? TIES_MAX : 1) * snapshot->problem.node_count > MATCHES_PER_NAMESPACE)
        share_out(snapshot);
}

void snapshot_destroy(struct snapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->problem.node_count; i++)
        node_unref(snapshot->nodes[i]);
    for (size_t i = 0; i < snapshot->problem.task_count; i++)
        pod_unref(snapshot->sources[i].pod);
    for (size_t i = 0; i < snapshot->crowded_out->len; i++)
        pod_unref(g_array_index(snapshot->crowded_out, struct snapshot_source, i).pod);
    g_hash_table_unref(snapshot->tenant_numbers);
    g_array_unref(snapshot->tenants);
    resources_clear(&snapshot->capacity);
    g_hash_table_unref(snapshot->node_numbers);
    g_hash_table_unref(snapshot->chain_numbers);
    g_array_unref(snapshot->chains);
    g_array_unref(snapshot->crowded_out);
    g_ptr_array_unref(snapshot->owned);
    g_hash_table_unref(snapshot->shared);
    g_free(snapshot->nodes);
    g_free(snapshot);
}

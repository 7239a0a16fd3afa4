/* Turns a snapshot's pods and nodes into the planner's integers: resources into dimensions, and
 * recurring windows into spans. */
#include "state/pass/topologies.h"

/* Each recurring window is unrolled this many times, or fewer when there are very many different ones. */
#define OPENINGS_MOST   400
#define OPENINGS_LEAST  8
#define OPENINGS_A_PASS 100000

/* A NULL name stands for every resource that no node offers. */
struct dimensions {
    const char *names[PLAN_MAX_DIMS];
    size_t count;
    GHashTable *offered;
};

static struct snapshot_entry *entry_at(const struct snapshot *snapshot, size_t index)
{
    return &g_array_index(snapshot->entries, struct snapshot_entry, index);
}

/* Resources past the planner's limit go unplanned; they are still checked before each release. */
static void add_dimension(struct dimensions *dimensions, const char *name)
{
    for (size_t i = 0; i < dimensions->count; i++)
        if (g_strcmp0(dimensions->names[i], name) == 0)
            return;
    if (dimensions->count < PLAN_MAX_DIMS)
        dimensions->names[dimensions->count++] = name;
}

static void choose_dimensions(const struct snapshot *snapshot, struct dimensions *dimensions)
{
    bool wanted[RESOURCE_KINDS] = {[RESOURCE_PODS] = true};
    for (size_t i = 0; i < snapshot->problem.node_count; i++) {
        const struct resources *allocatable = &snapshot->nodes[i]->allocatable;
        wanted[RESOURCE_STREAMS] |= allocatable->amounts[RESOURCE_STREAMS] < RESOURCE_MAX;
        for (size_t j = 0; j < allocatable->extended_count; j++)
            g_hash_table_add(dimensions->offered, allocatable->extended[j].name);
    }
    for (size_t i = 0; i < snapshot->entries->len; i++)
        for (size_t kind = 0; kind < RESOURCE_PODS; kind++)
            wanted[kind] |= entry_at(snapshot, i)->source.pod->requests.amounts[kind] > 0;
    for (enum resource_kind kind = 0; kind < RESOURCE_KINDS; kind++)
        if (wanted[kind])
            add_dimension(dimensions, resource_kind_name(kind));
    for (size_t i = 0; i < snapshot->entries->len; i++) {
        const struct resources *requests = &entry_at(snapshot, i)->source.pod->requests;
        for (size_t j = 0; j < requests->extended_count; j++)
            add_dimension(dimensions, g_hash_table_lookup(dimensions->offered, requests->extended[j].name));
    }
}

static int64_t amount_of(const struct dimensions *dimensions, size_t dimension, const struct resources *resources)
{
    if (dimensions->names[dimension])
        return MIN(resources_get(resources, dimensions->names[dimension]), RESOURCE_MAX);
    for (size_t i = 0; i < resources->extended_count; i++)
        if (resources->extended[i].amount > 0 &&
            !g_hash_table_contains(dimensions->offered, resources->extended[i].name))
            return 1;
    return 0;
}

static const int64_t *vector_of(struct snapshot *snapshot, const struct dimensions *dimensions,
                                const struct resources *resources, bool unlimited)
{
    int64_t vector[PLAN_MAX_DIMS];
    for (size_t i = 0; i < dimensions->count; i++) {
        bool counted = !unlimited || dimensions->names[i] == resource_kind_name(RESOURCE_STREAMS);
        vector[i] = counted ? amount_of(dimensions, i, resources) : RESOURCE_MAX;
    }
    return snapshot_share(snapshot, vector, dimensions->count * sizeof *vector);
}

static void build_nodes(struct snapshot *snapshot, const struct dimensions *dimensions)
{
    struct plan_node *nodes = snapshot_allocate(snapshot, snapshot->problem.node_count, sizeof *nodes);
    for (size_t i = 0; i < snapshot->problem.node_count; i++) {
        const struct node *node = snapshot->nodes[i];
        nodes[i] =
            (struct plan_node){.capacity = vector_of(snapshot, dimensions, &node->allocatable, node->size_unknown),
                               .speed = node->speed,
                               .overhead = snapshot->node_overheads[i],
                               .streams = node_streams(node),
                               .available_until = node->available_until};
    }
    struct plan_load *loads = snapshot_allocate(snapshot, snapshot->loads->len, sizeof *loads);
    for (size_t i = 0; i < snapshot->loads->len; i++) {
        struct snapshot_load *taken = &g_array_index(snapshot->loads, struct snapshot_load, i);
        loads[i] = taken->load;
        loads[i].demand = vector_of(snapshot, dimensions, taken->pod ? &taken->pod->requests : taken->sum, false);
        pod_unref(taken->pod);
        if (taken->sum)
            resources_clear(taken->sum);
    }
    snapshot->problem.nodes = nodes;
    snapshot->problem.loads = loads;
    snapshot->problem.load_count = snapshot->loads->len;
}

static void unroll(struct snapshot *snapshot, struct snapshot_entry *entry, size_t openings)
{
    struct span *open = snapshot_allocate(snapshot, openings, sizeof *open);
    msec from = MAX(entry->task.earliest, snapshot->problem.now) / DAY * DAY;
    for (; entry->task.open_count < openings && from < NEVER; entry->task.open_count++) {
        open[entry->task.open_count] = calendar_next(entry->source.pod->calendar, from);
        from = open[entry->task.open_count].end;
    }
    for (size_t i = 0; i < entry->task.open_count; i++)
        open[i].end = MIN(open[i].end + entry->leeway, i + 1 < entry->task.open_count ? open[i + 1].start : NEVER);
    entry->task.open = open;
}

/* Tasks that have the same recurring window and leeway, and can first start on the same day, share its spans. */
static void build_openings(struct snapshot *snapshot)
{
    g_autoptr(GHashTable) firsts = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autofree struct snapshot_entry **first_of = g_new0(struct snapshot_entry *, snapshot->entries->len + 1);
    for (size_t i = 0; i < snapshot->entries->len; i++) {
        struct snapshot_entry *entry = entry_at(snapshot, i);
        if (!entry->source.pod->calendar)
            continue;
        char *key = g_strdup_printf("%d %" G_GINT64_FORMAT " %s", entry->leeway,
                                    MAX(entry->task.earliest, snapshot->problem.now) / DAY,
                                    calendar_text(entry->source.pod->calendar));
        struct snapshot_entry *first = g_hash_table_lookup(firsts, key);
        first_of[i] = first ? first : entry;
        g_hash_table_insert(firsts, key, first_of[i]);
    }
    size_t openings = OPENINGS_A_PASS / (g_hash_table_size(firsts) + 1);
    for (size_t i = 0; i < snapshot->entries->len; i++) {
        struct snapshot_entry *entry = entry_at(snapshot, i);
        if (first_of[i] == entry) {
            unroll(snapshot, entry, CLAMP(openings, OPENINGS_LEAST, OPENINGS_MOST));
        } else if (first_of[i]) {
            entry->task.open = first_of[i]->task.open;
            entry->task.open_count = first_of[i]->task.open_count;
        }
    }
}

static void build_groups(struct snapshot *snapshot, struct topologies *topologies)
{
    g_autoptr(GHashTable) numbers = g_hash_table_new(NULL, NULL);
    GArray *found = g_array_new(false, true, sizeof(struct plan_group));
    for (size_t i = 0; i < snapshot->entries->len; i++) {
        struct snapshot_entry *entry = entry_at(snapshot, i);
        void *round = GSIZE_TO_POINTER(entry->source.round), *number = NULL;
        if (!round)
            continue;
        if (!g_hash_table_lookup_extended(numbers, round, NULL, &number)) {
            number = GUINT_TO_POINTER(found->len);
            g_hash_table_insert(numbers, round, number);
            g_array_set_size(found, found->len + 1);
        }
        entry->task.group = GPOINTER_TO_INT(number);
        g_array_index(found, struct plan_group, entry->task.group).member_count++;
    }
    snapshot->problem.group_count = found->len;
    struct plan_group *groups = (struct plan_group *)(void *)g_array_free(found, false);
    g_ptr_array_add(snapshot->owned, groups);
    snapshot->problem.groups = groups;

    for (size_t i = 0; i < snapshot->entries->len; i++) {
        const struct snapshot_entry *entry = entry_at(snapshot, i);
        if (entry->task.group == PLAN_NONE)
            continue;
        struct plan_group *group = &groups[entry->task.group];
        const char *gang = entry->source.pod->gang;
        if (!group->members)
            *group = (struct plan_group){snapshot_allocate(snapshot, group->member_count, sizeof(int32_t)),
                                         0,
                                         entry->round_started,
                                         gang != NULL,
                                         gang && strcmp(gang, "true") != 0 ? topology_by_label(topologies, gang) : NULL,
                                         entry->beside};
        ((int32_t *)group->members)[group->member_count++] = (int32_t)i;
    }
}

void snapshot_build(struct snapshot *snapshot, struct eligibility *eligibility)
{
    g_autoptr(GHashTable) offered = g_hash_table_new(g_str_hash, g_str_equal);
    struct dimensions dimensions = {.offered = offered};
    trust_send_scouts(snapshot);
    choose_dimensions(snapshot, &dimensions);
    build_nodes(snapshot, &dimensions);
    eligibility_build(snapshot, eligibility);
    build_openings(snapshot);
    struct topologies *topologies = topologies_create(snapshot);
    build_groups(snapshot, topologies);
    bonds_build(snapshot, topologies);
    topologies_destroy(topologies);
    chains_build(snapshot);

    /* The tasks take over the entries' memory, of which they need less. */
    size_t count = snapshot->entries->len;
    char *memory = g_array_free(g_steal_pointer(&snapshot->entries), false);
    snapshot->sources = snapshot_allocate(snapshot, count, sizeof *snapshot->sources);
    for (size_t i = 0; i < count; i++) {
        struct snapshot_entry entry;
        memcpy(&entry, memory + i * sizeof entry, sizeof entry);
        snapshot->sources[i] = entry.source;
        entry.task.demand = vector_of(snapshot, &dimensions, &entry.source.pod->requests, false);
        memcpy(memory + i * sizeof entry.task, &entry.task, sizeof entry.task);
    }
    struct plan_task *tasks = g_realloc_n(memory, count + 1, sizeof *tasks);
    g_ptr_array_add(snapshot->owned, tasks);
    snapshot->streams_dim = (int32_t)dimensions.count - 1;
    while (snapshot->streams_dim >= 0 &&
           dimensions.names[snapshot->streams_dim] != resource_kind_name(RESOURCE_STREAMS))
        snapshot->streams_dim--;
    snapshot->problem.dims = dimensions.count;
    snapshot->problem.tasks = tasks;
    snapshot->problem.task_count = count;
    tenants_build(snapshot, dimensions.names);
    g_clear_pointer(&snapshot->loads, g_array_unref);
}

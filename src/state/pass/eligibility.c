/* The nodes that each task may use, as sets of bits: those for which node_admits_pod() holds. */
#include "state/pass/snapshot.h"

/* A node that evicts the tasks which declare `from` or more, since a toleration of theirs runs out. */
struct eviction {
    msec from;
    size_t node;
};

/* What the nodes are to one set of constraints. */
struct match {
    uint64_t *admitted;
    GArray *evictions; /* of those nodes, the least `from` first */
    GHashTable *sets;  /* for one pass: a number of those evictions to the snapshot's set without their nodes */
};

struct eligibility {
    uint64_t node_revision;
    GHashTable *matches; /* by the constraints' key */
};

static void match_destroy(void *data)
{
    struct match *match = data;
    g_free(match->admitted);
    g_array_unref(match->evictions);
    g_hash_table_unref(match->sets);
    g_free(match);
}

static GHashTable *match_table_create(void)
{
    return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, match_destroy);
}

struct eligibility *eligibility_create(void)
{
    struct eligibility *eligibility = g_new0(struct eligibility, 1);
    eligibility->matches = match_table_create();
    return eligibility;
}

void eligibility_destroy(struct eligibility *eligibility)
{
    g_hash_table_unref(eligibility->matches);
    g_free(eligibility);
}

static size_t set_size(const struct snapshot *snapshot)
{
    return (snapshot->problem.node_count / 64 + 1) * sizeof(uint64_t);
}

static int compare_evictions(const void *left, const void *right)
{
    const struct eviction *a = left, *b = right;
    return (a->from > b->from) - (a->from < b->from);
}

static struct match *match_create(const struct snapshot *snapshot, const struct constraints *constraints)
{
    struct match match = {g_malloc0(set_size(snapshot)), g_array_new(false, false, sizeof(struct eviction)),
                          g_hash_table_new(NULL, NULL)};
    for (size_t i = 0; i < snapshot->problem.node_count; i++) {
        if (!node_admits(snapshot->nodes[i], constraints))
            continue;
        match.admitted[i / 64] |= (uint64_t)1 << (i % 64);
        struct eviction eviction = {node_evicts_from(snapshot->nodes[i], constraints), i};
        if (eviction.from != NEVER)
            g_array_append_val(match.evictions, eviction);
    }
    g_array_sort(match.evictions, compare_evictions);
    return g_memdup2(&match, sizeof match);
}

static struct match *match_obtain(const struct snapshot *snapshot, GHashTable *matches, GHashTable *earlier,
                                  const struct constraints *constraints)
{
    const char *key = constraints_key(constraints);
    void *own_key = NULL, *match = g_hash_table_lookup(matches, key);
    if (match)
        return match;
    if (g_hash_table_steal_extended(earlier, key, &own_key, &match))
        g_hash_table_remove_all(((struct match *)match)->sets);
    else
        match = match_create(snapshot, constraints);
    g_hash_table_insert(matches, own_key ? own_key : g_strdup(key), match);
    return match;
}

static size_t count_evictions(const struct match *match, msec duration)
{
    size_t low = 0, high = match->evictions->len;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (g_array_index(match->evictions, struct eviction, middle).from <= duration)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool holds_all(const struct snapshot *snapshot, const uint64_t *set)
{
    size_t count = 0;
    for (size_t i = 0; i < set_size(snapshot) / sizeof *set; i++)
        count += (size_t)__builtin_popcountll(set[i]);
    return count == snapshot->problem.node_count;
}

static const uint64_t *narrow(struct snapshot *snapshot, const uint64_t *admitted, const GArray *only)
{
    g_autofree uint64_t *set = g_malloc0(set_size(snapshot));
    for (size_t i = 0; i < only->len; i++) {
        int32_t node = g_array_index(only, int32_t, i);
        set[node / 64] |= (admitted ? admitted[node / 64] : UINT64_MAX) & (uint64_t)1 << (node % 64);
    }
    return snapshot_share(snapshot, set, set_size(snapshot));
}

/* NULL for all. */
static const uint64_t *set_for(struct snapshot *snapshot, struct match *match, msec duration)
{
    size_t evictions = count_evictions(match, duration);
    void *shared = NULL;
    if (g_hash_table_lookup_extended(match->sets, GSIZE_TO_POINTER(evictions), NULL, &shared))
        return shared;
    g_autofree uint64_t *set = g_memdup2(match->admitted, set_size(snapshot));
    for (size_t i = 0; i < evictions; i++) {
        size_t node = g_array_index(match->evictions, struct eviction, i).node;
        set[node / 64] &= ~((uint64_t)1 << (node % 64));
    }
    shared = holds_all(snapshot, set) ? NULL : (void *)snapshot_share(snapshot, set, set_size(snapshot));
    g_hash_table_insert(match->sets, GSIZE_TO_POINTER(evictions), shared);
    return shared;
}

void eligibility_build(struct snapshot *snapshot, struct eligibility *eligibility)
{
    g_autoptr(GHashTable) earlier = eligibility->matches; /* what this pass does not use is dropped */
    if (eligibility->node_revision != snapshot->node_revision)
        g_hash_table_remove_all(earlier);
    *eligibility = (struct eligibility){snapshot->node_revision, match_table_create()};

    for (size_t i = 0; i < snapshot->entries->len; i++) {
        struct snapshot_entry *entry = &g_array_index(snapshot->entries, struct snapshot_entry, i);
        const struct pod *pod = entry->source.pod;
        struct match *match = match_obtain(snapshot, eligibility->matches, earlier, pod->constraints);
        const uint64_t *set = set_for(snapshot, match, pod->duration);
        entry->task.eligible = entry->only ? narrow(snapshot, set, entry->only) : set;
        g_clear_pointer(&entry->only, g_array_unref);
    }
}

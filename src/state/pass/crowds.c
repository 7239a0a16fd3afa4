#include "state/pass/crowds.h"

struct crowds {
    struct snapshot *snapshot;
    struct topologies *topologies;
    GArray *tallies; /* struct plan_topology */
    GHashTable *by_key;
    GHashTable *by_label; /* "KEY=VALUE" to the crowds whose members must have that, or another value of the key */
    GPtrArray *unindexed; /* the other crowds that select */
    GPtrArray *found;
    GHashTable *wholes; /* the domains of a topology to those with all of them as one */
};

struct crowds *crowds_create(struct snapshot *snapshot, struct topologies *topologies)
{
    struct crowds crowds = {snapshot,
                            topologies,
                            g_array_new(false, false, sizeof(struct plan_topology)),
                            g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                            g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_ptr_array_unref),
                            g_ptr_array_new(),
                            g_ptr_array_new(),
                            g_hash_table_new(NULL, NULL)};
    return g_memdup2(&crowds, sizeof crowds);
}

void crowds_finish(struct crowds *crowds)
{
    struct snapshot *snapshot = crowds->snapshot;
    snapshot->problem.tally_count = crowds->tallies->len;
    snapshot->problem.tallies = (void *)g_array_free(crowds->tallies, false);
    g_ptr_array_add(snapshot->owned, (void *)snapshot->problem.tallies);
    g_hash_table_unref(crowds->by_key);
    g_hash_table_unref(crowds->by_label);
    g_ptr_array_unref(crowds->unindexed);
    g_ptr_array_unref(crowds->found);
    g_hash_table_unref(crowds->wholes);
    g_free(crowds);
}

static int32_t add_tally(struct crowds *crowds, struct plan_topology topology)
{
    g_array_append_val(crowds->tallies, topology);
    return (int32_t)crowds->tallies->len - 1;
}

static struct crowd *add_crowd(struct crowds *crowds, const char *key, const struct plan_topology *topology)
{
    struct crowd *crowd = g_new(struct crowd, 1);
    *crowd = (struct crowd){.members = add_tally(crowds, *topology), .avoiders = PLAN_NONE, .everywhere = PLAN_NONE};
    g_hash_table_insert(crowds->by_key, g_strdup(key), crowd);
    return crowd;
}

static void count_avoiders(struct crowds *crowds, struct crowd *crowd)
{
    if (crowd->avoiders == PLAN_NONE)
        crowd->avoiders = add_tally(crowds, g_array_index(crowds->tallies, struct plan_topology, crowd->members));
}

void crowd_count_everywhere(struct crowds *crowds, struct crowd *crowd)
{
    if (crowd->everywhere != PLAN_NONE)
        return;
    size_t count = crowds->snapshot->problem.node_count;
    const int32_t *parts = g_array_index(crowds->tallies, struct plan_topology, crowd->members).domains;
    const int32_t *whole = g_hash_table_lookup(crowds->wholes, parts);
    if (!whole) {
        int32_t *domains = snapshot_allocate(crowds->snapshot, count, sizeof *domains);
        for (size_t i = 0; i < count; i++)
            domains[i] = MIN(parts[i], 0);
        g_hash_table_insert(crowds->wholes, (void *)parts, domains);
        whole = domains;
    }
    crowd->everywhere = add_tally(crowds, (struct plan_topology){whole, 1});
}

static void index_crowd(struct crowds *crowds, struct crowd *crowd)
{
    const struct constraint *needed = constraints_find_in(crowd->ties->list[crowd->index].selector);
    if (!needed)
        g_ptr_array_add(crowds->unindexed, crowd);
    for (size_t i = 0; needed && i < needed->value_count; i++) {
        g_autofree char *line = g_strconcat(needed->key, "=", needed->values[i], NULL);
        GPtrArray *list = g_hash_table_lookup(crowds->by_label, line);
        if (!list)
            g_hash_table_insert(crowds->by_label, g_steal_pointer(&line), list = g_ptr_array_new());
        if (list->len == 0 || list->pdata[list->len - 1] != crowd)
            g_ptr_array_add(list, crowd);
    }
}

struct crowd *crowd_of_tie(struct crowds *crowds, const struct pod *pod, size_t index, bool make)
{
    const struct tie *tie = &pod->ties->list[index];
    const struct plan_topology *spread =
        tie->kind == TIE_SPREADS ? topology_to_spread(crowds->topologies, pod, tie) : NULL;
    g_autofree char *own = spread ? g_strdup_printf("%p %s", (const void *)spread, tie->crowd) : NULL;
    struct crowd *crowd = g_hash_table_lookup(crowds->by_key, own ? own : tie->crowd);
    if (!crowd && make) {
        const struct plan_topology *topology = spread      ? spread
                                               : tie->port ? topology_of_nodes(crowds->topologies)
                                                           : topology_by_label(crowds->topologies, tie->topology);
        crowd = add_crowd(crowds, own ? own : tie->crowd, topology);
        crowd->ties = tie->port ? NULL : pod->ties;
        crowd->index = index;
        crowd->spreads = spread;
        if (crowd->ties)
            index_crowd(crowds, crowd);
    }
    if (make && tie->kind <= TIE_AVOIDS)
        count_avoiders(crowds, crowd);
    return crowd;
}

const struct plan_topology *topology_of_claim(struct topologies *topologies, const struct sole_use *use)
{
    if (use->one_pod)
        return topology_of_cluster(topologies);
    return use->label ? topology_by_label(topologies, use->label) : topology_of_nodes(topologies);
}

struct crowd *crowd_of_claim(struct crowds *crowds, const struct sole_use *use, bool make)
{
    g_autofree char *key = g_strconcat("claim ", use->key, NULL);
    struct crowd *crowd = g_hash_table_lookup(crowds->by_key, key);
    if (crowd || !make)
        return crowd;
    return add_crowd(crowds, key, topology_of_claim(crowds->topologies, use));
}

static void find_among(struct crowds *crowds, const GPtrArray *candidates, const struct pod *pod)
{
    if (!candidates || candidates->len == 0)
        return;
    const char *labels = g_hash_table_lookup(crowds->snapshot->namespaces, pod->namespace);
    for (guint i = 0; i < candidates->len; i++) {
        struct crowd *crowd = candidates->pdata[i];
        if (!(crowd->spreads && pod->deleted) &&
            ties_select(crowd->ties, crowd->index, pod->namespace, labels, pod->labels))
            g_ptr_array_add(crowds->found, crowd);
    }
}

const GPtrArray *crowds_selecting(struct crowds *crowds, const struct pod *pod)
{
    g_ptr_array_set_size(crowds->found, 0);
    find_among(crowds, crowds->unindexed, pod);
    g_autofree char *lines = g_hash_table_size(crowds->by_label) > 0 ? g_strdup(pod->labels) : NULL;
    char *rest = NULL;
    for (char *line = lines ? strtok_r(lines, "\n", &rest) : NULL; line; line = strtok_r(NULL, "\n", &rest))
        find_among(crowds, g_hash_table_lookup(crowds->by_label, line), pod);
    return crowds->found;
}

#include "state/pass/topologies.h"

struct topologies {
    struct snapshot *snapshot;
    GHashTable *known;
    GHashTable *keys; /* that some node has; filled when first needed */
};

/* What a node's domain is called, or NULL if it has none. */
struct division {
    const char *(*name)(const struct division *division, const struct node *node);
    const char *key;
    const struct pod *pod;
    const struct tie *tie;
};

struct topologies *topologies_create(struct snapshot *snapshot)
{
    struct topologies topologies = {snapshot, g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                                    g_hash_table_new(g_str_hash, g_str_equal)};
    return g_memdup2(&topologies, sizeof topologies);
}

void topologies_destroy(struct topologies *topologies)
{
    g_hash_table_unref(topologies->known);
    g_hash_table_unref(topologies->keys);
    g_free(topologies);
}

static const struct plan_topology *divide(struct topologies *topologies, const char *title, struct division division)
{
    struct snapshot *snapshot = topologies->snapshot;
    struct plan_topology *topology = g_hash_table_lookup(topologies->known, title);
    if (topology)
        return topology;
    g_autoptr(GHashTable) numbers = g_hash_table_new(g_str_hash, g_str_equal);
    g_autofree int32_t *domains = g_new0(int32_t, snapshot->problem.node_count + 1);
    for (size_t i = 0; i < snapshot->problem.node_count; i++) {
        char *name = (char *)division.name(&division, snapshot->nodes[i]);
        if (name && !g_hash_table_contains(numbers, name))
            g_hash_table_insert(numbers, name, GUINT_TO_POINTER(g_hash_table_size(numbers)));
        domains[i] = name ? GPOINTER_TO_INT(g_hash_table_lookup(numbers, name)) : PLAN_NONE;
    }
    topology = snapshot_allocate(snapshot, 1, sizeof *topology);
    topology->domains = snapshot_share(snapshot, domains, (snapshot->problem.node_count + 1) * sizeof *domains);
    topology->domain_count = g_hash_table_size(numbers);
    /* A domain with no nodes keeps the least count at 0, which is what too few domains mean. */
    topology->domain_count += division.tie && topology->domain_count < (size_t)division.tie->least_domains;
    g_hash_table_insert(topologies->known, g_strdup(title), topology);
    return topology;
}

static const char *own_name(const struct division *division G_GNUC_UNUSED, const struct node *node)
{
    return node->name;
}

static const char *one_name(const struct division *division G_GNUC_UNUSED, const struct node *node G_GNUC_UNUSED)
{
    return "";
}

/* A kubelet gives every node this label, which a node in a file or a request may lack. */
static const char *label_of(const struct node *node, const char *key)
{
    const char *value = node_label(node, key);
    return value || strcmp(key, LABEL_HOSTNAME) != 0 ? value : node->name;
}

static const char *by_label(const struct division *division, const struct node *node)
{
    return label_of(node, division->key);
}

static const char *by_label_if_it_counts(const struct division *division, const struct node *node)
{
    const struct ties *ties = division->pod->ties;
    const struct constraints *constraints = division->pod->constraints;
    for (size_t i = 0; i < ties->count; i++)
        if (ties->list[i].kind == TIE_SPREADS && !label_of(node, ties->list[i].topology))
            return NULL;
    for (size_t i = 0; division->tie->honours_taints && i < node->taint_count; i++)
        if (!constraints_tolerate(constraints, &node->taints[i]))
            return NULL;
    return division->tie->ignores_affinity || constraints_select(constraints, node) ? label_of(node, division->key)
                                                                                    : NULL;
}

const struct plan_topology *topology_of_nodes(struct topologies *topologies)
{
    return divide(topologies, "nodes", (struct division){.name = own_name});
}

const struct plan_topology *topology_of_cluster(struct topologies *topologies)
{
    return divide(topologies, "cluster", (struct division){.name = one_name});
}

static bool any_node_has(struct topologies *topologies, const char *key)
{
    const struct snapshot *snapshot = topologies->snapshot;
    if (g_hash_table_add(topologies->keys, (char *)LABEL_HOSTNAME))
        for (size_t i = 0; i < snapshot->problem.node_count; i++)
            for (size_t j = 0; j < snapshot->nodes[i]->label_count; j++)
                g_hash_table_add(topologies->keys, snapshot->nodes[i]->labels[j].key);
    return g_hash_table_contains(topologies->keys, key);
}

/* Users choose the keys, so all that no node has share one walk over the nodes. */
const struct plan_topology *topology_by_label(struct topologies *topologies, const char *key)
{
    key = any_node_has(topologies, key) ? key : "";
    g_autofree char *title = g_strconcat("by ", key, NULL);
    return divide(topologies, title, (struct division){by_label, key, NULL, NULL});
}

const struct plan_topology *topology_to_spread(struct topologies *topologies, const struct pod *pod,
                                               const struct tie *tie)
{
    g_autoptr(GString) title = g_string_new(NULL);
    g_string_printf(title, "spread %p %d %d%d %s", (const void *)pod->constraints, tie->least_domains,
                    tie->ignores_affinity, tie->honours_taints, tie->topology);
    for (size_t i = 0; i < pod->ties->count; i++)
        if (pod->ties->list[i].kind == TIE_SPREADS)
            g_string_append_printf(title, "\n%s", pod->ties->list[i].topology);
    return divide(topologies, title->str, (struct division){by_label_if_it_counts, tie->topology, pod, tie});
}

/* What lasts as long as a snapshot: the indices of its nodes, and memory. */
#include "state/pass/snapshot.h"

int32_t snapshot_node_index(const struct snapshot *snapshot, const struct node_record *node)
{
    void *number = NULL;
    bool found = node && g_hash_table_lookup_extended(snapshot->node_numbers, node->name, NULL, &number);
    return found ? GPOINTER_TO_INT(number) : PLAN_NONE;
}

void *snapshot_allocate(struct snapshot *snapshot, size_t count, size_t size)
{
    void *memory = g_malloc0_n(count + 1, size);
    g_ptr_array_add(snapshot->owned, memory);
    return memory;
}

const void *snapshot_share(struct snapshot *snapshot, const void *data, size_t size)
{
    g_autoptr(GBytes) wanted = g_bytes_new_static(data, size);
    GBytes *known = g_hash_table_lookup(snapshot->shared, wanted);
    if (!known) {
        known = g_bytes_new(data, size);
        g_hash_table_add(snapshot->shared, known);
    }
    return g_bytes_get_data(known, NULL);
}

#include "state/parts/device_pools.h"

#include "base/multimap.h"

/* The newest generation of a pool, or of the part of it that reaches one node. */
struct generation {
    int64_t number, slices;
};

struct pool {
    GPtrArray *slices;
    struct generation newest;
};

static void pool_destroy(void *data)
{
    g_ptr_array_unref(((struct pool *)data)->slices);
    g_free(data);
}

void device_pools_init(struct device_pools *pools)
{
    *pools = (struct device_pools){g_hash_table_new_full(g_str_hash, g_str_equal, g_free, pool_destroy),
                                   multimap_create(), g_ptr_array_new()};
}

void device_pools_clear(struct device_pools *pools)
{
    g_hash_table_unref(pools->pools);
    g_hash_table_unref(pools->by_node);
    g_ptr_array_unref(pools->others);
}

static struct generation newest_among(const GPtrArray *slices, const char *pool)
{
    struct generation newest = {INT64_MIN, 0};
    for (size_t i = 0; i < slices->len; i++) {
        const struct device_slice *slice = slices->pdata[i];
        if (slice->generation >= newest.number && strcmp(slice->pool, pool) == 0)
            newest = (struct generation){slice->generation, slice->generation == newest.number ? newest.slices + 1 : 1};
    }
    return newest;
}

static bool completes(const struct device_slice *slice, struct generation newest)
{
    return slice->generation == newest.number && (slice->pool_slices == 0 || slice->pool_slices == newest.slices);
}

/* Both are of the one pool. */
static void update_pool(struct device_pools *pools, const struct device_slice *old, const struct device_slice *fresh,
                        GPtrArray *changed)
{
    const char *name = (old ? old : fresh)->pool;
    struct pool *pool = g_hash_table_lookup(pools->pools, name);
    if (!pool) {
        pool = g_memdup2(&(struct pool){.slices = g_ptr_array_new()}, sizeof *pool);
        g_hash_table_insert(pools->pools, g_strdup(name), pool);
    }
    g_ptr_array_remove_fast(pool->slices, (void *)old);
    if (fresh)
        g_ptr_array_add(pool->slices, (void *)fresh);
    struct generation before = pool->newest;
    pool->newest = newest_among(pool->slices, name);
    for (size_t i = 0; i < pool->slices->len; i++)
        if (completes(pool->slices->pdata[i], before) != completes(pool->slices->pdata[i], pool->newest))
            g_ptr_array_add(changed, pool->slices->pdata[i]);
    if (pool->slices->len == 0)
        g_hash_table_remove(pools->pools, name);
}

static void index_slice(struct device_pools *pools, const struct device_slice *slice, bool comes, GPtrArray *changed)
{
    if (!slice)
        return;
    g_ptr_array_add(changed, (void *)slice);
    if (slice->node)
        multimap_set(pools->by_node, slice->node, slice, comes);
    else if (comes)
        g_ptr_array_add(pools->others, (void *)slice);
    else
        g_ptr_array_remove_fast(pools->others, (void *)slice);
}

void device_pools_replace(struct device_pools *pools, const struct device_slice *old, const struct device_slice *fresh,
                          GPtrArray *changed)
{
    index_slice(pools, old, false, changed);
    index_slice(pools, fresh, true, changed);
    bool moves = old && fresh && strcmp(old->pool, fresh->pool) != 0;
    if (moves)
        update_pool(pools, old, NULL, changed);
    if (old || fresh)
        update_pool(pools, moves ? NULL : old, fresh, changed);
}

/* kube-scheduler looks at the rest of a pool only if the slices that reach the node are no whole generation. */
static bool is_current(const struct device_pools *pools, const GPtrArray *near, const struct device_slice *slice)
{
    const struct pool *pool = g_hash_table_lookup(pools->pools, slice->pool);
    return completes(slice, pool->newest) || completes(slice, newest_among(near, slice->pool));
}

GPtrArray *device_pools_offer(const struct device_pools *pools, const struct node *node)
{
    g_autoptr(GPtrArray) near = g_ptr_array_new();
    GPtrArray *own = g_hash_table_lookup(pools->by_node, node->name), *devices = g_ptr_array_new();
    if (own)
        g_ptr_array_extend(near, own, NULL, NULL);
    for (size_t i = 0; i < pools->others->len; i++)
        if (device_slice_reaches(pools->others->pdata[i], node))
            g_ptr_array_add(near, pools->others->pdata[i]);
    for (size_t i = 0; i < near->len; i++) {
        const struct device_slice *slice = near->pdata[i];
        size_t count = is_current(pools, near, slice) ? slice->count : 0;
        for (size_t j = 0; j < count; j++)
            if (!slice->list[j].tainted && device_reaches(&slice->list[j], node))
                g_ptr_array_add(devices, &slice->list[j]);
    }
    return devices;
}

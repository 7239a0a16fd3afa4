/* A table from a name to a GPtrArray of borrowed pointers, in no order. A name that has none is absent. */
#pragma once

#include <glib.h>
#include <stdbool.h>

static inline GHashTable *multimap_create(void)
{
    return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_ptr_array_unref);
}

/* Adds `value` under `name`, or takes it out. */
static inline void multimap_set(GHashTable *table, const char *name, const void *value, bool present)
{
    GPtrArray *values = g_hash_table_lookup(table, name);
    if (!values)
        g_hash_table_insert(table, g_strdup(name), values = g_ptr_array_new());
    if (present)
        g_ptr_array_add(values, (void *)value);
    else
        g_ptr_array_remove_fast(values, (void *)value);
    if (values->len == 0)
        g_hash_table_remove(table, name);
}

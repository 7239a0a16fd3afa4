#include "base/intern.h"

void *intern_acquire(struct intern_table *table, const char *key, void *context)
{
    GUARDED(table->lock);
    if (!table->values)
        table->values = g_tree_new((GCompareFunc)strcmp);
    struct interned *value = g_tree_lookup(table->values, key);
    if (value) {
        value->references++;
    } else if ((value = table->create(key, context))) {
        *value = (struct interned){g_strdup(key), 1};
        g_tree_insert(table->values, value->key, value);
    }
    return value;
}

void intern_release(struct intern_table *table, const void *value)
{
    struct interned *held = (struct interned *)value;
    if (!held)
        return;
    GUARDED(table->lock);
    if (--held->references == 0) {
        g_tree_remove(table->values, held->key);
        g_free(held->key);
        table->destroy(held);
    }
}

/* One shared, counted copy of each distinct immutable value, so that a thousand pods of one Job hold one. A table is
 * safe from any thread, and which values it holds is invisible to its users: it only saves memory and work. */
#pragma once

#include "base/idioms.h"

/* The first member of each value. */
struct interned {
    char *key;
    size_t references;
};

/* `create` and `destroy` run under the table's lock. */
struct intern_table {
    void *(*create)(const char *key, void *context); /* NULL on failure */
    void (*destroy)(void *value);
    pthread_mutex_t lock;
    GTree *values; /* users choose the keys, and could make hashes collide */
};

void *intern_acquire(struct intern_table *table, const char *key, void *context);
void intern_release(struct intern_table *table, const void *value); /* accepts NULL */

/* What C and GLib leave one to spell out each time. */
#pragma once

#include <glib.h>
#include <pthread.h>
#include <stdbool.h>
#include <string.h>

/* Either may be NULL. */
static inline bool same_text(const char *a, const char *b)
{
    return g_strcmp0(a, b) == 0;
}

/* For sorting texts, or structs that begin with one. */
static inline int compare_texts(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Keeps the order. It looks from both ends, so emptying an array from its last item takes no longer than filling it. */
static inline void remove_near_an_end(GPtrArray *array, const void *item)
{
    guint index = 0;
    while (array->pdata[index] != item && array->pdata[array->len - 1 - index] != item)
        index++;
    g_ptr_array_remove_index(array, array->pdata[index] == item ? index : array->len - 1 - index);
}

// NOLINTBEGIN(bugprone-macro-parentheses): these declare their arguments

/* In a function whose last named parameter is `format`: declares `text`, which is freed at the end of the block. */
#define FORMATTED(text)                                                                                                \
    va_list arguments;                                                                                                 \
    va_start(arguments, format);                                                                                       \
    g_autofree char *text = g_strdup_vprintf(format, arguments);                                                       \
    va_end(arguments)

/* Goes through the values of a hash table, which must not change meanwhile. `each.key` is the key.
 * `break` does not leave it. */
#define FOR_EACH(declaration, table)                                                                                   \
    for (struct each each = each_begin(table); g_hash_table_iter_next(&each.at, &each.key, &each.value);)              \
        for (declaration = (each.once = true, each.value); each.once; each.once = false)

struct each {
    GHashTableIter at;
    void *key, *value;
    bool once;
};

static inline struct each each_begin(GHashTable *table)
{
    struct each each = {0};
    g_hash_table_iter_init(&each.at, table);
    return each;
}

static inline void guard_release(pthread_mutex_t **mutex)
{
    pthread_mutex_unlock(*mutex);
}

/* Holds the mutex to the end of the block. */
#define GUARDED(mutex)                                                                                                 \
    pthread_mutex_t *guard G_GNUC_UNUSED __attribute__((cleanup(guard_release))) =                                     \
        (pthread_mutex_lock(&(mutex)), &(mutex))

// NOLINTEND(bugprone-macro-parentheses)

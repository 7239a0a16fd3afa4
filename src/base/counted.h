/* Memory that threads share by a count of references. It is GLib's atomic box with a quarter of the header, for values
 * of which there are hundreds of thousands. What it holds is aligned to eight bytes. */
#pragma once

#include <glib.h>
#include <stdatomic.h>

/* One reference to zeroed memory. */
static inline void *counted_create(size_t size)
{
    atomic_ullong *references = g_malloc0(sizeof *references + size);
    atomic_init(references, 1);
    return references + 1;
}

static inline void counted_ref(const void *value)
{
    atomic_fetch_add_explicit((atomic_ullong *)value - 1, 1, memory_order_relaxed);
}

/* Accepts NULL. With the last reference, `clear` is called before the memory is freed. */
static inline void counted_unref(const void *value, void (*clear)(void *value))
{
    if (value && atomic_fetch_sub_explicit((atomic_ullong *)value - 1, 1, memory_order_acq_rel) == 1) {
        clear((void *)value);
        g_free((atomic_ullong *)value - 1);
    }
}

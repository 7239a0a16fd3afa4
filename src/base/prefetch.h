/* Records lie all over the heap, so a walk over thousands goes on waiting for memory, unless it asks for those that it
 * will need a few steps later. */
#pragma once

#include <stddef.h>

#define STEPS_AHEAD 6
#define CACHE_LINE  64

static inline void prefetch(const void *memory, size_t size)
{
    for (size_t offset = 0; offset < size; offset += CACHE_LINE)
        __builtin_prefetch((const char *)memory + offset);
    __builtin_prefetch((const char *)memory + size - 1);
}

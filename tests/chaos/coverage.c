#include "chaos/coverage.h"

#include "support/suite.h"

#include <glib.h>
#include <sys/mman.h>

#define OCCURRENCE_NAME(name) #name,
static const char *const names[] = {OCCURRENCES(OCCURRENCE_NAME)};
static size_t *counts; /* shared, since each seed runs in a process of its own */

void coverage_begin(void)
{
    counts = mmap(NULL, OCCURRENCE_COUNT * sizeof *counts, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    g_assert(counts != MAP_FAILED);
}

void coverage_note(enum occurrence occurrence)
{
    counts[occurrence]++;
}

void coverage_note_if(bool condition, enum occurrence occurrence)
{
    counts[occurrence] += condition;
}

void coverage_check(void)
{
    g_autoptr(GString) missing = g_string_new(NULL);
    for (size_t i = 0; i < OCCURRENCE_COUNT; i++) {
        if (g_getenv("CHAOS_COUNTS"))
            g_print("%10zu %s\n", counts[i], names[i]);
        if (counts[i] == 0)
            g_string_append_printf(missing, " %s", names[i]);
    }
    ck_assert_msg(missing->len == 0, "never occurred:%s", missing->str);
}

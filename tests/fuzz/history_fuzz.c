/* Any text is loaded as saved history. What is refused leaves nothing, and what is accepted is saved so that it loads
 * again unchanged. */
#include "fuzz/fuzz.h"
#include "state/outbox.h"

/* NULL if nothing was learned. */
static char *load_and_save(const char *saved)
{
    struct state_config config = state_defaults(&edge_cluster);
    struct state *state = state_create(&config);
    struct error error = {0};
    bool loaded = outbox_load_history(state, saved, FUZZ_NOW, &error);
    char *again = outbox_save_history(state, &(uint64_t){0});
    if (!loaded) {
        check_error(&error);
        g_assert(!again);
    }
    state_destroy(state);
    return again;
}

int LLVMFuzzerTestOneInput(const char *data, size_t length)
{
    g_autofree char *text = g_strndup(data, length);
    g_autofree char *once = load_and_save(text);
    g_autofree char *twice = once ? load_and_save(once) : NULL;
    g_assert(g_strcmp0(once, twice) == 0);
    return 0;
}

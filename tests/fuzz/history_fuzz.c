/* Any text is loaded as each of the stored files. One of another version leaves nothing, and whatever is taken is saved
 * so that it is read whole, and durations unchanged. */
#include "fuzz/fuzz.h"
#include "state/storage/storage.h"

/* NULL if nothing was learned. */
static char *load_and_save(const char *saved)
{
    struct state_config config = state_defaults(&edge_cluster);
    struct state *state = state_create(&config);
    struct error error = {0};
    enum reading reading = storage_load_durations(state, saved, FUZZ_NOW, &error);
    char *again = storage_save_durations(state, &(uint64_t){0}, FUZZ_NOW);
    if (reading != READ_WHOLE)
        check_error(&error);
    g_assert(reading != READ_FOREIGN || !again);
    g_assert(!again || storage_load_durations(state, again, FUZZ_NOW, NULL) == READ_WHOLE);

    if (storage_load_use(state, saved, FUZZ_NOW, &error) != READ_WHOLE)
        check_error(&error);
    g_autofree char *use = storage_save_use(state, &(uint64_t){0}, FUZZ_NOW);
    g_assert(!use || storage_load_use(state, use, FUZZ_NOW, NULL) == READ_WHOLE);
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

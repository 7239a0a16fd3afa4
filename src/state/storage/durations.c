/* Format 1, in which a run is [pod digest, Unix seconds at its end, milliseconds at speed 1], the newest last:
 *
 *     {"version": 1, "runs": {"team/CronJob/report": [[2166136261, 1893456000, 90000]]}}
 *
 * A run that declared a duration has two more numbers: that, in milliseconds, and a digest of its requests. */
#include "base/timetext.h"
#include "state/parts/records.h"
#include "state/storage/document.h"

#include <inttypes.h>

#define BYTES_MOST 900000 /* a ConfigMap holds 1 MiB, of which namespaces' use takes up to 100 KB */
#define HEAD       "{\"runs\":{"
#define TAIL       "},\"version\":" G_STRINGIFY(FORMAT_VERSION) "}"

/* Some consecutive runs of one key, as they are written. */
struct entry {
    char *text; /* NULL if none is stored */
    size_t runs;
};

/* Keys are plain ASCII, so they need no escapes. */
static char *entry_text(const char *key, const struct past_run *runs, size_t count)
{
    GString *text = g_string_new(NULL);
    g_string_printf(text, "\"%s\":", key);
    for (const struct past_run *run = runs; run < runs + count; run++) {
        g_string_append_printf(text, "%c[%" PRIu32 ",%" PRId64 ",%" PRId64, run == runs ? '[' : ',', run->pod,
                               run->ended, run->length);
        if (run->declared)
            g_string_append_printf(text, ",%" PRId64 ",%d", run->declared, run->size);
        g_string_append_c(text, ']');
    }
    return g_string_free(g_string_append_c(text, ']'), false);
}

/* Replaces the entry with a longer one, if `room` allows. Each is counted with a comma. */
static bool grow(struct entry *entry, const char *key, const struct past_run *runs, size_t count, size_t *room)
{
    g_autofree char *text = entry_text(key, runs, count);
    size_t more = strlen(text) + 1 - (entry->text ? strlen(entry->text) + 1 : 0);
    if (more > *room)
        return false;
    *room -= more;
    g_free(entry->text);
    *entry = (struct entry){g_steal_pointer(&text), count};
    return true;
}

/* The newest run that, stored alone, gives the same estimate as all of them. */
static const struct past_run *typical_run(const struct run_history *kind)
{
    const struct past_run *run = &kind->runs[kind->count - 1];
    while (run->length != kind->estimate)
        run--;
    return run;
}

/* CronJobs, workflow steps and namespaces do. */
static bool recurs(const char *key)
{
    return !strstr(key, "/Job/") && !strstr(key, "/template/");
}

/* First one run of all that recurs, and then all runs of one key after another, each in the order of their worth. */
static void choose(const struct ranked_history *ranked, size_t count, struct entry *entries)
{
    size_t room = BYTES_MOST - sizeof HEAD TAIL;
    for (size_t i = 0; i < count; i++) {
        const struct run_history *kind = ranked[i].kind;
        if (recurs(kind->key) && !grow(&entries[i], kind->key, typical_run(kind), 1, &room))
            break;
    }
    for (size_t i = 0; i < count; i++) {
        const struct run_history *kind = ranked[i].kind;
        if (!grow(&entries[i], kind->key, kind->runs, kind->count, &room))
            break;
    }
}

static int by_text(const void *a, const void *b)
{
    return g_strcmp0(((const struct entry *)a)->text, ((const struct entry *)b)->text);
}

static char *write_durations(const struct learned *learned, msec now, size_t *omitted)
{
    g_autoptr(GArray) ranked = learned_by_worth(learned, now);
    g_autofree struct entry *entries = g_new0(struct entry, ranked->len + 1);
    choose((const struct ranked_history *)(void *)ranked->data, ranked->len, entries);
    for (guint i = 0; i < ranked->len; i++)
        *omitted += g_array_index(ranked, struct ranked_history, i).kind->count - entries[i].runs;
    qsort(entries, ranked->len, sizeof *entries, by_text);
    GString *text = g_string_new(HEAD);
    for (guint i = 0; i < ranked->len; i++) {
        g_autofree char *entry = entries[i].text;
        if (entry)
            g_string_append_printf(text, "%s%s", text->len > strlen(HEAD) ? "," : "", entry);
    }
    return g_string_free(g_string_append(text, TAIL), false);
}

static struct learned *copy_if_new(struct state *state, uint64_t *revision)
{
    LOCKED(state);
    if (*revision == learned_revision(state->terms.learned))
        return NULL;
    *revision = learned_revision(state->terms.learned);
    struct learned *copy = learned_create();
    learned_merge(copy, state->terms.learned);
    return copy;
}

char *storage_save_durations(struct state *state, uint64_t *revision, msec now)
{
    struct learned *learned = copy_if_new(state, revision);
    if (!learned)
        return NULL;
    size_t omitted = 0;
    char *text = write_durations(learned, now, &omitted);
    learned_destroy(learned);
    LOCKED(state);
    state->stats.storage.omitted_runs = omitted;
    return text;
}

static bool read_run(const json_t *saved, struct past_run *run)
{
    /* What each number may be at most. The last two are optional. */
    static const int64_t most[] = {UINT32_MAX, LAST_SECOND, DURATION_MAX, DURATION_MAX, UINT8_MAX};
    int64_t numbers[G_N_ELEMENTS(most)] = {0};
    for (size_t i = 0; i < MIN(json_array_size(saved), G_N_ELEMENTS(most)); i++)
        if (!document_integer(json_array_get(saved, i), most[i], &numbers[i]))
            return false;
    *run = (struct past_run){(uint32_t)numbers[0], (uint8_t)numbers[4], numbers[1], numbers[2], numbers[3]};
    return run->length > 0;
}

static bool read_entry(const char *key, const json_t *runs, struct learned *learned, struct error *error)
{
    if (!json_is_array(runs) || strlen(key) >= LEARNED_KEY_SIZE ||
        key[strspn(key, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "/.-_")])
        return error_set(error, "\"%.200s\" is not a short, plain key with a list of runs, and is passed over", key);
    bool whole = true;
    for (size_t i = 0; i < json_array_size(runs); i++) {
        struct past_run run;
        if (read_run(json_array_get(runs, i), &run))
            learned_add_run(learned, key, run);
        else
            whole = error_set(error, "run %zu of \"%s\" is malformed, and is passed over", i + 1, key);
    }
    return whole;
}

enum reading storage_load_durations(struct state *state, const char *saved, msec now, struct error *error)
{
    json_auto_t *document = NULL;
    enum reading reading = document_open(saved, "runs", &document, error);
    struct learned *learned = learned_create();
    const char *key = NULL;
    json_t *runs = NULL;
    json_t *entries = json_object_get(document, "runs");
    json_object_foreach (entries, key, runs)
        if (!read_entry(key, runs, learned, error))
            reading = READ_DAMAGED;
    LOCKED(state);
    learned_merge(state->terms.learned, learned);
    learned_trim(state->terms.learned, now);
    learned_destroy(learned);
    cadence_replan(state);
    return reading;
}

/* Format 1, with times in Unix seconds, and use in seconds of the whole cluster as of `at`:
 *
 *     {"version": 1, "since": 1893456000, "at": 1893459600, "used": {"team": 1749.5}} */
#include "state/parts/records.h"
#include "state/storage/document.h"

#define TEAMS_SAVED 1000 /* those that used most: under 100 KB */
#define NAME_MOST   63
#define SAVED_EVERY (10 * MINUTE) /* even if no task starts or ends */

struct team_use {
    const char *name;
    double used;
};

static int most_used_first(const void *left, const void *right)
{
    const struct team_use *a = left, *b = right;
    return (a->used < b->used) - (a->used > b->used);
}

char *storage_save_use(struct state *state, uint64_t *revision, msec now)
{
    LOCKED(state);
    uint64_t current = state->shares.revision + (uint64_t)(now / SAVED_EVERY);
    if (!state->config.fair_share || !state->shares.since || *revision == current)
        return NULL;
    *revision = current;
    g_autoptr(GArray) teams = g_array_new(false, false, sizeof(struct team_use));
    FOR_EACH (const struct team *team, state->shares.teams)
        g_array_append_vals(teams, &(struct team_use){each.key, shares_used(state, team, now) / SECOND}, 1);
    g_array_sort(teams, most_used_first);
    json_t *used = json_object();
    for (guint i = 0; i < MIN(teams->len, TEAMS_SAVED); i++) {
        const struct team_use *team = &g_array_index(teams, struct team_use, i);
        json_object_set_new(used, team->name, json_real(team->used));
    }
    state->stats.storage.omitted_namespaces = teams->len - json_object_size(used);
    json_auto_t *document =
        json_pack("{si sI sI so}", "version", FORMAT_VERSION, "since", (json_int_t)(state->shares.since / SECOND), "at",
                  (json_int_t)(now / SECOND), "used", used);
    return json_dumps(document, JSON_COMPACT | JSON_SORT_KEYS | JSON_REAL_PRECISION(6));
}

/* Sets `*time` to `otherwise` if it fails. */
static bool read_time(const json_t *document, const char *key, msec otherwise, msec now, msec *time,
                      struct error *error)
{
    int64_t seconds = 0;
    bool sound = document_integer(json_object_get(document, key), LAST_SECOND, &seconds);
    *time = sound ? MIN(seconds, now / SECOND) * SECOND : otherwise;
    return sound || error_set(error, "\"%s\" is not a time in whole seconds, and is passed over", key);
}

enum reading storage_load_use(struct state *state, const char *saved, msec now, struct error *error)
{
    json_auto_t *document = NULL;
    enum reading reading = document_open(saved, "used", &document, error);
    if (!document)
        return reading;
    LOCKED(state);
    msec at = 0, since = 0;
    bool whole = read_time(document, "at", now, now, &at, error);
    whole &= read_time(document, "since", SECOND, now, &since, error); /* long ago, which overstates no one's use */
    shares_restore_since(state, since);
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach (json_object_get(document, "used"), name, value) {
        double used = json_number_value(value);
        if (json_is_number(value) && used >= 0 && used <= (double)NEVER && strlen(name) <= NAME_MOST)
            shares_restore(state, name, used * SECOND, at, now);
        else
            whole =
                error_set(error, "\"%.200s\" is not a namespace with a number of seconds, and is passed over", name);
    }
    cadence_replan(state);
    return whole ? READ_WHOLE : READ_DAMAGED;
}

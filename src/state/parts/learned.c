#include "state/parts/learned.h"

#include "base/timetext.h"

enum {
    NAMESPACE_MOST = 63,
    OWNER_MOST = 80,
    FORGOTTEN_AT_ONCE = LEARNED_MOST / 10, /* so that all are seldom ranked, and a newcomer has time to be of use */
};

/* A CronJob that has run within this time is taken to run again, so a monthly one outlasts any number of Jobs. */
#define CRON_GRACE_SECONDS (35 * DAY / SECOND)

/* Kubernetes gives times in whole seconds, so a run this close to its declared duration took just that. */
#define AS_DECLARED (2 * SECOND)

#define OVERRUNS_KEPT 0.95 /* as each later run ends */

struct learned {
    GHashTable *kinds; /* key to run_history */
    uint64_t revision;
    size_t namespaces; /* the kinds that are a whole one */
    bool strays;       /* some run was not as it declared */
};

static const struct run_history none;

struct learned *learned_create(void)
{
    struct learned *learned = g_new0(struct learned, 1);
    learned->kinds = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_atomic_rc_box_release);
    return learned;
}

void learned_destroy(struct learned *learned)
{
    if (learned)
        g_hash_table_unref(learned->kinds);
    g_free(learned);
}

/* Returns the end of what it wrote. Keys are plain ASCII, so that a saved one is no longer than its text. */
static char *put_name(char *key, const char *name, size_t most)
{
    for (; *name && most-- > 0; name++)
        *key++ = g_ascii_isalnum(*name) || *name == '/' || *name == '.' || *name == '-' ? *name : (char)'_';
    *key = '\0';
    return key;
}

/* The keys of a pod, the most telling first. They are made for every waiting task in a pass, hence no printf. */
static size_t keys_of(const struct pod *pod, char keys[2][LEARNED_KEY_SIZE])
{
    size_t count = 0;
    if (pod->owner)
        put_name(stpcpy(put_name(keys[count++], pod->namespace, NAMESPACE_MOST), "/"), pod->owner, OWNER_MOST);
    if (pod->template) {
        char *end = stpcpy(put_name(keys[count++], pod->namespace, NAMESPACE_MOST), "/template/");
        for (int shift = 60; shift >= 0; shift -= 4)
            *end++ = "0123456789abcdef"[(pod->template >> shift) & 0xF];
        *end = '\0';
    }
    return count;
}

#define OF_NAMESPACE "/declared"

static void namespace_key(const struct pod *pod, char key[LEARNED_KEY_SIZE])
{
    stpcpy(put_name(key, pod->namespace, NAMESPACE_MOST), OF_NAMESPACE);
}

static bool is_of_namespace(const char *key)
{
    return same_text(strchr(key, '/'), OF_NAMESPACE);
}

/* FNV-1a: it is stored, so it cannot be a library's choice of hash. */
static uint32_t digest(const char *text)
{
    uint32_t hash = 2166136261U;
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 16777619U;
    return hash;
}

uint8_t learned_size_of(const struct pod *pod)
{
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    uint64_t hash = (uint64_t)pod->requests.amounts[RESOURCE_CPU] * golden_ratio;
    hash = (hash + (uint64_t)pod->requests.amounts[RESOURCE_MEMORY] / 1024) * golden_ratio;
    for (size_t i = 0; i < pod->requests.extended_count; i++)
        hash += (uint64_t)pod->requests.extended[i].amount * golden_ratio;
    return (uint8_t)(hash >> 56);
}

static int compare_lengths(const void *a, const void *b)
{
    return (*(const msec *)a > *(const msec *)b) - (*(const msec *)a < *(const msec *)b);
}

/* The upper quartile: ending early costs a plan less than ending late, yet one freak run should not count. */
static msec estimate(const struct past_run *runs, size_t count)
{
    msec lengths[RUNS_KEPT];
    for (size_t i = 0; i < count; i++)
        lengths[i] = runs[i].length;
    qsort(lengths, count, sizeof *lengths, compare_lengths);
    return lengths[(3 * count - 1) / 4];
}

static bool is_before(struct past_run a, struct past_run b)
{
    return a.ended != b.ended ? a.ended < b.ended : a.pod < b.pod;
}

/* Takes the reference. */
static void put(struct learned *learned, struct run_history *kind)
{
    if (g_hash_table_replace(learned->kinds, kind->key, kind))
        learned->namespaces += is_of_namespace(kind->key);
    learned->revision++;
}

void learned_add_run(struct learned *learned, const char *key, struct past_run run)
{
    const struct run_history *old = g_hash_table_lookup(learned->kinds, key);
    old = old ? old : &none;
    struct past_run runs[RUNS_KEPT + 1];
    size_t at = 0;
    for (size_t i = 0; i < old->count; i++) {
        if (old->runs[i].pod == run.pod)
            return;
        bool later = is_before(run, old->runs[i]);
        runs[i + later] = old->runs[i];
        at += !later;
    }
    runs[at] = run;
    size_t count = MIN(old->count + 1, RUNS_KEPT), first = old->count + 1 - count;
    if (at < first)
        return;

    size_t key_size = strlen(key) + 1;
    struct run_history *kind = g_atomic_rc_box_alloc(sizeof *kind + count * sizeof run + key_size);
    memcpy(kind->runs, runs + first, count * sizeof run);
    kind->count = count;
    kind->key = memcpy(kind->runs + count, key, key_size);
    kind->estimate = estimate(kind->runs, count);
    kind->overruns = old->overruns * OVERRUNS_KEPT + (run.declared && run.length > run.declared + run.declared / 10);
    learned->strays |= run.declared && run.declared != run.length;
    put(learned, kind);
}

void learned_merge(struct learned *learned, const struct learned *other)
{
    FOR_EACH (struct run_history *kind, other->kinds) {
        if (!g_hash_table_contains(learned->kinds, kind->key))
            put(learned, g_atomic_rc_box_acquire(kind));
        else
            for (size_t i = 0; i < kind->count; i++)
                learned_add_run(learned, kind->key, kind->runs[i]);
    }
    learned->strays |= other->strays;
}

/* The lowest is worth most. By age alone, work that comes round in a cycle would each be forgotten just before its next
 * run. So each key draws a lot that never changes: CronJobs go by that, and the rest by their age times it. */
static double rank(const struct run_history *kind, msec now)
{
    double lot = (double)(digest(kind->key) * 2654435769U + 1.0) / UINT32_MAX;
    int64_t age = ABS(now / SECOND - kind->runs[kind->count - 1].ended);
    return age < CRON_GRACE_SECONDS && strstr(kind->key, "/CronJob/") ? -lot : (double)age * lot;
}

static int lowest_rank_first(const void *left, const void *right)
{
    const struct ranked_history *a = left, *b = right;
    return a->rank != b->rank ? (a->rank > b->rank) - (a->rank < b->rank) : strcmp(a->kind->key, b->kind->key);
}

GArray *learned_by_worth(const struct learned *learned, msec now)
{
    GArray *ranked = g_array_new(false, false, sizeof(struct ranked_history));
    FOR_EACH (const struct run_history *kind, learned->kinds)
        g_array_append_vals(ranked, &(struct ranked_history){kind, rank(kind, now)}, 1);
    g_array_sort(ranked, lowest_rank_first);
    return ranked;
}

void learned_trim(struct learned *learned, msec now)
{
    if (g_hash_table_size(learned->kinds) <= LEARNED_MOST)
        return;
    g_autoptr(GArray) ranked = learned_by_worth(learned, now);
    for (guint i = LEARNED_MOST - FORGOTTEN_AT_ONCE; i < ranked->len; i++) {
        const char *key = g_array_index(ranked, struct ranked_history, i).kind->key;
        learned->namespaces -= is_of_namespace(key);
        g_hash_table_remove(learned->kinds, key);
    }
}

void learned_add(struct learned *learned, const struct pod *pod, msec run_time, msec finished)
{
    char keys[2][LEARNED_KEY_SIZE];
    struct past_run run = {digest(pod->uid), learned_size_of(pod), CLAMP(finished / SECOND, 0, LAST_SECOND),
                           CLAMP(run_time, 1, DURATION_MAX), pod->duration};
    if (run.declared && ABS(run.length - run.declared) <= AS_DECLARED)
        run.length = run.declared;
    for (size_t i = 0, count = keys_of(pod, keys); i < count; i++)
        learned_add_run(learned, keys[i], run);
    namespace_key(pod, keys[0]);
    if (run.declared)
        learned_add_run(learned, keys[0], run);
}

static const struct run_history *kind_of(const struct learned *learned, const struct pod *pod)
{
    char keys[2][LEARNED_KEY_SIZE];
    const struct run_history *kind = NULL;
    for (size_t i = 0, count = learned->revision ? keys_of(pod, keys) : 0; i < count && !kind; i++)
        kind = g_hash_table_lookup(learned->kinds, keys[i]);
    return kind;
}

static struct precedents runs_of(const struct run_history *kind)
{
    kind = kind ? kind : &none;
    return (struct precedents){kind->runs, kind->count, kind->overruns};
}

void learned_precedents(const struct learned *learned, const struct pod *pod, struct precedents *own,
                        struct precedents *others)
{
    *own = *others = runs_of(NULL);
    if (!learned->strays)
        return;
    char key[LEARNED_KEY_SIZE];
    namespace_key(pod, key);
    *own = runs_of(kind_of(learned, pod));
    *others = runs_of(g_hash_table_lookup(learned->kinds, key));
}

msec learned_estimate(const struct learned *learned, const struct pod *pod)
{
    const struct run_history *kind = kind_of(learned, pod);
    return kind ? kind->estimate : 0;
}

size_t learned_size(const struct learned *learned)
{
    return g_hash_table_size(learned->kinds) - learned->namespaces;
}

uint64_t learned_revision(const struct learned *learned)
{
    return learned->revision;
}

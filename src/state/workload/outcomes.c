#include "state/parts/records.h"

char *object_key(const char *namespace, enum dependency_kind kind, const char *name)
{
    return g_strconcat(namespace, kind == AFTER_POD ? "/Pod/" : kind == AFTER_JOB ? "/Job/" : "/CronJob/", name, NULL);
}

static void outcome_destroy(void *data)
{
    struct outcome *outcome = data;
    link_move(&outcome->kept, NULL);
    g_free(outcome->key);
    g_free(outcome->uid);
    g_free(outcome->job_uid);
    g_free(outcome);
}

void outcomes_init(struct state *state)
{
    state->outcomes = (struct outcomes){.by_key = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, outcome_destroy),
                                        .by_uid = g_hash_table_new(g_str_hash, g_str_equal)};
}

void outcomes_clear(struct state *state)
{
    g_hash_table_unref(state->outcomes.by_uid);
    g_hash_table_unref(state->outcomes.by_key);
}

static void forget(struct state *state, const char *key)
{
    const struct outcome *old = g_hash_table_lookup(state->outcomes.by_key, key);
    if (old && old->uid)
        g_hash_table_remove(state->outcomes.by_uid, old->uid);
    g_hash_table_remove(state->outcomes.by_key, key);
}

/* Takes the strings of `given`. */
static struct outcome *add(struct state *state, struct outcome given)
{
    struct outcome *outcome = g_memdup2(&given, sizeof given);
    outcome->kept = (struct link){.entry.data = outcome};
    forget(state, outcome->key);
    g_hash_table_insert(state->outcomes.by_key, outcome->key, outcome);
    if (outcome->uid)
        g_hash_table_replace(state->outcomes.by_uid, outcome->uid, outcome);
    return outcome;
}

static bool has_expired(const struct outcome *outcome, msec now)
{
    return outcome->deleted && now - outcome->deleted >= OUTCOME_KEPT_FOR;
}

static void keep(struct state *state, enum dependency_kind kind, struct outcome *outcome)
{
    GQueue *kept = &state->outcomes.kept[kind];
    link_move(&outcome->kept, kept);
    while (kept->length > OUTCOMES_KEPT_MOST || has_expired(kept->head->data, outcome->deleted))
        forget(state, ((struct outcome *)kept->head->data)->key);
}

void outcomes_copy(struct state *copy, const struct state *state)
{
    copy->outcomes.is_copy = true;
    FOR_EACH (const struct outcome *original, state->outcomes.by_key) {
        struct outcome outcome = *original;
        outcome.key = g_strdup(original->key);
        outcome.uid = g_strdup(original->uid);
        outcome.job_uid = g_strdup(original->job_uid);
        add(copy, outcome);
    }
}

const struct outcome *outcomes_find(const struct state *state, const char *key, msec now)
{
    const struct outcome *outcome = g_hash_table_lookup(state->outcomes.by_key, key);
    return outcome && !has_expired(outcome, now) ? outcome : NULL;
}

void outcomes_see_pod_end(struct state *state, const struct pod *pod, enum pod_phase phase, msec now)
{
    struct outcome *outcome =
        add(state, (struct outcome){object_key(pod->namespace, AFTER_POD, pod->name), phase,
                                    pod->finished ? pod->finished : now, .uid = g_strdup(pod->uid),
                                    .listing = state->facts.listings[STATE_PODS]});
    if (!state->config.edge->has_watch && !state->config.edge->replays) /* nothing will ever say that it is deleted */
        keep(state, AFTER_POD, outcome);
}

void outcomes_see_pod_begin(struct state *state, const struct pod *pod)
{
    if (g_hash_table_size(state->outcomes.by_key) == 0)
        return;
    g_autofree char *key = object_key(pod->namespace, AFTER_POD, pod->name);
    forget(state, key);
}

void outcomes_see_pod_deleted(struct state *state, const char *uid, msec now)
{
    struct outcome *outcome = g_hash_table_lookup(state->outcomes.by_uid, uid);
    if (!outcome)
        return;
    g_hash_table_remove(state->outcomes.by_uid, uid);
    g_clear_pointer(&outcome->uid, g_free);
    outcome->deleted = now;
    keep(state, AFTER_POD, outcome);
}

void outcomes_end_pod_listing(struct state *state, msec now)
{
    g_autoptr(GList) existing = g_hash_table_get_values(state->outcomes.by_uid);
    for (const GList *entry = existing; entry; entry = entry->next) {
        const struct outcome *outcome = entry->data;
        if (outcome->listing != state->facts.listings[STATE_PODS])
            outcomes_see_pod_deleted(state, outcome->uid, now);
    }
}

void outcomes_see_job(struct state *state, const struct job *job)
{
    if (!job->cron || job->phase != POD_SUCCEEDED)
        return;
    g_autofree char *key = object_key(job->namespace, AFTER_CRONJOB, job->cron);
    const struct outcome *last = g_hash_table_lookup(state->outcomes.by_key, key);
    if (!last || last->finished <= job->finished)
        keep(state, AFTER_CRONJOB,
             add(state,
                 (struct outcome){g_steal_pointer(&key), POD_SUCCEEDED, job->finished, .firing = job->scheduled}));
}

void outcomes_see_job_deleted(struct state *state, const struct job *job, bool current, msec now)
{
    g_autofree char *key = object_key(job->namespace, job->is_cron ? AFTER_CRONJOB : AFTER_JOB, job->name);
    if (job->is_cron) {
        forget(state, key);
        return;
    }
    struct outcome outcome = {g_steal_pointer(&key),
                              job->phase,
                              job->finished ? job->finished : now,
                              .cut_short = current && job->phase == POD_ACTIVE,
                              .deleted = now,
                              .job_uid = g_strdup(job->uid)};
    keep(state, AFTER_JOB, add(state, outcome));
}

bool outcomes_job_is_deleted(const struct state *state, const struct pod *pod)
{
    g_autofree char *key = object_key(pod->namespace, AFTER_JOB, pod->job);
    const struct outcome *outcome = g_hash_table_lookup(state->outcomes.by_key, key);
    return outcome && same_text(outcome->job_uid, pod->job_uid);
}

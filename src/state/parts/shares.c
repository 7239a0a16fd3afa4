#include "state/parts/records.h"

#include <math.h>

#define FORGOTTEN 1e-9 /* of what the whole cluster can have used */

static void team_destroy(void *team)
{
    resources_clear(&((struct team *)team)->running);
    g_free(team);
}

void shares_init(struct state *state)
{
    state->shares.teams = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, team_destroy);
}

static struct team *obtain(struct state *state, const char *namespace, msec now)
{
    struct team *team = g_hash_table_lookup(state->shares.teams, namespace);
    if (!team)
        g_hash_table_insert(state->shares.teams, g_strdup(namespace),
                            team = g_memdup2(&(struct team){.at = now}, sizeof *team));
    return team;
}

void shares_copy(struct state *copy, const struct state *state)
{
    copy->shares.since = state->shares.since;
    resources_add(&copy->shares.capacity, &state->shares.capacity);
    FOR_EACH (const struct team *team, state->shares.teams) {
        struct team *twin = obtain(copy, each.key, team->at);
        twin->used = team->used;
        resources_add(&twin->running, &team->running);
    }
}

const struct team *shares_team(const struct state *state, const char *namespace)
{
    static const struct team idle;
    const struct team *team = g_hash_table_lookup(state->shares.teams, namespace);
    return team ? team : &idle;
}

const struct tenancy *shares_tenancy(const struct state *state, const char *namespace)
{
    static const struct tenancy usual = {.weight = 1};
    const struct supply *supply =
        state->catalogue.tenancies ? catalogue_find(state, SUPPLY_NAMESPACE, namespace) : NULL;
    return supply && supply->tenancy ? supply->tenancy : &usual;
}

double shares_part(const struct state *state, const struct resources *amounts)
{
    return resources_part(amounts, &state->shares.capacity);
}

double shares_fade(const struct state *state, msec length)
{
    double lifetime = (double)state->config.share_half_life / G_LN2;
    return -lifetime * expm1(-(double)length / lifetime);
}

static double kept_after(const struct state *state, msec length)
{
    return exp2(-(double)length / (double)state->config.share_half_life);
}

static double used_at(const struct state *state, const struct team *team, msec now)
{
    msec passed = MAX(now - team->at, 0);
    return team->used * kept_after(state, passed) + shares_part(state, &team->running) * shares_fade(state, passed);
}

double shares_recent_use(const struct state *state, const struct team *team, msec now)
{
    if (!state->shares.since || now <= state->shares.since)
        return shares_part(state, &team->running);
    return MIN(used_at(state, team, now) / shares_fade(state, now - state->shares.since), 1);
}

/* While the first lists come in, nodes change too often for that. */
static void measure_cluster(struct state *state)
{
    if (state->shares.node_revision == state->facts.node_revision || state->facts.stale)
        return;
    state->shares.node_revision = state->facts.node_revision;
    resources_clear(&state->shares.capacity);
    FOR_EACH (const struct node_record *node, state->facts.nodes)
        if (node->node && node->node->ready)
            resources_add(&state->shares.capacity, &node->node->allocatable);
}

static void advance(const struct state *state, struct team *team, msec now)
{
    team->used = used_at(state, team, now);
    team->at = now;
}

void shares_count(struct state *state, const struct pod *pod, bool takes, msec now)
{
    if (!pod->is_task)
        return;
    measure_cluster(state);
    struct team *team = obtain(state, pod->namespace, now);
    advance(state, team, now);
    (takes ? resources_add : resources_subtract)(&team->running, &pod->requests);
    state->shares.since = state->shares.since ? state->shares.since : now;
    state->shares.revision++;
}

void shares_review(struct state *state, msec now)
{
    measure_cluster(state);
    FOR_EACH (struct team *team, state->shares.teams) {
        advance(state, team, now);
        bool is_idle = !team->is_tenant && team->running.amounts[RESOURCE_PODS] == 0;
        team->is_tenant = false;
        if (is_idle && team->used < FORGOTTEN * shares_fade(state, NEVER))
            g_hash_table_iter_remove(&each.at);
    }
}

void shares_note(struct state *state, const char *namespace, double share, msec now)
{
    struct team *team = obtain(state, namespace, now);
    team->share = share;
    team->is_tenant = true;
}

bool shares_allow(const struct state *state, const char *namespace, const struct resources *more)
{
    const struct tenancy *tenancy = shares_tenancy(state, namespace);
    return tenancy->limit_count == 0 || !tenancy_exceeded(tenancy, more, &shares_team(state, namespace)->running);
}

double shares_used(const struct state *state, const struct team *team, msec now)
{
    return used_at(state, team, now);
}

void shares_restore_since(struct state *state, msec since)
{
    if (since && (!state->shares.since || since < state->shares.since))
        state->shares.since = since;
}

void shares_restore(struct state *state, const char *namespace, double used, msec at, msec now)
{
    struct team *team = obtain(state, namespace, now);
    advance(state, team, now);
    team->used = MAX(team->used, used * kept_after(state, now - at));
}

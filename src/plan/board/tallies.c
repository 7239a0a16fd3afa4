/* A domain's count is kept as a timeline of one dimension, from which each pod takes one. */
#include "plan/board/tallies.h"

#include "plan/board/timeline.h"

#include <glib.h>

#define PLENTY            ((int64_t)1 << 40)
#define SPREAD_STEPS_MOST 64 /* before it settles for a time when the domain is nearly empty */

struct tally {
    GHashTable *timelines; /* by domain; NULL until a pod is counted */
    bool decides_starts;
    size_t cursor; /* the domain that last had too few */
};

struct tallies {
    const struct plan_problem *problem;
    struct tally *of;
    struct timeline empty;
    uint32_t patience;
    uint64_t *work, revision;
};

static void timeline_destroy(void *timeline)
{
    timeline_clear(timeline);
    g_free(timeline);
}

static int32_t domain_of(const struct tallies *tallies, int32_t tally, int32_t node)
{
    return tallies->problem->tallies[tally].domains[node];
}

static struct timeline *find(struct tallies *tallies, int32_t tally, int32_t domain)
{
    GHashTable *timelines = tallies->of[tally].timelines;
    struct timeline *timeline = timelines ? g_hash_table_lookup(timelines, GINT_TO_POINTER(domain)) : NULL;
    return timeline ? timeline : &tallies->empty;
}

static struct timeline *obtain(struct tallies *tallies, int32_t tally, int32_t domain)
{
    struct timeline *timeline = find(tallies, tally, domain);
    if (timeline != &tallies->empty)
        return timeline;
    if (!tallies->of[tally].timelines)
        tallies->of[tally].timelines = g_hash_table_new_full(NULL, NULL, NULL, timeline_destroy);
    timeline = g_new(struct timeline, 1);
    timeline_init(timeline, 1, &(int64_t){PLENTY}, NULL, 0, tallies->patience, tallies->work);
    g_hash_table_insert(tallies->of[tally].timelines, GINT_TO_POINTER(domain), timeline);
    return timeline;
}

static void change(struct tallies *tallies, const struct plan_bond *bond, int32_t node, struct span run,
                   void (*apply)(struct timeline *, const int64_t *, struct span))
{
    for (; bond && bond->kind != BOND_END; bond++) {
        if (bond->kind == BOND_COUNTS && domain_of(tallies, bond->tally, node) != PLAN_NONE) {
            apply(obtain(tallies, bond->tally, domain_of(tallies, bond->tally, node)), &(int64_t){1}, run);
            tallies->revision++;
        }
    }
}

void tallies_add(struct tallies *tallies, const struct plan_bond *bonds, int32_t node, struct span run)
{
    change(tallies, bonds, node, run, timeline_take);
}

void tallies_remove(struct tallies *tallies, const struct plan_bond *bonds, int32_t node, struct span run)
{
    change(tallies, bonds, node, run, timeline_give);
}

uint64_t tallies_revision(const struct tallies *tallies)
{
    return tallies->revision;
}

struct tallies *tallies_create(const struct plan_problem *problem, uint32_t patience, uint64_t *work)
{
    struct tallies *tallies = g_new(struct tallies, 1);
    *tallies = (struct tallies){problem, g_new0(struct tally, problem->tally_count + 1), .patience = patience};
    tallies->work = work;
    timeline_init(&tallies->empty, 1, &(int64_t){PLENTY}, NULL, 0, patience, work);
    for (size_t i = 0; i < problem->resident_count; i++) {
        const struct plan_resident *resident = &problem->residents[i];
        tallies_add(tallies, resident->bonds, resident->node,
                    (struct span){problem->now, MIN(resident->until, NEVER - 1)});
    }
    for (size_t i = 0; problem->tally_count > 0 && i < problem->task_count; i++)
        for (const struct plan_bond *bond = problem->tasks[i].bonds; bond && bond->kind != BOND_END; bond++)
            tallies->of[bond->tally].decides_starts |= bond->kind == BOND_JOINS || bond->kind == BOND_SPREADS;
    return tallies;
}

void tallies_destroy(struct tallies *tallies)
{
    for (size_t i = 0; i < tallies->problem->tally_count; i++)
        g_clear_pointer(&tallies->of[i].timelines, g_hash_table_unref);
    timeline_clear(&tallies->empty);
    g_free(tallies->of);
    g_free(tallies);
}

static int64_t count_at(const struct timeline *timeline, msec at)
{
    ++*timeline->work;
    return PLENTY - *timeline_free_at(timeline, at);
}

static msec first_with_at_most(struct timeline *timeline, int64_t count, msec length, msec first)
{
    return timeline_earliest(timeline, &(int64_t){PLENTY - count}, length, first, NEVER / 2);
}

static msec next_change(const struct timeline *a, const struct timeline *b, msec at)
{
    return MIN(timeline_next_change(a, at), timeline_next_change(b, at));
}

static msec chance_to_gather(const struct timeline *here, const struct timeline *everywhere, msec length, msec first)
{
    for (msec at = first; at < first + length && first < NEVER / 2;) {
        bool alone = count_at(here, at) == count_at(everywhere, at);
        at = next_change(here, everywhere, at);
        first = alone ? first : at;
    }
    return first;
}

/* The timeline of a domain that has fewer than `least` at that instant, or NULL. */
static const struct timeline *find_sparser(struct tallies *tallies, int32_t index, int64_t least, msec at)
{
    struct tally *tally = &tallies->of[index];
    size_t count = tallies->problem->tallies[index].domain_count;
    for (size_t i = 0; least > 0 && i < count; i++, tally->cursor = (tally->cursor + 1) % count) {
        const struct timeline *timeline = find(tallies, index, (int32_t)tally->cursor);
        if (count_at(timeline, at) < least)
            return timeline;
    }
    return NULL;
}

static msec chance_to_spread(struct tallies *tallies, const struct plan_bond *bond, struct timeline *here, msec first)
{
    for (int step = 0; step < SPREAD_STEPS_MOST && first < NEVER / 2; step++) {
        const struct timeline *sparser =
            find_sparser(tallies, bond->tally, count_at(here, first) - bond->amount, first);
        if (!sparser)
            return first;
        if (sparser == &tallies->empty)
            break;
        first = next_change(here, sparser, first);
    }
    return first_with_at_most(here, bond->amount, 1, first);
}

static msec next_chance(struct tallies *tallies, const struct plan_bond *bond, int32_t node, msec length, msec first)
{
    int32_t domain = domain_of(tallies, bond->tally, node);
    if (domain == PLAN_NONE)
        return bond->kind == BOND_SHUNS ? first : NEVER;
    struct timeline *here = find(tallies, bond->tally, domain);
    struct timeline *everywhere = bond->everywhere == PLAN_NONE ? NULL : find(tallies, bond->everywhere, 0);
    if (bond->kind == BOND_SHUNS)
        return first_with_at_most(here, 0, length, first);
    if (bond->kind == BOND_SPREADS)
        return chance_to_spread(tallies, bond, here, first);
    if (bond->kind == BOND_GATHERS && everywhere)
        return chance_to_gather(here, everywhere, length, first);
    if (count_at(here, first) > 0)
        return first;
    msec as_the_first = everywhere ? first_with_at_most(everywhere, 0, 1, first) : NEVER;
    return MIN(timeline_next_change(here, first), as_the_first);
}

msec tallies_next_chance(struct tallies *tallies, const struct plan_bond *bond, int32_t node, msec length, msec first)
{
    for (; bond && bond->kind != BOND_END && first < NEVER / 2; bond++)
        if (bond_binds(bond))
            first = next_chance(tallies, bond, node, length, first);
    return first < NEVER / 2 ? first : NEVER;
}

int64_t tallies_weigh(struct tallies *tallies, const struct plan_bond *bond, int32_t node, msec at)
{
    int64_t sum = 0;
    for (; bond && bond->kind != BOND_END; bond++)
        if (bond->kind == BOND_WEIGHS)
            sum += bond->amount * count_at(find(tallies, bond->tally, domain_of(tallies, bond->tally, node)), at);
    return sum;
}

bool tallies_would_disturb(const struct tallies *tallies, const struct plan_bond *bond, int32_t from, int32_t to)
{
    for (; bond && bond->kind != BOND_END; bond++)
        if (bond->kind == BOND_COUNTS && tallies->of[bond->tally].decides_starts &&
            (to == PLAN_NONE || domain_of(tallies, bond->tally, from) != domain_of(tallies, bond->tally, to)))
            return true;
    return false;
}

bool tallies_clash(const struct tallies *tallies, const struct plan_bond *a, const struct plan_bond *b, int32_t node)
{
    for (; a && a->kind != BOND_END; a++)
        for (const struct plan_bond *other = b; a->kind == BOND_SHUNS && other && other->kind != BOND_END; other++)
            if (other->kind == BOND_COUNTS && other->tally == a->tally &&
                domain_of(tallies, a->tally, node) != PLAN_NONE)
                return true;
    return false;
}

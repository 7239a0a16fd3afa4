/* Seeded problems with bonds, gangs and preferences, judged by counting, with no code of the planner's. */
#include "support/plan_scene.h"
#include "support/suite.h"

#define SEEDS 60

/* Each kind of pod has tallies of its own. */
enum {
    HERMITS,
    SHARERS,
    ALL_SHARERS,
    LEADERS,
    SPREADERS,
    TALLIES,
};

#define COUNTS(tally)                                                                                                  \
    {                                                                                                                  \
        BOND_COUNTS, tally, PLAN_NONE, 0                                                                               \
    }

static const struct plan_bond kinds[][4] = {
    {COUNTS(HERMITS), {BOND_SHUNS, HERMITS, PLAN_NONE, 0}},
    {COUNTS(SHARERS), COUNTS(ALL_SHARERS), {BOND_GATHERS, SHARERS, ALL_SHARERS, 0}},
    {COUNTS(LEADERS)},
    {{BOND_JOINS, LEADERS, PLAN_NONE, 0}},
    {COUNTS(SPREADERS), {BOND_SPREADS, SPREADERS, PLAN_NONE, 0}},
};

#define KINDS_OF_MEMBERS 3

static struct plan_topology draw_topology(struct scene *scene, GRand *dice, int32_t most)
{
    g_autofree int32_t *domains = g_new0(int32_t, scene->problem.node_count + 1);
    struct plan_topology topology = {NULL, MIN((size_t)most, MAX(scene->problem.node_count, 1))};
    for (size_t i = 0; i < scene->problem.node_count; i++)
        domains[i] = i < topology.domain_count ? (int32_t)i : g_rand_int_range(dice, 0, most);
    topology.domains = scene_keep(scene, domains, (scene->problem.node_count + 1) * sizeof *domains);
    return topology;
}

static struct scene *draw_scene(int seed, size_t kind_count)
{
    struct scene *scene = scene_random((uint32_t)seed, true);
    g_autoptr(GRand) dice = g_rand_new_with_seed((guint32)seed);
    struct plan_topology tallies[TALLIES];
    for (int i = 0; i < TALLIES; i++)
        tallies[i] = draw_topology(scene, dice, i == ALL_SHARERS ? 1 : g_rand_int_range(dice, 2, 5));
    scene->problem.tallies = scene_keep(scene, tallies, sizeof tallies);
    scene->problem.tally_count = TALLIES;
    for (size_t i = 0; i < scene->problem.task_count; i++) {
        size_t kind = (size_t)g_rand_int_range(dice, 0, 2 * (int32_t)kind_count);
        if (kind < (scene->tasks[i].group == PLAN_NONE ? kind_count : KINDS_OF_MEMBERS))
            scene->tasks[i].bonds = kinds[kind];
    }
    for (size_t i = 0; i < scene->problem.group_count; i++) {
        scene->groups[i].gang = g_rand_boolean(dice);
        scene->groups[i].within = g_rand_boolean(dice) ? &scene->problem.tallies[LEADERS] : NULL;
        scene->groups[i].beside = PLAN_NONE;
    }
    return scene;
}

/* The other tasks of that kind that run within the span, in a domain or, with PLAN_NONE, in any. */
static int count(const struct scene *scene, size_t task, int kind, int32_t tally, int32_t domain, struct span span)
{
    int found = 0;
    for (size_t i = 0; i < scene->problem.task_count; i++) {
        const struct plan_placement *place = &scene->placements[i];
        found += i != task && scene->tasks[i].bonds == kinds[kind] && place->node != PLAN_NONE &&
                 place->start < span.end && place->finish > span.start &&
                 (domain == PLAN_NONE || scene->problem.tallies[tally].domains[place->node] == domain);
    }
    return found;
}

static bool holds(const struct scene *scene, size_t task, const struct plan_bond *bond)
{
    const struct plan_placement *place = &scene->placements[task];
    const struct plan_topology *topology = &scene->problem.tallies[bond->tally];
    struct span run = {place->start, place->finish}, start = {place->start, place->start + 1};
    int32_t here = topology->domains[place->node];
    if (bond->kind == BOND_SHUNS)
        return count(scene, task, 0, HERMITS, here, run) == 0;
    if (bond->kind == BOND_GATHERS)
        return count(scene, task, 1, SHARERS, here, run) == count(scene, task, 1, SHARERS, PLAN_NONE, run);
    if (bond->kind == BOND_JOINS)
        return count(scene, task, 2, LEADERS, here, start) > 0;
    for (int32_t other = 0; bond->kind == BOND_SPREADS && (size_t)other < topology->domain_count; other++)
        if (count(scene, task, 4, SPREADERS, here, start) > count(scene, task, 4, SPREADERS, other, start))
            return false;
    return true;
}

static void assert_gang_is_together(const struct scene *scene, const struct plan_group *gang)
{
    const struct plan_placement *first = &scene->placements[gang->members[0]];
    for (size_t i = 0; first->node != PLAN_NONE && i < gang->member_count; i++) {
        const struct plan_placement *place = &scene->placements[gang->members[i]];
        ck_assert_int_eq(place->start, first->start);
        ck_assert(!gang->within || gang->within->domains[place->node] == gang->within->domains[first->node]);
    }
}

START_TEST(bonds_hold_and_gangs_start_together_under_every_policy)
{
    int bonded = 0;
    for (int seed = 0; seed < 2 * SEEDS; seed++) {
        g_autoptr(scene_t) scene = draw_scene(seed / 2, G_N_ELEMENTS(kinds));
        if (seed % 2)
            scene_draw_jobs(scene);
        scene->problem.policy = (enum plan_policy)_i;
        scene_solve(scene);
        for (size_t i = 0; i < scene->problem.task_count; i++)
            for (const struct plan_bond *bond = scene->tasks[i].bonds;
                 scene->placements[i].node != PLAN_NONE && bond && bond->kind != BOND_END; bond++, bonded++)
                ck_assert_msg(holds(scene, i, bond), "seed %d: a bond of kind %d fails task %zu", seed, bond->kind, i);
        for (size_t i = 0; i < scene->problem.group_count; i++)
            if (scene->groups[i].gang && scene->groups[i].member_count > 0)
                assert_gang_is_together(scene, &scene->groups[i]);
    }
    ck_assert_int_gt(bonded, SEEDS);
}
END_TEST

START_TEST(preferences_make_nothing_later)
{
    int moved = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        g_autoptr(scene_t) plain = draw_scene(seed, KINDS_OF_MEMBERS), choosy = draw_scene(seed, KINDS_OF_MEMBERS);
        g_autofree uint16_t *dislikes = g_new0(uint16_t, plain->problem.node_count + 1);
        for (size_t i = 0; i < plain->problem.node_count; i++)
            dislikes[i] = (uint16_t)i;
        for (size_t i = 0; i < plain->problem.task_count; i++)
            choosy->tasks[i].dislikes = i % 2 && choosy->tasks[i].group == PLAN_NONE ? dislikes : NULL;
        scene_solve(plain);
        scene_solve(choosy);
        for (size_t i = 0; i < plain->problem.task_count; i++) {
            ck_assert_int_eq(choosy->placements[i].verdict, plain->placements[i].verdict);
            ck_assert_int_le(choosy->placements[i].finish, plain->placements[i].finish);
            ck_assert(!choosy->tasks[i].dislikes || choosy->placements[i].node <= plain->placements[i].node);
            moved += choosy->placements[i].node != plain->placements[i].node;
        }
    }
    ck_assert_int_gt(moved, 0);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, bonds_hold_and_gangs_start_together_under_every_policy, 0, POLICY_COUNT);
    tcase_add_test(tests, preferences_make_nothing_later);
    Suite *suite = suite_create("bonds");
    suite_add_tcase(suite, tests);
    return suite;
}

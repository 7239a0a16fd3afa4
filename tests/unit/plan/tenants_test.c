/* Tenants in the planner: their limits under every policy, and their turns. */
#include "plan/causes.h"
#include "support/plan_scene.h"
#include "support/suite.h"

#define SEEDS   400
#define TENANTS 3

/* A group or a job has one tenant, and jobs that wait for each other do too. */
static void join_the_first_tenant(struct scene *scene, int32_t task)
{
    const int32_t *tasks;
    for (size_t i = plan_placed_with(&scene->problem, &task, &tasks); i-- > 0;)
        scene->tasks[tasks[i]].tenant = 0;
}

static void draw_tenants(struct scene *scene, uint32_t seed)
{
    g_autoptr(GRand) rand = g_rand_new_with_seed(seed);
    struct plan_problem *problem = &scene->problem;
    struct plan_tenant tenants[TENANTS];
    for (size_t i = 0; i < TENANTS; i++) {
        int64_t limit[PLAN_MAX_DIMS] = {g_rand_int_range(rand, 0, 12), 100, g_rand_int_range(rand, 1, 5)};
        tenants[i] = (struct plan_tenant){g_rand_int_range(rand, 1, 4), g_rand_double(rand) * (double)MINUTE,
                                          g_rand_boolean(rand) ? scene_keep(scene, limit, sizeof limit) : NULL};
    }
    problem->tenants = scene_keep(scene, tenants, sizeof tenants);
    problem->tenant_count = TENANTS;
    problem->contested = true;
    for (struct plan_task *task = scene->tasks; task < scene->tasks + problem->task_count; task++) {
        task->tenant = (task->group == PLAN_NONE ? g_rand_int_range(rand, 0, TENANTS) : task->group) % TENANTS;
        task->owed = task->deadline != NEVER && g_rand_boolean(rand);
    }
    for (size_t job = 0; job < problem->job_count; job++)
        for (size_t i = 0; i < scene->jobs[job].member_count; i++)
            join_the_first_tenant(scene, scene->jobs[job].members[i]);
    for (struct plan_load *load = scene->loads; load < scene->loads + problem->load_count; load++) {
        load->is_task &= load->until != NEVER;
        load->tenant = g_rand_int_range(rand, 0, TENANTS);
    }
}

static void assert_within_limit(const struct scene *scene, size_t task, uint32_t seed)
{
    const struct plan_problem *problem = &scene->problem;
    const struct plan_task *own = &scene->tasks[task];
    const int64_t *limit = plan_limit_of(problem, own);
    msec at = scene->placements[task].start;
    for (size_t dim = 0; limit && dim < problem->dims; dim++) {
        int64_t used = 0;
        for (const struct plan_load *load = scene->loads; load < scene->loads + problem->load_count; load++)
            used += load->is_task && load->tenant == own->tenant && load->until > at ? load->demand[dim] : 0;
        for (size_t i = 0; i < problem->task_count; i++)
            if (scene->tasks[i].tenant == own->tenant && scene->placements[i].node != PLAN_NONE &&
                scene->placements[i].start <= at && at < scene->placements[i].finish)
                used += scene->tasks[i].demand[dim];
        ck_assert_msg(own->demand[dim] == 0 || used <= limit[dim], "seed %u, task %zu", seed, task);
    }
}

START_TEST(every_policy_keeps_the_limits_and_the_guarantees)
{
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        g_autoptr(scene_t) scene = scene_random(seed, seed % 2);
        if (seed % 3 == 0)
            scene_draw_jobs(scene);
        draw_tenants(scene, seed);
        scene->problem.policy = (enum plan_policy)_i;
        scene->problem.doubt = seed % 5 / 8.0;
        for (int pass = 0; pass < 2; pass++) {
            scene_solve(scene);
            for (size_t i = 0; i < scene->problem.task_count; i++)
                if (scene->placements[i].node != PLAN_NONE)
                    assert_within_limit(scene, i, seed);
            scene_promise(scene);
        }
    }
}
END_TEST

/* One stream; the first tenant has used a day, and has ten tasks of a minute, as has the second. */
static struct scene *heavy_and_light(void)
{
    static const struct plan_tenant tenants[] = {{1, (double)DAY, NULL}, {1, 0, NULL}};
    struct scene *scene = scene_create(32);
    scene_node(scene, 1);
    for (int i = 0; i < 20; i++)
        scene_task(scene, 1, MINUTE)->tenant = i / 10;
    scene->problem.tenants = tenants;
    scene->problem.tenant_count = G_N_ELEMENTS(tenants);
    scene->problem.contested = true;
    return scene;
}

START_TEST(past_use_goes_last_but_keeps_a_deadline_that_is_owed)
{
    g_autoptr(scene_t) scene = heavy_and_light();
    scene->tasks[0].deadline = 3 * MINUTE;
    scene->tasks[0].hard = true;
    scene->tasks[0].owed = _i;
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[0].verdict, _i ? PLAN_PLACED : PLAN_TOO_LATE);
    for (int i = 1; i < 20; i++)
        ck_assert_int_eq(scene->placements[i].start < (10 + _i) * MINUTE, i >= 10);
    uint8_t causes[20];
    causes_find(&scene->problem, scene->placements, causes);
    ck_assert_int_eq(causes[1], CAUSE_SHARE);
    for (int i = 10; i < 20; i++)
        ck_assert(scene->placements[i].start > 0 || causes[i] == CAUSE_NONE);
}
END_TEST

START_TEST(deadlines_that_can_all_be_met_are_met_whoever_has_used_more)
{
    g_autoptr(scene_t) scene = heavy_and_light();
    for (int i = 0; i < 20; i++)
        scene->tasks[i].deadline = (i + 1) * MINUTE;
    scene_solve(scene);
    for (int i = 0; i < 20; i++)
        ck_assert_int_eq(scene->placements[i].start, i * MINUTE);
}
END_TEST

START_TEST(a_higher_priority_goes_first_whatever_it_has_used)
{
    g_autoptr(scene_t) scene = heavy_and_light();
    scene->tasks[3].priority = 1;
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[3].start, 0);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, every_policy_keeps_the_limits_and_the_guarantees, 0, POLICY_COUNT);
    tcase_add_loop_test(tests, past_use_goes_last_but_keeps_a_deadline_that_is_owed, 0, 2);
    tcase_add_test(tests, deadlines_that_can_all_be_met_are_met_whoever_has_used_more);
    tcase_add_test(tests, a_higher_priority_goes_first_whatever_it_has_used);
    Suite *suite = suite_create("tenants");
    suite_add_tcase(suite, tests);
    return suite;
}

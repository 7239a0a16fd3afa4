/* What must hold for any problem, tried on seeded random ones. */
#include "support/grid_scene.h"
#include "support/plan_check.h"
#include "support/suite.h"

enum {
    SEEDS = 300
};

static struct plan_placement *copy_answer(struct scene *scene)
{
    return scene_keep(scene, scene->placements, scene->room * sizeof *scene->placements);
}

static bool same_place(const struct plan_placement *a, const struct plan_placement *b)
{
    return a->verdict == b->verdict && a->node == b->node && a->start == b->start && a->finish == b->finish;
}

static bool on_time(const struct scene *scene, size_t task)
{
    return scene->placements[task].node != PLAN_NONE && scene->placements[task].finish <= scene->tasks[task].deadline;
}

/* No promises, and one tier of tasks. */
static void level(struct scene *scene)
{
    scene->problem.max_wait = NEVER;
    for (size_t i = 0; i < scene->problem.task_count; i++) {
        scene->tasks[i].promised_node = PLAN_NONE;
        scene->tasks[i].priority = 0;
    }
}

START_TEST(every_policy_keeps_the_guarantees_and_repeats_itself)
{
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        g_autoptr(scene_t) scene = scene_random(seed, seed % 2);
        scene->problem.policy = (enum plan_policy)_i;
        scene->problem.doubt = seed % 3 / 2.0;
        scene_solve(scene);
        const struct plan_placement *first = copy_answer(scene);
        scene_solve(scene);
        for (size_t i = 0; i < scene->problem.task_count; i++)
            ck_assert_msg(same_place(&first[i], &scene->placements[i]), "seed %u, task %zu", seed, i);
    }
}
END_TEST

START_TEST(every_policy_keeps_precedence_and_parallelism_from_pass_to_pass)
{
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        g_autoptr(scene_t) scene = scene_random(seed, seed % 2);
        scene_draw_jobs(scene);
        scene->problem.policy = (enum plan_policy)_i;
        scene->problem.doubt = seed % 3 / 2.0;
        scene_solve_groups(scene);
        scene_promise(scene);
        scene_solve_groups(scene);
    }
}
END_TEST

START_TEST(expected_tasks_with_no_deadline_change_nothing_for_the_others)
{
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        g_autoptr(scene_t) scene = scene_random(seed, seed % 2);
        scene_solve(scene);
        const struct plan_placement *before = copy_answer(scene);
        size_t count = scene->problem.task_count;
        struct plan_job *job = scene_job(scene, 10, 2, 1, MINUTE);
        for (size_t i = 0; i < job->member_count; i++)
            scene->tasks[job->members[i]].expected = true;
        scene_solve(scene);
        for (size_t i = 0; i < count; i++)
            ck_assert_msg(same_place(&before[i], &scene->placements[i]), "seed %u, task %zu", seed, i);
    }
}
END_TEST

START_TEST(no_task_waits_that_could_start_now_and_end_sooner)
{
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        g_autoptr(scene_t) scene = scene_random(seed, seed % 2);
        scene_solve(scene);
        const struct plan_problem *problem = &scene->problem;
        for (size_t i = 0; i < problem->task_count; i++) {
            const struct plan_task *task = &scene->tasks[i];
            msec to_beat = scene->placements[i].finish;
            if (scene->placements[i].node == PLAN_NONE)
                to_beat = task->hard ? task->deadline + 1 : NEVER;
            for (int32_t node = 0; task->group == PLAN_NONE && (size_t)node < problem->node_count; node++)
                ck_assert_msg(problem->now + plan_slot(problem, task, (size_t)node) >= to_beat ||
                                  !plan_could_run(problem, scene->placements, i, node, problem->now),
                              "seed %u: task %zu could start on node %d", seed, i, node);
        }
    }
}
END_TEST

START_TEST(a_later_arrival_makes_no_task_late_that_was_promised_its_deadline)
{
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        g_autoptr(scene_t) scene = scene_random(seed, seed % 2);
        struct plan_problem *problem = &scene->problem;
        level(scene);
        for (size_t i = 0; i < problem->group_count; i++)
            scene->groups[i].started = false;
        problem->max_wait = seed % 3 == 0 ? MINUTE : NEVER;
        size_t all = problem->task_count, all_groups = problem->group_count;
        problem->group_count /= 2;
        problem->task_count = all_groups > 0 ? (size_t)scene->groups[problem->group_count].members[0] : all / 2;
        size_t earlier = problem->task_count;
        scene_solve(scene);
        scene_promise(scene);
        problem->task_count = all;
        problem->group_count = all_groups;
        scene_solve(scene);
        for (size_t i = 0; i < earlier; i++)
            ck_assert_msg(!scene->tasks[i].promised_on_time || scene->tasks[i].deadline == NEVER || on_time(scene, i),
                          "seed %u: task %zu", seed, i);
    }
}
END_TEST

START_TEST(a_later_arrival_makes_no_member_of_a_job_late_that_was_promised_its_deadline)
{
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        g_autoptr(scene_t) scene = scene_random(seed, _i);
        level(scene);
        size_t all = scene->problem.task_count, all_groups = scene->problem.group_count;
        for (size_t i = 0; i < all_groups; i++)
            scene->groups[i].started = false;
        scene->problem.group_count = all_groups * 2 / 3;
        size_t earlier = scene->problem.task_count =
            all_groups > 0 ? (size_t)scene->groups[scene->problem.group_count].members[0] : all - all / 3;
        scene_draw_jobs(scene);
        scene_solve(scene);
        scene_promise(scene);
        scene->problem.task_count = all;
        scene->problem.group_count = all_groups;
        scene_solve(scene);
        for (size_t i = 0; i < earlier; i++)
            ck_assert_msg(!scene->tasks[i].promised_on_time || scene->tasks[i].deadline == NEVER || on_time(scene, i),
                          "seed %u: task %zu", seed, i);
    }
}
END_TEST

START_TEST(without_windows_no_closed_batch_is_longer_than_the_papers)
{
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        g_autoptr(scene_t) scene = scene_random(seed, false);
        level(scene);
        for (size_t node = 0; node < scene->problem.node_count; node++)
            scene->nodes[node].available_until = NEVER;
        for (struct plan_task *task = scene->tasks; task < scene->tasks + scene->problem.task_count; task++) {
            task->earliest = task->arrival = scene->problem.now;
            task->deadline = NEVER;
            task->open = NULL;
        }
        scene_solve(scene);
        msec ours = scene_makespan(scene);
        scene->problem.policy = POLICY_PAPER;
        scene_solve(scene);
        ck_assert_msg(ours <= scene_makespan(scene), "seed %u", seed);
    }
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("plan properties");
    TCase *cases = tcase_create("seeded");
    tcase_add_loop_test(cases, every_policy_keeps_the_guarantees_and_repeats_itself, 0, POLICY_COUNT);
    tcase_add_loop_test(cases, every_policy_keeps_precedence_and_parallelism_from_pass_to_pass, 0, POLICY_COUNT);
    tcase_add_test(cases, expected_tasks_with_no_deadline_change_nothing_for_the_others);
    tcase_add_test(cases, no_task_waits_that_could_start_now_and_end_sooner);
    tcase_add_test(cases, a_later_arrival_makes_no_task_late_that_was_promised_its_deadline);
    tcase_add_loop_test(cases, a_later_arrival_makes_no_member_of_a_job_late_that_was_promised_its_deadline, 0, 2);
    tcase_add_test(cases, without_windows_no_closed_batch_is_longer_than_the_papers);
    suite_add_tcase(suite, cases);
    return suite;
}

/* Groups whose members are in jobs, case by case. */
#include "support/grid_scene.h"
#include "support/suite.h"

static struct scene *two_nodes(int64_t capacity, int policy)
{
    struct scene *scene = scene_create(200);
    scene_node(scene, capacity);
    scene_node(scene, capacity);
    scene->problem.policy = (enum plan_policy)policy;
    scene->problem.lag = SECOND;
    return scene;
}

static struct plan_group *add_gang(struct scene *scene, const int32_t *members, size_t count)
{
    for (size_t i = 0; i < count; i++)
        scene->tasks[members[i]].group = (int32_t)scene->problem.group_count;
    struct plan_group *gang = &scene->groups[scene->problem.group_count++];
    *gang = (struct plan_group){scene_keep(scene, members, count * sizeof *members), count, .gang = true,
                                .beside = PLAN_NONE};
    return gang;
}

static struct plan_job *add_waves(struct scene *scene, size_t waves, size_t width, msec duration)
{
    struct plan_job *job = scene_job(scene, waves * width, (int32_t)width, 1, duration);
    for (size_t wave = 0; wave < waves; wave++)
        add_gang(scene, &job->members[wave * width], width);
    return job;
}

static void assert_starts(const struct scene *scene, int32_t task, msec start)
{
    ck_assert_int_eq(scene->placements[task].verdict, PLAN_PLACED);
    ck_assert_int_eq(scene->placements[task].start, start);
}

START_TEST(each_wave_is_a_gang_that_follows_the_whole_of_the_last)
{
    g_autoptr(scene_t) scene = two_nodes(8, _i);
    struct plan_job *job = add_waves(scene, 3, 4, MINUTE);
    scene->tasks[job->members[1]].duration = 2 * MINUTE;
    struct plan_job *report = scene_job(scene, 1, 1, 1, MINUTE);
    scene_after(scene, report, job);
    for (int pass = 0; pass < 2; pass++) {
        scene_solve(scene);
        assert_starts(scene, job->members[0], 0);
        assert_starts(scene, job->members[4], 2 * MINUTE + SECOND);
        assert_starts(scene, job->members[8], 3 * MINUTE + 2 * SECOND);
        assert_starts(scene, report->members[0], 4 * MINUTE + 3 * SECOND);
        scene_promise(scene);
    }
}
END_TEST

/* The job that follows the leader comes before the workers' predecessor in the problem, and yet waits for it. */
START_TEST(a_gang_of_two_jobs_waits_for_what_either_is_after)
{
    g_autoptr(scene_t) scene = two_nodes(8, _i);
    struct plan_job *leader = scene_job(scene, 1, 1, 1, MINUTE), *report = scene_job(scene, 1, 1, 1, MINUTE);
    struct plan_job *fetch = scene_job(scene, 1, 1, 1, HOUR), *workers = scene_job(scene, 2, 2, 1, MINUTE);
    scene_after(scene, report, leader);
    scene_after(scene, workers, fetch);
    add_gang(scene, (int32_t[]){leader->members[0], workers->members[0], workers->members[1]}, 3)->started = true;
    scene->tasks[report->members[0]].priority = 5;
    scene_solve(scene);
    assert_starts(scene, leader->members[0], HOUR + SECOND);
    assert_starts(scene, report->members[0], HOUR + MINUTE + 2 * SECOND);
}
END_TEST

START_TEST(a_grid_keeps_its_shape_behind_what_a_later_member_waits_for)
{
    g_autoptr(scene_t) scene = two_nodes(8, _i);
    struct plan_job *fetch = scene_job(scene, 1, 1, 1, HOUR);
    int32_t first = (int32_t)scene->problem.task_count;
    scene_task(scene, 1, 10 * MINUTE)->window = (struct span){0, NEVER};
    struct plan_job *second = scene_job(scene, 1, 1, 1, MINUTE);
    scene->tasks[second->members[0]].window = (struct span){5 * MINUTE, NEVER};
    scene_after(scene, second, fetch);
    scene_group(scene, (size_t)first);
    scene_solve_groups(scene);
    assert_starts(scene, first, 55 * MINUTE + SECOND);
    assert_starts(scene, second->members[0], HOUR + SECOND);
}
END_TEST

START_TEST(a_gang_larger_than_its_jobs_parallelism_is_refused)
{
    g_autoptr(scene_t) scene = two_nodes(8, _i);
    struct plan_job *job = scene_job(scene, 3, 2, 1, MINUTE), *other = scene_job(scene, 2, 1, 1, MINUTE);
    add_gang(scene, job->members, 3);
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[job->members[0]].verdict, PLAN_WITH_GROUP);
    ck_assert_int_eq(scene->placements[job->members[2]].verdict, PLAN_AFTER_UNPLACED);
    assert_starts(scene, other->members[1], MINUTE + SECOND);
}
END_TEST

START_TEST(a_gang_with_a_member_that_is_after_another_is_refused_with_all_between)
{
    g_autoptr(scene_t) scene = two_nodes(8, _i);
    struct plan_job *first = scene_job(scene, 1, 1, 1, MINUTE), *between = scene_job(scene, 1, 1, 1, MINUTE);
    struct plan_job *last = scene_job(scene, 1, 1, 1, MINUTE);
    scene_after(scene, between, first);
    scene_after(scene, last, between);
    add_gang(scene, (int32_t[]){first->members[0], last->members[0]}, 2);
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[first->members[0]].verdict, PLAN_WITH_GROUP);
    ck_assert_int_eq(scene->placements[between->members[0]].verdict, PLAN_AFTER_UNPLACED);
    ck_assert_int_eq(scene->placements[last->members[0]].verdict, PLAN_AFTER_UNPLACED);
}
END_TEST

/* The deadline is the report's. It reaches the fetch by way of the leader, its gang, and the workers. */
START_TEST(a_deadline_pulls_what_a_gang_waits_for_ahead_of_a_backlog)
{
    g_autoptr(scene_t) scene = two_nodes(1, POLICY_GTBA);
    for (int i = 0; i < 20; i++)
        scene_task(scene, 1, 10 * MINUTE);
    if (_i == 1) {
        scene_solve(scene);
        scene_promise(scene);
    }
    struct plan_job *leader = scene_job(scene, 1, 1, 1, MINUTE), *report = scene_job(scene, 1, 1, 1, MINUTE);
    struct plan_job *fetch = scene_job(scene, 2, 1, 1, MINUTE), *worker = scene_job(scene, 1, 1, 1, MINUTE);
    scene_after(scene, report, leader);
    scene_after(scene, worker, fetch);
    add_gang(scene, (int32_t[]){leader->members[0], worker->members[0]}, 2);
    scene->tasks[report->members[0]].deadline = 5 * MINUTE;
    scene->tasks[report->members[0]].hard = true;
    scene_solve(scene);
    assert_starts(scene, report->members[0], 3 * MINUTE + 3 * SECOND);
}
END_TEST

START_TEST(later_waves_with_no_deadline_delay_no_task_that_exists)
{
    g_autoptr(scene_t) scene = two_nodes(1, POLICY_GTBA);
    struct plan_job *job = add_waves(scene, 3, 2, MINUTE);
    int32_t single = (int32_t)scene->problem.task_count;
    scene_task(scene, 1, 10 * MINUTE);
    scene_solve(scene);
    assert_starts(scene, single, MINUTE);
    assert_starts(scene, job->members[2], 11 * MINUTE);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("groups in jobs");
    TCase *cases = tcase_create("all");
    tcase_add_loop_test(cases, each_wave_is_a_gang_that_follows_the_whole_of_the_last, 0, POLICY_COUNT);
    tcase_add_loop_test(cases, a_gang_of_two_jobs_waits_for_what_either_is_after, 0, POLICY_COUNT);
    tcase_add_loop_test(cases, a_grid_keeps_its_shape_behind_what_a_later_member_waits_for, 0, POLICY_COUNT);
    tcase_add_loop_test(cases, a_gang_larger_than_its_jobs_parallelism_is_refused, 0, POLICY_COUNT);
    tcase_add_loop_test(cases, a_gang_with_a_member_that_is_after_another_is_refused_with_all_between, 0, POLICY_COUNT);
    tcase_add_loop_test(cases, a_deadline_pulls_what_a_gang_waits_for_ahead_of_a_backlog, 0, 2);
    tcase_add_test(cases, later_waves_with_no_deadline_delay_no_task_that_exists);
    suite_add_tcase(suite, cases);
    return suite;
}

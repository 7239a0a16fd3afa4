/* Precedence, parallelism and expected tasks, case by case. */
#include "support/plan_scene.h"
#include "support/suite.h"

static struct scene *one_node(int64_t capacity)
{
    struct scene *scene = scene_create(100);
    scene_node(scene, capacity);
    return scene;
}

static void add_backlog(struct scene *scene, size_t count, msec duration)
{
    for (size_t i = 0; i < count; i++)
        scene_task(scene, 1, duration);
}

static void set_deadline(struct scene *scene, const struct plan_job *job, msec deadline, bool hard)
{
    for (size_t i = 0; i < job->member_count; i++) {
        scene->tasks[job->members[i]].deadline = deadline;
        scene->tasks[job->members[i]].hard = hard;
    }
}

static const struct plan_placement *place_of(const struct scene *scene, const struct plan_job *job, size_t member)
{
    return &scene->placements[job->members[member]];
}

static void assert_ends_by(const struct scene *scene, const struct plan_job *job, msec end)
{
    for (size_t i = 0; i < job->member_count; i++) {
        ck_assert_int_eq(place_of(scene, job, i)->verdict, PLAN_PLACED);
        ck_assert_int_le(place_of(scene, job, i)->finish, end);
    }
}

static void plan_and_promise(struct scene *scene)
{
    scene_solve(scene);
    scene_promise(scene);
}

START_TEST(a_member_takes_the_first_slot_that_comes_free)
{
    static const msec busy[] = {HOUR, 2 * MINUTE};
    g_autoptr(scene_t) scene = one_node(8);
    scene->problem.policy = (enum plan_policy)_i;
    scene->problem.lag = SECOND;
    struct plan_job *job = scene_job(scene, 4, 3, 1, 5 * MINUTE);
    job->busy = busy;
    job->busy_count = G_N_ELEMENTS(busy);
    scene_solve(scene);
    const msec starts[] = {0, 2 * MINUTE + SECOND, 5 * MINUTE + SECOND, 7 * MINUTE + 2 * SECOND};
    for (size_t i = 0; i < G_N_ELEMENTS(starts); i++)
        ck_assert_int_eq(place_of(scene, job, i)->start, starts[i]);
}
END_TEST

START_TEST(a_job_with_no_members_passes_precedence_on)
{
    g_autoptr(scene_t) scene = one_node(8);
    scene->problem.policy = (enum plan_policy)_i;
    scene->problem.lag = SECOND;
    struct plan_job *first = scene_job(scene, 1, 1, 1, MINUTE), *empty = scene_job(scene, 0, 1, 1, MINUTE);
    struct plan_job *last = scene_job(scene, 1, 1, 1, MINUTE);
    scene_after(scene, empty, first);
    scene_after(scene, last, empty);
    scene_solve(scene);
    ck_assert_int_eq(place_of(scene, last, 0)->start, MINUTE + SECOND);
    scene->nodes[0].capacity = scene->tasks[0].demand;
    scene->tasks[0].demand = scene_keep(scene, &(int64_t){2}, sizeof(int64_t));
    scene_solve(scene);
    ck_assert_int_eq(place_of(scene, first, 0)->verdict, PLAN_TOO_BIG);
    ck_assert_int_eq(place_of(scene, last, 0)->verdict, PLAN_AFTER_UNPLACED);
}
END_TEST

START_TEST(a_jobs_deadline_pulls_its_first_pods_ahead_of_a_backlog)
{
    g_autoptr(scene_t) scene = one_node(2);
    scene->problem.lag = scene->problem.margin = SECOND;
    add_backlog(scene, 12, 3 * SECOND);
    if (_i)
        plan_and_promise(scene);
    struct plan_job *job = scene_job(scene, 4, 1, 1, 3 * SECOND);
    set_deadline(scene, job, 22 * SECOND, true);
    scene_solve(scene);
    assert_ends_by(scene, job, 21 * SECOND);
}
END_TEST

START_TEST(a_diamond_with_one_final_deadline_is_on_time_behind_a_backlog)
{
    g_autoptr(scene_t) scene = one_node(4);
    scene->problem.lag = SECOND;
    add_backlog(scene, 60, 7 * MINUTE);
    if (_i)
        plan_and_promise(scene);
    struct plan_job *stages[5];
    for (size_t i = 0; i < G_N_ELEMENTS(stages); i++)
        stages[i] = scene_job(scene, 4, 2, 1, 5 * MINUTE);
    const size_t edges[][2] = {{0, 1}, {0, 2}, {1, 3}, {2, 3}, {3, 4}};
    for (size_t i = 0; i < G_N_ELEMENTS(edges); i++)
        scene_after(scene, stages[edges[i][1]], stages[edges[i][0]]);
    set_deadline(scene, stages[4], 42 * MINUTE, true);
    scene_solve(scene);
    assert_ends_by(scene, stages[4], 42 * MINUTE);
}
END_TEST

START_TEST(a_chain_that_would_be_just_in_time_is_given_slack)
{
    g_autoptr(scene_t) scene = one_node(1);
    add_backlog(scene, 10, 5 * MINUTE);
    plan_and_promise(scene);
    struct plan_job *job = scene_job(scene, 2, 1, 1, 5 * MINUTE);
    set_deadline(scene, job, HOUR, true);
    scene_solve(scene);
    assert_ends_by(scene, job, 50 * MINUTE);
}
END_TEST

START_TEST(members_that_cannot_be_on_time_each_say_when_they_could_end)
{
    g_autoptr(scene_t) scene = one_node(4);
    scene->problem.policy = (enum plan_policy)_i;
    scene_load(scene, 0, 4, MINUTE);
    struct plan_job *job = scene_job(scene, 5, 1, 1, 10 * MINUTE), *next = scene_job(scene, 1, 1, 1, MINUTE);
    scene_after(scene, next, job);
    set_deadline(scene, job, 25 * MINUTE, true);
    scene_solve(scene);
    for (size_t i = 0; i < job->member_count; i++) {
        ck_assert_int_eq(place_of(scene, job, i)->verdict, i < 2 ? PLAN_PLACED : PLAN_TOO_LATE);
        ck_assert_int_eq(place_of(scene, job, i)->finish, (11 + 10 * (msec)i) * MINUTE);
    }
    ck_assert_int_eq(place_of(scene, next, 0)->verdict, PLAN_AFTER_UNPLACED);
}
END_TEST

START_TEST(a_chain_that_must_be_late_refuses_nothing_and_yields_only_to_what_can_be_on_time)
{
    g_autoptr(scene_t) scene = one_node(1);
    add_backlog(scene, 5, MINUTE);
    plan_and_promise(scene);
    struct plan_job *first = scene_job(scene, 1, 1, 1, 10 * MINUTE), *last = scene_job(scene, 1, 1, 1, 10 * MINUTE);
    scene_after(scene, last, first);
    set_deadline(scene, first, NEVER, true);
    set_deadline(scene, last, 15 * MINUTE, false);
    struct plan_job *other = scene_job(scene, 1, 1, 1, MINUTE);
    set_deadline(scene, other, 8 * MINUTE, false);
    scene_solve(scene);
    assert_ends_by(scene, other, 8 * MINUTE);
    assert_ends_by(scene, last, 21 * MINUTE);
}
END_TEST

START_TEST(a_predecessor_has_the_priority_of_its_successor)
{
    g_autoptr(scene_t) scene = one_node(1);
    scene_task(scene, 1, MINUTE)->priority = 1;
    struct plan_job *first = scene_job(scene, 1, 1, 1, 10 * MINUTE), *last = scene_job(scene, 1, 1, 1, 10 * MINUTE);
    scene_after(scene, last, first);
    scene->tasks[last->members[0]].priority = 2;
    scene_solve(scene);
    assert_ends_by(scene, last, 20 * MINUTE);
}
END_TEST

START_TEST(a_deadline_pulls_a_predecessor_of_higher_priority)
{
    g_autoptr(scene_t) scene = one_node(2);
    scene_task(scene, 1, HOUR)->priority = 1;
    for (int i = 0; i < 20; i++)
        scene_task(scene, 1, MINUTE)->priority = 1;
    plan_and_promise(scene);
    struct plan_job *first = scene_job(scene, 1, 1, 1, 10 * MINUTE), *last = scene_job(scene, 1, 1, 0, 10 * MINUTE);
    scene_after(scene, last, first);
    scene->tasks[first->members[0]].priority = 1;
    set_deadline(scene, last, 25 * MINUTE, true);
    scene_solve(scene);
    assert_ends_by(scene, last, 25 * MINUTE);
}
END_TEST

START_TEST(room_is_kept_for_an_expected_task_only_if_it_has_a_deadline)
{
    g_autoptr(scene_t) scene = one_node(1);
    struct plan_task *coming = scene_task(scene, 1, 10 * MINUTE);
    coming->expected = true;
    coming->priority = 1;
    coming->earliest = 5 * MINUTE;
    coming->deadline = _i ? 20 * MINUTE : NEVER;
    scene_task(scene, 1, HOUR);
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[0].start, _i ? 5 * MINUTE : HOUR);
    ck_assert_int_eq(scene->placements[1].start, _i ? 15 * MINUTE : 0);
}
END_TEST

static const struct {
    int32_t parallelism;
    int nodes;
    msec deadline;
} huge_jobs[] = {{10, 4, NEVER}, {10, 500, 8 * DAY}, {1000, 500, NEVER}, {1000, 4, 3 * DAY}, {1000, 500, HOUR}};

START_TEST(a_huge_job_is_planned_beside_many_expected_tasks)
{
    enum {
        MEMBERS = 100000,
        SINGLES = 2000
    };
    g_autoptr(scene_t) scene = scene_create(MEMBERS + SINGLES);
    scene->problem.lag = SECOND;
    for (int i = 0; i < huge_jobs[_i].nodes; i++)
        scene_node(scene, 16);
    struct plan_job *job = scene_job(scene, MEMBERS, huge_jobs[_i].parallelism, 1, MINUTE);
    set_deadline(scene, job, huge_jobs[_i].deadline, false);
    for (int i = 0; i < SINGLES; i++) {
        struct plan_task *task = scene_task(scene, 1 + i % 4, (1 + i % 7) * MINUTE);
        task->expected = true;
        task->earliest = i * 40 * SECOND;
        task->deadline = i % 2 ? task->earliest + HOUR : NEVER;
    }
    for (int pass = 0; pass < 2; pass++) {
        plan_and_promise(scene);
        for (size_t i = MEMBERS; i < MEMBERS + SINGLES; i++)
            ck_assert(scene->tasks[i].promised_on_time);
        assert_ends_by(scene, job, huge_jobs[_i].deadline == HOUR ? 2 * HOUR : huge_jobs[_i].deadline);
    }
}
END_TEST

START_TEST(a_very_long_chain_of_jobs_is_planned_up_to_its_hard_deadline)
{
    const size_t jobs = 50000;
    g_autoptr(scene_t) scene = scene_create(2 * jobs);
    scene->problem.policy = (enum plan_policy)_i;
    scene_node(scene, 2);
    for (size_t i = 0; i < jobs; i++) {
        struct plan_job *job = scene_job(scene, 2 * (i % 2), 1, 1, MINUTE);
        set_deadline(scene, job, (msec)jobs / 2 * MINUTE, true);
        if (i > 0)
            scene_after(scene, job, job - 1);
    }
    scene_solve(scene);
    for (size_t i = 0; i < jobs; i++)
        ck_assert_int_eq(scene->placements[i].node, i < jobs / 2 ? 0 : PLAN_NONE);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("jobs");
    TCase *cases = tcase_create("jobs");
    tcase_add_loop_test(cases, a_member_takes_the_first_slot_that_comes_free, 0, POLICY_COUNT);
    tcase_add_loop_test(cases, a_job_with_no_members_passes_precedence_on, 0, POLICY_COUNT);
    tcase_add_loop_test(cases, a_jobs_deadline_pulls_its_first_pods_ahead_of_a_backlog, 0, 2);
    tcase_add_loop_test(cases, a_diamond_with_one_final_deadline_is_on_time_behind_a_backlog, 0, 2);
    tcase_add_test(cases, a_chain_that_would_be_just_in_time_is_given_slack);
    tcase_add_loop_test(cases, members_that_cannot_be_on_time_each_say_when_they_could_end, 0, POLICY_COUNT);
    tcase_add_test(cases, a_chain_that_must_be_late_refuses_nothing_and_yields_only_to_what_can_be_on_time);
    tcase_add_test(cases, a_predecessor_has_the_priority_of_its_successor);
    tcase_add_test(cases, a_deadline_pulls_a_predecessor_of_higher_priority);
    tcase_add_loop_test(cases, room_is_kept_for_an_expected_task_only_if_it_has_a_deadline, 0, 2);
    tcase_add_loop_test(cases, a_huge_job_is_planned_beside_many_expected_tasks, 0, G_N_ELEMENTS(huge_jobs));
    tcase_add_loop_test(cases, a_very_long_chain_of_jobs_is_planned_up_to_its_hard_deadline, POLICY_GTBA, POLICY_FIFO);
    suite_add_tcase(suite, cases);
    return suite;
}

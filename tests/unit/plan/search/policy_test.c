/* The default policy, case by case. */
#include "support/plan_scene.h"
#include "support/suite.h"

#define assert_starts(scene, task, minutes) ck_assert_int_eq((scene)->placements[task].start, (minutes)*MINUTE)

static struct scene *cluster(size_t nodes, int64_t capacity)
{
    struct scene *scene = scene_create(1000);
    for (size_t i = 0; i < nodes; i++)
        scene_node(scene, capacity);
    return scene;
}

static struct plan_task *due(struct plan_task *task, msec deadline, bool hard)
{
    task->deadline = deadline;
    task->hard = hard;
    return task;
}

static void plan_and_promise(struct scene *scene)
{
    scene_solve(scene);
    scene_promise(scene);
}

static const struct {
    size_t nodes;
    int64_t streams;
    msec minutes[10], best;
} hard_for_astpu[] = {
    {2, 1, {3, 3, 2, 2, 2}, 6},
    {1, 2, {3, 3, 2, 2, 2}, 6},
    {3, 1, {5, 5, 4, 4, 3, 3, 3}, 9},
    {2, 2, {7, 7, 6, 6, 5, 5, 4, 4, 4}, 12},
};

START_TEST(the_optimum_is_found_where_astpu_misses_it)
{
    g_autoptr(scene_t) scene = cluster(hard_for_astpu[_i].nodes, hard_for_astpu[_i].streams);
    for (const msec *minutes = hard_for_astpu[_i].minutes; *minutes; minutes++)
        scene_task(scene, 1, *minutes * MINUTE);
    scene_solve(scene);
    ck_assert_int_eq(scene_makespan(scene), hard_for_astpu[_i].best * MINUTE);
    scene->problem.policy = POLICY_PAPER;
    scene_solve(scene);
    ck_assert_int_gt(scene_makespan(scene), hard_for_astpu[_i].best * MINUTE);
}
END_TEST

START_TEST(short_tasks_go_first_where_that_costs_no_makespan)
{
    g_autoptr(scene_t) scene = cluster(1, 2);
    const msec minutes[] = {6, 3, 2, 1}, starts[] = {0, 3, 1, 0};
    for (size_t i = 0; i < G_N_ELEMENTS(minutes); i++)
        scene_task(scene, 1, minutes[i] * MINUTE);
    scene_solve(scene);
    for (size_t i = 0; i < G_N_ELEMENTS(minutes); i++)
        assert_starts(scene, i, starts[i]);
}
END_TEST

START_TEST(a_slot_adds_overheads_that_speed_does_not_shorten)
{
    static const uint64_t second_node = 2;
    g_autoptr(scene_t) scene = cluster(2, 1);
    scene->nodes[0].speed = scene->nodes[1].speed = 2 * SPEED_ONE;
    scene->nodes[1].overhead = MINUTE;
    struct plan_task *task = scene_task(scene, 1, 10 * MINUTE);
    task->overhead = 2 * MINUTE;
    task->pull = 4 * MINUTE;
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[0].node, 0);
    ck_assert_int_eq(scene->placements[0].finish, 11 * MINUTE);
    task->warm = &second_node;
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[0].node, 1);
    ck_assert_int_eq(scene->placements[0].finish, 8 * MINUTE);
    due(task, 7 * MINUTE, true);
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[0].verdict, PLAN_TOO_LATE);
}
END_TEST

START_TEST(a_task_for_next_week_does_not_keep_todays_batch_long)
{
    g_autoptr(scene_t) scene = cluster(2, 1);
    const msec minutes[] = {1, 1, 1, 1, 4};
    for (size_t i = 0; i < G_N_ELEMENTS(minutes); i++)
        scene_task(scene, 1, minutes[i] * MINUTE);
    scene_task(scene, 1, MINUTE)->earliest = 7 * DAY;
    scene_solve(scene);
    assert_starts(scene, 4, 0);
}
END_TEST

START_TEST(long_tasks_go_first_once_durations_have_proved_wrong)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    scene_task(scene, 1, 1 * MINUTE);
    scene_task(scene, 1, 30 * MINUTE);
    scene_task(scene, 1, 30 * MINUTE);
    scene_task(scene, 1, 120 * MINUTE);
    scene_solve(scene);
    assert_starts(scene, 3, 61);
    scene->problem.doubt = 0.5;
    scene_solve(scene);
    assert_starts(scene, 0, 0);
    assert_starts(scene, 3, 1);
}
END_TEST

/* Of a seeded batch of tasks from a minute to four hours, once tasks of `length` have run `error` longer than that. */
static double mean_wait_after(uint32_t seed, msec length, msec error)
{
    enum {
        TASKS = 120
    };
    g_autoptr(scene_t) scene = cluster(2, 16);
    g_autoptr(GRand) rand = g_rand_new_with_seed(seed);
    for (int i = 0; i < TASKS; i++) {
        int64_t demand = 1 << g_rand_int_range(rand, 0, 5);
        scene_task(scene, demand, (1 << g_rand_int_range(rand, 0, 9)) * MINUTE);
    }
    scene->problem.doubt = (double)error / (double)(length + error);
    scene->problem.doubt_scale = length + error;
    scene_solve(scene);
    double wait = 0;
    for (int i = 0; i < TASKS; i++)
        wait += (double)scene->placements[i].start / TASKS;
    return wait;
}

START_TEST(seconds_lost_by_short_tasks_cast_no_doubt_on_long_ones)
{
    uint32_t seed = (uint32_t)_i;
    double exact = mean_wait_after(seed, MINUTE, 0);
    for (msec error = 5 * SECOND; error <= 2 * MINUTE; error *= 2)
        ck_assert_double_lt(mean_wait_after(seed, MINUTE, error), 1.1 * exact);
    ck_assert_double_gt(mean_wait_after(seed, HOUR, HOUR), 1.5 * exact);
}
END_TEST

START_TEST(higher_priority_goes_first_even_before_a_promised_deadline)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    due(scene_task(scene, 1, MINUTE), 2 * MINUTE, true);
    plan_and_promise(scene);
    scene_task(scene, 1, 5 * MINUTE)->priority = 1;
    scene_solve(scene);
    assert_starts(scene, 1, 0);
    ck_assert_int_eq(scene->placements[0].verdict, PLAN_TOO_LATE);
    ck_assert_int_eq(scene->placements[0].finish, 6 * MINUTE);
}
END_TEST

START_TEST(backfill_takes_a_gap_only_if_it_delays_nothing)
{
    g_autoptr(scene_t) scene = cluster(1, 2);
    scene_load(scene, 0, 1, 10 * MINUTE);
    scene_task(scene, 2, MINUTE)->priority = 1;
    scene_task(scene, 1, 11 * MINUTE);
    scene_task(scene, 1, 10 * MINUTE);
    scene_solve(scene);
    assert_starts(scene, 0, 10);
    assert_starts(scene, 1, 11);
    assert_starts(scene, 2, 0);
}
END_TEST

START_TEST(a_tight_newcomer_goes_ahead_of_tasks_with_no_deadline)
{
    enum {
        WAITING = 60
    };
    g_autoptr(scene_t) scene = cluster(3, 1);
    for (int32_t node = 0; node < 3; node++)
        scene_load(scene, node, 1, MINUTE);
    for (int i = 0; i < WAITING; i++)
        scene_task(scene, 1, 5 * MINUTE);
    plan_and_promise(scene);
    for (int i = 0; i < WAITING && _i; i++) /* the whole queue is running hours late */
        scene->tasks[i].first_promised_start -= 5 * HOUR;
    due(scene_task(scene, 1, 10 * MINUTE), 12 * MINUTE, true);
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[WAITING].verdict, PLAN_PLACED);
    assert_starts(scene, WAITING, 1);
}
END_TEST

START_TEST(one_promised_deadline_is_kept_at_the_cost_of_two_newcomers)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    due(scene_task(scene, 1, 10 * MINUTE), 10 * MINUTE, false);
    if (_i)
        plan_and_promise(scene);
    due(scene_task(scene, 1, MINUTE), 2 * MINUTE, false);
    due(scene_task(scene, 1, MINUTE), 2 * MINUTE, false);
    scene_solve(scene);
    assert_starts(scene, 0, _i ? 0 : 2);
}
END_TEST

START_TEST(a_soft_task_is_late_rather_than_a_hard_one_refused)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    due(scene_task(scene, 1, 5 * MINUTE), 6 * MINUTE, _i == 0);
    due(scene_task(scene, 1, 5 * MINUTE), 7 * MINUTE, _i == 1);
    scene_solve(scene);
    assert_starts(scene, _i, 0);
    assert_starts(scene, 1 - _i, 5);
}
END_TEST

START_TEST(a_late_soft_task_runs_as_soon_as_it_makes_no_other_late)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    scene_task(scene, 1, MINUTE);
    due(scene_task(scene, 1, 3 * MINUTE), 5 * MINUTE, true);
    if (_i)
        plan_and_promise(scene);
    due(scene_task(scene, 1, 10 * MINUTE), MINUTE, false);
    scene_solve(scene);
    assert_starts(scene, 1, 0);
    assert_starts(scene, 2, 3);
    assert_starts(scene, 0, 13);
}
END_TEST

START_TEST(a_deadline_keeps_its_margin_but_is_not_refused_for_it)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    scene->problem.margin = 2 * MINUTE;
    scene_task(scene, 1, MINUTE);
    plan_and_promise(scene);
    due(scene_task(scene, 1, 10 * MINUTE), _i ? 12 * MINUTE : 10 * MINUTE, true);
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[1].verdict, PLAN_PLACED);
    assert_starts(scene, 1, 0);
}
END_TEST

START_TEST(a_near_deadline_gets_slack_before_others_get_less_waiting)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    scene_task(scene, 1, 4 * MINUTE);
    due(scene_task(scene, 1, 10 * MINUTE), _i ? DAY : 15 * MINUTE, true);
    scene_solve(scene);
    assert_starts(scene, 1, _i ? 4 : 0);
}
END_TEST

START_TEST(promises_hold_when_loads_end_a_little_early_or_late)
{
    enum {
        NODES = 4,
        TASKS = 80
    };
    g_autoptr(GRand) rand = g_rand_new_with_seed((guint32)_i);
    g_autoptr(scene_t) scene = cluster(NODES, 8);
    for (int32_t node = 0; node < NODES; node++)
        scene_load(scene, node, 8, MINUTE);
    for (int i = 0; i < TASKS; i++) {
        int64_t demand = g_rand_int_range(rand, 1, 9);
        scene_task(scene, demand, g_rand_int_range(rand, 60, 600) * SECOND);
    }
    plan_and_promise(scene);
    scene->problem.now = 59 * SECOND;
    scene->problem.seed++;
    for (int32_t node = 0; node < NODES; node++)
        scene->loads[node].until += g_rand_int_range(rand, -400, 400);
    scene_solve(scene);
    for (int i = 0; i < TASKS; i++) {
        ck_assert_int_eq(scene->placements[i].node, scene->tasks[i].promised_node);
        ck_assert_int_le(ABS(scene->placements[i].start - scene->tasks[i].promised_start), 400);
    }
}
END_TEST

START_TEST(promises_change_for_a_real_gain_only)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    scene_load(scene, 0, 1, MINUTE);
    scene_task(scene, 1, 100 * MINUTE);
    plan_and_promise(scene);
    scene_task(scene, 1, _i ? 10 * MINUTE : 99 * MINUTE);
    scene_solve(scene);
    assert_starts(scene, 0, _i ? 11 : 1);
}
END_TEST

START_TEST(one_arrival_changes_no_promise_of_a_long_queue)
{
    enum {
        WAITING = 900
    };
    g_autoptr(scene_t) scene = cluster(45, 4);
    for (int i = 0; i < WAITING; i++)
        scene_task(scene, 1, HOUR + i * 12 * SECOND);
    plan_and_promise(scene);
    scene_task(scene, 1, 2 * HOUR);
    scene_solve(scene);
    for (int i = 0; i < WAITING; i++)
        ck_assert_int_eq(scene->placements[i].start, scene->tasks[i].promised_start);
}
END_TEST

START_TEST(waiting_tasks_move_to_a_node_that_comes_free)
{
    g_autoptr(scene_t) scene = cluster(2, 1);
    scene_load(scene, 0, 1, MINUTE);
    scene_load(scene, 1, 1, HOUR);
    scene_task(scene, 1, 5 * MINUTE);
    scene_task(scene, 1, 5 * MINUTE);
    plan_and_promise(scene);
    scene->problem.load_count = 1;
    scene_solve(scene);
    ck_assert_int_eq(scene_makespan(scene), 6 * MINUTE);
}
END_TEST

START_TEST(an_overdue_task_goes_before_later_arrivals_whatever_their_deadlines)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    scene->problem.max_wait = HOUR;
    struct plan_task *old = scene_task(scene, 1, 10 * MINUTE);
    old->earliest = old->arrival = _i ? -HOUR : -HOUR + 1;
    due(scene_task(scene, 1, MINUTE), 2 * MINUTE, false);
    scene_solve(scene);
    assert_starts(scene, 0, _i ? 0 : 1);
}
END_TEST

/* Moves on to `now`: tasks that were planned to start before it become loads, and loads that have ended go. */
static void advance(struct scene *scene, msec now)
{
    struct plan_problem *problem = &scene->problem;
    size_t kept = 0;
    for (size_t i = 0; i < problem->task_count; i++) {
        const struct plan_placement *place = &scene->placements[i];
        if (place->node != PLAN_NONE && place->start < now)
            scene_load(scene, place->node, scene->tasks[i].demand[0], place->finish);
        else if (scene->tasks[i].deadline > now)
            scene->tasks[kept++] = scene->tasks[i];
    }
    problem->task_count = kept;
    kept = 0;
    for (size_t i = 0; i < problem->load_count; i++)
        if (scene->loads[i].until > now)
            scene->loads[kept++] = scene->loads[i];
    problem->load_count = kept;
    problem->now = now;
}

#define SMALL_RUN   (10 * SECOND)
#define SMALL_EVERY (3 * SECOND) /* and so often a plan is made */
#define LARGE_RUN   (5 * MINUTE)

static const struct stream {
    msec window;
    bool hard;
    double doubt;
} streams_of_small_tasks[] = {
    {NEVER, false, 0}, {NEVER, false, 1}, {15 * SECOND, false, 0}, {15 * SECOND, true, 0}, {2 * MINUTE, true, 0},
};

enum large {
    LARGE_TASK,
    LARGE_MEMBER, /* of a job with another to come */
    LARGE_GANG,
    LARGE_KINDS,
};

static const struct {
    msec max_wait, busy_until; /* the node is full until then, so that small tasks may be overdue too */
} waits[] = {{30 * SECOND, 0}, {5 * MINUTE, 0}, {30 * SECOND, 2 * MINUTE}};

/* The tasks that come first, and need the whole node. */
static void add_large(struct scene *scene, enum large kind)
{
    if (kind == LARGE_TASK)
        scene_task(scene, 4, LARGE_RUN);
    if (kind == LARGE_MEMBER)
        scene_job(scene, 2, 1, 4, LARGE_RUN);
    for (int i = 0; kind == LARGE_GANG && i < 2; i++)
        scene_task(scene, 2, LARGE_RUN)->group = 0;
    if (kind == LARGE_GANG)
        scene->groups[scene->problem.group_count++] =
            (struct plan_group){scene_keep(scene, (int32_t[]){0, 1}, 2 * sizeof(int32_t)), 2, .gang = true};
}

/* Feeds small tasks until the large one has a start before the next plan, and fails once that is past `bound`. */
static void assert_large_starts_by(struct scene *scene, const struct stream *stream, msec bound)
{
    scene->problem.doubt = stream->doubt;
    plan_and_promise(scene);
    for (msec now = SMALL_EVERY; scene->placements[0].start >= now; now += SMALL_EVERY) {
        advance(scene, now);
        ck_assert_int_le(now, bound);
        due(scene_task(scene, 1, SMALL_RUN), MIN(now + stream->window, NEVER), stream->hard);
        plan_and_promise(scene);
    }
    ck_assert_int_eq(scene->placements[0].verdict, PLAN_PLACED);
    ck_assert_int_le(scene->placements[0].start, bound);
}

/* From the first plan after `max_wait` it waits only for what runs, and for what was promised a deadline. */
START_TEST(endless_small_arrivals_do_not_starve_a_large_task)
{
    const struct stream *stream = &streams_of_small_tasks[_i];
    for (size_t i = 0; i < LARGE_KINDS * G_N_ELEMENTS(waits); i++) {
        g_autoptr(scene_t) scene = cluster(1, 4);
        msec max_wait = scene->problem.max_wait = waits[i / LARGE_KINDS].max_wait,
             busy = waits[i / LARGE_KINDS].busy_until;
        scene_load(scene, 0, busy ? 4 : 1, MAX(busy, SMALL_RUN));
        add_large(scene, (enum large)(i % LARGE_KINDS));
        msec promised = stream->window == NEVER ? SMALL_RUN : stream->window;
        assert_large_starts_by(scene, stream, MAX(max_wait + SMALL_EVERY + promised, busy));
    }
}
END_TEST

/* Its first promise is for when the load ends. A minute later it stops giving way to deadlines, whatever `max_wait`. */
START_TEST(a_large_task_gives_way_to_small_deadlines_for_a_minute)
{
    const struct stream *stream = &streams_of_small_tasks[_i];
    g_autoptr(scene_t) scene = cluster(1, 4);
    scene_load(scene, 0, 1, SMALL_RUN);
    add_large(scene, LARGE_TASK);
    assert_large_starts_by(scene, stream, SMALL_RUN + MINUTE + SMALL_EVERY + stream->window);
}
END_TEST

/* With no deadlines about it is put off for 16 times its duration at most, and 3 more while durations are in doubt. */
START_TEST(a_large_task_is_put_off_for_less_waiting_only_so_long)
{
    const struct stream *stream = &streams_of_small_tasks[_i];
    g_autoptr(scene_t) scene = cluster(1, 4);
    scene_load(scene, 0, 1, SMALL_RUN);
    add_large(scene, LARGE_TASK);
    assert_large_starts_by(scene, stream,
                           SMALL_RUN + (stream->doubt > 0 ? 19 : 16) * LARGE_RUN + SMALL_EVERY + SMALL_RUN);
}
END_TEST

/* Two members with equal windows, which must start together. */
static void add_pair(struct scene *scene, msec deadline, bool started)
{
    int32_t members[2];
    for (size_t i = 0; i < G_N_ELEMENTS(members); i++) {
        members[i] = (int32_t)scene->problem.task_count;
        struct plan_task *task = due(scene_task(scene, 1, 5 * MINUTE), deadline, true);
        task->group = (int32_t)scene->problem.group_count;
        task->window = (struct span){0, deadline};
    }
    scene->groups[scene->problem.group_count++] =
        (struct plan_group){scene_keep(scene, members, sizeof members), G_N_ELEMENTS(members), .started = started};
}

static const struct {
    const char *name;
    msec group_deadline, single_deadline;
    int32_t single_priority;
    bool started, single_promised, group_first;
} turns[] = {
    {"a started group passes any priority", NEVER, NEVER, 9, true, true, true},
    {"another does not", HOUR, NEVER, 9, false, false, false},
    {"a more urgent group", 6 * MINUTE, HOUR, 0, false, false, true},
    {"a more urgent single task", HOUR, 11 * MINUTE, 0, false, false, false},
    {"a deadline passes a promise that has none", 6 * MINUTE, NEVER, 0, false, true, true},
    {"a tight group passes a promised deadline that has room", 6 * MINUTE, HOUR, 0, false, true, true},
    {"but not one that has none", 6 * MINUTE, 11 * MINUTE, 0, false, true, false},
    {"a group with no deadline waits its turn", NEVER, NEVER, 0, false, true, false},
};

START_TEST(a_group_takes_its_turn_by_priority_and_urgency)
{
    g_autoptr(scene_t) scene = cluster(1, 2);
    due(scene_task(scene, 2, 10 * MINUTE), turns[_i].single_deadline, true)->priority = turns[_i].single_priority;
    if (turns[_i].single_promised)
        plan_and_promise(scene);
    add_pair(scene, turns[_i].group_deadline, turns[_i].started);
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[0].verdict, PLAN_PLACED);
    ck_assert_msg(scene->placements[0].start == (turns[_i].group_first ? 5 * MINUTE : 0), "%s", turns[_i].name);
}
END_TEST

START_TEST(single_tasks_fill_the_idle_that_a_group_forces)
{
    g_autoptr(scene_t) scene = cluster(1, 2);
    scene_load(scene, 0, 1, 3 * MINUTE);
    add_pair(scene, HOUR, false);
    scene_task(scene, 1, 3 * MINUTE);
    scene_solve(scene);
    assert_starts(scene, 0, 3);
    assert_starts(scene, 2, 0);
}
END_TEST

START_TEST(a_node_does_not_idle_for_a_task_whose_deadline_is_safe_anyway)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    scene_task(scene, 1, 30 * MINUTE);
    due(scene_task(scene, 1, 4 * HOUR), 5 * HOUR, true)->earliest = 20 * MINUTE;
    scene_solve(scene);
    assert_starts(scene, 0, 0);
    assert_starts(scene, 1, 30);
}
END_TEST

START_TEST(the_last_room_on_a_node_that_expires_goes_to_the_task_with_a_deadline)
{
    g_autoptr(scene_t) scene = cluster(1, 1);
    scene->nodes[0].available_until = HOUR;
    scene_task(scene, 1, 10 * MINUTE);
    due(scene_task(scene, 1, HOUR), DAY, true);
    scene_solve(scene);
    ck_assert_int_eq(scene->placements[0].verdict, PLAN_NODES_EXPIRE);
    ck_assert_int_eq(scene->placements[1].verdict, PLAN_PLACED);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("default policy");
    TCase *cases = tcase_create("default policy");
    tcase_add_loop_test(cases, the_optimum_is_found_where_astpu_misses_it, 0, G_N_ELEMENTS(hard_for_astpu));
    tcase_add_test(cases, short_tasks_go_first_where_that_costs_no_makespan);
    tcase_add_test(cases, a_slot_adds_overheads_that_speed_does_not_shorten);
    tcase_add_test(cases, a_task_for_next_week_does_not_keep_todays_batch_long);
    tcase_add_test(cases, long_tasks_go_first_once_durations_have_proved_wrong);
    tcase_add_loop_test(cases, seconds_lost_by_short_tasks_cast_no_doubt_on_long_ones, 0, 3);
    tcase_add_test(cases, higher_priority_goes_first_even_before_a_promised_deadline);
    tcase_add_test(cases, backfill_takes_a_gap_only_if_it_delays_nothing);
    tcase_add_loop_test(cases, a_tight_newcomer_goes_ahead_of_tasks_with_no_deadline, 0, 2);
    tcase_add_loop_test(cases, one_promised_deadline_is_kept_at_the_cost_of_two_newcomers, 0, 2);
    tcase_add_loop_test(cases, a_soft_task_is_late_rather_than_a_hard_one_refused, 0, 2);
    tcase_add_loop_test(cases, a_late_soft_task_runs_as_soon_as_it_makes_no_other_late, 0, 2);
    tcase_add_loop_test(cases, a_deadline_keeps_its_margin_but_is_not_refused_for_it, 0, 2);
    tcase_add_loop_test(cases, a_near_deadline_gets_slack_before_others_get_less_waiting, 0, 2);
    tcase_add_loop_test(cases, promises_hold_when_loads_end_a_little_early_or_late, 0, 5);
    tcase_add_loop_test(cases, promises_change_for_a_real_gain_only, 0, 2);
    tcase_add_test(cases, one_arrival_changes_no_promise_of_a_long_queue);
    tcase_add_test(cases, waiting_tasks_move_to_a_node_that_comes_free);
    tcase_add_loop_test(cases, an_overdue_task_goes_before_later_arrivals_whatever_their_deadlines, 0, 2);
    tcase_add_loop_test(cases, endless_small_arrivals_do_not_starve_a_large_task, 0,
                        G_N_ELEMENTS(streams_of_small_tasks));
    tcase_add_loop_test(cases, a_large_task_is_put_off_for_less_waiting_only_so_long, 0, 2);
    tcase_add_loop_test(cases, a_large_task_gives_way_to_small_deadlines_for_a_minute, 2,
                        G_N_ELEMENTS(streams_of_small_tasks));
    tcase_add_loop_test(cases, a_group_takes_its_turn_by_priority_and_urgency, 0, G_N_ELEMENTS(turns));
    tcase_add_test(cases, single_tasks_fill_the_idle_that_a_group_forces);
    tcase_add_test(cases, a_node_does_not_idle_for_a_task_whose_deadline_is_safe_anyway);
    tcase_add_test(cases, the_last_room_on_a_node_that_expires_goes_to_the_task_with_a_deadline);
    suite_add_tcase(suite, cases);
    return suite;
}

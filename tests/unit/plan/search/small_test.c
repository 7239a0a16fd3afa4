/* The default policy against every order of a few tasks with windows. */
#include "plan/board/board.h"
#include "support/plan_scene.h"
#include "support/suite.h"

#define TASKS_MOST 5
#define SEEDS      2000

struct outcome {
    int missed;
    msec makespan;
};

static struct outcome outcome_of(const struct scene *scene, const struct plan_placement *placements)
{
    struct outcome outcome = {0};
    for (size_t i = 0; i < scene->problem.task_count; i++) {
        outcome.missed += placements[i].node == PLAN_NONE || placements[i].finish > scene->tasks[i].deadline;
        outcome.makespan = MAX(outcome.makespan, placements[i].node == PLAN_NONE ? 0 : placements[i].finish);
    }
    return outcome;
}

/* Each task that is left goes next in turn, on each node. */
static void try_every_list(const struct scene *scene, struct board *board, size_t placed, struct outcome *best)
{
    struct outcome outcome = outcome_of(scene, board->placements);
    if (placed == scene->problem.task_count && outcome.missed == 0 && outcome.makespan < best->makespan)
        *best = outcome;
    for (int32_t task = 0; (size_t)task < scene->problem.task_count; task++) {
        for (int32_t node = 0; (size_t)node < scene->problem.node_count; node++) {
            msec start = board->placements[task].node == PLAN_NONE ? board_earliest(board, task, node, 0) : NEVER;
            if (start == NEVER ||
                start + scene->tasks[task].duration > MIN(scene->tasks[task].deadline, best->makespan))
                continue;
            board_place(board, task, node, start);
            try_every_list(scene, board, placed + 1, best);
            board_unplace(board, task);
        }
    }
}

static struct scene *draw_scene(guint32 seed)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed(seed);
    struct scene *scene = scene_create(TASKS_MOST);
    int32_t capacity = g_rand_int_range(dice, 1, 4);
    for (int32_t nodes = g_rand_int_range(dice, 1, 3); nodes > 0; nodes--)
        scene_node(scene, capacity);
    for (int32_t tasks = g_rand_int_range(dice, 2, TASKS_MOST + 1); tasks > 0; tasks--) {
        int32_t demand = g_rand_int_range(dice, 1, capacity + 1);
        struct plan_task *task = scene_task(scene, demand, g_rand_int_range(dice, 1, 120) * MINUTE);
        if (g_rand_boolean(dice))
            task->earliest = g_rand_int_range(dice, 0, 90) * MINUTE;
        if (g_rand_boolean(dice))
            task->deadline = MAX(task->earliest, 0) + task->duration + g_rand_int_range(dice, 0, 180) * MINUTE;
        task->hard = task->deadline != NEVER && g_rand_boolean(dice);
    }
    return scene;
}

START_TEST(a_few_tasks_meet_every_window_that_can_be_met_and_nearly_always_end_as_soon_as_can_be)
{
    int feasible = 0, longer = 0;
    for (guint32 seed = 0; seed < SEEDS; seed++) {
        g_autoptr(scene_t) scene = draw_scene(seed);
        struct plan_placement placements[TASKS_MOST];
        struct board *board = board_create(&scene->problem, placements);
        struct outcome best = {.makespan = NEVER};
        try_every_list(scene, board, 0, &best);
        board_destroy(board);
        if (best.makespan == NEVER)
            continue;
        feasible++;
        scene_solve(scene);
        struct outcome ours = outcome_of(scene, scene->placements);
        ck_assert_msg(ours.missed == 0, "seed %u misses a deadline", seed);
        longer += ours.makespan > best.makespan + best.makespan / 100;
    }
    ck_assert_int_le(longer, feasible / 200);
    ck_assert_int_gt(feasible, SEEDS / 2);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, a_few_tasks_meet_every_window_that_can_be_met_and_nearly_always_end_as_soon_as_can_be);
    Suite *suite = suite_create("small plans");
    suite_add_tcase(suite, tests);
    return suite;
}

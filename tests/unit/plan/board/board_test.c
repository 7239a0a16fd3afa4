#include "plan/board/board.h"
#include "support/plan_scene.h"
#include "support/suite.h"

static const uint64_t no_node = 0;
static const struct span mornings[] = {{10, 20}, {110, 140}};

/* One node of 4, of which 1 is taken for good and 2 until 15. */
static const struct {
    const char *name;
    int64_t demand;
    msec duration, available_until, hard_deadline;
    const uint64_t *eligible;
    bool recurring;
    enum plan_verdict verdict;
    msec finish;
} places[] = {
    {"room now", 1, 10, NEVER, NEVER, NULL, false, PLAN_PLACED, 10},
    {"room later", 3, 10, NEVER, NEVER, NULL, false, PLAN_PLACED, 25},
    {"ends just at its deadline and the node's", 3, 10, 25, 25, NULL, false, PLAN_PLACED, 25},
    {"fills an open span", 1, 10, NEVER, NEVER, NULL, true, PLAN_PLACED, 20},
    {"the first span is taken", 3, 10, NEVER, NEVER, NULL, true, PLAN_PLACED, 120},
    {"not eligible", 1, 10, NEVER, NEVER, &no_node, false, PLAN_NO_NODE, 0},
    {"larger than the node", 5, 10, NEVER, NEVER, NULL, false, PLAN_TOO_BIG, 0},
    {"room is taken for good", 4, 10, NEVER, NEVER, NULL, false, PLAN_NO_ROOM, 0},
    {"too late", 3, 10, NEVER, 24, NULL, false, PLAN_TOO_LATE, 25},
    {"longer than any span", 1, 31, NEVER, NEVER, NULL, true, PLAN_NO_WINDOW, 0},
    {"the node goes first", 3, 10, 24, NEVER, NULL, false, PLAN_NODES_EXPIRE, 0},
    {"the node goes before the span", 1, 11, 100, NEVER, NULL, true, PLAN_NODES_EXPIRE, 0},
};

START_TEST(a_task_gets_its_first_place_or_the_reason_for_none)
{
    g_autoptr(scene_t) scene = scene_create(2);
    scene_node(scene, 4)->available_until = places[_i].available_until;
    scene_load(scene, 0, 1, NEVER);
    scene_load(scene, 0, 2, 15);
    struct plan_task *task = scene_task(scene, places[_i].demand, places[_i].duration);
    task->eligible = places[_i].eligible;
    task->deadline = places[_i].hard_deadline;
    task->hard = true;
    task->open = places[_i].recurring ? mornings : NULL;
    task->open_count = places[_i].recurring ? G_N_ELEMENTS(mornings) : 0;
    struct board *board = board_create(&scene->problem, scene->placements);
    struct plan_placement best = board_best(board, 0, 0);
    ck_assert_msg(best.verdict == places[_i].verdict && best.finish == places[_i].finish, "%s: verdict %d, finish %lld",
                  places[_i].name, (int)best.verdict, (long long)best.finish);
    board_destroy(board);
}
END_TEST

START_TEST(the_best_node_is_where_the_task_ends_first_and_then_the_least_busy)
{
    g_autoptr(scene_t) scene = scene_create(4);
    scene_node(scene, 4);
    scene_node(scene, 4);
    scene_node(scene, 1)->speed = 3 * SPEED_ONE;
    scene_load(scene, 0, 1, NEVER);
    scene_load(scene, 2, 1, 50);
    scene_task(scene, 1, 100);
    scene_task(scene, 1, 60);
    struct board *board = board_create(&scene->problem, scene->placements);
    ck_assert_int_eq(board_best(board, 0, 0).node, 2);
    ck_assert_int_eq(board_best(board, 0, 0).finish, 50 + 34);
    ck_assert_int_eq(board_best(board, 1, 0).node, 1);
    board_destroy(board);
}
END_TEST

START_TEST(the_latest_start_stays_inside_an_open_span)
{
    g_autoptr(scene_t) scene = scene_create(1);
    scene_node(scene, 1);
    struct plan_task *task = scene_task(scene, 1, 8);
    task->open = mornings;
    task->open_count = G_N_ELEMENTS(mornings);
    struct board *board = board_create(&scene->problem, scene->placements);
    const msec ends_and_starts[][2] = {{NEVER, 132}, {130, 122}, {117, 12}, {17, NEVER}};
    for (size_t i = 0; i < G_N_ELEMENTS(ends_and_starts); i++)
        ck_assert_int_eq(board_latest(board, 0, 0, ends_and_starts[i][0]), ends_and_starts[i][1]);
    board_destroy(board);
}
END_TEST

enum needle {
    FREE_NOW,
    LARGE_ENOUGH,
    LASTING,
    IN_TIME,
    NEEDLES
};

START_TEST(a_sample_of_the_nodes_still_finds_the_only_one_that_will_do)
{
    enum {
        NODES = 3000,
        ONLY = 2345
    };
    g_autoptr(scene_t) scene = scene_create(NODES);
    for (int32_t i = 0; i < NODES; i++) {
        scene_node(scene, _i == LARGE_ENOUGH && i != ONLY ? 1 : 2)->available_until =
            _i == LASTING && i != ONLY ? 50 : NEVER;
        if (_i != FREE_NOW || i != ONLY)
            scene_load(scene, i, 1, i == ONLY ? 10 : 20);
    }
    scene_task(scene, 2, 100)->deadline = _i == IN_TIME ? 115 : NEVER;
    struct board *board = board_create(&scene->problem, scene->placements);
    board_set_batch(board, 200000);
    ck_assert_uint_lt(board->reach, NODES / 100);
    ck_assert_int_eq(board_best(board, 0, 0).node, ONLY);
    board_destroy(board);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("board");
    TCase *cases = tcase_create("board");
    tcase_add_loop_test(cases, a_task_gets_its_first_place_or_the_reason_for_none, 0, G_N_ELEMENTS(places));
    tcase_add_test(cases, the_best_node_is_where_the_task_ends_first_and_then_the_least_busy);
    tcase_add_test(cases, the_latest_start_stays_inside_an_open_span);
    tcase_add_loop_test(cases, a_sample_of_the_nodes_still_finds_the_only_one_that_will_do, 0, NEEDLES);
    suite_add_tcase(suite, cases);
    return suite;
}

/* The relations, and the grids that TOP builds from them. */
#include "plan/grid/grid.h"
#include "plan/grid/relation.h"
#include "support/grid_scene.h"
#include "support/suite.h"

static const struct {
    struct span first, second;
    enum relation relation;
} related[] = {
    {{0, 10}, {11, 20}, RELATION_BEFORE},        {{0, 10}, {10, 20}, RELATION_MEETS},
    {{5, 10}, {0, 20}, RELATION_DURING},         {{0, 10}, {0, 20}, RELATION_SAME_START},
    {{0, 20}, {10, 20}, RELATION_SAME_END},      {{0, 10}, {0, 10}, RELATION_EQUAL},
    {{0, 10}, {5, 20}, RELATION_OVERLAPS},       {{0, NEVER}, {0, NEVER}, RELATION_EQUAL},
    {{0, NEVER}, {5, NEVER}, RELATION_SAME_END}, {{0, 10}, {10, NEVER}, RELATION_MEETS},
    {{5, 5}, {5, 10}, RELATION_SAME_START},      {{5, 0}, {6, 10}, RELATION_BEFORE},
};

START_TEST(two_windows_have_one_relation_one_way_round)
{
    struct span one = related[_i].first;
    struct span other = related[_i].second;
    enum relation relation = related[_i].relation;
    ck_assert_int_eq(relation_between(one, other), relation);
    ck_assert_int_eq(relation_between(other, one), relation == RELATION_EQUAL ? RELATION_EQUAL : RELATION_NONE);
    ck_assert_int_eq(relation_precedes(one, other), relation == RELATION_BEFORE || relation == RELATION_MEETS);
    ck_assert_int_eq(relation_equal(one, other), relation == RELATION_EQUAL);
}
END_TEST

START_TEST(a_task_follows_the_row_with_the_least_deadline)
{
    g_autoptr(scene_t) scene = scene_create(5);
    scene_member(scene, 40, 50, 1);
    scene_member(scene, 0, 30, 1);
    scene_member(scene, 5, 20, 1);
    scene_member(scene, 40, 50, 2);
    scene_member(scene, 40, 60, 1);
    struct grid *grid = grid_create(&scene->problem, scene_group(scene, 0));

    const int32_t tasks[] = {1, 2, 3, 0, 4};
    const size_t rows[] = {0, 1, 1, 0, 2};
    for (size_t i = 0; i < G_N_ELEMENTS(tasks); i++) {
        ck_assert_int_eq(grid->cells[i].task, tasks[i]);
        ck_assert_uint_eq(grid->cells[i].row, rows[i]);
    }
    ck_assert_uint_eq(grid->class_count, 4);
    ck_assert_uint_eq(grid->classes[2].cell_count, 2);
    ck_assert(!grid->classes[1].opens_stage && grid->classes[1].opens_column);
    ck_assert(grid->classes[2].opens_stage);
    ck_assert(!grid->classes[3].opens_stage && !grid->classes[3].opens_column);
    grid_destroy(grid);
}
END_TEST

START_TEST(rows_are_serial_and_as_few_as_the_most_parallel_tasks)
{
    g_autoptr(GRand) random = g_rand_new_with_seed((guint32)_i);
    size_t count = (size_t)g_rand_int_range(random, 1, 40);
    g_autoptr(scene_t) scene = scene_create(count);
    for (size_t i = 0; i < count; i++) {
        msec start = g_rand_int_range(random, 0, 20);
        scene_member(scene, start, start + g_rand_int_range(random, 1, 6), 1);
    }
    struct grid *grid = grid_create(&scene->problem, scene_group(scene, 0));

    size_t most_parallel = 0;
    bool rows_are_serial = true;
    for (const struct grid_cell *cell = grid->cells; cell < grid->cells + count; cell++) {
        size_t parallel = 0;
        for (const struct grid_cell *other = grid->cells; other < grid->cells + count; other++) {
            bool open = other->window.start <= cell->window.start && cell->window.start < other->window.end;
            parallel += open;
            rows_are_serial &= !open || other == cell || other->row != cell->row;
        }
        most_parallel = MAX(most_parallel, parallel);
    }
    ck_assert(rows_are_serial);
    ck_assert_uint_eq(grid->row_count, most_parallel);
    grid_destroy(grid);
}
END_TEST

START_TEST(windows_that_end_before_they_open_still_make_a_grid)
{
    g_autoptr(scene_t) scene = scene_create(3);
    scene_member(scene, 20, 0, 1);
    scene_member(scene, 10, 10, 1);
    scene_member(scene, 10, 15, 1);
    struct grid *grid = grid_create(&scene->problem, scene_group(scene, 0));
    ck_assert_uint_eq(grid->row_count, 2);
    ck_assert_uint_eq(grid->classes[2].predecessors, 2);
    grid_destroy(grid);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("grid");
    TCase *cases = tcase_create("grid");
    tcase_add_loop_test(cases, two_windows_have_one_relation_one_way_round, 0, G_N_ELEMENTS(related));
    tcase_add_test(cases, a_task_follows_the_row_with_the_least_deadline);
    tcase_add_loop_test(cases, rows_are_serial_and_as_few_as_the_most_parallel_tasks, 0, 40);
    tcase_add_test(cases, windows_that_end_before_they_open_still_make_a_grid);
    suite_add_tcase(suite, cases);
    return suite;
}

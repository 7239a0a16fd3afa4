/* A server with no cluster is never told that a pod has been deleted, and must forget by itself. */
#include "state/parts/records.h"
#include "support/rig.h"
#include "support/suite.h"

START_TEST(only_the_last_tasks_to_end_are_remembered)
{
    enum {
        WAVE = 50,
        TASKS = OUTCOMES_KEPT_MOST + 2 * WAVE
    };
    g_autoptr(rig_t) rig = rig_create(&edge_standalone);
    rig_node(rig, "n cpu=100");
    for (int task = 0, seconds = 0; task < TASKS; task++) {
        g_autofree char *words = g_strdup_printf("task-%d duration=1s node=n started=@%d", task, seconds);
        rig_pod(rig, words);
        if (task % WAVE == WAVE - 1)
            rig_at(rig, seconds += 60);
    }
    ck_assert_uint_eq(g_hash_table_size(rig->state->facts.pods), 0);
    ck_assert_uint_eq(g_hash_table_size(rig->state->workload.by_key), 0);
    ck_assert_uint_eq(g_hash_table_size(rig->state->outcomes.by_key), OUTCOMES_KEPT_MOST);
    ck_assert_uint_eq(g_hash_table_size(rig->state->outcomes.by_uid), OUTCOMES_KEPT_MOST);

    /* It ended hours ago. */
    g_autofree char *successor = g_strdup_printf("next duration=1s after=pod/task-%d", 2 * WAVE);
    ck_assert_str_eq(rig_filter(rig, successor, "n"), "n");
    ck_assert_str_eq(rig_filter(rig, "late duration=1s after=pod/task-0", "n"), "");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_test(tests, only_the_last_tasks_to_end_are_remembered);
    Suite *suite = suite_create("standalone memory");
    suite_add_tcase(suite, tests);
    return suite;
}

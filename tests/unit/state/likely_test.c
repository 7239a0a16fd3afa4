/* What a declared duration is taken to mean, and what is still judged by the declaration. */
#include "state/storage/storage.h"
#include "support/rig.h"
#include "support/suite.h"

/* Eight runs of the image `tool` declared an hour, and took a minute. */
static struct rig *experienced(const char *node)
{
    struct rig *rig = rig_create(&edge_offline);
    rig_node(rig, node);
    for (int i = 0; i < 8; i++) {
        g_autofree char *words =
            g_strdup_printf("past-%d image=tool duration=1h node=n phase=Succeeded started=@-160 finished=@-100", i);
        rig_pod(rig, words);
    }
    return rig;
}

static const struct {
    const char *pod;
    double least, most; /* its likely run time, in seconds; 0 if that is its duration */
} meanings[] = {
    {"a image=tool duration=1h", 60, 62},  {"a image=tool duration=10h", 60, 300},
    {"a image=other duration=1h", 60, 70}, {"a image=tool duration=1h namespace=other", 0, 0},
    {"a image=tool duration=30s", 0, 0},
};

START_TEST(a_declaration_means_what_those_of_its_template_and_then_its_namespace_did)
{
    g_autoptr(rig_t) rig = experienced("n");
    rig_pod(rig, meanings[_i].pod);
    rig_at(rig, 0);
    const struct view_task *task = rig_task(rig, "a");
    ck_assert_double_ge((double)task->likely / SECOND, meanings[_i].least);
    ck_assert_double_le((double)task->likely / SECOND, meanings[_i].most);
    ck_assert_int_eq(task->duration, task->pod->duration);
    ck_assert_int_eq(task->finish - task->start, task->likely ? task->likely : task->duration);
}
END_TEST

static const char *const too_short[][3] = {
    {"n", "a image=tool duration=1h deadline=30m", "refused"},
    {"n", "a image=tool duration=1h recurring-window=00:00-00:30", "unplaceable"},
    {"n available-until=@1800", "a image=tool duration=1h", "unplaceable"},
};

START_TEST(windows_are_judged_by_the_declared_duration)
{
    g_autoptr(rig_t) rig = experienced(too_short[_i][0]);
    rig_pod(rig, too_short[_i][1]);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_state(rig, "a"), too_short[_i][2]);
}
END_TEST

START_TEST(no_deadline_rests_on_a_task_ending_sooner_than_it_said)
{
    g_autoptr(rig_t) rig = experienced("n");
    rig_pod(rig, "usually-quick image=tool duration=1h");
    rig_pod(rig,
            _i ? "due duration=5m earliest-start=10m deadline=1d" : "due duration=5m earliest-start=10m deadline=20m");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_releases(rig), _i ? "usually-quick@n" : "");
}
END_TEST

START_TEST(outlasting_the_likely_time_moves_the_prediction_and_is_no_overrun)
{
    g_autoptr(rig_t) rig = experienced("n");
    rig_pod(rig, "a image=tool duration=1h node=n started=@0");
    rig_pod(rig, "b image=tool duration=1h");
    rig_at(rig, 1);
    ck_assert_double_le(rig_start(rig, "b"), 62);
    rig_at(rig, 100);
    ck_assert_double_eq(rig_start(rig, "b"), 3600);
    ck_assert(!rig_task(rig, "a")->overrunning);
    ck_assert_int_eq(rig_task(rig, "a")->finish, EPOCH + HOUR);
}
END_TEST

START_TEST(what_was_declared_is_stored_with_each_run)
{
    g_autoptr(rig_t) rig = experienced("n");
    uint64_t revision = 0;
    g_autofree char *saved = storage_save_durations(rig->state, &revision, EPOCH);
    g_autoptr(rig_t) next = rig_create(&edge_offline);
    ck_assert_int_eq(storage_load_durations(next->state, saved, EPOCH, NULL), READ_WHOLE);
    rig_pod(next, "a image=tool duration=1h");
    ck_assert_int_eq(rig_task(next, "a")->likely / SECOND, 60);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_declaration_means_what_those_of_its_template_and_then_its_namespace_did, 0,
                        G_N_ELEMENTS(meanings));
    tcase_add_loop_test(tests, windows_are_judged_by_the_declared_duration, 0, G_N_ELEMENTS(too_short));
    tcase_add_loop_test(tests, no_deadline_rests_on_a_task_ending_sooner_than_it_said, 0, 2);
    tcase_add_test(tests, outlasting_the_likely_time_moves_the_prediction_and_is_no_overrun);
    tcase_add_test(tests, what_was_declared_is_stored_with_each_run);
    Suite *suite = suite_create("likely");
    suite_add_tcase(suite, tests);
    return suite;
}

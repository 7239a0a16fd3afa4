/* What is written on pods, and what people can ask. */
#include "state/inquiry.h"
#include "support/rig.h"
#include "support/suite.h"

static struct rig *busy_node(void)
{
    struct rig *rig = rig_create(&edge_cluster);
    rig_node(rig, "n1 cpu=1");
    rig_pod(rig, "x node=n1 started=@0 duration=1000s");
    return rig;
}

static const struct {
    const char *pod, *notices;
} firsts[] = {
    {"a duration=1m", "a:planned"},
    {"a duration=1m deadline=5m deadline-policy=soft", "a:at-risk"},
    {"a duration=1m deadline=5m", "a:refused"},
    {"a duration=soon", "a:invalid"},
    {"a duration=1m cpu=2", "a:unplaceable"},
    {"a group=g group-size=2", "a:waiting"},
    {"a cpu=0 duration=1m", ""},
    {"a duration=1m state=planned planned-node=n1 planned-start=@1000 planned-finish=@1060", ""},
    {"a duration=1m state=planned planned-node=n1 planned-start=@-5000 planned-finish=@-4000", "a:moved"},
};

START_TEST(a_waiting_task_is_told_once_where_it_stands)
{
    g_autoptr(rig_t) rig = busy_node();
    state_set_stale(rig->state, "listing", rig->now);
    rig_pod(rig, firsts[_i].pod);
    state_set_stale(rig->state, NULL, rig->now);
    rig_at(rig, 0);
    ck_assert_str_eq(rig_notices(rig), firsts[_i].notices);
    rig_node(rig, "n1 cpu=1 zone=changed");
    rig_at(rig, 5);
    ck_assert_str_eq(rig_notices(rig), "");
}
END_TEST

START_TEST(a_prediction_is_written_again_only_on_a_material_change)
{
    g_autoptr(rig_t) rig = busy_node();
    rig_pod(rig, "a duration=1m");
    rig_at(rig, 0);
    rig_notices(rig);
    rig_pod(rig, "x node=n1 started=@0 duration=1090s");
    rig_at(rig, 1);
    ck_assert_double_eq(rig_start(rig, "a"), 1090);
    ck_assert_str_eq(rig_notices(rig), "");
    rig_pod(rig, "x node=n1 started=@0 duration=1200s");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_notices(rig), "a:moved");
}
END_TEST

START_TEST(overrunning_and_missing_a_deadline_are_each_told_and_counted_once)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    rig_node(rig, "n1 cpu=1");
    rig_pod(rig, "a node=n1 started=@0 duration=100s deadline=200s");
    g_autoptr(GString) told = g_string_new(NULL);
    for (int second = 0; second < 1000; second++) {
        rig_at(rig, second);
        g_string_append(told, rig_notices(rig));
    }
    ck_assert_str_eq(told->str, "a:overrunninga:at-riska:missed");
    struct state_stats stats;
    state_stats(rig->state, rig->now, &stats);
    ck_assert_uint_eq(stats.missed_deadlines, 1);
}
END_TEST

START_TEST(a_notice_that_was_not_written_comes_again_and_only_the_leader_has_any)
{
    g_autoptr(rig_t) rig = busy_node();
    rig_pod(rig, "a duration=soon");
    rig_at(rig, 0);
    struct notice notice;
    ck_assert(outbox_take_notice(rig->state, NULL, rig->now, &notice));
    assert_contains(notice.message, "\"soon\"");
    outbox_notice_done(rig->state, &notice, false);
    state_set_leading(rig->state, false, rig->now);
    ck_assert_str_eq(rig_notices(rig), "");
    state_set_leading(rig->state, true, rig->now);
    ck_assert_str_eq(rig_notices(rig), "a:invalid");
}
END_TEST

START_TEST(explain_says_behind_what_and_until_when)
{
    g_autoptr(rig_t) rig = busy_node();
    rig_pod(rig, "urgent duration=1m priority=5");
    rig_pod(rig, "a duration=1m");
    rig_at(rig, 0);
    struct error error;
    struct explanation *explanation = inquiry_explain(rig->state, "default", "a", rig->now, &error);
    assert_contains(explanation->message, "planned to start on n1 at 2030-01-01T00:17:40Z");
    ck_assert_uint_eq(explanation->behind_count, 2);
    ck_assert_str_eq(explanation->behind[0]->pod->name, "urgent");
    ck_assert_str_eq(explanation->behind[1]->pod->name, "x");
    explanation_destroy(explanation);
    ck_assert_ptr_null(inquiry_explain(rig->state, "other", "a", rig->now, &error));
    assert_contains(error.text, "other/a is not a task");
}
END_TEST

START_TEST(a_what_if_names_who_becomes_late_and_changes_nothing)
{
    g_autoptr(rig_t) rig = busy_node();
    rig_pod(rig, "tight duration=1m deadline=1100s");
    rig_pod(rig, "loose duration=1m deadline=2h");
    rig_at(rig, 0);
    const struct pod *pod = pod_from("new duration=10m priority=5 scheduler=default-scheduler", rig->now);
    struct what_if *what_if = inquiry_what_if(rig->state, &(struct submission){.pods = &pod, .pod_count = 1}, rig->now);
    ck_assert_uint_eq(what_if->submitted_count, 1);
    ck_assert_int_eq(what_if->submitted[0]->finish, EPOCH + 1600 * SECOND);
    ck_assert_uint_eq(what_if->become_late_count, 1);
    ck_assert_str_eq(what_if->become_late[0]->pod->name, "tight");
    what_if_destroy(what_if);

    const struct node *node = node_from("extra cpu=1");
    what_if = inquiry_what_if(
        rig->state, &(struct submission){.pods = &pod, .pod_count = 1, .nodes = &node, .node_count = 1}, rig->now);
    ck_assert_int_eq(what_if->submitted[0]->start, EPOCH);
    ck_assert_uint_eq(what_if->become_late_count, 0);
    what_if_destroy(what_if);
    node_unref(node);
    pod_unref(pod);
    ck_assert_str_eq(rig_state(rig, "new"), "absent");
    ck_assert_double_eq(rig_start(rig, "tight"), 1000);
    ck_assert_uint_eq(rig->view->node_count, 1);
}
END_TEST

START_TEST(explain_names_what_takes_a_refused_tasks_room)
{
    g_autoptr(rig_t) rig = busy_node();
    rig_node(rig, "elsewhere cpu=1 zone=west cordoned");
    rig_pod(rig, "y duration=1h node=elsewhere");
    rig_pod(rig, "report-0 duration=1m deadline=5m");
    rig_at(rig, 0);
    struct error error;
    struct explanation *explanation = inquiry_explain(rig->state, "default", "report-0", rig->now, &error);
    ck_assert_uint_eq(explanation->behind_count, 1);
    ck_assert_str_eq(explanation->behind[0]->pod->name, "x");
    explanation_destroy(explanation);
    ck_assert_ptr_null(inquiry_explain(rig->state, "default", "report", rig->now, &error));
    assert_contains(error.text, "did you mean default/pod/report-0?");
}
END_TEST

#define WRITTEN " state=planned planned-node=n1 planned-start=@90000 planned-finish=@90060"

static const struct {
    const char *before, *after, *notices;
} edits[] = {
    {"a duration=1m earliest-start=25h", "a duration=1m earliest-start=25h" WRITTEN, ""},
    {"a duration=1m earliest-start=25h", "a duration=1m earliest-start=26h", "a:planned"},
    {"a duration=1m earliest-start=25h", "a duration=2m earliest-start=25h", "a:planned"},
    {"a duration=1m earliest-start=25h" WRITTEN, "a duration=1m earliest-start=25h", "a:planned"},
    {"a duration=1h deadline=10m", "a duration=1h deadline=50m", "a:refused"},
    {"a duration=1m gate=example.com/a", "a duration=1m gate=example.com/b", "a:waiting"},
};

START_TEST(a_copy_or_an_edit_of_a_pod_is_told_anew)
{
    g_autoptr(rig_t) rig = busy_node();
    rig_pod(rig, edits[_i].before);
    rig_at(rig, 0);
    ck_assert_str_ne(rig_notices(rig), "");
    rig_pod(rig, edits[_i].after);
    rig_at(rig, 1);
    ck_assert_str_eq(rig_notices(rig), edits[_i].notices);
}
END_TEST

START_TEST(one_stray_run_does_not_reorder_a_long_queue)
{
    g_autoptr(rig_t) rig = rig_create(&edge_cluster);
    for (int i = 0; i < 60; i++) {
        g_autofree char *node = g_strdup_printf("n%d cpu=2", i);
        g_autofree char *pod = g_strdup_printf("x%d cpu=2 node=n%d started=@0 duration=%dm", i, i, 60 + i);
        rig_node(rig, node);
        rig_pod(rig, pod);
    }
    for (int i = 0; i < 600; i++) {
        g_autofree char *pod = g_strdup_printf("task-%d duration=%dm", i, 10 + i * 37 % 200);
        rig_pod(rig, pod);
    }
    rig_at(rig, 0);
    rig_notices(rig);
    rig_pod(rig, "x0 cpu=2 node=n0 started=@0 duration=60m phase=Succeeded");
    rig_at(rig, 1);
    g_auto(GStrv) told = g_strsplit(rig_notices(rig), " ", -1);
    ck_assert_uint_lt(g_strv_length(told), 60);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_waiting_task_is_told_once_where_it_stands, 0, G_N_ELEMENTS(firsts));
    tcase_add_test(tests, a_prediction_is_written_again_only_on_a_material_change);
    tcase_add_test(tests, overrunning_and_missing_a_deadline_are_each_told_and_counted_once);
    tcase_add_test(tests, a_notice_that_was_not_written_comes_again_and_only_the_leader_has_any);
    tcase_add_test(tests, explain_says_behind_what_and_until_when);
    tcase_add_test(tests, a_what_if_names_who_becomes_late_and_changes_nothing);
    tcase_add_test(tests, explain_names_what_takes_a_refused_tasks_room);
    tcase_add_loop_test(tests, a_copy_or_an_edit_of_a_pod_is_told_anew, 0, G_N_ELEMENTS(edits));
    tcase_add_test(tests, one_stray_run_does_not_reorder_a_long_queue);
    Suite *suite = suite_create("notice");
    suite_add_tcase(suite, tests);
    return suite;
}

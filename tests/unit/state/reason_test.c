/* Which reason a task or a Job is given, and when its owner is told to act. */
#include "state/inquiry.h"
#include "support/rig.h"
#include "support/suite.h"

static struct rig *scene_of(const struct edge *edge, const char *pods)
{
    struct rig *rig = rig_create(edge);
    rig_node(rig, "n cpu=4 streams=1");
    g_auto(GStrv) lines = g_strsplit(pods, "|", -1);
    for (char **line = lines; *line; line++)
        rig_pod(rig, *line);
    rig_at(rig, 1);
    return rig;
}

/* The code of the next notice of that pod. */
static const char *written_code(struct rig *rig, const char *name)
{
    const char *code = "none";
    for (struct notice notice; outbox_take_notice(rig->state, NULL, rig->now, &notice);) {
        if (notice.annotate && strcmp(notice.pod->name, name) == 0)
            code = reason_code_name(notice.code);
        outbox_notice_done(rig->state, &notice, true);
    }
    return code;
}

static size_t needing_action(struct rig *rig, enum reason_code code)
{
    struct state_stats stats;
    state_stats(rig->state, rig->now, &stats);
    return stats.needing_action[code];
}

static const struct {
    const char *pods, *code;
} codes[] = {
    {"p gated duration=1m earliest-start=1h", "EarliestStart"},
    {"p gated duration=1m earliest-start=1h|busy duration=2h node=n started=@0", "Resources"},
    {"p gated duration=1m earliest-start=1h after=pod/a|a gated duration=10m", "EarliestStart"},
    {"p gated duration=1m earliest-start=5m after=pod/a|a gated duration=10m", "PredecessorPending"},
    {"p gated duration=1m earliest-start=1h recurring-window=02:00-03:00_UTC", "RecurringWindow"},
    {"p gated duration=1m earliest-start=150m recurring-window=02:00-03:00_UTC", "EarliestStart"},
    {"p gated duration=2h recurring-window=02:00-03:00_UTC", "WindowTooShort"},
    {"p gated duration=soon", "InvalidAnnotation"},
    {"p gated duration=1m cpu=5", "TooLarge"},
    {"p gated duration=1h deadline=1m", "DeadlineUnreachable"},
    {"p gated duration=1m deadline=@0", "DeadlinePassed"},
    {"p gated duration=1m group=g group-size=2", "GroupIncomplete"},
    {"p gated duration=1m after=pod/p", "DependencyCycle"},
    {"p gated duration=1m after=pod/a", "PredecessorNotFound"},
    {"p gated duration=1m after=pod/a,pod/b|a gated duration=soon|b duration=1m phase=Failed", "PredecessorFailed"},
};

START_TEST(a_task_has_the_code_of_the_cause_that_decides)
{
    g_autoptr(rig_t) rig = scene_of(&edge_cluster, codes[_i].pods);
    ck_assert_str_eq(written_code(rig, "p"), codes[_i].code);
    const struct view_task *task = rig_task(rig, "p");
    ck_assert_pstr_eq(reason_code_name(task->reason_code), task->reason ? codes[_i].code : NULL);
    struct state_stats stats;
    state_stats(rig->state, rig->now, &stats);
    ck_assert_uint_eq(stats.waiting[reason_code_named(codes[_i].code)], 1);
}
END_TEST

START_TEST(a_planned_task_gets_a_new_code_though_its_start_stays)
{
    g_autoptr(rig_t) rig = scene_of(&edge_cluster, "busy duration=1h node=n started=@0|p gated duration=1m after=pod/a|"
                                                   "a node=other active=3600 started=@0");
    ck_assert_str_eq(written_code(rig, "p"), "PredecessorPending");
    rig_pod(rig, "a node=other phase=Succeeded");
    rig_at(rig, 100);
    ck_assert_str_eq(written_code(rig, "p"), "Resources");
}
END_TEST

START_TEST(a_task_that_waits_beside_a_failing_node_is_told_so)
{
    g_autoptr(rig_t) rig = scene_of(&edge_cluster, "busy duration=1h node=n started=@0");
    rig_node(rig, "broken cpu=4");
    for (int i = 0; i < 6; i++) {
        g_autofree char *runs = g_strdup_printf("try-%d duration=1m node=broken", i);
        g_autofree char *fails = g_strconcat(runs, " phase=Failed", NULL);
        rig_pod(rig, runs);
        rig_pod(rig, fails);
    }
    rig_pod(rig, "p gated duration=1m");
    rig_at(rig, 2);
    struct explanation *explanation = inquiry_explain(rig->state, "default", "p", rig->now, NULL);
    ck_assert_int_eq(explanation->reason_code, REASON_RESOURCES);
    assert_contains(explanation->message, "; it avoids node broken until ");
    explanation_destroy(explanation);
}
END_TEST

START_TEST(a_missing_predecessor_is_warned_of_once_and_only_after_a_while)
{
    g_autoptr(rig_t) rig = scene_of(&edge_cluster, "p gated duration=1m after=pod/a");
    ck_assert_str_eq(rig_notices(rig), "p:waiting");
    rig_at(rig, 290);
    ck_assert_str_eq(rig_notices(rig), "");
    ck_assert_uint_eq(needing_action(rig, REASON_PREDECESSOR_NOT_FOUND), 0);
    rig_at(rig, 360);
    ck_assert_str_eq(rig_notices(rig), "p:action-required");
    rig_at(rig, 1000);
    ck_assert_str_eq(rig_notices(rig), "");
    ck_assert_uint_eq(needing_action(rig, REASON_PREDECESSOR_NOT_FOUND), 1);
    ck_assert_str_eq(rig_releases(rig), "");

    rig_pod(rig, "a duration=1m phase=Failed");
    rig_at(rig, 1001);
    ck_assert_str_eq(rig_notices(rig), "p:action-required p:waiting");
    ck_assert_uint_eq(needing_action(rig, REASON_PREDECESSOR_NOT_FOUND), 0);
    ck_assert_uint_eq(needing_action(rig, REASON_PREDECESSOR_FAILED), 1);
}
END_TEST

START_TEST(a_warning_that_was_not_written_comes_again)
{
    g_autoptr(rig_t) rig = scene_of(&edge_cluster, "p gated duration=1m after=pod/a");
    rig_notices(rig);
    rig_at(rig, 360);
    struct notice notice;
    ck_assert(outbox_take_notice(rig->state, NULL, rig->now, &notice));
    outbox_notice_done(rig->state, &notice, false);
    ck_assert_str_eq(rig_notices(rig), "p:action-required");
}
END_TEST

START_TEST(a_group_that_is_still_growing_is_not_warned_of)
{
    g_autoptr(rig_t) rig = scene_of(&edge_cluster, "a gated duration=1m group=g group-size=3");
    rig_at(rig, 200);
    rig_pod(rig, "b gated duration=1m group=g group-size=3 created=@200");
    rig_at(rig, 201);
    rig_at(rig, 400);
    ck_assert_str_eq(rig_notices(rig), "a:waiting b:waiting");
    rig_at(rig, 520);
    ck_assert_str_eq(rig_notices(rig), "a:action-required b:action-required");
}
END_TEST

START_TEST(a_task_that_cannot_run_has_one_warning_and_counts_at_once)
{
    g_autoptr(rig_t) rig = scene_of(_i ? &edge_standalone : &edge_cluster, "p gated duration=soon");
    ck_assert_str_eq(rig_notices(rig), _i ? "" : "p:invalid");
    ck_assert_uint_eq(needing_action(rig, REASON_INVALID_ANNOTATION), 1);
    rig_pod(rig, "p gated duration=1m earliest-start=1h version=9");
    rig_at(rig, 2);
    ck_assert_uint_eq(needing_action(rig, REASON_INVALID_ANNOTATION), 0);
}
END_TEST

static struct rig *held_job(const char *job)
{
    struct rig *rig = rig_create(&edge_cluster);
    rig_node(rig, "n cpu=4");
    rig_job(rig, job);
    rig_pod(rig, "j-a job=j gated inherit=true");
    rig_at(rig, 1);
    return rig;
}

START_TEST(a_job_is_warned_in_place_of_its_pods)
{
    g_autoptr(rig_t) rig = held_job("j duration=1m after=a");
    ck_assert_str_eq(rig_job_notices(rig), "j:waiting");
    rig_at(rig, 360);
    ck_assert_str_eq(rig_job_notices(rig), "j:action-required");
    ck_assert_str_eq(rig_notices(rig), "j-a:waiting");
    rig_at(rig, 500);
    ck_assert_str_eq(rig_job_notices(rig), "");
    rig_job(rig, "a condition=Failed");
    rig_at(rig, 501);
    ck_assert_str_eq(rig_job_notices(rig), "j:action-required j:waiting");
    ck_assert_int_eq(rig_whole(rig, "j")->reason_code, REASON_PREDECESSOR_FAILED);
}
END_TEST

START_TEST(a_job_is_told_of_each_new_fault_in_its_annotations)
{
    g_autoptr(rig_t) rig = held_job("j duration=5");
    rig_job(rig, "j duration=soon");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_job_notices(rig), "j:invalid");
    rig_job(rig, "j duration=later");
    rig_at(rig, 3);
    ck_assert_str_eq(rig_job_notices(rig), "j:invalid");
}
END_TEST

static const struct {
    const char *job, *notices;
} turns[] = {
    {"j duration=1m earliest-start=1h suspended", "j:waiting"},
    {"j duration=1m earliest-start=1h deleted=@2", ""},
};

START_TEST(suspending_or_deleting_a_held_job_raises_no_warning)
{
    g_autoptr(rig_t) rig = held_job("j duration=1m earliest-start=1h");
    ck_assert_str_eq(rig_job_notices(rig), "j:planned");
    rig_job(rig, turns[_i].job);
    rig_at(rig, 2);
    ck_assert_str_eq(rig_job_notices(rig), turns[_i].notices);
}
END_TEST

static const struct {
    const char *before, *after; /* the first is NULL if a restart finds it ended */
    bool is_written;
    enum reason_code code;
} ends[] = {
    {"j duration=1m", "j duration=1m condition=Complete", true, REASON_SUCCEEDED},
    {"j duration=1m", "j duration=1m condition=Failed", true, REASON_FAILED},
    {"j duration=1h deadline=1m", "j duration=1h deadline=1m condition=Failed", true, REASON_NONE},
    {NULL, "j duration=1m state=running condition=Complete", true, REASON_SUCCEEDED},
    {NULL, "j duration=1m state=finished condition=Complete", false, REASON_NONE},
    {NULL, "j duration=1m condition=Complete", false, REASON_NONE},
};

START_TEST(a_job_that_we_followed_is_marked_finished_once)
{
    g_autoptr(rig_t) rig = ends[_i].before ? held_job(ends[_i].before) : rig_create(&edge_cluster);
    rig_job_notices(rig);
    rig_job(rig, ends[_i].after);
    struct notice notice;
    for (int written = false; ends[_i].is_written && written <= true; written++) {
        ck_assert(outbox_take_job_notice(rig->state, NULL, rig->now, &notice));
        ck_assert(notice.annotate && notice.state == TASK_FINISHED && notice.event == EVENT_NONE);
        ck_assert_int_eq(notice.code, ends[_i].code);
        outbox_notice_done(rig->state, &notice, written);
    }
    rig_job(rig, ends[_i].after);
    rig_at(rig, 100);
    ck_assert_str_eq(rig_job_notices(rig), "");
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_task_has_the_code_of_the_cause_that_decides, 0, G_N_ELEMENTS(codes));
    tcase_add_test(tests, a_planned_task_gets_a_new_code_though_its_start_stays);
    tcase_add_test(tests, a_task_that_waits_beside_a_failing_node_is_told_so);
    tcase_add_test(tests, a_missing_predecessor_is_warned_of_once_and_only_after_a_while);
    tcase_add_test(tests, a_warning_that_was_not_written_comes_again);
    tcase_add_test(tests, a_group_that_is_still_growing_is_not_warned_of);
    tcase_add_loop_test(tests, a_task_that_cannot_run_has_one_warning_and_counts_at_once, 0, 2);
    tcase_add_test(tests, a_job_is_warned_in_place_of_its_pods);
    tcase_add_test(tests, a_job_is_told_of_each_new_fault_in_its_annotations);
    tcase_add_loop_test(tests, suspending_or_deleting_a_held_job_raises_no_warning, 0, G_N_ELEMENTS(turns));
    tcase_add_loop_test(tests, a_job_that_we_followed_is_marked_finished_once, 0, G_N_ELEMENTS(ends));
    Suite *suite = suite_create("reason");
    suite_add_tcase(suite, tests);
    return suite;
}

/* Where retries go, and what becomes of a node on which everything fails. */
#include "state/decide.h"
#include "state/extender.h"
#include "state/parts/records.h"
#include "support/rig.h"
#include "support/suite.h"

#include <string.h>

#define REJECTED  "phase=Failed"
#define EXITS     "phase=Failed ran=@0 finished=@1"
#define SUCCEEDS  "phase=Succeeded ran=@0 finished=@1"
#define BUSY_ON_B "busy node=b cpu=4 started=@0 duration=8h"

/* The linker sends a pass's call of plan_solve() here. */
void real_solve(const struct plan_problem *problem, struct plan_placement *placements) __asm__("__real_plan_solve");
void slow_solve(const struct plan_problem *problem, struct plan_placement *placements) __asm__("__wrap_plan_solve");
static struct rig *fails_during_pass;

static struct rig *cluster(const char *names)
{
    struct rig *rig = rig_create(&edge_cluster);
    g_auto(GStrv) list = g_strsplit(names, " ", -1);
    for (char **name = list; *name; name++) {
        g_autofree char *words = g_strdup_printf("%s cpu=4 zone=%s", *name, *name);
        rig_node(rig, words);
    }
    return rig;
}

/* A new pod of the Job is bound there, and ends. Each Job runs a program of its own, unless `end` names an image. */
static void run(struct rig *rig, const char *job, const char *node, const char *end)
{
    static int serial;
    g_autofree char *bound = g_strdup_printf("try-%d job=%s image=%s node=%s duration=1m started=@%d %s", ++serial, job,
                                             job, node, (int)((rig->now - EPOCH) / SECOND), end);
    g_autofree char *running = g_strconcat(bound, " phase=Running", NULL);
    rig_pod(rig, running);
    rig_pod(rig, bound);
    rig_pod(rig, bound); /* as when its finalizer is removed */
}

void slow_solve(const struct plan_problem *problem, struct plan_placement *placements)
{
    real_solve(problem, placements);
    if (fails_during_pass)
        run(g_steal_pointer(&fails_during_pass), "train", "a", REJECTED);
}

/* Where a new pod is released at once, as "next@NODE", or "". It is then deleted. */
static const char *next_goes(struct rig *rig, const char *words)
{
    g_autofree char *pod = g_strconcat("next gated duration=1m ", words, NULL);
    rig_pod(rig, pod);
    rig_at(rig, (double)(rig->now - EPOCH) / SECOND + 1);
    const char *released = rig_releases(rig);
    state_remove_pod(rig->state, "next", rig->now);
    return released;
}

static const char *const failures[] = {REJECTED, EXITS};

START_TEST(each_retry_goes_to_a_node_on_which_its_job_has_yet_to_fail)
{
    g_autoptr(rig_t) rig = cluster("a b c d");
    cadence_set_cost(rig->state, _i >= 2);
    g_autoptr(GString) tried = g_string_new(NULL);
    for (int i = 0; i < 4; i++) {
        const char *released = next_goes(rig, "job=train"), *node = released + strlen("next@");
        assert_contains(released, "next@");
        ck_assert_msg(!strstr(tried->str, node), "%s again after %s", node, tried->str);
        g_string_append(tried, node);
        run(rig, "train", node, failures[_i % 2]);
    }
    assert_contains(next_goes(rig, "job=train"), "next@");
}
END_TEST

START_TEST(filter_gives_an_ungated_retry_another_node)
{
    g_autoptr(rig_t) rig = cluster("a b");
    run(rig, "train", "a", failures[_i]);
    ck_assert_str_eq(rig_filter(rig, "retry job=train duration=1m", "a b"), "b");
}
END_TEST

START_TEST(a_retry_that_is_offered_only_the_node_on_which_it_failed_takes_that)
{
    g_autoptr(rig_t) rig = cluster("a b");
    run(rig, "train", "a", failures[_i]);
    ck_assert_str_eq(next_goes(rig, "job=train"), "next@b");
    rig_pod(rig, "retry job=train duration=1m");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "retry@b");
    rig_filter(rig, "retry job=train duration=1m", "a");
    rig_at(rig, 2.1);
    ck_assert_str_eq(rig_filter(rig, "retry job=train duration=1m", "a"), "a");
}
END_TEST

START_TEST(a_retry_does_not_follow_an_expected_pod_onto_the_node)
{
    g_autoptr(rig_t) rig = cluster("a b");
    rig_job(rig, "train duration=1m completions=1");
    if (_i == 0) {
        rig_at(rig, 0);
        ck_assert_str_eq(rig_task(rig, "train-0")->node->name, "a");
    }
    fails_during_pass = _i == 1 ? rig : NULL;
    if (_i != 1)
        run(rig, "train", "a", REJECTED);
    if (_i != 0)
        rig_at(rig, 0);
    rig_pod(rig, "retry gated inherit=true job=train");
    rig_at(rig, 2);
    ck_assert_str_eq(rig_releases(rig), "retry@b");
}
END_TEST

/* Node b is busy for hours, so a task that avoids a has to wait. */
static const struct {
    const char *jobs, *end; /* that have failed on a */
    const char *next;
    bool avoids;
} evidence[] = {
    {"one", EXITS, "job=one", false},
    {"one", REJECTED, "job=one", true},
    {"one one one", EXITS, "job=one", true},
    {"one one one one", EXITS, "job=other", false},
    {"one one one one", REJECTED, "job=other", false},
    {"one two", EXITS, "job=other", false},
    {"one two", REJECTED, "job=other", true},
    {"one two", REJECTED, "job=other namespace=theirs", true},
    {"one two three", EXITS, "job=other", true},
    {"one two three", EXITS, "job=other namespace=theirs", false},
    {"one two three", REJECTED " deleted=@0", "job=one", false},
    {"one two three", REJECTED, "job=one earliest-start=@0 deadline=10m", false},
    {"one two three", REJECTED, "job=one zone=a", false},
};

static void run_each(struct rig *rig, const char *jobs, const char *node, const char *end)
{
    g_auto(GStrv) list = g_strsplit(jobs, " ", -1);
    for (char **job = list; *job; job++)
        run(rig, *job, node, end);
}

START_TEST(a_task_waits_for_another_node_only_on_enough_evidence_and_if_another_would_do)
{
    g_autoptr(rig_t) rig = cluster("a b");
    rig_pod(rig, BUSY_ON_B);
    run_each(rig, evidence[_i].jobs, "a", evidence[_i].end);
    ck_assert_str_eq(next_goes(rig, evidence[_i].next), evidence[_i].avoids ? "" : "next@a");
}
END_TEST

START_TEST(a_suspect_node_is_used_when_services_fill_the_others_or_a_gang_needs_it)
{
    g_autoptr(rig_t) rig = cluster("a b");
    run_each(rig, "one two", "a", REJECTED);
    if (_i == 0) {
        rig_pod(rig, "service node=b cpu=4");
        ck_assert_str_eq(next_goes(rig, "priority=9"), "next@a");
        return;
    }
    rig_pod(rig, "first gated cpu=4 duration=1m group=g group-size=2 gang=true");
    assert_contains(next_goes(rig, "cpu=4 group=g group-size=2 gang=true"), "@a");
}
END_TEST

START_TEST(jobs_that_fail_everywhere_spoil_no_node_for_others)
{
    g_autoptr(rig_t) rig = cluster("a b c");
    rig_pod(rig, BUSY_ON_B);
    rig_pod(rig, "also-busy node=c cpu=4 started=@0 duration=8h");
    run_each(rig, "one two three", "a", failures[_i]);
    ck_assert_str_eq(next_goes(rig, "job=other"), "");
    run_each(rig, "one two three", "b", failures[_i]);
    ck_assert_str_eq(next_goes(rig, "job=other"), "next@a");
}
END_TEST

START_TEST(a_success_clears_the_node_but_not_for_a_job_that_it_rejects)
{
    g_autoptr(rig_t) rig = cluster("a b");
    rig_pod(rig, BUSY_ON_B);
    run_each(rig, "one two", "a", REJECTED);
    rig_at(rig, 5);
    run(rig, "three", "a", SUCCEEDS);
    ck_assert_str_eq(next_goes(rig, "job=other"), "next@a");
    ck_assert_str_eq(next_goes(rig, "job=one"), "");
}
END_TEST

START_TEST(a_suspect_node_is_tried_again_after_a_pause_that_doubles_up_to_half_an_hour)
{
    static const int minutes[] = {1, 2, 4, 8, 16, 30, 30};
    g_autoptr(rig_t) rig = cluster("a b");
    rig_pod(rig, BUSY_ON_B);
    double seconds = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(minutes); i++) {
        run_each(rig, "one two", "a", REJECTED);
        rig_pod(rig, "next gated duration=1m");
        seconds += minutes[i] * 60;
        rig_at(rig, seconds - 2);
        ck_assert_str_eq(rig_releases(rig), "");
        ck_assert_int_eq(decide_pass_due(rig->state), EPOCH + (msec)seconds * SECOND);
        rig_at(rig, seconds);
        ck_assert_str_eq(rig_releases(rig), "next@a");
        state_remove_pod(rig->state, "next", rig->now);
    }
}
END_TEST

START_TEST(a_failure_is_forgotten_after_an_hour)
{
    g_autoptr(rig_t) rig = cluster("a b");
    run(rig, "train", "a", EXITS);
    rig_at(rig, 3590);
    ck_assert_str_eq(next_goes(rig, "job=train"), "next@b");
    rig_at(rig, 3600);
    ck_assert_str_eq(next_goes(rig, "job=train"), "next@a");
}
END_TEST

/* A burst waits to be written, whether kube-scheduler or gtba is to bind it. */
START_TEST(releases_that_have_yet_to_be_written_are_taken_back_from_a_node_that_becomes_suspect)
{
    g_autoptr(rig_t) rig = cluster("a b");
    rig_pod(rig, BUSY_ON_B);
    rig_pod(rig, "next gated duration=1m");
    rig_at(rig, 0);
    ck_assert_str_eq(rig_state(rig, "next"), "released");
    run_each(rig, "one two", "a", REJECTED);
    rig_at(rig, 1);
    ck_assert_str_eq(rig_releases(rig), "");
    ck_assert_str_eq(rig_task(rig, "next")->node->name, "b");
}
END_TEST

START_TEST(a_node_that_rejects_everything_costs_a_queue_one_load_of_tries)
{
    g_autoptr(rig_t) rig = cluster("a b");
    cadence_set_cost(rig->state, _i);
    rig_pod(rig, BUSY_ON_B);
    for (int i = 0; i < 40; i++) {
        g_autofree char *words = g_strdup_printf("job-%d gated job=job-%d duration=10s", i, i);
        rig_pod(rig, words);
    }
    int rejected = 0;
    for (int second = 1; second < 60; second++) {
        rig_at(rig, second);
        g_auto(GStrv) released = g_strsplit(rig_releases(rig), " ", -1);
        for (char **each = released; *each; each++, rejected++) {
            *strchr(*each, '@') = '\0';
            g_autofree char *words = g_strdup_printf("%s job=%s duration=10s node=a " REJECTED, *each, *each);
            ck_assert(rig_bind(rig, *each, "a", BIND_DONE));
            rig_pod(rig, words);
        }
    }
    ck_assert_int_eq(rejected, 4);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, each_retry_goes_to_a_node_on_which_its_job_has_yet_to_fail, 0, 4);
    tcase_add_loop_test(tests, filter_gives_an_ungated_retry_another_node, 0, 2);
    tcase_add_loop_test(tests, a_retry_that_is_offered_only_the_node_on_which_it_failed_takes_that, 0, 2);
    tcase_add_loop_test(tests, a_retry_does_not_follow_an_expected_pod_onto_the_node, 0, 3);
    tcase_add_loop_test(tests, a_task_waits_for_another_node_only_on_enough_evidence_and_if_another_would_do, 0,
                        G_N_ELEMENTS(evidence));
    tcase_add_loop_test(tests, a_suspect_node_is_used_when_services_fill_the_others_or_a_gang_needs_it, 0, 2);
    tcase_add_loop_test(tests, jobs_that_fail_everywhere_spoil_no_node_for_others, 0, 2);
    tcase_add_test(tests, a_success_clears_the_node_but_not_for_a_job_that_it_rejects);
    tcase_add_test(tests, a_suspect_node_is_tried_again_after_a_pause_that_doubles_up_to_half_an_hour);
    tcase_add_test(tests, a_failure_is_forgotten_after_an_hour);
    tcase_add_test(tests, releases_that_have_yet_to_be_written_are_taken_back_from_a_node_that_becomes_suspect);
    tcase_add_loop_test(tests, a_node_that_rejects_everything_costs_a_queue_one_load_of_tries, 0, 2);
    Suite *suite = suite_create("failures");
    suite_add_tcase(suite, tests);
    return suite;
}

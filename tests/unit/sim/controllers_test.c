/* Jobs, pipelines and CronJobs, as one pass predicts them and as they then run. */
#include "model/cronjob.h"
#include "sim/limits.h"
#include "sim/simulate.h"
#include "support/suite.h"

#include <string.h>

#define MIDNIGHT ((msec)1893456000 * SECOND) /* 2030-01-01, a Tuesday */

/* In the terms, `+` stands for gtba.io/. Every pod takes one CPU. */
#define NODE(cpus)                     "kind: Node\nmetadata: {name: n1}\nstatus: {allocatable: {cpu: " #cpus "}}\n"
#define CONTAINERS                     "containers: [{name: main, resources: {requests: {cpu: 1}}}]"
#define TEMPLATE(terms)                "template: {metadata: {annotations: {" terms "}}, spec: {" CONTAINERS "}}"
#define HEAD(kind, name, terms)        "---\nkind: " kind "\nmetadata: {name: " name ", annotations: {" terms "}}\n"
#define POD(name, terms)               HEAD("Pod", name, terms) "spec: {" CONTAINERS "}\n"
#define JOB(name, spec, terms)         HEAD("Job", name, terms) "spec: {" spec TEMPLATE("") "}\n"
#define JOB_OF_PODS(name, spec, terms) HEAD("Job", name, "") "spec: {" spec TEMPLATE(terms) "}\n"
#define CRON(name, schedule, spec, terms)                                                                              \
    HEAD("CronJob", name, terms) "spec: {schedule: '" schedule "', " spec "jobTemplate: {spec: {" TEMPLATE("") "}}}\n"
#define BUSY(seconds)                                                                                                  \
    HEAD("Pod", "busy", "")                                                                                            \
    "spec: {nodeName: n1, activeDeadlineSeconds: " #seconds ", " CONTAINERS                                            \
    "}\nstatus: {startTime: 2030-01-01T00:00:00Z}\n"
#define BACKLOG JOB("bulk", "completions: 12, parallelism: 12, ", "+duration: 5m")
#define FORBID  "concurrencyPolicy: Forbid, "

/* An outcome lists each Job as NAME START-FINISH in minutes, or as NAME STATE, and then `!` if it is late. A run's
 * name ends in its minute. */
struct story {
    const char *text;
    int until;                       /* minutes */
    const char *planned, *simulated; /* the second is NULL if they are the same */
    const char *reason;              /* part of some Job's or task's, once simulated */
};

static const struct story jobs[] = {
    {NODE(4) JOB("j", "completions: 5, parallelism: 2, ", "+duration: 10m"), .planned = "j 0-30"},
    {NODE(4) JOB("j", "completions: 3, completionMode: Indexed, ", "+duration: 10m"), .planned = "j 0-30"},
    {NODE(2) JOB("queue", "parallelism: 3, ", "+duration: 10m"), .planned = "queue 0-20"},
    {NODE(1) JOB("j", "completions: 5, ", "+duration: 10m") "status: {succeeded: 3}\n", .planned = "j 0-20"},
    {NODE(1) JOB("j", "completions: 2, ", "+duration: 10m") POD("j-1", "+duration: 1m, +earliest-start: 1h"),
     .planned = "j 0-20"},
    {NODE(1) JOB("j", "completions: 2, ", "+duration: 10m, +simulated-duration: 15m"), .planned = "j 0-20", "j 0-30"},
    {NODE(1) JOB("j", "completions: 2, parallelism: 0, ", "+duration: 10m"), .planned = "j waiting"},
    {NODE(1) JOB("j", "suspend: true, ", "+duration: 10m"), .planned = "j waiting", .reason = "suspended"},
    /* Whose the window is. */
    {NODE(1) JOB("j", "completions: 3, ", "+duration: 10m, +earliest-start: 5m, +deadline: 35m"), .planned = "j 5-35"},
    {NODE(1) JOB_OF_PODS("j", "completions: 3, ", "+duration: 10m, +earliest-start: 5m, +deadline: 15m"),
     .planned = "j 5-45"},
    {NODE(1) BACKLOG JOB_OF_PODS("j", "completions: 3, ", "+duration: 10m, +deadline: 2030-01-01T00:30:00Z"),
     .planned = "j 0-30, bulk 30-90"},
    {NODE(1) JOB_OF_PODS("j", "completions: 2, ", "+duration: 10m, +simulated-duration: 20m, +deadline: 15m"),
     .planned = "j 0-20", "j 0-40!"},
    /* It cannot be on time. */
    {NODE(4) JOB("j", "completions: 4, ", "+duration: 10m, +deadline: 35m"), .planned = "j refused!",
     .reason = "cannot meet"},
    {NODE(4) JOB("j", "completions: 4, ", "+duration: 10m, +deadline: 35m, +deadline-policy: soft"),
     .planned = "j 0-40!"},
    {NODE(4) JOB("j", "completions: 4, ", "+duration: 10m, +deadline: 35m, +deadline-policy: fail"),
     .planned = "j refused!", .reason = "failed by its gtba.io/deadline-policy"},
    {NODE(1) JOB("j", "completions: 3, ",
                 "+duration: 10m, +simulated-duration: 14m, +deadline: 35m, +deadline-policy: fail"),
     .planned = "j 0-30", "j refused!", "failed by its gtba.io/deadline-policy"},
    {NODE(1) JOB("j", "", "+duration: 10m, +simulated-duration: 20m, +deadline: 15m, +deadline-policy: fail"),
     .planned = "j 0-10", "j 0-20!"},
    {NODE(1) BUSY(3600) POD("p", "+duration: 10m, +deadline: 30m, +deadline-policy: fail")
         JOB("j", "", "+duration: 1m, +after: pod/p"),
     .planned = "j waiting", .reason = "pod/p, which has failed"},
    /* activeDeadlineSeconds. */
    {NODE(1) JOB("j", "activeDeadlineSeconds: 1800, ", "+deadline: 8h"), .planned = "j 0-30"},
    {NODE(1) JOB("j", "completions: 3, activeDeadlineSeconds: 900, ", "+duration: 10m")
         JOB("next", "", "+duration: 1m, +earliest-start: 12m"),
     .planned = "j 0-30, next 30-31", "j refused, next 15-16",
     "activeDeadlineSeconds failed it at 2030-01-01T00:15:00Z"},
    {NODE(1) JOB("j", "activeDeadlineSeconds: 600, ", "+duration: 1m, +earliest-start: 1h"), .planned = "j 60-61",
     "j refused", "activeDeadlineSeconds"},
    {NODE(1)
         JOB_OF_PODS("j", "completions: 3, ", "+duration: 10m, +earliest-start: 5m, +recurring-window: 01:00-01:05"),
     .planned = "j unplaceable"},
    /* The last wave of a group is smaller. */
    {NODE(4) JOB_OF_PODS("j", "completions: 7, parallelism: 3, ", "+duration: 10m, +group: g, +group-size: '3'"),
     .planned = "j 0-30"},
};

#define STAGE(name, terms) JOB(name, "completions: 2, ", "+duration: 5m, " terms)
#define GROUP              JOB("g", "parallelism: 2, ", "+duration: 5m, +group: g, +group-size: '2'")

static const struct story chains[] = {
    {NODE(2) STAGE("a", "") STAGE("b", "+after: a") STAGE("c", "+after: a") STAGE("d", "+after: 'b, c'"),
     .planned = "a 0-10, b 10-20, c 10-20, d 20-30"},
    {NODE(1) BACKLOG STAGE("a", "") STAGE("b", "+after: a") STAGE("c", "+after: b, +deadline: 30m"),
     .planned = "a 0-10, b 10-20, c 20-30, bulk 30-90"},
    {NODE(2) POD("seed", "+duration: 7m") STAGE("a", "+after: pod/seed"), .planned = "a 7-17"},
    {NODE(2) STAGE("a", "+simulated-duration: 8m") STAGE("b", "+after: a"), .planned = "a 0-10, b 10-20",
     "a 0-16, b 16-26"},
    {NODE(2) STAGE("a", "") "status: {conditions: [{type: Complete, status: 'True'}]}\n" STAGE("b", "+after: a"),
     .planned = "b 0-10"},
    {NODE(2) STAGE("a", "") STAGE("b", "+after: a, +deadline: 15m, +deadline-policy: soft"),
     .planned = "a 0-10, b 10-20!"},
    {NODE(2) STAGE("a", "") STAGE("b", "+after: a, +deadline: 15m"), .planned = "a 0-10, b refused!"},
    {NODE(2) BUSY(600) GROUP STAGE("b", "+after: g"), .planned = "g 10-15, b 15-25"},
    {NODE(1) GROUP STAGE("b", "+after: g"), .planned = "b waiting, g unplaceable",
     .reason = "job/g to succeed, and something before it has no place"},
    {NODE(2) STAGE("b", "+after: gone"), .planned = "b waiting", .reason = "job/gone, which does not exist"},
    {NODE(2) STAGE("b", "+after: gone, +deadline: 1h"), .planned = "b waiting", "b refused!", "job/gone"},
    {NODE(2) STAGE("b", "+after: gone, +deadline: 1h, +deadline-policy: fail"), .planned = "b waiting", "b refused!",
     "failed by"},
    {NODE(2) STAGE("a", "") "status: {conditions: [{type: Failed, status: 'True'}]}\n" STAGE("b", "+after: a"),
     .planned = "b waiting", .reason = "job/a, which has failed"},
    {NODE(2) STAGE("a", "+deadline: 6m, +deadline-policy: fail") STAGE("b", "+after: a"),
     .planned = "a refused!, b waiting", .reason = "job/a, which has failed"},
    {NODE(2) STAGE("a", "+after: b") STAGE("b", "+after: a") STAGE("c", "+after: b"),
     .planned = "a waiting, b waiting, c waiting", .reason = "job/a, which is part of a cycle"},
    {NODE(2) STAGE("a", "+after: a"), .planned = "a waiting", .reason = "cycle"},
};

static const struct story crons[] = {
    {NODE(1) CRON("one", "0 2 * * *", "timeZone: Europe/Berlin, ", "+duration: 1h, +deadline: 70m")
         CRON("two", "0 2 * * *", "", "+duration: 1h, +deadline: 70m"),
     .planned = "one-60 60-120, two-120 120-180"},
    {NODE(1) CRON("c", "10,40 * * * *", "", "+duration: 5m"), .until = 70, "c-10 10-15, c-40 40-45, c-70 70-75"},
    {NODE(2) CRON("c", "*/10 * * * *", "", "+duration: 15m"), .until = 20, "c-0 0-15, c-10 10-25, c-20 20-35"},
    {NODE(2) CRON("c", "*/10 * * * *", FORBID, "+duration: 14m"), .until = 20, "c-0 0-14, c-10 14-28, c-20 28-42"},
    {NODE(2) CRON("c", "*/10 * * * *", FORBID, "+duration: 24m"), .until = 30, "c-0 0-24, c-20 24-48"},
    {NODE(2) CRON("c", "*/10 * * * *", FORBID "startingDeadlineSeconds: 60, ", "+duration: 14m"), .until = 20,
     "c-0 0-14, c-20 20-34"},
    {NODE(2) CRON("c", "*/10 * * * *", "concurrencyPolicy: Replace, ", "+duration: 15m"), .until = 10,
     "c-0 0-15, c-10 10-25", "c-0 refused, c-10 10-25", "replaced it at 2030-01-01T00:10:00Z"},
    /* One missed deadline costs one run. */
    {NODE(1) BUSY(420) CRON("c", "*/10 * * * *", FORBID, "+duration: 2m, +deadline: 5m"), .until = 10,
     "c-10 10-12, c-0 refused!", .reason = "so that its CronJob's next run can start"},
    /* Room is kept for a run that does not exist yet. */
    {NODE(1) JOB("long", "", "+duration: 1h") CRON("c", "30 * * * *", "", "+duration: 5m, +deadline: 5m"),
     .planned = "c-30 30-35, long 35-95"},
    {NODE(1) CRON("c", "0 0 30 2 *", "", "+duration: 5m"), .until = 1000, ""},
    {NODE(1) CRON("c", "* * * * *", "suspend: true, ", "+duration: 5m"), .until = 10, ""},
    {NODE(1) CRON("c", "61 * * * *", "", "+duration: 5m"), .until = 10, ""},
    {NODE(2) CRON("in", "0 * * * *", "", "+duration: 20m")
         CRON("out", "5 * * * *", "", "+duration: 5m, +after: cronjob/in"),
     .until = 65, "in-0 0-20, out-5 20-25, in-60 60-80, out-65 80-85"},
    {NODE(2) CRON("in", "@every 25m", "", "+duration: 20m")
         CRON("out", "@every 80m", "", "+duration: 5m, +after: cronjob/in"),
     .planned = "in-25 25-45, in-75 75-95, out-80 95-100"},
    /* The run that is waited for is not the next. */
    {NODE(2) CRON("in", "0 * * * *", "", "+duration: 20m")
         CRON("out", "5 3 * * *", "", "+duration: 5m, +after: cronjob/in"),
     .planned = "in-0 0-20, in-180 180-200, out-185 200-205"},
    {NODE(2) CRON("c", "*/10 * * * *", "", "+duration: 15m, +after: cronjob/c"), .until = 20,
     "c-0 0-15, c-10 15-30, c-20 30-45"},
};

static struct manifest *read_story(const char *text)
{
    g_autoptr(GString) yaml = g_string_new(text);
    g_string_replace(yaml, "+", "gtba.io/", 0);
    struct manifest *manifest = manifest_create();
    struct error error = {0};
    bool read = manifest_read_text(manifest, "story", yaml->str, yaml->len, MIDNIGHT, &error) &&
                manifest_finish(manifest, MIDNIGHT, &error);
    ck_assert_msg(read, "%s", error.text);
    return manifest;
}

static double minute_of(msec instant)
{
    return (double)(instant - MIDNIGHT) / MINUTE;
}

static char *outcome_of(const struct view *view)
{
    GString *out = g_string_new(NULL);
    for (const struct view_job *job = view->jobs; job < view->jobs + view->job_count; job++) {
        g_string_append_printf(out, "%s%s", out->len ? ", " : "", job->job->cron ? job->job->cron : job->job->name);
        if (job->job->cron)
            g_string_append_printf(out, "-%g", minute_of(job->job->scheduled));
        if (job->finish)
            g_string_append_printf(out, " %g-%g", minute_of(job->start), minute_of(job->finish));
        else
            g_string_append_printf(out, " %s", task_state_name(job->state));
        g_string_append(out, job->late ? "!" : "");
    }
    return g_string_free(out, false);
}

static void check_story(const struct story *story)
{
    struct manifest *manifest = read_story(story->text);
    struct state_config config = state_defaults(&edge_offline);
    config.until = story->until ? MIDNIGHT + story->until * MINUTE : 0;
    struct state *state = simulate_one_pass(manifest, &config, MIDNIGHT);
    struct view *plan = state_view(state, MIDNIGHT), *run = simulate_run(manifest, &config, MIDNIGHT, NULL, NULL);
    g_autofree char *planned = outcome_of(plan), *simulated = outcome_of(run);
    ck_assert_str_eq(planned, story->planned);
    ck_assert_str_eq(simulated, story->simulated ? story->simulated : story->planned);
    g_autoptr(GString) reasons = g_string_new(NULL);
    for (const struct view_job *job = run->jobs; job < run->jobs + run->job_count; job++) {
        g_string_append_printf(reasons, "%s\n", job->reason ? job->reason : "");
        ck_assert(!job->expected);
    }
    assert_contains(reasons->str, story->reason ? story->reason : "");
    view_destroy(run);
    view_destroy(plan);
    state_destroy(state);
    manifest_destroy(manifest);
}

START_TEST(a_job_is_planned_and_run_whole)
{
    check_story(&jobs[_i]);
}
END_TEST

START_TEST(a_stage_follows_those_that_it_is_after_or_names_them)
{
    check_story(&chains[_i]);
}
END_TEST

START_TEST(a_cronjob_runs_as_its_schedule_and_policy_say)
{
    check_story(&crons[_i]);
}
END_TEST

START_TEST(the_pods_of_a_failed_job_stay_in_the_outcome)
{
    struct manifest *manifest =
        read_story(NODE(1) JOB("j", "completions: 4, activeDeadlineSeconds: 900, ", "+duration: 10m, +deadline: 1h"));
    struct state_config config = state_defaults(&edge_offline);
    struct view *view = simulate_run(manifest, &config, MIDNIGHT, NULL, NULL);
    ck_assert_uint_eq(view->task_count, 4);
    ck_assert_int_eq(view->summary.makespan, 15 * MINUTE);
    ck_assert(!view->tasks[0].late && view->tasks[1].late && view->tasks[2].late && view->tasks[3].expected);
    assert_contains(view->tasks[1].reason, "activeDeadlineSeconds");
    ck_assert_int_eq(view->jobs[0].start, MIDNIGHT);
    ck_assert_uint_eq(view->jobs[0].pods.succeeded, 1);
    view_destroy(view);
    manifest_destroy(manifest);
}
END_TEST

START_TEST(an_expected_pod_has_the_name_that_it_will_get)
{
    struct manifest *manifest = read_story(NODE(1) JOB("my job", "completions: 2, ", "+duration: 10m"));
    struct state_config config = state_defaults(&edge_offline);
    struct state *state = simulate_one_pass(manifest, &config, MIDNIGHT);
    struct view *plan = state_view(state, MIDNIGHT), *run = simulate_run(manifest, &config, MIDNIGHT, NULL, NULL);
    ck_assert_str_eq(plan->tasks[1].pod->name, "my job-1");
    ck_assert_str_eq(run->tasks[1].pod->name, "my job-1");
    view_destroy(run);
    view_destroy(plan);
    state_destroy(state);
    manifest_destroy(manifest);
}
END_TEST

static const char *const stuck[] = {
    NODE(1) JOB("j", "completions: 4, parallelism: 2, ", "+duration: 10m, +group: g, +group-size: '2'"),
    NODE(1) JOB_OF_PODS("j", "completions: 4, ", "+duration: 10m, +deadline: 1m"),
};

START_TEST(no_room_is_kept_behind_pods_that_cannot_start)
{
    struct manifest *manifest = read_story(stuck[_i]);
    struct state_config config = state_defaults(&edge_offline);
    struct state *state = simulate_one_pass(manifest, &config, MIDNIGHT + HOUR);
    struct view *view = state_view(state, MIDNIGHT + HOUR);
    ck_assert_int_eq(view->summary.makespan, 0);
    assert_contains(view->tasks[3].reason, "an earlier pod of its Job has no place");
    view_destroy(view);
    state_destroy(state);
    manifest_destroy(manifest);
}
END_TEST

static const struct {
    const char *text;
    int until;
    const char *error;
} sizes[] = {
    {CRON("c", "* * * * *", "", "+duration: 1s"), 999, ""},
    {CRON("c", "* * * * *", "", "+duration: 1s"), 1000,
     "more than 1000 times; give a time before 2030-01-01T16:40:00Z"},
    {CRON("c", "* * * * *", "suspend: true, ", "+duration: 1s"), 1000, ""},
    {JOB("j", "completions: 100001, ", "+duration: 1s"), 0, ""},
    {JOB("j", "completions: 100002, ", "+duration: 1s"), 0, "Job default/j has 100001 pods to come"},
    {JOB("a", "completions: 100001, ", "+duration: 1s") JOB("b", "completions: 100001, ", "+duration: 1s")
         CRON("c", "@daily", "", "+duration: 1s"),
     0, "200001 pods to come, which is more than --max-tasks"},
};

START_TEST(the_limits_are_exact)
{
    struct manifest *manifest = read_story(sizes[_i].text);
    struct state_config config = state_defaults(&edge_offline);
    config.until = MIDNIGHT + sizes[_i].until * MINUTE;
    struct error error = {0};
    bool within = limits_check_runs(manifest, &config, MIDNIGHT, &error) &&
                  limits_check_pods(manifest, &config, MIDNIGHT, &error);
    ck_assert_int_eq(within, !*sizes[_i].error);
    assert_contains(error.text, sizes[_i].error);
    manifest_destroy(manifest);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_job_is_planned_and_run_whole, 0, G_N_ELEMENTS(jobs));
    tcase_add_loop_test(tests, a_stage_follows_those_that_it_is_after_or_names_them, 0, G_N_ELEMENTS(chains));
    tcase_add_loop_test(tests, a_cronjob_runs_as_its_schedule_and_policy_say, 0, G_N_ELEMENTS(crons));
    tcase_add_test(tests, the_pods_of_a_failed_job_stay_in_the_outcome);
    tcase_add_loop_test(tests, no_room_is_kept_behind_pods_that_cannot_start, 0, G_N_ELEMENTS(stuck));
    tcase_add_test(tests, an_expected_pod_has_the_name_that_it_will_get);
    tcase_add_loop_test(tests, the_limits_are_exact, 0, G_N_ELEMENTS(sizes));
    Suite *suite = suite_create("controllers");
    suite_add_tcase(suite, tests);
    return suite;
}

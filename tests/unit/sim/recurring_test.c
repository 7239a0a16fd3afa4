/* How long a task waits for runs that recur, and that they keep their room otherwise. */
#include "sim/simulate.h"
#include "support/suite.h"

#include <string.h>

#define MIDNIGHT ((msec)1893456000 * SECOND)

#define NODE(name) "---\nkind: Node\nmetadata: {name: " name "}\nstatus: {allocatable: {cpu: 4}}\n"
#define TEMPLATE(spec, cpus)                                                                                           \
    "template: {spec: {" spec "containers: [{name: main, resources: {requests: {cpu: " #cpus "}}}]}}"
#define CRON(name, minute, terms, spec)                                                                                \
    "---\nkind: CronJob\nmetadata: {name: " name ", namespace: a, annotations: {gtba.io/duration: 5m, "                \
    "gtba.io/deadline: 8m" terms "}}\nspec: {schedule: '" minute                                                       \
    " * * * *', jobTemplate: {spec: {" TEMPLATE(spec, 4) "}}}\n"
#define HOURLY CRON("hourly", "30", "", "")
#define JOB(namespace, terms, spec, cpus)                                                                              \
    "---\nkind: Job\nmetadata: {name: long, namespace: " namespace ", creationTimestamp: '2030-01-01T00:02:00Z', "     \
                                                                   "annotations: {" terms                              \
                                                                   "}}\nspec: {" spec TEMPLATE("", cpus) "}\n"
#define TWO_HOURS "gtba.io/duration: 2h"

/* In minutes. The Job cannot end before the first run, which keeps its room in every case. */
static const struct {
    const char *text;
    int start;
    size_t late_runs;
    int sooner; /* than planned, since the run ends early */
} cases[] = {
    {NODE("n") HOURLY JOB("b", TWO_HOURS, "", 1), 35, 2, 0},
    {NODE("n") HOURLY JOB("a", TWO_HOURS, "", 4), 35, 2, 0},
    {NODE("n") CRON("hourly", "30", ", gtba.io/deadline-policy: soft", "") JOB("b", TWO_HOURS, "", 1), 35, 2, 0},
    {NODE("n") CRON("hourly", "30", "", "priority: 100, ") JOB("b", TWO_HOURS, "", 1), 35, 2, 0},
    {NODE("n") HOURLY JOB("b", TWO_HOURS ", gtba.io/gang: 'true'", "parallelism: 2, completions: 2, ", 2), 35, 2, 0},
    {NODE("n") CRON("hourly", "30", ", gtba.io/simulated-duration: 4m", "") JOB("b", TWO_HOURS, "", 1), 35, 2, 1},
    /* It would fit between the runs of either, and gives way to one of each. */
    {NODE("n") HOURLY CRON("other", "1", "", "") JOB("b", "gtba.io/duration: 45m", "", 1), 66, 1, 0},
    /* Pods that fit between runs cost none, however long their queue. */
    {NODE("n") HOURLY JOB("b", "gtba.io/duration: 40m", "parallelism: 5, completions: 5, ", 4), 35, 0, 0},
};

static struct manifest *read_case(const char *text)
{
    struct manifest *manifest = manifest_create();
    struct error error = {0};
    bool read = manifest_read_text(manifest, "case", text, strlen(text), MIDNIGHT, &error) &&
                manifest_finish(manifest, MIDNIGHT, &error);
    ck_assert_msg(read, "%s", error.text);
    return manifest;
}

static void assert_outcome(const struct view *view, int start, size_t late_runs)
{
    size_t late = 0, found = 0;
    for (const struct view_job *job = view->jobs; job < view->jobs + view->job_count; job++) {
        late += job->late;
        ck_assert(!job->late || job->job->scheduled > MIDNIGHT + start * MINUTE);
        if (strcmp(job->job->name, "long") == 0 && ++found)
            ck_assert_int_eq(job->start - MIDNIGHT, start * MINUTE);
    }
    ck_assert_uint_eq(found, 1);
    ck_assert_uint_eq(late, late_runs);
}

START_TEST(a_task_gives_way_to_one_run_of_each_cronjob)
{
    struct manifest *manifest = read_case(cases[_i].text);
    struct state_config config = state_defaults(&edge_offline);
    config.until = MIDNIGHT + 8 * HOUR;
    struct view *run = simulate_run(manifest, &config, MIDNIGHT, NULL, NULL);
    assert_outcome(run, cases[_i].start - cases[_i].sooner, cases[_i].late_runs);
    view_destroy(run);
    manifest_destroy(manifest);
}
END_TEST

START_TEST(a_plan_that_looks_further_ahead_says_the_same)
{
    struct manifest *manifest = read_case(cases[_i].text);
    struct state_config config = state_defaults(&edge_offline);
    config.until = MIDNIGHT + 8 * HOUR;
    struct state *state = simulate_one_pass(manifest, &config, MIDNIGHT + 3 * MINUTE);
    struct view *plan = state_view(state, MIDNIGHT + 3 * MINUTE);
    assert_outcome(plan, cases[_i].start, cases[_i].late_runs);
    view_destroy(plan);
    state_destroy(state);
    manifest_destroy(manifest);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("recurring runs");
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, a_task_gives_way_to_one_run_of_each_cronjob, 0, G_N_ELEMENTS(cases));
    tcase_add_loop_test(tests, a_plan_that_looks_further_ahead_says_the_same, 0, G_N_ELEMENTS(cases));
    suite_add_tcase(suite, tests);
    return suite;
}

/* Jobs in the table, the JSON, the chart, explanations and what-ifs, as a user meets them. */
#include "support/program.h"
#include "support/suite.h"

#include <jansson.h>
#include <string.h>

#define NOW "--now=2030-01-01T00:00:00Z"

#define NODE     "kind: Node\nmetadata: {name: n1}\nstatus: {allocatable: {cpu: 8}}\n"
#define TEMPLATE "template: {spec: {containers: [{name: main, resources: {requests: {cpu: 1}}}]}}"
#define JOB(name, spec, annotations)                                                                                   \
    "---\nkind: Job\nmetadata: {name: " name ", annotations: {" annotations "}}\nspec: {" spec TEMPLATE "}\n"
#define CRONJOB(name, spec, annotations)                                                                               \
    "---\nkind: CronJob\nmetadata: {name: " name ", annotations: {" annotations "}}\n"                                 \
    "spec: {schedule: 0 1 * * *, timeZone: UTC, " spec "jobTemplate: {spec: {" TEMPLATE "}}}\n"
#define TEN  "gtba.io/duration: 10m"
#define SOFT ", gtba.io/deadline-policy: soft"

static char *workload(void)
{
    return g_strconcat(NODE, JOB("extract", "completions: 6, parallelism: 2, ", TEN),
                       JOB("load", "", TEN ", gtba.io/after: extract, gtba.io/deadline: 35m" SOFT),
                       JOB("long", "completions: 20, parallelism: 2, ", TEN ", gtba.io/deadline: 1h"),
                       JOB("orphan", "", TEN ", gtba.io/after: nothing"), JOB("plain", "", ""),
                       CRONJOB("ingest", "", TEN ", gtba.io/deadline: 1h"), CRONJOB("off", "suspend: true, ", TEN),
                       "---\nkind: Pod\nmetadata: {name: load, namespace: job, annotations: {" TEN "}}\n", NULL);
}

/* Patterns, for the output or else the error. */
static const struct {
    const char *arguments;
    int status;
    const char *pattern;
} runs[] = {
    {"plan", 0, "^TASK .*\n(.+\n){7}\nEXPECTED TASK .*\n(\\S+ .*\n){10}and 13 more"},
    {"plan", 0, "\ndefault/extract +planned +2 waiting, 4 expected +\\S+T00:00:00Z +\\S+T00:30:00Z +-\n"},
    {"plan", 0, "\ndefault/load +planned .*T00:40:00Z +\\S+T00:35:00Z +late by 5m; after job/extract\n"},
    {"plan", 0, "\ndefault/long +refused +2 waiting, 18 expected +- +- .* late; it cannot meet"},
    {"plan", 0, "\ndefault/ingest-31557660 +planned +1 expected .* a coming run\n"},
    {"plan", 0, "\n5 Jobs, 2 late, with 23 expected tasks.\nPolicy gtba at \\S+ 7 tasks: "},
    {"plan", 0, "\nAdd --all-jobs to plan 2 more .*: 1 with no gtba.io/ annotation, 1 suspended.\n$"},
    {"plan", 0, "\ndefault/long-2 .*\ndefault/long-3 "},
    {"simulate", 0, "\ndefault/load +finished +1 succeeded .* late by 5m"},
    {"simulate --policy gtba,fifo", 0, "LATE JOBS\ngtba .* 2\n"},
    {"plan -o svg", 0, "(?s)>Jobs: 5<.*>default/load, planned; pods: 1 waiting; .*late by 5m.*--all-jobs"},
    {"plan -o svg", 0, "<title>default/extract-2, expected on n1[^<]*</title><rect class=\"bar expected"},
    {"explain default/job/load", 0, "5m after its gtba.io/deadline .*job/extract does not end until \\S+T00:30:00Z"},
    {"explain load", 0, "^JOB .*\ndefault/load (?s).*It starts after:\n[^\n]*\ndefault/extract "},
    {"explain job/long", 0, "20 pods .* take 1h40m \\(10m each, 2 at a time\\), and its window has 1h left\n$"},
    {"explain job/orphan", 0, "no planned finish: it waits for job/nothing, which does not exist"},
    {"explain cronjob/ingest", 0, "run of CronJob ingest that is due at \\S+T01:00:00Z.* 50m before its [^\n]*\n$"},
    {"explain ingest -o json", 0, "\"job\":{\"namespace\":\"default\",\"name\":\"ingest-31557660\",\"cronJob\""},
    {"explain extract-0", 0, "^TASK (?s).*its Job extract is planned to end at \\S+T00:30:00Z"},
    {"explain extract-5", 0, "it does not exist yet"},
    {"explain job/load", 0, "^TASK .*\njob/load "}, /* a namespace may have that name */
    {"explain job/plain", 2, "Job default/plain is not in the plan: it has no gtba.io/ annotation"},
    {"explain job/plain --all-jobs", 0, "\ndefault/plain +planned"},
    {"explain off", 2, "CronJob default/off is not in the plan: it is suspended"},
    {"explain cronjob/extract", 2, "there is no CronJob default/extract"},
    {"explain default/pod/extract", 2, "default/extract is not a task"},
    {"explain default/service/web", 2, "NAMESPACE/job/NAME"},
};

static void assert_matches(const char *text, const char *pattern)
{
    ck_assert_msg(g_regex_match_simple(pattern, text, 0, 0), "no %s in: %.3000s", pattern, text);
}

START_TEST(each_report_knows_jobs)
{
    g_autofree char *line = g_strconcat(runs[_i].arguments, " -f - " NOW, NULL), *input = workload();
    g_auto(GStrv) arguments = g_strsplit(line, " ", -1);
    struct outcome *outcome = run_gtba((const char *const *)arguments, input);
    assert_matches(runs[_i].status == 0 ? outcome->out : outcome->err, runs[_i].pattern);
    ck_assert_int_eq(outcome->status, runs[_i].status);
    outcome_free(outcome);
}
END_TEST

static char *output_of(const char *const *arguments, const char *input)
{
    struct outcome *outcome = run_gtba(arguments, input);
    ck_assert_msg(outcome->status == 0, "%s", outcome->err);
    char *out = g_strdup(outcome->out);
    outcome_free(outcome);
    return out;
}

/* What is said of files that give nothing to plan, or NULL if it must not be to annotate. */
static const struct {
    const char *text, *advice;
} empty_plans[] = {
    {"---\nkind: Pod\nmetadata: {name: p}\n", "no pod has a gtba.io/ annotation, such as gtba.io/duration"},
    {JOB("plain", "", ""), "Add --all-jobs to plan 1 more Job or CronJob: 1 with no gtba.io/ annotation"},
    {CRONJOB("bad", "", "gtba.io/dealine: 1h") "---\nkind: Pod\nmetadata: {name: p}\n", NULL},
    {CRONJOB("off", "suspend: true, ", TEN), NULL},
    {JOB("done", "", TEN) "status: {conditions: [{type: Complete, status: 'True'}]}\n", NULL},
    {"---\nkind: Pod\nmetadata: {name: p, annotations: {" TEN "}}\nspec: {nodeName: n1}\nstatus: {phase: Succeeded}\n",
     NULL},
    {"---\napiVersion: tekton.dev/v1\nkind: TaskRun\nmetadata: {name: t, annotations: {" TEN "}}\n", NULL},
};

START_TEST(nothing_advises_what_is_already_so)
{
    g_autofree char *input = g_strconcat(NODE, empty_plans[_i].text, NULL);
    struct outcome *outcome = run_gtba(ARGS("plan", "-f", "-", NOW), input);
    g_autofree char *said = g_strconcat(outcome->out, outcome->err, NULL);
    assert_contains(said, empty_plans[_i].advice ? empty_plans[_i].advice : " 0 tasks.");
    ck_assert_msg(empty_plans[_i].advice || !strstr(said, "annotation"), "%s", said);
    outcome_free(outcome);
    g_autofree char *with_all = output_of(ARGS("plan", "-f", "-", NOW, "--all-jobs"), input);
    ck_assert_msg(!strstr(with_all, "--all-jobs"), "%s", with_all);
}
END_TEST

static json_t *json_of(const char *input)
{
    g_autofree char *text = output_of(ARGS("plan", "-f", "-", "-o", "json", NOW), input);
    return json_loads(text, JSON_REJECT_DUPLICATES, NULL);
}

static void assert_listed(const json_t *list, const char *with_single_quotes)
{
    g_autofree char *text = g_strdelimit(g_strdup(with_single_quotes), "'", '"');
    json_auto_t *wanted = json_loads(text, 0, NULL);
    bool found = false;
    for (size_t i = 0; i < json_array_size(list); i++)
        found |= json_equal(json_array_get(list, i), wanted);
    g_autofree char *all = json_dumps(list, JSON_COMPACT);
    ck_assert_msg(found, "no %s in %.3000s", text, all);
}

START_TEST(the_json_has_jobs_and_keeps_expected_tasks_apart)
{
    g_autofree char *input = workload();
    json_auto_t *plan = json_of(input);
    assert_listed(json_object_get(plan, "jobs"),
                  "{'namespace':'default','name':'load','state':'planned','start':'2030-01-01T00:30:00Z',"
                  "'finish':'2030-01-01T00:40:00Z','deadline':'2030-01-01T00:35:00Z','late':true,'expected':false,"
                  "'after':['job/extract'],'pods':{'succeeded':0,'running':0,'waiting':1,'expected':0}}");
    assert_listed(json_object_get(plan, "jobs"),
                  "{'namespace':'default','name':'orphan','state':'waiting','late':false,'expected':false,"
                  "'reason':'it waits for job/nothing, which does not exist',"
                  "'reasonCode':'PredecessorNotFound','after':['job/nothing'],"
                  "'pods':{'succeeded':0,'running':0,'waiting':1,'expected':0}}");
    assert_listed(json_object_get(plan, "expectedTasks"),
                  "{'namespace':'default','name':'ingest-31557660-0','state':'planned','node':'n1','stream':0,"
                  "'start':'2030-01-01T01:00:00Z','finish':'2030-01-01T01:10:00Z',"
                  "'earliestStart':'2030-01-01T01:00:00Z','deadline':'2030-01-01T02:00:00Z','durationSeconds':600,"
                  "'durationSource':'annotation','priority':0,'job':'ingest-31557660',"
                  "'requests':{'cpu':'1'},'late':false,"
                  "'overrunning':false,'expected':true}");
    ck_assert_uint_eq(json_array_size(json_object_get(plan, "tasks")), 7);
    ck_assert_uint_eq(json_array_size(json_object_get(plan, "expectedTasks")), 23);
    ck_assert_int_eq(json_integer_value(json_object_get(json_object_get(plan, "summary"), "lateJobs")), 2);
}
END_TEST

START_TEST(a_long_job_is_summed_up)
{
    const char *input = NODE JOB("sweep", "completions: 30008, parallelism: 8, ", TEN);
    json_auto_t *plan = json_of(input);
    ck_assert_uint_eq(json_array_size(json_object_get(plan, "expectedTasks")), 10000);
    ck_assert_int_eq(json_integer_value(json_object_get(json_object_get(plan, "summary"), "expectedTasks")), 30000);
    g_autofree char *table = output_of(ARGS("plan", "-f", "-", NOW), input);
    assert_matches(table, "^(.*\n){21}and 29990 more.*\n(.*\n){7}$");
    g_autofree char *chart = output_of(ARGS("plan", "-f", "-", "-o", "svg", NOW), input);
    g_auto(GStrv) stretches = g_strsplit(chart, "\n<rect class=\"bar expected", -1);
    ck_assert_uint_eq(g_strv_length(stretches), 8 + 1); /* the last 20,000 are one bar a lane */
}
END_TEST

START_TEST(a_running_server_explains_jobs_and_plans_submitted_ones_whole)
{
    struct served *served = served_start(ARGS("--standalone"));
    const char *input = NODE JOB("sweep", "completions: 6, parallelism: 2, ", TEN) CRONJOB("ingest", "", TEN);
    g_autofree char *table = output_of(ARGS("plan", "--server", served->url, "-f", "-"), input);
    assert_matches(table, "default/sweep +planned +2 waiting, 4 expected");
    assert_matches(table, "default/ingest-\\d+ +planned +1 expected");
    struct outcome *outcome = run_gtba(ARGS("explain", "team/cronjob/ingest", "--server", served->url), NULL);
    assert_contains(outcome->err, "there is no CronJob team/ingest");
    outcome_free(outcome);
    served_stop(served);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests = tcase_create("all");
    tcase_add_loop_test(tests, each_report_knows_jobs, 0, G_N_ELEMENTS(runs));
    tcase_add_loop_test(tests, nothing_advises_what_is_already_so, 0, G_N_ELEMENTS(empty_plans));
    tcase_add_test(tests, the_json_has_jobs_and_keeps_expected_tasks_apart);
    tcase_add_test(tests, a_long_job_is_summed_up);
    tcase_add_test(tests, a_running_server_explains_jobs_and_plans_submitted_ones_whole);
    Suite *suite = suite_create("jobs_report");
    suite_add_tcase(suite, tests);
    return suite;
}

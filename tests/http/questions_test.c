/* The plan, explanations, what-ifs and metrics, on the example cluster. */
#include "support/visit.h"

#define JOB_YAML                                                                                                       \
    "apiVersion: batch/v1\nkind: Job\nmetadata: {name: trial}\nspec:\n  parallelism: 2\n  completions: 2\n"            \
    "  template:\n    metadata: {annotations: {gtba.io/duration: 20m}}\n"                                              \
    "    spec: {containers: [{name: main, resources: {requests: {cpu: 1}}}]}\n"

static const struct {
    const char *path, *body, *type, *part;
} formats[] = {
    {"/plan", NULL, "application/json", "\"name\":\"train-ranker\""},
    {"/plan?format=table", NULL, "text/plain", "train-ranker"},
    {"/plan?format=SVG", NULL, "image/svg+xml", "<svg"},
    {"/plan?format=json", JOB_YAML, "application/json", "\"submitted\":"},
    {"/plan?format=table", JOB_YAML, "text/plain", "trial"},
    {"/plan?format=svg", JOB_YAML, "image/svg+xml", "<svg"},
    {"/explain/ml/tune-ranker", NULL, "application/json", "\"state\":\"refused\""},
    {"/explain/ml/tune-ranker?format=text", NULL, "text/plain", "deadline"},
    {"/", NULL, "text/html", "<canvas"},
    {"/page/main.js", NULL, "text/javascript", "keepFresh"},
    {"/metrics", NULL, "text/plain; version=0.0.4", "gtba_tasks{state=\"running\"} 3\n"},
    {"/healthz", NULL, "text/plain", "ok"},
    {"/readyz", NULL, "text/plain", "ok"},
};

START_TEST(each_format_has_its_type)
{
    ck_assert_int_eq(formats[_i].body ? post(formats[_i].path, formats[_i].body) : get(formats[_i].path), 200);
    assert_contains(client->head->str, quoted("Content-Type: %s", formats[_i].type));
    assert_contains(client->body->str, formats[_i].part);
}

static const struct {
    const char *path, *body;
    long status;
    const char *cause;
} mistakes[] = {
    {"/plan?format=xml", NULL, 400, "json, table, svg"},
    {"/explain/ml/tune-ranker?format=svg", NULL, 400, "json, text"},
    {"/explain/tune-ranker", NULL, 400, "/explain/NAMESPACE/POD"},
    {"/explain/ml/nobody", NULL, 404, "nobody"},
    {"/page/other.js", NULL, 404, "other.js"},
    {"/plan", "# nothing\n", 400, "no Pod, Job or Node"},
    {"/plan",
     "{kind: Job, apiVersion: batch/v1, metadata: {name: j}, spec: {parallelism: 20001, template: {metadata: "
     "{annotations: {gtba.io/duration: 1m}}}}}",
     400, "20000"},
    {"/explain/ml/job/nobody", NULL, 404, "no Job ml/nobody"},
    {"/explain/ml/service/web", NULL, 400, "/explain/NAMESPACE/job/NAME"},
    {"/plan", "kind: Pod\nmetadata: [\n", 400, "line"},
};

START_TEST(a_mistake_is_named)
{
    ck_assert_int_eq(mistakes[_i].body ? post(mistakes[_i].path, mistakes[_i].body) : get(mistakes[_i].path),
                     mistakes[_i].status);
    assert_contains(fetched(client, "Error"), mistakes[_i].cause);
}

START_TEST(a_what_if_plans_the_beginning_of_a_job_that_is_too_long)
{
    ck_assert_int_eq(post("/plan", "{kind: Job, metadata: {name: j, annotations: {gtba.io/duration: 1m}}, "
                                   "spec: {completions: 1000000000, template: {}}}"),
                     200);
    assert_answer("submitted.0.name", "j-0");
    assert_contains(fetched(client, "submittedJobs.0.reason"), "its finish is not known");
}

START_TEST(the_example_has_tasks_running_planned_late_and_refused)
{
    ck_assert_str_eq(task_field("train-ranker", "state"), "running");
    ck_assert_str_eq(task_field("build-report", "state"), "planned");
    ck_assert_str_eq(task_field("reindex-search", "late"), "true");
    ck_assert_str_eq(task_field("tune-ranker", "state"), "refused");
}

START_TEST(a_what_if_places_the_pods_and_changes_nothing)
{
    const char *before = task_field("build-report", "start");
    ck_assert_int_eq(post("/plan", JOB_YAML), 200);
    assert_answer("submitted.1.durationSeconds", "1200");
    assert_contains(fetched(client, "submitted.1.node"), "node-");
    assert_answer("submitted.2", "");
    assert_answer("becomeLate", "[]");
    assert_answer("submittedJobs.0.name", "trial");
    ck_assert_str_eq(fetched(client, "submittedJobs.0.finish"), fetched(client, "submitted.1.finish"));
    assert_answer("becomeLateJobs", "[]");
    assert_answer("delayedJobs", "[]");
    get("/plan");
    ck_assert_ptr_null(strstr(client->body->str, "trial"));
    ck_assert_str_eq(task_field("build-report", "start"), before);
}

START_TEST(metrics_count_requests_and_binds)
{
    post("/filter", "{'Pod':" POD_JSON("p", DUE_NOW) ",'NodeNames':['node-a']}");
    post("/filter", "{");
    post("/bind", "{'PodName':'p','Node':'node-a'}");
    get("/a-name-that-a-user-chose");
    get("/metrics");
    assert_contains(client->body->str, quoted("gtba_http_requests_total{route='filter',code='2xx'} 1\n"));
    assert_contains(client->body->str, quoted("gtba_http_requests_total{route='filter',code='4xx'} 1\n"));
    assert_contains(client->body->str, quoted("gtba_http_requests_total{route='other',code='4xx'} 1\n"));
    assert_contains(client->body->str, quoted("gtba_http_request_duration_seconds_count{route='filter'} 2\n"));
    assert_contains(client->body->str, "\ngtba_binds_total 1\n");
    assert_contains(client->body->str, "\ngtba_nodes 3\n");
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("questions");
    TCase *cases = tcase_create("questions");
    tcase_add_checked_fixture(cases, visit_begin_example, visit_end);
    tcase_add_loop_test(cases, each_format_has_its_type, 0, G_N_ELEMENTS(formats));
    tcase_add_loop_test(cases, a_mistake_is_named, 0, G_N_ELEMENTS(mistakes));
    tcase_add_test(cases, the_example_has_tasks_running_planned_late_and_refused);
    tcase_add_test(cases, a_what_if_plans_the_beginning_of_a_job_that_is_too_long);
    tcase_add_test(cases, a_what_if_places_the_pods_and_changes_nothing);
    tcase_add_test(cases, metrics_count_requests_and_binds);
    suite_add_tcase(suite, cases);
    return suite;
}

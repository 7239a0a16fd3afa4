/* The whole program against a scripted API server that refuses writes, or never answers those of one namespace. */
#include "support/bodies.h"
#include "support/mock_api.h"
#include "support/program.h"
#include "support/raw.h"
#include "support/suite.h"

#include <unistd.h>

#define STUCK_PODS 80 /* more than one namespace may have under way */

#define LIST "{'metadata': {'resourceVersion': '10'}, 'items': [%s]}"
#define NODE                                                                                                           \
    "{'metadata': {'name': 'n1'}, 'status': {'allocatable': {'cpu': '4', 'pods': '110'},"                              \
    " 'conditions': [{'type': 'Ready', 'status': 'True'}]}}"
#define POD                                                                                                            \
    "{'metadata': {'namespace': '%s', 'name': 'p%d', 'uid': '%s-%d', 'resourceVersion': '%d', %s}, 'spec': "           \
    "{'schedulingGates': [{'name': 'gtba.io/window'}], 'schedulerName': 'gtba-scheduler', 'containers': [{}]}}"
#define DUE   "'annotations': {'gtba.io/duration': '1m'}"
#define LATER "'annotations': {'gtba.io/duration': '1m', 'gtba.io/earliest-start': '1h'}"
#define PLAIN "'annotations': {}"
#define OWNED                                                                                                          \
    ", 'ownerReferences': [{'apiVersion': 'batch/v1', 'kind': 'Job', 'name': 'export', 'uid': 'j1', 'controller': "    \
    "true}]"
#define JOB                                                                                                            \
    "{'metadata': {'namespace': 'team', 'name': 'export', 'uid': 'j1', 'resourceVersion': '4'}, 'status': {'active': " \
    "1}, "                                                                                                             \
    "'spec': {'template': {'metadata': {" DUE "}, 'spec': {'schedulerName': 'gtba-scheduler', 'containers': [{}]}}}}"
#define EVENTS "POST */namespaces/team/events"

static struct mock_api *mock;

static void set_up(void)
{
    mock = mock_api_start(NULL);
    mock_api_on(mock, "GET *watch=true*", .lingers = true, .repeats = true);
    mock_api_on(mock, "GET /apis/batch/v1/*jobs?limit=*", .body = quoted(LIST, ""), .repeats = true);
    mock_api_on(mock, "GET /api/v1/nodes?limit=*", .body = quoted(LIST, NODE), .repeats = true);
    mock_api_lack_supplies(mock);
    mock_api_on(mock, "PATCH */namespaces/team/*", .body = "{}", .repeats = true);
    mock_api_on(mock, EVENTS, .status = 201, .repeats = true);
}

static void tear_down(void)
{
    mock_api_stop(mock);
}

static const char *pod(const char *namespace, int number, const char *metadata)
{
    return quoted(POD, namespace, number, namespace, number, 5, metadata);
}

static struct served *serve(const char *pods, const char *flag)
{
    mock_api_on(mock, "GET /api/v1/pods?limit=*", .body = quoted(LIST, pods), .repeats = true);
    return served_start(ARGS("--kubeconfig", mock_api_kubeconfig(mock, "", ""), flag));
}

/* Waits for such a request that has both parts. */
static void await_request(const char *pattern, const char *part, const char *other_part)
{
    for (unsigned nth = 1;; nth++) {
        const char *request = mock_api_await(mock, pattern, nth);
        if (strstr(request, part) && strstr(request, other_part))
            return;
    }
}

static const char *const kinds[] = {DUE, LATER}; /* for which a release is written, and a prediction */

START_TEST(a_namespace_whose_writes_hang_holds_up_no_other_and_no_stop)
{
    g_autoptr(GString) pods = g_string_new(NULL);
    for (int i = 0; i < STUCK_PODS; i++)
        g_string_append_printf(pods, "%s,", pod("stuck", i, kinds[_i]));
    g_string_append(pods, pod("team", 0, "'annotations': {'gtba.io/duration': '1m', 'gtba.io/earliest-start': '3s'}"));
    g_string_append_printf(pods, ",%s", pod("team", 1, LATER));
    struct served *served = serve(pods->str, NULL);
    mock_api_await(mock, "PATCH */namespaces/stuck/*", 1);
    await_request("PATCH */team/pods/p0", "schedulingGates", "delete");
    await_request("PATCH */team/pods/p1", "gtba.io/state", "planned");
    g_autofree char *log = served_log(served);
    ck_assert_msg(!strstr(log, "cannot"), "a write was given up: %s", log);
    ck_assert_uint_lt(mock_api_count(mock, "PATCH */namespaces/stuck/*"), STUCK_PODS);
    served_stop(served);
}
END_TEST

START_TEST(one_namespace_has_many_releases_under_way_at_once)
{
    g_autoptr(GString) pods = g_string_new(pod("stuck", 0, DUE));
    for (int i = 1; i < 24; i++)
        g_string_append_printf(pods, ",%s", pod("stuck", i, DUE));
    struct served *served = serve(pods->str, "--notice-rate=0");
    mock_api_await(mock, "PATCH */namespaces/stuck/*", 24);
    g_autofree char *log = served_log(served);
    ck_assert_msg(!strstr(log, "cannot"), "a write was given up: %s", log);
    served_stop(served);
}
END_TEST

static const struct mock_answer refusals[] = {
    {.status = 422, .body = "{'message': 'denied request: every pod needs a label'}", .repeats = true},
    {.status = 404,
     .body = "{'message': 'admission webhook \\'w\\' denied: every pod needs a label'}",
     .repeats = true},
    {.status = 500, .body = "{'message': 'failed calling webhook \\'w\\': every pod needs a label'}", .repeats = true},
};

START_TEST(a_refused_release_is_quoted_on_the_pod_and_its_job_and_tried_again)
{
    mock_api_on(mock, "GET /apis/batch/v1/jobs?limit=*", .body = quoted(LIST, JOB), .repeats = true);
    mock_api_script(mock, "PATCH */pods/p0", &refusals[_i]);
    struct served *served = serve(pod("team", 0, DUE OWNED), "--release-timeout=1s");
    const char *warning = "'reason':'WriteRefused','type':'Warning','note':'gtba cannot release pod/p0: the API server";
    await_request(EVENTS, warning, "every pod needs a label','regarding':{'apiVersion':'v1','kind':'Pod'");
    await_request(EVENTS, warning, "'kind':'Job','namespace':'team','name':'export','uid':'j1'");
    await_request("PATCH */jobs/export/status", "'status.gtba.io/reason-code':'WriteRefused'",
                  "'gtba.io/planned-start':null");

    unsigned refused = mock_api_count(mock, "PATCH */pods/p0");
    mock_api_on(mock, "PATCH */pods/p0", .body = "{}", .repeats = true);
    while (!strstr(mock_api_await(mock, "PATCH */pods/p0", ++refused), "schedulingGates"))
        continue;
    served_stop(served);
}
END_TEST

START_TEST(the_gate_of_a_pod_that_is_no_task_is_tried_again_after_a_refusal)
{
    mock_api_on(mock, "PATCH */pods/p0", .status = 403, .body = "{'message': 'not today'}");
    struct served *served = serve(pod("team", 0, PLAIN), "--release-timeout=1s");
    await_request(EVENTS, "'reason':'WriteRefused'", "not today");
    assert_contains(mock_api_await(mock, "PATCH */pods/p0", 2), "schedulingGates");
    served_stop(served);
}
END_TEST

START_TEST(a_refused_prediction_is_quoted_too)
{
    mock_api_on(mock, "PATCH */pods/p0", .status = 403, .body = "{'message': 'not today'}", .repeats = true);
    struct served *served = serve(pod("team", 0, LATER), NULL);
    await_request(EVENTS, "'reason':'WriteRefused'", "cannot annotate pod/p0: the API server answered 403: not today");
    served_stop(served);
}
END_TEST

START_TEST(a_binding_that_hangs_is_cut_short_by_a_stop)
{
    struct served *served = serve(pod("team", 0, PLAIN), NULL);
    mock_api_await(mock, "PATCH */pods/p0", 1);
    const char *body = quoted("{'PodNamespace':'team','PodName':'p0','Node':'n1'}");
    int socket = raw_connect(served->url);
    raw_send(socket,
             quoted("POST /bind HTTP/1.1\r\nHost: localhost\r\nContent-Length: %zu\r\n\r\n%s", strlen(body), body));
    mock_api_await(mock, "POST */binding", 1);
    served_stop(served);
    g_autofree char *reply = raw_read_until(socket, "}\n");
    assert_contains(reply, "gtba is stopping");
    close(socket);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("writes");
    TCase *cases = tcase_create("writes");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_loop_test(cases, a_namespace_whose_writes_hang_holds_up_no_other_and_no_stop, 0, G_N_ELEMENTS(kinds));
    tcase_add_test(cases, one_namespace_has_many_releases_under_way_at_once);
    tcase_add_loop_test(cases, a_refused_release_is_quoted_on_the_pod_and_its_job_and_tried_again, 0,
                        G_N_ELEMENTS(refusals));
    tcase_add_test(cases, the_gate_of_a_pod_that_is_no_task_is_tried_again_after_a_refusal);
    tcase_add_test(cases, a_refused_prediction_is_quoted_too);
    tcase_add_test(cases, a_binding_that_hangs_is_cut_short_by_a_stop);
    suite_add_tcase(suite, cases);
    return suite;
}

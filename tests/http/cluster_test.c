/* The whole program against a scripted API server. */
#include "support/fetch.h"
#include "support/mock_api.h"
#include "support/program.h"
#include "support/suite.h"

#include <pthread.h>
#include <string.h>

#define LIST_NODES "GET /api/v1/nodes?limit=*"
#define LIST_PODS  "GET /api/v1/pods?limit=*"
#define PODS       "/api/v1/namespaces/team/pods/"
#define EVENTS     "POST /apis/events.k8s.io/v1/namespaces/team/events"

#define LIST(items) "{'metadata': {'resourceVersion': '10'}, 'items': [" items "]}"
#define NODE                                                                                                           \
    "{'metadata': {'name': 'n1'}, 'status': {'allocatable': {'cpu': '4', 'pods': '110'},"                              \
    " 'conditions': [{'type': 'Ready', 'status': 'True'}]}}"
#define POD(name, annotations, spec)                                                                                   \
    "{'metadata': {'namespace': 'team', 'name': '" name "', 'uid': 'uid-" name "', 'resourceVersion': '5',"            \
    " 'annotations': {" annotations "}}, 'spec': {" spec "'schedulerName': 'gtba-scheduler', 'containers': [{}]}}"
#define GATED "'schedulingGates': [{'name': 'gtba.io/window'}], "
#define DUE   "'gtba.io/duration': '1m'"

static struct mock_api *mock;
static struct fetcher *fetcher;
static const char *kubeconfig;

static void set_up(void)
{
    mock = mock_api_start(NULL);
    fetcher = fetcher_create();
    kubeconfig = mock_api_kubeconfig(mock, "", "");
    mock_api_on(mock, "GET *watch=true*", .lingers = true, .repeats = true);
    mock_api_on(mock, "GET /apis/batch/v1/*jobs?limit=*", .body = LIST(""), .repeats = true);
    mock_api_lack_supplies(mock);
    mock_api_on(mock, "PATCH *", .body = "{}", .repeats = true);
    mock_api_on(mock, EVENTS, .status = 201, .repeats = true);
}

static void tear_down(void)
{
    fetcher_destroy(fetcher);
    mock_api_stop(mock);
}

static struct served *serve(const char *pods, const char *flag)
{
    mock_api_on(mock, LIST_NODES, .body = LIST(NODE), .repeats = true);
    mock_api_on(mock, LIST_PODS, .body = pods, .repeats = true);
    return served_start(ARGS("--kubeconfig", kubeconfig, flag));
}

START_TEST(a_server_that_does_not_answer_is_waited_for_and_holds_up_no_stop)
{
    struct served *served = served_start(ARGS("--kubeconfig", kubeconfig, "--lease=system/gtba"));
    mock_api_await(mock, LIST_NODES, 1);
    ck_assert_int_eq(fetch(fetcher, "GET", served->url, "/healthz", NULL), 200);
    ck_assert_int_eq(fetch(fetcher, "GET", served->url, "/readyz", NULL), 503);
    assert_contains(fetcher->body->str, "nodes");
    served_stop(served);
    ck_assert_uint_eq(mock_api_count(mock, LIST_PODS), 0);
}
END_TEST

START_TEST(due_pods_are_released_past_an_unreadable_one_and_a_failed_write)
{
    mock_api_on(mock, "PATCH " PODS "gated", .status = 500);
    struct served *served = serve(
        LIST(POD("odd", DUE, "'overhead': {'cpu': 'lots'}, ") "," POD("gated", DUE, GATED) "," POD("bare", DUE, "")),
        "--notice-rate=0");
    assert_contains(mock_api_await(mock, "PATCH " PODS "gated", 2),
                    "{'metadata':{'uid':'uid-gated'},"
                    "'spec':{'schedulingGates':[{'$patch':'delete','name':'gtba.io/window'}]}}");
    assert_contains(mock_api_await(mock, "PATCH " PODS "bare", 1), "'uid-bare','annotations':{'gtba.io/released':'2");
    served_await_log(served, "passing over pod odd");
    ck_assert_uint_eq(mock_api_count(mock, "PATCH */status"), 0);
    served_stop(served);
}
END_TEST

START_TEST(a_missing_permission_is_logged_and_an_api_that_is_not_served_is_not)
{
    mock_api_on(mock, "GET /api/v1/persistentvolumeclaims?limit*", .status = 403, .repeats = true);
    mock_api_on(mock, "GET /apis/scheduling.k8s.io/v1beta1/podgroups*", .status = 403, .repeats = true);
    struct served *served =
        serve(LIST(POD("task", DUE, GATED "'volumes': [{'persistentVolumeClaim': {'claimName': 'data'}}], ")), NULL);
    mock_api_await(mock, "PATCH " PODS "task", 1);
    served_await_log(served, "planning without persistentvolumeclaims: gtba lacks the permission");
    g_autofree char *log = served_log(served);
    ck_assert_msg(!strstr(log, "podgroups") && !strstr(log, "resourceslices"), "%s", log);
    ck_assert_int_eq(fetch(fetcher, "GET", served->url, "/metrics", NULL), 200);
    assert_contains(fetcher->body->str, "gtba_watch_healthy{resource=\"persistentvolumeclaims\"} 0");
    assert_contains(fetcher->body->str, "gtba_watch_healthy{resource=\"podgroups\"} 1");
    assert_contains(fetcher->body->str, "gtba_watch_failures_total{resource=\"resourceslices\"} 0");
    served_stop(served);
}
END_TEST

START_TEST(a_refused_nomination_does_not_stop_the_release)
{
    mock_api_on(mock, "PATCH */status", .status = 403, .repeats = true);
    struct served *served = serve(LIST(POD("gated", DUE, GATED)), "--nominate-from=1");
    assert_contains(mock_api_await(mock, "PATCH *", 1), "'status':{'nominatedNodeName':'n1'}");
    assert_contains(mock_api_await(mock, "PATCH *", 2), "schedulingGates");
    served_stop(served);
}
END_TEST

static const struct {
    const char *pods, *annotations, *event;
} notices[] = {
    {LIST(POD("p", DUE ", 'gtba.io/earliest-start': '1h'", GATED)), "'gtba.io/planned-node':'n1'",
     "'reason':'Planned','type':'Normal'"},
    {LIST(POD("p", DUE ", 'gtba.io/deadline': '30s'", GATED)),
     "'gtba.io/planned-finish':null,'gtba.io/state':'refused'", "'reason':'DeadlineUnreachable','type':'Warning'"},
    {LIST(POD("p", "'gtba.io/duration': 'soon'", GATED)), "'gtba.io/reason':'", "'reason':'InvalidAnnotation'"},
    {LIST(POD("p", "'gtba.io/duration': 'soon'", GATED)),
     "'status.gtba.io/reason-code':'InvalidAnnotation','status.gtba.io/note':null",
     "; it is held until the annotation is corrected or removed'"},
    {LIST(POD("p", DUE ", 'gtba.io/earliest-start': '1h'", GATED)),
     "'status.gtba.io/reason-code':'EarliestStart','status.gtba.io/note':'its gtba.io/earliest-start is ",
     "'reason':'Planned'"},
    {LIST(POD("p", DUE, "'nodeSelector': {'a': 'b'}, ")), "'gtba.io/planned-node':null", "'reason':'Unplaceable'"},
};

START_TEST(a_waiting_pod_is_told_why_in_annotations_and_an_event)
{
    mock_api_on(mock, "PATCH *", .status = 409);
    struct served *served = serve(notices[_i].pods, NULL);
    const char *event = mock_api_await(mock, EVENTS, 1);
    assert_contains(event, notices[_i].event);
    assert_contains(event, "'kind':'Pod','namespace':'team','name':'p','uid':'uid-p'");
    ck_assert_uint_ge(mock_api_count(mock, "PATCH " PODS "p"), 2);
    assert_contains(mock_api_await(mock, "PATCH *", 2), "'uid':'uid-p','resourceVersion':'5'");
    assert_contains(mock_api_await(mock, "PATCH *", 2), notices[_i].annotations);
    served_stop(served);
}
END_TEST

static void *bind_pod(void *url)
{
    struct fetcher *own = fetcher_create();
    fetch(own, "POST", url, "/bind", "{\"PodNamespace\": \"team\", \"PodName\": \"p\", \"Node\": \"n1\"}");
    bool bound = own->result == CURLE_OK && !*fetched(own, "Error");
    fetcher_destroy(own);
    return GINT_TO_POINTER(bound);
}

START_TEST(binds_that_wait_for_the_server_do_not_wait_for_each_other)
{
    pthread_t binders[3];
    struct served *served = serve(LIST(POD("p", "", "")), NULL);
    served_await_log(served, "listed pods");
    for (size_t i = 0; i < G_N_ELEMENTS(binders); i++)
        pthread_create(&binders[i], NULL, bind_pod, served->url);
    mock_api_await(mock, "POST */binding", G_N_ELEMENTS(binders));
    mock_api_on(mock, "POST */binding", .status = 201, .repeats = true);
    for (size_t i = 0; i < G_N_ELEMENTS(binders); i++) {
        void *bound = NULL;
        pthread_join(binders[i], &bound);
        ck_assert(bound);
    }
    ck_assert_uint_eq(mock_api_count(mock, "POST */binding"), G_N_ELEMENTS(binders));
    served_stop(served);
}
END_TEST

#define MARKED_NODE(version)                                                                                           \
    "{'metadata': {'name': 'n1', 'resourceVersion': '" version "', 'annotations': {'node.gtba.io/kept':"               \
    " 'karpenter.sh/do-not-disrupt', 'karpenter.sh/do-not-disrupt': 'true',"                                           \
    " 'cluster-autoscaler.kubernetes.io/scale-down-disabled': 'true'}}}"

START_TEST(ungating_removes_only_our_marks_and_looks_again_after_a_conflict)
{
    mock_api_on(mock, LIST_PODS, .body = LIST(POD("held", DUE, GATED)), .repeats = true);
    mock_api_on(mock, LIST_NODES, .body = LIST(MARKED_NODE("7")));
    mock_api_on(mock, LIST_NODES, .body = LIST(MARKED_NODE("8")));
    mock_api_on(mock, "PATCH /api/v1/nodes/n1", .status = 409);
    struct outcome *outcome = run_gtba(ARGS("ungate", "--kubeconfig", kubeconfig, "--keep-gates"), NULL);
    ck_assert_int_eq(outcome->status, 0);
    ck_assert_str_eq(outcome->out, "removed gtba's marks from node n1\n");
    assert_contains(
        mock_api_await(mock, "PATCH *", 2),
        "{'resourceVersion':'8','annotations':{'karpenter.sh/do-not-disrupt':null,'node.gtba.io/kept':null}}");
    outcome_free(outcome);
}
END_TEST

START_TEST(a_mark_is_written_again_after_a_passing_fault_and_a_refusal_is_logged)
{
    mock_api_on(mock, "PATCH /api/v1/nodes/n1", .status = 503);
    mock_api_on(mock, "PATCH /api/v1/nodes/n1", .status = 403);
    mock_api_on(mock, LIST_NODES, .body = LIST(MARKED_NODE("7")));
    struct served *served = serve(LIST(""), NULL);
    mock_api_await(mock, "PATCH /api/v1/nodes/n1", 2);
    served_await_log(served, "cannot let autoscalers remove node n1");
    served_stop(served);
}
END_TEST

START_TEST(ungating_goes_on_past_a_refusal_and_reports_it)
{
    mock_api_on(mock, LIST_NODES, .status = 403, .repeats = true);
    mock_api_on(mock, LIST_PODS, .repeats = true,
                .body = LIST(POD("barred", DUE, GATED) "," POD("gone", DUE, GATED) "," POD("slow", "", GATED) "," POD(
                    "bare", DUE, "") "," POD("plain", "", "")));
    struct outcome *outcome = run_gtba(ARGS("ungate", "--kubeconfig", kubeconfig, "--dry-run"), NULL);
    assert_contains(outcome->out, "would lift 3 gates\n4 pods still wait for the scheduler gtba-scheduler");
    ck_assert_uint_eq(mock_api_count(mock, "PATCH *"), 0);
    outcome_free(outcome);

    mock_api_on(mock, "PATCH */barred", .status = 403);
    mock_api_on(mock, "PATCH */gone", .status = 404);
    mock_api_on(mock, "PATCH */slow", .status = 429);
    outcome = run_gtba(ARGS("ungate", "--kubeconfig", kubeconfig), NULL);
    ck_assert_int_eq(outcome->status, 1);
    assert_contains(outcome->out, "lifted the gate of team/slow\nlifted 1 gate\n");
    assert_contains(outcome->err, "team/barred");
    ck_assert_ptr_null(strstr(outcome->err, "team/gone"));
    outcome_free(outcome);
}
END_TEST

START_TEST(a_malformed_lease_is_refused_with_a_right_form)
{
    struct outcome *outcome = run_gtba(ARGS("serve", "--kubeconfig", kubeconfig, "--lease=gtba"), NULL);
    ck_assert_int_ne(outcome->status, 0);
    assert_contains(outcome->err, "\"gtba\" is not NAMESPACE/NAME");
    outcome_free(outcome);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("cluster");
    TCase *cases = tcase_create("cluster");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, a_server_that_does_not_answer_is_waited_for_and_holds_up_no_stop);
    tcase_add_test(cases, due_pods_are_released_past_an_unreadable_one_and_a_failed_write);
    tcase_add_test(cases, a_missing_permission_is_logged_and_an_api_that_is_not_served_is_not);
    tcase_add_test(cases, a_refused_nomination_does_not_stop_the_release);
    tcase_add_loop_test(cases, a_waiting_pod_is_told_why_in_annotations_and_an_event, 0, G_N_ELEMENTS(notices));
    tcase_add_test(cases, binds_that_wait_for_the_server_do_not_wait_for_each_other);
    tcase_add_test(cases, ungating_removes_only_our_marks_and_looks_again_after_a_conflict);
    tcase_add_test(cases, a_mark_is_written_again_after_a_passing_fault_and_a_refusal_is_logged);
    tcase_add_test(cases, ungating_goes_on_past_a_refusal_and_reports_it);
    tcase_add_test(cases, a_malformed_lease_is_refused_with_a_right_form);
    suite_add_tcase(suite, cases);
    return suite;
}

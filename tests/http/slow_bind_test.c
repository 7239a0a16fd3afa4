/* A server in cluster mode, against a mock API server that answers a Binding only when the test lets it. */
#include "support/mock_api.h"
#include "support/raw.h"
#include "support/visit.h"

#include <signal.h>
#include <unistd.h>

#define BINDS 8

#define LIST(items) "{'metadata':{'resourceVersion':'1'},'items':[" items "]}"
#define FILTER      "{'Pod':" POD_JSON("p%d", "") ",'NodeNames':['a']}"
#define BINDING     "POST */binding*"

static struct mock_api *api;

static void set_up(void)
{
    api = mock_api_start(NULL);
    visit_begin(ARGS("--kubeconfig", mock_api_kubeconfig(api, "", "")));
}

static void tear_down(void)
{
    visit_end();
    g_clear_pointer(&api, mock_api_stop);
}

static void become_ready(void)
{
    mock_api_on(api, "GET *watch=*", .body = "", .endless = true, .repeats = true);
    mock_api_on(api, "GET /api/v1/nodes?limit*", .body = LIST(NODE_JSON("a", "64")), .repeats = true);
    mock_api_on(api, "GET /api/v1/pods?limit*", .body = LIST(""), .repeats = true);
    mock_api_on(api, "GET /apis/batch/v1/*jobs?limit*", .body = LIST(""), .repeats = true);
    mock_api_lack_supplies(api);
    while (get("/readyz") == 503)
        pause_briefly();
}

/* Returns once its Binding has reached the API server. */
static int begin_bind(int pod)
{
    ck_assert_int_eq(post("/filter", quoted(FILTER, pod, pod)), 200);
    g_autofree char *body = g_strdup(quoted("{'PodName':'p%d','PodUID':'uid-p%d','Node':'a'}", pod, pod));
    int socket = raw_connect(server->url);
    raw_send(socket,
             quoted("POST /bind HTTP/1.1\r\nHost: localhost\r\nContent-Length: %zu\r\n\r\n%s", strlen(body), body));
    mock_api_await(api, BINDING, (unsigned)pod + 1);
    return socket;
}

static void assert_bound(int socket)
{
    g_autofree char *reply = raw_read_until(socket, "}\n");
    assert_contains(reply, quoted("\r\n\r\n{'Error':''}"));
    close(socket);
}

START_TEST(it_is_healthy_at_once_and_ready_after_the_first_lists)
{
    ck_assert_int_eq(get("/healthz"), 200);
    ck_assert_int_eq(get("/readyz"), 503);
    ck_assert_str_ne(fetched(client, "Error"), "");
    become_ready();
    ck_assert_str_eq(client->body->str, "ok\n");
}

START_TEST(against_a_cluster_requests_add_no_nodes)
{
    become_ready();
    ck_assert_int_eq(post("/filter", "{'Pod':" POD_JSON("p", "") ",'Nodes':{'items':[" NODE_JSON("b", "1") "]}}"), 200);
    assert_answer("Nodes.items.0.metadata.name", "b");
    get("/plan");
    assert_answer("nodes.0.name", "a");
    assert_answer("nodes.1", "");
}

START_TEST(slow_binds_stall_no_filter)
{
    become_ready();
    int binds[BINDS];
    for (int i = 0; i < BINDS; i++)
        binds[i] = begin_bind(i);
    ck_assert_int_eq(post("/filter", quoted(FILTER, BINDS, BINDS)), 200);
    assert_answer("NodeNames", "['a']");
    mock_api_on(api, BINDING, .status = 201, .repeats = true);
    for (int i = 0; i < BINDS; i++)
        assert_bound(binds[i]);
}

START_TEST(a_bind_that_the_api_server_refuses_is_a_200_with_its_words)
{
    become_ready();
    mock_api_on(api, BINDING, .status = 403, .body = "{'kind':'Status','code':403,'message':'not on Fridays'}");
    int bind = begin_bind(0);
    g_autofree char *reply = raw_read_until(bind, "}\n");
    assert_contains(reply, "HTTP/1.1 200");
    assert_contains(reply, "not on Fridays");
    close(bind);
}

START_TEST(sigterm_takes_no_new_client_and_lets_a_bind_end)
{
    become_ready();
    int bind = begin_bind(0);
    kill(server->pid, SIGTERM);
    for (int late; (late = raw_connect(server->url)) >= 0; pause_briefly())
        close(late);
    mock_api_on(api, BINDING, .status = 201);
    assert_bound(bind);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("slow bind");
    TCase *cases = tcase_create("slow bind");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, it_is_healthy_at_once_and_ready_after_the_first_lists);
    tcase_add_test(cases, against_a_cluster_requests_add_no_nodes);
    tcase_add_test(cases, slow_binds_stall_no_filter);
    tcase_add_test(cases, a_bind_that_the_api_server_refuses_is_a_200_with_its_words);
    tcase_add_test(cases, sigterm_takes_no_new_client_and_lets_a_bind_end);
    suite_add_tcase(suite, cases);
    return suite;
}

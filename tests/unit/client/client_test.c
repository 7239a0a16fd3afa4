#include "client/client.h"
#include "support/mock_api.h"
#include "support/program.h"
#include "support/suite.h"

#include <pthread.h>

static struct mock_api *mock;
static struct client *client;
static struct reply reply;

static void set_up(void)
{
    mock = mock_api_start(NULL);
}

static void tear_down(void)
{
    reply_clear(&reply);
    g_clear_pointer(&client, client_destroy);
    mock_api_stop(mock);
}

static bool get(const char *path)
{
    return client_call(client, &(struct call){.path = path, .patience = MINUTE}, &reply);
}

START_TEST(requests_share_a_connection_and_carry_the_token)
{
    client = mock_api_client(mock, "", "token: secret");
    mock_api_on(mock, "GET /thing", .body = "{'metadata': {'name': 'a\\u0000b'}}", .piece = 1, .repeats = true);
    ck_assert(get("/thing") && get("/thing"));
    ck_assert_str_eq(object_text(reply.body, "metadata", "name"), "a");
    assert_contains(mock_api_await(mock, "GET *", 2), "Authorization: Bearer secret\r\n");
    ck_assert_uint_eq(mock_api_connections(mock), 1);
}
END_TEST

START_TEST(a_401_is_tried_again_only_with_a_new_token_and_counts_until_a_success)
{
    mock_api_file(mock, "token", "old");
    client = mock_api_client(mock, "", "tokenFile: token");
    mock_api_on(mock, "GET *", .status = 401, .repeats = true);
    ck_assert(!get("/thing") && !get("/thing"));
    ck_assert_uint_eq(mock_api_count(mock, "GET *"), 2);
    ck_assert_double_gt(client_stats(client).unauthorized_seconds, 0);

    mock_api_file(mock, "token", "new");
    mock_api_on(mock, "GET *", .status = 401);
    mock_api_on(mock, "GET *", .status = 200);
    ck_assert(get("/thing"));
    assert_contains(mock_api_await(mock, "GET *", 4), "Bearer new");
    ck_assert_double_eq(client_stats(client).unauthorized_seconds, 0);
}
END_TEST

static const struct {
    struct mock_answer answer;
    int status;
    bool transient;
    msec retry_after;
    const char *complaint;
} faults[] = {
    {{.status = 429, .header = "Retry-After: 7"}, 429, true, 7 * SECOND, "answered 429"},
    {{.status = 429, .header = "Retry-After: 999999999"}, 429, true, MINUTE, "answered 429"},
    {{.status = 502, .body = " Bad \xff gateway\n"}, 502, true, 0, "502: Bad \xef\xbf\xbd gateway"},
    {{.status = 403, .body = "{'message': 'pods is forbidden'}"}, 403, false, 0, "403: pods is forbidden"},
    {{.status = 302, .header = "Location: /elsewhere"}, 302, false, 0, "answered 302"},
    {{.drop = true}, STATUS_NONE, true, 0, "mpty reply"},
    {{.body = "{'half':", .cut = true}, STATUS_NONE, true, 0, "closed"},
};

START_TEST(a_fault_is_told_apart_from_a_refusal)
{
    client = mock_api_client(mock, "", "");
    mock_api_script(mock, "POST *", &faults[_i].answer);
    json_auto_t *body = json_object();
    ck_assert(!client_call(client, &(struct call){VERB_CREATE, "/things", body, .patience = MINUTE}, &reply));
    ck_assert_int_eq(reply.status, faults[_i].status);
    ck_assert(reply.sent);
    ck_assert_int_eq(reply_is_transient(&reply), faults[_i].transient);
    ck_assert_int_eq(reply.retry_after, faults[_i].retry_after);
    assert_contains(reply.error.text, faults[_i].complaint);
    ck_assert_uint_eq(client_stats(client).failed_writes, 1);
}
END_TEST

START_TEST(a_silent_server_is_given_up_on)
{
    client = mock_api_client(mock, "", "");
    ck_assert(!client_call(client, &(struct call){.path = "/thing", .patience = 50}, &reply));
    assert_contains(reply.error.text, "silent for 50ms");
}
END_TEST

START_TEST(a_backoff_is_no_shorter_than_the_server_asked)
{
    client = mock_api_client(mock, "", "");
    unsigned failures = 0;
    double began = clock_elapsed();
    ck_assert(client_back_off(client, &failures, 300));
    ck_assert_double_ge(clock_elapsed() - began, 0.3);
}
END_TEST

static void *stop_when_asked(void *unused)
{
    mock_api_await(mock, "GET /thing", 1);
    client_stop(client);
    return unused;
}

START_TEST(a_stop_ends_calls_and_pauses_but_not_last_words)
{
    client = mock_api_client(mock, "", "");
    pthread_t stopper;
    pthread_create(&stopper, NULL, stop_when_asked, NULL);
    ck_assert(!get("/thing"));
    assert_contains(reply.error.text, "stopping");
    pthread_join(stopper, NULL);
    ck_assert(!client_pause(client, HOUR));
    mock_api_on(mock, "GET /last", .status = 200);
    ck_assert(client_call(client, &(struct call){.path = "/last", .patience = MINUTE, .despite_stop = true}, &reply));
}
END_TEST

START_TEST(a_proxy_carries_the_requests)
{
    struct mock_api *proxy = mock_api_start(NULL);
    g_autofree char *setting = g_strdup_printf("proxy-url: 'http://127.0.0.1:%d'", mock_api_port(proxy));
    client = mock_api_client(mock, setting, "");
    mock_api_on(proxy, "GET http://127.0.0.1:*/thing", .status = 200);
    ck_assert(get("/thing"));
    ck_assert_uint_eq(mock_api_connections(mock), 0);
    mock_api_stop(proxy);
}
END_TEST

/* The mock is the proxy, so the server's name is never looked up. */
START_TEST(the_environments_proxy_is_chosen_as_go_would)
{
    g_autofree char *proxy = g_strdup_printf("127.0.0.1:%d", mock_api_port(mock));
    g_setenv("HTTP_PROXY", proxy, true);
    g_setenv("NO_PROXY", ".api.invalid", true); /* libcurl would exempt the server, and ignore HTTP_PROXY */
    client = client_open(mock_api_file(mock, "kubeconfig",
                                       "{current-context: c, contexts: [{name: c, context: {cluster: c}}],"
                                       " clusters: [{name: c, cluster: {server: 'http://api.invalid'}}]}"),
                         NULL);
    mock_api_on(mock, "GET http://api.invalid/thing", .status = 200);
    ck_assert(get("/thing"));
}
END_TEST

START_TEST(names_are_escaped_in_paths)
{
    g_autofree char *path = client_path(CORE_API, "a/b", "pods", "c?d e", "binding");
    ck_assert_str_eq(path, "/api/v1/namespaces/a%2Fb/pods/c%3Fd%20e/binding");
}
END_TEST

/* Self-signed, so that each is its own authority. */
static struct mock_tls make_certificate(const char *name, const char *alternative_name)
{
    g_autofree char *key_name = g_strconcat(name, ".key", NULL);
    g_autofree char *subject = g_strconcat("/CN=", name, NULL);
    g_autofree char *extension = g_strconcat("subjectAltName=", alternative_name, NULL);
    struct mock_tls tls = {mock_api_file(mock, name, ""), mock_api_file(mock, key_name, ""), NULL};
    struct outcome *outcome =
        run_command(ARGS("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
                         "-subj", subject, "-addext", extension, "-keyout", tls.key, "-out", tls.certificate),
                    NULL);
    ck_assert_msg(outcome->status == 0, "%s", outcome->err);
    outcome_free(outcome);
    return tls;
}

#define MINE "client-certificate: @/me, client-key: @/me.key"

/* @ stands for the certificates' folder. */
static const struct {
    const char *server_name, *cluster, *user;
    bool succeeds;
} handshakes[] = {
    {"IP:127.0.0.1", "certificate-authority: @/server", MINE, true},
    {"IP:127.0.0.1", "certificate-authority: @/server", "", false},
    {"IP:127.0.0.1", "certificate-authority: @/me", MINE, false},
    {"IP:127.0.0.1", "", MINE, false},
    {"IP:127.0.0.1", "insecure-skip-tls-verify: true", MINE, true},
    {"IP:127.0.0.1", "certificate-authority: @/server, tls-server-name: localhost", MINE, false},
    {"DNS:localhost", "certificate-authority: @/server", MINE, false},
    {"DNS:localhost", "certificate-authority: @/server, tls-server-name: localhost", MINE, true},
};

START_TEST(both_sides_of_tls_are_verified)
{
    struct mock_tls tls = make_certificate("server", handshakes[_i].server_name);
    tls.client_authority = make_certificate("me", "DNS:me").certificate;
    g_autofree char *folder = g_path_get_dirname(tls.key);
    g_autoptr(GString) cluster = g_string_new(handshakes[_i].cluster);
    g_autoptr(GString) user = g_string_new(handshakes[_i].user);
    g_string_replace(cluster, "@", folder, 0);
    g_string_replace(user, "@", folder, 0);

    struct mock_api *server = mock_api_start(&tls);
    mock_api_on(server, "GET *", .repeats = true);
    client = mock_api_client(server, cluster->str, user->str);
    ck_assert_msg(get("/thing") == handshakes[_i].succeeds, "the reply: %s", reply.error.text);
    ck_assert_uint_eq(mock_api_count(server, "GET *"), handshakes[_i].succeeds);
    ck_assert_int_eq(get("/thing"), handshakes[_i].succeeds);
    ck_assert_uint_eq(mock_api_connections(server), handshakes[_i].succeeds ? 1 : 2);
    mock_api_stop(server);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("client");
    TCase *cases = tcase_create("client");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, requests_share_a_connection_and_carry_the_token);
    tcase_add_test(cases, a_401_is_tried_again_only_with_a_new_token_and_counts_until_a_success);
    tcase_add_loop_test(cases, a_fault_is_told_apart_from_a_refusal, 0, G_N_ELEMENTS(faults));
    tcase_add_test(cases, a_silent_server_is_given_up_on);
    tcase_add_test(cases, a_backoff_is_no_shorter_than_the_server_asked);
    tcase_add_test(cases, a_stop_ends_calls_and_pauses_but_not_last_words);
    tcase_add_test(cases, a_proxy_carries_the_requests);
    tcase_add_test(cases, the_environments_proxy_is_chosen_as_go_would);
    tcase_add_test(cases, names_are_escaped_in_paths);
    tcase_add_loop_test(cases, both_sides_of_tls_are_verified, 0, G_N_ELEMENTS(handshakes));
    suite_add_tcase(suite, cases);
    return suite;
}

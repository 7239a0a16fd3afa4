#include "client/credentials.h"
#include "support/mock_api.h"
#include "support/suite.h"

#include <sys/eventfd.h>
#include <unistd.h>

#define START  ((msec)1893456000 * SECOND) /* 2030-01-01T00:00:00Z */
#define PLUGIN "exec: {apiVersion: client.authentication.k8s.io/v1, command: ./plugin, "
/* A shell command that prints an ExecCredential. */
#define PRINT(status)                                                                                                  \
    "echo \"{'apiVersion': 'client.authentication.k8s.io/v1', 'status': {" status "}}\" | tr \\' '\"'\n"

static struct mock_api *mock; /* for its folder */
static struct kubeconfig *config;
static struct credentials *credentials;
static int stop_fd;

static void set_up(void)
{
    mock = mock_api_start(NULL);
    stop_fd = eventfd(0, EFD_CLOEXEC);
}

static void tear_down(void)
{
    g_clear_pointer(&credentials, credentials_destroy);
    g_clear_pointer(&config, kubeconfig_destroy);
    close(stop_fd);
    mock_api_stop(mock);
}

static bool begin(const char *cluster, const char *user, struct error *error)
{
    config = kubeconfig_read(mock_api_kubeconfig(mock, cluster, user), NULL);
    credentials = credentials_create(config, stop_fd, START, error);
    return credentials;
}

static void write_plugin(const char *commands)
{
    g_autofree char *script = g_strconcat("#!/bin/sh\ncd \"$(dirname \"$0\")\"\n", commands, NULL);
    mock_api_file(mock, "plugin", script);
}

static void assert_token(msec now, const char *token)
{
    const struct secrets *secrets = credentials_get(credentials, now);
    ck_assert_str_eq(secrets->texts[SECRET_TOKEN], token);
    secrets_unref(secrets);
}

START_TEST(a_token_file_is_read_again_each_minute_and_a_bad_one_changes_nothing)
{
    mock_api_file(mock, "token", "first\n");
    ck_assert(begin("", "tokenFile: token, token: ignored", NULL));
    mock_api_file(mock, "token", "second");
    assert_token(START + MINUTE - 1, "first");
    assert_token(START + MINUTE, "second");
    mock_api_file(mock, "token", "");
    assert_token(START + 2 * MINUTE, "second");
    mock_api_file(mock, "token", "third");
    assert_token(START - HOUR, "third");
}
END_TEST

START_TEST(a_plugin_runs_again_only_when_its_token_expires_or_is_refused)
{
    write_plugin(PRINT("'token': '$(cat token)', 'expirationTimestamp': '2030-01-01T01:00:00Z'"));
    mock_api_file(mock, "token", "first");
    ck_assert(begin("", PLUGIN "}", NULL));
    mock_api_file(mock, "token", "second");
    assert_token(START + 10 * MINUTE, "first");

    const struct secrets *first = credentials_get(credentials, START);
    ck_assert(credentials_refused(credentials, first, START + 10 * MINUTE));
    mock_api_file(mock, "token", "third");
    ck_assert(credentials_refused(credentials, first, START + 20 * MINUTE));
    secrets_unref(first);
    assert_token(START + 59 * MINUTE, "second");
    assert_token(START + HOUR - SECOND, "third");
}
END_TEST

START_TEST(a_plugin_gets_its_arguments_its_environment_and_the_cluster)
{
    write_plugin("echo \"$1 $PROFILE $KUBERNETES_EXEC_INFO\" >seen\n" PRINT("'token': 't'"));
    const char *seen = mock_api_file(mock, "seen", "");
    ck_assert(begin("extensions: [{name: client.authentication.k8s.io/exec, extension: {audience: us}}]",
                    PLUGIN "args: ['two words'], env: [{name: PROFILE, value: a=b}], provideClusterInfo: true}", NULL));
    g_autofree char *text = NULL;
    ck_assert(g_file_get_contents(seen, &text, NULL, NULL));
    assert_contains(text, "two words a=b {");
    assert_contains(text, "\"interactive\":false,\"cluster\":{\"server\":\"http://127.0.0.1:");
    assert_contains(text, "\"config\":{\"audience\":\"us\"}");
}
END_TEST

static const struct {
    const char *user, *plugin, *complaint;
} failures[] = {
    {"tokenFile: absent", "", "cannot read the token"},
    {"token: \"a\\r\\nX-Header: b\"", "", "line break"},
    {"client-certificate: plugin, client-key: plugin", "", "/plugin is not PEM"},
    {"exec: {apiVersion: client.authentication.k8s.io/v1, command: ./absent, installHint: Ask for it}", "",
     "Ask for it"},
    {PLUGIN "}", "exit 3", "/plugin: it exited with status 3"},
    {PLUGIN "}", "kill -TERM $$", "ended by signal 15"},
    {PLUGIN "}", "echo Please log in", "did not print an ExecCredential"},
    {PLUGIN "}", "yes", "printed more than"},
    {PLUGIN "}", PRINT("'clientKeyData': 'k'"), "neither a token nor a certificate"},
    {PLUGIN "}", PRINT("'token': 't', 'expirationTimestamp': 'soon'"), "expirationTimestamp"},
};

START_TEST(credentials_that_cannot_be_had_say_why)
{
    struct error error;
    write_plugin(failures[_i].plugin);
    ck_assert(!begin("", failures[_i].user, &error));
    assert_contains(error.text, failures[_i].complaint);
}
END_TEST

START_TEST(a_stop_ends_a_plugin_that_hangs)
{
    struct error error;
    write_plugin("sleep 600");
    eventfd_write(stop_fd, 1);
    ck_assert(!begin("", PLUGIN "}", &error));
    assert_contains(error.text, "stopping");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("credentials");
    TCase *cases = tcase_create("credentials");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, a_token_file_is_read_again_each_minute_and_a_bad_one_changes_nothing);
    tcase_add_test(cases, a_plugin_runs_again_only_when_its_token_expires_or_is_refused);
    tcase_add_test(cases, a_plugin_gets_its_arguments_its_environment_and_the_cluster);
    tcase_add_loop_test(cases, credentials_that_cannot_be_had_say_why, 0, G_N_ELEMENTS(failures));
    tcase_add_test(cases, a_stop_ends_a_plugin_that_hangs);
    suite_add_tcase(suite, cases);
    return suite;
}

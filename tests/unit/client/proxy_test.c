#include "client/proxy.h"
#include "support/suite.h"

#define PROXY "http://proxy.test:3128"

static void assert_proxy(const char *server, const char *expected)
{
    g_autoptr(GUri) uri = g_uri_parse(server, G_URI_FLAGS_ENCODED, NULL);
    g_autofree char *proxy = proxy_from_environment(uri);
    ck_assert_pstr_eq(proxy, expected);
}

static void set_up(void)
{
    const char *names[] = {"HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy", "NO_PROXY", "no_proxy"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        g_unsetenv(names[i]);
}

static const struct {
    const char *no_proxy, *server;
    bool exempt;
} exemptions[] = {
    {"", "https://api.corp.test", false},
    {" , :443,[,]:,/,[]:443", "https://api.corp.test", false},
    {"other.test, *", "https://10.0.0.1", true},
    {"corp.test", "https://corp.test", true},
    {"other.test, CORP.test ", "https://API.corp.test:6443", true},
    {"corp.test", "https://megacorp.test", false},
    {".corp.test", "https://corp.test", false},
    {"*.corp.test", "https://api.corp.test", true},
    {"*.corp.test", "https://corp.test", false},
    {"api.corp.test:6443", "https://api.corp.test:6443", true},
    {"api.corp.test:6443", "https://api.corp.test", false},
    {"corp.test:443", "https://api.corp.test", true},
    {"10.96.0.1", "https://10.96.0.1:443", true},
    {"10.96.0.1:443", "https://10.96.0.1", true},
    {"10.96.0.1", "https://10.96.0.11", false},
    {"0.1", "https://10.96.0.1", false},
    {"10.96.0.0/12", "https://10.111.0.1", true},
    {"10.96.0.0/12", "https://10.112.0.1", false},
    {"10.96.0.1/33", "https://10.96.0.1", false},
    {"0.0.0.0/0", "https://api.corp.test", false},
    {"::/0", "https://10.96.0.1", false},
    {"fd00::/8", "https://[fd12::1]", true},
    {"fd00:0::1", "https://[fd00::1]:6443", true},
    {"[fd00::1]:443", "https://[fd00::1]", true},
    {"[fd00::1]:443", "https://[fd00::1]:6443", false},
};

START_TEST(no_proxy_takes_domains_addresses_networks_and_ports)
{
    g_setenv("HTTPS_PROXY", PROXY, true);
    g_setenv("NO_PROXY", exemptions[_i].no_proxy, true);
    assert_proxy(exemptions[_i].server, exemptions[_i].exempt ? NULL : PROXY);
}
END_TEST

START_TEST(only_the_schemes_own_variable_counts_and_capitals_come_first)
{
    g_setenv("ALL_PROXY", "http://all.test:1", true);
    g_setenv("HTTP_PROXY", "http://plain.test:1", true);
    assert_proxy("https://api.test", NULL);
    assert_proxy("http://api.test", "http://plain.test:1");
    g_setenv("https_proxy", "socks5://lower.test", true);
    g_setenv("HTTPS_PROXY", "", true);
    assert_proxy("https://api.test", "socks5://lower.test");
    g_setenv("HTTPS_PROXY", "me:a%40b@upper.test", true);
    assert_proxy("https://api.test", "http://me:a%40b@upper.test:80");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("proxy");
    TCase *cases = tcase_create("proxy");
    tcase_add_checked_fixture(cases, set_up, NULL);
    tcase_add_loop_test(cases, no_proxy_takes_domains_addresses_networks_and_ports, 0, G_N_ELEMENTS(exemptions));
    tcase_add_test(cases, only_the_schemes_own_variable_counts_and_capitals_come_first);
    suite_add_tcase(suite, cases);
    return suite;
}

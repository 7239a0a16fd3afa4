#include "client/watch.h"
#include "support/mock_api.h"
#include "support/program.h"
#include "support/suite.h"

#include <pthread.h>
#include <string.h>

#define LIST  "GET /api/v1/pods?limit=*"
#define WATCH "GET /api/v1/pods?watch=*"

#define OBJECT(name, version)      "{'metadata': {'name': '" name "', 'resourceVersion': '" version "'}}"
#define PAGE(next, items)          "{'metadata': {'resourceVersion': '10', 'continue': '" next "'}, 'items': [" items "]}"
#define EVENT(type, name, version) "{'type': '" type "', 'object': " OBJECT(name, version) "}\n"
#define FAILURE(code, message)     "{'type': 'ERROR', 'object': {'code': " #code ", 'message': '" message "'}}\n"

static struct mock_api *mock;
static struct client *client;
static struct watch *watch;
static pthread_t thread;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static GString *changes; /* as in "[+a]~a-a": a list with one item, which is then modified and deleted */
static GString *health;  /* each report on a line */

static void note(GString *record, const char *first, const char *second)
{
    pthread_mutex_lock(&lock);
    g_string_append(g_string_append(record, first), second ? second : "?");
    pthread_mutex_unlock(&lock);
}

static void on_list_begin(void *context G_GNUC_UNUSED)
{
    note(changes, "[", "");
}

static void on_change(void *context G_GNUC_UNUSED, enum change change, const json_t *object)
{
    static const char *const signs[] = {[CHANGE_ADDED] = "+", [CHANGE_MODIFIED] = "~", [CHANGE_DELETED] = "-"};
    note(changes, signs[change], object_text(object, "metadata", "name"));
}

static void on_list_end(void *context G_GNUC_UNUSED)
{
    note(changes, "]", "");
}

static void on_health(void *context G_GNUC_UNUSED, const char *trouble)
{
    note(health, trouble ? trouble : "current", "\n");
}

static void *run(void *unused)
{
    watch_run(watch);
    return unused;
}

static void set_up(void)
{
    mock = mock_api_start(NULL);
    client = mock_api_client(mock, "", "");
    changes = g_string_new(NULL);
    health = g_string_new(NULL);
    watch = watch_create(client, "pods",
                         (struct watch_handler){on_list_begin, on_change, on_list_end, on_health, .context = NULL});
    pthread_create(&thread, NULL, run, NULL);
}

static void tear_down(void)
{
    client_stop(client);
    pthread_join(thread, NULL);
    watch_destroy(watch);
    client_destroy(client);
    mock_api_stop(mock);
    g_string_free(changes, true);
    g_string_free(health, true);
}

static char *copy_of(const GString *record)
{
    pthread_mutex_lock(&lock);
    char *text = g_strdup(record->str);
    pthread_mutex_unlock(&lock);
    return text;
}

static void assert_changes(const char *expected)
{
    g_autofree char *text = copy_of(changes);
    ck_assert_str_eq(text, expected);
}

static void await_health(const char *pattern)
{
    for (;; pause_briefly()) {
        g_autofree char *text = copy_of(health);
        if (g_pattern_match_simple(pattern, text))
            return;
    }
}

START_TEST(pages_are_followed_and_a_watch_resumes_from_its_last_bookmark)
{
    mock_api_on(mock, LIST, .body = PAGE("a/b=", OBJECT("a", "1") "," OBJECT("b", "2")), .piece = 1);
    mock_api_on(mock, LIST "&continue=a%2Fb%3D", .status = 429);
    mock_api_on(mock, LIST "&continue=a%2Fb%3D", .body = PAGE("", OBJECT("c", "3")));
    mock_api_on(mock, WATCH "&resourceVersion=10", .piece = 7,
                .body = EVENT("ADDED", "d", "11") EVENT("MODIFIED", "a", "12") EVENT("DELETED", "b", "13")
                    EVENT("BOOKMARK", "", "20"));
    assert_contains(mock_api_await(mock, WATCH, 2), "&resourceVersion=20 ");
    assert_changes("[+a+b+c]+d~a-b");
    struct watch_stats stats = watch_stats(watch);
    ck_assert_uint_eq(stats.events, 3);
    ck_assert_uint_eq(stats.lists, 1);
    ck_assert_uint_eq(stats.failures, 0);
}
END_TEST

static const struct mock_answer bad_pages[] = {
    {.status = 410},         {.status = 500}, {.body = "{'items': [", .cut = true},
    {.body = "{'items': ["}, {.body = "{}"},  {.body = "<html>"},
};

START_TEST(a_list_that_fails_halfway_is_begun_again_and_never_ended)
{
    mock_api_on(mock, LIST, .body = PAGE("next", OBJECT("a", "1")));
    mock_api_script(mock, LIST, &bad_pages[_i]);
    mock_api_on(mock, "GET /api/v1/pods?limit=500", .body = PAGE("", OBJECT("b", "2")));
    mock_api_await(mock, WATCH, 1);
    assert_changes("[+a[+b]");
    await_health("cannot list pods: *");
}
END_TEST

static const struct {
    struct mock_answer answer;
    const char *changes, *resumes_from, *trouble;
} breaks[] = {
    {{.body = FAILURE(410, "too old")}, "[][]", "10", "410: too old"},
    {{.status = 410}, "[][]", "10", "answered 410"},
    {{.body = FAILURE(504, "Too large resource version")}, "[][]", "10", "504"},
    {{.body = EVENT("ADDED", "a", "11") "}{"}, "[]+a[]", "10", ""},
    {{.body = FAILURE(500, "etcd is down")}, "[]", "10", "etcd is down"},
    {{.status = 504}, "[]", "10", "answered 504"},
    {{.body = EVENT("ADDED", "a", "11") "{'type': 'ADD", .cut = true}, "[]+a", "11", ""},
    {{.body = EVENT("ADDED", "a", "11"), .endless = true}, "[]+a", "11", "silent"},
};

START_TEST(a_broken_watch_is_out_of_date_until_it_is_resumed_or_listed_again)
{
    mock_api_on(mock, LIST, .body = PAGE("", ""), .repeats = true);
    mock_api_script(mock, WATCH, &breaks[_i].answer);
    mock_api_on(mock, WATCH, .lingers = true, .repeats = true);
    g_autofree char *story = g_strdup_printf("*cannot watch pods: *%s*\ncurrent\n", breaks[_i].trouble);
    g_autofree char *version = g_strdup_printf("&resourceVersion=%s ", breaks[_i].resumes_from);
    await_health(story);
    assert_contains(mock_api_await(mock, WATCH, 2), version);
    assert_changes(breaks[_i].changes);
}
END_TEST

START_TEST(an_odd_event_breaks_nothing)
{
    mock_api_on(mock, LIST, .body = PAGE("", "7, null, " OBJECT("a", "1")));
    mock_api_on(mock, WATCH,
                .body = "{'type': 'ADDED'}\n{'type': 'NEW', 'object': 1}\n" EVENT("ADDED", "b\\u0000\xff", "soon")
                    EVENT("ADDED", "c", "12"));
    assert_contains(mock_api_await(mock, WATCH, 2), "&resourceVersion=12 ");
    g_autofree char *text = copy_of(changes);
    assert_contains(text, "+a]+?+b+c");
    ck_assert_uint_eq(watch_stats(watch).failures, 0);
}
END_TEST

START_TEST(an_ordinary_renewal_is_no_trouble)
{
    mock_api_on(mock, LIST, .body = PAGE("", ""));
    mock_api_on(mock, WATCH, .lingers = true);
    mock_api_await(mock, WATCH, 2);
    g_autofree char *text = copy_of(health);
    ck_assert_str_eq(text, "current\n");
}
END_TEST

START_TEST(a_watch_that_ends_at_once_is_not_taken_for_a_quiet_one)
{
    mock_api_on(mock, LIST, .body = PAGE("", ""));
    mock_api_on(mock, WATCH, .repeats = true);
    await_health("*closed the watch early*");
}
END_TEST

START_TEST(a_write_that_never_comes_back_leads_to_a_new_list)
{
    mock_api_on(mock, LIST, .body = PAGE("", ""));
    mock_api_await(mock, WATCH, 1);
    watch_expect(watch, 11);
    mock_api_on(mock, WATCH, .lingers = true, .repeats = true);
    mock_api_await(mock, LIST, 2);
    ck_assert(!watch_stats(watch).healthy);
    await_health("*a write of ours did not come back*");
    mock_api_on(mock, LIST, .body = PAGE("", ""));
    await_health("*\ncurrent\n");
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("watch");
    TCase *cases = tcase_create("watch");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, pages_are_followed_and_a_watch_resumes_from_its_last_bookmark);
    tcase_add_loop_test(cases, a_list_that_fails_halfway_is_begun_again_and_never_ended, 0, G_N_ELEMENTS(bad_pages));
    tcase_add_loop_test(cases, a_broken_watch_is_out_of_date_until_it_is_resumed_or_listed_again, 0,
                        G_N_ELEMENTS(breaks));
    tcase_add_test(cases, an_odd_event_breaks_nothing);
    tcase_add_test(cases, an_ordinary_renewal_is_no_trouble);
    tcase_add_test(cases, a_watch_that_ends_at_once_is_not_taken_for_a_quiet_one);
    tcase_add_test(cases, a_write_that_never_comes_back_leads_to_a_new_list);
    suite_add_tcase(suite, cases);
    return suite;
}

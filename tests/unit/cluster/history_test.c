#include "cluster/history.h"
#include "state/storage/storage.h"
#include "support/mock_api.h"
#include "support/suite.h"

#define GET    "GET /api/v1/namespaces/system/configmaps/history"
#define PATCH  "PATCH /api/v1/namespaces/system/configmaps/history"
#define CREATE "POST /api/v1/namespaces/system/configmaps"

#define CONFIG_MAP(version, saved)                                                                                     \
    "{'metadata': {'resourceVersion': '" version "'}, 'data': {'durations.json': '" saved "'}}"
#define RUNS_OF(key) "{\\'version\\': 1, \\'runs\\': {\\'" key "\\': [[1, 2, 3000]]}}"

static struct mock_api *mock;
static struct client *client;
static struct state *state;
static struct history *history;

/* The state has learned something that is not saved yet. */
static void set_up(void)
{
    struct state_config config = state_defaults(&edge_cluster);
    mock = mock_api_start(NULL);
    client = mock_api_client(mock, "", "");
    state = state_create(&config);
    history = history_create(client, state, "system", "history");
    storage_load_durations(state, "{\"version\": 1, \"runs\": {\"ours\": [[4, 5, 6000]]}}", 0, NULL);
}

static void tear_down(void)
{
    history_destroy(history);
    state_destroy(state);
    client_destroy(client);
    mock_api_stop(mock);
}

static bool is_failing(void)
{
    struct state_stats stats;
    state_stats(state, 0, &stats);
    return stats.storage.failing;
}

START_TEST(what_another_has_saved_meanwhile_is_merged_and_nothing_is_saved_twice)
{
    mock_api_on(mock, GET, .body = CONFIG_MAP("7", RUNS_OF("earlier")));
    mock_api_on(mock, GET, .body = CONFIG_MAP("7", RUNS_OF("earlier")));
    mock_api_on(mock, PATCH, .status = 409);
    mock_api_on(mock, GET, .body = CONFIG_MAP("8", RUNS_OF("theirs")));
    mock_api_on(mock, PATCH, .body = CONFIG_MAP("9", ""), .repeats = true);
    mock_api_on(mock, GET, .body = CONFIG_MAP("9", ""));
    history_load_once(history);
    history_load_once(history);
    history_save(history);
    history_save(history);
    ck_assert_uint_eq(mock_api_count(mock, PATCH), 2);
    assert_contains(mock_api_await(mock, PATCH, 1), "'resourceVersion':'7'");
    const char *parts[] = {"'resourceVersion':'8'", "earlier", "ours", "theirs"};
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
        assert_contains(mock_api_await(mock, PATCH, 2), parts[i]);
}
END_TEST

static const struct mock_answer unreadable[] = {
    {.status = 500, .repeats = true},
    {.status = 403, .repeats = true},
    {.body = CONFIG_MAP("7", "{\\'version\\': 99}"), .repeats = true},
    {.body = CONFIG_MAP("7", "{\\'version\\': 2, cut short"), .repeats = true},
};

START_TEST(what_cannot_be_read_is_not_overwritten)
{
    mock_api_script(mock, GET, &unreadable[_i]);
    history_save(history);
    ck_assert_uint_eq(mock_api_count(mock, GET), 1);
    ck_assert_uint_eq(mock_api_count(mock, "P*"), 0);
    ck_assert(is_failing());
}
END_TEST

START_TEST(a_missing_config_map_is_created_and_a_failed_save_is_made_up_for_at_the_stop)
{
    mock_api_on(mock, GET, .status = 404, .repeats = true);
    mock_api_on(mock, CREATE, .status = 500);
    mock_api_on(mock, CREATE, .status = 201);
    history_save(history);
    ck_assert(is_failing());
    client_stop(client);
    history_save(history);
    ck_assert(!is_failing());
    ck_assert_uint_eq(mock_api_count(mock, CREATE), 2);
    assert_contains(mock_api_await(mock, CREATE, 2), "ours");
}
END_TEST

#define EMPTY(version) "{'metadata': {'resourceVersion': '" version "'}}"
#define USE            "{\"version\": 1, \"since\": 1, \"at\": 2, \"used\": {\"team\": 1}}"

START_TEST(all_that_is_known_is_saved_again_once_the_config_map_is_emptied)
{
    storage_load_use(state, USE, 2 * SECOND, NULL);
    mock_api_on(mock, GET, .body = EMPTY("1"));
    mock_api_on(mock, PATCH, .body = EMPTY("2"), .repeats = true);
    mock_api_on(mock, GET, .body = EMPTY("3"));
    history_save(history);
    history_save(history);
    const char *parts[] = {"'resourceVersion':'3'", "ours", "team"};
    for (size_t i = 0; i < G_N_ELEMENTS(parts); i++)
        assert_contains(mock_api_await(mock, PATCH, 2), parts[i]);
}
END_TEST

/* The chart lets gtba patch its ConfigMap, but create none. */
START_TEST(saving_fails_while_the_config_map_is_gone_and_recovers_when_it_is_back)
{
    mock_api_on(mock, GET, .status = 404);
    mock_api_on(mock, CREATE, .status = 403, .repeats = true);
    mock_api_on(mock, GET, .body = EMPTY("5"));
    mock_api_on(mock, PATCH, .body = EMPTY("6"));
    history_save(history);
    ck_assert(is_failing());
    history_save(history);
    ck_assert(!is_failing());
    assert_contains(mock_api_await(mock, PATCH, 1), "ours");
}
END_TEST

#define WITH_USE(use)                                                                                                  \
    "{'metadata': {'resourceVersion': '7'}, 'data': {'use.json': '" use "', 'durations.json': '" RUNS_OF("theirs") "'" \
                                                                                                                   "}" \
                                                                                                                   "}"

static const struct {
    const char *config_map;
    bool replaced;
} bad_use[] = {
    {WITH_USE(""), true},
    {WITH_USE("not JSON"), true},
    {WITH_USE("{\\'version\\': 2}"), false},
};

START_TEST(one_bad_file_costs_the_other_nothing)
{
    storage_load_use(state, USE, 2 * SECOND, NULL);
    mock_api_on(mock, GET, .body = bad_use[_i].config_map);
    mock_api_on(mock, PATCH, .body = EMPTY("8"));
    history_save(history);
    ck_assert_uint_eq(mock_api_count(mock, PATCH), 1);
    const char *patch = mock_api_await(mock, PATCH, 1);
    assert_contains(patch, "ours");
    assert_contains(patch, "theirs");
    ck_assert_int_eq(strstr(patch, "use.json") != NULL, bad_use[_i].replaced);
    ck_assert_int_eq(is_failing(), !bad_use[_i].replaced);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("history");
    TCase *cases = tcase_create("history");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, what_another_has_saved_meanwhile_is_merged_and_nothing_is_saved_twice);
    tcase_add_loop_test(cases, what_cannot_be_read_is_not_overwritten, 0, G_N_ELEMENTS(unreadable));
    tcase_add_test(cases, a_missing_config_map_is_created_and_a_failed_save_is_made_up_for_at_the_stop);
    tcase_add_test(cases, all_that_is_known_is_saved_again_once_the_config_map_is_emptied);
    tcase_add_test(cases, saving_fails_while_the_config_map_is_gone_and_recovers_when_it_is_back);
    tcase_add_loop_test(cases, one_bad_file_costs_the_other_nothing, 0, G_N_ELEMENTS(bad_use));
    suite_add_tcase(suite, cases);
    return suite;
}

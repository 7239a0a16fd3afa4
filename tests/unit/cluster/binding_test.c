#include "cluster/binding.h"
#include "support/mock_api.h"
#include "support/rig.h"
#include "support/suite.h"

#define POST "POST /api/v1/namespaces/team/pods/job/binding"
#define GET  "GET /api/v1/namespaces/team/pods/job"

#define UNBOUND   "{'metadata': {'uid': 'u1'}, 'spec': {}}"
#define BOUND     "{'metadata': {'uid': 'u1'}, 'spec': {'nodeName': 'n1'}}"
#define ELSEWHERE "{'metadata': {'uid': 'u1'}, 'spec': {'nodeName': 'n2'}}"
#define NAMESAKE  "{'metadata': {'uid': 'u2'}, 'spec': {'nodeName': 'n1'}}"

static struct mock_api *mock;
static struct client *client;
static struct rig *rig;
static struct pod *pod;
static struct bind_ticket ticket;

static void set_up(void)
{
    mock = mock_api_start(NULL);
    client = mock_api_client(mock, "", "");
    rig = rig_create(&edge_cluster);
    pod = pod_create();
    pod->namespace = g_strdup("team");
    pod->name = g_strdup("job");
    pod->uid = g_strdup("u1");
    pod->is_task = true;
    ticket = (struct bind_ticket){.pod = pod, .node = "n1", .stream = 2, .start = HOUR, .finish = 2 * HOUR};
}

static void tear_down(void)
{
    pod_unref(pod);
    rig_destroy(rig);
    client_destroy(client);
    g_clear_pointer(&mock, mock_api_stop);
}

START_TEST(the_placement_rides_on_a_tasks_binding_and_nothing_on_a_plain_pods)
{
    mock_api_on(mock, POST, .status = 201, .repeats = true);
    ck_assert_int_eq(binding_post(client, rig->state, &ticket, NULL), BIND_DONE);
    assert_contains(mock_api_await(mock, POST, 1),
                    "'uid':'u1','annotations':{'gtba.io/planned-node':'n1',"
                    "'gtba.io/planned-start':'1970-01-01T01:00:00Z','gtba.io/planned-finish':'1970-01-01T02:00:00Z',"
                    "'gtba.io/stream':'2','gtba.io/state':'running','gtba.io/reason':'started on n1',"
                    "'status.gtba.io/reason-code':'Started'}},"
                    "'target':{'kind':'Node','name':'n1'}}");
    ticket.group_origin = MINUTE;
    ck_assert_int_eq(binding_post(client, rig->state, &ticket, NULL), BIND_DONE);
    assert_contains(mock_api_await(mock, POST, 2), "'gtba.io/group-origin':'1970-01-01T00:01:00Z'");
    pod->is_task = false;
    ck_assert_int_eq(binding_post(client, rig->state, &ticket, NULL), BIND_DONE);
    assert_contains(mock_api_await(mock, POST, 3), "'uid':'u1'},'target'");
}
END_TEST

static const struct {
    struct mock_answer post, get;
    enum bind_outcome outcome;
} faults[] = {
    {{.drop = true}, {.body = BOUND}, BIND_DONE},
    {{.status = 409}, {.body = BOUND}, BIND_DONE},
    {{.status = 504}, {.body = BOUND}, BIND_DONE},
    {{.status = 409}, {.body = ELSEWHERE}, BIND_FAILED},
    {{.status = 409}, {.body = NAMESAKE}, BIND_FAILED},
    {{.status = 409}, {.body = UNBOUND}, BIND_FAILED},
    {{.drop = true}, {.status = 404}, BIND_FAILED},
    {{.status = 500, .body = "{'message': 'failed calling webhook \\'w\\''}"}, {.body = UNBOUND}, BIND_FAILED},
    {{.status = 403}, {.body = BOUND}, BIND_FAILED},
    {{.status = 429, .header = "Retry-After: 30"}, {.body = BOUND}, BIND_FAILED},
    {{.status = 409}, {.status = 500}, BIND_UNKNOWN},
    {{.status = 504}, {.body = UNBOUND}, BIND_UNKNOWN},
    {{.drop = true}, {.drop = true}, BIND_UNKNOWN},
};

START_TEST(after_a_fault_the_pod_itself_tells_whether_it_is_bound)
{
    struct mock_answer post = faults[_i].post;
    struct mock_answer get = faults[_i].get;
    post.repeats = get.repeats = true;
    mock_api_script(mock, POST, &post);
    mock_api_script(mock, GET, &get);
    struct error error = {""};
    ck_assert_int_eq(binding_post(client, rig->state, &ticket, &error), faults[_i].outcome);
    if (faults[_i].outcome != BIND_DONE)
        assert_contains(error.text, "cannot bind team/job to n1: ");
}
END_TEST

/* Its bind began five seconds ago, by the real clock. */
static const struct {
    int deadline; /* seconds after that */
    enum bind_outcome outcome;
    unsigned posts;
} repeats[] = {{3600, BIND_DONE, 2}, {58, BIND_FAILED, 1}};

START_TEST(a_binding_is_repeated_after_a_passing_fault_if_the_task_would_still_be_on_time)
{
    int64_t seconds = clock_now() / SECOND - EPOCH / SECOND - 5;
    double began = (double)seconds;
    g_autofree char *words = g_strdup_printf("job namespace=team gated duration=55s created=@%.0f deadline=@%.0f",
                                             began, began + repeats[_i].deadline);
    rig->now = EPOCH + (msec)began * SECOND;
    rig_node(rig, "n1 cpu=4");
    rig_pod(rig, words);
    rig_at(rig, began);
    ck_assert_str_eq(rig_releases(rig), "job@n1");
    ck_assert(
        extender_bind_begin(rig->state, &(struct bind_request){"team", "job", "n1", NULL}, rig->now, &ticket, NULL));
    mock_api_on(mock, POST, .status = 429);
    mock_api_on(mock, POST, .status = 201);
    struct error error = {""};
    enum bind_outcome outcome = binding_post(client, rig->state, &ticket, &error);
    ck_assert_int_eq(outcome, repeats[_i].outcome);
    ck_assert_uint_eq(mock_api_count(mock, POST), repeats[_i].posts);
    if (outcome == BIND_DONE)
        ck_assert_int_ge(ticket.start, rig->now + 5 * SECOND);
    else
        assert_contains(error.text, "would not stay inside its window");
    extender_bind_end(rig->state, &ticket, outcome, clock_now());
}
END_TEST

START_TEST(a_binding_that_never_left_has_certainly_failed)
{
    g_clear_pointer(&mock, mock_api_stop);
    ck_assert_int_eq(binding_post(client, rig->state, &ticket, NULL), BIND_FAILED);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("binding");
    TCase *cases = tcase_create("binding");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, the_placement_rides_on_a_tasks_binding_and_nothing_on_a_plain_pods);
    tcase_add_loop_test(cases, after_a_fault_the_pod_itself_tells_whether_it_is_bound, 0, G_N_ELEMENTS(faults));
    tcase_add_loop_test(cases, a_binding_is_repeated_after_a_passing_fault_if_the_task_would_still_be_on_time, 0,
                        G_N_ELEMENTS(repeats));
    tcase_add_test(cases, a_binding_that_never_left_has_certainly_failed);
    suite_add_tcase(suite, cases);
    return suite;
}

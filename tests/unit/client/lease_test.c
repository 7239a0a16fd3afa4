#include "client/lease.h"
#include "support/mock_api.h"
#include "support/suite.h"

#define ZERO  "1970-01-01T00:00:00.000000Z"
#define LATER "1970-01-01T00:00:02.000000Z"

struct sighting {
    const char *holder, *renewed; /* no holder: no Lease */
    double asked;
    msec now;
};

/* A Lease of 15 s, for the host "me". */
static const struct {
    const char *name;
    struct sighting first, second;
    double until;
} stories[] = {
    {"first seen just after a renewal", {"me_1", ZERO, 100, SECOND}, {"me_1", ZERO, 101, 2 * SECOND}, 109},
    {"first seen long dead", {"me_1", ZERO, 100, MINUTE}, {"me_1", ZERO, 101, MINUTE}, 50},
    {"renewed, whatever the wall clock says", {"me_1", ZERO, 100, DAY}, {"me_1", LATER, 102, DAY}, 112},
    {"taken by us", {"you_1", ZERO, 100, 0}, {"me_1", LATER, 120, 0}, 130},
    {"created by us", {NULL, NULL, 100, 0}, {"me_1", LATER, 120, DAY}, 130},
    {"taken from us", {"me_1", ZERO, 100, 0}, {"you_1", LATER, 101, 0}, 0},
    {"given up", {"me_1", ZERO, 100, 0}, {"", LATER, 101, 0}, 0},
    {"deleted", {"me_1", ZERO, 100, 0}, {NULL, NULL, 101, 0}, 0},
    {"held by a longer name", {"me2_1", ZERO, 100, 0}, {"me_too_1", LATER, 101, 0}, 0},
};

static void observe(struct lease *lease, struct sighting sighting)
{
    json_auto_t *object = json_pack("{s:{s:s, s:s, s:i}}", "spec", "holderIdentity", sighting.holder, "renewTime",
                                    sighting.renewed, "leaseDurationSeconds", 15);
    lease_observe(lease, object, sighting.asked, sighting.now);
}

START_TEST(we_lead_for_two_thirds_of_a_term_after_each_renewal_of_ours)
{
    struct lease lease = {.identity = "me"};
    observe(&lease, stories[_i].first);
    observe(&lease, stories[_i].second);
    ck_assert_msg(ABS(lease.until - stories[_i].until) < 1e-6, "%s: until %f", stories[_i].name, lease.until);
}
END_TEST

struct follower {
    struct client *client;
    unsigned terms;
};

static void stop_after_a_term(void *context, bool leading)
{
    struct follower *follower = context;
    follower->terms += leading;
    if (!leading)
        client_stop(follower->client);
}

START_TEST(a_leader_that_hears_nothing_more_gives_way)
{
    const char *path = "GET /apis/coordination.k8s.io/v1/namespaces/system/leases/gtba";
    struct mock_api *mock = mock_api_start(NULL);
    struct follower follower = {mock_api_client(mock, "", ""), 0};
    mock_api_on(mock, path, .status = 404);
    mock_api_on(mock, path,
                .body = "{'spec': {'holderIdentity': 'me_1', 'renewTime': '" LATER "', 'leaseDurationSeconds': 6}}");
    lease_follow(follower.client, "system", "gtba", "me", stop_after_a_term, &follower);
    ck_assert_uint_eq(follower.terms, 1);
    client_destroy(follower.client);
    mock_api_stop(mock);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("lease");
    TCase *cases = tcase_create("lease");
    tcase_add_loop_test(cases, we_lead_for_two_thirds_of_a_term_after_each_renewal_of_ours, 0, G_N_ELEMENTS(stories));
    tcase_add_test(cases, a_leader_that_hears_nothing_more_gives_way);
    suite_add_tcase(suite, cases);
    return suite;
}

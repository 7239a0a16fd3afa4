/* Connections' deadlines on a fake clock, and the lanes that requests wait in. */
#include "http/bounds.h"
#include "http/clients.h"
#include "http/lanes.h"
#include "support/raw.h"
#include "support/suite.h"

#include <glib.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#define LIMIT           2
#define GO_IDLE_SECONDS 90

static struct clients *clients;
static struct link {
    struct client *client;
    int ends[2]; /* the server's, and the client's */
} links[LIMIT + 1];
static size_t link_count;

static void set_up(void)
{
    clients = clients_create(LIMIT, true);
    link_count = 0;
}

static void tear_down(void)
{
    for (size_t i = 0; i < link_count; i++) {
        clients_remove(clients, links[i].client);
        close(links[i].ends[0]);
        close(links[i].ends[1]);
    }
    clients_destroy(clients);
}

static struct link *connect_in(enum client_phase phase)
{
    struct link *link = &links[link_count++];
    ck_assert_int_eq(socketpair(AF_UNIX, SOCK_STREAM, 0, link->ends), 0);
    link->client = clients_add(clients, link->ends[0], 0);
    ck_assert(client_enter(clients, link->client, phase, 0));
    return link;
}

static bool is_open(const struct link *link)
{
    return poll(&(struct pollfd){.fd = link->ends[1], .events = POLLIN}, 1, 0) == 0;
}

START_TEST(an_idle_connection_outlasts_gos_and_then_ends_in_silence)
{
    struct link *link = connect_in(CLIENT_IDLE);
    ck_assert_uint_eq(clients_sweep(clients, GO_IDLE_SECONDS + 10), 0);
    ck_assert(is_open(link));
    clients_sweep(clients, IDLE_SECONDS + 1);
    g_autofree char *said = raw_read_until(link->ends[1], NULL);
    ck_assert_str_eq(said, "");
}

START_TEST(dribbling_earns_no_time_and_ends_with_408)
{
    struct link *link = connect_in(CLIENT_SENDING);
    for (int second = 0; second <= TRANSFER_SECONDS; second++) {
        ck_assert(client_transfer(clients, link->client, 1));
        ck_assert_uint_eq(clients_sweep(clients, second), 1);
    }
    ck_assert_uint_eq(clients_sweep(clients, TRANSFER_SECONDS + 1), 0);
    g_autofree char *said = raw_read_until(link->ends[1], NULL);
    assert_contains(said, "HTTP/1.1 408");
    ck_assert(!client_enter(clients, link->client, CLIENT_SERVED, TRANSFER_SECONDS + 1));
}

START_TEST(a_large_transfer_earns_a_second_a_mebibyte)
{
    struct link *link = connect_in(CLIENT_RECEIVING);
    client_transfer(clients, link->client, 100 * MIB);
    clients_sweep(clients, TRANSFER_SECONDS + 99);
    ck_assert(is_open(link));
    clients_sweep(clients, TRANSFER_SECONDS + 101);
    ck_assert(!is_open(link));
}

START_TEST(a_client_that_waits_for_its_handler_has_no_deadline)
{
    struct link *link = connect_in(CLIENT_SERVED);
    ck_assert_uint_eq(clients_sweep(clients, 1e9), 1);
    ck_assert(is_open(link));
}

START_TEST(at_the_limit_the_longest_idle_makes_room)
{
    struct link *first = connect_in(CLIENT_IDLE), *second = connect_in(CLIENT_IDLE);
    client_enter(clients, first->client, CLIENT_IDLE, 1);
    ck_assert(!client_is_surplus(connect_in(CLIENT_IDLE)->client));
    ck_assert(is_open(first) && !is_open(second));
}

START_TEST(when_all_are_being_served_a_new_client_is_surplus)
{
    struct link *first = connect_in(CLIENT_SERVED), *second = connect_in(CLIENT_RECEIVING);
    ck_assert(client_is_surplus(connect_in(CLIENT_IDLE)->client));
    ck_assert(is_open(first) && is_open(second));
}

START_TEST(what_ifs_go_one_at_a_time_and_hold_up_nothing_else)
{
    struct lanes *lanes = lanes_create();
    ck_assert(lanes_enter(lanes, LANE_WHAT_IF, 0));
    ck_assert(!lanes_enter(lanes, LANE_WHAT_IF, 0));
    ck_assert(lanes_enter(lanes, LANE_VERBS, 0));
    lanes_leave(lanes, LANE_WHAT_IF);
    ck_assert(lanes_enter(lanes, LANE_WHAT_IF, 0));
    lanes_destroy(lanes);
}

Suite *test_suite(void)
{
    Suite *suite = suite_create("clients");
    TCase *cases = tcase_create("clients");
    tcase_add_checked_fixture(cases, set_up, tear_down);
    tcase_add_test(cases, an_idle_connection_outlasts_gos_and_then_ends_in_silence);
    tcase_add_test(cases, dribbling_earns_no_time_and_ends_with_408);
    tcase_add_test(cases, a_large_transfer_earns_a_second_a_mebibyte);
    tcase_add_test(cases, a_client_that_waits_for_its_handler_has_no_deadline);
    tcase_add_test(cases, at_the_limit_the_longest_idle_makes_room);
    tcase_add_test(cases, when_all_are_being_served_a_new_client_is_surplus);
    tcase_add_test(cases, what_ifs_go_one_at_a_time_and_hold_up_nothing_else);
    suite_add_tcase(suite, cases);
    return suite;
}

/* A listener's connections, each with a deadline. libmicrohttpd's own timeout counts only silence, so a client that
 * sends a byte now and then would keep its thread for ever. Times are those of clock_elapsed(). Safe from any thread.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum client_phase {
    CLIENT_IDLE,      /* between requests */
    CLIENT_SENDING,   /* its request has begun */
    CLIENT_SERVED,    /* a handler is at work: no deadline */
    CLIENT_RECEIVING, /* its reply is on the way */
};

struct clients;
struct client;

/* On a `plain` listener, one without TLS, a client that is too slow is told so. */
struct clients *clients_create(size_t limit, bool plain);
void clients_destroy(struct clients *clients);

/* At the limit, the client that has been idle or sending for longest is dropped; if there is none, the new one is
 * surplus. The socket must stay open until the client is removed. */
struct client *clients_add(struct clients *clients, int socket, double now);
void clients_remove(struct clients *clients, struct client *client);
bool client_is_surplus(const struct client *client);

/* Each returns false if the client has been dropped. Every MiB of a transfer earns it another second. */
bool client_enter(struct clients *clients, struct client *client, enum client_phase phase, double now);
bool client_transfer(struct clients *clients, struct client *client, size_t bytes);

/* Drops the clients that are past their deadline, and returns how many others have a request under way. */
size_t clients_sweep(struct clients *clients, double now);

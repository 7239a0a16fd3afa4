#include "http/clients.h"

#include "base/idioms.h"
#include "http/bounds.h"

#include <math.h>
#include <sys/socket.h>

struct client {
    GList link; /* in `live`, until it is dropped */
    int socket;
    enum client_phase phase;
    double deadline;
    bool dropped, surplus;
};

struct clients {
    pthread_mutex_t lock;
    GQueue live; /* the one that changed phase longest ago comes first */
    size_t limit;
    bool plain;
};

static const double allowances[] = {
    [CLIENT_IDLE] = IDLE_SECONDS,
    [CLIENT_SENDING] = TRANSFER_SECONDS,
    [CLIENT_SERVED] = INFINITY,
    [CLIENT_RECEIVING] = TRANSFER_SECONDS,
};

struct clients *clients_create(size_t limit, bool plain)
{
    struct clients *clients = g_new(struct clients, 1);
    *clients = (struct clients){.limit = limit, .plain = plain};
    pthread_mutex_init(&clients->lock, NULL);
    return clients;
}

void clients_destroy(struct clients *clients)
{
    if (!clients)
        return;
    pthread_mutex_destroy(&clients->lock);
    g_free(clients);
}

/* Its own thread sees the socket end, and cleans up. That thread is only reading while a client is sending, and cannot
 * be made to reply then, so the refusal is written here. */
static void drop(struct clients *clients, struct client *client)
{
    static const char too_slow[] = "HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n"
                                   "Content-Type: application/json\r\n\r\n"
                                   "{\"Error\":\"the request took too long to arrive\"}\n";
    if (clients->plain && client->phase == CLIENT_SENDING)
        send(client->socket, too_slow, sizeof too_slow - 1, MSG_DONTWAIT | MSG_NOSIGNAL);
    shutdown(client->socket, SHUT_RDWR);
    client->dropped = true;
    g_queue_unlink(&clients->live, &client->link);
}

static bool make_room(struct clients *clients)
{
    for (GList *link = clients->live.head; link; link = link->next) {
        struct client *client = link->data;
        if (client->phase == CLIENT_IDLE || client->phase == CLIENT_SENDING) {
            drop(clients, client);
            return true;
        }
    }
    return false;
}

struct client *clients_add(struct clients *clients, int socket, double now)
{
    struct client *client = g_new(struct client, 1);
    *client = (struct client){.link.data = client, .socket = socket, .deadline = now + allowances[CLIENT_IDLE]};
    GUARDED(clients->lock);
    client->surplus = clients->live.length >= clients->limit && !make_room(clients);
    g_queue_push_tail_link(&clients->live, &client->link);
    return client;
}

void clients_remove(struct clients *clients, struct client *client)
{
    pthread_mutex_lock(&clients->lock);
    if (!client->dropped)
        g_queue_unlink(&clients->live, &client->link);
    pthread_mutex_unlock(&clients->lock);
    g_free(client);
}

bool client_is_surplus(const struct client *client)
{
    return client->surplus;
}

bool client_enter(struct clients *clients, struct client *client, enum client_phase phase, double now)
{
    GUARDED(clients->lock);
    bool live = !client->dropped;
    if (live) {
        client->phase = phase;
        client->deadline = now + allowances[phase];
        g_queue_unlink(&clients->live, &client->link);
        g_queue_push_tail_link(&clients->live, &client->link);
    }
    return live;
}

bool client_transfer(struct clients *clients, struct client *client, size_t bytes)
{
    GUARDED(clients->lock);
    bool live = !client->dropped;
    client->deadline += (double)bytes / MIB;
    return live;
}

size_t clients_sweep(struct clients *clients, double now)
{
    size_t busy = 0;
    GUARDED(clients->lock);
    for (GList *link = clients->live.head, *next; link; link = next) {
        struct client *client = link->data;
        next = link->next;
        if (now > client->deadline)
            drop(clients, client);
        else
            busy += client->phase != CLIENT_IDLE;
    }
    return busy;
}

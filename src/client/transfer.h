/* One HTTP exchange on libcurl. A connection serves one thread at a time, and stays open between exchanges. */
#pragma once

#include "client/client.h"
#include "client/credentials.h"

struct connection;

/* The config must outlive it. An exchange ends once `stop_fd` is readable. */
struct connection *connection_create(const struct kubeconfig *config, int stop_fd);
void connection_destroy(struct connection *connection);

/* Fills a cleared reply. True on a 2xx. */
bool connection_transfer(struct connection *connection, const struct secrets *secrets, const struct call *call,
                         struct reply *reply);

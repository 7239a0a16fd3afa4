/* Listening sockets from HOST:PORT. */
#pragma once

#include "base/error.h"

struct bound_socket {
    int socket;
    bool loopback;
    char address[80]; /* numeric, with the port that was picked */
};

bool address_check(const char *address, struct error *error); /* its form only */

/* An IPv6 host is in brackets, and no host means every address. */
bool address_listen(const char *address, struct bound_socket *bound, struct error *error);

/* libmicrohttpd's callbacks: they carry one request after another from a connection to its route, and the reply back,
 * within the bounds on bytes. Each takes the site as its closure. */
#pragma once

#include "http/clients.h"
#include "http/routes.h"
#include "http/tls.h"

#include <stdatomic.h>

/* What the connections of one listener share. */
struct site {
    const struct service *service;
    unsigned groups; /* of enum route_group */
    bool local;      /* see route_find() */
    struct tls *tls; /* NULL for plain HTTP */
    struct clients *clients;
    atomic_size_t in_flight;
    atomic_bool stopping;
};

void exchange_on_connection(void *closure, struct MHD_Connection *connection, void **context,
                            enum MHD_ConnectionNotificationCode event);
void *exchange_on_first_line(void *closure, const char *uri, struct MHD_Connection *connection);
enum MHD_Result exchange_on_data(void *closure, struct MHD_Connection *connection, const char *path, const char *method,
                                 const char *version, const char *upload, size_t *upload_size, void **context);
void exchange_on_end(void *closure, struct MHD_Connection *connection, void **context,
                     enum MHD_RequestTerminationCode how);

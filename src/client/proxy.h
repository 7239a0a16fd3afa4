/* Which proxy the environment names for a server, by Go's rules and so as kubectl has it. libcurl's own differ: it
 * obeys ALL_PROXY, prefers the lower-case names, and takes neither *.DOMAIN nor HOST:PORT in NO_PROXY. */
#pragma once

#include "base/idioms.h"

/* A URL to free, or NULL to connect directly. Loopback is the caller's to leave out. */
char *proxy_from_environment(GUri *server);

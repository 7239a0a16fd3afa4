/* A listener's certificate, and the authority that its clients' certificates must come from. The files are compared
 * at each new connection; while changed ones do not load, as in the middle of a renewal, the old ones serve. */
#pragma once

#include "http/server.h"

#include <gnutls/gnutls.h>

struct tls;
struct tls_credentials;

struct tls *tls_create(const struct listener_config *config, struct error *error);
void tls_destroy(struct tls *tls);

/* Call it before the handshake, from one thread at a time, and release the result when the session has ended. */
struct tls_credentials *tls_secure(struct tls *tls, gnutls_session_t session);
void tls_release(struct tls_credentials *credentials);

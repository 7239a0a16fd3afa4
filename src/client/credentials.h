/* The token and certificates in force. Files are read again each minute, and a plugin is run again when what it gave
 * expires. If that fails, the old ones stay in use. Safe from any thread. */
#pragma once

#include "base/clock.h"
#include "client/kubeconfig.h"

struct credentials;

/* Never changed once handed out. */
struct secrets {
    char *texts[SECRET_KINDS]; /* NULL where there is none */
    msec expires;              /* by the wall clock, or NEVER */
};

/* The config must outlive them. A plugin is cut short once `stop_fd` is readable. */
struct credentials *credentials_create(const struct kubeconfig *config, int stop_fd, msec now, struct error *error);
void credentials_destroy(struct credentials *credentials);

/* One reference. */
const struct secrets *credentials_get(struct credentials *credentials, msec now);
void secrets_unref(const struct secrets *secrets);

/* The server refused these. True if there are others to try. */
bool credentials_refused(struct credentials *credentials, const struct secrets *refused, msec now);

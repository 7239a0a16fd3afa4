/* Follows kube-scheduler's Lease. gtba holds none of its own: it leads while the scheduler beside it does. */
#pragma once

#include "client/client.h"

/* What is known of the Lease. Zeroed but for the identity, it is not ours. */
struct lease {
    const char *identity; /* our holder is IDENTITY_UUID */
    bool seen;
    msec renewed; /* its renewTime when last seen */
    double until; /* by clock_elapsed(): we lead before this */
};

/* Takes in the Lease (NULL if there is none) as a request made at `asked` found it. Each renewal that we see is good
 * for two thirds of the Lease's duration, so we give way before another can take over. renewTime is compared with the
 * wall clock `now` only at first sight, and only if this host wrote it. */
void lease_observe(struct lease *lease, const json_t *object, double asked, msec now);

/* Until the client is stopped, calls `changed` whenever we begin or cease to lead. At first we do not. */
void lease_follow(struct client *client, const char *namespace, const char *name, const char *identity,
                  void (*changed)(void *context, bool leading), void *context);

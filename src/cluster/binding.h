/* Posts a Binding, and finds out what became of it. */
#pragma once

#include "client/client.h"
#include "state/extender.h"

/* A pod can be bound only once, so a Binding is safe to repeat. After a passing fault it is, for a few seconds, if the
 * state still agrees. */
enum bind_outcome binding_post(struct client *client, struct state *state, struct bind_ticket *ticket,
                               struct error *error);

/* Keeps what autoscalers read equal to what the state wants: pods' requests for a node, and the marks that keep nodes.
 * It runs without --scale-up too, and then only takes away what an earlier run left. */
#pragma once

#include "cluster/workqueue.h"

struct signals;

struct signals *signals_create(struct client *client, struct state *state);
void signals_destroy(struct signals *signals);
struct work_source signals_source(struct signals *signals);

/* Keeps the state's pods, nodes, Jobs and CronJobs equal to the cluster's, and tells the state whenever they may not
 * be. */
#pragma once

#include "client/watch.h"
#include "cluster/history.h"

struct mirror;

/* The other kinds and the history, which may be NULL, are read ahead of the pods, so that the first plan has them. */
struct mirror *mirror_create(struct client *client, struct state *state, struct history *history);
void mirror_destroy(struct mirror *mirror);

/* Each needs a thread to run it. */
struct watch *mirror_watch(struct mirror *mirror, enum state_objects objects);

const char *mirror_kind_name(enum state_objects objects);    /* "pods" */
bool mirror_ready(struct mirror *mirror, struct error *why); /* true once the view has been current */
size_t mirror_node_count(struct mirror *mirror);

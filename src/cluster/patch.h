/* What gtba writes on and about a pod that it does not bind. Names are reused, so each write names the UID too.
 * Each returns true on success; otherwise `reply` says why. */
#pragma once

#include "client/client.h"
#include "state/outbox.h"

/* Lifts gtba's gate and no other. */
bool patch_lift_gate(struct client *client, const struct pod *pod, bool whole /* see struct call */,
                     struct reply *reply);

/* Makes kube-scheduler try again a pod that gtba refused. */
bool patch_wake(struct client *client, const struct pod *pod, struct reply *reply);

/* Makes kube-scheduler try this node before it walks through all. NULL clears the nomination. */
bool patch_nominate(struct client *client, const struct pod *pod, const char *node, struct reply *reply);

/* Marks a gated pod Unschedulable, which autoscalers act on, or puts back what the API server had written. It conflicts
 * if the pod has changed since we saw it: it may be bound. */
bool patch_ask_for_node(struct client *client, const struct pod *pod, bool asks, struct reply *reply);

/* Adds the marks that a node lacks and notes them as ours, or removes ours. It conflicts if they may have changed. */
bool patch_keep_node(struct client *client, const char *name, struct marks marks, bool keep, struct reply *reply);

/* Writes the annotations that the notice has, but for `progress`. A pod's prediction conflicts if the pod has changed
 * since we saw it: it may be bound. */
bool patch_status(struct client *client, const struct notice *notice, struct reply *reply);

/* Notes how far the pod's group has come. The note names the pod and the group, so a copy of it counts for nothing. */
bool patch_progress(struct client *client, const struct pod *pod, struct group_progress progress, struct reply *reply);

/* Fails it. It conflicts if the pod has changed since we saw it, or the Job since it was found to have none running. */
bool patch_fail(struct client *client, const struct notice *notice, struct reply *reply);

/* Word for word as kube-scheduler would have. */
bool patch_announce_scheduled(struct client *client, const struct scheduled *scheduled, const char *host,
                              struct reply *reply);

/* Creates the notice's Event. `instance` names this replica. One that is posted, or asks for action, has the same name
 * whichever replica sees its cause, and however often. */
bool patch_announce(struct client *client, const struct notice *notice, const char *instance, struct reply *reply);

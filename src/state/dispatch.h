/* Who is due. Each node's queue is followed in order, so a task is released the moment that both its planned start
 * and its room have come, without waiting for the planner. */
#pragma once

#include "state/parts/records.h"

/* Rings the alarms and releases what is due. Returns when it next has to run if nothing else changes. */
msec dispatch_run(struct state *state, msec now);

/* Could the task start at all, given a node? `record` may be NULL, for a pod of which none is kept. */
bool dispatch_may_start(struct state *state, const struct pod_record *record, msec now, struct error *why);

/* The task could start on the node now. Is the plan in force recent enough to say that it should? It is not for room
 * that has appeared since, or, for a task that it did not put there, once other work with a deadline has come. And
 * only a plan sends a task to a node that it is averse to. */
bool dispatch_plan_allows(struct state *state, const struct pod_record *record, const struct node_record *node,
                          msec now);

/* Releases all the members of its group that start with it, or none. */
bool dispatch_group(struct state *state, struct pod_record *member, msec now);

/* Which tasks have lately failed on which nodes. A node that fails everything is always empty, so a plan that knew
 * nothing of that would send it the whole queue.
 *
 * A task dislikes a node on which its Job has failed. A node is *suspect* to a task, for a pause that doubles, once the
 * failures there weigh enough: the task then waits for another node, if any other would do. A pod of no Job stands for
 * itself. Failures are kept for an hour, for 16 Jobs on each of 1,024 nodes. */
#pragma once

#include "state/parts/config.h"

struct node_record;

/* Zeroed, it knows of none. The functions that take one need no lock if it is the caller's own copy. */
struct failures {
    GHashTable *by_node; /* by name */
    GHashTable *common;  /* the kinds of failure that happen on so many nodes that they say nothing of any */
};

struct aversion {
    uint16_t dislike;   /* 0 if its Job has not failed there */
    msec suspect_until; /* 0 if the node is not suspect to it */
};

void failures_clear(struct failures *failures);
struct failures failures_copy(const struct failures *failures);

/* A pod is first seen to have ended. Returns whether it has made its node suspect. */
bool failures_see_end(struct state *state, const struct pod *pod, msec now);
void failures_review(struct state *state, msec now); /* before each pass */

struct aversion failures_aversion(const struct failures *failures, const struct pod *pod, const char *name, msec now);

/* Is the task averse to the node, and has no plan that knew of all its failures put the task there even so? */
bool failures_keep_off(const struct state *state, const struct pod_record *record, const struct node_record *node,
                       msec now);

/* Tasks of one namespace are alike in their aversions, but for those whose key is in this set, which the caller frees.
 */
GHashTable *failures_of_jobs(const struct failures *failures);
uint32_t failures_job_key(const struct pod *pod);

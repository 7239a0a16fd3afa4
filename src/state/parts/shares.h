/* What each namespace's tasks use now, and have used lately. Use is of the scarcest resource, as a part of the
 * cluster's, summed over time, and fades with a half-life. */
#pragma once

#include "state/parts/config.h"

struct team {
    struct resources running;
    double used; /* at `at`; 1 is the whole cluster for a millisecond */
    msec at;
    double share;   /* that the last pass gave it */
    bool is_tenant; /* of that pass, so it is kept through the next */
};

struct shares {
    GHashTable *teams; /* by namespace; only those that have tasks, or lately had */
    struct resources capacity;
    uint64_t node_revision; /* of `capacity` */
    uint64_t revision;      /* grows whenever a task starts or ends */
    msec since;             /* when the first task started; 0 until then */
};

void shares_init(struct state *state);
void shares_copy(struct state *copy, const struct state *state); /* what runs is counted in it already */

/* A pod takes room on a node, or gives it up. */
void shares_count(struct state *state, const struct pod *pod, bool takes, msec now);

/* Brings all up to date, and forgets what has faded. */
void shares_review(struct state *state, msec now);
void shares_note(struct state *state, const char *namespace, double share, msec now);

const struct team *shares_team(const struct state *state, const char *namespace);       /* never NULL */
const struct tenancy *shares_tenancy(const struct state *state, const char *namespace); /* likewise */

double shares_part(const struct state *state, const struct resources *amounts);         /* of the cluster's scarcest */
double shares_recent_use(const struct state *state, const struct team *team, msec now); /* from 0 to 1 */
double shares_fade(const struct state *state, msec length); /* what use that lasts so long comes to */

/* Does its limit let the namespace run that much more? */
bool shares_allow(const struct state *state, const char *namespace, const struct resources *more);

/* For storage. The last two merge what was saved with what is known. */
double shares_used(const struct state *state, const struct team *team, msec now); /* its `used`, as of `now` */
void shares_restore_since(struct state *state, msec since);
void shares_restore(struct state *state, const char *namespace, double used, msec at, msec now);

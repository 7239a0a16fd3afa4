/* A crowd is a set of pods that some pod cares about: those that a tie selects, that hold a port, or that use a claim.
 * Each has tallies in the planner's problem. */
#pragma once

#include "state/pass/topologies.h"

struct crowd {
    const struct ties *ties; /* whose tie at `index` selects the members; NULL if they name the crowd themselves */
    size_t index;
    int32_t members;
    int32_t avoiders;   /* PLAN_NONE if no pod avoids it */
    int32_t everywhere; /* the members again, in one domain; PLAN_NONE if no pod asks for that */
    bool wanted;        /* a task cares about it, or is a member */
    bool has_grid;      /* a member of a grid is a member */
    bool spreads;       /* so a pod that is being deleted is no member */
    size_t users;       /* of a claim */
};

struct crowds;

struct crowds *crowds_create(struct snapshot *snapshot, struct topologies *topologies);
void crowds_finish(struct crowds *crowds); /* gives the problem its tallies, and frees the rest */

/* Each gives NULL if there is none, unless told to `make` it. */
struct crowd *crowd_of_tie(struct crowds *crowds, const struct pod *pod, size_t index, bool make);
struct crowd *crowd_of_claim(struct crowds *crowds, const struct sole_use *use, bool make);

void crowd_count_everywhere(struct crowds *crowds, struct crowd *crowd);

/* The crowds whose selectors take the pod in. The list lasts until the next call. */
const GPtrArray *crowds_selecting(struct crowds *crowds, const struct pod *pod);

const struct plan_topology *topology_of_claim(struct topologies *topologies, const struct sole_use *use);

/* Who will fill the places that a round of a group lacks. Only a Job's status can prove that nobody will, and only for
 * a round that is known to consist of the pods of Jobs. */
#pragma once

#include "state/parts/records.h"

/* The short rounds of one group, while it is settled. */
struct vacancies {
    GHashTable *by_workload; /* struct supplier; NULL until a round is noted */
    size_t uncreated;        /* the pods that all the Jobs which name the group may still create */
};

struct filling {
    bool complete;       /* the round is all that it will be, once `expected` exist */
    bool stays_short;    /* and that is less than its size */
    GPtrArray *expected; /* pod records; the caller frees the array */
};

/* Every short round is noted before any is filled. An expected pod is given to one round only. */
void vacancies_note(struct vacancies *vacancies, const GPtrArray *round);
struct filling vacancies_fill(struct vacancies *vacancies, const GPtrArray *round, int32_t lacking, bool started);
void vacancies_clear(struct vacancies *vacancies);

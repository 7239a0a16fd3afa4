/* How many pods of each tally run in each domain over time, and when that lets a task's bonds hold. */
#pragma once

#include "plan/board/problem.h"

struct tallies;

/* With the problem's residents counted. Steps that it reads and writes are added to `work`. */
struct tallies *tallies_create(const struct plan_problem *problem, uint32_t patience, uint64_t *work);
void tallies_destroy(struct tallies *tallies);

void tallies_add(struct tallies *tallies, const struct plan_bond *bonds, int32_t node, struct span run);
void tallies_remove(struct tallies *tallies, const struct plan_bond *bonds, int32_t node, struct span run);
uint64_t tallies_revision(const struct tallies *tallies); /* new after each of those that changed a count */

/* `first` if a run of `length` may start on the node then. Else a later instant before which it may not, or NEVER. */
msec tallies_next_chance(struct tallies *tallies, const struct plan_bond *bonds, int32_t node, msec length, msec first);

/* What the bonds that weigh make of the node at an instant. More is better. */
int64_t tallies_weigh(struct tallies *tallies, const struct plan_bond *bonds, int32_t node, msec at);

/* Would moving a task between these nodes change a count that some task's start depends on? With `to` PLAN_NONE: is it
 * in any such count? */
bool tallies_would_disturb(const struct tallies *tallies, const struct plan_bond *bonds, int32_t from, int32_t to);

/* Would a task with the bonds `a` shun one with `b` on the node? */
bool tallies_clash(const struct tallies *tallies, const struct plan_bond *a, const struct plan_bond *b, int32_t node);

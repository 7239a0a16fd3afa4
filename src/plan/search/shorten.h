/* The default policy's later aims: makespan, then slack, then wait. */
#pragma once

#include "plan/search/search.h"

/* Looks for a plan of single tasks of one tier with a better score. If any of them has a promise, it is taken only for
 * a real gain. A task that is past its first promised start stays where it is, and so does a member of a job. */
void shorten(struct search *search, const int32_t *tasks, size_t count);

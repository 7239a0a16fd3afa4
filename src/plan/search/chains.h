/* Slack for the members of jobs, which shorten() leaves where they are. */
#pragma once

#include "plan/search/search.h"

/* Plans single tasks of one tier again by least slack, if that is a real gain in lateness or slack for the members
 * among them and no loss for the whole. Any other task that is past its first promised start stays where it is. */
void hasten_chains(struct search *search, const int32_t *tasks, size_t count);

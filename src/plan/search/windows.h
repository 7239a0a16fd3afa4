/* The default policy's first aim: that tasks end by their deadlines. */
#ifndef GTBA_PLAN_SEARCH_WINDOWS_H
#define GTBA_PLAN_SEARCH_WINDOWS_H

#include "plan/search/search.h"

/* Plans single tasks of one tier again, if that lets fewer of them miss their deadline or its margin. */
void meet_windows(struct search *search, const int32_t *tasks, size_t count);

#endif

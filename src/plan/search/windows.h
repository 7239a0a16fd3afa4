/* The default policy's first aim: that tasks end by their deadlines. */
#pragma once

#include "plan/search/search.h"

/* Plans single tasks of one tier again, if that lets fewer of them miss their deadline or its margin. */
void meet_windows(struct search *search, const int32_t *tasks, size_t count);

/* The words of an explanation that has a Job. */
#pragma once

#include "state/inquiry.h"

/* Its message, given that of its task, which is NULL if it has none. Free it with g_free(). */
char *job_story(const struct explanation *explanation, const char *of_task);

/* Would the Job be late even with the cluster to itself? No other task is then to blame. */
bool job_story_outlasts_window(const struct explanation *explanation);

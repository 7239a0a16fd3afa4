/* The captions that the table and the chart share. The results are not escaped; the caller frees them. */
#pragma once

#include "base/timetext.h"
#include "model/view.h"

char *caption_notes(const struct view_task *task); /* why it has no place, or what is unusual about it; may be empty */
char *caption_counts(const struct view *view);     /* "12 tasks: 10 planned, 2 refused" */
char *caption_summary(const struct view *view);    /* "Makespan 1h, mean wait 5m, ..." */

char *caption_job_notes(const struct view_job *job, msec finish_without); /* may be empty; see struct job_entry */
char *caption_pods(const struct view_job *job);                           /* "2 running, 18 expected" */
char *caption_job_counts(const struct view *view);                        /* "3 Jobs, 1 late, with 18 expected tasks" */
char *caption_advice(const struct view *view);                            /* on Jobs that were passed over; or NULL */

/* A duration for reading: from a minute up, rounded to the second. */
struct time_text caption_duration(msec duration);

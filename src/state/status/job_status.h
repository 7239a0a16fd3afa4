/* What is news to a Job's owner, and which dependencies are to be put on record as met. A pod of no Job that has work
 * of its own comes here too, for the latter and to be failed. */
#pragma once

#include "state/parts/records.h"
#include "state/status/notice.h"

enum urgency job_status_review(struct state *state, struct workload *workload, msec now);
bool job_status_has_untold_end(const struct state *state, const struct workload *workload);

/* Returns whether there is news, which then counts as told, and sets `more` if other news may follow. */
bool job_status_take(struct state *state, struct workload *workload, msec now, struct notice *notice, bool *more);
void job_status_repeat(struct workload *workload, const struct notice *unwritten);
void job_status_begin_anew(struct workload *workload);

/* A Job that will be late is told so before its first pod starts. */
bool job_status_lets_start(const struct workload *workload, msec now);

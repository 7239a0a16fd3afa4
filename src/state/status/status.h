/* Who has news coming, and in what order. A notice is made when it is taken, so one that waits is never out of date. */
#pragma once

#include "state/status/job_status.h"
#include "state/status/pod_status.h"

void status_init(struct state *state);
void status_clear(struct state *state);

/* Each queues a notice if what was last written is materially out of date. */
void status_review_task(struct state *state, struct pod_record *record, msec now);
void status_review_work(struct state *state, msec now);              /* all of it, after a pass */
void status_see_job(struct state *state, struct workload *workload); /* after a change to its Job */

/* Of a pod that has ended. Its notice has the state TASK_FINISHED, and waits for all others. */
void status_see_end(struct state *state, const struct pod *pod);

/* An Event that needs no record, for a pod that has ended or is not ours. It takes the message. */
void status_post(struct state *state, const struct pod *pod, enum notice_event event, char *message);

/* A Warning on the Job, or else on the pod and on any Job that owns it. Each gets the same words once. */
void status_post_refusal(struct state *state, const struct pod *pod, const struct job *job, const char *words);

bool status_take_task(struct state *state, struct taker taker, msec now, struct notice *notice);
bool status_take_work(struct state *state, struct taker taker, msec now, struct notice *notice);
void status_done(struct state *state, struct notice *notice, bool written); /* clears it */

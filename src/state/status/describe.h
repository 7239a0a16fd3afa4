/* Decides the state and the reason of each task and Job. The words are in model/reason.c. */
#pragma once

#include "state/parts/records.h"

/* Everything but its reason and a planned task's `stream`. It takes no references. */
struct view_task describe_task(const struct state *state, const struct pod_record *record, msec now);

/* Adds where the task stands and why. Returns a number that changes with the cause of its having no place, and with
 * its request for a node: 0 if it has a place, or will be judged in a moment. */
uint32_t describe_reason(struct diagnosis *out, struct state *state, const struct pod_record *record,
                         const struct view_task *task, msec now);

char *describe_message(struct state *state, const struct pod_record *record, msec now); /* its words; free them */

/* The same, but brief if it only waits its turn: a filter repeats this for each of thousands of nodes. */
char *describe_refusal(struct state *state, const struct pod_record *record, msec now);

/* Will its Job's activeDeadlineSeconds be over before it is? A guessed duration is no ground for saying so. */
bool describe_is_cut_short(const struct pod_record *record, const struct view_task *task);

bool describe_shows(const struct state *state, const struct workload *workload); /* is it a Job that the plan lists? */

struct job_cause {
    bool settled;       /* a pass has judged all of its pods */
    uint32_t identity;  /* as from describe_reason(); 0 if it has no reason */
    const char *detail; /* of its reason, until the lock is let go */
    msec action_due;    /* when its wait is known to need a person, or NEVER */
};

/* Clear it with view_job_clear(). `cause` may be NULL. */
struct view_job describe_job(struct state *state, const struct workload *workload, struct job_cause *cause, msec now);

/* The rest need no lock. `task` is the Job's next, and `before` its predecessor that ends last; either may be NULL. The
 * first two return the code of what they add: what is written on the Job, and the fuller account of an explanation. */
enum reason_code describe_job_status(struct diagnosis *out, const struct view_job *job, msec now);
enum reason_code describe_job_course(struct diagnosis *out, const struct view_job *job, const struct view_task *task,
                                     const struct view_job *before, msec now);
void describe_job_end(struct diagnosis *out, const struct view_job *job); /* for the explanation of a pod of it */

/* Would the Job be late even with the cluster to itself? No other task is then to blame. */
bool describe_outlasts_window(const struct view_job *job, const struct view_task *task, msec now);

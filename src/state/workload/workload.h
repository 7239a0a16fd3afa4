/* A workload is what is done as a whole: a Job, a CronJob's coming run, or a pod of no Job that waits for other work or
 * is waited for. CronJobs are kept here too. This part knows which pods belong to which workload. How far one has come
 * is not kept, but derived from its objects whenever it is asked for: see model/stage.h.
 *
 * A Job's later pods are *expected*: each has a record like any task that waits, so that it is planned and keeps room,
 * but is never released. When a real pod comes it takes the place of the first. */
#pragma once

#include "model/reason.h"
#include "model/stage.h"
#include "state/parts/handover.h"
#include "state/parts/status.h"

#define POD_PATIENCE (15 * SECOND) /* for a controller to create a pod that is due, or to count one that has ended */

/* How a workload stands to those that it is after: see predecessors.h. */
struct predecessors {
    const struct dependencies *after; /* of all its pods */
    const struct dependencies *met;
    bool waits;        /* some are not met */
    bool blocked;      /* nor is it known when they will be */
    bool missed_run;   /* one is a run of another CronJob that will not succeed, though a later run may */
    bool ends_early;   /* by the plan the last of them ends well before it starts, so something else decides that */
    bool stuck;        /* its own pods keep its expected ones from coming */
    struct reason why; /* while it waits, from the next pass on. It points into `after` */
    GPtrArray *before; /* the workloads that it waits for, from predecessors_review() until the lock is next let go */
    msec floor;        /* when the pods that it waits for, and that are no workload of their own, should end */
    struct link waiting;
};

/* A pending pod, which shows what admission adds to the template that it was made from. */
struct sample {
    const struct pod *pod, *template;
};

struct workload {
    char *key; /* see object_key(); a pod's has its UID, since a request can show its namesake before it has gone */
    char *namespace;
    const struct job *job; /* NULL for a pod's, and while a Job is known only from its pods */
    uint32_t listing;
    bool is_pod;
    bool coming;       /* `job` is a run that its CronJob has yet to create */
    bool deleted;      /* `job` is kept only for its pods to inherit from */
    bool hidden;       /* or it may not have been deleted, since Jobs can no longer be watched */
    bool unreviewed;   /* `job` or `template` is newer than the last pass, so no pods are expected yet */
    bool unsampled;    /* `template` is older than `sample` */
    bool foreign;      /* its pods have turned out not to be tasks of ours */
    bool uncontrolled; /* no controller will count its pods, so their own ends are all that there is to go by */

    struct sample sample;
    const struct pod *template; /* of its later pods; NULL if they are not planned */
    GPtrArray *pods;            /* the records of those that exist and have not ended */
    GPtrArray *expected;        /* likewise, of those to come, in order */
    size_t unexpected;          /* to come too, but past the limit */
    size_t named;               /* how many pods it has had or expected */

    struct pods_seen seen;
    msec counted_at;     /* when `seen.uncounted` last changed */
    struct span ran;     /* of the pods that succeeded; zeroed if none has */
    struct span skipped; /* of a CronJob: it made runs for these two firings, and for none between them */
    msec deadline;       /* its model's last, if that was an instant; else NEVER */
    msec first_seen;
    msec cron_deleted;  /* when its CronJob was seen to go; else 0 */
    msec not_before;    /* for its expected pods, as of the last pass */
    msec missing_since; /* its controller owes it a pod; else 0 */
    bool stalled;       /* and is overdue, so no room is kept */

    struct predecessors predecessors;
    struct job_status status;
    struct link active;
};

struct workload_membership {
    struct workload *of; /* may be NULL */
    uint32_t slot;       /* in its `pods` */
    bool expected;
    bool listed; /* in `by_name` */
    enum pod_role {
        ROLE_NONE, /* it is expected, or is of another Job that had or will have this one's name */
        ROLE_ACTIVE,
        ROLE_TERMINATING,
    } role : 8;
};

struct workloads {
    GHashTable *by_key;
    GQueue active; /* Jobs that have not ended, and whatever has pods */
    GQueue crons;
    GHashTable *by_name; /* pod records, expected ones apart */
    size_t expected;     /* pods */
    size_t annotated;    /* Jobs and CronJobs */
    bool denied;         /* Jobs cannot be watched */
};

void workload_init(struct state *state);
void workload_clear(struct state *state);
void workload_set_denied(struct state *state, bool denied);

struct workload *workload_find(const struct state *state, const char *namespace, enum dependency_kind kind,
                               const char *name);
struct workload *workload_obtain(struct state *state, const char *namespace, enum dependency_kind kind,
                                 const char *name, msec now);
struct workload *workload_cron(const struct state *state, const struct workload *workload); /* NULL if it has none */
bool workload_is_run_of(const struct workload *workload, const struct workload *cron);
struct pod_record *workload_find_pod(const struct state *state, const char *namespace, const char *name);

void workload_set_job(struct state *state, struct workload *workload, const struct job *job, bool coming, msec now);
void workload_drop_job(struct state *state, struct workload *workload, msec now);        /* may free the workload */
void workload_copy_progress(struct workload *workload, const struct workload *original); /* once it has its Job */

/* Works `template` out again, and returns whether the expected pods no longer match it. */
bool workload_renew_template(struct state *state, struct workload *workload);

/* One reference to the pod with what it inherits. */
const struct pod *workload_inherit(const struct state *state, const struct pod *pod);

/* For a record that has come or changed. Returns the workload if that is new to it. */
struct workload *workload_join(struct state *state, struct pod_record *record, msec now);
struct workload *workload_adopt(struct state *state, struct pod_record *record, msec now); /* a task that has none */
void workload_expect(struct state *state, struct workload *workload, struct pod_record *record);
void workload_leave(struct state *state, struct pod_record *record); /* may free its workload */

/* Whether an exit with 0 is a success even if the pod is being deleted. To most Jobs it is not. */
bool workload_awaits_termination(const struct state *state, const struct pod *pod);

/* A pod has succeeded within `ran`, if that is known. `record` is NULL unless the pod was seen before its end. */
void workload_see_success(struct state *state, const struct pod *pod, struct pod_record *record, struct span ran,
                          msec now);

/* At each pass, for a Job: notes whether its controller keeps up. `floor` bounds its expected pods. */
void workload_review(struct state *state, struct workload *workload, size_t unexpected, msec floor, msec now);
void workload_trust_status(struct state *state, struct workload *workload, msec now); /* before that */

struct stage workload_stage(const struct workload *workload);
bool workload_has_started(const struct workload *workload);
/* It has not started, and must not unless all of its pods can meet their one hard deadline. */
bool workload_is_refusable(const struct workload *workload);
bool workload_takes_slot(const struct pod_record *record); /* it counts against its Job's parallelism */
bool workload_is_stopped(const struct pod_record *record); /* it is about to be deleted */
msec workload_planned_end(const struct workload *workload,
                          msec now); /* by the plan in force; 0 if none of it has a place */

/* The firing for which its CronJob would make no run while this one is active; else NEVER. */
msec workload_forbidden_firing(const struct state *state, const struct workload *workload);

/* Work is what is done as a whole: a Job, or a pod of no Job that waits for other work or is waited for. CronJobs are
 * kept here too. This part knows which pods belong to which work, and how far it has come.
 *
 * A Job's later pods are *expected*: each has a record like any task that waits, so that it is planned and keeps room,
 * but is never released. When a real pod comes it takes the place of the first. */
#pragma once

#include "state/parts/handover.h"

/* How work stands to the work that it is after: see order.h. */
struct order {
    const struct dependencies *after; /* of all its pods */
    const struct dependencies *met;
    bool waits;        /* some are not met */
    bool blocked;      /* nor is it known when they will be */
    bool stuck;        /* its own pods keep its expected ones from coming */
    struct reason why; /* while it waits, from the next pass on. It points into `after` */
    GPtrArray *before; /* the work that it waits for, from order_review() until the lock is next let go */
    msec floor;        /* when the pods that it waits for, and that are no work of their own, should end */
    struct link waiting;
};

/* What was last written about a Job: see job_notices.h. */
struct work_reported {
    bool anything, late, stalled, failed;
    enum task_state state;
    bool followed;      /* it has been in the plan, so its end is to be told */
    uint32_t cause;     /* see struct job_cause, as for `detail` */
    uint32_t warned_of; /* the cause of which it was last told to act */
    char *detail;
    msec finish;
    msec quiet_until; /* see job_notices_let_start() */
    const struct dependencies *met;
    struct link pending;
};

struct work {
    char *key; /* "NAMESPACE/KIND/NAME" */
    char *namespace;
    const struct job *job; /* NULL for a pod's, and while a Job is known only from its pods */
    uint32_t listing;
    bool is_pod;
    bool coming;    /* `job` is a run that its CronJob has yet to create */
    bool deleted;   /* `job` is kept only for its pods to inherit from */
    bool unsampled; /* `model` is older than `sample` */
    bool foreign;   /* its pods have turned out not to be tasks of ours */

    const struct pod *sample; /* a pending pod of it, which shows what admission adds; may be NULL */
    const struct pod *model;  /* of its later pods; NULL if they are not planned */
    GPtrArray *pods;          /* the records of those that exist and have not ended */
    GPtrArray *expected;      /* likewise, of those to come, in order */
    size_t unexpected;        /* to come too, but past the limit */
    size_t named;             /* how many pods it has had or expected */

    GHashTable *successes; /* hashes of UIDs, since a Job's status is behind its pods'; may be NULL */
    int32_t earlier;       /* successes that were deleted before we looked; -1 until that is known */
    struct span ran;       /* of the pods that succeeded; zeroed if none has */
    msec deadline;         /* its model's last, if that was an instant; else NEVER */
    msec first_seen;
    msec not_before;    /* for its expected pods, as of the last pass */
    msec missing_since; /* its controller owes it a pod; else 0 */
    bool stalled;       /* and is overdue, so no room is kept */

    struct order order;
    struct work_reported job_notices;
    struct link active;
};

struct work_membership {
    struct work *of; /* may be NULL */
    uint32_t slot;   /* in its `pods` */
    bool expected;
    bool listed; /* in `by_name` */
};

struct works {
    GHashTable *by_key;
    GQueue active; /* Jobs that have not ended, and whatever has pods */
    GQueue crons;
    GHashTable *by_name; /* pod records, expected ones apart */
    GHashTable *ended;   /* "NAMESPACE/NAME" of pods that have ended and still exist, to struct ended_pod */
    GHashTable *ended_by_uid;
    size_t expected;  /* pods */
    size_t annotated; /* Jobs and CronJobs */
    bool denied;      /* Jobs cannot be watched */
};

struct ended_pod {
    char *uid, *name;
    enum pod_phase phase;
    uint32_t listing;
};

void work_init(struct state *state);
void work_clear(struct state *state);
void work_copy_ended(struct state *copy, const struct state *state);
void work_set_denied(struct state *state, bool denied);

struct work *work_find(const struct state *state, const char *namespace, enum dependency_kind kind, const char *name);
struct work *work_obtain(struct state *state, const char *namespace, enum dependency_kind kind, const char *name,
                         msec now);
struct work *work_cron(const struct state *state, const struct work *work); /* NULL if it has none */
struct pod_record *work_find_pod(const struct state *state, const char *namespace, const char *name);

void work_set_job(struct state *state, struct work *work, const struct job *job, bool coming);
void work_drop_job(struct state *state, struct work *work); /* may free the work */
void work_copy_progress(struct work *work, const struct work *original);

/* Works `model` out again, and returns whether the expected pods no longer match it. */
bool work_remodel(struct state *state, struct work *work);

/* One reference to the pod with what it inherits. */
const struct pod *work_inherit(const struct state *state, const struct pod *pod);

/* For a record that has come or changed. Returns the work if that is new to it. */
struct work *work_join(struct state *state, struct pod_record *record, msec now);
struct work *work_adopt(struct state *state, struct pod_record *record, msec now); /* a task that has none */
void work_expect(struct state *state, struct work *work, struct pod_record *record);
void work_leave(struct state *state, struct pod_record *record); /* may free its work */

/* A pod has ended, within `ran` if that is known; or has been deleted; or all that a list did not show have. */
void work_see_end(struct state *state, const struct pod *pod, enum pod_phase phase, struct span ran);
void work_forget_ended(struct state *state, const char *uid /* NULL for the last */);

/* At each pass, for a Job: notes whether its controller keeps up. `floor` bounds its expected pods. */
void work_review(struct state *state, struct work *work, size_t unexpected, msec floor, msec now);

size_t work_succeeded(const struct work *work);
size_t work_pods_left(const struct work *work); /* those that exist among them */
bool work_has_succeeded(const struct work *work);
bool work_has_started(const struct work *work);
msec work_limit(const struct work *work);                /* when its activeDeadlineSeconds end it, or NEVER */
bool work_is_last_wave(const struct pod_record *record); /* its Job fills its groups alone, and has no pod to come */

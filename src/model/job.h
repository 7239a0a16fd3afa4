/* A Job or a CronJob, as far as planning cares. Like a pod, it never changes once built and is shared by reference.
 * A string that is absent is NULL; an instant or duration that is absent is 0. */
#pragma once

#include "model/pod.h"
#include "model/schedule.h"

enum concurrency {
    CONCURRENCY_ALLOW,
    CONCURRENCY_FORBID,
    CONCURRENCY_REPLACE,
};

/* What gtba wrote on a Job. Malformed values read as absent. */
struct job_written {
    char *state, *reason;
    msec start, finish;
    const struct dependencies *met;
};

struct job {
    bool is_cron;
    char *uid; /* job_uid_for() if it has none */
    char *namespace, *name;
    uint64_t version; /* resourceVersion */
    msec created, deleted;
    bool suspended;
    char *problem; /* a fault in its own annotations or its schedule; one in its template's is the template's */

    /* Of a Job, and of a CronJob's jobTemplate. */
    int32_t parallelism;
    int32_t completions; /* -1 for a work queue */
    int32_t enough; /* its successPolicy is met once so many of its first indexes have succeeded; 0 if it has none */
    /* A pod that is being deleted is replaced only once it has ended, and is a success if it exits with 0. Otherwise it
     * has failed as soon as its deletion begins. */
    bool awaits_termination;
    msec active_deadline; /* its own activeDeadlineSeconds, as a duration from `started` */
    char *managed_by;     /* unless that is Kubernetes' own controller */
    char *priority_class; /* of its pod template, whose `priority` is 0 unless a file gave the class */
    /* NULL if it has no gtba.io/ annotation anywhere. It is no task if admission has not made its pods tasks. It has
     * inherited nothing, and lacks what admission adds to a pod, such as a LimitRange's defaults. */
    const struct pod *template;

    /* Users' gtba.io/ annotations, in pods that hold nothing else; NULL if there are none. */
    bool annotated;              /* it has either */
    const struct pod *terms;     /* on its own metadata */
    const struct pod *run_terms; /* on jobTemplate.metadata */

    /* Of a Job. */
    char *cron;     /* the name of the CronJob that owns it */
    msec scheduled; /* if it is a run that the CronJob controller made */
    enum pod_phase phase;
    int32_t succeeded, failed; /* pods */
    int32_t active;            /* pods */
    int32_t failed_indexes;    /* that have used up their backoffLimitPerIndex */
    msec started, finished;
    struct job_written written;

    /* Of a CronJob. */
    struct schedule *schedule; /* NULL if that is its problem */
    enum concurrency concurrency;
    bool suspends_runs; /* they are created suspended, for a queue to admit */
    char **active_runs; /* the names in status.active; may be NULL */
    msec last_scheduled, last_succeeded;
    msec starting_deadline; /* startingDeadlineSeconds, as a duration; NEVER if it has none */
};

struct job *job_create(void);                /* one reference to an empty one */
struct job *job_copy(const struct job *job); /* one reference, to be changed before it is shared */
const struct job *job_ref(const struct job *job);
void job_unref(const struct job *job);

/* "namespace/Job/name" or "namespace/CronJob/name", which is no pod's. The caller frees it. */
char *job_uid_for(const char *namespace, const char *name, bool is_cron);

/* The time that a Job of this name was scheduled for, and in `cron_length` how much of the name is its CronJob's; 0 if
 * the CronJob controller gives no such name. */
msec job_name_scheduled(const char *name, size_t *cron_length);

/* Of a pod whose owner has the Job's name: whether that is this Job, and no earlier or later one. */
bool job_owns(const struct job *job, const struct pod *pod);

/* One reference to a pod of the Job's template, as its controller would create it, named NAME-INDEX. */
const struct pod *job_pod_of(const struct job *job, size_t index, msec created);

/* One reference to the pod as it is to be planned: with each annotation that it lacks from its Job, else from that
 * Job's CronJob, which may be NULL. Their offsets become instants. It is the same pod if it is no task or there is
 * nothing to inherit. A pod that has inherited before starts again from its `original`. */
const struct pod *job_pod_inherit(const struct pod *pod, const struct job *job, const struct job *cron);

/* Why its own annotations, or its pods', cannot be used; else NULL. */
static inline const char *job_problem(const struct job *job)
{
    return job->problem ? job->problem : job->template ? job->template->problem : NULL;
}

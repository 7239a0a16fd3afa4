/* The plan at one instant, as people see it. A view owns all that it points to and needs no lock. */
#pragma once

#include "model/job.h"
#include "model/reason.h"
#include "model/tenancy.h"

enum task_state {
    TASK_WAITING,     /* no place yet: its group is incomplete, another gate holds it, or it only just came */
    TASK_PLANNED,     /* held until its start */
    TASK_RELEASED,    /* its turn has come, and kube-scheduler has it */
    TASK_RUNNING,     /* bound */
    TASK_FINISHED,    /* in a simulation only */
    TASK_REFUSED,     /* it cannot meet its hard deadline */
    TASK_UNPLACEABLE, /* no node can take it */
    TASK_INVALID,     /* a malformed annotation */
    TASK_STATES,
};

/* No node will take it in time, or at all. */
static inline bool task_is_stopped(enum task_state state)
{
    return state == TASK_REFUSED || state == TASK_UNPLACEABLE;
}

static inline bool task_cannot_run(enum task_state state)
{
    return task_is_stopped(state) || state == TASK_INVALID;
}

enum duration_source {
    DURATION_ANNOTATION,
    DURATION_LEARNED,
    DURATION_ACTIVE_DEADLINE,
    DURATION_DEFAULT,
};

struct view_task {
    const struct pod *pod;
    enum task_state state;
    const struct node *node; /* NULL if it has no place; `stream`, `start` and `finish` then mean nothing */
    int32_t stream;          /* from 0; no two tasks share one at once */
    msec start, finish;
    msec earliest, deadline; /* the deadline is NEVER if it has none */
    msec duration;
    enum duration_source duration_source;
    bool late;                    /* it ends, or would end, after its deadline: a missed deadline */
    bool overrunning;             /* it is running past its expected end */
    bool expected;                /* its pod does not exist yet: a Job's later one, or one of a CronJob's coming run */
    char *reason;                 /* set whenever it has no place; else NULL */
    msec likely;                  /* the run time that is expected of it; 0 if that is its duration */
    bool lent;                    /* it is on time only while no other namespace wants its share */
    enum reason_code reason_code; /* of `reason` */
};

/* A Job as a whole. */
struct view_job {
    const struct job *job;
    enum task_state state; /* running from its first pod's start on, unless one of them cannot run */
    bool expected;         /* a CronJob's coming run */
    msec start, finish;    /* of its first pod and its last; 0 if that cannot be told */
    msec deadline;         /* that all of its pods share, or NEVER */
    bool late;             /* it, or one of its pods, ends or would end after its deadline */
    char *reason;          /* why it has no finish, or what stands in the way of that; else NULL */
    enum reason_code reason_code;
    const struct dependencies *after;
    struct pod_counts {
        size_t succeeded, running, waiting, expected;
    } pods;
};

struct view_namespace {
    char *name;
    struct tenancy *tenancy;
    double share; /* what its weight comes to among the namespaces that have tasks */
    double use;   /* lately, of its scarcest resource; both are parts of the cluster */
    struct resources running;
};

struct view_summary {
    msec makespan;  /* from `now` to the last finish */
    msec tcd;       /* between the first and the last stream to run out of tasks */
    msec mean_wait; /* from arrival to start, over the tasks that have a place */
    size_t missed_deadlines;
    size_t by_state[TASK_STATES]; /* of those that exist */
    size_t expected;
    size_t late_jobs;
    size_t starts;    /* the tasks that were planned and have been bound */
    msec start_error; /* the mean of how far those started from where they were first planned */
};

/* What one simulation made of a pool of nodes. A node counts from when it is asked for until it is removed. */
struct pool_usage {
    double node_hours;
    size_t added, peak;
    size_t missed_deadlines, unfinished;
    msec mean_wait;
    msec end;
};

struct view_pool {
    struct pool_usage scaled_up;     /* the view's own */
    struct pool_usage every_pending; /* had each pod asked for a node as soon as it could start */
    double lower_bound;              /* of the node-hours */
};

struct view {
    msec now;
    const char *policy;
    char *stale;               /* why this may be out of date; else NULL */
    const struct node **nodes; /* by name */
    size_t node_count;
    struct view_task *tasks; /* by start, those with no place last */
    size_t task_count;
    struct view_job *jobs; /* by start likewise */
    size_t job_count;
    size_t plain_jobs, suspended_jobs; /* Jobs and CronJobs of the files that only --all-jobs would plan */
    struct view_summary summary;
    struct view_pool *pool;            /* of a simulation that had one; else NULL */
    struct view_namespace *namespaces; /* by name: those that have tasks, or lately had */
    size_t namespace_count;
};

/* Sums over the parts of a view, each of which has all the tasks of its nodes. `first` begins as NEVER. */
struct summary_tally {
    struct view_summary summary;
    msec first, last; /* of the streams to run out of tasks */
    double waits;
    size_t placed;
};

void summary_add(struct summary_tally *tally, struct view *part);
struct view_summary summary_sum_up(const struct summary_tally *tally, msec now);

/* Works the summary out again, counting from `view->now`. */
void view_summarise(struct view *view);
void view_job_clear(struct view_job *job);
void view_destroy(struct view *view);

const char *task_state_name(enum task_state state);            /* "planned" */
enum task_state task_state_named(const char *name);            /* TASK_STATES for any other, and for NULL */
const char *duration_source_name(enum duration_source source); /* "annotation", "learned", ... */

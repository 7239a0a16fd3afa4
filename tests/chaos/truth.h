/* The objects of the simulated cluster, as they really are. Times are on the wall clock unless they say otherwise. */
#pragma once

#include "model/pod.h"

#include <jansson.h>

#define CORE             1000 /* CPU is counted in thousandths */
#define NONE             (-1) /* for an index, or a field that is left out */
#define NAME_SIZE        40
#define AFTER_MOST       2
#define PARALLELISM_MOST 24

struct true_node {
    char name[8];
    int cpu, streams; /* no limit on streams if 0 */
    bool present;
};

struct true_metadata {
    char name[NAME_SIZE], uid[16];
    int namespace;
    int version;
    msec created;
    msec deletion;   /* its deletionTimestamp, or 0 */
    bool deleted;    /* it is gone from the API server */
    bool warned;     /* gtba has given it a Warning Event */
    json_t *written; /* the annotations that gtba wrote, or NULL. The world owns them, and they never change */
};

enum true_policy {
    POLICY_HARD,
    POLICY_SOFT,
    POLICY_FAIL
};
enum true_kind {
    KIND_POD,
    KIND_JOB,
    KIND_CRONJOB,
    KIND_NODE,
    KINDS
};

struct true_dependency {
    enum true_kind kind;
    char name[NAME_SIZE];
};

/* What a user asks for in annotations. */
struct true_terms {
    bool any;
    msec earliest, deadline; /* each an instant, an offset, or 0 if it is left out */
    msec duration;           /* 0 if it is left out */
    enum true_policy policy;
    bool gang;
    int group, group_size; /* 0 outside a group */
    struct true_dependency after[AFTER_MOST];
    int after_count;
};

/* A pod's spec, and how such a pod behaves. */
struct true_template {
    struct true_terms terms;
    int cpu, priority;
    bool task, gated;
    bool foreign;      /* of the default scheduler */
    bool hopeless;     /* kube-scheduler offers it no node at all */
    int shunned;       /* a node that kube-scheduler never offers it, or NONE */
    msec runs;         /* how long it really takes */
    msec volume_takes; /* between filter and bind */
};

/* What a podFailurePolicy makes of the last two. */
enum exit_code {
    EXIT_ZERO,
    EXIT_RETRY,
    EXIT_FAIL_INDEX,
    EXIT_FAIL_JOB
};

struct true_pod {
    struct true_metadata meta;
    struct true_template spec;
    enum pod_phase phase;
    int node;  /* NONE until it is bound */
    msec born; /* on the true clock */

    /* Its kubelet's. */
    msec starts_in, stops_in; /* what is added to the run */
    msec started, ran_from, exited;
    msec runs_at, ends; /* on the true clock */
    enum exit_code exit_code;
    bool disrupted; /* it has the condition DisruptionTarget */

    /* kube-scheduler's. */
    msec tried_at;    /* when it next tries the pod, on the true clock; NEVER while it sees no reason to */
    bool turned_down; /* at least once, as its status then says */
    bool lacked_room; /* so any freed room wakes it, but no annotation does */
    int nominated;    /* a node, or NONE */
    msec prebound_at; /* on the true clock, while its volume is being made; else 0 */
    int assumed;      /* the node of a bind under way, or NONE */

    /* The Job controller's. */
    int job;       /* its owner, or NONE */
    int index;     /* NONE unless the Job is Indexed */
    bool tracked;  /* it has the controller's finalizer */
    bool orphaned; /* so its Job asks nothing of it any more */
    int index_failures, index_ignored_failures;
};

struct true_job_spec {
    struct true_template template;
    int parallelism;
    int completions; /* NONE for a work queue */
    bool indexed, suspended;
    int backoff_limit;
    int backoff_limit_per_index, max_failed_indexes; /* each may be NONE */
    bool failure_policy;                             /* disruptions are ignored, and exit codes mean what they say */
    bool replaces_only_failed;                       /* podReplacementPolicy: Failed */
    int success_count, success_index;                /* the rules of its successPolicy; each may be NONE */
    msec active_deadline, ttl;                       /* the first is 0 and the second NONE if it is left out */
};

struct index_list {
    short items[2 * PARALLELISM_MOST];
    int count;
};

struct true_job_status {
    int active, terminating, succeeded, failed;
    struct index_list uncounted_succeeded, uncounted_failed;
    guint32 completed_indexes, failed_indexes; /* a bit for each */
    msec started;
    msec suspended, success_criteria_met, failure_target, finished; /* since when each condition holds, or 0 */
};

enum propagation {
    PROPAGATE_BACKGROUND,
    PROPAGATE_FOREGROUND,
    PROPAGATE_ORPHAN
};

/* What the watch has told the gtba that now runs about a Job or CronJob. */
struct shown {
    bool ever;
    bool stopped; /* it has failed, or is suspended or deleted */
    bool succeeded;
    bool deleted; /* by an event, which gives its last state, and not by its absence from a list */
    struct true_terms terms;
};

struct true_job {
    struct true_metadata meta;
    struct true_terms terms; /* on its own metadata */
    struct true_job_spec spec;
    struct true_job_status status;
    enum propagation propagation; /* of its deletion */
    bool made_up_for;             /* it is the first run since its CronJob was resumed */
    int cronjob;                  /* its owner, or NONE */
    msec scheduled;               /* 0 unless the CronJob controller made it */

    /* The controllers', on the true clock but for the last failure. */
    msec sync_at, collect_at;
    msec blocked_until; /* no pod of it can be created before */
    int failures_in_a_row;
    msec last_failure;

    /* The observer's. */
    struct shown shown;
    bool edited, terms_edited;
    bool was_feasible; /* at some time it could have met its deadline, with the cluster to itself */
    int pods_created;
    msec born, superseded; /* on the true clock: its creation, and when gtba saw another take its name, or 0 */
};

enum true_concurrency {
    TRUE_ALLOW,
    TRUE_FORBID,
    TRUE_REPLACE
};

struct true_cronjob {
    struct true_metadata meta;
    struct true_terms terms, run_terms; /* on its own metadata, and on its jobTemplate's */
    struct true_job_spec spec;
    msec period;
    enum true_concurrency concurrency;
    bool suspended;
    msec starting_deadline; /* 0 if it is left out */
    int successes_kept, failures_kept;

    msec last_scheduled, last_succeeded;
    struct index_list active; /* of Jobs */

    msec sync_at;  /* on the true clock */
    int runs_left; /* then its owner suspends it */
    bool edited;
    bool was_suspended; /* since its last run */
    struct shown shown;
};

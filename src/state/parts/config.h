/* What a state is given, and what it counts. */
#pragma once

#include "base/histogram.h"
#include "model/supply.h"
#include "model/view.h"
#include "plan/plan.h"

#define EXPECTED_A_JOB_MOST 100000
#define RUNS_A_CRONJOB_MOST 1000

struct state;
struct pod_record;

enum state_objects {
    STATE_PODS,
    STATE_NODES,
    STATE_JOBS,
    STATE_CRONJOBS,
    STATE_SUPPLIES, /* and on, by enum supply_kind */
    STATE_KINDS = STATE_SUPPLIES + SUPPLY_KINDS,
};

/* What a state is plugged into. Every function is called under the lock. */
struct edge {
    /* Where facts come from. */
    bool has_watch;   /* it has the last word: a request may be ahead of it or behind, and a new state is stale */
    bool replays;     /* a pod may be known before it is created, and a task stays in the view after its end */
    bool makes_nodes; /* one that a request only names exists, and holds everything */
    size_t max_nodes;
    bool (*claims)(const struct state *state, const struct pod *pod); /* will its scheduler ask us? */
    msec (*forgets)(const struct pod_record *record); /* when one that only requests showed is dropped */
    msec (*ends)(const struct pod_record *record);    /* when the clock ends a bound pod; NEVER if we will be told */

    /* Planning. */
    msec overhead;         /* of a start and of a stop, unless the user says otherwise */
    msec lag;              /* see plan_problem */
    msec margin;           /* see plan_problem */
    msec refresh;          /* time alone ages a plan: it is made again this often, or NEVER */
    size_t planned_inline; /* while no more than this wait, a request is planned before it is answered */

    /* Who takes the tasks. */
    bool passes_all; /* filter passes every candidate that qualifies, not one alone */
    bool retries;    /* a pause ends by itself, not only when the pod is asked about again */
    bool (*may_release)(const struct pod_record *record);
    void (*send)(struct state *state, struct pod_record *record, msec now); /* a release */
    void (*answered)(struct state *state, struct pod_record *record, bool could_start, msec now);
    void (*planned)(struct state *state, struct pod_record *record, msec now); /* a pass has judged it */
    void (*tell)(struct state *state, struct pod_record *record, msec now);    /* its owner may have news coming */
};

struct scaling_config {
    bool on;       /* ask an autoscaler for nodes, and keep those that promises depend on */
    msec boot;     /* from asking to a node that takes pods, until that is learned */
    msec patience; /* how long a task with no deadline may be ready before it is worth a node */
};

struct scaling_stats {
    size_t tasks;             /* that wait for a node, asked for or not */
    size_t requests, overdue; /* pods that ask for one, and those of them that have waited too long */
    size_t kept_nodes;
    uint64_t requests_made;
    msec boot;
};

struct state_config {
    const struct edge *edge;
    const char *scheduler; /* must outlive the state */
    enum plan_policy policy;
    uint64_t seed;
    msec default_duration;
    msec start_overhead, stop_overhead; /* until they are measured: see overheads.h */
    msec batch_window;                  /* arrivals closer together than this are planned as one batch */
    msec max_wait;                      /* see plan_problem */
    msec horizon;                       /* a task whose window opens later than this reserves nothing yet */
    msec release_timeout;               /* a released pod that is not bound by then loses its room */
    msec until;                         /* a CronJob's runs are planned up to here, and its next one in any case */
    size_t max_tasks;                   /* waiting tasks planned in one pass, shared fairly between namespaces */
    size_t max_expected;                /* a what-if's own limit on pods that do not exist yet */
    struct scaling_config scale_up;
    bool direct_bind; /* see shortcut.h */
    bool fair_share;
    msec share_half_life;
};

/* Of the last attempt to save what has been learned. */
struct storage_stats {
    bool failing;
    size_t omitted_runs, omitted_namespaces; /* for lack of room */
};

struct state_stats {
    bool stale, leading;
    size_t nodes, pods;
    struct view_summary summary;
    size_t waiting[REASON_UNKNOWN], needing_action[REASON_UNKNOWN]; /* tasks, by their reason's code */
    uint64_t passes, releases, expired_releases, binds, failed_binds;
    uint64_t direct_binds;              /* of the binds, those made without kube-scheduler */
    uint64_t bypassed_tasks;            /* annotated pods that another scheduler took */
    uint64_t missed_deadlines;          /* tasks whose deadline passed before they ended, each counted once */
    struct histogram planning_seconds;  /* one pass of the planner */
    struct histogram prediction_errors; /* between a task's first planned start and its real one */
    size_t learned_durations;
    struct storage_stats storage;
    struct scaling_stats scaling;
};

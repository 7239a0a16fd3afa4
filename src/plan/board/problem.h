/* What the planner is asked, and what it answers: integers only. */
#pragma once

#include "base/clock.h"

#include <stdbool.h>
#include <stddef.h>

#define PLAN_MAX_DIMS 16
#define PLAN_NONE     (-1)
#define SPEED_ONE     1000 /* speeds are in thousandths, from 1 to 1,000,000 */

#define HARMLESS_DOUBT 0.1 /* less is the noise of starting and stopping */

enum plan_policy {
    POLICY_GTBA,
    POLICY_PAPER,
    POLICY_FIFO,
    POLICY_RANDOM,
    POLICY_BLBA,
    POLICY_ILBA,
    POLICY_BGA,
    POLICY_SHORTEST_FIRST,
    POLICY_EASY,
    POLICY_COUNT,
};

struct plan_node {
    const int64_t *capacity; /* `dims` amounts, each from 0 to 2^56 */
    int32_t speed;
    int32_t streams; /* the paper's NT if declared, else 0. It is then one of the dimensions too. */
    msec available_until;
    msec overhead; /* added to the slot of every task on it */
};

/* Room that is taken from `now` on. The loads of a node may add up to more than it has. */
struct plan_load {
    int32_t node;
    const int64_t *demand;
    msec until;   /* after `now`; NEVER for a pod with no known end */
    bool is_task; /* it fills one of the node's streams. The rest is read only then */
    bool recurs;  /* it is of a run of a series: see plan_task */
    int32_t tenant;
    msec arrival;
};

/* Those who share the cluster. A task's `tenant` is read only if there are any. */
struct plan_tenant {
    double weight;        /* positive */
    double used;          /* lately, and by its loads from now on; 1 is the whole cluster for a millisecond */
    const int64_t *limit; /* on what its tasks and loads take at once, like a node's capacity; or NULL */
};

/* The nodes divided into domains, such as zones. */
struct plan_topology {
    const int32_t *domains; /* one a node, from 0; PLAN_NONE if it is in none */
    size_t domain_count;
};

/* A tally counts a set of pods in each domain of its topology, over time. A bond ties a task to one. */
struct plan_bond {
    enum plan_bond_kind {
        BOND_END,     /* of a list */
        BOND_COUNTS,  /* it is one of the set */
        BOND_WEIGHS,  /* it likes a node `amount` more for each that runs in the node's domain at its start */
        BOND_SHUNS,   /* none runs in its domain while it does. They must all shun a tally that counts it */
        BOND_GATHERS, /* none runs in another domain while it does. They must all gather too */
        BOND_JOINS,   /* at its start one runs in its domain; or, if it has `everywhere`, none runs anywhere */
        BOND_SPREADS, /* at its start its domain has at most `amount` more than any other */
    } kind;
    int32_t tally;
    int32_t everywhere; /* a tally of the same set with one domain, or PLAN_NONE */
    int32_t amount;
};

/* A pod that is counted from `now` on. Its room is taken by a load. */
struct plan_resident {
    int32_t node;
    msec until;
    const struct plan_bond *bonds;
};

/* A task holds its room for a slot: its run time on the node, its own overhead, the node's, and `pull` unless the node
 * is warm. Only the run time depends on the node's speed, and none is negative. A placement is the slot's, and so is
 * whatever a deadline, an open span or an `available_until` limits. */
struct plan_task {
    const int64_t *demand;    /* tasks with equal demands share one pointer */
    const uint64_t *eligible; /* one bit a node, or NULL for all; tasks with equal constraints share one pointer */
    const struct span *open;  /* its recurring window, sorted and disjoint; NULL if it has none */
    size_t open_count;
    const struct plan_bond *bonds; /* NULL if it has none; tasks with equal bonds share one pointer */
    const uint16_t *dislikes;      /* one a node, and 0 for the best; NULL if it likes all alike */
    msec duration;                 /* at speed 1; positive */
    msec overhead;
    msec pull;
    const uint64_t *warm; /* one bit a node, or NULL for none; read only if `pull` is positive */
    msec earliest;        /* may be in the past */
    msec deadline;        /* NEVER if it has none */
    msec arrival;
    int32_t priority;
    bool promised_on_time; /* the plan now in force has it end by its deadline */
    bool hard;             /* leave it out rather than let it be late */
    bool expected;         /* its pod does not exist yet */
    bool owed;         /* its deadline is within its tenant's share, and so is not given up for another tenant's turn */
    bool recurs;       /* it is of a run of a series that has no end, such as a CronJob's */
    bool promised_run; /* that run is the next, and the plan in force has it on time, if only on lent room */
    bool kept_off;     /* only runs keep it from starting: see recurring.h */
    int32_t tenant;
    float stretch; /* it may take this many times its duration, by its owner's word; 0 if no more */
    float heft;    /* stands for the duration in deciding whose wait matters most; 0 if the duration does */

    struct span window; /* of a group member: the declared [a, b], which gives its relations and the grid's shape */
    int32_t group;      /* index into `groups`, or PLAN_NONE */

    int32_t promised_node; /* its place in the plan now in force, or PLAN_NONE */
    msec promised_start;
    msec first_promised_start; /* in the first plan that placed it; read only while it has a `promised_node` */
};

/* The waiting members of one grid of all tasks. Once some have started the rest go before other tasks, and their
 * `earliest` and `eligible` already say what the started ones demand of them. */
struct plan_group {
    const int32_t *members;
    size_t member_count;
    bool started;
    bool gang;                          /* no grid: its members start together, on any nodes */
    const struct plan_topology *within; /* a gang keeps to one of its domains; may be NULL */
    int32_t beside;                     /* then to that of this node, unless it is PLAN_NONE */
};

/* Tasks that a controller creates a few at a time, perhaps after other jobs. A task is in at most one job. The first
 * `parallelism - busy_count` members are free to start. Each later one starts no sooner than `lag` after a slot of its
 * job comes free. A job with no members passes precedence on.
 *
 * A member may be in a group too, and a group may have members of several jobs. It has a place only once all that any
 * member waits for has one. So it has none if a member waits for another, as in a group larger than its job's
 * parallelism: those that wait are PLAN_AFTER_UNPLACED, and the rest PLAN_WITH_GROUP. */
struct plan_job {
    const int32_t *members; /* in the order in which they come to exist; may be none */
    size_t member_count;
    int32_t parallelism; /* at least 1: at most so many of `members` and `busy` run at once */
    const msec *busy;    /* when those of its tasks that already run will end */
    size_t busy_count;
    const int32_t *after; /* jobs, each with a lower index, whose members and busy must all have ended first */
    size_t after_count;
};

struct plan_problem {
    enum plan_policy policy;
    uint64_t seed;
    msec now;
    msec margin;   /* aim to end this long before a deadline: a start takes time. Missing only the margin is not late */
    msec max_wait; /* a task that has been ready for this long goes before all of its priority that have not, save
                      those already promised a deadline */
    double doubt; /* how wrong durations have lately been, from 0 to 1: over tasks that ran to their end, the sum of the
                     differences between expected and real run time, divided by the sum of the longer of the two */
    msec doubt_scale; /* the mean of those longer times, or 0 if `doubt` holds for tasks of any length */
    bool consolidate; /* of equally good plans, prefer the one that empties nodes */
    size_t dims;      /* 1 to PLAN_MAX_DIMS */

    const struct plan_node *nodes;
    size_t node_count;
    const struct plan_load *loads;
    size_t load_count;
    const struct plan_task *tasks; /* in order of arrival */
    size_t task_count;
    const struct plan_group *groups;
    size_t group_count;
    const struct plan_job *jobs;
    size_t job_count;
    const struct plan_topology *tallies;
    size_t tally_count;
    const struct plan_resident *residents;
    size_t resident_count;
    const struct plan_tenant *tenants;
    size_t tenant_count;
    bool contested; /* several tenants have tasks, and take turns by their use */
    msec lag;       /* from the end of a task to the start of one that waited for it, from 0 to a day */
};

enum plan_verdict {
    PLAN_PLACED,
    PLAN_NO_NODE,        /* no node is eligible */
    PLAN_TOO_BIG,        /* no eligible node could hold it even when empty */
    PLAN_NO_ROOM,        /* loads that never end leave no room */
    PLAN_TOO_LATE,       /* hard, and would end after its deadline; `finish` is the soonest that it could end */
    PLAN_NO_WINDOW,      /* no open span is long enough on a node that it fits */
    PLAN_WINDOWS_FULL,   /* some are, but none of those is free */
    PLAN_NODES_EXPIRE,   /* no node that it fits has room for it before its `available_until` */
    PLAN_INCOMPATIBLE,   /* its grid needs more streams at once than the cluster, or one node, has (Remark 2); or a gang
                            more room */
    PLAN_WITH_GROUP,     /* another member of its group has no place */
    PLAN_AFTER_UNPLACED, /* a task that it waits for, in its job or in one before, has no place */
    PLAN_KEPT_OUT,       /* its bonds never hold where it has room */
    PLAN_OVER_LIMIT,     /* it alone is more than its tenant's limit */
};

struct plan_placement {
    enum plan_verdict verdict;
    int32_t node; /* PLAN_NONE unless placed */
    msec start, finish;
};

/* How long a task runs on a node, rounded up. */
static inline msec plan_run_time(msec duration, int32_t speed)
{
    return speed == SPEED_ONE ? duration : (duration * SPEED_ONE + speed - 1) / speed;
}

/* The task's slot on a node of that speed and overhead, which has its images if it is `warm`. */
static inline msec plan_slot_length(const struct plan_task *task, int32_t speed, msec node_overhead, bool warm)
{
    return plan_run_time(task->duration, speed) + task->overhead + node_overhead + (warm ? 0 : task->pull);
}

/* The tasks that are placed with this one or not at all: its group, or it alone. Returns their number. */
static inline size_t plan_placed_with(const struct plan_problem *problem, const int32_t *task, const int32_t **tasks)
{
    int32_t group = problem->tasks[*task].group;
    *tasks = group == PLAN_NONE ? task : problem->groups[group].members;
    return group == PLAN_NONE ? 1 : problem->groups[group].member_count;
}

/* Whether it can keep a task from starting. */
static inline bool bond_binds(const struct plan_bond *bond)
{
    return bond->kind >= BOND_SHUNS;
}

static inline bool bonds_bind(const struct plan_bond *bond)
{
    while (bond && bond->kind != BOND_END && !bond_binds(bond))
        bond++;
    return bond && bond->kind != BOND_END;
}

static inline bool bonds_have(const struct plan_bond *bond, enum plan_bond_kind kind)
{
    while (bond && bond->kind != BOND_END && bond->kind != kind)
        bond++;
    return bond && bond->kind == kind;
}

/* Whether its start may rest on other pods' being there. */
static inline bool bonds_depend(const struct plan_bond *bonds)
{
    return bonds_have(bonds, BOND_JOINS) || bonds_have(bonds, BOND_SPREADS);
}

static inline const int64_t *plan_limit_of(const struct plan_problem *problem, const struct plan_task *task)
{
    return problem->tenant_count > 0 ? problem->tenants[task->tenant].limit : NULL;
}

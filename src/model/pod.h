/* A pod, as far as planning cares. Once built it never changes, so threads share it by reference.
 * A string that is absent is NULL, and so is never empty; an instant or duration that is absent is 0. */
#pragma once

#include "model/calendar.h"
#include "model/claims.h"
#include "model/constraints.h"
#include "model/dependencies.h"
#include "model/sole.h"
#include "model/ties.h"

#define GROUP_SIZE_MAX 1000

enum pod_phase {
    POD_ACTIVE, /* pending or running */
    POD_SUCCEEDED,
    POD_FAILED,
};

/* An instant, or an offset from the creation of the pod (or of its group's newest member). */
struct moment {
    enum {
        MOMENT_UNSET,
        MOMENT_INSTANT,
        MOMENT_OFFSET,
    } kind;
    msec value;
};

/* Of the round of a group whose offsets count from `origin`. */
struct group_progress {
    msec origin;
    int32_t succeeded;
    int32_t deleted; /* of those */
};

/* What gtba wrote on the pod. Malformed values read as absent. */
struct written {
    char *node;
    char *state;
    msec start, finish, group_origin;
    char *group; /* that `progress` is of, which may be a group that it has yet to inherit */
    struct group_progress progress;
    const struct dependencies *met; /* those of `after` that were seen to succeed */
};

/* What a pod's claims come to. The texts are for a task that is not bound. */
struct resolved {
    const struct pod *unresolved;
    const struct sole_uses *sole;
    char *narrowed_by; /* the claims that have added to `constraints`, like "volume claim data" */
    char *lacks;       /* why it cannot start anywhere yet, like "its volume claim data does not exist" */
    char *unseen;      /* what kube-scheduler will check, and the planner cannot */
};

struct pod {
    char *uid; /* "namespace/name" if it has none */
    char *namespace, *name;
    uint64_t version; /* resourceVersion */
    char *scheduler;
    char *node;           /* spec.nodeName */
    char *nominated_node; /* status.nominatedNodeName */
    int32_t priority;
    enum pod_phase phase : 8;
    bool shares_strings : 1;
    bool is_copy : 1;
    bool turned_down : 1; /* kube-scheduler has tried it, and found no node */
    bool starting : 1;    /* its kubelet has a task, and has started none of its containers */
    bool unread_ties : 1; /* it has more than TIES_MAX */
    bool is_daemon : 1;   /* a DaemonSet's */
    bool gated : 1;       /* by gtba.io/window */

    /* These flags are set for a task only. */
    bool is_task : 1;
    bool inherits : 1;   /* it has gtba.io/inherit */
    bool is_step : 1;    /* of a workflow engine, whose timeouts say nothing of its run time: `active_deadline` is 0 */
    bool has_policy : 1; /* deadline-policy is given, if only as hard */
    bool soft : 1;
    bool fails : 1;              /* as hard, but it is failed once it cannot be on time */
    bool whole_job_deadline : 1; /* `deadline` is inherited, so all of its Job's pods must meet it */

    char *priority_class; /* left out once it is bound */
    char *other_gate;     /* the first gate that is not ours */

    msec created;
    msec started;         /* status.startTime, else when it was scheduled */
    msec ran_from;        /* when a task's first container started */
    msec finished;        /* when its last container ended */
    msec deleted;         /* deletionTimestamp */
    msec active_deadline; /* activeDeadlineSeconds, as a duration; or its inherited share of its Job's */

    struct resources requests;             /* with its pod slot, and its stream if it is a task */
    const struct constraints *constraints; /* left out once it is bound */
    const struct ties *ties;               /* once it is bound, only those that repel */
    char *labels;                          /* as in ties.h */
    const struct claims *claims;           /* for which kube-scheduler may wait before it binds */
    char *pod_group;                       /* spec.schedulingGroup.podGroupName */

    const struct resolved *resolved; /* never NULL, but empty unless it is a copy that state/resolve has made */

    /* The rest is set for a task only. */
    char *problem; /* why its annotations cannot be used: it is then never started */
    struct moment earliest, deadline;
    msec duration, simulated_duration;
    struct calendar *calendar;
    const struct dependencies *after;
    char *group;
    char *gang; /* "true" if its group starts together on any nodes, or the node label that they must share */
    int32_t group_size;
    int32_t run;            /* of a CronJob: the minute that its Job is named for; else 0 */
    char *job, *job_uid;    /* of the Job that owns it */
    char *owner;            /* what its duration is learned under: "CronJob/NAME", "Job/NAME" or a workflow's step */
    uint64_t template;      /* a digest, the same in every release, of what it runs; 0 if unknown */
    uint32_t images;        /* a hash of those that it names */
    int32_t written_stream; /* from 0; -1 if absent. In `written`, padding would double it */
    struct written written;

    const struct pod *original; /* as it was before it inherited and was resolved, if either changed it */
};

struct pod *pod_create(void); /* one reference to an empty pod */
/* The last step of building one: swaps the strings that many pods have in common for shared copies. */
void pod_share_strings(struct pod *pod);
const struct pod *pod_ref(const struct pod *pod);
void pod_unref(const struct pod *pod);

/* One reference to a copy that shares all that `pod` points to, to be changed before it is shared. */
struct pod *pod_copy(const struct pod *pod);
/* For what else a copy is made to point to: two of each at most. Both accept NULL. The text is taken, and returned. */
char *pod_keep_text(struct pod *copy, char *text);
void pod_keep_pod(struct pod *copy, const struct pod *lender);
/* Likewise, but the copy has `requests` and `constraints` of its own, and owns all that its claims come to. */
struct pod *pod_copy_to_resolve(const struct pod *pod);
struct resolved *pod_resolving(struct pod *copy); /* its `resolved`, to be filled in */
bool pod_needs_supplies(const struct pod *pod);   /* might anything of model/supply.h bear on it? */

/* For a pod that is being built, once it has its group: drops written progress that cannot be that group's. */
void pod_check_progress(struct pod *pod);

char *pod_full_name(const struct pod *pod); /* "namespace/name"; free it */
bool pod_has_name(const struct pod *pod, const char *namespace, const char *name);

/* Of two versions of a pod: whether planning would take them alike. */
bool pod_same_timing(const struct pod *a, const struct pod *b);
bool pod_same_group(const struct pod *a, const struct pod *b);
bool pod_same_needs(const struct pod *a, const struct pod *b);

/* Whether what is written on it is the placement that it was bound with, and no copy or prediction. */
bool pod_has_placement(const struct pod *pod);

/* A member of a group that is no gang. */
static inline bool pod_is_in_grid(const struct pod *pod)
{
    return pod && pod->group && !pod->gang;
}

/* As it was before its claims were resolved. */
static inline const struct pod *pod_unresolved(const struct pod *pod)
{
    return pod->resolved->unresolved ? pod->resolved->unresolved : pod;
}

/* Has gtba marked it Unschedulable, for an autoscaler to see? kube-scheduler never does so to a pod with a gate. */
static inline bool pod_asks_for_node(const struct pod *pod)
{
    return pod->gated && pod->turned_down;
}

/* The instant that `moment` means when offsets count from `origin`, or `unset`. */
msec moment_resolve(struct moment moment, msec origin, msec unset);

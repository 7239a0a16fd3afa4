/* A pod, as far as planning cares. Once built it never changes, so threads share it by reference.
 * A string that is absent is NULL, and so is never empty; an instant or duration that is absent is 0. */
#pragma once

#include "model/calendar.h"
#include "model/constraints.h"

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
    struct group_progress progress;
    int32_t stream; /* from 0; -1 if absent */
};

struct pod {
    char *uid; /* "namespace/name" if it has none */
    char *namespace, *name;
    uint64_t version; /* resourceVersion */
    char *scheduler;
    char *node;           /* spec.nodeName */
    char *nominated_node; /* status.nominatedNodeName */
    enum pod_phase phase;
    int32_t priority;
    bool shares_strings;
    bool follows;         /* in a simulation: its Job creates it when another of its pods ends */
    bool turned_down;     /* kube-scheduler has tried it, and found no node */
    bool starting;        /* its kubelet has a task, and has started none of its containers */
    bool has_claims;      /* to volumes or devices, for which kube-scheduler may wait before it binds */
    bool is_daemon;       /* a DaemonSet's */
    bool gated;           /* by gtba.io/window */
    char *priority_class; /* left out once it is bound */
    char *other_gate;     /* the first gate that is not ours */

    msec created;
    msec started;         /* status.startTime, else when it was scheduled */
    msec ran_from;        /* when a task's first container started */
    msec finished;        /* when its last container ended */
    msec deleted;         /* deletionTimestamp */
    msec active_deadline; /* activeDeadlineSeconds, as a duration */

    struct resources requests;             /* with its pod slot, and its stream if it is a task */
    const struct constraints *constraints; /* left out once it is bound */

    /* The rest is set for a task only. */
    bool is_task;
    char *problem; /* why its annotations cannot be used: it is then never started */
    struct moment earliest, deadline;
    msec duration, simulated_duration;
    bool soft;
    struct calendar *calendar;
    char *group;
    int32_t group_size;
    int32_t run;       /* of a CronJob: the minute that its Job is named for; else 0 */
    char *owner;       /* "CronJob/NAME" or "Job/NAME" */
    uint64_t template; /* a digest, the same in every release, of what it runs; 0 if unknown */
    uint32_t images;   /* a hash of those that it names */
    struct written written;

    const struct pod *original; /* if it is a copy, which then owns nothing else */
};

struct pod *pod_create(void); /* one reference to an empty pod */
/* The last step of building one: swaps the strings that many pods have in common for shared copies. */
void pod_share_strings(struct pod *pod);
const struct pod *pod_created_at(const struct pod *pod, msec created); /* one reference to a copy */
const struct pod *pod_ref(const struct pod *pod);
void pod_unref(const struct pod *pod);

char *pod_full_name(const struct pod *pod); /* "namespace/name"; free it */
bool pod_has_name(const struct pod *pod, const char *namespace, const char *name);

/* Whether what is written on it is the placement that it was bound with, and no copy or prediction. */
bool pod_has_placement(const struct pod *pod);

/* The instant that `moment` means when offsets count from `origin`, or `unset`. */
msec moment_resolve(struct moment moment, msec origin, msec unset);

/* The plan at one instant, as people see it. A view owns all that it points to and needs no lock. */
#pragma once

#include "model/pod.h"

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
    bool late;        /* it ends, or would end, after its deadline: a missed deadline */
    bool overrunning; /* it is running past its expected end */
    char *reason;     /* set whenever it has no place; else NULL */
};

struct view_summary {
    msec makespan;  /* from `now` to the last finish */
    msec tcd;       /* between the first and the last stream to run out of tasks */
    msec mean_wait; /* from arrival to start, over the tasks that have a place */
    size_t missed_deadlines;
    size_t by_state[TASK_STATES];
};

struct view {
    msec now;
    const char *policy;
    char *stale;               /* why this may be out of date; else NULL */
    const struct node **nodes; /* by name */
    size_t node_count;
    struct view_task *tasks; /* by start, those with no place last */
    size_t task_count;
    struct view_summary summary;
};

/* Works the summary out again, counting from `view->now`. */
void view_summarise(struct view *view);
void view_destroy(struct view *view);

const char *task_state_name(enum task_state state);            /* "planned" */
const char *duration_source_name(enum duration_source source); /* "annotation", "learned", ... */

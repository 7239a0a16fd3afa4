/* Questions about the plan. They change nothing. */
#pragma once

#include "state/state.h"

struct job_list {
    struct job_entry {
        const struct view_job *job;
        msec finish_without; /* in a what-if, without the submission; 0 if it has none */
    } * entries;
    size_t count;
};

/* Why a task or a Job waits, behind what, and until when. */
struct explanation {
    struct view *view;            /* owns the tasks and Jobs below */
    const struct view_task *task; /* of a Job: one with no place, else the next to start; NULL if it has no pods */
    char *message;
    enum reason_code reason_code; /* of the message */
    /* Those that must end first, or took a refused one's room, the last to end first; at most 10. */
    const struct view_task **behind;
    size_t behind_count;
    const struct view_job *job; /* may be NULL */
    bool of_job;                /* that was asked about, and not the task */
    struct job_list waits_for;  /* those of the Job's `after` that are in the plan */
};

/* `name` is NAME, pod/NAME, job/NAME or cronjob/NAME, which means its next run. A bare one is tried in that order, and
 * if `namespace` is a kind and has no such thing, as KIND/NAME in the namespace `default`. */
bool inquiry_check_name(const char *namespace, const char *name);
struct explanation *inquiry_explain(struct state *state, const char *namespace, const char *name, msec now,
                                    struct error *error);
void explanation_destroy(struct explanation *explanation);

/* Each stands in for a known one of its name, and a Job for that one's pods too. */
struct submission {
    const struct pod *const *pods;
    size_t pod_count;
    const struct node *const *nodes;
    size_t node_count;
    const struct job *const *jobs; /* and CronJobs */
    size_t job_count;
    size_t max_expected;                  /* pods that its Jobs may add before they exist */
    const struct supply *const *supplies; /* but a known claim stays, with what it has been given */
    size_t supply_count;
};

/* The plan if a submission were made now. Its lists of tasks have no expected ones, and no Job is in two lists. */
struct what_if {
    struct view *view; /* owns the tasks and Jobs below */
    const struct view_task **submitted;
    size_t submitted_count;
    const struct view_task **become_late; /* on time without the submission, and late with it */
    size_t become_late_count;
    const GPtrArray *warnings;      /* char: the caller's to set, about what it could not submit; may be NULL */
    struct job_list submitted_jobs; /* with the coming runs of submitted CronJobs */
    struct job_list become_late_jobs;
    struct job_list delayed_jobs; /* they end later, or no longer have a finish */
};

/* It runs the planner. */
struct what_if *inquiry_what_if(struct state *state, const struct submission *submission, msec now);
void what_if_destroy(struct what_if *what_if);

/* Questions about the plan. They change nothing. */
#pragma once

#include "state/state.h"

/* Why a task waits, behind what, and until when. */
struct explanation {
    struct view *view; /* owns the tasks below */
    const struct view_task *task;
    char *message;
    /* Those that must end first, or took a refused one's room, the last to end first; at most 10. */
    const struct view_task **behind;
    size_t behind_count;
};

struct explanation *inquiry_explain(struct state *state, const char *namespace, const char *name, msec now,
                                    struct error *error);
void explanation_destroy(struct explanation *explanation);

/* The plan if these pods were submitted now. */
struct what_if {
    struct view *view; /* owns the tasks below */
    const struct view_task **submitted;
    size_t submitted_count;
    const struct view_task **become_late; /* on time without the submitted pods, and late with them */
    size_t become_late_count;
    const GPtrArray *warnings; /* char: the caller's to set, about what it could not submit; may be NULL */
};

/* A pod with the name of a known one stands in for it. The nodes are added likewise. It runs the planner. */
struct what_if *inquiry_what_if(struct state *state, const struct pod *const *pods, size_t pod_count,
                                const struct node *const *nodes, size_t node_count, msec now);
void what_if_destroy(struct what_if *what_if);

/* What the jobs of a problem demand of a list of turns: when a member may start, given the ends of those before it.
 *
 * A member waits for all of the jobs that its own is after, and for as many ends within its job as it takes to free a
 * slot for it. An end that has not been noted counts as never. So whatever the order of the turns, a plan in which each
 * task starts no sooner than precedence_ready() keeps every edge, and goes on keeping them if tasks then end sooner. */
#pragma once

#include "plan/board/board.h"
#include "plan/board/steps.h"

struct precedence;

/* The board must outlive it. */
struct precedence *precedence_create(struct board *board);
void precedence_destroy(struct precedence *precedence);

/* See steps_in_order(). */
const struct step *precedence_steps(const struct precedence *precedence, size_t *count);

/* The task's job, or PLAN_NONE. */
int32_t precedence_job(const struct precedence *precedence, int32_t task);

/* Whether the task is a member of a job, or of a group that has one. */
bool precedence_binds(const struct precedence *precedence, int32_t task);

/* A number that is greater than that of any task which this one, or its group, may wait for. 0 unless it is bound. */
int32_t precedence_rank(const struct precedence *precedence, int32_t task);

/* Begins a list. Of all ends it knows only those of the members that are on the board, less those in `except`. */
void precedence_begin(struct precedence *precedence, const int32_t *except, size_t count);

/* The same, but it knows the end of no member. */
void precedence_begin_empty(struct precedence *precedence);

/* At most once a task and list. */
void precedence_note_end(struct precedence *precedence, int32_t task, msec end);

/* The same for those of the tasks that are on the board, with their ends there. */
void precedence_note_placed(struct precedence *precedence, const int32_t *tasks, size_t count);

/* The task's first start: -NEVER if it waits for nothing, and NEVER if for an end that is not known. */
msec precedence_ready(const struct precedence *precedence, int32_t task);

/* Whether the start of some member is NEVER. */
bool precedence_holds_back(const struct precedence *precedence, const struct plan_group *group);

/* Records the verdict of a task whose start is NEVER: what would keep it out anyway, else PLAN_AFTER_UNPLACED. */
void precedence_refuse(const struct precedence *precedence, int32_t task);

/* The backward pass. `starts` has a latest start for each task, or NEVER. Lowers those of members until each leaves
 * time for all that come after it, if room were no object. A gang's are equal, and a grid's keep its shape. */
void precedence_pull(const struct precedence *precedence, msec *starts);

/* The same, but that a grid's are equal too. Turns in the order of such keys wait for no later turn. */
void precedence_pull_turns(const struct precedence *precedence, msec *keys);

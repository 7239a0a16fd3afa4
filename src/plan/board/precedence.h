/* What the jobs of a problem demand of a list of turns: when a member may start, given the ends of those before it.
 *
 * A member waits for all of the jobs that its own is after, and for as many ends within its job as it takes to free a
 * slot for it. An end that has not been noted counts as never. So whatever the order of the turns, a plan in which each
 * task starts no sooner than precedence_ready() keeps every edge, and goes on keeping them if tasks then end sooner. */
#pragma once

#include "plan/board/board.h"

struct precedence;

/* The board must outlive it. */
struct precedence *precedence_create(struct board *board);
void precedence_destroy(struct precedence *precedence);

/* Whether the task is a member of a job. */
bool precedence_binds(const struct precedence *precedence, int32_t task);

/* A number that is greater than that of any task which this one may wait for. 0 for a task in no job. */
int32_t precedence_rank(const struct precedence *precedence, int32_t task);

/* Begins a list. Of all ends it knows only those of the members that are on the board, less those in `except`. */
void precedence_begin(struct precedence *precedence, const int32_t *except, size_t count);

/* At most once a task and list. */
void precedence_note_end(struct precedence *precedence, int32_t task, msec end);

/* The task's first start: -NEVER if it waits for nothing, and NEVER if for an end that is not known. */
msec precedence_ready(const struct precedence *precedence, int32_t task);

/* Records the verdict of a task whose start is NEVER: what would keep it out anyway, else PLAN_AFTER_UNPLACED. */
void precedence_refuse(struct precedence *precedence, int32_t task);

/* `starts` has a latest start for each task, or NEVER. Lowers those of members until each leaves time for all that come
 * after it, if room were no object. Turns in the order of such starts wait for no later turn. */
void precedence_pull(const struct precedence *precedence, msec *starts);

/* The orders that the default policy tries on a draft. Each plan made is kept unless it is worse. */
#pragma once

#include "plan/search/draft.h"

/* What makes a task large. Where the aim is less waiting, it is divided by the task's weight. */
enum size {
    SIZE_LENGTH,  /* board_length(): the paper's */
    SIZE_AREA,    /* times its share */
    SIZE_BREADTH, /* times the square of its share */
    SIZE_COUNT,
};

double task_size(const struct search *search, int32_t task, enum size size);

/* Each task goes where it ends first. The first of these is ASTPU. Sizes are blurred by up to the part `noise`. */
void order_largest_first(struct draft *draft, enum size size, double noise);
void order_smallest_first(struct draft *draft); /* by area, and not blurred */

/* The kept plan, with the tasks of each node that start within `span` in reverse order. */
void order_mirrored(struct draft *draft, struct span span);

/* The largest first, each as late as the kept makespan allows; then the smallest `small_part` of the tasks, each as
 * early as it can; then all are moved as early as they go. So what is long starts just in time. Tasks change nodes only
 * if the draft lists some. */
void order_largest_last(struct draft *draft, enum size size, double noise, double small_part, bool on_own_nodes);

/* Up to `rounds` plans by least slack first, with what has no deadline after, in its kept order. A task that would be
 * late goes after those that are not, and has an earlier turn in the next round. Stops after the round that reaches
 * `work_limit`, or that leaves no more tasks missed or tight than in `least`. */
void order_by_windows(struct draft *draft, int rounds, const struct score *least, uint64_t work_limit);

/* One such round, with the deadlines that are owed before all others. */
void order_owed_first(struct draft *draft);

/* One such round, kept whatever its score. Of what has no deadline, the longest goes first, or the oldest if there are
 * groups. */
void place_afresh(struct draft *draft);

/* Likewise, but all save the pressing deadlines keep their order. */
void place_the_pressing_first(struct draft *draft);

/* Nodes as FIFO, BLBA and the random policy see them: a number of streams, and a queue of tasks shared between them.
 * A node has as many streams as it holds tasks of the batch's mean size, so that a large node gets more tasks. */
#pragma once

#include "plan/board/board.h"

#include <glib.h>

struct queues;

/* Counts the running tasks. The problem has at least one task. */
struct queues *queues_create(struct board *board);
void queues_destroy(struct queues *queues);

/* Counts a task that was just placed. */
void queues_join(struct queues *queues, int32_t node);

/* Each gives a node that can hold the task, or PLAN_NONE if a bounded look finds none. */
int32_t queues_shortest(struct queues *queues, int32_t task); /* of equals, the first; for BLBA, the least busy */
int32_t queues_draw(struct queues *queues, int32_t task, GRand *random);

/* The task is eligible for the node, and would fit there once all has ended that will. */
bool queues_can_hold(const struct board *board, int32_t task, int32_t node);

/* Finds the nodes whose amounts cover a demand without looking at each: it also keeps the largest amounts of every
 * 64 nodes, which is one word of a task's `eligible`. */
#pragma once

#include "plan/board/problem.h"

#define NODES_A_WORD 64

struct fit_index {
    size_t node_count, dims;
    int64_t *amounts; /* `dims` a node */
    int64_t *largest; /* `dims` a word */
    bool *stale;      /* one a word: its `largest` may be too large */
};

/* A node covers no demand until its amounts are set. */
void fit_index_init(struct fit_index *index, size_t node_count, size_t dims);
void fit_index_clear(struct fit_index *index);
void fit_index_set(struct fit_index *index, size_t node, const int64_t *amounts);

/* The first node from `first` on that is eligible for the task and covers its demand, or `node_count`. Adds the
 * number of comparisons to `work`. */
size_t fit_index_next(struct fit_index *index, const struct plan_task *task, size_t first, uint64_t *work);

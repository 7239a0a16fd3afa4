/* Looking at thousands of candidates for one task. Their records lie all over the heap, so the time goes on waiting
 * for memory: each loop here asks for the records that it will need a few steps later. Hold the lock. */
#ifndef GTBA_STATE_CANDIDATES_H
#define GTBA_STATE_CANDIDATES_H

#include "state/dispatch.h"

/* Sets each of `nodes` to the record of that name, or to NULL if no such node is known. */
void candidates_find(struct state *state, const char *const *names, size_t count, struct node_record **nodes);

/* dispatch_rank() of nodes[index], for a caller that goes through all of them in order. */
struct node_rank candidates_rank(const struct pod_record *record, struct node_record *const *nodes, size_t count,
                                 size_t index, msec now);

#endif

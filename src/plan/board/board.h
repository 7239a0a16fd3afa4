/* The board on which every policy plays: all nodes' timelines with the loads applied, and the tasks placed so far.
 * Tasks and nodes are indices into the problem. Whatever is placed at a start that the board offered keeps all the
 * guarantees of plan.h that concern a single task. */
#pragma once

#include "plan/board/tallies.h"
#include "plan/board/timeline.h"

/* The end of the year 9999. Nothing is planned to end later, which also keeps sums of times from overflowing. */
#define PLAN_LAST_INSTANT ((msec)253402300799999)

struct board {
    const struct plan_problem *problem;
    struct plan_placement *placements; /* one a task; `node` is PLAN_NONE while it is off the board */
    struct timeline *timelines;        /* one a node */
    struct timeline *limits;           /* one a tenant: what is left of its limit, if it has one */
    bool packs;                        /* of equal places, board_best() takes the best fit and not the least busy */
    double *busy;                      /* one a node: the slots of its loads and tasks, each times its share */
    int32_t *first_task, *next_task;   /* the tasks on each node, as lists that end with PLAN_NONE */
    uint64_t work;                     /* timeline steps visited so far: what searches are bounded by */
    size_t reach;                      /* how many nodes board_best() compares; see board_set_batch() */
    msec last_finish;                  /* no load that ends, and no task, has ever ended later */
    struct tallies *tallies;
    struct board_index *index;
};

/* Every task begins off the board, with the verdict PLAN_NO_ROOM. Both arguments must outlive the board. */
struct board *board_create(const struct plan_problem *problem, struct plan_placement *placements);
void board_destroy(struct board *board);

/* Says how many tasks are about to be placed (at first, all). board_best() compares all nodes unless that many times
 * the nodes is over a million or so. Then it takes a rotating sample, and looks further if that gives no place in
 * time. */
void board_set_batch(struct board *board, size_t task_count);

bool board_eligible(const struct board *board, int32_t task, int32_t node);

/* The length of the task's slot on the node. */
msec board_slot(const struct board *board, int32_t task, int32_t node);

/* No node gives it a shorter one. */
msec board_least_slot(const struct board *board, int32_t task);

/* What tasks are compared by, whatever their nodes: the slot at speed 1, with the overheads that no node spares it. */
msec board_length(const struct board *board, int32_t task);

/* The largest part of any of the node's resources that `demand` takes, from 0 to 1. */
double board_share(const struct board *board, const int64_t *demand, int32_t node);

/* What is left of the limit of the task's tenant, or NULL; and whether that has room for the task at an instant. */
struct timeline *board_limit(const struct board *board, int32_t task);
bool board_within_limit(const struct board *board, int32_t task, msec at);

/* The task's first start on the node at or after `from`, `now` and its `earliest`, honouring eligibility, speed, bonds,
 * its limit, open spans and `available_until`, but not its deadline. NEVER if there is none. */
msec board_earliest(struct board *board, int32_t task, int32_t node, msec from);

bool board_can_start(struct board *board, int32_t task, int32_t node, msec start);

/* Likewise, its last start that ends by `end_by`; but NEVER if its bonds or its limit do not hold there. */
msec board_latest(struct board *board, int32_t task, int32_t node, msec end_by);

/* ASTPU's choice: where the task would finish first, starting at or after `from`; among equals, see `packs`.
 * Else the verdict that says why it has no place, PLAN_TOO_LATE included. Places nothing. */
struct plan_placement board_best(struct board *board, int32_t task, msec from);

/* The same choice among some nodes only, and whatever its deadline. Its `node` is PLAN_NONE if they have no place. */
struct plan_placement board_best_of(struct board *board, int32_t task, msec from, const int32_t *nodes,
                                    size_t node_count);

/* The best place at which a task that is on the board would run between `from` and `end_by`, even if it kept its room
 * too. Its `node` is PLAN_NONE if there is none. */
struct plan_placement board_sooner(struct board *board, int32_t task, msec from, msec end_by);

/* The task's finish if it started when it is ready, and had its least slot. */
msec board_soonest_finish(const struct board *board, int32_t task);

/* Likewise from `from` on, and within the first of its open spans that could hold it, if any could. */
msec board_soonest_open_finish(struct board *board, int32_t task, msec from);

/* `start` must come from one of the calls above, with nothing placed on that node since. */
void board_place(struct board *board, int32_t task, int32_t node, msec start);

/* Gives the first `count` tasks, which are off the board, the places and verdicts of an earlier answer. */
void board_restore(struct board *board, const struct plan_placement *answer, size_t count);

/* Places the task as board_best() says, or records the verdict. Returns whether it was placed. */
bool board_place_best(struct board *board, int32_t task, msec from);

/* Takes the task off the board if it is on, leaving the verdict PLAN_NO_ROOM. */
void board_unplace(struct board *board, int32_t task);

/* Takes the task off the board if it is on, and records why. `finish` is for PLAN_TOO_LATE, and otherwise 0. */
void board_refuse(struct board *board, int32_t task, enum plan_verdict verdict, msec finish);

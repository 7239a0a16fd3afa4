/* Some tasks that are planned again and again while all else on the board stays, and their best plan so far.
 *
 * A plan is made from a list of turns: in order of their keys, each task takes the first room that there is for it.
 * So no task delays one before it in the list, and every search is a search for good keys. A group takes the first of
 * its members' turns at which all that they wait for has a place. */
#pragma once

#include "plan/search/score.h"
#include "plan/search/search.h"

struct turn {
    msec key;
    int32_t task;
    int32_t node; /* or PLAN_NONE for the one where it ends first */
};

struct draft {
    struct search *search;
    struct board *board;
    size_t count;
    struct turn *turns; /* the next plan to try */
    struct turn *kept;  /* the best plan: each key is a start, or NEVER for a task with no place */
    struct score score; /* of `kept` */
    bool shows_kept;    /* the board has that plan on it */
    bool tied;          /* it has members of jobs or groups, and so is planned only from draft_lift() on */

    const int32_t *nodes; /* the only ones to choose from, unless NULL */
    size_t node_count;
    msec horizon; /* a makespan below this is no better */
};

/* The first plan kept is what the board shows. Closing puts the best back on it. */
void draft_open(struct draft *draft, struct search *search, const int32_t *tasks, size_t count, msec horizon);
void draft_close(struct draft *draft);

/* Closes a draft that only remembered a plan while another worked on its tasks. Puts that plan back unless `changed`.
 */
void draft_conclude(struct draft *draft, bool changed);

static inline const struct plan_task *draft_task(const struct draft *draft, const struct turn *turn)
{
    return &draft->board->problem->tasks[turn->task];
}

/* Raises the horizon. */
void draft_relax(struct draft *draft, msec horizon);

/* Makes the turns those of the kept plan, with or without its nodes. */
void draft_recall(struct draft *draft, bool with_nodes);

/* Takes all off the board, and sorts the turns. */
void draft_lift(struct draft *draft);

/* Where a single task that is off the board would go. `node` is PLAN_NONE if nowhere, as for a hard one that would be
 * late, or one that waits for a task which is off the board. */
struct plan_placement draft_choose(struct draft *draft, const struct turn *turn);

/* Places the task at what draft_choose() gave. */
void draft_put(struct draft *draft, int32_t task, const struct plan_placement *place);

/* Does both, or the like for a whole group. Returns whether that gave the task a place. */
bool draft_place(struct draft *draft, const struct turn *turn);

/* If this is its group's turn, places the group or records the verdicts, and returns true. Its ends are not noted. */
bool draft_choose_group(struct draft *draft, const struct turn *turn);

/* Gives each group that is off the board another turn in this list. */
void draft_renew_groups(struct draft *draft);

/* Plans the turns from the first that differs from the kept plan, and keeps the plan unless it is worse. Returns
 * whether it was kept. */
bool draft_try(struct draft *draft);

/* What the board shows: its score; keeping it unless it is worse; keeping it anyway. */
struct score draft_score(const struct draft *draft);
bool draft_offer(struct draft *draft);
void draft_keep(struct draft *draft);

/* Puts the kept plan on the board. */
void draft_show(struct draft *draft);

void sort_turns(struct turn *turns, size_t count);

/* Fills `turns` with the tasks' places, by start. Those with none come last, each after any that it may wait for. */
void list_by_start(const struct search *search, const int32_t *tasks, size_t count, struct turn *turns);

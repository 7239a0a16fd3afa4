#include "plan/search/promises.h"

#include "plan/grid/group.h"
#include "plan/search/orders.h"

enum {
    SETTLED_TASKS = 20000, /* over all rounds, but there is always one */
    WORTH_A_MOVE = 50,     /* a task leaves its promised node for this part of its wait, or to start now */
};

/* The ways of keeping promises, which are tried until one breaks no promised deadline. */
enum keeping {
    IN_ORDER,
    DEADLINES_FIRST,
    DEADLINES_IN_PLACE, /* each holds its room until its turn, since a group that moves may take any */
};

static bool goes_first(const struct plan_problem *problem, const struct plan_task *task)
{
    return is_promised_deadline(task) || is_out_of_patience(problem, task);
}

static void hold_promised_room(struct draft *draft)
{
    for (const struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++) {
        const struct plan_task *task = draft_task(draft, turn);
        if (is_promised_deadline(task) && board_can_start(draft->board, turn->task, turn->node, task->promised_start))
            board_place(draft->board, turn->task, turn->node, task->promised_start);
    }
}

/* A single task's promise is kept on its node or not at all, so that it takes no room promised to another. */
static void keep_promises(struct draft *draft, enum keeping keeping)
{
    struct board *board = draft->board;
    for (struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++) {
        const struct plan_task *task = draft_task(draft, turn);
        turn->node = task->promised_node;
        turn->key = task->promised_start - (keeping == DEADLINES_FIRST && goes_first(board->problem, task) ? NEVER : 0);
    }
    draft_lift(draft);
    if (keeping == DEADLINES_IN_PLACE)
        hold_promised_room(draft);
    for (const struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++) {
        if (draft_task(draft, turn)->group == PLAN_NONE)
            board_unplace(board, turn->task);
        if (turn->node != PLAN_NONE)
            draft_place(draft, turn);
    }
    for (const struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++)
        if (draft_task(draft, turn)->group != PLAN_NONE && !draft->search->had_turn[draft_task(draft, turn)->group])
            board_unplace(board, turn->task);
}

static void place_the_rest(struct search *search, const int32_t *tasks, size_t count)
{
    g_autofree int32_t *rest = g_new(int32_t, count);
    size_t rest_count = 0;
    for (size_t i = 0; i < count; i++)
        if (search->board->placements[tasks[i]].node == PLAN_NONE)
            rest[rest_count++] = tasks[i];
    struct draft draft;
    draft_open(&draft, search, rest, rest_count, 0);
    size_t reach = search->board->reach;
    board_set_batch(search->board, MAX(search->newcomers, rest_count));
    place_afresh(&draft);
    search->board->reach = reach;
    draft_close(&draft);
}

void rebuild_plan(struct search *search, const int32_t *tasks, size_t count)
{
    struct draft draft;
    draft_open(&draft, search, tasks, count, 0);
    keep_promises(&draft, IN_ORDER);
    draft_keep(&draft);
    enum keeping last = search->board->problem->group_count > 0 ? DEADLINES_IN_PLACE : DEADLINES_FIRST;
    for (enum keeping keeping = DEADLINES_FIRST; keeping <= last && draft.score.broken > 0; keeping++) {
        keep_promises(&draft, keeping);
        if (draft_score(&draft).broken < draft.score.broken)
            draft_keep(&draft);
    }
    draft_close(&draft);
    place_the_rest(search, tasks, count);
}

static bool worth_moving(const struct board *board, int32_t task, const struct plan_placement *to)
{
    const struct plan_problem *problem = board->problem;
    const struct plan_task *facts = &problem->tasks[task];
    const struct plan_placement *from = &board->placements[task];
    if (from->node != facts->promised_node || to->node == from->node || to->start == problem->now ||
        from->finish > facts->deadline - problem->margin)
        return true;
    return from->finish - to->finish >= MAX((from->start - problem->now) / WORTH_A_MOVE, SECOND);
}

/* Returns whether it moved. Its own room is in its way only if there is room just before. */
static bool move_sooner(struct board *board, int32_t task, msec from)
{
    const struct plan_problem *problem = board->problem;
    const struct plan_task *facts = &problem->tasks[task];
    const struct plan_placement *place = &board->placements[task], old = *place;
    if (old.start > MAX(from, MAX(problem->now, facts->earliest)) &&
        demand_fits(facts->demand, timeline_free_at(&board->timelines[old.node], old.start - 1), problem->dims)) {
        board_unplace(board, task);
        board_place(board, task, old.node, MIN(board_earliest(board, task, old.node, from), old.start));
    }
    struct plan_placement sooner = board_sooner(board, task, from, place->finish - 1);
    if (sooner.node != PLAN_NONE && worth_moving(board, task, &sooner)) {
        board_unplace(board, task);
        board_place(board, task, sooner.node, sooner.start);
    }
    return place->finish < old.finish;
}

/* Returns whether it moved. */
static bool settle_task(struct search *search, int32_t task)
{
    struct board *board = search->board;
    const struct plan_placement *place = &board->placements[task];
    msec from = precedence_ready(search->precedence, task);
    bool moved = false;
    if (place->node != PLAN_NONE)
        moved = move_sooner(board, task, from);
    else if (from == NEVER)
        precedence_refuse(search->precedence, task);
    else
        board_place_best(board, task, from);
    if (place->node != PLAN_NONE)
        precedence_note_end(search->precedence, task, place->finish);
    return moved;
}

/* A group that has a place keeps it. One that has none is tried at its first member's turn. */
static void settle_member(struct search *search, const struct turn *turn)
{
    int32_t index = search->board->problem->tasks[turn->task].group;
    const struct plan_group *group = &search->board->problem->groups[index];
    if (turn->node != PLAN_NONE)
        precedence_note_placed(search->precedence, &turn->task, 1);
    else if (turn->task == group->members[0] && group_place(search->board, search->precedence, index))
        precedence_note_placed(search->precedence, group->members, group->member_count);
}

void settle(struct search *search, const int32_t *tasks, size_t count)
{
    struct board *board = search->board;
    g_autofree struct turn *turns = g_new(struct turn, count);
    size_t settled = 0;
    for (bool moved = true; moved && settled <= SETTLED_TASKS; settled += board->problem->task_count) {
        bool chained = false;
        for (size_t i = 0; i < count; i++)
            chained |= search_is_chained(search, tasks[i]);
        if (chained)
            precedence_begin(search->precedence, tasks, count);
        list_by_start(search, tasks, count, turns);
        moved = false;
        for (size_t i = 0; i < count; i++) {
            if (board->problem->tasks[turns[i].task].group == PLAN_NONE)
                moved |= settle_task(search, turns[i].task);
            else
                settle_member(search, &turns[i]);
        }
    }
}

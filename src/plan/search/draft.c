#include "plan/search/draft.h"

#include "plan/grid/group.h"

#include <stdlib.h>

enum {
    WORK_OF_A_TURN = 32
}; /* sorting and scoring, in timeline steps */

void draft_open(struct draft *draft, struct search *search, const int32_t *tasks, size_t count, msec horizon)
{
    *draft = (struct draft){.search = search, .board = search->board, .count = count, .horizon = horizon};
    draft->turns = g_new0(struct turn, 2 * count + 1);
    draft->kept = draft->turns + count;
    for (size_t i = 0; i < count; i++) {
        draft->turns[i] = (struct turn){0, tasks[i], PLAN_NONE};
        draft->tied |= search_is_tied(search, tasks[i]);
    }
    draft_keep(draft);
}

void draft_close(struct draft *draft)
{
    draft_show(draft);
    g_free(draft->turns);
}

void draft_conclude(struct draft *draft, bool changed)
{
    draft->shows_kept = changed;
    draft_close(draft);
}

void draft_relax(struct draft *draft, msec horizon)
{
    draft->horizon = MAX(draft->horizon, horizon);
    draft->score.makespan = MAX(draft->score.makespan, horizon);
}

void draft_recall(struct draft *draft, bool with_nodes)
{
    for (size_t i = 0; i < draft->count; i++) {
        draft->turns[i] = draft->kept[i];
        if (!with_nodes)
            draft->turns[i].node = PLAN_NONE;
    }
}

static int by_key_then_arrival(const void *left, const void *right)
{
    const struct turn *a = left, *b = right;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : a->task - b->task;
}

void sort_turns(struct turn *turns, size_t count)
{
    if (count > 1)
        qsort(turns, count, sizeof *turns, by_key_then_arrival);
}

void list_by_start(const struct search *search, const int32_t *tasks, size_t count, struct turn *turns)
{
    for (size_t i = 0; i < count; i++) {
        const struct plan_placement *place = &search->board->placements[tasks[i]];
        msec key = place->node == PLAN_NONE ? NEVER + precedence_rank(search->precedence, tasks[i]) : place->start;
        turns[i] = (struct turn){key, tasks[i], place->node};
    }
    sort_turns(turns, count);
}

/* Sorts the turns, and takes their tasks off the board from the first change on. Returns how many stay. */
static size_t lift_from_change(struct draft *draft)
{
    msec change = draft->shows_kept ? NEVER : -NEVER;
    for (const struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++) {
        const struct plan_placement *place = &draft->board->placements[turn->task];
        if (place->node == PLAN_NONE)
            change = MIN(change, turn->key);
        else if (place->start != turn->key || (turn->node != PLAN_NONE && turn->node != place->node))
            change = MIN(change, MIN(turn->key, place->start));
    }
    draft->shows_kept = false;
    draft->board->work += WORK_OF_A_TURN * draft->count;
    sort_turns(draft->turns, draft->count);
    size_t staying = draft->count;
    for (; staying > 0 && (draft->turns[staying - 1].key >= change || change == -NEVER); staying--)
        board_unplace(draft->board, draft->turns[staying - 1].task);
    return staying;
}

void draft_lift(struct draft *draft)
{
    draft->shows_kept = false;
    lift_from_change(draft);
    if (draft->tied) {
        precedence_begin(draft->search->precedence, NULL, 0);
        draft_renew_groups(draft);
    }
}

void draft_renew_groups(struct draft *draft)
{
    for (const struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++)
        if (draft_task(draft, turn)->group != PLAN_NONE)
            draft->search->had_turn[draft_task(draft, turn)->group] =
                draft->board->placements[turn->task].node != PLAN_NONE;
}

bool draft_choose_group(struct draft *draft, const struct turn *turn)
{
    struct search *search = draft->search;
    int32_t index = draft_task(draft, turn)->group;
    const struct plan_group *group = &draft->board->problem->groups[index];
    if (search->had_turn[index] || precedence_holds_back(search->precedence, group))
        return false;
    search->had_turn[index] = true;
    for (size_t i = 0; i < group->member_count; i++)
        board_unplace(draft->board, group->members[i]);
    group_place(draft->board, search->precedence, index);
    return true;
}

struct plan_placement draft_choose(struct draft *draft, const struct turn *turn)
{
    msec from = precedence_ready(draft->search->precedence, turn->task);
    if (from == NEVER)
        return (struct plan_placement){.verdict = PLAN_AFTER_UNPLACED, .node = PLAN_NONE};
    struct plan_placement place;
    if (turn->node != PLAN_NONE)
        place = board_best_of(draft->board, turn->task, from, &turn->node, 1);
    else if (draft->nodes)
        place = board_best_of(draft->board, turn->task, from, draft->nodes, draft->node_count);
    else
        place = board_best(draft->board, turn->task, from);
    if (draft_task(draft, turn)->hard && place.finish > draft_task(draft, turn)->deadline)
        place.node = PLAN_NONE;
    return place;
}

void draft_put(struct draft *draft, int32_t task, const struct plan_placement *place)
{
    board_place(draft->board, task, place->node, place->start);
    precedence_note_end(draft->search->precedence, task, place->finish);
}

bool draft_place(struct draft *draft, const struct turn *turn)
{
    if (draft_task(draft, turn)->group != PLAN_NONE) {
        const struct plan_group *group = &draft->board->problem->groups[draft_task(draft, turn)->group];
        if (!draft_choose_group(draft, turn))
            return false;
        precedence_note_placed(draft->search->precedence, group->members, group->member_count);
        return draft->board->placements[turn->task].node != PLAN_NONE;
    }
    struct plan_placement place = draft_choose(draft, turn);
    if (place.node != PLAN_NONE)
        draft_put(draft, turn->task, &place);
    return place.node != PLAN_NONE;
}

bool draft_try(struct draft *draft)
{
    msec end_by = draft->board->problem->now + draft->score.makespan;
    for (size_t i = lift_from_change(draft); i < draft->count; i++) {
        const struct turn *turn = &draft->turns[i];
        bool placed = draft_place(draft, turn);
        msec finish = draft->board->placements[turn->task].finish;
        bool beaten = !placed || finish > MIN(end_by, draft_task(draft, turn)->deadline);
        if (beaten && draft->score.tight == 0)
            return false;
    }
    return draft_offer(draft);
}

struct score draft_score(const struct draft *draft)
{
    struct score score = {.makespan = draft->horizon};
    for (size_t i = 0; i < draft->count; i++) {
        int32_t task = draft->turns[i].task;
        score_add(&score, draft->board->problem, task, &draft->board->placements[task], draft->search->weights[task]);
    }
    return score;
}

static void keep_scored(struct draft *draft, struct score score)
{
    for (size_t i = 0; i < draft->count; i++) {
        int32_t task = draft->turns[i].task;
        const struct plan_placement *place = &draft->board->placements[task];
        draft->kept[i] = (struct turn){place->node == PLAN_NONE ? NEVER : place->start, task, place->node};
    }
    draft->score = score;
    draft->shows_kept = true;
}

void draft_keep(struct draft *draft)
{
    keep_scored(draft, draft_score(draft));
}

bool draft_offer(struct draft *draft)
{
    struct score score = draft_score(draft);
    if (score_compare(&score, &draft->score) > 0) {
        draft->shows_kept = false;
        return false;
    }
    keep_scored(draft, score);
    return true;
}

/* Whether the task is on the board, on the turn's node and starting at its key. */
static bool is_shown(const struct board *board, const struct turn *turn)
{
    const struct plan_placement *place = &board->placements[turn->task];
    return turn->node != PLAN_NONE && place->node == turn->node && place->start == turn->key;
}

void draft_show(struct draft *draft)
{
    if (draft->shows_kept)
        return;
    for (size_t i = draft->count; i-- > 0;)
        if (!is_shown(draft->board, &draft->kept[i]))
            board_unplace(draft->board, draft->kept[i].task);
    for (const struct turn *turn = draft->kept; turn < draft->kept + draft->count; turn++)
        if (turn->node != PLAN_NONE && !is_shown(draft->board, turn))
            board_place(draft->board, turn->task, turn->node, turn->key);
    draft->shows_kept = true;
}

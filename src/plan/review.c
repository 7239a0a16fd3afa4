#include "plan/review.h"

#include "plan/grid/group.h"
#include "plan/search/draft.h"

enum {
    SWEEPS_MOST = 4,
    LOOKS_A_PROBE = 16,       /* at nodes that turn out to be liked no better */
    WORK_OF_SWAPS = 20000000, /* in all */
};

struct reviewer {
    struct search search;
    struct board *board;
    struct turn *turns; /* the tasks of no group, by start */
    int32_t *tasks;
    size_t count, cursor;
    uint64_t swap_work;
};

static bool has_preferences(const struct plan_task *task)
{
    return task->dislikes || bonds_have(task->bonds, BOND_WEIGHS);
}

/* Returns whether that changed its place. A task is not moved sooner, which could spoil those already looked at. */
static bool mend(struct reviewer *reviewer, const struct turn *turn)
{
    struct board *board = reviewer->board;
    enum plan_verdict verdict = board->placements[turn->task].verdict;
    bool placed = turn->node != PLAN_NONE;
    msec ready = precedence_ready(reviewer->search.precedence, turn->task);
    if (!bonds_depend(board->problem->tasks[turn->task].bonds) ||
        (!placed && (ready == NEVER || (verdict != PLAN_KEPT_OUT && verdict != PLAN_AFTER_UNPLACED))))
        return false;
    board_unplace(board, turn->task);
    if (placed && board_can_start(board, turn->task, turn->node, turn->key)) {
        board_place(board, turn->task, turn->node, turn->key);
        return false;
    }
    return board_place_best(board, turn->task, placed ? turn->key : ready) || placed;
}

/* Whether it starts before what it waits for has ended, or may have lacked only that. */
static bool is_out_of_step(const struct reviewer *reviewer, const struct step *step)
{
    for (const int32_t *task = step->tasks; task < step->tasks + step->count; task++) {
        const struct plan_placement *place = &reviewer->board->placements[*task];
        if (place->node == PLAN_NONE ? place->verdict == PLAN_AFTER_UNPLACED
                                     : place->start < precedence_ready(reviewer->search.precedence, *task))
            return true;
    }
    return false;
}

static void place_again(struct reviewer *reviewer, const struct step *step)
{
    struct board *board = reviewer->board;
    struct precedence *precedence = reviewer->search.precedence;
    int32_t task = step->tasks[0], group = board->problem->tasks[task].group;
    for (int32_t i = 0; i < step->count; i++)
        board_unplace(board, step->tasks[i]);
    if (group != PLAN_NONE)
        group_place(board, precedence, group);
    else if (precedence_ready(precedence, task) == NEVER)
        precedence_refuse(precedence, task);
    else
        board_place_best(board, task, precedence_ready(precedence, task));
}

/* What waits for a task that has moved moves with it. */
static void restore_precedence(struct reviewer *reviewer)
{
    struct precedence *precedence = reviewer->search.precedence;
    size_t count;
    const struct step *steps = precedence_steps(precedence, &count);
    precedence_begin_empty(precedence);
    for (size_t i = 0; i < count; i++) {
        if (steps[i].count > 0 && is_out_of_step(reviewer, &steps[i]))
            place_again(reviewer, &steps[i]);
        precedence_note_placed(precedence, steps[i].tasks, (size_t)steps[i].count);
    }
}

static bool sweep(struct reviewer *reviewer)
{
    bool changed = false;
    list_by_start(&reviewer->search, reviewer->tasks, reviewer->count, reviewer->turns);
    precedence_begin(reviewer->search.precedence, reviewer->tasks, reviewer->count);
    for (const struct turn *turn = reviewer->turns; turn < reviewer->turns + reviewer->count; turn++) {
        changed |= mend(reviewer, turn);
        precedence_note_placed(reviewer->search.precedence, &turn->task, 1);
    }
    if (changed)
        restore_precedence(reviewer);
    return changed;
}

/* The task is off the board in this and the next. */
static int64_t liking(struct board *board, int32_t task, int32_t node, msec at)
{
    const struct plan_task *facts = &board->problem->tasks[task];
    return tallies_weigh(board->tallies, facts->bonds, node, at) - (facts->dislikes ? facts->dislikes[node] : 0);
}

static bool can_move(struct board *board, int32_t task, const struct plan_placement *from, int32_t node)
{
    return from->start + board_slot(board, task, node) <= from->finish &&
           !tallies_would_disturb(board->tallies, board->problem->tasks[task].bonds, from->node, node) &&
           board_can_start(board, task, node, from->start);
}

/* Changes nodes with a task that loses nothing by it. If that works, both are on the board. */
static bool swap_onto(struct reviewer *reviewer, int32_t task, const struct plan_placement *own, int32_t node)
{
    struct board *board = reviewer->board;
    g_autoptr(GArray) others = g_array_new(false, false, sizeof(int32_t));
    for (int32_t other = board->first_task[node]; other != PLAN_NONE; other = board->next_task[other], board->work++)
        if (board->placements[other].start < own->finish && board->placements[other].finish > own->start &&
            board->problem->tasks[other].group == PLAN_NONE)
            g_array_append_val(others, other);
    for (guint i = 0; i < others->len; i++) {
        int32_t other = g_array_index(others, int32_t, i);
        struct plan_placement its = board->placements[other];
        board_unplace(board, other);
        if (liking(board, other, own->node, its.start) >= liking(board, other, node, its.start) &&
            can_move(board, task, own, node)) {
            board_place(board, task, node, own->start);
            if (can_move(board, other, &its, own->node)) {
                board_place(board, other, own->node, its.start);
                return true;
            }
            board_unplace(board, task);
        }
        board_place(board, other, node, its.start);
    }
    return false;
}

static void prefer(struct reviewer *reviewer, int32_t task)
{
    struct board *board = reviewer->board;
    const struct plan_task *facts = &board->problem->tasks[task];
    const struct plan_placement own = board->placements[task];
    if (!bonds_have(facts->bonds, BOND_WEIGHS) && facts->dislikes[own.node] == 0)
        return;
    board_unplace(board, task);
    int32_t best = own.node, wanted = own.node;
    int64_t best_liking = liking(board, task, own.node, own.start), most = best_liking;
    size_t count = board->problem->node_count, looks = MIN(count, board->reach * LOOKS_A_PROBE);
    for (size_t probes = 0; looks > 0 && probes < board->reach; looks--) {
        int32_t node = (int32_t)(reviewer->cursor++ % count);
        int64_t value = board_eligible(board, task, node) ? liking(board, task, node, own.start) : INT64_MIN;
        probes += value > best_liking;
        wanted = value > most ? node : wanted;
        most = MAX(most, value);
        if (value > best_liking && can_move(board, task, &own, node)) {
            best = node;
            best_liking = value;
        }
    }
    uint64_t before = board->work;
    if (most == best_liking || reviewer->swap_work > WORK_OF_SWAPS || !swap_onto(reviewer, task, &own, wanted))
        board_place(board, task, best, own.start);
    reviewer->swap_work += board->work - before;
}

void review_plan(const struct plan_problem *problem, struct plan_placement *placements)
{
    bool depends = false, prefers = false;
    for (size_t i = 0; i < problem->task_count; i++) {
        depends |= bonds_depend(problem->tasks[i].bonds);
        prefers |= has_preferences(&problem->tasks[i]);
    }
    if (!depends && !prefers)
        return;
    g_autofree struct plan_placement *answer = g_memdup2(placements, problem->task_count * sizeof *answer);
    g_autofree struct turn *turns = g_new(struct turn, problem->task_count);
    g_autofree int32_t *tasks = g_new(int32_t, problem->task_count);
    struct reviewer reviewer = {.turns = turns, .tasks = tasks};
    search_init(&reviewer.search, problem, placements);
    reviewer.board = reviewer.search.board;
    board_restore(reviewer.board, answer, problem->task_count);
    for (int32_t task = 0; (size_t)task < problem->task_count; task++)
        if (problem->tasks[task].group == PLAN_NONE)
            tasks[reviewer.count++] = task;

    for (int sweeps = 0; depends && sweeps < SWEEPS_MOST; sweeps++)
        depends = sweep(&reviewer);
    list_by_start(&reviewer.search, tasks, reviewer.count, turns);
    for (const struct turn *turn = turns; turn < turns + reviewer.count; turn++)
        if (turn->node != PLAN_NONE && has_preferences(&problem->tasks[turn->task]))
            prefer(&reviewer, turn->task);
    search_clear(&reviewer.search);
}

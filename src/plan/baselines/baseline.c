#include "plan/baselines/baseline.h"

#include "plan/baselines/bga.h"
#include "plan/baselines/queues.h"
#include "plan/grid/fill.h"
#include "plan/grid/group.h"

#include <stdlib.h>

/* These policies pass over the tasks once, so they can afford to compare this many times more nodes. */
#define REACH_FACTOR 4

/* Within one priority, in this order. */
enum standing {
    STANDING_PROMISED,
    STANDING_OVERDUE, /* ready for `max_wait` */
    STANDING_NEW_GROUP,
    STANDING_NEW,
};

/* A task, or a whole group under the name of one of its members. */
struct turn {
    bool started; /* a group under way, which goes before everything */
    int32_t priority;
    enum standing standing;
    msec key;
    int32_t task, group;
};

struct solver {
    const struct plan_problem *problem;
    struct board *board;
    GRand *random;          /* for the policies that draw */
    struct queues *queues;  /* for those that count tasks */
    struct grid_fill *fill; /* for the paper's, if there are groups */
};

/* These plan every task afresh, and reserve room for one at most. */
static bool backfills(enum plan_policy policy)
{
    return policy == POLICY_SHORTEST_FIRST || policy == POLICY_EASY;
}

static struct turn turn_of(const struct board *board, int32_t index)
{
    const struct plan_problem *problem = board->problem;
    const struct plan_task *task = &problem->tasks[index];
    struct turn turn = {.priority = task->priority, .standing = STANDING_NEW, .task = index, .group = task->group};
    if (task->promised_node != PLAN_NONE && !backfills(problem->policy)) {
        turn.standing = STANDING_PROMISED;
        turn.key = task->promised_start;
    } else if (problem->now - MAX(task->arrival, task->earliest) >= problem->max_wait) {
        turn.standing = STANDING_OVERDUE;
    } else if (task->group != PLAN_NONE) {
        turn.standing = STANDING_NEW_GROUP;
    } else if (problem->policy == POLICY_PAPER) {
        turn.key = -board_length(board, index);
    } else if (problem->policy == POLICY_SHORTEST_FIRST) {
        turn.key = board_length(board, index);
    }
    turn.started = task->group != PLAN_NONE && problem->groups[task->group].started;
    return turn;
}

static int compare_turns(const void *left, const void *right)
{
    const struct turn *a = left;
    const struct turn *b = right;
    if (a->started != b->started)
        return a->started ? -1 : 1;
    if (a->priority != b->priority)
        return a->priority > b->priority ? -1 : 1;
    if (a->standing != b->standing)
        return a->standing < b->standing ? -1 : 1;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return a->task - b->task;
}

/* A group has the first of its members' turns. Returns how many there are. */
static size_t order_turns(const struct board *board, struct turn *turns)
{
    const struct plan_problem *problem = board->problem;
    for (size_t task = 0; task < problem->task_count; task++)
        turns[task] = turn_of(board, (int32_t)task);
    qsort(turns, problem->task_count, sizeof *turns, compare_turns);
    g_autofree bool *has_turn = g_new0(bool, problem->group_count + 1);
    size_t count = 0;
    for (size_t i = 0; i < problem->task_count; i++) {
        int32_t group = turns[i].group;
        if (group == PLAN_NONE || !has_turn[group])
            turns[count++] = turns[i];
        if (group != PLAN_NONE)
            has_turn[group] = true;
    }
    return count;
}

static void count_in_queue(struct solver *solver, int32_t task)
{
    if (solver->queues)
        queues_join(solver->queues, solver->board->placements[task].node);
}

static void place_group(struct solver *solver, int32_t group)
{
    if (!group_place(solver->board, NULL, group))
        return;
    if (solver->fill && !solver->problem->groups[group].gang)
        grid_fill_add(solver->fill, group);
    for (size_t i = 0; i < solver->problem->groups[group].member_count; i++)
        count_in_queue(solver, solver->problem->groups[group].members[i]);
}

static bool place_on(struct board *board, int32_t task, int32_t node)
{
    const struct plan_task *facts = &board->problem->tasks[task];
    msec start = node == PLAN_NONE ? NEVER : board_earliest(board, task, node, board->problem->now);
    if (start == NEVER || (facts->hard && start + board_slot(board, task, node) > facts->deadline))
        return false;
    board_place(board, task, node, start);
    return true;
}

static void place_by_astpu(struct solver *solver, int32_t task)
{
    struct plan_placement best = board_best(solver->board, task, solver->problem->now);
    if (best.node == PLAN_NONE) {
        board_refuse(solver->board, task, best.verdict, best.finish);
        return;
    }
    if (solver->fill)
        best = grid_fill_choose(solver->fill, task, best);
    board_place(solver->board, task, best.node, best.start);
}

static void place_task(struct solver *solver, int32_t task)
{
    int32_t node = solver->problem->tasks[task].promised_node;
    if (node == PLAN_NONE && solver->queues)
        node =
            solver->random ? queues_draw(solver->queues, task, solver->random) : queues_shortest(solver->queues, task);
    if (!place_on(solver->board, task, node))
        place_by_astpu(solver, task);
    if (solver->board->placements[task].node != PLAN_NONE)
        count_in_queue(solver, task);
}

struct batch {
    const struct board *board;
    const int32_t *tasks;
};

static double cost_in_batch(const void *context, size_t index, int32_t node)
{
    const struct batch *batch = context;
    const struct board *board = batch->board;
    int32_t task = batch->tasks[index];
    if (!queues_can_hold(board, task, node))
        return BGA_UNFIT;
    return board_share(board, board->problem->tasks[task].demand, node) * (double)board_slot(board, task, node);
}

static bool is_of_use(const struct batch *batch, size_t count, int32_t node)
{
    enum {
        SAMPLED_TASKS = 64
    };
    for (size_t i = 0; i < count; i += count / SAMPLED_TASKS + 1)
        if (queues_can_hold(batch->board, batch->tasks[i], node))
            return true;
    return false;
}

/* ILBA's answer tells which tasks have a place, and is the one founder of the population that is not drawn by lot. */
static void place_by_bga(struct solver *solver, const struct turn *turns, size_t turn_count)
{
    struct board *board = solver->board;
    size_t node_count = solver->problem->node_count;
    g_autofree int32_t *tasks = g_new(int32_t, turn_count);
    g_autofree int32_t *nodes = g_new(int32_t, turn_count);
    g_autofree double *loads = g_new(double, node_count);
    size_t count = 0;
    for (size_t i = 0; i < turn_count; i++)
        if (board_place_best(board, turns[i].task, solver->problem->now))
            tasks[count++] = turns[i].task;
    if (count == 0)
        return;

    struct batch batch = {board, tasks};
    for (size_t node = 0; node < node_count; node++)
        loads[node] = is_of_use(&batch, count, (int32_t)node) ? 0 : BGA_UNFIT;
    for (size_t i = count; i-- > 0;) {
        nodes[i] = board->placements[tasks[i]].node;
        loads[nodes[i]] = 0;
        board_unplace(board, tasks[i]);
    }
    for (size_t node = 0; node < node_count; node++)
        if (loads[node] >= 0)
            loads[node] = MAX(board->busy[node], 0);
    bga_evolve(&(struct bga_problem){count, node_count, loads, cost_in_batch, &batch}, solver->random, nodes);
    for (size_t i = 0; i < count; i++)
        if (!place_on(board, tasks[i], nodes[i]))
            place_by_astpu(solver, tasks[i]);
}

/* Starts whatever fits now. The rest then get the room that is left, which is only a prediction. */
static void backfill(struct solver *solver, const struct turn *turns, size_t count)
{
    struct board *board = solver->board;
    msec now = solver->problem->now;
    bool may_reserve = solver->problem->policy == POLICY_EASY;
    for (const struct turn *turn = turns; turn < turns + count; turn++) {
        if (turn->group != PLAN_NONE) {
            place_group(solver, turn->group);
            continue;
        }
        struct plan_placement best = board_best(board, turn->task, now);
        if (best.node == PLAN_NONE || solver->problem->tasks[turn->task].earliest > now)
            continue;
        if (best.start == now || may_reserve || turn->standing == STANDING_OVERDUE)
            board_place(board, turn->task, best.node, best.start);
        may_reserve &= best.start == now;
    }
    for (const struct turn *turn = turns; turn < turns + count; turn++)
        if (turn->group == PLAN_NONE && board->placements[turn->task].node == PLAN_NONE)
            place_by_astpu(solver, turn->task);
}

static void take_turns(struct solver *solver, const struct turn *turns, size_t count)
{
    for (size_t i = 0, end = 1; i < count; i = end++) {
        if (backfills(solver->problem->policy) && !turns[i].started) {
            while (end < count && turns[end].priority == turns[i].priority)
                end++;
            backfill(solver, &turns[i], end - i);
        } else if (turns[i].group != PLAN_NONE) {
            place_group(solver, turns[i].group);
        } else if (solver->problem->policy == POLICY_BGA && turns[i].standing == STANDING_NEW) {
            while (end < count && turns[end].priority == turns[i].priority)
                end++;
            place_by_bga(solver, &turns[i], end - i);
        } else {
            place_task(solver, turns[i].task);
        }
    }
}

/* The time is part of the seed, or tasks that arrive one by one would all get the first draw. */
static GRand *random_for(const struct plan_problem *problem)
{
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    uint64_t mixed = (problem->seed * golden_ratio + (uint64_t)problem->now) * golden_ratio;
    return g_rand_new_with_seed((guint32)(mixed >> 32));
}

void baseline_solve(const struct plan_problem *problem, struct plan_placement *placements)
{
    if (problem->task_count == 0)
        return;
    enum plan_policy policy = problem->policy;
    struct board *board = board_create(problem, placements);
    board->packs |= backfills(policy);
    board_set_batch(board, problem->task_count / REACH_FACTOR);
    g_autoptr(GRand) random = policy == POLICY_RANDOM || policy == POLICY_BGA ? random_for(problem) : NULL;
    struct solver solver = {.problem = problem, .board = board, .random = random};
    if (policy == POLICY_RANDOM || policy == POLICY_FIFO || policy == POLICY_BLBA)
        solver.queues = queues_create(board);
    if (policy == POLICY_PAPER && problem->group_count > 0)
        solver.fill = grid_fill_create(board);

    g_autofree struct turn *turns = g_new(struct turn, problem->task_count);
    take_turns(&solver, turns, order_turns(board, turns));
    grid_fill_destroy(solver.fill);
    queues_destroy(solver.queues);
    board_destroy(board);
}

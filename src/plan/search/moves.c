#include "plan/search/moves.h"

#include "plan/search/orders.h"

enum {
    WINDOW_ROUNDS = 6,
    DRAWS_FOR_A_LARGE_TASK = 5,
    DRAWS_FOR_A_PAIR = 20,
    FEW_TASKS = 12,
    MOST_SHUFFLED = 4,
};

/* A moved turn is drawn from a stretch this much longer than it can go, so that it often goes all the way. */
#define OVERSHOOT 1.5

static bool by_chance(struct draft *part)
{
    return search_below(part->search, 2) == 0;
}

static struct turn *any_turn(struct draft *part)
{
    return &part->turns[search_below(part->search, part->count)];
}

static enum size any_size(struct draft *part, enum size first)
{
    return (enum size)(first + search_below(part->search, SIZE_COUNT - first));
}

/* How much waiting the task causes for what it saves by going first. */
static double burden(const struct draft *part, const struct turn *turn)
{
    return task_size(part->search, turn->task, SIZE_AREA) / part->search->weights[turn->task];
}

static msec on_the_way(struct draft *part, msec from, msec to)
{
    return from + (msec)((double)(to - from) * OVERSHOOT * search_fraction(part->search));
}

static msec end_of(const struct draft *part)
{
    return part->board->problem->now + part->score.makespan;
}

/* The kept order, but that the focus has its turn before `latest`, and maybe on another node. */
static void promote_before(struct draft *part, int32_t focus, msec latest)
{
    bool with_nodes = by_chance(part);
    draft_recall(part, with_nodes);
    struct turn *turn = part->turns;
    while (turn->task != focus)
        turn++;
    msec ready = MAX(part->board->problem->now, draft_task(part, turn)->earliest);
    turn->key = on_the_way(part, CLAMP(MIN(latest, end_of(part)), ready, MAX(turn->key, ready)), ready) - 1;
    if (with_nodes && (turn->node == PLAN_NONE || by_chance(part)))
        turn->node = part->nodes[search_below(part->search, part->node_count)];
    draft_try(part);
}

static void demote_a_large_task(struct draft *part)
{
    draft_recall(part, by_chance(part));
    struct turn *large = any_turn(part);
    for (int draw = 1; draw < DRAWS_FOR_A_LARGE_TASK; draw++) {
        struct turn *other = any_turn(part);
        if (burden(part, other) > burden(part, large))
            large = other;
    }
    large->key = on_the_way(part, large->key, end_of(part));
    draft_try(part);
}

static void promote_the_small_tasks(struct draft *part)
{
    draft_recall(part, by_chance(part));
    double one = burden(part, any_turn(part)), other = burden(part, any_turn(part)), limit = MIN(one, other);
    for (struct turn *turn = part->turns; turn < part->turns + part->count; turn++)
        if (burden(part, turn) <= limit)
            turn->key = -NEVER + (msec)((double)DAY * burden(part, turn) / limit);
    draft_try(part);
}

/* Exchanges the places of two tasks, if possible of a larger and a smaller one that comes after it. */
static void swap_a_pair(struct draft *part)
{
    draft_recall(part, by_chance(part));
    struct turn *a, *b;
    int draws = DRAWS_FOR_A_PAIR;
    do {
        a = any_turn(part);
        b = any_turn(part);
    } while (--draws > 0 && (a->key < b->key) == (burden(part, a) < burden(part, b)));
    int32_t task = a->task;
    a->task = b->task;
    b->task = task;
    draft_try(part);
}

static void shuffle_a_few(struct draft *part)
{
    draft_recall(part, false);
    msec now = part->board->problem->now;
    for (size_t moved = 1 + search_below(part->search, MOST_SHUFFLED); moved > 0; moved--)
        any_turn(part)->key = on_the_way(part, now, end_of(part)) - part->score.makespan / 4;
    draft_try(part);
}

static void mirror_a_stretch(struct draft *part)
{
    draft_recall(part, true);
    msec one = any_turn(part)->key, other = by_chance(part) ? any_turn(part)->key : end_of(part);
    order_mirrored(part, (struct span){MIN(one, other), MAX(one, other)});
}

static void put_largest_last(struct draft *part)
{
    enum size size = any_size(part, SIZE_AREA);
    double noise = search_fraction(part->search), small_part = search_fraction(part->search);
    order_largest_last(part, size, noise, small_part, by_chance(part));
}

void move_for_windows(struct draft *part, int32_t focus)
{
    const struct plan_task *task = &part->board->problem->tasks[focus];
    if (search_below(part->search, WINDOW_ROUNDS) == 0)
        order_by_windows(part, WINDOW_ROUNDS, &(struct score){0}, UINT64_MAX);
    else
        promote_before(part, focus, task->deadline - board_length(part->board, focus));
}

static bool has_windows(const struct draft *part)
{
    for (const struct turn *turn = part->turns; turn < part->turns + part->count; turn++) {
        const struct plan_task *task = draft_task(part, turn);
        if (task->deadline != NEVER || task->earliest > part->board->problem->now || task->open)
            return true;
    }
    return false;
}

/* Largest first packs well, but not around windows, and a few tasks have too few such orders. */
void move_for_makespan(struct draft *part, int32_t focus)
{
    enum size size = any_size(part, SIZE_LENGTH);
    size_t move = part->count <= FEW_TASKS || has_windows(part) ? search_below(part->search, 4) : 0;
    if (move == 0)
        order_largest_first(part, size, search_fraction(part->search));
    else if (move == 1)
        promote_before(part, focus, NEVER);
    else if (move == 2)
        promote_before(part, any_turn(part)->task, NEVER);
    else
        shuffle_a_few(part);
}

void move_for_wait(struct draft *part, int32_t focus)
{
    static void (*const moves[])(struct draft *) = {
        demote_a_large_task, promote_the_small_tasks, swap_a_pair, mirror_a_stretch, mirror_a_stretch, put_largest_last,
    };
    size_t move = search_below(part->search, G_N_ELEMENTS(moves) + 1);
    if (move < G_N_ELEMENTS(moves))
        moves[move](part);
    else
        promote_before(part, focus, NEVER);
}

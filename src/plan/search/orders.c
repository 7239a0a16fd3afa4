#include "plan/search/orders.h"

#include <string.h>

/* Keys of tasks with no deadline lie around here, far after any latest start. */
#define UNHURRIED (NEVER / 2)

/* A task's turn is at first a quarter of its slack before its latest start. After a round in which it is tight, the
 * turn moves forward by up to these parts of its lateness and of its window. Otherwise it slips a little of the way
 * back. */
enum {
    LEAD_OF_SLACK = 4,
    CAUTIOUS_LEAD_OF_SLACK = 2,
    BOOST_OF_LATENESS = 8,
    BOOST_OF_WINDOW = 16,
    SLIP = 100
};

double task_size(const struct search *search, int32_t task, enum size size)
{
    double value = (double)board_length(search->board, task), share = search->shares[task];
    return size == SIZE_LENGTH ? value : size == SIZE_AREA ? value * share : value * share * share;
}

/* The bits of a positive double sort as it does. */
static msec key_of(double value)
{
    msec key;
    memcpy(&key, &value, sizeof key);
    return key;
}

static void key_by_size(struct draft *draft, enum size size, double noise, bool weighted, int direction)
{
    for (struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++) {
        double value = task_size(draft->search, turn->task, size) / (weighted ? draft->search->weights[turn->task] : 1);
        turn->key = direction * key_of(noise > 0 ? value * (1 + noise * search_fraction(draft->search)) : value);
    }
}

void order_largest_first(struct draft *draft, enum size size, double noise)
{
    draft_recall(draft, false);
    key_by_size(draft, size, noise, false, -1);
    draft_try(draft);
}

void order_smallest_first(struct draft *draft)
{
    draft_recall(draft, false);
    key_by_size(draft, SIZE_AREA, 0, true, 1);
    draft_try(draft);
}

void order_mirrored(struct draft *draft, struct span span)
{
    draft_recall(draft, true);
    for (struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++) {
        if (turn->key >= span.start && turn->key < span.end) {
            msec finish = turn->key + board_slot(draft->board, turn->task, turn->node);
            turn->key = span.start + MAX(span.end - finish, 0);
        }
    }
    draft_try(draft);
}

/* Places the task and makes that its turn. One with no place gets a turn among the first. */
static void place_for_order(struct draft *draft, struct turn *turn, int32_t node, msec start)
{
    if (node == PLAN_NONE) {
        turn->key = MAX(draft_task(draft, turn)->earliest, draft->board->problem->now);
        return;
    }
    board_place(draft->board, turn->task, node, start);
    *turn = (struct turn){start, turn->task, node};
}

static void place_last(struct draft *draft, struct turn *turn, msec end_by)
{
    bool pinned = turn->node != PLAN_NONE;
    msec comfortable = comfortable_finish(draft->board->problem, draft_task(draft, turn)), latest = -NEVER;
    end_by = MIN(end_by, MAX(comfortable, board_soonest_finish(draft->board, turn->task)));
    int32_t best = PLAN_NONE;
    for (size_t i = 0; i < (pinned ? 1 : draft->node_count); i++) {
        int32_t node = pinned ? turn->node : draft->nodes[i];
        msec start = board_latest(draft->board, turn->task, node, end_by);
        if (start != NEVER && start > latest) {
            best = node;
            latest = start;
        }
    }
    place_for_order(draft, turn, best, latest);
}

void order_largest_last(struct draft *draft, enum size size, double noise, double small_part, bool on_own_nodes)
{
    draft_recall(draft, on_own_nodes || !draft->nodes);
    key_by_size(draft, size, noise, true, -1);
    draft_lift(draft);
    msec end_by = draft->board->problem->now + draft->score.makespan;
    size_t large = (size_t)((1 - small_part) * (double)draft->count);
    for (size_t i = 0; i < large; i++)
        place_last(draft, &draft->turns[i], end_by);
    for (size_t i = draft->count; i-- > large;) {
        struct plan_placement place = draft_choose(draft, &draft->turns[i]);
        place_for_order(draft, &draft->turns[i], place.finish <= end_by ? place.node : PLAN_NONE, place.start);
    }
    draft_try(draft);
}

static msec slack_of(const struct draft *draft, const struct turn *turn)
{
    return draft_task(draft, turn)->deadline - board_soonest_finish(draft->board, turn->task);
}

static msec urgency(const struct draft *draft, const struct turn *turn)
{
    msec latest_start = draft_task(draft, turn)->deadline - board_length(draft->board, turn->task);
    return latest_start - MAX(slack_of(draft, turn), 0) /
                              (draft->board->problem->doubt > HARMLESS_DOUBT ? CAUTIOUS_LEAD_OF_SLACK : LEAD_OF_SLACK);
}

static void key_by_slack(struct draft *draft)
{
    for (struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++)
        turn->key = draft_task(draft, turn)->deadline == NEVER ? UNHURRIED + turn->key : urgency(draft, turn);
}

/* Sets the key for the next round. `lateness` is counted from the margin. */
static void move_turn(struct draft *draft, struct turn *turn, msec lateness)
{
    msec slack = slack_of(draft, turn);
    if (lateness > 0) {
        msec boost = MIN(lateness, slack) / BOOST_OF_LATENESS +
                     (slack + board_length(draft->board, turn->task)) / BOOST_OF_WINDOW;
        turn->key = MAX(turn->key - 1 - (msec)((double)boost * search_fraction(draft->search)), -NEVER);
    } else {
        turn->key += (urgency(draft, turn) - turn->key) / SLIP;
    }
}

/* A group is as late as the latest of its members that could be on time. */
static void place_group_on_time(struct draft *draft, struct turn *turn)
{
    if (!draft_choose_group(draft, turn))
        return;
    struct board *board = draft->board;
    const int32_t *members;
    size_t count = plan_placed_with(board->problem, &turn->task, &members);
    msec lateness = -NEVER;
    for (const int32_t *member = members; member < members + count; member++)
        if (board_soonest_finish(board, *member) <= board->problem->tasks[*member].deadline)
            lateness = MAX(lateness, board->placements[*member].finish - board->problem->tasks[*member].deadline);
    move_turn(draft, turn, lateness + board->problem->margin);
    for (size_t i = 0; lateness > 0 && i < count; i++)
        board_unplace(board, members[i]);
    precedence_note_placed(draft->search->precedence, members, count);
}

/* Places the task if it is on time, and sets its key for the next round. */
static void place_on_time(struct draft *draft, struct turn *turn)
{
    const struct plan_task *task = draft_task(draft, turn);
    if (task->deadline == NEVER || slack_of(draft, turn) < 0)
        return;
    if (task->group != PLAN_NONE) {
        place_group_on_time(draft, turn);
        return;
    }
    struct plan_placement place = draft_choose(draft, turn);
    move_turn(draft, turn, place.finish - (task->deadline - draft->board->problem->margin));
    if (place.node != PLAN_NONE && place.finish <= task->deadline)
        draft_put(draft, turn->task, &place);
}

/* Gives each member of a job a turn before those that wait for it, and all of a group one turn. One that cannot be on
 * time hurries none. */
static void pull_keys(struct draft *draft)
{
    size_t task_count = draft->board->problem->task_count;
    g_autofree msec *keys = g_new(msec, task_count);
    for (size_t i = 0; i < task_count; i++)
        keys[i] = NEVER;
    for (const struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++) {
        bool hopeless = search_is_tied(draft->search, turn->task) && slack_of(draft, turn) < 0;
        keys[turn->task] = hopeless ? PLAN_LAST_INSTANT + urgency(draft, turn) : MIN(turn->key, NEVER - 1);
    }
    precedence_pull_turns(draft->search->precedence, keys);
    for (struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++)
        turn->key = keys[turn->task];
}

/* It has a deadline, or shares the turn of a task that has. */
static bool is_hurried(const struct draft *draft, const struct turn *turn)
{
    return draft_task(draft, turn)->deadline != NEVER || turn->key < UNHURRIED / 2;
}

static void place_round(struct draft *draft)
{
    if (draft->tied)
        pull_keys(draft);
    draft_lift(draft);
    for (size_t i = 0; i < draft->count && is_hurried(draft, &draft->turns[i]); i++)
        place_on_time(draft, &draft->turns[i]);
    draft_renew_groups(draft);
    for (const struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++) {
        const struct plan_task *task = draft_task(draft, turn);
        bool may_fit = !task->hard || task->deadline == NEVER || search_is_tied(draft->search, turn->task);
        if (draft->board->placements[turn->task].node == PLAN_NONE && may_fit)
            draft_place(draft, turn);
    }
}

void order_by_windows(struct draft *draft, int rounds, const struct score *least, uint64_t work_limit)
{
    draft_recall(draft, false);
    key_by_slack(draft);
    do {
        place_round(draft);
        draft_offer(draft);
    } while (--rounds > 0 && score_misses_more(&draft->score, least) && draft->board->work < work_limit);
}

void order_owed_first(struct draft *draft)
{
    draft_recall(draft, false);
    key_by_slack(draft);
    for (struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++)
        if (!draft_task(draft, turn)->owed && draft_task(draft, turn)->deadline != NEVER)
            turn->key += PLAN_LAST_INSTANT;
    place_round(draft);
    draft_offer(draft);
}

/* No later search moves a group for less waiting, so groups first would keep everything else waiting for all of them.
 */
void place_afresh(struct draft *draft)
{
    bool has_groups = false;
    for (const struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++)
        has_groups |= draft_task(draft, turn)->group != PLAN_NONE;
    for (struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++)
        *turn = (struct turn){has_groups ? 0 : -board_length(draft->board, turn->task), turn->task, PLAN_NONE};
    key_by_slack(draft);
    place_round(draft);
    draft_keep(draft);
}

void place_the_pressing_first(struct draft *draft)
{
    draft_recall(draft, false);
    for (struct turn *turn = draft->turns; turn < draft->turns + draft->count; turn++)
        turn->key = is_pressing(draft->board, turn->task) ? urgency(draft, turn)
                                                          : UNHURRIED + MIN(turn->key, PLAN_LAST_INSTANT);
    place_round(draft);
    draft_keep(draft);
}

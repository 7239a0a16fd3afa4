#include "plan/search/fair.h"

#include "plan/search/effort.h"
#include "plan/search/promises.h"

#define DEALS_MOST 3 /* before the last, every owed deadline is pinned */

/* Tenants that submit within this of each other make one batch, and turns should lengthen it by no more than this part.
 * If they do, its long tasks are pinned: those over a quarter of it, then an eighth, down to the last part. */
#define TOGETHER           (5 * SECOND)
#define MAKESPAN_FOR_TURNS 0.02
#define FIRST_LONG_PART    4
#define LAST_LONG_PART     32

/* A single task, or a whole group under the name of its first member to start. */
struct unit {
    struct turn turn;
    msec last_start; /* of its members */
    double area;
    size_t next; /* of its tenant, or the number of units */
    bool pressing, dealt;
};

struct lane {
    size_t head; /* its next unit */
    double used, weight, after_head;
    GSequenceIter *place;
};

struct dealer {
    struct search *search;
    struct board *board;
    const int32_t *tasks;
    size_t task_count, count;
    struct unit *units; /* by start */
    struct turn *order;
    struct lane *lanes;            /* one a tenant */
    GSequence *queues[2];          /* of the lanes whose head is not pressing, and is; the least use first */
    struct plan_placement *before; /* one a task of the problem, like the next */
    bool *pinned;
};

static const struct plan_task *task_of(const struct dealer *dealer, int32_t task)
{
    return &dealer->board->problem->tasks[task];
}

static bool is_on_time(const struct dealer *dealer, const struct plan_placement *placements, int32_t task)
{
    return placements[task].node != PLAN_NONE && placements[task].finish <= task_of(dealer, task)->deadline;
}

static void list_units(struct dealer *dealer)
{
    const struct plan_problem *problem = dealer->board->problem;
    g_autofree bool *listed = g_new0(bool, problem->group_count + 1);
    list_by_start(dealer->search, dealer->tasks, dealer->task_count, dealer->order);
    for (const struct turn *turn = dealer->order; turn < dealer->order + dealer->task_count; turn++) {
        int32_t group = task_of(dealer, turn->task)->group;
        if (turn->node == PLAN_NONE || (group != PLAN_NONE && listed[group]))
            continue;
        if (group != PLAN_NONE)
            listed[group] = true;
        struct unit unit = {.turn = *turn, .last_start = turn->key};
        const int32_t *members;
        for (size_t i = plan_placed_with(problem, &turn->task, &members); i-- > 0;) {
            unit.last_start = MAX(unit.last_start, dealer->before[members[i]].start);
            unit.area += dealer->search->shares[members[i]] * (double)board_length(dealer->board, members[i]);
            unit.pressing |= is_pressing(dealer->board, members[i]) && is_on_time(dealer, dealer->before, members[i]);
        }
        dealer->units[dealer->count++] = unit;
    }
}

static int compare_lanes(const void *left, const void *right, void *unused G_GNUC_UNUSED)
{
    const struct lane *a = left, *b = right;
    if (a->after_head != b->after_head)
        return a->after_head < b->after_head ? -1 : 1;
    return (a->head > b->head) - (a->head < b->head);
}

static void queue_lane(struct dealer *dealer, struct lane *lane)
{
    if (lane->head == dealer->count)
        return;
    const struct unit *head = &dealer->units[lane->head];
    lane->after_head = (lane->used + head->area) / lane->weight;
    lane->place = g_sequence_insert_sorted(dealer->queues[head->pressing], lane, compare_lanes, NULL);
}

static void open_lanes(struct dealer *dealer)
{
    const struct plan_problem *problem = dealer->board->problem;
    for (size_t i = 0; i < problem->tenant_count; i++)
        dealer->lanes[i] = (struct lane){dealer->count, problem->tenants[i].used, problem->tenants[i].weight, 0, NULL};
    for (size_t i = dealer->count; i-- > 0;) {
        struct lane *lane = &dealer->lanes[task_of(dealer, dealer->units[i].turn.task)->tenant];
        dealer->units[i].next = lane->head;
        lane->head = i;
    }
    for (size_t i = 0; i < problem->tenant_count; i++)
        queue_lane(dealer, &dealer->lanes[i]);
}

/* Whose turn it is, when the plan's own next unit is this one. */
static struct lane *choose_lane(const struct dealer *dealer, const struct unit *due)
{
    struct lane *best = &dealer->lanes[task_of(dealer, due->turn.task)->tenant];
    for (int pressing = 0; pressing <= !due->pressing; pressing++) {
        GSequenceIter *first = g_sequence_get_begin_iter(dealer->queues[pressing]);
        if (!g_sequence_iter_is_end(first) && compare_lanes(g_sequence_get(first), best, NULL) < 0)
            best = g_sequence_get(first);
    }
    return best;
}

/* Fills `order`, and returns whether any unit could start sooner for it. In a long queue only those change nodes. */
static bool take_turns(struct dealer *dealer)
{
    const struct plan_problem *problem = dealer->board->problem;
    bool afresh = effort_for(problem, dealer->tasks, dealer->task_count).afresh, changed = false;
    open_lanes(dealer);
    for (size_t due = 0, dealt = 0; dealt < dealer->count; dealt++) {
        while (dealer->units[due].dealt)
            due++;
        struct lane *lane = choose_lane(dealer, &dealer->units[due]);
        struct unit *unit = &dealer->units[lane->head];
        bool overtakes = unit->turn.key > MAX(dealer->units[due].turn.key, task_of(dealer, unit->turn.task)->earliest);
        changed |= overtakes;
        dealer->order[dealt] = unit->turn;
        if (overtakes || (afresh && changed && !unit->pressing))
            dealer->order[dealt].node = PLAN_NONE;
        unit->dealt = true;
        lane->used += unit->area;
        lane->head = unit->next;
        g_sequence_remove(lane->place);
        queue_lane(dealer, lane);
    }
    return changed;
}

/* A task that was on time, and would now be late, waits until the others have had their turns. */
static void place_turn(struct dealer *dealer, struct draft *draft, struct turn turn, bool last_chance)
{
    const struct plan_task *task = task_of(dealer, turn.task);
    if (dealer->board->placements[turn.task].node != PLAN_NONE)
        return;
    if (task->group != PLAN_NONE) {
        draft_place(draft, &turn);
        return;
    }
    struct plan_placement place = draft_choose(draft, &turn);
    if (turn.node != PLAN_NONE && (place.node == PLAN_NONE || place.finish > task->deadline)) {
        turn.node = PLAN_NONE;
        place = draft_choose(draft, &turn);
    }
    if (place.node != PLAN_NONE &&
        (last_chance || place.finish <= task->deadline || !is_on_time(dealer, dealer->before, turn.task)))
        draft_put(draft, turn.task, &place);
}

/* A pinned task need not keep others waiting: it goes as late as is comfortable. */
static void put_off_the_pinned(struct dealer *dealer)
{
    struct board *board = dealer->board;
    for (size_t index = dealer->count; index-- > 0;) {
        const struct turn *turn = &dealer->units[index].turn;
        const struct plan_task *task = task_of(dealer, turn->task);
        if (!dealer->pinned[turn->task] || !task->owed || task->kept_off || search_is_tied(dealer->search, turn->task))
            continue;
        board_unplace(board, turn->task);
        msec start = board_latest(board, turn->task, turn->node, comfortable_finish(board->problem, task));
        board_place(board, turn->task, turn->node, start != NEVER && start > turn->key ? start : turn->key);
    }
}

static void deal(struct dealer *dealer)
{
    for (size_t i = 0; i < dealer->task_count; i++)
        if (dealer->before[dealer->tasks[i]].node != PLAN_NONE)
            board_unplace(dealer->board, dealer->tasks[i]);
    for (const int32_t *task = dealer->tasks; task < dealer->tasks + dealer->task_count; task++)
        if (dealer->pinned[*task])
            board_place(dealer->board, *task, dealer->before[*task].node, dealer->before[*task].start);
    put_off_the_pinned(dealer);
    precedence_begin(dealer->search->precedence, NULL, 0);
    struct draft draft = {
        .search = dealer->search, .board = dealer->board, .count = dealer->count, .turns = dealer->order};
    draft_renew_groups(&draft);
    for (int last_chance = 0; last_chance <= 1; last_chance++)
        for (size_t i = 0; i < dealer->count; i++)
            place_turn(dealer, &draft, dealer->order[i], last_chance);
}

static void pin(struct dealer *dealer, const struct unit *unit, msec *pinned_until)
{
    const int32_t *members;
    for (size_t i = plan_placed_with(dealer->board->problem, &unit->turn.task, &members); i-- > 0;)
        dealer->pinned[members[i]] = true;
    msec *until = &pinned_until[task_of(dealer, unit->turn.task)->tenant];
    if (search_is_chained(dealer->search, unit->turn.task))
        *until = MAX(*until, unit->last_start);
}

/* Pins where they were the owed deadlines that are now missed, or `all` of them. With a member of a job go the earlier
 * ones of its tenant, for which it may wait. Returns whether any was missed. */
static bool pin_the_owed(struct dealer *dealer, bool all)
{
    const struct plan_problem *problem = dealer->board->problem;
    g_autofree msec *pinned_until = g_new0(msec, problem->tenant_count);
    bool any = false;
    for (const struct unit *unit = dealer->units; unit < dealer->units + dealer->count; unit++) {
        const int32_t *members;
        bool pins = dealer->pinned[unit->turn.task];
        for (size_t i = plan_placed_with(problem, &unit->turn.task, &members); i-- > 0;) {
            bool owed = task_of(dealer, members[i])->owed && is_on_time(dealer, dealer->before, members[i]);
            bool missed = owed && !is_on_time(dealer, dealer->board->placements, members[i]);
            any |= missed;
            pins |= missed || (owed && all);
        }
        if (pins)
            pin(dealer, unit, pinned_until);
    }
    for (const struct unit *unit = dealer->units; unit < dealer->units + dealer->count; unit++)
        if (search_is_chained(dealer->search, unit->turn.task) &&
            unit->turn.key < pinned_until[task_of(dealer, unit->turn.task)->tenant])
            pin(dealer, unit, pinned_until);
    return any;
}

static msec makespan_of(const struct dealer *dealer, const struct plan_placement *placements)
{
    msec now = dealer->board->problem->now, end = now;
    for (const int32_t *task = dealer->tasks; task < dealer->tasks + dealer->task_count; task++)
        end = MAX(end, placements[*task].node == PLAN_NONE ? now : placements[*task].finish);
    return end - now;
}

/* Returns whether any was not pinned before. */
static bool pin_longer_than(struct dealer *dealer, msec length)
{
    bool more = false;
    for (const struct unit *unit = dealer->units; unit < dealer->units + dealer->count; unit++) {
        int32_t task = unit->turn.task;
        bool is_long = !search_is_tied(dealer->search, task) && board_length(dealer->board, task) > length;
        more |= is_long && !dealer->pinned[task];
        dealer->pinned[task] |= is_long;
    }
    return more;
}

/* A plan that was dealt before, and that nothing has disturbed, is kept whole. */
static void keep_a_batch_short(struct dealer *dealer)
{
    msec first = NEVER, last = -NEVER, makespan = makespan_of(dealer, dealer->before);
    bool undisturbed = dealer->search->newcomers == 0 && dealer->search->caution == 0;
    for (const int32_t *task = dealer->tasks; task < dealer->tasks + dealer->task_count; task++) {
        first = MIN(first, task_of(dealer, *task)->arrival);
        last = MAX(last, task_of(dealer, *task)->arrival);
        undisturbed &= !is_pressing(dealer->board, *task);
    }
    for (msec part = FIRST_LONG_PART; part <= LAST_LONG_PART && last - first <= TOGETHER; part *= 2) {
        if ((double)makespan_of(dealer, dealer->board->placements) <= (double)makespan * (1 + MAKESPAN_FOR_TURNS))
            return;
        if (pin_longer_than(dealer, undisturbed ? 0 : makespan / part))
            deal(dealer);
    }
}

void deal_fairly(struct search *search, const int32_t *tasks, size_t count)
{
    const struct plan_problem *problem = search->board->problem;
    if (!problem->contested)
        return;
    g_autofree struct unit *units = g_new(struct unit, count);
    g_autofree struct turn *order = g_new(struct turn, count);
    g_autofree struct lane *lanes = g_new(struct lane, problem->tenant_count);
    g_autofree struct plan_placement *before = g_new(struct plan_placement, problem->task_count);
    g_autofree bool *pinned = g_new0(bool, problem->task_count);
    g_autoptr(GSequence) easy = g_sequence_new(NULL);
    g_autoptr(GSequence) pressing = g_sequence_new(NULL);
    struct dealer dealer = {search, search->board,    tasks,  count, 0, units, order,
                            lanes,  {easy, pressing}, before, pinned};
    for (size_t i = 0; i < count; i++) {
        before[tasks[i]] = search->board->placements[tasks[i]];
        pinned[tasks[i]] = problem->tasks[tasks[i]].kept_off && before[tasks[i]].node != PLAN_NONE;
    }
    list_units(&dealer);
    if (!take_turns(&dealer))
        return;
    deal(&dealer);
    keep_a_batch_short(&dealer);
    for (int deals = 1; deals < DEALS_MOST && pin_the_owed(&dealer, deals + 1 == DEALS_MOST); deals++)
        deal(&dealer);
    settle(search, tasks, count);
}

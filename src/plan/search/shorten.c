#include "plan/search/shorten.h"

#include "plan/search/effort.h"
#include "plan/search/orders.h"
#include "plan/search/polish.h"
#include "plan/search/promises.h"
#include "plan/search/streams.h"

/* The last half percent of a tight packing of mixed sizes needs the small tasks as filler, and can double the wait. */
#define MAKESPAN_FOR_WAIT 0.005

/* At full caution: the part of the makespan that may go too, and how many times its own duration a task may be put off
 * past its first promised start. */
#define CAUTIOUS_MAKESPAN_FOR_WAIT 0.08
#define CAUTIOUS_GRACE             3

#define OPEN_GRACE 16 /* likewise, in a stream */

/* With nothing new to plan, a shorter plan may add to the wait at most this many times the part that it saves. */
#define WAIT_FOR_MAKESPAN 3

#define SMALL_PART 0.5

/* From this openness on, a plan by smallest first that ends within the influx is not searched any further. */
#define OPEN_ENOUGH 0.5

/* A makespan that no plan beats: that of one task, or, if `pooled`, also that of one resource used without a gap. */
static msec least_makespan(const struct draft *draft, bool pooled)
{
    const struct plan_problem *problem = draft->board->problem;
    double need[PLAN_MAX_DIMS] = {0};
    msec least = draft->horizon;
    for (const struct turn *turn = draft->kept; turn < draft->kept + draft->count; turn++) {
        least = MAX(least, board_soonest_finish(draft->board, turn->task) - problem->now);
        for (size_t dim = 0; dim < problem->dims; dim++)
            need[dim] += (double)draft_task(draft, turn)->demand[dim] * (double)draft_task(draft, turn)->duration;
    }
    for (size_t dim = 0; pooled && dim < problem->dims; dim++)
        if (draft->search->supply[dim] > 0)
            least = MAX(least, (msec)(need[dim] / draft->search->supply[dim]));
    return least;
}

/* From ASTPU's plan to a shorter one. Returns the makespan within which to look for less waiting. */
static msec pack(struct draft *draft, uint64_t work_limit)
{
    order_largest_first(draft, SIZE_LENGTH, 0);
    double astpu = (double)draft->score.makespan, allowance = 1;
    if (!balance_streams(draft, work_limit)) {
        msec least = least_makespan(draft, true);
        if (draft->score.makespan > least)
            order_largest_first(draft, SIZE_AREA, 0);
        if (draft->score.makespan > least && draft->board->work < work_limit)
            order_largest_first(draft, SIZE_BREADTH, 0);
        polish(draft, AIM_MAKESPAN, least, work_limit);
        if (draft->score.makespan > least_makespan(draft, false))
            allowance += MAKESPAN_FOR_WAIT;
    }
    double makespan = MIN((double)draft->score.makespan * allowance, astpu);
    return (msec)(makespan * (1 + draft->search->caution * CAUTIOUS_MAKESPAN_FOR_WAIT));
}

/* Returns whether that is good enough. */
static bool list_for_wait(struct draft *draft)
{
    if (draft->search->influx == 0)
        return false;
    draft_relax(draft, least_makespan(draft, true) + draft->search->influx);
    order_smallest_first(draft);
    return draft->search->openness >= OPEN_ENOUGH && draft->score.makespan <= draft->horizon;
}

static void search_for_wait(struct draft *draft, uint64_t work_limit)
{
    msec now = draft->board->problem->now, horizon = pack(draft, work_limit), end = now + draft->score.makespan;
    draft_relax(draft, horizon);
    order_mirrored(draft, (struct span){now, end});
    order_largest_last(draft, SIZE_AREA, 0, SMALL_PART, true);
    order_smallest_first(draft);
}

/* Plans afresh the tasks whose deadlines, if they have any, are comfortably after the end, and relaxes `whole`. Returns
 * whether they needed no search. */
static bool repack_the_unhurried(struct draft *whole, uint64_t work_limit)
{
    struct board *board = whole->board;
    msec now = board->problem->now, horizon = 0;
    g_autofree int32_t *tasks = g_new(int32_t, whole->count);
    size_t count = 0;
    draft_show(whole);
    for (const struct turn *turn = whole->kept; turn < whole->kept + whole->count; turn++) {
        if (comfortable_finish(board->problem, draft_task(whole, turn)) >= now + whole->score.makespan)
            tasks[count++] = turn->task;
        else
            horizon = MAX(horizon, board->placements[turn->task].finish - now);
    }
    if (count < 2)
        return false;
    struct draft draft;
    draft_open(&draft, whole->search, tasks, count, horizon);
    bool listed = list_for_wait(&draft);
    if (!listed)
        search_for_wait(&draft, work_limit);
    draft_close(&draft);
    draft_relax(whole, draft.horizon);
    draft_offer(whole);
    return listed;
}

/* The unhurried were given as long as the hurried then took. If all can end sooner, less waiting must not undo that. */
static void pack_around_deadlines(struct draft *draft, uint64_t work_limit)
{
    msec allowed = draft->horizon;
    draft->horizon = 0;
    if (draft->search->influx > 0)
        draft_relax(draft, least_makespan(draft, true) + draft->search->influx);
    draft_show(draft);
    draft_keep(draft);
    polish(draft, AIM_MAKESPAN, least_makespan(draft, true), work_limit);
    double allowance = (1 + MAKESPAN_FOR_WAIT) * (1 + draft->search->caution * CAUTIOUS_MAKESPAN_FOR_WAIT);
    draft_relax(draft, MIN(allowed, (msec)((double)draft->score.makespan * allowance)));
}

static bool any_is_hurried(const struct draft *draft)
{
    const struct plan_problem *problem = draft->board->problem;
    for (const struct turn *turn = draft->kept; turn < draft->kept + draft->count; turn++)
        if (comfortable_finish(problem, draft_task(draft, turn)) < problem->now + draft->score.makespan)
            return true;
    return false;
}

/* A long queue is not planned afresh for a few newcomers. In a stream each takes its turn on its own node. */
static void admit_newcomers(struct search *search, const int32_t *tasks, size_t count)
{
    const struct board *board = search->board;
    g_autofree bool *has_newcomer = g_new0(bool, board->problem->node_count);
    g_autofree struct turn *turns = g_new(struct turn, count);
    g_autofree int32_t *on_node = g_new(int32_t, count);
    size_t found = 0;
    for (size_t i = 0; i < count; i++)
        has_newcomer[board->placements[tasks[i]].node] |= board->problem->tasks[tasks[i]].promised_node == PLAN_NONE;
    for (size_t i = 0; i < count; i++)
        if (has_newcomer[board->placements[tasks[i]].node])
            turns[found++] =
                (struct turn){board->placements[tasks[i]].node, tasks[i], board->placements[tasks[i]].node};
    sort_turns(turns, found);
    for (size_t first = 0, size = 0; first < found; first += size) {
        for (size = 0; first + size < found && turns[first + size].node == turns[first].node; size++)
            on_node[size] = turns[first + size].task;
        struct draft draft;
        draft_open(&draft, search, on_node, size, 0);
        draft.nodes = &turns[first].node;
        draft.node_count = 1;
        draft_relax(&draft, draft.score.makespan + search->influx);
        order_smallest_first(&draft);
        draft_close(&draft);
    }
}

/* A pass with no newcomers has too little work to win back the wait that a tight packing costs. */
static bool is_too_dear(const struct score *shorter, const struct score *before)
{
    double saved = 1 - (double)shorter->makespan / (double)before->makespan;
    return shorter->wait > before->wait * (1 + WAIT_FOR_MAKESPAN * saved);
}

static void shorten_wave(struct search *search, const int32_t *tasks, size_t count)
{
    struct board *board = search->board;
    struct effort effort = effort_for(board->problem, tasks, count);
    if (!effort.afresh && search->openness >= OPEN_ENOUGH) {
        admit_newcomers(search, tasks, count);
        return;
    }
    struct draft before, draft;
    draft_open(&before, search, tasks, count, 0);
    /* Spreading one newcomer over the end of a long queue would move thousands of promises, and can be done later. Nor
     * is there a gain in undoing the tenants' turns, to deal them again. */
    bool settled = !effort.afresh || (board->problem->contested && effort.newcomers == 0 && search->influx == 0);
    if (settled && search->caution == 0 && before.score.lateness == 0) {
        draft_close(&before);
        return;
    }
    draft_open(&draft, search, tasks, count, 0);
    uint64_t begun = board->work, work = (uint64_t)((double)effort.work * (1 - search->openness / 2)),
             quarter = work / 4;
    bool hurried = any_is_hurried(&draft), promised = effort.newcomers < count, listed = false;
    if (effort.afresh) {
        if (promised && draft.score.lateness > 0)
            order_by_windows(&draft, 1, &(struct score){0}, 0);
        if (hurried && search->openness < OPEN_ENOUGH)
            order_largest_first(&draft, SIZE_LENGTH, 0);
        listed = repack_the_unhurried(&draft, begun + 2 * quarter);
    }
    if (hurried || !effort.afresh)
        pack_around_deadlines(&draft, MAX(begun + 2 * quarter, board->work + quarter));
    if (hurried || !listed)
        polish(&draft, AIM_WAIT, 0, board->work + work);
    draft_close(&draft);
    draft_relax(&before, draft.horizon);
    bool gains = score_is_real_gain(&draft.score, &before.score, MAX(search->caution, search->openness)) &&
                 (effort.newcomers > 0 || hurried || !is_too_dear(&draft.score, &before.score));
    draft_conclude(&before, !promised || gains);
}

static bool is_put_off_too_long(const struct search *search, const struct plan_task *task)
{
    double times = search->caution * CAUTIOUS_GRACE + search->openness * OPEN_GRACE;
    return has_lapsed(search->board->problem, task, (msec)(times * (double)task->duration * MAX(task->stretch, 1)));
}

/* Lists the tasks that may move, by when they are ready, and returns their number. In a stream, where promises are
 * often passed, only the widest of those that are put off too long stays. */
static size_t list_movable(const struct search *search, const int32_t *tasks, size_t count, int32_t *movable)
{
    const struct plan_problem *problem = search->board->problem;
    g_autofree struct turn *turns = g_new(struct turn, count);
    int32_t spared = PLAN_NONE;
    bool pressed = false;
    for (size_t i = 0; i < count; i++)
        pressed |= is_pressing(search->board, tasks[i]);
    for (size_t i = 0; i < count && search->openness >= OPEN_ENOUGH; i++)
        if ((pressed ? is_out_of_patience(problem, &problem->tasks[tasks[i]])
                     : is_put_off_too_long(search, &problem->tasks[tasks[i]])) &&
            (spared == PLAN_NONE || search->shares[tasks[i]] > search->shares[spared]))
            spared = tasks[i];
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        const struct plan_task *task = &problem->tasks[tasks[i]];
        bool stays = spared == PLAN_NONE ? is_put_off_too_long(search, task) : tasks[i] == spared;
        if (search->board->placements[tasks[i]].node != PLAN_NONE && !stays && !search_is_tied(search, tasks[i]))
            turns[found++] = (struct turn){MAX(task->earliest, problem->now), tasks[i], PLAN_NONE};
    }
    sort_turns(turns, found);
    for (size_t i = 0; i < found; i++)
        movable[i] = turns[i].task;
    return found;
}

/* Tasks that are not ready until all before them have ended begin a new wave, with a makespan of its own. Otherwise one
 * task for next week would fix the makespan, and today's batch would not be shortened. */
void shorten(struct search *search, const int32_t *tasks, size_t count)
{
    struct board *board = search->board;
    g_autofree int32_t *movable = g_new(int32_t, count);
    count = list_movable(search, tasks, count, movable);
    for (size_t first = 0, end = 0; first < count; first = end) {
        msec last_finish = -NEVER;
        bool any_waits = false;
        do {
            msec finish = board->placements[movable[end]].finish;
            last_finish = MAX(last_finish, finish);
            any_waits |= finish > board_soonest_finish(board, movable[end]);
        } while (++end < count && board->problem->tasks[movable[end]].earliest < last_finish);
        if (any_waits && end - first > 1)
            shorten_wave(search, &movable[first], end - first);
    }
}

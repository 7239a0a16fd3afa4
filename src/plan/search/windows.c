#include "plan/search/windows.h"

#include "plan/grid/group.h"
#include "plan/search/effort.h"
#include "plan/search/orders.h"
#include "plan/search/polish.h"
#include "plan/search/promises.h"

enum {
    TIMES_THE_EFFORT = 3,
    WORK_A_NEWCOMER = 1000, /* on top, so that a very large batch gets more than one round */
};

/* The tasks that may be moved. */
struct rescue {
    struct search *search;
    int32_t *tasks;
    size_t count;
    struct score least; /* counts those that are missed or tight whatever the others do */
    size_t savable;     /* those that would do better but for the others */
    bool tied;          /* one of those is in a job, or groups may be in its way, so that no local repair helps it */
};

/* A group needs much room at once, so each whose promise has lapsed stays where it is. */
static void spare_passed_groups(struct rescue *rescue)
{
    const struct board *board = rescue->search->board;
    const struct plan_problem *problem = board->problem;
    size_t kept = 0;
    for (const int32_t *task = rescue->tasks; task < rescue->tasks + rescue->count; task++) {
        const int32_t *members;
        plan_placed_with(problem, task, &members);
        if (problem->tasks[*task].group == PLAN_NONE || search_is_chained(rescue->search, *task) ||
            board->placements[*task].node == PLAN_NONE || !is_out_of_patience(problem, &problem->tasks[members[0]]))
            rescue->tasks[kept++] = *task;
    }
    rescue->count = kept;
}

/* A large task could be passed for ever by small ones that each have a deadline. So the one whose promise lapsed first
 * stays where it is. Sparing one at a time leaves the rest of a slow queue free to give way. */
static void spare_the_longest_passed(struct rescue *rescue)
{
    const struct board *board = rescue->search->board;
    const struct plan_problem *problem = board->problem;
    int64_t smallest[PLAN_MAX_DIMS];
    for (size_t dim = 0; dim < problem->dims; dim++) {
        smallest[dim] = INT64_MAX;
        for (size_t i = 0; i < rescue->count; i++)
            if (problem->tasks[rescue->tasks[i]].deadline != NEVER)
                smallest[dim] = MIN(smallest[dim], problem->tasks[rescue->tasks[i]].demand[dim]);
    }
    int32_t *oldest = NULL;
    for (int32_t *at = rescue->tasks; at < rescue->tasks + rescue->count; at++) {
        const struct plan_task *task = &problem->tasks[*at];
        if (is_out_of_patience(problem, task) && !is_promised_deadline(task) && !search_is_tied(rescue->search, *at) &&
            board->placements[*at].node != PLAN_NONE && !demand_fits(task->demand, smallest, problem->dims) &&
            (!oldest || task->first_promised_start < problem->tasks[*oldest].first_promised_start))
            oldest = at;
    }
    if (oldest)
        *oldest = rescue->tasks[--rescue->count];
    spare_passed_groups(rescue);
}

static msec finish_of(const struct board *board, const struct turn *turn)
{
    return turn->node != PLAN_NONE ? turn->key + board_slot(board, turn->task, turn->node) : NEVER;
}

/* Fills `alone`, which has one for each task: the best place of each tight task or group with the others lifted, and
 * the kept place of the rest. */
static void try_alone(struct draft *draft, struct plan_placement *alone)
{
    struct board *board = draft->board;
    for (const struct turn *turn = draft->kept; turn < draft->kept + draft->count; turn++)
        alone[turn->task] = (struct plan_placement){.node = turn->node, .finish = finish_of(board, turn)};
    for (const struct turn *turn = draft->kept; turn < draft->kept + draft->count; turn++) {
        int32_t group = draft_task(draft, turn)->group;
        if (!could_do_better(board->problem, draft_task(draft, turn), finish_of(board, turn), 0))
            continue;
        if (group == PLAN_NONE) {
            alone[turn->task] = board_best(board, turn->task, -NEVER);
        } else if (!draft->search->had_turn[group]) {
            draft->search->had_turn[group] = true;
            bool placed = group_place(board, NULL, group);
            const int32_t *members;
            for (size_t i = plan_placed_with(board->problem, &turn->task, &members); placed && i-- > 0;) {
                alone[members[i]] = board->placements[members[i]];
                board_unplace(board, members[i]);
            }
        }
    }
}

/* Leaves out the tasks that have no place even alone. */
static void count_the_savable(struct rescue *rescue)
{
    struct board *board = rescue->search->board;
    struct draft draft;
    draft_open(&draft, rescue->search, rescue->tasks, rescue->count, 0);
    if (draft.score.tight > 0) {
        g_autofree struct plan_placement *alone = g_new0(struct plan_placement, board->problem->task_count);
        draft_lift(&draft);
        try_alone(&draft, alone);
        rescue->count = 0;
        for (const struct turn *turn = draft.kept; turn < draft.kept + draft.count; turn++) {
            const struct plan_task *task = draft_task(&draft, turn);
            if (alone[turn->task].node == PLAN_NONE && turn->node == PLAN_NONE)
                continue;
            rescue->tasks[rescue->count++] = turn->task;
            score_add(&rescue->least, board->problem, turn->task, &alone[turn->task], 1);
            bool savable = could_do_better(board->problem, task, finish_of(board, turn), alone[turn->task].finish);
            rescue->savable += savable;
            rescue->tied |= task->group != PLAN_NONE || (savable && search_is_chained(rescue->search, turn->task));
        }
    }
    draft_close(&draft);
}

void meet_windows(struct search *search, const int32_t *tasks, size_t count)
{
    if (count < 2)
        return;
    g_autofree int32_t *movable = g_memdup2(tasks, count * sizeof *tasks);
    struct rescue rescue = {.search = search, .tasks = movable, .count = count};
    spare_the_longest_passed(&rescue);
    count_the_savable(&rescue);
    if (rescue.savable == 0)
        return;

    struct effort effort = effort_for(search->board->problem, movable, rescue.count);
    uint64_t begun = search->board->work, work = TIMES_THE_EFFORT * effort.work + WORK_A_NEWCOMER * effort.newcomers;
    struct draft before, draft;
    draft_open(&before, search, movable, rescue.count, 0);
    draft_open(&draft, search, movable, rescue.count, 0);
    if (effort.newcomers * 2 < rescue.count) /* a repair on a few nodes leaves most promises alone */
        polish(&draft, AIM_WINDOWS, 0, begun + work / 4);
    if (score_misses_more(&draft.score, &rescue.least) && (effort.afresh || rescue.tied || draft.score.broken > 0))
        order_by_windows(&draft, INT_MAX, &rescue.least, begun + work - work / 8);
    if (draft.score.owed > rescue.least.owed)
        order_owed_first(&draft);
    if (score_misses_more(&draft.score, &rescue.least))
        polish(&draft, AIM_WINDOWS, 0, begun + work);
    draft_close(&draft);
    draft_conclude(&before, score_compare_windows(&draft.score, &before.score) < 0);
}

size_t lead_with_the_pressing(struct search *search, int32_t *tasks, size_t count)
{
    struct board *board = search->board;
    const struct plan_problem *problem = board->problem;
    if (problem->doubt <= HARMLESS_DOUBT || !effort_for(problem, tasks, count).afresh)
        return count;
    g_autofree int32_t *listed = g_memdup2(tasks, count * sizeof *tasks);
    size_t easy = 0, pressing = count;
    for (size_t i = 0; i < count; i++)
        tasks[is_pressing(board, listed[i]) ? --pressing : easy++] = listed[i];
    if (easy == count)
        return count;
    struct rescue rescue = {.search = search, .tasks = listed, .count = count};
    spare_the_longest_passed(&rescue);
    struct draft before, draft;
    draft_open(&before, search, listed, rescue.count, 0);
    draft_open(&draft, search, listed, rescue.count, 0);
    place_the_pressing_first(&draft);
    draft_close(&draft);
    draft_conclude(&before, draft.score.broken <= before.score.broken && draft.score.owed <= before.score.owed &&
                                draft.score.unplaced <= before.score.unplaced &&
                                (search->caution > 0 || draft.score.missed <= before.score.missed));
    return easy;
}

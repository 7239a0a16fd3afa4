#include "plan/causes.h"

#include "plan/grid/group.h"

/* A task waits for its turn if it would start sooner without the other tenants' tasks of its priority, in room that the
 * plan has taken. So each tenant's tasks are planned again by themselves, in their order. */
struct inquiry {
    const struct plan_problem *problem;
    const struct plan_placement *placements;
    struct board *whole;           /* the plan */
    struct precedence *precedence; /* with the plan's ends, so that a wait for a predecessor is none for a turn */
    struct board *alone;           /* higher priorities, and the tasks of one tenant */
    uint8_t *causes;
};

static msec start_of(const struct inquiry *inquiry, int32_t task)
{
    return inquiry->placements[task].node == PLAN_NONE ? NEVER : inquiry->placements[task].start;
}

/* One that is too late has its turn at its latest start. */
static msec turn_of(const struct inquiry *inquiry, int32_t task)
{
    if (inquiry->placements[task].verdict != PLAN_TOO_LATE)
        return start_of(inquiry, task);
    return inquiry->problem->tasks[task].deadline - board_least_slot(inquiry->whole, task);
}

static int by_priority_tenant_and_turn(const void *left, const void *right, void *context)
{
    const struct inquiry *inquiry = context;
    int32_t first = *(const int32_t *)left, second = *(const int32_t *)right;
    const struct plan_task *a = &inquiry->problem->tasks[first], *b = &inquiry->problem->tasks[second];
    if (a->priority != b->priority)
        return a->priority > b->priority ? -1 : 1;
    if (a->tenant != b->tenant)
        return a->tenant - b->tenant;
    msec one = turn_of(inquiry, first), other = turn_of(inquiry, second);
    return one != other ? (one > other) - (one < other) : first - second;
}

static bool has_rival(const struct inquiry *inquiry, int32_t task, const struct plan_placement *place)
{
    const struct plan_task *tasks = inquiry->problem->tasks;
    const struct board *board = inquiry->whole;
    for (int32_t other = board->first_task[place->node]; other != PLAN_NONE; other = board->next_task[other])
        if (tasks[other].tenant != tasks[task].tenant && tasks[other].priority == tasks[task].priority &&
            board->placements[other].start < place->finish && board->placements[other].finish > place->start)
            return true;
    return false;
}

/* Whether the task would rather have this place, and the plan has something else there. */
static bool is_taken_from(const struct inquiry *inquiry, int32_t task, const struct plan_placement *place)
{
    const struct plan_placement *planned = &inquiry->placements[task];
    if (place->node == PLAN_NONE || place->start >= start_of(inquiry, task))
        return false;
    if (planned->node == PLAN_NONE)
        return planned->verdict == PLAN_TOO_LATE && has_rival(inquiry, task, place);
    board_unplace(inquiry->whole, task);
    bool taken = !board_can_start(inquiry->whole, task, place->node, place->start);
    board_place(inquiry->whole, task, planned->node, planned->start);
    return taken;
}

/* It stays on its node, so that it takes no room from those that come after it. */
static void replay_single(const struct inquiry *inquiry, int32_t task)
{
    const struct plan_placement *planned = &inquiry->placements[task];
    msec ready = precedence_ready(inquiry->precedence, task);
    if (ready == NEVER || (planned->node == PLAN_NONE && planned->verdict != PLAN_TOO_LATE))
        return;
    struct plan_placement own = {.node = PLAN_NONE};
    if (planned->node != PLAN_NONE)
        own = board_best_of(inquiry->alone, task, ready, &planned->node, 1);
    bool waits = is_taken_from(inquiry, task, &own);
    if (!waits) {
        struct plan_placement other = planned->node == PLAN_NONE
                                          ? board_best(inquiry->alone, task, ready)
                                          : board_sooner(inquiry->alone, task, ready, planned->finish - 1);
        waits = is_taken_from(inquiry, task, &other);
    }
    inquiry->causes[task] = waits ? CAUSE_SHARE : CAUSE_NONE;
    if (own.node != PLAN_NONE)
        board_place(inquiry->alone, task, own.node, own.start);
}

static void place_as_planned(const struct inquiry *inquiry, int32_t task)
{
    const struct plan_placement *planned = &inquiry->placements[task];
    board_unplace(inquiry->alone, task);
    if (planned->node != PLAN_NONE && board_can_start(inquiry->alone, task, planned->node, planned->start))
        board_place(inquiry->alone, task, planned->node, planned->start);
}

static void replay_group(const struct inquiry *inquiry, int32_t index)
{
    const struct plan_group *group = &inquiry->problem->groups[index];
    bool waits = false, wanting = false;
    for (const int32_t *task = group->members; task < group->members + group->member_count; task++) {
        board_unplace(inquiry->alone, *task);
        wanting |= inquiry->placements[*task].verdict == PLAN_TOO_LATE ||
                   (start_of(inquiry, *task) != NEVER && start_of(inquiry, *task) > inquiry->problem->now);
    }
    if (wanting && group_place(inquiry->alone, inquiry->precedence, index))
        for (const int32_t *task = group->members; task < group->members + group->member_count; task++)
            waits = waits || is_taken_from(inquiry, *task, &inquiry->alone->placements[*task]);
    for (size_t i = 0; i < group->member_count; i++)
        board_unplace(inquiry->alone, group->members[i]);
    for (size_t i = 0; i < group->member_count; i++) {
        inquiry->causes[group->members[i]] = waits ? CAUSE_SHARE : CAUSE_NONE;
        place_as_planned(inquiry, group->members[i]);
    }
}

/* The tasks are of one priority, by tenant. */
static void replay_priority(const struct inquiry *inquiry, const int32_t *tasks, size_t count, bool *replayed)
{
    const struct plan_task *facts = inquiry->problem->tasks;
    bool contested = facts[tasks[0]].tenant != facts[tasks[count - 1]].tenant;
    for (size_t first = 0, end = 0; contested && first < count; first = end) {
        for (; end < count && facts[tasks[end]].tenant == facts[tasks[first]].tenant; end++) {
            int32_t group = facts[tasks[end]].group;
            if (group == PLAN_NONE)
                replay_single(inquiry, tasks[end]);
            else if (!replayed[group])
                replay_group(inquiry, group);
            if (group != PLAN_NONE)
                replayed[group] = true;
        }
        for (size_t i = first; i < end; i++)
            board_unplace(inquiry->alone, tasks[i]);
    }
}

static void find_shares(struct inquiry *inquiry)
{
    const struct plan_problem *problem = inquiry->problem;
    g_autofree struct plan_placement *shown = g_new(struct plan_placement, problem->task_count);
    g_autofree int32_t *tasks = g_new0(int32_t, problem->task_count);
    g_autofree bool *replayed = g_new0(bool, problem->group_count + 1);
    inquiry->alone = board_create(problem, shown);
    for (size_t i = 0; i < problem->task_count; i++)
        tasks[i] = (int32_t)i;
    g_qsort_with_data(tasks, (gint)problem->task_count, sizeof *tasks, by_priority_tenant_and_turn, inquiry);
    for (size_t first = 0, end = 0; first < problem->task_count; first = end) {
        while (end < problem->task_count &&
               problem->tasks[tasks[end]].priority == problem->tasks[tasks[first]].priority)
            end++;
        replay_priority(inquiry, &tasks[first], end - first, replayed);
        for (size_t i = first; i < end && end < problem->task_count; i++)
            place_as_planned(inquiry, tasks[i]);
    }
    board_destroy(inquiry->alone);
}

static void find_limits(const struct inquiry *inquiry)
{
    const struct plan_problem *problem = inquiry->problem;
    for (int32_t task = 0; (size_t)task < problem->task_count; task++) {
        const struct plan_placement *planned = &inquiry->placements[task];
        msec ready = MAX(MAX(problem->now, problem->tasks[task].earliest), precedence_ready(inquiry->precedence, task));
        bool placed = planned->node != PLAN_NONE;
        bool waits = placed ? planned->start > ready
                            : planned->verdict == PLAN_TOO_LATE &&
                                  ready + board_least_slot(inquiry->whole, task) <= problem->tasks[task].deadline;
        if (waits && ready < NEVER && !board_within_limit(inquiry->whole, task, placed ? planned->start - 1 : ready))
            inquiry->causes[task] = CAUSE_LIMIT;
    }
}

void causes_find(const struct plan_problem *problem, const struct plan_placement *placements, uint8_t *causes)
{
    bool limited = false;
    for (size_t i = 0; i < problem->tenant_count; i++)
        limited |= problem->tenants[i].limit != NULL;
    memset(causes, CAUSE_NONE, problem->task_count);
    if (!problem->contested && !limited)
        return;
    g_autofree struct plan_placement *shown = g_new(struct plan_placement, problem->task_count);
    struct inquiry inquiry = {problem, placements, board_create(problem, shown), .causes = causes};
    board_restore(inquiry.whole, placements, problem->task_count);
    inquiry.precedence = precedence_create(inquiry.whole);
    precedence_begin(inquiry.precedence, NULL, 0);
    if (problem->contested)
        find_shares(&inquiry);
    if (limited)
        find_limits(&inquiry);
    precedence_destroy(inquiry.precedence);
    board_destroy(inquiry.whole);
}

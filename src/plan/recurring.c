#include "plan/recurring.h"

#include "plan/critical_path.h"
#include "plan/search/draft.h"

/* One with no deadline has no room kept for it, and so is a task like any other. */
static bool is_run(const struct plan_task *task)
{
    return task->recurs && task->deadline != NEVER;
}

static bool gives_way(const struct plan_problem *problem, const struct plan_task *task)
{
    return is_run(task) && task->expected && task->earliest > problem->now && !task->promised_run;
}

/* Fills in a start for each task, or NEVER: those with a promise keep their order and nodes, as early as they can. The
 * runs that are promised are among them only `with_runs`, and so are the loads that are runs. */
static void replay_promises(const struct plan_problem *problem, const struct outlook *outlooks, bool with_runs,
                            msec *starts)
{
    g_autofree struct plan_load *loads = g_new(struct plan_load, problem->load_count + 1);
    struct plan_problem replayed = *problem;
    replayed.loads = loads;
    replayed.load_count = 0;
    for (size_t i = 0; i < problem->load_count; i++)
        if (with_runs || !problem->loads[i].recurs)
            loads[replayed.load_count++] = problem->loads[i];

    g_autofree struct turn *turns = g_new(struct turn, problem->task_count);
    size_t count = 0;
    for (int32_t i = 0; (size_t)i < problem->task_count; i++) {
        const struct plan_task *task = &outlooks[i].task;
        starts[i] = NEVER;
        if (task->promised_node != PLAN_NONE && !outlooks[i].deferred &&
            (!is_run(task) || (with_runs && task->promised_run)))
            turns[count++] = (struct turn){task->promised_start, i, task->promised_node};
    }
    sort_turns(turns, count);

    g_autofree struct plan_placement *placements = g_new(struct plan_placement, problem->task_count);
    struct board *board = board_create(&replayed, placements);
    for (const struct turn *turn = turns; turn < turns + count; turn++)
        if ((starts[turn->task] = board_earliest(board, turn->task, turn->node, outlooks[turn->task].task.earliest)) !=
            NEVER)
            board_place(board, turn->task, turn->node, starts[turn->task]);
    board_destroy(board);
}

/* Of a task or a group: without the runs all of it that is ready would start now, and with them some would not.
 * It stays kept off once the run has ended, or the next would take its room at that very moment. */
static bool is_kept_off(const struct plan_problem *problem, const struct outlook *outlooks, const int32_t *tasks,
                        size_t count, const msec *without, const msec *with)
{
    bool hindered = false;
    for (const int32_t *task = tasks; task < tasks + count; task++) {
        bool ready = outlooks[*task].task.earliest <= problem->now;
        if (outlooks[*task].waits || outlooks[*task].task.expected || without[*task] == NEVER ||
            (ready && without[*task] != problem->now))
            return false;
        hindered |= ready && (with[*task] > problem->now || outlooks[*task].task.kept_off);
    }
    return hindered;
}

static void mark(const struct plan_problem *problem, const struct outlook *outlooks, struct plan_task *tasks)
{
    g_autofree msec *without = g_new0(msec, problem->task_count);
    g_autofree msec *with = g_new0(msec, problem->task_count);
    replay_promises(problem, outlooks, false, without);
    replay_promises(problem, outlooks, true, with);
    for (int32_t i = 0; (size_t)i < problem->task_count; i++) {
        const int32_t *members;
        size_t count = plan_placed_with(problem, &i, &members);
        if (members[0] != i)
            continue;
        bool kept_off = is_kept_off(problem, outlooks, members, count, without, with);
        while (count-- > 0)
            tasks[members[count]].kept_off = kept_off;
    }
}

static void lower_priorities(const struct plan_problem *problem, const struct outlook *outlooks,
                             struct plan_task *tasks)
{
    int32_t lowest = INT32_MAX;
    msec last_end = -NEVER;
    for (const struct plan_task *task = tasks; task < tasks + problem->task_count; task++) {
        if (!task->kept_off)
            continue;
        const struct plan_node *node = &problem->nodes[task->promised_node];
        lowest = MIN(lowest, task->priority);
        last_end = MAX(last_end, MAX(task->promised_start, problem->now) +
                                     plan_slot_length(task, node->speed, node->overhead, false));
    }
    for (size_t i = 0; i < problem->task_count; i++)
        if (gives_way(problem, &outlooks[i].task) && tasks[i].earliest < last_end)
            tasks[i].priority = MIN(tasks[i].priority, lowest);
}

void recurring_find_kept_off(const struct plan_problem *problem, struct plan_task *tasks)
{
    bool any_run_lacks_room = false, any_waits = false;
    for (const struct plan_task *task = tasks; task < tasks + problem->task_count; task++) {
        any_run_lacks_room |= task->recurs && task->expected && !task->promised_run;
        any_waits |= !task->expected && task->promised_node != PLAN_NONE && task->earliest <= problem->now;
    }
    if (!any_run_lacks_room || !any_waits || problem->policy != POLICY_GTBA) {
        for (size_t i = 0; i < problem->task_count; i++)
            tasks[i].kept_off = false;
        return;
    }
    g_autofree struct outlook *outlooks = critical_path_outlooks(problem);
    mark(problem, outlooks, tasks);
    lower_priorities(problem, outlooks, tasks);
}

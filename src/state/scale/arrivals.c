#include "state/scale/arrivals.h"

#include "plan/board/timeline.h"
#include "state/scale/free_room.h"
#include "state/scale/wants.h"

static int compare_larger_first(const void *left, const void *right, void *data)
{
    const struct plan_problem *problem = data;
    const int64_t *a = problem->tasks[*(const int32_t *)left].demand,
                  *b = problem->tasks[*(const int32_t *)right].demand;
    for (size_t dim = 0; dim < problem->dims; dim++)
        if (a[dim] != b[dim])
            return a[dim] > b[dim] ? -1 : 1;
    return 0;
}

static void promise(struct snapshot *snapshot, int32_t index, int64_t *room, const bool *spoken_for)
{
    const struct plan_problem *problem = &snapshot->problem;
    struct plan_task *task = (struct plan_task *)&problem->tasks[index];
    for (size_t node = 0; node < problem->node_count; node++) {
        msec start = MAX(problem->now, task->earliest);
        msec finish = start + plan_slot_length(task, problem->nodes[node].speed, 0, false);
        if (spoken_for[node] || !demand_fits(task->demand, &room[node * problem->dims], problem->dims) ||
            finish > problem->nodes[node].available_until ||
            !node_admits_pod(snapshot->nodes[node], snapshot->sources[index].pod))
            continue;
        free_room_take(problem, room, node, task->demand);
        task->promised_node = (int32_t)node;
        task->promised_start = start;
        task->first_promised_start = task->first_promised_start ? task->first_promised_start : start;
        task->promised_on_time = finish <= task->deadline;
        return;
    }
}

void arrivals_promise(struct snapshot *snapshot, const struct market *market)
{
    const struct plan_problem *problem = &snapshot->problem;
    if (!market->before)
        return;
    g_autofree bool *spoken_for = g_new0(bool, problem->node_count + 1);
    g_autoptr(GArray) asking = g_array_new(false, false, sizeof(int32_t));
    for (int32_t index = 0; (size_t)index < problem->task_count; index++) {
        const struct plan_task *task = &problem->tasks[index];
        if (task->promised_node != PLAN_NONE)
            spoken_for[task->promised_node] = true;
        if (task->group == PLAN_NONE && market_asked_since(market, snapshot->sources[index].pod))
            g_array_append_val(asking, index);
    }
    g_array_sort_with_data(asking, compare_larger_first, &snapshot->problem);
    g_autofree int64_t *room = free_room_measure(problem);
    for (guint i = 0; i < asking->len; i++)
        promise(snapshot, g_array_index(asking, int32_t, i), room, spoken_for);
}

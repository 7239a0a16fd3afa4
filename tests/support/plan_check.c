#include "support/plan_check.h"

#include <glib.h>

#define YEAR_10000 ((msec)253402300800000)

/* Loads may add up to far more than an int64_t holds. */
__extension__ typedef __int128 total;

struct change {
    int32_t node;
    msec at;
    int sign;
    bool is_task;
    const int64_t *demand;
};

static bool has_bit(const uint64_t *bits, size_t node)
{
    return bits[node / 64] & (uint64_t)1 << node % 64;
}

msec plan_slot(const struct plan_problem *problem, const struct plan_task *task, size_t node)
{
    msec scaled = task->duration * SPEED_ONE, speed = problem->nodes[node].speed;
    msec slot = scaled / speed + (scaled % speed != 0) + task->overhead + problem->nodes[node].overhead;
    return task->pull > 0 && !(task->warm && has_bit(task->warm, node)) ? slot + task->pull : slot;
}

static bool eligible(const struct plan_task *task, size_t node)
{
    return !task->eligible || has_bit(task->eligible, node);
}

static const char *timing_fault(const struct plan_problem *problem, const struct plan_task *task, int32_t node,
                                struct span run)
{
    if (node < 0 || (size_t)node >= problem->node_count || !eligible(task, (size_t)node))
        return "is on a node that is not eligible";
    if (run.start < problem->now || run.start < task->earliest)
        return "starts too early";
    if (run.end - run.start != plan_slot(problem, task, (size_t)node))
        return "is given a slot of the wrong length";
    if (run.end > problem->nodes[node].available_until || run.end >= YEAR_10000)
        return "outlasts its node";
    bool inside = !task->open;
    for (size_t i = 0; task->open && i < task->open_count; i++)
        inside |= task->open[i].start <= run.start && run.end <= task->open[i].end;
    return inside ? NULL : "runs outside its open spans";
}

static bool fits(const struct plan_problem *problem, const int64_t *demand, size_t node, const total *used)
{
    for (size_t dim = 0; dim < problem->dims; dim++)
        if (demand[dim] > 0 && used[dim] + demand[dim] > problem->nodes[node].capacity[dim])
            return false;
    return true;
}

static void add(const struct plan_problem *problem, total *used, const int64_t *demand, int sign)
{
    for (size_t dim = 0; dim < problem->dims; dim++)
        used[dim] += sign * demand[dim];
}

static void add_loads(const struct plan_problem *problem, total *used, size_t node, msec at)
{
    for (size_t i = 0; i < problem->load_count; i++)
        if ((size_t)problem->loads[i].node == node && problem->loads[i].until > at)
            add(problem, used, problem->loads[i].demand, 1);
}

/* A task with no recurring window has all of time. */
static bool has_long_span(const struct plan_problem *problem, const struct plan_task *task, size_t node)
{
    msec ready = MAX(problem->now, task->earliest), length = plan_slot(problem, task, node);
    for (size_t i = 0; i < task->open_count; i++)
        if (MAX(ready, task->open[i].start) + length <= task->open[i].end)
            return true;
    return !task->open;
}

static bool verdict_is_false(const struct plan_problem *problem, const struct plan_task *task,
                             const struct plan_placement *place)
{
    const int64_t *limit = plan_limit_of(problem, task);
    for (size_t dim = 0; limit && dim < problem->dims; dim++)
        if (task->demand[dim] > limit[dim])
            return place->verdict != PLAN_OVER_LIMIT;
    bool some_node = false, some_size = false, some_room = false, some_for_good = false;
    for (size_t node = 0; node < problem->node_count && !some_for_good; node++) {
        total used[PLAN_MAX_DIMS] = {0};
        if (!eligible(task, node))
            continue;
        some_node = true;
        if (!fits(problem, task->demand, node, used))
            continue;
        some_size = true;
        add_loads(problem, used, node, NEVER - 1);
        if (fits(problem, task->demand, node, used)) {
            some_room = true;
            some_for_good = problem->nodes[node].available_until == NEVER && has_long_span(problem, task, node);
        }
    }
    if (!some_room)
        return place->verdict != (some_size ? PLAN_NO_ROOM : some_node ? PLAN_TOO_BIG : PLAN_NO_NODE);
    switch (place->verdict) {
    case PLAN_AFTER_UNPLACED:
        return task->earliest != NEVER;
    case PLAN_KEPT_OUT:
        return !task->bonds;
    case PLAN_TOO_LATE:
        return !task->hard || place->finish <= task->deadline;
    case PLAN_NO_WINDOW:
    case PLAN_WINDOWS_FULL:
        return !task->open;
    case PLAN_NODES_EXPIRE:
        return some_for_good && !task->bonds;
    case PLAN_NO_ROOM: /* only the end of time is left as a reason, and that takes very long tasks */
        return task->duration < 365 * DAY;
    default:
        return true;
    }
}

/* The task's `earliest` includes what it waits for, and is NEVER if that has no place. */
static const char *task_fault(const struct plan_problem *problem, const struct plan_placement *placements,
                              const struct plan_task *task, const struct plan_placement *place)
{
    bool placed = place->verdict == PLAN_PLACED;
    if (placed != (place->node != PLAN_NONE))
        return "has a verdict that disagrees with its node";
    if (task->group != PLAN_NONE) {
        int32_t first = problem->groups[task->group].members[0];
        if (placed != (placements[first].verdict == PLAN_PLACED))
            return "is in a group that is placed in part";
        if (placed && problem->groups[task->group].gang && place->start != placements[first].start)
            return "starts apart from its gang";
        if (place->verdict == PLAN_AFTER_UNPLACED && task->earliest != NEVER)
            return "is said to wait for a task that has no place";
    } else if (!placed && verdict_is_false(problem, task, place)) {
        return "is refused for a false reason";
    }
    if (!placed)
        return NULL;
    if (task->hard && place->finish > task->deadline)
        return "is hard and late";
    return timing_fault(problem, task, place->node, (struct span){place->start, place->finish});
}

static int by_node_then_time(const void *left, const void *right)
{
    const struct change *a = left, *b = right;
    if (a->node != b->node)
        return a->node - b->node;
    if (a->at != b->at)
        return a->at < b->at ? -1 : 1;
    return a->sign - b->sign;
}

static void add_changes(GArray *changes, int32_t node, struct span run, bool is_task, const int64_t *demand)
{
    const struct change pair[] = {{node, run.start, 1, is_task, demand}, {node, run.end, -1, is_task, demand}};
    g_array_append_vals(changes, pair, 2);
}

static char *capacity_fault(const struct plan_problem *problem, const struct plan_placement *placements)
{
    g_autoptr(GArray) changes = g_array_new(false, false, sizeof(struct change));
    for (const struct plan_load *load = problem->loads; load < problem->loads + problem->load_count; load++)
        add_changes(changes, load->node, (struct span){-NEVER, load->until}, false, load->demand);
    for (size_t i = 0; i < problem->task_count; i++) {
        struct span run = {placements[i].start, placements[i].finish};
        if (placements[i].node != PLAN_NONE)
            add_changes(changes, placements[i].node, run, true, problem->tasks[i].demand);
    }
    g_array_sort(changes, by_node_then_time);
    total used[PLAN_MAX_DIMS] = {0};
    for (guint i = 0; i < changes->len; i++) {
        const struct change *change = &g_array_index(changes, struct change, i);
        if (change->is_task && change->sign > 0 && !fits(problem, change->demand, (size_t)change->node, used))
            return g_strdup_printf("node %d is overfull at %lld", change->node, (long long)change->at);
        add(problem, used, change->demand, change->sign);
    }
    return NULL;
}

static gint by_time(gconstpointer left, gconstpointer right, G_GNUC_UNUSED gpointer unused)
{
    msec a = *(const msec *)left, b = *(const msec *)right;
    return (a > b) - (a < b);
}

/* Plays the controller: with all slots taken, it waits for the first of them to come free. `opens` is the end of the
 * jobs before. Sets `awaited` of each member, and returns the job's end. A task with no place ends at NEVER. */
static msec play_job(const struct plan_placement *placements, const struct plan_job *job, msec opens, msec *awaited)
{
    g_autoptr(GSequence) running = g_sequence_new(g_free);
    msec end = opens;
    for (size_t i = 0; i < job->busy_count; i++) {
        g_sequence_insert_sorted(running, g_memdup2(&job->busy[i], sizeof(msec)), by_time, NULL);
        end = MAX(end, job->busy[i]);
    }
    for (size_t i = 0; i < job->member_count; i++) {
        while (g_sequence_get_length(running) >= job->parallelism) {
            GSequenceIter *first = g_sequence_get_begin_iter(running);
            opens = MAX(opens, *(const msec *)g_sequence_get(first));
            g_sequence_remove(first);
        }
        awaited[job->members[i]] = opens;
        const struct plan_placement *place = &placements[job->members[i]];
        msec finish = place->node == PLAN_NONE ? NEVER : place->finish;
        g_sequence_insert_sorted(running, g_memdup2(&finish, sizeof finish), by_time, NULL);
        end = MAX(end, finish);
    }
    return end;
}

/* One a task: the last end that it waits for, or -NEVER. */
static msec *find_awaited(const struct plan_problem *problem, const struct plan_placement *placements)
{
    msec *awaited = g_new(msec, problem->task_count);
    for (size_t i = 0; i < problem->task_count; i++)
        awaited[i] = -NEVER;
    g_autofree msec *ends = g_new0(msec, problem->job_count);
    for (size_t index = 0; index < problem->job_count; index++) {
        const struct plan_job *job = &problem->jobs[index];
        msec opens = -NEVER;
        for (size_t i = 0; i < job->after_count; i++)
            opens = MAX(opens, ends[job->after[i]]);
        ends[index] = play_job(placements, job, opens, awaited);
    }
    return awaited;
}

char *plan_fault(const struct plan_problem *problem, const struct plan_placement *placements)
{
    g_autofree msec *awaited = find_awaited(problem, placements);
    for (size_t i = 0; i < problem->task_count; i++) {
        struct plan_task task = problem->tasks[i];
        task.earliest = MAX(task.earliest, MIN(awaited[i] + problem->lag, NEVER));
        const char *fault = task_fault(problem, placements, &task, &placements[i]);
        if (fault)
            return g_strdup_printf("task %zu %s (verdict %d)", i, fault, (int)placements[i].verdict);
    }
    return capacity_fault(problem, placements);
}

static bool fits_at(const struct plan_problem *problem, const struct plan_placement *placements, size_t task,
                    int32_t node, msec at)
{
    total used[PLAN_MAX_DIMS] = {0};
    add_loads(problem, used, (size_t)node, at);
    for (size_t i = 0; i < problem->task_count; i++)
        if (i != task && placements[i].node == node && placements[i].start <= at && at < placements[i].finish)
            add(problem, used, problem->tasks[i].demand, 1);
    return fits(problem, problem->tasks[task].demand, (size_t)node, used);
}

bool plan_could_run(const struct plan_problem *problem, const struct plan_placement *placements, size_t task,
                    int32_t node, msec start)
{
    struct span run = {start, start + plan_slot(problem, &problem->tasks[task], (size_t)node)};
    if (timing_fault(problem, &problem->tasks[task], node, run) || !fits_at(problem, placements, task, node, start))
        return false;
    for (size_t i = 0; i < problem->task_count; i++) {
        msec at = placements[i].start;
        if (placements[i].node == node && at > start && at < run.end && !fits_at(problem, placements, task, node, at))
            return false;
    }
    return true;
}

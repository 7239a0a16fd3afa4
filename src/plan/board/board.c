#include "plan/board/board.h"

#include "plan/board/fit_index.h"

#include <glib.h>
#include <stdlib.h>

enum {
    PROBES_A_BATCH = 1 << 20, /* searches of one timeline for one task */
    LEAST_REACH = 16,
    SPARE_PROBES = 1 << 22,   /* for all tasks that a sample leaves late or without a place */
    SPARE_SHARE = 256,        /* one task gets at most this part of what is left */
    CROSSED_STEPS = 100000000 /* divided by the tasks, it gives the timelines' patience */
};

/* What a node has ... */
enum room {
    ROOM_EMPTY,    /* with nothing on it */
    ROOM_NOW,      /* at `now` */
    ROOM_IN_TIME,  /* once all has ended that will */
    ROOM_FOR_GOOD, /* likewise, and nothing if it has an `available_until` */
    ROOM_COUNT,
};

struct board_index {
    struct fit_index fits[ROOM_COUNT];
    size_t cursors[ROOM_COUNT]; /* where the next sample begins */
    int32_t *previous_task;
    size_t spare_probes;
    int32_t top_speed;
    msec least_overhead;
    uint32_t patience;
    struct kept_out { /* a Job's pods come one after another, and each would search all nodes in vain */
        const struct plan_task *task;
        msec from;
        uint64_t revision;
    } kept_out;
};

static int by_node_then_latest_end(const void *left, const void *right)
{
    const struct plan_load *a = left, *b = right;
    return a->node != b->node ? a->node - b->node : (a->until < b->until) - (a->until > b->until);
}

static void note_room_now(struct board *board, int32_t node)
{
    const int64_t *room = timeline_free_at(&board->timelines[node], board->problem->now);
    fit_index_set(&board->index->fits[ROOM_NOW], (size_t)node, room);
}

static void add_node(struct board *board, int32_t node, const struct plan_load *loads, size_t load_count)
{
    const struct plan_problem *problem = board->problem;
    const struct plan_node *facts = &problem->nodes[node];
    struct board_index *index = board->index;
    timeline_init(&board->timelines[node], problem->dims, facts->capacity, loads, load_count, index->patience,
                  &board->work);
    for (size_t i = 0; i < load_count; i++) {
        board->busy[node] +=
            board_share(board, loads[i].demand, node) * (double)MIN(loads[i].until - problem->now, DAY);
        board->last_finish = MAX(board->last_finish, loads[i].until < PLAN_LAST_INSTANT ? loads[i].until : 0);
    }

    const int64_t *in_time = timeline_free_at(&board->timelines[node], NEVER - 1);
    fit_index_set(&index->fits[ROOM_EMPTY], (size_t)node, facts->capacity);
    fit_index_set(&index->fits[ROOM_IN_TIME], (size_t)node, in_time);
    if (facts->available_until >= PLAN_LAST_INSTANT)
        fit_index_set(&index->fits[ROOM_FOR_GOOD], (size_t)node, in_time);
    note_room_now(board, node);
    board->first_task[node] = PLAN_NONE;
    index->top_speed = MAX(index->top_speed, facts->speed);
    index->least_overhead = node == 0 ? facts->overhead : MIN(index->least_overhead, facts->overhead);
}

static void add_limits(struct board *board)
{
    const struct plan_problem *problem = board->problem;
    g_autoptr(GArray) loads = g_array_new(false, false, sizeof(struct plan_load));
    for (const struct plan_load *load = problem->loads; load != problem->loads + problem->load_count; load++)
        if (problem->tenant_count > 0 && load->is_task && problem->tenants[load->tenant].limit)
            g_array_append_vals(loads, &(struct plan_load){.node = load->tenant, load->demand, load->until}, 1);
    g_array_sort(loads, by_node_then_latest_end);
    board->limits = g_new0(struct timeline, problem->tenant_count);
    for (guint tenant = 0, first = 0, end = 0; tenant < problem->tenant_count; tenant++, first = end) {
        while (end < loads->len && g_array_index(loads, struct plan_load, end).node == (int32_t)tenant)
            end++;
        if (problem->tenants[tenant].limit)
            timeline_init(&board->limits[tenant], problem->dims, problem->tenants[tenant].limit,
                          end > first ? &g_array_index(loads, struct plan_load, first) : NULL, end - first,
                          board->index->patience, &board->work);
    }
}

struct board *board_create(const struct plan_problem *problem, struct plan_placement *placements)
{
    struct board *board = g_new(struct board, 1);
    *board = (struct board){
        .problem = problem,
        .placements = placements,
        .packs = problem->consolidate,
        .timelines = g_new(struct timeline, problem->node_count),
        .busy = g_new0(double, problem->node_count),
        .first_task = g_new(int32_t, problem->node_count),
        .next_task = g_new(int32_t, problem->task_count),
        .index = g_new(struct board_index, 1),
    };
    *board->index = (struct board_index){.spare_probes = SPARE_PROBES, .top_speed = 1};
    board->index->patience = (uint32_t)(CROSSED_STEPS / (problem->task_count + 1) + 1);
    board->tallies = tallies_create(problem, board->index->patience, &board->work);
    board->index->previous_task = g_new(int32_t, problem->task_count);
    for (int room = 0; room < ROOM_COUNT; room++)
        fit_index_init(&board->index->fits[room], problem->node_count, problem->dims);

    g_autofree struct plan_load *loads = g_new(struct plan_load, problem->load_count + 1);
    for (size_t i = 0; i < problem->load_count; i++)
        loads[i] = problem->loads[i];
    qsort(loads, problem->load_count, sizeof *loads, by_node_then_latest_end);
    size_t end = 0;
    for (int32_t node = 0; (size_t)node < problem->node_count; node++) {
        size_t first = end;
        while (end < problem->load_count && loads[end].node == node)
            end++;
        add_node(board, node, &loads[first], end - first);
    }
    for (size_t task = 0; task < problem->task_count; task++)
        placements[task] = (struct plan_placement){.verdict = PLAN_NO_ROOM, .node = PLAN_NONE};
    add_limits(board);
    board_set_batch(board, problem->task_count);
    return board;
}

void board_destroy(struct board *board)
{
    if (!board)
        return;
    for (size_t node = 0; node < board->problem->node_count; node++)
        timeline_clear(&board->timelines[node]);
    for (int room = 0; room < ROOM_COUNT; room++)
        fit_index_clear(&board->index->fits[room]);
    for (size_t tenant = 0; tenant < board->problem->tenant_count; tenant++)
        timeline_clear(&board->limits[tenant]);
    g_free(board->limits);
    tallies_destroy(board->tallies);
    g_free(board->index->previous_task);
    g_free(board->index);
    g_free(board->next_task);
    g_free(board->first_task);
    g_free(board->busy);
    g_free(board->timelines);
    g_free(board);
}

void board_set_batch(struct board *board, size_t task_count)
{
    board->reach = MAX(PROBES_A_BATCH / MAX(task_count, 1), LEAST_REACH);
}

static bool has_node(const uint64_t *nodes, int32_t node)
{
    return nodes[node / NODES_A_WORD] >> node % NODES_A_WORD & 1;
}

bool board_eligible(const struct board *board, int32_t task, int32_t node)
{
    const uint64_t *eligible = board->problem->tasks[task].eligible;
    return !eligible || has_node(eligible, node);
}

static msec slot_on(const struct board *board, const struct plan_task *task, int32_t node)
{
    const struct plan_node *facts = &board->problem->nodes[node];
    return plan_slot_length(task, facts->speed, facts->overhead,
                            task->pull > 0 && task->warm && has_node(task->warm, node));
}

static msec least_slot(const struct board *board, const struct plan_task *task)
{
    return plan_slot_length(task, board->index->top_speed, board->index->least_overhead, task->warm);
}

msec board_slot(const struct board *board, int32_t task, int32_t node)
{
    return slot_on(board, &board->problem->tasks[task], node);
}

msec board_least_slot(const struct board *board, int32_t task)
{
    return least_slot(board, &board->problem->tasks[task]);
}

msec board_length(const struct board *board, int32_t task)
{
    const struct plan_task *facts = &board->problem->tasks[task];
    return plan_slot_length(facts, SPEED_ONE, board->index->least_overhead, facts->warm);
}

double board_share(const struct board *board, const int64_t *demand, int32_t node)
{
    const int64_t *capacity = board->problem->nodes[node].capacity;
    double share = 0;
    for (size_t dim = 0; dim < board->problem->dims; dim++)
        if (capacity[dim] > 0 && (double)demand[dim] > share * (double)capacity[dim])
            share = (double)demand[dim] / (double)capacity[dim];
    return MIN(share, 1);
}

static struct timeline *limit_of(const struct board *board, const struct plan_task *task)
{
    return plan_limit_of(board->problem, task) ? &board->limits[task->tenant] : NULL;
}

struct timeline *board_limit(const struct board *board, int32_t task)
{
    return limit_of(board, &board->problem->tasks[task]);
}

bool board_within_limit(const struct board *board, int32_t task, msec at)
{
    const struct timeline *limit = board_limit(board, task);
    return !limit || demand_fits(board->problem->tasks[task].demand, timeline_free_at(limit, at), board->problem->dims);
}

/* The first start from `first` to `last` that the task's bonds and its tenant's limit might allow. */
static msec next_chance(struct board *board, const struct plan_task *task, int32_t node, msec length, msec first,
                        msec last)
{
    struct timeline *limit = limit_of(board, task);
    first = limit ? timeline_earliest(limit, task->demand, length, first, last) : first;
    return tallies_next_chance(board->tallies, task->bonds, node, length, first);
}

/* The task's first open span that ends after `instant`, or `open_count`. */
static size_t span_ending_after(const struct plan_task *task, msec instant)
{
    size_t low = 0;
    for (size_t high = task->open_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (task->open[middle].end > instant)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* The first start from `first` to `last` that keeps a run of `length` inside an open span, or NEVER. */
static msec first_open(struct board *board, const struct plan_task *task, msec length, msec first, msec last)
{
    for (size_t i = span_ending_after(task, first); i < task->open_count; i++, board->work++) {
        msec start = MAX(first, task->open[i].start);
        if (start > last)
            break;
        if (start + length <= task->open[i].end)
            return start;
    }
    return NEVER;
}

static msec ready_time(const struct board *board, const struct plan_task *task, msec from)
{
    return MAX(from, MAX(board->problem->now, task->earliest));
}

static msec last_end(const struct board *board, int32_t node)
{
    return MIN(board->problem->nodes[node].available_until, PLAN_LAST_INSTANT);
}

static msec first_fit(struct board *board, const struct plan_task *task, int32_t node, msec length, msec first,
                      msec last)
{
    enum {
        WORK_OF_A_PROBE = 4
    };
    struct timeline *timeline = &board->timelines[node];
    board->work += WORK_OF_A_PROBE;
    if (!task->open && !task->bonds && !limit_of(board, task))
        return timeline_earliest(timeline, task->demand, length, first, last);
    while (first <= last) {
        msec open = task->open ? first_open(board, task, length, first, last) : first;
        msec room = timeline_earliest(timeline, task->demand, length, open, last);
        first = next_chance(board, task, node, length, room, last);
        if (first <= last && first == (task->open ? open : room))
            return first;
    }
    return NEVER;
}

msec board_earliest(struct board *board, int32_t task, int32_t node, msec from)
{
    if (!board_eligible(board, task, node))
        return NEVER;
    const struct plan_task *facts = &board->problem->tasks[task];
    msec length = board_slot(board, task, node);
    return first_fit(board, facts, node, length, ready_time(board, facts, from), last_end(board, node) - length);
}

bool board_can_start(struct board *board, int32_t task, int32_t node, msec start)
{
    const struct plan_task *facts = &board->problem->tasks[task];
    msec length = board_slot(board, task, node), last = MIN(start, last_end(board, node) - length);
    return board_eligible(board, task, node) &&
           first_fit(board, facts, node, length, ready_time(board, facts, start), last) == start;
}

static msec last_fit(struct board *board, int32_t task, int32_t node, msec end_by)
{
    const struct plan_task *facts = &board->problem->tasks[task];
    struct timeline *timeline = &board->timelines[node];
    msec length = board_slot(board, task, node), first = ready_time(board, facts, -NEVER);
    end_by = MIN(end_by, last_end(board, node));
    if (!facts->open)
        return timeline_latest(timeline, facts->demand, length, first, end_by - length);
    for (size_t i = MIN(span_ending_after(facts, end_by) + 1, facts->open_count); i-- > 0; board->work++) {
        struct span open = {MAX(first, facts->open[i].start), MIN(end_by, facts->open[i].end)};
        msec start = timeline_latest(timeline, facts->demand, length, open.start, open.end - length);
        if (start != NEVER)
            return start;
    }
    return NEVER;
}

msec board_latest(struct board *board, int32_t task, int32_t node, msec end_by)
{
    msec start = board_eligible(board, task, node) ? last_fit(board, task, node, end_by) : NEVER;
    const struct plan_task *facts = &board->problem->tasks[task];
    return start != NEVER && next_chance(board, facts, node, board_slot(board, task, node), start, start) == start
               ? start
               : NEVER;
}

/* A search for the best place of one task. Until there is one, `best.finish` is the latest that would do. */
struct quest {
    int32_t task;
    msec first;
    struct plan_placement best;
    double emptiness; /* of the room that `best` takes; negative until it is needed */
};

static struct quest begin_quest(const struct board *board, int32_t task, msec from, msec end_by)
{
    msec first = ready_time(board, &board->problem->tasks[task], from);
    return (struct quest){task, first, {.verdict = PLAN_NO_ROOM, .node = PLAN_NONE, .finish = end_by}, -1};
}

/* Positive if `node` loses a tie with `to`, and 0 if that depends on the fit. Preferences wait for review_plan(), but
 * for those of a task that it may be unable to move. */
static int compare_nodes(const struct board *board, const struct plan_task *task, int32_t node, int32_t to)
{
    if (task->dislikes && task->dislikes[node] != task->dislikes[to] &&
        tallies_would_disturb(board->tallies, task->bonds, node, PLAN_NONE))
        return task->dislikes[node] - task->dislikes[to];
    if (board->packs)
        return 0;
    return board->busy[node] >= board->busy[to] ? 1 : -1;
}

static double emptiness_of(const struct board *board, const struct plan_placement *place)
{
    return timeline_emptiness(&board->timelines[place->node], board->problem->nodes[place->node].capacity,
                              (struct span){place->start, place->finish});
}

static void probe(struct board *board, struct quest *quest, int32_t node)
{
    struct plan_placement *best = &quest->best;
    const struct plan_task *task = &board->problem->tasks[quest->task];
    int tie = best->node == PLAN_NONE ? -1 : compare_nodes(board, task, node, best->node);
    msec end_by = MIN(last_end(board, node), best->finish - (tie > 0));
    msec length = board_slot(board, quest->task, node);
    msec start = first_fit(board, task, node, length, quest->first, end_by - length);
    if (start == NEVER)
        return;
    struct plan_placement place = {PLAN_PLACED, node, start, start + length};
    double emptiness = -1;
    if (tie == 0 && place.finish == best->finish) {
        quest->emptiness = quest->emptiness < 0 ? emptiness_of(board, best) : quest->emptiness;
        if ((emptiness = emptiness_of(board, &place)) >= quest->emptiness)
            return;
    }
    *best = place;
    quest->emptiness = emptiness;
}

/* Probes up to `limit` nodes that have the room, going on from the last sample. Returns how many it probed. */
static size_t sample(struct board *board, struct quest *quest, enum room room, size_t limit)
{
    struct fit_index *index = &board->index->fits[room];
    const struct plan_task *task = &board->problem->tasks[quest->task];
    size_t origin = limit < index->node_count ? board->index->cursors[room] : 0, probed = 0;
    const size_t laps[2][2] = {{origin, index->node_count}, {0, origin}};
    for (int lap = 0; lap < 2; lap++) {
        for (size_t node = laps[lap][0]; probed < limit && node < laps[lap][1]; node++, probed++) {
            node = fit_index_next(index, task, node, &board->work);
            if (node >= laps[lap][1])
                break;
            probe(board, quest, (int32_t)node);
            board->index->cursors[room] = node + 1;
        }
    }
    return probed;
}

static void search_nodes(struct board *board, struct quest *quest)
{
    const struct plan_task *task = &board->problem->tasks[quest->task];
    struct board_index *index = board->index;
    msec shortest = least_slot(board, task);
    struct timeline *limit = limit_of(board, task);
    if (limit &&
        (quest->first = timeline_earliest(limit, task->demand, shortest, quest->first, PLAN_LAST_INSTANT)) == NEVER)
        return;
    if (task->open && (quest->first = first_open(board, task, shortest, quest->first, PLAN_LAST_INSTANT)) == NEVER)
        return;
    if (sample(board, quest, ROOM_IN_TIME, board->reach) < board->reach || board->reach >= board->problem->node_count)
        return;

    msec soonest = quest->first + shortest;
    if (quest->best.finish > soonest && quest->first == board->problem->now)
        sample(board, quest, ROOM_NOW, board->reach);
    if (quest->best.finish == NEVER || (quest->best.finish > task->deadline && soonest <= task->deadline))
        index->spare_probes -= sample(board, quest, ROOM_IN_TIME, index->spare_probes / SPARE_SHARE);
    if (quest->best.finish == NEVER)
        sample(board, quest, ROOM_FOR_GOOD, board->reach);
    for (size_t seen = 0; task->bonds && quest->best.finish == NEVER && seen < board->problem->node_count;
         seen += board->reach)
        sample(board, quest, ROOM_IN_TIME, board->reach);
}

static int32_t any_node_with(struct board *board, enum room room, const struct plan_task *task)
{
    size_t node = fit_index_next(&board->index->fits[room], task, 0, &board->work);
    return node < board->problem->node_count ? (int32_t)node : PLAN_NONE;
}

static bool span_holds(struct board *board, const struct plan_task *task, msec length, msec from)
{
    return first_open(board, task, length, from, PLAN_LAST_INSTANT) != NEVER;
}

/* Whether a span is long enough on a node that has the room. Past the board's reach, it assumes so. */
static bool any_span_holds(struct board *board, enum room room, const struct plan_task *task, msec from)
{
    if (!span_holds(board, task, least_slot(board, task), from))
        return false;
    msec too_long = NEVER;
    for (size_t node = 0, seen = 0; seen <= board->reach; node++, seen++) {
        node = fit_index_next(&board->index->fits[room], task, node, &board->work);
        if (node >= board->problem->node_count)
            return false;
        msec length = slot_on(board, task, (int32_t)node);
        if (length < too_long && span_holds(board, task, length, from))
            return true;
        too_long = MIN(too_long, length);
    }
    return true;
}

static bool bonds_ever_hold(struct board *board, const struct plan_task *task, msec from)
{
    struct fit_index *index = &board->index->fits[ROOM_IN_TIME];
    for (size_t node = 0; (node = fit_index_next(index, task, node, &board->work)) < index->node_count; node++)
        if (tallies_next_chance(board->tallies, task->bonds, (int32_t)node, 1, from) != NEVER)
            return true;
    return false;
}

static enum plan_verdict why_no_place(struct board *board, const struct plan_task *task, msec from)
{
    const int64_t *limit = plan_limit_of(board->problem, task);
    if (limit && !demand_fits(task->demand, limit, board->problem->dims))
        return PLAN_OVER_LIMIT;
    if (any_node_with(board, ROOM_IN_TIME, task) == PLAN_NONE) {
        static const int64_t nothing[PLAN_MAX_DIMS];
        if (any_node_with(board, ROOM_EMPTY, task) != PLAN_NONE)
            return PLAN_NO_ROOM;
        struct plan_task weightless = {.demand = nothing, .eligible = task->eligible};
        return any_node_with(board, ROOM_EMPTY, &weightless) == PLAN_NONE ? PLAN_NO_NODE : PLAN_TOO_BIG;
    }
    if (task->bonds && !bonds_ever_hold(board, task, from))
        return PLAN_KEPT_OUT;
    if (task->open && !any_span_holds(board, ROOM_IN_TIME, task, from))
        return PLAN_NO_WINDOW;
    if (any_node_with(board, ROOM_FOR_GOOD, task) == PLAN_NONE)
        return PLAN_NODES_EXPIRE;
    if (!task->open)
        return task->bonds ? PLAN_KEPT_OUT : PLAN_NO_ROOM;
    return any_span_holds(board, ROOM_FOR_GOOD, task, from) ? PLAN_WINDOWS_FULL : PLAN_NODES_EXPIRE;
}

static bool is_like_one_kept_out(const struct board *board, const struct plan_task *task, msec from)
{
    const struct board_index *index = board->index;
    const struct plan_task *last = index->kept_out.task;
    return last && last->bonds == task->bonds && last->demand == task->demand && last->eligible == task->eligible &&
           last->open == task->open && last->duration == task->duration && index->kept_out.from == from &&
           index->kept_out.revision == tallies_revision(board->tallies);
}

struct plan_placement board_best(struct board *board, int32_t task, msec from)
{
    const struct plan_task *facts = &board->problem->tasks[task];
    struct quest quest = begin_quest(board, task, from, NEVER);
    from = quest.first;
    if (is_like_one_kept_out(board, facts, from))
        return (struct plan_placement){.verdict = PLAN_KEPT_OUT, .node = PLAN_NONE};
    search_nodes(board, &quest);
    enum plan_verdict verdict = quest.best.node == PLAN_NONE ? why_no_place(board, facts, from) : PLAN_PLACED;
    if (verdict == PLAN_KEPT_OUT)
        board->index->kept_out = (struct kept_out){facts, from, tallies_revision(board->tallies)};
    if (verdict != PLAN_PLACED)
        return (struct plan_placement){.verdict = verdict, .node = PLAN_NONE};
    if (facts->hard && quest.best.finish > facts->deadline)
        return (struct plan_placement){.verdict = PLAN_TOO_LATE, .node = PLAN_NONE, .finish = quest.best.finish};
    return quest.best;
}

struct plan_placement board_best_of(struct board *board, int32_t task, msec from, const int32_t *nodes,
                                    size_t node_count)
{
    struct quest quest = begin_quest(board, task, from, NEVER);
    for (size_t i = 0; i < node_count; i++)
        if (board_eligible(board, task, nodes[i]))
            probe(board, &quest, nodes[i]);
    return quest.best;
}

struct plan_placement board_sooner(struct board *board, int32_t task, msec from, msec end_by)
{
    struct quest quest = begin_quest(board, task, from, end_by);
    if (quest.first + board_least_slot(board, task) <= end_by)
        search_nodes(board, &quest);
    return quest.best;
}

msec board_soonest_finish(const struct board *board, int32_t task)
{
    const struct plan_task *facts = &board->problem->tasks[task];
    return ready_time(board, facts, -NEVER) + least_slot(board, facts);
}

msec board_soonest_open_finish(struct board *board, int32_t task, msec from)
{
    const struct plan_task *facts = &board->problem->tasks[task];
    msec ready = ready_time(board, facts, from), slot = least_slot(board, facts);
    msec opens = facts->open ? first_open(board, facts, slot, ready, PLAN_LAST_INSTANT) : NEVER;
    return (opens == NEVER ? ready : opens) + slot;
}

static void enlist(struct board *board, int32_t task, int32_t node)
{
    int32_t next = board->next_task[task] = board->first_task[node];
    if (next != PLAN_NONE)
        board->index->previous_task[next] = task;
    board->index->previous_task[task] = PLAN_NONE;
    board->first_task[node] = task;
}

static void delist(struct board *board, int32_t task, int32_t node)
{
    int32_t previous = board->index->previous_task[task], next = board->next_task[task];
    *(previous == PLAN_NONE ? &board->first_task[node] : &board->next_task[previous]) = next;
    if (next != PLAN_NONE)
        board->index->previous_task[next] = previous;
}

static void account(struct board *board, int32_t task, double sign)
{
    const struct plan_placement *place = &board->placements[task];
    double share = board_share(board, board->problem->tasks[task].demand, place->node);
    board->busy[place->node] += sign * share * (double)(place->finish - place->start);
    if (place->start == board->problem->now)
        note_room_now(board, place->node);
}

void board_place(struct board *board, int32_t task, int32_t node, msec start)
{
    struct span run = {start, start + board_slot(board, task, node)};
    board->placements[task] = (struct plan_placement){PLAN_PLACED, node, run.start, run.end};
    timeline_take(&board->timelines[node], board->problem->tasks[task].demand, run);
    if (board_limit(board, task))
        timeline_take(board_limit(board, task), board->problem->tasks[task].demand, run);
    if (board->problem->tasks[task].bonds)
        tallies_add(board->tallies, board->problem->tasks[task].bonds, node, run);
    board->last_finish = MAX(board->last_finish, run.end);
    account(board, task, 1);
    enlist(board, task, node);
}

void board_restore(struct board *board, const struct plan_placement *answer, size_t count)
{
    for (int32_t task = 0; (size_t)task < count; task++) {
        if (answer[task].node == PLAN_NONE)
            board_refuse(board, task, answer[task].verdict, answer[task].finish);
        else
            board_place(board, task, answer[task].node, answer[task].start);
    }
}

bool board_place_best(struct board *board, int32_t task, msec from)
{
    struct plan_placement best = board_best(board, task, from);
    if (best.node == PLAN_NONE)
        board->placements[task] = best;
    else
        board_place(board, task, best.node, best.start);
    return best.node != PLAN_NONE;
}

void board_refuse(struct board *board, int32_t task, enum plan_verdict verdict, msec finish)
{
    struct plan_placement *place = &board->placements[task];
    if (place->node != PLAN_NONE) {
        struct span run = {place->start, place->finish};
        timeline_give(&board->timelines[place->node], board->problem->tasks[task].demand, run);
        if (board_limit(board, task))
            timeline_give(board_limit(board, task), board->problem->tasks[task].demand, run);
        if (board->problem->tasks[task].bonds)
            tallies_remove(board->tallies, board->problem->tasks[task].bonds, place->node, run);
        account(board, task, -1);
        delist(board, task, place->node);
    }
    *place = (struct plan_placement){.verdict = verdict, .node = PLAN_NONE, .finish = finish};
}

void board_unplace(struct board *board, int32_t task)
{
    board_refuse(board, task, PLAN_NO_ROOM, 0);
}

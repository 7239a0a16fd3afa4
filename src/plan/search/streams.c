#include "plan/search/streams.h"

#include <math.h>
#include <string.h>

enum {
    MOST_TRADED = 10, /* all 2^10 subsets are tried */
    WORK_OF_A_TRADE = 40,
    IDLE_TRADES_A_STREAM = 12, /* evening out ends after so many in a row without gain */
};

#define FIT_TOLERANCE 1.1 /* streams may be this much worse than the kept plan before they are balanced */

struct stream {
    int32_t node;
    double ready, pace; /* it ends at ready + pace * load, from now */
    double load;
    GArray *turns; /* indices into the draft's */
};

struct balancer {
    struct draft *draft;
    GArray *streams;
    double unit; /* every length is a multiple of it */
};

static struct stream *stream_at(const struct balancer *balancer, size_t index)
{
    return &g_array_index(balancer->streams, struct stream, index);
}

static double end_with(const struct stream *stream, double load)
{
    return load > 0 ? stream->ready + stream->pace * load : 0;
}

static double end_of(const struct stream *stream)
{
    return end_with(stream, stream->load);
}

static double length_of(const struct balancer *balancer, size_t turn)
{
    return (double)board_length(balancer->draft->board, balancer->draft->turns[turn].task);
}

static void assign(struct balancer *balancer, struct stream *stream, size_t turn)
{
    g_array_append_val(stream->turns, turn);
    stream->load += length_of(balancer, turn);
}

static msec common_divisor(msec a, msec b)
{
    return b == 0 ? a : common_divisor(b, a % b);
}

/* Finds the size of a stream, the largest demand. Returns false unless any task could go in any stream at any time. */
static bool measure_tasks(struct balancer *balancer, int64_t *size)
{
    const struct draft *draft = balancer->draft;
    const struct plan_problem *problem = draft->board->problem;
    msec unit = 0;
    for (const struct turn *turn = draft->kept; turn < draft->kept + draft->count; turn++) {
        const struct plan_task *task = draft_task(draft, turn);
        if (turn->node == PLAN_NONE || task->open || task->earliest > problem->now ||
            task->eligible != draft_task(draft, draft->kept)->eligible)
            return false;
        for (size_t dim = 0; dim < problem->dims; dim++)
            size[dim] = MAX(size[dim], task->demand[dim]);
        unit = common_divisor(board_length(draft->board, turn->task), unit);
    }
    balancer->unit = (double)unit;
    return true;
}

/* The node's streams, up to `most`. Each is ready once the node has room for it and those before, for good. */
static void add_streams(struct balancer *balancer, int32_t node, const int64_t *size, size_t most)
{
    struct board *board = balancer->draft->board;
    const struct plan_problem *problem = board->problem;
    msec makespan = balancer->draft->score.makespan, ready = problem->now;
    int64_t taken[PLAN_MAX_DIMS] = {0};
    for (size_t i = 0; i < most; i++) {
        for (size_t dim = 0; dim < problem->dims; dim++)
            taken[dim] += size[dim];
        ready = timeline_earliest(&board->timelines[node], taken, makespan, ready, problem->now + makespan);
        if (ready == NEVER)
            return;
        struct stream stream = {node, (double)(ready - problem->now), (double)SPEED_ONE / problem->nodes[node].speed, 0,
                                g_array_new(false, false, sizeof(size_t))};
        g_array_append_val(balancer->streams, stream);
    }
}

/* Deals a node's tasks, the longest first, each to the stream of that node that ends first. */
static void deal(struct balancer *balancer, size_t first_stream, size_t first_turn, size_t count)
{
    struct draft *draft = balancer->draft;
    for (struct turn *turn = &draft->turns[first_turn]; turn < &draft->turns[first_turn + count]; turn++)
        turn->key = -board_length(draft->board, turn->task);
    sort_turns(&draft->turns[first_turn], count);
    for (size_t turn = first_turn; turn < first_turn + count; turn++) {
        struct stream *best = stream_at(balancer, first_stream);
        for (size_t i = first_stream + 1; i < balancer->streams->len; i++, draft->board->work++)
            if (end_with(stream_at(balancer, i), stream_at(balancer, i)->load + 1) < end_with(best, best->load + 1))
                best = stream_at(balancer, i);
        assign(balancer, best, turn);
    }
}

/* Leaves each task on its kept node. Returns false if one of those has no stream. */
static bool make_streams(struct balancer *balancer, const int64_t *size)
{
    enum {
        MOST_STREAMS_A_NODE = 256
    };
    struct draft *draft = balancer->draft;
    draft_recall(draft, true);
    for (size_t i = 0; i < draft->count; i++)
        draft->turns[i].key = draft->turns[i].node;
    draft_lift(draft);
    for (size_t first = 0, end = 0; first < draft->count; first = end) {
        while (end < draft->count && draft->turns[end].node == draft->turns[first].node)
            end++;
        size_t first_stream = balancer->streams->len;
        add_streams(balancer, draft->turns[first].node, size, MIN(end - first, MOST_STREAMS_A_NODE));
        if (balancer->streams->len == first_stream)
            return false;
        deal(balancer, first_stream, first, end - first);
    }
    return true;
}

static struct stream *last_to_end(struct balancer *balancer)
{
    struct stream *last = stream_at(balancer, 0);
    for (size_t i = 1; i < balancer->streams->len; i++)
        if (end_of(stream_at(balancer, i)) > end_of(last))
            last = stream_at(balancer, i);
    balancer->draft->board->work += balancer->streams->len / 2;
    return last;
}

/* A makespan that no assignment beats. */
static double lower_bound(const struct balancer *balancer)
{
    double work = 0, speed = 0, longest = 0, least_pace = INFINITY;
    bool in_units = true;
    for (size_t i = 0; i < balancer->streams->len; i++) {
        const struct stream *stream = stream_at(balancer, i);
        work += stream->load + stream->ready / stream->pace;
        speed += 1 / stream->pace;
        least_pace = MIN(least_pace, stream->pace);
        in_units &= stream->pace == 1 && stream->ready == 0;
    }
    for (size_t turn = 0; turn < balancer->draft->count; turn++)
        longest = MAX(longest, length_of(balancer, turn));
    double even = in_units ? ceil(work / speed / balancer->unit) * balancer->unit : work / speed;
    return MAX(even, longest * least_pace);
}

/* Takes up to `count` tasks out of the stream by lot, and adds them to `loose`. */
static size_t loosen(struct balancer *balancer, struct stream *stream, size_t count, size_t *loose)
{
    count = MIN(count, stream->turns->len);
    for (size_t i = 0; i < count; i++) {
        guint index = (guint)search_below(balancer->draft->search, stream->turns->len);
        loose[i] = g_array_index(stream->turns, size_t, index);
        stream->load -= length_of(balancer, loose[i]);
        g_array_remove_index_fast(stream->turns, index);
    }
    return count;
}

/* Shares some tasks of two streams anew, so that the excess of their ends over `aim` is least. Of equal ways it takes
 * the most even if `aim` is 0, and otherwise the least even or the first found. */
static void trade(struct balancer *balancer, struct stream *a, struct stream *b, double aim)
{
    size_t loose[MOST_TRADED];
    size_t count = loosen(balancer, a, MOST_TRADED - MIN(b->turns->len, MOST_TRADED / 2), loose);
    count += loosen(balancer, b, MOST_TRADED - count, loose + count);
    double sums[1 << MOST_TRADED];
    sums[0] = 0;
    for (size_t bit = 0; bit < count; bit++) {
        double length = length_of(balancer, loose[bit]);
        for (size_t subset = 0; subset < (size_t)1 << bit; subset++)
            sums[subset | (size_t)1 << bit] = sums[subset] + length;
    }
    size_t all = ((size_t)1 << count) - 1, best = 0, first = search_below(balancer->draft->search, all + 1);
    double least = INFINITY, gathering = aim > 0 && search_below(balancer->draft->search, 4) > 0 ? 1e-6 : 0;
    for (size_t i = 0; i <= all; i++) {
        size_t subset = i ^ first;
        double end_a = end_with(a, a->load + sums[subset]), end_b = end_with(b, b->load + sums[all ^ subset]);
        double cost = aim > 0 ? MAX(end_a, aim) + MAX(end_b, aim) + gathering * MIN(end_a, end_b) : MAX(end_a, end_b);
        if (cost < least) {
            least = cost;
            best = subset;
        }
    }
    for (size_t bit = 0; bit < count; bit++)
        assign(balancer, best >> bit & 1 ? a : b, loose[bit]);
    balancer->draft->board->work += WORK_OF_A_TRADE + all / 2;
}

static struct stream *other_than(struct balancer *balancer, const struct stream *stream)
{
    struct stream *other = stream_at(balancer, search_below(balancer->draft->search, balancer->streams->len - 1));
    return other < stream ? other : other + 1;
}

static void even_out(struct balancer *balancer, uint64_t work_limit)
{
    size_t count = balancer->streams->len;
    for (size_t idle = 0; idle < IDLE_TRADES_A_STREAM * count && balancer->draft->board->work < work_limit; idle++) {
        struct stream *a =
            idle % 2 ? stream_at(balancer, search_below(balancer->draft->search, count)) : last_to_end(balancer);
        struct stream *b = other_than(balancer, a);
        double before = MAX(end_of(a), end_of(b));
        if (before - MIN(end_of(a), end_of(b)) < balancer->unit * MIN(a->pace, b->pace) + 1 && a->pace == b->pace &&
            a->ready == b->ready)
            continue;
        trade(balancer, a, b, 0);
        if (MAX(end_of(a), end_of(b)) < before)
            idle = 0;
    }
}

/* Records each task's stream in its turn's key. */
static void remember(struct balancer *balancer)
{
    for (size_t i = 0; i < balancer->streams->len; i++) {
        const GArray *turns = stream_at(balancer, i)->turns;
        for (guint j = 0; j < turns->len; j++)
            balancer->draft->turns[g_array_index(turns, size_t, j)].key = (msec)i;
    }
    balancer->draft->board->work += balancer->draft->count;
}

static void return_to_remembered(struct balancer *balancer)
{
    for (size_t i = 0; i < balancer->streams->len; i++) {
        g_array_set_size(stream_at(balancer, i)->turns, 0);
        stream_at(balancer, i)->load = 0;
    }
    for (size_t turn = 0; turn < balancer->draft->count; turn++)
        assign(balancer, stream_at(balancer, (size_t)balancer->draft->turns[turn].key), turn);
}

static void wander(struct balancer *balancer, double bound, uint64_t work_limit)
{
    double best = end_of(last_to_end(balancer));
    remember(balancer);
    while (best > bound && balancer->draft->board->work < work_limit) {
        struct stream *last = last_to_end(balancer);
        if (end_of(last) < best) {
            best = end_of(last);
            remember(balancer);
        }
        double aim = MAX(best - balancer->unit * MIN(last->pace, 1), 1);
        trade(balancer, last, other_than(balancer, last), aim);
        struct stream *any = stream_at(balancer, search_below(balancer->draft->search, balancer->streams->len));
        trade(balancer, any, other_than(balancer, any), aim);
    }
    return_to_remembered(balancer);
}

/* Gives each task its start as a key, with the shortest first in each stream. */
static void set_turns(struct balancer *balancer)
{
    struct draft *draft = balancer->draft;
    g_autofree struct turn *turns = g_new(struct turn, draft->count);
    struct turn *end = turns;
    for (size_t i = 0; i < balancer->streams->len; i++) {
        const struct stream *stream = stream_at(balancer, i);
        struct turn *first = end;
        for (guint j = 0; j < stream->turns->len; j++) {
            const struct turn *turn = &draft->turns[g_array_index(stream->turns, size_t, j)];
            *end++ = (struct turn){board_length(draft->board, turn->task), turn->task, stream->node};
        }
        sort_turns(first, stream->turns->len);
        for (msec start = (msec)stream->ready; first < end; first++) {
            first->key = start;
            start = MIN(start + board_slot(draft->board, first->task, stream->node), NEVER);
        }
    }
    memcpy(draft->turns, turns, draft->count * sizeof *turns);
}

static void clear_stream(void *stream)
{
    g_array_unref(((struct stream *)stream)->turns);
}

bool balance_streams(struct draft *draft, uint64_t work_limit)
{
    g_autoptr(GArray) streams = g_array_new(false, false, sizeof(struct stream));
    g_array_set_clear_func(streams, clear_stream);
    struct balancer balancer = {draft, streams, 1};
    int64_t size[PLAN_MAX_DIMS] = {0};
    if (draft->count == 0 || !measure_tasks(&balancer, size) || !make_streams(&balancer, size) ||
        end_of(last_to_end(&balancer)) > FIT_TOLERANCE * (double)draft->score.makespan)
        return false;
    if (streams->len > 1) {
        uint64_t begun = draft->board->work, eighth = (MAX(work_limit, begun) - begun) / 8;
        even_out(&balancer, begun + 4 * eighth);
        wander(&balancer, MAX(lower_bound(&balancer), (double)draft->horizon), begun + 7 * eighth);
        even_out(&balancer, work_limit);
    }
    set_turns(&balancer);
    draft_try(draft);
    return true;
}

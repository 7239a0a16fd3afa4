#include "plan/baselines/queues.h"

#define STREAMS_MAX    1000.0   /* on a node whose resources the batch does not ask for */
#define LOOKS_A_PLAN   20000000 /* at nodes that cannot hold the task; shared between the tasks */
#define LOOKS_AT_LEAST 16

struct queue {
    int32_t node;
    double streams, tasks;
    double streams_up_to; /* of this node and those before it */
    double busy;          /* as of its last change, so that the order holds; 0 unless that breaks ties */
    GSequenceIter *rank;
};

struct queues {
    struct board *board;
    struct queue *of;
    GSequence *by_length;
    size_t looks;
};

bool queues_can_hold(const struct board *board, int32_t task, int32_t node)
{
    return board_eligible(board, task, node) &&
           demand_fits(board->problem->tasks[task].demand, timeline_free_at(&board->timelines[node], NEVER - 1),
                       board->problem->dims);
}

static int compare_queues(const void *left, const void *right, G_GNUC_UNUSED void *context)
{
    const struct queue *a = left;
    const struct queue *b = right;
    if (a->tasks * b->streams != b->tasks * a->streams)
        return a->tasks * b->streams < b->tasks * a->streams ? -1 : 1;
    if (a->busy != b->busy)
        return a->busy < b->busy ? -1 : 1;
    return a->node - b->node;
}

static double count_streams(const struct board *board, int32_t node, const double *mean_demand)
{
    const int64_t *room = timeline_free_at(&board->timelines[node], NEVER - 1);
    double streams = STREAMS_MAX;
    for (size_t dim = 0; dim < board->problem->dims; dim++)
        if (mean_demand[dim] > 0)
            streams = MIN(streams, (double)room[dim] / mean_demand[dim]);
    return MAX((double)(int)streams, 1);
}

static double busy_for_ties(const struct board *board, int32_t node)
{
    return board->problem->policy == POLICY_BLBA ? board->busy[node] : 0;
}

struct queues *queues_create(struct board *board)
{
    const struct plan_problem *problem = board->problem;
    struct queues *queues = g_new(struct queues, 1);
    *queues = (struct queues){
        .board = board,
        .of = g_new0(struct queue, problem->node_count),
        .by_length = g_sequence_new(NULL),
        .looks = MAX(LOOKS_A_PLAN / problem->task_count, LOOKS_AT_LEAST),
    };
    double mean_demand[PLAN_MAX_DIMS] = {0};
    for (size_t dim = 0; dim < problem->dims; dim++) {
        for (size_t task = 0; task < problem->task_count; task++)
            mean_demand[dim] += (double)problem->tasks[task].demand[dim];
        mean_demand[dim] /= (double)problem->task_count;
    }
    for (size_t i = 0; i < problem->load_count; i++)
        queues->of[problem->loads[i].node].tasks += problem->loads[i].is_task;
    double streams = 0;
    for (int32_t node = 0; (size_t)node < problem->node_count; node++) {
        struct queue *queue = &queues->of[node];
        queue->node = node;
        queue->streams = count_streams(board, node, mean_demand);
        queue->streams_up_to = streams += queue->streams;
        queue->busy = busy_for_ties(board, node);
        queue->rank = g_sequence_insert_sorted(queues->by_length, queue, compare_queues, NULL);
    }
    return queues;
}

void queues_destroy(struct queues *queues)
{
    if (!queues)
        return;
    g_sequence_free(queues->by_length);
    g_free(queues->of);
    g_free(queues);
}

void queues_join(struct queues *queues, int32_t node)
{
    struct queue *queue = &queues->of[node];
    queue->tasks++;
    queue->busy = busy_for_ties(queues->board, node);
    g_sequence_sort_changed(queue->rank, compare_queues, NULL);
}

int32_t queues_shortest(struct queues *queues, int32_t task)
{
    GSequenceIter *at = g_sequence_get_begin_iter(queues->by_length);
    for (size_t looks = 0; looks < queues->looks && !g_sequence_iter_is_end(at);
         looks++, at = g_sequence_iter_next(at)) {
        const struct queue *queue = g_sequence_get(at);
        if (queues_can_hold(queues->board, task, queue->node))
            return queue->node;
    }
    return PLAN_NONE;
}

int32_t queues_draw(struct queues *queues, int32_t task, GRand *random)
{
    size_t count = queues->board->problem->node_count;
    for (size_t looks = 0; looks < MIN(queues->looks, count * LOOKS_AT_LEAST); looks++) {
        double stream = g_rand_double(random) * queues->of[count - 1].streams_up_to;
        size_t node = 0;
        for (size_t high = count - 1; node < high;) {
            size_t middle = (node + high) / 2;
            if (queues->of[middle].streams_up_to > stream)
                high = middle;
            else
                node = middle + 1;
        }
        if (queues_can_hold(queues->board, task, (int32_t)node))
            return (int32_t)node;
    }
    return PLAN_NONE;
}

#include "plan/search/search.h"

#define LEAST_SHARE 1e-12

/* Caution rises from 0 to 1 between these. Less doubt than the first is the noise of starting and stopping. */
#define HARMLESS_DOUBT 0.1
#define FULL_DOUBT     0.4

/* Doubt holds in full for a task up to this many times as long as those that it was measured on. */
#define REACH_OF_DOUBT 2

/* At full caution, what all tasks' risks add to their weights, in units of the plain weights' sum. */
#define WEIGHT_OF_RISK 4

static void measure_shares(struct search *search)
{
    const struct plan_problem *problem = search->board->problem;
    for (const struct plan_node *node = problem->nodes; node != problem->nodes + problem->node_count; node++)
        for (size_t dim = 0; dim < problem->dims; dim++)
            search->supply[dim] += (double)node->capacity[dim] * node->speed / SPEED_ONE;
    for (size_t i = 0; i < problem->task_count; i++) {
        search->shares[i] = LEAST_SHARE;
        for (size_t dim = 0; dim < problem->dims; dim++)
            if (search->supply[dim] > 0)
                search->shares[i] = MAX(search->shares[i], (double)problem->tasks[i].demand[dim] / search->supply[dim]);
        search->shares[i] = MIN(search->shares[i], 1);
    }
}

/* Short tasks go first, so they are the first to be judged, and a few seconds are a large part of theirs. That is no
 * reason to doubt tasks of hours. So a longer task is taken to be off by the same time, not the same part, and what
 * counts is the part of all the waiting work that is in doubt. */
static double measure_caution(const struct search *search)
{
    const struct plan_problem *problem = search->board->problem;
    msec reach = problem->doubt_scale > 0 ? REACH_OF_DOUBT * problem->doubt_scale : NEVER;
    double work = 0, reached = 0;
    for (size_t i = 0; i < problem->task_count; i++) {
        work += search->shares[i] * (double)problem->tasks[i].duration;
        reached += search->shares[i] * (double)MIN(problem->tasks[i].duration, reach);
    }
    double doubt = problem->doubt * reached / work;
    return CLAMP((doubt - HARMLESS_DOUBT) / (FULL_DOUBT - HARMLESS_DOUBT), 0, 1);
}

/* A task's risk is its area times its duration. Sorting by weight for area, as least waiting asks, then puts first
 * both what is tiny and what is long. */
static void weigh(struct search *search)
{
    const struct plan_problem *problem = search->board->problem;
    double total = 0;
    for (size_t i = 0; i < problem->task_count; i++) {
        double duration = (double)problem->tasks[i].duration;
        total += search->weights[i] = search->shares[i] * duration * duration;
    }
    double scale = search->caution * WEIGHT_OF_RISK * (double)problem->task_count / total;
    for (size_t i = 0; i < problem->task_count; i++)
        search->weights[i] = 1 + scale * search->weights[i];
}

void search_init(struct search *search, const struct plan_problem *problem, struct plan_placement *placements)
{
    *search = (struct search){
        .board = board_create(problem, placements),
        .rand = g_rand_new_with_seed((guint32)(problem->seed ^ problem->seed >> 32)),
        .shares = g_new(double, problem->task_count),
        .movable = g_new0(bool, problem->task_count),
        .weights = g_new(double, problem->task_count),
    };
    search->precedence = precedence_create(search->board);
    for (size_t i = 0; i < problem->task_count; i++)
        search->newcomers += problem->tasks[i].promised_node == PLAN_NONE;
    measure_shares(search);
    search->caution = measure_caution(search);
    weigh(search);
}

void search_clear(struct search *search)
{
    g_free(search->weights);
    g_free(search->movable);
    g_free(search->shares);
    g_rand_free(search->rand);
    precedence_destroy(search->precedence);
    board_destroy(search->board);
}

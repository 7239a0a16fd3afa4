#include "plan/search/search.h"

#include "plan/search/influx.h"
#include "plan/search/score.h"

#include <math.h>

#define LEAST_SHARE 1e-12

/* Caution rises from 0 to 1 between HARMLESS_DOUBT and this. */
#define FULL_DOUBT 0.4

/* Doubt holds in full for a task up to this many times as long as those that it was measured on. */
#define REACH_OF_DOUBT 2

/* At full caution, what all tasks' risks add to their weights, in units of the felt weights' sum. */
#define WEIGHT_OF_RISK 4

/* In a stream, a wait counts double from this part of `max_wait` on, and soon far more. */
#define AGED_AT   0.5
#define AGE_POWER 4

double search_share_of(const struct search *search, const int64_t *demand)
{
    double share = LEAST_SHARE;
    for (size_t dim = 0; dim < search->board->problem->dims; dim++)
        if (search->supply[dim] > 0)
            share = MAX(share, (double)demand[dim] / search->supply[dim]);
    return MIN(share, 1);
}

static void measure_shares(struct search *search)
{
    const struct plan_problem *problem = search->board->problem;
    for (const struct plan_node *node = problem->nodes; node != problem->nodes + problem->node_count; node++)
        for (size_t dim = 0; dim < problem->dims; dim++)
            search->supply[dim] += (double)node->capacity[dim] * node->speed / SPEED_ONE;
    for (size_t i = 0; i < problem->task_count; i++)
        search->shares[i] = search_share_of(search, problem->tasks[i].demand);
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

/* In a closed batch a wait counts plainly, unless the task is thought shorter than it says. Else it counts as it is
 * felt. */
static double felt_weight(const struct search *search, const struct plan_task *task)
{
    const struct plan_problem *problem = search->board->problem;
    double felt = MAX(search->openness, task->stretch > 1 ? search->caution : 0);
    if (felt == 0)
        return 1;
    double age =
        (double)CLAMP(problem->now - ready_since(task), 0, problem->max_wait) / (double)MAX(problem->max_wait, 1);
    return (task->heft > 0 ? pow((double)task->duration / task->heft, felt) : 1) *
           (1 + search->openness * pow(age / AGED_AT, AGE_POWER));
}

/* A task's risk is its area times the longest that it may take. Sorting by weight for area, as least waiting asks, then
 * puts first both what is tiny and what is long. */
static double risk_of(const struct search *search, size_t index)
{
    const struct plan_task *task = &search->board->problem->tasks[index];
    return search->shares[index] * (double)task->duration * (double)task->duration * MAX(task->stretch, 1);
}

static void weigh(struct search *search)
{
    const struct plan_problem *problem = search->board->problem;
    double felt = 0, risks = 0;
    for (size_t i = 0; i < problem->task_count; i++) {
        felt += search->weights[i] = felt_weight(search, &problem->tasks[i]);
        risks += risk_of(search, i);
    }
    double scale = search->caution * (1 - search->openness) * WEIGHT_OF_RISK * felt / risks;
    for (size_t i = 0; i < problem->task_count; i++)
        search->weights[i] += scale * risk_of(search, i);
}

void search_init(struct search *search, const struct plan_problem *problem, struct plan_placement *placements)
{
    *search = (struct search){
        .board = board_create(problem, placements),
        .rand = g_rand_new_with_seed((guint32)(problem->seed ^ problem->seed >> 32)),
        .shares = g_new(double, problem->task_count),
        .movable = g_new0(bool, problem->task_count),
        .had_turn = g_new0(bool, problem->group_count),
        .weights = g_new(double, problem->task_count),
    };
    search->precedence = precedence_create(search->board);
    for (size_t i = 0; i < problem->task_count; i++)
        search->newcomers += problem->tasks[i].promised_node == PLAN_NONE;
    measure_shares(search);
    search->caution = measure_caution(search);
    measure_influx(search);
    weigh(search);
}

void search_clear(struct search *search)
{
    g_free(search->weights);
    g_free(search->had_turn);
    g_free(search->movable);
    g_free(search->shares);
    g_rand_free(search->rand);
    precedence_destroy(search->precedence);
    board_destroy(search->board);
}

#include "plan/baselines/bga.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#define POPULATION      12
#define GENERATIONS_MAX 40
#define STALL_MAX       6        /* generations with no gain */
#define WORK_MAX        20000000 /* genes and nodes looked at, over all generations */
#define CROSSOVER_RATE  0.8
#define MUTATION_RATE   0.3 /* of a child having one gene drawn again */
#define BALANCER_MOVES  2

struct gene {
    int32_t node;
    double cost;
};

struct chromosome {
    struct gene *genes;
    double fitness; /* less is better */
};

struct evolution {
    const struct bga_problem *problem;
    GRand *random;
    double *loads;         /* of the chromosome in hand */
    int32_t *nodes_in_use; /* in order */
    size_t node_count;
};

static size_t draw(struct evolution *evolution, size_t count)
{
    return (size_t)((uint64_t)g_rand_int(evolution->random) * count >> 32);
}

static bool happens(struct evolution *evolution, double rate)
{
    return g_rand_int(evolution->random) < rate * UINT32_MAX;
}

static struct gene gene_for(const struct evolution *evolution, size_t task, int32_t node)
{
    return (struct gene){node, evolution->problem->cost(evolution->problem->context, task, node)};
}

static void mutate(struct evolution *evolution, struct chromosome *chromosome, size_t task)
{
    struct gene gene = gene_for(evolution, task, evolution->nodes_in_use[draw(evolution, evolution->node_count)]);
    if (gene.cost >= 0)
        chromosome->genes[task] = gene;
}

static void add_up_loads(struct evolution *evolution, const struct chromosome *chromosome)
{
    const struct bga_problem *problem = evolution->problem;
    memcpy(evolution->loads, problem->loads, problem->node_count * sizeof *evolution->loads);
    for (size_t task = 0; task < problem->task_count; task++)
        evolution->loads[chromosome->genes[task].node] += chromosome->genes[task].cost;
}

/* Makes the move that brings the most and the least loaded node closest, if any lowers the greater of the two. */
static bool balance(struct evolution *evolution, struct chromosome *chromosome)
{
    double *loads = evolution->loads;
    int32_t most = evolution->nodes_in_use[0];
    int32_t least = most;
    for (size_t i = 1; i < evolution->node_count; i++) {
        int32_t node = evolution->nodes_in_use[i];
        most = loads[node] > loads[most] ? node : most;
        least = loads[node] < loads[least] ? node : least;
    }
    double lowest_peak = loads[most];
    struct gene *moving = NULL;
    struct gene moved = {0};
    for (size_t task = 0; task < evolution->problem->task_count; task++) {
        struct gene *gene = &chromosome->genes[task];
        if (gene->node != most)
            continue;
        struct gene other = gene_for(evolution, task, least);
        double peak = MAX(loads[most] - gene->cost, loads[least] + other.cost);
        if (other.cost >= 0 && peak < lowest_peak) {
            lowest_peak = peak;
            moving = gene;
            moved = other;
        }
    }
    if (!moving)
        return false;
    loads[most] -= moving->cost;
    loads[least] += moved.cost;
    *moving = moved;
    return true;
}

static void balance_and_judge(struct evolution *evolution, struct chromosome *chromosome)
{
    add_up_loads(evolution, chromosome);
    for (int moves = 0; moves < BALANCER_MOVES && balance(evolution, chromosome);)
        moves++;

    double count = (double)evolution->node_count;
    double makespan = 0;
    double total = 0;
    for (size_t i = 0; i < evolution->node_count; i++) {
        double load = evolution->loads[evolution->nodes_in_use[i]];
        makespan = MAX(makespan, load);
        total += load;
    }
    double mean = total / count;
    double distance = 0;
    for (size_t i = 0; i < evolution->node_count; i++)
        distance += fabs(evolution->loads[evolution->nodes_in_use[i]] - mean);
    chromosome->fitness = makespan + distance / count;
}

/* The fitter of two drawn by lot. */
static const struct chromosome *select_parent(struct evolution *evolution, const struct chromosome *population)
{
    const struct chromosome *one = &population[draw(evolution, POPULATION)];
    const struct chromosome *other = &population[draw(evolution, POPULATION)];
    return one->fitness <= other->fitness ? one : other;
}

static void inherit(struct chromosome *child, const struct chromosome *parent, size_t from, size_t to)
{
    memcpy(child->genes + from, parent->genes + from, (to - from) * sizeof *child->genes);
    child->fitness = parent->fitness;
}

static void breed(struct evolution *evolution, const struct chromosome *population, struct chromosome *child)
{
    size_t length = evolution->problem->task_count;
    inherit(child, select_parent(evolution, population), 0, length);
    if (happens(evolution, CROSSOVER_RATE)) {
        size_t cut = draw(evolution, length + 1);
        size_t other_cut = draw(evolution, length + 1);
        inherit(child, select_parent(evolution, population), MIN(cut, other_cut), MAX(cut, other_cut));
    }
    if (happens(evolution, MUTATION_RATE))
        mutate(evolution, child, draw(evolution, length));
    balance_and_judge(evolution, child);
}

static const struct chromosome *fittest(const struct chromosome *population)
{
    const struct chromosome *best = population;
    for (size_t i = 1; i < POPULATION; i++)
        best = population[i].fitness < best->fitness ? &population[i] : best;
    return best;
}

static void found_population(struct evolution *evolution, struct chromosome *population, const int32_t *nodes)
{
    size_t length = evolution->problem->task_count;
    for (size_t task = 0; task < length; task++)
        population[0].genes[task] = gene_for(evolution, task, nodes[task]);
    balance_and_judge(evolution, &population[0]);
    for (size_t i = 1; i < POPULATION; i++) {
        inherit(&population[i], &population[0], 0, length);
        for (size_t task = 0; task < length; task++)
            mutate(evolution, &population[i], task);
        balance_and_judge(evolution, &population[i]);
    }
}

/* Returns whichever of the two arrays holds the last generation. */
static struct chromosome *run_generations(struct evolution *evolution, struct chromosome *parents,
                                          struct chromosome *children)
{
    size_t length = evolution->problem->task_count;
    size_t generations = CLAMP(WORK_MAX / (POPULATION * (length + evolution->node_count)), 1, GENERATIONS_MAX);
    for (size_t stalled = 0; generations > 0 && stalled < STALL_MAX; generations--) {
        inherit(&children[0], fittest(parents), 0, length);
        for (size_t i = 1; i < POPULATION; i++)
            breed(evolution, parents, &children[i]);
        stalled = fittest(children) == &children[0] ? stalled + 1 : 0;
        struct chromosome *spare = parents;
        parents = children;
        children = spare;
    }
    return parents;
}

void bga_evolve(const struct bga_problem *problem, GRand *random, int32_t *nodes)
{
    g_autofree double *loads = g_new(double, problem->node_count);
    g_autofree int32_t *nodes_in_use = g_new0(int32_t, problem->node_count);
    struct evolution evolution = {.problem = problem, .random = random, .loads = loads, .nodes_in_use = nodes_in_use};
    for (size_t node = 0; node < problem->node_count; node++)
        if (problem->loads[node] >= 0)
            nodes_in_use[evolution.node_count++] = (int32_t)node;

    struct chromosome chromosomes[2 * POPULATION] = {0};
    g_autofree struct gene *genes = g_new(struct gene, G_N_ELEMENTS(chromosomes) * problem->task_count);
    for (size_t i = 0; i < G_N_ELEMENTS(chromosomes); i++)
        chromosomes[i].genes = genes + i * problem->task_count;

    found_population(&evolution, chromosomes, nodes);
    const struct chromosome *best = fittest(run_generations(&evolution, chromosomes, chromosomes + POPULATION));
    for (size_t task = 0; task < problem->task_count; task++)
        nodes[task] = best->genes[task].node;
}

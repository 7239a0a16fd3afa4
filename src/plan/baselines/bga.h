/* The balancer genetic algorithm (BGA): a chromosome gives each task a node. Each generation keeps the fittest, and
 * breeds the rest by selection, two-point crossover, mutation and the balancer operator, which moves work from the
 * most loaded node to the least. Fitness is the makespan plus the mean distance of a node's load from the average.
 * The search stops when it stalls, or after a fixed amount of work. */
#pragma once

#include <glib.h>
#include <stdint.h>

#define BGA_UNFIT (-1.0)

struct bga_problem {
    size_t task_count, node_count; /* both positive */
    const double *loads;           /* what each node has already; BGA_UNFIT for one that is out of use */
    /* What the task adds to the node's load, or BGA_UNFIT if it cannot run there. */
    double (*cost)(const void *context, size_t task, int32_t node);
    const void *context;
};

/* `nodes` holds a node that can run each task. That answer joins the first generation, and the fittest replaces it. */
void bga_evolve(const struct bga_problem *problem, GRand *random, int32_t *nodes);

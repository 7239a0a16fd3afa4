/* The paper's experiments: machines of one stream each, and at every step a batch of tasks of 1 to 50 whole
 * milliseconds. Every policy gets the same batches, through plan_solve(). All but the timings follow from the seed. */
#pragma once

#include "plan/plan.h"

struct experiment {
    size_t machines, steps, repetitions;
    /* A batch has `fixed_arrivals`, and `rising_arrivals` more at each step, and a Poisson number with this mean. */
    size_t fixed_arrivals, rising_arrivals;
    double mean_arrivals;
    bool cumulative; /* machines keep their work from step to step; else each step finds them idle */
    const enum plan_policy *policies;
    size_t policy_count;
};

/* In milliseconds. */
struct measures {
    double *makespan, *tcd; /* for each step: the mean over the repetitions */
    double *last_makespan;  /* for each repetition: at its last step */
    double planning_time;   /* processor time of all steps: the mean over the repetitions */
};

struct results {
    struct measures of[POLICY_COUNT]; /* zeroed for a policy that did not run */
};

/* The paper's settings, with its six policies or, for scalability, its three. Its GTBA is POLICY_PAPER. */
struct experiment experiment_single_step(void); /* 1: each step stands for one size of batch, from 1 to 200 */
struct experiment experiment_poisson(void);     /* 2: one of its 50 runs */
struct experiment experiment_cumulative(void);  /* 3 */
struct experiment experiment_scalability(size_t machines, double mean_arrivals);

/* `progress`, unless NULL, is called after each repetition. */
struct results *experiment_run(const struct experiment *experiment, uint64_t seed, void (*progress)(void *context),
                               void *context);
void results_destroy(struct results *results);

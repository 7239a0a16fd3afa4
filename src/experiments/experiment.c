#include "experiments/experiment.h"

#include <glib.h>
#include <math.h>
#include <string.h>
#include <time.h>

#define LENGTH_MAX  50
#define REPETITIONS 50

/* In the order in which the paper gives its figures. The last three are those whose scalability it measures. */
static const enum plan_policy compared[] = {POLICY_RANDOM, POLICY_FIFO, POLICY_BLBA,
                                            POLICY_ILBA,   POLICY_BGA,  POLICY_PAPER};
#define SCALED_POLICIES 3

static const int64_t one_stream = 1;

struct machine {
    msec finish;
    size_t tasks;
};

struct rig {
    const struct experiment *experiment;
    GRand *random;
    struct plan_node *nodes;
    struct plan_load *loads;
    GArray *tasks, *placements;
    struct machine *machines; /* a set for each policy */
    struct results *results;
};

static struct experiment with_six_policies(struct experiment experiment)
{
    experiment.repetitions = REPETITIONS;
    experiment.policies = compared;
    experiment.policy_count = G_N_ELEMENTS(compared);
    return experiment;
}

struct experiment experiment_single_step(void)
{
    return with_six_policies(
        (struct experiment){.machines = 10, .steps = 200, .fixed_arrivals = 1, .rising_arrivals = 1});
}

struct experiment experiment_poisson(void)
{
    return with_six_policies(
        (struct experiment){.machines = 10, .steps = 200, .fixed_arrivals = 1, .mean_arrivals = 7});
}

struct experiment experiment_cumulative(void)
{
    return with_six_policies(
        (struct experiment){.machines = 100, .steps = 1000, .mean_arrivals = 150, .cumulative = true});
}

struct experiment experiment_scalability(size_t machines, double mean_arrivals)
{
    struct experiment experiment = with_six_policies(
        (struct experiment){.machines = machines, .steps = 20, .mean_arrivals = mean_arrivals, .cumulative = true});
    experiment.policies += experiment.policy_count - SCALED_POLICIES;
    experiment.policy_count = SCALED_POLICIES;
    return experiment;
}

/* Counts the exponential gaps that fit in `mean`. */
static size_t draw_poisson(GRand *random, double mean)
{
    size_t count = 0;
    while ((mean += log1p(-g_rand_double(random))) > 0)
        count++;
    return count;
}

static void draw_batch(struct rig *rig, size_t step)
{
    const struct experiment *experiment = rig->experiment;
    size_t count = experiment->fixed_arrivals + experiment->rising_arrivals * step +
                   draw_poisson(rig->random, experiment->mean_arrivals);
    g_array_set_size(rig->tasks, (guint)count);
    g_array_set_size(rig->placements, (guint)count);
    for (size_t i = 0; i < count; i++)
        g_array_index(rig->tasks, struct plan_task, i) = (struct plan_task){
            .demand = &one_stream,
            .duration = g_rand_int_range(rig->random, 1, LENGTH_MAX + 1),
            .deadline = NEVER,
            .group = PLAN_NONE,
            .promised_node = PLAN_NONE,
        };
}

/* A machine's whole queue is one load. FIFO and BLBA also count its tasks, but keep the counts within one of each
 * other, so it is enough that the load counts as a task on the machines that are one ahead. */
static size_t describe_queues(struct rig *rig, const struct machine *machines)
{
    size_t fewest = SIZE_MAX;
    for (size_t i = 0; i < rig->experiment->machines; i++)
        fewest = MIN(fewest, machines[i].tasks);
    size_t count = 0;
    for (size_t i = 0; i < rig->experiment->machines; i++)
        if (machines[i].tasks > 0)
            rig->loads[count++] = (struct plan_load){.node = (int32_t)i,
                                                     .demand = &one_stream,
                                                     .until = machines[i].finish,
                                                     .is_task = machines[i].tasks > fewest};
    return count;
}

static double processor_milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

/* Returns how long the planner took. */
static double assign_batch(struct rig *rig, enum plan_policy policy, uint64_t seed, struct machine *machines)
{
    struct plan_problem problem = {
        .policy = policy,
        .seed = seed,
        .max_wait = NEVER,
        .dims = 1,
        .nodes = rig->nodes,
        .node_count = rig->experiment->machines,
        .loads = rig->loads,
        .load_count = describe_queues(rig, machines),
        .tasks = (const void *)rig->tasks->data,
        .task_count = rig->tasks->len,
    };
    struct plan_placement *placements = (void *)rig->placements->data;
    double began = processor_milliseconds();
    plan_solve(&problem, placements);
    double took = processor_milliseconds() - began;
    for (size_t i = 0; i < problem.task_count; i++) {
        struct machine *machine = &machines[placements[i].node];
        machine->finish = MAX(machine->finish, placements[i].finish);
        machine->tasks++;
    }
    return took;
}

static void run_step(struct rig *rig, size_t repetition, size_t step)
{
    const struct experiment *experiment = rig->experiment;
    double repetitions = (double)experiment->repetitions;
    if (step == 0 || !experiment->cumulative)
        memset(rig->machines, 0, experiment->policy_count * experiment->machines * sizeof *rig->machines);
    draw_batch(rig, step);
    uint64_t seed = g_rand_int(rig->random);
    for (size_t p = 0; p < experiment->policy_count; p++) {
        struct machine *machines = rig->machines + p * experiment->machines;
        struct measures *measures = &rig->results->of[experiment->policies[p]];
        measures->planning_time += assign_batch(rig, experiment->policies[p], seed, machines) / repetitions;
        msec first = NEVER;
        msec last = 0;
        for (size_t i = 0; i < experiment->machines; i++) {
            first = MIN(first, machines[i].finish);
            last = MAX(last, machines[i].finish);
        }
        measures->makespan[step] += (double)last / repetitions;
        measures->tcd[step] += (double)(last - first) / repetitions;
        measures->last_makespan[repetition] = (double)last;
    }
}

static struct results *results_create(const struct experiment *experiment)
{
    struct results *results = g_new0(struct results, 1);
    for (size_t p = 0; p < experiment->policy_count; p++)
        results->of[experiment->policies[p]] = (struct measures){
            .makespan = g_new0(double, experiment->steps),
            .tcd = g_new0(double, experiment->steps),
            .last_makespan = g_new0(double, experiment->repetitions),
        };
    return results;
}

struct results *experiment_run(const struct experiment *experiment, uint64_t seed, void (*progress)(void *context),
                               void *context)
{
    const guint32 seeds[] = {(guint32)seed, (guint32)(seed >> 32)};
    g_autoptr(GRand) random = g_rand_new_with_seed_array(seeds, G_N_ELEMENTS(seeds));
    g_autofree struct plan_node *nodes = g_new(struct plan_node, experiment->machines);
    g_autofree struct plan_load *loads = g_new(struct plan_load, experiment->machines);
    g_autoptr(GArray) tasks = g_array_sized_new(FALSE, FALSE, sizeof(struct plan_task), 1);
    g_autoptr(GArray) placements = g_array_sized_new(FALSE, FALSE, sizeof(struct plan_placement), 1);
    g_autofree struct machine *machines = g_new(struct machine, experiment->policy_count * experiment->machines);
    for (size_t i = 0; i < experiment->machines; i++)
        nodes[i] =
            (struct plan_node){.capacity = &one_stream, .speed = SPEED_ONE, .streams = 1, .available_until = NEVER};

    struct rig rig = {experiment, random, nodes, loads, tasks, placements, machines, results_create(experiment)};
    for (size_t repetition = 0; repetition < experiment->repetitions; repetition++) {
        for (size_t step = 0; step < experiment->steps; step++)
            run_step(&rig, repetition, step);
        if (progress)
            progress(context);
    }
    return rig.results;
}

void results_destroy(struct results *results)
{
    if (!results)
        return;
    for (size_t policy = 0; policy < POLICY_COUNT; policy++) {
        g_free(results->of[policy].makespan);
        g_free(results->of[policy].tcd);
        g_free(results->of[policy].last_makespan);
    }
    g_free(results);
}

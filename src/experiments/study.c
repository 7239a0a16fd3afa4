#include "experiments/study.h"

#include "experiments/experiment.h"
#include "experiments/figure.h"
#include "experiments/statistics.h"
#include "report/columns.h"

#include <stdio.h>
#include <unistd.h>

#define POISSON_RUNS       50
#define DOUBLINGS          13 /* 2 to 8,192 */
#define FIXED_SIZE         256
#define SCALED_REPETITIONS 10 /* the paper has 50, which would take several minutes more */
#define QUICK_REPETITIONS  3
#define QUICK_DOUBLINGS    6
#define QUICK_STEPS        100 /* of experiment 3 */

#define MAKESPAN_LABEL "Makespan (ms)"

/* What the paper prints, where it gives a number. */
static const struct {
    const char *single_step_excess, *poisson_makespan, *poisson_tcd, *cumulative_tcd, *cumulative_time;
} published[POLICY_COUNT] = {
    [POLICY_RANDOM] = {"-", "69.65 ± 0.20", "-", "-", "1406.8"},
    [POLICY_FIFO] = {"-", "47.19 ± 0.11", "-", "-", "68.4"},
    [POLICY_BLBA] = {"-", "45.06 ± 0.07", "42.63 ± 0.07", "-", "119.3"},
    [POLICY_ILBA] = {"18.62 ± 7.44", "44.91 ± 0.07", "42.10 ± 0.06", "9111.59 ± 66.04", "899.5"},
    [POLICY_BGA] = {"17.21 ± 7.17", "44.66 ± 0.06", "43.15 ± 0.07", "9111.92 ± 65.83", "236.6"},
    [POLICY_PAPER] = {"-", "44.39 ± 0.05", "40.93 ± 0.08", "2692.33 ± 113.79", "241.5"},
};

struct progress {
    const char *label;
    size_t done, total; /* repetitions */
};

static void show_progress(void *context)
{
    struct progress *progress = context;
    if (++progress->done < progress->total)
        fprintf(stderr, "\r%s: %zu%%", progress->label, progress->done * 100 / progress->total);
    else
        fputs("\r\033[K", stderr);
}

static struct experiment sized(struct experiment experiment, const struct study_options *options)
{
    if (options->quick)
        experiment.repetitions = QUICK_REPETITIONS;
    return experiment;
}

static struct results *run(const struct experiment *experiment, uint64_t seed, struct progress *progress)
{
    return experiment_run(experiment, seed, isatty(STDERR_FILENO) ? show_progress : NULL, progress);
}

static bool plot(const struct figure *figure, const struct study_options *options, struct error *error)
{
    return !options->plots || figure_write(figure, options->plots, error);
}

static bool plot_makespan_and_tcd(const char *number, const char *x_label, const struct results *results, size_t steps,
                                  const struct study_options *options, struct error *error)
{
    g_autofree char *title = g_strconcat("Experiment ", number, NULL);
    g_autofree char *makespan_name = g_strconcat(number, "-makespan", NULL);
    g_autofree char *tcd_name = g_strconcat(number, "-tcd", NULL);
    struct figure makespan = {makespan_name, title, x_label, MAKESPAN_LABEL, FIGURE_LINES, steps, {NULL}};
    struct figure tcd = {tcd_name, title, x_label, "TCD (ms)", FIGURE_LINES, steps, {NULL}};
    for (size_t policy = 0; policy < POLICY_COUNT; policy++) {
        makespan.series[policy] = results->of[policy].makespan;
        tcd.series[policy] = results->of[policy].tcd;
    }
    return plot(&makespan, options, error) && plot(&tcd, options, error);
}

static void add_estimate(struct columns *columns, struct estimate estimate)
{
    columns_add_printf(columns, "%.2f ± %.2f", estimate.mean, estimate.deviation);
}

bool study_single_step(GString *out, const struct study_options *options, struct error *error)
{
    struct experiment experiment = sized(experiment_single_step(), options);
    struct progress progress = {"Experiment 1", 0, experiment.repetitions};
    struct results *results = run(&experiment, options->seed, &progress);
    size_t steps = experiment.steps;

    g_string_append_printf(out, "Experiment 1: %zu idle machines, one batch of 1 to %zu tasks, %zu samples of each\n\n",
                           experiment.machines, steps, experiment.repetitions);
    struct columns *columns = columns_create("METHOD|MAKESPAN|TCD|MAKESPAN OVER GTBA'S|PAPER");
    for (size_t p = 0; p < experiment.policy_count; p++) {
        enum plan_policy policy = experiment.policies[p];
        const struct measures *measures = &results->of[policy];
        columns_add(columns, figure_method_name(policy));
        columns_add_printf(columns, "%.2f", statistics_of(measures->makespan, steps).mean);
        columns_add_printf(columns, "%.2f", statistics_of(measures->tcd, steps).mean);
        add_estimate(columns, statistics_of_differences(measures->makespan, results->of[POLICY_PAPER].makespan, steps));
        columns_add(columns, published[policy].single_step_excess);
    }
    columns_finish(columns, out);

    bool plotted = plot_makespan_and_tcd("1", "Tasks in the batch", results, steps, options, error);
    results_destroy(results);
    return plotted;
}

bool study_poisson(GString *out, const struct study_options *options, struct error *error)
{
    struct experiment experiment = sized(experiment_poisson(), options);
    size_t runs = options->quick ? QUICK_REPETITIONS : POISSON_RUNS;
    struct progress progress = {"Experiment 2", 0, runs * experiment.repetitions};
    double makespans[POLICY_COUNT][POISSON_RUNS];
    double tcds[POLICY_COUNT][POISSON_RUNS];
    struct results *results = NULL;
    for (size_t i = 0; i < runs; i++) {
        results_destroy(results);
        results = run(&experiment, options->seed * POISSON_RUNS + i, &progress);
        for (size_t p = 0; p < experiment.policy_count; p++) {
            enum plan_policy policy = experiment.policies[p];
            makespans[policy][i] = statistics_of(results->of[policy].makespan, experiment.steps).mean;
            tcds[policy][i] = statistics_of(results->of[policy].tcd, experiment.steps).mean;
        }
    }

    g_string_append_printf(
        out, "Experiment 2: %zu idle machines, %zu batches of 1 + Poisson(%g) tasks, %zu runs of %zu\n\n",
        experiment.machines, experiment.steps, experiment.mean_arrivals, runs, experiment.repetitions);
    struct columns *columns = columns_create("METHOD|MAKESPAN|PAPER|DIFFERENCE|TCD|PAPER");
    for (size_t p = 0; p < experiment.policy_count; p++) {
        enum plan_policy policy = experiment.policies[p];
        struct estimate makespan = statistics_of(makespans[policy], runs);
        columns_add(columns, figure_method_name(policy));
        add_estimate(columns, makespan);
        columns_add(columns, published[policy].poisson_makespan);
        columns_add_printf(columns, "%+.2f%%",
                           (makespan.mean / g_ascii_strtod(published[policy].poisson_makespan, NULL) - 1) * 100);
        add_estimate(columns, statistics_of(tcds[policy], runs));
        columns_add(columns, published[policy].poisson_tcd);
    }
    columns_finish(columns, out);

    bool plotted = plot_makespan_and_tcd("2", "Time step", results, experiment.steps, options, error);
    results_destroy(results);
    return plotted;
}

static void append_t_tests(GString *out, const struct experiment *experiment, const struct results *results)
{
    g_autoptr(GString) headings = g_string_new("t (p)");
    for (size_t p = 0; p < experiment->policy_count; p++)
        g_string_append_printf(headings, "|%s", figure_method_name(experiment->policies[p]));
    g_string_append(out, "\nPaired t-tests of the last makespan, row less column\n\n");
    struct columns *columns = columns_create(headings->str);
    for (size_t row = 0; row < experiment->policy_count; row++) {
        columns_add(columns, figure_method_name(experiment->policies[row]));
        for (size_t column = 0; column < experiment->policy_count; column++) {
            struct t_test test =
                statistics_t_test(results->of[experiment->policies[row]].last_makespan,
                                  results->of[experiment->policies[column]].last_makespan, experiment->repetitions);
            if (row == column)
                columns_add(columns, "-");
            else
                columns_add_printf(columns, "%.2f (%s%.2g)", test.t, test.p < P_VALUE_MIN ? "<" : "",
                                   MAX(test.p, P_VALUE_MIN));
        }
    }
    columns_finish(columns, out);
}

static bool plot_excess_and_density(const struct experiment *experiment, const struct results *results,
                                    const struct study_options *options, struct error *error)
{
    const char *title = "Experiment 3";
    size_t steps = experiment->steps;
    struct figure excess = {"3-excess", title, "Time step", "Makespan over GTBA (ms)", FIGURE_LINES, steps, {NULL}};
    struct figure density = {
        "3-density", title, "Last makespan (s)", "Density", FIGURE_DENSITIES, experiment->repetitions, {NULL}};
    g_autofree double *values = g_new(double, POLICY_COUNT *steps);
    for (size_t p = 0; p < experiment->policy_count; p++) {
        enum plan_policy policy = experiment->policies[p];
        density.series[policy] = results->of[policy].last_makespan;
        if (policy != POLICY_ILBA && policy != POLICY_BGA)
            continue;
        excess.series[policy] = values + policy * steps;
        for (size_t i = 0; i < steps; i++)
            values[policy * steps + i] = results->of[policy].makespan[i] - results->of[POLICY_PAPER].makespan[i];
    }
    return plot(&excess, options, error) && plot(&density, options, error);
}

bool study_cumulative(GString *out, const struct study_options *options, struct error *error)
{
    struct experiment experiment = sized(experiment_cumulative(), options);
    if (options->quick)
        experiment.steps = QUICK_STEPS;
    struct progress progress = {"Experiment 3", 0, experiment.repetitions};
    struct results *results = run(&experiment, options->seed, &progress);

    g_string_append_printf(
        out, "Experiment 3: %zu machines that keep their work, %zu batches of Poisson(%g) tasks, %zu times\n\n",
        experiment.machines, experiment.steps, experiment.mean_arrivals, experiment.repetitions);
    struct columns *columns = columns_create("METHOD|LAST MAKESPAN|OVER GTBA'S|TCD|PAPER|PLANNING MS|PAPER");
    for (size_t p = 0; p < experiment.policy_count; p++) {
        enum plan_policy policy = experiment.policies[p];
        const struct measures *measures = &results->of[policy];
        columns_add(columns, figure_method_name(policy));
        add_estimate(columns, statistics_of(measures->last_makespan, experiment.repetitions));
        add_estimate(columns,
                     statistics_of_differences(measures->last_makespan, results->of[POLICY_PAPER].last_makespan,
                                               experiment.repetitions));
        add_estimate(columns, statistics_of(measures->tcd, experiment.steps));
        columns_add(columns, published[policy].cumulative_tcd);
        columns_add_printf(columns, "%.1f", measures->planning_time);
        columns_add(columns, published[policy].cumulative_time);
    }
    columns_finish(columns, out);
    append_t_tests(out, &experiment, results);

    bool plotted = plot_makespan_and_tcd("3", "Time step", results, experiment.steps, options, error) &&
                   plot_excess_and_density(&experiment, results, options, error);
    results_destroy(results);
    return plotted;
}

struct setting {
    const char *title, *fixed, *varied, *time_name, *excess_name;
    bool varies_machines;
};

static bool study_setting(GString *out, const struct setting *setting, const struct study_options *options,
                          struct error *error)
{
    size_t length = options->quick ? QUICK_DOUBLINGS : DOUBLINGS;
    struct figure time = {setting->time_name, setting->title, setting->varied, "Planning time (ms)",
                          FIGURE_TIMINGS,     length,         {NULL}};
    struct figure excess = {setting->excess_name, setting->title, setting->varied, "Makespan over GTBA (ms)",
                            FIGURE_DOUBLINGS,     length,         {NULL}};
    double times[POLICY_COUNT][DOUBLINGS];
    double excesses[POLICY_COUNT][DOUBLINGS];
    struct experiment experiment = sized(experiment_scalability(FIXED_SIZE, FIXED_SIZE), options);
    experiment.repetitions = MIN(experiment.repetitions, SCALED_REPETITIONS);
    struct progress progress = {setting->title, 0, length * experiment.repetitions};
    g_string_append_printf(out, "%s: %d %s, %zu batches, %zu times\n\n", setting->title, FIXED_SIZE, setting->fixed,
                           experiment.steps, experiment.repetitions);
    struct columns *columns = columns_create("SIZE|ILBA MS|MAKESPAN OVER GTBA'S|BGA MS|MAKESPAN OVER GTBA'S|GTBA MS");
    for (size_t i = 0, size = 2; i < length; i++, size *= 2) {
        if (setting->varies_machines)
            experiment.machines = size;
        else
            experiment.mean_arrivals = (double)size;
        struct results *results = run(&experiment, options->seed, &progress);
        columns_add_printf(columns, "%zu", size);
        for (size_t p = 0, last = experiment.steps - 1; p < experiment.policy_count; p++) {
            enum plan_policy policy = experiment.policies[p];
            times[policy][i] = results->of[policy].planning_time;
            time.series[policy] = times[policy];
            columns_add_printf(columns, "%.2f", times[policy][i]);
            if (policy == POLICY_PAPER)
                continue;
            excesses[policy][i] = results->of[policy].makespan[last] - results->of[POLICY_PAPER].makespan[last];
            excess.series[policy] = excesses[policy];
            columns_add_printf(columns, "%.2f", excesses[policy][i]);
        }
        results_destroy(results);
    }
    columns_finish(columns, out);
    return plot(&time, options, error) && plot(&excess, options, error);
}

bool study_scalability(GString *out, const struct study_options *options, struct error *error)
{
    static const struct setting settings[] = {
        {"Scalability, setting 1", "machines and batches of Poisson(SIZE) tasks", "Mean tasks in a batch",
         "setting-1-time", "setting-1-excess", false},
        {"Scalability, setting 2", "tasks in the mean batch and SIZE machines", "Machines", "setting-2-time",
         "setting-2-excess", true},
    };
    return study_setting(out, &settings[0], options, error) &&
           study_setting(g_string_append_c(out, '\n'), &settings[1], options, error);
}

/* The paper's experiments, their statistics, and the command that prints them. */
#include "experiments/experiment.h"
#include "experiments/statistics.h"
#include "support/program.h"
#include "support/suite.h"

#include <math.h>

static const struct {
    enum plan_policy policy;
    double makespan;
} published[] = {
    {POLICY_RANDOM, 69.65}, {POLICY_FIFO, 47.19}, {POLICY_BLBA, 45.06}, {POLICY_ILBA, 44.91}, {POLICY_PAPER, 44.39},
};

/* 30,000 batches: the standard error is under 0.2% of the mean. */
START_TEST(experiment_2_is_within_one_percent_of_the_paper)
{
    struct experiment experiment = experiment_poisson();
    experiment.repetitions *= 3;
    experiment.policies = &published[_i].policy;
    experiment.policy_count = 1;
    struct results *results = experiment_run(&experiment, 1, NULL, NULL);
    ck_assert_double_eq_tol(statistics_of(results->of[published[_i].policy].makespan, experiment.steps).mean,
                            published[_i].makespan, published[_i].makespan / 100);
    results_destroy(results);
}
END_TEST

static void count_call(void *context)
{
    ++*(size_t *)context;
}

/* 100 steps bring each machine 100 * 1.5 * 25.5 = 3,825 ms of work, on average. */
START_TEST(least_loaded_placement_keeps_tcd_under_the_longest_task)
{
    struct experiment experiment = experiment_cumulative();
    experiment.steps = 100;
    experiment.repetitions = 2;
    size_t calls = 0;
    struct results *results = experiment_run(&experiment, 1, count_call, &calls);
    ck_assert_uint_eq(calls, experiment.repetitions);
    for (size_t step = 0; step < experiment.steps; step++) {
        ck_assert_double_le(results->of[POLICY_ILBA].tcd[step], 50.001);
        ck_assert_double_le(results->of[POLICY_PAPER].tcd[step], 50.001);
    }
    size_t last = experiment.steps - 1;
    ck_assert_double_eq_tol(results->of[POLICY_PAPER].makespan[last], 3825, 100);
    ck_assert_double_lt(results->of[POLICY_PAPER].makespan[last], results->of[POLICY_ILBA].makespan[last]);
    ck_assert_double_lt(results->of[POLICY_ILBA].makespan[last], results->of[POLICY_FIFO].makespan[last]);
    ck_assert_double_lt(results->of[POLICY_FIFO].makespan[last], results->of[POLICY_RANDOM].makespan[last]);
    results_destroy(results);
}
END_TEST

/* Critical values from a table of Student's distribution, and last the paper's own test of FIFO against BLBA. */
static const struct {
    size_t freedom;
    double t, p;
} critical[] = {{1, 12.706, 0.05}, {2, 4.303, 0.05},  {5, -4.032, 0.01},
                {10, 1.812, 0.10}, {30, 2.750, 0.01}, {49, 2.775, 0.0078}};

START_TEST(the_paired_t_test_agrees_with_the_tables)
{
    size_t count = critical[_i].freedom + 1;
    double error = sqrt(2 / (double)(count * (count - 1))); /* of a mean, with one value 1 above it and one 1 below */
    double values[50];
    double others[50];
    for (size_t i = 0; i < count; i++) {
        others[i] = (double)(i * i);
        values[i] = others[i] + critical[_i].t * error + (i == 0) - (i == 1);
    }
    struct t_test test = statistics_t_test(values, others, count);
    ck_assert_double_eq_tol(test.t, critical[_i].t, 1e-6);
    ck_assert_double_eq_tol(test.p, critical[_i].p, 1e-4);
    ck_assert_double_eq(statistics_t_test(values, values, count).p, 1);
}
END_TEST

static char *quick_output(const char *experiment, const char *seed)
{
    struct outcome *outcome = run_gtba(ARGS("experiments", experiment, "--quick", "--seed", seed), NULL);
    ck_assert_int_eq(outcome->status, 0);
    ck_assert_str_eq(outcome->err, "");
    char *out = g_strdup(outcome->out);
    outcome_free(outcome);
    return out;
}

START_TEST(the_seed_decides_the_figures)
{
    g_autofree char *first = quick_output("2", "5");
    g_autofree char *again = quick_output("2", "5");
    g_autofree char *other = quick_output("2", "6");
    assert_contains(first, "44.39 ± 0.05");
    ck_assert_str_eq(first, again);
    ck_assert_str_ne(first, other);
}
END_TEST

static const struct {
    const char *experiment, *printed;
} studies[] = {{"1", "18.62 ± 7.44"}, {"3", "Paired t-tests"}, {"scalability", "setting 2"}};

START_TEST(each_study_runs)
{
    g_autofree char *out = quick_output(studies[_i].experiment, "1");
    assert_contains(out, studies[_i].printed);
}
END_TEST

START_TEST(an_unknown_experiment_is_bad_usage)
{
    struct outcome *outcome = run_gtba(ARGS("experiments", "4"), NULL);
    ck_assert_int_eq(outcome->status, 2);
    assert_contains(outcome->err, "choose 1, 2, 3 or scalability");
    outcome_free(outcome);
}
END_TEST

START_TEST(plots_without_gnuplot_fail_before_the_run)
{
    g_setenv("PATH", "/nonexistent", TRUE);
    struct outcome *outcome = run_gtba(ARGS("experiments", "--plots", "figures"), NULL);
    ck_assert_int_eq(outcome->status, 1);
    ck_assert_str_eq(outcome->out, "");
    assert_contains(outcome->err, "need gnuplot");
    outcome_free(outcome);
}
END_TEST

Suite *test_suite(void)
{
    Suite *suite = suite_create("experiment");
    TCase *cases = tcase_create("experiment");
    tcase_add_loop_test(cases, experiment_2_is_within_one_percent_of_the_paper, 0, G_N_ELEMENTS(published));
    tcase_add_test(cases, least_loaded_placement_keeps_tcd_under_the_longest_task);
    tcase_add_loop_test(cases, the_paired_t_test_agrees_with_the_tables, 0, G_N_ELEMENTS(critical));
    tcase_add_test(cases, the_seed_decides_the_figures);
    tcase_add_loop_test(cases, each_study_runs, 0, G_N_ELEMENTS(studies));
    tcase_add_test(cases, an_unknown_experiment_is_bad_usage);
    tcase_add_test(cases, plots_without_gnuplot_fail_before_the_run);
    suite_add_tcase(suite, cases);
    return suite;
}

#include "cli/commands.h"
#include "cli/options.h"
#include "experiments/figure.h"
#include "experiments/study.h"

#include <stdlib.h>

static const struct {
    const char *name;
    bool (*run)(GString *out, const struct study_options *options, struct error *error);
} studies[] = {
    {"1", study_single_step},
    {"2", study_poisson},
    {"3", study_cumulative},
    {"scalability", study_scalability},
};

static int run_studies(size_t first, size_t end, const struct study_options *options)
{
    struct error error;
    if (options->plots && !figure_prepare(options->plots, &error))
        return complain(EXIT_FAILURE, "%s", error.text);
    int status = EXIT_SUCCESS;
    for (size_t i = first; i < end && status == EXIT_SUCCESS; i++) {
        g_autoptr(GString) out = g_string_new(i > first ? "\n" : "");
        bool plotted = studies[i].run(out, options, &error);
        status = print_result(out);
        if (!plotted)
            status = complain(EXIT_FAILURE, "%s", error.text);
    }
    return status;
}

int experiments_command(int argc, char **argv)
{
    struct study_options options = {0};
    size_t seed = 1;
    const char *only = NULL;
    const struct option_spec flags[] = {
        {"seed", 0, OPTION_COUNT, &seed, "N", "seed of the workloads and of the policies that draw (default 1)"},
        {"quick", 0, OPTION_FLAG, &options.quick, NULL, "a few seconds: 3 repetitions, fewer steps and smaller sizes"},
        {"plots", 0, OPTION_TEXT, &options.plots, "FOLDER", "write each figure there, as TSV and SVG (needs gnuplot)"},
        {0},
    };
    const struct command_spec command = {
        .name = "experiments",
        .usage = "[1|2|3|scalability] [OPTION]...",
        .about = "Reruns the experiments of the GTBA paper, all or one, and prints the figures beside the paper's.\n"
                 "GTBA in the tables is the policy `paper`. Times are in milliseconds. A full run takes minutes.",
        .examples = "  gtba experiments --quick\n"
                    "  gtba experiments 1 --seed 7 --plots figures",
        .options = flags,
        .operand = &only,
    };
    int status = EXIT_SUCCESS;
    if (!options_parse(&command, argc, argv, &status))
        return status;
    options.seed = seed;
    if (!only)
        return run_studies(0, G_N_ELEMENTS(studies), &options);
    for (size_t i = 0; i < G_N_ELEMENTS(studies); i++)
        if (strcmp(only, studies[i].name) == 0)
            return run_studies(i, i + 1, &options);
    return complain_of_usage(command.name, "there is no experiment \"%s\": choose 1, 2, 3 or scalability", only);
}

/* Each study runs one of the paper's experiments, prints its figures beside the paper's, and draws its plots. */
#pragma once

#include "base/error.h"

#include <stdint.h>

struct study_options {
    uint64_t seed;
    bool quick;
    const char *plots; /* a folder that figure_prepare() accepted, or NULL for no plots */
};

/* They fail only if a plot does. */
bool study_single_step(GString *out, const struct study_options *options, struct error *error);
bool study_poisson(GString *out, const struct study_options *options, struct error *error);
bool study_cumulative(GString *out, const struct study_options *options, struct error *error);
bool study_scalability(GString *out, const struct study_options *options, struct error *error);

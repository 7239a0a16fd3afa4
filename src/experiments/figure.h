/* A figure of the experiments: its numbers as NAME.tsv, and gnuplot's drawing of them as NAME.svg. */
#pragma once

#include "base/error.h"
#include "plan/plan.h"

enum figure_kind {
    FIGURE_LINES,     /* x is 1, 2, 3... */
    FIGURE_DOUBLINGS, /* x is 2, 4, 8... */
    FIGURE_TIMINGS,   /* the same, with a logarithmic y */
    FIGURE_DENSITIES, /* each series is a sample of milliseconds, drawn as its kernel density over seconds */
};

struct figure {
    const char *name, *title, *x_label, *y_label;
    enum figure_kind kind;
    size_t length;
    const double *series[POLICY_COUNT]; /* `length` values, or NULL */
};

/* Makes the folder, and checks that gnuplot is there. */
bool figure_prepare(const char *folder, struct error *error);
bool figure_write(const struct figure *figure, const char *folder, struct error *error);

/* As the paper calls it: its GTBA is POLICY_PAPER. */
const char *figure_method_name(enum plan_policy policy);

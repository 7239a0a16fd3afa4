/* The statistics that the paper reports. Every sample has at least two values. */
#pragma once

#include <stddef.h>

struct estimate {
    double mean, deviation; /* the sample's standard deviation */
};

struct estimate statistics_of(const double *values, size_t count);
struct estimate statistics_of_differences(const double *values, const double *others, size_t count);

struct t_test {
    double t;
    double p; /* two-sided; rounding swamps it below P_VALUE_MIN */
};

#define P_VALUE_MIN 1e-12

/* Student's paired test. Equal samples give t = 0 and p = 1. */
struct t_test statistics_t_test(const double *values, const double *others, size_t count);

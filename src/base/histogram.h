/* A histogram of seconds, from a tenth of a millisecond to hours. It has no lock of its own; zeroed is empty. */
#pragma once

#include <stdint.h>

#define HISTOGRAM_BUCKETS 18

extern const double histogram_bounds[HISTOGRAM_BUCKETS];

struct histogram {
    uint64_t buckets[HISTOGRAM_BUCKETS]; /* observations of at most histogram_bounds[i]: cumulative */
    uint64_t count;
    double sum;
};

void histogram_observe(struct histogram *histogram, double seconds);

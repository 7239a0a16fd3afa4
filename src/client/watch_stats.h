/* What a watch has seen so far. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct watch_stats {
    bool healthy;
    uint64_t events, lists, failures;
};

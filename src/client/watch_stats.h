/* What a watch has seen so far. */
#ifndef GTBA_CLIENT_WATCH_STATS_H
#define GTBA_CLIENT_WATCH_STATS_H

#include <stdbool.h>
#include <stdint.h>

struct watch_stats {
    bool healthy;
    uint64_t events, lists, failures;
};

#endif

#include "http/lanes.h"

#include "base/idioms.h"

struct lanes {
    pthread_mutex_t lock;
    pthread_cond_t freed[LANE_COUNT];
    int inside[LANE_COUNT];
};

static const int widths[LANE_COUNT] = {
    [LANE_OPEN] = G_MAXINT, [LANE_VERBS] = 4, [LANE_ADMISSION] = 2, [LANE_VIEWS] = 2, [LANE_WHAT_IF] = 1,
};

struct lanes *lanes_create(void)
{
    struct lanes *lanes = g_new0(struct lanes, 1);
    pthread_mutex_init(&lanes->lock, NULL);
    for (int lane = 0; lane < LANE_COUNT; lane++)
        pthread_cond_init(&lanes->freed[lane], NULL);
    return lanes;
}

void lanes_destroy(struct lanes *lanes)
{
    for (int lane = 0; lane < LANE_COUNT; lane++)
        pthread_cond_destroy(&lanes->freed[lane]);
    pthread_mutex_destroy(&lanes->lock);
    g_free(lanes);
}

bool lanes_enter(struct lanes *lanes, enum lane lane, int patience_seconds)
{
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_sec += patience_seconds;
    GUARDED(lanes->lock);
    int timed_out = 0;
    while (lanes->inside[lane] == widths[lane] && !timed_out)
        timed_out = pthread_cond_clockwait(&lanes->freed[lane], &lanes->lock, CLOCK_MONOTONIC, &until);
    bool entered = lanes->inside[lane] < widths[lane];
    lanes->inside[lane] += entered;
    return entered;
}

void lanes_leave(struct lanes *lanes, enum lane lane)
{
    GUARDED(lanes->lock);
    lanes->inside[lane]--;
    pthread_cond_signal(&lanes->freed[lane]);
}

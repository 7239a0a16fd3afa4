#include "state/parts/sync.h"

#include <time.h>

#define STEPS_UNDISTURBED     128
#define HANDOVER_MICROSECONDS 50

void sync_stop(struct sync *sync)
{
    sync->stopping = true;
    pthread_cond_broadcast(&sync->changed);
    pthread_cond_broadcast(&sync->replan);
    pthread_cond_broadcast(&sync->outbox);
    pthread_cond_broadcast(&sync->waves);
}

struct sync *sync_lock(struct sync *sync)
{
    sync->contenders++;
    pthread_mutex_lock(&sync->lock);
    sync->contenders--;
    return sync;
}

void sync_unlock(struct sync **sync)
{
    pthread_mutex_unlock(&(*sync)->lock);
}

void sync_wait(struct sync *sync, pthread_cond_t *condition, msec patience)
{
    if (patience <= 0)
        return;
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    int64_t nanoseconds = until.tv_nsec + patience % SECOND * 1000000;
    until.tv_sec += patience / SECOND + nanoseconds / 1000000000;
    until.tv_nsec = nanoseconds % 1000000000;
    pthread_cond_clockwait(condition, &sync->lock, CLOCK_MONOTONIC, &until);
}

void sync_give_way(struct sync *sync, size_t steps)
{
    sync->steps += steps;
    if (sync->steps < STEPS_UNDISTURBED || sync->contenders == 0)
        return;
    sync->steps = 0;
    pthread_mutex_unlock(&sync->lock);
    g_usleep(HANDOVER_MICROSECONDS); /* a mutex is not fair: taken again at once, it would stay ours */
    pthread_mutex_lock(&sync->lock);
}

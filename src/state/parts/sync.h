/* The one lock, and what threads wait for. */
#pragma once

#include "state/parts/config.h"

#include <stdatomic.h>

struct sync {
    pthread_mutex_t planning; /* one pass at a time; taken before `lock` */
    pthread_mutex_t lock;
    atomic_int contenders;  /* threads that wait for `lock` */
    pthread_cond_t changed; /* there may be something to release */
    pthread_cond_t replan;  /* there may be a pass to make */
    pthread_cond_t outbox;  /* there may be something to write */
    pthread_cond_t turns;   /* the placeholders should change */
    pthread_cond_t waves;   /* all of one have reached /bind */
    bool stopping;
    size_t steps; /* since a pass last gave way */
};

void sync_stop(struct sync *sync);

struct sync *sync_lock(struct sync *sync);
void sync_unlock(struct sync **sync);

/* Holds the lock to the end of the block. */
#define LOCKED(of) struct sync *locked G_GNUC_UNUSED __attribute__((cleanup(sync_unlock))) = sync_lock(&(of)->sync)

/* Waits on one of the conditions for at most `patience` of real time. */
void sync_wait(struct sync *sync, pthread_cond_t *condition, msec patience);

/* For a pass, after some steps of a long walk: now and then lets those in who wait. Anything may change. */
void sync_give_way(struct sync *sync, size_t steps);

/* The one loop in which gtba writes to the API server unasked. Each kind of write has a queue and threads of its own,
 * so that none waits behind another kind.
 *
 * A queue has a few writes under way at once. One that is slow to be answered stops counting as one of these and keeps
 * only a seat of its namespace, as does one that pauses after a fault. So a webhook that is slow or hangs delays its
 * own namespace alone. A write is never repeated here: it goes back to its source, which offers what is right by then.
 */
#pragma once

#include "cluster/write.h"
#include "state/outbox.h"

struct workqueue;

/* One piece of work, which may take several requests. */
struct work {
    struct workqueue *queue;
    const char *namespace; /* "" for what belongs to none */
    union {
        struct release release;
        struct notice notice;
        struct scheduled scheduled;
        void *other;
    };
    struct reply reply; /* to its last request */
};

struct work_source {
    unsigned parallelism;
    bool ordered; /* a namespace has one under way at most */

    /* Fills in the namespace and the item, or waits as the pull says and returns false. One thread calls it at a time.
     */
    bool (*take)(void *context, const struct pull *pull, struct work *work);
    /* Writes the item and hands it back. False if it is to come again. */
    bool (*perform)(void *context, struct work *work);
    void *context;
};

struct workqueue *workqueue_create(struct client *client, struct state *state, struct work_source source);
void workqueue_destroy(struct workqueue *queue);

void *workqueue_run(void *queue);             /* until the client is stopped. It adds threads as it needs them */
bool workqueue_step(struct workqueue *queue); /* one piece of work on the caller's thread; false if there was none */

/* What a request was for, in words that follow "cannot". With a pod or a Job, the name is that one's. */
struct purpose {
    const char *doing, *name;
    const struct pod *pod;
    const struct job *job;
};

/* After a request that failed: logs that, and tells the owner of the pod or Job if it concerns them. Returns whether
 * the work is to come again. */
bool work_failed(struct work *work, struct purpose purpose);

msec work_stalled_for(const struct work *work); /* since a write of its namespace last went promptly */

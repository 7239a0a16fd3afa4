/* A queue for each namespace, and the namespaces take turns. One that is busy is passed over at no cost to the others,
 * however much of its own is waiting. An item leaves by link_move(). A zeroed queue is empty. */
#pragma once

#include "base/idioms.h"
#include "base/link.h"

/* What the one who takes items says of a namespace. */
struct readiness {
    bool busy; /* it can take none of its items now */
    bool slow; /* those that it has taken are getting nowhere */
};

struct taker {
    struct readiness (*ask)(void *context, const char *namespace); /* NULL: it takes any */
    void *context;
};

struct flow {
    GQueue items;
    struct link turn;
    bool slow; /* when it was last asked about */
    char namespace[];
};

struct fair_queue {
    GHashTable *flows; /* by namespace */
    GQueue turns;      /* the same flows. An empty one goes when its turn comes */
};

struct flow *fair_queue_find(const struct fair_queue *queue, const char *namespace); /* or NULL */
void fair_queue_push(struct fair_queue *queue, const char *namespace, struct link *link);

/* The next flow that has an item and is not busy, or NULL. Its turn is then over. */
struct flow *fair_queue_next(struct fair_queue *queue, struct taker taker);
void *fair_queue_pop(struct fair_queue *queue, struct taker taker); /* the owner of that flow's first item */

/* Counts the items of the flows that are not slow, but need not go beyond `enough`. `first` may be NULL. */
size_t fair_queue_backlog(const struct fair_queue *queue, size_t enough, void **first);

/* With `destroy`, it also frees the items' owners. */
void fair_queue_clear(struct fair_queue *queue, GDestroyNotify destroy);

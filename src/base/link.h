/* A place in at most one queue, inside its owner. */
#pragma once

#include <glib.h>

struct link {
    GList entry; /* its `data` is the owner */
    GQueue *queue;
};

/* To the tail of `queue`, unless it is there; NULL for none. */
static inline void link_move(struct link *link, GQueue *queue)
{
    if (link->queue == queue)
        return;
    if (link->queue)
        g_queue_unlink(link->queue, &link->entry);
    if (queue)
        g_queue_push_tail_link(queue, &link->entry);
    link->queue = queue;
}

#include "base/fair_queue.h"

struct flow *fair_queue_find(const struct fair_queue *queue, const char *namespace)
{
    return queue->flows ? g_hash_table_lookup(queue->flows, namespace) : NULL;
}

void fair_queue_push(struct fair_queue *queue, const char *namespace, struct link *link)
{
    if (!queue->flows)
        queue->flows = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, g_free);
    struct flow *flow = fair_queue_find(queue, namespace);
    if (!flow) {
        size_t size = strlen(namespace) + 1;
        flow = g_malloc0(sizeof *flow + size);
        memcpy(flow->namespace, namespace, size);
        flow->turn.entry.data = flow;
        g_hash_table_insert(queue->flows, flow->namespace, flow);
        link_move(&flow->turn, &queue->turns);
    }
    link_move(link, &flow->items);
}

struct flow *fair_queue_next(struct fair_queue *queue, struct taker taker)
{
    for (guint left = queue->turns.length; left > 0; left--) {
        struct flow *flow = g_queue_peek_head(&queue->turns);
        link_move(&flow->turn, NULL);
        if (!flow->items.head) {
            g_hash_table_remove(queue->flows, flow->namespace);
            continue;
        }
        link_move(&flow->turn, &queue->turns);
        struct readiness readiness = taker.ask ? taker.ask(taker.context, flow->namespace) : (struct readiness){0};
        flow->slow = readiness.slow;
        if (!readiness.busy)
            return flow;
    }
    return NULL;
}

static void *pop_first(struct flow *flow)
{
    struct link *first = (struct link *)flow->items.head;
    link_move(first, NULL);
    return first->entry.data;
}

void *fair_queue_pop(struct fair_queue *queue, struct taker taker)
{
    struct flow *flow = fair_queue_next(queue, taker);
    return flow ? pop_first(flow) : NULL;
}

size_t fair_queue_backlog(const struct fair_queue *queue, size_t enough, void **first)
{
    size_t count = 0;
    for (const GList *turn = queue->turns.head; turn && count < enough; turn = turn->next) {
        const struct flow *flow = turn->data;
        if (flow->slow || !flow->items.head)
            continue;
        if (first && count == 0)
            *first = flow->items.head->data;
        count += flow->items.length;
    }
    return count;
}

void fair_queue_clear(struct fair_queue *queue, GDestroyNotify destroy)
{
    for (const GList *turn = queue->turns.head; turn && destroy; turn = turn->next)
        for (struct flow *flow = turn->data; flow->items.head;)
            destroy(pop_first(flow));
    g_clear_pointer(&queue->flows, g_hash_table_unref);
    g_queue_init(&queue->turns);
}

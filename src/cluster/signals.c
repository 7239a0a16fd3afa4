#include "cluster/signals.h"

#include "cluster/patch.h"
#include "state/autoscaler.h"

#define ROUND        0.25 /* seconds: no write is older than this when it begins */
#define MARKS_EVERY  4    /* rounds, since that looks at every node */
#define FORGET_EVERY 120  /* rounds: then a write that was refused is tried again */

struct signal {
    struct link link;
    char *key;             /* "NAME VERSION" of its object */
    const struct pod *pod; /* whose request for a node is to change; if NULL, the marks of a node are */
    struct mark_change change;
};

struct signals {
    struct client *client;
    struct state *state;
    struct fair_queue waiting;
    unsigned round;
    double round_ends;

    pthread_mutex_t lock;
    GHashTable *tried; /* keys. The watch will show another version, unless the write was refused */
};

static void signal_destroy(void *data)
{
    struct signal *signal = data;
    g_free(signal->key);
    pod_unref(signal->pod);
    node_unref(signal->change.node);
    g_free(signal);
}

struct signals *signals_create(struct client *client, struct state *state)
{
    struct signals own = {client, state, .lock = PTHREAD_MUTEX_INITIALIZER,
                          .tried = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    return g_memdup2(&own, sizeof own);
}

void signals_destroy(struct signals *signals)
{
    fair_queue_clear(&signals->waiting, signal_destroy);
    g_hash_table_unref(signals->tried);
    g_free(signals);
}

static void offer(struct signals *own, const char *name, uint64_t version, struct signal wanted)
{
    struct signal *signal = g_memdup2(&wanted, sizeof wanted);
    signal->link.entry.data = signal;
    signal->key = g_strdup_printf("%s %" G_GUINT64_FORMAT, name, version);
    if (g_hash_table_contains(own->tried, signal->key))
        signal_destroy(signal);
    else
        fair_queue_push(&own->waiting, signal->pod ? signal->pod->namespace : "", &signal->link);
}

static void begin_round(struct signals *own, msec now)
{
    const struct flow *marks_left = fair_queue_find(&own->waiting, "");
    bool marks_too = own->round % MARKS_EVERY == 0 || (marks_left && marks_left->items.head);
    g_autoptr(GPtrArray) pods = autoscaler_request_changes(own->state, now);
    g_autoptr(GArray) changes = marks_too ? autoscaler_mark_changes(own->state, now) : NULL;
    fair_queue_clear(&own->waiting, signal_destroy);
    GUARDED(own->lock);
    if (own->round++ % FORGET_EVERY == 0)
        g_hash_table_remove_all(own->tried);
    for (guint i = 0; i < pods->len; i++) {
        const struct pod *pod = pods->pdata[i];
        offer(own, pod->uid, pod->version, (struct signal){.pod = pod_ref(pod)});
    }
    for (guint i = 0; changes && i < changes->len; i++) {
        struct mark_change change = g_array_index(changes, struct mark_change, i);
        offer(own, node_ref(change.node)->name, change.marks.version, (struct signal){.change = change});
    }
    own->round_ends = clock_elapsed() + ROUND;
}

static bool take(void *context, const struct pull *pull, struct work *work)
{
    struct signals *own = context;
    if (clock_elapsed() >= own->round_ends)
        begin_round(own, pull->now);
    struct signal *signal = fair_queue_pop(&own->waiting, pull->taker);
    if (!signal) {
        client_pause(own->client, MIN(pull->patience, (msec)((own->round_ends - clock_elapsed()) * SECOND) + 1));
        return false;
    }
    work->namespace = signal->pod ? signal->pod->namespace : "";
    work->other = signal;
    GUARDED(own->lock);
    g_hash_table_add(own->tried, g_strdup(signal->key));
    return true;
}

static bool write_signal(const struct signals *own, const struct signal *signal, struct work *work)
{
    const struct mark_change *change = &signal->change;
    if (signal->pod) {
        bool asks = !pod_asks_for_node(signal->pod);
        const char *doing = asks ? "ask for a node for" : "withdraw the request for a node of";
        return patch_ask_for_node(own->client, signal->pod, asks, &work->reply) ||
               !work_failed(work, (struct purpose){doing, .pod = signal->pod});
    }
    const char *doing = change->keep ? "keep autoscalers from removing node" : "let autoscalers remove node";
    return patch_keep_node(own->client, change->node->name, change->marks, change->keep, &work->reply) ||
           !work_failed(work, (struct purpose){doing, .name = change->node->name});
}

/* A conflict settles it, since the version that is to come has another key. */
static bool perform(void *context, struct work *work)
{
    struct signals *own = context;
    struct signal *signal = work->other;
    bool settled = write_signal(own, signal, work) || write_judge(&work->reply) == WRITE_CONFLICT;
    GUARDED(own->lock);
    if (!settled)
        g_hash_table_remove(own->tried, signal->key);
    signal_destroy(signal);
    return settled;
}

struct work_source signals_source(struct signals *signals)
{
    return (struct work_source){1, true, take, perform, signals};
}

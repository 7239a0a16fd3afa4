#include "cluster/workqueue.h"

#include "base/log.h"

#define THREADS_MOST     256
#define SHARE_OF_FREE    4   /* a namespace takes no more than one in so many of the threads that are left */
#define PROMPT_WITHIN    0.1 /* seconds, like the next three. A write that takes longer makes way for another */
#define SLOW_AFTER       1.0
#define FORGET_AFTER     600.0 /* a namespace's failures */
#define COMPLAIN_EVERY   30.0  /* of the same thing */
#define PATIENCE         200   /* ms; a stop is seen this soon */
#define PATIENCE_IF_BUSY 10    /* and a seat that has become free */

/* A namespace that has work under way, or whose last work failed. */
struct tenant {
    unsigned seats, failures;
    double progressed_at, active_at;
};

struct seat {
    struct tenant *tenant;
    double taken_at;
    struct link link;
};

struct workqueue {
    struct client *client;
    struct state *state;
    struct work_source source;
    pthread_mutex_t taking; /* held by the one thread that looks for work; taken before the state's lock */

    pthread_mutex_t lock; /* for the rest; taken after the state's */
    pthread_cond_t seat_freed;
    GHashTable *tenants; /* by namespace */
    GQueue seats;        /* the oldest first */
    pthread_t helpers[THREADS_MOST - 1];
    unsigned helper_count;
    guint complaint; /* a hash of the last */
    double complained_at;
};

struct workqueue *workqueue_create(struct client *client, struct state *state, struct work_source source)
{
    struct workqueue *queue = g_new(struct workqueue, 1);
    *queue = (struct workqueue){client,
                                state,
                                source,
                                PTHREAD_MUTEX_INITIALIZER,
                                PTHREAD_MUTEX_INITIALIZER,
                                PTHREAD_COND_INITIALIZER,
                                .tenants = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free)};
    return queue;
}

void workqueue_destroy(struct workqueue *queue)
{
    g_hash_table_unref(queue->tenants);
    g_free(queue);
}

static struct readiness judge_namespace(void *context, const char *namespace)
{
    struct workqueue *queue = context;
    GUARDED(queue->lock);
    const struct tenant *tenant = g_hash_table_lookup(queue->tenants, namespace);
    if (!tenant)
        return (struct readiness){0};
    unsigned most = queue->source.ordered ? 1 : (THREADS_MOST - queue->seats.length) / SHARE_OF_FREE;
    if (tenant->failures > 0)
        most = MIN(most, queue->source.parallelism);
    return (struct readiness){.busy = tenant->seats >= MAX(most, 1),
                              .slow = clock_elapsed() - tenant->progressed_at > SLOW_AFTER};
}

static gboolean is_forgotten(void *namespace G_GNUC_UNUSED, void *value, void *now)
{
    const struct tenant *tenant = value;
    return tenant->seats == 0 && *(const double *)now - tenant->active_at > FORGET_AFTER;
}

/* Waits until one more write may begin. Returns how long to wait for one. */
static msec await_room(struct workqueue *queue)
{
    GUARDED(queue->lock);
    while (queue->seats.length >= queue->source.parallelism) {
        const struct seat *seat = g_queue_peek_nth(&queue->seats, queue->seats.length - queue->source.parallelism);
        double until = seat->taken_at + PROMPT_WITHIN;
        if (clock_elapsed() >= until)
            break;
        struct timespec time = {(time_t)until, (long)((until - (double)(time_t)until) * 1e9)};
        pthread_cond_clockwait(&queue->seat_freed, &queue->lock, CLOCK_MONOTONIC, &time);
    }
    return queue->seats.head ? PATIENCE_IF_BUSY : PATIENCE;
}

static bool take(struct workqueue *queue, struct work *work, struct seat *seat)
{
    GUARDED(queue->taking);
    if (!client_pause(queue->client, 0))
        return false;
    struct pull pull = {await_room(queue), {judge_namespace, queue}, clock_now()};
    bool taken = queue->source.take(queue->source.context, &pull, work);
    double now = clock_elapsed();
    pthread_mutex_lock(&queue->lock);
    if (taken) {
        struct tenant *tenant = g_hash_table_lookup(queue->tenants, work->namespace);
        if (!tenant) {
            tenant = g_memdup2(&(struct tenant){.progressed_at = now}, sizeof *tenant);
            g_hash_table_insert(queue->tenants, g_strdup(work->namespace), tenant);
        }
        tenant->seats++;
        *seat = (struct seat){tenant, now, .link.entry.data = seat};
        link_move(&seat->link, &queue->seats);
    } else {
        g_hash_table_foreach_remove(queue->tenants, is_forgotten, &now);
    }
    pthread_mutex_unlock(&queue->lock);
    return taken;
}

/* Returns the number of failures in a row that came before. */
static unsigned count_result(struct workqueue *queue, const struct seat *seat, bool settled)
{
    GUARDED(queue->lock);
    struct tenant *tenant = seat->tenant;
    unsigned before = tenant->failures;
    tenant->failures = settled ? 0 : before + 1;
    tenant->active_at = clock_elapsed();
    if (settled && tenant->active_at - seat->taken_at < SLOW_AFTER)
        tenant->progressed_at = tenant->active_at;
    return before;
}

static void leave(struct workqueue *queue, struct seat *seat, const char *namespace)
{
    GUARDED(queue->lock);
    link_move(&seat->link, NULL);
    if (--seat->tenant->seats == 0 && seat->tenant->failures == 0)
        g_hash_table_remove(queue->tenants, namespace);
    pthread_cond_signal(&queue->seat_freed);
}

static void perform(struct workqueue *queue, struct work *work, struct seat *seat)
{
    g_autofree char *namespace = g_strdup(work->namespace); /* it goes with the item */
    work->namespace = namespace;
    bool settled = queue->source.perform(queue->source.context, work);
    unsigned failures = count_result(queue, seat, settled);
    if (!settled)
        client_back_off(queue->client, &failures, work->reply.retry_after);
    reply_clear(&work->reply);
    leave(queue, seat, namespace);
}

bool workqueue_step(struct workqueue *queue)
{
    struct work work = {.queue = queue};
    struct seat seat;
    if (!take(queue, &work, &seat))
        return false;
    perform(queue, &work, &seat);
    return true;
}

static void *help(void *context);

/* So that one thread is always free to look for work. If none can be started, work waits for those that there are. */
static void add_helper_if_needed(struct workqueue *queue)
{
    GUARDED(queue->lock);
    if (queue->seats.length > queue->helper_count && queue->helper_count < G_N_ELEMENTS(queue->helpers) &&
        pthread_create(&queue->helpers[queue->helper_count], NULL, help, queue) == 0)
        queue->helper_count++;
}

static void *help(void *context)
{
    struct workqueue *queue = context;
    while (client_pause(queue->client, 0)) {
        struct work work = {.queue = queue};
        struct seat seat;
        if (!take(queue, &work, &seat))
            continue;
        add_helper_if_needed(queue);
        perform(queue, &work, &seat);
    }
    return NULL;
}

static unsigned count_helpers(struct workqueue *queue)
{
    GUARDED(queue->lock);
    return queue->helper_count;
}

void *workqueue_run(void *queue)
{
    struct workqueue *own = queue;
    help(own);
    for (unsigned i = 0; i < count_helpers(own); i++)
        pthread_join(own->helpers[i], NULL);
    return NULL;
}

static bool is_new_complaint(const struct work *work, const char *doing)
{
    struct workqueue *queue = work->queue;
    guint complaint = (g_str_hash(doing) * 31 + g_str_hash(work->namespace)) * 31 + (guint)work->reply.status;
    GUARDED(queue->lock);
    if (complaint == queue->complaint && clock_elapsed() < queue->complained_at + COMPLAIN_EVERY)
        return false;
    queue->complaint = complaint;
    queue->complained_at = clock_elapsed();
    return true;
}

bool work_failed(struct work *work, struct purpose purpose)
{
    const struct reply *reply = &work->reply;
    const char *name = purpose.job ? purpose.job->name : purpose.pod ? purpose.pod->name : purpose.name;
    enum write_result result = write_judge(reply);
    bool warns = (result == WRITE_FAULT || result == WRITE_REFUSED) && is_new_complaint(work, purpose.doing);
    log_write(warns ? LOG_WARN : LOG_DEBUG, "cannot %s %s%s%s: %s", purpose.doing, work->namespace,
              *work->namespace ? "/" : "", name, reply->error.text);
    if ((purpose.pod || purpose.job) && write_concerns_owner(reply))
        outbox_tell_refusal(work->queue->state, purpose.pod, purpose.job, purpose.doing, reply->error.text);
    return result == WRITE_FAULT || result == WRITE_CONFLICT;
}

msec work_stalled_for(const struct work *work)
{
    GUARDED(work->queue->lock);
    const struct tenant *tenant = g_hash_table_lookup(work->queue->tenants, work->namespace);
    return (msec)((clock_elapsed() - tenant->progressed_at) * SECOND);
}

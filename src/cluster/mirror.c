#include "cluster/mirror.h"

#include "base/log.h"
#include "decode/decode.h"

#include <stdatomic.h>

#define LOOK_PERIOD_MS 10

struct side {
    struct mirror *mirror;
    enum state_objects objects;
    struct watch *watch;
    struct error trouble; /* empty while current */
    atomic_bool denied;   /* or not served */
};

struct mirror {
    struct client *client;
    struct state *state;
    struct history *history;
    struct side sides[STATE_KINDS];
    atomic_long node_count;
    pthread_mutex_t lock; /* for the troubles and what follows; taken before the state's */
    bool was_current;
};

/* A finished pod teaches its duration only if its node's speed is known, counts for its Job only if that is,
 * and a pending one would be planned amiss without its claims. */
static void prepare_for_pods(const struct mirror *mirror)
{
    for (const struct side *side = mirror->sides + STATE_NODES; side < mirror->sides + STATE_KINDS; side++)
        while (!watch_stats(side->watch).lists && !side->denied)
            if (!client_pause(mirror->client, LOOK_PERIOD_MS))
                return;
    if (mirror->history)
        history_load_once(mirror->history);
}

static void on_list_begin(void *context)
{
    const struct side *side = context;
    struct mirror *mirror = side->mirror;
    if (side->objects == STATE_NODES)
        mirror->node_count = 0;
    else if (side->objects == STATE_PODS)
        prepare_for_pods(mirror);
    state_list_begin(mirror->state, side->objects);
}

static void on_list_end(void *context)
{
    struct side *side = context;
    state_list_end(side->mirror->state, side->objects, clock_now());
    if (atomic_exchange(&side->denied, false) && side->objects == STATE_JOBS)
        state_deny_jobs(side->mirror->state, false);
}

static void pass_over(const char *kind, const json_t *object, const struct error *why)
{
    const char *name = object_text(object, "metadata", "name");
    log_write(LOG_WARN, "passing over %s %s: %s", kind, name ? name : "with no name", why->text);
}

static void on_pod(void *context, enum change change, const json_t *object)
{
    struct state *state = ((const struct side *)context)->mirror->state;
    msec now = clock_now();
    struct error error;
    const struct pod *pod = decode_pod(object, now, &error);
    const char *uid = pod ? pod->uid : object_text(object, "metadata", "uid");
    /* A deletion carries the pod's last state, which may be the only news of how it ended. */
    if (pod && (change != CHANGE_DELETED || pod->phase != POD_ACTIVE))
        state_put_pod(state, pod, now);
    if (change == CHANGE_DELETED && uid)
        state_remove_pod(state, uid, now);
    else if (!pod)
        pass_over("pod", object, &error);
    pod_unref(pod);
}

static void on_node(void *context, enum change change, const json_t *object)
{
    struct mirror *mirror = ((const struct side *)context)->mirror;
    mirror->node_count += (change == CHANGE_ADDED) - (change == CHANGE_DELETED);
    struct error error;
    const struct node *node = change == CHANGE_DELETED ? NULL : decode_node(object, &error);
    const char *name = object_text(object, "metadata", "name");
    if (node)
        state_put_node(mirror->state, node, clock_now());
    else if (name) /* nothing is planned on a node that we cannot read */
        state_remove_node(mirror->state, name, clock_now());
    if (!node && change != CHANGE_DELETED)
        pass_over("node", object, &error);
    node_unref(node);
}

static void on_job(void *context, enum change change, const json_t *object)
{
    const struct side *side = context;
    msec now = clock_now();
    struct error error;
    const struct job *job = decode_job(object, side->objects == STATE_CRONJOBS, false, now, &error);
    if (job) /* a deletion may be the only news of a success */
        state_put_job(side->mirror->state, job, now);
    else
        pass_over("Job or CronJob", object, &error);
    if (job && change == CHANGE_DELETED)
        state_remove_job(side->mirror->state, side->objects, job->namespace, job->name, now);
    job_unref(job);
}

static void on_supply(void *context, enum change change, const json_t *object)
{
    const struct side *side = context;
    enum supply_kind kind = side->objects - STATE_SUPPLIES;
    struct error error;
    const struct supply *supply = change == CHANGE_DELETED ? NULL : decode_supply(kind, object, &error);
    const char *name = object_text(object, "metadata", "name");
    if (supply) {
        state_put_supply(side->mirror->state, supply, clock_now());
    } else if (name) {
        g_autofree char *key = supply_key(kind, object_text(object, "metadata", "namespace"), name);
        state_remove_supply(side->mirror->state, kind, key, clock_now());
    }
    if (!supply && change != CHANGE_DELETED)
        pass_over(supply_names[kind].kind, object, &error);
    supply_unref(supply);
}

static const struct {
    const char *resource;
    void (*change)(void *context, enum change change, const json_t *object);
} kinds[STATE_SUPPLIES] = {
    [STATE_PODS] = {"pods", on_pod},
    [STATE_NODES] = {"nodes", on_node},
    [STATE_JOBS] = {BATCH_API "/jobs", on_job},
    [STATE_CRONJOBS] = {BATCH_API "/cronjobs", on_job},
};

static const char *resource_of(enum state_objects objects)
{
    return objects < STATE_SUPPLIES ? kinds[objects].resource : supply_names[objects - STATE_SUPPLIES].resource;
}

const char *mirror_kind_name(enum state_objects objects)
{
    const char *slash = strrchr(resource_of(objects), '/');
    return slash ? slash + 1 : resource_of(objects);
}

/* The pods come last, since they are not listed before the rest. */
static const char *first_trouble(const struct mirror *mirror)
{
    for (size_t i = 1; i <= STATE_KINDS; i++)
        if (*mirror->sides[i % STATE_KINDS].trouble.text)
            return mirror->sides[i % STATE_KINDS].trouble.text;
    return NULL;
}

static void on_health(void *context, const char *trouble)
{
    struct side *side = context;
    struct mirror *mirror = side->mirror;
    GUARDED(mirror->lock);
    error_set(&side->trouble, "%s", trouble ? trouble : "");
    state_set_stale(mirror->state, first_trouble(mirror), clock_now());
    mirror->was_current |= !first_trouble(mirror);
}

static void on_denied(void *context, const char *why)
{
    struct side *side = context;
    if (!side->denied) {
        log_write(LOG_WARN, "planning only the pods that exist: gtba lacks the permission to list and watch %s: %s",
                  mirror_kind_name(side->objects), why);
        state_list_begin(side->mirror->state, side->objects);
        state_list_end(side->mirror->state, side->objects, clock_now());
        if (side->objects == STATE_JOBS)
            state_deny_jobs(side->mirror->state, true);
    }
    side->denied = true;
    on_health(side, NULL);
}

static void on_unserved(void *context)
{
    struct side *side = context;
    state_forget_supplies(side->mirror->state, side->objects - STATE_SUPPLIES, clock_now());
    side->denied = true;
    on_health(side, NULL);
}

static void on_supplies_denied(void *context, const char *why)
{
    struct side *side = context;
    const char *name = mirror_kind_name(side->objects);
    if (!side->denied)
        log_write(LOG_WARN, "planning without %s: gtba lacks the permission to list and watch them: %s", name, why);
    on_unserved(side);
}

struct mirror *mirror_create(struct client *client, struct state *state, struct history *history)
{
    struct mirror *mirror = g_new0(struct mirror, 1);
    mirror->client = client;
    mirror->state = state;
    mirror->history = history;
    pthread_mutex_init(&mirror->lock, NULL);
    for (enum state_objects objects = 0; objects < STATE_KINDS; objects++) {
        struct side *side = &mirror->sides[objects];
        struct watch_handler handler = {on_list_begin, on_supply,           on_list_end,        on_health,
                                        side,          decode_object_shape, on_supplies_denied, on_unserved};
        if (objects < STATE_SUPPLIES) {
            handler.change = kinds[objects].change;
            handler.denied = objects >= STATE_JOBS ? on_denied : NULL;
            handler.unserved = NULL;
        }
        side->mirror = mirror;
        side->objects = objects;
        side->watch = watch_create(client, resource_of(objects), handler);
        error_set(&side->trouble, "the first list of %s is not in yet", mirror_kind_name(objects));
    }
    return mirror;
}

void mirror_destroy(struct mirror *mirror)
{
    if (!mirror)
        return;
    for (size_t i = 0; i < G_N_ELEMENTS(mirror->sides); i++)
        watch_destroy(mirror->sides[i].watch);
    pthread_mutex_destroy(&mirror->lock);
    g_free(mirror);
}

struct watch *mirror_watch(struct mirror *mirror, enum state_objects objects)
{
    return mirror->sides[objects].watch;
}

bool mirror_ready(struct mirror *mirror, struct error *why)
{
    GUARDED(mirror->lock);
    return mirror->was_current || error_set(why, "%s", first_trouble(mirror));
}

size_t mirror_node_count(struct mirror *mirror)
{
    long count = mirror->node_count;
    return (size_t)MAX(count, 0);
}

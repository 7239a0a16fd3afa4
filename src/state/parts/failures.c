#include "base/log.h"
#include "state/parts/records.h"

#define KEPT_FOR    HOUR
#define JOBS_A_NODE 16
#define NODES_MOST  1024
#define PAUSE_FIRST MINUTE
#define PAUSE_MOST  (30 * MINUTE)
#define COUNT_MOST  8
#define EVERYWHERE  4 /* nodes, or most of a smaller cluster's */

/* What failures weigh with a task. Each of its own Job's counts, and one of each other Job. */
#define SUSPECT_AT       3
#define OWN_REJECTION    3
#define OTHERS_REJECTION 2
#define EXIT             1 /* only within a namespace, since anyone can make a program fail */

/* An exit only decides between equal nodes. A rejection outweighs a node's soft taints and preferred affinity. */
#define DISLIKE_OF_EXIT      1
#define DISLIKE_OF_REJECTION 600

/* Of one Job on one node. The three keys are hashes. */
struct failure {
    uint32_t job, namespace;
    uint32_t kind; /* a namespace's rejections are one kind, and the exits of each of its templates another */
    uint8_t count;
    bool rejected; /* the last of them never started a container */
    bool cleared;  /* a task has run well on the node since */
    msec at;
};

struct node_failures {
    struct failure list[JOBS_A_NODE]; /* the oldest first */
    size_t count;
    msec paused_at, pause; /* the last one, or 0 */
    uint64_t pass;         /* the first that knows of all this */
};

void failures_clear(struct failures *failures)
{
    g_clear_pointer(&failures->by_node, g_hash_table_unref);
    g_clear_pointer(&failures->common, g_hash_table_unref);
}

static struct failures failures_create(void)
{
    return (struct failures){g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                             g_hash_table_new(NULL, NULL)};
}

struct failures failures_copy(const struct failures *failures)
{
    if (!failures->by_node)
        return *failures;
    struct failures copy = failures_create();
    FOR_EACH (const struct node_failures *node, failures->by_node) {
        struct node_failures *same = g_memdup2(node, sizeof *node);
        same->pass = 0;
        g_hash_table_insert(copy.by_node, g_strdup(each.key), same);
    }
    FOR_EACH (void *kind, failures->common)
        g_hash_table_add(copy.common, kind);
    return copy;
}

uint32_t failures_job_key(const struct pod *pod)
{
    return g_str_hash(pod->namespace) * 0x9E3779B1U + g_str_hash(pod->job ? pod->job : pod->name);
}

GHashTable *failures_of_jobs(const struct failures *failures)
{
    GHashTable *jobs = g_hash_table_new(NULL, NULL);
    FOR_EACH (const struct node_failures *node, failures->by_node)
        for (size_t i = 0; i < node->count; i++)
            g_hash_table_add(jobs, GUINT_TO_POINTER(node->list[i].job));
    return jobs;
}

static struct node_failures *find_node(const struct failures *failures, const char *name)
{
    return failures->by_node ? g_hash_table_lookup(failures->by_node, name) : NULL;
}

static const struct failure *find_job(const struct node_failures *node, uint32_t job)
{
    for (size_t i = 0; i < node->count; i++)
        if (node->list[i].job == job)
            return &node->list[i];
    return NULL;
}

/* `failure` may be NULL. */
static void forget(struct node_failures *node, const struct failure *failure)
{
    if (!failure)
        return;
    size_t index = (size_t)(failure - node->list);
    memmove(&node->list[index], failure + 1, (--node->count - index) * sizeof *failure);
}

static int weigh(const struct failures *failures, const struct node_failures *node, const struct pod *pod)
{
    uint32_t job = failures_job_key(pod), namespace = g_str_hash(pod->namespace);
    int weight = 0;
    for (const struct failure *failure = node->list; failure < node->list + node->count; failure++) {
        if (g_hash_table_contains(failures->common, GUINT_TO_POINTER(failure->kind)))
            continue;
        if (failure->job == job)
            weight += failure->count * (failure->rejected ? OWN_REJECTION : EXIT);
        else if (!failure->cleared)
            weight += failure->rejected ? OTHERS_REJECTION : failure->namespace == namespace ? EXIT : 0;
    }
    return weight;
}

/* Either way, so that a step back of the clock cannot make anything last. */
static bool is_within(msec since, msec length, msec now)
{
    return ABS(now - since) < length;
}

struct aversion failures_aversion(const struct failures *failures, const struct pod *pod, const char *name, msec now)
{
    const struct node_failures *node = find_node(failures, name);
    if (!node)
        return (struct aversion){0, 0};
    const struct failure *own = find_job(node, failures_job_key(pod));
    int dislike = own ? own->count * (own->rejected ? DISLIKE_OF_REJECTION : DISLIKE_OF_EXIT) : 0;
    /* A Job that has paid for several tries there is not the one to make the next. */
    msec pause = MIN(node->pause * (own && own->rejected ? own->count : 1), PAUSE_MOST);
    bool suspect = is_within(node->paused_at, pause, now) && weigh(failures, node, pod) >= SUSPECT_AT;
    return (struct aversion){(uint16_t)dislike, suspect ? node->paused_at + pause : 0};
}

bool failures_keep_off(const struct state *state, const struct pod_record *record, const struct node_record *node,
                       msec now)
{
    const struct node_failures *known = find_node(&state->failures, node->name);
    if (!known || (record->place.node == node && cadence_has_planned(state, known->pass)))
        return false;
    struct aversion aversion = failures_aversion(&state->failures, record->pod, node->name, now);
    return aversion.dislike > 0 || aversion.suspect_until;
}

static struct node_failures *obtain_node(struct failures *failures, const char *name)
{
    if (!failures->by_node)
        *failures = failures_create();
    struct node_failures *node = find_node(failures, name);
    if (!node && g_hash_table_size(failures->by_node) < NODES_MOST)
        g_hash_table_insert(failures->by_node, g_strdup(name), node = g_new0(struct node_failures, 1));
    return node;
}

static bool see_failure(struct state *state, const struct pod *pod, msec now)
{
    struct node_failures *node = obtain_node(&state->failures, pod->node);
    if (!node)
        return false;
    struct failure failure = {failures_job_key(pod), g_str_hash(pod->namespace), .count = 1,
                              .rejected = !pod->ran_from && !pod->finished, .at = now};
    failure.kind = failure.namespace + (failure.rejected ? 0 : (uint32_t)pod->template | 1);
    const struct failure *before = find_job(node, failure.job);
    if (before)
        failure.count = (uint8_t)MIN(before->count + 1, COUNT_MOST);
    forget(node, before || node->count < JOBS_A_NODE ? before : node->list);
    node->list[node->count++] = failure;
    node->pass = cadence_await(state);

    if (weigh(&state->failures, node, pod) < SUSPECT_AT)
        return false;
    if (!is_within(node->paused_at, node->pause, now)) {
        bool again = is_within(node->paused_at, node->pause + PAUSE_MOST, now);
        node->pause = again ? MIN(2 * node->pause, PAUSE_MOST) : PAUSE_FIRST;
        node->paused_at = now;
        log_write(LOG_WARN, "tasks such as %s/%s fail on node %s, so those that can run elsewhere avoid it for %d min",
                  pod->namespace, pod->name, pod->node, (int)(node->pause / MINUTE));
    }
    return true;
}

/* One that began before a failure says nothing of the node as it is now. */
static void see_success(struct state *state, const struct pod *pod, msec bound_at, msec now)
{
    struct node_failures *node = find_node(&state->failures, pod->node);
    if (!node)
        return;
    for (size_t i = 0; i < node->count; i++)
        node->list[i].cleared |= node->list[i].at <= bound_at;
    const struct failure *own = find_job(node, failures_job_key(pod));
    forget(node, own && own->cleared ? own : NULL);
    if (is_within(node->paused_at, node->pause, now))
        cadence_replan(state);
}

bool failures_see_end(struct state *state, const struct pod *pod, msec now)
{
    if (!pod->is_task || !pod->node || pod->deleted)
        return false;
    if (pod->phase == POD_SUCCEEDED)
        see_success(state, pod, pod->started, now);
    return pod->phase == POD_FAILED && see_failure(state, pod, now);
}

static gboolean has_lapsed(void *name G_GNUC_UNUSED, void *value, void *now)
{
    struct node_failures *node = value;
    while (node->count > 0 && !is_within(node->list[0].at, KEPT_FOR, *(const msec *)now))
        forget(node, node->list);
    return node->count == 0;
}

static bool is_first_of_its_kind(const struct node_failures *node, const struct failure *failure)
{
    for (const struct failure *other = node->list; other < failure; other++)
        if (other->kind == failure->kind && !other->cleared)
            return false;
    return !failure->cleared;
}

static void find_common(struct failures *failures, size_t node_count)
{
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    g_hash_table_remove_all(failures->common);
    FOR_EACH (const struct node_failures *node, failures->by_node) {
        for (const struct failure *failure = node->list; failure < node->list + node->count; failure++) {
            void *kind = GUINT_TO_POINTER(failure->kind);
            size_t count = GPOINTER_TO_SIZE(g_hash_table_lookup(counts, kind)) + is_first_of_its_kind(node, failure);
            g_hash_table_insert(counts, kind, GSIZE_TO_POINTER(count));
            if (count >= MIN(EVERYWHERE, node_count / 2 + 1))
                g_hash_table_add(failures->common, kind);
        }
    }
}

void failures_review(struct state *state, msec now)
{
    struct failures *failures = &state->failures;
    if (!failures->by_node)
        return;
    g_hash_table_foreach_remove(failures->by_node, has_lapsed, &now);
    find_common(failures, facts_ordered_nodes(state)->len);
    if (g_hash_table_size(failures->by_node) == 0)
        failures_clear(failures);
}

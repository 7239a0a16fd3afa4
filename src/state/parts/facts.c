#include "base/prefetch.h"
#include "state/parts/records.h"

void facts_init(struct state *state)
{
    state->facts = (struct facts){
        .nodes = g_hash_table_new(g_str_hash, g_str_equal),
        .pods = g_hash_table_new(g_str_hash, g_str_equal),
        .stale = state->config.edge->has_watch ? g_strdup("the cluster has not been listed yet") : NULL,
        .leading = true,
        .ordered_nodes = g_ptr_array_new(),
        .nodes_by_digest = g_hash_table_new(NULL, NULL),
    };
    state->facts.repellers = g_hash_table_new(NULL, NULL);
}

void facts_clear(struct state *state)
{
    g_hash_table_unref(state->facts.repellers);
    g_hash_table_unref(state->facts.pods);
    g_hash_table_unref(state->facts.nodes);
    g_ptr_array_unref(state->facts.ordered_nodes);
    g_hash_table_unref(state->facts.nodes_by_digest);
    g_free(state->facts.stale);
}

void facts_set_standing(struct state *state, const char *stale, bool leading)
{
    g_autofree char *before G_GNUC_UNUSED = state->facts.stale;
    state->facts.stale = g_strdup(stale);
    state->facts.leading = leading;
}

void facts_become_current(struct state *state, msec now)
{
    state->facts.current_since = now;
}

bool facts_are_actionable(const struct state *state)
{
    return state->facts.leading && !state->facts.stale;
}

void facts_begin_listing(struct state *state, enum state_objects objects)
{
    state->facts.listings[objects]++;
}

uint64_t facts_next_serial(struct state *state)
{
    return ++state->facts.counter;
}

struct node_record *facts_add_node(struct state *state, const char *name)
{
    size_t size = strlen(name) + 1;
    struct node_record *record = g_malloc0(sizeof *record + size);
    memcpy(record->name, name, size);
    g_hash_table_insert(state->facts.nodes, record->name, record);
    return record;
}

void facts_node_shown(const struct state *state, struct node_record *record)
{
    record->facts.listing = state->facts.listings[STATE_NODES];
}

bool facts_set_node(struct state *state, struct node_record *record, const struct node *node)
{
    if (node && record->node ? node_equal(node, record->node) : node == record->node)
        return false;
    node_unref(record->node);
    record->node = node ? node_ref(node) : NULL;
    state->facts.node_revision++;
    return true;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp((*(struct node_record *const *)a)->name, (*(struct node_record *const *)b)->name);
}

const GPtrArray *facts_ordered_nodes(struct state *state)
{
    GPtrArray *ordered = state->facts.ordered_nodes;
    if (state->facts.indexed_revision == state->facts.node_revision)
        return ordered;
    state->facts.indexed_revision = state->facts.node_revision;
    g_ptr_array_set_size(ordered, 0);
    FOR_EACH (struct node_record *record, state->facts.nodes)
        if (record->node)
            g_ptr_array_add(ordered, record);
    g_ptr_array_sort(ordered, compare_names);
    state->facts.faulty_node = NULL;
    for (size_t i = ordered->len; i-- > 0;) {
        struct node_record *record = g_ptr_array_index(ordered, i);
        state->facts.faulty_node = record->node->problem ? record : state->facts.faulty_node;
    }
    return ordered;
}

/* Eight bytes at a time. Two names with one digest cost only a slower look-up. */
static void *digest(const char *name)
{
    const uint64_t mixer = 0x9E3779B97F4A7C15;
    size_t length = strlen(name);
    uint64_t sum = length, word = 0;
    if (length < sizeof word)
        return GUINT_TO_POINTER(g_str_hash(name));
    for (size_t at = 0; at < length; at += sizeof word) {
        memcpy(&word, name + MIN(at, length - sizeof word), sizeof word);
        sum = (sum ^ (sum >> 32) ^ word) * mixer;
    }
    return GUINT_TO_POINTER((guint)(sum >> 32));
}

void facts_find_nodes(struct state *state, const char *const *names, size_t count, struct node_record **nodes)
{
    if (state->facts.digests_revision != state->facts.node_revision)
        g_hash_table_remove_all(state->facts.nodes_by_digest);
    state->facts.digests_revision = state->facts.node_revision;
    for (size_t i = 0; i < count; i++)
        nodes[i] = g_hash_table_lookup(state->facts.nodes_by_digest, digest(names[i]));

    for (size_t i = 0; i < count; i++) {
        if (i + STEPS_AHEAD < count && nodes[i + STEPS_AHEAD])
            prefetch(nodes[i + STEPS_AHEAD]->name, CACHE_LINE);
        if (nodes[i] && strcmp(nodes[i]->name, names[i]) == 0)
            continue;
        struct node_record *record = g_hash_table_lookup(state->facts.nodes, names[i]);
        nodes[i] = record && record->node ? record : NULL;
        if (nodes[i])
            g_hash_table_insert(state->facts.nodes_by_digest, digest(names[i]), record);
    }
}

static void count_ties(struct facts *facts, const struct pod *pod, int change)
{
    facts->unread_ties += pod->unread_ties ? (size_t)change : 0;
    if (!pod->ties || !pod->ties->repels)
        return;
    int count = GPOINTER_TO_INT(g_hash_table_lookup(facts->repellers, pod->ties)) + change;
    if (count > 0)
        g_hash_table_insert(facts->repellers, (void *)pod->ties, GINT_TO_POINTER(count));
    else
        g_hash_table_remove(facts->repellers, pod->ties);
}

struct pod_record *facts_add_pod(struct state *state, const struct pod *pod, bool from_request, uint64_t sequence)
{
    struct pod_record *record = g_new0(struct pod_record, 1);
    record->pod = pod_ref(pod);
    record->facts.sequence = sequence;
    record->facts.from_request = from_request;
    record->facts.listing = state->facts.listings[STATE_PODS];
    state->facts.counter = MAX(state->facts.counter, record->facts.sequence);
    state->facts.unwatched++;
    count_ties(&state->facts, pod, 1);
    g_hash_table_insert(state->facts.pods, pod->uid, record);
    return record;
}

void facts_set_pod(struct state *state, struct pod_record *record, const struct pod *pod, bool from_request)
{
    const struct pod *old = record->pod;
    record->pod = pod_ref(pod);
    record->facts.from_request = from_request;
    g_hash_table_replace(state->facts.pods, pod->uid, record);
    count_ties(&state->facts, pod, 1);
    count_ties(&state->facts, old, -1);
    pod_unref(old);
}

void facts_drop_pod(struct state *state, struct pod_record *record)
{
    g_hash_table_remove(state->facts.pods, record->pod->uid);
    state->facts.unwatched -= !record->facts.watched;
    count_ties(&state->facts, record->pod, -1);
}

bool facts_claim(struct pod_record *record)
{
    bool news = !record->facts.ours;
    record->facts.ours = true;
    return news;
}

bool facts_watched(struct state *state, struct pod_record *record)
{
    bool news = !record->facts.watched;
    state->facts.unwatched -= news;
    record->facts.watched = true;
    record->facts.listing = state->facts.listings[STATE_PODS];
    return news;
}

void facts_requested(struct pod_record *record, msec now)
{
    record->facts.requested_at = now;
    record->facts.waits = 0;
}

msec facts_lapse(const struct state *state, const struct pod_record *record)
{
    return record->facts.watched ? NEVER : state->config.edge->forgets(record);
}

bool facts_lapsed(struct state *state, struct pod_record *record, msec now)
{
    record->facts.waits = state->facts.stale ? 0 : (uint8_t)(record->facts.waits + 1);
    record->facts.requested_at = now;
    return record->facts.waits >= WAITS_FOR_WATCH;
}

void facts_subscribe(struct pod_record *record, struct subscription *subscriber)
{
    record->facts.subscriber = subscriber;
}

void facts_publish(const struct pod_record *record)
{
    if (record->facts.subscriber)
        link_move(&record->facts.subscriber->link, record->facts.subscriber->inbox);
}

void facts_shift(struct pod_record *record, msec step)
{
    record->facts.requested_at -= record->facts.requested_at ? step : 0;
}

#include "state/parts/records.h"

#include <stdlib.h>

#define CAUSES_MOST 6
#define WORK_MOST   5000000 /* matches of a node, between two passes */
#define AMOUNT_WORK 4       /* an amount that is kept counts as this many */

struct cause {
    struct objection objection; /* its pointers are compared, and only while the nodes are counted */
    char *subject;              /* the taint, label or key; NULL for a claim, which each pod names in its own way */
    size_t count;
};

struct count {
    struct cause causes[CAUSES_MOST];
    size_t cause_count, unready, faulty, others;
    bool by_duration;       /* a toleration runs out on some node */
    GPtrArray *admitted;    /* node records */
    GHashTable *amounts[2]; /* a resource to what each of those has of it, sorted: in all, and not taken */
};

static void count_destroy(void *data)
{
    struct count *count = data;
    for (size_t i = 0; i < count->cause_count; i++)
        g_free(count->causes[i].subject);
    g_ptr_array_unref(count->admitted);
    for (size_t i = 0; i < G_N_ELEMENTS(count->amounts); i++)
        g_hash_table_unref(count->amounts[i]);
    g_free(count);
}

void census_clear(struct state *state)
{
    g_clear_pointer(&state->census.by_constraints, g_hash_table_unref);
}

static char *subject_of(struct objection objection)
{
    const struct taint *taint = objection.taint;
    const struct constraint *unmet = objection.unmet;
    switch (objection.kind) {
    case OBJECTION_TAINT:
    case OBJECTION_EVICTION:
        return g_strdup_printf("%.100s%s%.63s", taint->key, taint->value && *taint->value ? "=" : "",
                               taint->value ? taint->value : "");
    case OBJECTION_SELECTOR:
        return g_strdup_printf("%.100s=%.63s", unmet->key, unmet->values[0]);
    case OBJECTION_AFFINITY:
        return g_strdup_printf("%.100s", unmet->key);
    default:
        return NULL;
    }
}

static bool same_cause(struct objection a, struct objection b)
{
    if (a.kind != b.kind || a.kind == OBJECTION_CLAIM)
        return a.kind == b.kind;
    return a.taint ? same_text(a.taint->key, b.taint->key) && same_text(a.taint->value, b.taint->value)
                   : a.unmet == b.unmet;
}

static void add_objection(struct count *count, struct objection objection)
{
    struct cause *cause = count->causes;
    while (cause < count->causes + count->cause_count && !same_cause(cause->objection, objection))
        cause++;
    if (cause == count->causes + CAUSES_MOST)
        count->others++;
    else if (cause == count->causes + count->cause_count)
        count->causes[count->cause_count++] = (struct cause){objection, subject_of(objection), 1};
    else
        cause->count++;
}

static struct count *count_nodes(const GPtrArray *nodes, const struct constraints *constraints, msec duration)
{
    struct count *count = g_new0(struct count, 1);
    count->admitted = g_ptr_array_new();
    for (size_t i = 0; i < G_N_ELEMENTS(count->amounts); i++)
        count->amounts[i] = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    for (size_t i = 0; i < nodes->len; i++) {
        const struct node *node = ((const struct node_record *)nodes->pdata[i])->node;
        struct tolerance tolerance = constraints_tolerance(constraints, node);
        if (!node->ready)
            count->unready++;
        else if (node->problem)
            count->faulty++;
        else if (!node_admits(node, constraints))
            add_objection(count, constraints_object(constraints, node));
        else if (duration >= node_evicts_from(node, constraints))
            add_objection(count,
                          (struct objection){OBJECTION_EVICTION, .taint = tolerance.taint, .lasts = tolerance.lasts});
        else
            g_ptr_array_add(count->admitted, nodes->pdata[i]);
        count->by_duration |= tolerance.taint && node->ready;
    }
    return count;
}

static bool spend(struct state *state, size_t work)
{
    bool affordable = state->census.work + work <= WORK_MOST;
    state->census.work += affordable ? work : 0;
    return affordable;
}

static struct count *count_obtain(struct state *state, const struct constraints *constraints, msec duration)
{
    struct census *census = &state->census;
    if (census->node_revision != state->facts.node_revision || census->passes != state->stats.passes)
        census_clear(state);
    if (!census->by_constraints)
        *census = (struct census){g_hash_table_new_full(g_str_hash, g_str_equal, g_free, count_destroy),
                                  state->facts.node_revision, state->stats.passes, 0};
    g_autofree char *key = g_strdup_printf("%" G_GINT64_FORMAT " %s", duration, constraints_key(constraints));
    struct count *count = g_hash_table_lookup(census->by_constraints, key);
    const GPtrArray *nodes = facts_ordered_nodes(state);
    if (count || !spend(state, nodes->len))
        return count;
    count = count_nodes(nodes, constraints, duration);
    census->work += count->admitted->len * (size_t)AMOUNT_WORK;
    g_hash_table_insert(census->by_constraints, g_steal_pointer(&key), count);
    return count;
}

static int compare_amounts(const void *a, const void *b)
{
    return (*(const int64_t *)a > *(const int64_t *)b) - (*(const int64_t *)a < *(const int64_t *)b);
}

/* How many of the admitted nodes have less than `wanted`. */
static size_t count_short(struct state *state, struct count *count, const char *resource, int64_t wanted, bool taken)
{
    size_t low = 0, high = count->admitted->len;
    int64_t *amounts = g_hash_table_lookup(count->amounts[taken], resource);
    if (!amounts && (high == 0 || wanted == 0 || !spend(state, high * AMOUNT_WORK)))
        return 0;
    if (!amounts) {
        amounts = g_new(int64_t, high);
        for (size_t i = 0; i < high; i++) {
            struct node_record *record = count->admitted->pdata[i];
            bool unlimited = record->node->size_unknown && resource != resource_kind_name(RESOURCE_STREAMS);
            amounts[i] = (unlimited ? RESOURCE_MAX : resources_get(&record->node->allocatable, resource)) -
                         (taken ? resources_get(&room_sums(record)->endless, resource) : 0);
        }
        qsort(amounts, high, sizeof *amounts, compare_amounts);
        g_hash_table_insert(count->amounts[taken], g_strdup(resource), amounts);
    }
    while (wanted > 0 && low < high) {
        size_t middle = low + (high - low) / 2;
        if (amounts[middle] < wanted)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct listing {
    struct diagnosis *out;
    int64_t nodes; /* in all; 0 once that has been said */
};

static void add_remark(struct listing *listing, struct reason remark)
{
    if (remark.count == 0)
        return;
    if (listing->nodes > 0)
        DIAGNOSE(listing->out, REMARK_NODES, .total = listing->nodes);
    listing->nodes = 0;
    DIAGNOSE(listing->out, remark.code, .count = remark.count, .name = remark.name, .duration = remark.duration);
}

static void add_count(struct listing *listing, enum reason_code code, size_t nodes, const char *subject)
{
    add_remark(listing, (struct reason){code, .count = (int64_t)nodes, .name = subject});
}

void census_add(struct diagnosis *out, struct state *state, const struct pod *pod, bool taken)
{
    static const enum reason_code objections[] = {[OBJECTION_TAINT] = REMARK_NODES_TAINT,
                                                  [OBJECTION_SELECTOR] = REMARK_NODES_SELECTOR,
                                                  [OBJECTION_AFFINITY] = REMARK_NODES_AFFINITY,
                                                  [OBJECTION_CLAIM] = REMARK_NODES_CLAIM,
                                                  [OBJECTION_EVICTION] = REMARK_NODES_EVICTION};
    struct count *count = out->text ? count_obtain(state, pod->constraints, 0) : NULL;
    if (count && count->by_duration)
        count = count_obtain(state, pod->constraints, pod->duration);
    if (!count)
        return;
    struct listing listing = {out, facts_ordered_nodes(state)->len};
    const char *claims = pod->resolved->narrowed_by ? pod->resolved->narrowed_by : "claims";
    add_count(&listing, REMARK_NODES_UNREADY, count->unready, NULL);
    add_count(&listing, REMARK_NODES_FAULTY, count->faulty, NULL);
    for (const struct cause *cause = count->causes; cause < count->causes + count->cause_count; cause++)
        add_remark(&listing, (struct reason){objections[cause->objection.kind], .count = (int64_t)cause->count,
                                             .name = cause->subject ? cause->subject : claims,
                                             .duration = cause->objection.lasts});
    add_count(&listing, REMARK_NODES_OTHER, count->others, NULL);
    const struct resources *requests = &pod->requests;
    for (size_t i = 0; i < RESOURCE_KINDS + requests->extended_count; i++) {
        const char *name = i < RESOURCE_KINDS ? resource_kind_name((enum resource_kind)i)
                                              : requests->extended[i - RESOURCE_KINDS].name;
        add_count(&listing, i == RESOURCE_PODS ? REMARK_NODES_FULL : REMARK_NODES_SHORT,
                  count_short(state, count, name, resources_get(requests, name), taken), name);
    }
}

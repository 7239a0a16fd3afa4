#include "state/candidates.h"

#include <string.h>

#define STEPS_AHEAD 6
#define CACHE_LINE  64

static void prefetch(const void *memory, size_t size)
{
    for (size_t offset = 0; offset < size; offset += CACHE_LINE)
        __builtin_prefetch((const char *)memory + offset);
    __builtin_prefetch((const char *)memory + size - 1);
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

void candidates_find(struct state *state, const char *const *names, size_t count, struct node_record **nodes)
{
    if (state->digests_revision != state->node_revision)
        g_hash_table_remove_all(state->nodes_by_digest);
    state->digests_revision = state->node_revision;
    for (size_t i = 0; i < count; i++)
        nodes[i] = g_hash_table_lookup(state->nodes_by_digest, digest(names[i]));

    for (size_t i = 0; i < count; i++) {
        if (i + STEPS_AHEAD < count && nodes[i + STEPS_AHEAD])
            prefetch(nodes[i + STEPS_AHEAD]->name, CACHE_LINE);
        if (nodes[i] && strcmp(nodes[i]->name, names[i]) == 0)
            continue;
        struct node_record *record = g_hash_table_lookup(state->nodes, names[i]);
        nodes[i] = record && record->node ? record : NULL;
        if (nodes[i])
            g_hash_table_insert(state->nodes_by_digest, digest(names[i]), record);
    }
}

struct node_rank candidates_rank(const struct pod_record *record, struct node_record *const *nodes, size_t count,
                                 size_t index, msec now)
{
    size_t near = index + STEPS_AHEAD, far = near + STEPS_AHEAD;
    if (far < count && nodes[far])
        prefetch(nodes[far], offsetof(struct node_record, touched));
    if (near < count && nodes[near])
        prefetch(nodes[near]->node, sizeof(struct node));
    return dispatch_rank(record, nodes[index], now);
}

#include "plan/board/fit_index.h"

#include "plan/board/timeline.h"

#include <glib.h>
#include <string.h>

void fit_index_init(struct fit_index *index, size_t node_count, size_t dims)
{
    size_t rows = node_count + node_count / NODES_A_WORD + 1;
    int64_t *amounts = g_new(int64_t, rows * dims);
    for (size_t i = 0; i < rows * dims; i++)
        amounts[i] = -1;
    *index =
        (struct fit_index){node_count, dims, amounts, amounts + node_count * dims, g_new0(bool, rows - node_count)};
}

void fit_index_clear(struct fit_index *index)
{
    g_free(index->amounts);
    g_free(index->stale);
}

static void raise_largest(struct fit_index *index, size_t node)
{
    int64_t *largest = &index->largest[node / NODES_A_WORD * index->dims];
    for (size_t dim = 0; dim < index->dims; dim++)
        largest[dim] = MAX(largest[dim], index->amounts[node * index->dims + dim]);
}

void fit_index_set(struct fit_index *index, size_t node, const int64_t *amounts)
{
    memcpy(&index->amounts[node * index->dims], amounts, index->dims * sizeof *amounts);
    raise_largest(index, node);
    index->stale[node / NODES_A_WORD] = true;
}

static void recount(struct fit_index *index, size_t word)
{
    index->stale[word] = false;
    for (size_t dim = 0; dim < index->dims; dim++)
        index->largest[word * index->dims + dim] = -1;
    for (size_t node = word * NODES_A_WORD; node < MIN((word + 1) * NODES_A_WORD, index->node_count); node++)
        raise_largest(index, node);
}

size_t fit_index_next(struct fit_index *index, const struct plan_task *task, size_t first, uint64_t *work)
{
    size_t dims = index->dims;
    for (size_t word = first / NODES_A_WORD; word * NODES_A_WORD < index->node_count; word++) {
        uint64_t bits = task->eligible ? task->eligible[word] : UINT64_MAX;
        if (word == first / NODES_A_WORD)
            bits &= UINT64_MAX << first % NODES_A_WORD;
        ++*work;
        if (!bits || !demand_fits(task->demand, &index->largest[word * dims], dims))
            continue;
        for (; bits; bits &= bits - 1) {
            size_t node = word * NODES_A_WORD + (size_t)__builtin_ctzll(bits);
            ++*work;
            if (node >= index->node_count)
                break;
            if (demand_fits(task->demand, &index->amounts[node * dims], dims))
                return node;
        }
        if (index->stale[word])
            recount(index, word);
    }
    return index->node_count;
}

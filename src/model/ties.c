#include "model/ties.h"

#define WEIGHT_OF_AFFINITY 200
#define WEIGHT_OF_TAINTS   300
#define TIES_SAID_MOST     4

void tie_clear(struct tie *tie)
{
    g_free(tie->port);
    g_free(tie->topology);
    g_free(tie->namespaces);
    g_free(tie->crowd);
    constraints_unref(tie->selector);
    constraints_unref(tie->namespace_selector);
}

struct offered {
    struct tie *list;
    size_t count;
};

static void *create(const char *key G_GNUC_UNUSED, void *context)
{
    struct offered *offered = context;
    struct ties *ties = g_malloc0(sizeof *ties + offered->count * sizeof *ties->list);
    for (; ties->count < offered->count; ties->count++) {
        ties->list[ties->count] = offered->list[ties->count];
        ties->repels |= ties->list[ties->count].kind <= TIE_AVOIDS;
    }
    offered->count = 0;
    return ties;
}

static void destroy(void *value)
{
    struct ties *ties = value;
    for (size_t i = 0; i < ties->count; i++)
        tie_clear(&ties->list[i]);
    g_free(ties);
}

static struct intern_table in_use = {create, destroy, PTHREAD_MUTEX_INITIALIZER, NULL};

static void append_part(GString *key, const char *text)
{
    g_string_append_printf(key, "%zu:%s", text ? strlen(text) : 0, text ? text : "");
}

static void append_selection(GString *key, const struct tie *tie)
{
    append_part(key, tie->namespaces);
    append_part(key, constraints_key(tie->selector));
    if (tie->selects_namespaces)
        append_part(g_string_append_c(key, 'N'), constraints_key(tie->namespace_selector));
}

/* What all the ties that join select together, as a digest, since each of them repeats it. */
static char *digest_joined(const struct tie *list, size_t count)
{
    g_autoptr(GString) key = g_string_new(NULL);
    for (const struct tie *tie = list; tie < list + count; tie++)
        if (tie->kind == TIE_JOINS)
            append_selection(key, tie);
    return key->len > 0 ? g_compute_checksum_for_string(G_CHECKSUM_SHA256, key->str, (gssize)key->len) : NULL;
}

static char *name_crowd(const struct tie *tie, const char *joined)
{
    GString *key = g_string_new(NULL);
    append_part(key, tie->port);
    append_part(key, tie->topology);
    if (tie->kind == TIE_JOINS)
        append_part(g_string_append_c(key, 'J'), joined);
    else
        append_selection(key, tie);
    return g_string_free(key, false);
}

const struct ties *ties_share(struct tie *list, size_t count)
{
    if (count == 0)
        return NULL;
    g_autoptr(GString) key = g_string_new(NULL);
    g_autofree char *joined = digest_joined(list, count);
    for (struct tie *tie = list; tie < list + count; tie++) {
        tie->crowd = name_crowd(tie, joined);
        g_string_append_printf(key, "%d %d %d %d%d ", tie->kind, tie->amount, tie->least_domains, tie->ignores_affinity,
                               tie->honours_taints);
        append_part(key, tie->crowd);
    }
    struct offered offered = {list, count};
    const struct ties *ties = intern_acquire(&in_use, key->str, &offered);
    for (size_t i = 0; i < offered.count; i++)
        tie_clear(&list[i]);
    return ties;
}

void ties_unref(const struct ties *ties)
{
    intern_release(&in_use, ties);
}

static bool has_line(const char *lines, const char *line)
{
    size_t length = strlen(line);
    for (const char *at = lines; at && at[1]; at = strchr(at + 1, '\n'))
        if (strncmp(at + 1, line, length) == 0 && at[1 + length] == '\n')
            return true;
    return false;
}

bool ties_select(const struct ties *ties, size_t index, const char *namespace, const char *namespace_labels,
                 const char *labels)
{
    for (const struct tie *tie = ties->list; tie < ties->list + ties->count; tie++) {
        if (tie != &ties->list[index] && (tie->kind != TIE_JOINS || ties->list[index].kind != TIE_JOINS))
            continue;
        bool near = has_line(tie->namespaces, namespace) ||
                    (tie->selects_namespaces && constraints_match(tie->namespace_selector, namespace_labels));
        if (!near || !constraints_match(tie->selector, labels))
            return false;
    }
    return true;
}

bool ties_dislike(const struct ties *ties, const struct constraints *tolerations, const struct node *const *nodes,
                  size_t count, uint16_t *dislikes)
{
    g_autofree int32_t *liked = g_new0(int32_t, count + 1), *tainted = g_new0(int32_t, count + 1);
    int32_t most_liked = 1, most_tainted = 1, least = UINT16_MAX, most = 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; ties && j < ties->count; j++)
            if (ties->list[j].kind == TIE_PREFERS && constraints_select(ties->list[j].selector, nodes[i]))
                liked[i] += ties->list[j].amount;
        tainted[i] = (int32_t)constraints_count_soft_taints(tolerations, nodes[i]);
        most_liked = MAX(most_liked, liked[i]);
        most_tainted = MAX(most_tainted, tainted[i]);
    }
    for (size_t i = 0; i < count; i++) {
        dislikes[i] = (uint16_t)(WEIGHT_OF_AFFINITY * (most_liked - liked[i]) / most_liked +
                                 WEIGHT_OF_TAINTS * tainted[i] / most_tainted);
        least = MIN(least, dislikes[i]);
        most = MAX(most, dislikes[i]);
    }
    for (size_t i = 0; i < count; i++)
        dislikes[i] = (uint16_t)(dislikes[i] - least);
    return most > least;
}

void ties_say(GString *out, const struct ties *ties)
{
    static const char *const names[] = {
        [TIE_AVOIDS] = "pod anti-affinity", [TIE_JOINS] = "pod affinity", [TIE_SPREADS] = "topology spread"};
    for (size_t i = 0, said = 0; ties && i < ties->count && said < TIES_SAID_MOST; i++) {
        const struct tie *tie = &ties->list[i];
        if (tie->kind == TIE_HOLDS || tie->kind > TIE_SPREADS)
            continue;
        g_string_append(out, out->len > 0 ? ", " : "");
        if (tie->port)
            g_string_append_printf(out, "its host port %.100s", tie->port);
        else
            g_string_append_printf(out, "its %s by %.100s", names[tie->kind], tie->topology);
        said++;
    }
}

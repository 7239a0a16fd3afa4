#include "model/claims.h"

struct borrowed {
    const struct claim *list;
    size_t count;
};

static void *create(const char *key G_GNUC_UNUSED, void *context)
{
    const struct borrowed *from = context;
    struct claims *claims = g_malloc(sizeof *claims + from->count * sizeof *from->list);
    claims->count = from->count;
    for (size_t i = 0; i < from->count; i++)
        claims->list[i] =
            (struct claim){from->list[i].kind, g_strdup(from->list[i].name), g_strdup(from->list[i].source)};
    return claims;
}

static void destroy(void *value)
{
    struct claims *claims = value;
    for (size_t i = 0; i < claims->count; i++) {
        g_free((char *)claims->list[i].name);
        g_free((char *)claims->list[i].source);
    }
    g_free(claims);
}

static struct intern_table in_use = {create, destroy, PTHREAD_MUTEX_INITIALIZER, NULL};

static void append_field(GString *key, const char *text)
{
    if (text)
        g_string_append_printf(key, "%zu:%s", strlen(text), text);
    g_string_append_c(key, ',');
}

const struct claims *claims_share(const struct claim *list, size_t count)
{
    if (count == 0)
        return NULL;
    g_autoptr(GString) key = g_string_new(NULL);
    for (size_t i = 0; i < count; i++) {
        g_string_append_c(key, (char)('a' + list[i].kind));
        append_field(key, list[i].name);
        append_field(key, list[i].source);
    }
    return intern_acquire(&in_use, key->str, &(struct borrowed){list, count});
}

void claims_unref(const struct claims *claims)
{
    intern_release(&in_use, claims);
}

#include "model/sole.h"

struct borrowed {
    const struct sole_use *list;
    size_t count;
};

static const char *place_text(char **room, const char *text)
{
    const char *placed = *room;
    *room = g_stpcpy(*room, text) + 1;
    return placed;
}

static const char *label_of(const struct sole_use *use)
{
    return use->label ? use->label : "";
}

/* One block, with the texts after the list. */
static void *create(const char *key G_GNUC_UNUSED, void *context)
{
    const struct borrowed *from = context;
    size_t size = sizeof(struct sole_uses);
    for (size_t i = 0; i < from->count; i++)
        size += sizeof *from->list + strlen(from->list[i].key) + strlen(from->list[i].what) +
                strlen(label_of(&from->list[i])) + 3;
    struct sole_uses *uses = g_malloc(size);
    char *room = (char *)(uses->list + from->count);
    uses->count = from->count;
    for (size_t i = 0; i < from->count; i++) {
        uses->list[i].key = place_text(&room, from->list[i].key);
        uses->list[i].what = place_text(&room, from->list[i].what);
        uses->list[i].one_pod = from->list[i].one_pod;
        uses->list[i].label = from->list[i].label ? place_text(&room, from->list[i].label) : NULL;
    }
    return uses;
}

static struct intern_table in_use = {create, g_free, PTHREAD_MUTEX_INITIALIZER, NULL};

const struct sole_uses *sole_uses_share(const struct sole_use *list, size_t count)
{
    if (count == 0)
        return NULL;
    g_autoptr(GString) key = g_string_new(NULL);
    for (size_t i = 0; i < count; i++)
        g_string_append_printf(key, "%d%zu:%s%zu:%s", list[i].one_pod, strlen(list[i].key), list[i].key,
                               strlen(label_of(&list[i])), label_of(&list[i]));
    return intern_acquire(&in_use, key->str, &(struct borrowed){list, count});
}

void sole_uses_unref(const struct sole_uses *uses)
{
    intern_release(&in_use, uses);
}

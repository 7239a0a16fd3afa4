#include "chaos/world.h"

#include "base/log.h"
#include "base/timetext.h"
#include "support/suite.h"

#include <string.h>

msec world_wall(const struct world *world)
{
    return world->clock + world->skew;
}

msec world_stamp(const struct world *world)
{
    return world_wall(world) / SECOND * SECOND;
}

bool world_chance(struct world *world, double probability)
{
    return world->faulty && g_rand_double(world->dice) < probability;
}

int world_draw(struct world *world, int least, int most)
{
    return g_rand_int_range(world->dice, least, most + 1);
}

msec world_seconds(struct world *world, int least, int most)
{
    return world_draw(world, least, most) * SECOND;
}

void world_log(const struct true_metadata *about, const char *format, ...)
{
    if (!g_getenv("TEST_LOG"))
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (about)
        log_write(LOG_DEBUG, "world: %s/%s (%s) %s", namespace_name(about->namespace), about->name, about->uid, text);
    else
        log_write(LOG_DEBUG, "world: %s", text);
}

void world_log_object(const struct true_metadata *about, const char *verb, json_t *object)
{
    char *text = g_getenv("TEST_LOG") ? json_dumps(object, JSON_COMPACT) : NULL;
    world_log(about, "%s: %s", verb, text);
    free(text);
    json_decref(object);
}

/* Not ck_assert_msg(), which writes to a file even when it holds. */
void world_require(const struct world *world, bool holds, const struct true_metadata *about, const char *format, ...)
{
    if (holds)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    ck_abort_msg("seed %u at %s: %s/%s %.1000s", world->seed, time_format(world_wall(world)).text,
                 namespace_name(about->namespace), about->name, text);
}

const char *namespace_name(int namespace)
{
    static const char *const names[NAMESPACES] = {"default", "favoured", "limited"};
    return names[namespace];
}

bool is_named(const struct true_metadata *meta, int namespace, const char *name)
{
    return meta->namespace == namespace && strcmp(meta->name, name) == 0;
}

bool pod_runs(const struct true_pod *pod)
{
    return !pod->meta.deleted && pod->phase == POD_ACTIVE && pod->node != NONE;
}

bool pod_is_pending(const struct true_pod *pod)
{
    return !pod->meta.deleted && !pod->meta.deletion && pod->phase == POD_ACTIVE && pod->node == NONE;
}

static bool is_ahead_on(const struct true_pod *other, const struct true_pod *pod, int node)
{
    return other->assumed == node || (other->nominated == node && other->spec.foreign == pod->spec.foreign &&
                                      other->spec.priority >= pod->spec.priority);
}

bool node_has_room(const struct world *world, int node, const struct true_pod *pod, bool with_assumed)
{
    int cpu = pod->spec.cpu;
    EACH_POD (other, world)
        if (other != pod && ((other->node == node && pod_runs(other)) ||
                             (with_assumed && is_ahead_on(other, pod, node) && pod_is_pending(other))))
            cpu += other->spec.cpu;
    return cpu <= world->nodes[node].cpu;
}

bool list_has(const struct index_list *list, int item)
{
    for (int i = 0; i < list->count; i++)
        if (list->items[i] == item)
            return true;
    return false;
}

void list_add(struct index_list *list, int item)
{
    g_assert((size_t)list->count < G_N_ELEMENTS(list->items));
    list->items[list->count++] = (short)item;
}

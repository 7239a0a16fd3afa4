#include "http/traffic.h"

#include "base/idioms.h"

struct traffic {
    pthread_mutex_t lock;
    GArray *routes; /* struct route_traffic */
};

struct traffic *traffic_create(void)
{
    struct traffic *traffic = g_new0(struct traffic, 1);
    pthread_mutex_init(&traffic->lock, NULL);
    traffic->routes = g_array_new(FALSE, FALSE, sizeof(struct route_traffic));
    return traffic;
}

void traffic_destroy(struct traffic *traffic)
{
    g_array_unref(traffic->routes);
    pthread_mutex_destroy(&traffic->lock);
    g_free(traffic);
}

static struct route_traffic *entry_of(struct traffic *traffic, const char *route)
{
    guint i = 0;
    while (i < traffic->routes->len &&
           strcmp(g_array_index(traffic->routes, struct route_traffic, i).route, route) != 0)
        i++;
    if (i == traffic->routes->len)
        g_array_append_vals(traffic->routes, &(struct route_traffic){.route = route}, 1);
    return &g_array_index(traffic->routes, struct route_traffic, i);
}

void traffic_declare(struct traffic *traffic, const char *route)
{
    GUARDED(traffic->lock);
    entry_of(traffic, route);
}

void traffic_record(struct traffic *traffic, const char *route, unsigned status, double seconds)
{
    GUARDED(traffic->lock);
    struct route_traffic *entry = entry_of(traffic, route);
    histogram_observe(&entry->seconds, seconds);
    entry->by_class[MIN(status / 100, STATUS_CLASSES - 1)]++;
}

GArray *traffic_copy(struct traffic *traffic)
{
    GUARDED(traffic->lock);
    return g_array_copy(traffic->routes);
}

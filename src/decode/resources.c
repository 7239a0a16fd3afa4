/* A pod's request follows PodRequests() of k8s.io/component-helpers/resource, one resource at a time. It is summed in
 * thousandths and rounded once, at the end. */
#include "decode/resources.h"

#include "base/quantity.h"
#include "decode/decode.h"
#include "model/names.h"

enum {
    DEFAULT_POD_SLOTS = 110 /* the kubelet's default */
};

/* While a pod is resized these three differ, and it holds the largest. */
enum stage {
    DESIRED,
    ALLOCATED,
    ACTUATED,
    STAGES,
};

/* The resource lists of a container, or of the pod as a whole. Any may be NULL. */
struct lists {
    json_t *requests[STAGES];
    json_t *limits;
    enum {
        MAIN,
        SIDECAR,
        INIT,
    } role;
};

struct demand {
    struct reader *reader;
    struct lists *containers; /* init containers in their order */
    size_t container_count;
    struct lists pod;
    json_t *overhead;
    bool pod_level;  /* spec.resources is in use */
    bool pod_status; /* status.resources is there */
    bool container_status;
    bool infeasible; /* a resize was refused, so what is desired does not count */
    const char *names[POD_RESOURCES_MAX];
    size_t name_count;
    bool too_many;
};

/* `present` tells a request of zero from none. */
struct amount {
    struct fixed value;
    bool present;
};

static struct amount sum(struct amount a, struct amount b)
{
    return (struct amount){quantity_sum(a.value, b.value), a.present || b.present};
}

static struct amount larger(struct amount a, struct amount b)
{
    return (struct amount){quantity_larger(a.value, b.value), a.present || b.present};
}

static struct amount listed(struct reader *reader, const json_t *list, const char *name)
{
    const json_t *value = json_object_get(list, name);
    struct amount amount = {.present = value != NULL};
    if (!value || json_is_null(value))
        return amount;
    struct scalar room;
    struct error fault;
    const char *text = scalar_read(reader, value, name, &room);
    bool unchecked = reader->stored && *text == '-'; /* an API server lets a status be negative */
    if (!unchecked && !quantity_parse(text, &amount.value, &fault))
        reader_fail(reader, "%s: %s", name, fault.text);
    return amount;
}

static void store(struct resources *resources, const char *name, struct amount amount)
{
    bool is_cpu = strcmp(name, "cpu") == 0;
    resources_set(resources, name, (is_cpu ? quantity_thousandths : quantity_units)(amount.value, RESOURCE_MAX));
}

static bool is_huge_pages(const char *name)
{
    return g_str_has_prefix(name, "hugepages-");
}

static bool is_pod_level(const char *name)
{
    return strcmp(name, "cpu") == 0 || strcmp(name, "memory") == 0 || is_huge_pages(name);
}

/* Can a pod ask for it? */
static bool is_counted(struct reader *reader, const char *name)
{
    if (strchr(name, '/'))
        return !g_str_has_prefix(name, KEY_PREFIX);
    if (is_pod_level(name) || strcmp(name, "ephemeral-storage") == 0)
        return true;
    if (!reader->stored)
        reader_fail(reader,
                    "%s is not a resource; write cpu, memory, ephemeral-storage, hugepages-2Mi or a name "
                    "with a domain, like nvidia.com/gpu",
                    quote(name).text);
    return false;
}

static json_t *note_names(struct demand *demand, json_t *list)
{
    for (void *at = json_object_iter(list); at; at = json_object_iter_next(list, at)) {
        const char *name = json_object_iter_key(at);
        size_t known = 0;
        while (known < demand->name_count && strcmp(demand->names[known], name) != 0)
            known++;
        if (known < demand->name_count || !is_counted(demand->reader, name))
            continue;
        if (known == POD_RESOURCES_MAX)
            demand->too_many = true;
        else
            demand->names[demand->name_count++] = name;
    }
    return list;
}

/* A pod and a container keep their lists under the same names. */
static struct lists read_lists(struct demand *demand, const json_t *spec, const json_t *status)
{
    struct reader *reader = demand->reader;
    const json_t *desired = field_map(reader, spec, "resources");
    const json_t *actuated = field_map(reader, status, "resources");
    struct lists lists = {.role = MAIN};
    lists.requests[DESIRED] = note_names(demand, field_map(reader, desired, "requests"));
    lists.limits = note_names(demand, field_map(reader, desired, "limits"));
    lists.requests[ALLOCATED] = note_names(demand, field_map(reader, status, "allocatedResources"));
    lists.requests[ACTUATED] = note_names(demand, field_map(reader, actuated, "requests"));
    return lists;
}

static void index_statuses(const json_t *statuses, json_t **by_name)
{
    for (size_t i = 0; i < json_array_size(statuses); i++) {
        json_t *status = json_array_get(statuses, i);
        *by_name = *by_name ? *by_name : json_object();
        json_object_set_nocheck(*by_name, json_string_value(decode_field(status, "name")), status);
    }
}

static void read_containers(struct demand *demand, const json_t *spec, const json_t *status)
{
    struct reader *reader = demand->reader;
    json_t *statuses = NULL;
    index_statuses(field_maps(reader, status, "initContainerStatuses"), &statuses);
    index_statuses(field_maps(reader, status, "containerStatuses"), &statuses);

    const json_t *mains = field_maps(reader, spec, "containers");
    const json_t *inits = field_maps(reader, spec, "initContainers");
    size_t main_count = json_array_size(mains);
    demand->container_count = main_count + json_array_size(inits);
    demand->containers = g_new(struct lists, demand->container_count);
    for (size_t i = 0; i < demand->container_count; i++) {
        const json_t *container = i < main_count ? json_array_get(mains, i) : json_array_get(inits, i - main_count);
        const json_t *own = statuses ? json_object_get(statuses, field_text(reader, container, "name")) : NULL;
        demand->containers[i] = read_lists(demand, container, own);
        if (i >= main_count)
            demand->containers[i].role = field_is(container, "restartPolicy", "Always") ? SIDECAR : INIT;
    }
    demand->container_status = statuses != NULL;
    json_decref(statuses);
}

/* A stage that the kubelet has not reported is as the one before it. */
static struct amount container_request(const struct demand *demand, const struct lists *container, enum stage stage,
                                       const char *name)
{
    for (; stage > DESIRED; stage--)
        if (container->requests[stage])
            return listed(demand->reader, container->requests[stage], name);
    if (demand->infeasible)
        return (struct amount){0};
    struct amount request = listed(demand->reader, container->requests[DESIRED], name);
    return request.present ? request : listed(demand->reader, container->limits, name);
}

/* An init container runs beside the sidecars before it, and the main ones beside all sidecars. */
static struct amount peak(const struct demand *demand, enum stage stage, const char *name)
{
    struct amount mains = {0};
    struct amount sidecars = {0};
    struct amount starting = {0};
    for (size_t i = 0; i < demand->container_count; i++) {
        const struct lists *container = &demand->containers[i];
        struct amount request = container_request(demand, container, stage, name);
        if (container->role == MAIN)
            mains = sum(mains, request);
        else if (container->role == SIDECAR)
            sidecars = sum(sidecars, request);
        else
            starting = larger(starting, sum(sidecars, request));
    }
    return larger(sum(mains, sidecars), starting);
}

static struct amount reported_for_pod(const struct demand *demand, const char *name)
{
    return larger(listed(demand->reader, demand->pod.requests[ALLOCATED], name),
                  listed(demand->reader, demand->pod.requests[ACTUATED], name));
}

/* What spec.resources asks for in place of the containers, if anything. */
static struct amount pod_level_request(const struct demand *demand, const char *name, struct amount containers)
{
    struct amount request = listed(demand->reader, demand->pod.requests[DESIRED], name);
    if (!request.present && (!containers.present || is_huge_pages(name)))
        request = listed(demand->reader, demand->pod.limits, name);
    else if (!request.present && json_object_size(demand->pod.limits) > 0)
        request = containers;
    if (!demand->pod_status)
        return request;
    return larger(demand->infeasible ? (struct amount){0} : request, reported_for_pod(demand, name));
}

static struct amount pod_request(const struct demand *demand, const char *name)
{
    struct amount desired = peak(demand, DESIRED, name);
    struct amount request = desired;
    if (demand->pod.requests[ALLOCATED] && demand->pod.requests[ACTUATED])
        request = larger(request, reported_for_pod(demand, name));
    else if (demand->container_status)
        request = larger(request, larger(peak(demand, ALLOCATED, name), peak(demand, ACTUATED, name)));

    if (demand->pod_level && is_pod_level(name)) {
        struct amount whole = pod_level_request(demand, name, desired);
        request = whole.present ? whole : request;
    }
    return sum(request, listed(demand->reader, demand->overhead, name));
}

bool decode_requests(struct reader *reader, const json_t *spec, const json_t *status, struct resources *requests)
{
    /* CPU and memory come first, so that they are never the ones left out. */
    struct demand demand = {.reader = reader, .names = {"cpu", "memory"}, .name_count = 2};
    read_containers(&demand, spec, status);
    demand.pod = read_lists(&demand, spec, status);
    demand.overhead = note_names(&demand, field_map(reader, spec, "overhead"));
    demand.pod_level = json_object_size(demand.pod.requests[DESIRED]) + json_object_size(demand.pod.limits) > 0;
    demand.pod_status = decode_field(status, "resources") != NULL;
    demand.infeasible = field_is(field_condition(status, "PodResizePending"), "reason", "Infeasible");

    for (size_t i = 0; i < demand.name_count; i++)
        store(requests, demand.names[i], pod_request(&demand, demand.names[i]));
    g_free(demand.containers);
    return !demand.too_many;
}

void decode_offer(struct reader *reader, const json_t *list, struct resources *offer)
{
    offer->amounts[RESOURCE_PODS] = DEFAULT_POD_SLOTS;
    for (void *at = json_object_iter((json_t *)list); at; at = json_object_iter_next((json_t *)list, at)) {
        const char *name = json_object_iter_key(at);
        bool is_extended = strchr(name, '/') || is_huge_pages(name);
        /* Older nodes list these, which no pod requests. */
        if (g_str_has_prefix(name, "attachable-volumes-") || strcmp(name, "storage") == 0)
            continue;
        if (is_extended && offer->extended_count + RESOURCE_KINDS >= NODE_RESOURCES_MAX)
            continue;
        if (strcmp(name, "pods") == 0 || is_counted(reader, name))
            store(offer, name, listed(reader, list, name));
    }
}

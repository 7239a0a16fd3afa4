/* The objects of dynamic resource allocation. Whatever is read here must be in decode_object_shape too. */
#include "decode/constraints.h"
#include "decode/decode.h"
#include "decode/supply.h"

#define CLASS_RESOURCE_PREFIX "deviceclass.resource.kubernetes.io/"

/* Far above what an API server accepts. */
#define ENTRIES_MAX          1024
#define EXPRESSION_BYTES_MAX 16384

/* One equality of a CEL conjunction: the driver's or an attribute's, with a text, a whole number or a boolean. */
#define CEL_WORD "[\\w./-]+"
#define CEL_EQUALITY                                                                                                   \
    "^\\s*device\\.(?:driver|attributes\\[[\"'](" CEL_WORD ")[\"']\\](?:\\.(\\w+)|\\[[\"'](\\w+)[\"']\\]))\\s*==\\s*"  \
    "(?:[\"']([\\w ./:+-]*)[\"']|(true|false|0|-?[1-9][0-9]*))\\s*$"

static const json_t *limited_maps(struct reader *reader, const json_t *object, const char *name)
{
    const json_t *list = field_maps(reader, object, name);
    if (json_array_size(list) <= ENTRIES_MAX)
        return list;
    reader_fail(reader, "%s has more than %d entries", name, ENTRIES_MAX);
    return NULL;
}

static char *read_equality(const GRegex *equality, const char *text)
{
    enum {
        DOMAIN = 1,
        MEMBER,
        INDEX,
        TEXT,
        LITERAL,
        PARTS
    };
    g_autoptr(GMatchInfo) match = NULL;
    if (!g_regex_match(equality, text, 0, &match))
        return NULL;
    g_auto(GStrv) found = g_match_info_fetch_all(match);
    const char *parts[PARTS];
    for (size_t i = 0; i < PARTS; i++)
        parts[i] = i < g_strv_length(found) ? found[i] : "";
    if (!*parts[DOMAIN])
        return g_strdup_printf("\ndriver=%s%s\n", parts[TEXT], parts[LITERAL]);
    return g_strdup_printf("\n%s/%s%s=%s%s\n", parts[DOMAIN], parts[MEMBER], parts[INDEX], parts[TEXT], parts[LITERAL]);
}

/* Adds what a conjunction of equalities asks for. Any other expression adds nothing, and gives false. */
static bool read_expression(const GRegex *equality, const char *expression, GPtrArray *traits)
{
    if (!*expression || strlen(expression) > EXPRESSION_BYTES_MAX)
        return false;
    g_auto(GStrv) conjuncts = g_strsplit(expression, "&&", -1);
    guint before = traits->len;
    for (char **conjunct = conjuncts; *conjunct; conjunct++) {
        char *trait = read_equality(equality, *conjunct);
        if (!trait) {
            g_ptr_array_set_size(traits, (gint)before);
            return false;
        }
        g_ptr_array_add(traits, trait);
    }
    return true;
}

void decode_device_class(struct reader *reader, const json_t *object, struct supply *supply)
{
    const json_t *spec = field_map(reader, object, "spec"), *selectors = limited_maps(reader, spec, "selectors");
    g_autoptr(GRegex) equality = g_regex_new(CEL_EQUALITY, G_REGEX_RAW, 0, NULL);
    GPtrArray *traits = g_ptr_array_new_with_free_func(g_free);
    for (size_t i = 0; i < json_array_size(selectors); i++) {
        const json_t *cel = field_map(reader, json_array_get(selectors, i), "cel");
        supply->vague |= !read_expression(equality, field_text(reader, cel, "expression"), traits);
    }
    g_ptr_array_add(traits, NULL);
    *supply->devices = (struct device_class){
        .resource = g_strconcat(CLASS_RESOURCE_PREFIX, supply->key, NULL),
        .alias = field_copy(reader, spec, "extendedResourceName"),
        .traits = (char **)g_ptr_array_free(traits, false),
    };
}

static char *read_traits(struct reader *reader, const char *driver, json_t *attributes)
{
    static const char *const types[] = {"string", "int", "bool"};
    g_autoptr(GString) traits = g_string_new(NULL);
    g_string_printf(traits, "\ndriver=%s\n", driver);
    const char *name;
    json_t *attribute;
    json_object_foreach (attributes, name, attribute) {
        for (size_t i = 0; i < G_N_ELEMENTS(types); i++) {
            const json_t *value = decode_field(attribute, types[i]);
            struct scalar room;
            bool qualified = strchr(name, '/');
            if (value)
                g_string_append_printf(traits, "%s%s%s=%s\n", qualified ? "" : driver, qualified ? "" : "/", name,
                                       scalar_read(reader, value, "an attribute's value", &room));
        }
    }
    return g_strdup(traits->str);
}

static bool is_tainted(struct reader *reader, const json_t *device)
{
    const json_t *taints = field_maps(reader, device, "taints");
    for (size_t i = 0; i < json_array_size(taints); i++)
        if (field_is(json_array_get(taints, i), "effect", "NoSchedule") ||
            field_is(json_array_get(taints, i), "effect", "NoExecute"))
            return true;
    return false;
}

void decode_slice(struct reader *reader, const json_t *object, struct supply *supply)
{
    const json_t *spec = field_map(reader, object, "spec"), *pool = field_map(reader, spec, "pool");
    const json_t *devices = limited_maps(reader, spec, "devices");
    const char *driver = field_text(reader, spec, "driver");
    struct device_slice *slice = supply->slice;
    *slice = (struct device_slice){
        .node = field_copy(reader, spec, "nodeName"),
        .pool = g_strconcat(driver, "/", field_text(reader, pool, "name"), NULL),
        .generation = field_integer(reader, pool, "generation", INT64_MIN, INT64_MAX, 0),
        .pool_slices = field_integer(reader, pool, "resourceSliceCount", 0, INT64_MAX, 0),
        .list = g_new(struct device, json_array_size(devices)),
    };
    bool per_device = !slice->node && field_flag(reader, spec, "perDeviceNodeSelection");
    for (; slice->count < json_array_size(devices); slice->count++) {
        const json_t *device = json_array_get(devices, slice->count), *placed = per_device ? device : spec;
        slice->list[slice->count] = (struct device){
            .id = g_strconcat(slice->pool, "/", field_text(reader, device, "name"), NULL),
            .traits = read_traits(reader, driver, field_map(reader, device, "attributes")),
            .node = field_copy(reader, placed, "nodeName"),
            .binds_to_node = field_flag(reader, device, "bindsToNode"),
            .tainted = is_tainted(reader, device),
            .shareable = field_flag(reader, device, "allowMultipleAllocations"),
            .overlaps = json_array_size(field_list(reader, device, "consumesCounters")) > 0,
        };
        if (!slice->list[slice->count].node) /* a selector that is too long to keep is taken to select all */
            decode_node_selector(reader, field_map(reader, placed, "nodeSelector"), &slice->list[slice->count].reach);
    }
}

static bool has_any(struct reader *reader, const json_t *object, const char *name)
{
    return json_array_size(field_list(reader, object, name)) > 0;
}

/* No more is counted than the claim is sure to take of the untainted devices. */
static void read_requests(struct reader *reader, const json_t *spec, struct supply *supply)
{
    const json_t *devices = field_map(reader, spec, "devices"), *requests = limited_maps(reader, devices, "requests");
    struct device_claim *claim = supply->claim;
    claim->list = g_new(struct device_request, json_array_size(requests));
    supply->vague = has_any(reader, devices, "constraints");
    for (size_t i = 0; i < json_array_size(requests); i++) {
        const json_t *exactly = field_map(reader, json_array_get(requests, i), "exactly");
        bool counted =
            exactly && !field_flag(reader, exactly, "adminAccess") && !has_any(reader, exactly, "tolerations");
        supply->vague |= !counted || field_is(exactly, "allocationMode", "All") ||
                         has_any(reader, exactly, "selectors") || field_map(reader, exactly, "capacity");
        int64_t count = field_integer(reader, exactly, "count", 0, INT64_MAX, 1);
        if (counted)
            claim->list[claim->count++] = (struct device_request){
                g_strdup(field_text(reader, exactly, "deviceClassName")), NULL, CLAMP(count, 1, INT32_MAX)};
    }
}

void decode_device_template(struct reader *reader, const json_t *object, struct supply *supply)
{
    read_requests(reader, field_map(reader, field_map(reader, object, "spec"), "spec"), supply);
}

void decode_device_claim(struct reader *reader, const json_t *object, struct supply *supply)
{
    const json_t *spec = field_map(reader, object, "spec"), *status = field_map(reader, object, "status");
    const json_t *allocation = field_map(reader, status, "allocation");
    if (!allocation) {
        read_requests(reader, spec, supply);
        return;
    }
    const json_t *results = limited_maps(reader, field_map(reader, allocation, "devices"), "results");
    const json_t *first = json_array_get(field_maps(reader, status, "reservedFor"), 0);
    struct device_claim *claim = supply->claim;
    *claim = (struct device_claim){
        .list = g_new(struct device_request, json_array_size(results)),
        .holder = field_is(first, "resource", "pods") ? field_copy(reader, first, "uid") : NULL,
        .allocated = true,
    };
    for (size_t i = 0; i < json_array_size(results); i++) {
        const json_t *result = json_array_get(results, i);
        if (!field_flag(reader, result, "adminAccess"))
            claim->list[claim->count++] = (struct device_request){NULL,
                                                                  g_strjoin("/", field_text(reader, result, "driver"),
                                                                            field_text(reader, result, "pool"),
                                                                            field_text(reader, result, "device"), NULL),
                                                                  1};
    }
    supply_narrow(reader, supply, field_map(reader, allocation, "nodeSelector"));
    const struct constraint *in = constraints_find_in(supply->reach);
    claim->node = in && in->subject == CONSTRAINT_FIELD ? g_strdup(in->values[0]) : NULL;
}

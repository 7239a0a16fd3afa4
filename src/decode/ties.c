#include "decode/ties.h"

#include "decode/constraints.h"
#include "decode/decode.h"

#define REQUIRED  "requiredDuringSchedulingIgnoredDuringExecution"
#define PREFERRED "preferredDuringSchedulingIgnoredDuringExecution"

#define WEIGHT_MOST      100
#define WEIGHT_OF_A_POD  2 /* against a node's dislike, for each unit of a term's weight */
#define WEIGHT_OF_SPREAD 50

struct draft {
    struct reader *reader;
    const struct pod *pod;
    json_t *labels;
    GArray *list; /* struct tie */
    bool too_large;
};

static void add_line(GString *lines, const char *key, const char *value)
{
    if (!strchr(key, '\n') && !(value && strchr(value, '\n')))
        g_string_append(
            g_string_append(g_string_append(g_string_append(lines, key), value ? "=" : ""), value ? value : ""), "\n");
}

static char *read_labels(json_t *labels)
{
    if (json_object_size(labels) == 0)
        return NULL;
    GString *lines = g_string_new("\n");
    const char *key;
    json_t *value;
    json_object_foreach (labels, key, value) {
        struct scalar room;
        const char *text = scalar_text(value, &room);
        if (text)
            add_line(lines, key, text);
    }
    return g_string_free(lines, false);
}

static void add(struct draft *draft, struct tie tie)
{
    g_array_append_val(draft->list, tie);
}

/* A port on all addresses is in the way of any use of it, and a port on one only of that. */
static void add_ports(struct draft *draft, const json_t *container, bool host_network)
{
    struct reader *reader = draft->reader;
    const json_t *ports = field_maps(reader, container, "ports");
    for (size_t i = 0; i < json_array_size(ports); i++) {
        const json_t *port = json_array_get(ports, i);
        int64_t number = field_integer(reader, port, "hostPort", 0, UINT16_MAX, 0);
        number = number || !host_network ? number : field_integer(reader, port, "containerPort", 0, UINT16_MAX, 0);
        if (number == 0)
            continue;
        const char *protocol = field_text(reader, port, "protocol"), *address = field_text(reader, port, "hostIP");
        char *any = g_strdup_printf("%s/%d", *protocol ? protocol : "TCP", (int)number);
        bool on_one = *address && strcmp(address, "0.0.0.0") != 0;
        char *own = on_one ? g_strconcat(any, " on ", address, NULL) : g_strdup(any);
        add(draft, (struct tie){TIE_HOLDS, .port = any});
        if (on_one)
            add(draft, (struct tie){TIE_HOLDS, .port = g_strdup(own)});
        add(draft, (struct tie){TIE_AVOIDS, .port = own});
    }
}

static void add_keys(struct draft *draft, json_t *expressions, const json_t *keys, const char *relation)
{
    for (size_t i = 0; i < json_array_size(keys); i++) {
        const char *key = json_string_value(json_array_get(keys, i));
        json_t *value = key ? json_object_get(draft->labels, key) : NULL;
        if (value)
            json_array_append_new(expressions,
                                  json_pack("{ss ss s[O]}", "key", key, "operator", relation, "values", value));
    }
}

/* A selector that is absent selects nothing. `term`, unless it is NULL, may add the pod's own labels to it. */
static const struct constraints *read_selector(struct draft *draft, const json_t *selector, const json_t *term)
{
    static const struct constraint nothing = {.relation = OPERATOR_NEVER, .key = ""};
    struct reader *reader = draft->reader;
    if (!selector)
        return constraints_share(&nothing, 1);
    json_auto_t *expressions = json_array();
    json_array_extend(expressions, field_maps(reader, selector, "matchExpressions"));
    add_keys(draft, expressions, field_list(reader, term, "matchLabelKeys"), "In");
    add_keys(draft, expressions, field_list(reader, term, "mismatchLabelKeys"), "NotIn");
    const struct constraints *constraints = NULL;
    draft->too_large |= !decode_selector(reader, field_map(reader, selector, "matchLabels"), expressions,
                                         field_maps(reader, selector, "matchFields"), &constraints);
    return constraints;
}

/* An API server merges the label keys of an affinity term into its selector once, as it creates the pod, whatever
 * becomes of the labels after. Those of a spread constraint, which alone has a maxSkew, kube-scheduler merges at every
 * try, even where the API server has done so too. */
static bool has_keys_to_merge(const struct draft *draft, const json_t *term)
{
    return draft->pod->version == 0 || decode_field(term, "maxSkew");
}

static struct tie read_term(struct draft *draft, const json_t *term, enum tie_kind kind, int64_t amount)
{
    struct reader *reader = draft->reader;
    const json_t *names = field_list(reader, term, "namespaces"),
                 *chosen = field_map(reader, term, "namespaceSelector");
    GString *namespaces = g_string_new("\n");
    for (size_t i = 0; i < json_array_size(names); i++) {
        struct scalar room;
        add_line(namespaces, scalar_read(reader, json_array_get(names, i), "each of namespaces", &room), NULL);
    }
    if (json_array_size(names) == 0 && !chosen)
        add_line(namespaces, draft->pod->namespace, NULL);
    return (struct tie){kind,
                        (int32_t)amount,
                        .selects_namespaces = chosen != NULL,
                        .topology = g_strdup(field_text(reader, term, "topologyKey")),
                        .namespaces = g_string_free(namespaces, false),
                        .selector = read_selector(draft, field_map(reader, term, "labelSelector"),
                                                  has_keys_to_merge(draft, term) ? term : NULL),
                        .namespace_selector = chosen ? read_selector(draft, chosen, NULL) : NULL};
}

static int64_t weight_of(struct draft *draft, const json_t *preference)
{
    return field_integer(draft->reader, preference, "weight", 0, WEIGHT_MOST, 0);
}

static void add_pod_affinity(struct draft *draft, const json_t *affinity, enum tie_kind kind)
{
    const json_t *required = field_maps(draft->reader, affinity, REQUIRED);
    for (size_t i = 0; i < json_array_size(required); i++)
        add(draft, read_term(draft, json_array_get(required, i), kind, 0));
    const json_t *preferred = draft->pod->node ? NULL : field_maps(draft->reader, affinity, PREFERRED);
    for (size_t i = 0; i < json_array_size(preferred); i++) {
        const json_t *preference = json_array_get(preferred, i);
        add(draft, read_term(draft, field_map(draft->reader, preference, "podAffinityTerm"), TIE_WEIGHS,
                             weight_of(draft, preference) * (kind == TIE_JOINS ? WEIGHT_OF_A_POD : -WEIGHT_OF_A_POD)));
    }
}

static void add_spread(struct draft *draft, const json_t *constraint)
{
    struct reader *reader = draft->reader;
    bool soft = field_is(constraint, "whenUnsatisfiable", "ScheduleAnyway");
    int64_t skew = field_integer(reader, constraint, "maxSkew", 1, INT32_MAX, 1);
    struct tie tie = read_term(draft, constraint, soft ? TIE_WEIGHS : TIE_SPREADS, soft ? -WEIGHT_OF_SPREAD : skew);
    if (!tie.selector) /* here an empty one selects nothing too */
        tie.selector = read_selector(draft, NULL, NULL);
    tie.least_domains = (int32_t)field_integer(reader, constraint, "minDomains", 1, INT32_MAX, 1);
    tie.ignores_affinity = field_is(constraint, "nodeAffinityPolicy", "Ignore");
    tie.honours_taints = field_is(constraint, "nodeTaintsPolicy", "Honor");
    add(draft, tie);
}

static void add_wishes(struct draft *draft, const json_t *spec, const json_t *affinity)
{
    struct reader *reader = draft->reader;
    add_pod_affinity(draft, field_map(reader, affinity, "podAffinity"), TIE_JOINS);
    const json_t *spreads = field_maps(reader, spec, "topologySpreadConstraints");
    for (size_t i = 0; i < json_array_size(spreads); i++)
        add_spread(draft, json_array_get(spreads, i));
    const json_t *preferred = field_maps(reader, field_map(reader, affinity, "nodeAffinity"), PREFERRED);
    for (size_t i = 0; i < json_array_size(preferred); i++) {
        const json_t *preference = json_array_get(preferred, i);
        const struct constraints *selector = read_selector(draft, field_map(reader, preference, "preference"), NULL);
        if (selector)
            add(draft, (struct tie){TIE_PREFERS, (int32_t)weight_of(draft, preference), .selector = selector});
    }
}

bool decode_ties(struct reader *reader, const json_t *metadata, const json_t *spec, struct pod *pod)
{
    g_autoptr(GArray) list = g_array_new(false, false, sizeof(struct tie));
    struct draft draft = {reader, pod, field_map(reader, metadata, "labels"), list, false};
    pod->labels = read_labels(draft.labels);
    bool host_network = field_flag(reader, spec, "hostNetwork");
    const json_t *containers = field_maps(reader, spec, "containers"),
                 *first = field_maps(reader, spec, "initContainers");
    for (size_t i = 0; i < json_array_size(containers); i++)
        add_ports(&draft, json_array_get(containers, i), host_network);
    for (size_t i = 0; i < json_array_size(first); i++)
        if (field_is(json_array_get(first, i), "restartPolicy", "Always"))
            add_ports(&draft, json_array_get(first, i), host_network);
    const json_t *affinity = field_map(reader, spec, "affinity");
    add_pod_affinity(&draft, field_map(reader, affinity, "podAntiAffinity"), TIE_AVOIDS);
    if (!pod->node)
        add_wishes(&draft, spec, affinity);

    struct tie *ties = (struct tie *)(void *)list->data;
    bool fits = !draft.too_large && list->len <= TIES_MAX;
    for (guint i = 0; !fits && i < list->len; i++)
        tie_clear(&ties[i]);
    pod->ties = fits ? ties_share(ties, list->len) : NULL;
    return fits;
}

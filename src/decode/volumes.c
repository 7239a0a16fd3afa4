/* StorageClasses, PersistentVolumes and their claims. Whatever is read here must be in decode_object_shape too. */
#include "base/lex.h"
#include "decode/decode.h"
#include "decode/supply.h"

#define NO_PROVISIONER "kubernetes.io/no-provisioner"

/* A node's label of the second kind stands in for the older one. */
static const char *const zone_labels[] = {"failure-domain.beta.kubernetes.io/zone",
                                          "failure-domain.beta.kubernetes.io/region", "topology.kubernetes.io/zone",
                                          "topology.kubernetes.io/region"};
enum {
    OLD_ZONE_LABELS = 2
};

static const json_t *annotation(struct reader *reader, const json_t *object, const char *key)
{
    return decode_field(field_map(reader, field_map(reader, object, "metadata"), "annotations"), key);
}

static const char *annotation_text(struct reader *reader, const json_t *object, const char *key)
{
    return field_text(reader, field_map(reader, field_map(reader, object, "metadata"), "annotations"), key);
}

/* Adds an empty term, and returns its expressions. */
static json_t *add_term(json_t *terms)
{
    json_t *expressions = json_array();
    json_array_append_new(terms, json_pack("{so}", "matchExpressions", expressions));
    return expressions;
}

/* Takes `values`. With NULL the label must be absent. */
static void require(json_t *expressions, const char *key, json_t *values)
{
    json_array_append_new(expressions, json_pack("{ss ss so?}", "key", key, "operator", values ? "In" : "DoesNotExist",
                                                 "values", values));
}

static void narrow_to_terms(struct reader *reader, struct supply *supply, json_t *terms)
{
    json_auto_t *selector = json_pack("{sO}", "nodeSelectorTerms", terms);
    if (json_array_size(terms) > 0)
        supply_narrow(reader, supply, selector);
}

void decode_storage_class(struct reader *reader, const json_t *object, struct supply *supply)
{
    const char *mode = field_text(reader, object, "volumeBindingMode");
    supply->storage = (struct storage_class){
        .waits = strcmp(mode, "WaitForFirstConsumer") == 0,
        .provisions = !field_is(object, "provisioner", NO_PROVISIONER),
        .is_default = g_ascii_strcasecmp(annotation_text(reader, object, KEY_DEFAULT_CLASS), "true") == 0,
    };
    if (*mode && !supply->storage.waits && strcmp(mode, "Immediate") != 0 && !reader->stored)
        reader_fail(reader, "volumeBindingMode: %s is not one of Immediate and WaitForFirstConsumer", quote(mode).text);
    const json_t *topologies = field_maps(reader, object, "allowedTopologies");
    json_auto_t *terms = json_array();
    for (size_t i = 0; supply->storage.provisions && i < json_array_size(topologies); i++) {
        const json_t *labels = field_maps(reader, json_array_get(topologies, i), "matchLabelExpressions");
        json_t *expressions = add_term(terms);
        for (size_t j = 0; j < json_array_size(labels); j++) {
            json_t *values = field_list(reader, json_array_get(labels, j), "values");
            require(expressions, field_text(reader, json_array_get(labels, j), "key"),
                    values ? json_incref(values) : json_array());
        }
    }
    narrow_to_terms(reader, supply, terms);
}

/* The widest of its modes. */
static enum volume_access read_access(struct reader *reader, const json_t *spec)
{
    const json_t *modes = field_list(reader, spec, "accessModes");
    enum volume_access access = json_array_size(modes) > 0 ? ACCESS_ONE_POD : ACCESS_ANY;
    for (size_t i = 0; i < json_array_size(modes); i++) {
        const char *mode = json_string_value(json_array_get(modes, i));
        if (!same_text(mode, "ReadWriteOncePod"))
            access = MIN(access, same_text(mode, "ReadWriteOnce") ? ACCESS_ONE_NODE : ACCESS_ANY);
    }
    return access;
}

static json_t *split_zones(const char *text)
{
    g_auto(GStrv) zones = g_strsplit(text, "__", -1);
    json_t *values = json_array();
    for (char **zone = zones; *zone; zone++)
        json_array_append_new(values, json_string(g_strstrip(*zone)));
    return values;
}

/* As kube-scheduler's VolumeZone: a node with none of the labels passes, and any other must match all that the volume
 * has. Each bit of `newer` is an old label that the node lacks. */
static void narrow_to_zones(struct reader *reader, struct supply *supply, const json_t *labels)
{
    const char *zones[G_N_ELEMENTS(zone_labels)];
    unsigned given = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(zone_labels); i++) {
        zones[i] = field_text(reader, labels, zone_labels[i]);
        given |= (unsigned)(*zones[i] != '\0') << i;
    }
    if (!given)
        return;
    json_auto_t *terms = json_array();
    for (unsigned newer = 0; newer < 1U << OLD_ZONE_LABELS; newer++) {
        json_t *expressions = newer & ~given ? NULL : add_term(terms);
        for (size_t i = 0; expressions && i < G_N_ELEMENTS(zone_labels); i++) {
            bool stands_in = newer >> i & 1;
            if (stands_in)
                require(expressions, zone_labels[i], NULL);
            if (*zones[i])
                require(expressions, zone_labels[stands_in ? i + OLD_ZONE_LABELS : i], split_zones(zones[i]));
        }
    }
    json_t *unlabelled = add_term(terms);
    for (size_t i = 0; i < G_N_ELEMENTS(zone_labels); i++)
        require(unlabelled, zone_labels[i], NULL);
    narrow_to_terms(reader, supply, terms);
}

static bool names_one(const json_t *requirements, const char *key)
{
    for (size_t i = 0; i < json_array_size(requirements); i++) {
        const json_t *requirement = json_array_get(requirements, i);
        if (field_is(requirement, "key", key) && field_is(requirement, "operator", "In") &&
            json_array_size(decode_field(requirement, "values")) == 1)
            return true;
    }
    return false;
}

void decode_volume(struct reader *reader, const json_t *object, struct supply *supply)
{
    const json_t *spec = field_map(reader, object, "spec");
    const json_t *required = field_map(reader, field_map(reader, spec, "nodeAffinity"), "required");
    const json_t *terms = field_maps(reader, required, "nodeSelectorTerms");
    const json_t *only = json_array_size(terms) == 1 ? json_array_get(terms, 0) : NULL;
    supply->volume.access = read_access(reader, spec);
    supply->volume.one_node = names_one(decode_field(only, "matchExpressions"), LABEL_HOSTNAME) ||
                              names_one(decode_field(only, "matchFields"), "metadata.name");
    supply_narrow(reader, supply, required);
    narrow_to_zones(reader, supply, field_map(reader, field_map(reader, object, "metadata"), "labels"));
}

void decode_volume_claim(struct reader *reader, const json_t *object, struct supply *supply)
{
    const json_t *spec = field_map(reader, object, "spec"), *status = field_map(reader, object, "status");
    struct volume *volume = &supply->volume;
    *volume = (struct volume){
        .bound_to = field_copy(reader, spec, "volumeName"),
        .access = read_access(reader, spec),
        .complete = annotation(reader, object, KEY_BIND_COMPLETED) || field_is(status, "phase", "Bound"),
        .lost = field_is(status, "phase", "Lost"),
    };
    if (volume->bound_to)
        return;
    if (annotation(reader, object, KEY_OLD_CLASS))
        volume->class_name = g_strdup(annotation_text(reader, object, KEY_OLD_CLASS));
    else if (decode_field(spec, "storageClassName"))
        volume->class_name = g_strdup(field_text(reader, spec, "storageClassName"));
    const char *node = annotation_text(reader, object, KEY_SELECTED_NODE);
    json_auto_t *terms =
        json_pack("[{s[{ss ss s[s]}]}]", "matchFields", "key", "metadata.name", "operator", "In", "values", node);
    if (*node)
        narrow_to_terms(reader, supply, terms);
}

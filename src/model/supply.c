#include "model/supply.h"

#include "base/counted.h"

#define DEVICE_API "/apis/resource.k8s.io/v1/"

const struct supply_names supply_names[SUPPLY_KINDS] = {
    [SUPPLY_STORAGE_CLASS] = {"StorageClass", "/apis/storage.k8s.io/v1/storageclasses", "storage class", false},
    [SUPPLY_VOLUME] = {"PersistentVolume", "persistentvolumes", "volume", false},
    [SUPPLY_VOLUME_CLAIM] = {"PersistentVolumeClaim", "persistentvolumeclaims", "volume claim", true},
    [SUPPLY_DEVICE_CLASS] = {"DeviceClass", DEVICE_API "deviceclasses", "device class", false},
    [SUPPLY_SLICE] = {"ResourceSlice", DEVICE_API "resourceslices", "resource slice", false},
    [SUPPLY_DEVICE_TEMPLATE] = {"ResourceClaimTemplate", DEVICE_API "resourceclaimtemplates", "resource claim template",
                                true},
    [SUPPLY_DEVICE_CLAIM] = {"ResourceClaim", DEVICE_API "resourceclaims", "resource claim", true},
    [SUPPLY_NAMESPACE] = {"Namespace", "namespaces", "namespace", false},
    [SUPPLY_POD_GROUP] = {"PodGroup", "/apis/scheduling.k8s.io/v1beta1/podgroups", "pod group", true},
    [SUPPLY_NODE_CLAIM] = {"NodeClaim", "/apis/karpenter.sh/v1/nodeclaims", "node claim", false},
};

char *supply_key(enum supply_kind kind, const char *namespace, const char *name)
{
    if (!supply_names[kind].namespaced)
        return g_strdup(name);
    return g_strconcat(namespace && *namespace ? namespace : "default", "/", name, NULL);
}

struct supply *supply_create(enum supply_kind kind, const char *key)
{
    size_t size = strlen(key) + 1;
    struct supply *supply = counted_create(sizeof *supply + size);
    supply->kind = kind;
    memcpy(supply->key, key, size);
    if (kind == SUPPLY_SLICE)
        supply->slice = g_new0(struct device_slice, 1);
    else if (kind == SUPPLY_DEVICE_CLASS)
        supply->devices = g_new0(struct device_class, 1);
    else if (kind == SUPPLY_DEVICE_CLAIM || kind == SUPPLY_DEVICE_TEMPLATE)
        supply->claim = g_new0(struct device_claim, 1);
    return supply;
}

const struct supply *supply_ref(const struct supply *supply)
{
    counted_ref(supply);
    return supply;
}

static void slice_destroy(struct device_slice *slice)
{
    for (size_t i = 0; i < slice->count; i++) {
        g_free(slice->list[i].id);
        g_free(slice->list[i].traits);
        g_free(slice->list[i].node);
        constraints_unref(slice->list[i].reach);
    }
    g_free(slice->list);
    g_free(slice->node);
    g_free(slice->pool);
    g_free(slice);
}

static void claim_destroy(struct device_claim *claim)
{
    for (size_t i = 0; i < claim->count; i++) {
        g_free(claim->list[i].class_name);
        g_free(claim->list[i].device);
    }
    g_free(claim->list);
    g_free(claim->holder);
    g_free(claim->node);
    g_free(claim);
}

static void clear(void *data)
{
    struct supply *supply = data;
    constraints_unref(supply->reach);
    switch (supply->kind) {
    case SUPPLY_VOLUME_CLAIM:
        g_free(supply->volume.bound_to);
        g_free(supply->volume.class_name);
        break;
    case SUPPLY_DEVICE_CLASS:
        g_free(supply->devices->resource);
        g_free(supply->devices->alias);
        g_strfreev(supply->devices->traits);
        g_free(supply->devices);
        break;
    case SUPPLY_SLICE:
        slice_destroy(supply->slice);
        break;
    case SUPPLY_DEVICE_TEMPLATE:
    case SUPPLY_DEVICE_CLAIM:
        claim_destroy(supply->claim);
        break;
    case SUPPLY_NAMESPACE:
        for (size_t i = 0; i < supply->labels.count; i++) {
            g_free(supply->labels.list[i].key);
            g_free(supply->labels.list[i].value);
        }
        g_free(supply->labels.list);
        tenancy_destroy(supply->tenancy);
        break;
    case SUPPLY_NODE_CLAIM:
        g_free(supply->node_claim.node);
        break;
    default:
        break;
    }
}

void supply_unref(const struct supply *supply)
{
    counted_unref(supply, clear);
}

bool namespace_labels_equal(const struct namespace_labels *a, const struct namespace_labels *b)
{
    bool equal = a->count == b->count;
    for (size_t i = 0; equal && i < a->count; i++)
        equal = same_text(a->list[i].key, b->list[i].key) && same_text(a->list[i].value, b->list[i].value);
    return equal;
}

bool device_class_selects(const struct device_class *class, const struct device *device)
{
    for (char **trait = class->traits; *trait; trait++)
        if (!strstr(device->traits, *trait))
            return false;
    return true;
}

bool device_reaches(const struct device *device, const struct node *node)
{
    return device->node ? strcmp(device->node, node->name) == 0 : constraints_select(device->reach, node);
}

bool device_slice_reaches(const struct device_slice *slice, const struct node *node)
{
    for (size_t i = 0; i < slice->count; i++) {
        const struct device *device = &slice->list[i];
        bool as_the_last = i > 0 && device->reach && device->reach == device[-1].reach;
        if (!as_the_last && device_reaches(device, node))
            return true;
    }
    return false;
}

/* An API server allows a device's selector only one term. */
const char *device_span(const struct device *device)
{
    const struct constraint *in = constraints_find_in(device->reach);
    bool one_value = in && in->value_count == 1;
    if (device->node || device->binds_to_node || (one_value && in->subject == CONSTRAINT_FIELD))
        return ONE_NODE;
    return one_value ? in->key : ANY_NODES;
}

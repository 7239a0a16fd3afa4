/* The further objects that a pod's placement depends on, as far as planning cares. Once built one never changes, so
 * threads share it by reference. A string that is absent is NULL. */
#pragma once

#include "model/constraints.h"
#include "model/tenancy.h"

enum supply_kind {
    SUPPLY_STORAGE_CLASS,
    SUPPLY_VOLUME,
    SUPPLY_VOLUME_CLAIM,
    SUPPLY_DEVICE_CLASS,
    SUPPLY_SLICE,
    SUPPLY_DEVICE_TEMPLATE,
    SUPPLY_DEVICE_CLAIM,
    SUPPLY_NAMESPACE,
    SUPPLY_POD_GROUP,
    SUPPLY_NODE_CLAIM,
    SUPPLY_KINDS,
};

struct supply_names {
    const char *kind;     /* "StorageClass" */
    const char *resource; /* as watch_create() takes it */
    const char *noun;     /* "storage class" */
    bool namespaced;
};

extern const struct supply_names supply_names[SUPPLY_KINDS];

enum volume_access {
    ACCESS_ANY,
    ACCESS_ONE_NODE,
    ACCESS_ONE_POD,
};

struct storage_class {
    bool waits;      /* for a pod, before it binds a claim */
    bool provisions; /* else its volumes are made by hand */
    bool is_default;
};

/* A PersistentVolume has only `access` and `one_node`. */
struct volume {
    char *bound_to;   /* spec.volumeName */
    char *class_name; /* "" for none, and NULL for the default */
    enum volume_access access;
    bool one_node; /* `reach` is a single node */
    bool complete; /* the volume controller has bound it */
    bool lost;
};

/* A device's traits are lines, each between newlines: "driver=NAME" and "DOMAIN/ATTRIBUTE=VALUE". */
struct device {
    char *id; /* "DRIVER/POOL/NAME" */
    char *traits;
    char *node;                      /* the one that it belongs to; NULL for a network device, */
    const struct constraints *reach; /* which these nodes can use; NULL for all */
    bool binds_to_node;              /* whoever is given it may use it from one of them only */
    bool tainted;
    bool shareable; /* by any number of claims */
    bool overlaps;  /* a partition, which others may rule out */
};

struct device_slice {
    char *node; /* NULL unless the slice as a whole is one node's */
    char *pool; /* "DRIVER/POOL" */
    int64_t generation;
    int64_t pool_slices; /* in that generation; 0 if it does not say */
    struct device *list;
    size_t count;
};

struct device_class {
    char *resource; /* the name under which its devices are counted */
    char *alias;    /* extendedResourceName */
    char **traits;  /* that a device must have, as in struct device */
};

struct device_request {
    char *class_name; /* until the claim is allocated, */
    char *device;     /* and then the id of one that it was given */
    int64_t count;
};

/* Of a ResourceClaim or a template. */
struct device_claim {
    struct device_request *list;
    size_t count;
    char *holder; /* the UID of the first pod that it is reserved for */
    char *node;   /* that its allocation names */
    bool allocated;
};

struct namespace_labels {
    struct label *list; /* sorted by key */
    size_t count;
};

/* Karpenter's record of a node. */
struct node_claim {
    char *node;   /* NULL until that has registered */
    msec expires; /* or NEVER */
};

struct supply {
    enum supply_kind kind;
    bool deleted;                    /* it has a deletionTimestamp */
    bool vague;                      /* it selects nodes or devices by more than is kept here */
    uint64_t version;                /* resourceVersion */
    const struct constraints *reach; /* the nodes from which it can be used; NULL for all */
    union {
        struct storage_class storage;
        struct volume volume;
        struct device_slice *slice;
        struct device_class *devices;
        struct device_claim *claim;
        struct {
            struct namespace_labels labels;
            struct tenancy *tenancy; /* NULL if it has none of our annotations */
        };
        struct node_claim node_claim;
        int32_t gang_size; /* a PodGroup's minCount; 0 if it is no gang */
    };
    char key[]; /* see supply_key() */
};

/* "NAMESPACE/NAME", or the name alone for a kind that has no namespace. Free it. */
char *supply_key(enum supply_kind kind, const char *namespace, const char *name);

struct supply *supply_create(enum supply_kind kind, const char *key); /* one reference to an empty one */
const struct supply *supply_ref(const struct supply *supply);
void supply_unref(const struct supply *supply);

bool namespace_labels_equal(const struct namespace_labels *a, const struct namespace_labels *b);
bool device_class_selects(const struct device_class *class, const struct device *device);
bool device_reaches(const struct device *device, const struct node *node);
bool device_slice_reaches(const struct device_slice *slice, const struct node *node); /* any of its devices does */

/* How far apart the pods that share a device may be: on ONE_NODE, on ANY_NODES, or on nodes that have one value of the
 * label whose key this is. */
#define ONE_NODE  "/node"
#define ANY_NODES "/any"
const char *device_span(const struct device *device);

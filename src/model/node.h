/* A node, as far as planning cares. Once built it never changes, so threads share it by reference. */
#pragma once

#include "base/clock.h"
#include "base/idioms.h"
#include "model/resources.h"

struct constraints;
struct pod;

struct label {
    char *key, *value;
};

/* A cordon is the taint node.kubernetes.io/unschedulable. */
struct taint {
    char *key, *value, *effect;
};

/* The annotations that keep autoscalers from removing a node. Each set has a bit for each of `mark_keys`. */
#define MARK_KINDS 2
#define ALL_MARKS  ((1 << MARK_KINDS) - 1)

extern const char *const mark_keys[MARK_KINDS];

struct marks {
    uint64_t version; /* the node's resourceVersion */
    uint8_t present;  /* whatever their values */
    uint8_t ours;     /* gtba's note names them, and they are as it wrote them */
    bool noted;       /* it has that note */
};

struct node {
    char *name;
    struct resources allocatable;
    bool size_unknown; /* only its name was ever seen, so everything fits */
    bool ready;
    int32_t speed; /* in thousandths */
    msec available_until;
    char *problem;      /* a malformed gtba.io/ value, which keeps tasks off; else NULL */
    struct marks marks; /* which node_equal() passes over */

    struct label *labels; /* sorted by key */
    size_t label_count;
    struct taint *taints;
    size_t taint_count;      /* those that keep pods off: NoSchedule and NoExecute */
    size_t soft_taint_count; /* PreferNoSchedule, which come after them */

    const struct node *unresolved; /* of a copy, which shares all of that but `allocatable` and its end */
};

/* One reference to a ready node of speed 1, with no limit on streams, no expiry and nothing allocatable. */
struct node *node_create(const char *name);
struct node *node_copy_to_resolve(const struct node *node);            /* one reference */
struct node *node_like(const struct node *template, const char *name); /* likewise, with a host name of its own */
const struct node *node_ref(const struct node *node);
void node_unref(const struct node *node);

/* May a task with these constraints run here? A node of which nothing but the name is known admits all. */
bool node_admits(const struct node *node, const struct constraints *constraints);
/* The least declared duration with which such a task would be evicted from here before its end; NEVER if none. */
msec node_evicts_from(const struct node *node, const struct constraints *constraints);
bool node_admits_pod(const struct node *node, const struct pod *pod); /* and lets it stay as long as it declares */
bool node_holds(const struct node *node, const struct resources *demand, const struct resources *taken);
bool node_suits(const struct node *node, const struct pod *pod); /* the last two, if it were empty; false for NULL */

const char *node_label(const struct node *node, const char *key); /* or NULL */
bool node_equal(const struct node *a, const struct node *b);
int32_t node_streams(const struct node *node); /* as declared, else 0 */

/* What a pod asks of the pods around it, and which nodes it prefers: host ports, pod affinity, topology spread and
 * preferred node affinity. Immutable and shared by reference. NULL stands for a pod that has none.
 *
 * Sets of names, and labels, are kept as lines: "\napp=web\ntier=front\n". */
#pragma once

#include "base/intern.h"
#include "model/constraints.h"

#define TIES_MAX 256

struct tie {
    enum tie_kind {
        TIE_HOLDS,   /* its `port` */
        TIE_AVOIDS,  /* the holders of its `port`, or else the pods that it selects */
        TIE_JOINS,   /* pods that all of a pod's ties of this kind select */
        TIE_SPREADS, /* with `amount` as its maxSkew */
        TIE_WEIGHS,  /* each pod that it selects in a domain makes that `amount` better */
        TIE_PREFERS, /* the nodes that it selects, by `amount` */
    } kind;
    int32_t amount;
    int32_t least_domains;                 /* of one that spreads */
    bool ignores_affinity, honours_taints; /* likewise: which nodes count */
    bool selects_namespaces;               /* besides those listed */
    char *port;                            /* like "TCP/8080", or "TCP/8080 on 10.0.0.1" */
    char *topology;                        /* a node label's key */
    char *namespaces;
    const struct constraints *selector, *namespace_selector;
    char *crowd; /* equal for ties that select the same pods by the same topology; set when it is shared */
};

struct ties {
    struct interned shared;
    bool repels; /* it has one that holds or avoids, and so matters once the pod is bound */
    size_t count;
    struct tie list[];
};

void tie_clear(struct tie *tie);

/* One reference. It takes over all that `list` points to. */
const struct ties *ties_share(struct tie *list, size_t count);
void ties_unref(const struct ties *ties);

/* Does the tie at that index count this pod? */
bool ties_select(const struct ties *ties, size_t index, const char *namespace, const char *namespace_labels,
                 const char *labels);

/* How much a pod would rather not be on each node, from 0 for the best, weighed as kube-scheduler weighs preferred node
 * affinity and PreferNoSchedule taints. Returns whether they differ. */
bool ties_dislike(const struct ties *ties, const struct constraints *tolerations, const struct node *const *nodes,
                  size_t count, uint16_t *dislikes);

/* Names those that can keep a pod off a node, like "its host port TCP/80, its anti-affinity by zone". */
void ties_say(GString *out, const struct ties *ties);

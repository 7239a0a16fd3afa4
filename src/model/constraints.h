/* Which nodes a pod may run on: its node selector, required node affinity and tolerations. Immutable and shared
 * by reference. NULL stands for a pod that has none of them. */
#pragma once

#include "model/node.h"

struct constraints;

enum constraint_subject {
    CONSTRAINT_LABEL,
    CONSTRAINT_FIELD,
    CONSTRAINT_TOLERATION,
    CONSTRAINT_RESOURCE, /* exists on a node that offers any of it */
};

enum constraint_operator {
    OPERATOR_IN, /* also a selector's and a toleration's Equal */
    OPERATOR_NOT_IN,
    OPERATOR_EXISTS,
    OPERATOR_DOES_NOT_EXIST,
    OPERATOR_GREATER,
    OPERATOR_LESS,
    OPERATOR_NEVER, /* what kube-scheduler cannot parse, and an empty term, match nothing */
};

/* A node must meet all of term 0, the selector, and all of any one other term, if there are others. */
struct constraint {
    enum constraint_subject subject;
    enum constraint_operator relation;
    size_t term;
    const char *key;    /* a toleration's may be "", for any */
    const char *effect; /* of a toleration; "" for any */
    const char **values;
    size_t value_count;
    size_t section; /* 0 unless constraints_join() has added it */
    bool runs_out;  /* a toleration that has tolerationSeconds, */
    msec lasts;     /* which are these */
};

/* One reference to a copy of `list`, whose terms are in order. Equal lists give the same pointer. */
const struct constraints *constraints_share(const struct constraint *list, size_t count);
/* One reference to `constraints` narrowed to the nodes that `reach`, a claim's, selects. Either may be NULL. */
const struct constraints *constraints_join(const struct constraints *constraints, const struct constraints *reach);
void constraints_unref(const struct constraints *constraints);

/* Equal for equal constraints; "" for NULL. It lives as long as they do. */
const char *constraints_key(const struct constraints *constraints);

/* Selectors, affinity and taints only: the node's readiness and `problem` are the caller's to check. */
bool constraints_admit(const struct constraints *constraints, const struct node *node);

/* The parts of that. A claim's reach is no part of the first. */
bool constraints_select(const struct constraints *constraints, const struct node *node);
bool constraints_tolerate(const struct constraints *constraints, const struct taint *taint);

/* How long after its bind a pod is evicted from a node that admits it, and for which NoExecute taint. */
struct tolerance {
    const struct taint *taint; /* NULL if it may stay */
    msec lasts;                /* then NEVER */
};

struct tolerance constraints_tolerance(const struct constraints *constraints, const struct node *node);

/* The PreferNoSchedule taints that are not tolerated, and one more if a toleration runs out there. */
size_t constraints_count_soft_taints(const struct constraints *constraints, const struct node *node);

/* As a label selector, of labels that are kept as in ties.h and may be NULL. */
bool constraints_match(const struct constraints *constraints, const char *labels);
const struct constraint *constraints_find_in(const struct constraints *constraints); /* its first In, or NULL */

/* The first thing that keeps a pod off a node. */
struct objection {
    enum {
        OBJECTION_NONE,
        OBJECTION_TAINT,
        OBJECTION_SELECTOR,
        OBJECTION_AFFINITY,
        OBJECTION_CLAIM,
        OBJECTION_EVICTION, /* which depends on its duration, so constraints_object() never gives it */
    } kind;
    const struct taint *taint;
    const struct constraint *unmet; /* of the selector, or of the affinity's first term */
    msec lasts;                     /* until that eviction */
};

struct objection constraints_object(const struct constraints *constraints, const struct node *node);

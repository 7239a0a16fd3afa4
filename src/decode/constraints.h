/* A pod's node selector, required node affinity and tolerations. */
#pragma once

#include "decode/fields.h"
#include "model/constraints.h"

/* So that no pod can make matching slow. */
#define REQUIREMENTS_MAX       1000
#define REQUIREMENT_VALUES_MAX 10000

/* Sets one reference, unless `spec` has none of them. False, setting nothing, if it has too many. */
bool decode_constraints(struct reader *reader, const json_t *spec, const struct constraints **constraints);
/* Likewise of a NodeSelector, which has nodeSelectorTerms, and may be NULL. */
bool decode_node_selector(struct reader *reader, const json_t *selector, const struct constraints **constraints);

/* Likewise a label selector or a node selector's term, from its parts, any of which may be NULL. */
bool decode_selector(struct reader *reader, json_t *labels, const json_t *expressions, const json_t *fields,
                     const struct constraints **constraints);

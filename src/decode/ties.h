/* A pod's labels and ties. */
#pragma once

#include "decode/fields.h"
#include "model/pod.h"

/* Returns false, and sets no ties, if it has more than TIES_MAX or a selector is past the limits of constraints.h. */
bool decode_ties(struct reader *reader, const json_t *metadata, const json_t *spec, struct pod *pod);

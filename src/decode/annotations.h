/* The gtba.io/ keys of pods and nodes. Nothing malformed or unknown is guessed at or passed over: the first such key
 * becomes the object's `problem`, which names it, its value and a right form. */
#pragma once

#include "model/pod.h"
#include "syntax/json_stream.h"

extern const struct shape annotations_shape[]; /* ours, and those with a mistyped prefix */

/* The first key of the map that begins with gtba.io/ in any letter case, or NULL. */
const char *annotations_first_key(const json_t *map);

/* Likewise, the first that does not, but was likely meant to. */
const char *annotations_first_misprefixed(const json_t *map);

void annotations_read_pod(const json_t *annotations, struct pod *pod);
void annotations_read_node(const json_t *annotations, const json_t *labels, struct node *node);

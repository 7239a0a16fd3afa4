/* The gtba.io/ keys of pods, Jobs and nodes. Nothing malformed or unknown is guessed at or passed over: the first such
 * key becomes the object's `problem`, which names it, its value and a right form. */
#pragma once

#include "model/job.h"
#include "syntax/json_stream.h"

extern const struct shape annotations_shape[]; /* ours, those with a mistyped prefix, and two of others */

/* The first key of the map that begins with gtba.io/ in any letter case, or NULL. */
const char *annotations_first_key(const json_t *map);

/* Likewise, the first that does not, but was likely meant to. */
const char *annotations_first_misprefixed(const json_t *map);

void annotations_read_pod(const json_t *annotations, struct pod *pod);
/* One reference to a pod that holds a Job's or CronJob's own annotations; NULL if users have set none. */
const struct pod *annotations_read_terms(const json_t *annotations);
void annotations_read_job_written(const json_t *annotations, struct job *job);
void annotations_read_node(const json_t *annotations, const json_t *labels, struct node *node);

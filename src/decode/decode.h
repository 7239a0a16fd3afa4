/* Kubernetes JSON to plain structs. Field names match in any letter case, as Go reads them. */
#pragma once

#include "model/job.h"
#include "model/supply.h"
#include "syntax/json_stream.h"

/* All that the decoders and the manifest reader look at. It serves as well for a list of such objects
 * (`items`, `metadata.continue`), a watch event (`type`, `object`) and a Status (`code`, `reason`, `message`). */
extern const struct shape decode_object_shape[];

/* Each returns one reference, or NULL if the object is not of that shape at all (no name, a list where a map belongs,
 * a malformed quantity): never for what an API server sends. A malformed gtba.io/ value is no failure: it is kept
 * as the object's `problem`. A pod with no creationTimestamp was created `now`, and its namespace is "default". */
const struct pod *decode_pod(const json_t *object, msec now, struct error *error);
const struct node *decode_node(const json_t *object, struct error *error);
const struct supply *decode_supply(enum supply_kind kind, const json_t *object, struct error *error);
/* Likewise a Job or CronJob, whose `problem` may also be its schedule. With `all` it has a template even if it is not
 * annotated, and that is a task. */
const struct job *decode_job(const json_t *object, bool is_cron, bool all, msec now, struct error *error);

/* A member of `object` in any letter case; NULL if it is absent or null, or `object` is no object. */
json_t *decode_field(const json_t *object, const char *name);

/* The name of the object's owner of that kind, such as "Job"; else NULL. */
const char *decode_owner_name(const json_t *metadata, const char *kind);

/* For admission: is a pod with these annotations a task, and what is wrong with them? */
bool decode_is_task(const json_t *annotations);
bool decode_check_annotations(const json_t *annotations, struct error *error);
/* Has a user annotated a Job or CronJob with these? What gtba writes does not count. */
bool decode_is_annotated(const json_t *annotations);

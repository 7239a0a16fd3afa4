/* What a pod requests and what a node offers, as kube-scheduler counts them. */
#pragma once

#include "decode/fields.h"
#include "model/resources.h"

/* Kinds of resource, CPU and memory included. */
#define POD_RESOURCES_MAX  32
#define NODE_RESOURCES_MAX 256

/* With what the API server would fill in: a limit stands in for a missing request. False if the pod names more than
 * POD_RESOURCES_MAX kinds: the rest are then left out. */
bool decode_requests(struct reader *reader, const json_t *spec, const json_t *status, struct resources *requests);

/* From a node's allocatable or capacity. Kinds beyond NODE_RESOURCES_MAX are left out. */
void decode_offer(struct reader *reader, const json_t *list, struct resources *offer);

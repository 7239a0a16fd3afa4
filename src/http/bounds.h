/* What one client may ask of the server. Each is above what a cluster of 5,000 nodes sends; docs/api.md lists them. */
#pragma once

#include <stddef.h>

#define KIB ((size_t)1024)
#define MIB (1024 * KIB)

#define CANDIDATES_BODY_MAX (128 * MIB) /* 5,000 whole nodes of 25 KiB */
#define WHAT_IF_BODY_MAX    (8 * MIB)
#define REVIEW_BODY_MAX     (8 * MIB) /* an object and its old version */
#define SMALL_BODY_MAX      (64 * KIB)
#define IN_FLIGHT_MAX       (256 * MIB) /* a listener's bodies and replies, but for the small ones */

#define NESTING_MAX       100
#define OBJECT_BYTES_MAX  (4 * MIB) /* one pod or node; the API server takes 3 MiB */
#define OBJECT_VALUES_MAX 200000
#define CANDIDATES_MAX    50000
#define NAME_LENGTH_MAX   253
#define WHAT_IF_PODS_MAX  20000

#define EXTENDER_CONNECTIONS_MAX 2048 /* each bind under way has one */
#define OTHER_CONNECTIONS_MAX    256

#define IDLE_SECONDS     120 /* Go keeps a connection for 90 s, and does not repeat a POST that meets a closed one */
#define TRANSFER_SECONDS 15  /* to send a request or to take a reply, plus a second for each MiB */
#define QUEUE_SECONDS    10  /* for a request's turn */

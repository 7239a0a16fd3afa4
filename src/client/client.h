/* Requests to the API server, from any number of threads. Each has a kept-alive connection to itself, so that a
 * watch and a bind never share a fate. A 401 is tried once more if there are newer credentials; all other retries
 * are the caller's, who knows what is safe to repeat. */
#pragma once

#include "base/clock.h"
#include "client/kubeconfig.h"

#include <jansson.h>

struct client;

enum http_status {
    STATUS_NONE = 0, /* no whole answer came */
    STATUS_OK = 200,
    STATUS_BAD_REQUEST = 400,
    STATUS_UNAUTHORIZED = 401,
    STATUS_FORBIDDEN = 403,
    STATUS_NOT_FOUND = 404,
    STATUS_REQUEST_TIMEOUT = 408,
    STATUS_CONFLICT = 409,
    STATUS_GONE = 410,
    STATUS_TOO_MANY_REQUESTS = 429,
    STATUS_SERVER_ERROR = 500,
    STATUS_GATEWAY_TIMEOUT = 504,
};

enum verb {
    VERB_GET,
    VERB_CREATE,
    VERB_DELETE,
    VERB_MERGE,           /* a JSON merge patch, answered with the object's metadata alone */
    VERB_STRATEGIC_MERGE, /* likewise */
};

struct call {
    enum verb verb;
    const char *path;
    const json_t *body;
    msec
        patience; /* how long the server may be silent; 0: ten seconds for a read, and for a write all that it allows */
    bool despite_stop; /* for last words */
    bool whole;        /* a patch is answered with all of the object */

    /* With these, a successful answer is handed over in pieces and not kept. `idle` is called a few times a second
     * while none comes. Either ends the call by returning false. */
    bool (*receive)(void *context, const char *data, size_t length, struct error *error);
    bool (*idle)(void *context, struct error *error);
    void *context;
};

struct reply {
    int status;
    bool sent;        /* false if the request certainly never left */
    msec retry_after; /* what the server asked for, or 0 */
    json_t *body;     /* NULL unless it is JSON */
    struct error error;
};

void reply_clear(struct reply *reply);
#define AUTO_REPLY __attribute__((cleanup(reply_clear))) struct reply

/* Might the same request succeed later? Otherwise the server has judged it. */
bool reply_is_transient(const struct reply *reply);

/* From the kubeconfig at `path`, or from the pod's service account if that is NULL. Nothing is sent yet. */
struct client *client_open(const char *path, struct error *error);
struct client *client_create(struct kubeconfig *config, struct error *error); /* takes the config, come what may */
void client_destroy(struct client *client);

/* True on a 2xx. `reply` must be zeroed or hold an earlier reply. */
bool client_call(struct client *client, const struct call *call, struct reply *reply);

/* Ends every call and pause, now and from now on. */
void client_stop(struct client *client);
void client_stop_after(struct client *client, msec delay); /* it does not wait */
bool client_pause(struct client *client, msec duration);   /* false once stopped */

/* Pauses that double with each failure up to a few seconds, with jitter, and no shorter than the server asked.
 * `*failures` counts them: zero it after a success. False once stopped. */
bool client_back_off(struct client *client, unsigned *failures, msec retry_after);

struct client_stats {
    uint64_t writes, failed_writes;
    double unauthorized_seconds; /* from the first to the last 401 since a request succeeded */
};

struct client_stats client_stats(struct client *client);

/* API/namespaces/NAMESPACE/RESOURCE[/NAME][/SUBRESOURCE], escaped. Free it with g_free(). */
char *client_path(const char *api, const char *namespace, const char *resource, const char *name,
                  const char *subresource);
char client_query_mark(const char *path); /* `?` or `&`: what goes before one more parameter */
#define CORE_API  "/api/v1"
#define BATCH_API "/apis/batch/v1"

/* The string at object.PART.KEY, or NULL. */
const char *object_text(const json_t *object, const char *part, const char *key);

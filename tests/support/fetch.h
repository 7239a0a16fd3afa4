/* An HTTP client for tests, on libcurl. One fetcher is for one thread, and keeps its connections open. */
#pragma once

#include <curl/curl.h>
#include <glib.h>
#include <jansson.h>

/* The last answer stays in it until the next request. */
struct fetcher {
    CURL *curl;                 /* for further options */
    struct curl_slist *headers; /* sent with each request */
    CURLcode result;
    GString *head, *body;
    json_t *json; /* the body, if it is JSON */
    GStringChunk *texts;
};

struct fetcher *fetcher_create(void);
void fetcher_destroy(struct fetcher *fetcher);

/* Returns the status, or 0 if no answer came. `body` may be NULL; it goes with curl's default content type. */
long fetch(struct fetcher *fetcher, const char *method, const char *url, const char *path, const char *body);

/* The part of the last answer at a path like "tasks.0.name": a string as it is, anything else as compact JSON, and ""
 * if there is none. It lasts as long as the fetcher. */
const char *fetched(struct fetcher *fetcher, const char *path);

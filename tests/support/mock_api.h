/* A scripted API server on loopback, for faults that a real one will not show on demand. A request waits, unanswered,
 * until the script has an answer for it. JSON is written with ' for ". */
#pragma once

#include "client/client.h"

struct mock_api;

struct mock_answer {
    int status;         /* 0: 200 */
    const char *header; /* one more, without its line end */
    const char *body;
    size_t piece; /* send the body in chunks of this size; 0: in one */
    bool drop;    /* close the connection, and answer nothing */
    bool cut;     /* close it after the body, with no orderly end */
    bool lingers; /* after the body, wait out the request's timeoutSeconds before the end */
    bool endless; /* after the body, say nothing more */
    bool repeats; /* answer every such request that nothing else does, not only the next */
};

/* Paths of PEM files. With `client_authority`, a client must show a certificate that it signed. */
struct mock_tls {
    const char *certificate, *key, *client_authority;
};

struct mock_api *mock_api_start(const struct mock_tls *tls); /* NULL: plain HTTP */
void mock_api_stop(struct mock_api *mock);                   /* also removes its folder */

int mock_api_port(const struct mock_api *mock);

/* Writes a file, replacing any at once, in a folder that lasts as long as the mock. The path does too. */
const char *mock_api_file(struct mock_api *mock, const char *name, const char *text);
/* A kubeconfig for the mock. Each argument holds further members of a YAML flow mapping, or is "". */
const char *mock_api_kubeconfig(struct mock_api *mock, const char *cluster, const char *user);
struct client *mock_api_client(struct mock_api *mock, const char *cluster, const char *user); /* from such a one */

/* Answers the next request whose first line matches a pattern with * and ?, such as "GET /api/v1/pods?limit*". */
#define mock_api_on(mock, pattern, ...) mock_api_script(mock, pattern, &(struct mock_answer){__VA_ARGS__})
void mock_api_script(struct mock_api *mock, const char *pattern, const struct mock_answer *answer);
/* From now on it has no volumes or namespaces, and does not serve the APIs of devices and pod groups. */
void mock_api_lack_supplies(struct mock_api *mock);

/* Waits for the nth such request, from 1, and returns its head and body, with ' for ". The mock owns them. */
const char *mock_api_await(struct mock_api *mock, const char *pattern, unsigned nth);
unsigned mock_api_count(struct mock_api *mock, const char *pattern);
unsigned mock_api_connections(struct mock_api *mock); /* accepted so far */

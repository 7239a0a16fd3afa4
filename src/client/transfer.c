#include "client/transfer.h"

#include "base/timetext.h"
#include "client/proxy.h"

#include <curl/curl.h>

#define READ_PATIENCE   (10 * SECOND) /* and for a connection to be made */
#define WRITE_PATIENCE  (65 * SECOND) /* the API server itself ends a request after a minute, webhooks included */
#define IDLE_PERIOD_MS  200
#define RETRY_AFTER_MAX MINUTE
#define REPLY_MAX       ((size_t)16 << 20) /* etcd holds no object over 1.5 MiB by default */
#define RECEIVE_BUFFER  (64L << 10)
#define EXCERPT_MAX     200

struct connection {
    const struct kubeconfig *config;
    int stop_fd;
    CURLM *multi; /* owns the socket */
    CURL *easy;
    char *base_url;
    char *proxy;                     /* NULL for none */
    struct curl_slist *real_address; /* when the URL bears tls-server-name in its place */
};

struct exchange {
    CURL *easy;
    const struct call *call;
    struct reply *reply;
    GString *body;
    double last_heard;
    char curl_error[CURL_ERROR_SIZE];
};

struct connection *connection_create(const struct kubeconfig *config, int stop_fd)
{
    struct connection *connection = g_new0(struct connection, 1);
    *connection = (struct connection){config, stop_fd, curl_multi_init(), curl_easy_init(), NULL, NULL, NULL};
    connection->proxy =
        config->proxy_url || config->loopback ? g_strdup(config->proxy_url) : proxy_from_environment(config->server);
    const char *host = g_uri_get_host(config->server);
    if (config->tls_server_name) {
        g_autofree char *rule = g_strdup_printf(strchr(host, ':') ? "::[%s]:" : "::%s:", host);
        connection->real_address = curl_slist_append(NULL, rule);
        host = config->tls_server_name;
    }
    char *url = g_uri_join(G_URI_FLAGS_ENCODED, g_uri_get_scheme(config->server), NULL, host,
                           g_uri_get_port(config->server), g_uri_get_path(config->server), NULL, NULL);
    if (g_str_has_suffix(url, "/"))
        url[strlen(url) - 1] = '\0';
    connection->base_url = url;
    return connection;
}

void connection_destroy(struct connection *connection)
{
    curl_easy_cleanup(connection->easy);
    curl_multi_cleanup(connection->multi);
    curl_slist_free_all(connection->real_address);
    g_free(connection->base_url);
    g_free(connection->proxy);
    g_free(connection);
}

static int status_of(CURL *easy)
{
    long status = 0;
    curl_easy_getinfo(easy, CURLINFO_RESPONSE_CODE, &status);
    return (int)status;
}

static bool is_success(int status)
{
    return status / 100 == 2;
}

static size_t on_data(char *data, size_t size, size_t count, void *context)
{
    struct exchange *exchange = context;
    const struct call *call = exchange->call;
    size_t length = size * count;
    bool taken = true;
    if (call->receive && is_success(status_of(exchange->easy)))
        taken = call->receive(call->context, data, length, &exchange->reply->error);
    else if (exchange->body->len + length > REPLY_MAX)
        taken = error_set(&exchange->reply->error, "the answer is longer than %zu bytes", REPLY_MAX);
    else
        g_string_append_len(exchange->body, data, (gssize)length);
    exchange->last_heard = clock_elapsed();
    return taken ? length : 0;
}

static void set_blob(CURL *easy, CURLoption option, const char *text)
{
    if (!text)
        return;
    struct curl_blob blob = {(char *)text, strlen(text), CURL_BLOB_COPY};
    curl_easy_setopt(easy, option, &blob);
}

static void set_route(const struct connection *connection, const struct secrets *secrets)
{
    const struct kubeconfig *config = connection->config;
    CURL *easy = connection->easy;
    curl_easy_setopt(easy, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(easy, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    curl_easy_setopt(easy, CURLOPT_TCP_KEEPALIVE, 1L);
    curl_easy_setopt(easy, CURLOPT_CONNECTTIMEOUT_MS, (long)READ_PATIENCE);
    curl_easy_setopt(easy, CURLOPT_CONNECT_TO, connection->real_address);
    /* With both set, libcurl reads none of the environment's. */
    curl_easy_setopt(easy, CURLOPT_PROXY, connection->proxy ? connection->proxy : "");
    curl_easy_setopt(easy, CURLOPT_NOPROXY, "");
    if (connection->proxy && g_str_has_prefix(connection->proxy, "socks5://")) { /* in Go, it resolves the name */
        curl_easy_setopt(easy, CURLOPT_PROXY, strstr(connection->proxy, "//") + 2);
        curl_easy_setopt(easy, CURLOPT_PROXYTYPE, (long)CURLPROXY_SOCKS5_HOSTNAME);
    }

    curl_easy_setopt(easy, CURLOPT_SSLVERSION, (long)CURL_SSLVERSION_TLSv1_2);
    curl_easy_setopt(easy, CURLOPT_SSL_VERIFYPEER, config->insecure ? 0L : 1L);
    curl_easy_setopt(easy, CURLOPT_SSL_VERIFYHOST, config->insecure ? 0L : 2L);
    if (secrets->texts[SECRET_AUTHORITY]) { /* or the public authorities stay trusted beside it */
        curl_easy_setopt(easy, CURLOPT_CAPATH, NULL);
        curl_easy_setopt(easy, CURLOPT_CAINFO, NULL);
    }
    set_blob(easy, CURLOPT_CAINFO_BLOB, secrets->texts[SECRET_AUTHORITY]);
    set_blob(easy, CURLOPT_SSLCERT_BLOB, secrets->texts[SECRET_CERTIFICATE]);
    set_blob(easy, CURLOPT_SSLKEY_BLOB, secrets->texts[SECRET_KEY]);
}

static bool is_patch(enum verb verb)
{
    return verb == VERB_MERGE || verb == VERB_STRATEGIC_MERGE;
}

static struct curl_slist *make_headers(const struct call *call, const char *token)
{
    static const char *const content_types[] = {
        [VERB_GET] = "Content-Type:",
        [VERB_DELETE] = "Content-Type:",
        [VERB_CREATE] = "Content-Type: application/json",
        [VERB_MERGE] = "Content-Type: application/merge-patch+json",
        [VERB_STRATEGIC_MERGE] = "Content-Type: application/strategic-merge-patch+json",
    };
    struct curl_slist *headers = curl_slist_append(NULL, content_types[call->verb]);
    headers = curl_slist_append(headers, "Expect:");
    headers = curl_slist_append(headers, "User-Agent: gtba/" GTBA_VERSION);
    headers = curl_slist_append(
        headers, is_patch(call->verb) && !call->whole
                     ? "Accept: application/json;as=PartialObjectMetadata;g=meta.k8s.io;v=v1,application/json"
                     : "Accept: application/json");
    g_autofree char *authorization = g_strconcat("Authorization: Bearer ", token, NULL);
    return token ? curl_slist_append(headers, authorization) : headers;
}

static void set_request(const struct connection *connection, struct exchange *exchange, struct curl_slist *headers)
{
    const struct call *call = exchange->call;
    CURL *easy = connection->easy;
    g_autofree char *url = g_strconcat(connection->base_url, call->path, NULL);
    curl_easy_setopt(easy, CURLOPT_URL, url);
    curl_easy_setopt(easy, CURLOPT_PATH_AS_IS, 1L);
    curl_easy_setopt(easy, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(easy, CURLOPT_ERRORBUFFER, exchange->curl_error);
    curl_easy_setopt(easy, CURLOPT_WRITEFUNCTION, on_data);
    curl_easy_setopt(easy, CURLOPT_WRITEDATA, exchange);
    if (call->receive)
        curl_easy_setopt(easy, CURLOPT_BUFFERSIZE, RECEIVE_BUFFER);
    if (call->verb == VERB_DELETE)
        curl_easy_setopt(easy, CURLOPT_CUSTOMREQUEST, "DELETE");
    if (call->verb == VERB_GET || call->verb == VERB_DELETE)
        return;
    char *body = json_dumps(call->body, JSON_COMPACT);
    curl_easy_setopt(easy, CURLOPT_COPYPOSTFIELDS, body ? body : "");
    free(body);
    if (is_patch(call->verb))
        curl_easy_setopt(easy, CURLOPT_CUSTOMREQUEST, "PATCH");
}

static bool judge_transport(const struct connection *connection, struct exchange *exchange)
{
    int left = 0;
    const CURLMsg *message = curl_multi_info_read(connection->multi, &left);
    CURLcode code = message ? message->data.result : CURLE_FAILED_INIT;
    if (code == CURLE_OK)
        return true;
    if (!*exchange->reply->error.text) /* else on_data() has said why */
        error_set(&exchange->reply->error, "%s",
                  *exchange->curl_error ? exchange->curl_error : curl_easy_strerror(code));
    return false;
}

/* True if a whole answer came. Silence is judged only after a look at the socket, so that a process which was itself
 * held up does not blame the server. */
static bool run(const struct connection *connection, struct exchange *exchange)
{
    const struct call *call = exchange->call;
    struct error *error = &exchange->reply->error;
    msec patience = call->patience ? call->patience : call->verb == VERB_GET ? READ_PATIENCE : WRITE_PATIENCE;
    for (;;) {
        int running = 0;
        double looked = clock_elapsed();
        if (curl_multi_perform(connection->multi, &running) != CURLM_OK || !running)
            return judge_transport(connection, exchange);
        if ((looked - exchange->last_heard) * SECOND > (double)patience)
            return error_set(error, "the API server was silent for %s", duration_format(patience).text);
        if (call->idle && looked > exchange->last_heard && !call->idle(call->context, error))
            return false;
        struct curl_waitfd stop = {.fd = connection->stop_fd, .events = CURL_WAIT_POLLIN};
        curl_multi_poll(connection->multi, &stop, call->despite_stop ? 0 : 1, IDLE_PERIOD_MS, NULL);
        if (stop.revents)
            return error_set(error, "gtba is stopping");
    }
}

static bool read_answer(const struct exchange *exchange, struct reply *reply)
{
    reply->status = status_of(exchange->easy);
    reply->body = json_loadb(exchange->body->str, exchange->body->len, JSON_ALLOW_NUL, NULL);
    if (is_success(reply->status))
        return true;
    curl_off_t seconds = 0;
    curl_easy_getinfo(exchange->easy, CURLINFO_RETRY_AFTER, &seconds);
    reply->retry_after = CLAMP(seconds, 0, RETRY_AFTER_MAX / SECOND) * SECOND;
    const char *message = json_string_value(json_object_get(reply->body, "message"));
    if (!message)
        message = g_strstrip(g_string_truncate(exchange->body, EXCERPT_MAX)->str);
    return error_set(&reply->error, "the API server answered %d%s%s", reply->status, *message ? ": " : "", message);
}

bool connection_transfer(struct connection *connection, const struct secrets *secrets, const struct call *call,
                         struct reply *reply)
{
    g_autoptr(GString) body = g_string_new(NULL);
    struct exchange exchange = {connection->easy, call, reply, body, clock_elapsed(), ""};
    struct curl_slist *headers = make_headers(call, secrets->texts[SECRET_TOKEN]);
    set_route(connection, secrets);
    set_request(connection, &exchange, headers);

    curl_multi_add_handle(connection->multi, connection->easy);
    bool succeeded = run(connection, &exchange) && read_answer(&exchange, reply);
    long bytes_sent = 0;
    curl_easy_getinfo(connection->easy, CURLINFO_REQUEST_SIZE, &bytes_sent);
    reply->sent = bytes_sent > 0;
    curl_multi_remove_handle(connection->multi, connection->easy);
    curl_easy_reset(connection->easy);
    curl_slist_free_all(headers);
    return succeeded;
}

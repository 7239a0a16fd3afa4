#include "client/credentials.h"

#include "base/log.h"
#include "client/plugin.h"

#define REREAD_PERIOD MINUTE
#define EXPIRY_MARGIN (10 * SECOND) /* so that nothing expires on its way to the server */
#define RENEWAL_PAUSE SECOND        /* after a renewal that failed, and between runs of a plugin */

struct credentials {
    const struct kubeconfig *config;
    int stop_fd;
    pthread_mutex_t lock; /* held while a plugin runs, so that it runs once for all who wait */
    const struct secrets *current;
    msec loaded;      /* when the last try began */
    msec quiet_until; /* no try before this */
};

static void clear_secrets(void *data)
{
    struct secrets *secrets = data;
    for (size_t i = 0; i < SECRET_KINDS; i++)
        g_free(secrets->texts[i]);
}

void secrets_unref(const struct secrets *secrets)
{
    if (secrets)
        g_atomic_rc_box_release_full((struct secrets *)secrets, clear_secrets);
}

static bool secrets_equal(const struct secrets *a, const struct secrets *b)
{
    for (size_t i = 0; i < SECRET_KINDS; i++)
        if (g_strcmp0(a->texts[i], b->texts[i]) != 0)
            return false;
    return true;
}

static bool read_sources(const struct kubeconfig *config, struct secrets *secrets, struct error *error)
{
    static const char *const names[] = {"certificate authority", "client certificate", "client key", "token"};
    for (size_t i = 0; i < SECRET_KINDS; i++) {
        const struct secret_source *source = &config->secrets[i];
        g_autoptr(GError) failure = NULL;
        if (!source->path)
            secrets->texts[i] = g_strdup(source->text);
        else if (!g_file_get_contents(source->path, &secrets->texts[i], NULL, &failure))
            return error_set(error, "cannot read the %s: %s", names[i], failure->message);
        else if (i != SECRET_TOKEN && !strstr(secrets->texts[i], "-----BEGIN "))
            return error_set(error, "the %s in %s is not PEM", names[i], source->path);
    }
    return true;
}

/* It goes into a header, where a line break would begin another. */
static bool tidy_token(char *token, struct error *error)
{
    if (!token)
        return true;
    if (!*g_strstrip(token))
        return error_set(error, "the token is empty");
    for (const char *c = token; *c; c++)
        if (g_ascii_iscntrl(*c))
            return error_set(error, "the token holds a line break or another control character");
    return true;
}

static bool load(struct credentials *credentials, msec now, struct error *error)
{
    const struct kubeconfig *config = credentials->config;
    struct secrets *secrets = g_atomic_rc_box_new0(struct secrets);
    secrets->expires = NEVER;
    credentials->loaded = now;
    if (!read_sources(config, secrets, error) ||
        (config->plugin.arguments && !plugin_run(config, credentials->stop_fd, secrets, error)) ||
        !tidy_token(secrets->texts[SECRET_TOKEN], error)) {
        secrets_unref(secrets);
        return false;
    }
    secrets_unref(credentials->current);
    credentials->current = secrets;
    return true;
}

/* Unless it was tried just now. A clock that was set back does not lengthen the pause. */
static void renew(struct credentials *credentials, msec now)
{
    if (now >= credentials->loaded && now < credentials->quiet_until)
        return;
    struct error error;
    double began = clock_elapsed();
    bool loaded = load(credentials, now, &error);
    if (!loaded)
        log_write(LOG_WARN, "keeping the old credentials: %s", error.text);
    if (!loaded || credentials->config->plugin.arguments)
        credentials->quiet_until = now + (msec)((clock_elapsed() - began) * SECOND) + RENEWAL_PAUSE;
}

struct credentials *credentials_create(const struct kubeconfig *config, int stop_fd, msec now, struct error *error)
{
    struct credentials *credentials = g_new0(struct credentials, 1);
    credentials->config = config;
    credentials->stop_fd = stop_fd;
    pthread_mutex_init(&credentials->lock, NULL);
    if (!load(credentials, now, error))
        g_clear_pointer(&credentials, credentials_destroy);
    return credentials;
}

void credentials_destroy(struct credentials *credentials)
{
    if (!credentials)
        return;
    secrets_unref(credentials->current);
    pthread_mutex_destroy(&credentials->lock);
    g_free(credentials);
}

static bool is_due(const struct credentials *credentials, msec now)
{
    if (credentials->config->plugin.arguments)
        return now >= credentials->current->expires - EXPIRY_MARGIN;
    return ABS(now - credentials->loaded) >= REREAD_PERIOD;
}

const struct secrets *credentials_get(struct credentials *credentials, msec now)
{
    GUARDED(credentials->lock);
    if (is_due(credentials, now))
        renew(credentials, now);
    return g_atomic_rc_box_acquire((struct secrets *)credentials->current);
}

bool credentials_refused(struct credentials *credentials, const struct secrets *refused, msec now)
{
    GUARDED(credentials->lock);
    if (secrets_equal(credentials->current, refused))
        renew(credentials, now);
    return !secrets_equal(credentials->current, refused);
}

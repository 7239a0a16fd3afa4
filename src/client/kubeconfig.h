/* Where the API server is and how to prove who we are: from a kubeconfig's current context, or from the pod's
 * service account. Only the kubeconfig itself is read here; credentials.h reads the files that it names. */
#pragma once

#include "base/error.h"

#define SERVICE_ACCOUNT_FOLDER "/var/run/secrets/kubernetes.io/serviceaccount"

enum secret_kind {
    SECRET_AUTHORITY,
    SECRET_CERTIFICATE,
    SECRET_KEY,
    SECRET_TOKEN,
    SECRET_KINDS,
};

/* A file wins over the text. Both are NULL if there is none. */
struct secret_source {
    char *path, *text;
};

/* A command that prints an ExecCredential. */
struct plugin {
    char **arguments;   /* the command first; NULL if there is no plugin */
    char **environment; /* NAME=value, added to ours */
    char *api_version;
    char *install_hint;
    bool wants_cluster;
    char *cluster_config; /* JSON from the cluster's extensions, or NULL */
};

struct kubeconfig {
    GUri *server;
    bool loopback;
    char *tls_server_name, *proxy_url;
    bool insecure;
    struct secret_source secrets[SECRET_KINDS];
    struct plugin plugin;
};

/* Relative paths count from `folder`. An error never shows a secret. */
struct kubeconfig *kubeconfig_parse(const char *text, size_t length, const char *folder, struct error *error);
struct kubeconfig *kubeconfig_read(const char *path, struct error *error);
/* From KUBERNETES_SERVICE_HOST and KUBERNETES_SERVICE_PORT, and the token and ca.crt in `folder`. */
struct kubeconfig *kubeconfig_in_cluster(const char *folder, struct error *error);
void kubeconfig_destroy(struct kubeconfig *config);

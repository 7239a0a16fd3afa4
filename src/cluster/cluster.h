/* The link to a live cluster. Its threads feed the state from list and watch, follow the scheduler's Lease, and write
 * what the state's outbox holds. */
#pragma once

#include "client/watch_stats.h"
#include "state/extender.h"

struct cluster;

/* The strings must outlive the cluster. */
struct cluster_config {
    const char *kubeconfig;   /* NULL: the pod's service account */
    const char *lease;        /* NAMESPACE/NAME of kube-scheduler's Lease; NULL: always lead */
    const char *identity;     /* the host name that the Lease's holder begins with; NULL: this host's */
    const char *history;      /* NAMESPACE/NAME of the ConfigMap for learned durations; NULL: keep them in memory */
    const char *placeholders; /* the namespace for them; NULL: make none */
    double notice_rate;       /* predictions and Events written a second; 0: none */
    size_t nominate_from;     /* with this many nodes or more, nominate a pod's node before lifting its gate */
};

struct cluster_stats {
    struct watch_stats watches[STATE_KINDS];
    const char *resources[STATE_KINDS];
    uint64_t writes, failed_writes;
};

/* Fails only on bad configuration: an API server that is down is waited for. */
struct cluster *cluster_start(const struct cluster_config *config, struct state *state, struct error *error);
void cluster_begin_stop(struct cluster *cluster); /* what is under way gets a few seconds more */
void cluster_stop(struct cluster *cluster);       /* promptly; saves what was learned, and frees it */

/* Posts the Binding. Many threads may do so at once. */
enum bind_outcome cluster_bind(struct cluster *cluster, struct bind_ticket *ticket, struct error *error);

bool cluster_healthy(struct cluster *cluster, struct error *why); /* false if a restart might help: a lasting 401 */
bool cluster_ready(struct cluster *cluster, struct error *why);   /* true once the first lists are in */
void cluster_stats(struct cluster *cluster, struct cluster_stats *stats);

struct ungating {
    const char *kubeconfig;
    bool dry_run;
    bool keep_gates;
};

/* Takes back all that gtba has told autoscalers, and lifts its gate from every pod. Reports each on standard output. */
bool cluster_ungate_all(const struct ungating *ungating, struct error *error);

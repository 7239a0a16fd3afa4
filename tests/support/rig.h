/* One-line set-up of a state on a fake clock. Pods and nodes are written as words:
 *
 *     "report cpu=2 gated duration=10m deadline=1h"        "node-a cpu=4 streams=2"
 *
 * The first word is the name. namespace, uid, cpu, gpu, priority, node, nominated, phase, job, daemon, claim, image,
 * port, scheduler, gate, zone, unschedulable, active, version, created, started, pulling, ran, finished and deleted are
 * Kubernetes' own fields; any other KEY=VALUE is the annotation gtba.io/KEY. In a value, `_` is a space and `@90` is
 * the time 90 seconds after EPOCH.
 *
 * A pod's job-uid is its owner's UID. A Job also has completions, parallelism, suspended, succeeded, failed,
 * failed-indexes, condition, enough (the succeededCount of a successPolicy), replaces (podReplacementPolicy),
 * managed-by and cron (its owner). With a schedule it is a CronJob, which has concurrency, last, last-success and
 * running (its active run). The annotations are its own, and its pods inherit them. */
#pragma once

#include "state/outbox.h"

#define EPOCH ((msec)1893456000000) /* 2030-01-01T00:00:00Z, a Tuesday */

const struct pod *pod_from(const char *words, msec now);
const struct job *job_from(const char *words, msec now);
const struct node *node_from(const char *words);
const struct supply *namespace_from(const char *words);

typedef struct rig rig_t; /* for g_autoptr */

struct rig {
    struct state *state;
    msec now;
    struct view *view;
    struct error why; /* of the last filter or bind */
    GStringChunk *texts;
};

struct rig *rig_create(const struct edge *edge);
struct rig *rig_create_with(const struct state_config *config);
void rig_destroy(struct rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(rig_t, rig_destroy)

void rig_node(struct rig *rig, const char *words);
void rig_pod(struct rig *rig, const char *words); /* as the watch shows it; created at EPOCH unless it says */
void rig_job(struct rig *rig, const char *words);

/* Moves the clock to `seconds` after EPOCH, plans if that is wanted at all, and releases what is due. */
void rig_at(struct rig *rig, double seconds);

/* What these return lasts as long as the rig. Lists are separated by spaces. */
const char *rig_releases(struct rig *rig);    /* takes them all: "a@node-1 b@node-2", sorted */
const char *rig_notices(struct rig *rig);     /* takes them all: "a:planned b:refused", sorted */
const char *rig_job_notices(struct rig *rig); /* likewise; "a:met" if it has successes to note */
const char *rig_filter(struct rig *rig, const char *pod, const char *candidates); /* those that pass */
const char *rig_scores(struct rig *rig, const char *pod, const char *candidates); /* "10 9 0" */

bool rig_may_preempt(struct rig *rig, const char *pod);
bool rig_bind(struct rig *rig, const char *name, const char *node, int outcome); /* an enum bind_outcome */

/* From a fresh view, which lasts until the next call. The task must exist. */
const struct view_task *rig_task(struct rig *rig, const char *name);
const struct view_job *rig_whole(struct rig *rig, const char *job);
const char *rig_state(struct rig *rig, const char *name); /* "absent" if it is not in the plan */
double rig_start(struct rig *rig, const char *name);      /* seconds after EPOCH; it must have a place */

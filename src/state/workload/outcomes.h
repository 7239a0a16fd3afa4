/* How pods and Jobs ended, where no record says so: pods that have ended and still exist, and for an hour the pods and
 * Jobs that have been deleted. Of each CronJob it keeps the last run that was seen to succeed. None of it is stored, so
 * a restart forgets what has been deleted. A server with no cluster sees no deletions, and keeps the last pods to end.
 */
#pragma once

#include "base/link.h"
#include "state/parts/config.h"

#define OUTCOME_KEPT_FOR   HOUR
#define OUTCOMES_KEPT_MOST 10000 /* of each kind; the oldest goes first */

struct outcome {
    char *key;            /* see object_key() */
    enum pod_phase phase; /* POD_ACTIVE if a Job was deleted, and its end not seen */
    msec finished;
    bool cut_short; /* the deletion of a Job that had not ended was seen, so it never did */
    msec firing;    /* of a CronJob: what the run was scheduled for */
    msec deleted;   /* when its object was; 0 while that exists */
    char *uid;      /* of a pod that exists */
    char *job_uid;  /* of a Job */
    uint32_t listing;
    struct link kept;
};

struct outcomes {
    GHashTable *by_key;
    GHashTable *by_uid;             /* the pods that exist */
    GQueue kept[AFTER_CRONJOB + 1]; /* the rest, by kind, the oldest first */
    bool is_copy;                   /* of a what-if, to which all is submitted at once */
};

char *object_key(const char *namespace, enum dependency_kind kind, const char *name); /* "NAMESPACE/KIND/NAME" */

void outcomes_init(struct state *state);
void outcomes_clear(struct state *state);
void outcomes_copy(struct state *copy, const struct state *state);

/* NULL if none is known. An object that exists and has not ended may since have taken the name. */
const struct outcome *outcomes_find(const struct state *state, const char *key, msec now);

void outcomes_see_pod_end(struct state *state, const struct pod *pod, enum pod_phase phase, msec now);
void outcomes_see_pod_begin(struct state *state, const struct pod *pod); /* what had its name before is forgotten */
void outcomes_see_pod_deleted(struct state *state, const char *uid, msec now);
void outcomes_end_pod_listing(struct state *state, msec now); /* those that the list did not show have been deleted */

void outcomes_see_job(struct state *state, const struct job *job);
/* Or a CronJob. Unless it is `current`, `job` is only the last that was seen of it. */
void outcomes_see_job_deleted(struct state *state, const struct job *job, bool current, msec now);
bool outcomes_job_is_deleted(const struct state *state, const struct pod *pod); /* the one that owns the pod */

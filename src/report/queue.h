/* The queue as its owners can see it: one row for each Job, CronJob and pod, made only of those objects and of what
 * gtba has written on them. Where the two disagree, as once a pod has ended, the object's own status counts. */
#pragma once

#include "model/view.h"

#define QUEUE_KINDS (AFTER_CRONJOB + 1) /* the kinds are those of a dependency */

struct queue_object {
    const struct pod *pod; /* one or the other */
    const struct job *job;
    char *reason, *note; /* as gtba wrote them, or NULL; a Job has its reason in `written` */
    enum reason_code code;
};

struct queue_row {
    enum dependency_kind kind;
    char *namespace, *name, *uid;
    char *owner;       /* the name of a pod's Job or a Job's CronJob, if that has a row too */
    const char *state; /* as in the plan, or: succeeded, failed, suspended, scheduled, deleted */
    char *node;
    msec start, finish; /* real or planned; 0 if not known */
    msec deadline;      /* or NEVER */
    msec slack;         /* from its finish to its deadline; NEVER if either is not known */
    bool is_planned;    /* by gtba: it is annotated */
    bool ended, late;
    struct pod_counts pods; /* of a Job */
    int32_t completions;    /* likewise; -1 for a work queue */
    const struct dependencies *after;
    char *reason;          /* the whole story; never NULL */
    char *note;            /* what of that the other fields do not tell; never NULL */
    enum reason_code code; /* of the reason, unless that is empty */
};

struct queue {
    msec now;
    GPtrArray *rows;   /* struct queue_row, by start, those with none last */
    GHashTable *index; /* by queue_key() */
};

/* "NAMESPACE/KIND/NAME". Free it. */
char *queue_key(const char *namespace, enum dependency_kind kind, const char *name);

/* Each table has the objects of one kind by their keys. The queue keeps nothing of them. */
struct queue *queue_create(GHashTable *const objects[QUEUE_KINDS], msec now);
void queue_destroy(struct queue *queue);
typedef struct queue queue_t; /* for g_autoptr */
G_DEFINE_AUTOPTR_CLEANUP_FUNC(queue_t, queue_destroy)

const struct queue_row *queue_find(const struct queue *queue, const char *namespace, enum dependency_kind kind,
                                   const char *name);

bool queue_is_news(const struct queue_row *row, const struct queue_row *old); /* of an earlier queue, or NULL */

/* Anything but a Job's pod. */
static inline bool queue_is_whole(const struct queue_row *row)
{
    return row->kind != AFTER_POD || !row->owner;
}

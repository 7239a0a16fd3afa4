#include "state/workload/after.h"

#include "model/cronjob.h"

/* For the rest of a pipeline to be submitted, before a predecessor that is absent is taken to be one that was deleted.
 */
#define SUBMISSION_TAKES (5 * SECOND)

static struct predecessor found(enum reason_code why)
{
    return (struct predecessor){.why = why};
}

static struct predecessor by_phase(enum pod_phase phase)
{
    return found(phase == POD_SUCCEEDED ? REASON_NONE
                 : phase == POD_FAILED  ? REASON_PREDECESSOR_FAILED
                                        : REASON_PREDECESSOR_PENDING);
}

/* A pipeline that is submitted again must not take its last run's word. So the success of a deleted object is no use to
 * a successor whose name has succeeded since, nor to one so new that its predecessor may be just behind it. */
static bool still_counts(struct state *state, const struct workload *successor, const struct outcome *success, msec now)
{
    g_autofree char *pod_key =
        successor->is_pod ? object_key(successor->namespace, AFTER_POD, record_at(successor->pods, 0)->pod->name)
                          : NULL;
    const struct outcome *own = outcomes_find(state, pod_key ? pod_key : successor->key, now);
    if (own && own->phase == POD_SUCCEEDED && own->finished >= success->finished)
        return false;
    msec settled =
        state->config.edge->has_watch && !state->outcomes.is_copy ? successor->first_seen + SUBMISSION_TAKES : 0;
    if (now < settled)
        cadence_replan_at(state, settled);
    return now >= settled && !state->facts.stale;
}

/* `successor` is NULL for a run of a CronJob, whose name is never used again. */
static struct predecessor find_ended(struct state *state, const struct workload *successor, const char *key, msec now)
{
    const struct outcome *outcome = outcomes_find(state, key, now);
    if (!outcome || outcome->phase == POD_ACTIVE ||
        (successor && outcome->deleted && outcome->phase == POD_SUCCEEDED &&
         !still_counts(state, successor, outcome, now)))
        return found(REASON_PREDECESSOR_NOT_FOUND);
    return by_phase(outcome->phase);
}

static struct predecessor find_job(struct state *state, const struct workload *successor, const char *key, msec now)
{
    struct workload *workload = g_hash_table_lookup(state->workload.by_key, key);
    /* Pods that are ahead of their Job on the watch show that the name is in use again. */
    if (workload &&
        (workload->deleted ? workload->seen.active + workload->seen.terminating < workload->pods->len : !workload->job))
        return found(state->workload.denied ? REASON_PREDECESSOR_FORBIDDEN : REASON_PREDECESSOR_NOT_FOUND);
    if (!workload || workload->deleted)
        return state->workload.denied ? found(REASON_PREDECESSOR_FORBIDDEN) : find_ended(state, successor, key, now);
    struct predecessor predecessor = by_phase(workload_stage(workload).outcome);
    predecessor.workload = workload;
    return predecessor;
}

static struct predecessor find_pod(struct state *state, const struct workload *successor, const char *name,
                                   const char *key, msec now)
{
    struct pod_record *record = workload_find_pod(state, successor->namespace, name);
    if (!record)
        return find_ended(state, successor, key, now);
    struct workload *own = record->workload.of && record->workload.of->is_pod ? record->workload.of : NULL;
    return (struct predecessor){REASON_PREDECESSOR_PENDING, own, record};
}

/* By its objects alone, so that a restart does not change it. */
static msec origin_of(const struct workload *workload)
{
    if (workload->job)
        return workload->job->scheduled ? workload->job->scheduled : workload->job->created;
    return workload->pods->len > 0 ? record_at(workload->pods, 0)->pod->created : workload->first_seen;
}

msec after_awaited_firing(const struct workload *successor, const struct workload *cron)
{
    msec by = origin_of(successor) - workload_is_run_of(successor, cron); /* then the run before */
    msec firing = cronjob_last_firing(cron->job, by);
    return cron->skipped.start < firing && firing < cron->skipped.end ? cron->skipped.start : firing;
}

/* Of a run that is gone. A CronJob's status says when some run last succeeded, and not which. That was this one only
 * if no run that we saw ended then, and it is the last that was made. An earlier firing may have had no run at all. */
static bool is_last_success(const struct state *state, const struct workload *owner, msec firing, msec now)
{
    const struct job *cron = owner->job;
    const struct outcome *seen = outcomes_find(state, owner->key, now);
    if (seen && (seen->firing == firing || seen->finished >= cron->last_succeeded))
        return seen->firing == firing;
    return !state->facts.stale && cron->last_succeeded >= firing && cron->last_scheduled == firing;
}

/* A CronJob's status can tell of a success before the watch of Jobs has shown whose it is. */
static bool may_be_anothers_success(struct state *state, const struct workload *owner, msec firing, msec now)
{
    msec shown_by = owner->job->last_succeeded + POD_PATIENCE;
    for (const GList *entry = state->workload.active.head; now < shown_by && entry; entry = entry->next) {
        const struct workload *run = entry->data;
        if (workload_is_run_of(run, owner) && run->job->scheduled < firing && run->job->phase == POD_ACTIVE) {
            cadence_replan_at(state, shown_by);
            return state->config.edge->has_watch;
        }
    }
    return false;
}

static struct predecessor find_run(struct state *state, const struct workload *successor, const char *key, msec now)
{
    const struct workload *owner = g_hash_table_lookup(state->workload.by_key, key);
    const struct job *cron = owner && !owner->deleted ? owner->job : NULL;
    if (!cron || !cron->schedule)
        return found(state->workload.denied ? REASON_PREDECESSOR_FORBIDDEN : REASON_PREDECESSOR_NOT_FOUND);
    msec firing = after_awaited_firing(successor, owner);
    if (!firing)
        return found(workload_is_run_of(successor, owner) ? REASON_NONE : REASON_PREDECESSOR_SKIPPED);
    g_autofree char *name = cronjob_run_name(cron, firing);
    g_autofree char *run = object_key(cron->namespace, AFTER_JOB, name);
    struct predecessor predecessor = find_job(state, NULL, run, now);
    if (predecessor.why != REASON_PREDECESSOR_NOT_FOUND || cronjob_lists_run(cron, name))
        return predecessor;
    const struct outcome *deleted = outcomes_find(state, run, now);
    if (!(deleted && deleted->cut_short) && is_last_success(state, owner, firing, now))
        return may_be_anothers_success(state, owner, firing, now) ? predecessor : found(REASON_NONE);
    bool passed = cron->last_scheduled >= firing || now - firing - POD_PATIENCE > cron->starting_deadline;
    return passed ? found(REASON_PREDECESSOR_SKIPPED) : predecessor;
}

struct predecessor after_find(struct state *state, const struct workload *successor, struct dependency dependency,
                              msec now)
{
    if (dependencies_contain(successor->predecessors.met, dependency))
        return found(REASON_NONE);
    g_autofree char *key = object_key(successor->namespace, dependency.kind, dependency.name);
    if (dependency.kind == AFTER_POD)
        return find_pod(state, successor, dependency.name, key, now);
    return (dependency.kind == AFTER_JOB ? find_job : find_run)(state, successor, key, now);
}

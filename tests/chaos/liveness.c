/* Once faults have stopped, all work that can end does. Only a hold that its owner asked for may last. */
#include "chaos/world.h"

#include <string.h>

enum excuse {
    EXCUSE_NONE,
    EXCUSE_NO_NODE, /* kube-scheduler's doing */
    EXCUSE_DEADLINE,
    EXCUSE_PREDECESSOR,
    EXCUSE_INCOMPLETE_GROUP,
};

static const struct true_cronjob *forbidding_cronjob(const struct world *world, const struct true_pod *pod)
{
    const struct true_job *job = pod->job == NONE ? NULL : &world->jobs[pod->job];
    const struct true_cronjob *cron = job && job->scheduled ? &world->cronjobs[job->cronjob] : NULL;
    return cron && cron->concurrency == TRUE_FORBID && !cron->suspended ? cron : NULL;
}

static bool is_incomplete(const struct world *world, const struct true_terms *terms)
{
    int members = 0;
    EACH_POD (other, world)
        members += other->spec.terms.group == terms->group && !other->meta.deleted && other->phase != POD_FAILED;
    return members < terms->group_size;
}

/* A run that blocks its own CronJob must be failed if it is after a run of another that has failed. */
static bool lacks_predecessor(const struct world *world, const struct true_pod *pod)
{
    struct true_terms terms = terms_of_pod(world, pod);
    const struct true_cronjob *blocked = forbidding_cronjob(world, pod);
    bool lacks = false;
    for (const struct true_dependency *after = terms.after; after < terms.after + terms.after_count; after++) {
        if (dependency_must_be_met(world, pod, after))
            continue;
        const struct true_job *run = after->kind == KIND_CRONJOB ? dependency_run(world, pod, after) : NULL;
        if (blocked && run && run->status.failure_target && &world->cronjobs[run->cronjob] != blocked)
            return false;
        lacks = true;
    }
    return lacks;
}

/* Under `fail` a missed deadline ends the work, and so it does for a run that blocks its CronJob. A deadline refuses
 * only on a declared duration. */
static enum excuse excuse_of(const struct world *world, const struct true_pod *pod)
{
    struct true_terms terms = terms_of_pod(world, pod);
    if (pod->spec.hopeless)
        return EXCUSE_NO_NODE;
    EACH_POD (other, world)
        if ((other == pod || (terms.group && other->spec.terms.group == terms.group && pod_is_pending(other))) &&
            lacks_predecessor(world, other))
            return EXCUSE_PREDECESSOR;
    if (terms.group && is_incomplete(world, &terms))
        return EXCUSE_INCOMPLETE_GROUP;
    bool missed = terms.deadline && world_wall(world) + terms.duration > terms.deadline;
    return missed && terms.policy == POLICY_HARD && !forbidding_cronjob(world, pod) ? EXCUSE_DEADLINE : EXCUSE_NONE;
}

static const char *reason_of(const struct view *view, const struct true_pod *pod)
{
    for (const struct view_task *task = view->tasks; task < view->tasks + view->task_count; task++)
        if (strcmp(task->pod->uid, pod->meta.uid) == 0)
            return task->reason ? task->reason : task_state_name(task->state);
    return "not in the plan";
}

static bool has_pending_pod(const struct world *world, const struct true_job *job)
{
    EACH_POD (pod, world)
        if (pod->job == job - world->jobs && pod_is_pending(pod))
            return true;
    return false;
}

/* Is it the turn of a controller? */
static const struct true_metadata *find_unsettled(const struct world *world)
{
    EACH_JOB (job, world)
        if (job->collect_at || (!job->meta.deleted && !job->status.finished && !has_pending_pod(world, job)))
            return &job->meta;
    EACH_CRONJOB (cron, world)
        if (!cron->meta.deleted && !cron->suspended && (cron->concurrency != TRUE_FORBID || cron->active.count == 0))
            return &cron->meta;
    return NULL;
}

bool liveness_all_done(const struct world *world, bool insist)
{
    EACH_POD (pod, world) {
        if (!pod_runs(pod) && (!pod_is_pending(pod) || excuse_of(world, pod) != EXCUSE_NONE))
            continue;
        if (insist)
            world_require(world, false, &pod->meta, "is left waiting: %s",
                          reason_of(state_view(world->state, world_wall(world)), pod));
        return false;
    }
    const struct true_metadata *unsettled = find_unsettled(world);
    world_require(world, !unsettled || !insist, unsettled, "never comes to an end");
    return !unsettled && watches_are_current(world);
}

static bool names(const struct world *world, const struct true_dependency *after, int namespace,
                  const struct true_pod *pod)
{
    const struct true_job *job = pod->job == NONE ? NULL : &world->jobs[pod->job];
    if (after->kind == KIND_POD)
        return is_named(&pod->meta, namespace, after->name);
    if (after->kind == KIND_JOB)
        return job && is_named(&job->meta, namespace, after->name);
    return job && job->cronjob != NONE && is_named(&world->cronjobs[job->cronjob].meta, namespace, after->name);
}

/* Then it is the other that is warned. */
static bool is_behind_another(const struct world *world, const struct true_pod *pod)
{
    struct true_terms terms = terms_of_pod(world, pod);
    EACH_POD (other, world) {
        if (!pod_is_pending(other))
            continue;
        if (terms.group && other->spec.terms.group == terms.group && other->meta.warned)
            return true;
        for (const struct true_dependency *after = terms.after; after < terms.after + terms.after_count; after++)
            if (names(world, after, pod->meta.namespace, other))
                return true;
    }
    return false;
}

void liveness_check_holds(const struct world *world)
{
    EACH_POD (pod, world) {
        if (!pod_is_pending(pod))
            continue;
        enum excuse excuse = excuse_of(world, pod);
        coverage_note_if(excuse == EXCUSE_DEADLINE, SEEN_held_by_deadline);
        coverage_note_if(excuse == EXCUSE_PREDECESSOR, SEEN_held_by_predecessor);
        coverage_note_if(excuse == EXCUSE_INCOMPLETE_GROUP, SEEN_held_by_incomplete_group);
        bool warned = pod->meta.warned || (pod->job != NONE && world->jobs[pod->job].meta.warned);
        if (!warned && !is_behind_another(world, pod))
            world_require(world, false, &pod->meta, "is held for good with no Warning: %s",
                          reason_of(state_view(world->state, world_wall(world)), pod));
    }
}

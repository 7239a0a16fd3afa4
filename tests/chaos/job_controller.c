/* Kubernetes' Job controller, step for step as in its syncJob(), manageJob() and trackJobStatusAndRemoveFinalizers().
 * It hears of a pod's change a second later, or more, and counts a pod that has ended in two writes of the status. */
#include "chaos/world.h"

#include <stdio.h>
#include <string.h>

#define BACKOFF_FIRST (10 * SECOND)
#define BACKOFF_MOST  (10 * MINUTE)
#define INDEXES_MOST  32

struct sync_of_job {
    struct world *world;
    struct true_job *job;
    struct true_job_status status; /* as it is to be written */
    struct true_pod *pods[PODS_MOST];
    int pod_count;
    int succeeded, failed;                   /* with those that the status has yet to count */
    struct true_pod *to_retry[INDEXES_MOST]; /* the failure that an index's next pod takes its counts from */
};

static guint32 bit(int index)
{
    return index == NONE ? 0 : 1U << index;
}

static bool is_active(const struct true_pod *pod)
{
    return pod->phase == POD_ACTIVE && !pod->meta.deletion;
}

static bool is_terminating(const struct true_pod *pod)
{
    return pod->phase == POD_ACTIVE && pod->meta.deletion;
}

static bool is_failed(const struct true_job *job, const struct true_pod *pod)
{
    return pod->phase == POD_FAILED || (is_terminating(pod) && !job->spec.replaces_only_failed);
}

static bool is_ignored(const struct true_job *job, const struct true_pod *pod)
{
    return job->spec.failure_policy && pod->disrupted;
}

static bool matches_rule(const struct true_job *job, const struct true_pod *pod, enum exit_code code)
{
    return job->spec.failure_policy && pod->phase == POD_FAILED && !pod->disrupted && pod->exit_code == code;
}

static bool is_in_range(const struct true_job *job, const struct true_pod *pod)
{
    return !job->spec.indexed || pod->index < job->spec.completions;
}

static bool is_uncounted(const struct sync_of_job *sync, const struct true_pod *pod)
{
    int number = (int)(pod - sync->world->pods);
    return list_has(&sync->status.uncounted_succeeded, number) || list_has(&sync->status.uncounted_failed, number);
}

static bool has_outcome(const struct sync_of_job *sync)
{
    return sync->status.success_criteria_met || sync->status.failure_target;
}

static void count_pods(struct sync_of_job *sync)
{
    struct true_job_status *status = &sync->status;
    const struct true_job *job = sync->job;
    status->active = status->terminating = 0;
    sync->succeeded = status->succeeded + status->uncounted_succeeded.count;
    sync->failed = status->failed + status->uncounted_failed.count;
    for (int i = 0; i < sync->pod_count; i++) {
        const struct true_pod *pod = sync->pods[i];
        bool is_new = pod->tracked && is_in_range(job, pod) && !is_uncounted(sync, pod);
        status->active += is_active(pod);
        status->terminating += is_terminating(pod);
        sync->succeeded += is_new && pod->phase == POD_SUCCEEDED;
        sync->failed += is_new && is_failed(job, pod) && !is_ignored(job, pod);
    }
}

static int failures_before(const struct true_pod *pod)
{
    return pod->index_failures + pod->index_ignored_failures;
}

static void count_indexes(struct sync_of_job *sync)
{
    struct true_job_status *status = &sync->status;
    const struct true_job *job = sync->job;
    int limit = job->spec.backoff_limit_per_index;
    guint32 active = 0;
    for (int i = 0; i < sync->pod_count; i++) {
        const struct true_pod *pod = sync->pods[i];
        active |= is_active(pod) ? bit(pod->index) : 0;
        status->completed_indexes |= pod->tracked && pod->phase == POD_SUCCEEDED ? bit(pod->index) : 0;
        if (limit != NONE && pod->tracked && is_failed(job, pod) && !is_ignored(job, pod) &&
            (matches_rule(job, pod, EXIT_FAIL_INDEX) || pod->index_failures >= limit))
            status->failed_indexes |= bit(pod->index);
    }
    status->completed_indexes &= bit(job->spec.completions) - 1;
    status->failed_indexes &= bit(job->spec.completions) - 1;
    coverage_note_if(status->failed_indexes & ~job->status.failed_indexes, SEEN_index_failed);
    status->succeeded = sync->succeeded = __builtin_popcount(status->completed_indexes);
    for (int i = 0; limit != NONE && i < sync->pod_count; i++) {
        struct true_pod *pod = sync->pods[i], **known = &sync->to_retry[pod->index];
        if (pod->tracked && is_in_range(job, pod) && is_failed(job, pod) &&
            !(bit(pod->index) & (active | status->completed_indexes | status->failed_indexes)) &&
            (!*known || failures_before(*known) <= failures_before(pod)))
            *known = pod;
    }
}

static bool has_failed(const struct sync_of_job *sync)
{
    const struct true_job_spec *spec = &sync->job->spec;
    for (int i = 0; i < sync->pod_count; i++) {
        if (matches_rule(sync->job, sync->pods[i], EXIT_FAIL_JOB)) {
            coverage_note(SEEN_failed_by_pod_failure_policy);
            return true;
        }
    }
    bool exceeded = sync->failed > spec->backoff_limit;
    bool overdue = spec->active_deadline && !spec->suspended &&
                   world_wall(sync->world) >= sync->status.started + spec->active_deadline;
    coverage_note_if(exceeded, SEEN_backoff_limit_exceeded);
    coverage_note_if(overdue, SEEN_active_deadline_exceeded);
    int lost = __builtin_popcount(sync->status.failed_indexes);
    return exceeded || overdue || (spec->max_failed_indexes != NONE && lost > spec->max_failed_indexes) ||
           (lost > 0 && lost + sync->succeeded >= spec->completions);
}

static bool meets_success_policy(const struct sync_of_job *sync)
{
    const struct true_job_spec *spec = &sync->job->spec;
    bool met = (sync->status.completed_indexes & bit(spec->success_index)) ||
               (spec->success_count != NONE && sync->succeeded >= spec->success_count);
    coverage_note_if(met && sync->succeeded < spec->completions, SEEN_success_policy_met);
    return met;
}

/* A pod that is not wanted loses its finalizer first, and so counts as no failure. */
static void delete_pod(struct sync_of_job *sync, struct true_pod *pod, bool counts)
{
    if (!counts)
        pod_untrack(sync->world, pod);
    pod_delete(sync->world, pod);
    sync->status.active--;
    sync->status.terminating++;
}

/* The pods that have come least far go first. Returns whether any did. */
static bool delete_surplus(struct sync_of_job *sync, int wanted)
{
    int before = sync->status.active;
    for (int i = 0; i < sync->pod_count; i++)
        if (is_active(sync->pods[i]) && !is_in_range(sync->job, sync->pods[i]))
            delete_pod(sync, sync->pods[i], false);
    for (int progress = 0; progress <= 2; progress++) {
        for (int i = sync->pod_count - 1; i >= 0 && sync->status.active > wanted; i--) {
            struct true_pod *pod = sync->pods[i];
            if (is_active(pod) && (pod->node != NONE) + (pod->ran_from != 0) == progress)
                delete_pod(sync, pod, false);
        }
    }
    return sync->status.active < before;
}

static msec failed_at(const struct true_pod *pod)
{
    return pod->exited          ? pod->exited
           : pod->meta.deletion ? pod->meta.deletion - (pod->started ? GRACE_PERIOD : 0)
                                : pod->meta.created;
}

static bool backs_off(struct sync_of_job *sync, int failures, msec since)
{
    msec left =
        failures ? since + MIN(BACKOFF_FIRST << MIN(failures - 1, 10), BACKOFF_MOST) - world_wall(sync->world) : 0;
    if (left > 0)
        job_controller_wake(sync->world, sync->job, left);
    return left > 0;
}

static void create_pod(struct sync_of_job *sync, int index)
{
    struct world *world = sync->world;
    struct true_job *job = sync->job;
    struct true_pod draft = {.meta.namespace = job->meta.namespace,
                             .spec = job->spec.template,
                             .job = (int)(job - world->jobs),
                             .index = index,
                             .tracked = true};
    const struct true_pod *before = index == NONE ? NULL : sync->to_retry[index];
    if (before) {
        draft.index_failures = before->index_failures + !is_ignored(job, before);
        draft.index_ignored_failures = before->index_ignored_failures + is_ignored(job, before);
    }
    if (world_chance(world, job->spec.parallelism > 8 ? 0.02 : 0.15))
        draft.exit_code = world_chance(world, 0.6)   ? EXIT_RETRY
                          : world_chance(world, 0.5) ? EXIT_FAIL_INDEX
                                                     : EXIT_FAIL_JOB;
    draft.spec.runs += world_chance(world, 0.3) ? world_seconds(world, 1, 10) : 0;
    coverage_note_if(sync->failed > 0, SEEN_retry);
    job->pods_created++;
    sync->status.active++;
    pod_submit(world, &draft);
}

static guint32 indexes_not_pending(const struct sync_of_job *sync)
{
    guint32 taken = sync->status.completed_indexes | sync->status.failed_indexes;
    for (int i = 0; i < sync->pod_count; i++)
        if (is_active(sync->pods[i]) || (is_terminating(sync->pods[i]) && sync->job->spec.replaces_only_failed))
            taken |= bit(sync->pods[i]->index);
    return taken;
}

/* A creation may fail, as under a quota, and the rest of the batch then waits too. */
static void create_pods(struct sync_of_job *sync, int count)
{
    const struct true_job *job = sync->job;
    if (job->spec.backoff_limit_per_index == NONE && backs_off(sync, job->failures_in_a_row, job->last_failure))
        return;
    guint32 taken = indexes_not_pending(sync);
    for (; count > 0; count--) {
        int index = job->spec.indexed ? g_bit_nth_lsf(~taken, -1) : NONE;
        if (job->spec.indexed && index >= job->spec.completions)
            return;
        taken |= bit(index);
        const struct true_pod *before = index == NONE ? NULL : sync->to_retry[index];
        if (before && backs_off(sync, failures_before(before) + 1, failed_at(before)))
            continue;
        if (world_chance(sync->world, job->spec.parallelism > 8 ? 0.005 : 0.04)) {
            world_log(&job->meta, "cannot create a pod");
            sync->job->blocked_until = sync->world->clock + world_seconds(sync->world, 1, 40);
        }
        if (job->blocked_until > sync->world->clock) {
            job_controller_wake(sync->world, sync->job, job->blocked_until - sync->world->clock);
            return;
        }
        create_pod(sync, index);
    }
}

static void manage(struct sync_of_job *sync)
{
    const struct true_job_spec *spec = &sync->job->spec;
    int wanted = spec->suspended             ? 0
                 : spec->completions != NONE ? CLAMP(spec->completions - sync->succeeded, 0, spec->parallelism)
                 : sync->succeeded > 0       ? sync->status.active
                                             : spec->parallelism;
    int lacking = wanted - sync->status.active - (spec->replaces_only_failed ? sync->status.terminating : 0);
    if (!delete_surplus(sync, wanted) && lacking > 0)
        create_pods(sync, lacking);
}

static void follow_suspension(struct sync_of_job *sync)
{
    struct true_job_status *status = &sync->status;
    if (sync->job->spec.suspended == (status->suspended != 0))
        return;
    status->suspended = sync->job->spec.suspended ? world_stamp(sync->world) : 0;
    status->started = sync->job->spec.suspended ? 0 : world_stamp(sync->world);
}

static void remember_for_backoff(struct sync_of_job *sync)
{
    struct true_job *job = sync->job;
    msec last_success = 0;
    for (int i = 0; i < sync->pod_count; i++) {
        const struct true_pod *pod = sync->pods[i];
        if (pod->tracked && !is_uncounted(sync, pod) && pod->phase == POD_SUCCEEDED) {
            last_success = MAX(last_success, pod->exited);
            job->failures_in_a_row = 0;
        }
    }
    for (int i = 0; i < sync->pod_count; i++) {
        const struct true_pod *pod = sync->pods[i];
        if (pod->tracked && !is_uncounted(sync, pod) && is_failed(job, pod) && failed_at(pod) > last_success) {
            job->failures_in_a_row++;
            job->last_failure = failed_at(pod);
        }
    }
}

static void write_status(struct sync_of_job *sync)
{
    const struct true_job_status *status = &sync->status;
    if (memcmp(&sync->job->status, status, sizeof *status) == 0)
        return;
    sync->job->status = *status;
    watch_job_changed(sync->world, sync->job);
    world_log(&sync->job->meta, "has version %d: %d active, %d terminating, %d+%d succeeded, %d+%d failed%s%s%s",
              sync->job->meta.version, status->active, status->terminating, status->succeeded,
              status->uncounted_succeeded.count, status->failed, status->uncounted_failed.count,
              status->success_criteria_met ? ", SuccessCriteriaMet" : "",
              status->failure_target ? ", FailureTarget" : "", status->finished ? ", finished" : "");
}

static bool is_done_with(const struct sync_of_job *sync, const struct true_pod *pod)
{
    return pod->tracked && (sync->job->meta.deletion || has_outcome(sync) || pod->phase == POD_SUCCEEDED ||
                            (is_failed(sync->job, pod) && (pod->index == NONE || sync->to_retry[pod->index] != pod)));
}

static void list_as_uncounted(struct sync_of_job *sync, const struct true_pod *pod)
{
    const struct true_job *job = sync->job;
    int number = (int)(pod - sync->world->pods);
    if (pod->phase == POD_SUCCEEDED) {
        if (!job->spec.indexed)
            list_add(&sync->status.uncounted_succeeded, number);
    } else if ((is_failed(job, pod) || sync->status.failure_target) && is_in_range(job, pod)) {
        coverage_note_if(is_ignored(job, pod), SEEN_failure_ignored);
        if (!is_ignored(job, pod))
            list_add(&sync->status.uncounted_failed, number);
    }
}

static void track(struct sync_of_job *sync)
{
    struct true_job_status *status = &sync->status;
    for (int i = 0; i < sync->pod_count; i++)
        if (is_done_with(sync, sync->pods[i]) && !is_uncounted(sync, sync->pods[i]))
            list_as_uncounted(sync, sync->pods[i]);
    write_status(sync);
    if (status->uncounted_succeeded.count + status->uncounted_failed.count > 0 && world_chance(sync->world, 0.1)) {
        coverage_note(SEEN_pods_left_uncounted); /* the finalizers could not be removed */
        job_controller_wake(sync->world, sync->job, world_seconds(sync->world, 1, 10));
        return;
    }
    for (int i = 0; i < sync->pod_count; i++)
        if (is_done_with(sync, sync->pods[i]) || (sync->pods[i]->tracked && is_uncounted(sync, sync->pods[i])))
            pod_untrack(sync->world, sync->pods[i]);
    status->succeeded += status->uncounted_succeeded.count;
    status->failed += status->uncounted_failed.count;
    status->uncounted_succeeded = status->uncounted_failed = (struct index_list){0};
    if (has_outcome(sync) && status->terminating == 0 && status->started) /* the API server insists on the last */
        status->finished = world_stamp(sync->world);
    write_status(sync);
}

static void note_success(const struct true_job *job)
{
    coverage_note(!job->spec.template.task        ? SEEN_plain_job_succeeded
                  : job->spec.indexed             ? SEEN_indexed_job_succeeded
                  : job->spec.completions == NONE ? SEEN_work_queue_succeeded
                                                  : SEEN_counted_job_succeeded);
}

static void sync_job(struct world *world, struct true_job *job)
{
    struct sync_of_job sync = {.world = world, .job = job, .status = job->status};
    EACH_POD (pod, world)
        if (pod->job == job - world->jobs && !pod->meta.deleted)
            sync.pods[sync.pod_count++] = pod;
    struct true_job_status *status = &sync.status;
    if (!status->started && !job->spec.suspended)
        status->started = world_stamp(world);
    count_pods(&sync);
    remember_for_backoff(&sync);
    if (job->spec.indexed)
        count_indexes(&sync);
    if (!has_outcome(&sync) && has_failed(&sync))
        status->failure_target = world_stamp(world);
    if (!has_outcome(&sync) && meets_success_policy(&sync))
        status->success_criteria_met = world_stamp(world);

    for (int i = 0; has_outcome(&sync) && i < sync.pod_count; i++)
        if (is_active(sync.pods[i]))
            delete_pod(&sync, sync.pods[i], true);
    if (!has_outcome(&sync) && !job->meta.deletion)
        manage(&sync);
    if (!has_outcome(&sync) && status->active == 0 && sync.succeeded >= MAX(job->spec.completions, 1))
        status->success_criteria_met = world_stamp(world);
    if (!has_outcome(&sync) && !job->meta.deletion)
        follow_suspension(&sync);
    track(&sync);
    if (status->finished && status->success_criteria_met)
        note_success(job);
    if (job->spec.active_deadline && !job->spec.suspended)
        job_controller_wake(world, job, status->started + job->spec.active_deadline - world_wall(world));
}

struct true_job *job_submit(struct world *world, const struct true_job *draft)
{
    g_assert(world->job_count < JOBS_MOST);
    struct true_job *job = &world->jobs[world->job_count];
    *job = *draft;
    snprintf(job->meta.uid, sizeof job->meta.uid, "j%d", world->job_count++);
    job->meta.created = world_stamp(world);
    job->born = job->sync_at = world->clock;
    job->shown.terms = job->terms;
    world_log_object(&job->meta, "is created", job_object(world, job));
    watch_job_changed(world, job);
    return job;
}

void job_controller_wake(struct world *world, struct true_job *job, msec within)
{
    job->sync_at = MIN(job->sync_at, world->clock + within);
}

void job_controller_run(struct world *world)
{
    EACH_JOB (job, world) {
        if (job->sync_at > world->clock || job->meta.deleted || job->status.finished)
            continue;
        job->sync_at = world_chance(world, 0.1) ? world->clock + world_seconds(world, 1, 5) : NEVER;
        if (job->sync_at == NEVER)
            sync_job(world, job);
    }
}

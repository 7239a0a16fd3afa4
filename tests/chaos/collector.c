/* The deletion of Jobs: the garbage collector, and the controller of ttlSecondsAfterFinished. */
#include "chaos/world.h"

static void collect_soon(struct world *world, struct true_job *job)
{
    job->collect_at = world->clock + (world_chance(world, 0.3) ? world_seconds(world, 2, 10) : SECOND);
}

void job_delete(struct world *world, struct true_job *job, enum propagation propagation)
{
    static const char *const manners[] = {"in the background", "in the foreground", "without its pods"};
    if (job->meta.deleted || job->meta.deletion)
        return;
    job->propagation = propagation;
    job->meta.deleted = propagation == PROPAGATE_BACKGROUND;
    job->meta.deletion = job->meta.deleted ? 0 : world_stamp(world);
    watch_job_changed(world, job);
    world_log(&job->meta, "has version %d: deleted %s", job->meta.version, manners[propagation]);
    job_controller_wake(world, job, 0);
    collect_soon(world, job);
}

static void collect(struct world *world, struct true_job *job)
{
    bool waits = false;
    EACH_POD (pod, world) {
        if (pod->job != job - world->jobs || pod->meta.deleted)
            continue;
        if (job->propagation == PROPAGATE_ORPHAN) {
            coverage_note_if(pod_is_pending(pod), SEEN_pods_orphaned);
            pod->job = pod->index = NONE;
            pod->orphaned = true;
        } else {
            pod_delete(world, pod);
        }
        if (!pod->meta.deleted && (pod->tracked || job->propagation == PROPAGATE_ORPHAN))
            pod_untrack(world, pod);
        waits = waits || (!pod->meta.deleted && !pod->orphaned);
    }
    job->collect_at = job->meta.deleted || !waits ? 0 : world->clock + SECOND;
    if (!job->meta.deleted && !waits) {
        job->meta.deleted = true;
        watch_job_changed(world, job);
        world_log(&job->meta, "has version %d: gone", job->meta.version);
    }
}

void collector_run(struct world *world)
{
    EACH_JOB (job, world) {
        if (job->collect_at && job->collect_at <= world->clock)
            collect(world, job);
        if (job->meta.deleted || job->meta.deletion)
            continue;
        if (job->cronjob != NONE && world->cronjobs[job->cronjob].meta.deleted && !world_chance(world, 0.7)) {
            job_delete(world, job, PROPAGATE_BACKGROUND);
        } else if (job->status.finished && job->spec.ttl != NONE &&
                   world_wall(world) >= job->status.finished + job->spec.ttl) {
            coverage_note(SEEN_deleted_by_ttl);
            job_delete(world, job, PROPAGATE_FOREGROUND);
        }
    }
}

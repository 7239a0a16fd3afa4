/* What annotations ask of a pod, as docs/annotations.md and docs/jobs.md put it. An edit counts from when gtba is shown
 * it. */
#include "chaos/world.h"

#include <string.h>

static struct true_terms resolve(struct true_terms terms, msec origin)
{
    terms.earliest += terms.earliest && terms.earliest <= DAY ? origin : 0;
    terms.deadline += terms.deadline && terms.deadline <= DAY ? origin : 0;
    return terms;
}

static msec origin_of(const struct true_job *job)
{
    return job->scheduled ? job->scheduled : job->meta.created;
}

struct true_terms terms_of_job(const struct world *world, const struct true_job *job)
{
    bool own = job->shown.terms.any || job->cronjob == NONE;
    return resolve(own ? job->shown.terms : world->cronjobs[job->cronjob].shown.terms, origin_of(job));
}

struct true_terms terms_of_pod(const struct world *world, const struct true_pod *pod)
{
    return pod->job == NONE || pod->spec.terms.any ? resolve(pod->spec.terms, pod->meta.created)
                                                   : terms_of_job(world, &world->jobs[pod->job]);
}

/* With the cluster to itself, and none of its pods started yet. A successPolicy may end it after one wave, and an
 * index that has failed for good is not run. */
bool terms_can_be_met(const struct world *world, const struct true_job *job)
{
    struct true_terms terms = terms_of_job(world, job);
    const struct true_job_spec *spec = &job->spec;
    if (terms.policy == POLICY_SOFT || !terms.deadline || !terms.duration || spec->parallelism == 0)
        return true;
    bool may_end_early = spec->completions == NONE || spec->success_count != NONE || spec->success_index != NONE;
    int left = spec->completions - __builtin_popcount(job->status.failed_indexes);
    int waves = may_end_early ? 1 : (left + spec->parallelism - 1) / spec->parallelism;
    return MAX(world_wall(world), terms.earliest) + waves * terms.duration <= terms.deadline + START_TAKES;
}

static const struct true_job *owner_of(const struct world *world, const struct true_pod *pod)
{
    return pod->job == NONE ? NULL : &world->jobs[pod->job];
}

static const struct true_cronjob *find_cronjob(const struct world *world, int namespace, const char *name)
{
    EACH_CRONJOB (cron, world)
        if (is_named(&cron->meta, namespace, name))
            return cron;
    return NULL;
}

/* The CronJob's last firing that is no later than the pod's own run. Of its own CronJob, it is the one before. */
static msec awaited_firing(const struct world *world, const struct true_pod *pod, const struct true_cronjob *cron)
{
    const struct true_job *own = owner_of(world, pod);
    msec by = own ? origin_of(own) - (own->cronjob == cron - world->cronjobs) : pod->meta.created;
    return by / cron->period * cron->period;
}

/* A manual run, or an earlier one that ends late, sets lastSuccessfulTime too, and that stands in for a run that was
 * deleted unseen. */
static bool has_unseen_success(const struct world *world, const struct true_cronjob *cron, msec since)
{
    EACH_JOB (job, world)
        if (job->cronjob == cron - world->cronjobs && job->scheduled < since && job->status.success_criteria_met &&
            job->status.finished >= since && !job->shown.succeeded)
            return true;
    return false;
}

/* "If the CronJob skipped that time of its schedule, it means the run before." A run that it made up for on being
 * resumed looked skipped until then. A CronJob's first run has none before it to wait for. */
static bool has_run_succeeded(const struct world *world, const struct true_pod *pod, const struct true_cronjob *cron)
{
    const struct true_job *own = owner_of(world, pod);
    msec firing = awaited_firing(world, pod, cron);
    for (int i = world->job_count - 1; i >= 0; i--) {
        const struct true_job *job = &world->jobs[i];
        if (job->cronjob != cron - world->cronjobs || !job->scheduled || job->scheduled > firing)
            continue;
        if (job->meta.deleted && !job->shown.deleted && has_unseen_success(world, cron, job->scheduled))
            return true;
        if (job->status.success_criteria_met || !job->made_up_for)
            return job->status.success_criteria_met;
    }
    return own && own->cronjob == cron - world->cronjobs;
}

/* A Job that had lost its name to another before the pod's own Job or the pod came is no predecessor of it. */
bool dependency_may_be_met(const struct world *world, const struct true_pod *pod, const struct true_dependency *after)
{
    int namespace = pod->meta.namespace;
    msec born = pod->job == NONE ? pod->born : world->jobs[pod->job].born;
    if (after->kind == KIND_CRONJOB)
        return has_run_succeeded(world, pod, find_cronjob(world, namespace, after->name));
    EACH_POD (other, world)
        if (after->kind == KIND_POD && other->phase == POD_SUCCEEDED && is_named(&other->meta, namespace, after->name))
            return true;
    EACH_JOB (job, world) {
        if (after->kind == KIND_JOB && job->status.success_criteria_met &&
            is_named(&job->meta, namespace, after->name) && (!job->superseded || job->superseded >= born)) {
            coverage_note_if(job->meta.deleted, SEEN_after_deleted_job_checked);
            return true;
        }
    }
    return false;
}

static bool is_noted(const struct true_metadata *meta, const struct true_dependency *after)
{
    static const char *const kinds[] = {"pod", "job", "cronjob"};
    const char *noted = json_string_value(json_object_get(meta->written, "gtba.io/after-met"));
    g_autofree char *entry = g_strconcat(kinds[after->kind], "/", after->name, NULL);
    g_auto(GStrv) entries = g_strsplit_set(noted ? noted : "", " ,", -1);
    return g_strv_contains((const char *const *)entries, entry);
}

const struct true_job *dependency_run(const struct world *world, const struct true_pod *pod,
                                      const struct true_dependency *after)
{
    const struct true_cronjob *cron = find_cronjob(world, pod->meta.namespace, after->name);
    EACH_JOB (job, world)
        if (!cron->meta.deleted && job->cronjob == cron - world->cronjobs &&
            job->scheduled == awaited_firing(world, pod, cron))
            return job;
    return NULL;
}

static const struct true_job *last_job_named(const struct world *world, int namespace, const char *name,
                                             const struct true_job *but)
{
    const struct true_job *last = NULL;
    EACH_JOB (job, world)
        last = job != but && is_named(&job->meta, namespace, name) ? job : last;
    return last;
}

/* What has succeeded and still exists, and what is noted on the successor. So too a deleted Job whose success this gtba
 * has seen, unless an earlier Job of the successor's name may have used that up. */
bool dependency_must_be_met(const struct world *world, const struct true_pod *pod, const struct true_dependency *after)
{
    int namespace = pod->meta.namespace;
    const struct true_metadata *own = pod->job == NONE ? &pod->meta : &world->jobs[pod->job].meta;
    if (is_noted(own, after))
        return true;
    if (after->kind == KIND_POD) {
        EACH_POD (other, world)
            if (!other->meta.deleted && is_named(&other->meta, namespace, after->name))
                return other->phase == POD_SUCCEEDED;
        return false;
    }
    const struct true_job *job = after->kind == KIND_JOB ? last_job_named(world, namespace, after->name, NULL)
                                                         : dependency_run(world, pod, after);
    const struct true_job *earlier = last_job_named(world, namespace, own->name, owner_of(world, pod));
    return job && job->shown.succeeded && !(job->meta.deleted && earlier && earlier->status.success_criteria_met);
}

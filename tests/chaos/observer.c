/* What must never happen. gtba is blamed only for what it can know. */
#include "chaos/world.h"

static bool is_informed(const struct world *world)
{
    EACH_POD (pod, world)
        if (pod->prebound_at && pod_is_pending(pod) && pod->nominated == NONE) /* gtba was restarted meanwhile */
            return false;
    return watches_show_all_room(world) && !world->binds.head;
}

/* Of the pods on a node, or nominated for it, that the pod has to reckon with. */
static int cpu_taken(const struct world *world, int node, const struct true_pod *pod, bool for_ever)
{
    int cpu = 0;
    EACH_POD (other, world) {
        bool runs = pod_runs(other) && other->node == node && !(for_ever && (other->spec.task || other->meta.deletion));
        bool nominee = pod_is_pending(other) && other->spec.foreign && other->nominated == node &&
                       other->spec.priority >= pod->spec.priority;
        cpu += runs || nominee ? other->spec.cpu : 0;
    }
    return cpu;
}

/* A pod runs by its own annotations once it is orphaned, or has waited 30 s for its Job or CronJob to be shown. Here
 * only a step of the clock makes a wait so long. */
static bool has_lost_its_owner(const struct world *world, const struct true_pod *pod)
{
    const struct true_job *job = pod->job == NONE ? NULL : &world->jobs[pod->job];
    const struct shown *cron = job && job->cronjob != NONE ? &world->cronjobs[job->cronjob].shown : NULL;
    bool unseen = job && (!job->shown.ever || (cron && (!cron->ever || cron->stopped)));
    return pod->orphaned || (unseen && world->leapt >= job->born);
}

static void check_after(const struct world *world, const struct true_pod *pod, const struct true_terms *terms,
                        const char *verb)
{
    static const enum occurrence checks[] = {SEEN_after_pod_checked, SEEN_after_job_checked,
                                             SEEN_after_cronjob_checked};
    for (const struct true_dependency *after = terms->after; after < terms->after + terms->after_count; after++) {
        coverage_note(checks[after->kind]);
        world_require(world, dependency_may_be_met(world, pod, after), &pod->meta, "%s before %s has succeeded", verb,
                      after->name);
    }
}

/* Evicts only when it must: it may start, and no node would have room for it if it waited. One that gtba has found room
 * for, which kube-scheduler denies it, is excused. */
void observe_eviction(const struct world *world, const struct true_pod *preemptor)
{
    struct true_terms terms =
        has_lost_its_owner(world, preemptor) ? (struct true_terms){0} : terms_of_pod(world, preemptor);
    world_require(world, world_wall(world) >= terms.earliest, &preemptor->meta, "evicts early");
    check_after(world, preemptor, &terms, "evicts");
    if (!is_informed(world) || preemptor->spec.shunned != NONE)
        return;
    coverage_note(SEEN_eviction_checked);
    for (int node = 0; node < world->node_count; node++)
        world_require(world,
                      !world->nodes[node].present ||
                          cpu_taken(world, node, preemptor, true) + preemptor->spec.cpu > world->nodes[node].cpu,
                      &preemptor->meta, "evicts, though n%d would have room for it", node);
}

static void check_nominations(const struct world *world, const struct true_pod *pod, int node)
{
    if (!is_informed(world))
        return;
    EACH_POD (other, world)
        coverage_note_if(other->spec.foreign && pod_is_pending(other), SEEN_nomination_checked);
    world_require(world, cpu_taken(world, node, pod, false) + pod->spec.cpu <= world->nodes[node].cpu, &pod->meta,
                  "takes room on n%d that is nominated for another", node);
}

static void check_window(const struct world *world, const struct true_pod *pod, const struct true_terms *terms)
{
    msec now = world_wall(world);
    bool hard = terms->policy != POLICY_SOFT && terms->deadline;
    coverage_note_if(terms->earliest > pod->meta.created, SEEN_window_checked);
    coverage_note_if(hard, SEEN_hard_deadline_checked);
    coverage_note_if(!pod->spec.terms.any && (hard || terms->earliest), SEEN_inherited_terms_checked);
    world_require(world, now >= terms->earliest, &pod->meta, "starts before its window");
    world_require(world, !hard || now + terms->duration <= terms->deadline + START_TAKES, &pod->meta,
                  "starts too late for its hard deadline");
}

static void check_group(const struct world *world, const struct true_pod *pod, const struct true_terms *terms)
{
    int members = 0;
    EACH_POD (other, world) {
        if (other->spec.terms.group != terms->group)
            continue;
        members++;
        if (terms->gang || other->spec.terms.deadline > terms->earliest)
            continue;
        coverage_note(SEEN_stage_order_checked);
        world_require(world, other->meta.deleted || other->phase != POD_ACTIVE, &pod->meta,
                      "starts before %s has ended", other->meta.name);
    }
    coverage_note_if(terms->gang, SEEN_plain_gang_starts);
    world_require(world, members >= terms->group_size, &pod->meta, "starts before its group is complete");
}

static bool is_as_submitted(const struct world *world, const struct true_job *job)
{
    return !job->edited && (job->cronjob == NONE || !world->cronjobs[job->cronjob].edited);
}

/* "If no pod has started, none does." A plan may have been made at any time since the Job came, so it counts as refused
 * only if it has never had a chance. */
static bool is_refused(const struct world *world, const struct true_job *job)
{
    return !job->was_feasible && is_as_submitted(world, job);
}

static void check_job(const struct world *world, const struct true_pod *pod, const struct true_terms *terms)
{
    const struct true_job *job = &world->jobs[pod->job];
    world_require(world, !job->shown.stopped, &pod->meta,
                  "starts, though its Job %s has failed, or is suspended or deleted", job->meta.name);
    world_require(world, !is_refused(world, job), &pod->meta, "starts, though its Job %s cannot meet its hard deadline",
                  job->meta.name);
    if (!terms->gang)
        return;
    int width =
        job->spec.completions == NONE ? job->spec.parallelism : MIN(job->spec.parallelism, job->spec.completions);
    coverage_note_if(width > 1, job->status.succeeded >= width ? SEEN_later_wave_starts : SEEN_job_gang_starts);
    world_require(world, job->edited || job->pods_created >= width, &pod->meta,
                  "starts before the rest of the gang of %s exists", job->meta.name);
}

/* When gtba lets a bind go ahead. */
void observe_start(const struct world *world, const struct true_pod *pod, int node)
{
    world_require(world, !world->stale, &pod->meta, "is bound while the view is stale");
    check_nominations(world, pod, node);
    if (has_lost_its_owner(world, pod))
        return;
    struct true_terms terms = terms_of_pod(world, pod);
    if (pod->job != NONE)
        check_job(world, pod, &terms);
    if (terms.group)
        check_group(world, pod, &terms);
    check_window(world, pod, &terms);
    check_after(world, pod, &terms, "starts");
    coverage_note_if((terms.group || terms.gang) && terms.after_count > 0, SEEN_group_starts_after);
}

void observe_room(const struct world *world, const struct true_pod *pod, int node)
{
    world_require(world, node_has_room(world, node, pod, false), &pod->meta, "overfills n%d", node);
    if (!pod->spec.task)
        return;
    int tasks = 1, cpu = pod->spec.cpu;
    EACH_POD (other, world) {
        if (!other->spec.task || !pod_runs(other))
            continue;
        tasks += other->node == node;
        cpu += other->meta.namespace == pod->meta.namespace ? other->spec.cpu : 0;
    }
    world_require(world, !world->nodes[node].streams || tasks <= world->nodes[node].streams, &pod->meta,
                  "takes a stream that n%d lacks", node);
    bool limited = pod->meta.namespace == NAMESPACE_LIMITED;
    coverage_note_if(limited && cpu + CORE > NAMESPACE_LIMIT, SEEN_limit_checked);
    world_require(world, !limited || cpu <= NAMESPACE_LIMIT, &pod->meta, "takes its namespace over its limit");
}

static struct true_terms terms_of_either(const struct world *world, const struct true_pod *pod,
                                         const struct true_job *job)
{
    return pod                            ? terms_of_pod(world, pod)
           : job->spec.template.terms.any ? job->spec.template.terms
                                          : terms_of_job(world, job);
}

/* Only what asked for it is failed, or a run that would keep its CronJob's next one from starting. */
void observe_failure(const struct world *world, const struct true_pod *pod, const struct true_job *job)
{
    struct true_terms terms = terms_of_either(world, pod, job);
    bool blocks = !pod && job->scheduled && world->cronjobs[job->cronjob].concurrency == TRUE_FORBID;
    coverage_note(SEEN_failed_by_gtba);
    world_require(world, blocks || (terms.policy == POLICY_FAIL && terms.deadline) || (pod && pod->orphaned),
                  pod ? &pod->meta : &job->meta, "is failed by gtba, though its owner did not ask for that");
}

/* Every annotation here is well formed, and every task names gtba's scheduler. */
void observe_warning(const struct world *world, const struct true_pod *pod, const struct true_job *job,
                     const char *reason)
{
    const struct true_job *owner = pod && pod->job != NONE ? &world->jobs[pod->job] : job;
    bool may_be_late = terms_of_either(world, pod, job).deadline || (pod && pod->orphaned) ||
                       (owner && (owner->terms_edited || owner->spec.active_deadline || owner->cronjob != NONE));
    bool is_false = g_str_equal(reason, "InvalidAnnotation") || g_str_equal(reason, "NotScheduledByGtba") ||
                    (g_str_has_prefix(reason, "Deadline") && !may_be_late);
    coverage_note(SEEN_warning_checked);
    world_require(world, !is_false, pod ? &pod->meta : &job->meta, "gets a false %s", reason);
}

void observe_step(struct world *world)
{
    EACH_JOB (job, world)
        job->was_feasible = job->was_feasible || terms_can_be_met(world, job);
    EACH_POD (pod, world) {
        if (pod->job == NONE || !pod->spec.task || !pod_is_pending(pod))
            continue;
        coverage_note_if(world->jobs[pod->job].shown.stopped, SEEN_pod_of_stopped_job_waits);
        coverage_note_if(is_refused(world, &world->jobs[pod->job]), SEEN_pod_of_refused_job_waits);
    }
}

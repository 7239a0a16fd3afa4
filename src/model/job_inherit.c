/* What a pod takes from its Job and CronJob. */
#include "base/timetext.h"
#include "model/names.h"
#include "model/stage.h"

/* A pod while it inherits, and whose its times are. */
struct heir {
    struct pod pod;
    bool changed;
    const struct job *gave_earliest, *gave_deadline, *at_fault;
};

static bool take_moment(struct moment *own, struct moment offered, msec origin)
{
    if (own->kind != MOMENT_UNSET || offered.kind == MOMENT_UNSET)
        return false;
    *own = (struct moment){MOMENT_INSTANT, MIN(moment_resolve(offered, origin, 0), TIME_MAX)};
    return true;
}

static bool take_duration(msec *own, msec offered)
{
    bool takes = !*own && offered;
    if (takes)
        *own = offered;
    return takes;
}

static bool take_group(struct pod *pod, const struct pod *terms)
{
    if (pod->group || !terms->group)
        return false;
    pod->group = terms->group;
    pod->group_size = terms->group_size;
    pod_check_progress(pod);
    return true;
}

static void take_terms(struct heir *heir, const struct job *giver, msec origin)
{
    struct pod *pod = &heir->pod;
    const struct pod *terms = giver ? giver->terms : NULL;
    if (!terms)
        return;
    if (take_moment(&pod->earliest, terms->earliest, origin))
        heir->gave_earliest = giver;
    if (take_moment(&pod->deadline, terms->deadline, origin))
        heir->gave_deadline = giver;
    if (terms->problem && !heir->at_fault)
        heir->at_fault = giver;
    heir->changed |= heir->gave_earliest || heir->gave_deadline || heir->at_fault;
    heir->changed |= take_duration(&pod->duration, terms->duration);
    heir->changed |= take_duration(&pod->simulated_duration, terms->simulated_duration);
    heir->changed |= take_group(pod, terms);
    if (!pod->has_policy && terms->has_policy) {
        pod->soft = terms->soft;
        pod->fails = terms->fails;
        heir->changed = pod->has_policy = true;
    }
    if (!pod->calendar && terms->calendar) {
        pod->calendar = terms->calendar;
        heir->changed = true;
    }
    if (!pod->gang && terms->gang) {
        pod->gang = terms->gang;
        heir->changed = true;
    }
    if (!pod->after && terms->after) {
        pod->after = terms->after;
        heir->changed = true;
    }
}

/* The Job as its spec alone has it, so that what its pods inherit stays the same as it goes on. */
static struct stage stage_at_creation(const struct job *job)
{
    struct job fresh = {.parallelism = job->parallelism, .completions = job->completions};
    return stage_of_status(&fresh);
}

/* One wave's part of the Job's activeDeadlineSeconds; 0 if it has none. */
static msec share_of_limit(const struct job *job)
{
    struct stage stage = stage_at_creation(job);
    return job->active_deadline ? MAX(job->active_deadline / (msec)MAX(stage_waves(&stage), 1), 1) : 0;
}

static char *title_of(const struct job *job)
{
    return job ? g_strconcat(job->is_cron ? "CronJob " : "Job ", job->name, NULL) : g_strdup("the pod");
}

static char *find_problem(const struct heir *heir)
{
    const struct pod *pod = &heir->pod;
    if (heir->at_fault) {
        g_autofree char *title = title_of(heir->at_fault);
        return g_strconcat(title, ": ", heir->at_fault->terms->problem, NULL);
    }
    if (pod->earliest.kind != MOMENT_INSTANT || pod->deadline.kind != MOMENT_INSTANT ||
        pod->deadline.value > pod->earliest.value)
        return NULL;
    g_autofree char *ends = title_of(heir->gave_deadline), *starts = title_of(heir->gave_earliest);
    return g_strdup_printf(KEY_DEADLINE " of %s, %s, is not after " KEY_EARLIEST_START " of %s, %s; write a later one",
                           ends, time_format(pod->deadline.value).text, starts, time_format(pod->earliest.value).text);
}

/* Its Job's pods are a group of as many as run at once. */
static void form_gang(struct pod *copy, const struct job *job)
{
    int32_t size = (int32_t)MAX(stage_at_creation(job).width, 1);
    if (size > GROUP_SIZE_MAX) {
        if (!copy->problem)
            copy->problem = pod_keep_text(
                copy, g_strdup_printf(KEY_GANG ": a gang has at most %d members, and Job %s runs %d at once",
                                      GROUP_SIZE_MAX, job->name, size));
        return;
    }
    copy->group = pod_keep_text(copy, g_strconcat("job/", job->name, NULL));
    copy->group_size = size;
    pod_check_progress(copy);
}

const struct pod *job_pod_inherit(const struct pod *pod, const struct job *job, const struct job *cron)
{
    pod = pod->original ? pod->original : pod;
    if (!pod->is_task)
        return pod_ref(pod);
    struct heir heir = {.pod = *pod};
    msec origin = job->scheduled ? job->scheduled : job->created;
    take_terms(&heir, job, origin);
    take_terms(&heir, cron, origin);
    if (!heir.pod.duration && !pod->is_step)
        heir.changed |= take_duration(&heir.pod.active_deadline, share_of_limit(job));
    bool is_gang = heir.pod.gang && !heir.pod.group;
    if (!heir.changed && !is_gang)
        return pod_ref(pod);

    struct pod *copy = pod_copy(pod);
    *copy = heir.pod;
    copy->is_copy = true;
    copy->original = pod;
    copy->whole_job_deadline = heir.gave_deadline != NULL;
    pod_keep_pod(copy, job->terms);
    pod_keep_pod(copy, cron ? cron->terms : NULL);
    if (is_gang)
        form_gang(copy, job);
    if (!copy->problem)
        copy->problem = pod_keep_text(copy, find_problem(&heir));
    return copy;
}

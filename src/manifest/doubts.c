#include "manifest/doubts.h"

#include "base/lex.h"
#include "base/timetext.h"
#include "model/names.h"
#include "model/stage.h"

/* Each kind of doubt is told once, of the first object that raises it. */
static bool is_new(struct manifest *manifest, enum doubt doubt)
{
    bool told = manifest->notes->doubted[doubt];
    manifest->notes->doubted[doubt] = true;
    return !told;
}

static bool requests_nothing(const struct pod *pod)
{
    const struct resources *requests = &pod->requests;
    return !requests->amounts[RESOURCE_CPU] && !requests->amounts[RESOURCE_MEMORY] && !requests->extended_count;
}

static bool names_other_scheduler(const struct pod *pod)
{
    return pod->scheduler && !pod->gated && strcmp(pod->scheduler, SCHEDULER_NAME) != 0 &&
           strcmp(pod->scheduler, "default-scheduler") != 0;
}

/* A pod with a node may also stand for one that has had its turn, and runs. A template cannot. */
static bool evades_its_hold(const struct pod *pod, bool is_template, msec now)
{
    bool has_run = pod->version || pod->started || pod->written.node || pod->phase != POD_ACTIVE;
    bool asks_to_wait = moment_resolve(pod->earliest, pod->created, 0) > now || pod->calendar || pod->after;
    return pod->node && (is_template || (!has_run && asks_to_wait));
}

void manifest_doubt_task(struct manifest *manifest, const struct pod *pod, bool is_template, const char *where,
                         msec now)
{
    if (pod->is_task && evades_its_hold(pod, is_template, now) && is_new(manifest, DOUBT_NODE_NAME))
        manifest_warn(manifest,
                      "%s: its nodeName bypasses every scheduler, so nothing holds it or checks that it "
                      "fits; use a nodeSelector on " LABEL_HOSTNAME,
                      where);
    if (!pod->is_task || pod->node || pod->problem)
        return;
    /* A pod's Job may yet give it a deadline. */
    if (pod->has_policy && pod->deadline.kind == MOMENT_UNSET && (is_template || !pod->job) &&
        is_new(manifest, DOUBT_POLICY))
        manifest_warn(manifest, "%s: " KEY_DEADLINE_POLICY " has no effect without a " KEY_DEADLINE, where);
    if (requests_nothing(pod) && is_new(manifest, DOUBT_REQUESTS))
        manifest_warn(manifest, "%s: it has no resources.requests in spec.containers, so it takes no room but a slot",
                      where);
    if (names_other_scheduler(pod) && is_new(manifest, DOUBT_SCHEDULER))
        manifest_warn(manifest, "%s: it is planned, though a cluster would leave it to its scheduler, %s", where,
                      quote(pod->scheduler).text);
    if (pod->active_deadline && pod->duration > pod->active_deadline && is_new(manifest, DOUBT_LIMIT))
        manifest_warn(manifest, "%s: it takes %s, but its activeDeadlineSeconds stop it after %s", where,
                      duration_format(pod->duration).text, duration_format(pod->active_deadline).text);
}

void manifest_doubt_node(struct manifest *manifest, const struct node *node, const char *where)
{
    if (node->size_unknown && node_streams(node) == 0 && is_new(manifest, DOUBT_SIZE))
        manifest_warn(manifest, "%s: it has no status.allocatable, so everything fits on it at once", where);
}

void manifest_doubt_job(struct manifest *manifest, const struct job *job, const struct pod *pod, const char *where)
{
    struct stage stage = stage_of_status(job);
    if (stage.time_limit == NEVER || stage.width == 0 || pod->problem)
        return;
    msec start = MAX(moment_resolve(pod->earliest, pod->created, pod->created), pod->created);
    if (pod->calendar)
        start = MAX(start, calendar_next(pod->calendar, start).start);
    if (start + stage_length(&stage, MAX(pod->duration, 1)) > stage.time_limit && is_new(manifest, DOUBT_JOB_LIMIT))
        manifest_warn(manifest,
                      "%s: its activeDeadlineSeconds count while pods are held, and fail it before they can end",
                      where);
}

void manifest_doubt_emptiness(struct manifest *manifest)
{
    bool has_plain = false;
    for (size_t i = 0; i < manifest->pods->len; i++) {
        const struct pod *pod = manifest->pods->pdata[i];
        if (pod->is_task)
            return;
        has_plain = has_plain || !pod->job; /* a Job that was expanded has had a warning of its own */
    }
    for (size_t i = 0; i < manifest->jobs->len; i++)
        if (((const struct job *)manifest->jobs->pdata[i])->template)
            return;
    if (has_plain)
        manifest_warn(manifest, "no pod has a " KEY_PREFIX " annotation, such as " KEY_DURATION ", so none is a task");
}

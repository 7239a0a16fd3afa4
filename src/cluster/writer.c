#include "cluster/writer.h"

#include "base/log.h"
#include "client/list.h"
#include "cluster/binding.h"
#include "cluster/patch.h"
#include "decode/decode.h"
#include "decode/simple.h"

#define QUOTAS_NAMED 3
#define PACE_SLACK   0.002 /* seconds: a pause that was a little too long is made up for */
#define PARALLELISM  8     /* of releases, and of the Events that follow a burst */

static void expect_echo(const struct writer *writer, const struct reply *reply)
{
    watch_expect(mirror_watch(writer->mirror, STATE_PODS), object_version(reply->body));
}

static bool needs_nomination(const struct writer *writer, const struct release *release)
{
    return release->node && !release->direct && mirror_node_count(writer->mirror) >= writer->nominate_from &&
           g_strcmp0(release->pod->nominated_node, release->node->name) != 0;
}

/* `object` is the pod as its gate was lifted, after which nothing that bears on its place can change. */
static bool is_as_planned(const struct release *release, const json_t *object)
{
    const struct pod *pod = decode_is_simple(object) ? decode_pod(object, clock_now(), NULL) : NULL;
    bool same = pod && pod_same_needs(release->pod, pod);
    pod_unref(pod);
    return same;
}

/* If this fails, kube-scheduler has the pod in its queue. */
static void bind_directly(const struct writer *writer, struct release *release)
{
    const struct pod *pod = release->pod;
    struct bind_request request = {pod->namespace, pod->name, release->node->name, pod->uid};
    struct bind_ticket ticket;
    struct error why;
    bool bound = extender_bind_begin(writer->state, &request, clock_now(), &ticket, &why);
    if (bound) {
        enum bind_outcome outcome = binding_post(writer->client, writer->state, &ticket, &why);
        extender_bind_end(writer->state, &ticket, outcome, clock_now());
        bound = outcome == BIND_DONE;
    }
    if (bound)
        release->bound_at = clock_now();
    else
        log_write(LOG_INFO, "%s/%s is left to kube-scheduler: %s", pod->namespace, pod->name, why.text);
}

/* A nomination only saves time, so the release goes ahead if it is refused, and nobody need be told. */
static bool write_release(const struct writer *writer, struct work *work)
{
    struct release *release = &work->release;
    struct reply *reply = &work->reply;
    const struct pod *pod = release->pod;
    if (release->withdraws)
        return patch_nominate(writer->client, pod, NULL, reply) ||
               !work_failed(work, (struct purpose){"clear the nomination of", .pod = pod});
    if (needs_nomination(writer, release) && !patch_nominate(writer->client, pod, release->node->name, reply) &&
        work_failed(work, (struct purpose){"nominate a node for", .name = pod->name}) && !write_concerns_owner(reply))
        return false;
    if (!pod->gated && !release->wake)
        return true;
    if (pod->gated ? patch_lift_gate(writer->client, pod, release->direct, reply)
                   : patch_wake(writer->client, pod, reply)) {
        expect_echo(writer, reply);
        if (release->direct && is_as_planned(release, reply->body) && outbox_may_bind(writer->state, release))
            bind_directly(writer, release);
        return true;
    }
    release->refused = write_judge(reply) == WRITE_REFUSED;
    release->stalled_for = write_concerns_owner(reply) ? work_stalled_for(work) : 0;
    outbox_note_failure(writer->state, pod, "release", reply->error.text);
    return !work_failed(work, (struct purpose){"release", .pod = pod});
}

static bool take_release(void *context, const struct pull *pull, struct work *work)
{
    const struct writer *writer = context;
    if (!outbox_take_release(writer->state, pull, &work->release))
        return false;
    work->namespace = work->release.pod->namespace;
    return true;
}

static bool perform_release(void *context, struct work *work)
{
    const struct writer *writer = context;
    bool settled = write_release(writer, work);
    outbox_release_done(writer->state, &work->release, settled, clock_now());
    return settled;
}

struct work_source writer_releases(struct writer *writer)
{
    return (struct work_source){PARALLELISM, false, take_release, perform_release, writer};
}

static bool take_scheduled(void *context, const struct pull *pull, struct work *work)
{
    const struct writer *writer = context;
    if (!outbox_take_scheduled(writer->state, pull, &work->scheduled))
        return false;
    work->namespace = work->scheduled.pod->namespace;
    return true;
}

static bool perform_scheduled(void *context, struct work *work)
{
    const struct writer *writer = context;
    bool settled = patch_announce_scheduled(writer->client, &work->scheduled, writer->identity, &work->reply) ||
                   !work_failed(work, (struct purpose){"record an Event for", .name = work->scheduled.pod->name});
    outbox_scheduled_done(writer->state, &work->scheduled, settled);
    return settled;
}

struct work_source writer_scheduled_events(struct writer *writer)
{
    return (struct work_source){PARALLELISM, false, take_scheduled, perform_scheduled, writer};
}

/* Held pods count against a quota, which the Job controller's own Event does not say. NULL if there is none. */
static char *blame_quotas(const struct writer *writer, const struct notice *notice, struct reply *reply)
{
    g_autofree char *path = client_path(CORE_API, notice->job->namespace, "resourcequotas", NULL, NULL);
    bool listed = notice->held > 0 && client_call(writer->client, &(struct call){.path = path}, reply);
    const json_t *quotas = listed ? json_object_get(reply->body, "items") : NULL;
    g_autoptr(GString) names = g_string_new(NULL);
    for (size_t i = 0; i < MIN(json_array_size(quotas), QUOTAS_NAMED); i++) {
        const char *name = object_text(json_array_get(quotas, i), "metadata", "name");
        g_string_append_printf(names, "%s%s", i > 0 ? ", " : "", name ? name : "");
    }
    struct reason quota = {.code = REMARK_QUOTA, .name = names->str, .count = (int64_t)notice->held};
    return names->len > 0 ? reason_text(&quota) : NULL;
}

/* A stall has a message of its own, and one of a Job that is not ours is told only if a quota makes it our doing. */
static bool announce(const struct writer *writer, struct notice notice, struct reply *reply)
{
    if (notice.event != EVENT_STALLED)
        return patch_announce(writer->client, &notice, writer->identity, reply);
    g_autofree char *blame = notice.job ? blame_quotas(writer, &notice, reply) : NULL;
    g_autofree char *stall = reason_text(&(struct reason){.code = REASON_CONTROLLER_STALLED});
    notice.message = blame ? blame : stall;
    return (notice.plain && !blame) || patch_announce(writer->client, &notice, writer->identity, reply);
}

/* A failure comes first, since it names the version that we saw. A refused Event is no ground for another. */
static bool write_notice(const struct writer *writer, struct work *work)
{
    const struct notice *notice = &work->notice;
    const struct pod *pod = notice->pod;
    const struct job *job = notice->job;
    struct reply *reply = &work->reply;
    if (notice->event == EVENT_FAILED && !patch_fail(writer->client, notice, reply))
        return !work_failed(work, (struct purpose){"fail", .pod = pod, .job = job});
    if (notice->annotate || notice->met) {
        bool written = patch_status(writer->client, notice, reply);
        if (written && notice->source == NOTICE_OF_TASK)
            expect_echo(writer, reply);
        if (!written && work_failed(work, (struct purpose){"annotate", .pod = pod, .job = job}))
            return false;
        if (write_judge(reply) == WRITE_MOOT)
            return true;
    }
    if (notice->progress.succeeded > 0 && !patch_progress(writer->client, pod, notice->progress, reply) &&
        work_failed(work, (struct purpose){"note its group's progress on", .pod = pod}))
        return false;
    return notice->event == EVENT_NONE || announce(writer, *notice, reply) ||
           !work_failed(work, (struct purpose){"record an Event for", .name = job ? job->name : pod->name});
}

static int count_requests(const struct notice *notice)
{
    return (notice->event == EVENT_FAILED) + (notice->annotate || notice->met) + (notice->progress.succeeded > 0) +
           (notice->event != EVENT_NONE);
}

/* Jobs and pods take turns, so that neither kind keeps the other waiting. */
static bool take_notice(void *context, const struct pull *pull, struct work *work)
{
    struct writer *writer = context;
    struct notice *notice = &work->notice;
    double began = clock_elapsed();
    if (began < writer->next_notice_at) {
        client_pause(writer->client, (msec)MIN((writer->next_notice_at - began) * SECOND + 1, DAY));
        return false;
    }
    struct pull at_once = {0, pull->taker, pull->now};
    bool taken = (!writer->job_is_next && outbox_take_notice(writer->state, &at_once, pull->now, notice)) ||
                 outbox_take_job_notice(writer->state, pull, pull->now, notice) ||
                 outbox_take_notice(writer->state, pull, pull->now, notice);
    if (!taken)
        return false;
    writer->job_is_next = notice->source != NOTICE_OF_WORK;
    writer->next_notice_at =
        MAX(writer->next_notice_at, began - PACE_SLACK) + count_requests(notice) / writer->notice_rate;
    work->namespace = notice_namespace(notice);
    return true;
}

static bool perform_notice(void *context, struct work *work)
{
    const struct writer *writer = context;
    bool settled = write_notice(writer, work);
    outbox_notice_done(writer->state, &work->notice, settled);
    return settled;
}

struct work_source writer_notices(struct writer *writer)
{
    return (struct work_source){1, true, take_notice, perform_notice, writer};
}

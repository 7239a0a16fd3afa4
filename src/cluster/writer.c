#include "cluster/writer.h"

#include "base/log.h"
#include "client/list.h"
#include "cluster/binding.h"
#include "cluster/patch.h"
#include "decode/decode.h"
#include "decode/simple.h"

#define QUOTAS_NAMED  3
#define EVENT_TRIES   3
#define PULL_PATIENCE 200 /* ms; a stop is seen this soon */

static void expect_echo(const struct writer *writer, const struct reply *reply)
{
    watch_expect(mirror_watch(writer->mirror, STATE_PODS), object_version(reply->body));
}

/* Logs a failure, and says whether to try again. Of a run of passing faults, only the first is worth a warning. */
static bool should_repeat(const char *doing, const char *namespace, const char *name, const struct reply *reply,
                          unsigned failures)
{
    bool missed = patch_missed_pod(reply);
    bool conflict = !missed && reply->status == STATUS_CONFLICT;
    bool transient = reply_is_transient(reply);
    log_write(missed || conflict || (transient && failures) ? LOG_DEBUG : LOG_WARN, "cannot %s %s/%s: %s", doing,
              namespace, name, reply->error.text);
    return transient || conflict;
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
        enum bind_outcome outcome = binding_post(writer->client, &ticket, &why);
        extender_bind_end(writer->state, &ticket, outcome, clock_now());
        bound = outcome == BIND_DONE;
    }
    if (bound)
        release->bound_at = clock_now();
    else
        log_write(LOG_INFO, "%s/%s is left to kube-scheduler: %s", pod->namespace, pod->name, why.text);
}

/* A nomination only saves time, so the release goes ahead if it is refused. */
static bool write_release(const struct writer *writer, struct release *release, unsigned failures, struct reply *reply)
{
    const struct pod *pod = release->pod;
    if (release->withdraws)
        return patch_nominate(writer->client, pod, NULL, reply) ||
               !should_repeat("clear the nomination of", pod->namespace, pod->name, reply, failures);
    if (needs_nomination(writer, release) && !patch_nominate(writer->client, pod, release->node->name, reply) &&
        should_repeat("nominate a node for", pod->namespace, pod->name, reply, failures))
        return false;
    if (!pod->gated && !release->wake)
        return true;
    if (!(pod->gated ? patch_lift_gate(writer->client, pod, release->direct, reply)
                     : patch_wake(writer->client, pod, reply)))
        return !should_repeat("release", pod->namespace, pod->name, reply, failures);
    expect_echo(writer, reply);
    if (release->direct && is_as_planned(release, reply->body))
        bind_directly(writer, release);
    return true;
}

/* Like kube-scheduler, it gives an Event up after a few tries. */
static bool announce_one(const struct writer *writer, struct reply *reply)
{
    struct scheduled scheduled;
    if (!outbox_take_scheduled(writer->state, &scheduled))
        return false;
    const struct pod *pod = scheduled.pod;
    for (unsigned failures = 0; failures < EVENT_TRIES &&
                                !patch_announce_scheduled(writer->client, &scheduled, writer->identity, reply) &&
                                should_repeat("record an Event for", pod->namespace, pod->name, reply, failures) &&
                                client_back_off(writer->client, &failures, reply->retry_after);)
        continue;
    pod_unref(pod);
    node_unref(scheduled.node);
    return true;
}

void *writer_run_releases(void *context)
{
    const struct writer *writer = context;
    AUTO_REPLY reply = {0};
    unsigned failures = 0;
    while (client_pause(writer->client, 0)) {
        struct release release;
        if (announce_one(writer, &reply) || !outbox_take_release(writer->state, PULL_PATIENCE, &release))
            continue;
        bool written = write_release(writer, &release, failures, &reply);
        outbox_release_done(writer->state, &release, written, clock_now());
        if (written)
            failures = 0;
        else
            client_back_off(writer->client, &failures, reply.retry_after);
    }
    return NULL;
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

/* Counts its requests in `*writes`. A failure comes first, since it names the version that we saw. */
static bool write_notice(const struct writer *writer, const struct notice *notice, unsigned failures, unsigned *writes,
                         struct reply *reply)
{
    const char *namespace = notice->job ? notice->job->namespace : notice->pod->namespace;
    const char *name = notice->job ? notice->job->name : notice->pod->name;
    if (notice->event == EVENT_FAILED) {
        ++*writes;
        if (!patch_fail(writer->client, notice, reply))
            return !should_repeat("fail", namespace, name, reply, failures);
    }
    if (notice->annotate || notice->met) {
        ++*writes;
        bool written = patch_status(writer->client, notice, reply);
        if (written && notice->source == NOTICE_OF_TASK)
            expect_echo(writer, reply);
        if (!written && should_repeat("annotate", namespace, name, reply, failures))
            return false;
        if (!written && patch_missed_pod(reply))
            return true;
    }
    if (notice->progress.succeeded > 0) {
        ++*writes;
        if (!patch_progress(writer->client, notice->pod, notice->progress, reply) &&
            should_repeat("note its group's progress on", namespace, name, reply, failures))
            return false;
    }
    *writes += notice->event != EVENT_NONE;
    return notice->event == EVENT_NONE || announce(writer, *notice, reply) ||
           !should_repeat("record an Event for", namespace, name, reply, failures);
}

/* One about a pod and one about a Job, so that neither kind keeps the other waiting. */
static bool write_notices(const struct writer *writer, unsigned failures, unsigned *writes, struct reply *reply)
{
    struct notice of_job, of_pod;
    bool written = true;
    if (outbox_take_job_notice(writer->state, clock_now(), &of_job)) {
        written = write_notice(writer, &of_job, failures, writes, reply);
        outbox_notice_done(writer->state, &of_job, written);
    }
    if (!written && reply->retry_after > 0)
        return false;
    if (outbox_take_notice(writer->state, *writes ? 0 : PULL_PATIENCE, clock_now(), &of_pod)) {
        bool also = write_notice(writer, &of_pod, failures, writes, reply);
        outbox_notice_done(writer->state, &of_pod, also);
        written = written && also;
    }
    return written;
}

void *writer_run_notices(void *context)
{
    const struct writer *writer = context;
    AUTO_REPLY reply = {0};
    unsigned failures = 0;
    double next = 0;
    while (client_pause(writer->client, (msec)CLAMP((next - clock_elapsed()) * SECOND, 0, DAY))) {
        unsigned writes = 0;
        double began = clock_elapsed();
        bool written = write_notices(writer, failures, &writes, &reply);
        next = MAX(next, began) + writes / writer->notice_rate;
        if (!written)
            client_back_off(writer->client, &failures, reply.retry_after);
        else if (writes > 0)
            failures = 0;
    }
    return NULL;
}

#include "cluster/writer.h"

#include "base/log.h"
#include "client/list.h"
#include "cluster/patch.h"

#define PULL_PATIENCE 200 /* ms; a stop is seen this soon */

static void expect_echo(const struct writer *writer, const struct reply *reply)
{
    watch_expect(mirror_watch(writer->mirror, STATE_PODS), object_version(reply->body));
}

/* Logs a failure, and says whether to try again. Of a run of passing faults, only the first is worth a warning. */
static bool should_repeat(const char *doing, const struct pod *pod, const struct reply *reply, unsigned failures)
{
    bool missed = patch_missed_pod(reply);
    bool conflict = !missed && reply->status == STATUS_CONFLICT;
    bool transient = reply_is_transient(reply);
    log_write(missed || conflict || (transient && failures) ? LOG_DEBUG : LOG_WARN, "cannot %s %s/%s: %s", doing,
              pod->namespace, pod->name, reply->error.text);
    return transient || conflict;
}

static bool needs_nomination(const struct writer *writer, const struct release *release)
{
    return release->node && mirror_node_count(writer->mirror) >= writer->nominate_from &&
           g_strcmp0(release->pod->nominated_node, release->node->name) != 0;
}

/* A nomination only saves time, so the release goes ahead if it is refused. */
static bool write_release(const struct writer *writer, const struct release *release, unsigned failures,
                          struct reply *reply)
{
    const struct pod *pod = release->pod;
    if (release->withdraws)
        return patch_nominate(writer->client, pod, NULL, reply) ||
               !should_repeat("clear the nomination of", pod, reply, failures);
    if (needs_nomination(writer, release) && !patch_nominate(writer->client, pod, release->node->name, reply) &&
        should_repeat("nominate a node for", pod, reply, failures))
        return false;
    if (!pod->gated && !release->wake)
        return true;
    if (!(pod->gated ? patch_lift_gate : patch_wake)(writer->client, pod, reply))
        return !should_repeat("release", pod, reply, failures);
    expect_echo(writer, reply);
    return true;
}

void *writer_run_releases(void *context)
{
    const struct writer *writer = context;
    AUTO_REPLY reply = {0};
    unsigned failures = 0;
    while (client_pause(writer->client, 0)) {
        struct release release;
        if (!outbox_take_release(writer->state, PULL_PATIENCE, &release))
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

/* Counts its requests in `*writes`. */
static bool write_notice(const struct writer *writer, const struct notice *notice, unsigned failures, unsigned *writes,
                         struct reply *reply)
{
    const struct pod *pod = notice->task.pod;
    if (notice->annotate) {
        ++*writes;
        if (patch_predict(writer->client, notice, reply))
            expect_echo(writer, reply);
        else if (should_repeat("annotate", pod, reply, failures))
            return false;
        else if (patch_missed_pod(reply))
            return true;
    }
    if (notice->progress.succeeded > 0) {
        ++*writes;
        if (!patch_progress(writer->client, pod, notice->progress, reply) &&
            should_repeat("note its group's progress on", pod, reply, failures))
            return false;
    }
    if (notice->event == EVENT_NONE)
        return true;
    ++*writes;
    return patch_announce(writer->client, notice, writer->identity, reply) ||
           !should_repeat("record an Event for", pod, reply, failures);
}

void *writer_run_notices(void *context)
{
    const struct writer *writer = context;
    AUTO_REPLY reply = {0};
    unsigned failures = 0;
    double next = 0;
    while (client_pause(writer->client, (msec)CLAMP((next - clock_elapsed()) * SECOND, 0, DAY))) {
        struct notice notice;
        if (!outbox_take_notice(writer->state, PULL_PATIENCE, clock_now(), &notice))
            continue;
        double began = clock_elapsed();
        unsigned writes = 0;
        bool written = write_notice(writer, &notice, failures, &writes, &reply);
        outbox_notice_done(writer->state, &notice, written);
        next = MAX(next, began) + writes / writer->notice_rate;
        if (written)
            failures = 0;
        else
            client_back_off(writer->client, &failures, reply.retry_after);
    }
    return NULL;
}

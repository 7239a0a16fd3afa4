/* What becomes of the requests of gtba's real writers, which the linker sends here (see rules.mk). Some are lost on the
 * way there, and some on the way back. */
#include "chaos/world.h"
#include "cluster/writer.h"

#include <string.h>

#define NOTICES_A_STEP 4

bool serve(struct client *client, const struct call *call, struct reply *reply) __asm__("__wrap_client_call");
bool go_on(struct client *client, msec duration) __asm__("__wrap_client_pause");
bool back_off(struct client *client, unsigned *failures, msec retry_after) __asm__("__wrap_client_back_off");
struct watch *no_watch(struct mirror *mirror, enum state_objects objects) __asm__("__wrap_mirror_watch");
void expect_nothing(struct watch *watch, uint64_t version) __asm__("__wrap_watch_expect");
size_t count_nodes(struct mirror *mirror) __asm__("__wrap_mirror_node_count");

struct target {
    int namespace;
    const char *resource, *name;
};

static const json_t *part(const json_t *object, const char *outer, const char *inner)
{
    return json_object_get(json_object_get(object, outer), inner);
}

/* An object of that name but another UID counts as none. */
static bool is_meant(const struct true_metadata *meta, const struct target *target, const struct call *call)
{
    const char *uid = object_text(call->body, "metadata", "uid");
    return !meta->deleted && is_named(meta, target->namespace, target->name) && (!uid || strcmp(uid, meta->uid) == 0);
}

static bool conflicts(const struct true_metadata *meta, const struct call *call)
{
    const char *version = object_text(call->body, "metadata", "resourceVersion");
    return version && g_ascii_strtoll(version, NULL, 10) != meta->version;
}

static void merge_annotations(struct world *world, struct true_metadata *meta, const json_t *body)
{
    json_t *changes = (json_t *)part(body, "metadata", "annotations"), *value = NULL;
    if (!changes)
        return;
    meta->written = meta->written ? json_copy(meta->written) : json_object();
    g_ptr_array_add(world->annotations, meta->written);
    const char *key = NULL;
    json_object_foreach (changes, key, value) {
        if (json_is_null(value))
            json_object_del(meta->written, key);
        else
            json_object_set(meta->written, key, value);
    }
}

/* Any annotation wakes a pod in a real cluster, but gtba must not count on a notice for that. */
static int patch_pod(struct world *world, struct true_pod *pod, const struct call *call)
{
    bool lifts = part(call->body, "spec", "schedulingGates"),
         withdraws = part(call->body, "status", "nominatedNodeName");
    bool wakes = json_object_get(part(call->body, "metadata", "annotations"), "gtba.io/released");
    world_require(world, !world->stale || !(lifts || wakes || withdraws), &pod->meta,
                  "is released while the view is stale");
    if (conflicts(&pod->meta, call))
        return STATUS_CONFLICT;
    world_log_object(&pod->meta, "is patched", json_incref((json_t *)call->body));
    merge_annotations(world, &pod->meta, call->body);
    pod->spec.gated = pod->spec.gated && !lifts;
    if ((lifts || wakes || world_chance(world, 0.5)) && !pod->lacked_room)
        pod->tried_at = MIN(pod->tried_at, world->clock);
    if (withdraws && pod->nominated != NONE) {
        pod->nominated = NONE;
        scheduler_room_freed(world);
    }
    if (part(call->body, "status", "phase")) {
        observe_failure(world, pod, NULL);
        pod->phase = POD_FAILED;
        scheduler_room_freed(world);
    }
    watch_pod_changed(world, pod);
    return STATUS_OK;
}

static int patch_job(struct world *world, struct true_job *job, const struct call *call)
{
    if (conflicts(&job->meta, call))
        return STATUS_CONFLICT;
    world_log_object(&job->meta, "is patched", json_incref((json_t *)call->body));
    merge_annotations(world, &job->meta, call->body);
    if (part(call->body, "status", "conditions") && !job->status.failure_target) {
        observe_failure(world, NULL, job);
        job->status.failure_target = world_stamp(world);
        job_controller_wake(world, job, SECOND);
    }
    watch_job_changed(world, job);
    return STATUS_OK;
}

static int post_binding(struct world *world, struct true_pod *pod, const struct call *call)
{
    int node = (int)g_ascii_strtoll(object_text(call->body, "target", "name") + 1, NULL, 10);
    if (!pod_is_pending(pod) || pod->spec.gated || !world->nodes[node].present)
        return STATUS_CONFLICT;
    if (world->writing) { /* the others were observed when kube-scheduler asked for them */
        observe_start(world, pod, node);
        coverage_note(SEEN_direct_bind);
    }
    observe_room(world, pod, node);
    merge_annotations(world, &pod->meta, call->body);
    pod_bind(world, pod, node);
    world->bound++;
    return STATUS_OK;
}

static int serve_pod(struct world *world, struct true_pod *pod, const struct call *call, struct reply *reply)
{
    int status = call->verb == VERB_GET      ? STATUS_OK
                 : call->verb == VERB_CREATE ? post_binding(world, pod, call)
                                             : patch_pod(world, pod, call);
    reply->body = call->verb == VERB_GET || call->whole ? pod_object(world, pod) : NULL;
    return status;
}

static int post_event(struct world *world, const json_t *event)
{
    const char *uid = object_text(event, "regarding", "uid"),
               *reason = json_string_value(json_object_get(event, "reason"));
    struct true_pod *pod = NULL;
    struct true_job *job = NULL;
    EACH_POD (each, world)
        pod = strcmp(each->meta.uid, uid) == 0 ? each : pod;
    EACH_JOB (each, world)
        job = strcmp(each->meta.uid, uid) == 0 ? each : job;
    if (!pod && !job)
        return STATUS_OK;
    struct true_metadata *meta = pod ? &pod->meta : &job->meta;
    world_log(meta, "gets the Event %s: %s", reason, json_string_value(json_object_get(event, "note")));
    if (g_strcmp0(json_string_value(json_object_get(event, "type")), "Warning") == 0) {
        observe_warning(world, pod, job, reason);
        meta->warned = true;
    }
    return STATUS_OK;
}

static int route(struct world *world, const struct call *call, struct reply *reply)
{
    g_auto(GStrv) parts = g_strsplit(strstr(call->path, "/namespaces/") + strlen("/namespaces/"), "/", -1);
    struct target target = {0, parts[1], parts[2]};
    while (strcmp(namespace_name(target.namespace), parts[0]) != 0)
        target.namespace ++;
    if (strcmp(target.resource, "events") == 0)
        return post_event(world, call->body);
    if (strcmp(target.resource, "pods") == 0)
        EACH_POD (pod, world)
            if (is_meant(&pod->meta, &target, call))
                return serve_pod(world, pod, call, reply);
    if (strcmp(target.resource, "jobs") == 0)
        EACH_JOB (job, world)
            if (is_meant(&job->meta, &target, call))
                return patch_job(world, job, call);
    return STATUS_NOT_FOUND;
}

bool serve(struct client *client G_GNUC_UNUSED, const struct call *call, struct reply *reply)
{
    struct world *world = current_world;
    reply_clear(reply);
    *reply = (struct reply){.sent = true};
    bool binds = g_str_has_suffix(call->path, "/binding");
    reply->status = world_chance(world, binds ? 0.15 : 0.05) ? STATUS_TOO_MANY_REQUESTS : route(world, call, reply);
    if (world_chance(world, call->verb == VERB_GET ? 0.5 : binds ? 0.15 : 0.05))
        reply->status = STATUS_NONE;
    error_set(&reply->error, "status %d", reply->status);
    return reply->status == STATUS_OK;
}

bool go_on(struct client *client G_GNUC_UNUSED, msec duration G_GNUC_UNUSED)
{
    return true;
}

/* A writer goes on at its next turn. A bind is given up, and left to kube-scheduler's next try. */
bool back_off(struct client *client G_GNUC_UNUSED, unsigned *failures G_GNUC_UNUSED, msec retry_after G_GNUC_UNUSED)
{
    return false;
}

struct watch *no_watch(struct mirror *mirror G_GNUC_UNUSED, enum state_objects objects G_GNUC_UNUSED)
{
    return NULL;
}

void expect_nothing(struct watch *watch G_GNUC_UNUSED, uint64_t version G_GNUC_UNUSED)
{
}

size_t count_nodes(struct mirror *mirror G_GNUC_UNUSED)
{
    return (size_t)current_world->node_count;
}

/* Until it would wait for more to do, or has had its turns. */
static void run_queue(struct world *world, struct work_source source, int turns)
{
    struct workqueue *queue = workqueue_create(NULL, world->state, source);
    world->writing = true;
    while (turns-- > 0 && workqueue_step(queue))
        continue;
    world->writing = false;
    workqueue_destroy(queue);
}

void writers_run(struct world *world)
{
    struct writer writer = {
        .state = world->state, .identity = "gtba", .notice_rate = G_MAXINT, .nominate_from = SIZE_MAX};
    run_queue(world, writer_releases(&writer), PODS_MOST);
    run_queue(world, writer_scheduled_events(&writer), PODS_MOST);
    run_queue(world, writer_notices(&writer), NOTICES_A_STEP);
}

#include "cluster/patch.h"

#include "base/timetext.h"
#include "model/names.h"

#include <inttypes.h>

#define EVENTS_API    "/apis/events.k8s.io/v1"
#define CONTROLLER    KEY_PREFIX "gtba"
#define MESSAGE_MAX   1024 /* bytes: the API server's limits for an Event */
#define MICROS_A_MSEC 1000
#define INSTANCE_MAX  128

/* Each takes the body. */
static bool send_patch(struct client *client, const struct pod *pod, const char *subresource, bool whole, json_t *body,
                       struct reply *reply)
{
    g_autofree char *path = client_path(CORE_API, pod->namespace, "pods", pod->name, subresource);
    json_auto_t *patch = json_pack("{s:{s:s}}", "metadata", "uid", pod->uid);
    json_object_update_recursive(patch, body);
    json_decref(body);
    return client_call(
        client, &(struct call){.verb = VERB_STRATEGIC_MERGE, .path = path, .body = patch, .whole = whole}, reply);
}

static bool patch_pod(struct client *client, const struct pod *pod, const char *subresource, json_t *body,
                      struct reply *reply)
{
    return send_patch(client, pod, subresource, false, body, reply);
}

bool patch_lift_gate(struct client *client, const struct pod *pod, bool whole, struct reply *reply)
{
    json_t *body = json_pack("{s:{s:[{s:s, s:s}]}}", "spec", "schedulingGates", "$patch", "delete", "name", GATE_NAME);
    return send_patch(client, pod, NULL, whole, body, reply);
}

bool patch_wake(struct client *client, const struct pod *pod, struct reply *reply)
{
    json_t *body = json_pack("{s:{s:{s:s}}}", "metadata", "annotations", KEY_RELEASED, time_format(clock_now()).text);
    return patch_pod(client, pod, NULL, body, reply);
}

bool patch_nominate(struct client *client, const struct pod *pod, const char *node, struct reply *reply)
{
    json_t *body = json_pack("{s:{s:s?}}", "status", "nominatedNodeName", node);
    return patch_pod(client, pod, "status", body, reply);
}

bool patch_ask_for_node(struct client *client, const struct pod *pod, bool asks, struct reply *reply)
{
    json_t *body = json_pack("{s:{s:o}, s:{s:[{s:s, s:s, s:s, s:s}]}}", "metadata", "resourceVersion",
                             json_sprintf("%" PRIu64, pod->version), "status", "conditions", "type", "PodScheduled",
                             "status", "False", "reason", asks ? "Unschedulable" : "SchedulingGated", "message",
                             asks ? "gtba asks for a node: see the annotation " KEY_REASON
                                  : "Scheduling is blocked due to non-empty scheduling gates");
    return patch_pod(client, pod, "status", body, reply);
}

bool patch_keep_node(struct client *client, const char *name, struct marks marks, bool keep, struct reply *reply)
{
    json_t *annotations = json_object();
    g_autoptr(GString) note = g_string_new(NULL);
    for (int i = 0; i < MARK_KINDS; i++) {
        if (!(marks.ours >> i & 1) && (!keep || marks.present >> i & 1))
            continue;
        json_object_set_new(annotations, mark_keys[i], keep ? json_string("true") : json_null());
        g_string_append_printf(note, "%s%s", note->len > 0 ? "," : "", mark_keys[i]);
    }
    json_object_set_new(annotations, KEY_KEPT, keep ? json_string(note->str) : json_null());
    json_auto_t *body = json_pack("{s:{s:o, s:o}}", "metadata", "resourceVersion",
                                  json_sprintf("%" PRIu64, marks.version), "annotations", annotations);
    g_autofree char *escaped = g_uri_escape_string(name, NULL, false);
    g_autofree char *path = g_strconcat(CORE_API "/nodes/", escaped, NULL);
    return client_call(client, &(struct call){.verb = VERB_MERGE, .path = path, .body = body}, reply);
}

/* The whole characters among the first `most` bytes; NULL for NULL. */
static json_t *cut_text(const char *text, size_t most)
{
    if (!text)
        return NULL;
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    const char *end = NULL;
    g_utf8_validate_len(valid, MIN(strlen(valid), most), &end);
    return json_stringn(valid, (size_t)(end - valid));
}

bool patch_progress(struct client *client, const struct pod *pod, struct group_progress progress, struct reply *reply)
{
    json_auto_t *note =
        json_pack("{s:i, s:i, s:s, s:s, s:s}", "succeeded", progress.succeeded, "deleted", progress.deleted, "origin",
                  time_format(progress.origin).text, "group", pod->group, "uid", pod->uid);
    char *text = json_dumps(note, JSON_COMPACT);
    json_t *body = json_pack("{s:{s:{s:s}}}", "metadata", "annotations", KEY_GROUP_PROGRESS, text);
    free(text);
    return patch_pod(client, pod, NULL, body, reply);
}

/* Takes the body. A Job's annotations can be written through its status, which needs no right to change what it runs.
 */
static bool patch_job_status(struct client *client, const struct job *job, json_t *body, struct reply *reply)
{
    g_autofree char *path = client_path(BATCH_API, job->namespace, "jobs", job->name, "status");
    json_auto_t *patch = json_pack("{s:{s:s}}", "metadata", "uid", job->uid);
    json_object_update_recursive(patch, body);
    json_decref(body);
    return client_call(client, &(struct call){.verb = VERB_STRATEGIC_MERGE, .path = path, .body = patch}, reply);
}

static json_t *time_or_null(msec time)
{
    return time ? json_string(time_format(time).text) : json_null();
}

/* A null removes its key. At the end, the placement or the last prediction stays. */
static void add_status(json_t *annotations, const struct notice *notice)
{
    if (notice->state != TASK_FINISHED) {
        if (notice->pod)
            json_object_set_new(annotations, KEY_PLANNED_NODE,
                                notice->node ? json_string(notice->node->name) : json_null());
        json_object_set_new(annotations, KEY_PLANNED_START, time_or_null(notice->start));
        json_object_set_new(annotations, KEY_PLANNED_FINISH, time_or_null(notice->finish));
    }
    json_object_set_new(annotations, KEY_STATE, json_string(task_state_name(notice->state)));
    if (notice->message)
        json_object_update_new(annotations, json_pack("{s:o?, s:s?, s:o?}", KEY_REASON,
                                                      cut_text(notice->code ? notice->message : NULL, MESSAGE_MAX),
                                                      KEY_REASON_CODE, reason_code_name(notice->code), KEY_NOTE,
                                                      cut_text(notice->note, MESSAGE_MAX)));
}

bool patch_status(struct client *client, const struct notice *notice, struct reply *reply)
{
    const struct job *job = notice->job;
    json_t *annotations = json_object();
    if (notice->annotate)
        add_status(annotations, notice);
    if (notice->met)
        json_object_set_new(annotations, KEY_AFTER_MET,
                            json_sprintf("%s %s", job ? job->uid : notice->pod->uid, dependencies_text(notice->met)));
    bool predicts = !job && notice->annotate && notice->state != TASK_FINISHED;
    json_t *body =
        json_pack("{s:{s:o*, s:o}}", "metadata", "resourceVersion",
                  predicts ? json_sprintf("%" PRIu64, notice->pod->version) : NULL, "annotations", annotations);
    return job ? patch_job_status(client, job, body, reply) : patch_pod(client, notice->pod, NULL, body, reply);
}

bool patch_fail(struct client *client, const struct notice *notice, struct reply *reply)
{
    const struct job *job = notice->job;
    g_autofree char *version = g_strdup_printf("%" PRIu64, job ? job->version : notice->pod->version);
    enum reason_code cause =
        notice->code == REASON_FAILED_BY_DEADLINE ? REASON_DEADLINE_UNREACHABLE : REASON_PREDECESSOR_FAILED;
    json_t *status =
        json_pack("{s:s, s:o}", "reason", reason_code_name(cause), "message", cut_text(notice->message, MESSAGE_MAX));
    if (job) { /* its controller does the rest */
        struct time_text now = time_format(clock_now() / SECOND * SECOND);
        json_object_update_new(status, json_pack("{s:s, s:s, s:s, s:s}", "type", "FailureTarget", "status", "True",
                                                 "lastProbeTime", now.text, "lastTransitionTime", now.text));
        status = json_pack("{s:[o]}", "conditions", status);
    } else {
        json_object_set_new(status, "phase", json_string("Failed"));
    }
    json_t *body = json_pack("{s:{s:s}, s:o}", "metadata", "resourceVersion", version, "status", status);
    return job ? patch_job_status(client, job, body, reply) : patch_pod(client, notice->pod, "status", body, reply);
}

struct event {
    struct subject {
        bool is_job;
        const char *namespace, *name, *uid;
    } subject;
    const char *controller, *instance, *action, *reason, *type, *note;
    int64_t micros, serial;
};

static bool post_event(struct client *client, const struct event *event, struct reply *reply)
{
    bool job = event->subject.is_job;
    const char *namespace = event->subject.namespace, *uid = event->subject.uid;
    /* A pod's name may be too long to begin another's. */
    g_autofree char *name = g_strdup_printf("gtba.%s.%" PRIx64, uid, event->serial);
    g_autofree char *when = g_strdup_printf("%.19s.%06" PRId64 "Z", time_format(event->micros / MICROS_A_MSEC).text,
                                            event->micros % G_USEC_PER_SEC);
    json_auto_t *body = json_pack(
        "{s:s, s:s, s:{s:s}, s:s, s:s, s:o, s:s, s:s, s:s, s:o*, s:{s:s, s:s, s:s, s:s, s:s}}", "apiVersion",
        "events.k8s.io/v1", "kind", "Event", "metadata", "name", name, "eventTime", when, "reportingController",
        event->controller, "reportingInstance", cut_text(event->instance, INSTANCE_MAX), "action", event->action,
        "reason", event->reason, "type", event->type, "note", cut_text(event->note, MESSAGE_MAX), "regarding",
        "apiVersion", job ? "batch/v1" : "v1", "kind", job ? "Job" : "Pod", "namespace", namespace, "name",
        event->subject.name, "uid", uid);
    g_autofree char *path = client_path(EVENTS_API, namespace, "events", NULL, NULL);
    return client_call(client, &(struct call){.verb = VERB_CREATE, .path = path, .body = body}, reply) ||
           reply->status == STATUS_CONFLICT; /* with itself, sent twice */
}

bool patch_announce_scheduled(struct client *client, const struct scheduled *scheduled, const char *host,
                              struct reply *reply)
{
    const struct pod *pod = scheduled->pod;
    g_autofree char *instance = g_strconcat(pod->scheduler, "-", host, NULL);
    g_autofree char *note =
        g_strdup_printf("Successfully assigned %s/%s to %s", pod->namespace, pod->name, scheduled->node->name);
    int64_t micros = scheduled->at * MICROS_A_MSEC;
    struct subject subject = {false, pod->namespace, pod->name, pod->uid};
    return post_event(
        client,
        &(struct event){subject, pod->scheduler, instance, "Binding", "Scheduled", "Normal", note, micros, micros},
        reply);
}

/* A Warning of a wait that needs a person ends with what to do, however long its reason is. */
static char *note_of(const struct notice *notice)
{
    enum notice_event event = notice->event;
    bool holds = event == EVENT_ACTION_REQUIRED || event == EVENT_INVALID || event == EVENT_REFUSED ||
                 event == EVENT_UNPLACEABLE;
    const char *remedy = holds ? reason_remedy(notice->code) : NULL;
    if (!remedy)
        return g_strdup(notice->message);
    json_auto_t *reason = cut_text(notice->message, MESSAGE_MAX - strlen(remedy) - strlen("; "));
    return g_strconcat(json_string_value(reason), "; ", remedy, NULL);
}

static struct subject subject_of(const struct notice *notice)
{
    const struct job *job = notice->job;
    const struct pod *pod = notice->pod;
    if (job)
        return (struct subject){true, job->namespace, job->name, job->uid};
    return notice->for_owner ? (struct subject){true, pod->namespace, pod->job, pod->job_uid}
                             : (struct subject){false, pod->namespace, pod->name, pod->uid};
}

bool patch_announce(struct client *client, const struct notice *notice, const char *instance, struct reply *reply)
{
    static const struct {
        const char *reason, *type;
    } kinds[] = {
        [EVENT_PLANNED] = {"Planned", "Normal"},
        [EVENT_WAITING] = {"Waiting", "Normal"},
        [EVENT_AT_RISK] = {"DeadlineAtRisk", "Warning"},
        [EVENT_REFUSED] = {"DeadlineUnreachable", "Warning"},
        [EVENT_MISSED] = {"DeadlineMissed", "Warning"},
        [EVENT_OVERRUNNING] = {"Overrunning", "Warning"},
        [EVENT_UNPLACEABLE] = {"Unplaceable", "Warning"},
        [EVENT_INVALID] = {"InvalidAnnotation", "Warning"},
        [EVENT_STALLED] = {"PodsNotCreated", "Warning"},
        [EVENT_FAILED] = {NULL, "Warning"}, /* by its code */
        [EVENT_GANG_INCOMPLETE] = {"GangIncomplete", "Normal"},
        [EVENT_ACTION_REQUIRED] = {"ActionRequired", "Warning"},
        [EVENT_BYPASSED] = {"NotScheduledByGtba", "Warning"},
        [EVENT_WRITE_REFUSED] = {NULL, "Warning"},
    };
    int64_t micros = g_get_real_time();
    g_autofree char *note = note_of(notice);
    const char *reason = kinds[notice->event].reason;
    bool once = notice->source == NOTICE_POSTED || notice->event == EVENT_ACTION_REQUIRED;
    struct event event = {subject_of(notice),
                          CONTROLLER,
                          instance,
                          "Planning",
                          reason ? reason : reason_code_name(notice->code),
                          kinds[notice->event].type,
                          note,
                          micros,
                          once ? (int64_t)notice->cause << CHAR_BIT | notice->event : micros};
    return post_event(client, &event, reply);
}

/* The three things that a state is plugged into. */
#include "state/parts/records.h"
#include "state/state.h"
#include "state/status/status.h"

#define UNWATCHED_POD_WAIT (40 * SECOND)
#define ABANDONED_POD_WAIT (20 * MINUTE)
#define UNUSED             G_GNUC_UNUSED

static bool names_our_scheduler(const struct state *state, const struct pod *pod)
{
    return g_strcmp0(pod->scheduler, state->config.scheduler) == 0;
}

static bool any_pod(const struct state *state UNUSED, const struct pod *pod UNUSED)
{
    return true;
}

static bool any_task(const struct pod_record *record UNUSED)
{
    return true;
}

static msec never(const struct pod_record *record UNUSED)
{
    return NEVER;
}

static void nothing(struct state *state UNUSED, struct pod_record *record UNUSED, msec now UNUSED)
{
}

static void no_trace(struct state *state UNUSED, struct pod_record *record UNUSED, bool could UNUSED, msec now UNUSED)
{
}

static msec soon_after_request(const struct pod_record *record)
{
    return record->facts.requested_at + UNWATCHED_POD_WAIT;
}

/* When its window is open and waiting would never give it a node, a task's gate is lifted, so that an autoscaler sees
 * it and its priority can preempt. Filter still decides when it starts: under another scheduler only the gate does.
 * That cannot be taken back, so with scaling on it is done only to preempt. */
static void ask_for_room(struct state *state, struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    bool may_start_any_time = (pod->soft || record->terms.deadline == NEVER) && !pod->calendar && !pod->group;
    bool may_preempt = place_lacks_room(record) && pod->priority > 0;
    bool patient = !may_preempt && (state->config.scale_up.on ||
                                    (record->place.lost_at && now < record->place.lost_at + GATE_PATIENCE));
    if (pod->gated && place_lacks_node(record) && (names_our_scheduler(state, pod) || may_start_any_time) && !patient &&
        room_in_time(record, NULL, now))
        handover_queue_write(state, record, now);
}

/* kube-scheduler tries no pod of a PodGroup while any has a gate. So from the first release on, filter holds the rest.
 */
static bool holds_up_its_pod_group(const struct state *state, const struct pod_record *record)
{
    return record->pod->gated && is_waiting(record) && names_our_scheduler(state, record->pod) &&
           catalogue_pod_group_has_begun(record);
}

static void send_with_pod_group(struct state *state, struct pod_record *record, msec now)
{
    handover_queue_write(state, record, now);
    for (const GList *entry = is_released(record) ? catalogue_begin_pod_group(record) : NULL; entry;
         entry = entry->next)
        if (holds_up_its_pod_group(state, entry->data))
            handover_queue_write(state, entry->data, now);
}

static void follow_up(struct state *state, struct pod_record *record, msec now)
{
    if (handover_has_stale_nomination(state, record, now) || holds_up_its_pod_group(state, record) ||
        handover_offer_is_believed(state, record, now))
        handover_queue_write(state, record, now);
    else if (groups_hold(state, record, now) == HOLD_NONE)
        ask_for_room(state, record, now);
}

const struct edge edge_cluster = {
    .has_watch = true,
    .max_nodes = SIZE_MAX,
    .claims = names_our_scheduler,
    .forgets = soon_after_request,
    .ends = never,
    .lag = SECOND, /* the Job controller gathers news for so long */
    .overhead = 2 * SECOND,
    .margin = SECOND, /* no two starts take the same time */
    .refresh = MINUTE,
    .retries = true,
    .may_release = any_task,
    .send = send_with_pod_group,
    .answered = no_trace,
    .planned = follow_up,
    .tell = status_review_task,
};

static msec once_abandoned(const struct pod_record *record)
{
    bool abandoned = record->handover.state == HANDOVER_IDLE || (is_waiting(record) && !record->place.node);
    return abandoned ? record->facts.requested_at + ABANDONED_POD_WAIT : NEVER;
}

static msec as_planned(const struct pod_record *record)
{
    return record->place.finish;
}

/* With no scheduler to bind it, a pod from a file, or one that was only asked about, just stays planned. */
static bool if_told_to_wait(const struct pod_record *record)
{
    return !record->facts.watched && record->handover.state != HANDOVER_TENTATIVE;
}

/* The caller may be a person who never binds. So a task that could start stays in the plan for a while but holds no
 * room and keeps no other out, and the first to be bound wins. One that has to wait keeps its place. */
static void suppose(struct state *state, struct pod_record *record, bool could_start, msec now)
{
    if (record && !record->membership)
        handover_suppose(state, record, could_start, now);
}

/* No one is told, but the metrics count it. */
static void note_reason(struct state *state, struct pod_record *record, msec now)
{
    pod_status_review(state, record, now);
}

const struct edge edge_standalone = {
    .makes_nodes = true,
    .max_nodes = 20000,
    .claims = any_pod,
    .forgets = once_abandoned,
    .ends = as_planned,
    .refresh = 5 * SECOND, /* nobody starts the pods that came from files */
    .planned_inline = 256, /* so that a sequence of requests always gives the same */
    .passes_all = true,
    .may_release = if_told_to_wait,
    .send = handover_sent,
    .answered = suppose,
    .planned = nothing,
    .tell = note_reason,
};

/* The simulator ends the tasks. */
static msec unless_task(const struct pod_record *record)
{
    return record->pod->is_task ? NEVER : record->place.until;
}

const struct edge edge_offline = {
    .replays = true,
    .max_nodes = SIZE_MAX,
    .claims = any_pod,
    .forgets = once_abandoned,
    .ends = unless_task,
    .refresh = NEVER,
    .retries = true,
    .may_release = any_task,
    .send = handover_queue_write,
    .answered = no_trace,
    .planned = nothing,
    .tell = nothing,
};

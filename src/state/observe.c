#include "state/observe.h"

#include "base/log.h"
#include "base/timetext.h"
#include "state/resolve/resolve.h"
#include "state/status/status.h"

struct node_record *node_record_obtain(struct state *state, const char *name)
{
    struct node_record *record = g_hash_table_lookup(state->facts.nodes, name);
    if (!record)
        place_begin_node(record = facts_add_node(state, name));
    return record;
}

void node_record_destroy(struct state *state, struct node_record *record)
{
    rivals_end_node(state, record);
    place_end_node(record);
    room_end_node(record);
    g_clear_pointer(&record->overheads.pulled, g_array_unref);
    node_unref(record->node);
    g_free(record);
}

static void replace_node(struct state *state, struct node_record *host, const struct node *node, msec now)
{
    if (node && node->problem && (!host->node || g_strcmp0(node->problem, host->node->problem) != 0))
        log_write(LOG_WARN, "node %s takes no tasks: %s", node->name, node->problem);
    bool joins =
        node && node->ready && (!host->node || !host->node->ready || node->taint_count < host->node->taint_count);
    if (!facts_set_node(state, host, node))
        return;
    if (joins)
        rivals_see_node_join(state, host, now);
    place_changed(host);
    place_touch(state, host);
    place_open(state, host);

    while (!node && host->place.queue->len > 0)
        handover_wait(state, g_ptr_array_index(host->place.queue, 0), now);
    for (size_t i = host->place.occupants->len; i-- > 0;) {
        struct pod_record *occupant = g_ptr_array_index(host->place.occupants, i);
        if (is_released(occupant) && !place_admits(occupant, host))
            handover_wait(state, occupant, now);
        else if (node) /* its speed may be news */
            place_occupy(state, occupant, host, occupant->place.start, now);
        handover_arm(state, occupant, now);
    }
}

static void renew_node(struct state *state, struct node_record *host, const struct node *node, msec now)
{
    const struct node *resolved = node ? resolve_node(state, node) : NULL;
    replace_node(state, host, resolved, now);
    node_unref(resolved);
}

void observe_node(struct state *state, struct node_record *host, const struct node *node, msec now)
{
    facts_node_shown(state, host);
    scaling_see_node(state, host, node, now);
    renew_node(state, host, node, now);
}

static struct pod_record *record_create(struct state *state, const struct pod *pod, bool from_request, msec now)
{
    struct pod_record *record = facts_add_pod(state, pod, from_request, facts_next_serial(state));
    overheads_expect(state, record);
    terms_begin(state, record, NULL, now);
    return record;
}

static void remove_pod(struct state *state, struct pod_record *record, enum pod_phase phase, msec now)
{
    bool succeeded = record->handover.state == HANDOVER_DONE;
    handover_end(state, record, phase == POD_SUCCEEDED, now);
    if (!succeeded)
        rivals_forget_pod(state, record, now);
    link_move(&record->status.pending, NULL);
    workload_leave(state, record);
    catalogue_forget_pod(state, record);
    facts_drop_pod(state, record);
    if (succeeded && record->membership) {
        groups_keep(record);
        return;
    }
    groups_leave(record);
    record_destroy(record);
}

void observe_removal(struct state *state, struct pod_record *record, msec now)
{
    remove_pod(state, record, POD_ACTIVE, now);
}

void observe_success(struct state *state, struct pod_record *record, msec now)
{
    bool shown = state->config.edge->replays && record->pod->is_task && record->handover.state == HANDOVER_BOUND;
    struct node_record *node = shown ? record->place.node : NULL;
    struct span ran = {record->place.occupies ? record->place.start : 0,
                       MAX(now - record->overheads.stop, record->place.start)};
    outcomes_see_pod_end(state, record->pod, POD_SUCCEEDED, now);
    workload_see_success(state, record->pod, record, ran, now);
    workload_leave(state, record);
    catalogue_forget_pod(state, record);
    predecessors_see_success(state, record->pod->namespace, now);
    handover_end(state, record, true, now);
    rivals_forget_pod(state, record, now);
    place_finish(record, node, now);
    if (!shown && !record->membership)
        observe_removal(state, record, now);
}

/* Returns whether anything that planning depends on changed. */
static bool replace_pod(struct state *state, struct pod_record *record, const struct pod *pod, bool from_request,
                        msec now)
{
    const struct pod *old = record->pod;
    bool retimed = !pod_same_timing(old, pod);
    bool changed = retimed || !pod_same_needs(old, pod) ||
                   (record->handover.state == HANDOVER_IDLE && !same_text(old->nominated_node, pod->nominated_node));
    if (!pod_same_group(old, pod))
        groups_leave(record);
    handover_see_status(state, record, pod, now);
    if (is_waiting(record) && !same_text(old->nominated_node, pod->nominated_node))
        cadence_replan(state);
    if (changed || (old->written.state && !pod->written.state))
        pod_status_outdate(record);
    if (record->place.occupies && (old->is_task != pod->is_task || !resources_equal(&old->requests, &pod->requests))) {
        shares_count(state, old, false, now);
        shares_count(state, pod, true, now);
        place_open(state, record->place.node);
    }
    facts_set_pod(state, record, pod, from_request);
    if (retimed) {
        if (!pod->node)
            overheads_expect(state, record);
        terms_edited(state, record, record->membership ? record->terms.origin : pod->created, now);
        place_forget_promise(record);
        handover_resume(record, false);
    }
    if (changed && record->place.node)
        place_changed(record->place.node);
    if (changed) {
        facts_publish(record);
        cadence_replan(state);
    }
    return changed;
}

static msec real_start(const struct pod *pod, msec now)
{
    msec written = pod_has_placement(pod) && pod->written.start <= now ? pod->written.start : 0;
    msec start = MAX(written, pod->started);
    return MIN(start ? start : pod->created, now);
}

static void observe_bound(struct state *state, struct pod_record *record, msec now)
{
    struct node_record *node = node_record_obtain(state, record->pod->node);
    bool bound_by_us = record->place.node == node && record->handover.state >= HANDOVER_BINDING;
    msec start = bound_by_us ? record->place.start : real_start(record->pod, now);
    overheads_see_start(state, record, node, start, bound_by_us && !state->facts.stale, now);
    handover_bound(state, record, node, start, now);
}

static void observe_pending(struct state *state, struct pod_record *record, bool changed, msec now)
{
    const struct pod *pod = record->pod;
    if (record->facts.from_request || pod->gated || state->config.edge->claims(state, pod))
        changed = facts_claim(record) || changed;
    if (record->handover.state >= HANDOVER_BINDING || !changed)
        return;
    if (record->handover.state == HANDOVER_IDLE && pod->is_task && record->facts.ours)
        cadence_arrival(state, now);
    handover_wait(state, record, now);
    if (record->handover.state == HANDOVER_IDLE && pod->nominated_node && !pod->deleted && !is_placeholder(pod))
        place_occupy(state, record, node_record_obtain(state, pod->nominated_node), now, now);
}

void observe_run(struct state *state, const struct pod *pod, const struct pod_record *record, msec now)
{
    bool seen = record && record->handover.state == HANDOVER_BOUND;
    const struct node_record *node =
        seen ? record->place.node : g_hash_table_lookup(state->facts.nodes, pod->node ? pod->node : "");
    if (pod->is_task && node && node->node)
        terms_learn(state, pod, node->node, seen ? record : NULL, now);
}

static void mark_watched(struct state *state, struct pod_record *record)
{
    if (!facts_watched(state, record))
        return;
    if (record->pod->phase == POD_ACTIVE)
        outcomes_see_pod_begin(state, record->pod);
    if (record->membership) {
        facts_publish(record);
        cadence_replan(state);
    }
}

/* A deadline is judged by the containers' exit, of which the pod's end may be the first news. */
static void judge_exit(struct state *state, struct pod_record *record, const struct pod *pod)
{
    if (record->handover.state != HANDOVER_BOUND || !pod->is_task || pod->finished <= record->terms.deadline)
        return;
    if (!record->terms.missed)
        terms_miss_deadline(state, record);
    if (!record->status.missed && state->facts.leading)
        status_post(state, pod, EVENT_MISSED,
                    g_strdup_printf("it ended at %s, after its " KEY_DEADLINE " %s", time_format(pod->finished).text,
                                    time_format(record->terms.deadline).text));
}

/* A burst of releases may still wait to be written. */
static void recall_releases(struct state *state, const char *name, msec now)
{
    const struct node_record *node = g_hash_table_lookup(state->facts.nodes, name);
    for (size_t i = node ? node->place.occupants->len : 0; i-- > 0;) {
        struct pod_record *other = record_at(node->place.occupants, i);
        if (handover_awaits_write(state, other) && is_released(other) && !other->membership &&
            failures_aversion(&state->failures, other->pod, name, now).suspect_until)
            handover_wait(state, other, now);
    }
}

static void observe_ended(struct state *state, struct pod_record *record, const struct pod *pod, msec now)
{
    if (record)
        judge_exit(state, record, pod);
    if (record && record->handover.state != HANDOVER_DONE && failures_see_end(state, pod, now))
        recall_releases(state, pod->node, now);
    status_see_end(state, pod);
    /* A pod that was told to stop has not done its work, whatever it exits with. */
    bool cut_short = pod->deleted && !(record && record->handover.state == HANDOVER_DONE);
    bool succeeded = pod->phase == POD_SUCCEEDED && (!cut_short || workload_awaits_termination(state, pod));
    if (succeeded && !cut_short)
        observe_run(state, pod, record, now);
    outcomes_see_pod_end(state, pod, pod->phase, now);
    if (!succeeded || !pod->group) {
        msec start = record && record->place.occupies ? record->place.start : pod->started;
        if (succeeded)
            workload_see_success(state, pod, record, (struct span){start, pod->finished}, now);
        if (record)
            remove_pod(state, record, pod->phase, now);
        if (pod->phase == POD_SUCCEEDED)
            predecessors_see_success(state, pod->namespace, now);
        if (!succeeded && state->predecessors.waiting.head)
            cadence_replan(state);
        return;
    }
    if (record)
        replace_pod(state, record, pod, record->facts.from_request, now);
    else
        record = record_create(state, pod, false, now);
    mark_watched(state, record);
    groups_join(state, record, NULL);
    if (record->handover.state != HANDOVER_DONE)
        observe_success(state, record, now);
}

/* Its window counts for nothing there. A restart sees such pods again, so the Event's name is the same each time. */
static void warn_if_bypassed(struct state *state, const struct pod *pod, msec now)
{
    if (!pod->is_task || pod->gated || pod->written.state || state->config.edge->claims(state, pod) ||
        (state->facts.stale && now - pod->created > HOUR))
        return;
    state->stats.bypassed_tasks++;
    status_post(state, pod, EVENT_BYPASSED,
                g_strdup_printf("its " KEY_PREFIX
                                " annotations have no effect, since its scheduler is %s and not %s: it "
                                "named that scheduler or a node, or gtba's admission did not see it",
                                pod->scheduler ? pod->scheduler : "the default one", state->config.scheduler));
}

/* A request can be ahead of the watch or behind it. */
static bool is_outdated(const struct state *state, const struct pod_record *record, const struct pod *pod,
                        bool from_request)
{
    if (from_request)
        return record->handover.state >= HANDOVER_BINDING ||
               (state->config.edge->has_watch && pod->version <= record->pod->version);
    return record->handover.state == HANDOVER_DONE ||
           (record->facts.from_request && !pod->node && pod->version < record->pod->version);
}

void observe_succession(struct state *state, struct pod_record *record, struct pod_record *expected, msec now)
{
    if (is_waiting(record) && !record->membership && expected->place.node &&
        predecessors_hold(state, record, now) != HOLD_JOB_UNSEEN && place_admits(record, expected->place.node) &&
        resources_equal(&expected->pod->requests, &record->pod->requests))
        place_inherit(state, record, expected);
    observe_removal(state, expected, now);
}

void observe_arrival(struct state *state, struct pod_record *record, msec now)
{
    const struct workload *workload = record->workload.of;
    if (workload->expected->len > 0 && record->workload.role == ROLE_ACTIVE &&
        !(workload->coming && predecessors_hold(state, record, now) == HOLD_JOB_UNSEEN))
        observe_succession(state, record, record_at(workload->expected, 0), now);
}

/* kube-scheduler binds volumes and allocates devices just before it binds their pod: such news must not undo that.
 * Nor must it undo the release of another pod that shares the claim, and no longer pays for it. */
static bool keeps_release(const struct pod_record *record, const struct pod *old)
{
    static const struct resources nothing;
    const struct pod *pod = record->pod;
    return is_released(record) && !pod->resolved->lacks && pod_same_timing(old, pod) &&
           pod_same_needs(pod_unresolved(old), pod_unresolved(pod)) && place_admits(record, record->place.node) &&
           (record->handover.state == HANDOVER_OFFERED || !resources_lacking(&pod->requests, &nothing, &old->requests));
}

static void follow_pod(struct state *state, struct pod_record *record, const struct pod *before, bool changed, msec now)
{
    const struct pod *pod = record->pod;
    /* What a pod brings with it while we watch was copied from another. */
    if ((!record->status.anything && (state->facts.stale || pod->node)) || !state->facts.leading)
        pod_status_adopt(record);
    struct workload *joined = workload_join(state, record, now);
    if (joined && joined->coming && joined->pods->len == 1)
        predecessors_begin_anew(joined);
    if (record->workload.of)
        predecessors_update(state, record->workload.of, pod, now);
    if (joined && pod->inherits && !pod->node && state->workload.denied)
        status_post(state, pod, EVENT_BYPASSED,
                    g_strdup("its Job's own " KEY_PREFIX " annotations have no effect, since gtba lacks the permission "
                             "to list and watch jobs"));
    groups_join(state, record, NULL);
    if (record->pod->node)
        observe_bound(state, record, now);
    else
        observe_pending(state, record, changed && !(before && keeps_release(record, before)), now);
    if (joined)
        observe_arrival(state, record, now);
    if (record->status.outdated && !changed)
        state->config.edge->tell(state, record, now);
    rivals_see_pod(state, record, before, now);
    scaling_see_pod(state, record);
}

static struct pod_record *take_in(struct state *state, const struct pod *pod, bool from_request, msec now)
{
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, pod->uid);
    if (pod->phase != POD_ACTIVE) {
        if (!from_request)
            observe_ended(state, record, pod, now);
        return NULL;
    }
    bool changed = !record;
    const struct pod *before = record ? pod_ref(record->pod) : NULL;
    if (!record) {
        if (from_request && state->facts.unwatched >= state->config.max_tasks)
            return NULL;
        record = record_create(state, pod, from_request, now);
        if (!from_request)
            warn_if_bypassed(state, pod, now);
    } else if (!is_outdated(state, record, pod, from_request)) {
        if (!from_request && !before->is_task)
            warn_if_bypassed(state, pod, now);
        changed = replace_pod(state, record, pod, from_request, now);
    }
    if (from_request) {
        facts_requested(record, now);
        if (setback_of(record)->resume_at == NEVER) { /* only asking again ends this pause */
            handover_resume(record, true);
            changed = true;
        }
        changed = facts_claim(record) || changed;
    } else {
        mark_watched(state, record);
    }
    if (record->handover.state != HANDOVER_DONE)
        follow_pod(state, record, before, changed, now);
    pod_unref(before);
    return record;
}

struct pod_record *observe_pod(struct state *state, const struct pod *pod, bool from_request, msec now)
{
    const struct pod *heir = workload_inherit(state, pod);
    struct resolution resolution = resolve_pod(state, heir, false);
    struct pod_record *record = take_in(state, resolution.pod, from_request, now);
    resolution_end(state, &resolution, record);
    pod_unref(heir);
    return record;
}

/* For a change that is not the pod's own. */
static void renew_pod(struct state *state, struct pod_record *record, const struct pod *pod, msec now)
{
    const struct pod *before = pod_ref(record->pod);
    struct resolution resolution = resolve_pod(state, pod, record->workload.expected);
    bool changed = replace_pod(state, record, resolution.pod, record->facts.from_request, now);
    resolution_end(state, &resolution, record);
    if (!record->workload.expected)
        follow_pod(state, record, before, changed, now);
    else if (changed)
        handover_wait(state, record, now);
    pod_unref(before);
}

void observe_inheritance(struct state *state, struct pod_record *record, msec now)
{
    const struct pod *heir = workload_inherit(state, record->pod);
    renew_pod(state, record, heir, now);
    pod_unref(heir);
}

void observe_catalogue(struct state *state, msec now)
{
    g_autoptr(GPtrArray) nodes = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GPtrArray) pods = g_ptr_array_new_with_free_func(g_free);
    catalogue_take_outdated(state, nodes, pods);
    for (size_t i = 0; i < nodes->len; i++) {
        struct node_record *host = g_hash_table_lookup(state->facts.nodes, nodes->pdata[i]);
        if (host && host->node)
            renew_node(state, host, host->node, now);
    }
    for (size_t i = 0; i < pods->len; i++) {
        struct pod_record *record = g_hash_table_lookup(state->facts.pods, pods->pdata[i]);
        if (record && record->handover.state != HANDOVER_DONE)
            renew_pod(state, record, record->pod, now);
    }
}

void observe_expected(struct state *state, struct workload *workload, const struct pod *pod, msec now)
{
    struct resolution resolution = resolve_pod(state, pod, true);
    struct pod_record *record = record_create(state, resolution.pod, false, now);
    resolution_end(state, &resolution, record);
    facts_claim(record);
    facts_watched(state, record);
    workload_expect(state, workload, record);
    groups_join(state, record, NULL);
    handover_wait(state, record, now);
}

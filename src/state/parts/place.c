#include "state/parts/records.h"

#define STREAM_NUMBER_MAX 4096 /* a stream number read from a pod is believed up to here */

/* An overrunning pod is expected to need as long again as it has overrun, within these bounds. */
#define OVERRUN_LEAST SECOND
#define OVERRUN_MOST  HOUR

/* One that outlasts its likely run time is given at least this part more of what it has had. */
#define EXTENSIONS_A_DOUBLING 8

void place_begin_node(struct node_record *node)
{
    node->place = (struct node_place){1, g_ptr_array_new(), g_ptr_array_new(), .touched.entry.data = node,
                                      .next_start.owner = node};
}

void place_end_node(struct node_record *node)
{
    link_move(&node->place.touched, NULL);
    timer_set(NULL, &node->place.next_start, NEVER);
    g_ptr_array_unref(node->place.occupants);
    g_ptr_array_unref(node->place.queue);
}

void place_changed(struct node_record *node)
{
    node->place.revision++;
}

void place_touch(struct state *state, struct node_record *node)
{
    link_move(&node->place.touched, &state->place.touched);
}

void place_open(struct state *state, struct node_record *node)
{
    node->place.room_pass = cadence_await(state);
}

void place_reset(struct state *state, struct pod_record *record, bool waits)
{
    struct place *place = &record->place;
    place->revision = facts_next_serial(state);
    place->verdict = PLAN_PLACED;
    place->crowded_out = false;
    place->lost_at = 0;
    place->waiting.entry.data = place->fresh.entry.data = record;
    if (state->place.cursor == &place->waiting.entry && !waits)
        state->place.cursor = state->place.cursor->next;
    link_move(&place->waiting, waits ? &state->place.waiting : NULL);
    link_move(&place->fresh, waits ? &state->place.fresh : NULL);
}

void place_forget_promise(struct pod_record *record)
{
    record->place.first_promise = 0;
}

static void leave(struct state *state, struct pod_record *record)
{
    struct node_record *node = record->place.node;
    if (!node)
        return;
    if (record->place.occupies)
        g_ptr_array_remove_fast(node->place.occupants, record);
    else
        remove_near_an_end(node->place.queue, record);
    record->place.node = NULL;
    record->place.occupies = false;
    place_changed(node);
    place_touch(state, node);
    pthread_cond_broadcast(&state->sync.changed);
}

void place_leave(struct state *state, struct pod_record *record, msec now)
{
    if (record->place.occupies)
        shares_count(state, record->pod, false, now);
    leave(state, record);
}

bool place_assign(struct state *state, struct pod_record *record, struct node_record *node,
                  struct plan_placement placement, bool bonded, msec now)
{
    struct place *place = &record->place;
    bool moved = place->node != node || place->start != placement.start || place->finish != placement.finish;
    if (place->node != node) {
        leave(state, record);
        if (node)
            g_ptr_array_add(node->place.queue, record);
    }
    place->node = node;
    place->start = placement.start;
    place->finish = placement.finish;
    place->verdict = placement.verdict;
    place->crowded_out = false;
    place->bonded = bonded;
    place->unconfirmed = bonded && placement.start > now;
    if (bonded && node && !place->unconfirmed)
        place_touch(state, node);
    place->first_promise = node && !place->first_promise ? placement.start : place->first_promise;
    if (!place_lacks_node(record) || !place->lost_at)
        place->lost_at = place_lacks_node(record) && place->first_promise ? now : 0;
    link_move(&place->fresh, NULL);
    return moved && node;
}

void place_explain(struct pod_record *record, bool assured, bool lent, bool kept_off, enum plan_cause cause)
{
    record->place.assured = assured;
    record->place.lent = lent;
    record->place.kept_off = kept_off;
    record->place.cause = (uint8_t)cause;
}

void place_leave_out(struct state *state, struct pod_record *record, bool crowded_out)
{
    leave(state, record);
    record->place.crowded_out |= crowded_out;
    link_move(&record->place.fresh, NULL);
}

static int compare_starts(const void *left, const void *right)
{
    const struct pod_record *a = *(struct pod_record *const *)left, *b = *(struct pod_record *const *)right;
    if (a->place.start != b->place.start)
        return a->place.start < b->place.start ? -1 : 1;
    return (a->facts.sequence > b->facts.sequence) - (a->facts.sequence < b->facts.sequence);
}

void place_sort_queue(struct state *state, struct node_record *node)
{
    GPtrArray *queue = node->place.queue;
    g_ptr_array_sort(queue, compare_starts);
    place_changed(node);
    timer_set(state->place.starts, &node->place.next_start, queue->len > 0 ? record_at(queue, 0)->place.start : NEVER);
}

/* The stream that it had, if that is free, else the lowest free one. */
static int32_t choose_stream(const struct pod_record *record, const struct node_record *node)
{
    int32_t wanted = record->pod->node ? record->pod->written_stream : -1;
    size_t count = node->place.occupants->len;
    g_autofree bool *taken = g_new0(bool, count + 1);
    for (size_t i = 0; i < count; i++) {
        int32_t stream = record_at(node->place.occupants, i)->place.stream;
        if (stream == wanted)
            wanted = -1;
        if (stream >= 0 && (size_t)stream < count)
            taken[stream] = true;
    }
    int32_t lowest = 0;
    while (taken[lowest])
        lowest++;
    return wanted >= 0 && wanted < STREAM_NUMBER_MAX ? wanted : lowest;
}

static msec expected_finish(const struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    const struct written *written = &pod->written;
    const struct node_record *host = record->place.node;
    msec finish = pod->active_deadline ? record->place.start + pod->active_deadline : NEVER;
    if (pod->is_task) {
        msec lead = overheads_lead(record, host), began = record->overheads.ran_from;
        msec run = plan_run_time(record->terms.duration, host->node ? host->node->speed : SPEED_ONE);
        if (!pod->duration && pod_has_placement(pod) && written->finish > written->start + lead)
            run = written->finish - written->start - lead;
        began = began ? began : MAX(record->place.start + lead, pod->starting ? now : 0);
        finish = began + run + record->overheads.stop;
    }
    return pod->deleted ? MIN(finish, pod->deleted) : finish;
}

msec place_exit(const struct pod_record *record)
{
    return MAX(record->place.finish - record->overheads.stop, record->place.start);
}

msec place_known_end(const struct pod_record *record, msec now)
{
    if (record->place.node)
        return record->place.occupies ? record->place.until : record->place.finish;
    return MAX(now, record->terms.earliest) + record->terms.duration;
}

/* By what runs like it did, of those that lasted longer than it has so far; or 0. */
static msec likely_end(const struct state *state, const struct pod_record *record, msec now)
{
    const struct node *node = record->place.node->node;
    if (!record->pod->duration || record->pod->deleted || record->pod->finished)
        return 0;
    int32_t speed = node ? node->speed : SPEED_ONE;
    msec began = record->place.finish - plan_run_time(record->terms.duration, speed); /* but for the time to stop */
    msec elapsed = MAX(now - began, 0), run = terms_likely_after(state, record, elapsed * speed / SPEED_ONE);
    if (!run || run == record->terms.duration)
        return 0;
    msec end = MAX(began + plan_run_time(run, speed), now + elapsed / EXTENSIONS_A_DOUBLING + OVERRUN_LEAST);
    return run < record->terms.duration ? MIN(end, record->place.finish) : end;
}

void place_extend(const struct state *state, struct pod_record *record, msec now)
{
    struct place *place = &record->place;
    msec likely = likely_end(state, record, now);
    place->until = likely ? likely : place->finish;
    if (place->finish <= now)
        place->until = MAX(likely, now + CLAMP(now - place->finish, OVERRUN_LEAST, OVERRUN_MOST));
    place_changed(place->node);
}

bool place_occupy(struct state *state, struct pod_record *record, struct node_record *node, msec start, msec now)
{
    struct place *place = &record->place;
    bool stays = place->node == node && place->occupies;
    msec expected = place->node == node ? (stays ? place->until : place->finish) : 0, finish = place->finish;
    if (!stays) {
        place_leave(state, record, now);
        shares_count(state, record->pod, true, now);
        place->stream = record->pod->is_task ? choose_stream(record, node) : -1;
        place->node = node;
        place->occupies = true;
        g_ptr_array_add(node->place.occupants, record);
    }
    place->start = start;
    place->finish = expected_finish(record, now);
    if (!stays || place->finish != finish)
        place_extend(state, record, now);
    if (ABS(place->until - expected) > DRIFT_TOLERATED) {
        if (expected && record->pod->is_task && !record->pod->deleted)
            cadence_drift(state, false);
        else
            cadence_replan(state);
    }
    return !stays;
}

void place_inherit(struct state *state, struct pod_record *record, struct pod_record *from)
{
    struct node_record *node = from->place.node;
    if (!node || record->place.node)
        return;
    record->place.node = node;
    record->place.start = from->place.start;
    record->place.finish = from->place.finish;
    record->place.first_promise = from->place.first_promise;
    record->place.assured = from->place.assured;
    record->place.bonded = record->place.unconfirmed = from->place.bonded;
    guint index = 0;
    g_ptr_array_find(node->place.queue, from, &index);
    node->place.queue->pdata[index] = record;
    from->place.node = NULL;
    place_changed(node);
    place_touch(state, node);
}

void place_finish(struct pod_record *record, struct node_record *shown_on, msec now)
{
    record->place.finish = record->place.until = now;
    record->place.node = shown_on;
}

void place_copy(struct pod_record *record, const struct pod_record *original, struct node_record *node)
{
    const struct place *from = &original->place;
    record->place = (struct place){node,
                                   from->start,
                                   from->finish,
                                   from->until,
                                   from->stream,
                                   from->occupies,
                                   .assured = from->assured,
                                   .kept_off = from->kept_off,
                                   .first_promise = from->first_promise};
    if (node)
        g_ptr_array_add(from->occupies ? node->place.occupants : node->place.queue, record);
}

struct pod_record *place_next_waiting(struct state *state, bool restart)
{
    GList *next = restart ? state->place.waiting.head : state->place.cursor;
    state->place.cursor = next ? next->next : NULL;
    return next ? next->data : NULL;
}

bool place_lacks_node(const struct pod_record *record)
{
    enum plan_verdict verdict = record->place.verdict;
    return verdict == PLAN_NO_NODE || verdict == PLAN_TOO_BIG || place_lacks_room(record);
}

bool place_lacks_room(const struct pod_record *record)
{
    return record->place.verdict == PLAN_NO_ROOM || record->place.verdict == PLAN_KEPT_OUT;
}

bool place_admits(const struct pod_record *record, const struct node_record *node)
{
    return node->node && node_admits_pod(node->node, record->pod);
}

#include "base/log.h"
#include "state/parts/records.h"

#define UNANSWERED_BIND_WAIT (10 * SECOND)
#define RETRY_WAIT           (3 * SECOND)  /* kube-scheduler's view may have been behind: it tries again within this */
#define PREBIND_WAIT         (10 * MINUTE) /* kube-scheduler's own limit on waiting for a volume or a device */
#define PREEMPT_WAIT         (5 * SECOND)  /* for it to look for victims */
#define PAUSE_MOST           (5 * MINUTE)
#define DEMOTION_FIRST       (5 * MINUTE) /* a volume may only be slow to come */
#define DEMOTION_DOUBLINGS   4
#define OFFERS_KEPT          64

enum hold handover_hold(const struct state *state, const struct pod_record *record, msec now)
{
    if (record->pod->problem)
        return HOLD_INVALID;
    if (record->pod->other_gate)
        return HOLD_OTHER_GATE;
    if (!record->pod->soft && MAX(now, record->terms.earliest) >= record->terms.deadline)
        return HOLD_EXPIRED;
    if (record->pod->resolved->lacks)
        return HOLD_LACKS;
    if (record->handover.state == HANDOVER_PAUSED)
        return HOLD_PAUSED;
    return record->terms.earliest - now > state->config.horizon ? HOLD_HORIZON : HOLD_NONE;
}

msec handover_lapse(const struct state *state, const struct pod_record *record)
{
    const struct handover *own = &record->handover;
    msec timeout = state->config.release_timeout;
    struct span progress = state->handover.progress;
    switch (own->state) {
    case HANDOVER_IDLE: /* its gate could not be lifted */
        return record->pod->gated && !record->pod->is_task && setback_of(record)->resume_at
                   ? setback_of(record)->resume_at
                   : NEVER;
    case HANDOVER_PAUSED:
        return setback_of(record)->resume_at;
    case HANDOVER_SENT:
        /* Not while kube-scheduler is still working through releases of about its age. It takes them in an order of
         * its own, so only offering a much later one shows that it has passed this one over. */
        return MAX(own->since, progress.start <= own->since + timeout ? progress.end : 0) + timeout;
    case HANDOVER_TURNED_DOWN:
        return own->since + MIN(RETRY_WAIT, timeout);
    case HANDOVER_TENTATIVE:
        return own->since + timeout;
    case HANDOVER_OFFERED: /* its room is taken in kube-scheduler's view too, so no other task could have it */
        return own->since + timeout + (record->pod->claims ? PREBIND_WAIT : 0);
    case HANDOVER_UNANSWERED:
        return own->binds == 0 ? own->since + UNANSWERED_BIND_WAIT : NEVER;
    default:
        return NEVER;
    }
}

msec handover_deadline_passes(const struct pod_record *record)
{
    const struct pod *pod = record->pod;
    bool in_time = pod->finished && pod->finished <= record->terms.deadline;
    bool counts = pod->is_task && !record->workload.expected && record->handover.state != HANDOVER_IDLE &&
                  !record->terms.missed && !in_time;
    /* News of an exit takes about as long to come as the pod takes to stop. */
    msec news = record->handover.state == HANDOVER_BOUND ? 2 * (msec)record->overheads.stop : 0;
    return counts && record->terms.deadline != NEVER ? record->terms.deadline + news + 1 : NEVER;
}

msec handover_room_lapses(const struct state *state, const struct pod_record *record)
{
    if (record->handover.state == HANDOVER_OFFERED)
        return record->place.until;
    return record->handover.state < HANDOVER_BINDING ? NEVER
                                                     : MIN(state->config.edge->ends(record), record->place.until);
}

void handover_arm(struct state *state, struct pod_record *record, msec now)
{
    const struct place *place = &record->place;
    const msec holds[] = {setback_of(record)->offered ? setback_of(record)->offered_until : 0,
                          setback_of(record)->believed_from, record->terms.earliest - state->config.horizon,
                          place->verdict == PLAN_PLACED ? 0 : record->terms.earliest,
                          place->lost_at ? place->lost_at + GATE_PATIENCE : 0};
    msec first = MIN(MIN(handover_lapse(state, record), facts_lapse(state, record)),
                     MIN(handover_deadline_passes(record), handover_room_lapses(state, record)));
    /* Such a window moves on with each pass. */
    bool floats = record->workload.expected && record->pod->earliest.kind == MOMENT_OFFSET;
    for (size_t i = 0; is_waiting(record) && !floats && i < G_N_ELEMENTS(holds); i++)
        first = holds[i] > now ? MIN(first, holds[i]) : first;
    record->handover.alarm.owner = record;
    if (timer_set(state->handover.alarms, &record->handover.alarm,
                  record->handover.state == HANDOVER_DONE ? NEVER : first))
        pthread_cond_broadcast(&state->sync.changed);
}

/* A step that no other part need know of. */
static void advance(struct state *state, struct pod_record *record, enum handover_state next, msec now)
{
    record->handover.state = next;
    record->handover.since = now;
    handover_arm(state, record, now);
}

/* One that voids what was planned for the task, or was to be written. */
static void enter(struct state *state, struct pod_record *record, enum handover_state next, msec now)
{
    record->handover.state = next;
    place_reset(state, record, is_waiting(record));
    link_move(&record->handover.write, NULL);
    facts_publish(record);
    advance(state, record, next, now);
}

void handover_wait(struct state *state, struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    bool waits = pod->is_task && record->facts.ours && !pod->deleted;
    if (record->place.node)
        place_open(state, record->place.node);
    place_leave(state, record, now);
    enter(state, record,
          !waits                                ? HANDOVER_IDLE
          : setback_of(record)->resume_at > now ? HANDOVER_PAUSED
                                                : HANDOVER_WAITING,
          now);
    if (waits)
        cadence_replan(state);
    if (pod->gated && !pod->is_task)
        state->config.edge->send(state, record, now);
}

/* It is of use while the task's victims leave, and otherwise keeps others off a node for nothing. */
bool handover_has_stale_nomination(const struct state *state, const struct pod_record *record, msec now)
{
    const struct pod *pod = record->pod;
    if (!pod->nominated_node || !is_waiting(record) || record->place.fresh.queue)
        return false;
    const struct node_record *node = g_hash_table_lookup(state->facts.nodes, pod->nominated_node);
    bool victims = place_lacks_room(record); /* they have yet to be seen leaving */
    for (size_t i = 0; node && i < node->place.occupants->len; i++)
        victims = victims || record_at(node->place.occupants, i)->pod->deleted;
    if (record->place.node)
        return record->place.node != node || (!victims && record->place.start > now);
    bool too_late = !pod->soft && now + (terms_are_hard(record) ? record->terms.duration : 1) > record->terms.deadline;
    return !victims || too_late || (!place_lacks_room(record) && record->place.verdict != PLAN_TOO_LATE);
}

static struct setback *obtain_setback(struct pod_record *record)
{
    if (!record->handover.setback)
        record->handover.setback = g_new0(struct setback, 1);
    return record->handover.setback;
}

void handover_resume(struct pod_record *record, bool forgive)
{
    if (record->handover.setback)
        record->handover.setback->resume_at = 0;
    record->handover.misses = forgive ? 0 : record->handover.misses;
    record->handover.state = record->handover.state == HANDOVER_PAUSED ? HANDOVER_WAITING : record->handover.state;
}

void handover_suppose(struct state *state, struct pod_record *record, bool could_start, msec now)
{
    enum handover_state before = record->handover.state, after = could_start ? HANDOVER_TENTATIVE : HANDOVER_WAITING;
    if (before != HANDOVER_WAITING && before != HANDOVER_TENTATIVE)
        return;
    advance(state, record, after, now);
    if (record->place.node && before != after)
        place_changed(record->place.node);
}

static void take_room(struct state *state, struct pod_record *record, struct node_record *node, msec now)
{
    if (is_waiting(record)) {
        record->handover.due = record->place.node ? MIN(record->place.start, now) : now;
        state->stats.releases++;
    }
    if (place_occupy(state, record, node, now, now))
        enter(state, record, HANDOVER_RELEASED, now);
    log_write(LOG_DEBUG, "%s/%s is released for %s", record->pod->namespace, record->pod->name, node->name);
}

void handover_release(struct state *state, struct pod_record *record, struct node_record *node, msec now)
{
    take_room(state, record, node, now);
    state->config.edge->send(state, record, now);
}

void handover_queue_write(struct state *state, struct pod_record *record, msec now)
{
    record->handover.withdraws = handover_has_stale_nomination(state, record, now);
    record->handover.write.entry.data = record;
    fair_queue_push(&state->handover.writes, record->pod->namespace, &record->handover.write);
    pthread_cond_broadcast(&state->sync.outbox);
}

void handover_take_write(struct state *state, struct pod_record *record, bool direct)
{
    record->handover.direct = direct;
    link_move(&record->handover.write,
              record->handover.state == HANDOVER_RELEASED && !direct ? &state->handover.sent : NULL);
}

bool handover_awaits_write(const struct state *state, const struct pod_record *record)
{
    return record->handover.write.queue && record->handover.write.queue != &state->handover.sent;
}

void handover_forget_slow_writes(struct state *state, struct taker taker)
{
    for (struct pod_record *record; taker.ask && (record = g_queue_peek_head(&state->handover.sent)) &&
                                    taker.ask(taker.context, record->pod->namespace).slow;)
        link_move(&record->handover.write, NULL);
}

void handover_note_failure(struct pod_record *record, const char *words)
{
    if (!words && !record->handover.setback)
        return;
    char *copy = g_strdup(words);
    g_free(obtain_setback(record)->refusal);
    record->handover.setback->refusal = copy;
}

void handover_sent(struct state *state, struct pod_record *record, msec now)
{
    if (record->handover.state == HANDOVER_RELEASED)
        advance(state, record, HANDOVER_SENT, now);
}

/* The condition that says so is written late, and may be of a try before the one that passed filter. What shows that
 * kube-scheduler has given up on that one is the end of the nomination that it wrote for it. */
void handover_see_status(struct state *state, struct pod_record *record, const struct pod *news, msec now)
{
    bool offered = record->handover.state == HANDOVER_OFFERED;
    if (is_released(record) && (offered ? record->pod->nominated_node && !news->nominated_node && !news->node
                                        : news->turned_down && !news->gated && !record->pod->turned_down)) {
        advance(state, record, HANDOVER_TURNED_DOWN, now);
        if (record->handover.write.queue == &state->handover.sent)
            link_move(&record->handover.write, NULL);
    }
}

void handover_tried(struct state *state, struct pod_record *record)
{
    if (setback_of(record)->demoted_until) {
        cadence_replan(state);
        record->handover.setback->demoted_until = 0;
    }
}

void handover_passed(struct state *state, struct pod_record *record, struct node_record *node, msec now)
{
    struct handover *own = &record->handover;
    if (own->state >= HANDOVER_BINDING || own->state == HANDOVER_TENTATIVE)
        return;
    if (own->state == HANDOVER_SENT || own->state == HANDOVER_TURNED_DOWN)
        state->handover.progress = (struct span){MAX(own->since, state->handover.progress.start), now};
    msec since = own->state == HANDOVER_OFFERED ? own->since : now;
    take_room(state, record, node, now);
    link_move(&own->write, NULL); /* kube-scheduler has it already */
    advance(state, record, HANDOVER_OFFERED, since);
}

static msec pause_end(const struct state *state, const struct pod_record *record, msec now)
{
    msec length = state->config.release_timeout;
    for (int32_t i = 0; i < record->handover.misses && length < PAUSE_MOST; i++)
        length *= 2;
    return state->config.edge->retries ? now + MIN(length, PAUSE_MOST) : NEVER;
}

/* kube-scheduler did not take the task where it was planned, so it gives its room up. */
static void miss(struct state *state, struct pod_record *record, bool pause, msec now)
{
    if (record->handover.misses >= MISSES_FORGIVEN || pause)
        obtain_setback(record)->resume_at = pause_end(state, record, now);
    record->handover.misses++;
    handover_wait(state, record, now);
    state->config.edge->tell(state, record, now);
}

void handover_write_refused(struct state *state, struct pod_record *record, msec now)
{
    if (record->pod->is_task) {
        miss(state, record, true, now);
        return;
    }
    obtain_setback(record)->resume_at = pause_end(state, record, now);
    record->handover.misses++;
    handover_arm(state, record, now);
}

void handover_forget_offer(struct pod_record *record)
{
    if (record->handover.setback)
        g_clear_pointer(&record->handover.setback->offered, g_strfreev);
}

/* kube-scheduler sees what the planner cannot. Once it has turned a planned node down, the task is planned on nodes
 * that it does offer: at first briefly, since its cache may only have been a moment behind ours. */
void handover_refused(struct state *state, struct pod_record *record, const char *const *names, size_t count,
                      bool own_offered, msec now)
{
    static const msec trusted_for[MISSES_FORGIVEN + 1] = {0, 2 * SECOND, 10 * SECOND};
    struct handover *own = &record->handover;
    if (is_released(record) && own_offered)
        handover_wait(state, record, now);
    else if (is_released(record))
        miss(state, record, false, now);
    if (!is_waiting(record) || own->misses == 0 || count == 0)
        return;

    handover_forget_offer(record);
    struct setback *setback = obtain_setback(record);
    setback->offered = g_new0(char *, MIN(count, OFFERS_KEPT) + 1);
    for (size_t i = 0; i < MIN(count, OFFERS_KEPT); i++)
        setback->offered[i] = g_strdup(names[i]);
    setback->offered_until = own->misses > MISSES_FORGIVEN ? NEVER : now + trusted_for[own->misses];
    /* The first miss that is not forgiven frees a member from its peers' node, so it has something new to try. */
    if (own->misses <= MISSES_FORGIVEN + (record->pod->group ? 1 : 0))
        handover_resume(record, false);
    facts_publish(record);
    handover_arm(state, record, now);
    cadence_replan(state);
}

void handover_doubt_offer(struct state *state, struct pod_record *record, msec now)
{
    if (setback_of(record)->believed_from > now)
        return;
    obtain_setback(record)->believed_from = now + VIEWS_AGREE_AFTER;
    handover_arm(state, record, now);
}

bool handover_offer_is_believed(const struct state *state, const struct pod_record *record, msec now)
{
    msec from = setback_of(record)->believed_from;
    return record->place.verdict == PLAN_KEPT_OUT && from && from <= now && now < from + state->config.release_timeout;
}

void handover_put_off(struct state *state, const struct pod *pod, msec now)
{
    pod_unref(state->handover.put_off);
    state->handover.put_off = pod ? pod_ref(pod) : NULL;
    state->handover.put_off_at = now;
}

bool handover_was_put_off(const struct state *state, const struct pod *pod, msec now)
{
    const struct pod *last = state->handover.put_off;
    return last && strcmp(last->uid, pod->uid) == 0 && last->version == pod->version &&
           ABS(now - state->handover.put_off_at) <= PREEMPT_WAIT;
}

void handover_bind(struct state *state, struct pod_record *record, struct node_record *node, msec now)
{
    struct handover *own = &record->handover;
    own->binds++;
    own->waits = 0;
    handover_note_failure(record, NULL);
    if (own->state >= HANDOVER_BINDING) /* asking twice is harmless */
        return;
    own->due = is_released(record) ? own->due : now;
    place_occupy(state, record, node, now, now);
    enter(state, record, HANDOVER_BINDING, now);
}

/* kube-scheduler tries again by itself, so the first few failures leave a task its room: its group may be running. */
static void fail_bind(struct state *state, struct pod_record *record, msec now)
{
    if (!record->pod->is_task || !facts_are_actionable(state) || !place_admits(record, record->place.node)) {
        handover_wait(state, record, now);
    } else if (record->handover.misses >= MISSES_FORGIVEN) {
        miss(state, record, true, now);
    } else {
        record->handover.misses++;
        place_occupy(state, record, record->place.node, now, now);
        enter(state, record, HANDOVER_OFFERED, now);
    }
}

void handover_answered(struct state *state, struct pod_record *record, enum bind_outcome outcome, msec now)
{
    struct handover *own = &record->handover;
    own->binds = MAX(own->binds - 1, 0);
    if (own->state != HANDOVER_BINDING && own->state != HANDOVER_UNANSWERED)
        return;
    if (outcome == BIND_DONE)
        handover_bound(state, record, record->place.node, record->place.start, now);
    else if (outcome == BIND_UNKNOWN || own->state == HANDOVER_UNANSWERED)
        advance(state, record, HANDOVER_UNANSWERED, now);
    else if (own->binds == 0)
        fail_bind(state, record, now);
}

void handover_bound(struct state *state, struct pod_record *record, struct node_record *node, msec start, msec now)
{
    if (place_occupy(state, record, node, start, now) || record->handover.state != HANDOVER_BOUND)
        enter(state, record, HANDOVER_BOUND, now);
    handover_arm(state, record, now);
}

void handover_end(struct state *state, struct pod_record *record, bool succeeded, msec now)
{
    bool ran = record->handover.state == HANDOVER_BOUND && record->pod->is_task;
    bool as_planned = ABS(now - record->place.until) <= DRIFT_TOLERATED;
    /* When a task succeeds early, a quick planner finds a better use of its room than moving the next one up. */
    bool queue_goes_on = ran && succeeded && (as_planned || cadence_is_leisurely(state));
    if (record->place.node && record->handover.state != HANDOVER_DONE && !queue_goes_on)
        place_open(state, record->place.node);
    if (ran && !record->pod->group && !state->predecessors.waiting.head)
        cadence_drift(state, as_planned);
    else if (record->place.node || is_waiting(record) || record->pod->group)
        cadence_replan(state);
    place_leave(state, record, now);
    enter(state, record, HANDOVER_DONE, 0);
}

void handover_lapsed(struct state *state, struct pod_record *record, bool has_room, msec now)
{
    struct handover *own = &record->handover;
    if (own->state == HANDOVER_PAUSED) {
        handover_resume(record, false);
    } else if (own->state == HANDOVER_IDLE) {
        handover_resume(record, false);
        handover_queue_write(state, record, now);
    } else if (own->state == HANDOVER_UNANSWERED) {
        own->waits = state->facts.stale ? 0 : (uint8_t)(own->waits + 1);
        own->since = now;
        if (own->waits >= WAITS_FOR_WATCH)
            handover_wait(state, record, now);
    } else {
        log_write(LOG_INFO, "%s/%s was not bound in time, and loses its place", record->pod->namespace,
                  record->pod->name);
        state->stats.expired_releases++;
        /* Something that the planner cannot see keeps it off every node, and not a lack of room. */
        if (own->state != HANDOVER_OFFERED && record->pod->turned_down && has_room)
            obtain_setback(record)->demoted_until = now + (DEMOTION_FIRST << MIN(own->misses, DEMOTION_DOUBLINGS));
        miss(state, record, true, now);
    }
}

void handover_clear(struct state *state)
{
    pod_unref(state->handover.put_off);
    fair_queue_clear(&state->handover.writes, NULL);
}

void handover_shift(struct state *state, struct pod_record *record, msec step)
{
    struct handover *own = &record->handover;
    struct setback none = {0}, *setback = own->setback ? own->setback : &none;
    msec *timers[] = {&own->since, &setback->resume_at, &setback->offered_until, &setback->demoted_until,
                      &setback->believed_from};
    for (size_t i = 0; i < G_N_ELEMENTS(timers); i++)
        *timers[i] -= *timers[i] != 0 && *timers[i] != NEVER ? step : 0;
    state->handover.progress = (struct span){0, 0};
}

/* In the copy no release lapses, since nobody will bind it there. */
void handover_copy(struct state *state, struct pod_record *record, const struct pod_record *original, msec now)
{
    const struct handover *from = &original->handover;
    record->handover = (struct handover){0};
    if (from->setback)
        *obtain_setback(record) = (struct setback){from->setback->resume_at,     0, g_strdupv(from->setback->offered),
                                                   from->setback->offered_until, 0, g_strdup(from->setback->refusal)};
    enum handover_state next = is_released(original) ? HANDOVER_RELEASED : from->state;
    enter(state, record, next == HANDOVER_TENTATIVE ? HANDOVER_WAITING : next, now);
}

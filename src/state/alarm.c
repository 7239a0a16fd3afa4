#include "state/alarm.h"

#include "base/log.h"
#include "state/observe.h"

static void ring(struct state *state, struct pod_record *record, msec now)
{
    if (facts_lapse(state, record) <= now && facts_lapsed(state, record, now)) {
        observe_removal(state, record, now);
        return;
    }
    msec room_lapses = handover_room_lapses(state, record);
    if (handover_deadline_passes(record) <= MIN(now, room_lapses))
        terms_miss_deadline(state, record);
    bool offered = record->handover.state == HANDOVER_OFFERED;
    if (room_lapses <= now && !offered && state->config.edge->ends(record) <= now) {
        observe_success(state, record, record->place.finish);
        return;
    }
    if (room_lapses <= now && (offered || record->pod->starting)) /* all of its run is still to come */
        place_occupy(state, record, record->place.node, offered ? now : record->place.start, now);
    if (room_lapses <= now)
        place_extend(state, record, now);
    if (is_waiting(record))
        cadence_replan(state);
    else if (room_lapses <= now)
        cadence_drift(state, false);
    if (handover_lapse(state, record) <= now)
        handover_lapsed(state, record, is_released(record) && room_fits_bound(record, record->place.node), now);
    state->config.edge->tell(state, record, now);
    handover_arm(state, record, now);
}

/* Windows are on the wall clock and move with it. Timeouts are not, so they are moved back as far as it went. */
static void follow_clock_back(struct state *state, msec step, msec now)
{
    log_write(LOG_WARN, "the clock went back by %.1f s", (double)step / SECOND);
    FOR_EACH (struct pod_record *record, state->facts.pods) {
        facts_shift(record, step);
        overheads_carry_over(record, record, step);
        handover_shift(state, record, step);
        terms_resolve(state, record, record->terms.origin, now);
        if (record->place.occupies)
            place_occupy(state, record, record->place.node, record->place.start - step, now);
        handover_arm(state, record, now);
    }
    FOR_EACH (struct node_record *node, state->facts.nodes)
        rivals_shift(node, step);
    cadence_replan(state);
}

void alarm_ring_all(struct state *state, msec now)
{
    msec step = cadence_tick(state, now);
    if (step)
        follow_clock_back(state, step, now);
    for (struct pod_record *record; (record = timers_take(state->handover.alarms, now));)
        ring(state, record, now);
}

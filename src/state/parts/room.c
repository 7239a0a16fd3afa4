#include "base/prefetch.h"
#include "state/parts/records.h"

/* A start takes a moment. Within it a task is judged from its planned start, so that an exact fit is not refused. */
#define START_GRACE SECOND

/* Past this many planned tasks in its way, a task is left for the planner to place. */
#define LOOKAHEAD 256

static double scarcest_share(const struct resources *taken, const struct resources *capacity)
{
    double most = 0;
    for (size_t kind = 0; kind < RESOURCE_KINDS; kind++)
        if (capacity->amounts[kind] > 0)
            most = MAX(most, (double)taken->amounts[kind] / (double)capacity->amounts[kind]);
    return most;
}

void room_end_node(struct node_record *node)
{
    resources_clear(&node->room.used);
    resources_clear(&node->room.endless);
    resources_clear(&node->room.peak);
}

const struct room_sums *room_sums(struct node_record *node)
{
    struct room_sums *sums = &node->room;
    if (sums->revision == node->place.revision)
        return sums;
    room_end_node(node);
    *sums = (struct room_sums){.revision = node->place.revision};

    for (size_t i = 0; i < node->place.occupants->len; i++) {
        const struct pod_record *occupant = record_at(node->place.occupants, i);
        resources_add(&sums->used, &occupant->pod->requests);
        sums->repels |= occupant->pod->ties && occupant->pod->ties->repels;
        if (occupant->handover.state == HANDOVER_IDLE)
            sums->nominees++;
        else if (occupant->place.until == NEVER)
            resources_add(&sums->endless, &occupant->pod->requests);
        else
            sums->busy_until = MAX(sums->busy_until, occupant->place.until);
    }
    struct resources all = {0};
    resources_add(&all, &sums->used);
    for (size_t i = 0; i < MIN(node->place.queue->len, LOOKAHEAD); i++) {
        const struct pod_record *queued = record_at(node->place.queue, node->place.queue->len - 1 - i);
        resources_add(&all, &queued->pod->requests);
        sums->busy_until = MAX(sums->busy_until, queued->place.finish);
    }
    sums->load = node->node ? scarcest_share(&all, &node->node->allocatable) : 0;
    resources_clear(&all);
    return sums;
}

/* With no node: on one of speed 1 that adds nothing. */
static msec slot_length(const struct pod_record *record, const struct node_record *node)
{
    msec lead = node ? overheads_lead(record, node) : record->overheads.start;
    return lead + plan_run_time(record->terms.duration, node ? node->node->speed : SPEED_ONE) + record->overheads.stop;
}

static bool slot_in_time(const struct pod_record *record, const struct node_record *node, msec length, msec now)
{
    if (now < record->terms.earliest || !predecessors_let_start(record))
        return false;
    msec due = is_waiting(record) ? (record->place.node ? record->place.start : now) : record->handover.due;
    msec start = due <= now && now - due <= START_GRACE ? due : now;
    msec finish = start + length;
    if (node && finish > node->node->available_until)
        return false;
    if (!record->pod->soft &&
        (terms_are_hard(record) ? finish > terms_slot_deadline(record) : start >= record->terms.deadline))
        return false;
    if (!record->pod->calendar)
        return true;
    struct span open = calendar_next(record->pod->calendar, start);
    return open.start <= start && finish <= open.end + record->terms.leeway;
}

bool room_in_time(const struct pod_record *record, const struct node_record *node, msec now)
{
    return slot_in_time(record, node, slot_length(record, node), now);
}

bool room_in_time_as_declared(const struct pod_record *record, const struct node_record *node, msec now)
{
    msec measured = overheads_lead(record, node) - record->overheads.start;
    return slot_in_time(record, node, slot_length(record, node) - measured, now);
}

static bool fits(const struct pod_record *record, const struct resources *taken, const struct node_record *node)
{
    return node_holds(node->node, &record->pod->requests, taken);
}

enum counted {
    COUNT_ALL,
    COUNT_BOUND,   /* not the released */
    COUNT_ENDLESS, /* not those with a known end */
    COUNT_STAYING, /* not those that are leaving */
};

/* As in kube-scheduler, a nomination holds room against its own priority and lower ones. */
static bool counts(const struct pod_record *other, const struct pod_record *record, enum counted which,
                   GHashTable *leaving)
{
    if (other == record)
        return false;
    if (other->handover.state == HANDOVER_IDLE)
        return other->pod->priority >= record->pod->priority;
    if (which == COUNT_STAYING)
        return !other->pod->deleted && !g_hash_table_contains(leaving, other);
    return which == COUNT_BOUND ? !is_released(other) : which == COUNT_ALL || other->place.until == NEVER;
}

static bool fits_beside(const struct pod_record *record, const struct node_record *node, enum counted which,
                        GHashTable *leaving)
{
    struct resources taken = {0};
    for (size_t i = 0; i < node->place.occupants->len; i++)
        if (counts(record_at(node->place.occupants, i), record, which, leaving))
            resources_add(&taken, &record_at(node->place.occupants, i)->pod->requests);
    bool result = fits(record, &taken, node);
    resources_clear(&taken);
    return result;
}

bool room_fits_bound(const struct pod_record *record, const struct node_record *node)
{
    return fits_beside(record, node, COUNT_BOUND, NULL);
}

bool room_fits_without(const struct pod_record *record, const struct node_record *node, GHashTable *leaving)
{
    return fits_beside(record, node, COUNT_STAYING, leaving);
}

/* A placeholder covers one task that is no larger. */
static bool is_covered(const struct pod_record *record, const struct node_record *node)
{
    static const struct resources nothing;
    const struct turn *turn = node->rivals.turn;
    if (!turn || !turn->placed || resources_lacking(&record->pod->requests, &nothing, &turn->task->requests))
        return false;
    for (size_t i = 0; i < node->place.occupants->len; i++)
        if (record_at(node->place.occupants, i)->pod->is_task &&
            record_at(node->place.occupants, i)->place.start >= turn->since)
            return false;
    return true;
}

/* Might another scheduler be binding a pod to this room at this moment? */
static bool is_contested(const struct pod_record *record, struct node_record *node, msec now)
{
    if (now >= node->rivals.quiet_at)
        return false;
    struct resources taken = {0};
    resources_add(&taken, &room_sums(node)->used);
    resources_add(&taken, &node->rivals.demand);
    bool contested = !fits(record, &taken, node) && !is_covered(record, node);
    resources_clear(&taken);
    return contested;
}

static bool keeps_room(const struct pod_record *queued)
{
    return queued->handover.state != HANDOVER_TENTATIVE;
}

/* Raises `peak` to what is taken at the moment when the queued task `last` starts. */
static void raise_peak(struct resources *peak, const struct node_record *node, size_t last,
                       const struct pod_record *except, msec now)
{
    msec at = MAX(record_at(node->place.queue, last)->place.start, now);
    struct resources taken = {0};
    for (size_t i = 0; i < node->place.occupants->len; i++)
        if (record_at(node->place.occupants, i)->place.until > at)
            resources_add(&taken, &record_at(node->place.occupants, i)->pod->requests);
    for (size_t i = 0; i <= last; i++) {
        const struct pod_record *queued = record_at(node->place.queue, i);
        if (queued != except && keeps_room(queued) && (i == last || queued->place.finish > at || at == now))
            resources_add(&taken, &queued->pod->requests);
    }
    resources_raise(peak, &taken);
    resources_clear(&taken);
}

/* The peak is kept for the next caller, since a filter asks the same of thousands of nodes that did not change. */
static bool delays_nothing(const struct pod_record *record, struct node_record *node, msec now)
{
    struct room_sums *sums = &node->room;
    bool queued_here = record->place.node == node;
    msec finish = now + (queued_here && is_waiting(record) ? record->place.finish - record->place.start
                                                           : slot_length(record, node));
    if (finish <= sums->first_start)
        return true;
    if (!queued_here && sums->peak_ends.start <= finish && finish < sums->peak_ends.end)
        return fits(record, &sums->peak, node);

    sums->first_start = node->place.queue->len > 0 ? record_at(node->place.queue, 0)->place.start : NEVER;
    size_t ahead = 0;
    while (ahead < node->place.queue->len && record_at(node->place.queue, ahead)->place.start < finish)
        if (++ahead > LOOKAHEAD)
            return false;
    resources_clear(&sums->peak);
    for (size_t i = 0; i < ahead; i++)
        raise_peak(&sums->peak, node, i, record, now);
    sums->peak_ends = (struct span){0, 0};
    if (!queued_here)
        sums->peak_ends = (struct span){
            ahead > 0 ? record_at(node->place.queue, ahead - 1)->place.start + 1 : 0,
            ahead < node->place.queue->len ? record_at(node->place.queue, ahead)->place.start + 1 : NEVER};
    return fits(record, &sums->peak, node);
}

bool room_lateness_harms(const struct state *state, const struct pod_record *record, msec now)
{
    const struct place *own = &record->place;
    /* A plan is as old as its pass was long when it comes into force, and the next would be no better. */
    if (now - own->start <= START_GRACE + 2 * state->cadence.cost)
        return false;
    msec finish = now + own->finish - own->start;
    for (size_t i = 0; i < MIN(own->node->place.queue->len, LOOKAHEAD); i++) {
        const struct pod_record *next = record_at(own->node->place.queue, i);
        msec spare = terms_slot_deadline(next) - next->place.finish;
        if (next->place.start >= own->finish && spare >= 0 && finish - next->place.start > spare)
            return !delays_nothing(record, own->node, now);
    }
    return false;
}

bool room_can_start(const struct pod_record *record, struct node_record *node, msec now)
{
    if (!place_admits(record, node) || !room_in_time(record, node, now))
        return false;
    if (record->place.node == node && record->place.occupies)
        return true;
    const struct room_sums *sums = room_sums(node);
    if (!(sums->nominees ? fits_beside(record, node, COUNT_ALL, NULL) : fits(record, &sums->used, node)) ||
        is_contested(record, node, now))
        return false;
    return (record->place.node == node && record->place.start <= now) || delays_nothing(record, node, now);
}

struct node_rank room_rank(const struct pod_record *record, struct node_record *node, msec now)
{
    struct node_rank rank = {.finish = NEVER};
    if (!node || !place_admits(record, node))
        return rank;
    const struct room_sums *sums = room_sums(node);
    rank.load = sums->load;
    rank.soft_taints = constraints_count_soft_taints(record->pod->constraints, node->node);
    rank.now = room_can_start(record, node, now);
    if (rank.now)
        rank.finish = now + slot_length(record, node);
    else if (sums->nominees ? fits_beside(record, node, COUNT_ENDLESS, NULL) : fits(record, &sums->endless, node))
        rank.finish = MAX(MAX(now, record->terms.earliest), sums->busy_until) + slot_length(record, node);
    return rank;
}

struct node_rank room_rank_among(const struct pod_record *record, struct node_record *const *nodes, size_t count,
                                 size_t index, msec now)
{
    size_t near = index + STEPS_AHEAD, far = near + STEPS_AHEAD;
    if (far < count && nodes[far])
        prefetch(nodes[far], offsetof(struct node_record, place.touched));
    if (far < count && nodes[far])
        __builtin_prefetch(&nodes[far]->rivals.quiet_at);
    if (near < count && nodes[near])
        prefetch(nodes[near]->node, sizeof(struct node));
    return room_rank(record, nodes[index], now);
}

#include "plan/grid/relation.h"
#include "state/workload/progress.h"
#include "state/workload/vacancies.h"

struct group {
    char *key;
    GPtrArray *members;
    size_t expected;  /* pods that have a membership, and are no members */
    size_t uncreated; /* as of the last pass: see struct vacancies */
    struct subscription changes;
};

const GPtrArray *group_members(const struct group *group)
{
    return group->members;
}

static void group_destroy(void *data)
{
    struct group *group = data;
    for (size_t i = 0; i < group->members->len; i++)
        if (record_at(group->members, i)->membership->deleted)
            record_destroy(record_at(group->members, i));
    link_move(&group->changes.link, NULL);
    g_ptr_array_unref(group->members);
    g_free(group->key);
    g_free(group);
}

void groups_init(struct state *state)
{
    state->groups.by_name = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, group_destroy);
}

enum hold groups_hold(const struct state *state, const struct pod_record *record, msec now)
{
    enum hold own = predecessors_hold(state, record, now);
    bool held = record->membership && record->membership->hold != HOLD_NONE;
    return held && own != HOLD_INVALID && own != HOLD_OTHER_GATE && own != HOLD_JOB_STOPPED ? record->membership->hold
                                                                                            : own;
}

void groups_unsettle_all(struct state *state)
{
    FOR_EACH (struct group *group, state->groups.by_name)
        link_move(&group->changes.link, &state->groups.unsettled);
}

static char *key_of(const char *namespace, const char *group)
{
    return g_strconcat(namespace, "/", group, NULL);
}

void groups_join(struct state *state, struct pod_record *record, const struct pod_record *original)
{
    const struct pod *pod = record->pod;
    if (!pod->group || pod->problem)
        return;
    if (!record->membership) {
        g_autofree char *key = key_of(pod->namespace, pod->group);
        struct group *group = g_hash_table_lookup(state->groups.by_name, key);
        if (!group) {
            group = g_new0(struct group, 1);
            group->key = g_steal_pointer(&key);
            group->members = g_ptr_array_new();
            group->changes = (struct subscription){.link.entry.data = group, .inbox = &state->groups.unsettled};
            g_hash_table_insert(state->groups.by_name, group->key, group);
        }
        record->membership = g_new0(struct membership, 1);
        *record->membership = (struct membership){.group = group,
                                                  .is_expected = record->workload.expected,
                                                  .stands_for = 1,
                                                  .hold = record->workload.expected ? HOLD_NONE : HOLD_GROUP_INCOMPLETE,
                                                  .present = 1};
        if (record->workload.expected)
            group->expected++;
        else
            g_ptr_array_add(group->members, record);
        facts_subscribe(record, &group->changes);
        facts_publish(record);
    }
    if (original && original->membership) {
        record->membership->bound_origin = original->membership->bound_origin;
        record->membership->stands_for = original->membership->stands_for;
    } else if (pod_has_placement(pod) && pod->written.group_origin && !record->membership->bound_origin) {
        record->membership->bound_origin = pod->written.group_origin;
        facts_publish(record);
    }
}

void groups_leave(struct pod_record *record)
{
    if (!record->membership)
        return;
    facts_publish(record);
    if (record->membership->is_expected)
        record->membership->group->expected--;
    else
        g_ptr_array_remove(record->membership->group->members, record);
    g_clear_pointer(&record->membership, g_free);
    facts_subscribe(record, NULL);
}

void groups_note_bind(struct pod_record *record)
{
    if (record->membership)
        record->membership->bound_origin = record->terms.origin;
}

void groups_keep(struct pod_record *record)
{
    record->membership->deleted = true;
}

void groups_note_wave(struct state *state, const GPtrArray *wave)
{
    uint64_t serial = facts_next_serial(state);
    for (size_t i = 0; i < wave->len; i++) {
        record_at(wave, i)->membership->wave = serial;
        record_at(wave, i)->membership->at_bind = false;
    }
}

static bool wave_has_started(const GPtrArray *members, uint64_t wave)
{
    for (size_t i = 0; wave && i < members->len; i++)
        if (record_at(members, i)->membership->wave == wave &&
            record_at(members, i)->handover.state >= HANDOVER_BINDING)
            return true;
    return false;
}

const struct pod_record *groups_reach_bind(struct state *state, struct pod_record *record, size_t *missing)
{
    const GPtrArray *members = record->membership->group->members;
    const struct pod_record *absent = NULL;
    record->membership->at_bind = true;
    *missing = 0;
    if (!record->membership->wave || wave_has_started(members, record->membership->wave))
        return NULL;
    for (size_t i = 0; i < members->len; i++) {
        const struct pod_record *other = record_at(members, i);
        if (other->membership->wave == record->membership->wave &&
            !(is_released(other) && other->membership->at_bind)) {
            absent = other;
            ++*missing;
        }
    }
    if (!absent)
        pthread_cond_broadcast(&state->sync.waves);
    return absent;
}

bool groups_is_left_behind(const struct pod_record *record)
{
    return record->membership && is_waiting(record) &&
           wave_has_started(record->membership->group->members, record->membership->wave);
}

/* Once one has lost its place the rest of its wave give theirs up, unless some have started. */
static void recall_broken_waves(struct state *state, const GPtrArray *members, msec now)
{
    for (size_t i = 0; i < members->len; i++) {
        uint64_t wave = record_at(members, i)->membership->wave;
        if (!wave || record_at(members, i)->handover.state >= HANDOVER_RELEASED || wave_has_started(members, wave))
            continue;
        for (size_t j = 0; j < members->len; j++) {
            struct pod_record *other = record_at(members, j);
            if (other->membership->wave != wave)
                continue;
            other->membership->wave = 0;
            if (is_released(other))
                handover_wait(state, other, now);
        }
        pthread_cond_broadcast(&state->sync.waves);
    }
}

/* A gang's windows relate nothing. */
static struct span window_of(const struct pod_record *record)
{
    if (record->pod->gang)
        return (struct span){0, NEVER};
    return (struct span){record->terms.earliest, record->terms.deadline};
}

/* What one member that is under way asks of a waiting one. */
static void follow(const struct pod_record *started, struct pod_record *waiting)
{
    struct membership *membership = waiting->membership;
    struct span before = window_of(started), window = window_of(waiting);
    if (relation_precedes(before, window))
        membership->floor = MAX(membership->floor, started->place.until);
    else if (window.start > before.start)
        membership->floor = MAX(membership->floor, started->place.start + (window.start - before.start));
    else if (relation_equal(before, window))
        membership->pinned = started->place.node;
}

static void set_origin(struct state *state, struct pod_record *member, msec origin, msec now)
{
    if (member->terms.origin == origin)
        return;
    terms_resolve(state, member, origin, now);
    if (is_waiting(member))
        handover_wait(state, member, now);
    handover_arm(state, member, now);
}

/* A member that is held holds all of a round that has not started, and its successors in one that has. */
static void spread_holds(const struct state *state, const GPtrArray *round, bool started, msec now)
{
    struct span first_held = {0, NEVER};
    bool any = false;
    for (size_t i = 0; i < round->len; i++) {
        const struct pod_record *member = record_at(round, i);
        if (is_waiting(member) && predecessors_hold(state, member, now) != HOLD_NONE) {
            first_held = member->terms.deadline <= first_held.end ? window_of(member) : first_held;
            any = true;
        }
    }
    for (size_t i = 0; any && i < round->len; i++) {
        struct pod_record *member = record_at(round, i);
        if (predecessors_hold(state, member, now) == HOLD_NONE &&
            (!started || relation_precedes(first_held, window_of(member))))
            member->membership->hold = HOLD_GROUP_MEMBER;
    }
}

static void order_round(struct state *state, const GPtrArray *round, msec now)
{
    struct span first_unfinished = {0, NEVER};
    for (size_t i = 0; i < round->len; i++)
        if (record_at(round, i)->handover.state != HANDOVER_DONE &&
            record_at(round, i)->terms.deadline < first_unfinished.end)
            first_unfinished = window_of(record_at(round, i));

    for (size_t i = 0; i < round->len; i++) {
        struct pod_record *member = record_at(round, i);
        bool was_after = member->membership->after_predecessor;
        member->membership->after_predecessor =
            first_unfinished.end != NEVER && relation_precedes(first_unfinished, window_of(member));
        if (!is_waiting(member) && !is_released(member))
            continue;
        bool held = member->membership->hold != HOLD_NONE;
        if (member->place.node && (held || (is_released(member) && member->membership->after_predecessor)))
            handover_wait(state, member, now);
        if (member->place.node && was_after)
            place_touch(state, member->place.node);
        for (size_t j = 0; is_waiting(member) && member->membership->round_started && j < round->len; j++)
            if (record_at(round, j)->place.occupies)
                follow(record_at(round, j), member);
    }
}

/* While it is being dealt. */
struct round {
    GPtrArray *members;
    const struct pod *sizer; /* says how large it is: its first member that has not succeeded, or else its first */
    bool all_succeeded;
    int32_t present;
    msec origin;
    int32_t placed; /* members of earlier rounds that hold room */
    bool follows;   /* an earlier round has yet to be bound */
};

static int32_t size_of(const struct round *round)
{
    return round->sizer->group_size;
}

/* Its group is its PodGroup's gang, and no annotation's. */
static bool is_of_pod_group(const struct pod_record *member)
{
    return !pod_unresolved(member->pod)->group;
}

/* kube-scheduler asks only that minCount pods of a PodGroup have a node at once, so each round makes up that number. */
static bool is_short(const struct round *round)
{
    const struct pod_record *first = record_at(round->members, 0);
    if (!is_of_pod_group(first))
        return round->present < size_of(round);
    return first->handover.state != HANDOVER_DONE && round->placed + round->present < size_of(round);
}

/* With those of the rounds before it. */
static int32_t count_placed(const struct round *round)
{
    int32_t placed = round->placed;
    for (size_t i = 0; i < round->members->len; i++)
        placed += record_at(round->members, i)->place.occupies;
    return placed;
}

static void deal(struct round *round, struct pod_record *member)
{
    /* A Job that is scaled changes the size of its gang, but not on pods that have ended. */
    if (!round->sizer || (round->all_succeeded && member->handover.state != HANDOVER_DONE))
        round->sizer = member->pod;
    round->all_succeeded =
        (round->all_succeeded || round->members->len == 0) && member->handover.state == HANDOVER_DONE;
    g_ptr_array_add(round->members, member);
    round->present += member->membership->stands_for;
}

/* Once a PodGroup has its least number of pods, kube-scheduler takes further ones as they come. */
static bool exceeds_its_pod_group(const struct round *round)
{
    const struct pod_record *first = record_at(round->members, 0);
    return first->pod->pod_group && first->membership->group->members->len >= (guint)size_of(round);
}

/* Of a PodGroup, kube-scheduler takes those that are left over as they come. */
static bool lacks_members(const struct round *round)
{
    return is_short(round) && !exceeds_its_pod_group(round);
}

static enum hold find_hold(const struct state *state, const struct round *round, bool complete)
{
    for (size_t i = 0; i < round->members->len; i++) {
        const struct pod_record *member = record_at(round->members, i);
        if (member->handover.state != HANDOVER_DONE &&
            (member->pod->group_size != size_of(round) || !same_text(member->pod->gang, round->sizer->gang)))
            return HOLD_GROUP_SIZES;
    }
    /* kube-scheduler would refuse those left over, and they would keep the room from the round that it waits for. */
    if (round->follows && is_short(round) && exceeds_its_pod_group(round) && state->config.edge->has_watch)
        return HOLD_GROUP_MEMBER;
    return complete ? HOLD_NONE : HOLD_GROUP_INCOMPLETE;
}

/* It is planned as a member that replaces its Job's last one there would be. */
static void lend_to_round(const GPtrArray *round, struct pod_record *expected)
{
    struct membership *own = expected->membership;
    for (size_t i = 0; own && i < round->len; i++) {
        const struct pod_record *member = record_at(round, i);
        if (member->workload.of == expected->workload.of) {
            own->round = member->membership->round;
            own->round_started = member->membership->round_started;
            own->window = member->membership->window;
        }
        if (member->place.occupies && (member->pod->gang || member->workload.of == expected->workload.of))
            own->pinned = member->place.node;
    }
}

static void settle_round(struct state *state, const struct round *dealt, struct vacancies *vacancies, bool lends,
                         msec now)
{
    const GPtrArray *round = dealt->members;
    g_autofree enum hold *holds = g_new(enum hold, round->len);
    bool started = false;
    for (size_t i = 0; i < round->len; i++)
        started = started || record_at(round, i)->handover.state >= HANDOVER_RELEASED;
    struct filling filling = lacks_members(dealt)
                                 ? vacancies_fill(vacancies, round, size_of(dealt) - dealt->present, started)
                                 : (struct filling){.complete = true};
    g_autoptr(GPtrArray) expected = filling.expected;
    enum hold hold = find_hold(state, dealt, filling.complete);
    for (size_t i = 0; i < round->len; i++) {
        struct pod_record *member = record_at(round, i);
        struct membership *membership = member->membership;
        holds[i] = membership->hold;
        membership->round = record_at(round, 0)->facts.sequence;
        membership->hold = hold;
        membership->present = dealt->present;
        membership->expected = expected && is_waiting(member) ? (int32_t)expected->len : 0;
        membership->stays_short = filling.stays_short;
        membership->round_started = started;
        membership->floor = 0;
        membership->pinned = NULL;
        set_origin(state, member, dealt->origin, now);
        membership->window = (struct span){member->terms.earliest, member->terms.deadline};
    }
    if (hold == HOLD_NONE)
        spread_holds(state, round, started, now);
    for (size_t i = 0; i < round->len; i++)
        state->groups.holds_changed |= holds[i] != record_at(round, i)->membership->hold;
    for (size_t i = 0; lends && expected && i < expected->len; i++)
        lend_to_round(round, record_at(expected, i));
    order_round(state, round, now);
    progress_note(state, round, dealt->origin, now);
}

/* Any of a PodGroup's members will do for its gang, so they count from when their windows open. */
static msec joins_at(const struct pod_record *member)
{
    const struct pod *pod = member->pod;
    return is_of_pod_group(member) ? MAX(moment_resolve(pod->earliest, pod->created, 0), pod->created) : pod->created;
}

/* Bound members by round, then the rest; the oldest first in each. */
static int compare_members(const void *left, const void *right)
{
    const struct pod_record *a = *(struct pod_record *const *)left, *b = *(struct pod_record *const *)right;
    msec a_round = a->membership->bound_origin ? a->membership->bound_origin : NEVER;
    msec b_round = b->membership->bound_origin ? b->membership->bound_origin : NEVER;
    if (a_round != b_round)
        return a_round < b_round ? -1 : 1;
    if (joins_at(a) != joins_at(b))
        return joins_at(a) < joins_at(b) ? -1 : 1;
    return (a->facts.sequence > b->facts.sequence) - (a->facts.sequence < b->facts.sequence);
}

/* A CronJob's next run is no part of one that was left short. A PodGroup's member joins a round that is bound, and so
 * has an origin already, only if it has been released. */
static bool may_join(const struct round *round, const struct pod_record *candidate)
{
    if (!is_short(round) || (round->origin && is_of_pod_group(candidate) && !candidate->membership->wave))
        return false;
    const struct pod *pod = candidate->pod;
    for (size_t i = 0; pod->run && i < round->members->len; i++) {
        const struct pod *peer = record_at(round->members, i)->pod;
        if (peer->run != pod->run && g_strcmp0(peer->owner, pod->owner) == 0)
            return false;
    }
    return true;
}

/* A round that has started takes back its own unbound members, which are no newer than its origin. */
static void take_own(struct round *round, GQueue *unbound)
{
    while (unbound->head && may_join(round, unbound->head->data) &&
           ((struct pod_record *)unbound->head->data)->pod->created <= round->origin)
        deal(round, g_queue_pop_head(unbound));
}

/* Its Job is about to create more pods, with which it may make a whole gang. */
static bool awaits_peers(const struct pod_record *member)
{
    const struct workload *workload = member->workload.of;
    return member->pod->gang && !is_of_pod_group(member) && workload && workload->job &&
           workload_stage(workload).missing > 0;
}

/* The newest pods, but not so many that a later round would be left short. A round in which nothing runs any more has
 * no need of them at once, and its size may be from before their Job was scaled. */
static void take_replacements(struct round *round, GQueue *unbound)
{
    const struct pod_record *newest = g_queue_peek_tail(unbound);
    if (round->all_succeeded && newest &&
        (awaits_peers(newest) || unbound->length % (guint)newest->pod->group_size == 0))
        return;
    while (unbound->tail && may_join(round, unbound->tail->data) && unbound->length % (guint)size_of(round) != 0)
        deal(round, g_queue_pop_tail(unbound));
}

/* Returns whether all of its members have succeeded and been deleted, and so are now forgotten. */
static bool forget_if_gone(struct group *group, const struct round *round)
{
    for (size_t i = 0; i < round->members->len; i++)
        if (!record_at(round->members, i)->membership->deleted)
            return false;
    for (size_t i = 0; i < round->members->len; i++) {
        g_ptr_array_remove(group->members, record_at(round->members, i));
        record_destroy(record_at(round->members, i));
    }
    return true;
}

/* A pod that a request showed ahead of the watch may replace a member that is not yet known to be gone. */
static bool counts(const struct state *state, const struct pod_record *member)
{
    return member->handover.state != HANDOVER_IDLE && (member->facts.watched || !state->config.edge->has_watch);
}

/* Its replacement may come long before it has gone. */
static bool is_leaving(const struct pod_record *member)
{
    return member->handover.state != HANDOVER_DONE && (member->pod->deleted || workload_is_stopped(member));
}

static void round_clear(void *round)
{
    g_ptr_array_unref(((struct round *)round)->members);
}

static GArray *deal_rounds(const struct state *state, struct group *group)
{
    g_ptr_array_sort(group->members, compare_members);
    GQueue bound = G_QUEUE_INIT, unbound = G_QUEUE_INIT;
    for (size_t i = 0; i < group->members->len; i++) {
        struct pod_record *member = record_at(group->members, i);
        if (is_leaving(member))
            continue;
        if (member->membership->bound_origin)
            g_queue_push_tail(&bound, member);
        else if (counts(state, member))
            g_queue_push_tail(&unbound, member);
    }
    GArray *rounds = g_array_new(false, false, sizeof(struct round));
    g_array_set_clear_func(rounds, round_clear);
    int32_t placed = 0;
    while (bound.head) {
        struct round round = {.members = g_ptr_array_new(),
                              .origin = ((struct pod_record *)bound.head->data)->membership->bound_origin,
                              .placed = placed};
        do
            deal(&round, g_queue_pop_head(&bound));
        while (is_short(&round) && bound.head &&
               ((struct pod_record *)bound.head->data)->membership->bound_origin == round.origin);
        take_own(&round, &unbound);
        placed = count_placed(&round);
        g_array_append_val(rounds, round);
    }
    /* Only now, or an old round would take what a later one has yet to bind. A retry is likeliest of the latest. */
    for (guint i = rounds->len; i-- > 0;)
        take_replacements(&g_array_index(rounds, struct round, i), &unbound);
    for (bool follows = false; unbound.head; follows = true) {
        struct round round = {.members = g_ptr_array_new(), .placed = placed, .follows = follows};
        do
            deal(&round, g_queue_pop_head(&unbound));
        while (unbound.head && may_join(&round, unbound.head->data));
        for (size_t i = 0; i < round.members->len; i++)
            round.origin = MAX(round.origin, record_at(round.members, i)->pod->created);
        placed = count_placed(&round);
        g_array_append_val(rounds, round);
    }
    return rounds;
}

static void settle(struct state *state, struct group *group, bool lends, msec now)
{
    recall_broken_waves(state, group->members, now);
    for (size_t i = 0; i < group->members->len; i++)
        if (record_at(group->members, i)->handover.state < HANDOVER_RELEASED)
            record_at(group->members, i)->membership->bound_origin = 0;
    if (!state->facts.stale)
        progress_recall(state, group->members);
    g_autoptr(GArray) rounds = deal_rounds(state, group);
    struct vacancies vacancies = {.uncreated = group->uncreated};
    for (guint i = 0; i < rounds->len; i++)
        if (lacks_members(&g_array_index(rounds, struct round, i)))
            vacancies_note(&vacancies, g_array_index(rounds, struct round, i).members);
    for (guint i = 0; i < rounds->len; i++)
        if (!forget_if_gone(group, &g_array_index(rounds, struct round, i)))
            settle_round(state, &g_array_index(rounds, struct round, i), &vacancies, lends, now);
    vacancies_clear(&vacancies);
}

static void settle_unsettled(struct state *state, bool lends, msec now)
{
    /* Settling can take a release back, which unsettles the group once more. */
    for (struct group *group; (group = g_queue_peek_head(&state->groups.unsettled));) {
        link_move(&group->changes.link, NULL);
        settle(state, group, lends, now);
        if (group->members->len == 0 && group->expected == 0)
            g_hash_table_remove(state->groups.by_name, group->key);
    }
}

void groups_settle(struct state *state, msec now)
{
    settle_unsettled(state, false, now);
}

/* The group of the pods that a Job has yet to create, or NULL. A suspended Job has no template among the workloads, and
 * may yet be resumed, so its own objects tell. */
static const char *group_to_come(const struct workload *workload)
{
    const struct job *job = workload->job;
    if (!job || workload->coming)
        return NULL;
    const struct pod *template = workload->template ? workload->template : job->template;
    if (!template)
        return NULL;
    return template->group || !job->terms ? template->group : job->terms->group;
}

static void count_uncreated(struct state *state, const struct workload *workload)
{
    const char *name = group_to_come(workload);
    if (!name)
        return;
    g_autofree char *key = key_of(workload->namespace, name);
    struct group *group = g_hash_table_lookup(state->groups.by_name, key);
    if (group)
        group->uncreated += workload_stage(workload).uncreated;
}

static void take_back_expected(const struct workload *workload)
{
    for (size_t i = 0; i < workload->expected->len && record_at(workload->expected, i)->membership; i++) {
        struct pod_record *record = record_at(workload->expected, i);
        record->membership->round = 0;
        record->membership->round_started = false;
        record->membership->pinned = NULL;
        record->membership->window = (struct span){record->terms.earliest, record->terms.deadline};
    }
}

/* Of a group that spans several Jobs, each one's part is planned by itself. */
static void deal_expected(const struct workload *workload)
{
    if (!workload->template)
        return;
    size_t size = (size_t)MIN(workload->template->group_size, workload_stage(workload).parallelism), dealt = 0;
    uint64_t round = 0;
    for (size_t i = 0; size > 1 && i < workload->expected->len && record_at(workload->expected, i)->membership; i++) {
        struct pod_record *record = record_at(workload->expected, i);
        if (record->membership->round)
            continue;
        round = dealt++ % size == 0 ? record->facts.sequence : round;
        record->membership->round = round;
    }
}

bool groups_settle_all(struct state *state, msec now)
{
    state->groups.holds_changed = false;
    if (g_hash_table_size(state->groups.by_name) == 0)
        return false;
    FOR_EACH (struct group *group, state->groups.by_name)
        group->uncreated = 0;
    for (const GList *entry = state->workload.active.head; entry; entry = entry->next) {
        count_uncreated(state, entry->data);
        take_back_expected(entry->data);
    }
    for (const GList *entry = state->place.waiting.head; entry; entry = entry->next)
        facts_publish(entry->data);
    settle_unsettled(state, true, now);
    for (const GList *entry = state->workload.active.head; entry; entry = entry->next)
        deal_expected(entry->data);
    return state->groups.holds_changed;
}

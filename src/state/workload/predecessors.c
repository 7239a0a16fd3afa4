#include "state/workload/after.h"

static void add_to(const struct dependencies **set, const struct dependency *more, size_t count)
{
    const struct dependencies *old = *set;
    g_autoptr(GArray) list = g_array_new(false, false, sizeof(struct dependency));
    if (old)
        g_array_append_vals(list, old->list, (guint)old->count);
    for (size_t i = 0; i < count; i++)
        if (!dependencies_contain(old, more[i]) && list->len < DEPENDENCIES_MAX)
            g_array_append_val(list, more[i]);
    *set = dependencies_share((const struct dependency *)(void *)list->data, list->len);
    dependencies_unref(old);
}

static void add_all(const struct dependencies **set, const struct dependencies *more)
{
    if (more && more != *set)
        add_to(set, more->list, more->count);
}

static void note_met(struct state *state, struct workload *workload, msec now)
{
    struct predecessors *predecessors = &workload->predecessors;
    bool waited = predecessors->waits;
    predecessors->waits = false;
    for (size_t i = 0; predecessors->after && i < predecessors->after->count; i++) {
        if (after_find(state, workload, predecessors->after->list[i], now).why != REASON_NONE)
            predecessors->waits = true;
        else if (!dependencies_contain(predecessors->met, predecessors->after->list[i]))
            add_to(&predecessors->met, &predecessors->after->list[i], 1);
    }
    predecessors->blocked = predecessors->blocked && predecessors->waits;
    predecessors->missed_run = predecessors->missed_run && predecessors->waits;
    if (predecessors->why.code != REASON_NONE && dependencies_contain(predecessors->met, predecessors->why.predecessor))
        predecessors->why = (struct reason){0};
    link_move(&predecessors->waiting, predecessors->waits ? &state->predecessors.waiting : NULL);
    if (waited != predecessors->waits)
        cadence_replan(state);
}

static void gather_after(struct workload *workload)
{
    workload->predecessors.why = (struct reason){0}; /* it points into the list */
    workload->predecessors.missed_run = false;
    dependencies_unref(g_steal_pointer(&workload->predecessors.after));
    add_all(&workload->predecessors.after, workload->template ? workload->template->after : NULL);
    for (size_t i = 0; i < workload->pods->len; i++)
        if (record_at(workload->pods, i)->workload.role != ROLE_NONE)
            add_all(&workload->predecessors.after, record_at(workload->pods, i)->pod->after);
}

void predecessors_update(struct state *state, struct workload *workload, const struct pod *pod, msec now)
{
    if (pod && workload->job && pod->job && !job_owns(workload->job, pod))
        return;
    const struct dependencies *after = pod ? pod->after : workload->template ? workload->template->after : NULL;
    const struct dependencies *met = pod ? pod->written.met : workload->job ? workload->job->written.met : NULL;
    if (after == workload->predecessors.after && (!met || met == workload->predecessors.met))
        return;
    if (after != workload->predecessors.after)
        gather_after(workload);
    add_all(&workload->predecessors.met, met);
    note_met(state, workload, now);
}

void predecessors_begin_anew(struct workload *workload)
{
    dependencies_unref(g_steal_pointer(&workload->predecessors.met));
    dependencies_unref(g_steal_pointer(&workload->predecessors.after));
    workload->predecessors.waits = workload->predecessors.blocked = workload->predecessors.missed_run = false;
    workload->predecessors.why = (struct reason){0};
    link_move(&workload->predecessors.waiting, NULL);
}

void predecessors_copy(struct workload *workload, const struct workload *original)
{
    add_all(&workload->predecessors.met, original->predecessors.met);
}

void predecessors_see_success(struct state *state, const char *namespace, msec now)
{
    for (GList *entry = state->predecessors.waiting.head, *next; entry; entry = next) {
        next = entry->next;
        if (strcmp(((struct workload *)entry->data)->namespace, namespace) == 0) {
            note_met(state, entry->data, now);
            cadence_replan(state);
        }
    }
}

bool predecessors_let_start(const struct pod_record *record)
{
    const struct workload *workload = record->workload.of;
    if (record->workload.expected || (record->membership && record->membership->expected > 0))
        return false;
    return !workload || (!(record->pod->after && workload->predecessors.waits) && !workload_is_stopped(record));
}

msec predecessors_await_owner_until(const struct state *state, const struct workload *workload)
{
    if (workload->is_pod || !state->config.edge->has_watch || state->workload.denied)
        return 0;
    /* An owner cannot be seen while the view is stale, so that time does not count. */
    msec since = MAX(workload->first_seen, state->facts.current_since);
    if (!workload->job || workload->coming)
        return since + JOB_PATIENCE;
    if (!workload->job->cron || workload_cron(state, workload))
        return 0;
    return workload->cron_deleted     ? workload->cron_deleted + JOB_PATIENCE
           : workload->job->annotated ? 0
                                      : since + JOB_PATIENCE;
}

enum hold predecessors_hold(const struct state *state, const struct pod_record *record, msec now)
{
    if (workload_is_stopped(record))
        return HOLD_JOB_STOPPED;
    enum hold own = handover_hold(state, record, now);
    const struct workload *workload = record->workload.of;
    if (!workload || (own != HOLD_NONE && own != HOLD_PAUSED))
        return own;
    bool inherits = record->pod->inherits || (record->pod->gang && !record->pod->group);
    if (inherits && !record->workload.expected && now < predecessors_await_owner_until(state, workload))
        return HOLD_JOB_UNSEEN;
    if (record->pod->after && workload->predecessors.blocked)
        return HOLD_AFTER;
    return record->workload.expected && workload->predecessors.stuck ? HOLD_EARLIER_POD : own;
}

static bool is_held_by_group(const struct pod_record *record)
{
    return record->membership && record->membership->hold != HOLD_NONE;
}

/* The planner is not told of pods that are held, which fill their Job's slots all the same. A pause is soon over. */
static bool is_stuck(const struct state *state, const struct workload *workload, msec now)
{
    int32_t held = 0;
    for (size_t i = 0; i < workload->pods->len; i++) {
        const struct pod_record *record = record_at(workload->pods, i);
        if (!is_waiting(record) || record->workload.role != ROLE_ACTIVE)
            continue;
        if (is_held_by_group(record)) /* those to come would join it */
            return true;
        enum hold hold = handover_hold(state, record, now);
        held += hold != HOLD_NONE && hold != HOLD_PAUSED;
    }
    return held >= workload_stage(workload).parallelism;
}

static bool has_known_end(const struct state *state, const struct pod_record *record, msec now)
{
    if (!is_waiting(record))
        return record->place.occupies && record->place.until != NEVER;
    return predecessors_hold(state, record, now) == HOLD_NONE && !is_held_by_group(record);
}

/* Of one that is pending, which it stays if the plan can tell when it will end. */
static enum reason_code judge_end(const struct state *state, struct predecessor predecessor, msec now)
{
    const struct workload *workload = predecessor.workload;
    if (!workload)
        return has_known_end(state, predecessor.pod, now) ? REASON_PREDECESSOR_PENDING : REASON_PREDECESSOR_END_UNKNOWN;
    if (!workload->is_pod && !workload->template)
        return workload->job->suspended ? REASON_PREDECESSOR_SUSPENDED : REASON_PREDECESSOR_NOT_PLANNED;
    bool known = workload->unexpected == 0 && !workload->stalled &&
                 (workload->expected->len == 0 || has_known_end(state, record_at(workload->expected, 0), now));
    for (size_t i = 0; known && i < workload->pods->len; i++)
        known = record_at(workload->pods, i)->workload.role != ROLE_ACTIVE ||
                has_known_end(state, record_at(workload->pods, i), now);
    return known ? REASON_PREDECESSOR_PENDING : REASON_PREDECESSOR_BLOCKED;
}

/* Whether a run of a CronJob has lost its chance, so that only a person could still make it succeed. */
static bool is_missed(const struct state *state, struct predecessor predecessor, msec now)
{
    const struct workload *run = predecessor.workload;
    if (predecessor.why != REASON_PREDECESSOR_PENDING)
        return predecessor.why == REASON_PREDECESSOR_FAILED || predecessor.why == REASON_PREDECESSOR_SKIPPED;
    return run->predecessors.missed_run || (run->pods->len > 0 && is_waiting(record_at(run->pods, 0)) &&
                                            handover_hold(state, record_at(run->pods, 0), now) == HOLD_EXPIRED);
}

/* A predecessor that needs a person at once outranks one that may, and then one with no predicted end, which outranks
 * one that has one. */
static int gravity(enum reason_code why)
{
    return why == REASON_NONE                  ? 0
           : why == REASON_PREDECESSOR_PENDING ? 1
           : reason_patience(why) == NEVER     ? 2
           : reason_patience(why) > 0          ? 3
                                               : 4;
}

struct visit {
    struct workload *workload;
    GArray *found;         /* one for each of its dependencies */
    GPtrArray *successors; /* struct visit */
    size_t unvisited;      /* of the work that it waits for */
};

static void visit_destroy(void *data)
{
    struct visit *visit = data;
    g_array_unref(visit->found);
    g_ptr_array_unref(visit->successors);
    g_free(visit);
}

static struct visit *visit_of(GHashTable *visits, struct workload *workload)
{
    struct visit *visit = g_hash_table_lookup(visits, workload);
    if (!visit) {
        struct visit fresh = {workload, g_array_new(false, false, sizeof(struct predecessor)), g_ptr_array_new(), 0};
        g_hash_table_insert(visits, workload, visit = g_memdup2(&fresh, sizeof fresh));
    }
    return visit;
}

static void link_visit(struct state *state, GHashTable *visits, struct workload *workload, msec now)
{
    struct visit *visit = visit_of(visits, workload);
    for (size_t i = 0; i < workload->predecessors.after->count; i++) {
        struct predecessor predecessor = after_find(state, workload, workload->predecessors.after->list[i], now);
        if (predecessor.pod && !predecessor.workload && predecessor.pod->pod->is_task && !predecessor.pod->workload.of)
            predecessor.workload = workload_adopt(state, predecessor.pod, now);
        g_array_append_val(visit->found, predecessor);
        if (predecessor.why == REASON_PREDECESSOR_PENDING && predecessor.workload) {
            g_ptr_array_add(visit_of(visits, predecessor.workload)->successors, visit);
            visit->unvisited++;
        }
    }
}

/* With all that it waits for judged already, but for a cycle. */
static void judge(struct state *state, GHashTable *visits, const struct visit *visit, msec now)
{
    const struct job *own = visit->workload->job;
    struct predecessors *predecessors = &visit->workload->predecessors;
    struct reason gravest = {0};
    for (guint i = 0; i < visit->found->len; i++) {
        struct predecessor predecessor = g_array_index(visit->found, struct predecessor, i);
        struct reason why = {predecessor.why, .predecessor = predecessors->after->list[i]};
        if (why.predecessor.kind == AFTER_CRONJOB && !(own && same_text(own->cron, why.predecessor.name)))
            predecessors->missed_run |= is_missed(state, predecessor, now);
        if (why.code == REASON_PREDECESSOR_PENDING && predecessor.workload &&
            visit_of(visits, predecessor.workload)->unvisited > 0) {
            why.code = REASON_DEPENDENCY_CYCLE;
        } else if (why.code == REASON_PREDECESSOR_PENDING) {
            why.code = judge_end(state, predecessor, now);
            if (predecessor.workload)
                g_ptr_array_add(predecessors->before, predecessor.workload);
            else
                predecessors->floor = MAX(predecessors->floor, place_known_end(predecessor.pod, now));
        }
        if (gravity(why.code) > gravity(gravest.code))
            gravest = why;
    }
    predecessors->blocked = gravity(gravest.code) > gravity(REASON_PREDECESSOR_PENDING);
    if (predecessors->blocked ||
        predecessors->why.code != REASON_PREDECESSOR_PENDING) /* or else the last pass knew better */
        predecessors->why = gravest;
}

GPtrArray *predecessors_review(struct state *state, msec now)
{
    g_autoptr(GHashTable) visits = g_hash_table_new_full(NULL, NULL, NULL, visit_destroy);
    for (GList *entry = state->predecessors.waiting.head, *next; entry; entry = next) {
        next = entry->next;
        note_met(state, entry->data, now);
    }
    for (const GList *entry = state->predecessors.waiting.head; entry; entry = entry->next)
        link_visit(state, visits, entry->data, now);

    GPtrArray *sorted = g_ptr_array_new();
    for (const GList *entry = state->workload.active.head; entry; entry = entry->next) {
        struct workload *workload = entry->data;
        g_clear_pointer(&workload->predecessors.before, g_ptr_array_unref);
        workload->predecessors.before = workload->predecessors.waits ? g_ptr_array_new() : NULL;
        workload->predecessors.blocked = workload->predecessors.missed_run = false;
        workload->predecessors.floor = 0;
        workload->predecessors.stuck = workload->expected->len > 0 && is_stuck(state, workload, now);
        if (!workload->predecessors.waits || visit_of(visits, workload)->unvisited == 0)
            g_ptr_array_add(sorted, workload);
    }
    for (guint i = 0; i < sorted->len; i++) {
        const struct visit *visit = g_hash_table_lookup(visits, sorted->pdata[i]);
        if (!visit)
            continue;
        judge(state, visits, visit, now);
        for (guint j = 0; j < visit->successors->len; j++) {
            struct visit *successor = visit->successors->pdata[j];
            if (--successor->unvisited == 0 && successor->workload->active.queue == &state->workload.active)
                g_ptr_array_add(sorted, successor->workload);
        }
    }
    FOR_EACH (const struct visit *visit, visits)
        if (visit->unvisited > 0 && visit->workload->active.queue == &state->workload.active) {
            judge(state, visits, visit, now);
            g_ptr_array_add(sorted, visit->workload);
        }
    return sorted;
}

/* NEVER for one that has no place, since that decides before any other. */
static msec predicted_end(GHashTable *ends, struct predecessor predecessor, msec now)
{
    if (!predecessor.workload)
        return place_known_end(predecessor.pod, now);
    msec *end = g_hash_table_lookup(ends, predecessor.workload);
    if (!end) {
        end = g_new(msec, 1);
        *end = workload_planned_end(predecessor.workload, now);
        *end = *end == 0 && predecessor.workload->pods->len + predecessor.workload->expected->len > 0 ? NEVER : *end;
        g_hash_table_insert(ends, predecessor.workload, end);
    }
    return *end;
}

/* 0 if none of its pods has a place. */
static msec first_start(const struct workload *workload)
{
    const GPtrArray *pods = workload->pods->len > 0 ? workload->pods : workload->expected;
    msec first = NEVER;
    for (size_t i = 0; i < pods->len; i++)
        first = record_at(pods, i)->place.node ? MIN(first, record_at(pods, i)->place.start) : first;
    return first == NEVER ? 0 : first;
}

void predecessors_name_last(struct state *state, msec now)
{
    g_autoptr(GHashTable) ends = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    for (const GList *entry = state->predecessors.waiting.head; entry; entry = entry->next) {
        struct workload *workload = entry->data;
        struct predecessors *predecessors = &workload->predecessors;
        if (predecessors->why.code != REASON_PREDECESSOR_PENDING)
            continue;
        const char *named = predecessors->why.predecessor.name;
        msec last = -1;
        for (size_t i = 0; i < predecessors->after->count; i++) {
            struct predecessor predecessor = after_find(state, workload, predecessors->after->list[i], now);
            msec end = predecessor.why == REASON_PREDECESSOR_PENDING ? predicted_end(ends, predecessor, now) : -1;
            if (end > last)
                predecessors->why.predecessor = predecessors->after->list[i];
            last = MAX(last, end);
        }
        bool decided = !predecessors->ends_early;
        predecessors->ends_early = first_start(workload) > MAX(last, now) + state->config.edge->lag + DRIFT_TOLERATED;
        bool is_news = predecessors->why.predecessor.name != named || decided == predecessors->ends_early;
        for (size_t i = 0; is_news && i < workload->pods->len; i++)
            state->config.edge->tell(state, record_at(workload->pods, i), now);
    }
}

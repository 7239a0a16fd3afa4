#include "state/parts/lookup.h"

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

static void note_met(struct state *state, struct work *work, msec now)
{
    struct order *order = &work->order;
    bool waited = order->waits;
    order->waits = false;
    for (size_t i = 0; order->after && i < order->after->count; i++) {
        if (lookup_predecessor(state, work, order->after->list[i], now).why != REASON_NONE)
            order->waits = true;
        else if (!dependencies_contain(order->met, order->after->list[i]))
            add_to(&order->met, &order->after->list[i], 1);
    }
    order->blocked = order->blocked && order->waits;
    order->missed_run = order->missed_run && order->waits;
    if (order->why.code != REASON_NONE && dependencies_contain(order->met, order->why.predecessor))
        order->why = (struct reason){0};
    link_move(&order->waiting, order->waits ? &state->order.waiting : NULL);
    if (waited != order->waits)
        cadence_replan(state);
}

static void gather_after(struct work *work)
{
    work->order.why = (struct reason){0}; /* it points into the list */
    work->order.missed_run = false;
    dependencies_unref(g_steal_pointer(&work->order.after));
    add_all(&work->order.after, work->model ? work->model->after : NULL);
    for (size_t i = 0; i < work->pods->len; i++)
        if (record_at(work->pods, i)->work.role != ROLE_NONE)
            add_all(&work->order.after, record_at(work->pods, i)->pod->after);
}

void order_update(struct state *state, struct work *work, const struct pod *pod, msec now)
{
    if (pod && work->job && pod->job && !job_owns(work->job, pod))
        return;
    const struct dependencies *after = pod ? pod->after : work->model ? work->model->after : NULL;
    const struct dependencies *met = pod ? pod->written.met : work->job ? work->job->written.met : NULL;
    if (after == work->order.after && (!met || met == work->order.met))
        return;
    if (after != work->order.after)
        gather_after(work);
    add_all(&work->order.met, met);
    note_met(state, work, now);
}

void order_begin_anew(struct work *work)
{
    dependencies_unref(g_steal_pointer(&work->order.met));
    dependencies_unref(g_steal_pointer(&work->order.after));
    work->order.waits = work->order.blocked = work->order.missed_run = false;
    work->order.why = (struct reason){0};
    link_move(&work->order.waiting, NULL);
}

void order_copy(struct work *work, const struct work *original)
{
    add_all(&work->order.met, original->order.met);
}

void order_see_success(struct state *state, const char *namespace, msec now)
{
    for (GList *entry = state->order.waiting.head, *next; entry; entry = next) {
        next = entry->next;
        if (strcmp(((struct work *)entry->data)->namespace, namespace) == 0) {
            note_met(state, entry->data, now);
            cadence_replan(state);
        }
    }
}

bool order_lets_start(const struct pod_record *record)
{
    const struct work *work = record->work.of;
    if (record->work.expected || (record->membership && record->membership->expected > 0))
        return false;
    return !work || (!(record->pod->after && work->order.waits) && !work_is_stopped(record));
}

enum hold order_hold(const struct state *state, const struct pod_record *record, msec now)
{
    if (work_is_stopped(record))
        return HOLD_JOB_STOPPED;
    enum hold own = handover_hold(state, record, now);
    const struct work *work = record->work.of;
    if (!work || (own != HOLD_NONE && own != HOLD_PAUSED))
        return own;
    bool inherits = record->pod->inherits || (record->pod->gang && !record->pod->group);
    if (inherits && (!work->job || work->coming) && !record->work.expected && !work->is_pod &&
        state->config.edge->has_watch && !state->work.denied && now < work->first_seen + JOB_PATIENCE)
        return HOLD_JOB_UNSEEN;
    if (record->pod->after && work->order.blocked)
        return HOLD_AFTER;
    return record->work.expected && work->order.stuck ? HOLD_EARLIER_POD : own;
}

static bool is_held_by_group(const struct pod_record *record)
{
    return record->membership && record->membership->hold != HOLD_NONE;
}

/* The planner is not told of pods that are held, which fill their Job's slots all the same. A pause is soon over. */
static bool is_stuck(const struct state *state, const struct work *work, msec now)
{
    int32_t held = 0;
    for (size_t i = 0; i < work->pods->len; i++) {
        const struct pod_record *record = record_at(work->pods, i);
        if (!is_waiting(record) || record->work.role != ROLE_ACTIVE)
            continue;
        if (is_held_by_group(record)) /* those to come would join it */
            return true;
        enum hold hold = handover_hold(state, record, now);
        held += hold != HOLD_NONE && hold != HOLD_PAUSED;
    }
    return held >= work_stage(work).parallelism;
}

static bool has_known_end(const struct state *state, const struct pod_record *record, msec now)
{
    if (!is_waiting(record))
        return record->place.occupies && record->place.until != NEVER;
    return order_hold(state, record, now) == HOLD_NONE && !is_held_by_group(record);
}

/* Of one that is pending, which it stays if the plan can tell when it will end. */
static enum reason_code judge_end(const struct state *state, struct finding finding, msec now)
{
    const struct work *work = finding.work;
    if (!work)
        return has_known_end(state, finding.pod, now) ? REASON_PREDECESSOR_PENDING : REASON_PREDECESSOR_END_UNKNOWN;
    if (!work->is_pod && !work->model)
        return work->job->suspended ? REASON_PREDECESSOR_SUSPENDED : REASON_PREDECESSOR_NOT_PLANNED;
    bool known = work->unexpected == 0 && !work->stalled &&
                 (work->expected->len == 0 || has_known_end(state, record_at(work->expected, 0), now));
    for (size_t i = 0; known && i < work->pods->len; i++)
        known =
            record_at(work->pods, i)->work.role != ROLE_ACTIVE || has_known_end(state, record_at(work->pods, i), now);
    return known ? REASON_PREDECESSOR_PENDING : REASON_PREDECESSOR_BLOCKED;
}

/* Whether a run of a CronJob has lost its chance, so that only a person could still make it succeed. */
static bool is_missed(const struct state *state, struct finding finding, msec now)
{
    const struct work *run = finding.work;
    if (finding.why != REASON_PREDECESSOR_PENDING)
        return finding.why == REASON_PREDECESSOR_FAILED || finding.why == REASON_PREDECESSOR_SKIPPED;
    return run->order.missed_run || (run->pods->len > 0 && is_waiting(record_at(run->pods, 0)) &&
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
    struct work *work;
    GArray *findings;      /* one for each of its dependencies */
    GPtrArray *successors; /* struct visit */
    size_t unvisited;      /* of the work that it waits for */
};

static void visit_destroy(void *data)
{
    struct visit *visit = data;
    g_array_unref(visit->findings);
    g_ptr_array_unref(visit->successors);
    g_free(visit);
}

static struct visit *visit_of(GHashTable *visits, struct work *work)
{
    struct visit *visit = g_hash_table_lookup(visits, work);
    if (!visit) {
        struct visit fresh = {work, g_array_new(false, false, sizeof(struct finding)), g_ptr_array_new(), 0};
        g_hash_table_insert(visits, work, visit = g_memdup2(&fresh, sizeof fresh));
    }
    return visit;
}

static void link_visit(struct state *state, GHashTable *visits, struct work *work, msec now)
{
    struct visit *visit = visit_of(visits, work);
    for (size_t i = 0; i < work->order.after->count; i++) {
        struct finding finding = lookup_predecessor(state, work, work->order.after->list[i], now);
        if (finding.pod && !finding.work && finding.pod->pod->is_task && !finding.pod->work.of)
            finding.work = work_adopt(state, finding.pod, now);
        g_array_append_val(visit->findings, finding);
        if (finding.why == REASON_PREDECESSOR_PENDING && finding.work) {
            g_ptr_array_add(visit_of(visits, finding.work)->successors, visit);
            visit->unvisited++;
        }
    }
}

/* With all that it waits for judged already, but for a cycle. */
static void judge(struct state *state, GHashTable *visits, const struct visit *visit, msec now)
{
    const struct job *own = visit->work->job;
    struct order *order = &visit->work->order;
    struct reason gravest = {0};
    for (guint i = 0; i < visit->findings->len; i++) {
        struct finding finding = g_array_index(visit->findings, struct finding, i);
        struct reason why = {finding.why, .predecessor = order->after->list[i]};
        if (why.predecessor.kind == AFTER_CRONJOB && !(own && same_text(own->cron, why.predecessor.name)))
            order->missed_run |= is_missed(state, finding, now);
        if (why.code == REASON_PREDECESSOR_PENDING && finding.work && visit_of(visits, finding.work)->unvisited > 0) {
            why.code = REASON_DEPENDENCY_CYCLE;
        } else if (why.code == REASON_PREDECESSOR_PENDING) {
            why.code = judge_end(state, finding, now);
            if (finding.work)
                g_ptr_array_add(order->before, finding.work);
            else
                order->floor = MAX(order->floor, place_known_end(finding.pod, now));
        }
        if (gravity(why.code) > gravity(gravest.code))
            gravest = why;
    }
    order->blocked = gravity(gravest.code) > gravity(REASON_PREDECESSOR_PENDING);
    if (order->blocked || order->why.code != REASON_PREDECESSOR_PENDING) /* or else the last pass knew better */
        order->why = gravest;
}

GPtrArray *order_review(struct state *state, msec now)
{
    g_autoptr(GHashTable) visits = g_hash_table_new_full(NULL, NULL, NULL, visit_destroy);
    for (GList *entry = state->order.waiting.head, *next; entry; entry = next) {
        next = entry->next;
        note_met(state, entry->data, now);
    }
    for (const GList *entry = state->order.waiting.head; entry; entry = entry->next)
        link_visit(state, visits, entry->data, now);

    GPtrArray *sorted = g_ptr_array_new();
    for (const GList *entry = state->work.active.head; entry; entry = entry->next) {
        struct work *work = entry->data;
        g_clear_pointer(&work->order.before, g_ptr_array_unref);
        work->order.before = work->order.waits ? g_ptr_array_new() : NULL;
        work->order.blocked = work->order.missed_run = false;
        work->order.floor = 0;
        work->order.stuck = work->expected->len > 0 && is_stuck(state, work, now);
        if (!work->order.waits || visit_of(visits, work)->unvisited == 0)
            g_ptr_array_add(sorted, work);
    }
    for (guint i = 0; i < sorted->len; i++) {
        const struct visit *visit = g_hash_table_lookup(visits, sorted->pdata[i]);
        if (!visit)
            continue;
        judge(state, visits, visit, now);
        for (guint j = 0; j < visit->successors->len; j++) {
            struct visit *successor = visit->successors->pdata[j];
            if (--successor->unvisited == 0 && successor->work->active.queue == &state->work.active)
                g_ptr_array_add(sorted, successor->work);
        }
    }
    FOR_EACH (const struct visit *visit, visits)
        if (visit->unvisited > 0 && visit->work->active.queue == &state->work.active) {
            judge(state, visits, visit, now);
            g_ptr_array_add(sorted, visit->work);
        }
    return sorted;
}

/* NEVER for one that has no place, since that decides before any other. */
static msec predicted_end(GHashTable *ends, struct finding finding, msec now)
{
    if (!finding.work)
        return place_known_end(finding.pod, now);
    msec *end = g_hash_table_lookup(ends, finding.work);
    if (!end) {
        end = g_new(msec, 1);
        *end = work_planned_end(finding.work, now);
        *end = *end == 0 && finding.work->pods->len + finding.work->expected->len > 0 ? NEVER : *end;
        g_hash_table_insert(ends, finding.work, end);
    }
    return *end;
}

void order_name_last(struct state *state, msec now)
{
    g_autoptr(GHashTable) ends = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    for (const GList *entry = state->order.waiting.head; entry; entry = entry->next) {
        struct work *work = entry->data;
        struct order *order = &work->order;
        if (order->why.code != REASON_PREDECESSOR_PENDING || order->after->count < 2)
            continue;
        const char *named = order->why.predecessor.name;
        msec last = -1;
        for (size_t i = 0; i < order->after->count; i++) {
            struct finding finding = lookup_predecessor(state, work, order->after->list[i], now);
            msec end = finding.why == REASON_PREDECESSOR_PENDING ? predicted_end(ends, finding, now) : -1;
            if (end > last)
                order->why.predecessor = order->after->list[i];
            last = MAX(last, end);
        }
        for (size_t i = 0; order->why.predecessor.name != named && i < work->pods->len; i++)
            state->config.edge->tell(state, record_at(work->pods, i), now);
    }
}

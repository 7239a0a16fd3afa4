#include "state/parts/firings.h"
#include "state/parts/records.h"

enum standing {
    STANDING_MET,
    STANDING_PENDING,
    STANDING_MISSING,
    STANDING_FAILED,
    STANDING_HIDDEN, /* Jobs cannot be watched */
};

struct finding {
    enum standing standing;
    struct work *work;      /* if it is pending; NULL for a pod that has none */
    struct pod_record *pod; /* likewise */
};

static struct finding find_job(const struct state *state, const char *namespace, const char *name)
{
    struct work *work = work_find(state, namespace, AFTER_JOB, name);
    if (!work || !work->job || work->deleted)
        return (struct finding){.standing = state->work.denied ? STANDING_HIDDEN : STANDING_MISSING};
    return (struct finding){work_has_succeeded(work)         ? STANDING_MET
                            : work->job->phase == POD_FAILED ? STANDING_FAILED
                                                             : STANDING_PENDING,
                            work, NULL};
}

static struct finding find_pod(const struct state *state, const char *namespace, const char *name)
{
    struct pod_record *record = work_find_pod(state, namespace, name);
    if (record)
        return (struct finding){STANDING_PENDING, record->work.of && record->work.of->is_pod ? record->work.of : NULL,
                                record};
    g_autofree char *full = g_strconcat(namespace, "/", name, NULL);
    const struct ended_pod *ended = g_hash_table_lookup(state->work.ended, full);
    return (struct finding){.standing = !ended                          ? STANDING_MISSING
                                        : ended->phase == POD_SUCCEEDED ? STANDING_MET
                                                                        : STANDING_FAILED};
}

msec order_awaited_firing(const struct work *successor, const struct job *cron)
{
    const struct job *own = successor->job;
    msec by = !own ? successor->first_seen : own->scheduled ? own->scheduled : own->created;
    return firing_last(cron, by - (own && same_text(own->cron, cron->name))); /* of its own CronJob, the run before */
}

static struct finding find_run(const struct state *state, const struct work *successor, const char *name)
{
    const struct work *owner = work_find(state, successor->namespace, AFTER_CRONJOB, name);
    const struct job *own = successor->job, *cron = owner && !owner->deleted ? owner->job : NULL;
    if (!cron || !cron->schedule)
        return (struct finding){.standing = state->work.denied ? STANDING_HIDDEN : STANDING_MISSING};
    msec firing = order_awaited_firing(successor, cron);
    g_autofree char *run = g_strdup_printf("%s-%" G_GINT64_FORMAT, name, firing / MINUTE);
    struct finding finding = find_job(state, successor->namespace, run);
    if (finding.standing == STANDING_MISSING &&
        (firing ? cron->last_succeeded >= firing && cron->last_scheduled >= firing : own && same_text(own->cron, name)))
        finding.standing = STANDING_MET;
    return finding;
}

static struct finding find(const struct state *state, const struct work *work, struct dependency dependency)
{
    if (dependencies_contain(work->order.met, dependency))
        return (struct finding){.standing = STANDING_MET};
    if (dependency.kind == AFTER_CRONJOB)
        return find_run(state, work, dependency.name);
    return (dependency.kind == AFTER_JOB ? find_job : find_pod)(state, work->namespace, dependency.name);
}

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

static void note_met(struct state *state, struct work *work)
{
    struct order *order = &work->order;
    bool waited = order->waits;
    order->waits = false;
    for (size_t i = 0; order->after && i < order->after->count; i++) {
        if (find(state, work, order->after->list[i]).standing != STANDING_MET)
            order->waits = true;
        else if (!dependencies_contain(order->met, order->after->list[i]))
            add_to(&order->met, &order->after->list[i], 1);
    }
    order->blocked = order->blocked && order->waits;
    link_move(&order->waiting, order->waits ? &state->order.waiting : NULL);
    if (waited != order->waits)
        cadence_replan(state);
}

static void gather_after(struct work *work)
{
    dependencies_unref(g_steal_pointer(&work->order.after));
    work->order.why = (struct reason){0};
    add_all(&work->order.after, work->model ? work->model->after : NULL);
    for (size_t i = 0; i < work->pods->len; i++)
        add_all(&work->order.after, record_at(work->pods, i)->pod->after);
}

void order_update(struct state *state, struct work *work, const struct pod *pod)
{
    const struct dependencies *after = pod ? pod->after : work->model ? work->model->after : NULL;
    const struct dependencies *met = pod ? pod->written.met : work->job ? work->job->written.met : NULL;
    if (after == work->order.after && (!met || met == work->order.met))
        return;
    if (after != work->order.after)
        gather_after(work);
    add_all(&work->order.met, met);
    note_met(state, work);
}

void order_begin_anew(struct work *work)
{
    dependencies_unref(g_steal_pointer(&work->order.met));
    dependencies_unref(g_steal_pointer(&work->order.after));
    work->order.why = (struct reason){0};
    work->order.waits = work->order.blocked = false;
}

void order_copy(struct work *work, const struct work *original)
{
    add_all(&work->order.met, original->order.met);
}

void order_see_success(struct state *state, const char *namespace)
{
    for (GList *entry = state->order.waiting.head, *next; entry; entry = next) {
        next = entry->next;
        if (strcmp(((struct work *)entry->data)->namespace, namespace) == 0) {
            note_met(state, entry->data);
            cadence_replan(state);
        }
    }
}

bool order_lets_start(const struct pod_record *record)
{
    return !record->work.expected && !(record->pod->after && record->work.of && record->work.of->order.waits);
}

enum hold order_hold(const struct state *state, const struct pod_record *record, msec now)
{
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

/* The planner is not told of a group that is held, so it cannot tell that this stands in the way. */
static bool is_stuck_member(const struct pod_record *record)
{
    return record->membership && is_waiting(record) && record->membership->hold != HOLD_NONE;
}

/* Nor is it told of pods that are held, which fill their Job's slots all the same. A pause is soon over. */
static bool is_stuck(const struct state *state, const struct work *work, msec now)
{
    size_t held = 0;
    for (size_t i = 0; i < work->pods->len; i++) {
        const struct pod_record *record = record_at(work->pods, i);
        enum hold hold = is_waiting(record) ? handover_hold(state, record, now) : HOLD_NONE;
        if (is_stuck_member(record))
            return true;
        held += hold != HOLD_NONE && hold != HOLD_PAUSED;
    }
    return held > 0 && held >= (size_t)work->job->parallelism;
}

static bool has_known_end(const struct state *state, const struct pod_record *record, msec now)
{
    if (!is_waiting(record))
        return record->place.occupies && record->place.until != NEVER;
    return order_hold(state, record, now) == HOLD_NONE && !is_stuck_member(record);
}

/* REASON_PREDECESSOR_PENDING if the plan can tell when it will end. */
static enum reason_code find_unknown(const struct state *state, struct finding finding, msec now)
{
    const struct work *work = finding.work;
    if (!work)
        return has_known_end(state, finding.pod, now) ? REASON_PREDECESSOR_PENDING : REASON_PREDECESSOR_END_UNKNOWN;
    if (!work->is_pod && !work->model)
        return work->job->suspended ? REASON_PREDECESSOR_SUSPENDED : REASON_PREDECESSOR_NOT_PLANNED;
    bool known = work->unexpected == 0 && !work->stalled &&
                 (work->expected->len == 0 || has_known_end(state, record_at(work->expected, 0), now));
    for (size_t i = 0; known && i < work->pods->len; i++)
        known = has_known_end(state, record_at(work->pods, i), now);
    return known ? REASON_PREDECESSOR_PENDING : REASON_PREDECESSOR_BLOCKED;
}

/* One that needs a person goes before one with no known end, and that before one that is only pending. */
static void explain(struct work *work, struct dependency dependency, enum reason_code code)
{
    struct order *order = &work->order;
    bool blocks = code != REASON_PREDECESSOR_PENDING;
    if (!order->why.code || (blocks && !order->blocked) || reason_patience(code) < reason_patience(order->why.code))
        order->why = (struct reason){.code = code, .predecessor = dependency};
    order->blocked |= blocks;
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
        struct finding finding = find(state, work, work->order.after->list[i]);
        if (finding.pod && !finding.work && finding.pod->pod->is_task && !finding.pod->work.of)
            finding.work = work_adopt(state, finding.pod, now);
        g_array_append_val(visit->findings, finding);
        if (finding.standing == STANDING_PENDING && finding.work) {
            g_ptr_array_add(visit_of(visits, finding.work)->successors, visit);
            visit->unvisited++;
        }
    }
}

/* With all that it waits for judged already, but for a cycle. */
static void judge(struct state *state, GHashTable *visits, const struct visit *visit, msec now)
{
    static const enum reason_code troubles[] = {[STANDING_MISSING] = REASON_PREDECESSOR_NOT_FOUND,
                                                [STANDING_FAILED] = REASON_PREDECESSOR_FAILED,
                                                [STANDING_HIDDEN] = REASON_PREDECESSOR_FORBIDDEN};
    struct order *order = &visit->work->order;
    order->floor = 0;
    for (guint i = 0; i < visit->findings->len; i++) {
        struct finding finding = g_array_index(visit->findings, struct finding, i);
        struct dependency dependency = order->after->list[i];
        if (finding.standing != STANDING_PENDING) {
            if (finding.standing != STANDING_MET)
                explain(visit->work, dependency, troubles[finding.standing]);
        } else if (finding.work && visit_of(visits, finding.work)->unvisited > 0) {
            explain(visit->work, dependency, REASON_DEPENDENCY_CYCLE);
        } else {
            explain(visit->work, dependency, find_unknown(state, finding, now));
            if (finding.work)
                g_ptr_array_add(order->before, finding.work);
            else
                order->floor = MAX(order->floor, place_known_end(finding.pod, now));
        }
    }
}

GPtrArray *order_review(struct state *state, msec now)
{
    g_autoptr(GHashTable) visits = g_hash_table_new_full(NULL, NULL, NULL, visit_destroy);
    for (GList *entry = state->order.waiting.head, *next; entry; entry = next) {
        next = entry->next;
        note_met(state, entry->data);
    }
    for (const GList *entry = state->order.waiting.head; entry; entry = entry->next)
        link_visit(state, visits, entry->data, now);

    GPtrArray *sorted = g_ptr_array_new();
    for (const GList *entry = state->work.active.head; entry; entry = entry->next) {
        struct work *work = entry->data;
        work->order.why = (struct reason){0};
        g_clear_pointer(&work->order.before, g_ptr_array_unref);
        work->order.before = work->order.waits ? g_ptr_array_new() : NULL;
        work->order.blocked = false;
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

/* Whether a pass reserves a task's likely run time or its declared duration.
 *
 * No deadline may rest on a task ending sooner than it said. So the likely time is used only where even the declared
 * one would be over within the slack of every deadline that waits, and before any node expires. */
#include "state/pass/snapshot.h"

/* A soft deadline that a task misses by less than its duration may be off is still worth hurrying for. */
static void give_benefit_of_doubt(const struct plan_problem *problem, struct plan_task *task)
{
    double error = problem->doubt * (double)task->duration;
    msec soonest = MAX(problem->now, task->earliest) + plan_slot_length(task, SPEED_ONE, 0, true);
    double chance = MIN((double)(task->deadline - soonest) + 2 * error, error);
    if (problem->doubt > HARMLESS_DOUBT && chance > 0)
        task->deadline = MAX(task->deadline, soonest + (msec)chance);
}

void trust_take_task(struct snapshot *snapshot, const struct pod_record *record, struct plan_task *task)
{
    if (task->deadline == NEVER)
        return;
    /* Where nodes can be added, a deadline that moved on would put its request off for ever. */
    if (snapshot->problem.policy == POLICY_GTBA && record->pod->soft && !task->promised_on_time &&
        !record->membership && !snapshot->problem.consolidate)
        give_benefit_of_doubt(&snapshot->problem, task);
    msec ready = MAX(snapshot->problem.now, task->earliest), slack = (task->deadline - ready - task->duration) / 2;
    if (task->promised_node != PLAN_NONE && task->promised_on_time)
        slack = task->deadline - record->place.finish;
    if (slack >= 0)
        snapshot->trusted_until = MIN(snapshot->trusted_until, ready + slack);
}

void trust_apply(struct snapshot *snapshot)
{
    msec expiry = NEVER;
    int32_t slowest = SPEED_ONE;
    for (size_t i = 0; i < snapshot->problem.node_count; i++) {
        expiry = MIN(expiry, snapshot->nodes[i]->available_until);
        slowest = MIN(slowest, snapshot->nodes[i]->speed);
    }
    for (size_t i = 0; i < snapshot->entries->len; i++) {
        struct snapshot_entry *entry = &g_array_index(snapshot->entries, struct snapshot_entry, i);
        struct plan_task *task = &entry->task;
        msec end = MAX(snapshot->problem.now, task->earliest) + plan_slot_length(task, slowest, 0, true);
        bool leads_on = snapshot->trusted_until != NEVER && chains_is_awaited(snapshot, entry->chain);
        bool safe = entry->likely >= task->duration || (end <= MIN(snapshot->trusted_until, expiry) && !leads_on);
        if (!safe || task->deadline != NEVER)
            continue;
        task->stretch = entry->likely < task->duration ? (float)task->duration / (float)entry->likely : 0;
        task->duration = entry->likely;
    }
}

msec trust_load_until(const struct snapshot *snapshot, const struct pod_record *occupant)
{
    const struct place *place = &occupant->place;
    msec until = place->finish > snapshot->trusted_until ? MAX(place->until, place->finish) : place->until;
    return MAX(until, snapshot->problem.now + 1);
}

static void *kind_of(const struct pod *pod)
{
    return GSIZE_TO_POINTER(pod->template + (uint64_t)pod->duration + g_str_hash(pod->namespace));
}

/* When many like tasks wait and none runs, the first to end tells how long the rest will take. So the wait of one
 * counts for all of theirs. */
void trust_send_scouts(struct snapshot *snapshot)
{
    if (snapshot->problem.doubt <= HARMLESS_DOUBT)
        return;
    g_autoptr(GHashTable) counts = g_hash_table_new(NULL, NULL);
    struct snapshot_entry *entries = (struct snapshot_entry *)(void *)snapshot->entries->data;
    for (size_t i = 0; i < snapshot->entries->len; i++) {
        void *kind = kind_of(entries[i].source.pod);
        g_hash_table_insert(counts, kind, GSIZE_TO_POINTER(GPOINTER_TO_SIZE(g_hash_table_lookup(counts, kind)) + 1));
    }
    for (size_t i = 0; i < snapshot->loads->len; i++)
        if (g_array_index(snapshot->loads, struct snapshot_load, i).pod)
            g_hash_table_remove(counts, kind_of(g_array_index(snapshot->loads, struct snapshot_load, i).pod));
    for (size_t i = 0; i < snapshot->entries->len; i++) {
        void *count = NULL;
        if (g_hash_table_steal_extended(counts, kind_of(entries[i].source.pod), NULL, &count))
            entries[i].task.heft /= (float)GPOINTER_TO_SIZE(count);
    }
}

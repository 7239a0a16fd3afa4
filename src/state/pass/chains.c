/* Work as the planner's jobs: tasks that run a few at a time, and after others. */
#include "plan/recurring.h"
#include "state/pass/snapshot.h"

#define SOLVES_MOST 4

struct chain {
    int32_t parallelism;
    bool ordered;   /* the planner has to know of it */
    bool awaited;   /* other work is after it */
    bool refusable; /* it has not started, and all of its pods must meet one hard deadline */
    GArray *members, *busy, *after;
};

static void chain_clear(void *data)
{
    struct chain *chain = data;
    g_array_unref(chain->members);
    g_array_unref(chain->busy);
    g_array_unref(chain->after);
}

static struct chain *chain_at(const struct snapshot *snapshot, size_t index)
{
    return &g_array_index(snapshot->chains, struct chain, index);
}

bool chains_room_would_save(const struct workload *workload, msec now)
{
    const struct terms *terms = &record_at(workload->pods->len > 0 ? workload->pods : workload->expected, 0)->terms;
    struct stage stage = workload_stage(workload);
    return stage_length(&stage, terms->duration) <= terms->deadline - MAX(now, terms->earliest);
}

static struct chain make_chain(const struct workload *workload, msec now)
{
    struct stage stage = workload_stage(workload);
    struct chain chain = {.members = g_array_new(false, false, sizeof(int32_t)),
                          .busy = g_array_new(false, false, sizeof(msec)),
                          .after = g_array_new(false, false, sizeof(int32_t))};
    size_t taken = 0;
    for (size_t i = 0; i < workload->pods->len; i++) {
        const struct pod_record *record = record_at(workload->pods, i);
        taken += workload_takes_slot(record);
        if (workload_takes_slot(record) && record->place.occupies)
            g_array_append_vals(chain.busy, &(msec){place_known_end(record, now)}, 1);
    }
    size_t count = taken + workload->expected->len;
    chain.parallelism = MAX((int32_t)taken, stage.parallelism);
    chain.ordered = count > (size_t)chain.parallelism;
    chain.refusable = count > 1 && workload_is_refusable(workload);
    return chain;
}

int32_t chains_find(const struct snapshot *snapshot, const struct workload *workload)
{
    void *number = NULL;
    bool found = workload && g_hash_table_lookup_extended(snapshot->chain_numbers, workload->key, NULL, &number);
    return found ? GPOINTER_TO_INT(number) : PLAN_NONE;
}

void chains_take(struct state *state, struct snapshot *snapshot, const GPtrArray *workloads)
{
    snapshot->chains = g_array_new(false, false, sizeof(struct chain));
    snapshot->chain_numbers = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    snapshot->problem.lag = state->config.edge->lag;
    g_array_set_clear_func(snapshot->chains, chain_clear);
    g_autoptr(GHashTable) awaited = g_hash_table_new(NULL, NULL);
    for (size_t i = 0; i < workloads->len; i++) {
        const struct predecessors *predecessors = &((const struct workload *)workloads->pdata[i])->predecessors;
        for (size_t j = 0; predecessors->before && !predecessors->blocked && j < predecessors->before->len; j++)
            g_hash_table_add(awaited, predecessors->before->pdata[j]);
    }
    for (size_t i = 0; i < workloads->len; i++) {
        const struct workload *one = workloads->pdata[i];
        const GPtrArray *before = one->predecessors.blocked ? NULL : one->predecessors.before;
        bool linked = (before && before->len > 0) || g_hash_table_contains(awaited, one);
        if (!linked && one->pods->len + one->expected->len < 2)
            continue;
        struct chain chain = make_chain(one, snapshot->problem.now);
        chain.ordered |= linked;
        /* Its start may be what brings more nodes, or frees the quota for its later pods. */
        if (chain.refusable && (state->config.scale_up.on || one->stalled))
            chain.refusable = !chains_room_would_save(one, snapshot->problem.now);
        chain.awaited = g_hash_table_contains(awaited, one);
        for (size_t j = 0; before && j < before->len; j++)
            g_array_append_vals(chain.after, &(int32_t){chains_find(snapshot, before->pdata[j])}, 1);
        g_hash_table_insert(snapshot->chain_numbers, g_strdup(one->key), GUINT_TO_POINTER(snapshot->chains->len));
        g_array_append_val(snapshot->chains, chain);
    }
}

bool chains_is_awaited(const struct snapshot *snapshot, int32_t chain)
{
    return chain != PLAN_NONE && chain_at(snapshot, (size_t)chain)->awaited;
}

void chains_build(struct snapshot *snapshot)
{
    for (int expected = 0; expected <= 1 && snapshot->chains->len > 0; expected++) {
        for (int32_t i = 0; i < (int32_t)snapshot->entries->len; i++) {
            const struct snapshot_entry *entry = &g_array_index(snapshot->entries, struct snapshot_entry, i);
            if (entry->chain != PLAN_NONE && entry->task.expected == expected)
                g_array_append_val(chain_at(snapshot, (size_t)entry->chain)->members, i);
        }
    }
    struct plan_job *jobs = g_new0(struct plan_job, snapshot->chains->len + 1);
    g_autofree int32_t *numbers = g_new0(int32_t, snapshot->chains->len + 1);
    g_ptr_array_add(snapshot->owned, jobs);
    snapshot->problem.jobs = jobs;
    for (size_t i = 0; i < snapshot->chains->len; i++) {
        const struct chain *chain = chain_at(snapshot, i);
        int32_t *after = (int32_t *)(void *)chain->after->data;
        if (!chain->ordered)
            continue;
        for (size_t j = 0; j < chain->after->len; j++)
            after[j] = numbers[after[j]];
        numbers[i] = (int32_t)snapshot->problem.job_count;
        jobs[snapshot->problem.job_count++] = (struct plan_job){(const int32_t *)(void *)chain->members->data,
                                                                chain->members->len,
                                                                chain->parallelism,
                                                                (const msec *)(void *)chain->busy->data,
                                                                chain->busy->len,
                                                                after,
                                                                chain->after->len};
    }
}

/* The soonest that it could end, if some of its pods are placed and others too late; else 0. */
static msec find_half_refused(const struct chain *chain, const struct plan_placement *placements)
{
    msec finish = 0;
    bool placed = false;
    for (size_t i = 0; chain->refusable && i < chain->members->len; i++) {
        const struct plan_placement *placement = &placements[g_array_index(chain->members, int32_t, i)];
        placed = placed || placement->verdict == PLAN_PLACED;
        finish = placement->verdict == PLAN_TOO_LATE ? MAX(finish, MAX(placement->finish, 1)) : finish;
    }
    return placed ? finish : 0;
}

/* The rest of its group has no place either. */
static void refuse(struct snapshot *snapshot, int32_t task, msec finish, struct plan_placement *placements)
{
    const int32_t *peers;
    size_t count = placements[task].node == PLAN_NONE ? 0 : plan_placed_with(&snapshot->problem, &task, &peers);
    for (size_t i = 0; i < count; i++)
        placements[peers[i]] = (struct plan_placement){.verdict = PLAN_WITH_GROUP, .node = PLAN_NONE};
    placements[task] = (struct plan_placement){PLAN_TOO_LATE, PLAN_NONE, 0, finish};
}

void snapshot_solve(struct snapshot *snapshot, struct plan_placement *placements)
{
    struct plan_task *tasks = (struct plan_task *)snapshot->problem.tasks;
    const uint64_t *nowhere = snapshot_allocate(snapshot, snapshot->problem.node_count / 64 + 1, sizeof *nowhere);
    g_autofree msec *refused = g_new0(msec, snapshot->chains->len + 1);
    recurring_find_kept_off(&snapshot->problem, tasks);
    /* The room of a refused Job's first pods is wanted by others, so they are planned again without it. */
    for (int solves = 0, again = true; again && solves < SOLVES_MOST; solves++) {
        plan_solve(&snapshot->problem, placements);
        again = false;
        for (size_t i = 0; i < snapshot->chains->len; i++) {
            const struct chain *chain = chain_at(snapshot, i);
            again |= !refused[i] && (refused[i] = find_half_refused(chain, placements));
            for (size_t j = 0; refused[i] && j < chain->members->len; j++) {
                int32_t task = g_array_index(chain->members, int32_t, j);
                tasks[task].eligible = nowhere;
                tasks[task].promised_node = PLAN_NONE;
                refuse(snapshot, task, refused[i], placements);
            }
        }
    }
}

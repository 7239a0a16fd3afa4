#include "state/workload/vacancies.h"

/* A Job with pods in short rounds. */
struct supplier {
    size_t slots_kept; /* by those pods, which may all wait for the members that are lacking */
    size_t lent;       /* of its expected pods */
};

static struct workload *job_of(const struct pod_record *member)
{
    return member->workload.of && member->workload.of->job && !member->workload.of->coming ? member->workload.of : NULL;
}

void vacancies_note(struct vacancies *vacancies, const GPtrArray *round)
{
    if (!vacancies->by_workload)
        vacancies->by_workload = g_hash_table_new_full(NULL, NULL, NULL, g_free);
    for (size_t i = 0; i < round->len; i++) {
        struct workload *workload = job_of(record_at(round, i));
        struct supplier *supplier = workload ? g_hash_table_lookup(vacancies->by_workload, workload) : NULL;
        if (workload && !supplier)
            g_hash_table_insert(vacancies->by_workload, workload, supplier = g_new0(struct supplier, 1));
        if (workload)
            supplier->slots_kept++;
    }
}

/* A group that is larger than a Job may be waiting for another Job to be submitted. It is not if it has run before. A
 * grid's failures do not show that, since its later members must not run without the earlier ones. */
static bool vouches(const struct pod_record *member, bool started)
{
    const struct workload *workload = job_of(member);
    if (!workload)
        return false;
    const struct job *job = workload->job;
    int32_t size = member->pod->group_size;
    bool fills_alone = job->parallelism >= size && (job->completions < 0 || job->completions >= size);
    return fills_alone || job->succeeded > 0 ||
           (member->pod->gang && (started || workload_stage(workload).backoff > 0));
}

/* Returns how many more pods the Job can create while its members wait, beyond those that it has lent. */
static size_t lend(const struct workload *workload, struct supplier *supplier, GPtrArray *expected, size_t lacking)
{
    struct stage stage = workload_stage(workload);
    size_t slots = (size_t)stage.parallelism - MIN(supplier->slots_kept, (size_t)stage.parallelism);
    size_t can_create = MIN(stage.uncreated, slots);
    for (; supplier->lent < MIN(can_create, workload->expected->len) && expected->len < lacking && !workload->stalled;
         supplier->lent++)
        g_ptr_array_add(expected, workload->expected->pdata[supplier->lent]);
    return can_create - MIN(supplier->lent, can_create);
}

struct filling vacancies_fill(struct vacancies *vacancies, const GPtrArray *round, int32_t lacking, bool started)
{
    struct filling filling = {.expected = g_ptr_array_new()};
    g_autoptr(GHashTable) asked = g_hash_table_new(NULL, NULL);
    size_t uncreated = 0, unlent = 0;
    bool provable = true;
    for (size_t i = 0; i < round->len; i++) {
        const struct pod_record *member = record_at(round, i);
        struct workload *workload = job_of(member);
        if (member->handover.state < HANDOVER_BINDING)
            provable = provable && vouches(member, started);
        if (!workload || !g_hash_table_add(asked, workload))
            continue;
        uncreated += workload_stage(workload).uncreated;
        unlent +=
            lend(workload, g_hash_table_lookup(vacancies->by_workload, workload), filling.expected, (size_t)lacking);
    }
    bool whole = filling.expected->len == (guint)lacking;
    filling.stays_short = !whole && provable && unlent == 0 && vacancies->uncreated <= uncreated;
    filling.complete = whole || filling.stays_short;
    if (!filling.complete)
        g_ptr_array_set_size(filling.expected, 0);
    return filling;
}

void vacancies_clear(struct vacancies *vacancies)
{
    g_clear_pointer(&vacancies->by_workload, g_hash_table_unref);
}

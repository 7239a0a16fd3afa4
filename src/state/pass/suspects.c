#include "state/pass/suspects.h"

#define SOLVES_MOST   3
#define WORK_MOST     20000000 /* looks at a node in one pass. Tasks past it are planned as if nothing had failed */
#define AVERSION_WORK 16

/* A task's choice of nodes, before and after failures are counted. */
struct choice {
    const uint64_t *eligible;
    const uint16_t *dislikes;
};

/* Tasks that have equal ones come to the same choice. */
struct question {
    struct choice before;
    uint32_t namespace, job; /* `job` is 0 unless it has failed somewhere */
};

struct answer {
    struct choice after;
    struct span ends; /* of the first and the last pause that narrows it */
};

struct judge {
    struct snapshot *snapshot;
    const struct failures *failures;
    GArray *troubled;    /* the indices of the nodes that have had failures */
    GHashTable *jobs;    /* see failures_of_jobs() */
    GHashTable *answers; /* by question */
    size_t workload;
};

static struct answer workload_out(struct judge *judge, const struct pod *pod, struct choice before)
{
    struct snapshot *snapshot = judge->snapshot;
    size_t count = snapshot->problem.node_count, words = count / 64 + 1;
    g_autofree uint64_t *eligible = g_new(uint64_t, words);
    g_autofree uint16_t *dislikes = NULL;
    for (size_t i = 0; i < words; i++)
        eligible[i] = before.eligible ? before.eligible[i] : i < count / 64 ? UINT64_MAX : (1ULL << count % 64) - 1;

    struct answer answer = {before, {NEVER, 0}};
    for (guint i = 0; i < judge->troubled->len; i++) {
        size_t node = g_array_index(judge->troubled, size_t, i);
        uint64_t bit = 1ULL << node % 64;
        if (!(eligible[node / 64] & bit))
            continue;
        struct aversion aversion =
            failures_aversion(judge->failures, pod, snapshot->nodes[node]->name, snapshot->problem.now);
        if (aversion.suspect_until) {
            eligible[node / 64] &= ~bit;
            answer.ends.start = MIN(answer.ends.start, aversion.suspect_until);
            answer.ends.end = MAX(answer.ends.end, aversion.suspect_until);
        }
        if (aversion.dislike > 0 && !dislikes)
            dislikes = before.dislikes ? g_memdup2(before.dislikes, count * sizeof *dislikes) : g_new0(uint16_t, count);
        if (aversion.dislike > 0)
            dislikes[node] = (uint16_t)(dislikes[node] + aversion.dislike);
    }
    if (answer.ends.end)
        answer.after.eligible = snapshot_share(snapshot, eligible, words * sizeof *eligible);
    if (dislikes)
        answer.after.dislikes = snapshot_share(snapshot, dislikes, count * sizeof *dislikes);
    judge->workload += (dislikes ? count : words) + (size_t)judge->troubled->len * AVERSION_WORK;
    return answer;
}

/* NULL once the work is spent. */
static const struct answer *ask(struct judge *judge, const struct pod *pod, const struct plan_task *task)
{
    uint32_t job = failures_job_key(pod);
    struct question question = {{task->eligible, task->dislikes},
                                g_str_hash(pod->namespace),
                                g_hash_table_contains(judge->jobs, GUINT_TO_POINTER(job)) ? job : 0};
    g_autoptr(GBytes) key = g_bytes_new(&question, sizeof question);
    struct answer *answer = g_hash_table_lookup(judge->answers, key);
    if (!answer && judge->workload < WORK_MOST) {
        answer = g_new(struct answer, 1);
        *answer = workload_out(judge, pod, question.before);
        g_hash_table_insert(judge->answers, g_steal_pointer(&key), answer);
    }
    return answer;
}

/* Returns what suspects_solve() does. */
static msec avoid(struct snapshot *snapshot, const struct failures *failures, struct plan_task *tasks)
{
    g_autoptr(GArray) troubled = g_array_new(false, false, sizeof(size_t));
    for (size_t node = 0; node < snapshot->problem.node_count; node++)
        if (g_hash_table_contains(failures->by_node, snapshot->nodes[node]->name))
            g_array_append_val(troubled, node);
    g_autoptr(GHashTable) jobs = failures_of_jobs(failures);
    g_autoptr(GHashTable) answers =
        g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, g_free);
    struct judge judge = {snapshot, failures, troubled, jobs, answers, 0};

    msec first_end = NEVER;
    for (size_t i = 0; i < snapshot->problem.task_count; i++) {
        struct plan_task *task = &tasks[i];
        const struct answer *answer = ask(&judge, snapshot->sources[i].pod, task);
        if (answer && answer->after.dislikes != task->dislikes) {
            task->dislikes = answer->after.dislikes;
            task->warm = NULL; /* or a node would be the best for having pulled the images of a try that failed */
        }
        if (answer && answer->ends.end && task->earliest < answer->ends.end) {
            task->eligible = answer->after.eligible;
            first_end = MIN(first_end, answer->ends.start);
        }
    }
    return first_end;
}

msec suspects_solve(struct snapshot *snapshot, const struct failures *failures, struct plan_placement *placements)
{
    size_t count = failures->by_node ? snapshot->problem.task_count : 0;
    struct plan_task *tasks = (struct plan_task *)snapshot->problem.tasks;
    g_autofree const uint64_t **admitted = g_new(const uint64_t *, count + 1);
    for (size_t i = 0; i < count; i++)
        admitted[i] = tasks[i].eligible;
    msec first_end = count > 0 ? avoid(snapshot, failures, tasks) : NEVER;

    snapshot_solve(snapshot, placements);
    for (int solves = 1; first_end != NEVER && solves < SOLVES_MOST; solves++) {
        bool again = false;
        for (size_t i = 0; i < count; i++) {
            if (placements[i].node == PLAN_NONE && tasks[i].eligible != admitted[i]) {
                tasks[i].eligible = admitted[i];
                again = true;
            }
        }
        if (!again)
            break;
        snapshot_solve(snapshot, placements);
    }
    return first_end;
}

#include "state/decide.h"

#include "base/log.h"
#include "state/dispatch.h"
#include "state/expect.h"
#include "state/pass/suspects.h"
#include "state/scale/arrivals.h"
#include "state/scale/requests.h"
#include "state/status/describe.h"
#include "state/status/status.h"

#define HOLD_REVIEWS_MOST 8 /* in one pass; later passes take a longer chain of groups further */

msec decide_release(struct state *state, msec now)
{
    LOCKED(state);
    return dispatch_run(state, now);
}

msec decide_pass_due(struct state *state)
{
    LOCKED(state);
    return cadence_due(state);
}

/* A hold spreads from a member to its group, and from there to the work that is after any of them. Returns what
 * predecessors_review() does. */
static GPtrArray *review_holds(struct state *state, msec now)
{
    for (int reviews = 1;; reviews++) {
        GPtrArray *workloads = predecessors_review(state, now);
        if (!groups_settle_all(state, now) || reviews == HOLD_REVIEWS_MOST)
            return workloads;
        g_ptr_array_unref(workloads);
    }
}

static struct snapshot *begin_pass(struct state *state, bool repeats, struct market *market, struct failures *failures,
                                   msec now)
{
    LOCKED(state);
    /* What is due goes first: planned again a moment later, an exact fit in its window would be lost. */
    if (!repeats)
        dispatch_run(state, now);
    cadence_enter(state, PASS_PLANNING, now);
    expect_review(state, now);
    observe_catalogue(state, now);
    g_autoptr(GPtrArray) workloads = review_holds(state, now);
    failures_review(state, now);
    *failures = failures_copy(&state->failures);
    cadence_caught_up(state);
    *market = scaling_market(state);
    return snapshot_take(state, workloads, now);
}

static bool end_pass(struct state *state, const struct snapshot *snapshot, const struct plan_placement *placements,
                     struct needs needs, msec pause_ends, double seconds)
{
    LOCKED(state);
    scaling_adopt(state, needs);
    cadence_replan_at(state, pause_ends);
    bool guess_revised = snapshot_commit(state, snapshot, placements);
    predecessors_name_last(state, snapshot->problem.now);
    status_review_work(state, snapshot->problem.now);
    state->stats.passes++;
    histogram_observe(&state->stats.planning_seconds, seconds);
    return guess_revised;
}

static bool make_pass(struct state *state, bool repeats, msec now)
{
    GUARDED(state->sync.planning);
    double began = clock_elapsed();
    struct market market;
    struct failures failures __attribute__((cleanup(failures_clear))) = {0};
    struct snapshot *snapshot = begin_pass(state, repeats, &market, &failures, now);
    snapshot_select(snapshot);
    snapshot_build(snapshot, state->eligibility);
    arrivals_promise(snapshot, &market);
    g_autofree struct plan_placement *placements = g_new0(struct plan_placement, snapshot->problem.task_count + 1);
    msec pause_ends = NEVER;
    if (snapshot->problem.task_count > 0) {
        pause_ends = suspects_solve(snapshot, &failures, placements);
        snapshot->causes = snapshot_allocate(snapshot, snapshot->problem.task_count, sizeof *snapshot->causes);
        causes_find(&snapshot->problem, placements, snapshot->causes);
    }
    struct needs needs = state->config.scale_up.on ? requests_choose(snapshot, placements, &market) : NO_NEEDS;
    double seconds = clock_elapsed() - began;
    bool guess_revised = end_pass(state, snapshot, placements, needs, pause_ends, seconds);
    log_write(LOG_DEBUG, "planned %zu tasks on %zu nodes in %.1f ms", snapshot->problem.task_count,
              snapshot->problem.node_count, seconds * 1000);
    snapshot_destroy(snapshot);
    return guess_revised;
}

bool decide_pass(struct state *state, msec now)
{
    return make_pass(state, false, now);
}

void decide_plan(struct state *state, msec now)
{
    for (bool again = decide_pass(state, now); again;)
        again = make_pass(state, true, now);
    LOCKED(state);
    groups_settle(state, now);
}

bool decide_task_ended(struct state *state, const char *uid, msec now)
{
    LOCKED(state);
    struct pod_record *record = g_hash_table_lookup(state->facts.pods, uid);
    if (!record || record->handover.state != HANDOVER_BOUND)
        return false;
    observe_run(state, record->pod, record, now);
    observe_success(state, record, now);
    return true;
}

static void copy_task(const struct state *state, const struct pod_record *record, GArray *tasks, msec now)
{
    struct view_task task = describe_task(state, record, now);
    pod_ref(task.pod);
    g_array_append_val(tasks, task);
}

void decide_copy_tasks(struct state *state, const struct job *job, const struct pod *pod, GArray *tasks, msec now)
{
    LOCKED(state);
    const struct workload *workload = job ? workload_find(state, job->namespace, AFTER_JOB, job->name) : NULL;
    const struct pod_record *record = job ? NULL : g_hash_table_lookup(state->facts.pods, pod->uid);
    if (record)
        copy_task(state, record, tasks, now);
    for (size_t i = 0; workload && i < workload->pods->len; i++)
        copy_task(state, record_at(workload->pods, i), tasks, now);
    for (size_t i = 0; workload && i < workload->expected->len; i++)
        copy_task(state, record_at(workload->expected, i), tasks, now);
}

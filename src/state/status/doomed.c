#include "state/status/doomed.h"

#include "base/timetext.h"
#include "state/status/describe.h"

#define BEFORE_NEXT_RUN (10 * SECOND) /* for a run that would block it to be gone */
#define START_GRACE     SECOND

static int32_t fastest_speed(struct state *state)
{
    const GPtrArray *nodes = facts_ordered_nodes(state);
    int32_t fastest = SPEED_ONE; /* such a node may yet come */
    for (size_t i = 0; i < nodes->len; i++)
        fastest = MAX(fastest, ((struct node_record *)nodes->pdata[i])->node->speed);
    return fastest;
}

/* From when the pod could not be on time even with the cluster to itself. A plan's refusal may yet be taken back. */
static msec hopeless_from(struct state *state, const struct pod_record *record)
{
    struct stage stage =
        record->pod->deadline.kind == MOMENT_INSTANT ? workload_stage(record->workload.of) : stage_of_pods(1);
    msec run = terms_are_hard(record) ? plan_run_time(record->terms.duration, fastest_speed(state)) : 0;
    return record->terms.deadline + START_GRACE - MIN(stage_length(&stage, run), DURATION_MAX);
}

/* From when a run that is held for good is failed, since its CronJob would make no other while it is active. */
static msec blocks_from(const struct state *state, const struct workload *workload)
{
    msec firing = workload_forbidden_firing(state, workload);
    return firing == NEVER ? NEVER : firing - BEFORE_NEXT_RUN;
}

const struct pod_record *doomed_find(struct state *state, const struct workload *workload, msec now)
{
    const struct pod_record *refused = NULL, *stranded = NULL;
    if (workload->job && (workload->job->phase != POD_ACTIVE || workload->job->managed_by))
        return NULL;
    for (size_t i = 0; i < workload->pods->len; i++) {
        const struct pod_record *record = record_at(workload->pods, i);
        if (record->place.occupies && workload->job)
            return NULL;
        if (!is_waiting(record) || record->place.node || workload_is_stopped(record))
            continue;
        if (!record->pod->soft && record->terms.deadline < (refused ? refused->terms.deadline : NEVER))
            refused = record;
        if (record->pod->after && workload->predecessors.missed_run)
            stranded = record;
    }
    msec late_from =
        refused ? MAX(hopeless_from(state, refused), refused->pod->fails ? 0 : blocks_from(state, workload)) : NEVER;
    msec in_vain_from = stranded ? blocks_from(state, workload) : NEVER;
    cadence_replan_at(state, MIN(late_from > now ? late_from : NEVER, in_vain_from > now ? in_vain_from : NEVER));
    if (late_from <= now && describe_task(state, refused, now).late)
        return refused;
    return in_vain_from <= now ? stranded : NULL;
}

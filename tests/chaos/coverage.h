/* How often each feature and each invariant's precondition has occurred, over all the seeds of a run. */
#pragma once

#include <stdbool.h>

/* clang-format off */
#define OCCURRENCES(X) \
    X(restart) X(clock_step) X(pod_watch_silent) X(job_watch_silent) X(pod_ahead_of_its_job) X(node_lost) \
    X(direct_bind) X(unanswered_bind) X(volume_awaited) X(preemption) \
    X(indexed_job_succeeded) X(counted_job_succeeded) X(work_queue_succeeded) X(plain_job_succeeded) X(retry) \
    X(backoff_limit_exceeded) X(failure_ignored) X(failed_by_pod_failure_policy) X(index_failed) \
    X(success_policy_met) X(active_deadline_exceeded) X(failed_by_gtba) X(pods_left_uncounted) \
    X(job_suspended) X(job_resumed) X(job_scaled) X(indexed_job_resized) X(annotations_edited) X(template_edited) \
    X(deleted_in_background) X(deleted_in_foreground) X(pods_orphaned) X(deleted_by_ttl) X(name_reused) \
    X(evicted_pod_exits_zero) X(pod_stuck_terminating) \
    X(runs_overlap) X(run_forbidden) X(run_replaced) X(manual_run) X(run_pruned) \
    X(job_gang_starts) X(later_wave_starts) X(plain_gang_starts) X(group_starts_after) \
    X(window_checked) X(hard_deadline_checked) X(inherited_terms_checked) X(stage_order_checked) \
    X(after_job_checked) X(after_deleted_job_checked) X(after_pod_checked) X(after_cronjob_checked) \
    X(warning_checked) X(limit_checked) X(nomination_checked) X(eviction_checked) X(pod_of_stopped_job_waits) \
    X(pod_of_refused_job_waits) \
    X(held_by_deadline) X(held_by_predecessor) X(held_by_incomplete_group)
/* clang-format on */

#define OCCURRENCE_ENUMERATOR(name) SEEN_##name,
enum occurrence {
    OCCURRENCES(OCCURRENCE_ENUMERATOR) OCCURRENCE_COUNT
};

void coverage_begin(void); /* before the first test is forked */
void coverage_note(enum occurrence occurrence);
void coverage_note_if(bool condition, enum occurrence occurrence);
void coverage_check(void); /* fails the test if any never occurred. CHAOS_COUNTS=1 prints them all */

package jobs

import (
	"slices"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

func gang(completions int32, pairs ...string) *batchv1.Job {
	return withPods(indexed(job("gang", completions, 2, long, append(pairs, "gang", "true")...)), 1, h.Lingers)
}

var gangTurns = []turn{
	{"a gang replaces a member that stays Terminating", func(s *tenant) {
		s.create(gang(2))
		stuck := s.waitRunning("gang", 2)[1]
		s.Evict(stuck)
		for _, name := range s.waitRunning("gang", 2) {
			s.Exit(name, 0)
		}
		s.waitCondition("gang", batchv1.JobSuccessCriteriaMet)
		s.Exit(stuck, 137)
		s.waitCondition("gang", batchv1.JobComplete)
	}},
	{"a gang replaces an evicted member that exits with 0", func(s *tenant) {
		s.create(gang(2))
		evicted := s.waitRunning("gang", 2)[0]
		s.Evict(evicted)
		s.waitJob("gang", func(job *batchv1.Job) error { return h.Expect(job.Status.Failed == 1, "the eviction is not counted") })
		s.Exit(evicted, 0)
		s.finish("gang", 2)
		s.checkNoEvent("GangIncomplete")
	}},
	{"a gang goes on without an index that has failed for good", func(s *tenant) {
		const fatal = 42
		pair := gang(2)
		pair.Spec.BackoffLimitPerIndex = new(int32(1))
		pair.Spec.PodFailurePolicy = &batchv1.PodFailurePolicy{Rules: []batchv1.PodFailurePolicyRule{{
			Action:      batchv1.PodFailurePolicyActionFailIndex,
			OnExitCodes: &batchv1.PodFailurePolicyOnExitCodesRequirement{Operator: batchv1.PodFailurePolicyOnExitCodesOpIn, Values: []int32{fatal}},
		}}}
		s.create(pair)
		members := s.waitRunning("gang", 2)
		s.Exit(members[0], fatal)
		s.Exit(members[1], 1)
		retry := s.waitRunning("gang", 1)[0]
		s.WaitEvent("gang", "GangIncomplete")
		s.Exit(retry, 0)
		if reason := s.waitCondition("gang", batchv1.JobFailed).Reason; reason != batchv1.JobReasonFailedIndexes {
			s.T.Errorf("it has failed by %s", reason)
		}
	}},
	{"a gang that grows after a success runs its new member", func(s *tenant) {
		s.create(gang(2))
		s.Exit(s.waitRunning("gang", 2)[0], 0)
		s.waitSucceeded("gang", 1)
		s.catchUp()
		s.patchSpec("job", "gang", `{"completions": 3, "parallelism": 3}`)
		s.finish("gang", 2)
	}},
	{"a gang that is after a Job has a planned start at once", func(s *tenant) {
		s.create(job("first", 1, 1, long), gang(2, "after", "first"))
		s.waitRunning("first", 1)
		s.WaitJobPods("gang", 2)
		s.checkNeverStarted("gang")
		first, planned := s.waitPlanned("first", hasFinish), s.waitPlanned("gang", hasFinish)
		s.checkNear("the gang's start", planned.Start, first.Finish, time.Minute)
		s.checkNear("the gang's finish", planned.Finish, first.Finish.Add(long), time.Minute)
		for _, name := range s.WaitJobPods("gang", 2) {
			s.WaitAnnotated(name, "planned-start")
		}
		s.finish("first", 1)
		s.finish("gang", 2)
	}},
	{"each wave of a gang is planned and starts together", func(s *tenant) {
		const waves = 3
		// From just after the first wave, this leaves room for one member at a time.
		s.create(withPods(job("wide", 1, 1, time.Hour, "earliest-start", "15m", "deadline", "76m"), 3))
		wide := s.waitPlanned("wide", hasFinish)
		s.create(gang(2 * waves))
		members := s.waitRunning("gang", 2)
		planned := s.waitPlanned("gang", func(job plannedJob) bool { return hasFinish(job) && job.Pods.Running == 2 })
		s.checkNear("the finish", planned.Finish, wide.Finish.Add((waves-1)*long), 2*time.Minute)

		for wave := 1; wave < waves; wave++ {
			s.Exit(members[0], 0)
			s.WaitJobPods("gang", 2*wave+1)
			s.catchUp()
			if !slices.ContainsFunc(s.podsOf("gang"), func(pod corev1.Pod) bool { return pod.Spec.NodeName == "" }) {
				s.T.Fatalf("a member of wave %d has started alone", wave+1)
			}
			s.Exit(members[1], 0)
			members = s.waitRunning("gang", 2)
		}
		s.finish("gang", 2)
		s.checkNoEvent("GangIncomplete")
	}},
}

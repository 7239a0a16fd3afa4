package jobs

import (
	"slices"
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

// refused could run its first waves in time, but not all ten.
func refused(policy string) *batchv1.Job {
	return job("refused", 20, 2, long, "deadline", "1h", "deadline-policy", policy)
}

// There is no garbage collector here, so the moment before it deletes the pods lasts as long as the test.
func TestNoPodStartsOfARefusedJobThatIsDeleted(t *testing.T) {
	var turns []turn
	for _, cascade := range []string{"background", "foreground"} {
		turns = append(turns, turn{cascade, func(s *tenant) {
			s.create(refused("hard"))
			s.WaitEvent("refused", "DeadlineUnreachable")
			s.WaitJobPods("refused", 2)
			s.Kubectl("delete", "job", "refused", "--cascade="+cascade, "--wait=false")
			s.checkNeverStarted("refused")
		}})
	}
	playAtOnce(t, turns)
}

var stopTurns = []turn{
	{"no pod starts of a refused Job that is failed", func(s *tenant) {
		s.create(refused("hard"))
		s.WaitJobPods("refused", 2)
		s.Kubectl("annotate", "job", "refused", "--overwrite", h.Prefix+"deadline-policy=fail")
		s.waitCondition("refused", batchv1.JobFailed)
		s.checkNeverStarted("refused")
	}},
	{"a Job that has ended is said to have finished", func(s *tenant) {
		broken := job("broken", 1, 1, long)
		broken.Spec.BackoffLimit = new(int32(0))
		s.create(job("brief", 1, 1, time.Second), job("lengthy", 1, 1, long), broken)
		s.waitSaid("lengthy", "running")
		s.finish("lengthy", 1)
		s.Exit(s.waitRunning("broken", 1)[0], 1)
		for _, name := range []string{"brief", "lengthy", "broken"} {
			s.waitSaid(name, "finished")
		}
	}},
	{"a Job that is cut to size while suspended is not unplaceable", func(s *tenant) {
		s.create(withPods(job("large", 3, 1, time.Second), 8))
		s.WaitEvent("large", "Unplaceable")
		s.patchSpec("job", "large", `{"suspend": true}`)
		s.waitCondition("large", batchv1.JobSuspended)
		s.patchSpec("job", "large", templateWith(2))
		before := s.eventsWith("Unplaceable")
		s.patchSpec("job", "large", `{"suspend": false}`)
		s.waitRun("large")
		if after := s.eventsWith("Unplaceable"); !slices.Equal(after, before) {
			s.T.Errorf("it was called unplaceable again: at first %q, and then %q", before, after)
		}
	}},
	{"suspension puts no deadline at risk", func(s *tenant) {
		s.create(job("held", 4, 2, long, "earliest-start", "8h"))
		s.WaitJobPods("held", 2)
		s.WaitEvent("held", "Planned")
		s.patchSpec("job", "held", `{"suspend": true}`)
		s.waitNoPods("held")
		s.checkNoEvent("DeadlineAtRisk")
	}},
	{"deletion in the foreground warns of nothing", func(s *tenant) {
		s.create(job("held", 4, 2, long, "earliest-start", "8h"), withPods(job("running", 4, 2, long), 1, h.Lingers))
		s.WaitJobPods("held", 2)
		pods := s.waitRunning("running", 2)
		s.Kubectl("delete", "job", "held", "running", "--cascade=foreground", "--wait=false")
		s.waitRunning("running", 0)
		s.catchUp()
		for _, name := range pods {
			s.Exit(name, 143)
		}
		s.waitGone("held")
		s.waitGone("running")
		s.checkNoEvent("NotScheduledByGtba")
		s.checkNoEvent("DeadlineAtRisk")
	}},
	{"a held pod and its Job have the code of their reason", func(s *tenant) {
		s.create(job("orphan", 1, 1, long, "after", "nothing"), withPods(job("large", 1, 1, long), 8))
		if orphan, large := s.waitReasonCode("orphan"), s.waitReasonCode("large"); orphan == large {
			s.T.Errorf("two causes have the one code %s", orphan)
		}
	}},
}

func (s *tenant) waitSaid(name, state string) {
	s.T.Helper()
	s.waitJob(name, func(job *batchv1.Job) error {
		return h.Expect(job.Annotations[h.Prefix+"state"] == state, "%s is not said to be %s: %v", name, state, job.Annotations)
	})
}

// waitReasonCode waits until a Job and its only pod have the same code, and returns it.
func (s *tenant) waitReasonCode(name string) string {
	s.T.Helper()
	pod := s.WaitJobPods(name, 1)[0]
	return s.waitJob(name, func(job *batchv1.Job) error {
		ofJob, ofPod := job.Annotations[reasonCode], s.Pod(pod).Annotations[reasonCode]
		return h.Expect(ofJob != "" && ofJob == ofPod, "%s has the code %q, and its pod %q", name, ofJob, ofPod)
	}).Annotations[reasonCode]
}

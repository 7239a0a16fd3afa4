package jobs

import (
	"strings"
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const reasonCode = "status.gtba.io/reason-code"

func (s *scene) waitStatus(name, state, code string) {
	s.T.Helper()
	s.waitJob(name, func(job *batchv1.Job) error {
		return h.Expect(job.Annotations[h.Prefix+"state"] == state && job.Annotations[reasonCode] == code,
			"job %s is not %s with the code %s: %v", name, state, code, job.Annotations)
	})
}

func (s *scene) warningsOf(name string) []string {
	return strings.Fields(s.Kubectl("get", "events", "--field-selector=type=Warning,involvedObject.name="+name,
		"-o", "jsonpath={.items[*].reason}"))
}

func TestAJobHasItsReasonCodeUntilItIsFinished(t *testing.T) {
	s := deploy(t, h.Node("node", 2))
	s.create(job("brief", 1, 1, time.Second), job("doomed", 1, 1, time.Hour, "deadline", "1m", "deadline-policy", "fail"),
		job("successor", 1, 1, time.Second, "after", "doomed"))
	s.waitStatus("brief", "finished", "Succeeded")
	if code := s.Pod(s.WaitJobPods("brief", 1)[0]).Annotations[reasonCode]; code != "Started" {
		t.Errorf("a pod that ran has the code %q", code)
	}
	s.waitStatus("doomed", "finished", "FailedByDeadline")
	s.waitStatus("successor", "waiting", "PredecessorFailed")
	h.Must(t, h.Contains(s.WaitEvent("successor", "ActionRequired").Message, "job/doomed", "run that again"))

	// A restart finds the same cause, and counts it without a second Warning.
	s.restart()
	s.create(job("later", 1, 1, time.Second))
	s.waitStatus("later", "finished", "Succeeded")
	metrics, err := h.Fetch(s.gtba.ExtenderURL + "/metrics")
	h.Must(t, err)
	h.Must(t, h.Contains(metrics, `gtba_waiting_tasks{reason="PredecessorFailed"} 1`,
		`gtba_tasks_needing_action{reason="PredecessorFailed"} 1`))
	if onJob, onPod := s.warningsOf("successor"), s.warningsOf(s.WaitJobPods("successor", 1)[0]); len(onJob) != 1 || len(onPod) != 0 {
		t.Errorf("the Job has the Warnings %v and its pod %v, want one on the Job", onJob, onPod)
	}
}

func TestSuspendingOrDeletingAHeldJobRaisesNoWarning(t *testing.T) {
	s := deploy(t, h.Node("node", 2))
	names := []string{"suspended", "deleted"}
	for _, name := range names {
		s.create(job(name, 2, 2, time.Second, "earliest-start", "1h"))
		s.waitStatus(name, "planned", "Planned")
	}
	s.Kubectl("patch", "job", "suspended", "-p", `{"spec":{"suspend":true}}`)
	s.Kubectl("delete", "job", "deleted", "--cascade=foreground", "--wait=false")
	s.waitStatus("suspended", "waiting", "Suspended")
	s.create(job("later", 1, 1, time.Second))
	s.waitStatus("later", "finished", "Succeeded")
	for _, name := range names {
		if warnings := s.warningsOf(name); len(warnings) > 0 {
			t.Errorf("job %s has the Warnings %v", name, warnings)
		}
	}
}

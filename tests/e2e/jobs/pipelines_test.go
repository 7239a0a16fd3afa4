package jobs

import (
	"strings"
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

// Room that a stage leaves goes to the backlog, unless it is kept for the next.
const (
	stageTime    = 2 * time.Second
	backlogTime  = 12 * time.Second
	backlogCount = 20
	diamondDue   = 32 * time.Second
)

// diamond is given by rounds: each stage is after all those of the round before.
var diamond = [][]string{{"extract"}, {"clean", "enrich"}, {"join"}, {"report"}}

func (s *scene) waitBusy() {
	h.Eventually(s.T, func() error {
		running := s.Kubectl("get", "pods", "--field-selector=status.phase=Running", "-o", "name")
		return h.Expect(strings.Count(running, "pod/") == 2, "the backlog does not fill the node: %s", running)
	})
}

func TestADiamondIsOnTimeBehindABacklogAcrossARestart(t *testing.T) {
	s := deploy(t, h.Node("node", 2))
	s.SubmitFast(h.Tasks("backlog", backlogCount, 1, backlogTime)...)
	s.waitBusy()
	deadline := time.Now().Add(diamondDue)
	for i := len(diamond) - 1; i >= 0; i-- {
		for _, name := range diamond[i] {
			stage := job(name, 1, 1, stageTime)
			if i > 0 {
				stage.Annotations[h.Prefix+"after"] = strings.Join(diamond[i-1], ", ")
			}
			if name == "report" {
				stage.Annotations[h.Prefix+"deadline"] = h.Stamp(deadline)
			}
			s.create(stage)
		}
	}
	if report := s.waitPlanned("report", hasFinish); report.Late {
		t.Errorf("the pipeline is predicted to be late: %+v", report)
	}

	var before time.Time
	for i, round := range diamond {
		var last time.Time
		for _, name := range round {
			start, end := s.waitRun(name)
			if start.Before(before) {
				t.Errorf("%s started %s before the last round ended", name, before.Sub(start))
			}
			if end.After(last) {
				last = end
			}
		}
		if before = last; i == 0 {
			s.restart()
		}
	}
	if before.After(deadline) {
		t.Errorf("the pipeline ended %s late", before.Sub(deadline))
	}
}

func TestTheStockSchedulerIsLateWithTheSameDiamond(t *testing.T) {
	s := prepare(t, h.Node("node", 2))
	s.StartScheduler(corev1.DefaultSchedulerName, nil)
	var backlog []*corev1.Pod
	for _, name := range h.Names(h.Tasks("backlog", backlogCount, 1, backlogTime)) {
		backlog = append(backlog, plainPod(backlogTime, func(pod *corev1.Pod) { pod.Name = name }))
	}
	s.SubmitFast(backlog...)
	s.waitBusy()
	deadline := time.Now().Add(diamondDue)
	for _, round := range diamond {
		for _, name := range round {
			s.create(h.Job(name, plainPod(stageTime), 1))
		}
		for _, name := range round {
			s.waitJob(name, func(job *batchv1.Job) error {
				return h.Expect(job.Status.Succeeded > 0 || time.Now().After(deadline), "%s runs", name)
			})
		}
	}
	if time.Now().Before(deadline) {
		t.Errorf("the stock scheduler is on time too, so the diamond proves nothing")
	}
}

func TestWhatHoldsASuccessorIsNamed(t *testing.T) {
	s := deploy(t, h.Node("node", 4))
	broken := job("broken", 1, 1, time.Hour)
	broken.Spec.BackoffLimit = new(int32(0))
	s.create(broken, job("after-broken", 1, 1, time.Second, "after", "broken"), job("orphan", 1, 1, time.Second, "after", "pod/seed"),
		job("hen", 1, 1, time.Second, "after", "egg"), job("egg", 1, 1, time.Second, "after", "hen"))
	s.End(s.WaitBound(s.WaitJobPods("broken", 1)...).Name, corev1.PodFailed)

	for name, phrases := range map[string][]string{
		"after-broken": {"job/broken", "has failed"}, "orphan": {"pod/seed", "does not exist"}, "hen": {"job/egg", "cycle"},
	} {
		s.waitDescribed(name, phrases...)
		s.CheckUnbound(s.WaitJobPods(name, 1)...)
	}
	s.Submit(h.Task("seed", 1, time.Second))
	s.waitRun("orphan")
}

func TestASuccessIsRememberedAfterDeletionAndARestart(t *testing.T) {
	s := deploy(t, h.Node("node", 4))
	s.create(job("long", 1, 1, time.Hour), job("last", 2, 1, time.Second, "after", "brief, long"))
	s.Submit(h.Task("lone", 1, time.Second, h.With("after", "brief, long")))
	s.create(job("brief", 1, 1, time.Second))
	s.waitRun("brief")
	s.Kubectl("delete", "job", "brief")
	s.waitJob("last", func(job *batchv1.Job) error { return h.Contains(job.Annotations[h.Prefix+"after-met"], "job/brief") })
	s.WaitAnnotated("lone", "after-met")

	s.restart()
	s.CheckUnbound(append(s.WaitJobPods("last", 1), "lone")...)
	s.End(s.WaitBound(s.WaitJobPods("long", 1)...).Name, corev1.PodSucceeded)
	s.waitRun("last")
	s.WaitBound("lone")
}

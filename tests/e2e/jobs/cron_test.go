package jobs

import (
	"fmt"
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

func (s *scene) everyMinute(name, node string, pairs ...string) {
	cron := h.CronJob(name, "* * * * *", plainPod(2*time.Second, h.SelectsNode(node)))
	cron.Spec.ConcurrencyPolicy = batchv1.ForbidConcurrent
	cron.Annotations = terms(append(pairs, "duration", "2s")...)
	_, err := s.Client.BatchV1().CronJobs(s.Namespace).Create(s.Context, cron, metav1.CreateOptions{})
	h.Must(s.T, err)
}

func runOf(cron string, firing time.Time) string { return fmt.Sprint(cron, "-", firing.Unix()/60) }

// nextFiring returns the start of the next minute, once that leaves time to create CronJobs.
func nextFiring() time.Time {
	if time.Now().Second() > 50 {
		time.Sleep(time.Until(time.Now().Truncate(time.Minute).Add(time.Minute + time.Second)))
	}
	return time.Now().Truncate(time.Minute).Add(time.Minute)
}

// The cases share their minutes, each on a node of its own.
func TestCronJobs(t *testing.T) {
	s := deploy(t, h.Node("kept", 1), h.Node("blocked", 1), h.Node("chained", 2))
	firing := nextFiring()
	s.Submit(h.PlainPod("blocker", 1, h.OnNode("blocked")))
	s.everyMinute("urgent", "kept", "deadline", "15s")
	s.everyMinute("refused", "blocked", "deadline", "8s")
	s.everyMinute("ingest", "chained", "earliest-start", "5s")
	s.everyMinute("digest", "chained", "after", "cronjob/ingest")

	coming := s.waitPlanned(runOf("urgent", firing), hasFinish)
	s.checkNear("the coming run's deadline", coming.Deadline, firing.Add(15*time.Second), 0)
	if !coming.Expected || coming.Late || coming.Start.Before(firing) {
		t.Errorf("the coming run is %+v", coming)
	}
	s.Submit(h.Task("filler", 1, time.Until(firing)+30*time.Second, h.SelectsNode("kept")))
	if _, end := s.waitRun(runOf("urgent", firing)); end.After(coming.Deadline) {
		t.Errorf("no room was kept for the run, which ended %s late", end.Sub(coming.Deadline))
	}

	_, ingested := s.waitRun(runOf("ingest", firing))
	if start, _ := s.waitRun(runOf("digest", firing)); start.Before(ingested) {
		t.Errorf("a run started %s before the one that it is after had ended", ingested.Sub(start))
	}

	s.WaitEvent(runOf("refused", firing), "DeadlineUnreachable")
	time.Sleep(time.Until(firing.Add(10 * time.Second)))
	s.End("blocker", corev1.PodSucceeded)
	h.Must(t, h.Contains(s.waitCondition(runOf("refused", firing), batchv1.JobFailed).Message, "next run"))
	s.waitRun(runOf("refused", firing.Add(time.Minute)))
}

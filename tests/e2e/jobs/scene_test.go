// Package jobs tests whole Jobs, CronJobs and pipelines with the real controllers.
package jobs

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

func TestMain(m *testing.M) { h.Main(m) }

type scene struct {
	*h.Cluster
	gtba *h.Replica
}

// The harness's kubelet starts and stops a pod at once.
var quick = h.ReplicaOptions{Flags: []string{"--start-overhead=200ms", "--stop-overhead=200ms"}}

func prepare(t *testing.T, nodes ...*corev1.Node) *scene {
	t.Helper()
	c := h.Shared(t)
	c.AddNodes(nodes...)
	c.StartKubelet()
	c.StartControllers()
	c.Install()
	return &scene{Cluster: c}
}

func deploy(t *testing.T, nodes ...*corev1.Node) *scene {
	t.Helper()
	s := prepare(t, nodes...)
	s.gtba = s.StartReplica(quick)
	return s
}

func (s *scene) restart() {
	s.gtba.Gtba.Kill()
	s.gtba.Gtba.Start()
}

// terms makes annotations of keys, less their prefix, and values.
func terms(pairs ...string) map[string]string {
	annotations := map[string]string{}
	for i := 0; i < len(pairs); i += 2 {
		annotations[h.Prefix+pairs[i]] = pairs[i+1]
	}
	return annotations
}

// plainPod has nothing of gtba's.
func plainPod(each time.Duration, options ...h.Option) *corev1.Pod {
	return h.PlainPod("", 1, append([]h.Option{h.ForScheduler(""), h.RunsFor(each)}, options...)...)
}

// job is annotated on its own metadata alone.
func job(name string, completions, parallelism int32, each time.Duration, pairs ...string) *batchv1.Job {
	job := h.Job(name, plainPod(each), completions)
	job.Spec.Parallelism = &parallelism
	job.Annotations = terms(append(pairs, "duration", h.Seconds(each))...)
	return job
}

func (s *scene) create(jobs ...*batchv1.Job) {
	s.T.Helper()
	for _, job := range jobs {
		_, err := s.Client.BatchV1().Jobs(s.Namespace).Create(s.Context, job, metav1.CreateOptions{})
		h.Must(s.T, err)
	}
}

func (s *scene) waitJob(name string, check func(*batchv1.Job) error) (job *batchv1.Job) {
	s.T.Helper()
	h.Eventually(s.T, func() (err error) {
		if job, err = s.Client.BatchV1().Jobs(s.Namespace).Get(s.Context, name, metav1.GetOptions{}); err != nil {
			return err
		}
		return check(job)
	})
	return job
}

func (s *scene) waitCondition(name string, kind batchv1.JobConditionType) (found batchv1.JobCondition) {
	s.T.Helper()
	s.waitJob(name, func(job *batchv1.Job) error {
		for _, found = range job.Status.Conditions {
			if found.Type == kind {
				return nil
			}
		}
		return fmt.Errorf("job %s is not %s: %+v, %v", name, kind, job.Status, job.Annotations)
	})
	return found
}

func (s *scene) waitDescribed(name string, phrases ...string) {
	s.T.Helper()
	h.Eventually(s.T, func() error { return h.Contains(s.Kubectl("describe", "job", name), phrases...) })
}

// waitRun waits until a Job is complete, and returns when its first pod was bound and its last one ended.
func (s *scene) waitRun(name string) (start, end time.Time) {
	s.T.Helper()
	s.waitCondition(name, batchv1.JobComplete)
	for _, pod := range s.WaitJobPods(name, 1) {
		record := s.WaitEnded(pod)
		if start.IsZero() || record.Bound.Before(start) {
			start = record.Bound
		}
		if record.Ended.After(end) {
			end = record.Ended
		}
	}
	return start, end
}

type plannedJob struct {
	Namespace, Name, State, Reason string
	Start, Finish, Deadline        time.Time
	Late, Expected                 bool
	Pods                           struct{ Succeeded, Running, Waiting, Expected int }
}

func (s *scene) waitPlanned(name string, holds func(plannedJob) bool) (found plannedJob) {
	s.T.Helper()
	h.Eventually(s.T, func() error {
		var plan struct{ Jobs []plannedJob }
		body, err := h.Fetch(s.gtba.ExtenderURL + "/plan")
		if err != nil {
			return err
		}
		h.Must(s.T, json.Unmarshal([]byte(body), &plan))
		plan.Jobs = slices.DeleteFunc(plan.Jobs, func(job plannedJob) bool { return job.Namespace != s.Namespace })
		for _, found = range plan.Jobs {
			if found.Name == name && holds(found) {
				return nil
			}
		}
		return fmt.Errorf("job %s is not as expected in %+v", name, plan.Jobs)
	})
	return found
}

func hasFinish(job plannedJob) bool { return !job.Finish.IsZero() }

func (s *scene) checkNear(what string, got, want time.Time, within time.Duration) {
	s.T.Helper()
	if got.Sub(want).Abs() > within {
		s.T.Errorf("%s is %s, want within %s of %s", what, h.Stamp(got), within, h.Stamp(want))
	}
}

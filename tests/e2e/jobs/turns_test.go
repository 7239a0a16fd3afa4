package jobs

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

// long outlasts any test, so a pod that takes it runs until the test ends it.
const long = 10 * time.Minute

// turn is a case that has a namespace and a node of 4 CPUs to itself.
type turn struct {
	name string
	play func(*tenant)
}

func TestTurnsInALife(t *testing.T) {
	playAtOnce(t, slices.Concat(successTurns, gangTurns, cronTurns, stopTurns), "garbagecollector")
}

// playAtOnce plays cases on one cluster, since they mostly wait: for a back-off, or for a CronJob's minute.
func playAtOnce(t *testing.T, turns []turn, controllers ...string) {
	c := h.Shared(t)
	c.StartKubelet()
	c.StartControllers(controllers...)
	c.Install()
	gtba := c.StartReplica(quick)

	var playing sync.WaitGroup
	for _, turn := range turns {
		playing.Go(func() {
			t.Run(turn.name, func(t *testing.T) { turn.play(&tenant{scene: &scene{c.Tenant(t, 1, 4), gtba}}) })
		})
	}
	playing.Wait()
}

type tenant struct {
	*scene
	probes int
}

func (s *tenant) confine(template *corev1.PodTemplateSpec) {
	template.Spec.NodeSelector = map[string]string{h.TenantLabel: s.Namespace}
}

func (s *tenant) create(jobs ...*batchv1.Job) {
	s.T.Helper()
	for _, job := range jobs {
		s.confine(&job.Spec.Template)
	}
	s.scene.create(jobs...)
}

// withPods gives a Job's pods another request, and options.
func withPods(job *batchv1.Job, cpus int, options ...h.Option) *batchv1.Job {
	pod := h.PlainPod("", cpus, h.ForScheduler(""))
	pod.Annotations = job.Spec.Template.Annotations
	for _, option := range options {
		option(pod)
	}
	job.Spec.Template = h.Job("", pod, 1).Spec.Template
	return job
}

func indexed(job *batchv1.Job) *batchv1.Job {
	job.Spec.CompletionMode = new(batchv1.IndexedCompletion)
	return job
}

func (s *tenant) patchSpec(kind, name, spec string) {
	s.T.Helper()
	s.Kubectl("patch", kind, name, `--patch={"spec": `+spec+`}`)
}

func templateWith(cpus int) string {
	return fmt.Sprintf(`{"template": {"spec": {"containers": [{"name": "main", "resources": {"requests": {"cpu": "%d"}}}]}}}`, cpus)
}

// catchUp returns once gtba has acted on all that has happened so far, so that a test can say what it did not do. It runs
// a Job that takes no room: the last thing that gtba writes, after all else that it owes, is that a pod has finished.
func (s *tenant) catchUp() {
	s.T.Helper()
	s.probes++
	name := fmt.Sprint("probe-", s.probes)
	s.create(withPods(job(name, 1, 1, time.Second), 0))
	s.waitRun(name)
	pod := s.WaitJobPods(name, 1)[0]
	h.Eventually(s.T, func() error {
		return h.Expect(s.Pod(pod).Annotations[h.Prefix+"state"] == "finished", "%s is not said to have finished", pod)
	})
}

func (s *tenant) podsOf(job string) []corev1.Pod {
	s.T.Helper()
	list, err := s.Pods().List(s.Context, metav1.ListOptions{LabelSelector: batchv1.JobNameLabel + "=" + job})
	h.Must(s.T, err)
	return list.Items
}

// waitRunning waits until so many pods of a Job run and are not being deleted, and returns their names. Those of an
// Indexed Job are in the order of their indexes.
func (s *tenant) waitRunning(job string, count int) (names []string) {
	s.T.Helper()
	h.Eventually(s.T, func() error {
		names = nil
		var others []string
		for _, pod := range s.podsOf(job) {
			if pod.Status.Phase == corev1.PodRunning && pod.DeletionTimestamp == nil {
				names = append(names, pod.Name)
			} else {
				others = append(others, fmt.Sprintf("%s is %s: %s", pod.Name, pod.Status.Phase, pod.Annotations[h.Prefix+"reason"]))
			}
		}
		return h.Expect(len(names) == count, "job %s runs %v, and not %d pods; %s", job, names, count, strings.Join(others, "; "))
	})
	return names
}

// finish lets the last pods of a Job succeed, once they run.
func (s *tenant) finish(job string, pods int) {
	s.T.Helper()
	for _, name := range s.waitRunning(job, pods) {
		s.Exit(name, 0)
	}
	s.waitCondition(job, batchv1.JobComplete)
}

func (s *tenant) waitSucceeded(job string, pods int32) {
	s.T.Helper()
	s.waitJob(job, func(job *batchv1.Job) error {
		return h.Expect(job.Status.Succeeded == pods, "%s has %d successes, not %d", job.Name, job.Status.Succeeded, pods)
	})
}

func (s *tenant) waitNoPods(job string) {
	s.T.Helper()
	h.Eventually(s.T, func() error { return h.Expect(len(s.podsOf(job)) == 0, "job %s still has pods", job) })
}

func (s *tenant) waitGone(job string) {
	s.T.Helper()
	h.Eventually(s.T, func() error {
		_, err := s.Client.BatchV1().Jobs(s.Namespace).Get(s.Context, job, metav1.GetOptions{})
		return h.Expect(errors.IsNotFound(err), "job %s is not gone (error: %v)", job, err)
	})
	s.waitNoPods(job)
}

// checkNeverStarted fails the test if a Job has had no pod, or if any has been bound, even one that is gone.
func (s *tenant) checkNeverStarted(job string) {
	s.T.Helper()
	s.catchUp()
	pods := slices.DeleteFunc(s.Observer.Records(), func(pod h.Record) bool {
		return pod.Namespace != s.Namespace || !strings.HasPrefix(pod.Name, job+"-")
	})
	if len(pods) == 0 {
		s.T.Fatalf("job %s has had no pod", job)
	}
	for _, pod := range pods {
		if pod.Node != "" {
			s.T.Fatalf("%s was started", pod.Name)
		}
	}
}

// eventsWith lists the namespace's Events that have a reason.
func (s *tenant) eventsWith(reason string) (events []string) {
	s.T.Helper()
	s.catchUp()
	list, err := s.Client.CoreV1().Events(s.Namespace).List(s.Context, metav1.ListOptions{FieldSelector: "reason=" + reason})
	h.Must(s.T, err)
	for _, event := range list.Items {
		events = append(events, event.Name+": "+event.Message)
	}
	return events
}

func (s *tenant) checkNoEvent(reason string) {
	s.T.Helper()
	if events := s.eventsWith(reason); len(events) > 0 {
		s.T.Errorf("a false %s: %s", reason, strings.Join(events, "\n"))
	}
}

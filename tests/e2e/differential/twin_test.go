package differential

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	h "gtba.io/gtba/tests/e2e/harness"
)

// twin is one playing of a life, in a namespace and on nodes of its own. It also decides when its deleted pods stop.
type twin struct {
	*h.Cluster
	work        *work
	isAnnotated bool

	state        *state // as last seen
	firing       int
	hasSucceeded bool // the Job that the follower is after

	exitCode       int32  // of the pods that are being deleted
	evicted, stuck string // the last pod to be evicted, and one that does not stop
	rushed         map[types.UID]bool
}

func newTwin(t *testing.T, c *h.Cluster, w *work, annotated bool) *twin {
	nodes, cpus := w.nodes()
	return &twin{
		Cluster: c.Tenant(t, nodes, cpus), work: w, isAnnotated: annotated, state: new(state), rushed: map[types.UID]bool{},
	}
}

func (t *twin) termsOn(place string) map[string]string {
	if t.isAnnotated && t.work.place == place {
		return maps.Clone(t.work.terms)
	}
	return nil
}

func (t *twin) jobSpec() batchv1.JobSpec {
	pod := h.PlainPod("", t.work.cpus, h.ForScheduler(""), h.RunsUntilEnded, h.Lingers, t.OnOwnNodes)
	maps.Copy(pod.Annotations, t.termsOn(onPodTemplate))
	spec := t.work.spec
	spec.Template = h.Job("", pod, 1).Spec.Template
	return spec
}

func (t *twin) createJob(job *batchv1.Job) {
	_, err := t.Client.BatchV1().Jobs(t.Namespace).Create(t.Context, job, metav1.CreateOptions{})
	h.Must(t.T, err)
}

func (t *twin) createWork() {
	meta := metav1.ObjectMeta{Name: workName, Annotations: t.termsOn(onOwner)}
	if !t.work.isCron() {
		t.createJob(&batchv1.Job{ObjectMeta: meta, Spec: t.jobSpec()})
		return
	}
	_, err := t.Client.BatchV1().CronJobs(t.Namespace).Create(t.Context, &batchv1.CronJob{ObjectMeta: meta, Spec: batchv1.CronJobSpec{
		Schedule: t.work.schedule(0), TimeZone: new("Etc/UTC"), ConcurrencyPolicy: t.work.concurrency,
		SuccessfulJobsHistoryLimit: &t.work.history, FailedJobsHistoryLimit: &t.work.history,
		JobTemplate: batchv1.JobTemplateSpec{ObjectMeta: metav1.ObjectMeta{Annotations: t.termsOn(onJobTemplate)}, Spec: t.jobSpec()},
	}}, metav1.CreateOptions{})
	h.Must(t.T, err)
	t.patchCron(fmt.Sprintf(`{"status": {"lastScheduleTime": %q}}`, t.work.epoch.Format(time.RFC3339)), "status")
}

// createFollower gives the annotated twin a pod that takes no room, and shows when gtba takes the Job for a success.
func (t *twin) createFollower() {
	if t.isAnnotated && !t.work.isCron() {
		t.Submit(h.Task(followerName, 0, time.Second, h.With("after", workName), t.OnOwnNodes))
	}
}

func (t *twin) patchJob(name, patch string) {
	_, err := t.Client.BatchV1().Jobs(t.Namespace).Patch(t.Context, name, types.StrategicMergePatchType, []byte(patch), metav1.PatchOptions{})
	h.Must(t.T, err)
}

func (t *twin) patchCron(patch string, subresources ...string) {
	_, err := t.Client.BatchV1().CronJobs(t.Namespace).
		Patch(t.Context, workName, types.StrategicMergePatchType, []byte(patch), metav1.PatchOptions{}, subresources...)
	h.Must(t.T, err)
}

// fire makes the CronJob due. After a change of its schedule alone, the controller would sleep until the next hour.
func (t *twin) fire() {
	t.firing++
	t.patchCron(fmt.Sprintf(`{"spec": {"schedule": %q}}`, t.work.schedule(t.firing)))
	t.patchCron(fmt.Sprintf(`{"metadata": {"labels": {"firing": "%d"}}}`, t.firing))
}

// runningPods names a running pod of a Job for each index.
func (t *twin) runningPods(job string, indexes ...int) (names []string) {
	pods := t.state.jobs[job].runningPods()
	for _, index := range indexes {
		at := slices.IndexFunc(pods, func(pod *corev1.Pod) bool { return indexOf(pod) == index })
		names, pods = append(names, pods[at].Name), slices.Delete(pods, at, at+1)
	}
	return names
}

// look reads the twin's state, moves its pods on, and returns an error unless it is at rest. Each owner is read after
// what it owns, so its status is never older than they are.
func (t *twin) look() error {
	pods, err := t.Pods().List(t.Context, metav1.ListOptions{})
	h.Must(t.T, err)
	jobs, err := t.Client.BatchV1().Jobs(t.Namespace).List(t.Context, metav1.ListOptions{})
	h.Must(t.T, err)
	t.state = newState(t.readCron(), jobs.Items, pods.Items)
	t.checkFollower(pods.Items)
	if t.movePodsOn() {
		return fmt.Errorf("a pod has yet to stop")
	}
	return t.state.checkAtRest(t.work.firingTime(t.firing))
}

func (t *twin) readCron() *batchv1.CronJob {
	if !t.work.isCron() {
		return nil
	}
	cron, err := t.Client.BatchV1().CronJobs(t.Namespace).Get(t.Context, workName, metav1.GetOptions{})
	if errors.IsNotFound(err) {
		return nil
	}
	h.Must(t.T, err)
	return cron
}

func (t *twin) checkFollower(pods []corev1.Pod) {
	if job := t.state.jobs[workName]; job != nil && job.has(batchv1.JobSuccessCriteriaMet) {
		t.hasSucceeded = true
	}
	started := slices.ContainsFunc(pods, func(pod corev1.Pod) bool { return pod.Name == followerName && pod.Spec.NodeName != "" })
	if started && !t.hasSucceeded {
		t.T.Fatalf("the pod that is after the Job has started, and the Job has not succeeded")
	}
}

// movePodsOn stops the pods that are being deleted, and ends those of rushed Jobs. It says whether there were any.
func (t *twin) movePodsOn() (moving bool) {
	// To the controller, a deleted pod that exits with 0 is a failure if it was seen in between, and else a success. So such
	// a pod stops only once it has been counted, unless the controller waits for its end.
	stop := func(pod *corev1.Pod, awaited bool) {
		moving = true
		prompt := pod.Name == t.evicted && (awaited || t.exitCode != exitSuccess)
		if pod.Spec.NodeName != "" && pod.DeletionTimestamp != nil && !hasEnded(pod) && (prompt || !isTracked(pod)) {
			t.Exit(pod.Name, t.exitCode)
		}
	}
	for _, pod := range t.state.orphans {
		stop(pod, false)
	}
	for _, job := range t.state.jobs {
		for _, pod := range job.terminating {
			if pod.Name != t.stuck || job.DeletionTimestamp != nil {
				stop(pod, job.replacesOnlyFailed())
			}
		}
		if job.rushed = t.rushed[job.UID]; job.rushed {
			for _, pod := range job.runningPods() {
				t.Exit(pod.Name, exitSuccess)
				moving = true
			}
		}
	}
	return moving
}

func (t *twin) warnings() []corev1.Event {
	events, err := t.Client.CoreV1().Events(t.Namespace).List(t.Context, metav1.ListOptions{FieldSelector: "type=Warning,reason!=FailedScheduling"})
	h.Must(t.T, err)
	return events.Items
}

func showEvent(event corev1.Event) string {
	return fmt.Sprintf("%s on %s: %s", event.Reason, event.InvolvedObject.Name, event.Message)
}

// falseWarnings lists the Events that nothing in the life gave cause for.
func (t *twin) falseWarnings() (found []string) {
	unfounded := []string{"NotScheduledByGtba", "InvalidAnnotation", "DeadlineMissed", "FailedByDeadline"}
	// A run is told that the next will replace it, and a Job that is suspended or too large that its deadline is at risk.
	if t.work.terms[h.Prefix+"deadline"] == "" && t.work.concurrency != batchv1.ReplaceConcurrent {
		unfounded = append(unfounded, "DeadlineAtRisk", "DeadlineUnreachable")
	}
	if t.work.cpus != tooManyCPUs {
		unfounded = append(unfounded, "Unplaceable", "DeadlineUnreachable")
	}
	for _, event := range t.warnings() {
		if slices.Contains(unfounded, event.Reason) {
			found = append(found, showEvent(event))
		}
	}
	return found
}

// report gives the twin's last state, with what gtba said of each Job and of each pod that has not ended.
func (t *twin) report() string {
	lines := []string{t.state.String()}
	said := func(meta metav1.ObjectMeta) string {
		return strings.TrimSpace(meta.Annotations[h.Prefix+"state"] + " " + meta.Annotations[h.Prefix+"reason"])
	}
	for _, name := range t.state.names() {
		job := t.state.jobs[name]
		lines = append(lines, fmt.Sprintf("  job %s: %s", name, said(job.ObjectMeta)))
		for _, pod := range slices.Concat(job.active, job.terminating) {
			lines = append(lines, fmt.Sprintf("  pod %s, %s on %q: %s", pod.Name, pod.Status.Phase, pod.Spec.NodeName, said(pod.ObjectMeta)))
		}
	}
	for _, event := range t.warnings() {
		lines = append(lines, "  "+showEvent(event))
	}
	return strings.Join(lines, "\n") + "\n"
}

package node

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const jobs, atOnce, runTime = 21, 3, 10 * time.Second

// promise is a pod's first planned start.
type promise struct {
	start, given time.Time
	withheld     bool // it was told that its deadline is too tight to promise
}

// runBatch runs Jobs with exact durations and one hard deadline. It checks that each pod that is given a start keeps the
// deadline, and from then on gets no Event to the contrary. It returns how far each such pod started from that start.
func runBatch(t *testing.T, n *h.RealNode, batch string, due time.Duration) (errors []time.Duration) {
	var promises sync.Map
	n.Observer.OnChange(func(pod *corev1.Pod) {
		if start := h.Instant(pod, "planned-start"); !start.IsZero() {
			withheld := strings.Contains(pod.Annotations[h.Prefix+"reason"], "too little to promise")
			promises.LoadOrStore(pod.Name, promise{start, time.Now(), withheld})
		}
	})
	deadline := time.Now().Add(due).Truncate(time.Second)
	template := h.Task("", 0, runTime, h.ForScheduler(""), h.Sleeps(runTime, n.FreeMilliCPU()/atOnce), h.DueBy(deadline))
	for i := range jobs {
		_, err := n.Client.BatchV1().Jobs(n.Namespace).Create(n.Context, h.Job(fmt.Sprint(batch, "-", i), template, 1), metav1.CreateOptions{})
		h.Must(t, err)
	}
	var names []string
	for i := range jobs {
		names = append(names, n.WaitJobPods(fmt.Sprint(batch, "-", i), 1)[0])
	}
	h.Eventually(t, func() error {
		return h.Expect(!slices.ContainsFunc(names, func(name string) bool {
			record := n.Record(name)
			return record.Ended.IsZero() && (record.Node != "" || time.Now().Before(deadline))
		}), "the batch is not over")
	})

	for _, name := range names {
		value, promised := promises.Load(name)
		if !promised || value.(promise).withheld {
			continue
		}
		pod, first := n.Pod(name), value.(promise)
		if pod.Status.Phase != corev1.PodSucceeded {
			t.Errorf("%s was promised at %s a start at %s, and is %s: %v", name, h.Stamp(first.given), h.Stamp(first.start), pod.Status.Phase, pod.Annotations)
			continue
		}
		if exit := pod.Status.ContainerStatuses[0].State.Terminated.FinishedAt; exit.After(deadline) {
			t.Errorf("%s exited %v after its deadline", name, exit.Sub(deadline))
		}
		events, err := n.Client.CoreV1().Events(n.Namespace).List(n.Context, metav1.ListOptions{FieldSelector: "involvedObject.name=" + name})
		h.Must(t, err)
		for _, event := range events.Items {
			withdrawn := event.Reason == "DeadlineUnreachable" && event.EventTime.After(first.given)
			if withdrawn || event.Reason == "Overrunning" || event.Reason == "DeadlineMissed" {
				t.Errorf("%s, promised at %s, got %s at %s: %s", name, h.Stamp(first.given), event.Reason, h.Stamp(event.EventTime.Time), event.Message)
			}
		}
		errors = append(errors, n.Record(name).Bound.Sub(first.start).Round(100*time.Millisecond))
	}
	t.Logf("%s: %d of %d were promised and ran, off their first predictions by %v", batch, len(errors), jobs, errors)
	return errors
}

func TestExactDurationsKeepEveryPromiseThoughPodsTakeTimeToStartAndStop(t *testing.T) {
	n := h.OnRealNode(t)
	n.Deploy("replicas=0")

	// Seven bare runs fit this deadline, so a plan that ignored overhead would promise it to all.
	if ran := len(runBatch(t, n, "unseen", 75*time.Second)); ran < jobs/2 {
		t.Errorf("only %d were promised and ran", ran)
	}
	// What has been seen holds only while the machine's load stays the same, so a batch may be repeated.
	for round := range 3 {
		errors := runBatch(t, n, fmt.Sprint("seen", round), 150*time.Second)
		if len(errors) == jobs && !slices.ContainsFunc(errors, func(off time.Duration) bool { return off.Abs() > 3*time.Second }) {
			return
		}
	}
	t.Errorf("with the overhead seen, all should start within 3 s of their first prediction")
}

package harness

import (
	"context"
	"encoding/json"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

const (
	runsForKey = "kubelet.test/runs-for"
	lingersKey = "kubelet.test/lingers"
	retryPause = 200 * time.Millisecond
)

// StartKubelet stands in for every node's kubelet, for the pods that are created or changed from now on. A bound pod
// is Running at once. It succeeds after the time given by RunsFor, else by its simulated duration or its duration, over
// its node's speed; with none of them it runs until End. A pod that is being deleted is stopped, unless it
// Lingers, and is removed once it has stopped.
func (c *Cluster) StartKubelet() {
	ctx, cancel := context.WithCancel(c.Context)
	c.T.Cleanup(cancel)
	running, removed := map[types.UID]context.CancelFunc{}, map[types.UID]bool{}
	c.Observer.OnChange(func(pod *corev1.Pod) {
		if pod.Spec.NodeName == "" {
			return
		}
		stop, started := running[pod.UID]
		leaving := pod.DeletionTimestamp != nil
		if started && (leaving || hasEnded(pod)) {
			stop()
			delete(running, pod.UID)
		}
		switch {
		case leaving && !removed[pod.UID] && (hasEnded(pod) || pod.Annotations[lingersKey] == ""):
			removed[pod.UID] = true
			go c.remove(ctx, pod)
		case !started && !leaving && !hasEnded(pod):
			life, stop := context.WithCancel(ctx)
			running[pod.UID] = stop
			go c.run(life, pod)
		}
	})
}

func (c *Cluster) run(ctx context.Context, pod *corev1.Pod) {
	start := time.Now()
	persist(ctx, func() error { return c.setPhase(pod, corev1.PodRunning, 0, start) })
	for _, key := range []string{runsForKey, Prefix + "simulated-duration", Prefix + "duration"} {
		duration, err := time.ParseDuration(pod.Annotations[key])
		if err != nil {
			continue
		}
		if node := c.Observer.node(pod.Spec.NodeName); node != nil {
			if speed, set := setting(node, "speed"); set {
				duration = time.Duration(float64(duration) / speed)
			}
		}
		select {
		case <-time.After(time.Until(start.Add(duration))):
			persist(ctx, func() error { return c.setPhase(pod, corev1.PodSucceeded, 0, start) })
		case <-ctx.Done():
		}
		return
	}
}

func (c *Cluster) remove(ctx context.Context, pod *corev1.Pod) {
	if !hasEnded(pod) {
		persist(ctx, func() error { return c.setPhase(pod, corev1.PodFailed, 1, startOf(pod)) })
	}
	options := metav1.DeleteOptions{GracePeriodSeconds: new(int64), Preconditions: metav1.NewUIDPreconditions(string(pod.UID))}
	persist(ctx, func() error { return c.Client.CoreV1().Pods(pod.Namespace).Delete(c.Context, pod.Name, options) })
}

// persist tries a write until it is made, or its pod is gone or replaced.
func persist(ctx context.Context, write func() error) {
	for ctx.Err() == nil {
		if err := write(); err == nil || errors.IsNotFound(err) || errors.IsConflict(err) || errors.IsInvalid(err) {
			return
		}
		time.Sleep(retryPause)
	}
}

// End makes a bound pod succeed or fail now.
func (c *Cluster) End(name string, phase corev1.PodPhase) {
	c.T.Helper()
	if phase == corev1.PodSucceeded {
		c.Exit(name, 0)
	} else {
		c.Exit(name, 1)
	}
}

// Exit makes a bound pod's containers exit with a code now.
func (c *Cluster) Exit(name string, code int32) {
	c.T.Helper()
	pod, phase := c.Pod(name), corev1.PodFailed
	if code == 0 {
		phase = corev1.PodSucceeded
	}
	Must(c.T, c.setPhase(pod, phase, code, startOf(pod)))
}

func startOf(pod *corev1.Pod) time.Time {
	if pod.Status.StartTime == nil {
		return time.Now()
	}
	return pod.Status.StartTime.Time
}

func (c *Cluster) setPhase(pod *corev1.Pod, phase corev1.PodPhase, code int32, start time.Time) error {
	started := metav1.NewTime(start)
	state := corev1.ContainerState{Running: &corev1.ContainerStateRunning{StartedAt: started}}
	if phase != corev1.PodRunning {
		exit := corev1.ContainerStateTerminated{ExitCode: code, StartedAt: started, FinishedAt: metav1.Now()}
		state = corev1.ContainerState{Terminated: &exit}
	}
	var statuses []corev1.ContainerStatus
	for _, container := range pod.Spec.Containers {
		statuses = append(statuses, corev1.ContainerStatus{Name: container.Name, Image: container.Image, State: state})
	}
	// The preconditions spare a new pod of the same name, and keep a slow Running from undoing the end.
	operations := []map[string]any{{"op": "test", "path": "/metadata/uid", "value": pod.UID}}
	if phase == corev1.PodRunning {
		operations = append(operations, map[string]any{"op": "test", "path": "/status/phase", "value": corev1.PodPending})
	}
	for field, value := range map[string]any{"phase": phase, "startTime": started, "containerStatuses": statuses} {
		operations = append(operations, map[string]any{"op": "add", "path": "/status/" + field, "value": value})
	}
	patch, err := json.Marshal(operations)
	if err == nil {
		_, err = c.Client.CoreV1().Pods(pod.Namespace).Patch(c.Context, pod.Name, types.JSONPatchType, patch, metav1.PatchOptions{}, "status")
	}
	return err
}

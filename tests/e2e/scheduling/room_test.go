package scheduling

import (
	"fmt"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	h "gtba.io/gtba/tests/e2e/harness"
)

// A batch that is arriving puts the next pass off, so kube-scheduler offers the room to the long tasks before any plan.
func TestRoomThatAppearsGoesToTheUrgentTask(t *testing.T) {
	for name, open := range map[string]func(*h.Cluster){
		"uncordon":       func(c *h.Cluster) { c.Kubectl("uncordon", "node") },
		"new node":       func(c *h.Cluster) { c.AddNodes(h.Node("added", 1)) },
		"service leaves": func(c *h.Cluster) { c.DeletePod("service") },
	} {
		t.Run(name, func(t *testing.T) {
			c := h.Shared(t)
			node := h.Node("node", 1)
			node.Spec.Unschedulable = name == "uncordon"
			c.AddNodes(node)
			if !node.Spec.Unschedulable {
				c.Submit(h.PlainPod("service", 1, h.OnNode("node")))
			}
			long := h.Tasks("long", 20, 1, 8*time.Hour)
			c.Submit(long...)
			c.Submit(h.Task("urgent", 1, 10*time.Minute, h.With("deadline", "1h")))
			c.Deploy("gtba.extraArgs={--batch-window=3s}")
			for _, name := range append(h.Names(long), "urgent") {
				c.WaitEvent(name, "FailedScheduling")
			}

			c.Submit(h.Task("arrival", 1, time.Minute, h.With("earliest-start", "24h")))
			open(c)
			h.Eventually(t, func() error {
				for _, record := range c.Observer.Records() {
					if record.Node != "" && record.Name != "service" {
						return nil
					}
				}
				return fmt.Errorf("no task is bound")
			})
			c.CheckUnbound(h.Names(long)...)
			if !t.Failed() {
				c.WaitBound("urgent")
			}
		})
	}
}

// startKubeletsWithOneBroken rejects the pods of the node "broken", and lets the others succeed after a second.
func startKubeletsWithOneBroken(c *h.Cluster) {
	seen := map[types.UID]bool{}
	c.Observer.OnChange(func(pod *corev1.Pod) {
		if pod.Spec.NodeName == "" || seen[pod.UID] {
			return
		}
		seen[pod.UID] = true
		status, after := `{"status": {"phase": "Succeeded"}}`, time.Second
		if pod.Spec.NodeName == "broken" {
			status, after = `{"status": {"phase": "Failed", "reason": "UnexpectedAdmissionError"}}`, 0
		}
		time.AfterFunc(after, func() {
			_, _ = c.Pods().Patch(c.Context, pod.Name, types.MergePatchType, []byte(status), metav1.PatchOptions{}, "status")
		})
	})
}

// runJobs runs Jobs of one pod that may be retried once, and returns how many pods went to the broken node.
func runJobs(t *testing.T, count int, nodes ...*corev1.Node) (rejected int) {
	c := h.Shared(t)
	c.AddNodes(nodes...)
	startKubeletsWithOneBroken(c)
	c.StartControllers()
	c.Deploy()
	jobs := c.Client.BatchV1().Jobs(c.Namespace)
	for i := range count {
		job := h.Job(fmt.Sprint("job-", i), h.Task("", 1, time.Second), 1)
		job.Spec.BackoffLimit = new(int32(1))
		_, err := jobs.Create(c.Context, job, metav1.CreateOptions{})
		h.Must(t, err)
	}
	h.Eventually(t, func() error {
		list, err := jobs.List(c.Context, metav1.ListOptions{})
		h.Must(t, err)
		for _, job := range list.Items {
			if job.Status.Failed > *job.Spec.BackoffLimit {
				t.Fatalf("%s has used up its tries", job.Name)
			}
			if job.Status.CompletionTime == nil {
				err = fmt.Errorf("%s has yet to succeed", job.Name)
			}
		}
		return err
	})
	for _, record := range c.Observer.Records() {
		if record.Node == "broken" {
			rejected++
		}
	}
	return rejected
}

// Of idle nodes that are alike, the first by name is taken.
func TestARetryLeavesTheNodeThatRejectedIt(t *testing.T) {
	if rejected := runJobs(t, 1, h.Node("broken", 4), h.Node("sound-1", 4), h.Node("sound-2", 4)); rejected != 1 {
		t.Errorf("%d pods were rejected, want 1", rejected)
	}
}

// It takes two Jobs to make the node suspect, and a third pod may be on its way by then.
func TestANodeThatRejectsEverythingDoesNotDrawTheQueue(t *testing.T) {
	if rejected := runJobs(t, 16, h.Node("broken", 2), h.Node("sound", 2)); rejected < 2 || rejected > 3 {
		t.Errorf("%d pods were rejected, want 2 or 3", rejected)
	}
}

package scheduling

import (
	"fmt"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

// important makes a PriorityClass that lasts as long as the test.
func important(c *h.Cluster) h.Option {
	c.Kubectl("create", "priorityclass", c.Namespace, "--value=1000")
	c.T.Cleanup(func() { c.Kubectl("delete", "priorityclass", c.Namespace) })
	option := func(pod *corev1.Pod) { pod.Spec.PriorityClassName = c.Namespace }
	h.Eventually(c.T, func() error {
		_, err := c.Pods().Create(c.Context, h.PlainPod("probe", 1, option), metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}})
		return err
	})
	return option
}

func TestAHeldHighPriorityPodEvictsNothing(t *testing.T) {
	eitherWay(t, func(t *testing.T, held h.Option) {
		c, _ := deploy(t, h.Node("node", 1))
		c.Submit(h.PlainPod("lowly", 1))
		c.WaitBound("lowly")

		high := important(c)
		c.Submit(h.Task("important", 1, time.Hour, held, high, h.With("earliest-start", "1h")))
		c.WaitAnnotated("important", "state")
		if !h.IsGated(c.Pod("important")) {
			c.WaitEvent("important", "FailedScheduling") // so kube-scheduler has tried to preempt
		}
		if nominated := c.Pod("important").Status.NominatedNodeName; nominated != "" || c.Pod("lowly").DeletionTimestamp != nil {
			t.Fatalf("a pod is being evicted from %q an hour early", nominated)
		}

		c.Submit(h.PlainPod("plain", 1, high)) // this one does evict, so the silence above was gtba's doing
		c.WaitBound("plain")
	})
}

func TestAHighPriorityTaskMayPreemptOnceItsWindowOpens(t *testing.T) {
	c, _ := deploy(t, h.Node("node", 1))
	c.Submit(h.PlainPod("lowly", 1))
	c.WaitBound("lowly")
	c.Submit(h.Task("important", 1, time.Hour, important(c), h.With("earliest-start", "3s")))
	if opens, evicted := c.WaitBound("important").Earliest, c.WaitEnded("lowly").Ended; evicted.Before(opens) {
		t.Errorf("the window opens at %v, and the eviction was at %v", opens, evicted)
	}
}

func TestATaskEvictsOnlyWhereItCouldThenStart(t *testing.T) {
	// kube-scheduler prefers the node with the fewest victims.
	c, _ := deploy(t, h.Node("expiring", 2, "available-until", h.Stamp(time.Now().Add(10*time.Minute))), h.Node("lasting", 2))
	c.Submit(h.PlainPod("spared", 2, h.OnNode("expiring")), h.PlainPod("one", 1, h.OnNode("lasting")), h.PlainPod("two", 1, h.OnNode("lasting")))
	c.Submit(h.Task("important", 2, time.Hour, important(c)))
	if node, spared := c.WaitBound("important").Node, c.Record("spared"); node != "lasting" || !spared.Ended.IsZero() {
		t.Errorf("it runs on %s, and the pod on the node that expires is %+v", node, spared)
	}
}

func TestPodsThatCannotBeBoundYieldToOneThatCan(t *testing.T) {
	c, _ := deploy(t, h.Node("node", 1))
	lacksVolume := func(pod *corev1.Pod) {
		claim := &corev1.PersistentVolumeClaimVolumeSource{ClaimName: "missing"}
		pod.Spec.Volumes = []corev1.Volume{{Name: "data", VolumeSource: corev1.VolumeSource{PersistentVolumeClaim: claim}}}
	}
	c.Submit(h.Tasks("broken", 5, 1, time.Hour, lacksVolume, important(c))...)
	c.Submit(h.Task("healthy", 1, time.Second, h.With("deadline", "30m")))
	c.WaitBound("healthy")
}

func TestAPlainPodIsNeverHeldAndThePlanGivesWayToIt(t *testing.T) {
	c, gtba := deploy(t, h.Node("node", 2))
	c.Submit(h.Task("reserves", 2, time.Hour, h.With("earliest-start", "30m"), h.With("deadline", "91m")))
	gtba.WaitState("reserves", "planned")
	c.Submit(h.Task("too-long", 1, time.Hour))
	gtba.WaitState("too-long", "planned")

	c.Submit(h.PlainPod("plain", 1))
	c.WaitBound("plain")
	if annotations := c.Pod("plain").Annotations; len(annotations) != 0 {
		t.Errorf("the plain pod was annotated: %v", annotations)
	}
	gtba.WaitState("reserves", "unplaceable")
	c.WaitBound("too-long")
}

func TestAShortTaskFillsAGapThatALongOneMayNot(t *testing.T) {
	c, gtba := deploy(t, h.Node("node", 1))
	c.Submit(h.Task("reserves", 1, time.Hour, h.With("earliest-start", "30m"), h.With("deadline", "91m")))
	reserved := gtba.WaitState("reserves", "planned")
	c.Submit(h.Task("long", 1, time.Hour), h.Task("short", 1, 10*time.Minute))
	c.WaitBound("short")
	if long := gtba.WaitState("long", "planned"); long.Start.Before(reserved.Finish) {
		t.Errorf("the long task is planned for %v, before the reservation ends at %v", long.Start, reserved.Finish)
	}
}

// attachesOne lets each node attach one volume, and returns an option that gives a pod a volume of its own.
func attachesOne(c *h.Cluster, nodes ...string) h.Option {
	apply := func(format string, args ...any) {
		_, _, err := h.Try(fmt.Sprintf(format, args...), c.KubectlCommand("create", "-f", "-")...)
		h.Must(c.T, err)
	}
	for _, node := range nodes {
		apply(`{"apiVersion": "storage.k8s.io/v1", "kind": "CSINode", "metadata": {"name": %[1]q},
			"spec": {"drivers": [{"name": "example.com", "nodeID": %[1]q, "allocatable": {"count": 1}}]}}`, node)
		c.T.Cleanup(func() { c.Kubectl("delete", "csinode", node) })
	}
	return func(pod *corev1.Pod) {
		apply(`{"apiVersion": "v1", "kind": "PersistentVolume", "metadata": {"name": %[1]q}, "spec": {"capacity": {"storage": "1Gi"},
			"accessModes": ["ReadWriteOnce"], "csi": {"driver": "example.com", "volumeHandle": %[1]q}}}
			{"apiVersion": "v1", "kind": "PersistentVolumeClaim",
			"metadata": {"name": %[1]q, "annotations": {"pv.kubernetes.io/bind-completed": "yes"}},
			"spec": {"volumeName": %[1]q, "accessModes": ["ReadWriteOnce"], "resources": {"requests": {"storage": "1Gi"}}}}`,
			c.Namespace+"-"+pod.Name)
		pod.Spec.Volumes = []corev1.Volume{{Name: "data", VolumeSource: corev1.VolumeSource{
			PersistentVolumeClaim: &corev1.PersistentVolumeClaimVolumeSource{ClaimName: c.Namespace + "-" + pod.Name}}}}
	}
}

func TestAPodAtAnAttachLimitThatThePlannerCannotSeeStillRuns(t *testing.T) {
	eitherWay(t, func(t *testing.T, held h.Option) {
		c, _ := deploy(t, h.Node("fast", 2, "speed", "10"), h.Node("slow", 1))
		attached := attachesOne(c, "fast", "slow")
		c.Submit(h.PlainPod("resident", 1, attached, h.OnNode("fast")))
		c.Submit(h.Task("second", 1, time.Hour, held, attached))
		if node := c.WaitBound("second").Node; node != "slow" {
			t.Fatalf("it is bound to %s", node)
		}

		// No node will have this one for now, and it must not keep the last CPU from others.
		c.Submit(h.Task("third", 1, time.Hour, held, attached))
		c.WaitEvent("third", "FailedScheduling")
		c.Submit(h.Task("sociable", 1, time.Hour, held))
		c.WaitBound("sociable")

		c.End("second", corev1.PodSucceeded)
		c.End("sociable", corev1.PodSucceeded)
		c.DeletePod("resident")
		c.WaitBound("third")
	})
}

func TestAnotherControllersGateIsLeftAloneAndReservesNothing(t *testing.T) {
	c, gtba := deploy(t, h.Node("node", 1))
	c.Submit(h.Task("queued", 1, time.Hour, func(pod *corev1.Pod) {
		pod.Spec.SchedulingGates = append(pod.Spec.SchedulingGates, corev1.PodSchedulingGate{Name: "example.com/quota"})
	}))
	gtba.WaitState("queued", "waiting")
	c.Submit(h.Task("free", 1, time.Second))
	c.WaitEnded("free")

	c.Kubectl("patch", "pod", "queued", `--patch={"spec": {"schedulingGates": [{"$patch": "delete", "name": "example.com/quota"}]}}`)
	c.WaitBound("queued")
}

package claims

import (
	"slices"
	"testing"
	"time"

	h "gtba.io/gtba/tests/e2e/harness"
	corev1 "k8s.io/api/core/v1"
)

func startWithPodGroups(t *testing.T, cpus int) (*h.Cluster, *h.Replica) {
	const gate = "--feature-gates=GenericWorkload=true"
	c := h.New(t, gate, "--runtime-config=scheduling.k8s.io/v1beta1=true")
	c.AddNodes(h.Nodes(1, cpus)...)
	c.StartKubelet()
	return c, c.Deploy("scheduler.extraArgs={" + gate + "}")
}

func inPodGroup(name string) h.Option {
	return func(pod *corev1.Pod) { pod.Spec.SchedulingGroup = &corev1.PodSchedulingGroup{PodGroupName: &name} }
}

func TestAPodGroupWaitsForAllOfItsMembers(t *testing.T) {
	c, _ := startWithPodGroups(t, 2)
	apply(c, `{apiVersion: scheduling.k8s.io/v1beta1, kind: PodGroup, metadata: {name: pair},
  spec: {schedulingPolicy: {gang: {minCount: 2}}}}`)
	c.Submit(h.Task("left", 1, time.Minute, inPodGroup("pair")))
	c.WaitDescribed("left", "group podgroup/pair has 1 of its 2 members")
	c.Submit(h.Task("right", 1, time.Minute, inPodGroup("pair")))
	c.WaitBound("left", "right")
}

func TestAPodGroupThatIsLargerThanTheRoomRunsAsTheRoomAllows(t *testing.T) {
	c, gtba := startWithPodGroups(t, 3)
	for name, policy := range map[string]string{"gang": "gang: {minCount: 2}", "basic": "basic: {}"} {
		apply(c, `{apiVersion: scheduling.k8s.io/v1beta1, kind: PodGroup, metadata: {name: `+name+`}, spec: {schedulingPolicy: {`+policy+`}}}`)
		members := h.Tasks(name, 12, 1, time.Hour, inPodGroup(name))
		waitRunning := func(count int) (running []string) {
			h.Eventually(t, func() error {
				running = slices.DeleteFunc(h.Names(members), func(name string) bool {
					record := c.Record(name)
					return record.Node == "" || !record.Ended.IsZero()
				})
				return h.Expect(len(running) == count, "these run: %v", running)
			})
			return running
		}
		c.Submit(members...)
		first := waitRunning(3)[0]
		c.End(first, corev1.PodSucceeded)
		c.WaitEnded(first)
		waitRunning(3)
		if lapsed := gtba.Metric("gtba_expired_releases_total"); lapsed > 0 {
			t.Errorf("%s: %v members were released in vain", name, lapsed)
		}
		c.Kubectl("delete", "pods", "--all", "--force", "--grace-period=0")
	}
}

// kube-scheduler preempts for a PodGroup without asking /preempt.
func TestAMemberThatHasLostItsGateNeitherStartsNorEvictsBeforeItsWindow(t *testing.T) {
	c, _ := startWithPodGroups(t, 3)
	apply(c, `{apiVersion: scheduling.k8s.io/v1, kind: PriorityClass, metadata: {name: high}, value: 100}`,
		`{apiVersion: scheduling.k8s.io/v1beta1, kind: PodGroup, metadata: {name: pair},
  spec: {priorityClassName: high, schedulingPolicy: {gang: {minCount: 2}}}}`)
	member := func(pod *corev1.Pod) { pod.Spec.PriorityClassName = "high"; inPodGroup("pair")(pod) }
	c.Submit(h.PlainPod("lowly", 1, h.OnNode("node-0"), h.RunsUntilEnded))
	c.Submit(h.Tasks("first", 2, 1, time.Hour, member)...)
	c.Submit(h.Task("later", 1, time.Hour, member, h.With("earliest-start", "1h")))
	c.WaitBound("first-0", "first-1")
	c.WaitEvent("later", "FailedScheduling")

	c.End("first-0", corev1.PodSucceeded)
	c.Submit(h.Task("next", 1, time.Hour, member))
	c.WaitBound("next")
	c.CheckUnbound("later")
	if c.Pod("lowly").DeletionTimestamp != nil {
		t.Error("a member that is held has evicted a pod")
	}
}

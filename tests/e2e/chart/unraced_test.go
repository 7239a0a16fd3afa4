package chart

import (
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

// byPolicyAndWebhook runs a test with each kind of admission, the default scheduler, and the values that it asks for.
func byPolicyAndWebhook(t *testing.T, value func(*h.Cluster) string, test func(*testing.T, *h.Cluster)) {
	for _, by := range []string{"policy", "webhook"} {
		t.Run(by, func(t *testing.T) {
			c := h.Shared(t)
			c.StartKubelet()
			c.StartScheduler(corev1.DefaultSchedulerName, nil)
			c.Install("admission.policy=false") // so that no earlier policy is taken for this one
			if by == "policy" {
				c.Deploy(value(c))
			} else {
				routeWebhook(c, c.Deploy(value(c), "admission.policy=false", "admission.webhook.enabled=true"))
			}
			test(t, c)
		})
	}
}

func TestTasksGoToDedicatedNodesAndNothingElseDoes(t *testing.T) {
	byPolicyAndWebhook(t, func(*h.Cluster) string { return "admission.dedicatedNodes=true" }, func(t *testing.T, c *h.Cluster) {
		c.AddNodes(h.Node("dedicated", 2), h.Node("shared", 2))
		c.Kubectl("label", "node", "dedicated", "node.gtba.io/dedicated=true")
		c.Kubectl("taint", "node", "dedicated", "node.gtba.io/dedicated=true:NoSchedule")
		unnamed, brief := h.ForScheduler(""), h.RunsFor(time.Second/4)
		tasks := append(h.Tasks("task", 4, 1, time.Second, unnamed, brief), h.Task("choosy", 1, time.Second, unnamed, brief, h.SelectsNode("dedicated")))
		plain := []*corev1.Pod{h.PlainPod("plain-0", 2, unnamed, brief), h.PlainPod("plain-1", 2, unnamed, brief)}
		c.Submit(append(tasks, plain...)...)
		for node, pods := range map[string][]*corev1.Pod{"dedicated": tasks, "shared": plain} {
			for _, name := range h.Names(pods) {
				if got := c.WaitEnded(name).Node; got != node {
					t.Errorf("%s ran on %s", name, got)
				}
			}
		}
		if selector := c.Pod("choosy").Spec.NodeSelector; len(selector) != 2 {
			t.Errorf("a task with a selector of its own has %v", selector)
		}
	})
}

func TestTheChosenNamespacesPlainPodsGoThroughOurSchedulerWithNoGate(t *testing.T) {
	chosen := func(c *h.Cluster) string { return "admission.allPodsIn={other," + c.Namespace + "}" }
	byPolicyAndWebhook(t, chosen, func(t *testing.T, c *h.Cluster) {
		unnamed, elsewhere := h.ForScheduler(""), func(pod *corev1.Pod) { pod.Namespace = "default" }
		for want, pods := range map[string][]*corev1.Pod{
			h.SchedulerName:             {h.PlainPod("plain", 1, unnamed)},
			"other":                     {h.PlainPod("named", 1, h.ForScheduler("other"))},
			corev1.DefaultSchedulerName: {h.PlainPod("placed", 1, unnamed, h.OnNode("node")), h.PlainPod("elsewhere", 1, unnamed, elsewhere)},
		} {
			for _, pod := range pods {
				if got := c.Admit(pod); got.Spec.SchedulerName != want || h.IsGated(got) {
					t.Errorf("%s got %s and %v", pod.Name, got.Spec.SchedulerName, got.Spec.SchedulingGates)
				}
			}
		}
		c.AddNodes(h.Node("node", 1))
		c.Submit(h.PlainPod("plain", 1, unnamed, h.RunsFor(time.Second)), h.Task("task", 1, time.Second, unnamed))
		c.WaitEnded("plain", "task")
	})
}

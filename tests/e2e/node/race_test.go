package node

import (
	"testing"

	h "gtba.io/gtba/tests/e2e/harness"
)

func TestWithOneSchedulerForTasksAndPlainPodsTheKubeletRefusesNone(t *testing.T) {
	n := h.OnRealNode(t)
	n.Deploy("replicas=0", "admission.allPodsIn={"+n.Namespace+"}")
	if race := n.RunRace(15, 4); race.Refused > 0 {
		t.Errorf("the kubelet refused %d pods", race.Refused)
	}
	if scheduler := n.Pod("plain-0").Spec.SchedulerName; scheduler != h.SchedulerName {
		t.Errorf("a plain pod went to %s", scheduler)
	}
}

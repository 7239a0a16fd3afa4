package placement

import (
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

func TestARelabelledPodRepelsThoseThatItRepelledAtFirst(t *testing.T) {
	c := h.Shared(t)
	c.AddNodes(h.Node("a", 100), h.Node("b", 100))
	ofRun := func(pod *corev1.Pod) { pod.Labels = map[string]string{"app": "etl", "run": "1"} }
	c.Submit(h.PlainPod("resident", 1, h.ForScheduler(oracle), h.OnNode("a"), ofRun, func(pod *corev1.Pod) {
		pod.Spec.Affinity = &corev1.Affinity{PodAntiAffinity: &corev1.PodAntiAffinity{
			RequiredDuringSchedulingIgnoredDuringExecution: []corev1.PodAffinityTerm{
				{TopologyKey: corev1.LabelHostname, LabelSelector: app("etl"), MatchLabelKeys: []string{"run"}}}}}
	}))
	c.Kubectl("label", "pod", "resident", "--overwrite", "run=2")
	burst := h.Tasks("task", 100, 1, time.Hour, ofRun) // enough to be bound directly, if nothing repelled them
	c.SubmitFast(burst...)
	gtba := c.Deploy()
	for _, pod := range burst {
		if node := c.WaitBound(pod.Name).Node; node != "b" {
			t.Fatalf("%s is on %s", pod.Name, node)
		}
	}
	if direct := gtba.Metric("gtba_direct_binds_total"); direct > 0 {
		t.Errorf("%v pods that may be repelled were bound directly", direct)
	}
}

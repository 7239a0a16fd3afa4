package placement

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

// Each generated pod is first shown to kube-scheduler alone. Then copies of all of them come as one burst of tasks. They
// neither repel nor fill a node, so what kube-scheduler allowed at first it would allow at any time.
func TestNoPodIsBoundDirectlyWhereKubeSchedulerWouldRefuseIt(t *testing.T) {
	const copies = 4
	c := h.Shared(t)
	second := c.Namespace + "-second"
	c.Kubectl("create", "namespace", second)
	c.Kubectl("label", "namespace", second, "app=second")
	g := generator{rand.New(rand.NewPCG(*firstSeed, 1)), []string{c.Namespace, second}}
	populate(c, g, 3)
	offers := startOracle(c)
	allowed := map[string][]string{}
	var burst []*corev1.Pod
	for i := range probeCount {
		probe := g.pod(fmt.Sprint("probe-", i), 8)
		probe.Namespace, probe.Spec.Affinity.PodAntiAffinity = c.Namespace, nil
		if i%3 > 0 {
			clear(probe.Labels)
		}
		allowed[probe.Name] = offeredTo(c, create(c, probe), offers)
		c.DeletePod(probe.Name)
		for number := range copies {
			task := h.Task(fmt.Sprint(probe.Name, ".", number), 1, time.Hour)
			task.Labels, task.Spec.Affinity, task.Spec.Volumes = probe.Labels, probe.Spec.Affinity, probe.Spec.Volumes
			task.Spec.NodeSelector, task.Spec.Tolerations = probe.Spec.NodeSelector, probe.Spec.Tolerations
			task.Spec.TopologySpreadConstraints = probe.Spec.TopologySpreadConstraints
			task.Spec.Containers[0].Ports = probe.Spec.Containers[0].Ports
			burst = append(burst, task)
		}
	}
	c.SubmitFast(burst...)
	gtba := c.Deploy()

	var direct []eventsv1.Event
	h.Eventually(t, func() error {
		list, err := c.Client.EventsV1().Events(c.Namespace).List(c.Context, metav1.ListOptions{FieldSelector: "reason=Scheduled"})
		h.Must(t, err)
		direct = slices.DeleteFunc(list.Items, func(event eventsv1.Event) bool { return !strings.HasPrefix(event.Name, "gtba.") })
		binds := int(gtba.Metric("gtba_direct_binds_total"))
		return h.Expect(binds > 0 && binds == len(direct), "%d direct binds have %d Events", binds, len(direct))
	})
	for _, event := range direct {
		pod := c.Pod(event.Regarding.Name)
		probe, _, _ := strings.Cut(pod.Name, ".")
		spec := pod.Spec
		if !slices.Contains(allowed[probe], spec.NodeName) || spec.Affinity.PodAffinity != nil ||
			len(spec.Volumes)+len(spec.TopologySpreadConstraints)+len(spec.Containers[0].Ports) > 0 {
			t.Errorf("%s is bound directly to %s, and kube-scheduler allows %v: %v", pod.Name, spec.NodeName, allowed[probe], spec)
		}
	}
	t.Logf("%d of %d pods were bound directly", len(direct), len(burst))
}

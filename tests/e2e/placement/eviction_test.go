package placement

import (
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

// tolerates adds a toleration of the taint for each number of seconds, where nil is for ever.
func tolerates(seconds ...*int64) h.Option {
	return func(pod *corev1.Pod) {
		for _, limit := range seconds {
			pod.Spec.Tolerations = append(pod.Spec.Tolerations, corev1.Toleration{Key: "reclaimed",
				Operator: corev1.TolerationOpExists, Effect: corev1.TaintEffectNoExecute, TolerationSeconds: limit})
		}
	}
}

// The seconds count from the bind, however old the taint is, and of several tolerations the first that matches decides.
func TestATaskIsKeptOffANodeThatWouldEvictIt(t *testing.T) {
	tainted := h.Node("a", 8)
	tainted.Spec.Taints = []corev1.Taint{
		{Key: "reclaimed", Effect: corev1.TaintEffectNoExecute, TimeAdded: new(metav1.NewTime(time.Now().Add(-24 * time.Hour)))}}
	c, _ := deploy(t, tainted, h.Node("z", 1))
	h.NewProcess(t, "kube-controller-manager", h.Tool(t, "kube-controller-manager"), "--kubeconfig="+c.Kubeconfig,
		"--controllers=taint-eviction-controller", "--leader-elect=false", "--secure-port=0").Start()
	onA, second, hour := h.SelectsNode("a"), new(int64(1)), new(int64(3600))

	c.Submit(h.Task("long", 1, 2*time.Hour, tolerates(hour)), h.Task("confined", 1, 2*time.Hour, onA, tolerates(hour, nil)),
		h.Task("short", 1, 30*time.Minute, onA, tolerates(hour)), h.Task("patient", 1, 2*time.Hour, onA, tolerates(nil, second)))
	if node := c.WaitBound("long").Node; node != "z" {
		t.Errorf("a task that outlasts its toleration is on %s", node)
	}
	c.WaitBound("short", "patient")
	c.WaitDescribed("confined", "the taint reclaimed", "tolerates for only 1h")

	c.Submit(h.PlainPod("doomed", 1, onA, tolerates(new(int64(3)), nil)))
	c.WaitEvent("doomed", "TaintManagerEviction")
	for _, name := range []string{"short", "patient"} {
		if c.Pod(name).DeletionTimestamp != nil {
			t.Errorf("%s is evicted", name)
		}
	}
}

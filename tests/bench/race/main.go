// Counts the pods that a real kubelet refuses because gtba and the default scheduler gave away the same room: when
// pods end, and when a node joins.
package main

import (
	"flag"
	"fmt"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const daemonSets = 3

var (
	runs  = flag.Int("runs", 10, "runs of each case")
	each  = flag.Int("each", 45, "tasks, and as many plain pods, that wait")
	slots = flag.Int("slots", 6, "pods that the node holds at once")
)

func daemonSet(name string, milliCPU int64) *appsv1.DaemonSet {
	labels, spec := map[string]string{"daemon": name}, h.PlainPod(name, 0, h.ForScheduler(""), h.Sleeps(time.Hour, milliCPU)).Spec
	spec.RestartPolicy = corev1.RestartPolicyAlways
	return &appsv1.DaemonSet{ObjectMeta: metav1.ObjectMeta{Name: name}, Spec: appsv1.DaemonSetSpec{
		Selector: &metav1.LabelSelector{MatchLabels: labels},
		Template: corev1.PodTemplateSpec{ObjectMeta: metav1.ObjectMeta{Labels: labels}, Spec: spec},
	}}
}

// join has the node join while enough tasks wait to fill it. It waits until the node is full, and counts the DaemonSets
// that were left with no room.
func join(n *h.RealNode) (refused, shutOut int) {
	share, refusals := n.FreeMilliCPU()/int64(*slots), n.CountRefusals()
	n.Leave()
	for i := range daemonSets {
		_, err := n.Client.AppsV1().DaemonSets(n.Namespace).Create(n.Context, daemonSet(fmt.Sprint("daemon-", i), share), metav1.CreateOptions{})
		h.Must(n.T, err)
	}
	n.Submit(h.Tasks("long", *slots*2, 0, time.Hour, h.Sleeps(time.Hour, share))...)
	n.WaitAnnotated("long-0", "state")
	n.Join()
	h.Eventually(n.T, func() error {
		running, err := n.Pods().List(n.Context, metav1.ListOptions{FieldSelector: "status.phase=Running"})
		h.Must(n.T, err)
		shutOut = daemonSets
		for _, pod := range running.Items {
			if pod.Labels["daemon"] != "" {
				shutOut--
			}
		}
		return h.Expect(len(running.Items) >= *slots, "%d pods run", len(running.Items))
	})
	return refusals(), shutOut
}

// measure runs one case on an empty node.
func measure(run func(*h.RealNode)) {
	h.Run(func(t h.T) {
		n := h.OnRealNode(t)
		n.Deploy("replicas=0")
		run(n)
		n.Observer.TakeViolations() // an overfull node is what is being counted
	})
}

func main() {
	flag.Parse()
	h.EnterSandbox()
	fmt.Printf("| Run | Refused, of %d | Longest turn of one side | On joining: refused | DaemonSet pods shut out, of %d |\n", *each*2, daemonSets)
	fmt.Println("|---|---|---|---|---|")
	longest := 0
	for run := 1; run <= *runs; run++ {
		var race h.Race
		measure(func(n *h.RealNode) { race = n.RunRace(*each, *slots) })
		longest = max(longest, race.LongestTurn)
		measure(func(n *h.RealNode) {
			refused, shutOut := join(n)
			fmt.Printf("| %d | %d | %d | %d | %d |\n", run, race.Refused, race.LongestTurn, refused, shutOut)
		})
	}
	h.Run(func(t h.T) {
		h.Must(t, h.Expect(longest <= *each/2, "one side was starved: it waited while %d pods of the other were bound", longest))
	})
}

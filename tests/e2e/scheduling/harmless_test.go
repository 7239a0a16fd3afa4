package scheduling

import (
	"fmt"
	"slices"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const defaultScheduler = "default-scheduler"

func evicted(c *h.Cluster, names ...string) (gone []string) {
	for _, name := range names {
		if pod, err := c.Pods().Get(c.Context, name, metav1.GetOptions{}); err != nil || pod.DeletionTimestamp != nil {
			gone = append(gone, name)
		}
	}
	return gone
}

func waitNominated(c *h.Cluster, name, node string) {
	h.Eventually(c.T, func() error {
		found := c.Pod(name).Status.NominatedNodeName
		return h.Expect(found == node, "%s is nominated for %q, not %q", name, found, node)
	})
}

// remove plays a kubelet that has at last stopped a pod.
func remove(c *h.Cluster, name string) {
	h.Must(c.T, c.Pods().Delete(c.Context, name, metav1.DeleteOptions{GracePeriodSeconds: new(int64)}))
}

// withoutKubelet leaves a victim terminating until the test removes it.
func withoutKubelet(t *testing.T, nodes ...*corev1.Node) (*h.Cluster, *h.Replica) {
	c := h.Shared(t)
	c.AddNodes(nodes...)
	return c, c.Deploy()
}

func TestTasksThatArriveTogetherEvictNothingWhileANodeIsEmpty(t *testing.T) {
	c, _ := deploy(t, h.Node("empty", 64), h.Node("full", 4))
	c.Submit(h.PlainPod("lowly", 4, h.OnNode("full")))
	tasks := h.Tasks("high", 10, 4, time.Hour, h.Ungated, important(c))
	c.SubmitFast(tasks...)
	c.WaitBound(h.Names(tasks)...)
	if gone := evicted(c, "lowly"); gone != nil {
		t.Errorf("%v was evicted", gone)
	}
}

func TestATaskHasOneVictim(t *testing.T) {
	c, _ := deploy(t, h.Nodes(3, 4)...)
	high := important(c)
	c.SubmitFast(h.Tasks("elsewhere", 300, 1, time.Hour, h.SelectsNode("another-pool"), h.With("earliest-start", "1h"))...)
	for round := range 4 {
		var plain []string
		for i, node := range h.Nodes(3, 4) {
			plain = append(plain, fmt.Sprintf("plain-%d-%d", round, i))
			c.Submit(h.PlainPod(plain[i], 4, h.OnNode(node.Name)))
		}
		task := fmt.Sprint("high-", round)
		c.Submit(h.Task(task, 4, time.Hour, high))
		c.WaitBound(task)
		gone := evicted(c, plain...)
		if len(gone) != 1 {
			t.Fatalf("%v were evicted", gone)
		}
		for _, name := range append(plain, task) {
			if name != gone[0] {
				c.End(name, corev1.PodSucceeded)
			}
		}
	}
}

func TestTheNominationOfARefusedTaskIsCleared(t *testing.T) {
	c, gtba := withoutKubelet(t, h.Node("node", 4))
	c.Submit(h.PlainPod("slow", 4, h.OnNode("node"), func(pod *corev1.Pod) { pod.Spec.TerminationGracePeriodSeconds = new(int64(1)) }))
	c.Submit(h.Task("high", 4, time.Second, important(c), h.With("deadline", "8s")))
	waitNominated(c, "high", "node")
	waitNominated(c, "high", "")
	gtba.WaitState("high", "refused")
	remove(c, "slow")
	c.Submit(h.Task("next", 4, time.Hour))
	c.WaitBound("next")
}

func TestRoomThatAnotherSchedulerHasNominatedIsNotTaken(t *testing.T) {
	c, gtba := withoutKubelet(t, h.Node("node", 4))
	c.StartScheduler(defaultScheduler, nil)
	slowly := func(pod *corev1.Pod) { pod.Spec.TerminationGracePeriodSeconds = new(int64(600)) }
	c.Submit(h.PlainPod("one", 2, h.OnNode("node"), slowly), h.PlainPod("two", 2, h.OnNode("node"), slowly))
	c.Submit(h.PlainPod("high", 4, h.ForScheduler(defaultScheduler), important(c)))
	waitNominated(c, "high", "node")
	h.Eventually(t, func() error { return h.Expect(len(evicted(c, "one", "two")) == 2, "a victim is left") })
	remove(c, "one")
	c.Submit(h.Task("low", 2, time.Hour))
	gtba.WaitState("low", "unplaceable")
	remove(c, "two")
	c.WaitBound("high")
	c.CheckUnbound("low")
}

func TestATaskKeepsItsRoomWhileItsVolumeIsMade(t *testing.T) {
	c, _ := deploy(t, h.Node("node", 2))
	class, size := c.Namespace, corev1.ResourceList{corev1.ResourceStorage: resource.MustParse("1Gi")}
	modes := []corev1.PersistentVolumeAccessMode{corev1.ReadWriteOnce}
	_, err := c.Client.StorageV1().StorageClasses().Create(c.Context, &storagev1.StorageClass{
		ObjectMeta: metav1.ObjectMeta{Name: class}, Provisioner: "disk.example.com",
		VolumeBindingMode: new(storagev1.VolumeBindingWaitForFirstConsumer),
	}, metav1.CreateOptions{})
	h.Must(t, err)
	claims := c.Client.CoreV1().PersistentVolumeClaims(c.Namespace)
	_, err = claims.Create(c.Context, &corev1.PersistentVolumeClaim{
		ObjectMeta: metav1.ObjectMeta{Name: "scratch"},
		Spec:       corev1.PersistentVolumeClaimSpec{AccessModes: modes, StorageClassName: &class, Resources: corev1.VolumeResourceRequirements{Requests: size}},
	}, metav1.CreateOptions{})
	h.Must(t, err)

	c.Submit(h.Task("report", 2, time.Second, h.With("deadline", "5m"), func(pod *corev1.Pod) {
		claim := &corev1.PersistentVolumeClaimVolumeSource{ClaimName: "scratch"}
		pod.Spec.Volumes = []corev1.Volume{{Name: "data", VolumeSource: corev1.VolumeSource{PersistentVolumeClaim: claim}}}
	}))
	waitNominated(c, "report", "node")
	c.Submit(h.Task("bulk", 2, time.Hour))
	time.Sleep(12 * time.Second) // the provisioner takes longer than --release-timeout

	_, err = c.Client.CoreV1().PersistentVolumes().Create(c.Context, &corev1.PersistentVolume{
		ObjectMeta: metav1.ObjectMeta{Name: class},
		Spec: corev1.PersistentVolumeSpec{Capacity: size, AccessModes: modes, StorageClassName: class,
			PersistentVolumeSource: corev1.PersistentVolumeSource{HostPath: &corev1.HostPathVolumeSource{Path: "/data"}},
			ClaimRef:               &corev1.ObjectReference{Namespace: c.Namespace, Name: "scratch"}},
	}, metav1.CreateOptions{})
	h.Must(t, err)
	c.Kubectl("patch", "pvc", "scratch", "--patch", fmt.Sprintf(
		`{"metadata": {"annotations": {"pv.kubernetes.io/bind-completed": "yes"}}, "spec": {"volumeName": %q}}`, class))
	if report, bulk := c.WaitBound("report"), c.WaitBound("bulk"); bulk.Bound.Before(report.Bound) {
		t.Errorf("the task with no deadline took the node first")
	}
}

func TestTasksAndAnotherSchedulersPodsTakeTurns(t *testing.T) {
	c, _ := deploy(t, h.Node("node", 1))
	c.StartScheduler(defaultScheduler, nil)
	c.Submit(h.PlainPod("first", 1, h.OnNode("node")))
	var pods []*corev1.Pod
	for i := range 4 {
		pods = append(pods, h.Task(fmt.Sprint("task-", i), 1, time.Second),
			h.PlainPod(fmt.Sprint("plain-", i), 1, h.ForScheduler(defaultScheduler), h.RunsFor(time.Second)))
	}
	c.Submit(pods...)
	c.WaitEvent("plain-3", "FailedScheduling")
	c.End("first", corev1.PodSucceeded)
	names := h.Names(pods)
	c.WaitEnded(names...) // the observer fails the test if two of them overfill the node
	slices.SortFunc(names, func(a, b string) int { return c.Record(a).Bound.Compare(c.Record(b).Bound) })
	for i := 2; i < len(names); i++ {
		if names[i][0] == names[i-1][0] && names[i][0] == names[i-2][0] {
			t.Fatalf("one side had three turns in a row: %v", names)
		}
	}
	h.Eventually(t, func() error {
		left, err := c.Client.CoreV1().Pods("").List(c.Context, metav1.ListOptions{LabelSelector: "app.kubernetes.io/component=gtba-placeholder"})
		h.Must(t, err)
		return h.Expect(len(left.Items) == 0, "%d placeholders are left", len(left.Items))
	})
}

func TestAnAnnotatedPodThatAnotherSchedulerTookIsWarned(t *testing.T) {
	c, gtba := deploy(t, h.Node("node", 1))
	c.Submit(h.Task("strayed", 1, time.Hour, h.Ungated, h.ForScheduler("another")))
	if event := c.WaitEvent("strayed", "NotScheduledByGtba"); event.Type != corev1.EventTypeWarning {
		t.Errorf("the Event is %+v", event)
	}
	if count := gtba.Metric("gtba_bypassed_tasks_total"); count != 1 {
		t.Errorf("the metric counts %v", count)
	}
}

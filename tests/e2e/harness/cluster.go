package harness

import (
	"context"
	"fmt"
	"strings"
	"sync"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	typedcorev1 "k8s.io/client-go/kubernetes/typed/core/v1"
)

const parallelWrites = 16

// Cluster is one test's use of a control plane.
type Cluster struct {
	*ControlPlane
	T         T
	Context   context.Context // ends with the test
	Namespace string          // the test's own, where pods go unless they name another
	Observer  *Observer       // fails the test if an invariant was broken
}

// New starts a control plane for this test alone, with any extra flags for kube-apiserver.
func New(t T, apiServerFlags ...string) *Cluster {
	t.Helper()
	c := use(t, startControlPlane(t, apiServerFlags))
	c.observe()
	return c
}

// Shared lends the package's control plane, with no nodes and no pods, to one test at a time.
func Shared(t T) *Cluster {
	t.Helper()
	plane := sharedPlane()
	if plane == nil {
		t.Fatalf("the control plane did not start")
	}
	c := use(t, plane)
	t.Cleanup(c.empty)
	c.observe()
	return c
}

func use(t T, plane *ControlPlane) *Cluster {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	t.Cleanup(cancel)
	namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{GenerateName: "test-"}}
	namespace, err := plane.Client.CoreV1().Namespaces().Create(ctx, namespace, metav1.CreateOptions{})
	Must(t, err)
	return &Cluster{ControlPlane: plane, T: t, Context: ctx, Namespace: namespace.Name}
}

// empty runs once all that the test started has stopped.
func (c *Cluster) empty() {
	if !c.APIServer.Running() {
		c.APIServer.Start()
	}
	c.removeWork(metav1.ListOptions{}, metav1.NamespaceAll)
	c.forgetReplicas()
}

// removeWork removes the test's CronJobs and Jobs, some nodes, and the pods of a namespace.
func (c *Cluster) removeWork(nodes metav1.ListOptions, podsOf string) {
	background, all := metav1.DeletePropagationBackground, metav1.ListOptions{}
	now := metav1.DeleteOptions{GracePeriodSeconds: new(int64), PropagationPolicy: &background}
	Must(c.T, c.Client.BatchV1().CronJobs(c.Namespace).DeleteCollection(c.Context, now, all))
	Must(c.T, c.Client.BatchV1().Jobs(c.Namespace).DeleteCollection(c.Context, now, all))
	Must(c.T, c.Client.CoreV1().Nodes().DeleteCollection(c.Context, now, nodes))

	list, err := c.Client.CoreV1().Pods(podsOf).List(c.Context, all)
	Must(c.T, err)
	Must(c.T, inParallel(list.Items, func(pod corev1.Pod) error {
		pods := c.Client.CoreV1().Pods(pod.Namespace)
		if len(pod.Finalizers) > 0 {
			patch := []byte(`{"metadata": {"finalizers": null}}`)
			if _, err := pods.Patch(c.Context, pod.Name, types.MergePatchType, patch, metav1.PatchOptions{}); err != nil {
				return unlessGone(err)
			}
		}
		return unlessGone(pods.Delete(c.Context, pod.Name, now))
	}))
}

func unlessGone(err error) error {
	if errors.IsNotFound(err) {
		return nil
	}
	return err
}

// inParallel returns the first error, if any.
func inParallel[Item any](items []Item, work func(Item) error) (first error) {
	var workers sync.WaitGroup
	var once sync.Once
	slots := make(chan struct{}, parallelWrites)
	for _, item := range items {
		slots <- struct{}{}
		workers.Go(func() {
			if err := work(item); err != nil {
				once.Do(func() { first = err })
			}
			<-slots
		})
	}
	workers.Wait()
	return first
}

// Pods is the client for the test's namespace.
func (c *Cluster) Pods() typedcorev1.PodInterface { return c.Client.CoreV1().Pods(c.Namespace) }

// AddNodes creates nodes.
func (c *Cluster) AddNodes(nodes ...*corev1.Node) {
	c.T.Helper()
	Must(c.T, inParallel(nodes, func(node *corev1.Node) error {
		_, err := c.Client.CoreV1().Nodes().Create(c.Context, node, metav1.CreateOptions{})
		return err
	}))
}

func (c *Cluster) create(pod *corev1.Pod) error {
	pods := c.Pods()
	if pod.Namespace != "" {
		pods = c.Client.CoreV1().Pods(pod.Namespace)
	}
	_, err := pods.Create(c.Context, pod, metav1.CreateOptions{})
	return err
}

// Submit creates pods, in order.
func (c *Cluster) Submit(pods ...*corev1.Pod) {
	c.T.Helper()
	for _, pod := range pods {
		Must(c.T, c.create(pod))
	}
}

// SubmitFast creates many pods, in no order.
func (c *Cluster) SubmitFast(pods ...*corev1.Pod) {
	c.T.Helper()
	Must(c.T, inParallel(pods, c.create))
}

// Pod reads a pod from the API server.
func (c *Cluster) Pod(name string) *corev1.Pod {
	c.T.Helper()
	pod, err := c.Pods().Get(c.Context, name, metav1.GetOptions{})
	Must(c.T, err)
	return pod
}

// WaitAnnotated waits until a pod has a gtba.io/ annotation, and returns the pod.
func (c *Cluster) WaitAnnotated(name, key string) (pod *corev1.Pod) {
	c.T.Helper()
	Eventually(c.T, func() error {
		pod = c.Pod(name)
		return Expect(pod.Annotations[Prefix+key] != "", "%s has no %s: %v", name, key, pod.Annotations)
	})
	return pod
}

// WaitEvent waits until a pod has an Event with a reason, and returns the first.
func (c *Cluster) WaitEvent(name, reason string) (event corev1.Event) {
	c.T.Helper()
	selector := metav1.ListOptions{FieldSelector: "involvedObject.name=" + name + ",reason=" + reason}
	Eventually(c.T, func() error {
		list, err := c.Client.CoreV1().Events(c.Namespace).List(c.Context, selector)
		if err != nil || len(list.Items) == 0 {
			return fmt.Errorf("%s has no %s Event (error: %v)", name, reason, err)
		}
		event = list.Items[0]
		return nil
	})
	return event
}

// WaitDescribed waits until `kubectl describe pod` shows all the phrases.
func (c *Cluster) WaitDescribed(name string, phrases ...string) {
	c.T.Helper()
	Eventually(c.T, func() error { return Contains(c.Kubectl("describe", "pod", name), phrases...) })
}

// CheckUnbound fails the test if any of the pods is bound.
func (c *Cluster) CheckUnbound(names ...string) {
	c.T.Helper()
	for _, name := range names {
		if node := c.Pod(name).Spec.NodeName; node != "" {
			c.T.Errorf("%s is bound to %s", name, node)
		}
	}
}

// WaitJobPods waits until a Job has made so many pods, and returns their names.
func (c *Cluster) WaitJobPods(job string, count int) (names []string) {
	c.T.Helper()
	Eventually(c.T, func() error {
		list, err := c.Pods().List(c.Context, metav1.ListOptions{LabelSelector: batchv1.JobNameLabel + "=" + job})
		if err != nil {
			return err
		}
		names = nil
		for _, pod := range list.Items {
			names = append(names, pod.Name)
		}
		return Expect(len(names) >= count, "job %s has the pods %v", job, names)
	})
	return names
}

// DeletePod removes a pod at once.
func (c *Cluster) DeletePod(name string) {
	c.T.Helper()
	Must(c.T, c.Pods().Delete(c.Context, name, *metav1.NewDeleteOptions(0)))
}

// Evict evicts a pod, as kubectl drain does.
func (c *Cluster) Evict(name string) {
	c.T.Helper()
	Must(c.T, c.Pods().EvictV1(c.Context, &policyv1.Eviction{ObjectMeta: metav1.ObjectMeta{Name: name, Namespace: c.Namespace}}))
}

// KubectlCommand is the command line of an administrator's kubectl, in the test's namespace.
func (c *Cluster) KubectlCommand(args ...string) []string {
	c.T.Helper()
	cache := "--cache-dir=" + c.Kubeconfig + ".cache"
	return append([]string{Tool(c.T, "kubectl"), "--kubeconfig=" + c.Kubeconfig, cache, "-n", c.Namespace}, args...)
}

// Kubectl runs kubectl, which must succeed, and returns what it prints.
func (c *Cluster) Kubectl(args ...string) string {
	c.T.Helper()
	return Output(c.T, c.KubectlCommand(args...)...)
}

// StartControllers runs the Job and CronJob controllers, the collector of pods whose node is gone, and any others that
// are named, such as "garbagecollector".
func (c *Cluster) StartControllers(others ...string) *Process {
	c.T.Helper()
	names := strings.Join(append([]string{"job", "cronjob", "podgc"}, others...), ",")
	return NewProcess(c.T, "kube-controller-manager", Tool(c.T, "kube-controller-manager"), "--kubeconfig="+c.Kubeconfig,
		"--controllers="+names, "--leader-elect=false", "--secure-port=0", "--kube-api-qps=200",
		"--kube-api-burst=400").Start()
}

// StartScheduler runs a stock kube-scheduler under a name, as an administrator, with the chart's rate limits. The
// entries of settings, such as "extenders", replace those of its KubeSchedulerConfiguration.
func (c *Cluster) StartScheduler(name string, settings map[string]any) *Process {
	c.T.Helper()
	config := map[string]any{
		"apiVersion":       "kubescheduler.config.k8s.io/v1",
		"kind":             "KubeSchedulerConfiguration",
		"clientConnection": map[string]any{"kubeconfig": c.Kubeconfig, "qps": 500, "burst": 1000},
		"leaderElection":   map[string]any{"leaderElect": false},
		"profiles":         []any{map[string]any{"schedulerName": name}},
	}
	for key, value := range settings {
		config[key] = value
	}
	port := FreePort()
	scheduler := NewProcess(c.T, "kube-scheduler ("+name+")", Tool(c.T, "kube-scheduler"),
		"--config="+writeYAML(c.T, "scheduler.yaml", config), "--bind-address=127.0.0.1", "--secure-port="+port)
	scheduler.Ready = Answers("https://127.0.0.1:" + port + "/readyz")
	return scheduler.Start()
}

// Neighbour is the same cluster, seen from a new namespace.
func (c *Cluster) Neighbour() *Cluster {
	neighbour := use(c.T, c.ControlPlane)
	neighbour.Observer = c.Observer
	return neighbour
}

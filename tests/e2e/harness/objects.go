package harness

import (
	"fmt"
	"slices"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// The names that users rely on.
const (
	SchedulerName = "gtba-scheduler"
	Gate          = "gtba.io/window"
	Prefix        = "gtba.io/"
)

// Node is a ready node with ample memory. It has gtba.io/ annotations from pairs of a key, less its prefix, and a value.
func Node(name string, cpus int, annotations ...string) *corev1.Node {
	room := corev1.ResourceList{
		corev1.ResourceCPU:    *resource.NewQuantity(int64(cpus), resource.DecimalSI),
		corev1.ResourceMemory: resource.MustParse("64Gi"),
		corev1.ResourcePods:   resource.MustParse("110"),
	}
	node := &corev1.Node{
		ObjectMeta: metav1.ObjectMeta{Name: name, Labels: map[string]string{corev1.LabelHostname: name}},
		Status: corev1.NodeStatus{
			Capacity:    room,
			Allocatable: room,
			Conditions:  []corev1.NodeCondition{{Type: corev1.NodeReady, Status: corev1.ConditionTrue}},
		},
	}
	for pair := range slices.Chunk(annotations, 2) {
		metav1.SetMetaDataAnnotation(&node.ObjectMeta, Prefix+pair[0], pair[1])
	}
	return node
}

// Nodes makes node-0, node-1 and so on.
func Nodes(count, cpus int) (nodes []*corev1.Node) {
	for i := range count {
		nodes = append(nodes, Node(fmt.Sprintf("node-%d", i), cpus))
	}
	return nodes
}

// Option changes a pod.
type Option func(*corev1.Pod)

// PlainPod names gtba's scheduler, and has no annotation and no gate.
func PlainPod(name string, cpus int, options ...Option) *corev1.Pod {
	requests := corev1.ResourceList{corev1.ResourceCPU: *resource.NewQuantity(int64(cpus), resource.DecimalSI)}
	pod := &corev1.Pod{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec: corev1.PodSpec{
			SchedulerName: SchedulerName,
			RestartPolicy: corev1.RestartPolicyNever,
			Containers: []corev1.Container{
				{Name: "main", Image: "busybox", Resources: corev1.ResourceRequirements{Requests: requests}},
			},
		},
	}
	for _, option := range options {
		option(pod)
	}
	return pod
}

// Task is a gated pod with a duration.
func Task(name string, cpus int, duration time.Duration, options ...Option) *corev1.Pod {
	return PlainPod(name, cpus, append([]Option{Gated, With("duration", Seconds(duration))}, options...)...)
}

// Tasks makes prefix-0, prefix-1 and so on.
func Tasks(prefix string, count, cpus int, duration time.Duration, options ...Option) (pods []*corev1.Pod) {
	for i := range count {
		pods = append(pods, Task(fmt.Sprintf("%s-%d", prefix, i), cpus, duration, options...))
	}
	return pods
}

// Names lists the names of pods.
func Names(pods []*corev1.Pod) (names []string) {
	for _, pod := range pods {
		names = append(names, pod.Name)
	}
	return names
}

// With sets a gtba.io/ annotation, whose key is given less its prefix.
func With(key, value string) Option {
	return func(pod *corev1.Pod) { metav1.SetMetaDataAnnotation(&pod.ObjectMeta, Prefix+key, value) }
}

// NotBefore sets the earliest start.
func NotBefore(instant time.Time) Option { return With("earliest-start", Stamp(instant)) }

// DueBy sets the deadline.
func DueBy(instant time.Time) Option { return With("deadline", Stamp(instant)) }

// RunsFor sets how long the kubelet really runs the pod. gtba does not see it.
func RunsFor(duration time.Duration) Option {
	return func(pod *corev1.Pod) { metav1.SetMetaDataAnnotation(&pod.ObjectMeta, runsForKey, Seconds(duration)) }
}

// RunsUntilEnded leaves it to the test to call End.
var RunsUntilEnded = RunsFor(1000 * time.Hour)

// Lingers keeps a bound pod Terminating once it is deleted, until the test calls End or Exit.
func Lingers(pod *corev1.Pod) { metav1.SetMetaDataAnnotation(&pod.ObjectMeta, lingersKey, "true") }

// Gated adds gtba's gate.
func Gated(pod *corev1.Pod) {
	pod.Spec.SchedulingGates = append(pod.Spec.SchedulingGates, corev1.PodSchedulingGate{Name: Gate})
}

// Ungated removes every gate. Admission adds gtba's again unless the chart has admission.policy=false.
func Ungated(pod *corev1.Pod) { pod.Spec.SchedulingGates = nil }

// IsGated says whether a pod has gtba's gate.
func IsGated(pod *corev1.Pod) bool {
	return slices.Contains(pod.Spec.SchedulingGates, corev1.PodSchedulingGate{Name: Gate})
}

// ForScheduler names another scheduler, and removes the gates.
func ForScheduler(name string) Option {
	return func(pod *corev1.Pod) { pod.Spec.SchedulerName, pod.Spec.SchedulingGates = name, nil }
}

// OnNode makes a pod that is bound from the start.
func OnNode(name string) Option {
	return func(pod *corev1.Pod) { pod.Spec.NodeName, pod.Spec.SchedulingGates = name, nil }
}

// SelectsNode confines a pod to a node.
func SelectsNode(name string) Option {
	return func(pod *corev1.Pod) { pod.Spec.NodeSelector = map[string]string{corev1.LabelHostname: name} }
}

// Job runs copies of a pod, all at once.
func Job(name string, pod *corev1.Pod, copies int32) *batchv1.Job {
	template := corev1.PodTemplateSpec{ObjectMeta: metav1.ObjectMeta{Annotations: pod.Annotations}, Spec: pod.Spec}
	return &batchv1.Job{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       batchv1.JobSpec{Completions: &copies, Parallelism: &copies, Template: template},
	}
}

// CronJob runs a copy of a pod on a schedule, in UTC.
func CronJob(name, schedule string, pod *corev1.Pod) *batchv1.CronJob {
	template := batchv1.JobTemplateSpec{Spec: Job(name, pod, 1).Spec}
	return &batchv1.CronJob{
		ObjectMeta: metav1.ObjectMeta{Name: name},
		Spec:       batchv1.CronJobSpec{Schedule: schedule, TimeZone: new("Etc/UTC"), JobTemplate: template},
	}
}

// Stamp writes an instant as RFC 3339, to the millisecond.
func Stamp(instant time.Time) string { return instant.UTC().Format("2006-01-02T15:04:05.999Z") }

// Seconds writes a duration to the millisecond.
func Seconds(duration time.Duration) string { return fmt.Sprintf("%.3fs", duration.Seconds()) }

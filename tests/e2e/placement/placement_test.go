// Package placement tests preferences, ties between pods and gangs against the real kube-scheduler.
package placement

import (
	"fmt"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const (
	zone = corev1.LabelTopologyZone
	gpu  = "example.com/gpu"
)

func TestMain(m *testing.M) { h.Main(m) }

func deploy(t *testing.T, nodes ...*corev1.Node) (*h.Cluster, *h.Replica) {
	t.Helper()
	c := h.Shared(t)
	c.AddNodes(nodes...)
	c.StartKubelet()
	return c, c.Deploy()
}

func nodeIn(name, value string, cpus int) *corev1.Node {
	node := h.Node(name, cpus)
	metav1.SetMetaDataLabel(&node.ObjectMeta, zone, value)
	return node
}

func app(name string) *metav1.LabelSelector {
	return &metav1.LabelSelector{MatchLabels: map[string]string{"app": name}}
}

func ofApp(name string) h.Option {
	return func(pod *corev1.Pod) { pod.Labels = app(name).MatchLabels }
}

func TestPreferencesDecideAmongNodesWithRoom(t *testing.T) {
	shunned := nodeIn("shunned", "north", 8)
	shunned.Spec.Taints = []corev1.Taint{{Key: "spot", Effect: corev1.TaintEffectPreferNoSchedule}}
	c, _ := deploy(t, nodeIn("plain", "east", 8), nodeIn("liked", "west", 6), shunned)
	west := corev1.NodeSelectorRequirement{Key: zone, Operator: corev1.NodeSelectorOpIn, Values: []string{"west"}}
	pods := h.Tasks("task", 9, 1, time.Hour, func(pod *corev1.Pod) {
		pod.Spec.Affinity = &corev1.Affinity{NodeAffinity: &corev1.NodeAffinity{
			PreferredDuringSchedulingIgnoredDuringExecution: []corev1.PreferredSchedulingTerm{
				{Weight: 10, Preference: corev1.NodeSelectorTerm{MatchExpressions: []corev1.NodeSelectorRequirement{west}}},
			}}}
	})
	c.SubmitFast(pods...)
	counts := map[string]int{}
	for _, pod := range pods {
		counts[c.WaitBound(pod.Name).Node]++
	}
	if counts["liked"] != 6 || counts["plain"] != 3 {
		t.Errorf("the pods went to %v", counts)
	}
}

func TestPodsThatRepelEachOtherFollowEachOtherByDeadline(t *testing.T) {
	c, gtba := deploy(t, nodeIn("a", "east", 4), nodeIn("b", "east", 4))
	repels := func(pod *corev1.Pod) {
		pod.Spec.Affinity = &corev1.Affinity{PodAntiAffinity: &corev1.PodAntiAffinity{
			RequiredDuringSchedulingIgnoredDuringExecution: []corev1.PodAffinityTerm{{TopologyKey: zone, LabelSelector: app("solo")}}}}
	}
	c.Submit(h.Task("first", 1, 2*time.Second, ofApp("solo"), repels, h.RunsFor(5*time.Second)))
	c.WaitBound("first")
	c.SubmitFast(h.Task("long", 1, time.Hour, ofApp("solo"), repels), h.Task("urgent", 1, time.Second, ofApp("solo"), repels, h.With("deadline", "1m")))
	if ended, started := c.WaitEnded("urgent").Ended, c.WaitBound("long").Bound; started.Before(ended) {
		t.Errorf("long started %s before urgent ended", ended.Sub(started))
	}
	if lapsed := gtba.Metric("gtba_expired_releases_total"); lapsed > 0 {
		t.Errorf("%v tasks were released in vain", lapsed)
	}
}

func TestABatchIsSpreadAndJoinsItsServer(t *testing.T) {
	c, _ := deploy(t, nodeIn("a", "east", 8), nodeIn("b", "west", 2), nodeIn("c", "north", 8))
	spread := h.Tasks("spread", 12, 1, 2*time.Second, ofApp("spread"), func(pod *corev1.Pod) {
		pod.Spec.TopologySpreadConstraints = []corev1.TopologySpreadConstraint{
			{TopologyKey: zone, MaxSkew: 1, WhenUnsatisfiable: corev1.DoNotSchedule, LabelSelector: app("spread")}}
	})
	client := h.Task("client", 1, time.Second, func(pod *corev1.Pod) {
		pod.Spec.Affinity = &corev1.Affinity{PodAffinity: &corev1.PodAffinity{
			RequiredDuringSchedulingIgnoredDuringExecution: []corev1.PodAffinityTerm{{TopologyKey: zone, LabelSelector: app("server")}}}}
	})
	c.SubmitFast(append(spread, client)...)
	c.WaitDescribed("client", "its pod affinity by "+zone)
	c.Submit(h.Task("server", 1, time.Hour, ofApp("server")))
	if client, server := c.WaitBound("client").Node, c.WaitBound("server").Node; client != server {
		t.Errorf("the client is on %s, and its server on %s", client, server)
	}
	c.WaitEnded(h.Names(spread)...)
}

func checkTogether(c *h.Cluster, names ...string) (records []h.Record) {
	c.T.Helper()
	for _, name := range names {
		records = append(records, c.WaitBound(name))
		if gap := records[len(records)-1].Bound.Sub(records[0].Bound).Abs(); gap > 3*time.Second {
			c.T.Errorf("%s started %s apart from %s", name, gap, names[0])
		}
	}
	return records
}

func TestAJobsGangGathersNodesOfOneZoneWhileShortTasksFillTheGaps(t *testing.T) {
	var nodes []*corev1.Node
	for i, value := range []string{"east", "east", "west", "west", "west", "west"} {
		nodes = append(nodes, nodeIn(fmt.Sprint(value, i), value, 4))
		nodes[i].Status.Allocatable[gpu] = resource.MustParse("8")
	}
	c, gtba := deploy(t, nodes...)
	c.StartControllers()
	eight := func(pod *corev1.Pod) {
		pod.Spec.Containers[0].Resources.Limits = corev1.ResourceList{gpu: resource.MustParse("8")}
	}
	c.Submit(h.Task("busy", 1, 10*time.Minute, eight, h.SelectsNode("west5")))
	c.WaitBound("busy")
	job := h.Job("train", h.PlainPod("", 1, eight), 4)
	job.Annotations = map[string]string{h.Prefix + "gang": zone, h.Prefix + "duration": "1h"}
	_, err := c.Client.BatchV1().Jobs(c.Namespace).Create(c.Context, job, metav1.CreateOptions{})
	h.Must(t, err)
	workers := c.WaitJobPods("train", 4)
	gtba.WaitState(workers[0], "planned")

	c.SubmitFast(h.Task("long", 1, time.Hour, eight, h.SelectsNode("west2")), h.Task("short", 1, time.Second, eight, h.SelectsNode("west3")))
	c.WaitEnded("short")
	c.CheckUnbound(append(workers, "long")...)
	c.End("busy", corev1.PodSucceeded)
	for _, record := range checkTogether(c, workers...) {
		if record.Node[:4] != "west" {
			t.Errorf("%s is on %s", record.Name, record.Node)
		}
	}
}

// The planner cannot know that no volume will be found for the claim.
func TestNoMemberIsBoundWhileOneCannotBe(t *testing.T) {
	c, gtba := deploy(t, h.Nodes(2, 2)...)
	apply := func(text string) {
		_, _, err := h.Try(text, c.KubectlCommand("apply", "-f", "-")...)
		h.Must(t, err)
	}
	apply(`{"apiVersion": "storage.k8s.io/v1", "kind": "StorageClass", "metadata": {"name": "by-hand"},
		"provisioner": "kubernetes.io/no-provisioner", "volumeBindingMode": "WaitForFirstConsumer"}`)
	apply(`{"apiVersion": "v1", "kind": "PersistentVolumeClaim", "metadata": {"name": "data"},
		"spec": {"storageClassName": "by-hand", "accessModes": ["ReadWriteOnce"], "resources": {"requests": {"storage": "1Gi"}}}}`)
	for _, claim := range []string{"missing", "data"} {
		members := h.Tasks(claim, 2, 1, time.Hour, h.With("group", claim), h.With("group-size", "2"))
		members[1].Spec.Volumes = []corev1.Volume{{Name: "data", VolumeSource: corev1.VolumeSource{
			PersistentVolumeClaim: &corev1.PersistentVolumeClaimVolumeSource{ClaimName: claim}}}}
		c.SubmitFast(members...)
		c.WaitDescribed(members[0].Name, "another member of group "+claim)
		gtba.WaitState(members[0].Name, "waiting")
		c.CheckUnbound(h.Names(members)...)
	}
}

func TestAPodGroupIsPlannedAsAGang(t *testing.T) {
	const gate = "--feature-gates=GenericWorkload=true"
	c := h.New(t, gate, "--runtime-config=scheduling.k8s.io/v1beta1=true")
	c.AddNodes(h.Node("a", 2), h.Node("b", 2))
	c.StartKubelet()
	gtba := c.Deploy("scheduler.extraArgs={" + gate + "}")
	c.Submit(h.Task("busy", 2, 10*time.Minute))
	c.WaitBound("busy")
	_, _, err := h.Try(`{"apiVersion": "scheduling.k8s.io/v1beta1", "kind": "PodGroup", "metadata": {"name": "pair"},
		"spec": {"schedulingPolicy": {"gang": {"minCount": 2}}}}`, c.KubectlCommand("create", "-f", "-")...)
	h.Must(t, err)
	pair := h.Tasks("pair", 2, 2, 10*time.Minute, h.With("deadline", "25m"), func(pod *corev1.Pod) {
		pod.Spec.SchedulingGroup = &corev1.PodSchedulingGroup{PodGroupName: new("pair")}
	})
	c.SubmitFast(pair...)
	gtba.WaitState("pair-1", "planned")
	c.Submit(h.Task("bulk", 2, time.Hour))
	gtba.WaitState("bulk", "planned")
	c.End("busy", corev1.PodSucceeded)
	checkTogether(c, h.Names(pair)...)
	c.CheckUnbound("bulk")
}

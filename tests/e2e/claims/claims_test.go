// Package claims plans pods that have volumes, devices and pod groups, with the real controllers that serve them.
package claims

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	h "gtba.io/gtba/tests/e2e/harness"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
)

func TestMain(m *testing.M) { h.Main(m) }

// start gives each test a control plane of its own, since volumes and devices outlive a namespace.
func start(t *testing.T, cpus int, objects ...string) (*h.Cluster, *h.Replica) {
	c := h.New(t)
	c.AddNodes(h.Nodes(2, cpus)...)
	c.StartKubelet()
	h.NewProcess(t, "kube-controller-manager", h.Tool(t, "kube-controller-manager"), "--kubeconfig="+c.Kubeconfig,
		"--controllers=persistentvolume-binder,ephemeral-volume,resourceclaim-controller", "--leader-elect=false",
		"--secure-port=0").Start()
	apply(c, objects...)
	return c, c.Deploy()
}

func apply(c *h.Cluster, objects ...string) {
	c.T.Helper()
	text := "---\n" + strings.Join(objects, "\n---\n")
	c.Kubectl("apply", "-f", h.WriteFile(c.T, filepath.Join(h.TempDir(c.T), "objects.yaml"), []byte(text)))
}

// localVolume is on node-1.
const localVolume = `{apiVersion: v1, kind: PersistentVolume, metadata: {name: disk}, spec: {
  capacity: {storage: 1Mi}, accessModes: [ReadWriteOnce], local: {path: /disk}, nodeAffinity: {required: {
    nodeSelectorTerms: [{matchExpressions: [{key: kubernetes.io/hostname, operator: In, values: [node-1]}]}]}}}}`

const volumeClaim = `{apiVersion: v1, kind: PersistentVolumeClaim, metadata: {name: data}, spec: {
  accessModes: [ReadWriteOnce], storageClassName: "", resources: {requests: {storage: 1Mi}}}}`

func usesData(pod *corev1.Pod) {
	claim := &corev1.PersistentVolumeClaimVolumeSource{ClaimName: "data"}
	pod.Spec.Volumes = []corev1.Volume{{Name: "data", VolumeSource: corev1.VolumeSource{PersistentVolumeClaim: claim}}}
}

func TestRoomIsKeptOnTheNodeOfAVolume(t *testing.T) {
	c, gtba := start(t, 1, localVolume)
	c.Submit(h.Task("reader", 1, time.Second, usesData, h.With("earliest-start", "10s"), h.With("deadline", "10m")))
	c.WaitDescribed("reader", "its volume claim data does not exist")
	apply(c, volumeClaim)
	if task := gtba.WaitState("reader", "planned"); task.Node != "node-1" {
		t.Errorf("it is planned on %s", task.Node)
	}
	c.Submit(h.Task("filler", 1, time.Hour), h.Task("torn", 1, time.Second, usesData, h.SelectsNode("node-0")))
	if reader, filler := c.WaitBound("reader").Node, c.WaitBound("filler").Node; reader != "node-1" || filler != "node-0" {
		t.Errorf("the reader ran on %s, and the filler on %s", reader, filler)
	}
	c.WaitDescribed("torn", "0/2 nodes can take it: 1 has no access to its volume claim data")
}

func TestAnEphemeralVolumeIsMadeWhereItsClassAllows(t *testing.T) {
	c, gtba := start(t, 1, `{apiVersion: storage.k8s.io/v1, kind: StorageClass, metadata: {name: near},
  provisioner: example.com/disk, volumeBindingMode: WaitForFirstConsumer,
  allowedTopologies: [{matchLabelExpressions: [{key: kubernetes.io/hostname, values: [node-1]}]}]}`)
	c.Submit(h.Task("scratch", 1, time.Second, h.With("earliest-start", "1h"), func(pod *corev1.Pod) {
		template := &corev1.PersistentVolumeClaimTemplate{Spec: corev1.PersistentVolumeClaimSpec{
			AccessModes: []corev1.PersistentVolumeAccessMode{corev1.ReadWriteOnce}, StorageClassName: new("near"),
			Resources: corev1.VolumeResourceRequirements{Requests: corev1.ResourceList{"storage": resource.MustParse("1Mi")}},
		}}
		source := corev1.VolumeSource{Ephemeral: &corev1.EphemeralVolumeSource{VolumeClaimTemplate: template}}
		pod.Spec.Volumes = []corev1.Volume{{Name: "tmp", VolumeSource: source}}
	}))
	if task := gtba.WaitState("scratch", "planned"); task.Node != "node-1" {
		t.Errorf("it is planned on %s", task.Node)
	}
}

const (
	request     = `devices: {requests: [{name: one, exactly: {deviceClassName: card}}]}`
	ownTemplate = `{apiVersion: resource.k8s.io/v1, kind: ResourceClaimTemplate, metadata: {name: own}, spec: {spec: {` + request + `}}}`
	sharedClaim = `{apiVersion: resource.k8s.io/v1, kind: ResourceClaim, metadata: {name: shared}, spec: {` + request + `}}`
)

// oneCard is on node-1, beside a device of another class.
var oneCard = []string{
	`{apiVersion: resource.k8s.io/v1, kind: DeviceClass, metadata: {name: card}, spec: {extendedResourceName: example.com/card,
  selectors: [{cel: {expression: "device.driver == 'example.com' && device.attributes['example.com'].kind == 'card'"}}]}}`,
	`{apiVersion: resource.k8s.io/v1, kind: ResourceSlice, metadata: {name: node-1}, spec: {driver: example.com,
  nodeName: node-1, pool: {name: node-1, generation: 1, resourceSliceCount: 1},
  devices: [{name: a, attributes: {kind: {string: card}}}, {name: b, attributes: {kind: {string: link}}}]}}`,
	ownTemplate,
	sharedClaim,
}

func ownCard(pod *corev1.Pod) {
	pod.Spec.ResourceClaims = []corev1.PodResourceClaim{{Name: "card", ResourceClaimTemplateName: new("own")}}
}

func sharedCard(pod *corev1.Pod) {
	pod.Spec.ResourceClaims = []corev1.PodResourceClaim{{Name: "card", ResourceClaimName: new("shared")}}
}

func TestADeviceGoesToTheEarliestDeadline(t *testing.T) {
	c, gtba := start(t, 8, oneCard...)
	c.Submit(h.Task("holder", 1, time.Minute, ownCard, h.RunsUntilEnded))
	c.WaitBound("holder")
	c.Submit(h.Tasks("idle", 3, 1, time.Hour, ownCard)...)
	c.Submit(h.Task("pressing", 1, time.Hour, ownCard, h.With("deadline", "90m")))
	gtba.WaitState("pressing", "planned")
	c.End("holder", corev1.PodSucceeded)
	c.WaitBound("pressing")
	for i := range 3 {
		if name := fmt.Sprint("idle-", i); !h.IsGated(c.Pod(name)) {
			t.Errorf("%s was released with no device free", name)
		}
	}
}

func TestADeviceIsHadAsAnExtendedResource(t *testing.T) {
	c, gtba := start(t, 8, oneCard...)
	c.Submit(h.Task("by-name", 1, time.Hour, func(pod *corev1.Pod) {
		pod.Spec.Containers[0].Resources.Limits = corev1.ResourceList{"example.com/card": resource.MustParse("1")}
	}))
	c.WaitBound("by-name")
	c.Submit(h.Task("by-claim", 1, time.Hour, ownCard))
	if task := gtba.WaitState("by-claim", "planned"); time.Until(task.Start) < 50*time.Minute {
		t.Errorf("it is planned for %v, while the device is taken", task.Start)
	}
	for _, violation := range c.Observer.TakeViolations() { // the observer knows only status.allocatable
		h.Must(t, h.Contains(violation, "overfull: 1 example.com/card of 0"))
	}
}

func TestPodsThatShareAClaimRunAtOnce(t *testing.T) {
	c, _ := start(t, 8, oneCard...)
	sharers := h.Tasks("sharer", 3, 1, time.Hour, sharedCard, h.With("deadline", "90m"))
	c.Submit(sharers...)
	c.WaitBound(h.Names(sharers)...)
}

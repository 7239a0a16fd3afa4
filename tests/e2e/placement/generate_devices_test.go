package placement

import (
	"cmp"
	"fmt"
	"slices"

	corev1 "k8s.io/api/core/v1"
	resourcev1 "k8s.io/api/resource/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

// A card is one node's, and a link is reached from many. Each class but bigCard has a driver of its own.
const (
	card     = "card"
	bigCard  = "big-card"
	link     = "link"
	cardName = "example.com/card" // as an extended resource
	mostHeld = 5
)

func driverOf(class string) string { return class + ".example.com" }

// devices are those of one generated cluster.
type devices struct {
	generator
	c        *h.Cluster
	nodes    []string
	slices   []*resourcev1.ResourceSlice
	held     []string // the claims that are allocated
	linkHeld bool
}

func nodeSelector(term corev1.NodeSelectorTerm) *corev1.NodeSelector {
	return &corev1.NodeSelector{NodeSelectorTerms: []corev1.NodeSelectorTerm{term}}
}

func isIn(key string, values ...string) []corev1.NodeSelectorRequirement {
	return []corev1.NodeSelectorRequirement{{Key: key, Operator: corev1.NodeSelectorOpIn, Values: values}}
}

func (d *devices) someNodes() *corev1.NodeSelector {
	return nodeSelector(corev1.NodeSelectorTerm{MatchExpressions: pick(d.generator, isIn(zone, d.zone()), isIn("rack", "1", "2"))})
}

// slice has devices whose names are unique in the cluster. It has yet to be given its pool and its nodes.
func (d *devices) slice(class string, count int) *resourcev1.ResourceSlice {
	slice := &resourcev1.ResourceSlice{ObjectMeta: metav1.ObjectMeta{Name: fmt.Sprint("slice-", len(d.slices))}}
	slice.Spec.Driver = driverOf(class)
	for i := range count {
		device := resourcev1.Device{Name: fmt.Sprint(slice.Name, "-", i),
			Attributes: map[resourcev1.QualifiedName]resourcev1.DeviceAttribute{"big": {BoolValue: new(d.oneIn(2))}}}
		if d.oneIn(8) {
			device.Taints = []resourcev1.DeviceTaint{{Key: "worn", Effect: resourcev1.DeviceTaintEffectNoSchedule}}
		}
		slice.Spec.Devices = append(slice.Spec.Devices, device)
	}
	d.slices = append(d.slices, slice)
	return slice
}

// pool is whole, or lacks a slice, or has one too many, or one of another generation.
func (d *devices) pool(members []*resourcev1.ResourceSlice) {
	for _, slice := range members {
		slice.Spec.Pool = resourcev1.ResourcePool{Name: members[0].Name, Generation: 2, ResourceSliceCount: int64(len(members))}
	}
	switch d.IntN(10) {
	case 0:
		count := max(int64(len(members)+pick(d.generator, -1, 1)), 1)
		for _, slice := range members {
			slice.Spec.Pool.ResourceSliceCount = count
		}
	case 1:
		pick(d.generator, members...).Spec.Pool.Generation = 3
	case 2, 3:
		for _, slice := range members {
			slice.Spec.Pool.ResourceSliceCount = max(int64(len(members)-1), 1)
		}
		odd := &pick(d.generator, members...).Spec.Pool
		odd.Generation, odd.ResourceSliceCount = pick[int64](d.generator, 1, 1, 3), pick[int64](d.generator, 1, 2)
	}
}

func (d *devices) addCards() {
	for nodes := range slices.Chunk(d.nodes, pick(d.generator, 1, 2, 3)) {
		var members []*resourcev1.ResourceSlice
		for _, node := range nodes {
			slice := d.slice(card, 1+d.IntN(3))
			members = append(members, slice)
			if !d.oneIn(4) {
				slice.Spec.NodeName = &node
				continue
			}
			slice.Spec.PerDeviceNodeSelection = new(true)
			for i := range slice.Spec.Devices {
				slice.Spec.Devices[i].NodeName = new(pick(d.generator, nodes...))
			}
		}
		d.pool(members)
	}
}

func (d *devices) addLinks() {
	var members []*resourcev1.ResourceSlice
	for range 1 + d.IntN(2) {
		slice := d.slice(link, 1+d.IntN(2))
		members = append(members, slice)
		switch d.IntN(5) {
		case 0:
			slice.Spec.AllNodes = new(true)
		case 1, 2:
			slice.Spec.NodeSelector = d.someNodes()
		default:
			slice.Spec.PerDeviceNodeSelection = new(true)
			for i := range slice.Spec.Devices {
				slice.Spec.Devices[i].NodeSelector = d.someNodes()
			}
		}
	}
	d.pool(members)
}

func (d *devices) claim(name, class string, count int) *resourcev1.ResourceClaim {
	claim := &resourcev1.ResourceClaim{ObjectMeta: metav1.ObjectMeta{Name: name}}
	claim.Spec.Devices.Requests = []resourcev1.DeviceRequest{
		{Name: "wanted", Exactly: &resourcev1.ExactDeviceRequest{DeviceClassName: class, Count: int64(count)}}}
	claim, err := d.c.Client.ResourceV1().ResourceClaims(d.c.Namespace).Create(d.c.Context, claim, metav1.CreateOptions{})
	h.Must(d.c.T, err)
	return claim
}

func uses(pod *corev1.Pod, claim string) {
	pod.Spec.ResourceClaims = append(pod.Spec.ResourceClaims, corev1.PodResourceClaim{Name: claim, ResourceClaimName: &claim})
}

// hold gives a slice's first device to a claim, most often a bound pod's, whatever has since become of the device and its pool.
func (d *devices) hold(slice *resourcev1.ResourceSlice) {
	device, class, node := slice.Spec.Devices[0], link, pick(d.generator, d.nodes...)
	reach := cmp.Or(slice.Spec.NodeSelector, device.NodeSelector)
	if own := cmp.Or(slice.Spec.NodeName, device.NodeName); own != nil {
		class, node, reach = card, *own, nodeSelector(corev1.NodeSelectorTerm{MatchFields: isIn("metadata.name", *own)})
	}
	claim := d.claim("holds-"+device.Name, class, 1)
	if !d.oneIn(4) {
		pod := h.PlainPod(claim.Name, 1, h.ForScheduler(oracle), h.OnNode(node))
		pod.Namespace = d.c.Namespace
		uses(pod, claim.Name)
		claim.Status.ReservedFor = []resourcev1.ResourceClaimConsumerReference{{Resource: "pods", Name: pod.Name, UID: create(d.c, pod).UID}}
	} else { // kube-scheduler would free one that is reserved for nobody
		claim.Status.ReservedFor = []resourcev1.ResourceClaimConsumerReference{{APIGroup: "example.com", Resource: "others", Name: "other", UID: "other"}}
	}
	claim.Status.Allocation = &resourcev1.AllocationResult{NodeSelector: reach}
	claim.Status.Allocation.Devices.Results = []resourcev1.DeviceRequestAllocationResult{
		{Request: "wanted", Driver: slice.Spec.Driver, Pool: slice.Spec.Pool.Name, Device: device.Name}}
	_, err := d.c.Client.ResourceV1().ResourceClaims(d.c.Namespace).UpdateStatus(d.c.Context, claim, metav1.UpdateOptions{})
	h.Must(d.c.T, err)
	d.held, d.linkHeld = append(d.held, claim.Name), d.linkHeld || class == link
}

// addDevices publishes devices until the test ends, and makes the claims CLASS-1 to CLASS-3 for so many of a class.
func addDevices(c *h.Cluster, g generator, nodes []string) *devices {
	d, api := &devices{generator: g, c: c, nodes: nodes}, c.Client.ResourceV1()
	c.T.Cleanup(func() {
		if c.T.Failed() {
			c.T.Logf("%v are held of:\n%s", d.held, c.Kubectl("get", "resourceslices", "-o", `jsonpath={range .items[*]}{.spec}{"\n"}{end}`))
		}
		c.Kubectl("delete", "resourceclaims,resourceslices,deviceclasses", "--all", "--wait=false")
	})
	ofDriver := func(class string) string { return fmt.Sprintf("device.driver == '%s'", driverOf(class)) }
	for name, expression := range map[string]string{card: ofDriver(card), link: ofDriver(link),
		bigCard: fmt.Sprintf("%s && device.attributes['%s'].big == true", ofDriver(card), driverOf(card))} {
		class := &resourcev1.DeviceClass{ObjectMeta: metav1.ObjectMeta{Name: name}}
		class.Spec.Selectors = []resourcev1.DeviceSelector{{CEL: &resourcev1.CELDeviceSelector{Expression: expression}}}
		if name == card {
			class.Spec.ExtendedResourceName = new(cardName)
		}
		_, err := api.DeviceClasses().Create(c.Context, class, metav1.CreateOptions{})
		h.Must(c.T, err)
		for count := 1; count <= 3; count++ {
			d.claim(fmt.Sprint(name, "-", count), name, count)
		}
	}
	d.addCards()
	d.addLinks()
	for _, slice := range d.slices {
		_, err := api.ResourceSlices().Create(c.Context, slice, metav1.CreateOptions{})
		h.Must(c.T, err)
	}
	for _, i := range g.Perm(len(d.slices))[:mostHeld-g.IntN(3)] {
		d.hold(d.slices[i])
	}
	return d
}

// ask has a pod ask for devices, and says whether the planner should count them exactly. It knows which nodes reach a
// link, but not how many links are free.
func (d *devices) ask(pod *corev1.Pod) (exact bool) {
	pod.Namespace = d.c.Namespace
	switch d.IntN(8) {
	case 0:
		uses(pod, pick(d.generator, d.held...))
	case 1:
		uses(pod, pick(d.generator, d.held...))
		fallthrough
	case 2, 3:
		uses(pod, fmt.Sprint(card, "-", pick(d.generator, 1, 1, 2, 3)))
	case 4:
		uses(pod, fmt.Sprint(bigCard, "-", pick(d.generator, 1, 1, 2)))
	case 5:
		pod.Spec.Containers[0].Resources.Limits = corev1.ResourceList{cardName: resource.MustParse(pick(d.generator, "1", "2"))}
		if d.oneIn(2) {
			uses(pod, card+"-1")
		}
	default:
		count := pick(d.generator, 1, 1, 2)
		uses(pod, fmt.Sprint(link, "-", count))
		return count == 1 && !d.linkHeld
	}
	return true
}

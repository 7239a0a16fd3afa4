package placement

import (
	"fmt"
	"math/rand/v2"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const volumeCount = 4

// generator draws from few values, so that things often meet.
type generator struct {
	*rand.Rand
	namespaces []string
}

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) oneIn(n int) bool { return g.IntN(n) == 0 }
func (g generator) zone() string     { return pick(g, "east", "west", "north") }
func (g generator) app() string      { return pick(g, "web", "db", "etl", "ml") }
func (g generator) topology() string { return pick(g, zone, zone, "rack", corev1.LabelHostname) }

func (g generator) node(name string) *corev1.Node {
	node := h.Node(name, 64)
	if !g.oneIn(8) {
		node.Labels[zone] = g.zone()
	}
	if !g.oneIn(4) {
		node.Labels["rack"] = pick(g, "1", "2", "3", "4")
	}
	if g.oneIn(6) {
		node.Spec.Taints = []corev1.Taint{{Key: "special", Effect: corev1.TaintEffectNoSchedule}}
	}
	return node
}

func (g generator) selector() *metav1.LabelSelector {
	expression := func(key string, operator metav1.LabelSelectorOperator, values ...string) *metav1.LabelSelector {
		return &metav1.LabelSelector{MatchExpressions: []metav1.LabelSelectorRequirement{{Key: key, Operator: operator, Values: values}}}
	}
	return pick(g, app(g.app()), app(g.app()), app(g.app()), app(g.app()), expression("app", "In", g.app(), g.app()),
		expression("app", "NotIn", "web", "db", g.app()), expression("owner", "Exists"), pick(g, nil, &metav1.LabelSelector{}))
}

func (g generator) terms() (terms []corev1.PodAffinityTerm) {
	for range pick(g, 1, 1, 2) {
		term := corev1.PodAffinityTerm{TopologyKey: g.topology(), LabelSelector: g.selector()}
		switch g.IntN(8) {
		case 0:
			term.Namespaces = []string{pick(g, g.namespaces...)}
		case 1:
			term.NamespaceSelector = pick(g, &metav1.LabelSelector{}, app("second"))
		case 2:
			term.LabelSelector, term.MatchLabelKeys = app(g.app()), []string{"run"}
		case 3:
			term.LabelSelector, term.MismatchLabelKeys = app(g.app()), []string{"run"}
		}
		terms = append(terms, term)
	}
	return terms
}

func (g generator) spread(key string) corev1.TopologySpreadConstraint {
	policy := func() *corev1.NodeInclusionPolicy {
		return pick(g, nil, new(corev1.NodeInclusionPolicyHonor), new(corev1.NodeInclusionPolicyIgnore))
	}
	return corev1.TopologySpreadConstraint{TopologyKey: key, MaxSkew: pick[int32](g, 1, 1, 2), LabelSelector: g.selector(),
		WhenUnsatisfiable: corev1.DoNotSchedule, MinDomains: pick(g, nil, nil, new(int32(3))),
		NodeAffinityPolicy: policy(), NodeTaintsPolicy: policy()}
}

// pod has each kind of need once in so many times.
func (g generator) pod(name string, rarity int) *corev1.Pod {
	pod := h.PlainPod(name, 1, h.ForScheduler(oracle), ofApp(g.app()))
	pod.Namespace, pod.Labels["run"], pod.Spec.Affinity = g.namespaces[pick(g, 0, 0, 0, 1)], pick(g, "1", "2"), &corev1.Affinity{}
	if g.oneIn(5) {
		pod.Labels["owner"] = "team"
	}
	if g.oneIn(rarity) {
		pod.Spec.Containers[0].Ports = []corev1.ContainerPort{{ContainerPort: 80, HostPort: pick[int32](g, 80, 81),
			HostIP: pick(g, "", "10.0.0.1", "10.0.0.2"), Protocol: pick[corev1.Protocol](g, "TCP", "TCP", "UDP")}}
	}
	if g.oneIn(2 * rarity) {
		pod.Spec.Affinity.PodAntiAffinity = &corev1.PodAntiAffinity{RequiredDuringSchedulingIgnoredDuringExecution: g.terms()}
	}
	if g.oneIn(rarity) {
		pod.Spec.Affinity.PodAffinity = &corev1.PodAffinity{RequiredDuringSchedulingIgnoredDuringExecution: g.terms()}
	}
	for _, key := range []string{zone, pick(g, "rack", corev1.LabelHostname)} {
		if g.oneIn(rarity) {
			pod.Spec.TopologySpreadConstraints = append(pod.Spec.TopologySpreadConstraints, g.spread(key))
		}
	}
	if g.oneIn(2 * rarity) {
		pod.Spec.NodeSelector = map[string]string{zone: g.zone()}
	}
	if g.oneIn(2) {
		pod.Spec.Tolerations = []corev1.Toleration{{Key: "special", Operator: corev1.TolerationOpExists}}
	}
	if pod.Namespace == g.namespaces[0] && g.oneIn(2*rarity) {
		pod.Spec.Volumes = []corev1.Volume{{Name: "data", VolumeSource: corev1.VolumeSource{
			PersistentVolumeClaim: &corev1.PersistentVolumeClaimVolumeSource{ClaimName: fmt.Sprint("data-", g.IntN(volumeCount))}}}}
	}
	return pod
}

// volume is bound to its claim. None is ReadWriteOnce, which gtba keeps to one node and kube-scheduler does not.
func (g generator) volume(index int) (*corev1.PersistentVolume, *corev1.PersistentVolumeClaim) {
	size, name := corev1.ResourceList{corev1.ResourceStorage: resource.MustParse("1Gi")}, fmt.Sprint("data-", index)
	modes := []corev1.PersistentVolumeAccessMode{pick(g, corev1.ReadWriteMany, corev1.ReadWriteOncePod)}
	zones := corev1.NodeSelectorRequirement{Key: zone, Operator: corev1.NodeSelectorOpIn, Values: []string{g.zone(), g.zone()}}
	volume := &corev1.PersistentVolume{ObjectMeta: metav1.ObjectMeta{Name: g.namespaces[0] + name}, Spec: corev1.PersistentVolumeSpec{
		Capacity: size, AccessModes: modes, ClaimRef: &corev1.ObjectReference{Namespace: g.namespaces[0], Name: name},
		PersistentVolumeSource: corev1.PersistentVolumeSource{CSI: &corev1.CSIPersistentVolumeSource{Driver: "example.com", VolumeHandle: name}},
		NodeAffinity: pick(g, nil, &corev1.VolumeNodeAffinity{Required: &corev1.NodeSelector{
			NodeSelectorTerms: []corev1.NodeSelectorTerm{{MatchExpressions: []corev1.NodeSelectorRequirement{zones}}}}}),
	}}
	return volume, &corev1.PersistentVolumeClaim{
		ObjectMeta: metav1.ObjectMeta{Name: name, Annotations: map[string]string{"pv.kubernetes.io/bind-completed": "yes"}},
		Spec:       corev1.PersistentVolumeClaimSpec{AccessModes: modes, VolumeName: volume.Name, Resources: corev1.VolumeResourceRequirements{Requests: size}},
	}
}

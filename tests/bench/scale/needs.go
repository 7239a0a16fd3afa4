package main

import (
	"bytes"
	"fmt"
	"os"
	"strconv"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// Pods come in sets of 20, as from one Job. Of every 20 sets, half have one of the needs below.
const (
	setPods  = 20
	gangSize = 4
	zones    = 3
)

func kindOfSet(index int) int  { return index / setPods % 20 }
func hasVolume(index int) bool { return kindOfSet(index) < 4 }

func withNeeds(index int, object metav1.Object) {
	pod, isPod := object.(*corev1.Pod)
	if !isPod {
		object.GetLabels()[corev1.LabelTopologyZone] = strconv.Itoa(index / cellNodes % zones)
		return
	}
	pod.Labels = map[string]string{"set": strconv.Itoa(index / setPods)}
	set := &metav1.LabelSelector{MatchLabels: pod.Labels}
	together := func(key string) []corev1.PodAffinityTerm {
		return []corev1.PodAffinityTerm{{TopologyKey: key, LabelSelector: set}}
	}
	switch kind := kindOfSet(index); {
	case hasVolume(index):
		pod.Spec.Volumes = []corev1.Volume{{Name: "data", VolumeSource: corev1.VolumeSource{
			PersistentVolumeClaim: &corev1.PersistentVolumeClaimVolumeSource{ClaimName: fmt.Sprint("data-", index)}}}}
	case kind == 4:
		pod.Spec.Affinity = &corev1.Affinity{PodAntiAffinity: &corev1.PodAntiAffinity{
			RequiredDuringSchedulingIgnoredDuringExecution: together(corev1.LabelHostname)}}
	case kind == 5:
		pod.Spec.Affinity = &corev1.Affinity{PodAffinity: &corev1.PodAffinity{
			RequiredDuringSchedulingIgnoredDuringExecution: together(corev1.LabelTopologyZone)}}
	case kind == 6:
		pod.Spec.TopologySpreadConstraints = []corev1.TopologySpreadConstraint{
			{TopologyKey: corev1.LabelTopologyZone, MaxSkew: 1, WhenUnsatisfiable: corev1.DoNotSchedule, LabelSelector: set}}
	case kind == 7:
		pod.Spec.Containers[0].Ports = []corev1.ContainerPort{{ContainerPort: 80, HostPort: int32(8000 + index/setPods%7)}}
	case kind == 8:
		first := corev1.NodeSelectorRequirement{Key: corev1.LabelTopologyZone, Operator: corev1.NodeSelectorOpIn, Values: []string{"0"}}
		pod.Spec.Affinity = &corev1.Affinity{NodeAffinity: &corev1.NodeAffinity{
			PreferredDuringSchedulingIgnoredDuringExecution: []corev1.PreferredSchedulingTerm{
				{Weight: 1, Preference: corev1.NodeSelectorTerm{MatchExpressions: []corev1.NodeSelectorRequirement{first}}}}}}
	case kind == 9:
		pod.Annotations["gtba.io/group"], pod.Annotations["gtba.io/group-size"] = fmt.Sprint("gang-", index/gangSize), fmt.Sprint(gangSize)
		pod.Annotations["gtba.io/gang"] = corev1.LabelTopologyZone
	}
}

// writeClaims gives each pod that has a volume a claim of its own, bound in one zone.
func writeClaims(path string, pods int) error {
	var out bytes.Buffer
	for index := range pods {
		if hasVolume(index) {
			fmt.Fprintf(&out, `{"apiVersion": "v1", "kind": "PersistentVolumeClaim", "metadata": {"name": "data-%[1]d"},
				"spec": {"volumeName": "disk-%[1]d", "accessModes": ["ReadWriteOnce"]}, "status": {"phase": "Bound"}}
				{"apiVersion": "v1", "kind": "PersistentVolume", "metadata": {"name": "disk-%[1]d"}, "spec": {"nodeAffinity": {"required":
				{"nodeSelectorTerms": [{"matchExpressions": [{"key": %[2]q, "operator": "In", "values": ["%[3]d"]}]}]}}}}
				`, index, corev1.LabelTopologyZone, index%zones)
		}
	}
	return os.WriteFile(path, out.Bytes(), 0o600)
}

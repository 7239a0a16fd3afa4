package harness

import (
	"fmt"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// TenantLabel is on a tenant's nodes, with the name of its namespace.
const TenantLabel = "harness.test/tenant"

// Tenant gives a subtest a namespace and nodes of its own, so that many can share a cluster at once. Its pods need the
// option OnOwnNodes. Its work and its nodes are removed when the subtest ends.
func (c *Cluster) Tenant(t T, nodes, cpus int) *Cluster {
	t.Helper()
	tenant := use(t, c.ControlPlane)
	tenant.Observer = c.Observer
	t.Cleanup(func() {
		tenant.removeWork(metav1.ListOptions{LabelSelector: TenantLabel + "=" + tenant.Namespace}, tenant.Namespace)
	})
	for i := range nodes {
		node := Node(fmt.Sprintf("%s-%d", tenant.Namespace, i), cpus)
		node.Labels[TenantLabel] = tenant.Namespace
		tenant.AddNodes(node)
	}
	return tenant
}

// OnOwnNodes is an Option that confines a pod to the nodes of a Tenant.
func (c *Cluster) OnOwnNodes(pod *corev1.Pod) {
	pod.Spec.NodeSelector = map[string]string{TenantLabel: c.Namespace}
}

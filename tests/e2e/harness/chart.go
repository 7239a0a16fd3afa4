package harness

import (
	"slices"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	authenticationv1 "k8s.io/api/authentication/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

// The release's name, which its Deployment, service account and Lease share, and its namespace.
const (
	Release          = "gtba"
	ReleaseNamespace = "gtba-system"
)

// HelmCommand is the command line of an administrator's Helm, in the release's namespace.
func (c *Cluster) HelmCommand(args ...string) []string {
	c.T.Helper()
	return append([]string{Tool(c.T, "helm"), "--kubeconfig=" + c.Kubeconfig, "-n", ReleaseNamespace}, args...)
}

// Install installs or upgrades the chart with values as for --set, and waits until admission acts as they say.
func (c *Cluster) Install(values ...string) {
	c.T.Helper()
	args := []string{"upgrade", Release, Path("helm/gtba"), "--install", "--create-namespace", "--reset-values"}
	for _, value := range values {
		args = append(args, "--set", value)
	}
	if slices.Equal(args, c.installed) {
		return
	}
	manifest := Output(c.T, c.HelmCommand(append(args, "--output=yaml")...)...)
	c.installed = args
	if !strings.Contains(manifest, "kind: MutatingWebhookConfiguration") {
		c.WaitAdmission(strings.Contains(manifest, "kind: MutatingAdmissionPolicy"))
	}
}

// Uninstall removes the release.
func (c *Cluster) Uninstall() {
	c.T.Helper()
	Output(c.T, c.HelmCommand("uninstall", Release)...)
	c.installed = nil
}

// CheckNothingLeft fails the test if an object of the release remains.
func (c *Cluster) CheckNothingLeft() {
	c.T.Helper()
	kinds := strings.Fields(c.Kubectl("api-resources", "--verbs=list", "-o", "name"))
	kinds = slices.DeleteFunc(kinds, func(kind string) bool { return strings.HasPrefix(kind, "events") || kind == "namespaces" })
	Eventually(c.T, func() error {
		left := slices.DeleteFunc(strings.Fields(c.Kubectl("get", strings.Join(kinds, ","), "-A", "-o", "name")),
			func(name string) bool { return !strings.Contains(name, Release) })
		return Expect(len(left) == 0, "uninstalling left %v", left)
	})
}

// Admit returns a pod as it would be created.
func (c *Cluster) Admit(pod *corev1.Pod) *corev1.Pod {
	c.T.Helper()
	namespace := pod.Namespace
	if namespace == "" {
		namespace = c.Namespace
	}
	admitted, err := c.Client.CoreV1().Pods(namespace).Create(c.Context, pod, metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}})
	Must(c.T, err)
	return admitted
}

// WaitAdmission waits until annotated pods get the gate, or no longer do.
func (c *Cluster) WaitAdmission(gates bool) {
	c.T.Helper()
	probe := PlainPod("admission-probe", 1, With("duration", "1s"), ForScheduler(""))
	Eventually(c.T, func() error { return Expect(IsGated(c.Admit(probe)) == gates, "admission adds the gate: %v", !gates) })
}

// Deployment reads the release's Deployment.
func (c *Cluster) Deployment() *appsv1.Deployment {
	c.T.Helper()
	deployment, err := c.Client.AppsV1().Deployments(ReleaseNamespace).Get(c.Context, Release, metav1.GetOptions{})
	Must(c.T, err)
	return deployment
}

// Token returns a new token for a service account of the release's namespace.
func (c *Cluster) Token(account string) string {
	c.T.Helper()
	reply, err := c.Client.CoreV1().ServiceAccounts(ReleaseNamespace).
		CreateToken(c.Context, account, &authenticationv1.TokenRequest{}, metav1.CreateOptions{})
	Must(c.T, err)
	return reply.Status.Token
}

// Leader returns the host name of the replica that holds the Lease, or "".
func (c *Cluster) Leader() string {
	lease, err := c.Client.CoordinationV1().Leases(ReleaseNamespace).Get(c.Context, Release, metav1.GetOptions{})
	if err != nil || lease.Spec.HolderIdentity == nil {
		return ""
	}
	host, _, _ := strings.Cut(*lease.Spec.HolderIdentity, "_")
	return host
}

// forgetReplicas spares the next test the Lease and the learned durations of this one.
func (c *Cluster) forgetReplicas() {
	leases, configMaps := c.Client.CoordinationV1().Leases(ReleaseNamespace), c.Client.CoreV1().ConfigMaps(ReleaseNamespace)
	Must(c.T, unlessGone(leases.Delete(c.Context, Release, metav1.DeleteOptions{})))
	_, err := configMaps.Patch(c.Context, Release+"-history", types.MergePatchType, []byte(`{"data": null}`), metav1.PatchOptions{})
	Must(c.T, unlessGone(err))
}

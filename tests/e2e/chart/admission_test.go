package chart

import (
	"bytes"
	"crypto/tls"
	"encoding/pem"
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

// checkAdmission holds the policy and the webhook to the same rules.
func checkAdmission(t *testing.T, c *h.Cluster) {
	t.Helper()
	const stock = corev1.DefaultSchedulerName
	annotated := h.With("deadline", "1h")
	otherGate := func(pod *corev1.Pod) {
		pod.Spec.SchedulingGates = []corev1.PodSchedulingGate{{Name: "example.com/quota"}}
	}
	key := func(name string) h.Option {
		return func(pod *corev1.Pod) { pod.Annotations = map[string]string{name: "1h"} }
	}
	cases := []struct {
		name      string
		options   []h.Option
		scheduler string
		gates     []string
	}{
		{"is annotated", []h.Option{annotated}, h.SchedulerName, []string{h.Gate}},
		{"has the prefix in capitals", []h.Option{key("GTBA.io/deadline")}, h.SchedulerName, []string{h.Gate}},
		{"names gtba's scheduler", []h.Option{annotated, h.ForScheduler(h.SchedulerName)}, h.SchedulerName, []string{h.Gate}},
		{"has the gate", []h.Option{annotated, h.Gated}, h.SchedulerName, []string{h.Gate}},
		{"has another gate", []h.Option{annotated, otherGate}, h.SchedulerName, []string{"example.com/quota", h.Gate}},
		{"has no annotation", nil, stock, nil},
		{"has another's annotation", []h.Option{key("example.com/deadline")}, stock, nil},
		{"names another scheduler", []h.Option{annotated, h.ForScheduler("other")}, "other", nil},
		{"names a node", []h.Option{annotated, h.OnNode("node")}, stock, nil},
		{"is in kube-system", []h.Option{annotated, func(pod *corev1.Pod) { pod.Namespace = "kube-system" }}, stock, nil},
	}
	for _, test := range cases {
		spec := c.Admit(h.PlainPod("pod", 1, append([]h.Option{h.ForScheduler("")}, test.options...)...)).Spec
		var gates []string
		for _, gate := range spec.SchedulingGates {
			gates = append(gates, gate.Name)
		}
		if spec.SchedulerName != test.scheduler || !slices.Equal(gates, test.gates) {
			t.Errorf("a pod that %s got %s and %v, want %s and %v", test.name, spec.SchedulerName, gates, test.scheduler, test.gates)
		}
	}
	checkJobAdmission(t, c)
}

func TestThePolicyGatesAnnotatedPodsAndNoOthers(t *testing.T) {
	c := h.Shared(t)
	c.Install()
	checkAdmission(t, c)
}

func TestThePolicyAlsoWorksThroughTheBetaAPI(t *testing.T) {
	const api = "admissionregistration.k8s.io/v1beta1"
	c := h.New(t, "--runtime-config="+api+"=true")
	policy := h.Output(t, templateCommand(t, "--api-versions="+api+"/MutatingAdmissionPolicy", "-s", "templates/gate-policy.yaml")...)
	_, _, err := h.Try(policy, c.KubectlCommand("apply", "-f", "-")...)
	h.Must(t, err)
	c.WaitAdmission(true)
	checkAdmission(t, c)
}

func TestTheNotesPodWorksOnAReleaseWithNoPolicyAPI(t *testing.T) {
	const older = "--emulated-version=1.34"
	c := h.New(t, older)
	c.AddNodes(h.Node("node", 1))
	c.Deploy("scheduler.extraArgs={" + older + "}")
	applyNotesPod(t, c)
}

// routeWebhook does a Service's work, and leaves the name that the API server verifies as it is.
func routeWebhook(c *h.Cluster, replica *h.Replica) {
	port, err := strconv.Atoi(replica.WebhookPort)
	h.Must(c.T, err)
	c.Kubectl("-n", h.ReleaseNamespace, "patch", "service", h.Release, "--field-manager=helm",
		`--patch={"spec": {"type": "ExternalName", "externalName": "localhost"}}`)
	c.Kubectl("patch", "mutatingwebhookconfiguration", h.Release, "--type=json",
		fmt.Sprintf(`--patch=[{"op": "add", "path": "/webhooks/0/clientConfig/service/port", "value": %d}]`, port))
	c.T.Cleanup(c.Uninstall)
	c.WaitAdmission(true)
}

func TestTheWebhookDoesThePolicysWorkAndFailsOpen(t *testing.T) {
	c := h.Shared(t)
	values := []string{"admission.policy=false", "admission.webhook.enabled=true"}
	replica := c.Deploy(values...)
	c.Install(append(values, "replicas=3")...) // must keep the certificate that the replica has
	routeWebhook(c, replica)

	checkAdmission(t, c)
	checkWarnings(t, c)

	replica.Gtba.Kill()
	if h.IsGated(c.Admit(h.Task("pod", 1, time.Minute, h.Ungated))) {
		t.Error("something gated a pod while the webhook was down")
	}
}

func TestTheWebhookTakesASecretOfOnesOwnAndReloadsIt(t *testing.T) {
	c := h.Shared(t)
	c.Install()
	secrets := c.Client.CoreV1().Secrets(h.ReleaseNamespace)
	issue := func() *corev1.Secret {
		pair := c.Authority.Issue(t, "gtba.gtba-system.svc")
		return &corev1.Secret{ObjectMeta: metav1.ObjectMeta{Name: "own"}, Data: map[string][]byte{
			corev1.TLSCertKey: h.ReadFile(t, pair.Cert), corev1.TLSPrivateKeyKey: h.ReadFile(t, pair.Key),
		}}
	}
	_, err := secrets.Create(c.Context, issue(), metav1.CreateOptions{})
	h.Must(t, err)
	t.Cleanup(func() { h.Must(t, secrets.Delete(c.Context, "own", metav1.DeleteOptions{})) })
	replica := c.Deploy("admission.policy=false", "admission.webhook.enabled=true", "admission.webhook.secretName=own",
		"admission.webhook.caBundle="+string(h.ReadFile(t, c.Authority.Cert)))
	routeWebhook(c, replica)

	renewed, err := secrets.Update(c.Context, issue(), metav1.UpdateOptions{})
	h.Must(t, err)
	replica.SyncVolumes()
	want, _ := pem.Decode(renewed.Data[corev1.TLSCertKey])
	h.Eventually(t, func() error {
		connection, err := tls.Dial("tcp", "127.0.0.1:"+replica.WebhookPort, &tls.Config{InsecureSkipVerify: true})
		if err != nil {
			return err
		}
		defer connection.Close()
		return h.Expect(bytes.Equal(connection.ConnectionState().PeerCertificates[0].Raw, want.Bytes), "the old certificate is served")
	})
}

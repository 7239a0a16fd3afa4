package faults

import (
	"crypto/tls"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	h "gtba.io/gtba/tests/e2e/harness"
	admissionv1 "k8s.io/api/admission/v1"
	registration "k8s.io/api/admissionregistration/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

// admitUpdates has a webhook on loopback judge every update of a pod in the scene's namespace. judge returns why it is
// denied, or "". The pod named probe, which must exist, shows when the webhook is in force.
func (s *scene) admitUpdates(probe string, judge func(*http.Request) string) {
	var inForce atomic.Bool
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var review admissionv1.AdmissionReview
		body, _ := io.ReadAll(r.Body) // a short one does not parse
		if json.Unmarshal(body, &review) != nil {
			return
		}
		denial := ""
		if *review.Request.DryRun {
			inForce.Store(true)
		} else {
			denial = judge(r)
		}
		review.Response = &admissionv1.AdmissionResponse{UID: review.Request.UID, Allowed: denial == "", Result: &metav1.Status{Message: denial}}
		_ = json.NewEncoder(w).Encode(review) // the API server may have given up
	}))
	pair := s.Authority.Issue(s.T, "webhook")
	certificate, err := tls.LoadX509KeyPair(pair.Cert, pair.Key)
	h.Must(s.T, err)
	server.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}}
	server.StartTLS()
	s.T.Cleanup(func() { server.CloseClientConnections(); server.Close() })

	configurations := s.Client.AdmissionregistrationV1().ValidatingWebhookConfigurations()
	_, err = configurations.Create(s.Context, &registration.ValidatingWebhookConfiguration{
		ObjectMeta: metav1.ObjectMeta{Name: s.Namespace},
		Webhooks: []registration.ValidatingWebhook{{
			Name:                    "updates.example.com",
			AdmissionReviewVersions: []string{"v1"},
			SideEffects:             new(registration.SideEffectClassNone),
			TimeoutSeconds:          new(int32(30)),
			ClientConfig:            registration.WebhookClientConfig{URL: &server.URL, CABundle: h.ReadFile(s.T, s.Authority.Cert)},
			NamespaceSelector:       &metav1.LabelSelector{MatchLabels: map[string]string{corev1.LabelMetadataName: s.Namespace}},
			Rules: []registration.RuleWithOperations{{
				Operations: []registration.OperationType{registration.Update},
				Rule:       registration.Rule{APIGroups: []string{""}, APIVersions: []string{"v1"}, Resources: []string{"pods"}},
			}},
		}},
	}, metav1.CreateOptions{})
	h.Must(s.T, err)
	s.T.Cleanup(func() { h.Must(s.T, configurations.Delete(s.Context, s.Namespace, metav1.DeleteOptions{})) })

	patch, dry := []byte(`{"metadata": {"labels": {"probed": "true"}}}`), metav1.PatchOptions{DryRun: []string{metav1.DryRunAll}}
	h.Eventually(s.T, func() error {
		_, err := s.Pods().Patch(s.Context, probe, types.MergePatchType, patch, dry)
		return h.Expect(inForce.Load(), "the webhook is not in force (error: %v)", err)
	})
}

func (s *scene) probe() string {
	s.Submit(h.PlainPod("probe", 1, h.ForScheduler("nobody")))
	return "probe"
}

func TestASlowWebhookDelaysItsOwnNamespaceOnceAndNoOther(t *testing.T) {
	s := start(t, 7, "--notice-rate=0")
	var asked, answered atomic.Int32
	neighbourIsBound := make(chan struct{})
	s.admitUpdates(s.probe(), func(r *http.Request) string {
		asked.Add(1)
		time.Sleep(12 * time.Second) // longer than a read may take
		select {
		case <-neighbourIsBound:
			answered.Add(1)
		case <-r.Context().Done():
		}
		return ""
	})
	slow := h.Tasks("slow", 24, 1, time.Second)
	s.SubmitFast(slow...)
	h.Eventually(t, func() error { return h.Expect(asked.Load() >= 8, "the releases have not begun") })

	neighbour := s.Neighbour()
	neighbour.Submit(h.Task("prompt", 1, time.Second))
	neighbour.WaitBound("prompt")
	close(neighbourIsBound)
	s.WaitBound(h.Names(slow)...)
	if failed := s.metric("gtba_api_failed_writes_total"); failed > 0 || int(answered.Load()) < len(slow) {
		t.Errorf("%g writes failed, and the webhook allowed %d", failed, answered.Load())
	}
}

func TestADeniedReleaseIsQuotedToTheOwnerAndTriedAgain(t *testing.T) {
	s := start(t, 1, "--release-timeout=2s")
	s.StartControllers()
	const rule = "updates are frozen"
	var thawed atomic.Bool
	s.admitUpdates(s.probe(), func(*http.Request) string {
		if thawed.Load() {
			return ""
		}
		return rule
	})
	jobs := s.Client.BatchV1().Jobs(s.Namespace)
	_, err := jobs.Create(s.Context, h.Job("export", h.Task("", 1, time.Second), 1), metav1.CreateOptions{})
	h.Must(t, err)
	pod := s.WaitJobPods("export", 1)[0]
	for _, name := range []string{pod, "export"} {
		event := s.WaitEvent(name, "WriteRefused")
		h.Must(t, h.Contains(event.Type+" "+event.Message, "Warning ", rule))
	}
	h.Eventually(t, func() error {
		job, err := jobs.Get(s.Context, "export", metav1.GetOptions{})
		h.Must(t, err)
		notes := job.Annotations
		return h.Expect(notes["status.gtba.io/reason-code"] == "WriteRefused" && notes[h.Prefix+"planned-start"] == "", "the Job has %v", notes)
	})
	thawed.Store(true)
	s.WaitBound(pod)
}

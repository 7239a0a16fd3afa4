package chart

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"

	h "gtba.io/gtba/tests/e2e/harness"
)

// warner collects what the API server would have kubectl print.
type warner struct {
	c        *h.Cluster
	client   kubernetes.Interface
	warnings []string
}

func newWarner(c *h.Cluster) *warner {
	w := &warner{c: c}
	config := rest.CopyConfig(c.Config)
	config.WarningHandler = w
	w.client = kubernetes.NewForConfigOrDie(config)
	h.Eventually(c.T, func() error {
		return h.Expect(w.about(h.PlainPod("pod", 1, h.With("duration", "long"))) != "", "admission gives no warnings")
	})
	return w
}

func (w *warner) HandleWarningHeader(_ int, _, text string) { w.warnings = append(w.warnings, text) }

// about creates an object, as a dry run that must be allowed.
func (w *warner) about(object any) string {
	w.c.T.Helper()
	w.warnings = nil
	ctx, namespace, dryRun := w.c.Context, w.c.Namespace, metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}}
	var err error
	switch object := object.(type) {
	case *corev1.Pod:
		_, err = w.client.CoreV1().Pods(namespace).Create(ctx, object, dryRun)
	case *batchv1.Job:
		_, err = w.client.BatchV1().Jobs(namespace).Create(ctx, object, dryRun)
	case *batchv1.CronJob:
		_, err = w.client.BatchV1().CronJobs(namespace).Create(ctx, object, dryRun)
	}
	h.Must(w.c.T, err)
	return strings.Join(w.warnings, "\n")
}

// everyPlace puts a pod's annotations on each object, and each part of one, that can have them.
func everyPlace(pod *corev1.Pod) []any {
	plain := pod.DeepCopy()
	plain.Annotations = nil
	job, outer, inner := h.Job("job", plain, 1), h.CronJob("cron", "0 0 * * *", plain), h.CronJob("cron", "0 0 * * *", plain)
	job.Annotations, outer.Annotations, inner.Spec.JobTemplate.Annotations = pod.Annotations, pod.Annotations, pod.Annotations
	return []any{pod, h.Job("job", pod, 1), h.CronJob("cron", "0 0 * * *", pod), job, outer, inner}
}

// checkWarnings holds the policy and the webhook to the same rules.
func checkWarnings(t *testing.T, c *h.Cluster) {
	t.Helper()
	w := newWarner(c)
	for _, test := range []struct{ key, value, want string }{
		{"deadline", "1h", ""},
		{"planned-node", "copied", ""},
		{"dedline", "1h", "gtba.io/dedline"},
		{"streams", "2", "gtba.io/streams"},
		{"deadline", "2030-01-01T22:00:00", `gtba.io/deadline: "2030-01-01T22:00:00"`},
		{"earliest-start", "tomorrow", `gtba.io/earliest-start: "tomorrow"`},
		{"duration", "", `gtba.io/duration: ""`},
		{"duration", "1:30", `gtba.io/duration: "1:30"`},
		{"duration", "01:30:00", ""},
		{"deadline", "2-12:00", ""},
		{"deadline", "+06:00:00", ""},
		{"deadline", "06:00:00", "looks like a time of day"},
		{"earliest-start", "2200", "looks like a time of day"},
		{"deadline-policy", "strict", `gtba.io/deadline-policy: "strict"`},
		{"recurring-window", "10pm-6am", `gtba.io/recurring-window: "10pm-6am"`},
		{"group", "etl", "gtba.io/group-size"},
		{"deadline-policy", "fail", ""},
		{"after", "extract, pod/seed", ""},
		{"after", "extract & load", `gtba.io/after: "extract & load"`},
	} {
		pod := h.PlainPod("pod", 1, h.With(test.key, test.value))
		for _, object := range everyPlace(pod) {
			if got := w.about(object); !strings.Contains(got, test.want) || (test.want == "" && got != "") {
				t.Errorf("%T with %s %q: the warning is %q, want %q", object, test.key, test.value, got, test.want)
			}
		}
	}

	// What gtba writes under its other prefix makes nothing a task, so another scheduler ignores nothing.
	copied := h.PlainPod("pod", 1, h.ForScheduler("other"))
	copied.Annotations = map[string]string{"status.gtba.io/reason-code": "Planned", "status.gtba.io/note": ""}
	for _, object := range everyPlace(copied) {
		if got := w.about(object); got != "" {
			t.Errorf("%T with a reason code has the warning %q", object, got)
		}
	}

	_, _, err := h.Try(jobText("plain", "", ""), c.KubectlCommand("create", "-f", "-")...)
	h.Must(t, err)
	_, said, err := h.Try("", c.KubectlCommand("annotate", "job", "plain", h.Prefix+"deadline=1h")...)
	h.Must(t, err)
	h.Must(t, h.Contains(said, "do not reach gtba"))
	c.Kubectl("delete", "job", "plain")

	const gke = "gke.io/optimize-utilization-scheduler"
	for scheduler, want := range map[string]string{"": "", gke: "the scheduler " + gke + " ignores"} {
		pod := h.Task("pod", 1, time.Minute, h.ForScheduler(scheduler))
		for _, object := range everyPlace(pod) {
			if got := w.about(object); !strings.Contains(got, want) || (want == "" && got != "") {
				t.Errorf("%T for the scheduler %q: the warning is %q", object, scheduler, got)
			}
		}
	}
}

func TestMistakesGetAWarningAndAreAllowed(t *testing.T) {
	c := h.Shared(t)
	c.Install()
	checkWarnings(t, c)

	const mistaken = `{"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "pod", "annotations": {"gtba.io/dedline": "1h"}},
		"spec": {"containers": [{"name": "main", "image": "busybox"}]}}`
	_, stderr, err := h.Try(mistaken, c.KubectlCommand("apply", "-f", "-")...)
	h.Must(t, err)
	if !strings.Contains(stderr, "Warning:") || !strings.Contains(stderr, "gtba.io/dedline") {
		t.Errorf("kubectl apply says %q", stderr)
	}
}

func TestAPodThatNothingAdmitsGetsAWarning(t *testing.T) {
	c := h.Shared(t)
	c.Install("admission.policy=false")
	h.Must(t, h.Contains(newWarner(c).about(h.Task("pod", 1, time.Minute, h.ForScheduler(""))), "the scheduler default-scheduler ignores"))
}

var (
	durations = []string{"90s", "1h30m", "1h 30m", "1.5h", ".5d", "PT1H30M", "p1w2dt3s", "600", "2 Weeks 3 days", "1hr 5mins 2secs 10msec",
		"1wk", "3 hours 1 minute 1 second 500 milliseconds", "01:30:00", "120:0:0", "2-12:00", "0-1:02:03"}
	moments = slices.Concat(durations, []string{"+10m", "+ PT1H", "2030-01-01T22:00:00Z", "2030-1-2 3:04 utc", "2030-01-01t22:00:00,5+0130",
		"2030-01-01T 22:00:00.123456789 -08", "2030-01-01 22:00:60 GMT", "2030-01-01T22:00+01:00"})
	wellFormed = []struct {
		key    string
		values []string
	}{
		{"earliest-start", moments},
		{"deadline", moments},
		{"duration", durations},
		{"simulated-duration", durations},
		{"deadline-policy", []string{"hard", "Soft", "fail"}},
		{"after", []string{"extract", "a.b, Job/c-1 ,pod/seed,cronjob/ingest"}},
		{"group", []string{"etl", "Nightly run/7"}},
		{"gang", []string{"true", "False", "topology.kubernetes.io/zone"}},
		{"group-size", []string{"1", "+03", "20"}},
		{"recurring-window", []string{"22:00-06:00", "Mon-Fri 22:00-06:00 Europe/Berlin", "sat,sunday", "9:00:00 \u2013 17:00, 18:00\u201424:00 z",
			"Tues, Thurs 1:00-2:00; Fri - Mon America/Port-au-Prince", "0:00-1:00 Etc/GMT+5", "wed,1:00-2:00 america/new_york"}},
	}
)

// variant makes a small slip in a value.
func variant(random *rand.Rand, value string) string {
	letters, extras := []rune(value), []rune(" \t\n\u00a0\u200b\ufeff0.,:;+-tTsm")
	at := random.IntN(len(letters) + 1)
	if at < len(letters) && random.IntN(3) == 0 {
		return string(slices.Delete(letters, at, at+1))
	}
	return string(slices.Insert(letters, at, extras[random.IntN(len(extras))]))
}

func TestThePolicyNeverWarnsOfAValueThatGtbaAccepts(t *testing.T) {
	const variantsOfEach = 15
	random := rand.New(rand.NewPCG(1, 2))
	var pods []*corev1.Pod
	var input strings.Builder
	for _, form := range wellFormed {
		for _, value := range form.values {
			for i := range 1 + variantsOfEach {
				text := value
				if i > 0 {
					text = variant(random, value)
				}
				pod := h.PlainPod(fmt.Sprint("pod-", len(pods)), 1, h.With("group", "g"), h.With("group-size", "2"), h.With(form.key, text))
				pod.APIVersion, pod.Kind = "v1", "Pod"
				pods = append(pods, pod)
			}
		}
	}
	h.Must(t, json.NewEncoder(&input).Encode(map[string]any{"apiVersion": "v1", "kind": "List", "items": pods}))
	output, _, err := h.Try(input.String(), h.Gtba(), "plan", "-f", "-", "-o", "json")
	h.Must(t, err)
	plan := h.ParsePlan(t, output)

	c := h.Shared(t)
	c.Install()
	w := newWarner(c)
	accepted, caught := 0, 0
	for i, pod := range pods {
		task, warning := plan[pod.Name], w.about(pod)
		switch {
		case task.State == "" || (task.State == "invalid" && i%(1+variantsOfEach) == 0):
			t.Errorf("gtba does not accept %q: %+v", pod.Annotations, task)
		case task.State != "invalid" && warning != "" && !strings.Contains(warning, "looks like a time of day"):
			t.Errorf("gtba accepts %q, yet: %s", pod.Annotations, warning)
		case task.State != "invalid":
			accepted++
		case warning != "":
			caught++
		}
	}
	t.Logf("gtba accepts %d of %d values, and the policy warns of %d of the rest", accepted, len(pods), caught)
}

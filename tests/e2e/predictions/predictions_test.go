// Package predictions tests, on a real control plane, what gtba knows and tells of when a pod will run.
package predictions

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

func TestMain(m *testing.M) { h.Main(m) }

func deploy(t *testing.T, nodes ...*corev1.Node) (*h.Cluster, *h.Replica) {
	t.Helper()
	c := h.Shared(t)
	c.AddNodes(nodes...)
	c.StartKubelet()
	return c, c.Deploy()
}

// queueBehind fills the only node for an hour, and puts a ten-minute task behind. It returns when that hour ends.
func queueBehind(c *h.Cluster, options ...h.Option) time.Time {
	c.Submit(h.Task("running", 1, time.Hour))
	c.WaitBound("running")
	c.Submit(h.Task("waiting", 1, 10*time.Minute, options...))
	c.WaitAnnotated("waiting", "planned-start")
	return h.Instant(c.Pod("running"), "planned-finish")
}

func TestKubectlShowsWhenAndWhereAWaitingPodWillRun(t *testing.T) {
	c, _ := deploy(t, h.Node("node", 1))
	free := queueBehind(c)

	const annotation = `.metadata.annotations.gtba\.io/`
	row := strings.Fields(c.Kubectl("get", "pod", "waiting", "--no-headers", "-o", "custom-columns=STATE:"+annotation+"state,NODE:"+
		annotation+"planned-node,START:"+annotation+"planned-start,FINISH:"+annotation+"planned-finish"))
	start, err := time.Parse(time.RFC3339, row[2])
	h.Must(t, err)
	finish, err := time.Parse(time.RFC3339, row[3])
	h.Must(t, err)
	overhead := finish.Sub(start) - 10*time.Minute
	if !slices.Equal(row[:2], []string{"planned", "node"}) || start.Sub(free).Abs() > time.Minute || overhead < 0 || overhead > 10*time.Second {
		t.Errorf("the node is free at %v, and kubectl get shows %q", free, row)
	}
	c.WaitDescribed("waiting", "Planned", "planned to start on node at "+row[2])
}

func TestAPredictionIsRewrittenOnlyWhenItChangesMaterially(t *testing.T) {
	c, gtba := deploy(t, h.Node("node", 1))
	free := queueBehind(c)
	written := c.Pod("waiting").ResourceVersion

	c.Kubectl("annotate", "pod", "running", "--overwrite", "gtba.io/duration=61m")
	h.Eventually(t, func() error {
		return h.Expect(gtba.Plan()["waiting"].Start.Sub(free) > 30*time.Second, "the plan has not moved")
	})
	c.Submit(h.Task("marker", 1, time.Minute, h.With("earliest-start", "9h"))) // notices are written in order
	c.WaitAnnotated("marker", "planned-start")
	if pod := c.Pod("waiting"); pod.ResourceVersion != written {
		t.Errorf("a minute in an hour was written: %v", pod.Annotations)
	}

	c.Kubectl("annotate", "pod", "running", "--overwrite", "gtba.io/duration=3h")
	h.Eventually(t, func() error {
		start := h.Instant(c.Pod("waiting"), "planned-start")
		return h.Expect(start.Sub(free.Add(2*time.Hour)).Abs() < time.Minute, "the prediction is still %v", start)
	})
}

func TestEventsTellOfRiskOverrunAndAMissedDeadline(t *testing.T) {
	c, gtba := deploy(t, h.Node("node", 1), h.Node("other", 1))
	soft := h.With("deadline-policy", "soft")
	c.Submit(h.Task("overruns", 1, time.Second, h.RunsUntilEnded, soft, h.With("deadline", "4s"), h.SelectsNode("other")))
	c.Submit(h.Task("running", 1, time.Hour, h.SelectsNode("node")))
	c.WaitBound("running")
	c.Submit(h.Task("risky", 1, time.Minute, soft, h.With("deadline", "30m"), h.SelectsNode("node")))

	for _, want := range []struct{ pod, reason, phrase string }{
		{"risky", "DeadlineAtRisk", "will miss its gtba.io/deadline"},
		{"overruns", "Overrunning", "keeps its room"},
		{"overruns", "DeadlineMissed", "has missed its gtba.io/deadline"},
	} {
		if event := c.WaitEvent(want.pod, want.reason); event.Type != corev1.EventTypeWarning || !strings.Contains(event.Message, want.phrase) {
			t.Errorf("%s of %s is %s: %s", want.reason, want.pod, event.Type, event.Message)
		}
	}
	if missed := gtba.Metric("gtba_missed_deadlines_total"); missed != 1 {
		t.Errorf("%v deadlines are counted as missed", missed)
	}
}

func TestExplainSaysWhatAPodWaitsBehindAndUntilWhen(t *testing.T) {
	c, gtba := deploy(t, h.Node("node", 1))
	queueBehind(c)
	explanation := h.Output(t, h.Gtba(), "explain", c.Namespace+"/waiting", "--server", gtba.ExtenderURL)
	minute := gtba.Plan()["waiting"].Start.UTC().Format("2006-01-02T15:04")
	h.Must(t, h.Contains(explanation, c.Namespace+"/running", "on node", minute))
}

func TestAWhatIfNamesWhoBecomesLateAndChangesNothing(t *testing.T) {
	c, gtba := deploy(t, h.Node("node", 1))
	queueBehind(c, h.With("deadline", "80m"), h.With("deadline-policy", "soft"))
	before := gtba.Plan()["waiting"]

	pod := h.Task("proposed", 1, time.Hour, h.With("deadline", "125m"))
	pod.APIVersion, pod.Kind, pod.Spec.Priority = "v1", "Pod", new(int32(1000))
	manifest, err := json.Marshal(pod)
	h.Must(t, err)
	output, _, err := h.Try(string(manifest), h.Gtba(), "plan", "-f", "-", "--server", gtba.ExtenderURL, "-o", "json")
	h.Must(t, err)
	var answer struct{ Submitted, BecomeLate []h.PlannedTask }
	h.Must(t, json.Unmarshal([]byte(output), &answer))
	if len(answer.Submitted) != 1 || answer.Submitted[0].Node != "node" || len(answer.BecomeLate) != 1 || answer.BecomeLate[0].Name != "waiting" {
		t.Errorf("the answer is %+v", answer)
	}
	if after := gtba.Plan(); len(after) != 2 || after["waiting"].Late || after["waiting"].Start.Sub(before.Start).Abs() > time.Minute {
		t.Errorf("the plan became %+v", after)
	}
}

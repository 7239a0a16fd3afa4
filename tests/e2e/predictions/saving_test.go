package predictions

import (
	"testing"
	"time"

	h "gtba.io/gtba/tests/e2e/harness"
)

// In a rollout kube-scheduler gives the Lease up before gtba is told to stop.
func TestWhatWasLearnedIsSavedThoughTheLeaseGoesFirst(t *testing.T) {
	c := h.Shared(t)
	c.AddNodes(h.Node("node", 1))
	c.StartKubelet()
	replica := c.Deploy()
	saved := func() string {
		return c.Kubectl("-n", h.ReleaseNamespace, "get", "configmap", h.Release+"-history", "-o", "jsonpath={.data}")
	}
	before := saved()
	c.Submit(h.Task("run", 1, time.Second))
	c.WaitEnded("run")
	replica.Scheduler.Stop()
	h.Eventually(t, func() error { return h.Expect(replica.Metric("gtba_leader") == 0, "it still leads") })
	replica.Gtba.Stop()
	if saved() == before {
		t.Errorf("nothing new was saved: %s", before)
	}
}

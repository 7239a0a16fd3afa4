package predictions

import (
	"strings"
	"testing"
	"time"

	h "gtba.io/gtba/tests/e2e/harness"
)

func TestWhatWasStoredIsSavedAgainAfterTheConfigMapIsEmptied(t *testing.T) {
	c := h.Shared(t)
	configMap := func(verb string, arguments ...string) string {
		return c.Kubectl(append([]string{"-n", h.ReleaseNamespace, verb, "configmap", h.Release + "-history"}, arguments...)...)
	}
	c.AddNodes(h.Node("node", 1))
	c.StartKubelet()
	replica := c.Deploy()
	configMap("patch", "--type=merge", "-p",
		`{"data": {"use.json": "", "durations.json": "{\"version\": 1, \"runs\": {\"team/CronJob/report\": [[1, 2, 3.5], [4, 5, 6000]]}}"}}`)
	c.Submit(h.Task("run", 1, time.Second))
	c.WaitEnded("run")
	h.Eventually(t, func() error {
		return h.Expect(strings.Contains(configMap("get", "-o", `jsonpath={.data.use\.json}`), "used"), "the blank file stays")
	})

	configMap("patch", "--type=merge", "-p", `{"data": null}`)
	replica.Gtba.Stop()
	if saved := configMap("get", "-o", `jsonpath={.data.durations\.json}`); !strings.Contains(saved, `"team/CronJob/report":[[4,5,6000]]`) {
		t.Errorf("the sound run is lost: %s", saved)
	}
}

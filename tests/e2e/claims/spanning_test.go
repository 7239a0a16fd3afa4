package claims

import (
	"fmt"
	"testing"
	"time"

	h "gtba.io/gtba/tests/e2e/harness"
)

const anyCard = `{apiVersion: resource.k8s.io/v1, kind: DeviceClass, metadata: {name: card}, spec: {}}`

func slice(name string, inPool int, nodes string) string {
	return fmt.Sprintf(`{apiVersion: resource.k8s.io/v1, kind: ResourceSlice, metadata: {name: %s}, spec: {driver: example.com,
  pool: {name: rack, generation: 1, resourceSliceCount: %d}, devices: [{name: %[1]s}], %[3]s}}`, name, inPool, nodes)
}

func TestAPoolOverTwoNodesServesBothOnceItIsWhole(t *testing.T) {
	c, gtba := start(t, 8, anyCard, ownTemplate, slice("first", 2, "nodeName: node-0"))
	tasks := h.Tasks("task", 2, 1, time.Hour, ownCard)
	c.Submit(tasks...)
	gtba.WaitState("task-1", "unplaceable")
	apply(c, slice("second", 2, "nodeName: node-1"))
	c.WaitBound(h.Names(tasks)...)
}

func TestAGangSharesANetworkDeviceAcrossNodes(t *testing.T) {
	inRack := func(rack string) string {
		return `nodeSelector: {nodeSelectorTerms: [{matchExpressions: [{key: rack, operator: In, values: [` + rack + `]}]}]}`
	}
	for name, pool := range map[string][]string{
		"that all nodes reach": {slice("all", 1, "allNodes: true")},
		"of one rack":          {slice("small", 2, inRack("small")), slice("large", 2, inRack("large"))},
	} {
		t.Run(name, func(t *testing.T) {
			c, gtba := start(t, 1, append(pool, anyCard, sharedClaim)...)
			c.AddNodes(h.Node("node-2", 1))
			c.Kubectl("label", "node", "node-0", "rack=small")
			c.Kubectl("label", "node", "node-1", "node-2", "rack=large")
			gang := h.Tasks("member", 2, 1, time.Hour, sharedCard, h.With("group", "train"), h.With("group-size", "2"), h.With("gang", "true"))
			c.Submit(gang...)
			c.WaitBound(h.Names(gang)...)
			if lapsed := gtba.Metric("gtba_expired_releases_total"); lapsed > 0 {
				t.Errorf("%v members were released in vain", lapsed)
			}
		})
	}
}

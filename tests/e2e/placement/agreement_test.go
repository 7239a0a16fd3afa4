package placement

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const (
	oracle        = "oracle"
	nodeCount     = 6
	residentCount = 14
	probeCount    = 30
)

var (
	firstSeed = flag.Uint64("seed", 1, "of the first generated cluster")
	clusters  = flag.Uint64("clusters", 4, "to generate")
)

// startOracle runs a stock kube-scheduler whose extender notes the nodes that each pod is offered, and takes none.
func startOracle(c *h.Cluster) *sync.Map {
	var offers sync.Map
	server := httptest.NewServer(http.HandlerFunc(func(reply http.ResponseWriter, request *http.Request) {
		var args struct {
			Pod       corev1.Pod
			NodeNames []string
		}
		if json.NewDecoder(request.Body).Decode(&args) == nil {
			offers.Store(args.Pod.Name, args.NodeNames)
		}
		fmt.Fprint(reply, `{"NodeNames": []}`)
	}))
	c.T.Cleanup(server.Close)
	c.StartScheduler(oracle, map[string]any{
		"extenders": []any{map[string]any{"urlPrefix": server.URL, "filterVerb": "filter", "nodeCacheCapable": true}}})
	return &offers
}

func create(c *h.Cluster, pod *corev1.Pod) *corev1.Pod {
	pod, err := c.Client.CoreV1().Pods(pod.Namespace).Create(c.Context, pod, metav1.CreateOptions{})
	h.Must(c.T, err)
	return pod
}

// populate returns the nodes' names. One resident in three is relabelled, which leaves its affinity terms as they were.
func populate(c *h.Cluster, g generator, rarity int) (names []string) {
	for i := range nodeCount {
		names = append(names, fmt.Sprint("node-", i))
		c.AddNodes(g.node(names[i]))
	}
	for i := range volumeCount {
		volume, claim := g.volume(i)
		_, err := c.Client.CoreV1().PersistentVolumes().Create(c.Context, volume, metav1.CreateOptions{})
		h.Must(c.T, err)
		_, err = c.Client.CoreV1().PersistentVolumeClaims(c.Namespace).Create(c.Context, claim, metav1.CreateOptions{})
		h.Must(c.T, err)
	}
	for i := range residentCount {
		pod := g.pod(fmt.Sprint("resident-", i), rarity)
		pod.Spec.NodeName = pick(g, names...)
		if pod = create(c, pod); i%3 == 0 {
			pod.Labels["run"] = "3"
			_, err := c.Client.CoreV1().Pods(pod.Namespace).Update(c.Context, pod, metav1.UpdateOptions{})
			h.Must(c.T, err)
		}
	}
	return names
}

// plannable gives the nodes on which the planner would put the pod. Only the one in question has a device that the pod
// asks for, since a selector would change what its spread counts. It also says whether the planner owned to a doubt.
func plannable(t *testing.T, pod *corev1.Pod, files map[string]string) (nodes []string, unseen bool) {
	pod = pod.DeepCopy()
	pod.APIVersion, pod.Kind, pod.Annotations = "v1", "Pod", map[string]string{h.Prefix + "duration": "1m"}
	pod.Spec.Containers[0].Resources.Requests[gpu] = pod.Spec.Containers[0].Resources.Requests[corev1.ResourceCPU]
	text, err := json.Marshal(pod)
	h.Must(t, err)
	for node, file := range files {
		plan, warnings, err := h.Try(string(text), h.Gtba(), "plan", "-f", file, "-f", "-", "-o", "json")
		h.Must(t, err)
		if h.ParsePlan(t, plan)[pod.Name].Node == node {
			nodes, unseen = append(nodes, node), strings.Contains(warnings, "the planner cannot see")
		}
	}
	slices.Sort(nodes)
	return nodes, unseen
}

// withDeviceOn writes the cluster to a file.
func withDeviceOn(t *testing.T, dump, node string) string {
	var list struct{ Items []map[string]any }
	h.Must(t, json.NewDecoder(strings.NewReader(dump)).Decode(&list))
	for _, item := range list.Items {
		if item["kind"] == "Node" && item["metadata"].(map[string]any)["name"] == node {
			item["status"].(map[string]any)["allocatable"].(map[string]any)[gpu] = "1"
		}
	}
	text, err := json.Marshal(list.Items)
	h.Must(t, err)
	return h.WriteFile(t, h.TempDir(t)+"/cluster.json", text)
}

// offeredTo waits for the oracle to try the pod.
func offeredTo(c *h.Cluster, pod *corev1.Pod, offers *sync.Map) []string {
	h.Eventually(c.T, func() error {
		tried, err := c.Client.CoreV1().Pods(pod.Namespace).Get(c.Context, pod.Name, metav1.GetOptions{})
		return h.Expect(err == nil && len(tried.Status.Conditions) > 0, "%s has not been tried", pod.Name)
	})
	offered, _ := offers.LoadOrStore(pod.Name, []string{})
	return slices.Sorted(slices.Values(offered.([]string)))
}

// compare returns how many pairs of a pod and a node kube-scheduler allows.
func compare(t *testing.T, seed uint64, withDevices bool) (allowed int) {
	c := h.Shared(t)
	second := c.Namespace + "-second"
	c.Kubectl("create", "namespace", second)
	c.Kubectl("label", "namespace", second, "app=second")
	g := generator{rand.New(rand.NewPCG(seed, 0)), []string{c.Namespace, second}}
	rarity, ask := 3, func(*corev1.Pod) (exact bool) { return true }
	if withDevices {
		rarity = 15 // so that the devices mostly decide
	}
	nodes := populate(c, g, rarity)
	if withDevices {
		ask = addDevices(c, g, nodes).ask
	}
	dump := c.Kubectl("get", "nodes,namespaces,pods,pv,pvc,deviceclasses,resourceslices,resourceclaims", "-A", "-o", "json")
	files := map[string]string{}
	for _, node := range nodes {
		files[node] = withDeviceOn(t, dump, node)
	}
	offers := startOracle(c)
	for i := range probeCount {
		pod := g.pod(fmt.Sprint("probe-", i), rarity)
		exact := ask(pod)
		pod = create(c, pod)
		got, unseen := plannable(t, pod, files)
		want := offeredTo(c, pod, offers)
		refusesMore := slices.ContainsFunc(want, func(node string) bool { return !slices.Contains(got, node) })
		if allowed += len(want); refusesMore || (!slices.Equal(got, want) && (exact || !unseen)) {
			spec, _ := json.Marshal(pod.Spec)
			t.Errorf("%s %v: the planner allows %v, and kube-scheduler %v: %s", pod.Name, pod.Labels, got, want, spec)
		}
	}
	return allowed
}

func TestThePlannerAndKubeSchedulerAgreeOnWhereAPodCanRun(t *testing.T) { compareAll(t, false) }

func TestThePlannerAndKubeSchedulerAgreeOnDevices(t *testing.T) { compareAll(t, true) }

func compareAll(t *testing.T, withDevices bool) {
	allowed, pairs := 0, int(*clusters)*probeCount*nodeCount
	for seed := *firstSeed; seed < *firstSeed+*clusters; seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { allowed += compare(t, seed, withDevices) })
	}
	t.Logf("%d of %d pairs of a pod and a node are allowed", allowed, pairs)
	if allowed < pairs/10 || allowed > pairs*9/10 {
		t.Error("the cases are too one-sided")
	}
}

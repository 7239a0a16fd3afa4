// Latency times filter and prioritize on gtba, and on a Go extender that does nothing but decode and encode them.
// One client sends both the same requests in alternating rounds, and times each up to the last byte of its reply.
package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	extender "k8s.io/kube-scheduler/extender/v1"

	"gtba.io/gtba/tests/e2e/harness"
)

const (
	roundSize = 50
	duePods   = 200 // of those waiting; the windows of the rest open later
)

var (
	nodeCount = flag.Int("nodes", 5000, "node names in each request")
	podCount  = flag.Int("pods", 10000, "pods waiting")
	rounds    = flag.Int("rounds", 20, "rounds of 50 requests, for each case and server")
	doNothing = flag.String("do-nothing", "", "be the baseline, on this address")
)

func serveBaseline(address string) error {
	verb := func(path string, answer func(names []string) any) {
		http.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) {
			var args extender.ExtenderArgs
			if err := json.NewDecoder(r.Body).Decode(&args); err != nil || args.NodeNames == nil {
				http.Error(w, "malformed", http.StatusBadRequest)
			} else if err := json.NewEncoder(w).Encode(answer(*args.NodeNames)); err != nil {
				log.Print(err)
			}
		})
	}
	verb("/filter", func(names []string) any { return extender.ExtenderFilterResult{NodeNames: &names} })
	verb("/prioritize", func(names []string) any {
		scores := make(extender.HostPriorityList, len(names))
		for i, name := range names {
			scores[i].Host = name
		}
		return scores
	})
	http.HandleFunc("/healthz", func(http.ResponseWriter, *http.Request) {})
	return http.ListenAndServe(address, nil)
}

func nodeName(i int) string {
	return fmt.Sprintf("ip-10-%d-%d-%d.eu-west-1.compute.internal", i%3, 100+i/150, 100+i%150)
}

func identified(pod *corev1.Pod) *corev1.Pod {
	pod.TypeMeta = metav1.TypeMeta{APIVersion: "v1", Kind: "Pod"}
	pod.Namespace, pod.UID = "default", types.UID("uid-"+pod.Name)
	pod.Spec.SchedulerName = "gtba-scheduler"
	harness.Ungated(pod)
	return pod
}

func task(prefix string, i int, options ...harness.Option) *corev1.Pod {
	return identified(harness.Task(fmt.Sprint(prefix, i), 1+i%4, time.Duration(10+i*7%110)*time.Minute, options...))
}

func due(i int) *corev1.Pod { return task("due-", i%duePods) }
func held(i int) *corev1.Pod {
	return task("held-", i%(*podCount-duePods), harness.With("earliest-start", "1h"))
}

func newTask(i int) *corev1.Pod { return task("new-", i) }
func plain(i int) *corev1.Pod   { return identified(harness.PlainPod(fmt.Sprint("plain-", i), 1)) }

func list(t harness.T, items []any) []byte {
	text, err := json.Marshal(map[string]any{
		"apiVersion": "v1", "kind": "List", "metadata": metav1.ListMeta{ResourceVersion: "1"}, "items": items})
	harness.Must(t, err)
	return text
}

func cluster(t harness.T) (nodeList, podList []byte) {
	var nodes, pods []any
	for i := range *nodeCount {
		node := harness.Node(nodeName(i), 8)
		node.TypeMeta = metav1.TypeMeta{APIVersion: "v1", Kind: "Node"}
		nodes = append(nodes, node)
	}
	for i := range duePods {
		pods = append(pods, due(i))
	}
	for i := range *podCount - duePods {
		pods = append(pods, held(i))
	}
	return list(t, nodes), list(t, pods)
}

// mockAPIServer lists the cluster, keeps watches open and takes every write. It is on no request's path.
func mockAPIServer(t harness.T, nodeList, podList []byte) (kubeconfig []byte) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Query().Has("watch"):
			w.(http.Flusher).Flush()
			timeout, _ := time.ParseDuration(r.URL.Query().Get("timeoutSeconds") + "s")
			select {
			case <-r.Context().Done():
			case <-time.After(timeout): // gtba takes a watch that outstays this for dead
			}
		case r.Method != http.MethodGet:
			fmt.Fprint(w, "{}")
		case strings.HasSuffix(r.URL.Path, "/nodes"):
			w.Write(nodeList)
		case strings.HasSuffix(r.URL.Path, "/pods"):
			w.Write(podList)
		default:
			fmt.Fprint(w, `{"metadata": {"resourceVersion": "1"}, "items": []}`)
		}
	}))
	t.Cleanup(server.Close)
	return fmt.Appendf(nil, `{"current-context": "c", "contexts": [{"name": "c", "context": {"cluster": "c", "user": "u"}}],
		"users": [{"name": "u", "user": {}}], "clusters": [{"name": "c", "cluster": {"server": %q}}]}`, server.URL)
}

func startGtba(t harness.T, standalone bool) string {
	file := func(content []byte) string {
		return harness.WriteFile(t, filepath.Join(harness.TempDir(t), "file.json"), content)
	}
	nodeList, podList := cluster(t)
	// No kube-scheduler binds what is released, so a release is made to last.
	command := []string{harness.Gtba(), "serve", "--release-timeout", "10m"}
	if standalone {
		command = append(command, "--standalone", "-f", file(nodeList), "-f", file(podList))
	} else {
		command = append(command, "--kubeconfig", file(mockAPIServer(t, nodeList, podList)))
	}
	url := start(t, "gtba", append(command, "--listen")...)
	harness.Eventually(t, func() error {
		metrics, err := harness.Fetch(url + "/metrics")
		planned := strings.Contains(metrics, `gtba_tasks{state="waiting"} 0`) && strings.Contains(metrics, "gtba_stale 0")
		return harness.Expect(planned, "tasks are not planned: %v", err)
	})
	return url
}

func start(t harness.T, name string, command ...string) string {
	address := "127.0.0.1:" + harness.FreePort()
	process := harness.NewProcess(t, name, append(command, address)...)
	process.Ready = harness.Answers("http://" + address + "/healthz")
	process.Start()
	return "http://" + address
}

// round sends each body once, and returns the times and the last reply.
func round(t harness.T, url string, bodies [][]byte) (times []time.Duration, last []byte) {
	var reply bytes.Buffer
	reply.Grow(4 << 20)
	for _, body := range bodies {
		reply.Reset()
		began := time.Now()
		response, err := http.Post(url, "application/json", bytes.NewReader(body))
		harness.Must(t, err)
		_, err = io.Copy(&reply, response.Body)
		times = append(times, time.Since(began))
		harness.Must(t, err)
		response.Body.Close()
		harness.Must(t, harness.Expect(response.StatusCode == http.StatusOK, "%s: %s", url, response.Status))
	}
	return times, reply.Bytes()
}

func percentile(times []time.Duration, percent int) float64 {
	slices.Sort(times)
	return times[len(times)*percent/100].Seconds() * 1000
}

type scenario struct {
	verb, name string
	pod        func(i int) *corev1.Pod
	evidence   string // in gtba's reply, if it did the work that the name says
}

func (s scenario) measure(t harness.T, gtba, baseline string, names []string) (ours, theirs []time.Duration) {
	for r := range *rounds + 1 {
		bodies := make([][]byte, roundSize)
		for i := range bodies {
			// kube-scheduler filters nodes in parallel, so their order differs every time.
			rand.Shuffle(len(names), func(a, b int) { names[a], names[b] = names[b], names[a] })
			var err error
			bodies[i], err = json.Marshal(extender.ExtenderArgs{Pod: s.pod(r*roundSize + i), NodeNames: &names})
			harness.Must(t, err)
		}
		runtime.GC() // so that the client does not collect while it measures
		ourTimes, reply := round(t, gtba+"/"+s.verb, bodies)
		harness.Must(t, harness.Expect(bytes.Contains(reply, []byte(s.evidence)), "%s: gtba answered %.300s", s.name, reply))
		runtime.GC()
		theirTimes, _ := round(t, baseline+"/"+s.verb, bodies)
		if r > 0 { // the first warms up
			ours, theirs = append(ours, ourTimes...), append(theirs, theirTimes...)
		}
	}
	return ours, theirs
}

func run(t harness.T, standalone bool) {
	self, err := os.Executable()
	harness.Must(t, err)
	baseline, gtba := start(t, "baseline", self, "-do-nothing"), startGtba(t, standalone)
	names := make([]string, *nodeCount)
	for i := range names {
		names[i] = nodeName(i)
	}

	const passes, refuses, ranks = `"NodeNames":["`, "gtba.io/earliest-start", `"Score":10`
	mode, scenarios := "against a cluster", []scenario{
		{"filter", "a task that is due", due, passes},
		{"prioritize", "a task that is due", due, ranks},
		{"filter", "a task that is held", held, refuses},
		{"filter", "a plain pod", plain, passes},
		{"prioritize", "a plain pod", plain, `"Score":0`},
	}
	if standalone {
		mode = "standalone"
		scenarios = append(scenarios, scenario{"filter", "a new task each time", newTask, passes})
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "\n%s\tgtba median\tGo median\tratio\tgtba p99\tGo p99\tratio\n", mode)
	for _, s := range scenarios {
		ours, theirs := s.measure(t, gtba, baseline, names)
		metrics, err := harness.Fetch(gtba + "/metrics")
		harness.Must(t, harness.Expect(strings.Contains(metrics, "gtba_stale 0"), "gtba went stale, and so did less: %v", err))
		fmt.Fprintf(table, "%s, %s", s.verb, s.name)
		for _, percent := range []int{50, 99} {
			a, b := percentile(ours, percent), percentile(theirs, percent)
			fmt.Fprintf(table, "\t%.2f\t%.2f\t%.2f", a, b, a/b)
		}
		fmt.Fprintln(table)
	}
	harness.Must(t, table.Flush())
}

func main() {
	flag.Parse()
	if *doNothing != "" {
		log.Fatal(serveBaseline(*doNothing))
	}
	fmt.Printf("%d node names, %d pods waiting, %d requests a row; times in ms\n", *nodeCount, *podCount, *rounds*roundSize)
	for _, standalone := range []bool{false, true} {
		harness.Run(func(t harness.T) { run(t, standalone) })
	}
}

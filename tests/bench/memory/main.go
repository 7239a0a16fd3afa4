// Measures the peak memory of `gtba serve` on a cluster of Kubernetes' largest size, against a fake API server.
package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"runtime"
	"time"

	"gtba.io/gtba/tests/bench/fakecluster"
	"gtba.io/gtba/tests/e2e/harness"
	corev1 "k8s.io/api/core/v1"
)

const (
	mebibyte         = 1 << 20
	target           = 256
	targetWithClaims = 320
	sample           = 2000
)

func main() {
	nodes := flag.Int("nodes", 5000, "nodes")
	pods := flag.Int("pods", 150000, "pods")
	claims := flag.Int("claims", 50000, "pods with a volume of their own, in the last row")
	only := flag.Int("only", 0, "the one row to measure, from 1")
	flag.Parse()

	size, typed := baseline()
	fmt.Printf("%d nodes, %d pods of %.1f KB: %.0f MiB of JSON\n\n", *nodes, *pods, size/1000, size*float64(*pods)/mebibyte)
	fmt.Printf("%-52s %10s %12s %14s\n", "peak resident MiB", "first list", "and planned", "and relisted")
	backlog := *pods * 2 / 3
	for i, row := range []struct{ waiting, claims int }{{0, 0}, {backlog, 0}, {backlog, min(*claims, *pods)}} {
		if *only == 0 || *only == i+1 {
			harness.Run(func(t harness.T) { measure(t, *nodes, *pods-row.waiting, row.waiting, row.claims) })
		}
	}
	fmt.Printf("\ntarget: at most %d MiB, and %d MiB with claims\n", target, targetWithClaims)
	fmt.Printf("baseline: the pods alone as client-go's structs take %.0f MiB of Go heap (scaled from %d)\n",
		typed*float64(*pods)/mebibyte, sample)
}

func measure(t harness.T, nodes, running, waiting, claims int) {
	cluster := fakecluster.Start(t, nodes, (running+nodes-1)/nodes)
	pods := fakecluster.Backlog(nodes, running, waiting)
	for i, pod := range pods[running:] { // as after a restart: they carry predictions
		pod.Annotations[harness.Prefix+"state"] = "planned"
		pod.Annotations[harness.Prefix+"planned-node"] = fakecluster.NodeName(i % nodes)
	}
	for i := range claims {
		pods[i*len(pods)/claims].HasVolume = true
	}
	cluster.Add(pods...)
	began := time.Now()
	gtba := cluster.Serve()
	ready := time.Since(began)
	_, listed := gtba.Memory()

	// A second pass is made with the first plan in force.
	gtba.WaitMetric(fakecluster.Planned, waiting)
	passes := int(gtba.Metric(fakecluster.Passes))
	cluster.End(pods[0])
	if waiting > 0 {
		gtba.WaitMetric(fakecluster.Passes, passes+1)
	}
	_, planned := gtba.Memory()

	cluster.Compact()
	gtba.WaitMetric(fakecluster.Lists, 2)
	_, relisted := gtba.Memory()
	fmt.Printf("%-52s %10.0f %12.0f %14.0f   (ready after %.0f s)\n",
		fmt.Sprintf("%d tasks running, %d waiting, %d claims", running, waiting, claims), listed, planned, relisted, ready.Seconds())
}

// baseline returns a pod's bytes as JSON, and as an informer would hold it.
func baseline() (size, typed float64) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	text, before := fakecluster.Task(0, time.Hour).JSON(), heap()
	pods := make([]corev1.Pod, sample)
	for i := range pods {
		if err := json.Unmarshal(text, &pods[i]); err != nil {
			panic(err)
		}
	}
	typed = (heap() - before) / sample
	runtime.KeepAlive(pods)
	return float64(len(text)), typed
}

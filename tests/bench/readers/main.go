// Readers times filter on a large cluster, alone and while another client reads in a loop, in alternating rounds.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"gtba.io/gtba/tests/bench"
	"gtba.io/gtba/tests/bench/fakecluster"
	"gtba.io/gtba/tests/e2e/harness"
)

const target = 2

var (
	nodes    = flag.Int("nodes", 5000, "nodes, all named in each request")
	tasks    = flag.Int("tasks", 100000, "tasks, of which a third run")
	rounds   = flag.Int("rounds", 5, "rounds for each reader")
	requests = flag.Int("requests", 400, "filter requests in each half of a round")
	interval = flag.Duration("interval", 10*time.Millisecond, "between them; it must be well above the time of one")
)

// call posts the body, or makes a GET if there is none.
func call(url string, body []byte) {
	method := http.MethodGet
	if body != nil {
		method = http.MethodPost
	}
	reply := bench.Must(http.DefaultClient.Do(bench.Must(http.NewRequest(method, url, bytes.NewReader(body)))))
	defer reply.Body.Close()
	bench.Must(io.Copy(io.Discard, reply.Body))
	bench.Must(0, harness.Expect(reply.StatusCode == http.StatusOK, "%s: %s", url, reply.Status))
}

// p99 is in milliseconds. A request counts from when it was due, so a stall counts for all that it delays.
func p99(url string, body []byte) float64 {
	times := make([]time.Duration, *requests)
	due := time.Now()
	for i := range times {
		if wait := time.Until(due); wait > 0 {
			time.Sleep(wait)
			due = time.Now()
		}
		call(url, body)
		times[i] = time.Since(due)
		due = due.Add(*interval)
	}
	slices.Sort(times)
	return times[len(times)*99/100].Seconds() * 1000
}

// readInLoop goes on until stop, which returns the mean milliseconds of a read.
func readInLoop(url string, body []byte) (stop func() float64) {
	var stopped atomic.Bool
	mean := make(chan float64)
	go func() {
		began, reads := time.Now(), 0.0
		for ; reads == 0 || !stopped.Load(); reads++ {
			call(url, body)
		}
		mean <- time.Since(began).Seconds() * 1000 / reads
	}()
	return func() float64 {
		stopped.Store(true)
		return <-mean
	}
}

func run(t harness.T) {
	perNode := max(*tasks/3 / *nodes, 1)
	running := perNode * *nodes
	cluster := fakecluster.Start(t, *nodes, perNode)
	pods := fakecluster.Backlog(*nodes, running, *tasks-running)
	cluster.Add(pods...)
	gtba := cluster.Serve("--notice-rate=0")
	gtba.WaitMetric(fakecluster.Planned, *tasks-running)

	names := make([]string, *nodes)
	for i := range names {
		names[i] = strconv.Quote(fakecluster.NodeName(i))
	}
	last := pods[len(pods)-1]
	filter := fmt.Appendf(nil, `{"Pod":%s,"NodeNames":[%s]}`, last.JSON(), strings.Join(names, ","))
	submission := []byte(`{"kind":"Pod","metadata":{"name":"new","annotations":{"gtba.io/duration":"1h"}}}`)
	p99(gtba.URL+"/filter", filter) // warms up

	const row = "%-10s %-26s %-26s %-26s %s\n"
	fmt.Printf(row, "reader", "p99 alone", "p99 with it", "ratio", "one read")
	for _, reader := range []struct {
		name, path string
		body       []byte
	}{
		{"/metrics", "/metrics", nil},
		{"/plan", "/plan", nil},
		{"/explain", "/explain/batch-processing/" + last.Name, nil},
		{"what-if", "/plan", submission},
	} {
		var alone, beside, ratios, reads []float64
		for i := range *rounds {
			alone = append(alone, p99(gtba.URL+"/filter", filter))
			stop := readInLoop(gtba.URL+reader.path, reader.body)
			beside = append(beside, p99(gtba.URL+"/filter", filter))
			ratios, reads = append(ratios, beside[i]/alone[i]), append(reads, stop())
		}
		fmt.Printf(row, reader.name, bench.Spread(alone, "%.1f"), bench.Spread(beside, "%.1f"),
			bench.Spread(ratios, "%.1f"), bench.Spread(reads, "%.0f"))
	}
	fmt.Printf("\ntarget: a ratio of at most %d\n", target)
}

func main() {
	flag.Parse()
	fmt.Printf("%d tasks on %d nodes, %d rounds of %d filter requests; times in ms\n\n", *tasks, *nodes, *rounds, *requests)
	harness.Run(run)
}

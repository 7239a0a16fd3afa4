package workload

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Longest bounds the tasks taken from a trace. A single longer one would decide a batch's makespan.
const Longest = 4 * time.Hour

// numbers parses fields and remembers the first that was no number.
type numbers struct{ err error }

func (n *numbers) whole(field string) int64 {
	value, err := strconv.ParseFloat(field, 64)
	if n.err == nil {
		n.err = err
	}
	return int64(value)
}

func (n *numbers) seconds(field string) time.Duration {
	return time.Duration(n.whole(field)) * time.Second
}

// add keeps a task that is not too long and fits some node.
func (w *Workload) add(task Task) {
	if task.Runs > 0 && task.Runs <= Longest &&
		slices.ContainsFunc(w.Nodes, func(node Shape) bool { return node.Holds(task.Shape) }) {
		w.Tasks = append(w.Tasks, task)
	}
}

func (w Workload) orError(path string, err error) (Workload, error) {
	if err != nil {
		return w, fmt.Errorf("%s: %w", path, err)
	}
	if len(w.Tasks) == 0 {
		return w, fmt.Errorf("%s has no task that fits", path)
	}
	return w, nil
}

// SWF reads the KTH SP2 log, in the Standard Workload Format, for a cluster of 16-CPU nodes. A job asks for 1 GiB a
// CPU. The tasks have the log's arrivals and its users' estimates.
func SWF(data string, nodes int) (Workload, error) {
	return SWFFor(data, slices.Repeat([]Shape{SWFNode}, nodes))
}

// SWFNode is a node for the KTH SP2 log.
var SWFNode = Shape{MilliCPU: 16000, MiB: 64 << 10}

// SWFFor is SWF for any nodes.
func SWFFor(data string, nodes []Shape) (Workload, error) {
	const submitted, ran, processors, requested, user = 1, 3, 4, 8, 11
	path := filepath.Join(data, "traces", "kth-sp2.swf")
	text, err := os.ReadFile(path)
	if err != nil {
		return Workload{}, err
	}
	trace := Workload{Nodes: nodes}
	var parse numbers
	for line := range strings.Lines(string(text)) {
		fields := strings.Fields(line)
		if len(fields) <= user || fields[0][0] == ';' {
			continue
		}
		cpus := parse.whole(fields[processors])
		task := Task{
			Shape:    Shape{MilliCPU: cpus * 1000, MiB: cpus << 10},
			Runs:     parse.seconds(fields[ran]),
			Estimate: parse.seconds(fields[requested]),
			User:     parse.whole(fields[user]),
			Arrives:  parse.seconds(fields[submitted]),
		}
		if task.Estimate <= 0 {
			task.Estimate = task.Runs
		}
		if cpus > 0 {
			trace.add(task)
		}
	}
	return trace.orError(path, parse.err)
}

// readTable returns each row by the names in the first line.
func readTable(path string, separator rune) (rows []map[string]string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader := csv.NewReader(file)
	reader.Comma = separator
	lines, err := reader.ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(lines) < 2 {
		return nil, fmt.Errorf("%s has no rows", path)
	}
	for _, line := range lines[1:] {
		row := map[string]string{}
		for column, name := range lines[0] {
			row[name] = line[column]
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// Alibaba reads Alibaba's GPU cluster trace of 2023, for nodes picked at even steps from its list. A pod's run time
// is its life once scheduled, and is its estimate too.
func Alibaba(data string, nodes int) (Workload, error) {
	machines, err := readTable(filepath.Join(data, "traces", "openb_node_list_all_node.csv"), ',')
	if err != nil {
		return Workload{}, err
	}
	path := filepath.Join(data, "traces", "openb_pod_list_default.csv")
	pods, err := readTable(path, ',')
	if err != nil {
		return Workload{}, err
	}
	var trace Workload
	var parse numbers
	shape := func(row map[string]string, gpus string) Shape {
		return Shape{parse.whole(row["cpu_milli"]), parse.whole(row["memory_mib"]), parse.whole(row[gpus])}
	}
	for i := range nodes {
		trace.Nodes = append(trace.Nodes, shape(machines[i*len(machines)/nodes], "gpu"))
	}
	for _, pod := range pods {
		if scheduled := pod["scheduled_time"]; scheduled != "" {
			life := parse.seconds(pod["deletion_time"]) - parse.seconds(scheduled)
			trace.add(Task{Shape: shape(pod, "num_gpu"), Runs: life, Estimate: life,
				Arrives: parse.seconds(pod["creation_time"])})
		}
	}
	return trace.orError(path, parse.err)
}

// Instance is a makespan problem on identical machines, each of which runs one task at a time.
type Instance struct {
	Workload
	Name    string
	Optimum time.Duration
}

// PCmax reads the instances whose optimum is published.
func PCmax(data string) (instances []Instance, err error) {
	rows, err := readTable(filepath.Join(data, "pcmax", "instances.tsv"), '\t')
	if err != nil {
		return nil, err
	}
	var parse numbers
	machine := Shape{MilliCPU: 1000, MiB: 1024}
	for _, row := range rows {
		instance := Instance{Name: row["name"], Optimum: parse.seconds(row["optimum"])}
		instance.Nodes = slices.Repeat([]Shape{machine}, int(parse.whole(row["machines"])))
		for field := range strings.FieldsSeq(row["durations"]) {
			runs := parse.seconds(field)
			instance.Tasks = append(instance.Tasks, Task{Shape: machine, Runs: runs, Estimate: runs})
		}
		instances = append(instances, instance)
	}
	return instances, parse.err
}

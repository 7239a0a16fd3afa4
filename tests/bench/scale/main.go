// Command scale times `gtba plan` on a large cluster and on one a tenth of its size. It needs no public data: pods are
// drawn from a seed. Every plan is checked.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"text/tabwriter"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"gtba.io/gtba/tests/workload"
)

var pods = flag.Int("pods", 100_000, "pods in the large cluster, which has a node for every 20")

// A cluster is made of cells, each with its own hidden schedule, since planting windows costs the square of the pods.
const (
	cellNodes = 10
	cellPods  = 200
	pools     = 25
)

type kind struct {
	name                         string
	mixed, windows, pools, needs bool
}

var (
	plainNode = workload.Shape{MilliCPU: 16000, MiB: 64 << 10}
	gpuNode   = workload.Shape{MilliCPU: 64000, MiB: 256 << 10, GPUs: 8}
)

func (k kind) cell(random *rand.Rand) (cell workload.Workload) {
	for i := range cellNodes {
		cell.Nodes = append(cell.Nodes, plainNode)
		if k.mixed && i == 0 {
			cell.Nodes[i] = gpuNode
		}
	}
	for range cellPods {
		shape := workload.Shape{MilliCPU: 4000, MiB: 4 << 10}
		if k.mixed {
			shape = workload.Shape{MilliCPU: 500 + 500*random.Int64N(24), MiB: 256 + 256*random.Int64N(128)}
			if random.IntN(10) == 0 {
				shape.GPUs = 1 << random.IntN(3)
			}
		}
		runs := time.Duration(60*math.Pow(60, random.Float64())) * time.Second
		cell.Tasks = append(cell.Tasks, workload.Task{Shape: shape, Runs: runs, Estimate: runs})
	}
	if k.windows {
		return cell.PlantWindows(0.15, random.Uint64())
	}
	return cell
}

// intoPools labels the nodes of each cell with a pool, and confines every other pod of the cell to it.
func intoPools(index int, object metav1.Object) {
	switch object := object.(type) {
	case *corev1.Node:
		object.Labels["pool"] = strconv.Itoa(index / cellNodes % pools)
	case *corev1.Pod:
		if index%2 == 0 {
			object.Spec.NodeSelector = map[string]string{"pool": strconv.Itoa(index / cellPods % pools)}
		}
	}
}

func (k kind) plan(cells int, path string) (workload.Workload, workload.Outcome, error) {
	var cluster workload.Workload
	random := rand.New(rand.NewPCG(1, 0))
	for range cells {
		cell := k.cell(random)
		cluster.Nodes, cluster.Tasks = append(cluster.Nodes, cell.Nodes...), append(cluster.Tasks, cell.Tasks...)
	}
	var edits []func(int, metav1.Object)
	if k.pools {
		edits = append(edits, intoPools)
	}
	if k.needs {
		edits = append(edits, withNeeds)
	}
	if err := cluster.Write(path, edits...); err != nil {
		return cluster, workload.Outcome{}, err
	}
	var more []string
	if k.needs {
		more = []string{"-f", path + ".claims"}
		if err := writeClaims(more[1], len(cluster.Tasks)); err != nil {
			return cluster, workload.Outcome{}, err
		}
	}
	outcome, err := cluster.Run("plan", "gtba", path, more...)
	return cluster, outcome, err
}

func run() error {
	cells := *pods / cellPods
	if cells < 10 {
		return fmt.Errorf("-pods must be at least %d", 10*cellPods)
	}
	folder, err := os.MkdirTemp("", "gtba-scale")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "PODS\tCOUNT\tNODES\tELAPSED\tTIMES THE SMALL\tCPU\tMAKESPAN / BOUND\tMISSED")
	for _, k := range []kind{
		{name: "one size"},
		{name: "thousands of sizes, GPUs", mixed: true},
		{name: "the same, with windows", mixed: true, windows: true},
		{name: "the same, with node selectors", mixed: true, windows: true, pools: true},
		{name: "no windows, but volumes, ties and gangs", mixed: true, needs: true},
	} {
		var small time.Duration
		for _, count := range []int{cells / 10, cells} {
			cluster, outcome, err := k.plan(count, filepath.Join(folder, "workload.json"))
			if err != nil {
				return err
			}
			small = cmp.Or(small, outcome.Elapsed)
			fmt.Fprintf(table, "%s\t%d\t%d\t%.2f s\t%.1f\t%.2f s\t%.3f\t%d\n", k.name, len(cluster.Tasks),
				len(cluster.Nodes), outcome.Elapsed.Seconds(), float64(outcome.Elapsed)/float64(small),
				outcome.CPU.Seconds(), float64(outcome.Makespan)/float64(cluster.LowerBound()),
				outcome.Missed)
		}
	}
	return table.Flush()
}

func main() {
	flag.Parse()
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

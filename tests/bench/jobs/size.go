package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"syscall"
	"text/tabwriter"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"gtba.io/gtba/tests/workload"
)

// scene is one large Job and the CronJobs. `jobs` has that Job, and then the next run of each.
type scene struct {
	nodes, parallelism int
	deadline           bool

	jobs         []job
	names        []string
	elapsed, cpu time.Duration
	peak         int64 // KiB
}

func (s *scene) cluster() []workload.Shape { return slices.Repeat(smallCluster[:1], s.nodes) }

// plan gives the large Job half as long again as its waves take, and each daily run an hour more than its own.
func (s *scene) plan(path string) error {
	length := func(j job) time.Duration { return time.Duration((j.completions-1)/j.parallelism+1) * j.Runs }
	large := job{Task: workload.Task{Shape: workload.Shape{MilliCPU: 1000, MiB: 1 << 10}, Runs: time.Minute, Estimate: time.Minute},
		completions: *completions, parallelism: s.parallelism}
	if s.deadline {
		large.Deadline = length(large) * 3 / 2
	}
	s.jobs, s.names = []job{large}, []string{"large"}
	objects, random := []any{large.object("large", "hard")}, rand.New(rand.NewPCG(*seed, 0))
	for i := range *cronJobs {
		next := drawJob(random, time.Duration(random.IntN(24*60))*time.Minute)
		made, fires := next.object(fmt.Sprint("cron-", i), ""), workload.Epoch.Add(next.Arrives)
		made.Annotations["gtba.io/deadline"] = (length(next) + time.Hour).String()
		objects = append(objects, &batchv1.CronJob{
			TypeMeta:   metav1.TypeMeta{APIVersion: "batch/v1", Kind: "CronJob"},
			ObjectMeta: metav1.ObjectMeta{Name: made.Name, Annotations: made.Annotations},
			Spec:       batchv1.CronJobSpec{Schedule: fires.Format("4 15 * * *"), JobTemplate: batchv1.JobTemplateSpec{Spec: made.Spec}},
		})
		next.Deadline = next.Arrives + length(next) + time.Hour
		s.jobs, s.names = append(s.jobs, next), append(s.names, fmt.Sprint(made.Name, "-", fires.Unix()/60))
	}
	process, elapsed, err := run("plan", path, s.cluster(), objects)
	if err == nil {
		s.elapsed, s.cpu = elapsed, process.UserTime()+process.SystemTime()
		s.peak = process.SysUsage().(*syscall.Rusage).Maxrss
	}
	return err
}

func size(path string) error {
	scenes := []*scene{
		{nodes: 100, parallelism: 1, deadline: true},
		{nodes: 100, parallelism: 100},
		{nodes: 100, parallelism: 100, deadline: true},
		{nodes: 100, parallelism: 1000, deadline: true},
		{nodes: 5000, parallelism: 100, deadline: true},
		{nodes: 5000, parallelism: 10_000, deadline: true},
		{nodes: 5000, parallelism: 100_000},
	}
	// A child's peak is never below its parent's, so no plan is read until all are made.
	for i, s := range scenes {
		if err := s.plan(fmt.Sprint(path, "-", i)); err != nil {
			return err
		}
	}
	fmt.Printf("A Job of %d completions and %d CronJobs; the aims are 10 s and 256 MiB\n", *completions, *cronJobs)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NODES\tPARALLELISM\tDEADLINE\tELAPSED\tCPU\tPEAK\tMISSED")
	for i, s := range scenes {
		finishes, _, err := check(fmt.Sprint(path, "-", i), s.cluster(), s.jobs, s.names)
		if err != nil {
			return err
		}
		if finishes[0] == never {
			return fmt.Errorf("the large Job is not planned whole, %d at a time on %d nodes", s.parallelism, s.nodes)
		}
		fmt.Fprintf(table, "%d\t%d\t%t\t%.2f s\t%.2f s\t%d MiB\t%d\n", s.nodes, s.parallelism, s.deadline, s.elapsed.Seconds(),
			s.cpu.Seconds(), s.peak>>10, missed(s.jobs, finishes))
	}
	fmt.Fprintln(table)
	return table.Flush()
}

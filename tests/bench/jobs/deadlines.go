package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"text/tabwriter"
	"time"

	"gtba.io/gtba/tests/workload"
)

var smallCluster = slices.Repeat([]workload.Shape{{MilliCPU: 16000, MiB: 64 << 10}}, 4)

// What each stage is after.
var shapes = [][][]int{
	{nil},
	{nil},
	{nil, {0}},
	{nil, {0}, {1}, {2}},
	{nil, nil, nil, {0, 1, 2}},
	{nil, {0}, {0}, {1, 2}, {3}},
}

// drawJob gives 1 to 12 pods of 1 to 8 CPUs, from 1 to 30 minutes long, and 1 to 4 at a time.
func drawJob(random *rand.Rand, arrives time.Duration) job {
	runs := time.Duration(60*math.Pow(30, random.Float64())) * time.Second
	shape := workload.Shape{MilliCPU: 1000 << random.IntN(4), MiB: 1 << 10}
	return job{Task: workload.Task{Shape: shape, Runs: runs, Estimate: runs, Arrives: arrives},
		completions: 1 + random.IntN(12), parallelism: 1 + random.IntN(4)}
}

type pod struct {
	job, node    int
	created, end time.Duration
}

// play models the Job controller, an engine that submits each stage as the last ends, and a scheduler that starts
// whatever fits, in the given order, on the emptiest node. It gives each Job's finish.
func play(jobs []job, order func(a, b pod) int, running ...pod) []time.Duration {
	finishes, made, ended := slices.Repeat([]time.Duration{never}, len(jobs)), make([]int, len(jobs)), make([]int, len(jobs))
	var free []int64
	for _, node := range smallCluster {
		free = append(free, node.MilliCPU)
	}
	for _, p := range running {
		free[p.node] -= jobs[p.job].MilliCPU
	}
	var pending []pod
	for now, next := time.Duration(0), never; now != never; now, next = next, never {
		running = slices.DeleteFunc(running, func(p pod) bool {
			if p.end == now {
				free[p.node] += jobs[p.job].MilliCPU
				if ended[p.job]++; ended[p.job] == jobs[p.job].completions {
					finishes[p.job] = now
				}
			}
			return p.end == now
		})
		for i, job := range jobs {
			if job.Arrives > now {
				next = min(next, job.Arrives)
			} else if !slices.ContainsFunc(job.after, func(before int) bool { return finishes[before] > now }) {
				for ; made[i] < min(job.completions, ended[i]+job.parallelism); made[i]++ {
					pending = append(pending, pod{job: i, created: now})
				}
			}
		}
		slices.SortStableFunc(pending, order)
		pending = slices.DeleteFunc(pending, func(p pod) bool {
			p.node, p.end = slices.Index(free, slices.Max(free)), now+jobs[p.job].Runs
			fits := free[p.node] >= jobs[p.job].MilliCPU
			if fits {
				free[p.node] -= jobs[p.job].MilliCPU
				running = append(running, p)
			}
			return fits
		})
		for _, p := range running {
			next = min(next, p.end)
		}
	}
	return finishes
}

func oldestFirst(a, b pod) int { return cmp.Compare(a.created, b.created) }

// lostOnArrival counts the late pipelines that play makes late too, with nothing beside them but the pods that already
// ran when they were submitted.
func lostOnArrival(jobs []job, finishes []time.Duration, placed []pod) (count int) {
	for last, end := range jobs {
		if end.Deadline == 0 || finishes[last] <= end.Deadline {
			continue
		}
		alone, needed := slices.Clone(jobs), []int{last}
		for i := len(jobs) - 1; i >= 0; i-- {
			if slices.Contains(needed, i) {
				needed = append(needed, jobs[i].after...)
			} else {
				alone[i].Arrives = never
			}
		}
		running := slices.DeleteFunc(slices.Clone(placed), func(p pod) bool {
			return p.end <= end.Arrives || p.end-jobs[p.job].Runs >= end.Arrives
		})
		if play(alone, oldestFirst, running...)[last] > end.Deadline {
			count++
		}
	}
	return count
}

type setting struct {
	name, policy string
	gap          time.Duration // the mean, between arrivals
	slack        float64
}

// draw gives pipelines, and as many wide Jobs with no deadline. The last stage of a pipeline must end by its finish in
// a hidden schedule, which ranks the pipelines by lot and the other Jobs last, plus up to `slack` of the time it took.
func (s setting) draw(seed uint64) (jobs []job) {
	random := rand.New(rand.NewPCG(seed, 0))
	var ranks []float64
	var lasts []int
	for range *pipelines {
		arrival := func() time.Duration {
			return time.Duration(random.Float64() * float64(*pipelines) * float64(s.gap)).Truncate(time.Second)
		}
		backlog := drawJob(random, arrival())
		backlog.parallelism = backlog.completions
		jobs, ranks = append(jobs, backlog), append(ranks, 1)
		first, arrives, rank := len(jobs), arrival(), random.Float64()
		for _, after := range shapes[random.IntN(len(shapes))] {
			stage := drawJob(random, arrives)
			for _, before := range after {
				stage.after = append(stage.after, first+before)
			}
			jobs, ranks = append(jobs, stage), append(ranks, rank)
		}
		lasts = append(lasts, len(jobs)-1)
	}
	hidden := play(jobs, func(a, b pod) int { return cmp.Compare(ranks[a.job], ranks[b.job]) })
	for _, last := range lasts {
		spare := s.slack * random.Float64() * float64(hidden[last]-jobs[last].Arrives)
		jobs[last].Deadline = hidden[last] + time.Duration(spare).Truncate(time.Second)
	}
	return jobs
}

func (s setting) report(table *tabwriter.Writer, path string) error {
	late, lost, stockLate, logs := 0, 0, 0, 0.0
	for batch := range uint64(*batches) {
		jobs, path := s.draw(*seed+batch), fmt.Sprintf("%s-%d", path, *seed+batch)
		var objects []any
		var names []string
		for i, job := range jobs {
			objects, names = append(objects, job.object(jobName(i), s.policy)), append(names, jobName(i))
		}
		if _, _, err := run("simulate", path, smallCluster, objects); err != nil {
			return err
		}
		finishes, placed, err := check(path, smallCluster, jobs, names)
		if err != nil {
			return fmt.Errorf("%s, seed %d: %w", s.name, *seed+batch, err)
		}
		stock := play(jobs, oldestFirst)
		late, stockLate = late+missed(jobs, finishes), stockLate+missed(jobs, stock)
		lost += lostOnArrival(jobs, finishes, placed)
		ran := slices.DeleteFunc(finishes, func(finish time.Duration) bool { return finish == never })
		logs += math.Log(float64(slices.Max(ran)) / float64(slices.Max(stock)))
	}
	all := *batches * *pipelines
	fmt.Fprintf(table, "%s\t%s\t%.0f%%\t%d\t%.1f%%\t%d\t%d\t%.3f\n", s.name, s.policy, 100*s.slack, late,
		100*float64(late)/float64(all), lost, stockLate, math.Exp(logs/float64(*batches)))
	return nil
}

func deadlines(path string) error {
	fmt.Printf("%d batches of %d pipelines whose deadlines can all be met; the aim is under 1%% missed\n", *batches, *pipelines)
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "SUBMITTED\tPOLICY\tSLACK\tMISSED\tSHARE\tLOST ON ARRIVAL\tSTOCK MISSED\tMAKESPAN / STOCK")
	for i, s := range []setting{
		{"at once", "hard", 0, 0.5},
		{"at once", "soft", 0, 0.5},
		{"at once", "hard", 0, 0.15},
		{"at once", "hard", 0, 0},
		{"one every 15m", "hard", 15 * time.Minute, 0.5},
	} {
		if err := s.report(table, fmt.Sprintf("%s-%d", path, i)); err != nil {
			return err
		}
	}
	return table.Flush()
}

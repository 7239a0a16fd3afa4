package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"time"

	"gtba.io/gtba/tests/workload"
)

// never is the finish of a Job that does not run whole.
const never = time.Duration(math.MaxInt64)

// check reads what run left for Jobs of the given names, and gives the finish of each, and the pods. It finds an
// overfull node, a start that is too early, a Job that has too many pods, in all or at once, and a finish that is not
// its last pod's. Of a plan that lists only its first expected pods, only those are checked.
func check(path string, nodes []workload.Shape, jobs []job, names []string) ([]time.Duration, []pod, error) {
	type task struct {
		Name, Node    string
		Start, Finish time.Time
	}
	var plan struct {
		Tasks, ExpectedTasks, Jobs []task
		Summary                    struct{ ExpectedTasks int }
	}
	text, err := os.ReadFile(path + ".out")
	if err == nil {
		err = json.Unmarshal(text, &plan)
	}
	if err != nil {
		return nil, nil, err
	}
	indexes := map[string]int{}
	for i, name := range names {
		indexes[name] = i
	}
	pods, starts := workload.Workload{Nodes: nodes}, make([][]time.Duration, len(jobs))
	var schedule workload.Schedule
	var placed []pod
	for _, task := range append(plan.Tasks, plan.ExpectedTasks...) {
		if task.Node == "" {
			continue
		}
		index, known := indexes[task.Name[:max(strings.LastIndexByte(task.Name, '-'), 0)]]
		slot := workload.Slot{Start: task.Start.Sub(workload.Epoch)}
		if _, err := fmt.Sscanf(task.Node, "node-%d", &slot.Node); err != nil || !known || slot.Node >= len(nodes) {
			return nil, nil, fmt.Errorf("%s on %s is not of the workload", task.Name, task.Node)
		}
		if task.Finish.Sub(task.Start) < jobs[index].Runs {
			return nil, nil, fmt.Errorf("%s is given less time than it takes", task.Name)
		}
		pods.Tasks, schedule = append(pods.Tasks, jobs[index].Task), append(schedule, slot)
		placed = append(placed, pod{job: index, node: slot.Node, end: slot.Start + jobs[index].Runs})
		starts[index] = append(starts[index], slot.Start)
	}
	finishes, abridged := slices.Repeat([]time.Duration{never}, len(jobs)), plan.Summary.ExpectedTasks > len(plan.ExpectedTasks)
	for _, job := range plan.Jobs {
		if index, known := indexes[job.Name]; known && !job.Finish.IsZero() {
			finishes[index] = job.Finish.Sub(workload.Epoch)
		}
	}
	for i, job := range jobs {
		if finish, err := job.finish(starts[i], finishes); err != nil {
			return nil, nil, fmt.Errorf("%s %w", names[i], err)
		} else if finish != finishes[i] && (finish != never || !abridged) {
			return nil, nil, fmt.Errorf("%s is said to end at %v, and its pods end at %v", names[i], finishes[i], finish)
		}
	}
	return finishes, placed, pods.Check(schedule)
}

func (j job) finish(starts, earlier []time.Duration) (time.Duration, error) {
	slices.Sort(starts)
	for i, start := range starts {
		if i >= j.completions || (i >= j.parallelism && start < starts[i-j.parallelism]+j.Runs) {
			return 0, fmt.Errorf("has a pod too many at %v", start)
		}
		if slices.ContainsFunc(j.after, func(before int) bool { return start < earlier[before] }) {
			return 0, fmt.Errorf("starts at %v, before a Job that it is after has ended", start)
		}
	}
	if len(starts) < j.completions {
		return never, nil
	}
	return starts[len(starts)-1] + j.Runs, nil
}

func missed(jobs []job, finishes []time.Duration) (count int) {
	for i, job := range jobs {
		if job.Deadline > 0 && finishes[i] > job.Deadline {
			count++
		}
	}
	return count
}

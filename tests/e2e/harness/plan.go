package harness

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"
)

// PlannedTask is an entry of GET /plan.
type PlannedTask struct {
	Namespace, Name, State, Node, Reason string
	DurationSource                       string
	DurationSeconds                      float64
	Late, Overrunning                    bool
	Start, Finish, Deadline              time.Time
}

// Plan returns the tasks of GET /plan, by name.
func (r *Replica) Plan() map[string]PlannedTask {
	t := r.cluster.T
	t.Helper()
	body, err := Fetch(r.ExtenderURL + "/plan")
	Must(t, err)
	return ParsePlan(t, body)
}

// ParsePlan returns the tasks of a plan in JSON, by name.
func ParsePlan(t T, body string) map[string]PlannedTask {
	t.Helper()
	var plan struct{ Tasks []PlannedTask }
	Must(t, json.Unmarshal([]byte(body), &plan))
	tasks := map[string]PlannedTask{}
	for _, task := range plan.Tasks {
		tasks[task.Name] = task
	}
	return tasks
}

// WaitState waits until the plan has a task in a state, such as "planned", and returns it.
func (r *Replica) WaitState(name, state string) (task PlannedTask) {
	r.cluster.T.Helper()
	Eventually(r.cluster.T, func() error {
		task = r.Plan()[name]
		return Expect(task.State == state, "%s is not %s: %+v", name, state, task)
	})
	return task
}

// Metric returns the sum of a metric's series.
func (r *Replica) Metric(name string) (sum float64) {
	t := r.cluster.T
	t.Helper()
	body, err := Fetch(r.StatusURL + "/metrics")
	Must(t, err)
	found := false
	for line := range strings.Lines(body) {
		if strings.HasPrefix(line, name+" ") || strings.HasPrefix(line, name+"{") {
			fields := strings.Fields(line)
			value, err := strconv.ParseFloat(fields[len(fields)-1], 64)
			Must(t, err)
			sum, found = sum+value, true
		}
	}
	if !found {
		t.Fatalf("there is no metric %s", name)
	}
	return sum
}

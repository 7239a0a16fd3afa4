package differential

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const (
	workName     = "work"
	followerName = "follower"

	// Unless the room is snug, two such nodes hold the most that any life runs at once.
	roomyCPUs      = 8
	maxParallelism = 4
	maxActiveRuns  = 3
	tooManyCPUs    = 2 * roomyCPUs
)

// The exit codes of pods. A podFailurePolicy has rules for the last three.
const (
	exitSuccess   int32 = 0
	exitError     int32 = 1
	exitOnSignal  int32 = 143
	exitFailJob   int32 = 42
	exitIgnored   int32 = 43
	exitFailIndex int32 = 44
)

// The places that annotations can have.
const (
	onOwner       = "its own metadata"
	onJobTemplate = "the job template"
	onPodTemplate = "the pod template"
)

// work is the Job or CronJob that a life starts with.
type work struct {
	spec  batchv1.JobSpec // with no template
	cpus  int
	snug  bool // the nodes hold one wave of pods, and no more
	gang  bool
	terms map[string]string
	place string

	concurrency batchv1.ConcurrencyPolicy // empty for a Job
	history     int32
	epoch       time.Time // the firing before a CronJob's first
}

type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool          { return d.IntN(n) == 0 }
func (d dice) between(low, high int) int { return low + d.IntN(high-low+1) }

func pick[Item any](d dice, items ...Item) Item { return items[d.IntN(len(items))] }

func newWork(d dice) *work {
	w := &work{cpus: d.between(1, 2), gang: d.oneIn(3), place: pick(d, onOwner, onOwner, onPodTemplate)}
	if d.oneIn(4) {
		w.concurrency = pick(d, batchv1.AllowConcurrent, batchv1.ForbidConcurrent, batchv1.ForbidConcurrent, batchv1.ReplaceConcurrent)
		w.history = pick[int32](d, 0, 100, 100)
		w.epoch = time.Now().UTC().Truncate(time.Minute).Add(-(maxSteps + 1) * time.Minute)
		w.place = pick(d, w.place, onJobTemplate)
		w.chooseSize(d, 2, 2)
	} else {
		w.chooseSize(d, 3, 3)
		w.spec.Suspend = new(d.oneIn(8))
		if w.snug = d.oneIn(4); !w.snug && d.oneIn(8) {
			w.cpus = tooManyCPUs
		}
	}
	w.choosePolicies(d)
	w.chooseTerms(d)
	return w
}

func (w *work) isCron() bool { return w.concurrency != "" }

func (w *work) chooseSize(d dice, widest, mostWaves int) {
	parallelism := d.between(1, widest)
	if w.gang {
		parallelism = d.between(2, widest)
	}
	w.spec.Parallelism = new(int32(parallelism))
	if d.oneIn(6) {
		return // a work queue
	}
	completions := parallelism * d.between(1, mostWaves)
	if completions > parallelism && d.oneIn(3) {
		completions-- // the last wave is short
	}
	w.spec.Completions = new(int32(completions))
	if !d.oneIn(3) {
		w.spec.CompletionMode = new(batchv1.IndexedCompletion)
	}
}

func (w *work) choosePolicies(d dice) {
	spec := &w.spec
	switch {
	case isIndexed(spec) && d.oneIn(3):
		spec.BackoffLimitPerIndex = new(int32(d.between(0, 1)))
		if d.oneIn(3) {
			spec.MaxFailedIndexes = new(int32(d.between(0, 1)))
		}
	case isIndexed(spec) && *spec.Completions > 1 && d.oneIn(3):
		rule := pick(d, batchv1.SuccessPolicyRule{SucceededCount: new(int32(d.between(1, 2)))},
			batchv1.SuccessPolicyRule{SucceededIndexes: new(pick(d, "0", "1", "0-1"))})
		spec.SuccessPolicy = &batchv1.SuccessPolicy{Rules: []batchv1.SuccessPolicyRule{rule}}
		// If the controller has to repeat the write that ends the Job, it counts the pods that it stopped as failures.
		spec.BackoffLimit = new(int32(maxMishaps + maxParallelism))
	default:
		spec.BackoffLimit = new(pick[int32](d, 0, 1, 2, 6, 6))
	}
	if d.oneIn(3) {
		spec.PodFailurePolicy = failurePolicy(spec.BackoffLimitPerIndex != nil, d.oneIn(2))
	} else if d.oneIn(4) {
		spec.PodReplacementPolicy = new(batchv1.Failed)
	}
}

func failurePolicy(perIndex, ignoresEvictions bool) *batchv1.PodFailurePolicy {
	onExit := func(code int32, action batchv1.PodFailurePolicyAction) batchv1.PodFailurePolicyRule {
		return batchv1.PodFailurePolicyRule{Action: action, OnExitCodes: &batchv1.PodFailurePolicyOnExitCodesRequirement{
			Operator: batchv1.PodFailurePolicyOnExitCodesOpIn, Values: []int32{code},
		}}
	}
	rules := []batchv1.PodFailurePolicyRule{
		onExit(exitFailJob, batchv1.PodFailurePolicyActionFailJob), onExit(exitIgnored, batchv1.PodFailurePolicyActionIgnore),
	}
	if perIndex {
		rules = append(rules, onExit(exitFailIndex, batchv1.PodFailurePolicyActionFailIndex))
	}
	if ignoresEvictions {
		rules = append(rules, batchv1.PodFailurePolicyRule{
			Action:          batchv1.PodFailurePolicyActionIgnore,
			OnPodConditions: []batchv1.PodFailurePolicyOnPodConditionsPattern{{Type: corev1.DisruptionTarget, Status: corev1.ConditionTrue}},
		})
	}
	return &batchv1.PodFailurePolicy{Rules: rules}
}

// chooseTerms gives windows that are open throughout any life. Pods may overrun the shorter duration.
func (w *work) chooseTerms(d dice) {
	w.terms = map[string]string{}
	set := func(key string, values ...string) { w.terms[h.Prefix+key] = pick(d, values...) }
	if d.oneIn(2) {
		set("deadline", "2d")
		set("deadline-policy", "hard", "soft", "fail")
	}
	if d.oneIn(4) {
		set("earliest-start", "2020-01-01T00:00:00Z")
	}
	if d.oneIn(6) {
		set("recurring-window", "Mon-Sun")
	}
	if w.gang {
		set("gang", "true", "true", h.TenantLabel)
	}
	if len(w.terms) == 0 || !d.oneIn(4) {
		set("duration", "5s", "5m", "5m")
	}
}

// nodes gives the number and the size of each twin's nodes.
func (w *work) nodes() (count, cpus int) {
	if w.snug {
		return int(*w.spec.Parallelism), w.cpus
	}
	return 2, roomyCPUs
}

// schedule is hourly, and last came due a number of minutes after the epoch. That lies in the past, so the controller
// makes up for the run at once, and the clock brings no other run for most of an hour.
func (w *work) schedule(firing int) string {
	return fmt.Sprintf("%d * * * *", w.firingTime(firing).Minute())
}

func (w *work) firingTime(firing int) time.Time {
	return w.epoch.Add(time.Duration(firing) * time.Minute)
}

func (w *work) String() string {
	kind := "A Job"
	if w.isCron() {
		kind = fmt.Sprintf("A CronJob under %s, with history limits of %d,", w.concurrency, w.history)
	}
	count, cpus := w.nodes()
	spec, _ := json.Marshal(w.spec) // an API type always has JSON
	return fmt.Sprintf("%s whose pods take %d CPUs, on %d nodes of %d.\nIts spec: %s\nOn %s: %v",
		kind, w.cpus, count, cpus, spec, w.place, w.terms)
}

func isIndexed(spec *batchv1.JobSpec) bool {
	return spec.CompletionMode != nil && *spec.CompletionMode == batchv1.IndexedCompletion
}

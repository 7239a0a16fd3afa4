package differential

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"

	h "gtba.io/gtba/tests/e2e/harness"
)

// A pod is known in both twins by its completion index. The pods of a Job that is not Indexed are all alike.
const noIndex = -1

// state is what one twin's namespace holds.
type state struct {
	cron    *batchv1.CronJob
	jobs    map[string]*jobState
	orphans []*corev1.Pod // their Job is gone
}

type jobState struct {
	*batchv1.Job
	active, terminating, ended []*corev1.Pod
	rushed                     bool // its pods succeed as soon as they run, in whatever order that is
}

func newState(cron *batchv1.CronJob, jobs []batchv1.Job, pods []corev1.Pod) *state {
	s := &state{cron: cron, jobs: map[string]*jobState{}}
	byUID := map[types.UID]*jobState{}
	for _, job := range jobs {
		s.jobs[job.Name] = &jobState{Job: &job}
		byUID[job.UID] = s.jobs[job.Name]
	}
	for _, pod := range pods {
		switch job := byUID[types.UID(pod.Labels[batchv1.ControllerUidLabel])]; {
		case pod.Name == followerName:
		case job == nil:
			s.orphans = append(s.orphans, &pod)
		case hasEnded(&pod):
			job.ended = append(job.ended, &pod)
		case pod.DeletionTimestamp != nil:
			job.terminating = append(job.terminating, &pod)
		default:
			job.active = append(job.active, &pod)
		}
	}
	return s
}

func (s *state) names() []string { return slices.Sorted(maps.Keys(s.jobs)) }

func (s *state) unfinished() []string {
	return slices.DeleteFunc(s.names(), func(name string) bool { return s.jobs[name].isFinished() })
}

// checkAtRest returns an error while a controller has something left to do. The CronJob last came due at a given time.
func (s *state) checkAtRest(due time.Time) error {
	if len(s.orphans) > 0 {
		return fmt.Errorf("pod %s has outlasted its Job", s.orphans[0].Name)
	}
	for _, name := range s.names() {
		if err := s.jobs[name].checkAtRest(); err != nil {
			return fmt.Errorf("job %s: %w", name, err)
		}
		if s.cron == nil && len(s.jobs[name].OwnerReferences) > 0 {
			return fmt.Errorf("job %s has outlasted its CronJob", name)
		}
	}
	if s.cron == nil {
		return nil
	}
	spec, active := s.cron.Spec, s.activeRuns()
	scheduled := slices.DeleteFunc(s.unfinished(), func(name string) bool { return !strings.HasPrefix(name, workName) })
	blocked := *spec.Suspend || spec.ConcurrencyPolicy == batchv1.ForbidConcurrent && len(active) > 0
	switch {
	case s.cron.DeletionTimestamp != nil:
		return fmt.Errorf("the CronJob is being deleted")
	case !slices.Equal(active, scheduled):
		return fmt.Errorf("the CronJob takes %v for active, and %v are", active, scheduled)
	case !blocked && s.cron.Status.LastScheduleTime.Time.Before(due):
		return fmt.Errorf("the CronJob has yet to create a run")
	}
	return h.Expect(*spec.FailedJobsHistoryLimit > 0 || len(s.unfinished()) == len(s.jobs), "a finished run has yet to be pruned")
}

func (s *state) activeRuns() (names []string) {
	for _, run := range s.cron.Status.Active {
		names = append(names, run.Name)
	}
	return slices.Sorted(slices.Values(names))
}

func (j *jobState) checkAtRest() error {
	status := j.Status
	switch uncounted := status.UncountedTerminatedPods; {
	case j.DeletionTimestamp != nil:
		return fmt.Errorf("it is being deleted")
	case uncounted == nil || len(uncounted.Succeeded)+len(uncounted.Failed) > 0 || slices.ContainsFunc(j.ended, j.isUncounted),
		!j.replacesOnlyFailed() && slices.ContainsFunc(j.terminating, isTracked):
		return fmt.Errorf("a pod has yet to be counted")
	case int(status.Active) != len(j.active) || status.Terminating == nil || int(*status.Terminating) != len(j.terminating):
		return fmt.Errorf("its status trails its pods")
	case j.isFinished():
		return nil
	case j.isEnding():
		return h.Expect(len(j.active) == 0 && len(j.terminating) > 0, "it has yet to finish")
	case j.rushed || j.remaining() == 0:
		return fmt.Errorf("it has yet to end, with the pods %v active and %v running", indexesOf(j.active), j.running())
	case *j.Spec.Suspend != j.has(batchv1.JobSuspended):
		return fmt.Errorf("it has yet to be suspended or resumed")
	case isIndexed(&j.Spec) && slices.Max(slices.Concat(indexesOf(j.active), parseIndexes(status.CompletedIndexes), []int{0})) >= int(*j.Spec.Completions):
		return fmt.Errorf("it has yet to shrink")
	}
	return h.Expect(len(j.active) == j.wanted(), "it has %d active pods, and wants %d", len(j.active), j.wanted())
}

// isUncounted says whether the controller is about to count a pod that has ended. With a backoffLimitPerIndex, it counts a
// failure only once it has created the retry, which may have to wait its turn.
func (j *jobState) isUncounted(pod *corev1.Pod) bool {
	settled := slices.Concat(indexesOf(j.active), parseIndexes(j.Status.CompletedIndexes), parseIndexes(j.failedIndexes()))
	awaitsRetry := j.Spec.BackoffLimitPerIndex != nil && pod.Status.Phase == corev1.PodFailed && !slices.Contains(settled, indexOf(pod))
	return isTracked(pod) && !awaitsRetry
}

// remaining is how many pods have yet to succeed.
func (j *jobState) remaining() int {
	switch {
	case j.Spec.Completions != nil:
		return max(0, int(*j.Spec.Completions-j.Status.Succeeded)-len(parseIndexes(j.failedIndexes())))
	case j.Status.Succeeded > 0:
		return len(j.active)
	}
	return int(*j.Spec.Parallelism)
}

// wanted is how many active pods the Job controller comes to rest at.
func (j *jobState) wanted() int {
	if *j.Spec.Suspend {
		return 0
	}
	if j.Spec.Completions == nil && j.Status.Succeeded > 0 {
		return len(j.active)
	}
	pods := min(int(*j.Spec.Parallelism), j.remaining())
	if j.replacesOnlyFailed() {
		// The controller subtracts terminating pods when it creates others, but deletes none for their sake. It asks for as
		// many pods as before an index failed for good.
		slots := int(*j.Spec.Parallelism)
		if j.Spec.Completions != nil {
			slots = min(slots, int(*j.Spec.Completions-j.Status.Succeeded))
		}
		return min(pods, max(len(j.active), min(slots-len(j.terminating), j.remaining()-j.heldIndexes())))
	}
	return pods
}

// heldIndexes counts the terminating pods that keep their own index from being run again.
func (j *jobState) heldIndexes() (count int) {
	for _, index := range indexesOf(j.terminating) {
		if index != noIndex && index < int(*j.Spec.Completions) {
			count++
		}
	}
	return count
}

func (j *jobState) replacesOnlyFailed() bool { return *j.Spec.PodReplacementPolicy == batchv1.Failed }

// awaitsReplacement says whether the controller will create a pod only once another has stopped.
func (j *jobState) awaitsReplacement() bool { return j.replacesOnlyFailed() && len(j.terminating) > 0 }

func (j *jobState) has(kind batchv1.JobConditionType) bool {
	return slices.ContainsFunc(j.Status.Conditions, func(c batchv1.JobCondition) bool {
		return c.Type == kind && c.Status == corev1.ConditionTrue
	})
}

func (j *jobState) endedBy(reasons ...string) bool {
	return slices.ContainsFunc(j.Status.Conditions, func(c batchv1.JobCondition) bool { return slices.Contains(reasons, c.Reason) })
}

func (j *jobState) isFinished() bool { return j.has(batchv1.JobComplete) || j.has(batchv1.JobFailed) }

func (j *jobState) isEnding() bool {
	return j.has(batchv1.JobSuccessCriteriaMet) || j.has(batchv1.JobFailureTarget)
}

func (j *jobState) failedIndexes() string {
	if j.Status.FailedIndexes == nil {
		return ""
	}
	return *j.Status.FailedIndexes
}

func (j *jobState) cpus() int {
	return int(j.Spec.Template.Spec.Containers[0].Resources.Requests.Cpu().Value())
}

// placeable gives the indexes of the active pods, unless no node can hold them.
func (j *jobState) placeable() []int {
	if j.cpus() == tooManyCPUs {
		return nil
	}
	return indexesOf(j.active)
}

func (j *jobState) runningPods() []*corev1.Pod {
	return slices.DeleteFunc(slices.Clone(j.active), func(pod *corev1.Pod) bool { return pod.Status.Phase != corev1.PodRunning })
}

func (j *jobState) running() []int { return indexesOf(j.runningPods()) }

// checkRunning returns an error unless each Job runs the pods that are due.
func (s *state) checkRunning(due func(name string, job *jobState) []int) error {
	for _, name := range s.names() {
		job := s.jobs[name]
		if missing := without(due(name, job), job.running()); len(missing) > 0 {
			return fmt.Errorf("job %s does not run its pods %v", name, showIndexes(missing))
		}
	}
	return nil
}

// String gives all that the life determines, and so all that the twins must agree on.
func (s *state) String() string {
	var lines []string
	if s.cron != nil {
		lines = append(lines, fmt.Sprintf("the CronJob: last scheduled at %s, active runs %v",
			s.cron.Status.LastScheduleTime.UTC().Format("15:04"), s.activeRuns()))
	}
	for _, name := range s.names() {
		lines = append(lines, name+": "+s.jobs[name].String())
	}
	if len(lines) == 0 {
		return "nothing is left"
	}
	return strings.Join(lines, "\n")
}

func (j *jobState) String() string {
	var facts []string
	add := func(determined bool, format string, args ...any) {
		if determined {
			facts = append(facts, fmt.Sprintf(format, args...))
		}
	}
	for _, condition := range j.Status.Conditions {
		add(condition.Status == corev1.ConditionTrue, "%s (%s)", condition.Type, condition.Reason)
	}
	// How the pods that an early end stops are counted depends on whether the controller had to repeat a write.
	bySuccessPolicy := j.endedBy(batchv1.JobReasonSuccessPolicy)
	byFailure := j.endedBy(batchv1.JobReasonPodFailurePolicy, batchv1.JobReasonMaxFailedIndexesExceeded)
	ordered := !(bySuccessPolicy && j.rushed)
	add(ordered, "%d succeeded", j.Status.Succeeded)
	add(ordered && j.Status.CompletedIndexes != "", "completed indexes %s", j.Status.CompletedIndexes)
	add(!bySuccessPolicy, "%d failed", j.Status.Failed)
	add(!byFailure && j.failedIndexes() != "", "failed indexes %s", j.failedIndexes())
	add(len(j.active) > 0, "active %s", showIndexes(indexesOf(j.active)))
	add(len(j.terminating) > 0, "terminating %s", showIndexes(indexesOf(j.terminating)))
	return strings.Join(facts, ", ")
}

func hasEnded(pod *corev1.Pod) bool {
	return pod.Status.Phase == corev1.PodSucceeded || pod.Status.Phase == corev1.PodFailed
}

// isTracked says whether the Job controller has yet to count a pod.
func isTracked(pod *corev1.Pod) bool {
	return slices.Contains(pod.Finalizers, batchv1.JobTrackingFinalizer)
}

func indexOf(pod *corev1.Pod) int {
	if index, err := strconv.Atoi(pod.Annotations[batchv1.JobCompletionIndexAnnotation]); err == nil {
		return index
	}
	return noIndex
}

func indexesOf(pods []*corev1.Pod) (indexes []int) {
	for _, pod := range pods {
		indexes = append(indexes, indexOf(pod))
	}
	slices.Sort(indexes)
	return indexes
}

// showIndexes writes a star for a pod that has no index.
func showIndexes(indexes []int) string {
	return strings.ReplaceAll(fmt.Sprint(indexes), strconv.Itoa(noIndex), "*")
}

// parseIndexes reads a list such as "0,2-4".
func parseIndexes(text string) (indexes []int) {
	for interval := range strings.SplitSeq(text, ",") {
		var first, last int
		count, _ := fmt.Sscanf(interval, "%d-%d", &first, &last) // the count tells the form
		for index := first; count > 0 && index <= max(first, last); index++ {
			indexes = append(indexes, index)
		}
	}
	return indexes
}

// without takes one list of indexes from another, once for each time that it has an index.
func without(indexes, others []int) []int {
	rest := slices.Clone(indexes)
	for _, other := range others {
		if at := slices.Index(rest, other); at >= 0 {
			rest = slices.Delete(rest, at, at+1)
		}
	}
	return rest
}

func common(indexes, others []int) []int { return without(indexes, without(indexes, others)) }

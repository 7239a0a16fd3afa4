package differential

import (
	"fmt"
	"math/rand/v2"
	"slices"

	batchv1 "k8s.io/api/batch/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const (
	maxSteps = 10
	// The Job controller waits 10 s after a failure, and twice as long after each further one.
	maxMishaps = 3
)

// step is one thing that happens to both twins.
type step struct {
	text string
	do   func(*twin)

	job      string // the Job that it is aimed at, if any
	pods     []int  // the running pods that it ends or evicts
	succeeds bool   // they simply succeed
	mishap   bool
}

// life chooses steps: some at random, and then those that bring all work to its end.
type life struct {
	dice
	work  *work
	state *state // the plain twin's, at rest
	waves map[string]wave

	stepsLeft, mishaps, firings, manualRuns int
}

func newLife(seed uint64) *life {
	d := dice{rand.New(rand.NewPCG(seed, 0))}
	return &life{dice: d, work: newWork(d), state: new(state), stepsLeft: d.between(maxSteps/2, maxSteps)}
}

func (l *life) birth() *step {
	return &step{text: "it is created", do: func(t *twin) {
		t.createWork()
		t.createFollower()
	}}
}

// advance notes the state that a step has led to.
func (l *life) advance(taken *step, after *state) {
	waves := map[string]wave{}
	for name, job := range after.jobs {
		waves[name] = wave{due: job.placeable()}
		if l.work.gang {
			waves[name] = l.waves[name].after(taken, l.state.jobs[name], job)
		}
	}
	if l.state, l.waves = after, waves; taken.mishap {
		l.mishaps++
	}
}

// next returns nil when the life is over.
func (l *life) next() *step {
	if l.stepsLeft > 0 {
		l.stepsLeft--
		if choices := l.choices(); len(choices) > 0 {
			return pick(l.dice, choices...)
		}
	}
	if names := l.state.unfinished(); len(names) > 0 {
		return l.towardsEnd(l.state.jobs[names[0]])
	}
	if l.state.cron != nil && *l.state.cron.Spec.Suspend {
		return suspendCron(false)
	}
	return nil
}

// menu has each step that could come next, as many times as its weight.
type menu []*step

func (m *menu) offer(weight int, choice *step) {
	*m = append(*m, slices.Repeat([]*step{choice}, weight)...)
}

func (l *life) choices() (m menu) {
	for _, name := range l.state.unfinished() {
		job := l.state.jobs[name]
		if len(job.terminating) > 0 && mayEnd(job) {
			m.offer(2, l.stopStuckPod(job))
		}
		if !job.isEnding() {
			l.offerPodSteps(&m, job)
			l.offerJobSteps(&m, job)
		}
	}
	if l.state.cron != nil {
		l.offerCronSteps(&m)
	} else if len(l.state.jobs) == 0 && !l.work.isCron() {
		m.offer(1, &step{text: "it is created again", do: (*twin).createWork})
	}
	return m
}

func (l *life) offerPodSteps(m *menu, job *jobState) {
	due := l.waves[job.Name].due
	if len(due) == 0 {
		return
	}
	index := pick(l.dice, due...)
	m.offer(6, exit(job, exitSuccess, index))
	if l.mishaps == maxMishaps {
		return
	}
	codes := []int32{exitError}
	if job.Spec.PodFailurePolicy != nil {
		codes = append(codes, exitIgnored, exitFailJob)
		if job.Spec.BackoffLimitPerIndex != nil {
			codes = append(codes, exitFailIndex, exitFailIndex)
		}
	}
	m.offer(4, exit(job, pick(l.dice, codes...), index))
	m.offer(3, evict(job, index, l.stopCode()))
	isStuck := func(name string) bool { return len(l.state.jobs[name].terminating) > 0 }
	if !l.work.snug && !slices.ContainsFunc(l.state.names(), isStuck) {
		m.offer(2, evictForGood(job, index, l.stopCode()))
	}
}

func (l *life) offerJobSteps(m *menu, job *jobState) {
	m.offer(1, l.deleteJob(job))
	if !*job.Spec.Suspend {
		m.offer(3, l.suspend(job, true))
	} else {
		m.offer(6, l.suspend(job, false))
		if !l.work.snug {
			m.offer(3, editTemplate(job, otherCPUs(job.cpus())))
		}
	}
	if l.work.isCron() {
		return
	}
	widest := maxParallelism
	if l.work.snug {
		widest = int(*l.work.spec.Parallelism)
	}
	size := l.between(1, widest)
	// Which indexes the controller stops for a lower parallelism is not determined.
	if size != int(*job.Spec.Parallelism) && (!isIndexed(&job.Spec) || size >= len(job.active)) {
		m.offer(3, l.patch(job, fmt.Sprintf("is scaled to a parallelism of %d", size), fmt.Sprintf(`{"parallelism": %d}`, size)))
	}
	if isIndexed(&job.Spec) && (size > int(*job.Spec.Completions) || size < int(*job.Spec.Completions) && mayShrink(job, size)) {
		m.offer(3, l.patch(job, fmt.Sprintf("is scaled to %d completions, all at once", size),
			fmt.Sprintf(`{"parallelism": %d, "completions": %[1]d}`, size)))
	}
}

// mayEnd is false for a suspended Job. The controller has cleared its startTime, and the API server takes no final
// condition without one, whichever scheduler the Job has.
func mayEnd(job *jobState) bool { return !job.has(batchv1.JobSuspended) }

// mayShrink keeps the indexes and counts that policies name within the completions.
func mayShrink(job *jobState, size int) bool {
	return job.Spec.BackoffLimitPerIndex == nil && (size > 1 || job.Spec.SuccessPolicy == nil) && (mayEnd(job) || job.Status.Succeeded == 0)
}

func (l *life) offerCronSteps(m *menu) {
	cron, runs := l.state.cron, len(l.state.unfinished())
	if cron.Status.LastScheduleTime.Time.Before(l.work.firingTime(l.firings)) {
		runs++ // one is overdue
	}
	if runs < maxActiveRuns {
		m.offer(12, l.fire())
		m.offer(5, l.runManually())
	}
	if *cron.Spec.Suspend {
		m.offer(8, suspendCron(false))
	} else {
		m.offer(2, suspendCron(true))
	}
	cpus := otherCPUs(int(cron.Spec.JobTemplate.Spec.Template.Spec.Containers[0].Resources.Requests.Cpu().Value()))
	m.offer(3, &step{text: fmt.Sprintf("the CronJob's pods are to take %d CPUs", cpus), do: func(t *twin) {
		t.patchCron(`{"spec": {"jobTemplate": {"spec": ` + templateWith(cpus) + `}}}`)
	}})
	if len(l.state.jobs) > 1 {
		m.offer(1, l.deleteCron())
	}
}

func (l *life) towardsEnd(job *jobState) *step {
	due := l.waves[job.Name].due
	switch {
	case job.isEnding():
	case job.cpus() == tooManyCPUs && *job.Spec.Suspend:
		return editTemplate(job, 1)
	case job.cpus() == tooManyCPUs || *job.Spec.Suspend:
		return l.suspend(job, !*job.Spec.Suspend)
	case len(due) > 0 && job.Spec.SuccessPolicy != nil:
		return exit(job, exitSuccess, due[0])
	case len(due) > 0:
		return exit(job, exitSuccess, due...)
	}
	if len(job.terminating) > 0 {
		return l.stopStuckPod(job)
	}
	return &step{job: job.Name, text: "each pod of " + job.Name + " succeeds as soon as it runs", do: func(t *twin) {
		t.rushed[t.state.jobs[job.Name].UID], t.exitCode = true, exitOnSignal
	}}
}

// stopCode is what a pod exits with when it is told to stop.
func (l *life) stopCode() int32 { return pick(l.dice, exitSuccess, exitOnSignal) }

func otherCPUs(cpus int) int {
	if cpus == 1 {
		return 2
	}
	return 1
}

func exit(job *jobState, code int32, indexes ...int) *step {
	return &step{
		job: job.Name, pods: indexes, succeeds: code == exitSuccess, mishap: code != exitSuccess,
		text: fmt.Sprintf("the pods %s of %s exit with %d", showIndexes(indexes), job.Name, code),
		do: func(t *twin) {
			t.exitCode = exitOnSignal
			for _, name := range t.runningPods(job.Name, indexes...) {
				t.Exit(name, code)
			}
		},
	}
}

func evict(job *jobState, index int, code int32) *step {
	return &step{
		job: job.Name, pods: []int{index}, mishap: true,
		text: fmt.Sprintf("the pod %s of %s is evicted, and exits with %d", showIndexes([]int{index}), job.Name, code),
		do: func(t *twin) {
			t.evicted, t.exitCode = t.runningPods(job.Name, index)[0], code
			t.Evict(t.evicted)
		},
	}
}

// evictForGood gives the code to any other pods that the eviction causes to be stopped.
func evictForGood(job *jobState, index int, code int32) *step {
	eviction := evict(job, index, code)
	evictOnce := eviction.do
	eviction.text = fmt.Sprintf("the pod %s of %s is evicted, and stays Terminating", showIndexes([]int{index}), job.Name)
	eviction.do = func(t *twin) {
		evictOnce(t)
		t.stuck = t.evicted
	}
	return eviction
}

func (l *life) stopStuckPod(job *jobState) *step {
	code := l.stopCode()
	return &step{job: job.Name, text: fmt.Sprintf("the Terminating pod of %s exits with %d", job.Name, code), do: func(t *twin) {
		t.evicted, t.stuck, t.exitCode = t.stuck, "", code
	}}
}

func (l *life) patch(job *jobState, text, spec string) *step {
	code := l.stopCode()
	return &step{job: job.Name, text: fmt.Sprintf("%s %s, and any pod that this stops exits with %d", job.Name, text, code), do: func(t *twin) {
		t.exitCode = code
		t.patchJob(job.Name, `{"spec": `+spec+`}`)
	}}
}

func (l *life) suspend(job *jobState, suspended bool) *step {
	if suspended {
		return l.patch(job, "is suspended", `{"suspend": true}`)
	}
	return &step{job: job.Name, text: job.Name + " is resumed", do: func(t *twin) { t.patchJob(job.Name, `{"spec": {"suspend": false}}`) }}
}

func templateWith(cpus int) string {
	return fmt.Sprintf(`{"template": {"spec": {"containers": [{"name": "main", "resources": {"requests": {"cpu": "%d"}}}]}}}`, cpus)
}

func editTemplate(job *jobState, cpus int) *step {
	return &step{job: job.Name, text: fmt.Sprintf("the pods of %s are to take %d CPUs", job.Name, cpus), do: func(t *twin) {
		t.patchJob(job.Name, `{"spec": `+templateWith(cpus)+`}`)
	}}
}

func (l *life) deletion(what string, remove func(*twin, metav1.DeleteOptions) error) *step {
	code, policy := l.stopCode(), pick(l.dice, metav1.DeletePropagationBackground, metav1.DeletePropagationForeground)
	return &step{text: fmt.Sprintf("%s is deleted (%s), and its pods exit with %d", what, policy, code), do: func(t *twin) {
		t.exitCode = code
		h.Must(t.T, remove(t, metav1.DeleteOptions{PropagationPolicy: &policy}))
	}}
}

func (l *life) deleteJob(job *jobState) *step {
	return l.deletion(job.Name, func(t *twin, options metav1.DeleteOptions) error {
		return t.Client.BatchV1().Jobs(t.Namespace).Delete(t.Context, job.Name, options)
	})
}

func (l *life) deleteCron() *step {
	return l.deletion("the CronJob", func(t *twin, options metav1.DeleteOptions) error {
		return t.Client.BatchV1().CronJobs(t.Namespace).Delete(t.Context, workName, options)
	})
}

func (l *life) fire() *step {
	firing := l.firings + 1
	return &step{text: "the CronJob comes due", do: func(t *twin) {
		l.firings = firing
		t.fire()
	}}
}

func (l *life) runManually() *step {
	run := l.manualRuns + 1
	name := fmt.Sprint("manual-", run)
	return &step{text: name + " is created from the CronJob", do: func(t *twin) {
		l.manualRuns = run
		t.Kubectl("create", "job", name, "--from=cronjob/"+workName)
	}}
}

func suspendCron(suspended bool) *step {
	text := map[bool]string{true: "the CronJob is suspended", false: "the CronJob is resumed"}[suspended]
	return &step{text: text, do: func(t *twin) { t.patchCron(fmt.Sprintf(`{"spec": {"suspend": %t}}`, suspended)) }}
}

// wave says which of a Job's pods the annotated twin must run now. Only a gang may hold any back: a pod that comes while
// the wave before still runs waits for the rest of its own.
type wave struct {
	due []int
	// Something else than a success has put the waves out of step. Which wave a new pod joins is then gtba's choice, and
	// all that is asked is that the Job ends.
	mixed bool
}

func (w wave) after(taken *step, before, job *jobState) wave {
	switch {
	case before == nil || *before.Spec.Suspend || *job.Spec.Suspend:
		w = wave{}
	case taken.job != job.Name:
	case taken.succeeds && !before.awaitsReplacement():
		w.due = without(w.due, taken.pods)
	case w.mixed || before.awaitsReplacement() || job.Status.Succeeded > before.Status.Succeeded ||
		!slices.Equal(w.due, before.placeable()):
		w = wave{due: without(w.due, taken.pods), mixed: true}
	default: // A member's replacement is due in its place.
		w.mixed = len(without(job.placeable(), w.due)) > 0
	}
	if w.due = common(w.due, job.placeable()); len(w.due) == 0 && !w.mixed && !job.awaitsReplacement() {
		w.due = job.placeable()
	}
	return w
}

package jobs

import (
	"fmt"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const eachMinute = "* * * * *"

func hourlyAt(firing time.Time) string { return fmt.Sprintf("%d * * * *", firing.UTC().Minute()) }

// cronJob has runs of one pod, which are not retried.
func cronJob(name, schedule string, policy batchv1.ConcurrencyPolicy, each time.Duration, pairs ...string) *batchv1.CronJob {
	cron := h.CronJob(name, schedule, plainPod(each))
	cron.Annotations = terms(append(pairs, "duration", h.Seconds(each))...)
	cron.Spec.ConcurrencyPolicy, cron.Spec.JobTemplate.Spec.BackoffLimit = policy, new(int32(0))
	return cron
}

func (s *tenant) createCron(crons ...*batchv1.CronJob) {
	s.T.Helper()
	for _, cron := range crons {
		s.confine(&cron.Spec.JobTemplate.Spec.Template)
		_, err := s.Client.BatchV1().CronJobs(s.Namespace).Create(s.Context, cron, metav1.CreateOptions{})
		h.Must(s.T, err)
	}
}

var cronTurns = []turn{
	{"a failed run costs its successor one run", func(s *tenant) {
		first := nextFiring()
		second := first.Add(time.Minute)
		s.createCron(cronJob("load", eachMinute, batchv1.AllowConcurrent, long),
			cronJob("sum", eachMinute, batchv1.ForbidConcurrent, time.Second, "after", "cronjob/load"))
		s.Exit(s.waitRunning(runOf("load", first), 1)[0], 1)
		s.finish(runOf("load", second), 1)
		s.waitRun(runOf("sum", second))
		s.checkNeverStarted(runOf("sum", first))
	}},
	{"a run with no run before it to wait for costs one run", func(s *tenant) {
		first := nextFiring()
		second := first.Add(time.Minute)
		s.createCron(cronJob("load", hourlyAt(second), batchv1.AllowConcurrent, time.Second),
			cronJob("sum", eachMinute, batchv1.ForbidConcurrent, time.Second, "after", "cronjob/load"))
		_, loaded := s.waitRun(runOf("load", second))
		if start, _ := s.waitRun(runOf("sum", second)); start.Before(loaded) {
			s.T.Errorf("it started %s before the run that it is after had ended", loaded.Sub(start))
		}
		s.checkNeverStarted(runOf("sum", first))
	}},
	{"a late success does not stand in for a pruned failure", func(s *tenant) {
		first := nextFiring()
		second := first.Add(time.Minute)
		load := cronJob("load", eachMinute, batchv1.AllowConcurrent, long)
		load.Spec.FailedJobsHistoryLimit = new(int32(0))
		s.createCron(load, cronJob("sum", eachMinute, batchv1.AllowConcurrent, time.Second, "after", "cronjob/load"))
		s.waitRunning(runOf("load", first), 1)
		failing := s.waitRunning(runOf("load", second), 1)[0]
		s.WaitJobPods(runOf("sum", second), 1)
		s.Exit(failing, 1)
		s.waitGone(runOf("load", second))

		s.finish(runOf("load", first), 1)
		s.waitRun(runOf("sum", first))
		h.Eventually(s.T, func() error {
			return h.Contains(s.Kubectl("get", "cronjob", "load", "-o", "jsonpath={.status}"), "lastSuccessfulTime")
		})
		s.checkNeverStarted(runOf("sum", second))
	}},
	{"a manual run does not put off the next under Forbid", func(s *tenant) {
		firing := time.Now().Truncate(time.Minute).Add(30 * time.Minute)
		s.createCron(cronJob("backup", hourlyAt(firing), batchv1.ForbidConcurrent, 45*time.Minute))
		s.Kubectl("create", "job", "by-hand", "--from=cronjob/backup")
		s.waitRunning("by-hand", 1)
		s.catchUp()
		s.checkNear("the next run's start", s.waitPlanned(runOf("backup", firing), hasFinish).Start, firing, time.Minute)
	}},
	{"a refused manual run is not failed for the next under Forbid", func(s *tenant) {
		// The manual run is held by its window until it has terms that cannot be met.
		backup := cronJob("backup", eachMinute, batchv1.ForbidConcurrent, time.Second, "earliest-start", "1h")
		backup.Spec.Suspend = new(true)
		s.createCron(backup)
		s.Kubectl("create", "job", "by-hand", "--from=cronjob/backup")
		s.Kubectl("annotate", "job", "by-hand", h.Prefix+"duration=3h", h.Prefix+"deadline=2h")
		s.WaitEvent("by-hand", "DeadlineUnreachable")
		s.Kubectl("annotate", "cronjob", "backup", h.Prefix+"earliest-start-")
		firing := nextFiring()
		s.patchSpec("cronjob", "backup", `{"suspend": false}`)
		s.waitRun(runOf("backup", firing))
		s.checkNeverStarted("by-hand")
		if conditions := s.waitJob("by-hand", func(*batchv1.Job) error { return nil }).Status.Conditions; len(conditions) > 0 {
			s.T.Errorf("the manual run was ended: %+v", conditions)
		}
	}},
	{"room is kept for a CronJob's template as it now is", func(s *tenant) {
		// The controller makes up for a firing that it seems to have missed, so a run ends now and the next is far off.
		missed := time.Now().Truncate(time.Minute).Add(-5 * time.Minute)
		s.createCron(cronJob("audit", hourlyAt(missed), batchv1.AllowConcurrent, time.Second, "deadline", "20m"))
		s.Kubectl("patch", "cronjob", "audit", "--subresource=status",
			fmt.Sprintf(`--patch={"status": {"lastScheduleTime": %q}}`, h.Stamp(missed.Add(-time.Hour))))
		s.waitRun(runOf("audit", missed))
		s.create(withPods(job("beside", 1, 1, 3*time.Hour), 2))
		s.finish("beside", 1)

		s.patchSpec("cronjob", "audit", `{"jobTemplate": {"spec": `+templateWith(4)+`}}`)
		s.catchUp()
		s.create(withPods(job("behind", 1, 1, 3*time.Hour), 2))
		s.WaitJobPods("behind", 1)
		s.checkNeverStarted("behind")
		s.checkNear("its start", s.waitPlanned("behind", hasFinish).Start, missed.Add(time.Hour), time.Minute)
	}},
}

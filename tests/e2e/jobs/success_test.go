package jobs

import (
	"time"

	batchv1 "k8s.io/api/batch/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

var successTurns = []turn{
	{"a success outlasts its Job", func(s *tenant) {
		s.succeedAndDelete("schema")
		s.create(job("import", 1, 1, time.Second, "after", "schema"))
		s.waitRun("import")
	}},
	{"a new Job of the same name must succeed itself", func(s *tenant) {
		s.succeedAndDelete("schema")
		second := job("schema", 1, 1, long)
		second.Spec.BackoffLimit = new(int32(0))
		s.create(second)
		s.createSuccessor("schema")
		s.checkNeverStarted("successor")

		s.Exit(s.waitRunning("schema", 1)[0], 1)
		s.waitCondition("schema", batchv1.JobFailed)
		s.Kubectl("delete", "job", "schema")
		s.checkNeverStarted("successor")
	}},
	{"an evicted pod that exits with 0 is no success", func(s *tenant) {
		s.create(withPods(job("first", 1, 1, long), 1, h.Lingers))
		s.createSuccessor("first")
		evicted := s.waitRunning("first", 1)[0]
		s.Evict(evicted)
		s.waitJob("first", func(job *batchv1.Job) error { return h.Expect(job.Status.Failed == 1, "the eviction is not counted") })
		s.Exit(evicted, 0)
		s.checkSuccessorWaitsFor("first", 1)
	}},
	{"a suspended pod that exits with 0 is no success", func(s *tenant) {
		s.create(withPods(job("first", 1, 1, long), 1, h.Lingers))
		s.createSuccessor("first")
		stopped := s.waitRunning("first", 1)[0]
		s.patchSpec("job", "first", `{"suspend": true}`)
		s.waitCondition("first", batchv1.JobSuspended)
		s.Exit(stopped, 0)
		s.checkNeverStarted("successor")
		s.patchSpec("job", "first", `{"suspend": false}`)
		s.checkSuccessorWaitsFor("first", 1)
	}},
	{"a Job that shrinks loses the successes above its size", func(s *tenant) {
		s.create(indexed(job("first", 4, 4, long)))
		s.createSuccessor("first")
		for _, name := range s.waitRunning("first", 4)[2:] {
			s.Exit(name, 0)
		}
		s.waitSucceeded("first", 2)
		s.patchSpec("job", "first", `{"completions": 2, "parallelism": 2}`)
		s.waitSucceeded("first", 0)
		s.checkSuccessorWaitsFor("first", 2)
	}},
	{"a successPolicy spares the completions that would be late", func(s *tenant) {
		search := indexed(job("search", 30, 2, long, "deadline", "1h"))
		search.Spec.SuccessPolicy = &batchv1.SuccessPolicy{Rules: []batchv1.SuccessPolicyRule{{SucceededCount: new(int32(1))}}}
		s.create(search)
		s.createSuccessor("search")
		s.Exit(s.waitRunning("search", 2)[1], 0)
		if reason := s.waitCondition("search", batchv1.JobComplete).Reason; reason != batchv1.JobReasonSuccessPolicy {
			s.T.Errorf("it is complete by %s", reason)
		}
		s.waitRun("successor")
		s.checkNoEvent("DeadlineUnreachable")
	}},
}

// succeedAndDelete does what Helm does with a hook.
func (s *tenant) succeedAndDelete(name string) {
	s.T.Helper()
	s.create(job(name, 1, 1, time.Second))
	s.waitRun(name)
	s.Kubectl("delete", "job", name)
	s.waitGone(name)
}

func (s *tenant) createSuccessor(after string) {
	s.T.Helper()
	s.create(job("successor", 1, 1, time.Second, "after", after))
	s.WaitJobPods("successor", 1)
}

// checkSuccessorWaitsFor checks that the successor starts after a Job's last pods have succeeded, and not before.
func (s *tenant) checkSuccessorWaitsFor(job string, pods int) {
	s.T.Helper()
	s.checkNeverStarted("successor")
	s.finish(job, pods)
	s.waitRun("successor")
}

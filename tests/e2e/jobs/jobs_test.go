package jobs

import (
	"testing"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

func TestAllOfAJobIsOnTimeBehindABacklog(t *testing.T) {
	s := deploy(t, h.Node("node", 2))
	s.SubmitFast(h.Tasks("backlog", 40, 1, 2*time.Second)...)
	deadline := time.Now().Add(22 * time.Second)
	template := h.Job("template", plainPod(3*time.Second, h.With("duration", "3s"), h.DueBy(deadline)), 4)
	template.Spec.Parallelism = new(int32(1))
	s.create(template, job("own", 4, 1, 3*time.Second, "deadline", h.Stamp(deadline)))

	s.waitDescribed("own", h.Prefix+"planned-finish", "Planned", "to end at")
	for _, name := range []string{"template", "own"} {
		if _, end := s.waitRun(name); end.After(deadline) {
			t.Errorf("%s ended %s after its deadline", name, end.Sub(deadline))
		}
	}
}

func TestOffsetsOnAJobCountFromItsCreation(t *testing.T) {
	s := deploy(t, h.Node("node", 4))
	s.create(job("waves", 4, 1, time.Second, "earliest-start", "6s"), job("retried", 1, 1, time.Minute, "deadline", "1h"))
	first := s.WaitJobPods("retried", 1)[0]
	s.WaitBound(first)
	deadline := s.gtba.WaitState(first, "running").Deadline
	s.End(first, corev1.PodFailed)

	created := s.waitJob("waves", func(*batchv1.Job) error { return nil }).CreationTimestamp.Time
	if start, end := s.waitRun("waves"); start.Before(created.Add(6*time.Second)) || end.After(created.Add(20*time.Second)) {
		t.Errorf("its pods ran from %s to %s after its creation", start.Sub(created), end.Sub(created))
	}
	for _, name := range s.WaitJobPods("retried", 2) {
		if name != first {
			s.checkNear("the retry's deadline", s.gtba.WaitState(name, "running").Deadline, deadline, 0)
		}
	}
}

func TestAJobThatCannotBeOnTimeSaysSoBeforeItStarts(t *testing.T) {
	s := deploy(t, h.Node("node", 8))
	s.create(job("soft", 20, 2, 10*time.Minute, "deadline", "1h", "deadline-policy", "soft"),
		job("hard", 20, 2, 10*time.Minute, "deadline", "1h"))

	soft := s.waitPlanned("soft", func(job plannedJob) bool { return job.Pods.Running == 2 && job.Pods.Expected == 18 })
	s.checkNear("the finish", soft.Finish, soft.Start.Add(100*time.Minute), time.Minute)
	warned := s.WaitEvent("soft", "DeadlineAtRisk").EventTime.Time
	if bound := s.WaitBound(s.WaitJobPods("soft", 2)[0]).Bound; !soft.Late || bound.Before(warned) {
		t.Errorf("it was warned at %s and started at %s: %+v", h.Stamp(warned), h.Stamp(bound), soft)
	}

	s.WaitEvent("hard", "DeadlineUnreachable")
	pods := s.WaitJobPods("hard", 2)
	s.CheckUnbound(pods...)
	s.Kubectl("annotate", "job", "hard", "--overwrite", h.Prefix+"deadline=2h")
	s.WaitBound(pods...)
	s.waitPlanned("hard", func(job plannedJob) bool { return hasFinish(job) && !job.Late })
}

func TestThePlanFollowsScalingAndSuspension(t *testing.T) {
	s := deploy(t, h.Node("node", 8))
	indexed := job("indexed", 8, 1, 10*time.Minute)
	indexed.Spec.CompletionMode, indexed.Spec.Suspend = new(batchv1.IndexedCompletion), new(true)
	s.create(indexed)
	s.waitPlanned("indexed", func(job plannedJob) bool { return !hasFinish(job) && job.Reason == "it is suspended" })
	for _, step := range []struct {
		patch string
		takes time.Duration
	}{{`"suspend": false`, 80 * time.Minute}, {`"parallelism": 4`, 20 * time.Minute}} {
		s.Kubectl("patch", "job", "indexed", `--patch={"spec": {`+step.patch+`}}`)
		s.waitPlanned("indexed", func(job plannedJob) bool { return (time.Until(job.Finish) - step.takes).Abs() < time.Minute })
	}
}

func TestUnderFailWhatCannotBeOnTimeIsFailedAndWhatRunsIsNot(t *testing.T) {
	s := deploy(t, h.Node("node", 1))
	overrunning := job("overrunning", 1, 1, time.Second, "deadline", "5s", "deadline-policy", "fail")
	overrunning.Spec.Template.Annotations = plainPod(time.Hour).Annotations
	s.create(overrunning)
	running := s.WaitBound(s.WaitJobPods("overrunning", 1)...).Name
	s.create(job("behind", 2, 1, time.Second, "deadline", "6s", "deadline-policy", "fail"))
	s.Submit(h.Task("lone", 1, time.Second, h.With("deadline", "6s"), h.With("deadline-policy", "fail")))

	failure := s.waitCondition("behind", batchv1.JobFailed)
	h.Must(t, h.Contains(failure.Reason+failure.Message, "DeadlineUnreachable", h.Prefix+"deadline"))
	s.WaitEvent("behind", "FailedByDeadline")
	s.WaitEnded("lone")
	h.Must(t, h.Contains(s.Pod("lone").Status.Message, h.Prefix+"deadline-policy"))
	if pod := s.Pod(running); pod.Status.Phase != corev1.PodRunning || pod.DeletionTimestamp != nil {
		t.Errorf("the running pod was stopped: %+v", pod.Status)
	}
}

func TestTheLastWaveOfAGroupNeedNotBeFull(t *testing.T) {
	s := deploy(t, h.Node("node", 4))
	s.create(job("work", 5, 4, time.Second, "group", "work", "group-size", "4"))
	s.waitRun("work")
}

func TestAJobIsToldWhatWouldEndItOrKeepItFromStarting(t *testing.T) {
	s := deploy(t, h.Node("node", 4))
	ended := job("ended", 1, 1, time.Minute, "earliest-start", "8h")
	ended.Spec.ActiveDeadlineSeconds = new(int64(3600))
	s.create(ended)
	h.Must(t, h.Contains(s.WaitEvent("ended", "DeadlineAtRisk").Message, "activeDeadlineSeconds"))

	quotas, one := s.Client.CoreV1().ResourceQuotas(s.Namespace), corev1.ResourceList{corev1.ResourcePods: resource.MustParse("1")}
	quota := &corev1.ResourceQuota{ObjectMeta: metav1.ObjectMeta{Name: "team-share"}, Spec: corev1.ResourceQuotaSpec{Hard: one}}
	quota, err := quotas.Create(s.Context, quota, metav1.CreateOptions{})
	h.Must(t, err)
	quota.Status = corev1.ResourceQuotaStatus{Hard: one, Used: one}
	_, err = quotas.UpdateStatus(s.Context, quota, metav1.UpdateOptions{})
	h.Must(t, err)
	h.Eventually(t, func() error {
		_, err := s.Pods().Create(s.Context, h.PlainPod("probe", 1), metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}})
		return h.Expect(err != nil, "the quota is not in force")
	})
	s.create(job("due", 1, 1, time.Minute), h.Job("plain", plainPod(time.Minute), 1))
	for _, name := range []string{"due", "plain"} {
		h.Must(t, h.Contains(s.WaitEvent(name, "PodsNotCreated").Message, "gtba holds", "team-share"))
	}
}

func TestWithoutThePermissionsPodsArePlannedAsBefore(t *testing.T) {
	s := prepare(t, h.Node("node", 4))
	grant := func(rules string) {
		s.Kubectl("patch", "clusterrole", h.Release, "--field-manager=helm", `--patch={"rules": `+rules+`}`)
	}
	defer grant(s.Kubectl("get", "clusterrole", h.Release, "-o", "jsonpath={.rules}"))
	grant(`[{"apiGroups": [""], "resources": ["pods"], "verbs": ["patch"]}]`)
	s.gtba = s.StartReplica(quick)
	s.create(h.Job("template", plainPod(time.Second, h.With("duration", "1s")), 2), job("own", 1, 1, time.Second, "earliest-start", "8h"))
	s.Submit(h.Task("next", 1, time.Second, h.With("after", "template")))
	s.waitRun("template")
	h.Must(t, h.Contains(s.gtba.Gtba.Log(), "lacks the permission to list and watch jobs"))
	s.WaitDescribed("next", "lacks the permission")
	s.WaitDescribed(s.WaitJobPods("own", 1)[0], "lacks the permission")
}

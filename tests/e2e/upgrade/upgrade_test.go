// Package upgrade replaces the last release, built from the repository's history, with this one.
package upgrade

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

const released = "3d05363"

// buildRelease returns its checkout, which is kept for later runs.
func buildRelease(t *testing.T) string {
	cache, err := os.UserCacheDir()
	h.Must(t, err)
	checkout := filepath.Join(cache, "gtba", "release-"+released)
	if _, err := os.Stat(filepath.Join(checkout, "build/gtba")); err == nil {
		return checkout
	}
	archive := filepath.Join(t.TempDir(), "release.tar")
	if _, _, err := h.Try("", "git", "-C", h.Path(), "archive", "--output="+archive, released); err != nil {
		t.Skipf("this checkout's history lacks the last release: %v", err)
	}
	h.Must(t, os.MkdirAll(checkout, 0o755))
	h.Output(t, "tar", "-xf", archive, "-C", checkout)
	h.Output(t, "env", "-u", "MAKEFLAGS", "make", "-C", checkout, fmt.Sprint("-j", runtime.NumCPU()), "BUILD=build", "CFLAGS=-O0", "WERROR=")
	return checkout
}

// stage has a soft window of 3 s, right after that of the stage before.
func stage(name string, number int, options ...h.Option) *corev1.Pod {
	return h.Task(name, 1, time.Second, append([]h.Option{
		h.With("group", "pipeline"), h.With("group-size", "3"), h.With("deadline-policy", "soft"),
		h.With("earliest-start", strconv.Itoa(3*number)), h.With("deadline", strconv.Itoa(3*number+3)),
	}, options...)...)
}

// report has no duration, and a template that no other pod has.
func report(name string, options ...h.Option) *corev1.Pod {
	pod := h.PlainPod(name, 1, append(options, h.Gated, h.With("deadline", "1d"))...)
	pod.Spec.Containers[0].Command = []string{"report"}
	return pod
}

func TestHeldPodsAHalfRunGroupAndLearnedDurationsCarryOver(t *testing.T) {
	release, current := buildRelease(t), h.Gtba()
	c := h.New(t)
	c.AddNodes(h.Node("node", 4))
	c.StartKubelet()
	h.Output(t, c.HelmCommand("install", h.Release, release+"/helm/gtba", "--create-namespace")...)
	t.Setenv("GTBA", release+"/build/gtba")
	old := c.StartReplica(h.ReplicaOptions{})

	// Once report-1 and extract are deleted, only what the release stored can tell of them.
	c.Submit(report("report-1", h.RunsFor(3*time.Second)), stage("extract", 0), stage("transform", 1, h.RunsUntilEnded), stage("load", 2))
	c.WaitEnded("report-1", "extract")
	c.WaitBound("transform")
	c.WaitAnnotated("load", "group-progress")
	h.Eventually(t, func() error { return h.Expect(old.Metric("gtba_learned_durations") > 0, "nothing is learned") })
	tonight, opens := time.Now().Add(8*time.Hour).Truncate(time.Second), time.Now().Add(20*time.Second)
	c.Submit(report("report-2", h.NotBefore(tonight)), h.Task("soon", 1, time.Second, h.NotBefore(opens)), h.Task("running", 3, time.Minute, h.RunsUntilEnded))
	c.WaitBound("running")
	queue := h.Tasks("queued", 4, 3, time.Second)
	c.Submit(queue...)
	before := old.WaitState("report-2", "planned")
	old.Gtba.Stop() // first, since the release saves what it has just learned only while it leads
	old.Scheduler.Stop()
	c.DeletePod("report-1")
	c.DeletePod("extract")

	h.Output(t, c.HelmCommand("upgrade", h.Release, h.Path("helm/gtba"), "--reset-then-reuse-values")...)
	t.Setenv("GTBA", current)
	gtba := c.StartReplica(h.ReplicaOptions{})
	h.Eventually(t, func() error {
		after := gtba.Plan()["report-2"]
		return h.Expect(after.DurationSource == "learned" && after.DurationSeconds == before.DurationSeconds && after.Start.Equal(tonight),
			"report-2 was %+v, and is %+v", before, after)
	})
	gtba.WaitState("load", "planned")
	c.CheckUnbound(append(h.Names(queue), "load")...)

	c.End("running", corev1.PodSucceeded)
	c.WaitEnded(append(h.Names(queue), "soon")...) // the observer sees to their windows and their room
	c.CheckUnbound("load")
	c.End("transform", corev1.PodSucceeded)
	c.WaitEnded("load")
	if !h.IsGated(c.Pod("report-2")) {
		t.Error("a pod for tonight has lost its gate")
	}

	c.Uninstall()
	c.CheckNothingLeft()
}

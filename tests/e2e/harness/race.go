package harness

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
)

// Race is how tasks and plain pods fared when they waited for the same room.
type Race struct {
	Refused int // pods that the kubelet failed for lack of room
	// The most pods of one side that were bound in a row while the other side still had some waiting.
	LongestTurn int
}

// RunRace queues so many tasks, and as many plain pods that name no scheduler, for a node that holds `slots` of them.
// Each exits at once, so that room is freed as often as the kubelet can. It waits until all have ended.
func (n *RealNode) RunRace(each, slots int) (race Race) {
	n.T.Helper()
	free, refusals := n.FreeMilliCPU(), n.CountRefusals()
	n.Submit(PlainPod("start-line", 0, OnNode(RealNodeName), Sleeps(time.Hour, free)))
	n.WaitBound("start-line")
	var pods []*corev1.Pod
	for i := range each {
		unnamed, brief := ForScheduler(""), Sleeps(0, free/int64(slots))
		pods = append(pods, Task(fmt.Sprint("task-", i), 0, time.Second, unnamed, brief), PlainPod(fmt.Sprint("plain-", i), 0, unnamed, brief))
	}
	n.Submit(pods...)
	n.WaitAnnotated(pods[len(pods)-2].Name, "state")
	n.Kubectl("delete", "pod", "start-line", "--grace-period=1")
	n.WaitEnded(Names(pods)...)

	race.Refused = refusals()
	slices.SortFunc(pods, func(a, b *corev1.Pod) int { return n.Record(a.Name).Bound.Compare(n.Record(b.Name).Bound) })
	turn := 1
	for i := 1; i < len(pods); i, turn = i+1, turn+1 {
		if pods[i].Name[0] != pods[i-1].Name[0] {
			race.LongestTurn, turn = max(race.LongestTurn, turn), 0
		}
	}
	return race
}

// CountRefusals returns a function that says how many pods the kubelet has since failed for lack of room.
func (n *RealNode) CountRefusals() func() int {
	var count atomic.Int64
	seen := map[types.UID]bool{}
	n.Observer.OnChange(func(pod *corev1.Pod) {
		if strings.HasPrefix(pod.Status.Reason, "OutOf") && !seen[pod.UID] {
			seen[pod.UID] = true
			count.Add(1)
		}
	})
	return func() int { return int(count.Load()) }
}

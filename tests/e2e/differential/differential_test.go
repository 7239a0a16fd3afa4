// Package differential plays seeded random lives of Jobs and CronJobs twice: plain under the stock scheduler, and
// annotated with windows that do not bind. The two must agree after every step, and so end alike.
//
// A step is taken only when the controllers have nothing left to do, and is chosen from the seed and the plain twin's
// state alone. So a seed is the same life on any machine, however busy.
package differential

import (
	"flag"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

var (
	seeds     = flag.Uint64("seeds", 16, "how many lives to play")
	firstSeed = flag.Uint64("first-seed", 1, "the seed of the first life")
	atOnce    = flag.Int("at-once", 25, "how many lives are played at a time")
	patience  = flag.Duration("patience", h.Patience, "how long a twin may take over one step")
)

// Changes come in bursts, and one look will do for each.
const burstTime = 300 * time.Millisecond

func TestMain(m *testing.M) { h.Main(m) }

func TestAnnotatedWorkEndsAsPlainWorkDoes(t *testing.T) {
	c := h.Shared(t)
	c.StartKubelet()
	c.StartControllers("garbagecollector")
	c.StartScheduler(corev1.DefaultSchedulerName, nil)
	c.Deploy()
	changes := watchChanges(c)

	// t.Parallel would play only as many lives at a time as there are cores, and a life mostly waits.
	var lives sync.WaitGroup
	slots := make(chan struct{}, *atOnce)
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		slots <- struct{}{}
		lives.Go(func() {
			t.Run(fmt.Sprint("seed-", seed), func(t *testing.T) { newGame(t, c, changes, seed).play() })
			<-slots
		})
	}
	lives.Wait()
}

// game is one life, played by both twins.
type game struct {
	*life
	t                *testing.T
	changes          *changes
	plain, annotated *twin
	story            []string
}

func newGame(t *testing.T, c *h.Cluster, changes *changes, seed uint64) *game {
	l := newLife(seed)
	g := &game{life: l, t: t, changes: changes, plain: newTwin(t, c, l.work, false), annotated: newTwin(t, c, l.work, true)}
	// This runs before the twins' objects are removed.
	t.Cleanup(func() {
		if t.Failed() || *seeds == 1 {
			t.Logf("the life of seed %d, which `make differential SEED=%[1]d` plays again:\n%s\n%s\n\nplain:\n%s\nannotated:\n%s",
				seed, l.work, strings.Join(g.story, "\n"), g.plain.report(), g.annotated.report())
		}
	})
	return g
}

func (g *game) play() {
	for next := g.birth(); next != nil; next = g.next() {
		g.take(next)
	}
	if g.annotated.hasSucceeded {
		g.await(g.annotated, "the Job has succeeded, and the pod that is after it does not start", func() error {
			return h.Expect(g.annotated.Pod(followerName).Spec.NodeName != "", "it is not bound")
		})
	}
	for _, warning := range g.annotated.falseWarnings() {
		g.t.Errorf("a false warning: %s", warning)
	}
}

// take has both twins take a step, and waits until they have come to rest in the same state.
func (g *game) take(next *step) {
	g.story = append(g.story, fmt.Sprintf("%2d. %s", len(g.story)+1, next.text))
	next.do(g.plain)
	next.do(g.annotated)

	g.await(g.plain, "the plain twin does not come to rest, which is a fault of this test", func() error {
		if err := g.plain.look(); err != nil {
			return err
		}
		return g.plain.state.checkRunning(func(_ string, job *jobState) []int { return job.placeable() })
	})
	g.advance(next, g.plain.state)
	want := g.plain.state.String()
	g.story[len(g.story)-1] += "\n      " + strings.ReplaceAll(want, "\n", "\n      ")

	g.await(g.annotated, "the annotated twin does not do as the plain one did", func() error {
		if err := g.annotated.look(); err != nil {
			return err
		}
		if got := g.annotated.state.String(); got != want {
			return fmt.Errorf("it has come to\n%s\nand not to\n%s", got, want)
		}
		return g.annotated.state.checkRunning(func(name string, _ *jobState) []int { return g.waves[name].due })
	})
}

// await repeats a check after each change to a twin, until it passes.
func (g *game) await(twin *twin, complaint string, check func() error) {
	g.t.Helper()
	changed, end := g.changes.in(twin.Namespace), time.After(*patience)
	for {
		select {
		case <-changed: // The check will see this change.
		default:
		}
		err := check()
		if err == nil {
			return
		}
		select {
		case <-changed:
			time.Sleep(burstTime)
		case <-end:
			g.t.Fatalf("%s: after %v, %v", complaint, *patience, err)
		}
	}
}

// Package harness runs a real Kubernetes control plane on loopback, for end-to-end tests and benchmarks.
//
//	func TestMain(m *testing.M) { harness.Main(m) }
//
//	func TestAPodRuns(t *testing.T) {
//		c := harness.Shared(t)
//		c.AddNodes(harness.Node("n1", 4))
//		c.StartKubelet()
//		c.Deploy()
//		c.Submit(harness.Task("a", 1, 2*time.Second))
//		c.WaitEnded("a")
//	}
//
// OnRealNode, in place of Shared, gives a cluster whose pods really run.
//
// A benchmark wraps the same calls in Run. Whatever cannot be done fails the test, so call the harness from the test's
// own goroutine. Whatever is started is stopped when the test ends, and dies with the process if that is killed.
package harness

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Patience bounds every wait. It is long, since only a failing test uses it up.
const Patience = 3 * time.Minute

const pollInterval = 20 * time.Millisecond

// T is the part of testing.TB that the harness uses.
type T interface {
	Helper()
	Logf(format string, args ...any)
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
	Skipf(format string, args ...any)
	Failed() bool
	Cleanup(func())
}

// scope is a T outside a test.
type scope struct {
	failed   atomic.Bool
	mutex    sync.Mutex
	cleanups []func()
}

func (s *scope) Helper()      {}
func (s *scope) Failed() bool { return s.failed.Load() }

func (s *scope) Logf(format string, args ...any) {
	fmt.Fprintf(os.Stderr, format+"\n", args...)
}

func (s *scope) Errorf(format string, args ...any) {
	s.failed.Store(true)
	s.Logf(format, args...)
}

func (s *scope) Fatalf(format string, args ...any) {
	s.Errorf(format, args...)
	runtime.Goexit()
}

func (s *scope) Skipf(format string, args ...any) {
	s.Logf("skipped: "+format, args...)
	runtime.Goexit()
}

func (s *scope) Cleanup(cleanup func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.cleanups = append(s.cleanups, cleanup)
}

// call runs work on a goroutine of its own, which Fatalf can end.
func call(work func()) {
	var done sync.WaitGroup
	done.Go(work)
	done.Wait()
}

func (s *scope) close() {
	for _, cleanup := range slices.Backward(s.cleanups) {
		call(cleanup)
	}
}

// Run gives a benchmark a T, and cleans up after it. If it failed, the program exits. Call it once for each control
// plane that a benchmark wants.
func Run(work func(t T)) {
	s := new(scope)
	call(func() { work(s) })
	s.close()
	if s.Failed() {
		os.Exit(1)
	}
}

// Must fails the test on an error.
func Must(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Eventually waits until check returns nil, and fails with its last error if it never does.
func Eventually(t T, check func() error) {
	t.Helper()
	pause := pollInterval
	for end := time.Now().Add(Patience); ; pause = min(pause+pollInterval, 10*pollInterval) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(end) {
			t.Fatalf("after %v: %v", Patience, err)
		}
		time.Sleep(pause)
	}
}

// Expect turns a condition into an error for Eventually.
func Expect(holds bool, format string, args ...any) error {
	if holds {
		return nil
	}
	return fmt.Errorf(format, args...)
}

// Contains returns an error unless a text has all the phrases.
func Contains(text string, phrases ...string) error {
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			return fmt.Errorf("%q is missing from:\n%s", phrase, text)
		}
	}
	return nil
}

// Path is the absolute path of a file of the repository.
func Path(elements ...string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "../../..", filepath.Join(elements...))
}

// Gtba is the binary under test.
func Gtba() string {
	if path := os.Getenv("GTBA"); path != "" {
		return path
	}
	return Path("build/gtba")
}

// TempDir makes a folder that lasts as long as the test.
func TempDir(t T) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "gtba-e2e-")
	Must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

// WriteFile writes a file at once, as the kubelet does, so that no reader sees half of it. It returns the path.
func WriteFile(t T, path string, content []byte) string {
	t.Helper()
	Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	Must(t, os.WriteFile(path+".part", content, 0o600))
	Must(t, os.Rename(path+".part", path))
	return path
}

// ReadFile returns what a file holds.
func ReadFile(t T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	Must(t, err)
	return content
}

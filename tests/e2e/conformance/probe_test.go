// Package conformance compares gtba's decoders with Kubernetes' own libraries on generated cases. It needs no control
// plane: tests/probe answers for gtba.
package conformance

import (
	"bytes"
	"encoding/json"
	"flag"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"

	v1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// resourceMax is RESOURCE_MAX, at which gtba's amounts stop growing.
const resourceMax = 1 << 56

var (
	seed  = flag.Uint64("seed", 1, "of the generated cases")
	cases = flag.Int("cases", 20000, "for each test")
)

type question struct {
	Quantity *string       `json:"quantity,omitempty"`
	Schedule *scheduleCase `json:"schedule,omitempty"`
	Pod      *v1.Pod       `json:"pod,omitempty"`
	Node     *v1.Node      `json:"node,omitempty"`
}

func (q question) String() string {
	text, _ := json.Marshal(q)
	return string(text)
}

type answer struct {
	Error              string
	Units, Thousandths int64
	Requests           map[v1.ResourceName]int64
	Admitted           bool
	Firings            []int64
}

// compare generates the cases, and gives each to check with gtba's answer.
func compare(t *testing.T, generate func(dice) question, check func(question, answer)) {
	random := dice{rand.New(rand.NewPCG(*seed, 0))}
	questions := make([]question, *cases)
	var input bytes.Buffer
	for i := range questions {
		questions[i] = generate(random)
		input.WriteString(questions[i].String())
	}

	built := strings.Split(strings.TrimSpace(string(run(t, exec.Command("make", "-s", "-C", "../../..", "--no-print-directory", "probe")))), "\n")
	probe := exec.Command(built[len(built)-1])
	probe.Stdin = &input
	answers := json.NewDecoder(bytes.NewReader(run(t, probe)))
	for _, asked := range questions {
		var got answer
		if err := answers.Decode(&got); err != nil {
			t.Fatalf("no answer to %v: %v", asked, err)
		}
		check(asked, got)
	}
}

func run(t *testing.T, command *exec.Cmd) []byte {
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %v", command, err)
	}
	return output
}

// requireBoth fails a test whose cases nearly all fall on one side, and so show little.
func requireBoth(t *testing.T, what string, count int) {
	t.Logf("%d of %d cases were %s", count, *cases, what)
	if count < *cases/10 || count > *cases*9/10 {
		t.Error("the cases are too one-sided")
	}
}

// stored is the metadata of an object that came from an API server.
func stored(name string) metav1.ObjectMeta {
	return metav1.ObjectMeta{Name: name, ResourceVersion: "1"}
}

type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// upTo makes from none to most things.
func upTo[T any](d dice, most int, one func(dice) T) (things []T) {
	for range d.IntN(most + 1) {
		things = append(things, one(d))
	}
	return things
}

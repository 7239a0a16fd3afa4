package harness

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

const (
	logTailLines = 40
	// Below the kernel's range for outgoing connections, so that a port stays free while its program restarts.
	lowestPort, portRanges, portCount = 10000, 5, 4000
)

// Process is a program that can be stopped and started again.
type Process struct {
	Name    string
	Command []string
	Env     []string     // added to this program's
	Ready   func() error // Start waits for it; nil does not wait

	t      T
	log    string
	cmd    *exec.Cmd
	exited chan struct{}
}

// NewProcess prepares a program. If the test fails, the end of its output is shown.
func NewProcess(t T, name string, command ...string) *Process {
	t.Helper()
	p := &Process{Name: name, Command: command, t: t, log: filepath.Join(TempDir(t), "log")}
	t.Cleanup(func() {
		p.Kill()
		if t.Failed() {
			t.Logf("%s", p.logTail())
		}
	})
	return p
}

func childCommand(command []string) *exec.Cmd {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	return cmd
}

// Start runs the program and waits until it is ready.
func (p *Process) Start() *Process {
	p.t.Helper()
	p.Launch()
	p.WaitReady()
	return p
}

// Launch runs the program and does not wait.
func (p *Process) Launch() {
	p.t.Helper()
	if p.Running() {
		p.t.Fatalf("%s is already running", p.Name)
	}
	log, err := os.OpenFile(p.log, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	Must(p.t, err)
	defer log.Close()

	cmd, exited := childCommand(p.Command), make(chan struct{})
	cmd.Env = append(os.Environ(), p.Env...)
	cmd.Stdout, cmd.Stderr = log, log
	Must(p.t, cmd.Start())
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Stop reports the status
		close(exited)
	}()
}

// WaitReady waits for Ready, and fails at once if the program exits.
func (p *Process) WaitReady() {
	p.t.Helper()
	if p.Ready == nil {
		return
	}
	Eventually(p.t, func() error {
		if !p.Running() {
			p.t.Fatalf("%s ended while starting: %v\n%s", p.Name, p.cmd.ProcessState, p.logTail())
		}
		return p.Ready()
	})
}

// Running says whether the program has started and not yet ended.
func (p *Process) Running() bool {
	if p.cmd == nil {
		return false
	}
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// Pid is that of the latest start.
func (p *Process) Pid() int { return p.cmd.Process.Pid }

// Kill sends SIGKILL and waits for the end.
func (p *Process) Kill() {
	if p.Running() {
		_ = p.cmd.Process.Kill() // it may have just ended
		<-p.exited
	}
}

// Stop sends SIGTERM, waits for the end, and returns the exit code.
func (p *Process) Stop() int {
	p.t.Helper()
	_ = p.cmd.Process.Signal(syscall.SIGTERM) // it may have just ended
	return p.Wait()
}

// Wait waits for the end, and returns the exit code.
func (p *Process) Wait() int {
	p.t.Helper()
	Eventually(p.t, func() error { return Expect(!p.Running(), "%s has not ended", p.Name) })
	return p.cmd.ProcessState.ExitCode()
}

// Log is all that the program has printed, over all its starts.
func (p *Process) Log() string {
	content, _ := os.ReadFile(p.log) // there is none before the first start
	return string(content)
}

func (p *Process) logTail() string {
	lines := strings.Split(strings.TrimSpace(p.Log()), "\n")
	return "the log of " + p.Name + " ends:\n" + strings.Join(lines[max(0, len(lines)-logTailLines):], "\n")
}

// Try runs a command to its end, with input on its standard input. Its standard error is also part of the error.
func Try(input string, command ...string) (stdout, stderr string, err error) {
	var out, diagnostics bytes.Buffer
	cmd := childCommand(command)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader(input), &out, &diagnostics
	if err = cmd.Run(); err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", strings.Join(command, " "), err, &out, &diagnostics)
	}
	return out.String(), diagnostics.String(), err
}

// Output runs a command that must succeed, and returns its standard output.
func Output(t T, command ...string) string {
	t.Helper()
	stdout, _, err := Try("", command...)
	Must(t, err)
	return stdout
}

// builtBy returns a function that gives the path that a script of tests/e2e/tools prints, unless a variable of the
// environment names one. It sets that variable, so the script is run once, even with a sandbox in between.
func builtBy(script, variable string) func(T) string {
	return func(t T) string {
		t.Helper()
		if os.Getenv(variable) == "" {
			Must(t, os.Setenv(variable, strings.TrimSpace(Output(t, Path("tests/e2e/tools", script)))))
		}
		return os.Getenv(variable)
	}
}

var toolFolder, runtimeFolder = builtBy("build.sh", "GTBA_TOOLS"), builtBy("runtime.sh", "GTBA_RUNTIME")

// Image is the path of an archive with the Dockerfile's image, named localhost/gtba:latest. Building it needs root.
var Image = builtBy("image.sh", "GTBA_IMAGE")

// Tool is the path of etcd, kube-apiserver, kube-scheduler, kube-controller-manager, kubelet, kubectl or helm.
func Tool(t T, name string) string {
	t.Helper()
	return filepath.Join(toolFolder(t), name)
}

var portsGiven sync.Map

// portRange listens on the first port of a range that no other suite has, since a port is given out before it is used.
var portRange = sync.OnceValue(func() net.Listener {
	for i := range portRanges {
		if listener, err := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(lowestPort+i*portCount)); err == nil {
			return listener
		}
	}
	panic("too many suites are running at once")
})

// FreePort returns a loopback port that is not in use, and never the same one twice.
func FreePort() string {
	for {
		port := strconv.Itoa(portRange().Addr().(*net.TCPAddr).Port + rand.IntN(portCount))
		if _, given := portsGiven.LoadOrStore(port, true); given {
			continue
		}
		if listener, err := net.Listen("tcp", "127.0.0.1:"+port); err == nil {
			listener.Close()
			return port
		}
	}
}

// Like the kubelet's probes, this client does not verify certificates.
var prober = &http.Client{
	Timeout:   30 * time.Second,
	Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DisableKeepAlives: true},
}

// Fetch returns the body at a URL. A status other than 200 is an error, which holds the status and the body.
func Fetch(url string) (string, error) {
	reply, err := prober.Get(url)
	if err != nil {
		return "", err
	}
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	if err == nil && reply.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", url, reply.Status, body)
	}
	return string(body), err
}

// Answers is a Ready that asks for a URL.
func Answers(url string) func() error {
	return func() error {
		_, err := Fetch(url)
		return err
	}
}

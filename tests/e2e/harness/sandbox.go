package harness

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

const (
	sandboxVariable = "GTBA_IN_SANDBOX"
	cgroupRoot      = "/sys/fs/cgroup"
)

var whyNoSandbox = errors.New("the program did not call EnterSandbox")

// EnterSandbox must come first in a program that calls OnRealNode. It runs the program again, in namespaces and cgroups
// of its own, with no route to anywhere. Then it removes them and exits. So it returns only inside the sandbox, or if
// this machine cannot host one. Each of builds, such as Image, is called first, while there is still a network.
func EnterSandbox(builds ...func(T) string) {
	if os.Getenv(sandboxVariable) != "" {
		whyNoSandbox = nil
		return
	}
	Run(func(t T) {
		var complaint strings.Builder
		if whyNoSandbox = runInSandbox(t, &complaint, "true"); whyNoSandbox != nil {
			whyNoSandbox = errors.New(strings.TrimSpace(fmt.Sprintln(whyNoSandbox, complaint.String())))
		}
	})
	if whyNoSandbox != nil {
		return
	}
	Run(func(t T) {
		for _, build := range append(builds, toolFolder, runtimeFolder) {
			build(t)
		}
		program, err := os.Executable()
		Must(t, err)
		Must(t, runInSandbox(t, os.Stderr, append([]string{program}, os.Args[1:]...)...))
	})
	os.Exit(0)
}

func runInSandbox(t T, stderr io.Writer, command ...string) error {
	if os.Geteuid() != 0 {
		return errors.New("making cgroups needs root")
	}
	// An interrupt ends the sandbox and not this process, which has yet to clean up.
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	t.Cleanup(stop)
	folder := TempDir(t)
	cgroups, err := makeCgroups(t, filepath.Base(folder))
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, Path("tests/e2e/tools/sandbox.sh"), append([]string{folder, strings.Join(cgroups, "\n")}, command...)...)
	cmd.Stdout, cmd.Stderr = os.Stdout, stderr
	cmd.Env = append(os.Environ(), sandboxVariable+"=1", "TMPDIR="+folder, "NO_PROXY=*", "no_proxy=*",
		"API_SERVER_ADDRESS="+apiServerAddress, "NODE_ADDRESS="+nodeAddress)
	// Ids stay as they are. The user namespace is there to take away root's power over the machine's kernel.
	same := []syscall.SysProcIDMap{{Size: 1 << 16}}
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWUSER | syscall.CLONE_NEWPID | syscall.CLONE_NEWNS | syscall.CLONE_NEWNET |
			syscall.CLONE_NEWUTS | syscall.CLONE_NEWIPC,
		UidMappings: same, GidMappings: same, GidMappingsEnableSetgroups: true,
		Pdeathsig: syscall.SIGKILL,
	}
	return cmd.Run()
}

// makeCgroups makes one in each hierarchy. In version 1 it is below this process's, whose limits so still hold. In
// version 2 a cgroup with processes can give its children no controller, so it is below the root.
func makeCgroups(t T, name string) (cgroups []string, err error) {
	hierarchies := strings.Fields(string(ReadFile(t, "/proc/self/cgroup")))
	for _, hierarchy := range hierarchies {
		fields := strings.SplitN(hierarchy, ":", 3)
		controllers, parent := strings.TrimPrefix(fields[1], "name="), cgroupRoot
		if controllers != "" {
			parent = filepath.Join(cgroupRoot, controllers, fields[2])
		} else if len(hierarchies) > 1 {
			parent = filepath.Join(cgroupRoot, "unified", fields[2])
		}
		cgroup := filepath.Join(parent, name)
		if err := os.Mkdir(cgroup, 0o755); err != nil {
			return nil, err
		}
		t.Cleanup(func() { Eventually(t, func() error { return removeCgroup(cgroup) }) })
		cgroups = append(cgroups, cgroup)
		if controllers == "cpuset" { // it starts with nothing, and so would take no process
			for _, file := range []string{"cpuset.cpus", "cpuset.mems"} {
				Must(t, os.WriteFile(filepath.Join(cgroup, file), ReadFile(t, filepath.Join(parent, file)), 0))
			}
		}
	}
	return cgroups, nil
}

func removeCgroup(cgroup string) error {
	var folders []string
	err := filepath.WalkDir(cgroup, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() {
			folders = append(folders, path)
		}
		return err
	})
	for _, folder := range slices.Backward(folders) {
		err = errors.Join(err, os.Remove(folder))
	}
	return err
}

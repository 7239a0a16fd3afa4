package packaging

import (
	"encoding/binary"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	h "gtba.io/gtba/tests/e2e/harness"
)

// buildah has a store of the test's own, and needs no container runtime and no registry.
type buildah struct {
	t       *testing.T
	command []string
}

func newBuildah(t *testing.T) buildah {
	store := t.TempDir()
	return buildah{t, []string{"env", "BUILDAH_ISOLATION=chroot", "buildah", "--storage-driver=vfs", "--root=" + store + "/root", "--runroot=" + store + "/run"}}
}

func (b buildah) with(args ...string) []string { return slices.Concat(b.command, args) }

func (b buildah) do(args ...string) string {
	b.t.Helper()
	return strings.TrimSpace(h.Output(b.t, b.with(args...)...))
}

// asPowerShellWrites is UTF-16 with a byte order mark.
func asPowerShellWrites(text string) (encoded []byte) {
	for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
		encoded = binary.LittleEndian.AppendUint16(encoded, unit)
	}
	return encoded
}

// inImage is the command of a replica's gtba inside an image's root, mounted read-only, as the image's user. Unlike
// `buildah run`, it leaves gtba as the test's own child, whose signals and exit code are its own.
func inImage(t *testing.T, replica *h.Replica, root, user string, entrypoint []string) []string {
	account := filepath.Join(root, "var/run/secrets/kubernetes.io/serviceaccount")
	h.Must(t, os.CopyFS(account, os.DirFS(filepath.Dir(replica.TokenFile))))
	const script = `mount --bind -o ro "$0" "$0" && exec chroot --userspec="$1" "$0" "${@:2}"`
	arguments := replica.Gtba.Command[slices.Index(replica.Gtba.Command, h.Gtba())+1:]
	return slices.Concat([]string{"unshare", "--mount", "bash", "-c", script, root, user}, entrypoint, arguments,
		[]string{"--identity=" + replica.Hostname})
}

func TestTheImageIsSmallAndRunsGtbaWithoutPrivilege(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("debootstrap needs root")
	}
	b := newBuildah(t)
	b.do("pull", "docker-archive:"+h.Image(t))
	var image struct {
		OCIv1 struct {
			Config struct {
				User       string
				Entrypoint []string
			}
		}
	}
	h.Must(t, json.Unmarshal([]byte(b.do("inspect", "gtba")), &image))
	config, container := image.OCIv1.Config, b.do("from", "--pull-never", "gtba")
	root := b.do("mount", container)

	t.Run("contents", func(t *testing.T) {
		if config.User != "65532:65532" {
			t.Errorf("it runs as %q", config.User)
		}
		if programs := filesUnder(t, root+"/usr/bin"); !slices.Equal(programs, []string{"gtba"}) {
			t.Errorf("it has the programs %v", programs)
		}
		if writable := h.Output(t, "find", root, "!", "-type", "l", "(", "-perm", "/o+w", "-o", "!", "-user", "root", ")"); writable != "" {
			t.Errorf("its user can write to:\n%s", writable)
		}
		t.Logf("unpacked, it takes %s", strings.Fields(h.Output(t, "du", "-sh", "--apparent-size", root))[0])
	})

	t.Run("time zones and encodings", func(t *testing.T) {
		pod := h.Task("nightly", 1, time.Hour, h.With("recurring-window", "22:00-06:00 Europe/Berlin"))
		node := h.Node("node", 1)
		pod.APIVersion, pod.Kind, node.APIVersion, node.Kind = "v1", "Pod", "v1", "Node"
		list, err := json.Marshal(map[string]any{"apiVersion": "v1", "kind": "List", "items": []any{node, pod}})
		h.Must(t, err)
		plan := slices.Concat([]string{"run", container, "--"}, config.Entrypoint, []string{"plan", "-f", "-", "-o", "json", "--now", "2030-07-01T12:00:00Z"})
		output, _, err := h.Try(string(asPowerShellWrites(string(list))), b.with(plan...)...)
		h.Must(t, err)
		if task := h.ParsePlan(t, output)["nightly"]; h.Stamp(task.Start) != "2030-07-01T20:00:00Z" {
			t.Errorf("the plan is %+v", task)
		}
	})

	t.Run("the chart's arguments", func(t *testing.T) {
		c := h.New(t)
		c.AddNodes(h.Node("node", 1))
		c.Install()
		replica := c.NewReplica(&c.Deployment().Spec.Template.Spec, h.ReplicaOptions{})
		replica.Gtba.Command = inImage(t, replica, root, config.User, config.Entrypoint)
		replica.Gtba.Start()
		replica.Scheduler.Start()
		c.Submit(h.Task("task", 1, time.Minute, h.With("earliest-start", "2s")))
		c.WaitBound("task")
		if code := replica.Gtba.Stop(); code != 0 {
			t.Errorf("it exits with %d", code)
		}
	})
}

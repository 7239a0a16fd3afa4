// Package node runs the image, the chart and real containers on a real kubelet.
package node

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	h "gtba.io/gtba/tests/e2e/harness"
)

func TestMain(m *testing.M) {
	h.EnterSandbox(h.Image)
	h.Main(m)
}

var chart, timeout = h.Path("helm/gtba"), "--timeout=" + h.Patience.String()

// pasteInstall runs the commands of the README's Install section. There is no Docker engine and no registry, so
// `docker build` names the image that was built from the Dockerfile, and `docker push` finds it on the node.
func pasteInstall(t *testing.T, n *h.RealNode) {
	block := regexp.MustCompile("(?s)\n## Install\n.*?```sh\n(.*?)```").FindSubmatch(h.ReadFile(t, h.Path("README.md")))
	if block == nil {
		t.Fatal("the README has no commands under Install")
	}
	script := fmt.Sprintf(`cd %q
		docker() {
			case "$*" in
			"build -t $3 .") %[2]s images import %[3]q && %[2]s images tag --force localhost/gtba:latest "$3" ;;
			"push $2") %[2]s images list -q | grep -xF "$2" ;;
			*) return 1 ;;
			esac
		}
		%[4]s`, h.Path(), strings.Join(h.CtrCommand(t), " "), h.Image(t), strings.ReplaceAll(string(block[1]), "REGISTRY", "registry.test"))
	path := "PATH=" + filepath.Dir(h.Tool(t, "helm")) + ":/usr/bin:/bin"
	h.Output(t, "env", path, "KUBECONFIG="+n.Kubeconfig, "HOME="+t.TempDir(), "bash", "-ec", script)
}

// fill leaves less room than any pod of the chart needs, and queues a plain pod and a task that would take what
// one of them frees.
func fill(n *h.RealNode) {
	stock := h.ForScheduler(corev1.DefaultSchedulerName)
	n.Submit(h.PlainPod("filler", 0, stock, h.Sleeps(time.Hour, n.FreeMilliCPU())))
	n.WaitBound("filler")
	n.Submit(h.PlainPod("rival", 0, stock, h.Sleeps(time.Hour, 200)), h.Task("eager", 0, time.Hour, h.Sleeps(time.Hour, 200)))
}

func TestTheReadmeInstallsItAndItUpgradesAndLeavesOnAFullCluster(t *testing.T) {
	n := h.OnRealNode(t)
	pasteInstall(t, n)
	if test := recordOf(t, n, "gtba-test"); test.Bound.Sub(test.Seen) < 8*time.Second || test.Phase != corev1.PodSucceeded {
		t.Errorf("the pod of helm test was not held and run: %+v", test)
	}
	readme := *n.Cluster
	readme.Namespace = metav1.NamespaceDefault
	for _, name := range readme.WaitJobPods("resize-images", 4) {
		readme.WaitAnnotated(name, "planned-start")
	}
	h.Eventually(t, func() error { return h.Contains(readme.Kubectl("get", "pods"), "Running") })
	h.Must(t, h.Contains(n.Kubectl("-n", h.ReleaseNamespace, "exec", "deployment/gtba", "--", "gtba", "explain",
		"default/"+readme.WaitJobPods("resize-images", 4)[0]), "resize-images"))
	readme.Kubectl("delete", "job", "resize-images", "--cascade=background")
	readme.Kubectl("delete", "pods", "--all", "--grace-period=1")

	fill(n)
	upgrade := func(value string) {
		h.Output(t, n.HelmCommand("upgrade", h.Release, chart, "--reuse-values", "--set="+value, "--wait", timeout)...)
	}
	n.Submit(h.Task("held", 0, time.Second, h.Sleeps(0, 0), h.With("earliest-start", "1h")))
	upgrade("gtba.logLevel=debug")
	n.CheckUnbound("held", "rival", "eager")
	h.Output(t, n.HelmCommand("test", h.Release, timeout)...)

	upgrade("bypass=true")
	if held := n.WaitEnded("held"); held.Phase != corev1.PodSucceeded || len(n.Observer.TakeViolations()) != 1 {
		t.Errorf("under bypass the held pod, and no other, should have run early: %+v", held)
	}
	if filler := n.Record("filler"); !filler.Ended.IsZero() {
		t.Errorf("a running pod made way for gtba: %+v", filler)
	}
	n.Uninstall()
	n.CheckNothingLeft()
}

func recordOf(t *testing.T, n *h.RealNode, name string) h.Record {
	for _, record := range n.Observer.Records() {
		if record.Name == name {
			return record
		}
	}
	t.Fatalf("there was no pod %s", name)
	return h.Record{}
}

func TestTheWebhookOutlastsItsEndpointAndHelmTestNoticesItsLoss(t *testing.T) {
	n := h.OnRealNode(t)
	h.Output(t, h.CtrCommand(t, "images", "import", h.Image(t))...)
	h.Output(t, n.HelmCommand("install", h.Release, chart, "--create-namespace", "--wait", timeout,
		"--set=image.repository=localhost/gtba,image.tag=latest,admission.policy=false,admission.webhook.enabled=true")...)

	admitWhile := func(what string, goesOn func() bool) {
		asked, missed := 0, 0
		for ; asked == 0 || goesOn(); asked++ {
			if !h.IsGated(n.Admit(h.Task("pod", 1, time.Minute, h.ForScheduler("")))) {
				missed++
			}
		}
		if missed > 0 {
			t.Errorf("%s, %d of %d pods went round the webhook", what, missed, asked)
		}
	}
	rollout := h.NewProcess(t, "helm upgrade",
		n.HelmCommand("upgrade", h.Release, chart, "--reuse-values", "--set=gtba.logLevel=debug", "--wait", timeout)...).Start()
	admitWhile("during a rollout", rollout.Running)
	if code := rollout.Wait(); code != 0 {
		t.Errorf("helm upgrade exits with %d", code)
	}
	n.WithoutControllers(func() {
		lag := time.Now().Add(3 * time.Second)
		n.Kubectl("-n", h.ReleaseNamespace, "delete", "pods", "--all", "--wait=false")
		admitWhile("while deleted pods kept their endpoints", func() bool { return time.Now().Before(lag) })
	})

	n.Kubectl("delete", "mutatingwebhookconfiguration", h.Release)
	n.WaitAdmission(false)
	if _, _, err := h.Try("", n.HelmCommand("test", h.Release, timeout)...); err == nil || !strings.Contains(err.Error(), "admission is not in force") {
		t.Errorf("with no admission, helm test gives: %v", err)
	}
}

package chart

import (
	"fmt"
	"strings"
	"testing"

	h "gtba.io/gtba/tests/e2e/harness"
)

const (
	podTemplate = `"template": {"spec": {"restartPolicy": "Never", "containers": [{"name": "main", "image": "busybox"}]}}`
	deadline    = `"gtba.io/deadline": "1h"`
)

func jobText(name, annotations, spec string) string {
	return fmt.Sprintf(`{"apiVersion": "batch/v1", "kind": "Job", "metadata": {"name": %q, "annotations": {%s}},
		"spec": {%s %s}}`, name, annotations, spec, podTemplate)
}

func cronJobText(name, annotations, ofRuns string) string {
	return fmt.Sprintf(`{"apiVersion": "batch/v1", "kind": "CronJob", "metadata": {"name": %q, "annotations": {%s}},
		"spec": {"schedule": "0 0 1 1 *", "jobTemplate": {"metadata": {"annotations": {%s}}, "spec": {%s}}}}`,
		name, annotations, ofRuns, podTemplate)
}

// checkJobAdmission holds the policy and the webhook to the same rules for Jobs and CronJobs.
func checkJobAdmission(t *testing.T, c *h.Cluster) {
	t.Helper()
	kubectl := func(input string, args ...string) string {
		t.Helper()
		stdout, stderr, err := h.Try(input, c.KubectlCommand(append(args, "-f", "-")...)...)
		if err != nil {
			t.Fatalf("kubectl %v of %s: %v\n%s%s", args, input, err, stdout, stderr)
		}
		return stderr
	}
	check := func(object string, want bool) {
		t.Helper()
		if spec := c.Kubectl("get", object, "-o", "jsonpath={.spec}"); strings.Contains(spec, "gtba.io/inherit") != want {
			t.Errorf("that the pods of %s inherit should be %v: %s", object, want, spec)
		}
	}

	for _, side := range []string{"--server-side=false", "--server-side=true"} {
		name := strings.TrimPrefix(side, "--server-side=")
		for object, text := range map[string]string{
			"job/" + name:           jobText(name, deadline, ""),
			"cronjob/outer-" + name: cronJobText("outer-"+name, deadline, ""),
			"cronjob/inner-" + name: cronJobText("inner-"+name, "", deadline),
		} {
			said := kubectl(text, "apply", side) + kubectl(text, "apply", side) + kubectl(text, "diff", side)
			if said != "" {
				t.Errorf("applying %s twice: %s", object, said)
			}
			kubectl(strings.Replace(text, "1h", "2h", 1), "apply", side)
			check(object, true)
		}
		kubectl(cronJobText("outer-"+name, "", ""), "apply", side)
		check("cronjob/outer-"+name, false)
	}

	kubectl(jobText("suspended", "", `"suspend": true,`), "apply")
	check("job/suspended", false)
	kubectl(jobText("suspended", deadline, `"suspend": true,`), "apply")
	check("job/suspended", true)

	kubectl(jobText("plain", "", ""), "apply")
	kubectl(jobText("plain", deadline, ""), "apply")
	check("job/plain", false)
	c.Kubectl("delete", "jobs,cronjobs", "--all")
}

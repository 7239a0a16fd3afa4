// Command jobs counts the deadlines of Jobs and pipelines that `gtba simulate` misses, and times `gtba plan` on a very
// large Job among many CronJobs. It needs no public data: all is drawn from seeds. Every schedule is checked.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"gtba.io/gtba/tests/workload"
)

var (
	seed        = flag.Uint64("seed", 1, "of the first batch; each next one has the next")
	batches     = flag.Int("batches", 20, "batches of pipelines in a row of the table")
	pipelines   = flag.Int("pipelines", 25, "pipelines with a deadline in a batch")
	completions = flag.Int("completions", 100_000, "of the large Job")
	cronJobs    = flag.Int("cronjobs", 2000, "beside the large Job")
	only        = flag.String("only", "", "deadlines or size, to leave the other out")
	keep        = flag.String("keep", "", "a folder in which the inputs and plans are left")
)

// job is a Job whose pods are each like its task. The task's deadline is the whole Job's.
type job struct {
	workload.Task
	completions, parallelism int
	after                    []int // earlier ones of its batch
}

func jobName(index int) string { return "job-" + strconv.Itoa(index) }

func (j job) object(name, policy string) *batchv1.Job {
	pod := workload.Workload{Tasks: []workload.Task{j.Task}}.Pod(0, workload.Epoch)
	pod.Name = name
	if j.Deadline > 0 {
		pod.Annotations["gtba.io/deadline-policy"] = policy
	}
	var after []string
	for _, index := range j.after {
		after = append(after, jobName(index))
	}
	if after != nil {
		pod.Annotations["gtba.io/after"] = strings.Join(after, ",")
	}
	completions, parallelism := int32(j.completions), int32(j.parallelism)
	return &batchv1.Job{
		TypeMeta:   metav1.TypeMeta{APIVersion: "batch/v1", Kind: "Job"},
		ObjectMeta: pod.ObjectMeta,
		Spec: batchv1.JobSpec{Completions: &completions, Parallelism: &parallelism,
			Template: corev1.PodTemplateSpec{Spec: pod.Spec}},
	}
}

// run has $GTBA's command read the nodes and objects from PATH.json, and print to PATH.out.
func run(command, path string, nodes []workload.Shape, objects []any) (*os.ProcessState, time.Duration, error) {
	for i := range nodes {
		objects = append(objects, workload.Workload{Nodes: nodes}.Node(i))
	}
	text, err := json.Marshal(objects)
	if err = errors.Join(err, os.WriteFile(path+".json", text, 0o600)); err != nil {
		return nil, 0, err
	}
	out, err := os.Create(path + ".out")
	if err != nil {
		return nil, 0, err
	}
	defer out.Close()
	gtba := exec.Command(os.Getenv("GTBA"), command, "-f", path+".json", "--now", workload.Epoch.Format(time.RFC3339),
		"-o", "json")
	gtba.Stdout, gtba.Stderr = out, os.Stderr
	began := time.Now()
	if err := gtba.Run(); err != nil {
		return nil, 0, fmt.Errorf("%v: %w", gtba, err)
	}
	return gtba.ProcessState, time.Since(began), nil
}

func measure() error {
	folder := *keep
	if folder == "" {
		var err error
		if folder, err = os.MkdirTemp("", "gtba-jobs"); err != nil {
			return err
		}
		defer os.RemoveAll(folder)
	}
	if *only != "deadlines" {
		if err := size(filepath.Join(folder, "size")); err != nil {
			return err
		}
	}
	if *only == "size" {
		return nil
	}
	return deadlines(filepath.Join(folder, "deadlines"))
}

func main() {
	flag.Parse()
	log.SetFlags(0)
	if min(*batches, *pipelines, *completions) < 1 || *cronJobs < 0 {
		log.Fatal("-batches, -pipelines and -completions must each be at least 1, and -cronjobs at least 0")
	}
	if *only != "" && *only != "deadlines" && *only != "size" {
		log.Fatal("-only must be deadlines or size")
	}
	if err := measure(); err != nil {
		log.Fatal(err)
	}
}

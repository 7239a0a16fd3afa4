package fakecluster

import (
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"strconv"
	"strings"
	"time"
)

const (
	namespace = "batch-processing"
	zones     = 3
)

// Pod is the little that differs between pods.
type Pod struct {
	Name, Job   string
	Node        string // "" until it is bound
	Annotations map[string]string
	Gated       bool
	HasVolume   bool          // a zonal one of its own, if it is added before gtba starts
	RunsFor     time.Duration // once bound, it succeeds and is deleted after this; 0: it runs on

	serial            int
	version           int
	created, finished time.Time
}

// Task is a gated pod with a duration. Each hundred belong to one Job.
func Task(serial int, duration time.Duration) *Pod {
	job := fmt.Sprintf("nightly-report-%d", serial/100)
	return &Pod{Name: fmt.Sprintf("%s-%d", job, serial%100), Job: job, Gated: true,
		Annotations: map[string]string{"gtba.io/duration": duration.String()}}
}

// NodeName is that of the nth node.
func NodeName(index int) string {
	return fmt.Sprintf("ip-10-0-%d-%d.eu-central-1.compute.internal", index/256, index%256)
}

// repeat joins numbered copies of a piece of JSON.
func repeat(count int, format string) string {
	pieces := make([]string, count)
	for i := range pieces {
		pieces[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(pieces, ",")
}

// The bulk of real objects, in their usual shape.
var (
	managedFields = repeat(2, `{"manager":"controller-%d","operation":"Update","apiVersion":"v1","time":"2030-01-01T00:00:00Z",`+
		`"fieldsType":"FieldsV1","fieldsV1":{"f:spec":{`+
		repeat(22, `"k:{\"name\":\"SETTING_%d\"}":{".":{},"f:name":{},"f:value":{}}`)+`}}}`)
	environment = repeat(20, `{"name":"SETTING_%[1]d","value":"a value of an ordinary length, number %[1]d"}`)
	mounts      = repeat(4, `{"name":"volume-%[1]d","readOnly":true,"mountPath":"/etc/report/volume-%[1]d"}`)
	volumes     = repeat(4, `{"name":"volume-%[1]d","configMap":{"name":"report-settings-%[1]d","defaultMode":420}}`)
	conditions  = repeat(5, `{"type":"Condition%d","status":"True","lastProbeTime":null,"lastTransitionTime":"2030-01-01T00:00:00Z"}`)
	labels      = repeat(12, `"example.com/label-%[1]d":"value-%[1]d"`)
	images      = repeat(40, `{"names":["registry.example.com/team/image-%[1]d@sha256:`+strings.Repeat("ab", 32)+
		`","registry.example.com/team/image-%[1]d:v1.2.3"],"sizeBytes":123456789}`)
)

func (p *Pod) uid() string { return fmt.Sprintf("00000000-0000-4000-8000-%012d", p.serial) }

func (p *Pod) render(w io.Writer) {
	annotations, _ := json.Marshal(p.Annotations) // strings cannot fail
	gates, phase, state, volumes := "", "Pending", "", volumes
	if p.HasVolume {
		volumes += fmt.Sprintf(`,{"name":"data","persistentVolumeClaim":{"claimName":"report-data-%d"}}`, p.serial)
	}
	if p.Gated {
		gates = `{"name":"gtba.io/window"}`
	}
	if p.Node != "" {
		phase = "Running"
	}
	if !p.finished.IsZero() {
		phase, state = "Succeeded", fmt.Sprintf(`"terminated":{"finishedAt":%q}`, p.finished.Format(time.RFC3339))
	}
	fmt.Fprintf(w, `{"kind":"Pod","apiVersion":"v1","metadata":{"name":"%[1]s","generateName":"%[2]s-","namespace":"%[3]s","uid":"%[4]s",`+
		`"resourceVersion":"%[5]d","creationTimestamp":"%[6]s","labels":{"job-name":"%[2]s",%[7]s},"annotations":%[8]s,`+
		`"ownerReferences":[{"apiVersion":"batch/v1","kind":"Job","name":"%[2]s","uid":"00000000-0000-4000-a000-%012[10]x","controller":true}],"managedFields":[%[9]s]},`,
		p.Name, p.Job, namespace, p.uid(), p.version, p.created.Format(time.RFC3339), labels, annotations, managedFields,
		crc32.ChecksumIEEE([]byte(p.Job)))
	fmt.Fprintf(w, `"spec":{"volumes":[%s],"containers":[{"name":"main","image":"registry.example.com/team/report:v1.2.3",`+
		`"command":["/bin/report"],"args":["--for=%s"],"env":[%s],"resources":{"requests":{"cpu":"1","memory":"1Gi"},"limits":{"memory":"1Gi"}},`+
		`"volumeMounts":[%s]}],"restartPolicy":"Never","nodeName":"%s","schedulerName":"gtba-scheduler","schedulingGates":[%s],"priority":0,`+
		`"nodeSelector":{"kubernetes.io/os":"linux"},"tolerations":[`+
		`{"key":"node.kubernetes.io/not-ready","operator":"Exists","effect":"NoExecute","tolerationSeconds":300},`+
		`{"key":"node.kubernetes.io/unreachable","operator":"Exists","effect":"NoExecute","tolerationSeconds":300}]},`+
		`"status":{"phase":"%s","conditions":[%s],"containerStatuses":[{"name":"main","state":{%s}}],"qosClass":"Burstable"}}`,
		volumes, p.Job, environment, mounts, p.Node, gates, phase, conditions, state)
}

func renderNode(w io.Writer, index, cpus int) {
	room := fmt.Sprintf(`{"cpu":"%d","memory":"128Gi","ephemeral-storage":"500Gi","pods":"110"}`, cpus)
	fmt.Fprintf(w, `{"metadata":{"name":"%[1]s","resourceVersion":"1","labels":{"kubernetes.io/hostname":"%[1]s","kubernetes.io/os":"linux",%[2]s,`+
		`"topology.kubernetes.io/zone":"zone-%[6]d"},`+
		`"managedFields":[%[3]s]},"spec":{},"status":{"capacity":%[4]s,"allocatable":%[4]s,`+
		`"conditions":[{"type":"Ready","status":"True"}],"images":[%[5]s]}}`, NodeName(index), labels, managedFields, room, images, index%zones)
}

// renderStorage gives the claim of the pod with that serial, or its volume, which is in the zone of that node.
func renderStorage(w io.Writer, resource string, serial, node int) {
	claim, volume := fmt.Sprint("report-data-", serial), fmt.Sprintf("pvc-00000000-0000-4000-9000-%012d", serial)
	common := `"accessModes":["ReadWriteOnce"],"storageClassName":"standard","volumeMode":"Filesystem"},"status":{"phase":"Bound"}}`
	if resource == "persistentvolumeclaims" {
		fmt.Fprintf(w, `{"metadata":{"name":%q,"namespace":%q,"resourceVersion":"1","managedFields":[%s],`+
			`"annotations":{"pv.kubernetes.io/bind-completed":"yes"}},"spec":{"volumeName":%q,%s`,
			claim, namespace, managedFields, volume, common)
		return
	}
	fmt.Fprintf(w, `{"metadata":{"name":%[1]q,"resourceVersion":"1","managedFields":[%[2]s]},`+
		`"spec":{"csi":{"driver":"disk.example.com","volumeHandle":%[1]q},"nodeAffinity":{"required":{"nodeSelectorTerms":[`+
		`{"matchExpressions":[{"key":"topology.kubernetes.io/zone","operator":"In","values":["zone-%[3]d"]}]}]}},%[4]s`,
		volume, managedFields, node%zones, common)
}

// JSON is the pod as the API server would give it.
func (p *Pod) JSON() []byte {
	var text strings.Builder
	p.render(&text)
	return []byte(text.String())
}

// Backlog returns tasks of one to four hours: some that gtba has just bound, spread over the nodes, and some that wait.
func Backlog(nodes, running, waiting int) (pods []*Pod) {
	now := time.Now().UTC()
	for i := range running + waiting {
		duration := time.Hour + time.Duration(i*7919%10800)*time.Second
		pod := Task(i, duration)
		if i < running {
			pod.Node, pod.Gated = NodeName(i%nodes), false
			maps.Copy(pod.Annotations, map[string]string{
				"gtba.io/planned-node":   pod.Node,
				"gtba.io/planned-start":  now.Format(time.RFC3339),
				"gtba.io/planned-finish": now.Add(duration).Format(time.RFC3339),
				"gtba.io/stream":         strconv.Itoa(i / nodes),
				"gtba.io/state":          "running",
			})
		}
		pods = append(pods, pod)
	}
	return pods
}

{{/* The name of the release's objects, short enough for their suffixes. */}}
{{- define "gtba.name" -}}
{{- $name := contains "gtba" .Release.Name | ternary .Release.Name (printf "%s-gtba" .Release.Name) -}}
{{- $name | trunc 50 | trimSuffix "-" -}}
{{- end }}

{{- define "gtba.selector" -}}
app.kubernetes.io/name: gtba
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/component: scheduler
{{- end }}

{{- define "gtba.labels" -}}
app.kubernetes.io/name: gtba
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
{{- end }}

{{/* The metadata of an object in the release's namespace, from (list ROOT NAME-SUFFIX [LABELS]). */}}
{{- define "gtba.metadata" -}}
{{- $root := first . -}}
name: {{ include "gtba.name" $root }}{{ index . 1 }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "gtba.labels" $root | nindent 2 }}
  {{- range slice . 2 | compact }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
{{- end }}

{{/* The metadata of a cluster-wide object, from (list ROOT NAME-SUFFIX). */}}
{{- define "gtba.clusterMetadata" -}}
name: {{ include "gtba.name" (first .) }}{{ last . }}
labels:
  {{- include "gtba.labels" (first .) | nindent 2 }}
{{- end }}

{{- define "gtba.port.extender" }}8888{{ end }}
{{- define "gtba.port.status" }}8080{{ end }}
{{- define "gtba.port.webhook" }}8443{{ end }}
{{- define "gtba.port.scheduler" }}10259{{ end }}

{{/* What every container of gtba's image has. */}}
{{- define "gtba.container" -}}
image: {{ printf "%s:%v" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
resources:
  {{- toYaml .Values.gtba.resources | nindent 2 }}
{{ include "gtba.securityContext" . }}
{{- end }}

{{- define "gtba.securityContext" -}}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
{{- end }}

{{- define "gtba.podIP" -}}
env:
  - name: POD_IP
    valueFrom:
      fieldRef:
        fieldPath: status.podIP
{{- end }}

{{/* What every pod of the chart has in its spec. */}}
{{- define "gtba.pod" -}}
securityContext:
  {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- range $key, $value := pick .Values "imagePullSecrets" "nodeSelector" "tolerations" }}
{{- if $value }}
{{ dict $key $value | toYaml }}
{{- end }}
{{- end }}
{{- end }}

{{- define "gtba.schedulerConfig" -}}
apiVersion: kubescheduler.config.k8s.io/v1
kind: KubeSchedulerConfiguration
clientConnection:
  qps: {{ .Values.scheduler.qps }}
  burst: {{ .Values.scheduler.burst }}
leaderElection:
  leaderElect: true
  resourceNamespace: {{ .Release.Namespace | quote }}
  resourceName: {{ include "gtba.name" . }}
  {{- toYaml .Values.scheduler.leaderElection | nindent 2 }}
profiles:
  - schedulerName: {{ .Values.schedulerName | quote }}
{{- if not .Values.bypass }}
# With a sample of the nodes, the planned one might not be offered.
percentageOfNodesToScore: 100
extenders:
  - urlPrefix: http://127.0.0.1:{{ include "gtba.port.extender" . }}
    filterVerb: filter
    prioritizeVerb: prioritize
    bindVerb: bind
    preemptVerb: preempt
    # Enough to outweigh the built-in plugins' scores.
    weight: 200
    nodeCacheCapable: true
    httpTimeout: 30s
{{- end }}
{{- end }}

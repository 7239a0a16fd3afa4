{{/* The version of the MutatingAdmissionPolicy API to use, or nothing. */}}
{{- define "gtba.policyAPI" -}}
{{- $found := "" -}}
{{- if and .Values.admission.policy (not .Values.bypass) -}}
{{- range list "v1alpha1" "v1beta1" "v1" -}}
{{- $api := printf "admissionregistration.k8s.io/%s" . -}}
{{- if $.Capabilities.APIVersions.Has (printf "%s/MutatingAdmissionPolicy" $api) }}{{ $found = $api }}{{ end -}}
{{- end -}}
{{- /* With no cluster to ask, as under `helm template`, no kind at all is known, and only the version can tell. */ -}}
{{- $asked := or $found (.Capabilities.APIVersions.Has "v1/Pod") -}}
{{- if and (not $asked) (semverCompare ">=1.36.0-0" .Capabilities.KubeVersion.Version) -}}
{{- $found = "admissionregistration.k8s.io/v1" -}}
{{- end -}}
{{- end -}}
{{- $found -}}
{{- end }}

{{- define "gtba.hasWebhook" -}}
{{- if and .Values.admission.webhook.enabled (not .Values.bypass) }}true{{ end -}}
{{- end }}

{{- define "gtba.admits" -}}
{{- if or (include "gtba.policyAPI" .) (include "gtba.hasWebhook" .) }}true{{ end -}}
{{- end }}

{{/* The label, with the value "true", and the taint of a node that is kept for tasks. */}}
{{- define "gtba.dedicatedKey" }}node.gtba.io/dedicated{{ end }}

{{/* To end a CEL test: or else the request is in one of the given namespaces. */}}
{{- define "gtba.orIn" }}{{ with . }} || request.namespace in {{ toJson . }}{{ end }}{{ end }}

{{/* A CEL test of whether the given object has a key of gtba's, whose prefix may be in any letter case. */}}
{{- define "gtba.isAnnotated" -}}
{{ . }}.?metadata.?annotations.orValue({}).exists(key, key.lowerAscii().startsWith('gtba.io/'))
{{- end }}

{{/* A mutation, from (list FIELD KEY ITEM): adds the item to that list of an annotated pod, unless one has its KEY. */}}
{{- define "gtba.addToTask" -}}
{{- $field := first . }}{{ $key := index . 1 }}{{ $item := last . -}}
- patchType: JSONPatch
  jsonPatch:
    expression: >-
      !{{ include "gtba.isAnnotated" "object" }} ||
        object.spec.?{{ $field }}.orValue([]).exists(item, item.?{{ $key }}.orValue('') == '{{ get $item $key }}')
        ? []
        : has(object.spec.{{ $field }})
          ? [JSONPatch{op: 'add', path: '/spec/{{ $field }}/-', value: {{ toJson $item }}}]
          : [JSONPatch{op: 'add', path: '/spec/{{ $field }}', value: [{{ toJson $item }}]}]
{{- end }}

{{- define "gtba.namespaceSelector" -}}
{{- with .Values.admission.excludedNamespaces -}}
namespaceSelector:
  matchExpressions:
    - key: kubernetes.io/metadata.name
      operator: NotIn
      values: {{ toJson . }}
{{- else -}}
namespaceSelector: {}
{{- end }}
{{- end }}

{{/* What may hold a pod's annotations, under the given field name. */}}
{{- define "gtba.admissionRules" -}}
{{ . }}:
  - apiGroups: [""]
    apiVersions: [v1]
    resources: [pods]
    operations: [CREATE]
  - apiGroups: [batch]
    apiVersions: [v1]
    resources: [jobs, cronjobs]
    operations: [CREATE, UPDATE]
{{- end }}

{{/* In CEL, the job template and the pod template of a CronJob or Job. Lacking one, the object stands for it. */}}
{{- define "gtba.jobOf" }}dyn({{ . }}).spec.?jobTemplate.orValue(dyn({{ . }})){{ end }}
{{- define "gtba.podOf" }}{{ include "gtba.jobOf" . }}.spec.?template.orValue(dyn({{ . }})){{ end }}

{{/* After gtba.io/, as a regular expression: the keys that gtba and its admission write. */}}
{{- define "gtba.writtenKeys" -}}
planned-node|planned-start|planned-finish|stream|state|reason|released|group-origin|group-progress|after-met|inherit
{{- end }}

{{/* A CEL test of whether a user has annotated the given CronJob or Job outside its pod template. */}}
{{- define "gtba.isAnnotatedWhole" -}}
[dyn({{ . }}), {{ include "gtba.jobOf" . }}].exists(part, part.?metadata.?annotations.orValue({}).exists(key, key.lowerAscii().startsWith('gtba.io/') && !key.matches(r'^gtba\.io/({{ include "gtba.writtenKeys" . }})$')))
{{- end }}

{{/* Takes namespaces in which everything matches. */}}
{{- define "gtba.whenAnnotated" -}}
matchConditions:
  - name: is-annotated
    expression: >-
      [dyn(object), {{ include "gtba.jobOf" "object" }},
        {{ include "gtba.podOf" "object" }}].exists(part,
        {{ include "gtba.isAnnotated" "part" }}){{ include "gtba.orIn" . }}
{{- end }}

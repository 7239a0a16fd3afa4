{{- /*
Each pattern admits all that gtba accepts, and a little more: a warning is always right, and what slips through is
still reported on the pod. The webhook runs gtba's own parser, so it takes this policy's place.
*/ -}}
{{- if and .Values.admission.warnings (not .Values.bypass) (not (include "gtba.hasWebhook" .)) -}}
{{- $space := `[\s\v\pZ\p{Cf}]*` -}}
{{- $unit := `(w(ks?|eeks?)?|d(ays?)?|h(rs?|ours?)?|m(ins?|inutes?|s|sec|illiseconds?)?|s(ecs?|econds?)?)` -}}
{{- $duration := printf `[\d.]+|([\d.]+%s%s%s)+|p(t?[\d.]+[wdhms])+` $space $unit $space -}}
{{- $time := printf `\d{4}-\d\d?-\d\d?t?%s\d\d?:\d\d(:\d\d([.,]\d+)?)?%s(z|utc|gmt|[+-]\d\d(:?\d\d)?)` $space $space -}}
{{- $moment := list (printf `%s|\+?%s(%s)` $time $space $duration) "2030-01-01T22:00:00Z, with a zone, or like 10m" -}}
{{- $clock := printf `\d\d?:\d\d(:00)?%s` $space -}}
{{- $opening := printf `%s\p{Pd}%s%s` $clock $space $clock -}}
{{- $window := printf `(((mon|tue|wed|thu|fri|sat|sun)[a-z]*|%s)%s[\p{Pd},;]?%s)+([a-z][\w/+-]*)?` $opening $space $space -}}
{{- $forms := dict
  "earliest-start" $moment
  "deadline" $moment
  "duration" (list $duration "90s, 1h30m or PT10M")
  "simulated-duration" (list $duration "90s, 1h30m or PT10M")
  "deadline-policy" (list "hard|soft" "hard or soft")
  "recurring-window" (list $window "22:00-06:00 or Mon-Fri 22:00-06:00 Europe/Berlin")
  "group" (list "(?s).+" "nightly-etl")
  "group-size" (list `\+?0*[1-9]\d*(\.0*)?` "4")
-}}
{{- $written := list "planned-node" "planned-start" "planned-finish" "stream" "state" "reason" "released" "group-origin" "group-progress" -}}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  {{- include "gtba.clusterMetadata" (list . "") | nindent 2 }}
spec:
  failurePolicy: Ignore
  matchConstraints:
    {{- include "gtba.namespaceSelector" . | nindent 4 }}
    {{- include "gtba.admissionRules" "resourceRules" | nindent 4 }}
  {{- include "gtba.whenAnnotated" list | nindent 2 }}
  variables:
    - name: annotations
      expression: {{ include "gtba.podOf" . }}.?metadata.?annotations.orValue({})
    - name: unknown
      expression: >-
        variables.annotations.filter(key, key.lowerAscii().startsWith('gtba.io/') && !key.matches(
          r'^gtba\.io/({{ concat (keys $forms | sortAlpha) $written | join "|" }})$'))
    - name: misplaced
      expression: >-
        [dyn(object), {{ include "gtba.jobOf" . }}].exists(owner, owner.?metadata.?annotations.orValue({}).exists(key,
          key.startsWith('gtba.io/') && !(key in variables.annotations)))
    - name: scheduler
      expression: {{ include "gtba.podOf" . }}.spec.?schedulerName.orValue('')
  validations:
    # A template may leave the name to admission. A pod has been through it by now.
    - expression: >-
        variables.scheduler == '{{ .Values.schedulerName }}' || !{{ include "gtba.isAnnotated" (include "gtba.podOf" .) }} ||
          (variables.scheduler == 'default-scheduler' && (request.kind.kind != 'Pod' || has(dyn(object).spec.nodeName)))
      messageExpression: >-
        'the scheduler ' + string(variables.scheduler) + ' ignores gtba.io/ annotations; set schedulerName to {{ .Values.schedulerName }}'
    - expression: size(variables.unknown) == 0
      messageExpression: >-
        string(variables.unknown[0]) + ' is not a key for pods, so the pod will not start; after gtba.io/ write one of
        {{ keys $forms | sortAlpha | join ", " }}'
    - expression: "!variables.misplaced"
      message: gtba reads only pods, so move the gtba.io/ annotations to the metadata of the pod template
    - expression: ('gtba.io/group' in variables.annotations) == ('gtba.io/group-size' in variables.annotations)
      message: gtba.io/group and gtba.io/group-size go together, so the pod will not start
    {{- range $key, $form := $forms }}
    - expression: >-
        !('gtba.io/{{ $key }}' in variables.annotations) || variables.annotations['gtba.io/{{ $key }}'].matches(
          r'(?i)^{{ $space }}({{ first $form }}){{ $space }}$')
      messageExpression: >-
        'gtba.io/{{ $key }}: ' + strings.quote(variables.annotations['gtba.io/{{ $key }}']) +
          ' is malformed, so the pod will not start; write it like {{ last $form }}'
    {{- end }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  {{- include "gtba.clusterMetadata" (list . "") | nindent 2 }}
spec:
  policyName: {{ include "gtba.name" . }}
  validationActions: [Warn]
{{- end }}

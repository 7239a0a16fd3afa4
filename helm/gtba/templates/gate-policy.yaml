{{- with include "gtba.policyAPI" . -}}
{{- /* This one comes first, so that it is in force by the time that pods are seen to be gated. */ -}}
apiVersion: {{ . }}
kind: MutatingAdmissionPolicy
metadata:
  {{- include "gtba.clusterMetadata" (list $ "-jobs") | nindent 2 }}
spec:
  failurePolicy: Ignore
  reinvocationPolicy: IfNeeded
  matchConstraints:
    {{- include "gtba.namespaceSelector" $ | nindent 4 }}
    resourceRules:
      - apiGroups: [batch]
        apiVersions: [v1]
        resources: [jobs, cronjobs]
        operations: [CREATE, UPDATE]
  {{- include "gtba.whenAnnotated" list | nindent 2 }}
  variables:
    - name: isCron
      expression: has(dyn(object).spec.jobTemplate)
    - name: template
      expression: {{ include "gtba.podOf" "object" }}
    - name: path
      expression: "(variables.isCron ? '/spec/jobTemplate' : '') + '/spec/template/metadata'"
    - name: annotated
      expression: >-
        {{ include "gtba.isAnnotatedWhole" "object" }}
    # A Job's pod template can change only while the Job is suspended and has never started.
    - name: wanted
      expression: >-
        variables.isCron || oldObject == null ||
          (dyn(oldObject).spec.?suspend.orValue(false) && !dyn(oldObject).?status.?startTime.hasValue())
          ? variables.annotated
          : 'gtba.io/inherit' in dyn(oldObject).spec.template.?metadata.?annotations.orValue({})
  mutations:
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          !variables.wanted || {{ include "gtba.isAnnotated" "variables.template" }}
            ? []
            : variables.template.?metadata.?annotations.hasValue()
              ? [JSONPatch{op: 'add', path: variables.path + '/annotations/gtba.io~1inherit', value: 'true'}]
              : [JSONPatch{op: 'add', path: variables.path + '/annotations', value: {'gtba.io/inherit': 'true'}}]
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          variables.isCron && !variables.annotated && oldObject != null &&
            'gtba.io/inherit' in variables.template.?metadata.?annotations.orValue({}) &&
            {{ include "gtba.isAnnotatedWhole" "oldObject" }}
            ? [JSONPatch{op: 'remove', path: variables.path + '/annotations/gtba.io~1inherit'}]
            : []
---
apiVersion: {{ . }}
kind: MutatingAdmissionPolicy
metadata:
  {{- include "gtba.clusterMetadata" (list $ "") | nindent 2 }}
spec:
  failurePolicy: Ignore
  # A later webhook may be what adds the annotations.
  reinvocationPolicy: IfNeeded
  matchConstraints:
    {{- include "gtba.namespaceSelector" $ | nindent 4 }}
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        resources: [pods]
        operations: [CREATE]
  matchConditions:
    - name: is-annotated
      expression: {{ include "gtba.isAnnotated" "object" }}{{ include "gtba.orIn" $.Values.admission.allPodsIn }}
    - name: names-no-node
      expression: object.spec.?nodeName.orValue('') == ''
    - name: names-no-other-scheduler
      expression: object.spec.?schedulerName.orValue('') in ['', 'default-scheduler', '{{ $.Values.schedulerName }}']
  mutations:
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          [JSONPatch{op: 'add', path: '/spec/schedulerName', value: '{{ $.Values.schedulerName }}'}]
    {{- include "gtba.addToTask" (list "schedulingGates" "name" (dict "name" "gtba.io/window")) | nindent 4 }}
    {{- if $.Values.admission.dedicatedNodes }}
    {{- $key := include "gtba.dedicatedKey" $ }}
    {{- include "gtba.addToTask" (list "tolerations" "key" (dict "key" $key "operator" "Exists" "effect" "NoSchedule")) | nindent 4 }}
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          !{{ include "gtba.isAnnotated" "object" }} ||
            '{{ $key }}' in object.spec.?nodeSelector.orValue({})
            ? []
            : has(object.spec.nodeSelector)
              ? [JSONPatch{op: 'add', path: '/spec/nodeSelector/{{ replace "/" "~1" $key }}', value: 'true'}]
              : [JSONPatch{op: 'add', path: '/spec/nodeSelector', value: {'{{ $key }}': 'true'}}]
    {{- end }}
{{- $api := . }}
{{- range list "-jobs" "" }}
---
apiVersion: {{ $api }}
kind: MutatingAdmissionPolicyBinding
metadata:
  {{- include "gtba.clusterMetadata" (list $ .) | nindent 2 }}
spec:
  policyName: {{ include "gtba.name" $ }}{{ . }}
{{- end }}
{{- end }}

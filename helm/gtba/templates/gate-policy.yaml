{{- with include "gtba.policyAPI" . -}}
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
---
apiVersion: {{ . }}
kind: MutatingAdmissionPolicyBinding
metadata:
  {{- include "gtba.clusterMetadata" (list $ "") | nindent 2 }}
spec:
  policyName: {{ include "gtba.name" $ }}
{{- end }}

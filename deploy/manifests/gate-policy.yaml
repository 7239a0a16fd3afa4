# Generated from helm/gtba by `make manifests`.
---
# Source: gtba/templates/gate-policy.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicy
metadata:
  name: gtba-jobs
  labels:
    app.kubernetes.io/name: gtba
    app.kubernetes.io/instance: "gtba"
    app.kubernetes.io/version: "0.1.0"
spec:
  failurePolicy: Ignore
  reinvocationPolicy: IfNeeded
  matchConstraints:
    namespaceSelector:
      matchExpressions:
        - key: kubernetes.io/metadata.name
          operator: NotIn
          values: ["kube-system","kube-public","kube-node-lease"]
    resourceRules:
      - apiGroups: [batch]
        apiVersions: [v1]
        resources: [jobs, cronjobs]
        operations: [CREATE, UPDATE]
  matchConditions:
    - name: is-annotated
      expression: >-
        [dyn(object), dyn(object).spec.?jobTemplate.orValue(dyn(object)),
          dyn(object).spec.?jobTemplate.orValue(dyn(object)).spec.?template.orValue(dyn(object))].exists(part,
          part.?metadata.?annotations.orValue({}).exists(key, key.lowerAscii().startsWith('gtba.io/')))
  variables:
    - name: isCron
      expression: has(dyn(object).spec.jobTemplate)
    - name: template
      expression: dyn(object).spec.?jobTemplate.orValue(dyn(object)).spec.?template.orValue(dyn(object))
    - name: path
      expression: "(variables.isCron ? '/spec/jobTemplate' : '') + '/spec/template/metadata'"
    - name: annotated
      expression: >-
        [dyn(object), dyn(object).spec.?jobTemplate.orValue(dyn(object))].exists(part, part.?metadata.?annotations.orValue({}).exists(key, key.lowerAscii().startsWith('gtba.io/') && !key.matches(r'^gtba\.io/(planned-node|planned-start|planned-finish|stream|state|reason|released|group-origin|group-progress|after-met|inherit)$')))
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
          !variables.wanted || variables.template.?metadata.?annotations.orValue({}).exists(key, key.lowerAscii().startsWith('gtba.io/'))
            ? []
            : variables.template.?metadata.?annotations.hasValue()
              ? [JSONPatch{op: 'add', path: variables.path + '/annotations/gtba.io~1inherit', value: 'true'}]
              : [JSONPatch{op: 'add', path: variables.path + '/annotations', value: {'gtba.io/inherit': 'true'}}]
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          variables.isCron && !variables.annotated && oldObject != null &&
            'gtba.io/inherit' in variables.template.?metadata.?annotations.orValue({}) &&
            [dyn(oldObject), dyn(oldObject).spec.?jobTemplate.orValue(dyn(oldObject))].exists(part, part.?metadata.?annotations.orValue({}).exists(key, key.lowerAscii().startsWith('gtba.io/') && !key.matches(r'^gtba\.io/(planned-node|planned-start|planned-finish|stream|state|reason|released|group-origin|group-progress|after-met|inherit)$')))
            ? [JSONPatch{op: 'remove', path: variables.path + '/annotations/gtba.io~1inherit'}]
            : []
---
# Source: gtba/templates/gate-policy.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicy
metadata:
  name: gtba
  labels:
    app.kubernetes.io/name: gtba
    app.kubernetes.io/instance: "gtba"
    app.kubernetes.io/version: "0.1.0"
spec:
  failurePolicy: Ignore
  # A later webhook may be what adds the annotations.
  reinvocationPolicy: IfNeeded
  matchConstraints:
    namespaceSelector:
      matchExpressions:
        - key: kubernetes.io/metadata.name
          operator: NotIn
          values: ["kube-system","kube-public","kube-node-lease"]
    resourceRules:
      - apiGroups: [""]
        apiVersions: [v1]
        resources: [pods]
        operations: [CREATE]
  matchConditions:
    - name: is-annotated
      expression: object.?metadata.?annotations.orValue({}).exists(key, key.lowerAscii().startsWith('gtba.io/'))
    - name: names-no-node
      expression: object.spec.?nodeName.orValue('') == ''
    - name: names-no-other-scheduler
      expression: object.spec.?schedulerName.orValue('') in ['', 'default-scheduler', 'gtba-scheduler']
  mutations:
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          [JSONPatch{op: 'add', path: '/spec/schedulerName', value: 'gtba-scheduler'}]
    - patchType: JSONPatch
      jsonPatch:
        expression: >-
          !object.?metadata.?annotations.orValue({}).exists(key, key.lowerAscii().startsWith('gtba.io/')) ||
            object.spec.?schedulingGates.orValue([]).exists(item, item.?name.orValue('') == 'gtba.io/window')
            ? []
            : has(object.spec.schedulingGates)
              ? [JSONPatch{op: 'add', path: '/spec/schedulingGates/-', value: {"name":"gtba.io/window"}}]
              : [JSONPatch{op: 'add', path: '/spec/schedulingGates', value: [{"name":"gtba.io/window"}]}]
---
# Source: gtba/templates/gate-policy.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicyBinding
metadata:
  name: gtba-jobs
  labels:
    app.kubernetes.io/name: gtba
    app.kubernetes.io/instance: "gtba"
    app.kubernetes.io/version: "0.1.0"
spec:
  policyName: gtba-jobs
---
# Source: gtba/templates/gate-policy.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicyBinding
metadata:
  name: gtba
  labels:
    app.kubernetes.io/name: gtba
    app.kubernetes.io/instance: "gtba"
    app.kubernetes.io/version: "0.1.0"
spec:
  policyName: gtba

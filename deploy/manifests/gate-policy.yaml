# Generated from helm/gtba by `make manifests`.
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
  name: gtba
  labels:
    app.kubernetes.io/name: gtba
    app.kubernetes.io/instance: "gtba"
    app.kubernetes.io/version: "0.1.0"
spec:
  policyName: gtba

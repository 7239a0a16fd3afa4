# kube-scheduler makes its Lease, so Helm does not own it. Helm deletes it to make way for this hook, and then the hook.
apiVersion: coordination.k8s.io/v1
kind: Lease
metadata:
  {{- include "gtba.metadata" (list . "") | nindent 2 }}
  annotations:
    helm.sh/hook: post-delete
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded

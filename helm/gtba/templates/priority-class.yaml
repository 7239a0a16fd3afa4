{{- if not .Values.priorityClassName -}}
apiVersion: scheduling.k8s.io/v1
kind: PriorityClass
metadata:
  {{- include "gtba.clusterMetadata" (list . "") | nindent 2 }}
description: On a full cluster, gtba's pods get the next room that is freed. They evict nothing.
value: 1000000000
preemptionPolicy: Never
{{- end }}

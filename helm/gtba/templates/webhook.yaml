{{- if include "gtba.hasWebhook" . -}}
{{- $name := include "gtba.name" . -}}
{{- $webhook := .Values.admission.webhook -}}
{{- $authority := $webhook.caBundle | b64enc -}}
{{- if not $webhook.secretName -}}
{{- /* An upgrade keeps the certificate, or the pods and the API server would disagree on it for a while. */ -}}
{{- $files := (lookup "v1" "Secret" .Release.Namespace (printf "%s-webhook" $name)).data -}}
{{- if not $files -}}
{{- $host := printf "%s.%s.svc" $name .Release.Namespace -}}
{{- $ca := genCA $name 3650 -}}
{{- $pair := genSignedCert $name nil (list $host) 3650 $ca -}}
{{- $files = dict "ca.crt" (b64enc $ca.Cert) "tls.crt" (b64enc $pair.Cert) "tls.key" (b64enc $pair.Key) -}}
{{- end -}}
{{- $authority = get $files "ca.crt" -}}
apiVersion: v1
kind: Secret
metadata:
  {{- include "gtba.metadata" (list . "-webhook") | nindent 2 }}
type: kubernetes.io/tls
data:
  {{- toYaml $files | nindent 2 }}
{{- else if not (or $webhook.caBundle $webhook.annotations) -}}
{{- fail "admission.webhook.secretName needs admission.webhook.caBundle, or admission.webhook.annotations for a CA injector" -}}
{{- end }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  {{- include "gtba.clusterMetadata" (list . "") | nindent 2 }}
  annotations:
    {{- /* Without this AKS edits the namespaceSelector, and Helm's next upgrade fails on the conflict. */}}
    {{- merge (dict) $webhook.annotations (dict "admissions.enforcer/disabled" "true") | toYaml | nindent 4 }}
webhooks:
  - name: mutate.gtba.io
    admissionReviewVersions: [v1]
    sideEffects: None
    failurePolicy: Ignore
    reinvocationPolicy: IfNeeded
    timeoutSeconds: 5
    clientConfig:
      service:
        name: {{ $name }}
        namespace: {{ .Release.Namespace | quote }}
        path: /mutate
      {{- with $authority }}
      caBundle: {{ . }}
      {{- end }}
    {{- include "gtba.namespaceSelector" . | nindent 4 }}
    {{- include "gtba.admissionRules" "rules" | nindent 4 }}
    {{- include "gtba.whenAnnotated" .Values.admission.allPodsIn | nindent 4 }}
{{- end }}

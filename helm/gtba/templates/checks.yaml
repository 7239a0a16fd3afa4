{{- /* Renders nothing: it only refuses. */ -}}
{{- range .Values.admission.allPodsIn -}}
{{- if eq . $.Release.Namespace -}}
{{- fail (printf "admission.allPodsIn names %s, the release's own namespace: gtba's pods would wait for themselves" .) -}}
{{- else if has . $.Values.admission.excludedNamespaces -}}
{{- fail (printf "admission.allPodsIn names %s, which is also in admission.excludedNamespaces" .) -}}
{{- end -}}
{{- end -}}

{{- /* Only on installing, so that two releases that are there already can still be bypassed. */ -}}
{{- if .Release.IsInstall -}}
{{- range (lookup "rbac.authorization.k8s.io/v1" "ClusterRoleBinding" "" "").items -}}
{{- if eq (dig "metadata" "labels" "app.kubernetes.io/name" "" .) "gtba" -}}
{{- range .subjects -}}
{{- if or (ne .name (include "gtba.name" $)) (ne .namespace $.Release.Namespace) -}}
{{- fail (printf "gtba is already installed, as %s in the namespace %s. Two would release each other's pods: upgrade or uninstall that one" .name .namespace) -}}
{{- end -}}
{{- end -}}
{{- end -}}
{{- end -}}
{{- end -}}

{{- if not .Values.bypass -}}
# A task as a user would write it. It requests nothing, so that it also runs on a full cluster.
apiVersion: v1
kind: Pod
metadata:
  {{- include "gtba.metadata" (list . "-test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded,hook-failed
    helm.sh/hook-output-log-policy: hook-failed
    gtba.io/earliest-start: 10s
    gtba.io/duration: 1s
    # A pod cannot read when it was created, but gtba writes that on a group's members.
    gtba.io/group: {{ include "gtba.name" . }}-test
    gtba.io/group-size: "1"
spec:
  {{- if or (not (include "gtba.admits" .)) (has .Release.Namespace .Values.admission.excludedNamespaces) }}
  schedulerName: {{ .Values.schedulerName }}
  schedulingGates: [{name: gtba.io/window}]
  {{- end }}
  {{- include "gtba.pod" . | nindent 2 }}
  automountServiceAccountToken: false
  restartPolicy: Never
  containers:
    - name: test
      image: {{ (.Values.test).image | default "busybox:stable" | quote }}
      {{- include "gtba.securityContext" . | nindent 6 }}
      env:
        - name: CREATED
          valueFrom:
            fieldRef:
              fieldPath: metadata.annotations['gtba.io/group-origin']
      command:
        - sh
        - -ec
        - |
          [ -n "$CREATED" ] || { echo "gtba did not place this pod, so admission is not in force"; exit 1; }
          created=$(date -u +%s -d "$(echo "$CREATED" | tr T ' ' | cut -c1-19)")
          held=$(($(date +%s) - created))
          echo "gtba released this pod after $held s; its window opened after 10"
          [ "$held" -ge 10 ]
{{- end }}

{{- range $key, $definition := .Values.plants }}
{{- $name := include "replan.name" (list $ (print "plant-" $key)) }}
{{- $text := include "replan.text" (list (print "plants." $key) $definition) }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $name }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- include "replan.labels" (list $ "plants") | nindent 4 }}
data:
  {{ $key }}.yaml: {{ $text }}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ $name }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- include "replan.labels" (list $ "plants") | nindent 4 }}
  annotations:
    helm.sh/hook: post-install,post-upgrade,post-rollback
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 4
  # Status 2 is a faulty definition, which no retry will mend.
  podFailurePolicy:
    rules:
      - action: FailJob
        onExitCodes: {operator: In, values: [2]}
  template:
    {{- $args := list "send" (printf "/etc/replan/config/%s.yaml" $key) }}
    {{- include "replan.pod" (dict "root" $ "component" "plants" "args" $args "configMap" $name) | nindent 4 }}
{{- end }}

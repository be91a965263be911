{{- $scraped := without (include "replan.services" . | splitList " ") "viewer" }}

{{- if .Values.serviceMonitor.enabled }}
{{- range $component := $scraped }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "replan.metadata" (list $ $component) | nindent 2 }}
    {{- with $.Values.serviceMonitor.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  selector:
    matchLabels:
      {{- include "replan.selector" (list $ $component) | nindent 6 }}
  endpoints:
    - {port: http, path: /metrics, interval: {{ $.Values.serviceMonitor.interval }}}
{{- end }}
{{- end }}

{{- $rule := .Values.prometheusRule }}
{{- if $rule.enabled }}
{{- /* A ServiceMonitor's job is the name of its Service. The rules are narrowed to this release's. */}}
{{- $ours := printf `namespace="%s", job${1}"%s-` .Release.Namespace (include "replan.fullname" .) }}
{{- $labels := merge (dict "namespace" .Release.Namespace "release" .Release.Name) $rule.alertLabels }}
{{- $groups := list }}
{{- $unknown := $rule.disabledAlerts }}
{{- range $component := list "planner" "sap" }}
  {{- range $group := (printf "files/%s-alerts.yaml" $component | $.Files.Get | fromYaml).groups }}
    {{- $kept := list }}
    {{- range $group.rules }}
      {{- $_ := set . "expr" (regexReplaceAll `job(=~?)"replan-` .expr $ours) }}
      {{- $_ := set .annotations "runbook_url" (replace "docs/runbook.md" $rule.runbookUrl .annotations.runbook_url) }}
      {{- $_ := merge .labels $labels }}
      {{- if not (has .alert $rule.disabledAlerts) }}{{ $kept = append $kept . }}{{ end }}
      {{- $unknown = without $unknown .alert }}
    {{- end }}
    {{- if has $component $scraped }}{{ $groups = append $groups (set $group "rules" $kept) }}{{ end }}
  {{- end }}
{{- end }}
{{- if $unknown }}{{ fail (print "prometheusRule.disabledAlerts: there is no alert " (join ", " $unknown)) }}{{ end }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "replan.metadata" (list . "alerts") | nindent 2 }}
    {{- with $rule.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  groups:
    {{- toYaml $groups | nindent 4 }}
{{- end }}

{{- if .Values.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "replan.metadata" (list . "dashboard") | nindent 2 }}
    {{- with .Values.dashboard.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
  {{- with .Values.dashboard.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
data:
  replan.json: |
    {{- .Files.Get "files/dashboard.json" | trim | nindent 4 }}
{{- end }}

{{- range $component := include "replan.services" . | splitList " " }}
{{- $this := list $ $component }}
{{- $own := get $.Values $component }}
{{- $pod := dict "root" $ "component" $component "args" (list $component) }}
{{- if eq $component "sap" }}
  {{- $_ := set $pod "configMap" (include "replan.name" $this) }}
  {{- /* The mapping is read at start, so a new one must restart the pods. */}}
  {{- $_ := set $pod "annotations" (dict "checksum/config" (toJson $own.config | sha256sum)) }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "replan.metadata" $this | nindent 2 }}
spec:
  {{- if not (dig "autoscaling" "enabled" false $own) }}
  replicas: {{ int $own.replicas }}
  {{- end }}
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels:
      {{- include "replan.selector" $this | nindent 6 }}
  template:
    {{- include "replan.pod" $pod | nindent 4 }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "replan.metadata" $this | nindent 2 }}
spec:
  {{- if ne $component "viewer" }}
  # Only for metrics, which matter most when a pod is not ready.
  clusterIP: None
  publishNotReadyAddresses: true
  {{- end }}
  selector:
    {{- include "replan.selector" $this | nindent 4 }}
  ports:
    - {name: http, port: 8080, targetPort: http}
{{- if $.Values.podDisruptionBudget.enabled }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "replan.metadata" $this | nindent 2 }}
spec:
  maxUnavailable: {{ $.Values.podDisruptionBudget.maxUnavailable }}
  # While Kafka is away no pod is ready, and that must not block a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "replan.selector" $this | nindent 6 }}
{{- end }}
{{- end }}

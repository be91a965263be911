{{- $scaling := .Values.planner.autoscaling }}
{{- if $scaling.enabled }}
{{- $most := $scaling.maxReplicas | default .Values.kafka.partitions | int }}
{{- if or (gt $most (int .Values.kafka.partitions)) (gt (int $scaling.minReplicas) $most) }}
  {{- fail "planner.autoscaling needs minReplicas <= maxReplicas <= kafka.partitions: a replica without a partition has no work" }}
{{- end }}
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "replan.metadata" (list . "planner") | nindent 2 }}
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: {{ include "replan.name" (list . "planner") }}
  minReplicas: {{ int $scaling.minReplicas }}
  maxReplicas: {{ $most }}
  metrics:
    - type: Pods
      pods:
        metric: {name: replan_stale_areas}
        target: {type: AverageValue, averageValue: {{ int $scaling.staleAreasPerReplica | quote }}}
  # Every change of size moves plants and interrupts their solves, so a passing burst must not cause one.
  behavior:
    scaleUp: {stabilizationWindowSeconds: 180}
    scaleDown: {stabilizationWindowSeconds: 900}
{{- end }}

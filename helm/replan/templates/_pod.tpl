{{/* The pod template of every component. Takes root, component, args and, for files to mount, configMap. */}}
{{- define "replan.pod" -}}
{{- $values := .root.Values }}
{{- $this := list .root .component }}
{{- $isJob := eq .component "plants" }}
{{- $own := get $values ($isJob | ternary "plantsJob" .component) }}
{{- $pod := mergeOverwrite (deepCopy $values.pod) $own.pod }}
{{- $settings := include "replan.settings" $this | fromYaml -}}
metadata:
  labels:
    {{- merge (include "replan.labels" $this | fromYaml) $pod.labels | toYaml | nindent 4 }}
  {{- with merge (dict) (.annotations | default dict) $pod.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  automountServiceAccountToken: false
  # Kubernetes would add variables such as REPLAN_VIEWER_PORT, among replan's own settings.
  enableServiceLinks: false
  terminationGracePeriodSeconds: 40
  {{- range $field, $value := omit $pod "labels" "annotations" }}
  {{- if $value }}
  {{- dict $field $value | toYaml | nindent 2 }}
  {{- end }}
  {{- end }}
  {{- if $isJob }}
  restartPolicy: Never
  {{- else if not $pod.topologySpreadConstraints }}
  topologySpreadConstraints:
    - maxSkew: 1
      topologyKey: kubernetes.io/hostname
      whenUnsatisfiable: ScheduleAnyway
      labelSelector:
        matchLabels:
          {{- include "replan.selector" $this | nindent 10 }}
  {{- end }}
  containers:
    - name: {{ .component }}
      {{- $image := $values.image }}
      {{- $version := empty $image.digest | ternary (print ":" ($image.tag | default .root.Chart.AppVersion)) (print "@" $image.digest) }}
      image: {{ print $image.repository $version | quote }}
      imagePullPolicy: {{ $image.pullPolicy }}
      args: {{ toJson .args }}
      env:
        {{- range $name, $value := $settings.env }}
        - {name: {{ quote $name }}, value: {{ quote $value }}}
        {{- end }}
      {{- if not $isJob }}
      ports:
        - {name: http, containerPort: 8080}
      {{- range $probe, $path := dict "startup" "/healthz" "liveness" "/healthz" "readiness" "/readyz" }}
      {{ $probe }}Probe:
        {{- merge (dict "httpGet" (dict "path" $path "port" "http")) (get $values.probes $probe) | toYaml | nindent 8 }}
      {{- end }}
      {{- end }}
      resources:
        {{- toYaml $own.resources | nindent 8 }}
      securityContext:
        readOnlyRootFilesystem: true
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
      terminationMessagePolicy: FallbackToLogsOnError
      volumeMounts:
        - {name: tmp, mountPath: /tmp}
        {{- if .configMap }}
        - {name: config, mountPath: /etc/replan/config, readOnly: true}
        {{- end }}
        {{- if $settings.files }}
        - {name: secrets, mountPath: /etc/replan/secrets, readOnly: true}
        {{- end }}
  volumes:
    - name: tmp
      emptyDir: {sizeLimit: 2Gi}
    {{- with .configMap }}
    - name: config
      configMap: {name: {{ . }}}
    {{- end }}
    {{- with $settings.files }}
    - name: secrets
      projected:
        sources:
          {{- range $name, $source := . }}
          - secret:
              name: {{ first $source | quote }}
              items: [{key: {{ last $source | quote }}, path: {{ lower $name }}}]
          {{- end }}
    {{- end }}
{{- end }}

{{/* A file given in the values, as a quoted string. Takes (list NAME VALUE). */}}
{{- define "replan.text" -}}
{{- if not (and (kindIs "string" (last .)) (last .)) }}
{{- fail (printf "%s must be the text of a file, because Helm would read an identifier such as 0010 as the number 8. Use --set-file %s=FILE, or write | after the key" (first .) (first .)) }}
{{- end }}
{{- if regexMatch `[\x00\x{FFFD}]` (last .) }}
{{- fail (printf "%s is not UTF-8, and Helm would garble its names. Save the file as UTF-8" (first .)) }}
{{- end }}
{{- toJson (last .) }}
{{- end }}

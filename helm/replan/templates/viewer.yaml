{{- $viewer := .Values.viewer }}
{{- if $viewer.enabled }}
{{- if not (or $viewer.existingSecret $viewer.proxyAuthenticates) }}
  {{- fail "the viewer needs viewer.existingSecret with a password, or viewer.proxyAuthenticates" }}
{{- end }}
{{- if and (not $viewer.existingSecret) .Values.networkPolicy.enabled (not .Values.networkPolicy.viewerFrom) }}
  {{- fail "with viewer.proxyAuthenticates, name the proxy in networkPolicy.viewerFrom, or any pod could go round it" }}
{{- end }}
{{- if $viewer.ingress.enabled }}
{{- $host := required "viewer.ingress.host is required with viewer.ingress.enabled" $viewer.ingress.host }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "replan.metadata" (list . "viewer") | nindent 2 }}
  {{- with $viewer.ingress.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- with $viewer.ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  # Always TLS: the browser sends the password with every request.
  tls:
    - hosts: [{{ quote $host }}]
      {{- with $viewer.ingress.tlsSecret }}
      secretName: {{ quote . }}
      {{- end }}
  rules:
    - host: {{ quote $host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: {{ include "replan.name" (list . "viewer") }}
                port: {name: http}
{{- end }}
{{- end }}

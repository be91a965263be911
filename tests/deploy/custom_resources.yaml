# The fields of other projects' resources that the chart may use, written from their API references.
# Narrower than the real definitions, so that a misspelt field fails.
ServiceMonitor:
  additionalProperties: false
  required: [selector, endpoints]
  properties:
    selector:
      additionalProperties: false
      properties:
        matchLabels: &texts {type: object, additionalProperties: {type: string}}
    endpoints:
      type: array
      items:
        additionalProperties: false
        properties:
          port: {type: string}
          path: {type: string}
          interval: &duration {type: string, pattern: "^[0-9]+[smh]$"}
PrometheusRule:
  additionalProperties: false
  properties:
    groups:
      type: array
      items:
        additionalProperties: false
        required: [name]
        properties:
          name: {type: string}
          rules:
            type: array
            items:
              additionalProperties: false
              required: [expr]
              properties:
                alert: {type: string}
                expr: {type: string}
                for: *duration
                labels: *texts
                annotations: *texts
KafkaTopic:
  additionalProperties: false
  properties:
    topicName: {type: string}
    partitions: {type: integer, minimum: 1}
    replicas: {type: integer, minimum: 1}
    config: *texts

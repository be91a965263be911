global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [planner-alerts.yaml]

scrape_configs:
  - job_name: replan-planner
    # By DNS, so that every replica of `docker compose up --scale planner=3` is found.
    dns_sd_configs:
      - {names: [planner], type: A, port: 8080, refresh_interval: 10s}
    # The dashboard tells installations apart by namespace, as on Kubernetes.
    relabel_configs:
      - {target_label: namespace, replacement: compose}

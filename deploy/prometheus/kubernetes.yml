# For the cluster's own Prometheus: add these jobs and alerts.yml to its configuration.
rule_files: [alerts.yml]

scrape_configs:
  - job_name: gridcommit-gateway
    scrape_interval: 15s
    dns_sd_configs:
      - names: [gateway-metrics.gridcommit.svc.cluster.local]
        type: A
        port: 9464
        refresh_interval: 10s
    relabel_configs: &namespace # The autoscaler asks for its metric by namespace.
      - {target_label: namespace, replacement: gridcommit}
  - job_name: gridcommit-worker
    scrape_interval: 15s
    dns_sd_configs:
      - names: [worker-metrics.gridcommit.svc.cluster.local]
        type: A
        port: 9465
        refresh_interval: 10s
    relabel_configs: *namespace

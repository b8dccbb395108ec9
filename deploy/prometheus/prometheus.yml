# For Compose, whose DNS gives one address for each container of a service.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: gridcommit-gateway
    dns_sd_configs:
      - {names: [gateway], type: A, port: 9464, refresh_interval: 10s}
  - job_name: gridcommit-worker
    dns_sd_configs:
      - {names: [worker], type: A, port: 9465, refresh_interval: 10s}

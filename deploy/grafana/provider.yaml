apiVersion: 1
providers:
  - name: gridcommit
    type: file
    options:
      path: /etc/grafana/dashboards

# Values for the prometheus-adapter Helm chart: the metric that the workers scale on.
# Running jobs count too, or the autoscaler would remove busy workers whenever they kept up.
rules:
  external:
    - seriesQuery: gridcommit_queue_depth{namespace!=""}
      resources:
        overrides:
          namespace: {resource: namespace}
      name:
        matches: ^gridcommit_queue_depth$
        as: gridcommit_active_jobs
      # Every gateway reports the same store, hence the maximum.
      metricsQuery: >-
        max by (namespace)
        (gridcommit_queue_depth{<<.LabelMatchers>>} + gridcommit_running_jobs{<<.LabelMatchers>>})

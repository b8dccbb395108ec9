# For one deployment. docs/operations.md says what to do about each alert.
groups:
  - name: gridcommit
    rules:
      - alert: GridcommitNoGateway
        expr: absent(up{job="gridcommit-gateway"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations: {summary: No gateway answers.}

      - alert: GridcommitNoWorker
        expr: absent(up{job="gridcommit-worker"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: No worker answers.}

      - alert: GridcommitStoreDown
        expr: min(gridcommit_store_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: A gateway cannot reach Redis.}

      - alert: GridcommitQueueStalled
        expr: max(gridcommit_queue_age_seconds) > 60 and max(gridcommit_running_jobs) == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: Jobs are waiting and none is running.}

      - alert: GridcommitUrgentJobsWaiting
        expr: max(gridcommit_urgent_queue_depth) > 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: Urgent jobs are not getting a worker.}

      - alert: GridcommitJobsFailed
        expr: sum(increase(gridcommit_jobs_total{state="failed"}[15m])) > 0
        labels: {severity: critical}
        annotations: {summary: A job has failed three attempts.}

      - alert: GridcommitCallsFailing
        expr: >-
          sum(rate(gridcommit_rpc_total{code=~"INTERNAL|UNAVAILABLE|UNKNOWN"}[5m]))
          / sum(rate(gridcommit_rpc_total[5m])) > 0.05
        for: 5m
        labels: {severity: critical}
        annotations: {summary: Over 5% of calls fail through no fault of the caller.}

      - alert: GridcommitQueueSlow
        expr: max(gridcommit_queue_age_seconds) > 900
        for: 5m
        labels: {severity: warning}
        annotations: {summary: A job has waited for over 15 minutes.}

      - alert: GridcommitAttemptsLost
        expr: sum(increase(gridcommit_lost_attempts_total[30m])) > 2.5
        labels: {severity: warning}
        annotations: {summary: Workers keep dying or stalling in mid-job.}

      - alert: GridcommitLimitReached
        expr: sum(rate(gridcommit_rpc_total{code="RESOURCE_EXHAUSTED"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Calls keep being refused at a limit.}

      - alert: GridcommitBadTokens
        expr: sum(increase(gridcommit_rpc_total{code="UNAUTHENTICATED"}[10m])) > 10
        labels: {severity: warning}
        annotations: {summary: Calls keep arriving without a valid token.}

      # Only auto is meant to prove a small gap; the other methods are run for study.
      - alert: GridcommitWideGaps
        expr: >-
          histogram_quantile(0.9, sum by (le, objective)
          (rate(gridcommit_optimality_gap_ratio_bucket{method="auto"}[1h]))) > 0.01
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over a tenth of {{ $labels.objective }} schedules have a gap above 1%.

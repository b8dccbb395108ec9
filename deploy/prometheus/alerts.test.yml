# promtool test rules alerts.test.yml. Samples are one minute apart.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one gateway is enough, and a vanished one counts as down
    interval: 1m
    input_series:
      - series: up{job="gridcommit-gateway", instance="a"}
        values: 0x20
      - series: up{job="gridcommit-gateway", instance="b"}
        values: 1x9 stale
    alert_rule_test:
      - {alertname: GridcommitNoGateway, eval_time: 9m, exp_alerts: []}
      - {alertname: GridcommitNoGateway, eval_time: 10m, exp_alerts: []}
      - alertname: GridcommitNoGateway
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No gateway answers.}

  - name: one worker is enough
    interval: 1m
    input_series:
      - series: up{job="gridcommit-worker", instance="a"}
        values: 0x20
      - series: up{job="gridcommit-worker", instance="b"}
        values: 1x9 0x10
    alert_rule_test:
      - {alertname: GridcommitNoWorker, eval_time: 9m, exp_alerts: []}
      - {alertname: GridcommitNoWorker, eval_time: 11m, exp_alerts: []}
      - alertname: GridcommitNoWorker
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No worker answers.}

  - name: a restart of Redis passes, an outage seen by one gateway does not
    interval: 1m
    input_series:
      - series: gridcommit_store_up{instance="a"}
        values: 1x20
      - series: gridcommit_store_up{instance="b"}
        values: 1 1 0 1 1 0x10
    alert_rule_test:
      - {alertname: GridcommitStoreDown, eval_time: 2m, exp_alerts: []}
      - {alertname: GridcommitStoreDown, eval_time: 4m, exp_alerts: []}
      - alertname: GridcommitStoreDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: A gateway cannot reach Redis.}

  - name: a long queue is not stalled while jobs run
    interval: 1m
    input_series:
      - series: gridcommit_queue_age_seconds
        values: 0+60x20
      - series: gridcommit_running_jobs
        values: 2x9 0x10
    alert_rule_test:
      - {alertname: GridcommitQueueStalled, eval_time: 9m, exp_alerts: []}
      - alertname: GridcommitQueueStalled
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Jobs are waiting and none is running.}

  - name: an urgent job may wait for a moment
    interval: 1m
    input_series:
      - series: gridcommit_urgent_queue_depth
        values: 0 1 0 0 0 1x10
    alert_rule_test:
      - {alertname: GridcommitUrgentJobsWaiting, eval_time: 1m, exp_alerts: []}
      - {alertname: GridcommitUrgentJobsWaiting, eval_time: 4m, exp_alerts: []}
      - alertname: GridcommitUrgentJobsWaiting
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Urgent jobs are not getting a worker.}

  - name: one failure is enough, and it clears
    interval: 1m
    input_series:
      - series: gridcommit_jobs_total{state="cancelled"}
        values: 0+1x30
      - series: gridcommit_jobs_total{state="failed"}
        values: 0x5 1x24
    alert_rule_test:
      - {alertname: GridcommitJobsFailed, eval_time: 5m, exp_alerts: []}
      - {alertname: GridcommitJobsFailed, eval_time: 25m, exp_alerts: []}
      - alertname: GridcommitJobsFailed
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: A job has failed three attempts.}

  - name: bad input is not a failure of the service
    interval: 1m
    input_series:
      - series: gridcommit_rpc_total{code="OK"}
        values: 0+50x30
      - series: gridcommit_rpc_total{code="INVALID_ARGUMENT"}
        values: 0+50x30
      - series: gridcommit_rpc_total{code="UNAVAILABLE"}
        values: 0+1x14 30+20x15
    alert_rule_test:
      - {alertname: GridcommitCallsFailing, eval_time: 14m, exp_alerts: []}
      - alertname: GridcommitCallsFailing
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Over 5% of calls fail through no fault of the caller.}

  - name: gateways report the same queue, and are not added up
    interval: 1m
    input_series:
      - series: gridcommit_queue_age_seconds{instance="a"}
        values: 0+60x30
      - series: gridcommit_queue_age_seconds{instance="b"}
        values: 0+60x30
    alert_rule_test:
      - {alertname: GridcommitQueueSlow, eval_time: 15m, exp_alerts: []}
      - alertname: GridcommitQueueSlow
        eval_time: 22m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: A job has waited for over 15 minutes.}

  - name: two lost attempts pass, three do not
    interval: 1m
    input_series:
      - series: gridcommit_lost_attempts_total{instance="a"}
        values: 0x30 2x20
      - series: gridcommit_lost_attempts_total{instance="b"}
        values: 0x40 1x10
    alert_rule_test:
      - {alertname: GridcommitAttemptsLost, eval_time: 39m, exp_alerts: []}
      - alertname: GridcommitAttemptsLost
        eval_time: 43m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Workers keep dying or stalling in mid-job.}

  - name: one burst passes
    interval: 1m
    input_series:
      - series: gridcommit_rpc_total{code="RESOURCE_EXHAUSTED"}
        values: 1 50x19 51+1x20
    alert_rule_test:
      - {alertname: GridcommitLimitReached, eval_time: 3m, exp_alerts: []}
      - {alertname: GridcommitLimitReached, eval_time: 15m, exp_alerts: []}
      - alertname: GridcommitLimitReached
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Calls keep being refused at a limit.}

  - name: a mistyped token passes
    interval: 1m
    input_series:
      - series: gridcommit_rpc_total{code="UNAUTHENTICATED"}
        values: 1 3x9 10+10x10
    alert_rule_test:
      - {alertname: GridcommitBadTokens, eval_time: 9m, exp_alerts: []}
      - alertname: GridcommitBadTokens
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: Calls keep arriving without a valid token.}

  - name: only auto counts, and cost and water are judged apart
    interval: 1m
    input_series:
      - series: gridcommit_optimality_gap_ratio_bucket{method="auto", objective="cost", le="0.01"}
        values: 0+100x90
      - series: gridcommit_optimality_gap_ratio_bucket{method="auto", objective="cost", le="0.1"}
        values: 0+100x90
      - series: gridcommit_optimality_gap_ratio_bucket{method="auto", objective="cost", le="+Inf"}
        values: 0+100x90
      - series: gridcommit_optimality_gap_ratio_bucket{method="auto", objective="water", le="0.01"}
        values: 0+1x30 30x59
      - series: gridcommit_optimality_gap_ratio_bucket{method="auto", objective="water", le="0.1"}
        values: 0+1x90
      - series: gridcommit_optimality_gap_ratio_bucket{method="auto", objective="water", le="+Inf"}
        values: 0+1x90
      - series: gridcommit_optimality_gap_ratio_bucket{method="frog", objective="cost", le="0.01"}
        values: 0x90
      - series: gridcommit_optimality_gap_ratio_bucket{method="frog", objective="cost", le="0.1"}
        values: 0+100x90
      - series: gridcommit_optimality_gap_ratio_bucket{method="frog", objective="cost", le="+Inf"}
        values: 0+100x90
    alert_rule_test:
      - {alertname: GridcommitWideGaps, eval_time: 30m, exp_alerts: []}
      - alertname: GridcommitWideGaps
        eval_time: 80m
        exp_alerts:
          - exp_labels: {severity: warning, objective: water}
            exp_annotations: {summary: Over a tenth of water schedules have a gap above 1%.}

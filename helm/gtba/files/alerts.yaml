# Prometheus alerting rules. Every replica plans, so rules about the plan read the leader's figures only.
groups:
  - name: gtba
    rules:
      - alert: GtbaDown
        expr: absent(gtba_build_info)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No gtba replica is being scraped.
          description: While gtba is down, gated pods stay gated. Look at its pods and their logs.
      - alert: GtbaNoLeader
        expr: max by (namespace, job) (gtba_leader) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No gtba replica leads.
          description: No pod is released until a kube-scheduler beside a gtba holds the Lease. Look at the scheduler's log.
      - alert: GtbaStale
        expr: max by (namespace, job) (gtba_stale and gtba_leader == 1) == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: gtba's view of the cluster is out of date.
          description: It releases no pod until its watches work again. Its log gives the cause.
      - alert: GtbaWatchDown
        expr: gtba_watch_healthy == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A gtba replica cannot watch {{ $labels.resource }}.
          description: It cannot take over if the leader fails, or lacks a permission. Its log gives the cause.
      - alert: GtbaWritesFailing
        expr: |
          sum by (namespace, job) (rate(gtba_api_failed_writes_total[5m]))
            / sum by (namespace, job) (rate(gtba_api_writes_total[5m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Over a quarter of gtba's writes to the API server fail.
          description: Pods may start late. Check its permissions, admission policies and the API server's load.
      - alert: GtbaHistoryNotSaved
        expr: max by (namespace, job) (gtba_history_save_failing and gtba_leader == 1) == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: gtba cannot save its learned durations or namespaces' use.
          description: A restart would lose them. Its log gives the cause, such as a ConfigMap that has been deleted.
      - alert: GtbaDeadlinesMissed
        expr: max by (namespace, job) (increase(gtba_missed_deadlines_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Tasks have missed their deadlines.
          description: The Events of those pods say which, and gtba explain says why.
      - alert: GtbaTasksBypassed
        # A replica counts what it finds as it starts, before the first scrape, so a new series counts too.
        expr: |
          max by (namespace, job) (
            increase(gtba_bypassed_tasks_total[15m]) > 0
              or (gtba_bypassed_tasks_total > 0 unless gtba_bypassed_tasks_total offset 15m))
        labels: {severity: warning}
        annotations:
          summary: Another scheduler has taken annotated pods, and ignores their windows.
          description: Their NotScheduledByGtba Events say which. Run helm test to check admission.
      - alert: GtbaDeadlinesAtRisk
        expr: max by (namespace, job) (gtba_late_tasks and gtba_leader == 1) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The plan cannot end {{ $value }} task(s) by their deadlines.
          description: Add nodes or move the deadlines. The timeline lists them under Late.
      - alert: GtbaNodesNotComing
        expr: max by (namespace, job) (gtba_unanswered_pods and gtba_leader == 1) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} pod(s) have asked for a node in vain."
          description: The pool may be at its maximum, or have no node that suits them. See the autoscaler's Events.
      - alert: GtbaTasksStuck
        expr: |
          max by (namespace, job, state) (gtba_tasks{state=~"invalid|unplaceable"} and ignoring (state) gtba_leader == 1) > 0
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $value }} task(s) are {{ $labels.state }}."
          description: They will not start until they or the nodes change. kubectl describe pod says why.
      - alert: GtbaActionRequired
        expr: max by (namespace, job, reason) (gtba_tasks_needing_action and ignoring (reason) gtba_leader == 1) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} task(s) are held as {{ $labels.reason }} until a person acts."
          description: The Warning Event on each Job or pod says what to do. kubectl gtba queue -A lists them.
      - alert: GtbaSlowExtender
        expr: |
          histogram_quantile(0.99, sum by (namespace, job, le) (
            rate(gtba_http_request_duration_seconds_bucket{route=~"filter|prioritize"}[5m]))) > 0.3
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: gtba answers kube-scheduler slowly.
          description: The scheduler waits for each answer, so all of its pods are slowed. Check for CPU throttling.
      - alert: GtbaSlowPlanning
        expr: |
          histogram_quantile(0.9, sum by (namespace, job, le) (rate(gtba_planning_duration_seconds_bucket[15m]))) > 30
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: A pass of gtba's planner takes over 30 seconds.
          description: New pods wait that long for a place. Give it more CPU, or lower --max-tasks.

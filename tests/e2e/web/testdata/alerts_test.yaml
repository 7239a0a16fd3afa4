# For `promtool test rules`. Each case lists all the alerts that fire at an instant.
rule_files: [../../../../helm/gtba/files/alerts.yaml]
evaluation_interval: 1m
tests:
  - name: a healthy leader raises nothing, whatever the standby plans
    interval: 1m
    input_series:
      - {series: 'gtba_build_info{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="b"}', values: '0x60'}
      - {series: 'gtba_stale{job="gtba",pod="a"}', values: '0x60'}
      - {series: 'gtba_stale{job="gtba",pod="b"}', values: '1x60'}
      - {series: 'gtba_late_tasks{job="gtba",pod="a"}', values: '0x60'}
      - {series: 'gtba_late_tasks{job="gtba",pod="b"}', values: '3x60'}
      - {series: 'gtba_tasks{job="gtba",pod="a",state="planned"}', values: '9x60'}
      - {series: 'gtba_missed_deadlines_total{job="gtba",pod="a"}', values: '4x60'}
      - {series: 'gtba_watch_healthy{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_api_writes_total{job="gtba",pod="a"}', values: '0+100x60'}
      - {series: 'gtba_api_failed_writes_total{job="gtba",pod="a"}', values: '0+5x60'}
      - {series: 'gtba_http_request_duration_seconds_bucket{job="gtba",pod="a",route="filter",le="0.001"}', values: '0+10x60'}
      - {series: 'gtba_http_request_duration_seconds_bucket{job="gtba",pod="a",route="filter",le="+Inf"}', values: '0+10x60'}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 50m
        exp_samples: []
  - name: gtba goes away
    interval: 1m
    input_series:
      - {series: 'gtba_build_info{job="gtba",pod="a"}', values: '1x10 stale'}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 13m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="GtbaDown"}', value: 1}
  - name: a failover is quiet, and a lasting lack of a leader is not
    interval: 1m
    input_series:
      - {series: 'gtba_build_info{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="a"}', values: '1x5 0x50'}
      - {series: 'gtba_leader{job="gtba",pod="b"}', values: '0x7 1x10 0x40'}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 12m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="GtbaNoLeader"}', value: 1}
  - name: the leader loses the API server
    interval: 1m
    input_series:
      - {series: 'gtba_build_info{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="b"}', values: '0x60'}
      - {series: 'gtba_stale{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_watch_healthy{job="gtba",pod="a",resource="pods"}', values: '0x60'}
      - {series: 'gtba_api_writes_total{job="gtba",pod="a"}', values: '0+10x60'}
      - {series: 'gtba_api_failed_writes_total{job="gtba",pod="a"}', values: '0+10x60'}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 3m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 7m
        exp_samples:
          - {labels: '{alertname="GtbaStale"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="GtbaStale"}', value: 1}
          - {labels: '{alertname="GtbaWatchDown"}', value: 1}
          - {labels: '{alertname="GtbaWritesFailing"}', value: 1}
  - name: tasks are late or stuck
    interval: 1m
    input_series:
      - {series: 'gtba_build_info{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="b"}', values: '0x60'}
      - {series: 'gtba_late_tasks{job="gtba",pod="a"}', values: '2x20 0x40'}
      - {series: 'gtba_missed_deadlines_total{job="gtba",pod="a"}', values: '0x20 2x40'}
      - {series: 'gtba_tasks{job="gtba",pod="a",state="invalid"}', values: '1x60'}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="GtbaDeadlinesAtRisk"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples:
          - {labels: '{alertname="GtbaDeadlinesMissed"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 45m
        exp_samples:
          - {labels: '{alertname="GtbaTasksStuck"}', value: 1}
  - name: a hold needs a person until it is mended, and a brief one or a standby's raises nothing
    interval: 1m
    input_series:
      - {series: 'gtba_build_info{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="b"}', values: '0x60'}
      - {series: 'gtba_tasks_needing_action{job="gtba",pod="a",reason="PredecessorFailed"}', values: '0x9 2x20 0x30'}
      - {series: 'gtba_tasks_needing_action{job="gtba",pod="a",reason="InvalidAnnotation"}', values: '0x16 1x3 0x40'}
      - {series: 'gtba_tasks_needing_action{job="gtba",pod="b",reason="GroupIncomplete"}', values: '3x60'}
    promql_expr_test:
      - expr: count by (alertname, reason) (ALERTS{alertstate="firing"})
        eval_time: 13m
        exp_samples: []
      - expr: count by (alertname, reason) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="GtbaActionRequired",reason="PredecessorFailed"}', value: 1}
      - expr: count by (alertname, reason) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples: []
  - name: another scheduler takes a task before the first scrape, and one later
    interval: 1m
    input_series:
      - {series: 'gtba_build_info{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_bypassed_tasks_total{job="gtba",pod="a"}', values: '1x30 2x30'}
      - {series: 'gtba_bypassed_tasks_total{job="gtba",pod="b"}', values: '0x60'}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="GtbaTasksBypassed"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 25m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="GtbaTasksBypassed"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 55m
        exp_samples: []
  - name: requests and planning are slow
    interval: 1m
    input_series:
      - {series: 'gtba_build_info{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_http_request_duration_seconds_bucket{job="gtba",pod="a",route="filter",le="0.3"}', values: '0+9x60'}
      - {series: 'gtba_http_request_duration_seconds_bucket{job="gtba",pod="a",route="filter",le="1"}', values: '0+10x60'}
      - {series: 'gtba_http_request_duration_seconds_bucket{job="gtba",pod="a",route="filter",le="+Inf"}', values: '0+10x60'}
      - {series: 'gtba_planning_duration_seconds_bucket{job="gtba",pod="a",le="30"}', values: '0x60'}
      - {series: 'gtba_planning_duration_seconds_bucket{job="gtba",pod="a",le="60"}', values: '0+1x60'}
      - {series: 'gtba_planning_duration_seconds_bucket{job="gtba",pod="a",le="+Inf"}', values: '0+1x60'}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="GtbaSlowExtender"}', value: 1}
          - {labels: '{alertname="GtbaSlowPlanning"}', value: 1}
  - name: a pool is at its maximum
    interval: 1m
    input_series:
      - {series: 'gtba_build_info{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_unanswered_pods{job="gtba",pod="a"}', values: '0x10 2x40'}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="GtbaNodesNotComing"}', value: 1}
  - name: the leader cannot save its history, and a standby's last failure is of no account
    interval: 1m
    input_series:
      - {series: 'gtba_build_info{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="a"}', values: '1x60'}
      - {series: 'gtba_leader{job="gtba",pod="b"}', values: '0x60'}
      - {series: 'gtba_history_save_failing{job="gtba",pod="a"}', values: '0x10 1x20 0x20'}
      - {series: 'gtba_history_save_failing{job="gtba",pod="b"}', values: '1x60'}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples: []
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="GtbaHistoryNotSaved"}', value: 1}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples: []

# For `promtool test rules`, beside a copy of static/alerts.yml.
rule_files: [alerts.yml]
evaluation_interval: 5m
tests:
  - name: a fresh server, and then Easter, with no event for five days
    interval: 5m
    input_series:
      - { series: "plnr_events_waiting", values: "0x1500" }
      - { series: 'plnr_check_failing{check="silent-feed", severity="attention"}', values: "0x1440 1x60" }
    alert_rule_test:
      - { eval_time: 5m, alertname: PlnrFeedSilent }
      - { eval_time: 4d12h, alertname: PlnrFeedSilent }
      - eval_time: 5d1h
        alertname: PlnrFeedSilent
        exp_alerts:
          - exp_labels: { severity: ticket, check: silent-feed }
            exp_annotations: { summary: Events have stopped arriving }
  - name: everything goes wrong, and each thing is told once
    interval: 5m
    input_series:
      - { series: 'up{job="plnr"}', values: "0x300" }
      - { series: "plnr_edition_overdue", values: "1x300" }
      - { series: "plnr_last_run_failed", values: "1x300" }
      - { series: "plnr_events_set_aside", values: "3x300" }
      - { series: "plnr_providers_behind", values: "1x300" }
      - { series: 'plnr_check_failing{check="overdue", severity="failing"}', values: "1x300" }
      - { series: 'plnr_check_failing{check="public-files", severity="failing"}', values: "1x300" }
      - { series: 'plnr_check_failing{check="last-run", severity="urgent"}', values: "1x300" }
      - { series: 'plnr_check_failing{check="disk", severity="urgent"}', values: "1x300" }
      - { series: 'plnr_check_failing{check="set-aside", severity="attention"}', values: "1x300" }
      - { series: 'plnr_check_failing{check="backup", severity="attention"}', values: "1x300" }
      - { series: 'plnr_check_failing{check="webhook", severity="attention"}', values: "0x300" }
    promql_expr_test:
      - expr: count by (alertname, check) (ALERTS{alertstate="firing"})
        eval_time: 0m
        exp_samples:
          - { labels: '{alertname="PlnrEditionOverdue"}', value: 1 }
      - expr: count by (alertname, check) (ALERTS{alertstate="firing"})
        eval_time: 1d30m
        exp_samples:
          - { labels: '{alertname="PlnrDown"}', value: 1 }
          - { labels: '{alertname="PlnrEditionOverdue"}', value: 1 }
          - { labels: '{alertname="PlnrRegisterWrong", check="public-files"}', value: 1 }
          - { labels: '{alertname="PlnrRunStopped"}', value: 1 }
          - { labels: '{alertname="PlnrEditionAtRisk", check="disk"}', value: 1 }
          - { labels: '{alertname="PlnrWorkWaiting"}', value: 1 }
          - { labels: '{alertname="PlnrProviderBehind"}', value: 1 }
          - { labels: '{alertname="PlnrNeedsAttention", check="backup"}', value: 1 }

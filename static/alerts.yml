# Prometheus alert rules. Scrape /metrics as the job "plnr", with an operator's token as the bearer.
groups:
  - name: plnr
    rules:
      - alert: PlnrDown
        expr: up{job="plnr"} == 0
        for: 5m
        labels: { severity: page }
        annotations: { summary: "plnr does not answer, so no edition will be published" }
      - alert: PlnrEditionOverdue
        expr: plnr_edition_overdue == 1
        labels: { severity: page }
        annotations: { summary: "An edition is past its deadline" }
      - alert: PlnrRunStopped
        expr: plnr_last_run_failed == 1 or plnr_last_run_braked == 1
        for: 15m
        labels: { severity: page }
        annotations: { summary: "The last run failed or was braked; `plnr status` says why" }
      - alert: PlnrFeedSilent
        # Four days outlast a long weekend.
        expr: max_over_time(plnr_events_waiting[4d]) == 0
        labels: { severity: ticket }
        annotations: { summary: "No event has arrived for four days" }
      - alert: PlnrWorkWaiting
        expr: plnr_events_set_aside > 0 or plnr_drop_files_failed > 0
        for: 12h
        labels: { severity: ticket }
        annotations: { summary: "Set-aside events or refused files wait for an operator" }
      - alert: PlnrProviderBehind
        expr: plnr_providers_behind > 0
        for: 1d
        labels: { severity: ticket }
        annotations: { summary: "A provider has stopped fetching the register" }

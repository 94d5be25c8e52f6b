# Prometheus alert rules. Scrape /metrics as the job "plnr", with a monitor's token as the bearer.
# Between them they cover every health check. `plnr status` gives the cause and the cure.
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
      - alert: PlnrRegisterWrong
        expr: plnr_check_failing{severity="failing", check!="overdue"} == 1
        for: 2m
        labels: { severity: page }
        annotations: { summary: "Providers are not getting the right register: {{ $labels.check }}" }
      - alert: PlnrRunStopped
        expr: plnr_last_run_failed == 1 or plnr_last_run_braked == 1
        for: 15m
        labels: { severity: page }
        annotations: { summary: "The last run failed or was braked; `plnr status` says why" }
      - alert: PlnrEditionAtRisk
        expr: plnr_check_failing{severity="urgent", check!~"last-run|interrupted-run"} == 1
        for: 15m
        labels: { severity: page }
        annotations: { summary: "The next edition is at risk: {{ $labels.check }}" }
      - alert: PlnrFeedSilent
        # The server counts business days, which a rule cannot.
        expr: plnr_check_failing{check="silent-feed"} == 1
        labels: { severity: ticket }
        annotations: { summary: "Events have stopped arriving" }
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
      - alert: PlnrNeedsAttention
        expr: plnr_check_failing{severity="attention", check!~"silent-feed|set-aside|refused-files|providers-behind"} == 1
        for: 1d
        labels: { severity: ticket }
        annotations: { summary: "A check has needed attention for a day: {{ $labels.check }}" }

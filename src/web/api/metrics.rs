//! Prometheus metrics. `static/alerts.yml` has rules for them.

use std::sync::atomic::Ordering;

use axum::{http::header, response::IntoResponse};

use crate::{
    register::{Indicator, Moment},
    report::{Status, health::CHECKS},
    store::RunResult,
    web::{auth::caller::Caller, problem::Answer},
};

/// Prometheus metrics
#[utoipa::path(get, path = "/metrics", responses((status = 200, body = String)))]
pub async fn metrics(Caller { app, view, .. }: Caller) -> Answer {
    let counts = view
        .catalog
        .newest()
        .map(|it| it.counts)
        .unwrap_or_default();
    let outlook = app.recent_outlook().await?;
    let age = (outlook.as_of).map_or(f64::NAN, |it| app.clock.now().since(it).as_seconds_f64());
    let ask = move |home: &_| {
        Ok((
            Status::of(home, &view.catalog, outlook)?,
            home.store.count_runs()?,
        ))
    };
    let (status, runs) = app.probe(ask).await?;
    let gauges =
        gauges(&status).map(|(name, value, help)| family(name, help, [(String::new(), value)]));

    let entries = Indicator::ALL
        .iter()
        .map(|it| (label("indicator", it.letter()), counts.of(*it) as f64));
    let count = |result| {
        runs.iter()
            .find(|run| run.0 == result)
            .map_or(0.0, |run| run.1 as f64)
    };
    let ended = RunResult::ALL
        .iter()
        .filter(|it| **it != RunResult::Running);
    let runs = ended.map(|it| (label("result", it.as_str()), count(*it)));
    let sent = |class: usize| app.responses[class].load(Ordering::Relaxed) as f64;
    let responses = (2..6).map(|class| (label("class", &format!("{class}xx")), sent(class)));
    let checks = CHECKS.iter().map(|check| {
        let labels = format!(
            "{{check=\"{}\",severity=\"{}\"}}",
            check.name, check.severity
        );
        (
            labels,
            status
                .attention
                .iter()
                .any(|it| it.check == check.name)
                .into(),
        )
    });
    let senders = status.senders.iter();
    let senders = senders.map(|it| (label("sender", &it.name), seconds(it.last_heard)));
    let text = [
        gauges.concat(),
        family(
            "counts_age_seconds",
            "How old the counts of events and ports are. NaN until the first are made.",
            [(String::new(), age)],
        ),
        family("check_failing", "1 while a health check fails.", checks),
        family(
            "last_heard_timestamp_seconds",
            "When each sender last brought a new event.",
            senders,
        ),
        family("entries", "The live edition's entries.", entries),
        family("runs_total", "Runs that have ended.", runs),
        family(
            "http_responses_total",
            "Responses since the server started.",
            responses,
        ),
    ];
    Ok((
        [(
            header::CONTENT_TYPE,
            "text/plain; version=0.0.4; charset=utf-8",
        )],
        text.concat(),
    )
        .into_response())
}

#[rustfmt::skip]
fn gauges(status: &Status) -> [(&'static str, f64, &'static str); 15] {
    let edition = status.edition.as_ref();
    let run = status.last_run.as_ref();
    let last_run_is = |result| f64::from(run.is_some_and(|run| run.result == result));
    let run_seconds = run.and_then(|it| it.milliseconds).unwrap_or(0) as f64 / 1000.0;
    let published = edition.map_or(0.0, |it| seconds(it.published_at));
    [
        ("edition_overdue", status.overdue.is_some().into(), "1 while an edition is past its deadline."),
        ("edition_serial", edition.map_or(0.0, |it| it.serial.into()), "The live edition's serial."),
        ("edition_changes", edition.map_or(0.0, |it| it.changes as f64), "The entries that it changed."),
        ("edition_published_timestamp_seconds", published, "When it went live."),
        ("next_deadline_timestamp_seconds", seconds(status.deadline), "When the next edition is due."),
        ("last_run_failed", last_run_is(RunResult::Failed), "1 if the last run failed."),
        ("last_run_braked", last_run_is(RunResult::Braked), "1 if the brake stopped the last run."),
        ("last_run_duration_seconds", run_seconds, "How long it took."),
        ("events_waiting", status.waiting as f64, "Events that no edition has taken in."),
        ("repairs_waiting", status.repairs as f64, "Published events that the next edition undoes, revives or judges again."),
        ("events_set_aside", status.set_aside as f64, "Set-aside events that nobody has dealt with."),
        ("completions_held", status.held as f64, "Completions that can still be reversed."),
        ("ports_past_lifetime", status.ports_past_lifetime as f64, "Open ports past their lifetime."),
        ("providers_behind", status.providers_behind as f64, "Providers more than one edition behind."),
        ("drop_files_failed", status.failed_files as f64, "Refused files in the drop folder."),
    ]
}

fn seconds(at: Moment) -> f64 {
    at.utc().timestamp() as f64
}

fn label(name: &str, value: &str) -> String {
    let value = value
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('\n', "\\n");
    format!("{{{name}=\"{value}\"}}")
}

fn family(name: &str, help: &str, samples: impl IntoIterator<Item = (String, f64)>) -> String {
    let kind = if name.ends_with("_total") {
        "counter"
    } else {
        "gauge"
    };
    let samples = samples
        .into_iter()
        .map(|(labels, value)| format!("plnr_{name}{labels} {value}\n"));
    format!(
        "# HELP plnr_{name} {help}\n# TYPE plnr_{name} {kind}\n{}",
        samples.collect::<String>()
    )
}

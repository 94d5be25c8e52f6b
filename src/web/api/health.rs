//! For whatever watches the service.

use std::{fmt::Write, sync::atomic::Ordering};

use axum::{
    http::{StatusCode, header},
    response::IntoResponse,
};

use crate::{
    register::{Indicator, Moment},
    report::Status,
    store::RunResult,
    web::{
        access::Caller,
        problem::{Answer, Problem},
    },
};

/// Whether the server is up
#[utoipa::path(get, path = "/healthz", responses((status = 200)))]
pub async fn healthz() -> &'static str {
    "ok\n"
}

/// Whether the register is up to date
#[utoipa::path(get, path = "/readyz", responses((status = 200), (status = 503, description = "An edition is overdue", body = Problem)))]
pub async fn readyz(Caller { app, view, .. }: Caller) -> Answer<&'static str> {
    let unready = |detail| Err(Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail));
    match view.timetable(app.clock.now()).overdue() {
        Some(date) => unready(format!("The edition of {date} is overdue")),
        None if view.catalog.newest().is_some() && view.manifest.is_none() => {
            unready("The manifest is missing or damaged".into())
        }
        None if app.read(|store| store.epoch()).await.is_err() => {
            unready("The database cannot be read".into())
        }
        None => Ok("ready\n"),
    }
}

/// Prometheus metrics
#[utoipa::path(get, path = "/metrics", responses((status = 200, content_type = "text/plain")))]
pub async fn metrics(Caller { app, view, .. }: Caller) -> Answer {
    let counts = view.catalog.newest().map(|it| it.counts).unwrap_or_default();
    let (status, runs) = app
        .work(move |service| Ok((Status::of(service, &view.catalog)?, service.store.count_runs()?)))
        .await?;
    let (edition, run) = (status.edition.as_ref(), status.last_run.as_ref());
    let seconds = |at: Moment| at.utc().timestamp() as f64;
    let last_run_is = |result| f64::from(run.is_some_and(|run| run.result == result));
    let mut text = String::new();
    let mut family = |name: &str, help: &str, samples: Vec<(String, f64)>| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        let _ = writeln!(text, "# HELP plnr_{name} {help}\n# TYPE plnr_{name} {kind}");
        text.extend(samples.iter().map(|(labels, value)| format!("plnr_{name}{labels} {value}\n")));
    };
    for (name, help, value) in [
        (
            "edition_overdue",
            "1 while an edition is past its deadline and not live.",
            f64::from(status.overdue.is_some()),
        ),
        ("edition_serial", "The live edition's serial.", edition.map_or(0.0, |it| it.serial.into())),
        ("edition_changes", "The entries that it changed.", edition.map_or(0.0, |it| it.changes as f64)),
        (
            "edition_published_timestamp_seconds",
            "When it went live.",
            edition.map_or(0.0, |it| seconds(it.published_at)),
        ),
        ("next_deadline_timestamp_seconds", "When the next edition is due.", seconds(status.deadline)),
        ("last_run_failed", "1 if the last run failed.", last_run_is(RunResult::Failed)),
        ("last_run_braked", "1 if the brake stopped the last run.", last_run_is(RunResult::Braked)),
        (
            "last_run_duration_seconds",
            "How long it took.",
            run.and_then(|it| it.milliseconds).unwrap_or(0) as f64 / 1000.0,
        ),
        ("events_waiting", "Events that no edition has taken in.", status.waiting as f64),
        ("events_set_aside", "Set-aside events that nobody has dealt with.", status.set_aside as f64),
        ("completions_held", "Completions that can still be reversed.", status.held as f64),
        (
            "ports_past_lifetime",
            "Open ports that have outlived their lifetime.",
            status.ports_past_lifetime as f64,
        ),
        ("providers_behind", "Providers more than one edition behind.", status.providers_behind as f64),
        ("drop_files_failed", "Refused files in the drop folder.", status.failed_files as f64),
    ] {
        family(name, help, vec![(String::new(), value)]);
    }
    let entries =
        Indicator::ALL.iter().map(|it| (format!("{{indicator=\"{}\"}}", it.letter()), counts.of(*it) as f64));
    family("entries", "The live edition's entries.", entries.collect());
    let ended = RunResult::ALL.iter().filter(|it| **it != RunResult::Running);
    let runs = ended.map(|it| {
        (format!("{{result=\"{it}\"}}"), runs.iter().find(|run| run.0 == *it).map_or(0.0, |run| run.1 as f64))
    });
    family("runs_total", "Runs that have ended.", runs.collect());
    let responses =
        (2..6).map(|it| (format!("{{class=\"{it}xx\"}}"), app.responses[it].load(Ordering::Relaxed) as f64));
    family("http_responses_total", "Responses since the server started.", responses.collect());
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

//! The health checks.

use axum::http::StatusCode;

use crate::web::{
    auth::caller::Caller,
    problem::{Answer, Problem},
};

/// Whether the server is up
#[utoipa::path(get, path = "/healthz", responses((status = 200)))]
pub async fn healthz() -> &'static str {
    "ok\n"
}

/// Whether the register is up to date
#[utoipa::path(get, path = "/readyz", responses(
    (status = 200),
    (status = 503, description = "An edition is overdue", body = Problem),
))]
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

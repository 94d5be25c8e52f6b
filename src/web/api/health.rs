//! The probes.

use serde_json::json;

use crate::{
    report::health::{self, Alert, Severity},
    review::Outlook,
    store::Role,
    web::{
        auth::caller::Caller,
        problem::{Answer, Problem},
    },
};

/// Whether the server is up
#[utoipa::path(get, path = "/healthz", responses((status = 200, body = String)))]
pub async fn healthz() -> &'static str {
    "ok\n"
}

/// Whether providers are getting the right register
#[utoipa::path(get, path = "/readyz", responses(
    (status = 200, body = String),
    (status = 503, description = "They are not; `checks` names the health checks that fail", body = Problem),
))]
pub async fn readyz(caller: Caller) -> Answer<&'static str> {
    let view = caller.view.clone();
    let look = move |home: &_| {
        health::alerts(
            home,
            &view.catalog,
            Severity::Failing,
            Ok(&Outlook::default()),
        )
    };
    let alerts = caller.app.probe(look).await;
    let alerts = alerts.unwrap_or_else(|problem| vec![Alert::unreadable(&problem.detail)]);
    if alerts.is_empty() {
        return Ok("ready\n");
    }
    let mut sentences = Vec::new();
    for alert in &alerts {
        sentences.push(&*alert.text);
        sentences.extend(caller.may(Role::Monitor).then_some(&*alert.cure));
    }
    let checks: Vec<_> = alerts.iter().map(|it| it.check).collect();
    Err(Problem::busy(sentences.join(". ")).with(json!({ "checks": checks })))
}

//! Telling another system about runs. A receiver that fails never fails a run.

use std::{fmt::Display, time::Duration};

use chrono::NaiveDate;

use crate::{home::Service, register::Serial, support::http_client};

const PATIENCE: Duration = Duration::from_secs(5);

pub fn send(
    service: &Service,
    event: &str,
    date: Option<NaiveDate>,
    serial: Option<Serial>,
    text: &impl Display,
) {
    let Some(url) = &service.settings.webhook.url else {
        return;
    };
    let body = serde_json::json!({
        "event": event,
        "donor": service.donor(),
        "at": service.clock.now(),
        "date": date,
        "serial": serial,
        "text": text.to_string(),
    });
    let post = || {
        let agent = http_client::agent(PATIENCE, None).map_err(|error| error.to_string())?;
        match agent
            .post(url)
            .content_type("application/json")
            .send(body.to_string())
        {
            Ok(response) if response.status().is_success() => Ok(()),
            Ok(response) => Err(format!("it answered {}", response.status())),
            // The address may hold a secret, so it stays out of the log.
            Err(error) => Err(error.to_string().replace(url, "webhook.url")),
        }
    };
    if let Err(cause) = post().or_else(|_| post()) {
        tracing::warn!("the webhook did not take \"{event}\": {cause}");
    }
}

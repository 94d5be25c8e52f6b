//! Telling another system about runs. A receiver that fails never fails a run.

use std::{fmt::Display, time::Duration};

use chrono::NaiveDate;

use crate::{home::Home, register::Serial, support::http_client};

const TIMEOUT: Duration = Duration::from_secs(5);

pub fn send(
    home: &Home,
    event: &str,
    date: Option<NaiveDate>,
    serial: Option<Serial>,
    text: &impl Display,
) {
    let Some(url) = &home.settings.webhook.url else {
        return;
    };
    let body = serde_json::json!({
        "event": event,
        "donor": home.donor(),
        "at": home.clock.now(),
        "date": date,
        "serial": serial,
        "text": text.to_string(),
    });
    let post = || {
        let agent = http_client::agent(TIMEOUT, None).map_err(|error| error.to_string())?;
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

//! Telling another system about runs and health checks. A receiver that fails never fails a run:
//! it becomes a health check's finding, until it next takes a message.

use std::{fmt::Display, thread, time::Duration};

use chrono::NaiveDate;
use serde::Serialize;

use crate::{
    home::Home,
    register::Serial,
    store::Troubled,
    support::http_client::{self, Client},
};

const TIMEOUT: Duration = Duration::from_secs(5);
/// A receiver that asks for a longer wait gets no second try at once.
const LONGEST_WAIT: Duration = Duration::from_secs(15);

#[derive(Default, Serialize)]
pub struct Message<'a> {
    pub event: &'a str,
    pub date: Option<NaiveDate>,
    pub serial: Option<Serial>,
    pub text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub check: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cure: Option<&'a str>,
}

pub struct Undelivered {
    cause: String,
    /// How long the receiver asked to be left alone.
    pub retry_after: Duration,
}

/// Tells of a run.
pub fn send(
    home: &Home,
    event: &str,
    date: Option<NaiveDate>,
    serial: Option<Serial>,
    text: &impl Display,
) {
    let text = text.to_string();
    let _ = deliver(
        home,
        &Message {
            event,
            date,
            serial,
            text,
            ..Message::default()
        },
    );
}

/// Tries twice. With no webhook set, there is nothing to fail.
pub fn deliver(home: &Home, message: &Message) -> Result<(), Undelivered> {
    let Some(url) = &home.settings.webhook.url else {
        return Ok(());
    };
    let now = home.clock.now();
    let mut body = serde_json::json!(message);
    body["donor"] = serde_json::json!(home.donor());
    body["at"] = serde_json::json!(now);
    let body = body.to_string();
    let done = post(url, &body).or_else(|first| {
        if first.retry_after > LONGEST_WAIT {
            return Err(first);
        }
        thread::sleep(first.retry_after);
        post(url, &body)
    });
    let cause = done.as_ref().err().map(|it| &*it.cause);
    if let Some(cause) = cause {
        tracing::warn!("the webhook did not take \"{}\": {cause}", message.event);
    }
    if let Err(error) = home.store.note_trouble(Troubled::Webhook, cause, now) {
        tracing::warn!("the webhook's state was not recorded: {error}");
    }
    done
}

fn post(url: &str, body: &str) -> Result<(), Undelivered> {
    let failed = |cause: String| Undelivered {
        cause,
        retry_after: Duration::ZERO,
    };
    // The address may hold a secret, so it stays out of the log.
    let address = url
        .parse()
        .map_err(|_| failed("webhook.url is not a web address".into()))?;
    let response = Client::new(TIMEOUT, http_client::authorities_from_env().as_deref())
        .post_json(&address, body)
        .map_err(|error| failed(error.to_string()))?;
    match response.status() {
        status if status.is_success() => Ok(()),
        status if status.is_redirection() => Err(failed(format!(
            "it answered {status}, and a redirect is not followed"
        ))),
        status => Err(Undelivered {
            cause: format!("it answered {status}"),
            retry_after: http_client::retry_after(&response).unwrap_or_default(),
        }),
    }
}

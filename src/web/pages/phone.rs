//! Events that an operator is told by telephone.

use askama::Template;
use axum::{
    Form,
    http::StatusCode,
    response::{IntoResponse, Redirect},
};
use serde::{Deserialize, Serialize};

use super::{Frame, render};
use crate::{
    home::Service,
    intake::{self, Source, parse_range},
    web::{
        api::events::Sending,
        auth::caller::Caller,
        problem::{Answer, Problem},
    },
};

/// The columns of an event, as they were typed.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Call {
    event: String,
    at: String,
    number: String,
    batch: String,
    carrier: String,
    disconnected_on: String,
    nuisance: String,
    reason: String,
}

#[derive(Template)]
#[template(path = "console/phone.html")]
struct Phone {
    frame: Frame,
    call: Call,
    problems: Vec<intake::Problem>,
}

impl Phone {
    /// What was typed into the form for `events`; the other forms stay empty.
    fn typed<'a>(&self, events: &str, value: &'a str) -> &'a str {
        if self.is_for(events) { value } else { "" }
    }

    fn is_for(&self, events: &str) -> bool {
        events.split(',').any(|it| it == self.call.event)
    }
}

pub async fn form(caller: Caller) -> Answer {
    render(&Phone {
        frame: Frame::new(&caller, "By telephone"),
        call: Call::default(),
        problems: Vec::new(),
    })
}

/// Goes through the same intake as any file, then shows the history that it has joined.
pub async fn enter(caller: Caller, Form(call): Form<Call>) -> Answer {
    let mut row = serde_json::json!(call);
    if call.at.trim().is_empty() {
        row["at"] = caller.app.clock.now().utc().to_rfc3339().into();
    }
    let intake = Sending::default().intake(&caller)?;
    let enter = move |service: &Service| {
        let source = Source::spool(
            "telephone",
            row.to_string().as_bytes(),
            service.folder.root(),
        )?;
        intake::ingest(service, &source, &intake)
    };
    let ingested = caller.app.work(enter).await?;
    if !ingested.stored {
        let page = Phone {
            frame: Frame::new(&caller, "By telephone"),
            call,
            problems: ingested.log.errors,
        };
        return Ok((StatusCode::UNPROCESSABLE_ENTITY, render(&page)).into_response());
    }
    let subject = parse_range(&call.number).map_or(("batch", call.batch), |numbers| {
        ("q", numbers.first().to_string())
    });
    let query = serde_urlencoded::to_string([subject]).map_err(Problem::internal)?;
    Ok(Redirect::to(&format!("/console/history?{query}")).into_response())
}
